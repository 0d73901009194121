//! Takes a pattern; gives what its meaning and its clobbers say that it reads and writes.

use std::collections::BTreeSet;

use ilcg_runtime::machine::{Piece, RegisterId};

use crate::description::{Cast, Class, Clobber, Description, Meaning, Member, Pattern, PatternId, TypeTest, Value};

/// Something that an instruction reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Location {
    Parameter(usize),
    Register(RegisterId),
    Memory,
}

/// Where control goes. A label is a parameter's position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Transfer {
    #[default]
    None,
    Jump(usize),
    Branch(usize),
    Call,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Accesses {
    pub reads: BTreeSet<Location>,
    pub writes: BTreeSet<Location>,
    pub clobbers: BTreeSet<Location>,
    pub transfer: Transfer,
    /// Pushes less pops, on the machine's stack.
    pub pushes: i32,
}

/// What an instruction accesses; nothing if its pattern does not say it all.
pub(super) fn of_instruction(description: &Description, pattern: &Pattern) -> Option<Accesses> {
    let mut finder = Finder { description, found: Accesses::default() };
    finder.meaning(&pattern.meaning, false)?;
    finder.overwritten(pattern);
    for (position, parameter) in pattern.parameters.iter().enumerate() {
        let found = &finder.found;
        let is_written =
            [&found.writes, &found.clobbers].iter().any(|set| set.contains(&Location::Parameter(position)));
        for inner in inner_patterns(description, &parameter.class) {
            finder.implied_by(&description.patterns[inner.0], is_written)?;
        }
    }
    Some(finder.found)
}

struct Finder<'d> {
    description: &'d Description,
    found: Accesses,
}

impl Finder<'_> {
    fn meaning(&mut self, meaning: &Meaning, is_conditional: bool) -> Option<()> {
        match meaning {
            Meaning::Assign(destination, source) => {
                let written = match uncast(destination) {
                    Value::Parameter(position) => Location::Parameter(*position),
                    Value::Register(register) => Location::Register(*register),
                    Value::Memory(address) => self.value(address).map(|()| Location::Memory)?,
                    _ => return None,
                };
                if is_conditional { &mut self.found.clobbers } else { &mut self.found.writes }.insert(written);
                self.value(source)
            }
            Meaning::Push(stack, value) => {
                self.stack(*stack, 1);
                self.value(value)
            }
            Meaning::If(condition, action) => self.value(condition).and_then(|()| self.meaning(action, true)),
            Meaning::Goto(target) => {
                let Value::Parameter(label) = *uncast(target) else { return None };
                self.found.transfer = if is_conditional { Transfer::Branch(label) } else { Transfer::Jump(label) };
                Some(())
            }
            Meaning::Value(call) if matches!(uncast(call), Value::Apply(..)) && !is_conditional => self.value(call),
            Meaning::Value(Value::Void) => Some(()),
            _ => None,
        }
    }

    fn value(&mut self, value: &Value) -> Option<()> {
        let read = match value {
            Value::Parameter(position) => Some(Location::Parameter(*position)),
            Value::Register(register) | Value::Full(register) | Value::Empty(register) => {
                Some(Location::Register(*register))
            }
            Value::Memory(_) => Some(Location::Memory),
            Value::Unmatched(_) => return None,
            _ => None,
        };
        self.found.reads.extend(read);
        match value {
            Value::Pop(stack) => self.stack(*stack, -1),
            Value::Apply(..) => self.found.transfer = Transfer::Call,
            _ => {}
        }
        value.operands().into_iter().try_for_each(|operand| self.value(operand))
    }

    fn stack(&mut self, stack: RegisterId, pushes: i32) {
        let registers = &self.description.registers;
        let mut touched = vec![Location::Register(stack)];
        if registers[stack.index()].name == "mainSTACK" {
            let pointer = registers.iter().find(|register| register.name == "SP");
            touched.extend(pointer.map(|pointer| Location::Register(pointer.root)));
            touched.push(Location::Memory);
            self.found.pushes += pushes;
        }
        self.found.reads.extend(&touched);
        self.found.clobbers.extend(touched);
    }

    fn overwritten(&mut self, pattern: &Pattern) {
        let clobbers = &mut self.found.clobbers;
        clobbers.extend(pattern.side_effects.iter().copied().map(Location::Register));
        for (position, parameter) in pattern.parameters.iter().enumerate() {
            let is_destroyed = pattern.clobbers.is_none() && !registers_in(&parameter.class).is_empty();
            if is_destroyed || matches!(parameter.class, Class::Scratch(_)) {
                clobbers.insert(Location::Parameter(position));
            }
        }
        match &pattern.clobbers {
            None => clobbers.extend(self.description.convention.flags.iter().copied().map(Location::Register)),
            Some(declared) => clobbers.extend(declared.iter().map(|clobber| match *clobber {
                Clobber::Register(register) => Location::Register(register),
                Clobber::Parameter(position) => Location::Parameter(position),
            })),
        }
    }

    /// Adds what an operand's pattern accesses that cannot be seen in the operand's text.
    fn implied_by(&mut self, pattern: &Pattern, is_written: bool) -> Option<()> {
        let Meaning::Value(value) = &pattern.meaning else { return None };
        let mut inner = Finder { description: self.description, found: Accesses::default() };
        inner.value(value)?;
        inner.overwritten(pattern);
        let breaks_line = |piece: &Piece| matches!(piece, Piece::Text(text) if text.contains('\n'));
        if inner.found.transfer != Transfer::None || pattern.template.0.iter().any(breaks_line) {
            return None;
        }
        let candidates = |location| match location {
            Location::Parameter(position) => {
                registers_in(&pattern.parameters[position].class).into_iter().map(Location::Register).collect()
            }
            other => vec![other],
        };
        let is_hidden = |read: &Location| !matches!(*read, Location::Parameter(at) if pattern.template.0.contains(&Piece::Parameter(at)));
        let hidden: Vec<Location> = inner.found.reads.into_iter().filter(is_hidden).flat_map(candidates).collect();
        // Whether a printed operand is memory shows in its text.
        let registers = hidden.iter().filter(|&&location| location != Location::Memory);
        if is_written && !matches!(uncast(value), Value::Memory(_)) {
            self.found.clobbers.extend(registers);
        }
        self.found.reads.extend(hidden);
        self.found.clobbers.extend(inner.found.clobbers.into_iter().flat_map(candidates));
        Some(())
    }
}

