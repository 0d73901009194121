//! Takes typed expressions; gives trees without effects, and adds statements for the effects.
//!
//! ```text
//! a[i++] = f(x) + 1    =>    old := i; i := +(old, 1); r := APPLY(f, [x]); mem(+(a, *(old, 4))) := +(r, 1)
//! ```
//!
//! The value of a structure or a union is its address.

use ilcg_runtime::ByteOrder;
use ilcg_runtime::ir::{self, Dyadic, Monadic, Statement, Tree};

use super::access::Location;
use super::function::{Lowerer, Storage};
use crate::typed::{self, Binary, Definition, Expression, Form, Integer, RealValue, Update};

pub(super) fn dyadic(operator: Binary) -> Dyadic {
    match operator {
        Binary::Add => Dyadic::Add,
        Binary::Subtract => Dyadic::Subtract,
        Binary::Multiply => Dyadic::Multiply,
        Binary::Divide => Dyadic::Divide,
        Binary::Remainder => Dyadic::Remainder,
        Binary::And => Dyadic::And,
        Binary::Or => Dyadic::Or,
        Binary::Xor => Dyadic::Xor,
        Binary::ShiftLeft => Dyadic::ShiftLeft,
        Binary::ShiftRight => Dyadic::ShiftRight,
        Binary::Equal => Dyadic::Equal,
        Binary::NotEqual => Dyadic::NotEqual,
        Binary::Less => Dyadic::Less,
        Binary::LessOrEqual => Dyadic::LessOrEqual,
        Binary::Greater => Dyadic::Greater,
        Binary::GreaterOrEqual => Dyadic::GreaterOrEqual,
    }
}

/// What is wanted of an assignment.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Value,
    Effects,
}

impl Lowerer<'_, '_> {
    pub(super) fn zero(&mut self, ty: ir::Type) -> Tree {
        if ty.is_real() { self.trees.real(0.0, ty) } else { self.trees.integer(0, ty) }
    }

    /// Evaluates an expression of any type, and discards its value.
    pub(super) fn effects(&mut self, expression: &Expression) {
        match &*expression.form {
            Form::Convert(operand) | Form::Dereference(operand) => self.effects(operand),
            Form::Assign(target, value) => drop(self.assignment(target, value, Wanted::Effects)),
            Form::Update(update) => drop(self.update(update, Wanted::Effects)),
            Form::Call(callee, arguments) => drop(self.call(callee, arguments, expression.ty)),
            Form::Intrinsic(intrinsic, arguments) => drop(self.intrinsic(*intrinsic, arguments, expression.ty)),
            Form::Comma(first, second) => [first, second].into_iter().for_each(|operand| self.effects(operand)),
            Form::Statements(statements, value) => {
                self.statements(statements);
                value.iter().for_each(|value| self.effects(value));
            }
            Form::Conditional(condition, yes, no) => {
                let test = self.test(condition, true);
                if let Some(truth) = self.decided(&test) {
                    return self.effects(if truth { yes } else { no });
                }
                let [yes, no] = [yes, no].map(|arm| self.apart(|lowerer| lowerer.effects(arm)).0);
                self.branch(test, yes, no);
            }
            Form::Global(_) | Form::Local(_) => {}
            Form::Member(..) | Form::Initialised(..) => drop(self.location(expression)),
            _ => drop(self.value(expression)),
        }
    }

    pub(super) fn value(&mut self, expression: &Expression) -> Tree {
        let ty = self.types.ir_type(expression.ty);
        match &*expression.form {
            Form::Integer(value) => self.trees.integer(*value as i64, ty),
            Form::Real(value) => self.real(*value, expression),
            Form::Read(object) => self.named_constant(object).unwrap_or_else(|| {
                let location = self.location(object);
                self.load(location)
            }),
            Form::Address(object) => self.location(object).address(),
            Form::Convert(operand) if self.types.as_integer(expression.ty) == Some(Integer::Bool) => {
                self.truth_value(operand, ty)
            }
            Form::Convert(operand) => {
                let operand = self.value(operand);
                self.converted(operand, ty)
            }
            Form::Unary(operator, operand) => {
                let operand = self.value(operand);
                self.trees.monadic(*operator, operand)
            }
            Form::Binary(operator, pointer, bytes) if self.types.pointee(expression.ty).is_some() => {
                let (pointer, bytes) = (self.value(pointer), self.displacement(bytes));
                self.trees.dyadic(dyadic(*operator), pointer, bytes)
            }
            Form::Binary(operator, left, right) if !operator.is_comparison() => {
                let (left, right) = (self.value(left), self.value(right));
                let is_shift = matches!(operator, Binary::ShiftLeft | Binary::ShiftRight);
                let right = if is_shift { right } else { self.trees.cast(right, ty) };
                self.trees.dyadic(dyadic(*operator), left, right)
            }
            Form::Binary(..) | Form::Not(_) | Form::Logical(..) => self.truth_value(expression, ty),
            Form::Conditional(condition, yes, no) => {
                let test = self.test(condition, true);
                if let Some(truth) = self.decided(&test) {
                    return self.aligned_value(if truth { yes } else { no });
                }
                let [yes, no] = [yes, no].map(|arm| self.apart(|lowerer| lowerer.aligned_value(arm)));
                self.select(test, yes, no)
            }
            Form::Comma(first, second) => {
                self.effects(first);
                self.aligned_value(second)
            }
            Form::Statements(statements, value) => {
                self.statements(statements);
                let value = self.aligned_value(value.as_ref().expect("only `void` has no value"));
                self.hold(value)
            }
            Form::Assign(target, value) => self.assignment(target, value, Wanted::Value),
            Form::Update(update) => self.update(update, Wanted::Value),
            Form::Call(callee, arguments) => {
                self.call(callee, arguments, expression.ty).expect("only `void` has no value")
            }
            Form::Intrinsic(intrinsic, arguments) => {
                self.intrinsic(*intrinsic, arguments, expression.ty).expect("only `void` has no value")
            }
            Form::Global(_) | Form::Local(_) | Form::Dereference(_) | Form::Member(..) | Form::Initialised(..) => {
                unreachable!("an object is read before it is a value")
            }
        }
    }

