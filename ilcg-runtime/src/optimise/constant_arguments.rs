//! Takes a procedure and what its callers pass; gives one that starts by assigning each parameter its constant, if
//! every call passes the same one. Propagation then carries the constant to its uses.
//!
//! ```text
//! f(a, n) { return a * n }    becomes    f(a, n) { n := 8; return a * n }    if every call is f(..., 8)
//! ```

use super::analysis::summary::Argument;
use crate::ir::{Procedure, Statement};

pub(super) fn run(procedure: &mut Procedure, arguments: &[Argument]) {
    for (&parameter, argument) in procedure.parameters.iter().zip(arguments) {
        if let Argument::Constant(node, ty) = *argument {
            procedure.body.insert(0, Statement::Assign(parameter, procedure.trees.add(node, ty)));
        }
    }
}
