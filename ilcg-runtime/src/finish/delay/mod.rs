//! Delay slots: takes a procedure's finished code; gives it with the slots of each transfer straight after that transfer.
//!
//! A slot takes an instruction from before its transfer if it can, and otherwise the first of a path that leads on from
//! there. What is left gets the description's filler. [`legality`] says which moves keep the code's meaning.
//!
//! ```text
//! loop: sll t0, a0, 2             loop: sll t0, a0, 2
//!       addu a0, a0, t0           next: addu a0, a0, t0
//!       bgtz a0, loop       =>          bgtz a0, next
//!                                       sll t0, a0, 2
//!       addiu sp, sp, 16                jr ra
//!       jr ra                           addiu sp, sp, 16
//! ```

mod accesses;
mod entries;
mod fill;
mod legality;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use self::entries::Arena;
pub(super) use self::entries::Source;
use self::legality::Registers;
use super::describe::required;
use crate::code::finished::{Argument, Finished, Item, Use};
use crate::code::meaning::{Effect, Meaning, MeaningId, Term};
use crate::error::Error;
use crate::ir::{Label, Trees};
use crate::machine::{Machine, RegisterUnit};
use crate::matcher::{Form, Selector};

type Units = SmallVec<[RegisterUnit; 4]>;

/// What an instruction does, as far as moving it goes.
#[derive(Clone, Debug, Default)]
struct Effects {
    reads: Units,
    /// What gets a new value that owes nothing to the old one.
    writes: Units,
    /// That, and all else that may not be as it was.
    changes: Units,
    loads: bool,
    stores: bool,
    /// Whether it may stop the program where the program would not have run it.
    may_fault: bool,
    /// Whether it is one instruction of the processor's.
    fits_slot: bool,
}

/// Where a transfer leads.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Exit {
    Branch(Label),
    Jump(Label),
    Call,
    Return,
    /// To a computed address, or out of the procedure.
    Elsewhere,
}

/// A jump, a branch, a call or a return whose slots may be given work.
#[derive(Clone, Debug)]
struct Transfer {
    exit: Exit,
    /// What it does before its slots run.
    effects: Effects,
    /// What is read after them: the arguments of a call, or all that a caller expects back.
    passed: Units,
    /// The instructions in its slots, each followed by the facts that describe it.
    slots: Vec<Entry>,
    /// How many slots are left.
    vacancies: u32,
}

#[derive(Clone, Debug)]
enum Content {
    /// Nothing that runs: a source line, or the place that an instruction has left.
    Remark,
    /// A fact about the frame, which holds once the instruction before it has run.
    Unwind,
    Label(Label),
    Instruction(Effects),
    Transfer(Box<Transfer>),
    /// Nothing moves across it, and it may read anything.
    Barrier,
}

/// An item of finished code with what is known about it.
#[derive(Clone, Debug)]
struct Entry {
    item: Option<Item>,
    content: Content,
    /// A new label before it, for the transfers that have the instruction before that in a slot.
    landing: Option<Label>,
}

impl Entry {
    fn new(item: Option<Item>, content: Content) -> Entry {
        Entry { item, content, landing: None }
    }
}

/// Gives each transfer among the finished items its slots.
pub(super) fn add_slots(
    selector: &mut Selector<'_>,
    trees: &mut Trees,
    source: &Source<'_>,
    finished: &mut Finished,
) -> Result<(), Error> {
    let (model, filler) = (selector.model, filler(source, finished));
    let mut entries = entries::read(Arena { selector, trees }, source, filler, finished);
    let references = entries::references(trees, source);
    fill::fill(&mut entries, trees, references, &Registers::of(model));
    for Entry { item, content, landing } in entries {
        if let Some(label) = landing {
            let address = trees.label_address(label);
            let planted = required(selector, trees, Form::Label, &[address], finished)?;
            finished.items.push(Item::Label(planted));
        }
        let Content::Transfer(transfer) = content else {
            finished.items.extend(item);
            continue;
        };
        if let (Exit::Branch(label) | Exit::Jump(label), Some(Item::Instruction(used))) = (transfer.exit, &item) {
            aim(&model.machine, *used, label, finished);
        }
        finished.items.extend(item.into_iter().chain(transfer.slots.into_iter().filter_map(|slot| slot.item)));
        finished.items.extend((0..transfer.vacancies).map(|_| Item::Instruction(filler)));
    }
    Ok(())
}

/// What stands in a slot that has no work. Its pattern has no parameter.
fn filler(source: &Source<'_>, finished: &mut Finished) -> Use {
    let meaning = source.has_meanings.then(|| {
        let (popped, spoilt, kept) = Default::default();
        finished.meanings.push(Meaning { popped, condition: None, effect: Effect::Nothing, spoilt, kept });
        MeaningId::new(finished.meanings.len() - 1)
    });
    Use { pattern: source.delay.filler, first_argument: 0, meaning }
}

/// Has a jump or a branch go to this label, which may lie past the one that it was selected with.
fn aim(machine: &Machine, used: Use, label: Label, finished: &mut Finished) {
    let target = entries::target(machine, &finished.arguments, used).expect("it goes to a label");
    finished.arguments[target] = Argument::Label(label);
    if let Some(meaning) = used.meaning {
        let Effect::Goto(address) = &mut finished.meanings[meaning.index()].effect else { unreachable!("it jumps") };
        address.term = Term::Label(label);
    }
}
