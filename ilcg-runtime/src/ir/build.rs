//! The builders of trees: take operands; give the tree of each literal, location, operator or call, with its type.

use std::sync::Arc;

use super::{Callee, Dyadic, Label, Monadic, Node, Register, Service, Signature, Symbol, Tree, Trees, Type};

impl Trees {
    /// The address of a label.
    pub fn label_address(&mut self, label: Label) -> Tree {
        self.add(Node::Label(label), self.pointer())
    }

    /// The address of data or of a procedure.
    pub fn address(&mut self, symbol: Symbol) -> Tree {
        self.add(Node::Symbol(symbol), self.pointer())
    }

    /// An integer literal, wrapped to its type. A vector type has it in every lane.
    pub fn integer(&mut self, value: i64, ty: Type) -> Tree {
        let lane = self.add(Node::Integer(ty.wrap(value)), ty.element());
        self.replicate(lane, ty.lanes())
    }

    /// A real literal, rounded to its type. A vector type has it in every lane.
    pub fn real(&mut self, value: f64, ty: Type) -> Tree {
        let rounded = if ty.element() == Type::IEEE32 { f64::from(value as f32) } else { value };
        let lane = self.add(Node::Real(rounded.to_bits()), ty.element());
        self.replicate(lane, ty.lanes())
    }

    /// A vector with a scalar in each of its lanes; with one lane, the scalar.
    pub fn replicate(&mut self, scalar: Tree, lanes: u16) -> Tree {
        if lanes == 1 {
            scalar
        } else {
            self.convert(Monadic::Replicate, scalar, self.type_of(scalar).with_lanes(lanes))
        }
    }

    /// A machine register, read or written as `ty`.
    pub fn register(&mut self, register: Register, ty: Type) -> Tree {
        self.add(Node::Register(register), ty)
    }

    /// The memory at an address.
    pub fn memory(&mut self, address: Tree, ty: Type) -> Tree {
        self.add(Node::Memory(address), ty)
    }

    /// The contents of a location: ILCG's `^`. A location used as an operand is read anyway, so this is the same tree.
    pub fn deref(&self, location: Tree) -> Tree {
        location
    }

    /// The element of an array of `element`s that starts at the address `base`, counted from 0.
    pub fn array_subscript(&mut self, base: Tree, index: Tree, element: Type) -> Tree {
        let index = self.cast(index, self.pointer());
        let distance = self.with_integer(Dyadic::Multiply, index, element.bytes().into());
        let address = self.dyadic(Dyadic::Add, base, distance);
        self.memory(address, element)
    }

    /// An operator whose result has its operand's type.
    pub fn monadic(&mut self, operator: Monadic, operand: Tree) -> Tree {
        self.convert(operator, operand, self.type_of(operand))
    }

    /// An operator whose result has the type `ty`.
    pub fn convert(&mut self, operator: Monadic, operand: Tree, ty: Type) -> Tree {
        self.add(Node::Monadic(operator, operand), ty)
    }

    /// The manual's type cast: `EXTEND` to wider lanes, `NARROW` to narrower ones, otherwise the same bits.
    pub fn cast(&mut self, operand: Tree, ty: Type) -> Tree {
        let from = self.type_of(operand);
        let operator = match ty.bits().cmp(&from.bits()) {
            _ if from == ty => return operand,
            std::cmp::Ordering::Greater => Monadic::Extend,
            std::cmp::Ordering::Less => Monadic::Narrow,
            std::cmp::Ordering::Equal => Monadic::Reinterpret,
        };
        self.convert(operator, operand, ty)
    }

    /// An operator with two operands. A comparison gives `int8` for scalars, and lanes as wide as its operands' for
    /// vectors; [`Trees::compare`] gives other types.
    pub fn dyadic(&mut self, operator: Dyadic, left: Tree, right: Tree) -> Tree {
        let operands = self.type_of(left);
        let ty = match operator {
            Dyadic::Subscript => operands.element(),
            _ if !operator.is_comparison() => operands,
            _ if operands.is_vector() => operands.with_sign(true),
            _ => Type::INT8,
        };
        self.add(Node::Dyadic(operator, left, right), ty)
    }

    /// An operator whose right operand is an integer literal of the left operand's type.
    pub fn with_integer(&mut self, operator: Dyadic, left: Tree, value: i64) -> Tree {
        let right = self.integer(value, self.type_of(left));
        self.dyadic(operator, left, right)
    }

    /// A comparison that gives all ones or zero in the integer type `ty`.
    pub fn compare(&mut self, operator: Dyadic, left: Tree, right: Tree, ty: Type) -> Tree {
        self.add(Node::Dyadic(operator, left, right), ty)
    }

    /// `yes` if the condition is not zero, otherwise `no`; see [`Node::Choose`].
    pub fn choose(&mut self, condition: Tree, yes: Tree, no: Tree) -> Tree {
        self.add(Node::Choose(condition, yes, no), self.type_of(yes))
    }

    /// A call of the procedure at an address. Its `result` is [`Type::VOID`] if it has none.
    pub fn call(&mut self, address: Tree, arguments: &[Tree], result: Type) -> Tree {
        self.add_call(Callee::Address(address), arguments, result)
    }

    /// The same by the description's `convention foreign`, which is how C is called.
    pub fn foreign_call(&mut self, address: Tree, arguments: &[Tree], result: Type, signature: Signature) -> Tree {
        self.call_with(address, arguments, result, Some(Arc::new(signature)))
    }

    /// A call of the operating system.
    pub fn system_call(&mut self, service: Service, arguments: &[Tree]) -> Tree {
        self.add_call(Callee::System(service), arguments, self.pointer())
    }

    /// The scalar in memory at an address, read once each time that the tree is evaluated, as a device's register needs.
    ///
    /// The read is never dropped, merged with another, widened, or moved past a call or another volatile access.
    pub fn volatile_load(&mut self, address: Tree, ty: Type) -> Tree {
        self.add_call(Callee::VolatileLoad, &[address], ty)
    }

    /// The write of a scalar that has to happen in the same way. It has no value, so it goes in a
    /// [`Statement::Evaluate`](super::Statement::Evaluate).
    pub fn volatile_store(&mut self, address: Tree, value: Tree) -> Tree {
        self.add_call(Callee::VolatileStore, &[address, value], Type::VOID)
    }
}
