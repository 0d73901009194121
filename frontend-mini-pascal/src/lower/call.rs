//! Takes calls; gives each as a statement of its own, with its result in a fresh variable or temporary.

use ilcg_runtime::ir::{Statement, Tree, Type};

use super::body::Body;
use super::place::{Address, Place};
use crate::library::Helper;
use crate::typed::{self, Argument, Callee, Expression, Kind, Mode, RoutineId, Signature, TypeId, Types};

/// How many arguments Free Pascal for IA-32 passes in registers. It reads the others before any call among them all.
const REFERENCE_REGISTERS: usize = 3;

/// The helpers whose arguments are a value, its width and its decimals, which are evaluated in that order.
const WRITERS: [Helper; 9] = {
    use Helper::*;
    [WriteText, WriteChar, WriteBoolean, WriteName, WriteInteger, WriteWide, WriteLong, WriteUnsignedLong, WriteReal]
};

/// When an argument is evaluated, in rising order. Those of one phase go from right to left.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    /// An `out` argument, whose long strings are emptied before anything can read them.
    Emptied,
    BeforeCalls,
    Calls,
    AfterCalls,
}

impl Body<'_, '_> {
    /// A call whose result is a scalar, or is not wanted.
    pub fn call_for_value(&mut self, call: &Expression) -> Tree {
        self.call(call, None)
    }

    pub fn call_for_address(&mut self, call: &Expression) -> Address {
        let result = match self.types.holds_counted(call.ty) {
            true => self.counted_temporary(call.ty),
            false => self.temporary(self.types.layout(call.ty)),
        };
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
        let mut values = self.arguments(callee, arguments, signature);
        if let Some(signature) = signature {
            self.conform(&mut values, signature);
        }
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

    /// The phase that Free Pascal gives each argument.
    fn phases(&self, arguments: &[Argument], parameters: impl Iterator<Item = Option<(Mode, TypeId)>>) -> Vec<Phase> {
        let has_effects = arguments.iter().any(|argument| argument.expression().has_effects);
        let mut in_registers = 0;
        let phase = |(argument, parameter): (&Argument, Option<(Mode, TypeId)>)| {
            let value = argument.expression();
            let is_real = matches!(argument, Argument::Value(_)) && self.types.precision(value.ty).is_some();
            in_registers += usize::from(!is_real);
            let is_on_stack = is_real || in_registers > REFERENCE_REGISTERS;
            match parameter {
                Some((Mode::Out, ty)) if self.types.holds_long_strings(ty) => Phase::Emptied,
                _ if value.has_calls => Phase::Calls,
                _ if has_effects && is_on_stack && !self.is_out_of_reach(value) => Phase::BeforeCalls,
                _ => Phase::AfterCalls,
            }
        };
        arguments.iter().zip(parameters).map(phase).collect()
    }

    fn arguments(&mut self, callee: &Callee, arguments: &[Argument], signature: Option<&Signature>) -> Vec<Tree> {
        let mut positions = Vec::with_capacity(arguments.len());
        let mut count = 0;
        for argument in arguments {
            positions.push(count);
            count +=
                if matches!(argument, Argument::Text(_) | Argument::Halves(_) | Argument::Elements(_)) { 2 } else { 1 };
        }
        let parameter = |at: usize| signature.map(|it| it.parameters[positions[at]]);
        let phases = self.phases(arguments, (0..arguments.len()).map(parameter));
        let mut order: Vec<usize> = (0..arguments.len()).rev().collect();
        if matches!(callee, Callee::Routine(routine) if self.program.is_any_of(*routine, &WRITERS)) {
            order.reverse();
        }
        order.sort_by_key(|&at| phases[at]);
        let last_call = order.iter().rposition(|&at| arguments[at].expression().has_calls).unwrap_or(0);
        let mut values = vec![self.int(0); count];
        for (step, &at) in order.iter().enumerate() {
            if let (Phase::Emptied, Some((_, ty))) = (phases[at], parameter(at)) {
                let address = self.stable_address(arguments[at].expression());
                self.release(Place::Memory(address), ty);
                self.clear_where(address, ty, Types::holds_long_strings);
                values[positions[at]] = self.address_tree(address);
                continue;
            }
            let ty = parameter(at).map_or(self.pointer(), |(_, ty)| self.unit.held_type(ty));
            for (value, tree) in values[positions[at]..].iter_mut().zip(self.argument(&arguments[at], ty)) {
                *value = if step < last_call { self.stable(tree) } else { tree };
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
            Argument::Elements(value) => {
                let [start, count] = self.elements(value);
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
        let ([code, _], mut arguments) = (self.routine_value(routine), arguments.to_vec());
        self.conform(&mut arguments, &self.program[routine].signature);
        self.place_call(code, &arguments, self.unit.returned_type(self.program[routine].signature.result))
    }

    /// Gives the last arguments the widths of the parameters, since a count may have been worked out in another.
    fn conform(&mut self, arguments: &mut [Tree], signature: &Signature) {
        for (argument, &(mode, ty)) in arguments.iter_mut().rev().zip(signature.parameters.iter().rev()) {
            let is_ordinal = mode == Mode::Value && matches!(self.types.get(ty), typed::Type::Ordinal(_));
            if is_ordinal && self.trees.type_of(*argument).bits() != self.unit.held_type(ty).bits() {
                *argument = self.trees.cast(*argument, self.unit.held_type(ty));
            }
        }
    }

    /// Calls a helper that ends the program.
    pub fn call_for_good(&mut self, helper: Helper, argument: Tree) {
        self.call_helper(helper, &[argument]);
        self.code.push(Statement::Unreachable);
    }
}
