//! Machine code between selection and printing: instructions over virtual registers, and then over real ones.

pub(crate) mod dump;
pub(crate) mod finished;
#[cfg(test)]
pub(crate) mod fixtures;
pub(crate) mod frequencies;
mod graph;
mod invariants;
pub(crate) mod meaning;
mod points;
pub(crate) mod sets;

use std::rc::Rc;

pub(crate) use graph::{Graph, innermost_loop_heads};
pub(crate) use points::{ProgramPoint, Segment};
use smallvec::SmallVec;

use crate::code::sets::SetId;
use crate::ir::index::typed_index;
use crate::ir::{Label, SourceLine, Symbol, Tree, Type};
use crate::machine::{ClassId, Location, RegisterFile, RegisterId, RegisterUnit, Sequence};
use crate::matcher::{Cover, Subject};

typed_index! {
    /// A value that has yet to be given a register.
    pub(crate) VirtualRegister
}
typed_index! {
    /// A [`SpillSlot`].
    pub(crate) SpillSlotId
}

/// Where an operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Place {
    Virtual(VirtualRegister),
    Physical(Location),
    Spilled(SpillSlotId),
}

impl Place {
    /// The real register, if it is one.
    pub(crate) fn register(self) -> Option<Location> {
        if let Place::Physical(location) = self { Some(location) } else { None }
    }
}

/// Where a value is while it has no register.
#[derive(Clone, Debug)]
pub(crate) enum SpillSlot {
    /// At this offset from the frame's base.
    Frame(i64),
    /// At this offset in the static frame that has this symbol.
    Static(Symbol, i64),
    /// At this offset among the arguments on the stack.
    Incoming(i64),
    /// At this offset from a register, for the code that finishing adds.
    At(RegisterId, i64),
    /// On top of this stack, where a prologue pushes `FP`.
    Top(RegisterId),
    /// Nowhere: this instruction makes it again.
    Constant(Box<Instruction>),
}

/// What an instruction does with an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Read,
    /// Reads it and leaves rubbish there.
    Destroy,
    /// Writes it after everything has been read.
    Write,
    /// Writes it at any time, so that it shares a register with no other operand.
    EarlyWrite,
    /// Reads it, then writes it.
    Update,
}

impl Role {
    pub(crate) fn reads(self) -> bool {
        matches!(self, Role::Read | Role::Destroy | Role::Update)
    }

    /// The first point at which an instruction needs its register for an operand with this role.
    pub(crate) fn start(self, position: u32) -> ProgramPoint {
        if self == Role::Write { ProgramPoint::writing(position) } else { ProgramPoint::reading(position) }
    }

    pub(crate) fn writes(self) -> bool {
        matches!(self, Role::Write | Role::EarlyWrite | Role::Update)
    }
}

/// How a template names an operand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Naming {
    /// The number of the binding that it fills.
    pub(crate) binding: u32,
    pub(crate) class: ClassId,
    /// The tree whose value it has when the instruction starts.
    pub(crate) tree: Option<Tree>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Operand {
    pub(crate) place: Place,
    /// The place that selection gave it, which the allocator's checker goes by.
    pub(crate) original: Place,
    pub(crate) role: Role,
    /// If this is narrower than its place, the operand is that place's low part.
    pub(crate) ty: Type,
    pub(crate) naming: Option<Naming>,
}

impl Operand {
    pub(crate) fn new(place: Place, role: Role, ty: Type) -> Operand {
        Operand { place, original: place, role, ty, naming: None }
    }

    /// Whether it stands for the binding with this number.
    pub(crate) fn fills(&self, binding: usize) -> bool {
        self.naming.is_some_and(|naming| naming.binding as usize == binding)
    }

    /// Its real register, under the name that its class has for that.
    pub(crate) fn named_register(&self, file: &RegisterFile) -> Option<RegisterId> {
        file.name_in(self.naming?.class, file.low_part(self.place.register()?, self.ty.bits())?, self.ty)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Pattern(Cover, Subject),
    /// Gives its first operand the value of its second.
    Copy,
    /// The same between two places of one value: a spill or a reload.
    Move,
    /// Gives its first operand the address in its second, moved by this many bytes: a change of `SP` or `FP`.
    Adjust(i64),
    /// A copy whose two sides have become one, so that its operands' places mean nothing.
    Alias,
    /// Prints nothing: the definition of a constant that is made where it is used.
    Nothing,
    Label(Label),
    Enter,
    Leave,
    /// A sequence of the convention's, for the service or the port with this number.
    System(Sequence, i64),
    Text(String),
    /// A program's own assembly.
    Assembly(String),
    /// Gives its operand this address of a symbol or a label, wherever the code has been loaded.
    Address(Tree),
    /// What follows is hardly ever run.
    Cold,
    /// Tells a debugger how to find the caller from here on.
    Unwind(Unwind),
}

/// A fact about the frame. The *frame address* is the value that `SP` had before the call.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unwind {
    /// The frame address is this far above a register.
    Frame(RegisterId, i64),
    /// The caller's value of a register is at this offset from the frame address.
    Saved(RegisterId, i64),
}

