//! The operators of ILCG, with their spelling and algebra. On vectors, all but a few act lane by lane.

use std::fmt;

use super::Type;

macro_rules! operators {
    ($(#[$documentation:meta])* $name:ident { $($(#[$meaning:meta])* $variant:ident = $spelling:literal,)* }) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$meaning])* $variant,)*
        }

        impl $name {
            /// Every operator of this kind.
            pub const ALL: &[$name] = &[$($name::$variant,)*];

            /// The spelling in ILCG.
            pub const fn name(self) -> &'static str {
                match self {
                    $($name::$variant => $spelling,)*
                }
            }

            /// The operator that ILCG spells this way.
            pub fn from_name(name: &str) -> Option<$name> {
                Self::ALL.iter().copied().find(|operator| operator.name() == name)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(self.name())
            }
        }
    };
}

operators! {
    /// An operator with one operand. The result has the operand's type, except for the conversions.
    Monadic {
        /// Inverts every bit of an integer.
        Not = "NOT",
        /// Negates: integers wrap, reals flip their sign bit.
        Negate = "NEG",
        /// The absolute value; the lowest integer stays as it is.
        Abs = "ABS",
        /// The operand times itself.
        Square = "SQR",
        /// The square root of a real.
        SquareRoot = "SQRT",
        /// The sine of a real.
        Sin = "SIN",
        /// The cosine of a real.
        Cos = "COS",
        /// The tangent of a real.
        Tan = "TAN",
        /// The natural logarithm of a real.
        Ln = "LN",
        /// Converts to a wider integer, by the operand's sign, or to a wider real.
        Extend = "EXTEND",
        /// Converts to a narrower integer, keeping the low bits, or rounds to a narrower real.
        Narrow = "NARROW",
        /// Reads the same bits as another type of the same width.
        Reinterpret = "BITS",
        /// Converts an integer to the nearest real.
        Float = "FLOAT",
        /// Converts a real to the nearest integer, halves to the even one. Undefined if that does not fit.
        Round = "ROUND",
        /// Converts a real to an integer, towards zero. Undefined if that does not fit.
        Truncate = "TRUNCATE",
        /// Copies a scalar into every lane of a vector.
        Replicate = "rep",
        /// The lanes of a vector in the opposite order.
        Reverse = "REVERSE",
    }
}

operators! {
    /// An operator with two operands of one type, which is also the result's unless the operator says otherwise.
    Dyadic {
        /// Adds; integers wrap.
        Add = "+",
        /// Subtracts; integers wrap.
        Subtract = "-",
        /// Multiplies; integers wrap.
        Multiply = "*",
        /// Divides; integers truncate. Undefined for an integer zero divisor, and for the lowest integer by -1.
        Divide = "div",
        /// The remainder of an integer `div`, with the dividend's sign. Undefined where `div` is.
        Remainder = "MOD",
        /// Raises the left operand to the power of the right; for integers the exponent is read as unsigned.
        Power = "**",
        /// Bitwise and.
        And = "AND",
        /// Bitwise or.
        Or = "OR",
        /// Bitwise exclusive or.
        Xor = "XOR",
        /// Shifts left. A scalar count may be of any integer type. Undefined unless it is from 0 to the width less 1.
        ShiftLeft = "<<",
        /// Shifts right, copying the sign if the type has one. The count is as for `<<`.
        ShiftRight = ">>",
        /// The left operand if it is less than the right, otherwise the right.
        Min = "MIN",
        /// The left operand if it is greater than the right, otherwise the right.
        Max = "MAX",
        /// Adds integers, clamping to the type's range.
        SaturatingAdd = "+:",
        /// Subtracts integers, clamping to the type's range.
        SaturatingSubtract = "-:",
        /// Multiplies integers, clamping to the type's range.
        SaturatingMultiply = "*:",
        /// Equal. Every comparison gives all ones or zero in an integer type, and only `<>` holds for a NaN.
        Equal = "=",
        /// Not equal.
        NotEqual = "<>",
        /// Less than.
        Less = "<",
        /// Less than or equal.
        LessOrEqual = "<=",
        /// Greater than.
        Greater = ">",
        /// Greater than or equal.
        GreaterOrEqual = ">=",
        /// The lane of the left operand that the right one, a scalar integer, counts from 0.
        Subscript = "SUBSCRIPT",
        /// Lanes 0, 2, 4 and so on of the left vector, and then those of the right.
        Evens = "EVENS",
        /// Lanes 1, 3, 5 and so on of the left vector, and then those of the right.
        Odds = "ODDS",
        /// The lanes in the first halves of two vectors, from each in turn.
        ZipLow = "ZIPLOW",
        /// The lanes in the second halves of two vectors, from each in turn.
        ZipHigh = "ZIPHIGH",
        /// In each lane of two unsigned vectors, the sum of the absolute differences of their bytes.
        ByteDistance = "SAD",
    }
}