pub(super) fn members(class: &Class) -> &[Member] {
    if let Class::Members(members) = class { members } else { &[] }
}

pub(super) fn registers_in(class: &Class) -> Vec<RegisterId> {
    match class {
        Class::Scratch(registers) => registers.clone(),
        _ => members(class).iter().filter_map(|member| member.as_register()).collect(),
    }
}

/// The patterns that a parameter may stand for, and those within them.
pub(super) fn inner_patterns(description: &Description, class: &Class) -> BTreeSet<PatternId> {
    let mut found = BTreeSet::new();
    let mut waiting = vec![class];
    while let Some(class) = waiting.pop() {
        for member in members(class) {
            if let Member::Pattern(id) = *member
                && found.insert(id)
            {
                waiting.extend(description.patterns[id.0].parameters.iter().map(|parameter| &parameter.class));
            }
        }
    }
    found
}

/// Whether a parameter stands for a type in a cast, and so prints a type's name rather than a literal.
pub(super) fn is_used_as_type(pattern: &Pattern, position: usize) -> bool {
    let mut waiting = Vec::new();
    let mut meaning = Some(&pattern.meaning);
    while let Some(current) = meaning.take() {
        match current {
            Meaning::Value(value) | Meaning::Push(_, value) | Meaning::Goto(value) => waiting.push(value),
            Meaning::Interrupt(value) | Meaning::Plant(value) => waiting.push(value),
            Meaning::Assign(first, second) | Meaning::Reserve(first, second) => waiting.extend([first, second]),
            Meaning::If(condition, action) => {
                waiting.push(condition);
                meaning = Some(action);
            }
            Meaning::For(values, action) => {
                waiting.extend(values.iter());
                meaning = Some(action);
            }
        }
    }
    while let Some(value) = waiting.pop() {
        if let Value::Cast(Cast { test: TypeTest::Parameter(tested) | TypeTest::VectorOf(tested, _), .. }, _) = value
            && *tested == position
        {
            return true;
        }
        waiting.extend(value.operands());
    }
    false
}

fn uncast(mut value: &Value) -> &Value {
    while let Value::Cast(_, inner) = value {
        value = inner;
    }
    value
}
