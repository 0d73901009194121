//! Takes calls; gives the IR's, which pass only scalars.
//!
//! An aggregate goes as the address of a copy, and the address of room for an aggregate result goes first. On a hosted
//! machine, a signature then has the back end follow the system's convention. On any other, unnamed arguments are laid
//! out in the caller's frame, and their address goes last.

use ilcg_runtime::ir::{self, Dyadic, Monadic, Signature, Statement, Tree};

use super::access::Location;
use super::function::Lowerer;
use super::{Product, Unit};
use crate::typed::{Definition, Expression, GlobalId, Intrinsic, Linkage, LocalId, Origin, Type, Types};

/// What a call passes and gets, or a function takes and gives.
#[derive(PartialEq)]
pub(super) struct Passing {
    /// The named ones.
    pub(super) parameters: Vec<ir::Type>,
    pub(super) result: ir::Type,
    pub(super) signature: Signature,
}

impl Passing {
    fn new(types: &Types, parameters: impl Iterator<Item = Type>, result: Type, is_variadic: bool) -> Passing {
        let mut passing =
            Passing { parameters: Vec::new(), result: types.ir_type(result), signature: Signature::default() };
        if types.is_aggregate(result) {
            passing.parameters.push(std::mem::replace(&mut passing.result, ir::Type::VOID));
            passing.signature.result = Some(types.aggregate(result));
        }
        parameters.for_each(|ty| passing.add(types, ty));
        passing.signature.fixed = is_variadic.then_some(passing.parameters.len());
        passing
    }

    fn add(&mut self, types: &Types, ty: Type) {
        self.signature.aggregates.extend(types.is_aggregate(ty).then(|| (self.parameters.len(), types.aggregate(ty))));
        self.parameters.push(types.ir_type(ty));
    }
}

