//! Takes an operator that the machine lacks; gives the same value by other operators, for scalars and vectors alike.

use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::{Lowerer, Outcome};
use crate::matcher::Storage;

impl Lowerer<'_, '_> {
    /// Whether a pattern has the operator for the operand's type, or for the signed one.
    pub(in crate::lower) fn has(&mut self, operator: Dyadic, operand: Tree) -> bool {
        let ty = self.type_of(operand);
        [ty, ty.with_sign(true)].into_iter().take(if ty.is_real() { 1 } else { 2 }).any(|ty| {
            let operand = self.trees.cast(operand, ty);
            let probe = self.trees.dyadic(operator, operand, operand);
            self.fits(probe)
        })
    }

    /// An operator in terms of others, for scalars and vectors alike.
    pub(in crate::lower) fn expansion(&mut self, tree: Tree) -> Outcome<Option<Tree>> {
        match self.trees.node(tree) {
            Node::Monadic(operator, operand) => self.expand_monadic(operator, operand),
            Node::Dyadic(operator, left, right) => self.expand_dyadic(operator, left, right),
            _ => Ok(None),
        }
    }

    fn expand_monadic(&mut self, operator: Monadic, operand: Tree) -> Outcome<Option<Tree>> {
        let ty = self.type_of(operand);
        let number = |this: &mut Self, value: f64| {
            if ty.is_real() { this.trees.real(value, ty) } else { this.trees.integer(value as i64, ty) }
        };
        let minus_one = number(self, -1.0);
        let by_minus_one = self.trees.dyadic(Dyadic::Multiply, operand, minus_one);
        Ok(Some(match operator {
            Monadic::Not => return self.inverted(operand),
            // Subtracting from minus zero turns the sign of a zero too.
            Monadic::Negate if self.has(Dyadic::Subtract, operand) => {
                let zero = number(self, -0.0);
                self.trees.dyadic(Dyadic::Subtract, zero, operand)
            }
            Monadic::Negate if ty.is_real() || self.fits(by_minus_one) => by_minus_one,
            Monadic::Negate => {
                let inverted = self.trees.monadic(Monadic::Not, operand);
                self.trees.with_integer(Dyadic::Add, inverted, 1)
            }
            Monadic::Square => {
                let operand = self.hold(operand)?;
                self.trees.dyadic(Dyadic::Multiply, operand, operand)
            }
            Monadic::Abs if ty.is_real() => {
                // Zero less a zero of either sign is plus zero.
                let (operand, zero) = (self.hold(operand)?, number(self, 0.0));
                let (is_positive, negated) = (
                    self.trees.dyadic(Dyadic::Less, zero, operand),
                    self.trees.dyadic(Dyadic::Subtract, zero, operand),
                );
                self.trees.choose(is_positive, operand, negated)
            }
            Monadic::Abs if !ty.is_signed() => operand,
            Monadic::Abs => {
                let operand = self.hold(operand)?;
                let sign = self.sign_mask(operand)?;
                let flipped = self.trees.dyadic(Dyadic::Xor, operand, sign);
                self.trees.dyadic(Dyadic::Subtract, flipped, sign)
            }
            _ => return Ok(None),
        }))
    }

    /// All ones in each lane that is negative.
    fn sign_mask(&mut self, operand: Tree) -> Outcome<Tree> {
        let ty = self.type_of(operand);
        let shifted = self.trees.with_integer(Dyadic::ShiftRight, operand, i64::from(ty.base().bits()) - 1);
        let zero = self.trees.integer(0, ty);
        let mask = if self.fits(shifted) { shifted } else { self.trees.compare(Dyadic::Less, operand, zero, ty) };
        self.hold(mask)
    }

    /// Whether a quotient is all that can be had, since the library, which has remainders too, is not to be used.
    fn is_quotient_supplied(&mut self, left: Tree, right: Tree) -> bool {
        let quotient = self.trees.dyadic(Dyadic::Divide, left, right);
        self.routine(quotient).is_some() || !self.model.has_library()
    }

    fn expand_dyadic(&mut self, operator: Dyadic, left: Tree, right: Tree) -> Outcome<Option<Tree>> {
        use Dyadic::*;
        let ty = self.type_of(left);
        let literal = self.trees.integer_value(right);
        let whole = self.trees.dyadic(operator, left, right);
        let has_routine = self.routine(whole).is_some();
        Ok(Some(match operator {
            Min | Max => {
                let (left, right) = (self.hold(left)?, self.hold(right)?);
                let keeps_left = self.trees.dyadic(if operator == Min { Less } else { Greater }, left, right);
                self.trees.choose(keeps_left, left, right)
            }
            SaturatingAdd | SaturatingSubtract | SaturatingMultiply => return self.saturated(operator, left, right),
            Power if ty.is_integer() && !ty.is_vector() && !has_routine => self.power_by_squaring(left, right)?,
            And | Or | Xor if ty.is_real() => self.bitwise_on_reals(operator, [left, right])?,
            _ if ty.is_real() => return Ok(None),
            Multiply => return literal.map(|constant| self.product_by_shifts(left, constant)).transpose(),
            Remainder if self.has(Divide, left) || (!has_routine && self.is_quotient_supplied(left, right)) => {
                let (left, right) = (self.hold(left)?, self.hold(right)?);
                let quotient = self.trees.dyadic(Divide, left, right);
                let product = self.trees.dyadic(Multiply, quotient, right);
                self.trees.dyadic(Subtract, left, product)
            }
            Subtract => {
                let negated = self.trees.monadic(Monadic::Negate, right);
                if let Some(value) = literal {
                    self.trees.with_integer(Add, left, value.wrapping_neg())
                } else if self.can_invert(right) {
                    let inverted = self.trees.monadic(Monadic::Not, right);
                    let sum = self.trees.dyadic(Add, left, inverted);
                    self.trees.with_integer(Add, sum, 1)
                } else if self.fits(negated) {
                    self.trees.dyadic(Add, left, negated)
                } else {
                    return Ok(None);
                }
            }
            And | Or | Xor => return self.by_other_logic(operator, left, right),
            ShiftLeft | ShiftRight if !ty.is_vector() => return self.shifted(operator, left, right),
            _ => return Ok(None),
        }))
    }

