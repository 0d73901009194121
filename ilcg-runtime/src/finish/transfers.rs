//! Takes a transfer between registers and memory; gives the ways in which the description's patterns can do it.
//!
//! A way is selected and emitted just as a tree of the program's is. It may have temporaries and clobbers, which is why
//! there can be several: [`search`](super::search) finds the one that suits the registers that are live at the time.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::describe;
use crate::code::finished::{Finished, Item};
use crate::code::sets::RegisterSets;
use crate::code::{Instruction, Kind, MachineCode, Role};
use crate::error::Error;
use crate::ir::{Dyadic, Node, Symbol, Tree, Trees, Type};
use crate::lower::frame::displaced;
use crate::lower::globals::Globals;
use crate::machine::{Location, PatternId, RegisterFile, RegisterId};
use crate::matcher::{Destination, Form, Model, Operands, RegisterNames, Selector, Subject};
use crate::select::Emitter;

/// Any machine has literals of this many bits.
const PIECE_BITS: u32 = 7;
/// The most literals that an offset is the sum of.
const MOST_TERMS: i64 = 4;
/// How many covers are tried for one tree.
const ALTERNATIVES: usize = 24;

/// A register, the memory at an offset from one or from a symbol, or the top of a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum End {
    Register(Location),
    Memory(RegisterId, i64),
    Static(Symbol, i64),
    Top(RegisterId),
}

impl End {
    /// The part of a register that holds a value of this type.
    pub(super) fn register(file: &RegisterFile, location: Location, ty: Type) -> End {
        End::Register(file.low_part(location, ty.bits()).unwrap_or(location))
    }
}

/// `to := from + bytes`. Only the changes of `SP` and `FP` add anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Transfer {
    pub(super) to: End,
    pub(super) from: End,
    pub(super) ty: Type,
    pub(super) bytes: i64,
}

impl Transfer {
    /// Whether it saves or restores a register at `SP`, or computes `FP` from that.
    pub(super) fn is_for_frame(self, names_stack: impl Fn(End) -> bool) -> bool {
        match (self.to, self.from) {
            (memory @ End::Memory(..), _) | (_, memory @ End::Memory(..)) => names_stack(memory),
            _ => self.bytes != 0 && names_stack(self.from),
        }
    }
}

/// The ways of doing one transfer.
#[derive(Clone)]
pub(super) enum Ways {
    /// These instructions, at most one, change nothing but the destination, and so will do anywhere.
    Plain(Rc<[Instruction]>),
    /// The shortest first.
    Several(Rc<[MachineCode]>),
}

/// How an offset in the frame is written.
#[derive(Clone, Copy, PartialEq)]
enum Offset {
    Literal,
    /// Before the base, so that a sum which overwrites its left operand needs no copy of that.
    Leading,
    /// By shifts and sums, where no pattern takes so large a literal.
    BuiltUp,
    /// As a sum of several literals, each of at most this size.
    InSteps(i64),
    /// Loaded from among the constants.
    Pooled(Symbol),
}

/// How an offset in the frame is written, and whether 0 is added to each address, as every access may need.
#[derive(Clone, Copy)]
struct Addressing {
    offset: Offset,
    is_displaced: bool,
}

/// The transfers of one compilation, with an arena and covers of their own that outlive any procedure.
pub(super) struct Transfers<'model> {
    pub(super) selector: Selector<'model>,
    pub(super) trees: Trees,
    known: FxHashMap<Transfer, Ways>,
}

impl<'model> Transfers<'model> {
    pub(super) fn new(model: &'model Model, names: &'model RegisterNames) -> Self {
        Transfers {
            selector: Selector::new(model, names),
            trees: Trees::new(model.pointer),
            known: FxHashMap::default(),
        }
    }

    pub(super) fn ways(&mut self, sets: &mut RegisterSets<'model>, globals: &mut Globals, transfer: Transfer) -> Ways {
        if let Some(known) = self.known.get(&transfer) {
            return known.clone();
        }
        let ways = self.find_ways(sets, globals, transfer);
        self.known.insert(transfer, ways.clone());
        ways
    }

