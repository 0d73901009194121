//! Takes a sum, difference or product under `{$Q+}`; gives its value, after a check that its type holds it.

use ilcg_runtime::ir::{Dyadic, Monadic, Tree, Type};

use super::body::Body;
use super::integer::dyadic;
use super::wide::Halves;
use crate::library::Helper;
use crate::typed::{Binary, Expression};

impl Body<'_, '_> {
    /// An operation in a type of 32 or 64 bits.
    pub fn checked(&mut self, whole: &Expression, operator: Binary, [left, right]: [&Expression; 2], ty: Type) -> Tree {
        let (first, second) = self.operands(whole, operator, left, right, ty);
        let (first, second) = (self.stable(first), self.stable(second));
        let result = self.trees.dyadic(dyadic(operator), first, second);
        let result = self.stable(result);
        let overflows = match (operator, ty) {
            (Binary::Multiply, Type::UINT32) => self.verdict(Helper::UnsignedProductOverflows, &[first, second]),
            (Binary::Multiply, Type::UINT64) => self.verdict(Helper::UnsignedLongProductOverflows, &[first, second]),
            (Binary::Multiply, Type::INT64) => self.verdict(Helper::LongProductOverflows, &[first, second]),
            (Binary::Multiply, _) => self.verdict(Helper::SignedProductOverflows, &[first, second]),
            (Binary::Add, _) if !ty.is_signed() => self.trees.dyadic(Dyadic::Less, result, first),
            _ if !ty.is_signed() => self.trees.dyadic(Dyadic::Less, first, second),
            _ => self.has_wrong_sign(operator, first, second, result),
        };
        self.fail_if(overflows, Helper::Overflow, whole.span);
        result
    }

    pub fn checked_wide(
        &mut self,
        whole: &Expression,
        operator: Binary,
        left: &Expression,
        right: &Expression,
    ) -> Halves {
        let (first, second) = self.wide_pair(left, right);
        let result = self.wide_binary(operator, first, second);
        let overflows = match operator {
            Binary::Multiply => {
                self.verdict(Helper::WideProductOverflows, &[first.low, first.high, second.low, second.high])
            }
            _ => self.has_wrong_sign(operator, first.high, second.high, result.high),
        };
        self.fail_if(overflows, Helper::Overflow, whole.span);
        result
    }

    fn verdict(&mut self, helper: Helper, arguments: &[Tree]) -> Tree {
        let truth = self.call_helper(helper, arguments);
        self.trees.with_integer(Dyadic::NotEqual, truth, 0)
    }

    /// A signed sum has overflowed if its sign is that of neither term. Subtracting adds the complement.
    fn has_wrong_sign(&mut self, operator: Binary, first: Tree, second: Tree, result: Tree) -> Tree {
        debug_assert!(self.trees.type_of(result).is_signed());
        let second = if operator == Binary::Add { second } else { self.trees.monadic(Monadic::Not, second) };
        let [from_first, from_second] = [first, second].map(|term| self.trees.dyadic(Dyadic::Xor, term, result));
        let from_both = self.trees.dyadic(Dyadic::And, from_first, from_second);
        self.trees.with_integer(Dyadic::Less, from_both, 0)
    }
}
