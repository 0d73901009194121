//! Takes live ranges; gives them with those merged that a copy joins, and with their occurrences listed.

use super::ranges::{Range, Segment, Segments, representative};
use crate::code::Graph;
use crate::code::{Kind, MachineCode, Place, Virtual};
use crate::order::sort_by_rank;
use crate::sets::RegisterSets;

pub(super) fn merge_copies(code: &mut MachineCode, graph: &Graph, ranges: &mut [Range], sets: &mut RegisterSets<'_>) {
    let mut copies = Vec::new();
    for (position, instruction) in (0..).zip(&code.instructions) {
        if let (Kind::Copy, [to, from]) = (&instruction.kind, &instruction.operands[..])
            && let (Place::Virtual(to), Place::Virtual(from)) = (to.place, from.place)
        {
            copies.push((graph.frequency(position), [to, from]));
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
                *range = Virtual::new(representative(&mut parents, range.index() as u32) as usize);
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

fn overlap(large: &Range, small: &Range) -> bool {
    small.segments.iter().any(|&(start, end)| large.segments_after(start).first().is_some_and(|other| other.0 < end))
}

/// Adds a segment that overlaps none, joining it to those that it touches.
fn insert(segments: &mut Segments, (start, end): Segment) {
    let position = segments.partition_point(|other| other.0 < start);
    let joins_before = position > 0 && segments[position - 1].1 == start;
    let joins_after = segments.get(position).is_some_and(|other| other.0 == end);
    match (joins_before, joins_after) {
        (true, true) => segments[position - 1].1 = segments.remove(position).1,
        (true, false) => segments[position - 1].1 = end,
        (false, true) => segments[position].0 = start,
        (false, false) => segments.insert(position, (start, end)),
    }
}
