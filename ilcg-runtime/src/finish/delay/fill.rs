//! Takes a procedure's entries; gives them with instructions moved or copied into the slots of its transfers.

use super::legality::{Paths, Registers, may_sink};
use super::{Content, Entry, Exit, Transfer};
use crate::ir::{Label, Trees};

/// How many instructions before a transfer are considered for its slots.
const WINDOW: usize = 16;

struct Filler<'a> {
    entries: &'a mut [Entry],
    /// Makes the new labels.
    trees: &'a mut Trees,
    registers: &'a Registers,
    /// The position of each label.
    planted: Vec<Option<usize>>,
    /// How many ways lead to each label, apart from falling into it.
    references: Vec<u32>,
}

/// What comes from before a transfer is useful on every path, so all slots are offered that first.
pub(super) fn fill(entries: &mut [Entry], trees: &mut Trees, references: Vec<u32>, registers: &Registers) {
    let (mut planted, mut transfers) = (vec![None; references.len()], Vec::new());
    for (position, entry) in entries.iter().enumerate() {
        match entry.content {
            Content::Label(label) => planted[label.index()] = Some(position),
            Content::Transfer(_) => transfers.push(position),
            _ => {}
        }
    }
    let mut filler = Filler { entries, trees, registers, planted, references };
    for take in [Filler::take_earlier, Filler::take_later] {
        for &position in &transfers {
            while filler.transfer(position).vacancies > 0 && take(&mut filler, position).is_some() {
                filler.transfer_mut(position).vacancies -= 1;
            }
        }
    }
}

impl Filler<'_> {
    fn transfer(&self, position: usize) -> &Transfer {
        let Content::Transfer(transfer) = &self.entries[position].content else { unreachable!("transfers stay") };
        transfer
    }

    fn transfer_mut(&mut self, position: usize) -> &mut Transfer {
        let Content::Transfer(transfer) = &mut self.entries[position].content else { unreachable!("transfers stay") };
        transfer
    }

    /// How many facts about the frame describe the instruction at a position.
    fn facts_after(&self, position: usize) -> usize {
        self.entries[position + 1..].iter().take_while(|entry| matches!(entry.content, Content::Unwind)).count()
    }

    /// Takes an entry away. Any label before it stays.
    fn remove(&mut self, position: usize) -> Entry {
        let entry = &mut self.entries[position];
        Entry::new(entry.item.take(), std::mem::replace(&mut entry.content, Content::Remark))
    }

    /// Moves the nearest instruction that can go there into the first slot.
    fn take_earlier(&mut self, position: usize) -> Option<()> {
        let candidates = (0..position).rev().filter_map(|earlier| match &self.entries[earlier].content {
            Content::Remark | Content::Unwind => None,
            Content::Instruction(effects) => Some(Some((earlier, effects, self.facts_after(earlier)))),
            _ => Some(None),
        });
        let (earlier, _, facts) =
            candidates.map_while(|found| found).take(WINDOW).find(|&(earlier, effects, facts)| {
                may_sink(effects, facts, &self.entries[earlier + facts + 1..position], self.transfer(position))
            })?;
        let moved: Vec<Entry> = (earlier..=earlier + facts).map(|taken| self.remove(taken)).collect();
        self.transfer_mut(position).slots.splice(..0, moved);
        Some(())
    }

    /// Gives the last slot the first instruction of a path that leads on. A branch backwards is likely to be taken.
    fn take_later(&mut self, position: usize) -> Option<()> {
        match self.transfer(position).exit {
            Exit::Jump(label) => self.take_from_target(position, label, None),
            Exit::Branch(label) => {
                let (target, next) = (self.planted[label.index()]?, Some(position + 1));
                let from_loop = (target < position).then(|| self.take_from_target(position, label, next)).flatten();
                from_loop
                    .or_else(|| self.take_from_next(position, target))
                    .or_else(|| self.take_from_target(position, label, next))
            }
            Exit::Call | Exit::Return | Exit::Elsewhere => None,
        }
    }

    /// The position of the first instruction from `start` on, if it may be hoisted.
    fn hoistable(&self, start: usize, other: Option<usize>) -> Option<usize> {
        let is_passed = |entry: &&Entry| matches!(entry.content, Content::Remark | Content::Label(_));
        let first = start + self.entries[start..].iter().take_while(is_passed).count();
        let Content::Instruction(effects) = &self.entries.get(first)?.content else { return None };
        let paths = Paths { entries: self.entries, planted: &self.planted, registers: self.registers };
        paths.may_hoist(effects, self.facts_after(first), other).then_some(first)
    }

    /// Whether some label stands after one position, and before the entry at another.
    fn has_label(&self, after: usize, before: usize) -> bool {
        let is_labelled = |entry: &Entry| entry.landing.is_some() || matches!(entry.content, Content::Label(_));
        self.entries[after + 1..=before].iter().any(is_labelled)
    }

    /// An instruction that other paths lead to has to stay, and then the branch cannot fall past it.
    fn take_from_next(&mut self, position: usize, target: usize) -> Option<()> {
        let first = self.hoistable(position + 1, Some(target)).filter(|&first| !self.has_label(position, first))?;
        let moved = self.remove(first);
        self.transfer_mut(position).slots.push(moved);
        Some(())
    }

    /// The instruction is moved if nothing else leads to it. Otherwise it is copied, and the transfer goes past it.
    fn take_from_target(&mut self, position: usize, label: Label, other: Option<usize>) -> Option<()> {
        let start = self.planted[label.index()]?;
        let first = self.hoistable(start, other).filter(|&first| first + 1 < self.entries.len())?;
        if self.references[label.index()] == 1 && !self.is_fallen_into(start) && !self.has_label(start, first) {
            let moved = self.remove(first);
            self.transfer_mut(position).slots.push(moved);
            return Some(());
        }
        let (copy, past) = (Entry { landing: None, ..self.entries[first].clone() }, self.label_at(first + 1));
        self.references[label.index()] -= 1;
        self.references[past.index()] += 1;
        let transfer = self.transfer_mut(position);
        transfer.slots.push(copy);
        transfer.exit = if other.is_some() { Exit::Branch(past) } else { Exit::Jump(past) };
        Some(())
    }

    fn is_fallen_into(&self, position: usize) -> bool {
        let mut earlier = self.entries[..position].iter().rev().map(|entry| &entry.content);
        match earlier.find(|content| !matches!(content, Content::Remark | Content::Unwind)) {
            Some(Content::Transfer(transfer)) => !matches!(transfer.exit, Exit::Jump(_) | Exit::Return),
            _ => true,
        }
    }

    /// A label for the place just before an entry.
    fn label_at(&mut self, position: usize) -> Label {
        *self.entries[position].landing.get_or_insert_with(|| {
            self.planted.push(Some(position));
            // One more keeps the instruction after it where it is.
            self.references.push(1);
            self.trees.label()
        })
    }
}
