//! Takes a procedure's instructions and the items that they have become; gives each item with what it does.

use smallvec::SmallVec;

use super::accesses::Accesses;
use super::{Content, Effects, Entry, Exit, Transfer, Units};
use crate::code::finished::{Argument, Finished, Item, Use};
use crate::code::{Flow, Instruction, Kind, MachineCode, Operand, Place, Role};
use crate::finish::rematerialised;
use crate::finish::transfers::Transfers;
use crate::ir::{Label, Trees};
use crate::lower::frame::{Frame, Owner};
use crate::machine::{Delay, Directive, Location, Machine, PatternId, Piece, Template, is_straight};
use crate::matcher::{Binding, Form, Model, Selector};
use crate::optimise::Level;

/// What a procedure's finished items were made from.
pub(in crate::finish) struct Source<'a> {
    pub(in crate::finish) delay: &'a Delay,
    pub(in crate::finish) code: &'a MachineCode,
    pub(in crate::finish) frame: &'a Frame,
    /// Where the items of each instruction start, and then where those of the last one end.
    pub(in crate::finish) starts: &'a [usize],
    /// What has selected the instructions that carry out copies and spills.
    pub(in crate::finish) added: &'a Transfers<'a>,
    /// Without optimisation, slots get only the filler.
    pub(in crate::finish) level: Level,
    /// Whether the code is for the simulator.
    pub(in crate::finish) has_meanings: bool,
}

/// What some instructions' covers and subjects belong to.
#[derive(Clone, Copy)]
pub(super) struct Arena<'a> {
    pub(super) selector: &'a Selector<'a>,
    pub(super) trees: &'a Trees,
}

struct Reader<'a> {
    model: &'a Model,
    source: &'a Source<'a>,
    arguments: &'a [Argument],
    stack: Units,
    filler: Use,
}

/// Takes the items out of the finished code. A transfer whose slots can have no work is followed by their fillers.
pub(super) fn read(arena: Arena<'_>, source: &Source<'_>, filler: Use, finished: &mut Finished) -> Vec<Entry> {
    let model = arena.selector.model;
    let mut items = std::mem::take(&mut finished.items).into_iter().map(unexamined);
    let reader = Reader { model, source, arguments: &finished.arguments, stack: stack_units(model), filler };
    let mut entries: Vec<Entry> = items.by_ref().take(source.starts[0]).collect();
    for (instruction, span) in source.code.instructions.iter().zip(source.starts.windows(2)) {
        entries.extend(items.by_ref().take(span[1] - span[0]));
        match instruction.kind {
            // The fact is there without `-g` too, so that the code is the same either way.
            Kind::Unwind(_) if span[0] == span[1] => entries.push(Entry::new(None, Content::Unwind)),
            _ if span[0] < span[1] => reader.examine(arena, instruction, &mut entries),
            _ => {}
        }
    }
    entries.extend(items);
    entries
}

/// For each label, how many transfers lead to it. One more stands for any way that the code does not show.
pub(super) fn references(trees: &Trees, source: &Source<'_>) -> Vec<u32> {
    let is_public = |label: Label| source.frame.owner != Owner::Procedure && trees.label_name(label).is_some();
    let mut counts: Vec<u32> = (0..trees.label_count()).map(|label| is_public(Label::new(label)).into()).collect();
    let targets = source.code.instructions.iter().flat_map(Instruction::labels);
    targets.chain(&source.code.addressed_labels).for_each(|label| counts[label.index()] += 1);
    counts
}

fn unexamined(item: Item) -> Entry {
    let content = match item {
        Item::Directive(Directive::Frame | Directive::Saved, _) => Content::Unwind,
        Item::Directive(Directive::Line | Directive::Loop, _) => Content::Remark,
        _ => Content::Barrier,
    };
    Entry::new(Some(item), content)
}

pub(super) fn stack_units(model: &Model) -> Units {
    units(model, model.machine.register("SP").map(|stack| model.file.location(stack)))
}

pub(super) fn units(model: &Model, locations: impl IntoIterator<Item = Location>) -> Units {
    locations.into_iter().flat_map(|location| model.file.units(location)).collect()
}

