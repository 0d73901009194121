//! Takes copies, spills and reloads between real registers and cells; gives the instructions that the description has
//! for them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::frames::Layout;
use super::{Printer, Setback};
use crate::Error;
use crate::code::{Cell, Instruction, Kind, MachineCode, Place};
use crate::emit::Emitter;
use crate::frame::displaced;
use crate::ir::{Dyadic, Tree, Type};
use crate::machine::{Location, RegisterId};
use crate::select::{Cover, Destination, Form, Subject};

/// A register, or the memory at an offset from one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum End {
    Register(Location),
    Memory(RegisterId, i64),
}

/// Any machine has literals of this many bits.
const PIECE_BITS: u32 = 7;

/// How an offset in the frame is written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Offset {
    Literal,
    /// By shifts and sums, where no pattern takes so large a literal.
    BuiltUp,
}

/// What is remembered between moves.
#[derive(Debug, Default)]
pub(crate) struct Moves {
    /// The text of each one selected so far, by its destination, source and type.
    known: FxHashMap<(End, End, Type), String>,
    is_nested: bool,
}

impl Printer<'_, '_> {
    pub(super) fn transfer(
        &mut self,
        instruction: &Instruction,
        code: &MachineCode,
        layout: &Layout,
    ) -> Result<(), Setback> {
        let (file, [to, from]) = (&self.selector.model.file, &instruction.operands[..]) else { return Ok(()) };
        let ty = to.ty;
        if let (Place::Physical(location), Place::Cell(cell)) = (to.place, from.place)
            && let Cell::Constant(definition) = &code.cells[cell.index()]
            && let Kind::Pattern(cover, _) = definition.kind
        {
            let mut operands = definition.operands.clone();
            operands
                .iter_mut()
                .filter(|operand| operand.role.writes())
                .for_each(|result| result.place = Place::Physical(location));
            self.instruction(cover, &operands);
            return Ok(());
        }
        let end = |place: Place| match place {
            Place::Physical(location) => Some(End::Register(file.low_part(location, ty.bits()).unwrap_or(location))),
            Place::Cell(cell) => layout.address(&code.cells[cell.index()]),
            Place::Virtual(_) => None,
        };
        let (Some(to), Some(from)) = (end(to.place), end(from.place)) else {
            return Err(
                Error::Undeclared("a register called FP or SP, which arguments on the stack need".to_owned()).into()
            );
        };
        self.move_between(to, from, ty, layout.spare.as_slice())
    }

    pub(super) fn move_between(&mut self, to: End, from: End, ty: Type, spare: &[Location]) -> Result<(), Setback> {
        if to == from {
            return Ok(());
        }
        if let Some(known) = self.moves.known.get(&(to, from, ty)) {
            self.text.push_str(known);
            return Ok(());
        }
        let ways = self.ways_to_move(to, from, ty);
        let ways =
            [Offset::Literal, Offset::BuiltUp].into_iter().flat_map(|form| ways.iter().map(move |&way| (way, form)));
        for ((to_end, from_end, moved), form) in ways {
            let (destination, source) = (self.end_tree(to_end, moved, form), self.end_tree(from_end, moved, form));
            let plus_nothing = moved.is_integer().then(|| self.trees.with_integer(Dyadic::Add, source, 0));
            let subjects: SmallVec<[Subject; 2]> = match (to_end, from_end) {
                (End::Register(location), End::Register(_)) => [source]
                    .into_iter()
                    .chain(plus_nothing)
                    .map(|value| Subject::value(value, Destination::Location(location)))
                    .collect(),
                (End::Register(location), _) => {
                    [Subject::value(source, Destination::Location(location))].into_iter().collect()
                }
                _ => [Subject::statement(Form::Store, &[destination, source])].into_iter().collect(),
            };
            // A sum that takes one instruction is better than a move by way of a stack.
            let covers = subjects
                .into_iter()
                .filter_map(|subject| Some((self.selector.allocated(self.trees, &subject)?, subject)));
            let covers: SmallVec<[(Cover, Subject); 2]> = covers.collect();
            let Some((cover, subject)) =
                covers.into_iter().min_by_key(|&(cover, _)| !self.selector.stands_alone(cover))
            else {
                continue;
            };
            let start = self.text.len();
            let is_reusable = self.late(subject, cover, spare)?;
            if is_reusable {
                self.moves.known.insert((to, from, ty), self.text[start..].to_owned());
            }
            return Ok(());
        }
        let name = |end: End| match end {
            End::Register(location) => {
                self.selector.model.machine.registers[self.selector.model.file.register(location).index()].name.clone()
            }
            End::Memory(..) => "the frame".to_owned(),
        };
        Err(Error::Undeclared(format!("a pattern that moves {ty} from {} to {}", name(from), name(to))).into())
    }

