//! Takes a procedure and the stages; runs them until what was guessed beforehand turns out to be right.
//!
//! Some things shape a procedure's code but are known only once it is made: the room for outgoing arguments, whether its
//! jumps reach, whether its patterns' operands fit the registers. The usual answers are guessed, so nearly every
//! procedure takes one attempt.

use std::rc::Rc;

use crate::allocate::setback::{Remedy, Setback};
use crate::error::Error;
use crate::finish::reserve_scavenging_slots;
use crate::ir::{Label, Node, Procedure, Statement, Tree};
use crate::lower::frame::{Frame, StaticFrame, round_up};
use crate::lower::library::memory;
use crate::lower::{Lowered, Reach, outgoing_bytes, shape_frame};
use crate::machine::{Machine, PatternId};
use crate::matcher::{Model, RegisterNames};

/// How many attempts are made at one procedure before its first failure is reported.
const MOST_ATTEMPTS: usize = 60;

/// What one attempt starts from.
#[derive(Clone)]
pub(super) struct Guesses {
    frame: Frame,
    addressed_labels: Rc<[Label]>,
    pub(super) reach: Reach,
    remedies: Vec<Remedy>,
}

/// Why an attempt gave no code.
pub(super) enum Revision {
    /// A guess was wrong, and these are better.
    Guesses(Box<Guesses>),
    Setback(Setback),
}

impl From<Setback> for Revision {
    fn from(setback: Setback) -> Revision {
        Revision::Setback(setback)
    }
}

impl From<Error> for Revision {
    fn from(error: Error) -> Revision {
        Revision::Setback(error.into())
    }
}

/// The outcome of the first attempt that succeeds, with any setback on the way that is worth a note. A setback's
/// remedies are tried depth first.
pub(super) fn until_right<Outcome>(
    model: &Model,
    names: &RegisterNames,
    procedure: &mut Procedure,
    statics: Option<StaticFrame>,
    mut attempt: impl FnMut(&mut Procedure, &Guesses) -> Result<Outcome, Revision>,
) -> Result<(Outcome, Option<Error>), Error> {
    // Attempts leave trees of their own in the arena, so what the procedure itself names is found first.
    let mut frame =
        Frame { outgoing: outgoing_bytes(model, procedure), statics, ..Frame::for_procedure(model, names, procedure) };
    shape_frame(model, procedure, &mut frame);
    let addressed_labels = addressed_labels(procedure).into();
    let mut pending = vec![Guesses { frame, addressed_labels, reach: Reach::Near, remedies: Vec::new() }];
    let (mut first_error, mut notable): (Option<Error>, Option<Error>) = (None, None);
    for _ in 0..MOST_ATTEMPTS {
        let Some(guesses) = pending.pop() else { break };
        match attempt(procedure, &guesses) {
            Ok(outcome) => return Ok((outcome, notable)),
            Err(Revision::Guesses(better)) => pending.push(*better),
            Err(Revision::Setback(Setback { error, remedies, is_notable })) => {
                notable = notable.or_else(|| is_notable.then(|| error.clone()));
                // A remedy may itself leave a tree uncovered or registers short, and then another is tried.
                let may_be_remedy = matches!(error, Error::Uncovered(_) | Error::TooFewRegisters(_))
                    || (matches!(error, Error::Undeclared(_)) && !guesses.avoided_patterns().is_empty());
                if remedies.is_empty() && !may_be_remedy {
                    return Err(error);
                }
                for remedy in remedies.into_iter().rev().filter(|remedy| !guesses.remedies.contains(remedy)) {
                    pending.push(guesses.changed(|guesses| guesses.remedies.push(remedy)));
                }
                // A shortage that a remedy has got past is not what stands in the way.
                let is_further =
                    matches!((&first_error, &error), (Some(Error::TooFewRegisters(_)), Error::Undeclared(_)));
                first_error = first_error.filter(|_| !is_further).or(Some(error));
            }
        }
    }
    Err(first_error.expect("guesses that lead to no failure are put right in a few attempts"))
}

impl Guesses {
    fn changed(&self, change: impl FnOnce(&mut Guesses)) -> Guesses {
        let mut changed = self.clone();
        change(&mut changed);
        changed
    }

