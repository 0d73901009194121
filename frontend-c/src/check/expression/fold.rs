//! Takes operators on constants; gives their values, computed as the machine would.
//!
//! An operation that is undefined has no value, and is left for run time, where it may never be reached.

use ilcg_runtime::ir::Monadic;

use crate::check::Checker;
use crate::typed::{Binary, Expression, Form, GlobalId, Integer, RealValue, Type};

/// An address that is known before the program runs: an offset from a global, or from 0.
pub(in crate::check) type Address = (Option<GlobalId>, i128);

impl Checker<'_> {
    pub(super) fn converted_constant(&self, value: &Expression, ty: Type) -> Option<Form> {
        let types = &self.program.types;
        let (held, is_real) = (types.ir_type(ty), types.as_real(ty).is_some());
        Some(match *value.form {
            _ if !types.is_scalar(ty) => return None,
            Form::Integer(value) if is_real => Form::Real(RealValue::from_integer(value, held)),
            Form::Real(value) if is_real => Form::Real(value.rounded(held)),
            Form::Real(value) if types.as_integer(ty) == Some(Integer::Bool) => {
                Form::Integer((!value.is_zero()).into())
            }
            Form::Real(value) => Form::Integer(value.truncated(held)),
            Form::Integer(value) => Form::Integer(types.wrap(value, ty)),
            // Old definitions of `offsetof` convert an address within the object at 0.
            _ if types.is_integer(ty) && types.pointee(value.ty).is_some() => match self.constant_address(value)? {
                (None, offset) => Form::Integer(types.wrap(offset, ty)),
                (Some(_), _) => return None,
            },
            _ => return None,
        })
    }

    pub(super) fn fold_unary(&self, operator: Monadic, operand: &Expression) -> Option<Form> {
        let wrap = |value: i128| Form::Integer(self.program.types.wrap(value, operand.ty));
        match (operator, &*operand.form) {
            (Monadic::Negate, &Form::Integer(value)) => Some(wrap(-value)),
            (Monadic::Not, &Form::Integer(value)) => Some(wrap(!value)),
            (Monadic::Negate, Form::Real(value)) => Some(Form::Real(value.negated())),
            _ => None,
        }
    }

    pub(super) fn fold_binary(&self, operator: Binary, left: &Expression, right: &Expression) -> Option<Form> {
        let (types, ty) = (&self.program.types, left.ty);
        let truth = |holds: bool| Form::Integer(holds.into());
        if let (&Form::Real(left), &Form::Real(right)) = (&*left.form, &*right.form) {
            let arithmetic = || Form::Real(left.apply(operator, right, types.ir_type(ty)));
            return Some(operator.holds(left.compare(right)).map_or_else(arithmetic, truth));
        }
        let (left, right) = (left.integer()?, right.integer()?);
        let count = || u32::try_from(right).ok().filter(|&count| count < types.ir_type(ty).bits());
        let value = match operator {
            Binary::Add => left + right,
            Binary::Subtract => left - right,
            Binary::Multiply => left.wrapping_mul(right),
            Binary::Divide => left.checked_div(right)?,
            Binary::Remainder => left.checked_rem(right)?,
            Binary::And => left & right,
            Binary::Or => left | right,
            Binary::Xor => left ^ right,
            Binary::ShiftLeft => left << count()?,
            Binary::ShiftRight => left >> count()?,
            // Addresses compare as unsigned numbers.
            _ if types.pointee(ty).is_some() => {
                return operator.holds(Some((left as u64).cmp(&(right as u64)))).map(truth);
            }
            _ => return operator.holds(Some(left.cmp(&right))).map(truth),
        };
        Some(Form::Integer(types.wrap(value, ty)))
    }

    /// The value of an integer that is constant, even if it is made of addresses.
    pub(in crate::check) fn folded(&self, value: &Expression) -> Option<i128> {
        self.constant_address(value).and_then(|(base, offset)| base.is_none().then_some(offset))
    }

    /// The value of a pointer, or of an integer that is made of one.
    pub(in crate::check) fn constant_address(&self, value: &Expression) -> Option<Address> {
        let types = &self.program.types;
        let is_true = |value| self.constant_address(value).map(|(base, offset)| base.is_some() || offset != 0);
        let (base, offset) = match &*value.form {
            Form::Integer(value) => (None, *value),
            Form::Address(object) => self.object_address(object)?,
            Form::Convert(operand) if types.as_integer(value.ty) == Some(Integer::Bool) => {
                (None, is_true(operand)?.into())
            }
            Form::Convert(operand) => self.constant_address(operand)?,
            Form::Not(operand) => (None, (!is_true(operand)?).into()),
            Form::Conditional(condition, yes, no) => {
                self.constant_address(if is_true(condition)? { yes } else { no })?
            }
            Form::Binary(operator, left, right) => {
                match (operator, self.constant_address(left)?, self.constant_address(right)?) {
                    (Binary::Add, (base, first), (None, second)) | (Binary::Add, (None, first), (base, second)) => {
                        (base, first + second)
                    }
                    (Binary::Subtract, (base, first), (None, second)) => (base, first - second),
                    (Binary::Equal | Binary::NotEqual, (Some(_), _), (None, 0)) => {
                        (None, (*operator == Binary::NotEqual).into())
                    }
                    (_, (base, first), (other, second)) if base == other => {
                        let is_relative = operator.is_comparison() || *operator == Binary::Subtract;
                        let [left, right] = [(first, left), (second, right)]
                            .map(|(at, it)| Expression::new(Form::Integer(at), it.ty, it.place));
                        let Form::Integer(value) = self.fold_binary(*operator, &left, &right)? else { return None };
                        (base.is_none() || is_relative).then_some((None, value))?
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        let is_whole = base.is_none() || types.ir_type(value.ty).bits() == types.target.pointer.bits();
        (is_whole && types.ir_type(value.ty).is_integer()).then(|| (base, types.wrap(offset, value.ty)))
    }

    fn object_address(&self, object: &Expression) -> Option<Address> {
        match &*object.form {
            Form::Global(global) => Some((Some(*global), 0)),
            Form::Dereference(pointer) => self.constant_address(pointer),
            Form::Member(record, position) => {
                self.object_address(record).map(|(base, at)| (base, at + i128::from(position.byte())))
            }
            _ => None,
        }
    }
}
