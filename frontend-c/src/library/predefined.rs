//! Takes a target; gives the macros that describe the compiler and the target's types, under the names that gcc uses.

use crate::target::Target;
use ilcg_runtime::ByteOrder;

/// glibc keeps its attributes for GNU C 4.2, and asks for no `_Float128` until 4.3.
const EVERYWHERE: &str = concat!(
    "#define __STDC__ 1
#define __STDC_NO_ATOMICS__ 1
#define __STDC_NO_COMPLEX__ 1
#define __STDC_NO_THREADS__ 1
#define __STDC_UTF_16__ 1
#define __STDC_UTF_32__ 1
#define __ILCG__ 1
#define __GNUC__ 4
#define __GNUC_MINOR__ 2
#define __GNUC_PATCHLEVEL__ 1
#define __NO_INLINE__ 1
#define __USER_LABEL_PREFIX__
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __ORDER_PDP_ENDIAN__ 3412
#define __FLOAT_WORD_ORDER__ __BYTE_ORDER__
#define __CHAR_BIT__ 8
#define __SCHAR_MAX__ 0x7f
#define __SIZEOF_FLOAT__ 4
#define __SIZEOF_DOUBLE__ 8
#define __FINITE_MATH_ONLY__ 0
#define __FLT_EVAL_METHOD__ 0
#define __FLT_RADIX__ 2
#define __DECIMAL_DIG__ __LDBL_DECIMAL_DIG__
#define __WCHAR_MIN__ (-__WCHAR_MAX__ - 1)
#define __WINT_MIN__ 0U
#define __SIG_ATOMIC_MIN__ (-__SIG_ATOMIC_MAX__ - 1)
#define __VERSION__ \"ilcg-cc ",
    env!("CARGO_PKG_VERSION"),
    "\"\n"
);

/// A signed integer type, which also stands for its unsigned partner.
#[derive(Clone, Copy)]
struct Integer {
    name: &'static str,
    bytes: u64,
    suffix: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Signed,
    Unsigned,
}

/// An IEEE format, by the figures that `<float.h>` gives for it.
struct Real {
    significand_bits: i32,
    largest_exponent: i32,
    /// The largest significand, in hexadecimal.
    all_ones: &'static str,
}

const SINGLE: Real = Real { significand_bits: 24, largest_exponent: 128, all_ones: "1.fffffe" };
const DOUBLE: Real = Real { significand_bits: 53, largest_exponent: 1024, all_ones: "1.fffffffffffff" };
const EXTENDED: Real = Real { significand_bits: 64, largest_exponent: 16384, all_ones: "1.fffffffffffffffe" };

/// The `#define` lines that are read before anything else.
pub(crate) fn predefined(target: &Target) -> String {
    let mut macros = Macros { text: EVERYWHERE.to_owned(), int_bytes: target.int_bytes };
    macros.define("__STDC_HOSTED__", u8::from(target.is_hosted));
    if !target.is_hosted {
        macros.define("__ILCG_PACKED_ARGUMENTS__", 1);
    }
    if !target.is_char_signed {
        macros.define("__CHAR_UNSIGNED__", 1);
    }
    let is_little = target.byte_order == ByteOrder::Little;
    macros.define("__BYTE_ORDER__", if is_little { "__ORDER_LITTLE_ENDIAN__" } else { "__ORDER_BIG_ENDIAN__" });
    macros.define("__BIGGEST_ALIGNMENT__", target.largest_alignment);
    macros.define("__SIZEOF_LONG_DOUBLE__", target.long_double_bytes);
    macros.integers(target);
    macros.real("FLT", &SINGLE, "F");
    macros.real("DBL", &DOUBLE, "");
    macros.real("LDBL", if target.long_double_bytes > 8 { &EXTENDED } else { &DOUBLE }, "L");
    macros.text
}

struct Macros {
    text: String,
    int_bytes: u64,
}

impl Macros {
    fn define(&mut self, name: &str, value: impl std::fmt::Display) {
        self.text += &format!("#define {name} {value}\n");
    }

