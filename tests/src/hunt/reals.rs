//! The hunt over reals: takes seeds and a machine; gives the first operation whose bits differ from the host's.
//!
//! One program reads pairs of operands, and writes the result of every operation on each. On a machine without reals,
//! that tries the back end's own routines.

use std::hint::black_box;
use std::time::Duration;

use fastrand::Rng;
use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::{Base, Program, Type};
use ilcg_runtime::{Backend, ByteOrder, Options};
use ilcg_syntax::{Context, load_program_text};

use crate::run;

/// How many pairs one run of the program gets.
const BATCH: usize = 20_000;
/// The machines whose instructions have to give the very NaNs that the host does.
const LIKE_THE_HOST: &[&str] = &["i386", "p4", "avx2", "x86-64"];
const PATIENCE: Duration = Duration::from_secs(3600);

/// An operation on `a` and `b`: its text, the type of its result, and the bits that the host gives, if it is defined.
struct Operation {
    text: String,
    result: Type,
    expected: fn(u64, u64) -> Option<u64>,
}

/// The operations of one format. `i` and `u` are the bits of the first operand, as a signed and an unsigned integer.
macro_rules! operations {
    ($real:ty, $bits:ty, $own:expr, $other:ty, $other_type:expr) => {{
        fn real(bits: u64) -> $real {
            black_box(<$real>::from_bits(bits as $bits))
        }
        /// Which of two NaNs is passed on depends on the order that the host's compiler gives them.
        fn either(a: u64, b: u64, apply: fn($real, $real) -> $real) -> Option<u64> {
            (!(real(a).is_nan() && real(b).is_nan())).then(|| apply(real(a), real(b)).to_bits().into())
        }
        fn truth(holds: bool) -> Option<u64> {
            Some(if holds { 0xff } else { 0 })
        }
        fn whole(value: $real, ty: Type) -> Option<u64> {
            let fits = value.is_finite() && (ty.lowest()..=ty.highest()).contains(&(value as i128));
            fits.then_some(value as i128 as u64 & u64::MAX >> (64 - ty.bits()))
        }
        let all: [(&str, Type, fn(u64, u64) -> Option<u64>); 22] = [
            ("+(a, b)", $own, |a, b| either(a, b, |a, b| a + b)),
            ("-(a, b)", $own, |a, b| either(a, b, |a, b| a - b)),
            ("*(a, b)", $own, |a, b| either(a, b, |a, b| a * b)),
            ("div(a, b)", $own, |a, b| either(a, b, |a, b| a / b)),
            ("SQRT(a)", $own, |a, _| Some(real(a).sqrt().to_bits().into())),
            ("a", $other_type, |a, _| Some((real(a) as $other).to_bits().into())),
            ("<(a, b)", Type::INT8, |a, b| truth(real(a) < real(b))),
            ("<=(a, b)", Type::INT8, |a, b| truth(real(a) <= real(b))),
            ("=(a, b)", Type::INT8, |a, b| truth(real(a) == real(b))),
            ("<>(a, b)", Type::INT8, |a, b| truth(real(a) != real(b))),
            (">=(a, b)", Type::INT8, |a, b| truth(real(a) >= real(b))),
            (">(a, b)", Type::INT8, |a, b| truth(real(a) > real(b))),
            ("FLOAT(i)", $own, |a, _| Some((a as i64 as $real).to_bits().into())),
            ("FLOAT(u)", $own, |a, _| Some((a as $real).to_bits().into())),
            ("FLOAT((int32)i)", $own, |a, _| Some((a as i32 as $real).to_bits().into())),
            ("FLOAT((uint32)u)", $own, |a, _| Some((a as u32 as $real).to_bits().into())),
            ("TRUNCATE(a)", Type::INT32, |a, _| whole(real(a).trunc(), Type::INT32)),
            ("TRUNCATE(a)", Type::INT64, |a, _| whole(real(a).trunc(), Type::INT64)),
            ("TRUNCATE(a)", Type::UINT64, |a, _| whole(real(a).trunc(), Type::UINT64)),
            ("ROUND(a)", Type::INT32, |a, _| whole(real(a).round_ties_even(), Type::INT32)),
            ("ROUND(a)", Type::UINT32, |a, _| whole(real(a).round_ties_even(), Type::UINT32)),
            ("ROUND(a)", Type::INT64, |a, _| whole(real(a).round_ties_even(), Type::INT64)),
        ];
        all.map(|(text, result, expected)| Operation { text: text.to_owned(), result, expected }).into()
    }};
}

/// One format of reals on one machine.
pub struct Quarry<'machine> {
    backend: &'machine Backend,
    format: Type,
    operations: Vec<Operation>,
}

impl<'machine> Quarry<'machine> {
    /// Singles and doubles.
    pub fn both(backend: &'machine Backend) -> [Quarry<'machine>; 2] {
        [
            Quarry {
                backend,
                format: Type::IEEE32,
                operations: operations!(f32, u32, Type::IEEE32, f64, Type::IEEE64),
            },
            Quarry {
                backend,
                format: Type::IEEE64,
                operations: operations!(f64, u64, Type::IEEE64, f32, Type::IEEE32),
            },
        ]
    }

    fn fraction_bits(&self) -> u32 {
        if self.format.base() == Base::Ieee32 { 23 } else { 52 }
    }

    fn packed(&self, sign: u64, exponent: u64, fraction: u64) -> u64 {
        sign << (self.format.bits() - 1)
            | exponent << self.fraction_bits()
            | fraction & !(u64::MAX << self.fraction_bits())
    }

