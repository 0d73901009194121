//! Takes a listing; gives it with each transfer of control and its delay slots out of the rules' reach.
//!
//! A slot has to remain one instruction, straight after its transfer, so no rule may match either. It also runs before
//! whatever the transfer leads to, so its accesses count as the transfer's own too.

use super::effects::{Exit, Facts};
use super::listing::{END, Kind, LineId, Listing};
use super::matcher::Matcher;

/// A line with no known effect may be a transfer, and so it shields the lines after it too.
pub(super) fn shield_slots(listing: &mut Listing<'_>, slots: u32) {
    if slots == 0 {
        return;
    }
    let matcher = Matcher::new(listing.engine, listing);
    let lines: Vec<LineId> =
        listing.between(listing[END].next, END).filter(|&line| listing[line].kind != Kind::Label).collect();
    let may_transfer = |line: LineId| matcher.facts(line).exit != Exit::Next || matcher.facts(line).may_call;
    let with_slot = |mut facts: Facts, slot: LineId| {
        facts.reads |= matcher.facts(slot).reads;
        facts.changes |= matcher.facts(slot).changes;
        (!may_transfer(slot)).then_some(facts)
    };
    let (mut shielded, mut open_slots) = (Vec::new(), 0..0);
    for (position, &line) in lines.iter().enumerate() {
        let own = matcher.facts(line).clone();
        if may_transfer(line) {
            open_slots = position + 1..position + 1 + slots as usize;
            let slots = lines.get(open_slots.clone());
            shielded.push((line, slots.and_then(|slots| slots.iter().copied().try_fold(own, with_slot))));
        } else if open_slots.contains(&position) {
            shielded.push((line, Some(own)));
        }
    }
    drop(matcher);
    shielded.into_iter().for_each(|(line, facts)| listing.make_opaque(line, facts));
}
