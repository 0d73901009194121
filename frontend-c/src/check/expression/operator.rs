//! Takes operators with their operands' values; gives them with the operands converted as C's rules say.

use ilcg_runtime::ir::Monadic;

use super::sequence;
use crate::check::Checker;
use crate::parse::syntax::{self, Unary};
use crate::report::Outcome;
use crate::token::Place;
use crate::typed::{Binary, Expression, Form, Kind, Logical, Type};

impl Checker<'_> {
    pub(super) fn unary(&mut self, operator: Unary, operand: Expression, place: Place) -> Outcome<Expression> {
        let (types, ty) = (&self.program.types, operand.ty);
        let monadic = match operator {
            Unary::Not if types.is_scalar(ty) => {
                let form = operand.truth().map_or_else(|| Form::Not(operand), |truth| Form::Integer((!truth).into()));
                return Ok(Expression::new(form, self.types().int(), place));
            }
            Unary::Plus if types.is_arithmetic(ty) => return Ok(self.promote(operand)),
            Unary::Minus if types.is_arithmetic(ty) => Monadic::Negate,
            Unary::Complement if types.is_integer(ty) => Monadic::Not,
            _ => return self.error(place, format!("this operator cannot be applied to {}", self.show(ty))),
        };
        let operand = self.promote(operand);
        let ty = operand.ty;
        Ok(Expression::new(self.fold_unary(monadic, &operand).unwrap_or(Form::Unary(monadic, operand)), ty, place))
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        left: Expression,
        right: Expression,
        place: Place,
    ) -> Outcome<Expression> {
        let types = &self.program.types;
        let are_integers = [left.ty, right.ty].map(|ty| types.is_integer(ty));
        let are_pointers = [left.ty, right.ty].map(|ty| types.pointee(ty).is_some());
        let are_numbers = types.is_arithmetic(left.ty) && types.is_arithmetic(right.ty);
        let takes_reals = matches!(operator, Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide);
        let ty = match (operator, are_pointers, are_integers) {
            (Binary::ShiftLeft | Binary::ShiftRight, _, [true, true]) => {
                let (left, right) = (self.promote(left), self.promote(right));
                return Ok(self.operation(operator, left, right, place));
            }
            (_, _, [true, true]) => self.types().common(left.ty, right.ty),
            _ if are_numbers && (takes_reals || operator.is_comparison()) => self.types().common(left.ty, right.ty),
            (Binary::Add | Binary::Subtract, [true, _], [_, true]) => {
                return self.advance(operator, left, right, place);
            }
            (Binary::Add, [_, true], [true, _]) => return self.advance(operator, right, left, place),
            (Binary::Subtract, [true, true], _) => return self.distance(left, right, place),
            (_, [true, true], _) | (_, [true, _], [_, true]) | (_, [_, true], [true, _])
                if operator.is_comparison() =>
            {
                self.common_pointer(&left, &right, place)
            }
            _ => return self.misapplied(&left, &right, place),
        };
        let (left, right) = (self.convert(left, ty), self.convert(right, ty));
        Ok(self.operation(operator, left, right, place))
    }

    fn misapplied<T>(&mut self, left: &Expression, right: &Expression, place: Place) -> Outcome<T> {
        self.error(
            place,
            format!("this operator cannot be applied to {} and {}", self.show(left.ty), self.show(right.ty)),
        )
    }

    /// An operator on operands that have their final types.
    fn operation(&mut self, operator: Binary, left: Expression, right: Expression, place: Place) -> Expression {
        let ty = if operator.is_comparison() { self.types().int() } else { left.ty };
        let form = self.fold_binary(operator, &left, &right).unwrap_or(Form::Binary(operator, left, right));
        Expression::new(form, ty, place)
    }

    /// The size of what a pointer points to, as a `ptrdiff_t`.
    fn stride(&mut self, pointer: Type, place: Place) -> Outcome<Expression> {
        let (pointee, difference) =
            (self.types().pointee(pointer).expect("it is a pointer"), self.types().difference());
        self.size_of(pointee, place).map(|size| self.convert(size, difference))
    }

    fn advance(
        &mut self,
        operator: Binary,
        pointer: Expression,
        count: Expression,
        place: Place,
    ) -> Outcome<Expression> {
        let stride = self.stride(pointer.ty, place)?;
        let count = self.convert(count, stride.ty);
        let bytes =
            if stride.integer() == Some(1) { count } else { self.operation(Binary::Multiply, count, stride, place) };
        Ok(self.operation(operator, pointer, bytes, place))
    }

    fn distance(&mut self, left: Expression, right: Expression, place: Place) -> Outcome<Expression> {
        let [first, second] = [left.ty, right.ty].map(|ty| self.types().pointee(ty).expect("both are pointers"));
        if !self.types().are_compatible_unqualified(first, second) {
            return self.misapplied(&left, &right, place);
        }
        let stride = self.stride(left.ty, place)?;
        self.require(stride.integer() != Some(0), place, "pointers to things of no size have no difference")?;
        let (left, right) = (self.convert(left, stride.ty), self.convert(right, stride.ty));
        let bytes = self.operation(Binary::Subtract, left, right, place);
        Ok(match stride.integer() {
            Some(divisor) => self.exact_quotient(bytes, divisor as u64, place),
            None => self.operation(Binary::Divide, bytes, stride, place),
        })
    }

    /// A division that leaves no remainder is a shift, and a product by the inverse of the divisor's odd part.
    fn exact_quotient(&mut self, mut dividend: Expression, divisor: u64, place: Place) -> Expression {
        let (ty, odd) = (dividend.ty, divisor >> divisor.trailing_zeros());
        if odd != divisor {
            let count = self.int(divisor.trailing_zeros().into(), place);
            dividend = self.operation(Binary::ShiftRight, dividend, count, place);
        }
        if odd == 1 {
            return dividend;
        }
        // Each of Newton's steps doubles the number of right bits, from three.
        let inverse = (0..5).fold(odd, |guess, _| guess.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(guess))));
        let unsigned = self.types().size();
        let inverse = Expression::new(Form::Integer(self.types().wrap(inverse.into(), unsigned)), unsigned, place);
        let dividend = self.convert(dividend, unsigned);
        let product = self.operation(Binary::Multiply, dividend, inverse, place);
        self.convert(product, ty)
    }

    /// The type in which a pointer meets another, or an integer.
    fn common_pointer(&mut self, left: &Expression, right: &Expression, place: Place) -> Type {
        let (first, second) = match (self.types().pointee(left.ty), self.types().pointee(right.ty)) {
            (Some(_), _) if self.is_null(right) => return left.ty,
            (_, Some(_)) if self.is_null(left) => return right.ty,
            (Some(first), Some(second)) => (first, second),
            (first, _) => {
                self.warn(place, "a pointer is mixed with an integer");
                return if first.is_some() { left.ty } else { right.ty };
            }
        };
        let types = self.types();
        let (qualifiers, void) = (first.qualifiers.with(second.qualifiers), types.of(Kind::Void));
        let [first, second, void] = [first, second, void].map(|ty| types.qualified(ty, qualifiers));
        let pointee =
            if types.is_void(first) || types.is_void(second) { Some(void) } else { types.composite(first, second) };
        if pointee.is_none() {
            self.warn(place, format!("{} is mixed with {}", self.show(left.ty), self.show(right.ty)));
        }
        self.types().pointer_to(pointee.unwrap_or(void))
    }

    pub(super) fn logical(
        &mut self,
        operator: Logical,
        left: Expression,
        right: Expression,
        place: Place,
    ) -> Expression {
        let form = match (left.truth(), right.truth()) {
            (Some(truth), _) if truth == (operator == Logical::Or) => Form::Integer(truth.into()),
            (Some(_), Some(truth)) => Form::Integer(truth.into()),
            _ => Form::Logical(operator, left, right),
        };
        Expression::new(form, self.types().int(), place)
    }

    pub(super) fn conditional(
        &mut self,
        condition: &syntax::Expression,
        yes: Option<&syntax::Expression>,
        no: &syntax::Expression,
        place: Place,
    ) -> Outcome<Expression> {
        let (condition, yes, no) = (self.condition(condition), yes.map(|yes| self.value(yes)), self.value(no));
        let (condition, no) = (condition?, no?);
        match yes {
            Some(yes) => self.choice(condition, yes?, no, place),
            None if condition.truth().is_some() => self.choice(condition.clone(), condition, no, place),
            None => {
                let held = self.new_local(condition.ty);
                let (first, value) = (self.set(held, condition), self.read(self.local(held, place))?);
                Ok(sequence(first, self.choice(value.clone(), value, no, place)?))
            }
        }
    }

    fn choice(&mut self, condition: Expression, yes: Expression, no: Expression, place: Place) -> Outcome<Expression> {
        let types = self.types();
        let is_address = |ty: Type| types.is_integer(ty) || types.pointee(ty).is_some();
        let ty = if types.is_arithmetic(yes.ty) && types.is_arithmetic(no.ty) {
            types.common(yes.ty, no.ty)
        } else if types.is_void(yes.ty) || types.is_void(no.ty) {
            types.of(Kind::Void)
        } else if is_address(yes.ty) && is_address(no.ty) {
            self.common_pointer(&yes, &no, place)
        } else if yes.ty == no.ty {
            yes.ty
        } else {
            return self.misapplied(&yes, &no, place);
        };
        let (yes, no) = (self.convert(yes, ty), self.convert(no, ty));
        Ok(match condition.truth() {
            Some(true) if yes.truth().is_some() => yes,
            Some(false) if no.truth().is_some() => no,
            _ => Expression::new(Form::Conditional(condition, yes, no), ty, place),
        })
    }
}
