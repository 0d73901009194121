//! Takes a line; gives what it reads and writes and where control goes after it, worked out when first asked for.

use super::conditions::Value;
use super::listing::{END, Kind, LineId, Listing};
use super::matcher::{Frame, Matcher};
use super::names::Author;
use super::registers::{Extent, Units};
use super::text::Span;
use crate::machine::rules::{Control, Effect, Expression, Member, Subject};

/// Where control goes after a line. A label is the span of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Next,
    Jump(Span),
    Branch(Span),
    Return,
    Anywhere,
}

#[derive(Clone, Debug)]
pub(super) struct Facts {
    pub reads: Units,
    /// What is sure to be overwritten.
    pub writes: Units,
    /// What may be.
    pub changes: Units,
    pub exit: Exit,
    /// Whether it has the effect of a call, which reads and clobbers all of memory.
    pub may_call: bool,
    pub pushes: i32,
    pub size: Option<u32>,
}

const NOTHING: Facts = Facts {
    reads: Units::NONE,
    writes: Units::NONE,
    changes: Units::NONE,
    exit: Exit::Next,
    may_call: false,
    pushes: 0,
    size: Some(0),
};
const UNKNOWN: Facts = Facts { reads: Units::ALL, changes: Units::ALL, exit: Exit::Anywhere, size: None, ..NOTHING };

/// What an operand is.
#[derive(Clone, Copy, Debug)]
pub(super) enum Storage {
    Registers(Extent),
    /// Memory, with the registers in its address. A name counts as memory, since on many machines it is.
    Memory(Units),
    Constant,
}

impl Storage {
    pub fn registers(self) -> Units {
        match self {
            Storage::Registers(extent) => extent.at_most,
            Storage::Memory(address) => address,
            Storage::Constant => Units::NONE,
        }
    }

    /// All that the operand's value depends on.
    pub fn sources(self) -> Units {
        if let Storage::Memory(address) = self { address | Units::MEMORY } else { self.registers() }
    }
}

fn touches_memory(effect: &Effect) -> bool {
    [&effect.reads, &effect.clobbers].iter().all(|list| list.contains(&Expression::Memory))
}