impl Unit<'_> {
    /// The parameters of a global that is defined as a function.
    fn parameters_of(&self, global: GlobalId) -> Option<&[LocalId]> {
        if let Some(Definition::Function(body)) = &self.program[global].definition {
            Some(&body.parameters)
        } else {
            None
        }
    }

    pub(super) fn passing_of(&self, global: GlobalId) -> Passing {
        let function = self.types.as_function(self.program[global].ty).expect("it is a function");
        let parameters = self.parameters_of(global).expect("it is defined").iter().map(|&local| self.program[local].ty);
        Passing::new(self.types, parameters, function.result, function.is_variadic)
    }

    /// The name of a function that is the C library's, and not the program's own.
    pub(super) fn library_function(&self, global: GlobalId) -> Option<&str> {
        let is_library = self.called(global).is_none_or(|called| self.program[called].origin == Origin::Library);
        is_library.then(|| self.names.text(self.program[global].symbol))
    }

    /// Whether a global is one of the library's functions for an absolute value, which the IR has an operator for.
    fn is_magnitude(&self, global: GlobalId) -> bool {
        matches!(self.library_function(global), Some("abs" | "labs" | "llabs" | "fabs" | "fabsf"))
    }

    /// The function that a call of a global runs, if it is in this program.
    fn called(&self, global: GlobalId) -> Option<GlobalId> {
        let definition =
            if self.program[global].linkage == Linkage::Inline { Some(global) } else { self.definition(global) };
        definition.filter(|&definition| self.parameters_of(definition).is_some())
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn call(&mut self, callee: &Expression, arguments: &[Expression], result: Type) -> Option<Tree> {
        let (types, program, global) = (self.types, self.unit.program, callee.addressed_global());
        let function = types.pointee(callee.ty).and_then(|ty| types.as_function(ty)).expect("a callee is a function");
        let called = global.and_then(|global| self.unit.called(global));
        if let (Some(global), [operand]) = (global, arguments)
            && self.unit.is_magnitude(global)
            && types.is_arithmetic(result)
            && types.ir_type(operand.ty) == types.ir_type(result)
        {
            let operand = self.value(operand);
            return Some(self.trees.monadic(Monadic::Abs, operand));
        }
        let gives_pointer = types.pointee(result).is_some();
        if let Some(address) = global.filter(|_| gives_pointer).and_then(|global| self.small_block(global, arguments)) {
            return Some(address);
        }
        let expected = called.map(|called| self.unit.passing_of(called));
        // Without a prototype, only the definition can tell whether there are unnamed arguments.
        let (named, is_variadic) = match (&function.parameters, called.zip(expected.as_ref())) {
            (Some(parameters), _) => (parameters.len(), function.is_variadic),
            (None, Some((called, expected))) if expected.signature.fixed.is_some() => {
                (arguments.len().min(self.unit.parameters_of(called).map_or(0, <[LocalId]>::len)), true)
            }
            (None, known) => (arguments.len(), known.is_none() && types.target.is_hosted),
        };
        let mut passing =
            Passing::new(types, arguments[..named].iter().map(|argument| argument.ty), result, is_variadic);
        let address = match called {
            Some(called) => self.trees.address(self.unit.defined_symbol(called)),
            None => self.value(callee),
        };
        let is_object = called.is_none() && global.is_some_and(|global| self.unit.definition(global).is_some());
        let address =
            if is_object || expected.is_some_and(|it| it != passing) { self.hidden(address) } else { address };

        let room = types.is_aggregate(result).then(|| self.slot(result, 1));
        let mut values: Vec<Tree> = room.into_iter().collect();
        let (direct, packed) = arguments.split_at(if types.target.is_hosted { arguments.len() } else { named });
        for argument in direct {
            values.push(if types.is_aggregate(argument.ty) {
                self.private_copy(argument)
            } else {
                self.value(argument)
            });
        }
        let call = if types.target.is_hosted {
            arguments[named..].iter().for_each(|argument| passing.add(types, argument.ty));
            self.trees.foreign_call(address, &values, passing.result, passing.signature)
        } else {
            values.extend(is_variadic.then(|| self.pack(packed)));
            self.trees.call(address, &values, passing.result)
        };
        let value = self.perform(call);
        self.code.extend(global.is_some_and(|global| program[global].never_returns).then_some(Statement::Unreachable));
        room.or(value)
    }

    /// The IR takes no call that disagrees with its procedure, though old C programs make them and work. So the address
    /// goes through memory that the back end cannot see into.
    fn hidden(&mut self, address: Tree) -> Tree {
        let pointer = self.types.target.pointer;
        let slot = self.trees.slot(pointer.bytes(), pointer.bytes());
        self.write(slot, address, true);
        self.read(slot, pointer, true)
    }

    /// Lays unnamed arguments out, each at the next multiple of its alignment, and gives their address.
    fn pack(&mut self, arguments: &[Expression]) -> Tree {
        let (types, mut end, mut offsets) = (self.types, 0u64, Vec::new());
        for argument in arguments {
            let offset = end.next_multiple_of(types.alignment(argument.ty));
            end = offset + types.bytes(argument.ty).expect("a value has a size");
            offsets.push(offset);
        }
        let Some(alignment) = arguments.iter().map(|argument| types.alignment(argument.ty)).max() else {
            return self.zero(types.target.pointer);
        };
        let slot = self.trees.slot(end.clamp(1, u32::MAX.into()) as u32, alignment as u32);
        for (argument, offset) in arguments.iter().zip(offsets) {
            let (location, value) = (Location::Memory(self.displaced(slot, offset), argument.ty), self.value(argument));
            match types.is_aggregate(argument.ty) {
                true => drop(self.copy(location, value, self.alignment_of(argument))),
                false => self.store(location, value),
            }
        }
        slot
    }

    pub(super) fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Expression], result: Type) -> Option<Tree> {
        let values: Vec<Tree> = arguments.iter().map(|argument| self.value(argument)).collect();
        let (pointer, result) = (self.types.target.pointer, self.types.ir_type(result));
        let value = match intrinsic {
            Intrinsic::Allocate { floor, alignment } => self.allocate(floor, values[0], alignment),
            Intrinsic::UnnamedArguments => self.unnamed_arguments.expect("the function is variadic"),
            Intrinsic::PassesReals => self.trees.integer(self.unit.program.passes_reals.into(), result),
            Intrinsic::Main => self.call_main(&values).unwrap_or_else(|| self.zero(result)),
            Intrinsic::Service(service) => {
                let words: Vec<Tree> = values.into_iter().map(|value| self.trees.cast(value, pointer)).collect();
                let call = self.trees.system_call(service, &words);
                self.hold(call)
            }
            Intrinsic::Unreachable => {
                self.code.push(Statement::Unreachable);
                return None;
            }
        };
        Some(self.converted(value, result))
    }

    fn allocate(&mut self, floor: LocalId, bytes: Tree, alignment: u64) -> Tree {
        let (floor, bytes) = (self.local(floor), self.trees.cast(bytes, self.types.target.pointer));
        let top = self.load(floor);
        let below = self.trees.dyadic(Dyadic::Subtract, top, bytes);
        let aligned = self.trees.with_integer(
            Dyadic::And,
            below,
            -(alignment.max(self.types.target.strictest_alignment()) as i64),
        );
        let (address, stack) = (self.hold(aligned), self.stack_pointer());
        self.store(floor, address);
        self.assign(stack, address);
        address
    }

    /// Any parameter past those that the start-up code has values for is zero.
    fn call_main(&mut self, values: &[Tree]) -> Option<Tree> {
        let Product::Whole { main, .. } = self.unit.product else { return None };
        let (passing, mut values) = (self.unit.passing_of(main), values.iter().copied());
        let parameters =
            passing.parameters.iter().copied().chain(passing.signature.fixed.map(|_| self.types.target.pointer));
        let argument =
            |ty: ir::Type| if let Some(value) = values.next() { self.converted(value, ty) } else { self.zero(ty) };
        let arguments: Vec<Tree> = parameters.collect::<Vec<_>>().into_iter().map(argument).collect();
        let address = self.trees.address(self.unit.defined_symbol(main));
        let call = self.trees.call(address, &arguments, passing.result);
        self.perform(call)
    }
}
