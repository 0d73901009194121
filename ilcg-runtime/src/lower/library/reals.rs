//! Takes a format of reals; writes its four operations, its square root and its comparison, all correctly rounded.
//!
//! Each settles zeros, infinities and NaNs first. The rest is exact but for a sticky bit, so packing rounds only once.

use super::RealRoutine::{self, Classify, Exponent, Invalid, Pack, ShiftSticky, Significand};
use super::format::Format;
use super::format::class::{FINITE, INFINITE, NAN, ZERO};
use super::writer::Value;
use crate::ir::Dyadic;

/// How two reals compare. Each is a bit, so that one test serves any comparison.
#[derive(Clone, Copy)]
pub(in crate::lower) enum Order {
    Less = 1,
    Equal = 2,
    Greater = 4,
    Unordered = 8,
}

impl Order {
    /// The bits of the orders for which a comparison holds.
    pub(in crate::lower) fn satisfying(operator: Dyadic) -> i64 {
        let orders: &[Order] = match operator {
            Dyadic::Less => &[Order::Less],
            Dyadic::LessOrEqual => &[Order::Less, Order::Equal],
            Dyadic::Equal => &[Order::Equal],
            Dyadic::GreaterOrEqual => &[Order::Greater, Order::Equal],
            Dyadic::Greater => &[Order::Greater],
            Dyadic::NotEqual => &[Order::Less, Order::Greater, Order::Unordered],
            _ => unreachable!("{operator} is no comparison"),
        };
        orders.iter().map(|&order| order as i64).sum()
    }
}

impl<'w, 'a> Format<'w, 'a> {
    /// Two operands, and their classes.
    fn operands(self) -> [[Value<'w, 'a>; 2]; 2] {
        let operands = [self.operand(), self.operand()];
        [operands, self.each(Classify, operands)]
    }

    fn each(self, routine: RealRoutine, operands: [Value<'w, 'a>; 2]) -> [Value<'w, 'a>; 2] {
        operands.map(|operand| self.call(routine, &[operand]))
    }

    fn give_invalid_if(self, condition: Value<'w, 'a>, operands: [Value<'w, 'a>; 2]) {
        self.code.when(condition, &|| self.code.give(self.call(Invalid, &operands)));
    }

    pub(super) fn add(self) {
        let (code, [[left, right], [left_class, right_class]]) = (self.code, self.operands());
        let (classes, signs) = ((left_class | right_class).variable(), (self.top(left) ^ self.top(right)).variable());
        self.give_invalid_if(classes.has_any(NAN) | (classes.equals(INFINITE) & signs.below(0)), [left, right]);
        code.when((left & !self.sign_bit()).below(right & !self.sign_bit()), &|| {
            let smaller = left.variable();
            left.set(right);
            right.set(smaller);
        });
        let sign = self.top(left).variable();
        code.when(classes.differs(FINITE), &|| {
            code.when(classes.equals(ZERO) & signs.below(0), &|| left.set(0));
            code.give(left);
        });
        let [exponent, lesser] = self.each(Exponent, [left, right]);
        let term = self.call(ShiftSticky, &[self.call(Significand, &[right]), exponent - lesser]);
        code.when(signs.below(0), &|| term.set(-term));
        let sum = (self.call(Significand, &[left]) + term).variable();
        code.when(sum.equals(0), &|| sign.set(0));
        code.give(self.call(Pack, &[sum, exponent, sign]));
    }

    /// A NaN keeps its sign.
    pub(super) fn subtract(self) {
        let (left, right) = (self.operand(), self.operand());
        self.code.when(self.call(Classify, &[right]).differs(NAN), &|| right.set(right ^ self.sign_bit()));
        self.code.give(self.call(RealRoutine::Add, &[left, right]));
    }

    /// Gives a zero or an infinity unless both operands are finite and not zero.
    fn give_extreme(self, classes: Value<'w, 'a>, is_infinite: Value<'w, 'a>, sign: Value<'w, 'a>) {
        self.code.when(classes.differs(FINITE), &|| {
            let result = self.zero_like(sign).variable();
            self.code.when(is_infinite, &|| result.set(result | self.infinity()));
            self.code.give(result);
        });
    }

