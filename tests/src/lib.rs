//! End-to-end tests of ILCG.