    /// The move as it is, then as other types of its width, then between the whole registers around it.
    fn ways_to_move(&self, to: End, from: End, ty: Type) -> Vec<(End, End, Type)> {
        let (model, file) = (self.selector.model, &self.selector.model.file);
        let types_of = |location: Location| {
            let declared = model.machine.registers.iter().enumerate();
            let declared = declared
                .filter(move |&(index, _)| file.location(RegisterId::new(index)) == location)
                .map(|(_, register)| register.ty);
            let lanes = u16::try_from(file.bits(location) / 32)
                .ok()
                .filter(|&lanes| lanes > 1)
                .map(|lanes| Type::INT32.with_lanes(lanes));
            Type::integer(file.bits(location), true).into_iter().chain(declared).chain(lanes)
        };
        let mut ways = vec![(to, from, ty)];
        if let (End::Register(location), _) | (_, End::Register(location)) = (to, from) {
            ways.extend(types_of(location).map(|other| (to, from, other)));
        }
        if let (End::Register(to), End::Register(from)) = (to, from) {
            for whole in file.wholes(to) {
                let source = file.wholes(from).find(|&source| file.bits(source) == file.bits(whole));
                ways.extend(source.into_iter().flat_map(|source| {
                    types_of(whole).map(move |other| (End::Register(whole), End::Register(source), other))
                }));
            }
        }
        ways
    }

    pub(super) fn register_tree(&mut self, register: RegisterId, ty: Type) -> Tree {
        self.trees.register(self.selector.names.name(register), ty)
    }

    /// An address moved by a number of bytes.
    pub(super) fn offset_tree(&mut self, base: Tree, bytes: i64, form: Offset) -> Tree {
        if form == Offset::Literal || bytes == 0 {
            return displaced(self.trees, base, bytes);
        }
        let (ty, size) = (self.trees.pointer(), bytes.abs());
        let pieces = size.ilog2() / PIECE_BITS;
        let mut built = self.trees.integer(size >> (pieces * PIECE_BITS), ty);
        for piece in (0..pieces).rev() {
            built = self.trees.with_integer(Dyadic::ShiftLeft, built, PIECE_BITS.into());
            built = displaced(self.trees, built, size >> (piece * PIECE_BITS) & ((1 << PIECE_BITS) - 1));
        }
        self.trees.dyadic(if bytes < 0 { Dyadic::Subtract } else { Dyadic::Add }, base, built)
    }

    fn end_tree(&mut self, end: End, ty: Type, form: Offset) -> Tree {
        match end {
            End::Register(location) => self.register_tree(self.selector.model.file.register(location), ty),
            End::Memory(base, offset) => {
                let base = self.register_tree(base, self.trees.pointer());
                let address = self.offset_tree(base, offset, form);
                self.trees.memory(address, ty)
            }
        }
    }

    /// Prints a cover, with spare registers for whatever it computes on the way. Gives whether it needed none, and no label.
    pub(super) fn late(&mut self, subject: Subject, cover: Cover, spare: &[Location]) -> Result<bool, Setback> {
        let file = &self.selector.model.file;
        let mut code = Emitter::new(self.selector, self.sets, self.unit, self.trees, None).late(subject, cover)?;
        let mut last_use = vec![0; code.values.len()];
        for (position, instruction) in code.instructions.iter().enumerate() {
            for operand in &instruction.operands {
                if let Place::Virtual(value) = operand.place {
                    last_use[value.index()] = position;
                }
            }
        }
        let mut chosen: Vec<Option<Location>> = vec![None; code.values.len()];
        let mut is_reusable = code.values.is_empty();
        for (position, instruction) in code.instructions.iter_mut().enumerate() {
            for operand in &mut instruction.operands {
                let Place::Virtual(value) = operand.place else { continue };
                if chosen[value.index()].is_none() {
                    let is_busy = |&candidate: &Location| {
                        chosen.iter().zip(&last_use).any(|(other, &last)| {
                            last > position && other.is_some_and(|other| file.overlap(other, candidate))
                        })
                    };
                    let candidates = self.sets.get(code.values[value.index()].candidates).iter().copied();
                    let mut candidates =
                        candidates.filter(|&candidate| spare.iter().any(|&spare| file.overlap(spare, candidate)));
                    chosen[value.index()] = candidates.find(|candidate| !is_busy(candidate));
                }
                operand.place = Place::Physical(chosen[value.index()].ok_or(Setback::NeedsSpare)?);
            }
            match (&instruction.kind, &instruction.operands[..]) {
                (Kind::Pattern(cover, _), operands) => {
                    is_reusable &= self.selector.pattern(*cover).temporaries.is_empty();
                    self.instruction(*cover, operands);
                }
                (_, [to, from]) => {
                    if let (Place::Physical(destination), Place::Physical(source)) = (to.place, from.place) {
                        self.copy_within_move(destination, source, to.ty)?;
                    }
                }
                _ => {}
            }
        }
        Ok(is_reusable)
    }

    /// A copy that another move needs. It may not need a copy in its turn, which would go on for ever.
    fn copy_within_move(&mut self, to: Location, from: Location, ty: Type) -> Result<(), Setback> {
        if std::mem::replace(&mut self.moves.is_nested, true) && to != from {
            return Err(Error::Undeclared(format!("a pattern that copies {ty} from one register to another")).into());
        }
        let outcome = self.move_between(End::Register(to), End::Register(from), ty, &[]);
        self.moves.is_nested = false;
        outcome
    }
}