    pub(in crate::lower) fn while_not_zero(
        &mut self,
        counter: Tree,
        body: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let (head, end) = (self.trees.label(), self.trees.label());
        self.branch(counter, false, end)?;
        self.plant(head);
        body(self)?;
        self.branch(counter, true, head)?;
        self.plant(end);
        Ok(())
    }

    fn power_by_squaring(&mut self, base: Tree, exponent: Tree) -> Outcome<Tree> {
        let ty = self.type_of(base);
        let (exponent, one) = (self.converted(exponent, ty.with_sign(false)), self.trees.integer(1, ty));
        let (square, exponent, result) = (self.copied(base)?, self.copied(exponent)?, self.copied(one)?);
        self.while_not_zero(exponent, |this| {
            let (is_odd, even) = (this.trees.with_integer(Dyadic::And, exponent, 1), this.trees.label());
            this.branch(is_odd, false, even)?;
            let product = this.trees.dyadic(Dyadic::Multiply, result, square);
            this.assign(result, product)?;
            this.plant(even);
            let (squared, halved) = (
                this.trees.dyadic(Dyadic::Multiply, square, square),
                this.trees.with_integer(Dyadic::ShiftRight, exponent, 1),
            );
            this.assign(square, squared)?;
            this.assign(exponent, halved)
        })?;
        Ok(result)
    }

    fn saturated(&mut self, operator: Dyadic, left: Tree, right: Tree) -> Outcome<Option<Tree>> {
        use Dyadic::*;
        let ty = self.type_of(left);
        let wide = Type::integer(ty.bits() * 2, true).filter(|_| !ty.is_vector());
        if let Some(wide) =
            wide.filter(|&wide| !matches!(self.model.storage.of(wide), Storage::Memory | Storage::Split))
        {
            let clamped = self.computed_wider(operator, [left, right], wide);
            return Ok(Some(self.trees.cast(clamped, ty)));
        }
        if operator == SaturatingMultiply && ty.is_vector() {
            return Ok(None);
        }
        let (left, right) = (self.hold(left)?, self.hold(right)?);
        let plain = match operator {
            SaturatingAdd => Add,
            SaturatingSubtract => Subtract,
            _ => Multiply,
        };
        let wrapped = self.trees.dyadic(plain, left, right);
        let wrapped = self.hold(wrapped)?;
        let highest = self.trees.integer(ty.highest() as i64, ty);
        let limit = match (ty.is_signed(), plain) {
            (false, Subtract) => self.trees.integer(0, ty),
            (false, _) => highest,
            (true, _) => {
                let direction = if plain == Multiply { self.trees.dyadic(Xor, left, right) } else { left };
                let sign = self.sign_mask(direction)?;
                self.trees.dyadic(Xor, sign, highest)
            }
        };
        let overflows = match (ty.is_signed(), plain) {
            (_, Multiply) => self.product_overflows([left, right], wrapped),
            (false, Add) => self.trees.dyadic(Less, wrapped, left),
            (false, _) => self.trees.dyadic(Less, left, right),
            (true, _) => {
                let changed = self.trees.dyadic(Xor, wrapped, left);
                let possible = self.trees.dyadic(Xor, if plain == Add { wrapped } else { left }, right);
                let both = self.trees.dyadic(And, changed, possible);
                self.trees.with_integer(Less, both, 0)
            }
        };
        Ok(Some(self.trees.choose(overflows, limit, wrapped)))
    }

    /// Divides the wrapped product back, keeping clear of the divisions that are undefined.
    fn product_overflows(&mut self, [left, right]: [Tree; 2], wrapped: Tree) -> Tree {
        let ty = self.type_of(left);
        let back = self.trees.dyadic(Dyadic::Divide, wrapped, left);
        let mut differs = self.trees.dyadic(Dyadic::NotEqual, back, right);
        if ty.is_signed() {
            let is_negation = self.trees.with_integer(Dyadic::Equal, left, -1);
            let of_lowest = self.trees.with_integer(Dyadic::Equal, right, ty.lowest() as i64);
            differs = self.trees.choose(is_negation, of_lowest, differs);
        }
        let never = self.trees.integer(0, Type::INT8);
        self.trees.choose(left, differs, never)
    }
}