    /// The alignment of the address that is an aggregate's value. Only one that is read in place may lack its type's.
    pub(super) fn alignment_of(&self, value: &Expression) -> u64 {
        self.types.alignment(if let Form::Read(object) = &*value.form { object.ty } else { value.ty })
    }

    /// The value of an integer that this program defines as `const`, which nothing may change.
    fn named_constant(&mut self, object: &Expression) -> Option<Tree> {
        let Form::Global(global) = *object.form else { return None };
        let defined = &self.unit.program[self.unit.definition(global)?];
        let Some(Definition::Object(image)) = &defined.definition else { return None };
        let is_steady =
            |ty: typed::Type| ty.qualifiers.is_const && !ty.qualifiers.is_volatile && self.types.is_integer(ty);
        let bytes = self.types.bytes(object.ty).filter(|&bytes| Some(bytes) == self.types.bytes(defined.ty))? as usize;
        if !is_steady(object.ty) || !is_steady(defined.ty) || !image.addresses.is_empty() {
            return None;
        }
        let byte = |place: usize| match self.types.target.byte_order {
            ByteOrder::Little => image.bytes.get(bytes - 1 - place),
            ByteOrder::Big => image.bytes.get(place),
        };
        let value = (0..bytes).fold(0i64, |high, place| high << 8 | i64::from(byte(place).copied().unwrap_or(0)));
        Some(self.trees.integer(value, self.types.ir_type(object.ty)))
    }

    fn aligned_value(&mut self, value: &Expression) -> Tree {
        let is_misaligned =
            self.types.is_aggregate(value.ty) && self.alignment_of(value) < self.types.alignment(value.ty);
        if is_misaligned { self.private_copy(value) } else { self.value(value) }
    }

    /// The address of a new copy of an aggregate.
    pub(super) fn private_copy(&mut self, value: &Expression) -> Tree {
        let (source, copy) = (self.value(value), self.slot(value.ty, 1));
        self.copy(Location::Memory(copy, value.ty), source, self.alignment_of(value));
        copy
    }

    /// The IR's literals are doubles, so any other value is loaded from data.
    fn real(&mut self, value: RealValue, expression: &Expression) -> Tree {
        let (types, ty) = (self.types, self.types.ir_type(expression.ty));
        if let Some(double) = value.as_double() {
            return self.trees.real(double, ty);
        }
        let bytes = types.target.bytes_of(value.bits(ty), types.target.long_double_bytes).collect();
        let address = self.trees.address(self.unit.constant(bytes, types.alignment(expression.ty)));
        self.trees.memory(address, ty)
    }

    pub(super) fn converted(&mut self, value: Tree, ty: ir::Type) -> Tree {
        match (self.trees.type_of(value).is_real(), ty.is_real()) {
            (false, true) => self.trees.convert(Monadic::Float, value, ty),
            (true, false) => self.trees.convert(Monadic::Truncate, value, ty),
            _ => self.trees.cast(value, ty),
        }
    }

    fn assignment(&mut self, target: &Expression, value: &Expression, wanted: Wanted) -> Tree {
        let location = self.location(target);
        if self.types.is_aggregate(value.ty) {
            let source = if wanted == Wanted::Value { self.aligned_value(value) } else { self.value(value) };
            return self.copy(location, source, self.alignment_of(value));
        }
        let value = self.value(value);
        self.store_and_give(location, value, wanted)
    }

    /// The value of an assignment is what was stored, and is not read back.
    fn store_and_give(&mut self, location: Location, value: Tree, wanted: Wanted) -> Tree {
        let value = if wanted == Wanted::Value { self.hold(value) } else { value };
        self.store(location, value);
        if let Location::Field(field) = location { self.fitted(value, field.width) } else { value }
    }

    fn update(&mut self, update: &Update, wanted: Wanted) -> Tree {
        let given = self.value(&update.operand);
        let location = self.location(&update.target);
        let location = self.steady(location);
        let old = self.load(location);
        let old = if update.gives_old && wanted == Wanted::Value { self.hold(old) } else { old };
        self.locals.extend([(update.old, Storage::Variable(old)), (update.given, Storage::Variable(given))]);
        let value = self.value(&update.value);
        let new = self.store_and_give(location, value, if update.gives_old { Wanted::Effects } else { wanted });
        if update.gives_old { old } else { new }
    }

    /// Evaluates a call here, and gives the variable with its result if it has one.
    pub(super) fn perform(&mut self, call: Tree) -> Option<Tree> {
        if self.trees.type_of(call) != ir::Type::VOID {
            return Some(self.hold(call));
        }
        self.code.push(Statement::Evaluate(call));
        None
    }
}
