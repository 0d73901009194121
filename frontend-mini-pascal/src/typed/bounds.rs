//! Takes what is known of the operands of an integer operation; gives what is known of its result.
//!
//! Free Pascal widens to 64 bits in many everyday expressions. Bounds show where 32 bits give the same answer, and
//! which run-time checks cannot fail.

use std::fmt;

use super::Binary;

/// The least and greatest value of an ordinal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub low: i64,
    pub high: i64,
}

impl Bounds {
    pub const ANY: Bounds = Bounds { low: i64::MIN, high: i64::MAX };
    pub const SIGNED: Bounds = Bounds { low: i32::MIN as i64, high: i32::MAX as i64 };
    pub const UNSIGNED: Bounds = Bounds { low: 0, high: u32::MAX as i64 };
    pub const TRUTH: Bounds = Bounds { low: 0, high: 1 };

    pub fn exactly(value: i64) -> Bounds {
        Bounds { low: value, high: value }
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn within(self, outer: Bounds) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    /// Whether one of the two 32-bit types holds every value.
    pub fn fits_32_bits(self) -> bool {
        self.within(Bounds::SIGNED) || self.within(Bounds::UNSIGNED)
    }

    /// The number of values, or nearly that for [`Bounds::ANY`].
    pub fn count(self) -> u64 {
        self.high.abs_diff(self.low).saturating_add(1)
    }

    pub fn union(self, other: Bounds) -> Bounds {
        Bounds { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The bounds after wrapping into an integer type with this capacity.
    pub fn wrapped(self, capacity: Bounds) -> Bounds {
        if self.within(capacity) { self } else { capacity }
    }

    /// A value after wrapping into an integer type with these bounds.
    pub fn wrap(self, value: i64) -> i64 {
        let (low, high) = (i128::from(self.low), i128::from(self.high));
        (low + (i128::from(value) - low).rem_euclid(high - low + 1)) as i64
    }

    fn spanning(values: &[i128]) -> Bounds {
        let ends = values.iter().map(|&value| i64::try_from(value).map_or(Bounds::ANY, Bounds::exactly));
        ends.reduce(Bounds::union).unwrap_or(Bounds::ANY)
    }

    /// The bounds of `self operator right`, done in an integer type with this capacity.
    pub fn after(self, operator: Binary, right: Bounds, capacity: Bounds) -> Bounds {
        let [low, high, right_low, right_high] = [self.low, self.high, right.low, right.high].map(i128::from);
        let (largest, right_largest) = (low.abs().max(high.abs()), right_low.abs().max(right_high.abs()));
        let shift = (right.low == right.high && (0..32).contains(&right.low)).then_some(right.low);
        let exact = match (operator, shift) {
            (Binary::Add, _) => Bounds::spanning(&[low + right_low, high + right_high]),
            (Binary::Subtract, _) => Bounds::spanning(&[low - right_high, high - right_low]),
            (Binary::Multiply, _) => {
                Bounds::spanning(&[low * right_low, low * right_high, high * right_low, high * right_high])
            }
            (Binary::Divide, _) if right_low >= 0 => {
                Bounds::spanning(&[0, low / right_low.max(1), high / right_low.max(1)])
            }
            (Binary::Divide, _) => Bounds::spanning(&[-largest, largest]),
            (Binary::Remainder, _) => {
                let limit = (right_largest - 1).max(0);
                Bounds::spanning(&[low.clamp(-limit, 0), high.clamp(0, limit)])
            }
            (Binary::And, _) if low >= 0 || right_low >= 0 => {
                let limits = [self, right].into_iter().filter(|operand| operand.low >= 0).map(|operand| operand.high);
                Bounds { low: 0, high: limits.fold(i64::MAX, i64::min) }
            }
            (Binary::And | Binary::Or | Binary::Xor, _) => {
                let both = self.union(right);
                let power = (both.high.max(!both.low).max(0) as u128 + 1).next_power_of_two() as i128;
                Bounds::spanning(&[if both.low < 0 { -power } else { 0 }, power - 1])
            }
            (Binary::ShiftLeft, Some(count)) => Bounds::spanning(&[low << count, high << count]),
            (Binary::ShiftRight, _) if low >= 0 => Bounds { low: 0, high: self.high >> shift.unwrap_or(0) },
            (Binary::ShiftRight, Some(count)) if capacity != Bounds::ANY => {
                Bounds { low: 0, high: Bounds::UNSIGNED.high >> count }
            }
            (Binary::Min, _) => Bounds { low: self.low.min(right.low), high: self.high.min(right.high) },
            (Binary::Max, _) => Bounds { low: self.low.max(right.low), high: self.high.max(right.high) },
            _ => capacity,
        };
        exact.wrapped(capacity)
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}..{}", self.low, self.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_within_its_bounds() {
        use Binary::*;
        let ends = [-9, -4, -1, 0, 1, 3, 8];
        let pairs = ends.iter().flat_map(|&low| ends.map(|high| Bounds { low, high }));
        let ranges: Vec<Bounds> = pairs.filter(|range| range.low <= range.high).collect();
        for operator in [Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight, Min, Max] {
            for (left, right) in ranges.iter().flat_map(|left| ranges.iter().map(move |right| (*left, *right))) {
                let bounds = left.after(operator, right, Bounds::ANY);
                for (a, b) in (left.low..=left.high).flat_map(|a| (right.low..=right.high).map(move |b| (a, b))) {
                    let result = operator.on_integers(a, b);
                    assert!(result.is_none_or(|value| bounds.contains(value)), "{a} {operator:?} {b} in {bounds}");
                }
            }
        }
    }
}
