//! Turns an ILCG machine description into a Rust back end, and checks the description.
