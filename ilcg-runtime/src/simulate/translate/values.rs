//! Takes an expression; gives the operations that compute it, lane by lane, and the cells that then hold it.

use smallvec::smallvec;

use super::Translator;
use crate::code::meaning::{Expression, Term};
use crate::evaluate::arithmetic::in_cells;
use crate::ir::{Base, Dyadic, Monadic, Type};
use crate::simulate::operations::{Access, Cell, Change, Lanes, Operation, Rare};

pub(super) fn scalar(cell: Cell, ty: Type) -> Lanes {
    Lanes { ty, cells: smallvec![cell] }
}

/// How many bits of rubbish a cell has above one lane.
pub(super) fn unused_bits(ty: Type) -> u8 {
    (i64::BITS - in_cells(ty).base().bits()) as u8
}

/// Whether a lane takes several cells.
fn is_wide(ty: Type) -> bool {
    matches!(ty.base(), Base::Ieee80 | Base::Quadword)
}

impl Translator<'_> {
    pub(super) fn copy(&mut self, to: Cell, from: Cell) {
        if to != from {
            self.emit(Operation::Unsigned { to, from, up: 0, down: 0 });
        }
    }

    pub(super) fn new_lanes(&mut self, ty: Type) -> Lanes {
        Lanes { ty, cells: (0..in_cells(ty).lanes()).map(|_| self.temporary()).collect() }
    }

    fn destination(&mut self, into: Option<Cell>) -> Cell {
        into.unwrap_or_else(|| self.temporary())
    }

    /// `into` is a cell that the last operation of a scalar may write, which saves a copy.
    pub(super) fn value(&mut self, expression: &Expression, into: Option<Cell>) -> Lanes {
        let (ty, simulator) = (expression.ty, self.simulator);
        match expression.term {
            Term::Literal(ref value) => {
                Lanes { ty, cells: value.lanes().iter().map(|&it| self.constant(it)).collect() }
            }
            Term::Symbol(symbol) => scalar(self.constant(simulator.layout.symbol(symbol) as i64), ty),
            Term::Label(label) => match simulator.layout.label(&simulator.listing, self.procedure, label) {
                Some(address) => scalar(self.constant(address as i64), ty),
                None => self.unknown(ty, "a label is used that its procedure does not plant"),
            },
            Term::Register(register) => self.read(register, ty),
            Term::Popped(position) => self.popped[position].clone(),
            Term::Index => self.index.clone().expect("only a loop has an index"),
            Term::Memory(ref address) => {
                let address = self.address(address);
                self.load(address, ty, into)
            }
            Term::Monadic(operator, ref operand) => {
                let operand = self.value(operand, None);
                self.monadic(operator, operand, ty, into)
            }
            Term::Dyadic(operator, ref operands) => self.dyadic(operator, operands, ty, into),
            Term::Choose(ref operands) if operands[0].ty.is_vector() => self.blend(operands, ty),
            Term::Choose(ref operands) => self.choose(operands, ty),
            Term::Full(stack) => scalar(self.has_depth(stack, true), ty),
            Term::Empty(stack) => scalar(self.has_depth(stack, false), ty),
            Term::Unknown => self.unknown(ty, "an `any` parameter stands for something that no register holds"),
        }
    }

    fn unknown(&mut self, ty: Type, what: &'static str) -> Lanes {
        self.stop(what);
        self.new_lanes(ty)
    }

    /// Two cells whose sum is the address.
    pub(super) fn address(&mut self, address: &Expression) -> [Cell; 2] {
        match &address.term {
            Term::Dyadic(Dyadic::Add, operands) => [0, 1].map(|side| self.value(&operands[side], None).cells[0]),
            _ => [self.value(address, None).cells[0], self.constant(0)],
        }
    }

    /// Each lane's address, and how it is accessed. No lane needs more alignment than an address or the stack has.
    fn accesses(&mut self, [base, offset]: [Cell; 2], ty: Type) -> (Vec<[Cell; 2]>, Access) {
        let (lanes, convention) = (in_cells(ty), &self.machine.convention);
        let bytes = lanes.element().bytes();
        let most = convention.alignment.unwrap_or(u32::MAX).min(self.pointer.bytes());
        let alignment = if self.machine.flags.get("unalignedAccess") == Some(&1) { 1 } else { bytes.min(most) };
        let access = Access { bytes: bytes as u8, alignment_mask: alignment as u8 - 1 };
        if !lanes.is_vector() {
            return (vec![[base, offset]], access);
        }
        let first = self.temporary();
        self.emit(Operation::Add { to: first, left: base, right: offset });
        ((0..lanes.lanes()).map(|lane| [first, self.constant(i64::from(lane) * i64::from(bytes))]).collect(), access)
    }

    pub(super) fn load(&mut self, address: [Cell; 2], ty: Type, into: Option<Cell>) -> Lanes {
        let (addresses, access) = self.accesses(address, ty);
        let cells = addresses.into_iter().map(|address| {
            let to = self.destination(into);
            self.emit(Operation::Load { to, address, access });
            to
        });
        Lanes { ty, cells: cells.collect() }
    }

    pub(super) fn store(&mut self, address: [Cell; 2], value: &Lanes) {
        if self.is_tracing {
            self.rare(Rare::Note(Change::Memory(address, value.clone())));
        }
        let (addresses, access) = self.accesses(address, value.ty);
        for (address, &from) in addresses.into_iter().zip(&value.cells) {
            self.emit(Operation::Store { from, address, access });
        }
    }

    /// A value as an assignment to a location of another type leaves it.
    pub(super) fn converted(&mut self, value: Lanes, ty: Type) -> Lanes {
        let operator = match value.ty.bits().cmp(&ty.bits()) {
            std::cmp::Ordering::Less => Monadic::Extend,
            std::cmp::Ordering::Equal => Monadic::Reinterpret,
            std::cmp::Ordering::Greater => Monadic::Narrow,
        };
        self.monadic(operator, value, ty, None)
    }

    /// An integer lane with its sign or zeros above it.
    pub(super) fn extended(&mut self, from: Cell, ty: Type, into: Option<Cell>) -> Cell {
        self.shifted(from, ty.is_signed(), [unused_bits(ty); 2], into)
    }

    fn shifted(&mut self, from: Cell, is_signed: bool, [up, down]: [u8; 2], into: Option<Cell>) -> Cell {
        let to = self.destination(into);
        self.emit(match is_signed {
            true => Operation::Signed { to, from, up, down },
            false => Operation::Unsigned { to, from, up, down },
        });
        to
    }

    fn monadic(&mut self, operator: Monadic, from: Lanes, ty: Type, into: Option<Cell>) -> Lanes {
        match operator {
            Monadic::Reinterpret => self.regrouped(from, ty),
            Monadic::Replicate => {
                Lanes { ty, cells: from.cells.iter().copied().cycle().take(in_cells(ty).lanes().into()).collect() }
            }
            Monadic::Reverse => self.gathered(from.cells.into_iter().rev(), ty),
            _ if is_wide(ty) || is_wide(from.ty) => {
                let to = self.new_lanes(ty);
                self.rare(Rare::Monadic { to: to.clone(), operator, from });
                to
            }
            _ => {
                let cells = from.cells.iter().map(|&cell| self.monadic_lane(operator, cell, [from.ty, ty], into));
                Lanes { ty, cells: cells.collect() }
            }
        }
    }

    /// Lanes in new cells, since the result may be assigned to the register that they come from.
    fn gathered(&mut self, sources: impl Iterator<Item = Cell>, ty: Type) -> Lanes {
        let result = self.new_lanes(ty);
        result.cells.iter().zip(sources).for_each(|(&to, from)| self.copy(to, from));
        result
    }

    fn monadic_lane(&mut self, operator: Monadic, from: Cell, types: [Type; 2], into: Option<Cell>) -> Cell {
        let is_integer = types[0].is_integer();
        match operator {
            Monadic::Narrow if is_integer => return from,
            Monadic::Extend if is_integer => return self.extended(from, types[0], into),
            _ => {}
        }
        let to = self.destination(into);
        let operation = match operator {
            Monadic::Not if is_integer => Operation::Xor { to, left: from, right: self.constant(-1) },
            Monadic::Negate if is_integer => Operation::Subtract { to, left: self.constant(0), right: from },
            _ => Operation::Monadic { to, from, operator, types: types.map(Type::base) },
        };
        self.emit(operation);
        to
    }

    /// The same bits in lanes of another width. The first lane has the lowest bits.
    fn regrouped(&mut self, from: Lanes, ty: Type) -> Lanes {
        let (old, new) = (in_cells(from.ty).base().bits() as usize, in_cells(ty).base().bits() as usize);
        let cells = if old == new {
            from.cells
        } else if old > new {
            let part = |lane: usize| (from.cells[lane * new / old], (lane * new % old) as u8);
            let parts = (0..in_cells(ty).lanes().into()).map(part);
            parts.map(|(cell, down)| self.shifted(cell, false, [0, down], None)).collect()
        } else {
            let join = |parts: &[Cell]| {
                let to = self.temporary();
                for (position, &from) in parts.iter().enumerate() {
                    self.emit(Operation::Insert { to, from, at: (position * old) as u8, bits: old as u8 });
                }
                to
            };
            from.cells.chunks(new / old).map(join).collect()
        };
        Lanes { ty, cells }
    }

    fn dyadic(&mut self, operator: Dyadic, operands: &[Expression; 2], ty: Type, into: Option<Cell>) -> Lanes {
        let [left, right] = [0, 1].map(|side| self.value(&operands[side], None));
        let literal = operands[1].integer().and_then(|literal| usize::try_from(literal).ok());
        if let (Dyadic::Subscript, Some(lane)) = (operator, literal)
            && let Some(cells) = left.cells.chunks(in_cells(ty).lanes().into()).nth(lane)
        {
            return Lanes { ty, cells: cells.into() };
        }
        if operator.moves_lanes() {
            let sources = (0..left.cells.len()).map(|lane| operator.source(lane, left.cells.len()));
            return self.gathered(sources.map(|(operand, lane)| [&left, &right][operand].cells[lane]), ty);
        }
        if operator == Dyadic::Subscript || is_wide(left.ty) {
            let to = self.new_lanes(ty);
            self.rare(Rare::Dyadic { to: to.clone(), operator, left, right });
            return to;
        }
        let count = literal.filter(|&count| count < left.ty.base().bits() as usize).map(|count| count as u8);
        let (unused, types) = (unused_bits(left.ty), [left.ty.base(), right.ty.base()]);
        let pairs = left.cells.iter().zip(right.cells.iter().cycle());
        let cells = pairs.map(|(&first, &second)| match (operator, count) {
            (Dyadic::ShiftLeft, Some(count)) => self.shifted(first, false, [count, 0], into),
            (Dyadic::ShiftRight, Some(count)) => {
                self.shifted(first, left.ty.is_signed(), [unused, unused + count], into)
            }
            _ => self.dyadic_lane(operator, [first, second], types, into),
        });
        Lanes { ty, cells: cells.collect() }
    }

    fn dyadic_lane(&mut self, operator: Dyadic, cells: [Cell; 2], types: [Base; 2], into: Option<Cell>) -> Cell {
        let (to, [left, right], is_integer) = (self.destination(into), cells, Type::scalar(types[0]).is_integer());
        self.emit(match operator {
            Dyadic::Add if is_integer => Operation::Add { to, left, right },
            Dyadic::Subtract if is_integer => Operation::Subtract { to, left, right },
            Dyadic::Multiply if is_integer => Operation::Multiply { to, left, right },
            Dyadic::And => Operation::And { to, left, right },
            Dyadic::Or => Operation::Or { to, left, right },
            Dyadic::Xor => Operation::Xor { to, left, right },
            _ => Operation::Dyadic { to, left, right, operator, types },
        });
        to
    }

    /// Only the chosen operand is computed.
    fn choose(&mut self, [condition, yes, no]: &[Expression; 3], ty: Type) -> Lanes {
        let (result, [otherwise, end]) = (self.new_lanes(ty), [(); 2].map(|()| self.new_place()));
        let take = |this: &mut Self, operand: &Expression| {
            let value = this.value(operand, None);
            result.cells.iter().zip(value.cells).for_each(|(&to, from)| this.copy(to, from));
        };
        self.branch(condition, false, otherwise);
        take(self, yes);
        self.emit(Operation::Jump(end));
        self.plant(otherwise);
        take(self, no);
        self.plant(end);
        result
    }

    /// Each lane of the condition is all ones or zero.
    fn blend(&mut self, operands: &[Expression; 3], ty: Type) -> Lanes {
        let [mask, yes, no] = [0, 1, 2].map(|position| self.value(&operands[position], None).cells);
        let result = self.new_lanes(ty);
        for (lane, &to) in result.cells.iter().enumerate() {
            self.emit(Operation::Xor { to, left: yes[lane], right: no[lane] });
            self.emit(Operation::And { to, left: to, right: mask[lane] });
            self.emit(Operation::Xor { to, left: to, right: no[lane] });
        }
        result
    }
}
