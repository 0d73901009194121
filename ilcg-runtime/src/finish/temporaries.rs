//! Takes the few instructions of one transfer; gives each of their temporaries a register, if need be one that is live.

use super::liveness::Live;
use crate::code::sets::RegisterSets;
use crate::code::{Instruction, MachineCode, Place, ProgramPoint, Role, Segment, VirtualRegister};
use crate::ir::order::sort_by_rank;
use crate::machine::{Location, RegisterFile};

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
    let candidates = |value: VirtualRegister| sets.get(way.values[value.index()].candidates);
    let mut temporaries: Vec<VirtualRegister> = (0..way.values.len()).map(VirtualRegister::new).collect();
    sort_by_rank(&mut temporaries, |&value| candidates(value).len() as u64);
    // A real register that is read is needed from the start, and one that is written until the end.
    let whole = Segment::of_instructions(0, parts.len() as u32);
    let mut taken: Vec<(Location, Segment)> = Vec::new();
    for (position, part) in (0..).zip(&parts) {
        taken.extend(
            part.registers_read().map(|read| (read, Segment { end: ProgramPoint::writing(position), ..whole })),
        );
        for operand in part.operands.iter().filter(|operand| operand.role != Role::Read) {
            let start = operand.role.start(position);
            taken.extend(operand.place.register().map(|written| (written, Segment { start, ..whole })));
        }
    }
    for value in temporaries {
        let Some(span) = span_of(&parts, Place::Virtual(value)) else { continue };
        let is_clobbered = |location: Location| {
            let is_during = |position: u32| span.overlaps(Segment::of_instructions(position, position + 1));
            (0..).zip(&parts).any(|(position, part)| is_during(position) && part.clobbers_any_of(file, location))
        };
        let is_taken = |location: Location| {
            taken.iter().any(|&(other, segment)| file.overlap(other, location) && segment.overlaps(span))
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

/// From the first point at which the place is needed to the last.
fn span_of(parts: &[Instruction], place: Place) -> Option<Segment> {
    let mut span: Option<Segment> = None;
    for (position, part) in (0..).zip(parts) {
        for role in part.operands.iter().filter(|operand| operand.place == place).map(|operand| operand.role) {
            let start = role.start(position);
            let end = if role == Role::Read { ProgramPoint::writing(position) } else { ProgramPoint::after(position) };
            span =
                Some(span.map_or(Segment::new(start, end), |known| {
                    Segment::new(known.start.min(start), known.end.max(end))
                }));
        }
    }
    span
}
