//! A mini-Pascal compiler for any machine described in ILCG.