impl<'a> Matcher<'a> {
    pub(super) fn facts(&self, id: LineId) -> &'a Facts {
        let line = &self.listing[id];
        if line.kind == Kind::Label {
            return &NOTHING;
        }
        let work_out = || Matcher::new(self.engine, self.listing).work_out_facts(id);
        line.facts.get_or_init(work_out).as_deref().unwrap_or(&UNKNOWN)
    }

    /// Whether some effect describes an instruction that is not in the listing.
    pub(super) fn is_described(&self, instruction: &str) -> bool {
        let listing = Listing::read(self.engine, &format!("\t{instruction}"), Author::Anyone);
        Matcher::new(self.engine, &listing).work_out_facts(listing[END].next).is_some()
    }

    fn work_out_facts(&mut self, line: LineId) -> Option<Box<Facts>> {
        let (engine, listing) = (self.engine, self.listing);
        let mut facts = Box::new(NOTHING);
        let mut candidates = engine.index.effects(listing[line].mnemonic).iter();
        candidates.find(|&&effect| self.add_effect(&engine.rules.effects[effect], line, "", &mut facts))?;
        for &operand in listing.operands(line)? {
            for &effect in &engine.index.operand_effects {
                self.add_effect(&engine.rules.effects[effect], line, listing.slice(operand), &mut facts);
            }
        }
        if facts.exit == Exit::Return || facts.reads.meets(Units::MEMORY) {
            facts.reads |= listing.pinned;
        }
        (!self.gave_up()).then_some(facts)
    }

    /// Adds what an effect says to the facts, if it fits the line or, for an effect of operands, the operand.
    fn add_effect(&mut self, effect: &'a Effect, line: LineId, operand: &'a str, facts: &mut Facts) -> bool {
        let mark = self.mark();
        let frame = self.open(&effect.variables);
        let mut holds = |matcher: &mut Self| effect.condition.as_ref().is_none_or(|test| matcher.holds(test, frame));
        let fits = match &effect.subject {
            Subject::Instruction(shape) => self.line(*shape, frame, line, &mut holds),
            Subject::Operand(template) => self.template(template, frame, operand, &mut holds),
            Subject::Text(_) => false,
        };
        if fits && self.binds_unknown_register(effect, frame, line) {
            *facts = UNKNOWN;
        } else if fits {
            self.add_accesses(effect, frame, facts);
            facts.pushes = facts.pushes.saturating_add(effect.pushes);
            if let Subject::Instruction(_) = effect.subject {
                facts.exit = self.exit(effect.control, frame).unwrap_or(Exit::Anywhere);
                facts.may_call = touches_memory(effect);
                facts.size = effect.size.or(self.engine.rules.syntax.size);
            } else {
                facts.size = facts.size.map(|size| size.saturating_add(effect.size.unwrap_or(0)));
            }
        }
        self.undo(mark);
        fits
    }

    /// Whether an operand that the effect does not spell out may be a register that the description lacks.
    fn binds_unknown_register(&self, effect: &Effect, frame: Frame, line: LineId) -> bool {
        let is_target =
            |variable| matches!(effect.control, Control::Jumps(at) | Control::Branches(at) if at == variable);
        // The one operand of a call is a procedure, which the text need not define.
        if touches_memory(effect)
            && effect.pushes == 0
            && self.listing.operands(line).is_some_and(|operands| operands.len() == 1)
        {
            return false;
        }
        let mnemonic = self.listing[line].word;
        (0..effect.variables.len()).filter(|&variable| !is_target(variable)).any(|variable| {
            let slot = self.slot(frame, variable);
            let Some(Value::Text(text)) = slot.value else { return false };
            // What a class spells is accounted for, and `label` has looked at the name already.
            let is_spelt = |member: &Member| matches!(member, Member::Text(known) if known == text);
            let members = &self.engine.index.class(slot.class).others;
            Span::of(text, &self.listing.text).is_some_and(|span| span.start >= mnemonic.end)
                && self.listing.has_unknown_register(text)
                && !members.iter().any(is_spelt)
                && *members != [Member::Label]
        })
    }

    fn add_accesses(&mut self, effect: &'a Effect, frame: Frame, facts: &mut Facts) {
        for read in &effect.reads {
            facts.reads |= self.storage(read, frame).map_or(Units::NONE, Storage::sources) | self.widest(read, frame);
        }
        for (position, written) in effect.writes.iter().chain(&effect.clobbers).enumerate() {
            match self.storage(written, frame) {
                Some(Storage::Registers(extent)) => {
                    facts.changes |= extent.at_most | self.widest(written, frame);
                    if position < effect.writes.len() {
                        facts.writes |= extent.at_least;
                    }
                }
                Some(other) => {
                    facts.reads |= other.registers();
                    facts.changes |= Units::MEMORY;
                }
                None => {}
            }
        }
    }

    /// All that goes by a register's name. An instruction that is described for a narrow view may touch the rest.
    fn widest(&mut self, expression: &'a Expression, frame: Frame) -> Units {
        let registers = &self.engine.registers;
        let name = self.evaluate(expression, frame).and_then(|value| registers.name(self.text_of(value)?));
        name.map_or(Units::NONE, |name| registers.named_extent(name).at_most)
    }

    fn exit(&self, control: Control, frame: Frame) -> Option<Exit> {
        let target = |variable| Span::of(self.text_of(self.slot(frame, variable).value?)?, &self.listing.text);
        Some(match control {
            Control::Continues => Exit::Next,
            Control::Jumps(variable) => Exit::Jump(target(variable)?),
            Control::Branches(variable) => Exit::Branch(target(variable)?),
            Control::Returns => Exit::Return,
        })
    }

    /// What an expression names, if that is known. A variable's class tells apart registers that are spelt alike.
    pub(super) fn storage(&mut self, expression: &'a Expression, frame: Frame) -> Option<Storage> {
        let (engine, registers) = (self.engine, &self.engine.registers);
        Some(match self.evaluate(expression, frame)? {
            Value::Text(text) => match registers.name(text) {
                Some(name) => {
                    let in_class = match *expression {
                        Expression::Variable(variable) => {
                            engine.index.class(self.slot(frame, variable).class).extent(name)
                        }
                        _ => None,
                    };
                    Storage::Registers(in_class.unwrap_or_else(|| registers.named_extent(name)))
                }
                None if engine.rules.syntax.number(text).is_some() => Storage::Constant,
                None if self.listing.has_unknown_register(text) => return None,
                None => Storage::Memory(registers.mentioned(text)),
            },
            Value::Registers(members) => {
                let mut all = Extent { at_most: Units::NONE, at_least: Units::NONE };
                for extent in members.iter().map(|&member| registers.extent(member)) {
                    all.at_most |= extent.at_most;
                    all.at_least |= extent.at_least;
                }
                Storage::Registers(all)
            }
            Value::Memory => Storage::Memory(Units::NONE),
            Value::Sum(sum) => sum.symbol.map_or(Storage::Constant, |name| Storage::Memory(registers.mentioned(name))),
            Value::Part(_) | Value::Deferred(..) => return None,
        })
    }
}
