//! Takes a type and what a value is used for; gives edge cases and random values.

use fastrand::Rng;
use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::Type;

use crate::instance::{Hint, interesting_integer, ordinary_real, real_lane};

fn interesting_real(ty: Type, random: &mut Rng) -> i64 {
    let (tiny, huge) = if ty.element() == Type::IEEE32 { (1e-42, f32::MAX.into()) } else { (1e-320, f64::MAX) };
    let edges = [0.0, 0.0, 1.0, f64::INFINITY, f64::NAN, tiny, huge];
    match random.choice(edges).filter(|_| random.u8(..4) == 0) {
        Some(edge) => real_lane(if random.bool() { edge } else { -edge }, ty),
        None => ordinary_real(ty, random),
    }
}

/// A double, or one with more digits than a double has. Random bits would mostly be no number at all.
fn draw_extended(hint: Hint, random: &mut Rng) -> Value {
    let double = draw(Type::IEEE64, hint, &[], random).real_at(0).unwrap_or_default();
    let mut bytes = Value::real(double, Type::IEEE80).to_bytes();
    if double.is_normal() && random.bool() {
        bytes[0] = random.u8(..);
    }
    Value::from_bytes(Type::IEEE80, &bytes)
}

/// A value for a node. It is often equal or close to one of the `earlier` ones, so that comparisons go both ways.
pub(super) fn draw(ty: Type, hint: Hint, earlier: &[Value], random: &mut Rng) -> Value {
    let models: Vec<&Value> = earlier
        .iter()
        .filter(|value| value.ty().is_real() == ty.is_real() && (!ty.is_real() || value.ty().base() == ty.base()))
        .collect();
    let model = random.choice(models).filter(|_| random.u8(..5) < 2);
    if ty == Type::IEEE80 {
        return model.cloned().unwrap_or_else(|| draw_extended(hint, random));
    }
    let is_zero = hint == Hint::Condition && random.u8(..5) < 2;
    let lane = |index: usize| match (hint, model) {
        (Hint::Below(limit), _) => match random.u8(..4) {
            0 => 0,
            1 => i64::from(limit) - 1,
            _ => random.u32(..limit).into(),
        },
        (Hint::Mask, _) => -i64::from(random.bool()),
        (Hint::Fits(integer), _) if ty.is_real() => {
            let whole = integer.element().value(interesting_integer(integer, random)) as f64;
            real_lane(whole + f64::from(random.i8(-3..=3)) / 4.0, ty)
        }
        (Hint::Moderate, _) if ty.is_real() => real_lane(random.f64() * 12.0 - 4.0, ty),
        _ if is_zero => 0,
        (_, Some(model)) if !ty.is_vector() || random.bool() => {
            let same = model.lanes()[index % model.lanes().len()];
            match random.u8(..6) {
                _ if ty.is_real() => same,
                0 => same.wrapping_add(1),
                1 => same.wrapping_sub(1),
                2 => same ^ 1 << random.u32(..ty.element().bits().min(64)),
                _ => same,
            }
        }
        _ if ty.is_real() => interesting_real(ty, random),
        _ => interesting_integer(ty, random),
    };
    Value::new(ty, (0..).map(lane))
}

/// A value as people read it.
pub(super) fn show(value: &Value) -> String {
    let ty = value.ty();
    if let (Type::IEEE80, Some(real)) = (ty, value.real_at(0)) {
        let digits: String = value.to_bytes().iter().rev().map(|byte| format!("{byte:02x}")).collect();
        return format!("{real:?} (0x{digits})");
    }
    let lane = |(index, bits): (usize, &i64)| match value.real_at(index) {
        Some(real) if ty.element() == Type::IEEE32 => format!("{:?}", real as f32),
        Some(real) => format!("{real:?}"),
        None if ty.is_format() => format!("{:#x}", *bits as u64),
        None => ty.value(*bits).to_string(),
    };
    match &value.lanes().iter().enumerate().map(lane).collect::<Vec<_>>()[..] {
        [scalar] => scalar.clone(),
        lanes => format!("[{}]", lanes.join(", ")),
    }
}