/// Where control goes next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Next,
    /// On, after code that overwrites every register that the convention does not save.
    Call,
    /// On, or to the label.
    Branch(Label),
    /// To one of these labels, or with none out of the procedure.
    Jump(SmallVec<[Label; 2]>),
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub(crate) kind: Kind,
    pub(crate) operands: SmallVec<[Operand; 3]>,
    pub(crate) clobbers: SmallVec<[RegisterUnit; 2]>,
    pub(crate) flow: Flow,
    /// Whether it gives the same result wherever it stands.
    pub(crate) is_constant: bool,
    /// Whether it is part of a volatile access, which no peephole rule may touch.
    pub(crate) is_volatile: bool,
    /// For a call, the bytes of arguments that the callee takes off the stack.
    pub(crate) released: u32,
    /// For a copy, a move or an adjustment, the instructions that finishing has found to carry it out.
    pub(crate) parts: Option<Rc<[Instruction]>>,
    /// The source line, where a debugger is to be told. Added code has none, and goes with what comes before it.
    pub(crate) line: Option<SourceLine>,
}

impl Instruction {
    pub(crate) fn new(kind: Kind) -> Instruction {
        Instruction {
            kind,
            operands: SmallVec::new(),
            clobbers: SmallVec::new(),
            flow: Flow::Next,
            is_constant: false,
            is_volatile: false,
            released: 0,
            parts: None,
            line: None,
        }
    }

    /// A [`Kind::Copy`], [`Kind::Move`] or [`Kind::Adjust`].
    pub(crate) fn transfer(kind: Kind, to: Place, from: Place, ty: Type) -> Instruction {
        let mut instruction = Instruction::new(kind);
        instruction.operands.extend([Operand::new(to, Role::Write, ty), Operand::new(from, Role::Read, ty)]);
        instruction
    }

    fn registers(&self, has_role: fn(Role) -> bool) -> impl Iterator<Item = Location> {
        self.operands
            .iter()
            .filter(move |operand| has_role(operand.role))
            .filter_map(|operand| operand.place.register())
    }

    pub(crate) fn registers_read(&self) -> impl Iterator<Item = Location> {
        self.registers(Role::reads)
    }

    pub(crate) fn registers_written(&self) -> impl Iterator<Item = Location> {
        self.registers(Role::writes)
    }

    /// The real registers among its operands that it writes or destroys.
    pub(crate) fn registers_changed(&self) -> impl Iterator<Item = Location> {
        self.registers(|role| role != Role::Read)
    }

    pub(crate) fn clobbers_any_of(&self, file: &RegisterFile, location: Location) -> bool {
        file.units(location).any(|unit| self.clobbers.contains(&unit))
    }

    pub(crate) fn labels(&self) -> &[Label] {
        match &self.flow {
            Flow::Branch(label) => std::slice::from_ref(label),
            Flow::Jump(labels) => labels,
            Flow::Next | Flow::Call => &[],
        }
    }
}

/// What a virtual register holds, and where it may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub(crate) ty: Type,
    pub(crate) candidates: SetId,
}

/// One procedure's instructions.
#[derive(Debug, Default)]
pub(crate) struct MachineCode {
    pub(crate) instructions: Vec<Instruction>,
    pub(crate) values: Vec<Value>,
    pub(crate) spill_slots: Vec<SpillSlot>,
    /// The registers that have to hold at each exit what they did on entry. Finishing lists them.
    pub(crate) preserved: Vec<Location>,
    /// The labels whose addresses are used as values, so that control may come to them from anywhere.
    pub(crate) addressed_labels: Vec<Label>,
}

impl MachineCode {
    /// Puts each instruction before the one at its position. They are in order. A long procedure's code takes much
    /// memory, so no second copy is made.
    pub(crate) fn insert(&mut self, added: Vec<(usize, Instruction)>) {
        let (mut end, mut count) = (self.instructions.len(), added.len());
        self.instructions.resize_with(end + count, || Instruction::new(Kind::Nothing));
        for (position, instruction) in added.into_iter().rev() {
            (position..end).rev().for_each(|moved| self.instructions.swap(moved, moved + count));
            (end, count) = (position, count - 1);
            self.instructions[position + count] = instruction;
        }
    }

    pub(crate) fn add_spill_slot(&mut self, slot: SpillSlot) -> SpillSlotId {
        self.spill_slots.push(slot);
        SpillSlotId::new(self.spill_slots.len() - 1)
    }
}

/// The representative of an entry's group, in a forest of `parents`.
pub(crate) fn representative(parents: &mut [u32], mut entry: u32) -> u32 {
    while parents[entry as usize] != entry {
        parents[entry as usize] = parents[parents[entry as usize] as usize];
        entry = parents[entry as usize];
    }
    entry
}
