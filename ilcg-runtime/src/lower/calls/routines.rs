//! Takes an operator that the machine lacks; gives a call of the front end's routine for it, or of the library's.
//!
//! The call is for the callbacks to write, but the need for it may arise while one of them is running. So a label keeps
//! its place until the rest of the procedure is lowered.

use crate::error::Error;
use crate::ir::{Linkage, Node, Operator, Symbol, Tree, Type};
use crate::lower::control::Context;
use crate::lower::library::Routine;
use crate::lower::{Call, Conventional, Lowerer, Outcome, Step, Support};

/// A call of a routine that is still to be written.
pub(in crate::lower) struct RoutineCall {
    routine: Symbol,
    arguments: Vec<Tree>,
    result: Tree,
}

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn routine(&self, tree: Tree) -> Option<Symbol> {
        let operator = match self.trees.node(tree) {
            Node::Monadic(operator, _) if !operator.is_conversion() => Operator::Monadic(operator),
            Node::Dyadic(operator, ..) => Operator::Dyadic(operator),
            _ => return None,
        };
        // A front end's routine may be made of what the library does, so the library cannot rely on it.
        self.globals.program.routines.get(&(operator, self.type_of(tree))).copied().filter(|_| !self.is_in_library)
    }

    /// The location that has the routine's result for the tree's operands.
    pub(in crate::lower) fn call_routine(&mut self, routine: Symbol, tree: Tree) -> Outcome<Tree> {
        let ty = self.type_of(tree);
        let arguments = self.trees.operands(tree).map(|operand| self.trees.cast(operand, ty)).collect();
        self.postpone_call(routine, arguments, ty)
    }

    /// The location that has the result of one of the library's routines.
    pub(in crate::lower) fn call_library(&mut self, routine: Routine, arguments: &[Tree]) -> Outcome<Tree> {
        let symbol = self.globals.library_symbol(routine);
        self.postpone_call(symbol, arguments.to_vec(), routine.result(self.model.pointer))
    }

    fn postpone_call(&mut self, routine: Symbol, arguments: Vec<Tree>, ty: Type) -> Outcome<Tree> {
        self.resort_to(Support::Routine);
        let (place, result) = (self.trees.label(), self.trees.variable(ty));
        self.routine_calls.insert(place, RoutineCall { routine, arguments, result });
        self.plant(place);
        self.prepare(result)
    }

    /// Appends the steps, with the calls in their places. `depth` counts the calls that these steps are part of.
    pub(in crate::lower) fn write_routine_calls(
        &mut self,
        steps: Vec<Step>,
        depth: u32,
        context: &mut Context<'_>,
    ) -> Outcome<()> {
        for step in steps {
            let waiting = if let Step::Label(place) = step { self.routine_calls.remove(&place) } else { None };
            let Some(RoutineCall { routine, arguments, result }) = waiting else {
                self.push(step);
                continue;
            };
            if depth > self.fuel {
                let name = self.globals.program.symbol_name(routine);
                return Err(
                    Error::Limit(format!("the code that calls the routine {name} needs that routine itself")).into()
                );
            }
            let (address, result_type) = (self.trees.address(routine), self.type_of(result));
            let call = Call { address, arguments: &arguments, result: Some(result), result_type };
            let before = std::mem::take(&mut self.lowered.steps);
            // Only a routine of the program's own gets its entry and exit from the callbacks.
            if self.globals.program.linkage(routine) == Linkage::Imported
                || self.globals.library_routine(routine).is_some()
            {
                self.write_call(&call, &mut Context { outline: context.outline, callbacks: &mut Conventional })?;
            } else {
                self.write_call(&call, context)?;
            }
            let written = std::mem::replace(&mut self.lowered.steps, before);
            self.write_routine_calls(written, depth + 1, context)?;
        }
        Ok(())
    }
}
