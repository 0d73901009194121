//! Takes a procedure; gives what kinds of things are in it, so that passes with nothing to do are not run.

use super::jumps::is_fatal;
use crate::ir::{Node, Procedure, Statement, Tree, Trees};
use crate::optimise::edit;

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::optimise) struct Shape {
    /// The number of statements and nodes.
    pub(in crate::optimise) size: u32,
    pub(in crate::optimise) has_loops: bool,
    /// Some tree of it makes a call, or the like.
    pub(in crate::optimise) has_effects: bool,
    pub(in crate::optimise) has_counted_loops: bool,
    pub(in crate::optimise) has_index_in_memory: bool,
    pub(in crate::optimise) has_checks: bool,
    /// It names registers or raises interrupts, and so may depend on having a frame of its own.
    pub(in crate::optimise) uses_machine: bool,
    /// It holds data, jumps to computed addresses or is entered again, so its statements must stay where they are.
    pub(in crate::optimise) is_rigid: bool,
}

impl Shape {
    pub(in crate::optimise) fn of(procedure: &Procedure) -> Shape {
        let mut shape = Shape { is_rigid: procedure.is_reentered, ..Shape::default() };
        Statement::walk(&procedure.body, &mut |statement| shape.add(&procedure.trees, statement));
        shape
    }

    fn add(&mut self, trees: &Trees, statement: &Statement) {
        self.size = self.size.saturating_add(u32::from(!matches!(statement, Statement::Line(_))));
        statement.each_tree(|&tree| {
            self.size = self.size.saturating_add(trees.size(tree));
            self.has_effects |= trees.has_effects(tree);
            self.uses_machine |= trees.reads_registers(tree) || trees.has_effects(tree) && uses_stack(trees, tree);
        });
        match statement {
            Statement::For(counted) => {
                (self.has_loops, self.has_counted_loops) = (true, true);
                self.has_index_in_memory |= !edit::is_variable(trees, counted.index);
            }
            Statement::Loop(_) => self.has_loops = true,
            Statement::If(_, yes, no) => self.has_checks |= is_fatal(yes) || is_fatal(no),
            Statement::Push(..) | Statement::Interrupt(_) => self.uses_machine = true,
            Statement::GotoAddress(_) | Statement::Plant(_) | Statement::Reserve(..) => self.is_rigid = true,
            _ => {}
        }
    }
}

fn uses_stack(trees: &Trees, tree: Tree) -> bool {
    matches!(trees.node(tree), Node::Pop(_) | Node::Full(_) | Node::Empty(_))
        || trees.has_effects(tree) && !edit::all_operands(trees, tree, |operand| !uses_stack(trees, operand))
}