    fn integers(&mut self, target: &Target) {
        let char = Integer { name: "char", bytes: 1, suffix: "" };
        let short = Integer { name: "short", bytes: 2, suffix: "" };
        let int = Integer { name: "int", bytes: target.int_bytes, suffix: "" };
        let long = Integer { name: "long", bytes: target.long_bytes, suffix: "L" };
        let long_long = Integer { name: "long long", bytes: 8, suffix: "LL" };
        let at_least = |bytes: u64| [int, long].into_iter().find(|ty| ty.bytes >= bytes).unwrap_or(long_long);
        let pointer_bytes = u64::from(target.pointer.bytes());
        let (address, wide_character) = (at_least(pointer_bytes), at_least(4));

        for (name, ty) in [("SHRT", short), ("INT", int), ("LONG", long), ("LONG_LONG", long_long)] {
            self.limits(name, ty, Sign::Signed);
        }
        for (name, bytes) in [
            ("SHORT", short.bytes),
            ("INT", int.bytes),
            ("LONG", long.bytes),
            ("LONG_LONG", long_long.bytes),
            ("POINTER", pointer_bytes),
            ("SIZE_T", address.bytes),
            ("PTRDIFF_T", address.bytes),
            ("WCHAR_T", wide_character.bytes),
            ("WINT_T", wide_character.bytes),
        ] {
            self.define(&format!("__SIZEOF_{name}__"), bytes);
        }
        if (int.bytes, long.bytes, pointer_bytes) == (4, 8, 8) {
            self.define("__LP64__", 1);
            self.define("_LP64", 1);
        } else if (int.bytes, long.bytes, pointer_bytes) == (4, 4, 4) {
            self.define("__ILP32__", 1);
            self.define("_ILP32", 1);
        }

        self.named("SIZE", address, Sign::Unsigned);
        self.named("PTRDIFF", address, Sign::Signed);
        self.named("WCHAR", wide_character, Sign::Signed);
        self.named("WINT", wide_character, Sign::Unsigned);
        self.named("CHAR16", short, Sign::Unsigned);
        self.named("CHAR32", wide_character, Sign::Unsigned);
        self.named("SIG_ATOMIC", int, Sign::Signed);
        for (prefix, sign) in [("INT", Sign::Signed), ("UINT", Sign::Unsigned)] {
            self.named(&format!("{prefix}PTR"), address, sign);
            self.named(&format!("{prefix}MAX"), at_least(8), sign);
            self.constant_maker(&format!("{prefix}MAX"), at_least(8), sign);
            for (bits, least) in [(8, char), (16, short), (32, at_least(4)), (64, at_least(8))] {
                if least.bytes * 8 == bits {
                    self.named(&format!("{prefix}{bits}"), least, sign);
                }
                self.constant_maker(&format!("{prefix}{bits}"), least, sign);
                self.named(&format!("{prefix}_LEAST{bits}"), least, sign);
                let fast = if bits == 8 { char } else { at_least(least.bytes.max(pointer_bytes)) };
                self.named(&format!("{prefix}_FAST{bits}"), fast, sign);
            }
        }
    }

    /// The suffix that gives a constant the type to which `ty` is promoted.
    fn suffix(&self, ty: Integer, sign: Sign) -> String {
        let stays_unsigned = sign == Sign::Unsigned && ty.bytes >= self.int_bytes;
        format!("{}{}", if stays_unsigned { "U" } else { "" }, ty.suffix)
    }

    fn named(&mut self, name: &str, ty: Integer, sign: Sign) {
        let word = if sign == Sign::Signed { "signed" } else { "unsigned" };
        self.define(&format!("__{name}_TYPE__"), format!("{word} {}", ty.name));
        self.limits(name, ty, sign);
    }

    fn limits(&mut self, name: &str, ty: Integer, sign: Sign) {
        let largest = u64::MAX >> (64 - 8 * ty.bytes + u64::from(sign == Sign::Signed));
        self.define(&format!("__{name}_MAX__"), format!("{largest:#x}{}", self.suffix(ty, sign)));
        self.define(&format!("__{name}_WIDTH__"), 8 * ty.bytes);
    }

    fn constant_maker(&mut self, name: &str, ty: Integer, sign: Sign) {
        let suffix = self.suffix(ty, sign);
        self.define(&format!("__{name}_C(c)"), if suffix.is_empty() { "c".into() } else { format!("c ## {suffix}") });
    }

    fn real(&mut self, name: &str, format: &Real, suffix: &str) {
        let (bits, largest) = (format.significand_bits, format.largest_exponent);
        let smallest = 3 - largest;
        // The conversion rounds towards zero, as each of these figures needs.
        let in_decimal = |exponent: i32| (f64::from(exponent) * std::f64::consts::LOG10_2) as i32;
        for (figure, value) in [
            ("MANT_DIG", bits.to_string()),
            ("DIG", in_decimal(bits - 1).to_string()),
            ("DECIMAL_DIG", (in_decimal(bits) + 2).to_string()),
            ("MAX_EXP", largest.to_string()),
            ("MIN_EXP", format!("({smallest})")),
            ("MAX_10_EXP", in_decimal(largest).to_string()),
            ("MIN_10_EXP", format!("({})", in_decimal(smallest - 1))),
            ("MAX", format!("0x{}p{}{suffix}", format.all_ones, largest - 1)),
            ("MIN", format!("0x1p{}{suffix}", smallest - 1)),
            ("EPSILON", format!("0x1p{}{suffix}", 1 - bits)),
            ("DENORM_MIN", format!("0x1p{}{suffix}", smallest - bits)),
            ("HAS_DENORM", "1".into()),
            ("HAS_INFINITY", "1".into()),
            ("HAS_QUIET_NAN", "1".into()),
        ] {
            self.define(&format!("__{name}_{figure}__"), value);
        }
    }
}
