//! Takes a listing; gives it with the lines that their author has marked out of the rules' reach.
//!
//! Such a line may be changed while the program runs, so it counts as reading and writing everything.

use super::listing::{END, Kind, LineId, Listing};

pub(super) fn shield_marked_lines(listing: &mut Listing<'_>) {
    for (first, last) in &listing.engine.index.marks {
        // The mark of a run may stand in a comment line, which the list does not hold.
        let (mut shielded, mut searched, mut is_open) = (Vec::<LineId>::new(), 0, false);
        for id in listing.between(listing[END].next, END) {
            let (start, end) = (listing[id].whole.start as usize, listing[id].whole.end as usize);
            let is_open_after = |text: &str, was_open: bool| {
                let (opened, closed) = (text.rfind(first), last.as_ref().and_then(|last| text.rfind(last)));
                if opened.or(closed).is_some() { last.is_some() && opened > closed } else { was_open }
            };
            is_open = is_open_after(&listing.text[searched..start], is_open);
            let own = &listing.text[start..end];
            shielded.extend((listing[id].kind != Kind::Label && (is_open || own.contains(first))).then_some(id));
            (is_open, searched) = (is_open_after(own, is_open), end);
        }
        shielded.into_iter().for_each(|id| listing.make_opaque(id, None));
    }
}