/// An operator of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operator {
    /// With one operand.
    Monadic(Monadic),
    /// With two operands.
    Dyadic(Dyadic),
}

impl fmt::Display for Operator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operator::Monadic(operator) => operator.fmt(formatter),
            Operator::Dyadic(operator) => operator.fmt(formatter),
        }
    }
}

impl Monadic {
    /// Whether the result's type differs from the operand's, and so has to be stated.
    pub const fn is_conversion(self) -> bool {
        use Monadic::*;
        matches!(self, Extend | Narrow | Reinterpret | Float | Round | Truncate | Replicate)
    }
}

impl Dyadic {
    /// Whether this is one of the six comparisons.
    pub const fn is_comparison(self) -> bool {
        use Dyadic::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    /// Whether each lane of the result is some lane of an operand, whatever their values.
    pub const fn moves_lanes(self) -> bool {
        matches!(self, Dyadic::Evens | Dyadic::Odds | Dyadic::ZipLow | Dyadic::ZipHigh)
    }

    /// The operand, 0 or 1, and the lane of it that a lane of the result comes from.
    pub(crate) const fn source(self, lane: usize, lanes: usize) -> (usize, usize) {
        match self {
            Dyadic::Evens => (2 * lane / lanes, 2 * lane % lanes),
            Dyadic::Odds => (2 * lane / lanes, 2 * lane % lanes + 1),
            Dyadic::ZipLow => (lane % 2, lane / 2),
            Dyadic::ZipHigh => (lane % 2, (lanes + lane) / 2),
            _ => panic!("only an operator that moves lanes has a source for each"),
        }
    }

    /// Whether operands of this type may change places. `MIN` and `MAX` of reals may not: NaN and -0 tell.
    pub const fn commutes(self, operands: Type) -> bool {
        use Dyadic::*;
        match self {
            Add | Multiply | And | Or | Xor | SaturatingAdd | SaturatingMultiply | Equal | NotEqual => true,
            Min | Max => !operands.is_real(),
            _ => false,
        }
    }

    /// The comparison that gives the same result with its operands exchanged.
    pub const fn mirrored(self) -> Dyadic {
        use Dyadic::*;
        match self {
            Less => Greater,
            Greater => Less,
            LessOrEqual => GreaterOrEqual,
            GreaterOrEqual => LessOrEqual,
            other => other,
        }
    }

    /// The comparison with the opposite result. An ordering of reals has none, because of NaN.
    pub const fn opposite(self, operands: Type) -> Option<Dyadic> {
        use Dyadic::*;
        Some(match self {
            Equal => NotEqual,
            NotEqual => Equal,
            _ if operands.is_real() => return None,
            Less => GreaterOrEqual,
            Greater => LessOrEqual,
            LessOrEqual => Greater,
            GreaterOrEqual => Less,
            _ => return None,
        })
    }
}
