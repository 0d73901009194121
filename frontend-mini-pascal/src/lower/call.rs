//! Takes calls; gives each as a statement of its own, with its result in a fresh variable or temporary.

use ilcg_runtime::ir::{Statement, Tree, Type};

use super::body::Body;
use super::place::Address;
use crate::library::Helper;
use crate::typed::{self, Argument, Callee, Expression, Kind, RoutineId, Signature};

impl Body<'_, '_> {
    /// A call whose result is a scalar, or is not wanted.
    pub fn call_for_value(&mut self, call: &Expression) -> Tree {
        self.call(call, None)
    }

    pub fn call_for_address(&mut self, call: &Expression) -> Address {
        let result = self.temporary(self.types.layout(call.ty));
        self.call(call, Some(result));
        result
    }

    fn call(&mut self, call: &Expression, result: Option<Address>) -> Tree {
        let Kind::Call(callee, arguments) = &call.kind else { return self.load(call) };
        let signature = match callee {
            Callee::Routine(routine) => Some(&*self.program[*routine].signature),
            Callee::Value(value) => match self.types.get(value.ty) {
                typed::Type::Routine(signature) => Some(&**signature),
                _ => None,
            },
            Callee::System(_) => None,
        };
        let mut values = self.arguments(arguments, signature);
        values.splice(..0, result.map(|result| self.address_tree(result)));
        let (code, link, may_unwind) = match callee {
            Callee::System(service) => {
                let call = self.trees.system_call(*service, &values);
                return self.snapshot(call);
            }
            Callee::Routine(routine) => {
                let [code, link] = self.routine_value(*routine);
                (code, self.takes_link(*routine).then_some(link), self.unit.nesting.facts(*routine).may_unwind)
            }
            Callee::Value(value) => {
                let (pair, pointer) = (self.stable_address(value), self.pointer());
                let [code, link] = [0, pointer.bytes()].map(|offset| self.memory(pair.plus(offset.into()), pointer));
                let code = self.checked_for_zero(code, Helper::NilPointer, call.span);
                (code, Some(link), self.unit.nesting.has_non_local_goto)
            }
        };
        values.extend(link);
        let value = self.place_call(code, &values, self.unit.returned_type(call.ty));
        if may_unwind {
            self.follow_goto();
        }
        value
    }

    /// As in Free Pascal, the arguments that hold calls go first, from right to left.
    fn arguments(&mut self, arguments: &[Argument], signature: Option<&Signature>) -> Vec<Tree> {
        let mut positions = Vec::with_capacity(arguments.len());
        let mut count = 0;
        for argument in arguments {
            positions.push(count);
            count += if matches!(argument, Argument::Text(_) | Argument::Halves(_)) { 2 } else { 1 };
        }
        let mut order: Vec<usize> = (0..arguments.len()).rev().collect();
        order.sort_by_key(|&at| !arguments[at].expression().has_calls);
        let mut values = vec![self.int(0); count];
        for (turn, &at) in order.iter().enumerate() {
            let ty = signature.map_or(self.pointer(), |it| self.unit.held_type(it.parameters[positions[at]].1));
            let is_before_call = order.get(turn + 1).is_some_and(|&next| arguments[next].expression().has_calls);
            for (value, tree) in values[positions[at]..].iter_mut().zip(self.argument(&arguments[at], ty)) {
                *value = if is_before_call { self.stable(tree) } else { tree };
            }
        }
        values
    }

    fn argument(&mut self, argument: &Argument, ty: Type) -> impl Iterator<Item = Tree> + use<> {
        let (first, second) = match argument {
            Argument::Value(value) => (self.scalar(value, ty), None),
            Argument::Address(value) => {
                let address = self.address(value);
                (self.address_tree(address), None)
            }
            Argument::Text(value) => {
                let [start, count] = self.text(value);
                (start, Some(count))
            }
            Argument::Halves(value) => {
                let halves = self.wide(value);
                (halves.low, Some(halves.high))
            }
        };
        std::iter::once(first).chain(second)
    }

    /// A routine's code, and the link that it is to be called with.
    pub fn routine_value(&mut self, routine: RoutineId) -> [Tree; 2] {
        let symbol = self.unit.routine(routine);
        let parent = self.program[routine].parent.filter(|_| self.unit.nesting.facts(routine).needs_link);
        let link = match parent {
            Some(parent) => self.frame_of(parent),
            None => self.zero(self.pointer()),
        };
        [self.trees.address(symbol), link]
    }

    fn place_call(&mut self, code: Tree, arguments: &[Tree], result: Type) -> Tree {
        let call = self.trees.call(code, arguments, result);
        if result != Type::VOID {
            return self.snapshot(call);
        }
        self.code.push(Statement::Evaluate(call));
        call
    }

    pub fn call_helper(&mut self, helper: Helper, arguments: &[Tree]) -> Tree {
        let routine = self.program.helper(helper);
        let [code, _] = self.routine_value(routine);
        self.place_call(code, arguments, self.unit.returned_type(self.program[routine].signature.result))
    }

    /// Calls a helper that ends the program.
    pub fn call_for_good(&mut self, helper: Helper, argument: Tree) {
        self.call_helper(helper, &[argument]);
        self.code.push(Statement::Unreachable);
    }
}
