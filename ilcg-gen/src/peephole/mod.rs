//! Tools for the author of peephole rules: takes a description; gives instances and test cases of its rules.

pub(crate) mod cases;
pub(crate) mod instances;

pub use cases::test_cases;