    fn top_exponent(&self) -> u64 {
        (1 << (self.format.bits() - 1 - self.fraction_bits())) - 1
    }

    /// Every pair of zeros, subnormals, infinities, NaNs, and the neighbours of those and of 1.
    pub fn edge_cases(&self) -> Vec<[u64; 2]> {
        let (top, half) = (self.top_exponent(), 1 << (self.fraction_bits() - 1));
        let mut values = Vec::new();
        for exponent in [0, 1, top / 2, top - 1, top] {
            for fraction in [0, 1, half, u64::MAX] {
                values.extend([0, 1].map(|sign| self.packed(sign, exponent, fraction)));
            }
        }
        values.iter().flat_map(|&a| values.iter().map(move |&b| [a, b])).collect()
    }

    /// Arbitrary bits seldom cancel, tie, underflow or fit an integer, so most pairs are made to.
    pub fn random_pairs(&self, seed: u64, count: u64) -> Vec<[u64; 2]> {
        let (mut random, top) = (Rng::with_seed(seed), self.top_exponent());
        let mut pair = || {
            let exponent = match random.u8(..4) {
                0 => top / 2 - 2 + random.u64(..68),
                1 => random.u64(..60),
                _ => random.u64(..=top),
            };
            let near = match random.u8(..4) {
                0 => exponent,
                1 => top / 2,
                2 => (top / 2).saturating_sub(exponent),
                _ => random.u64(..=top),
            };
            let other = near.saturating_add_signed(random.i64(-60..60) >> random.u32(..7)).min(top);
            let pair = [exponent, other].map(|exponent| {
                let fraction = match random.u8(..4) {
                    0 => random.u64(..) << random.u32(..64),
                    1 => (random.u64(..) as i64 >> random.u32(..64)) as u64,
                    _ => random.u64(..),
                };
                self.packed(random.u64(..2), exponent, fraction)
            });
            // The whole of the first operand is also an integer to convert.
            if random.u8(..4) == 0 { [(random.i64(..) >> random.u32(..64)) as u64, pair[1]] } else { pair }
        };
        (0..count).map(|_| pair()).collect()
    }

    fn program(&self) -> Result<Program, String> {
        let (real, bits, pointer) = (self.format, self.format.with_sign(false), self.backend.pointer());
        let store = |(position, Operation { text, result, .. }): (usize, &Operation)| {
            format!("(ref {result})mem(+(results, {})) := ({result}){text};\n", 8 * position)
        };
        let (stores, size): (String, _) =
            (self.operations.iter().enumerate().map(store).collect(), 8 * self.operations.len());
        let text = format!(
            "start main; data operands align 8 = [zeros(16)]; data results align 8 = [zeros({size})];
             procedure main() {{
               var {real} a, b; var int64 i; var uint64 u; var {pointer} done, more;
               loop {{
                 done := 0;
                 loop {{
                   more := SYSTEM(read, [0, +(operands, done), -(16, done)]);
                   if(<=(more, 0)) SYSTEM(exit, [0]);
                   done := +(done, more);
                   if(=(done, 16)) goto whole
                 }}
                 whole: u := ^((ref uint64)mem(operands)); i := (int64)u;
                 a := ({real})({bits})u; b := ({real})({bits})^((ref uint64)mem(+(operands, 8)));
                 {stores}
                 SYSTEM(write, [1, results, {size}])
               }}
             }}"
        );
        load_program_text("reals.il", &text, &Context::new(pointer)).map_err(|errors| errors.to_string())
    }

    /// IEEE 754 leaves the sign and the payload of a NaN open, so a processor unlike the host's may give its own.
    fn agree(&self, found: u64, expected: u64, ty: Type) -> bool {
        let is_nan = |bits: u64| Value::new(ty, [bits as i64]).real_at(0).is_some_and(f64::is_nan);
        let has_own_nans = self.backend.computes_in(self.format) && !LIKE_THE_HOST.contains(&self.backend.name());
        found == expected || (has_own_nans && is_nan(found) && is_nan(expected))
    }

    /// Says which operation first goes wrong on these operands.
    pub fn try_out(&self, pairs: &[[u64; 2]]) -> Result<(), String> {
        let compilation = self.backend.compile(&self.program()?, &Options::default()).map_err(|it| it.to_string())?;
        let is_big = self.backend.byte_order() == ByteOrder::Big;
        for pairs in pairs.chunks(BATCH) {
            let bytes = |bits: &u64| if is_big { bits.to_be_bytes() } else { bits.to_le_bytes() };
            let input: Vec<u8> = pairs.as_flattened().iter().flat_map(bytes).collect();
            let output = run::assembled(self.backend, &compilation.assembly, &input, PATIENCE)?.output;
            if output.len() != pairs.len() * self.operations.len() * 8 {
                return Err(format!("the program writes {} bytes for {} pairs", output.len(), pairs.len()));
            }
            let cases = pairs.iter().flat_map(|pair| self.operations.iter().map(move |operation| (pair, operation)));
            for ((&[a, b], Operation { text, result, expected }), &bytes) in cases.zip(output.as_chunks().0) {
                let found =
                    if is_big { u64::from_be_bytes(bytes) >> (64 - result.bits()) } else { u64::from_le_bytes(bytes) };
                if let Some(expected) = expected(a, b).filter(|&expected| !self.agree(found, expected, *result)) {
                    let format = self.format;
                    return Err(format!(
                        "({result}){text} on {format} {a:#x} and {b:#x} is {found:#x}, not {expected:#x}"
                    ));
                }
            }
        }
        Ok(())
    }
}