    fn find_ways(&mut self, sets: &mut RegisterSets<'model>, globals: &mut Globals, transfer: Transfer) -> Ways {
        if transfer.to == transfer.from && transfer.bytes == 0 {
            return Ways::Plain(Rc::new([]));
        }
        let base = match (transfer.to, transfer.from) {
            (End::Memory(base, _), _) | (_, End::Memory(base, _)) => Some(self.selector.model.file.location(base)),
            (_, End::Register(from)) => Some(from).filter(|_| transfer.bytes != 0),
            (_, End::Static(..) | End::Top(_)) => None,
        };
        let (spellings, mut found) = (self.spellings(transfer), Vec::new());
        let distance = match (transfer.to, transfer.from) {
            (End::Memory(_, offset) | End::Static(_, offset), _) => offset,
            (_, End::Memory(_, offset) | End::Static(_, offset)) => offset,
            _ => transfer.bytes,
        };
        let usual =
            [(Offset::Literal, false), (Offset::Literal, true), (Offset::BuiltUp, false), (Offset::Leading, false)];
        let mut forms = usual.map(|(offset, is_displaced)| Addressing { offset, is_displaced }).to_vec();
        for is_last_resort in [false, true] {
            for operands in [Operands::InPlace, Operands::Copied] {
                for (&form, &spelling) in forms.iter().flat_map(|form| spellings.iter().map(move |it| (form, it))) {
                    for (subject, target) in self.subjects(spelling, form, operands) {
                        if let Some(plain) =
                            self.covers(sets, globals, (&subject, operands), [target, base], &mut found)
                        {
                            return Ways::Plain(plain);
                        }
                    }
                }
            }
            if is_last_resort || distance == 0 || !found.is_empty() {
                break;
            }
            forms = self.far_forms(globals, distance);
        }
        crate::ir::order::sort_by_rank(&mut found, |way| way.instructions.len() as u64);
        Ways::Several(found.into())
    }

    /// The ways to write an offset on a machine that can neither take it as a literal nor shift it together.
    fn far_forms(&self, globals: &mut Globals, distance: i64) -> Vec<Addressing> {
        let steps = (2..=MOST_TERMS).map(|terms| Offset::InSteps((distance.abs() + terms - 1) / terms));
        let pooled = (!globals.is_position_independent)
            .then(|| Offset::Pooled(globals.constant(self.trees.pointer(), vec![distance])));
        let offsets = steps.chain(pooled);
        offsets.flat_map(|offset| [false, true].map(|is_displaced| Addressing { offset, is_displaced })).collect()
    }

    /// Adds the ways to cover a subject: the first, and then those that do without one of its patterns after another.
    /// Stops at a plain one, and gives that.
    fn covers(
        &mut self,
        sets: &mut RegisterSets<'model>,
        globals: &Globals,
        (subject, operands): (&Subject, Operands),
        [target, base]: [Option<Location>; 2],
        found: &mut Vec<MachineCode>,
    ) -> Option<Rc<[Instruction]>> {
        let mut pending: VecDeque<Vec<PatternId>> = VecDeque::from([Vec::new()]);
        for _ in 0..ALTERNATIVES {
            let avoided = pending.pop_front()?;
            let Some(cover) = self.selector.allocated(&self.trees, subject, operands, &avoided) else { continue };
            let emitter = Emitter::new(&mut self.selector, sets, globals, &mut self.trees, None);
            let Ok(way) = emitter.added(subject.clone(), cover, target, base) else { continue };
            if is_plain(&way) {
                return Some(way.instructions.into());
            }
            for instruction in way.instructions.iter().rev() {
                if let Kind::Pattern(used, _) = instruction.kind {
                    let mut fewer = [&avoided[..], &[self.selector.pattern_id(used)]].concat();
                    fewer.sort_unstable();
                    pending.extend((!pending.contains(&fewer)).then_some(fewer));
                }
            }
            if !found.iter().any(|known| self.is_alike(known, &way)) {
                found.push(way);
            }
        }
        None
    }

