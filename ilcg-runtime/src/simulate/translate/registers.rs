//! Takes reads and writes of registers, their aliases and stacks; gives the operations on the cells that hold them.

use super::Translator;
use super::values::scalar;
use crate::evaluate::arithmetic::in_cells;
use crate::ir::Type;
use crate::machine::{Register, RegisterId};
use crate::simulate::operations::{Cell, Change, Lanes, Operation, RUBBISH, Rare};

const CELL_BITS: u32 = i64::BITS;

/// Gives the first cell of each register's root, and the number of cells.
pub(super) fn assign_cells(registers: &[Register]) -> (Vec<Cell>, usize) {
    let (mut firsts, mut count) = (Vec::new(), 0);
    for (position, register) in registers.iter().enumerate() {
        firsts.push(Cell::new(count));
        count += if register.root.index() == position { register.ty.bits().div_ceil(CELL_BITS) as usize } else { 0 };
    }
    (registers.iter().map(|register| firsts[register.root.index()]).collect(), count)
}

impl<'a> Translator<'a> {
    fn declared(&self, register: RegisterId) -> &'a Register {
        &self.machine.registers[register.index()]
    }

    fn root_bits(&self, register: RegisterId) -> u32 {
        self.declared(self.declared(register).root).ty.bits()
    }

    /// The cell that has this bit of a register's root.
    fn cell_at(&self, register: RegisterId, bit: u32) -> Cell {
        Cell::new(self.roots[register.index()].index() + (bit / CELL_BITS) as usize)
    }

    /// The cell that a scalar can be computed straight into, since it leaves nothing else of the register.
    pub(super) fn whole_cell(&self, register: RegisterId, ty: Type) -> Option<Cell> {
        let is_whole = self.declared(register).low_bit == 0 && ty.bits() >= self.root_bits(register);
        (is_whole && !in_cells(ty).is_vector()).then(|| self.cell_at(register, 0))
    }

    /// A cell with the same value that no write to a register changes.
    pub(super) fn steady(&mut self, cell: Cell) -> Cell {
        if cell.index() >= self.register_cells {
            return cell;
        }
        let copy = self.temporary();
        self.copy(copy, cell);
        copy
    }

    pub(super) fn read(&mut self, register: RegisterId, ty: Type) -> Lanes {
        let (lanes, low_bit) = (in_cells(ty), self.declared(register).low_bit);
        let bits = lanes.base().bits();
        let cells = (0..u32::from(lanes.lanes())).map(|lane| self.read_bits(register, low_bit + lane * bits, bits));
        Lanes { ty, cells: cells.collect() }
    }

    fn read_bits(&mut self, register: RegisterId, first: u32, bits: u32) -> Cell {
        if first >= self.root_bits(register) {
            return self.constant(RUBBISH);
        }
        let (from, down) = (self.cell_at(register, first), first % CELL_BITS);
        if down == 0 {
            return from;
        }
        let (to, taken) = (self.temporary(), CELL_BITS - down);
        self.emit(Operation::Unsigned { to, from, up: 0, down: down as u8 });
        if bits > taken {
            let from = self.read_bits(register, first + taken, bits - taken);
            self.emit(Operation::Insert { to, from, at: taken as u8, bits: (bits - taken) as u8 });
        }
        to
    }

    pub(super) fn write(&mut self, register: RegisterId, value: &Lanes) {
        let (bits, low_bit) = (in_cells(value.ty).base().bits(), self.declared(register).low_bit);
        let mut cells = value.cells.clone();
        if cells.len() > 1 {
            cells.iter_mut().for_each(|cell| *cell = self.steady(*cell));
        }
        for (lane, &cell) in cells.iter().enumerate() {
            self.write_bits(register, low_bit + lane as u32 * bits, bits, cell);
        }
        if self.is_tracing {
            let written = self.read(register, value.ty);
            self.rare(Rare::Note(Change::Register(register, written)));
        }
    }

    fn write_bits(&mut self, register: RegisterId, first: u32, bits: u32, from: Cell) {
        let (to, at, all) = (self.cell_at(register, first), first % CELL_BITS, self.root_bits(register));
        if first >= all {
            return;
        }
        if at == 0 && (bits == CELL_BITS || first + bits >= all) {
            return self.copy(to, from);
        }
        let fitting = bits.min(CELL_BITS - at);
        if bits > fitting {
            let rest = self.temporary();
            self.emit(Operation::Unsigned { to: rest, from, up: 0, down: fitting as u8 });
            self.emit(Operation::Insert { to, from, at: at as u8, bits: fitting as u8 });
            return self.write_bits(register, first + fitting, bits - fitting, rest);
        }
        self.emit(Operation::Insert { to, from, at: at as u8, bits: bits as u8 });
    }

    /// No meaning reads the flags, and a template that moves `SP` has to put it back.
    pub(super) fn can_be_spoilt(&self, register: RegisterId) -> bool {
        let (declared, flags) = (self.declared(register), &self.machine.convention.flags);
        let mut exempt = flags.iter().chain(&self.stack_pointer);
        declared.depth.is_none() && !exempt.any(|&other| self.declared(other).overlaps(declared))
    }

    /// Fills registers with rubbish, all but the bits of those that are kept.
    pub(super) fn spoil(&mut self, spoilt: &[RegisterId], kept: &[RegisterId]) {
        for (position, &register) in spoilt.iter().enumerate() {
            if !self.can_be_spoilt(register) || spoilt[..position].contains(&register) {
                continue;
            }
            let declared = self.declared(register);
            let overlapping: Vec<&Register> =
                kept.iter().map(|&it| self.declared(it)).filter(|it| it.overlaps(declared)).collect();
            let is_kept =
                |bit: &u32| overlapping.iter().any(|it| (it.low_bit..it.low_bit + it.ty.bits()).contains(bit));
            let bits = declared.low_bit..declared.low_bit + declared.ty.bits();
            let lost: Vec<u32> = bits.filter(|bit| !is_kept(bit)).collect();
            for run in lost.chunk_by(|&bit, &next| next == bit + 1 && next % CELL_BITS != 0) {
                let rubbish = self.constant(RUBBISH);
                self.write_bits(register, run[0], run.len() as u32, rubbish);
            }
            if self.is_tracing && overlapping.is_empty() {
                self.rare(Rare::Note(Change::Spoilt(register)));
            }
        }
    }

    /// Whether a stack is the one that `SP` points into.
    fn is_in_memory(&self, stack: RegisterId) -> bool {
        self.declared(self.declared(stack).root).name == "mainSTACK" && self.stack_pointer.is_some()
    }

    /// An integer that is narrower than the entries of the main stack is pushed as one of those.
    fn entry_type(&self, stack: RegisterId, ty: Type) -> Type {
        let entry = Type::integer(self.declared(stack).ty.bits(), ty.is_signed());
        entry.filter(|entry| ty.is_integer() && !ty.is_vector() && ty.bits() < entry.bits()).unwrap_or(ty)
    }

    pub(super) fn push(&mut self, stack: RegisterId, value: Lanes) {
        if self.is_in_memory(stack) {
            let value = self.converted(value.clone(), self.entry_type(stack, value.ty));
            return self.push_in_memory(&value);
        }
        if self.is_tracing {
            self.rare(Rare::Note(Change::Register(stack, value.clone())));
        }
        self.rare(Rare::Push(self.declared(stack).root, value));
    }

    pub(super) fn pop(&mut self, stack: RegisterId, ty: Type) -> Lanes {
        if self.is_in_memory(stack) {
            return Lanes { ty, ..self.pop_from_memory(self.entry_type(stack, ty)) };
        }
        let value = self.new_lanes(ty);
        self.rare(Rare::Pop(self.declared(stack).root, value.clone()));
        value
    }

    /// Whether a register stack is full, or else whether it is empty.
    pub(super) fn has_depth(&mut self, stack: RegisterId, is_full: bool) -> Cell {
        let (root, to) = (self.declared(stack).root, self.temporary());
        let depth = self.declared(root).depth.filter(|_| is_full).unwrap_or(0);
        self.rare(Rare::HasDepth(root, depth, to));
        to
    }

    pub(super) fn push_in_memory(&mut self, value: &Lanes) {
        let value = Lanes { cells: value.cells.iter().map(|&cell| self.steady(cell)).collect(), ty: value.ty };
        self.move_stack(-i64::from(value.ty.bytes()));
        self.check_stack();
        let address = [self.stack_top(), self.constant(0)];
        self.store(address, &value);
    }

    pub(super) fn pop_from_memory(&mut self, ty: Type) -> Lanes {
        let address = [self.stack_top(), self.constant(0)];
        let value = self.load(address, ty, None);
        self.move_stack(ty.bytes().into());
        value
    }

    pub(super) fn stack_top(&mut self) -> Cell {
        self.read(self.stack_pointer.expect("only a machine with `SP` has a stack in memory"), self.pointer).cells[0]
    }

    pub(super) fn move_stack(&mut self, bytes: i64) {
        let stack = self.stack_pointer.expect("only a machine with `SP` has a stack in memory");
        let (left, right) = (self.stack_top(), self.constant(bytes));
        let to = self.whole_cell(stack, self.pointer).unwrap_or_else(|| self.temporary());
        self.emit(Operation::Add { to, left, right });
        self.write(stack, &scalar(to, self.pointer));
    }

    pub(super) fn check_stack(&mut self) {
        let top = self.stack_top();
        self.emit(Operation::CheckStack(top));
    }
}