    fn revise_if(&self, is_wrong: bool, change: impl FnOnce(&mut Guesses)) -> Result<(), Revision> {
        if is_wrong { Err(Revision::Guesses(Box::new(self.changed(change)))) } else { Ok(()) }
    }

    /// The frame to start with, and the offset of its scavenging slots if it has any.
    pub(super) fn frame(&self, model: &Model) -> (Frame, Option<i64>) {
        let mut frame = self.frame.clone();
        for remedy in &self.remedies {
            let ty = match *remedy {
                Remedy::SpareRegister(ty) => ty,
                Remedy::SecondSpareRegister => model.pointer,
                Remedy::Avoid(_) | Remedy::ScavengingSlots => continue,
            };
            frame.spares.extend(frame.spare_register(model, ty));
        }
        let has_slots = self.remedies.contains(&Remedy::ScavengingSlots);
        let slots = has_slots.then(|| reserve_scavenging_slots(model, &mut frame));
        frame.reserve_spill_room();
        (frame, slots)
    }

    pub(super) fn addressed_labels(&self) -> &[Label] {
        &self.addressed_labels
    }

    pub(super) fn avoided_patterns(&self) -> Vec<PatternId> {
        self.remedies.iter().filter_map(|remedy| remedy.avoided()).collect()
    }

    /// That a front end's callbacks leave `SP` alone, and that the arguments of all calls fit their room.
    pub(super) fn confirm_calls(&self, model: &Model, lowered: &Lowered) -> Result<(), Revision> {
        self.revise_if(lowered.callbacks_move_stack, |guesses| {
            guesses.frame.moves_stack = true;
            guesses.frame.use_frame_pointer(model);
        })?;
        self.revise_if(lowered.outgoing > self.frame.outgoing, |guesses| guesses.frame.outgoing = lowered.outgoing)
    }

    /// That the procedure's own slots have not pushed its spill slots out of a short displacement's reach.
    pub(super) fn confirm_spills(&self, model: &Model, frame: &Frame) -> Result<(), Revision> {
        let is_beyond = model.frames.short_reach.is_some_and(|reach| frame.outgoing + frame.used > reach);
        let room = round_up(frame.spills.wanted, frame.alignment);
        self.revise_if(is_beyond && room > frame.spills.bytes, |guesses| guesses.frame.spills.bytes = room)
    }

    /// That bare statements have made enough room on the stack.
    pub(super) fn confirm_room(&self, needed: i64) -> Result<(), Revision> {
        self.revise_if(needed > self.frame.room, |guesses| guesses.frame.room = needed)
    }

    /// That a procedure which does not check the stack takes little of it.
    pub(super) fn confirm_depth(&self, bytes: i64) -> Result<(), Revision> {
        let is_unchecked = self.frame.statics.is_some_and(|statics| statics.skips_check);
        self.revise_if(is_unchecked && bytes > memory::UNCHECKED_BYTES, |guesses| {
            guesses.frame.statics.iter_mut().for_each(|statics| statics.skips_check = false);
        })
    }

    /// That the code is short enough for any branch to cross it.
    pub(super) fn confirm_reach(&self, machine: &Machine, code: &str) -> Result<(), Revision> {
        let is_too_long = machine.flags.get("branchReach").is_some_and(|&reach| code.lines().count() as i64 > reach);
        self.revise_if(self.reach == Reach::Near && is_too_long, |guesses| guesses.reach = Reach::Far)
    }
}

/// The labels whose addresses a procedure uses as values.
fn addressed_labels(procedure: &Procedure) -> Vec<Label> {
    let trees = &procedure.trees;
    let mut labels = Vec::new();
    if !trees.addressed_labels().is_empty() {
        let (mut pending, mut is_seen): (Vec<Tree>, _) = (Vec::new(), vec![false; trees.count()]);
        Statement::walk(&procedure.body, &mut |statement| statement.each_tree(|&tree| pending.push(tree)));
        while let Some(tree) = pending.pop() {
            if let Node::Label(label) = trees.node(tree) {
                labels.push(label);
            }
            pending
                .extend(trees.operands(tree).filter(|operand| !std::mem::replace(&mut is_seen[operand.index()], true)));
        }
        crate::ir::order::sort_by_rank(&mut labels, |label| label.index() as u64);
        labels.dedup();
    }
    labels
}