    /// Whether two ways use the same patterns on the same registers, so that one can be had just where the other can.
    fn is_alike(&self, one: &MachineCode, other: &MachineCode) -> bool {
        let shape = |part: &Instruction| {
            let pattern =
                if let Kind::Pattern(cover, _) = part.kind { Some(self.selector.pattern_id(cover)) } else { None };
            (pattern, part.operands.iter().map(|operand| (operand.place, operand.role)).collect::<Vec<_>>())
        };
        one.instructions.iter().map(shape).eq(other.instructions.iter().map(shape))
            && one.values.iter().map(|it| it.candidates).eq(other.values.iter().map(|it| it.candidates))
    }

    /// The transfer as it is, then as other types of its width, then between the whole registers around it.
    fn spellings(&self, transfer: Transfer) -> Vec<Transfer> {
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
            let integer = move |signed: bool| Type::integer(file.bits(location), signed);
            integer(true).into_iter().chain(declared).chain(lanes).chain(integer(false))
        };
        let mut spellings = vec![transfer];
        let mut add = |spelling: Transfer| {
            if !spellings.contains(&spelling) && (spelling.bytes == 0 || spelling.ty.is_integer()) {
                spellings.push(spelling);
            }
        };
        if let (End::Register(location), _) | (_, End::Register(location)) = (transfer.to, transfer.from) {
            types_of(location).for_each(|ty| add(Transfer { ty, ..transfer }));
        }
        if let (End::Register(to), End::Register(from), 0) = (transfer.to, transfer.from, transfer.bytes) {
            for whole in file.wholes(to) {
                if let Some(source) = file.wholes(from).find(|&source| file.bits(source) == file.bits(whole)) {
                    let (to, from) = (End::Register(whole), End::Register(source));
                    types_of(whole).for_each(|ty| add(Transfer { to, from, ty, bytes: 0 }));
                }
            }
        }
        spellings
    }

    /// What to select for a transfer, each with the register that its value has to end up in.
    fn subjects(
        &mut self,
        transfer: Transfer,
        form: Addressing,
        operands: Operands,
    ) -> Vec<(Subject, Option<Location>)> {
        let Transfer { to, from, ty, bytes } = transfer;
        let is_copy = matches!((to, from, bytes), (End::Register(_), End::Register(_), 0));
        // A copy has no offset, and its operand cannot be copied first.
        if is_copy && (form.offset != Offset::Literal || operands == Operands::Copied) {
            return Vec::new();
        }
        let has_access = matches!(form.offset, Offset::Pooled(_))
            || [to, from].iter().any(|end| matches!(end, End::Memory(..) | End::Static(..)));
        if form.is_displaced && !has_access {
            return Vec::new();
        }
        let source = self.tree(from, ty, form);
        let location = match to {
            End::Register(location) => location,
            End::Top(stack) => return vec![(Subject::value(source, Destination::Stack(stack)), None)],
            End::Memory(..) | End::Static(..) => {
                return vec![(Subject::statement(Form::Store, &[self.tree(to, ty, form), source]), None)];
            }
        };
        let values = match (bytes, form.offset) {
            (0, _) if is_copy && ty.is_integer() => vec![source, self.trees.with_integer(Dyadic::Add, source, 0)],
            (0, _) => vec![source],
            (_, Offset::Literal) => {
                let sum = self.displaced(source, bytes, form);
                let difference = self.trees.with_integer(Dyadic::Subtract, source, -bytes);
                if bytes < 0 { vec![difference, sum] } else { vec![sum, difference] }
            }
            _ => vec![self.displaced(source, bytes, form)],
        };
        let destination = match operands {
            Operands::InPlace => Some(Destination::Location(location)),
            Operands::Copied => {
                self.selector.model.storage.destination(ty).filter(|place| matches!(place, Destination::Bank(_)))
            }
        };
        values.into_iter().filter_map(|value| Some((Subject::value(value, destination?), Some(location)))).collect()
    }

    fn tree(&mut self, end: End, ty: Type, form: Addressing) -> Tree {
        let name = |register: RegisterId| self.selector.names.name(register);
        match end {
            End::Register(location) => self.trees.register(name(self.selector.model.file.register(location)), ty),
            End::Memory(base, offset) => {
                let base = self.trees.register(name(base), self.trees.pointer());
                let address = self.displaced(base, offset, form);
                self.memory(address, ty, form)
            }
            End::Static(symbol, offset) => {
                let base = self.trees.address(symbol);
                let address = self.displaced(base, offset, form);
                self.memory(address, ty, form)
            }
            End::Top(stack) => self.trees.add(Node::Pop(name(stack)), ty),
        }
    }

    fn memory(&mut self, address: Tree, ty: Type, form: Addressing) -> Tree {
        let address = if form.is_displaced { self.trees.with_integer(Dyadic::Add, address, 0) } else { address };
        self.trees.memory(address, ty)
    }

    /// An address moved by a number of bytes.
    fn displaced(&mut self, base: Tree, bytes: i64, form: Addressing) -> Tree {
        match form.offset {
            Offset::BuiltUp if bytes != 0 => self.built_up(base, bytes),
            Offset::Leading if bytes != 0 => {
                let offset = self.trees.integer(bytes, self.trees.type_of(base));
                self.trees.dyadic(Dyadic::Add, offset, base)
            }
            Offset::Literal | Offset::Leading | Offset::BuiltUp => displaced(&mut self.trees, base, bytes),
            Offset::InSteps(most) => {
                let steps = (0..bytes.abs()).step_by(most as usize).map(|done| (bytes.abs() - done).min(most));
                steps.fold(base, |sum, step| self.trees.with_integer(Dyadic::Add, sum, step * bytes.signum()))
            }
            Offset::Pooled(constant) => {
                let address = self.trees.address(constant);
                let offset = self.memory(address, self.trees.type_of(base), form);
                self.trees.dyadic(Dyadic::Add, offset, base)
            }
        }
    }

    fn built_up(&mut self, base: Tree, bytes: i64) -> Tree {
        let trees = &mut self.trees;
        let size = bytes.abs();
        let pieces = size.ilog2() / PIECE_BITS;
        let mut built = trees.integer(size >> (pieces * PIECE_BITS), trees.type_of(base));
        for piece in (0..pieces).rev() {
            built = trees.with_integer(Dyadic::ShiftLeft, built, PIECE_BITS.into());
            built = displaced(trees, built, size >> (piece * PIECE_BITS) & ((1 << PIECE_BITS) - 1));
        }
        trees.dyadic(if bytes < 0 { Dyadic::Subtract } else { Dyadic::Add }, base, built)
    }

    /// Adds the instructions that carry out a transfer to finished code.
    pub(super) fn append(
        &self,
        parts: &[Instruction],
        has_meanings: bool,
        finished: &mut Finished,
    ) -> Result<(), Error> {
        for part in parts {
            match (&part.kind, &part.parts) {
                (Kind::Pattern(cover, subject), _) => {
                    let covered = (*cover, has_meanings.then_some(subject));
                    let used = describe::instruction(&self.selector, &self.trees, covered, &part.operands, finished)?;
                    finished.items.push(Item::Instruction(used));
                }
                (_, inner) => {
                    self.append(inner.as_deref().expect("a transfer's parts are expanded too"), has_meanings, finished)?
                }
            }
        }
        Ok(())
    }
}

fn is_plain(way: &MachineCode) -> bool {
    let [only] = &way.instructions[..] else { return false };
    matches!(only.kind, Kind::Pattern(..))
        && way.values.is_empty()
        && only.clobbers.is_empty()
        && only.operands.iter().all(|operand| operand.role != Role::Destroy)
}
