//! Takes a description; gives what its instances are drawn from.

use ilcg_runtime::ir::{Base, Type};
use ilcg_runtime::machine::{Register, RegisterId};
use ilcg_syntax::Description;
use ilcg_syntax::description::{PatternId, TypeTest, Value};
use indexmap::IndexSet;

use super::typing::MAX_TYPES;
use crate::plan::stated;

pub(crate) struct Space<'a> {
    pub description: &'a Description,
    pub pointer: Type,
    /// The types that a tree may have.
    pub(super) types: Vec<Type>,
    /// For each pattern, whether its arithmetic is only that of scalar integers.
    pub(super) is_integral: Vec<bool>,
}

impl<'a> Space<'a> {
    pub fn new(description: &'a Description) -> Space<'a> {
        let patterns = (0..description.patterns.len()).map(PatternId);
        let is_integral = patterns.map(|pattern| !stated::goes_beyond_integers(description, pattern)).collect();
        Space { description, pointer: description.pointer(), types: value_types(description), is_integral }
    }

    pub fn register(&self, id: RegisterId) -> &'a Register {
        &self.description.registers[id.index()]
    }

    pub fn overlap(&self, first: RegisterId, second: RegisterId) -> bool {
        self.register(first).overlaps(self.register(second))
    }
}

/// The scalars, the vectors that casts name, and those that fill a register that is wider than an address.
fn value_types(description: &Description) -> Vec<Type> {
    // Only a description that names `ieee80` has it.
    let bases = || Base::all().filter(|&base| base != Base::Ieee80);
    let mut types: IndexSet<Type> = bases().map(Type::scalar).collect();
    let declared: IndexSet<Type> = description.registers.iter().map(|register| register.ty).collect();
    let pointer_bits = description.pointer().bits();
    for format in declared.iter().filter(|ty| ty.is_format() && ty.bits() > pointer_bits) {
        let lanes = |base: Base| u16::try_from(format.bits() / base.bits()).ok().filter(|lanes| *lanes > 1);
        types.extend(bases().filter_map(|base| Some(Type::vector(base, lanes(base)?))).filter(|ty| !ty.is_format()));
    }
    types.extend(declared);
    for pattern in &description.patterns {
        let mut pending = stated::values(&pattern.meaning);
        while let Some(value) = pending.pop() {
            if let Value::Cast(cast, _) = value {
                let lanes = if let TypeTest::VectorOf(_, lanes) = cast.test { Some(lanes) } else { None };
                let listed = stated::listed(pattern, &cast.test).unwrap_or_default();
                types.extend(listed.into_iter().map(|ty| ty.with_lanes(lanes.unwrap_or(ty.lanes()))));
            }
            pending.extend(value.operands());
        }
    }
    types.into_iter().filter(|ty| ty.bits() > 0).take(MAX_TYPES).collect()
}
