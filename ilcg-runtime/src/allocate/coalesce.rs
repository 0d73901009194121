//! Takes live ranges; gives them with those merged that a copy joins, and with their occurrences listed.
//!
//! Two ranges are merged only if they never overlap, are equally wide, and leave each other enough candidates.
//!
//! ```text
//! r0 := load; r1 := copy r0; use r1    =>    r0 := load; use r0
//! ```

use super::ranges::{LiveRange, Segments};
use crate::code::sets::RegisterSets;
use crate::code::{Kind, MachineCode, Place, Segment, VirtualRegister, representative};
use crate::ir::order::sort_by_rank;

/// The copies that run most often are merged first, since each merger may stand in the way of others.
pub(super) fn merge_copies(
    code: &mut MachineCode,
    frequency: &dyn Fn(u32) -> f32,
    ranges: &mut [LiveRange],
    sets: &mut RegisterSets<'_>,
    may_merge: bool,
) {
    let mut copies = Vec::new();
    for (position, instruction) in (0..).zip(&code.instructions) {
        if let (Kind::Copy, [to, from]) = (&instruction.kind, &instruction.operands[..])
            && let (Place::Virtual(to), Place::Virtual(from)) = (to.place, from.place)
            && may_merge
        {
            copies.push((frequency(position), [to, from]));
        }
    }
    sort_by_rank(&mut copies, |(frequency, _)| !frequency.to_bits());
    let mut parents: Vec<u32> = (0..ranges.len() as u32).collect();
    for (_, sides) in copies {
        let [to, from] = sides.map(|side| representative(&mut parents, side.index() as u32) as usize);
        let (large, small) =
            if ranges[to].segments.len() > ranges[from].segments.len() { (to, from) } else { (from, to) };
        if large == small
            || ranges[large].ty.bits() != ranges[small].ty.bits()
            || overlap(&ranges[large], &ranges[small])
        {
            continue;
        }
        let (first, second) = (ranges[large].candidates, ranges[small].candidates);
        let (Some(candidates), Some(_)) = (sets.narrowed(first, second), sets.narrowed(second, first)) else {
            continue;
        };
        for segment in std::mem::take(&mut ranges[small].segments) {
            insert(&mut ranges[large].segments, segment);
        }
        ranges[large].candidates = candidates;
        parents[small] = large as u32;
    }
    for (position, instruction) in (0..).zip(&mut code.instructions) {
        for operand in &mut instruction.operands {
            if let Place::Virtual(range) = &mut operand.place {
                *range = VirtualRegister::new(representative(&mut parents, range.index() as u32) as usize);
            }
        }
        if matches!((&instruction.kind, &instruction.operands[..]), (Kind::Copy, [to, from]) if to.place == from.place)
        {
            instruction.kind = Kind::Alias;
            continue;
        }
        for operand in &instruction.operands {
            if let Place::Virtual(range) = operand.place
                && ranges[range.index()].occurrences.last() != Some(&position)
            {
                ranges[range.index()].occurrences.push(position);
            }
        }
    }
}

fn overlap(large: &LiveRange, small: &LiveRange) -> bool {
    let meets =
        |&segment: &Segment| large.segments_after(segment.start).first().is_some_and(|other| other.overlaps(segment));
    small.segments.iter().any(meets)
}

/// Adds a segment that overlaps none, joining it to those that it touches.
fn insert(segments: &mut Segments, segment: Segment) {
    let position = segments.partition_point(|other| other.start < segment.start);
    let joins_before = position > 0 && segments[position - 1].end == segment.start;
    let joins_after = segments.get(position).is_some_and(|other| other.start == segment.end);
    match (joins_before, joins_after) {
        (true, true) => segments[position - 1].end = segments.remove(position).end,
        (true, false) => segments[position - 1].end = segment.end,
        (false, true) => segments[position].start = segment.start,
        (false, false) => segments.insert(position, segment),
    }
}