/// The position among the arguments of the label that a transfer goes to, if only its last line prints that.
pub(super) fn target(machine: &Machine, arguments: &[Argument], used: Use) -> Option<usize> {
    let pieces = &machine.patterns[used.pattern.index()].template.0;
    let label = |(place, piece): (usize, &Piece)| {
        let Piece::Parameter(parameter) = piece else { return None };
        let position = used.first_argument as usize + parameter;
        match arguments[position] {
            Argument::Label(_) => Some((place, position)),
            Argument::Pattern(inner) => Some((place, target(machine, arguments, inner)?)),
            _ => None,
        }
    };
    let labels: SmallVec<[(usize, usize); 2]> = pieces.iter().enumerate().filter_map(label).collect();
    let [(place, position)] = labels[..] else { return None };
    (!pieces[place..].iter().any(Piece::ends_line)).then_some(position)
}

/// The instructions of the description's that carry out a copy or a spill, in order.
fn leaves<'code>(parts: &'code [Instruction], found: &mut SmallVec<[&'code Instruction; 2]>) {
    for part in parts {
        match &part.parts {
            Some(inner) => leaves(inner, found),
            None => found.push(part),
        }
    }
}

impl Reader<'_> {
    /// Says what the last entries do, which the instruction has become.
    fn examine(&self, arena: Arena<'_>, instruction: &Instruction, entries: &mut Vec<Entry>) {
        if let Some(parts) = &instruction.parts {
            return self.examine_added(instruction, parts, entries);
        }
        let last = entries.last_mut().expect("the instruction has an item");
        let (transfer, is_delayed) = match (&instruction.kind, &last.item) {
            (Kind::Label(label), _) => return last.content = Content::Label(*label),
            (Kind::Leave, _) => (self.exit(instruction), true),
            // A branch that leaves the procedure is no edge of its graph, so the flow does not tell.
            (Kind::Pattern(_, subject), &Some(Item::Instruction(used) | Item::Volatile(used)))
                if matches!(subject.form, Form::Goto | Form::IfGoto | Form::Call) =>
            {
                (self.transfer(arena, instruction, used), self.source.delay.follows(used.pattern))
            }
            (Kind::Pattern(..), _) => return self.classify(last, arena, instruction),
            (Kind::Copy | Kind::Move, _) => {
                let mut again = rematerialised(instruction, self.source.code).expect("it has no parts").clone();
                let results = again.operands.iter_mut().filter(|operand| operand.role.writes());
                results.for_each(|result| result.place = instruction.operands[0].place);
                return self.examine(arena, &again, entries);
            }
            _ => return,
        };
        match transfer.filter(|_| self.source.level != Level::None) {
            _ if !is_delayed => {}
            Some(transfer) => last.content = Content::Transfer(Box::new(transfer)),
            None => entries.extend((0..self.source.delay.slots).map(|_| unexamined(Item::Instruction(self.filler)))),
        }
    }

    fn examine_added(&self, transfer: &Instruction, parts: &[Instruction], entries: &mut [Entry]) {
        let mut added = SmallVec::new();
        leaves(parts, &mut added);
        let first = entries.len() - added.len();
        for (entry, part) in entries[first..].iter_mut().zip(&added) {
            self.classify(
                entry,
                Arena { selector: &self.source.added.selector, trees: &self.source.added.trees },
                part,
            );
            // A spill slot is always there to be read.
            if let (Content::Instruction(effects), [_], Place::Spilled(_)) =
                (&mut entry.content, &added[..], transfer.operands[1].place)
            {
                effects.may_fault = false;
            }
        }
    }

    /// An instruction that goes on to the next is a barrier unless all that it does is known. That leaves out volatile
    /// accesses, traps, whole loops, data, and whatever uses a register stack.
    fn classify(&self, entry: &mut Entry, arena: Arena<'_>, instruction: &Instruction) {
        if let (Some(Item::Instruction(used)), Kind::Pattern(_, subject)) = (&entry.item, &instruction.kind)
            && matches!(subject.form, Form::Compute | Form::Store | Form::IfAssign)
            && let Some(effects) = self.effects(arena, instruction, &self.patterns(*used))
        {
            entry.content = Content::Instruction(effects);
        }
    }

    /// The instruction pattern, and then the operand patterns inside it.
    fn patterns(&self, used: Use) -> SmallVec<[PatternId; 4]> {
        let count = self.model.machine.patterns[used.pattern.index()].parameters.len();
        let inner =
            self.arguments[used.first_argument as usize..][..count].iter().flat_map(|argument| match argument {
                Argument::Pattern(inner) => self.patterns(*inner),
                _ => SmallVec::new(),
            });
        [used.pattern].into_iter().chain(inner).collect()
    }

    fn is_sequence(&self, patterns: &[PatternId]) -> bool {
        patterns.iter().any(|id| self.model.machine.patterns[id.index()].is_sequence())
    }

    /// Nothing if it uses a register stack or changes a register that the program names, which may be read anywhere.
    fn effects(&self, arena: Arena<'_>, instruction: &Instruction, patterns: &[PatternId]) -> Option<Effects> {
        let (model, machine, file) = (self.model, &self.model.machine, &self.model.file);
        let Kind::Pattern(cover, subject) = &instruction.kind else { unreachable!("only a pattern has effects") };
        let Accesses { loads, stores, may_fault, mut uses_stack } = Accesses::of(arena.trees, instruction, subject);
        arena.selector.each_binding(*cover, &mut |binding| uses_stack |= matches!(binding, Binding::Popped(..)));
        let clobbers = patterns.iter().flat_map(|id| &machine.patterns[id.index()].clobbers);
        let mut overwritten = instruction.registers_changed().chain(clobbers.map(|&register| file.location(register)));
        let is_named = |location| self.source.frame.withheld.iter().any(|&named| file.overlap(named, location));
        if uses_stack || overwritten.any(is_named) {
            return None;
        }
        let with = |test: fn(&Operand) -> bool| {
            units(model, instruction.operands.iter().filter(|it| test(it)).filter_map(|it| it.place.register()))
        };
        let mut reads = with(|operand| operand.role.reads() && operand.naming.is_some());
        // An interrupt may overwrite whatever lies below `SP`, and a longer template may keep things there.
        if loads || stores || self.is_sequence(patterns) {
            reads.extend_from_slice(&self.stack);
        }
        let mut changes = with(|operand| operand.role != Role::Read);
        changes.extend_from_slice(&instruction.clobbers);
        Some(Effects {
            reads,
            writes: with(|operand| matches!(operand.role, Role::Write | Role::EarlyWrite)),
            changes,
            loads,
            stores,
            may_fault,
            fits_slot: self.source.delay.admits(machine, &model.plain_patterns, patterns),
        })
    }

    /// Nothing if its template may transfer control before its last line, or do more than its clauses say.
    fn transfer(&self, arena: Arena<'_>, instruction: &Instruction, used: Use) -> Option<Transfer> {
        let (model, machine, patterns) = (self.model, &self.model.machine, self.patterns(used));
        let printed = target(machine, self.arguments, used).map(|position| self.arguments[position]);
        let label = instruction.labels().iter().copied().find(|&label| printed == Some(Argument::Label(label)));
        let exit = match (&instruction.flow, label) {
            (Flow::Call, _) => Exit::Call,
            (Flow::Branch(_), Some(label)) => Exit::Branch(label),
            (Flow::Jump(_), Some(label)) => Exit::Jump(label),
            _ => Exit::Elsewhere,
        };
        let is_straight = patterns.iter().all(|&id| is_straight(machine, &model.plain_patterns, id));
        if instruction.is_volatile
            || !is_straight
            || (self.is_sequence(&patterns) && matches!(exit, Exit::Call | Exit::Elsewhere))
        {
            return None;
        }
        let mut effects = self.effects(arena, instruction, &patterns)?;
        if exit == Exit::Call {
            effects.writes.extend(self.link());
            effects.changes.extend(self.link());
            effects.changes.extend(self.stack.iter().copied().filter(|_| machine.convention.pushes_return_address()));
        }
        let passed = instruction.operands.iter().filter(|operand| operand.naming.is_none());
        let passed = units(model, passed.filter_map(|operand| operand.place.register()));
        Some(Transfer { exit, effects, passed, slots: Vec::new(), vacancies: self.source.delay.slots })
    }

    /// Nothing if the template has several lines, since no clause says what those do.
    fn exit(&self, instruction: &Instruction) -> Option<Transfer> {
        let (convention, frame) = (&self.model.machine.convention, self.source.frame);
        if convention.exit.as_ref().is_none_or(Template::is_sequence) || frame.releases_address {
            return None;
        }
        let pops = convention.pushes_return_address() || convention.entry.is_some();
        let changes = if pops { self.stack.clone() } else { Units::new() };
        let passed = instruction.registers_read().chain(self.source.code.preserved.iter().copied());
        Some(Transfer {
            exit: Exit::Return,
            effects: Effects { reads: self.link(), changes, ..Effects::default() },
            passed: units(self.model, passed),
            slots: Vec::new(),
            vacancies: self.source.delay.slots,
        })
    }

    fn link(&self) -> Units {
        units(self.model, self.model.machine.convention.link.map(|link| self.model.file.location(link)))
    }
}
