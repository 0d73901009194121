//! Takes types that are declared under a directive that asks for another layout; gives an error where that could show.
//!
//! Data is always naturally aligned. Most programs cannot tell, so only those are refused that take such a type's
//! size, see it as another type, move its bytes to another type, or lay variants over it.

use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use crate::parse::Switch;
use crate::report::Outcome;
use crate::typed::{Layout, Type, TypeId};

impl Checker<'_> {
    /// Whether the directives ask for a layout that this new type, written at `span`, may not have.
    pub(super) fn is_packed_otherwise(&self, ty: TypeId, span: Span) -> bool {
        let (types, switches) = (self.types(), self.settings.at(span));
        let is_bit_packed = switches.has(Switch::BitPacking)
            && self.spelling(span).get(.."packed".len()).is_some_and(|word| word.eq_ignore_ascii_case("packed"));
        let has_spare_bits = |part| types.range(part).count().ilog2() < 8 * types.layout(part).bytes as u32;
        let shrinks = |part| is_bit_packed && types.ordinal(part).is_some() && has_spare_bits(part);
        match types.get(ty) {
            &Type::Array { element, .. } => shrinks(element),
            Type::Record(record) => {
                let most = if is_bit_packed { Some(1) } else { switches.field_alignment };
                let (mut asked, mut is_moved) = (Layout::EMPTY, false);
                for field in &record.fields {
                    let natural = types.layout(field.ty);
                    let alignment = natural.alignment.min(most.unwrap_or(u32::MAX));
                    let offset = asked.append(Layout { alignment, ..natural });
                    is_moved |=
                        if record.has_variants { alignment < natural.alignment } else { offset != field.offset };
                    is_moved |= shrinks(field.ty);
                }
                let bytes = asked.bytes.next_multiple_of(asked.alignment.into());
                is_moved || (!record.has_variants && bytes != types.layout(ty).bytes)
            }
            &Type::Set { words, .. } => switches.set_grain.is_some_and(|grain| match grain {
                32 => words != 1 && words != 8,
                _ => grain < 4 || !(words as u32 * 4).is_multiple_of(grain),
            }),
            _ => false,
        }
    }

    /// Whether packing could change which bytes of a record's variants lie over each other. It could not if each
    /// variant's fields touch, and their types keep their layouts.
    pub(super) fn has_padded_variants(&self, ty: TypeId) -> bool {
        let types = self.types();
        let Type::Record(record) = types.get(ty) else { return false };
        let later = record.fields.windows(2).skip_while(|pair| pair[1].offset > pair[0].offset);
        let Some(start) = later.map(|pair| pair[1].offset).min() else { return false };
        let members: Vec<_> = record.fields.iter().filter(|field| field.offset >= start).collect();
        members.iter().any(|field| types.disobeys_packing(field.ty))
            || members.windows(2).any(|pair| pair[1].offset > pair[0].offset + types.layout(pair[0].ty).bytes)
    }

    pub(super) fn require_known_layout(&mut self, ty: TypeId, span: Span) -> Outcome<()> {
        if !self.types().disobeys_packing(ty) {
            return Ok(());
        }
        let message = format!("this depends on the layout of {}, which a directive would change", self.describe(ty));
        let hint = "data is always naturally aligned: `{$packrecords}`, `{$align}`, `{$A}`, `{$packset}` and \
            `{$bitpacking}` are accepted only where they make no difference";
        self.report(Diagnostic::error(span, message).hint(hint))
    }
}