    pub(super) fn multiply(self) {
        let (code, [operands @ [left, right], [left_class, right_class]]) = (self.code, self.operands());
        let (classes, sign) = ((left_class | right_class).variable(), (self.top(left) ^ self.top(right)).variable());
        self.give_invalid_if(classes.has_any(NAN) | classes.equals(ZERO | INFINITE), operands);
        self.give_extreme(classes, classes.has_any(INFINITE), sign);
        let ([first, second], [term, factor]) = (self.each(Exponent, operands), self.each(Significand, operands));
        // The factor's trailing zeros would only halve a product that is still zero.
        code.repeat_while((factor.to(code.count_type()) & 0xff).equals(0), &|| factor.set(factor >> 8));
        let product = code.literal(0, self.bits).variable();
        code.repeat_while(factor.differs(0), &|| {
            self.halve(product);
            code.when(factor.has_any(1), &|| product.set(product + term));
            factor.set(factor >> 1);
        });
        code.give(self.call(Pack, &[product, first + second - self.bias, sign]));
    }

    pub(super) fn divide(self) {
        let (code, [operands @ [left, right], [left_class, right_class]]) = (self.code, self.operands());
        let (classes, sign) = ((left_class | right_class).variable(), (self.top(left) ^ self.top(right)).variable());
        self.give_invalid_if(classes.has_any(NAN) | classes.equals(ZERO) | classes.equals(INFINITE), operands);
        self.give_extreme(classes, right_class.below(left_class), sign);
        let ([first, second], [rest, divisor]) = (self.each(Exponent, operands), self.each(Significand, operands));
        // Three bits more than a significand's leave one to round by, even if the first turns out to be 0.
        let (quotient, places) = (code.literal(0, self.bits).variable(), code.count(self.fraction + 4).variable());
        code.repeat_while(places.differs(0), &|| {
            quotient.set(quotient << 1);
            code.when(rest.at_least(divisor), &|| {
                rest.set(rest - divisor);
                quotient.set(quotient | 1);
            });
            rest.set(rest << 1);
            places.set(places - 1);
        });
        code.when(rest.differs(0), &|| quotient.set(quotient | 1));
        code.give(self.call(Pack, &[quotient, first - second + (self.bias + self.spare - 3), sign]));
    }

    /// One bit at a time, like a division whose divisor is twice the root so far plus the bit on trial.
    pub(super) fn square_root(self) {
        let (code, real) = (self.code, self.operand());
        let class = self.call(Classify, &[real]);
        self.give_invalid_if(class.equals(NAN) | (real.is_negative() & class.differs(ZERO)), [real, real]);
        code.give_if(class.differs(FINITE), real);
        let doubled = (self.call(Exponent, &[real]) + self.bias).variable();
        let rest = (self.call(Significand, &[real]) >> (self.spare - 2)).variable();
        code.when(doubled.has_any(1), &|| rest.set(rest << 1));
        let [twice, bit] = [0, 1 << (self.fraction + 2)].map(|value| code.literal(value, self.bits).variable());
        code.repeat_while(bit.differs(0), &|| {
            let trial = (twice | bit).variable();
            code.when(rest.at_least(trial), &|| {
                rest.set(rest - trial);
                twice.set(trial + bit);
            });
            rest.set(rest << 1);
            bit.set(bit >> 1);
        });
        code.when(rest.differs(0), &|| twice.set(twice | 1));
        code.give(self.call(Pack, &[twice, (doubled.unsigned() >> 1).signed() + (self.spare - 3), code.count(0)]));
    }

    /// Reals of one sign are in the order of their bits, or the reverse of it.
    pub(super) fn compare(self) {
        let (code, [[left, right], [left_class, right_class]]) = (self.code, self.operands());
        let classes = (left_class | right_class).variable();
        code.give_if(classes.has_any(NAN), Order::Unordered as i64);
        code.give_if(classes.equals(ZERO) | left.equals(right), Order::Equal as i64);
        let order = code.count(Order::Greater as i64).variable();
        code.when(left.below(right), &|| order.set(Order::Less as i64));
        let is_reversed = (self.top(left) | self.top(right)).below(0);
        code.when(is_reversed, &|| order.set(order ^ (Order::Less as i64 | Order::Greater as i64)));
        code.give(order);
    }
}
