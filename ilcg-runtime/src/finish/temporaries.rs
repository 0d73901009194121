//! Takes the few instructions of one transfer; gives each of their temporaries a register, if need be one that is live.

use super::liveness::Live;
use crate::code::{Instruction, MachineCode, Place, Role, Virtual};
use crate::machine::{Location, RegisterFile};
use crate::order::sort_by_rank;
use crate::sets::RegisterSets;

/// The first and the last point at which a place is needed. Instruction `i` reads at `2i` and writes at `2i + 1`.
type Span = (usize, usize);

/// The way's instructions over real registers, unless its temporaries cannot be kept apart.
///
/// `live` is what is needed afterwards besides the destination. Such a register is taken only if no other will do.
pub(super) fn assign(
    file: &RegisterFile,
    sets: &RegisterSets<'_>,
    way: &MachineCode,
    live: &Live,
) -> Option<Vec<Instruction>> {
    let mut parts = way.instructions.clone();
    let candidates = |value: Virtual| sets.get(way.values[value.index()].candidates);
    let mut temporaries: Vec<Virtual> = (0..way.values.len()).map(Virtual::new).collect();
    sort_by_rank(&mut temporaries, |&value| candidates(value).len() as u64);
    let mut taken: Vec<(Location, Span)> = Vec::new();
    for (position, part) in parts.iter().enumerate() {
        taken.extend(part.registers_read().map(|location| (location, (0, 2 * position))));
        for operand in part.operands.iter().filter(|operand| operand.role != Role::Read) {
            let start = 2 * position + usize::from(operand.role == Role::Write);
            taken.extend(operand.place.register().map(|location| (location, (start, usize::MAX))));
        }
    }
    for value in temporaries {
        let Some(span) = span_of(&parts, Place::Virtual(value)) else { continue };
        let is_clobbered = |location: Location| {
            let during = &parts[span.0 / 2..=span.1 / 2];
            during.iter().any(|part| part.clobbers_any_of(file, location))
        };
        let is_taken = |location: Location| {
            taken.iter().any(|&(other, (start, end))| file.overlap(other, location) && start <= span.1 && span.0 <= end)
        };
        let possible =
            candidates(value).iter().copied().filter(|&location| !is_taken(location) && !is_clobbered(location));
        let chosen = possible.min_by_key(|&location| live.overlaps(file, location))?;
        taken.push((chosen, span));
        for operand in parts.iter_mut().flat_map(|part| &mut part.operands) {
            if operand.place == Place::Virtual(value) {
                operand.place = Place::Physical(chosen);
            }
        }
    }
    Some(parts)
}

fn span_of(parts: &[Instruction], place: Place) -> Option<Span> {
    let mut span: Option<Span> = None;
    for (position, part) in parts.iter().enumerate() {
        for operand in part.operands.iter().filter(|operand| operand.place == place) {
            let start = 2 * position + usize::from(operand.role == Role::Write);
            let end = 2 * position + usize::from(operand.role != Role::Read);
            span = Some(span.map_or((start, end), |(first, last)| (first.min(start), last.max(end))));
        }
    }
    span
}
