//! Takes code for a machine with delay slots; gives it with the slots that a back end would add, or standing in one.
//!
//! The back end relies on two things: a transfer runs the slots that `convention delay` gives it, and an instruction that
//! is admitted to a slot does there what it does anywhere.

use ilcg_runtime::machine::PatternId;
use ilcg_syntax::Description;

use super::harness::{Code, MARKS, Outcome, State, UNIQUE};
use super::subject::Subject;
use crate::instance::{Action, Instance};

/// The mark that stands in the last slot of a transfer.
const LAST_SLOT: usize = MARKS - 1;

/// The line of the filler, or nothing on a machine without slots.
fn filler(description: &Description) -> String {
    let template =
        description.convention.delay.as_ref().map(|delay| &description.patterns[delay.filler.index()].template);
    template.map_or(String::new(), |template| format!(" {}\n", template.fill(&[]).trim()))
}

/// The lines that follow a transfer whose slots have no work.
pub(crate) fn fillers(description: &Description) -> String {
    filler(description).repeat(description.convention.delay_slots() as usize)
}

/// Whether the instance is a transfer that has slots.
pub(super) fn is_delayed(subject: &Subject<'_>, instance: &Instance) -> bool {
    let (delay, pattern) = (&subject.description.convention.delay, PatternId::new(instance.top.pattern.0));
    matches!(instance.deed(), Action::Goto(_) | Action::Call { .. })
        && delay.as_ref().is_some_and(|delay| delay.follows(pattern))
}

/// Puts a mark in place of the filler that the text ends with.
pub(super) fn mark_last(subject: &Subject<'_>, text: &mut String) {
    let before = text.strip_suffix(&filler(subject.description)).filter(|before| before.len() < text.len());
    if let Some((before, mark)) = before.zip(subject.harness.mark(LAST_SLOT)) {
        *text = format!("{before}{mark}");
    }
}

/// Whether the mark of [`mark_last`] was passed over. It may have run before a return address was pushed, or after.
pub(super) fn skips_last(subject: &Subject<'_>, state: &State, outcome: &Outcome) -> bool {
    let (harness, word) = (subject.harness, i64::from(subject.harness.layout.pointer.bytes()));
    harness.mark(LAST_SLOT).is_some()
        && ![0, -word].iter().any(|&shift| harness.is_marked(LAST_SLOT, shift, state, outcome))
}

/// The instance's code with its template in the first slot of a jump, if a back end might put it there.
pub(super) fn in_slot(subject: &Subject<'_>, instance: &Instance) -> Option<Code> {
    let (harness, backend) = (subject.harness, subject.delayed_backend.as_ref()?);
    let patterns = [instance.top.pattern].into_iter().chain(instance.operand_patterns());
    let patterns: Vec<PatternId> = patterns.map(|id| PatternId::new(id.0)).collect();
    let is_plain = matches!(instance.deed(), Action::Assign(..)) && instance.pops().count() == 0;
    if !is_plain || matches!(instance.action, Action::For(..)) || !backend.fits_delay_slot(&patterns) {
        return None;
    }
    let (label, idle) = (format!("ilcg_after_slot{UNIQUE}"), filler(harness.description()));
    let (jump, slots) = (harness.jump(&label), harness.description().convention.delay_slots() as usize);
    let mut lines: Vec<&str> = jump.lines().collect();
    let first_slot =
        lines.len().checked_sub(slots).filter(|&at| lines.get(at).is_some_and(|it| it.trim() == idle.trim()))?;
    let (mut code, own) = (instance.code(subject), format!(" {}", instance.assembly(subject)));
    lines[first_slot] = &own;
    code.text = format!("{}{}\n{}", code.text.strip_suffix(&own)?, lines.join("\n"), harness.label(&label));
    Some(code)
}
