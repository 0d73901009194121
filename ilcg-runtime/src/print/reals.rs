//! Takes a real; gives decimal digits from which any assembler gets the same bits.

use crate::ir::Type;

/// The spelling of a literal of this type.
pub fn real_text(value: f64, ty: Type) -> String {
    // With this many places, the digits are nearer to the value than to any other of its type.
    let digits = match ty {
        Type::IEEE32 if is_halfway(&format!("{:e}", value as f32), f32::MANTISSA_DIGITS) => format!("{value:.8e}"),
        Type::IEEE32 => format!("{:?}", value as f32),
        Type::IEEE80 => format!("{value:.20e}"),
        _ if is_halfway(&format!("{value:e}"), f64::MANTISSA_DIGITS) => format!("{value:.16e}"),
        _ => format!("{value:?}"),
    };
    // Some assemblers take a number without a point for an integer, whatever its exponent.
    if digits.contains('.') { digits } else { digits.replace('e', ".0e") }
}

/// Whether a real's shortest digits lie halfway between two reals with so many bits, where not every assembler takes
/// the even one. Only an integer can, since half of a fraction has more digits than the fraction.
fn is_halfway(scientific: &str, bits: u32) -> bool {
    let odd_part = || {
        let (digits, exponent) = scientific.trim_start_matches('-').split_once('e')?;
        let digits = digits.replace('.', "");
        let tens = (exponent.parse::<u32>().ok()? + 1).checked_sub(digits.len() as u32)?;
        let product = digits.parse::<u128>().ok()?.checked_mul(5u128.checked_pow(tens)?)?;
        product.checked_shr(product.trailing_zeros())
    };
    odd_part().is_some_and(|odd| odd.ilog2() == bits)
}
