//! Takes a program; gives the address of each symbol and label, and memory that refuses stray accesses.

use super::arithmetic::real_lane;
use super::{Cause, Settings};
use crate::ir::{Datum, Label, Node, Program, SlotLayout, Statement, Tree, Trees, Type};

/// Procedures, and then labels, are numbered from here.
pub(super) const CODE: u64 = 0x1_0000;
const DATA: u64 = 0x0800_0000;
const DATA_LIMIT: u64 = 0x4000_0000;
const HEAP: u64 = 0x5000_0000;
const HEAP_LIMIT: u64 = 0x2000_0000;
const STACK: u64 = 0x7000_0000;
const STACK_LIMIT: u64 = 0x0800_0000;
/// The forbidden bytes before each piece of memory.
const GUARD_BYTES: u64 = 32;
/// What every byte holds until it is given a value.
pub(super) const JUNK: i64 = 0x5b5b_5b5b_5b5b_5b5b;

/// Where everything with a name lies.
pub(super) struct Addresses {
    pub(super) symbols: Vec<u64>,
    /// By procedure and label.
    pub(super) labels: Vec<Vec<u64>>,
}

impl Addresses {
    /// The lane of a literal, or the address of a symbol or label, in the procedure at this position.
    pub(super) fn constant(&self, position: usize, trees: &Trees, tree: Tree) -> Option<i64> {
        match trees.node(tree) {
            Node::Integer(value) => Some(value),
            Node::Real(bits) => Some(real_lane(f64::from_bits(bits), trees.type_of(tree))),
            Node::Symbol(symbol) => Some(*self.symbols.get(symbol.index())? as i64),
            Node::Label(label) => Some(*self.labels[position].get(label.index())? as i64),
            _ => None,
        }
    }
}

#[derive(Default)]
struct Segment {
    base: u64,
    bytes: Vec<u8>,
    forbidden: Vec<bool>,
}

impl Segment {
    fn resize(&mut self, bytes: usize, fill: u8) {
        self.bytes.resize(bytes, fill);
        self.forbidden.resize(bytes, false);
    }

    /// Adds a guarded piece at the end, and gives its address.
    fn allocate(&mut self, bytes: u64, alignment: u32, fill: u8, limit: u64) -> Result<u64, Cause> {
        let used = self.bytes.len();
        let start = (used as u64 + GUARD_BYTES).next_multiple_of(alignment.into());
        let end = start.checked_add(bytes).filter(|&end| end <= limit).ok_or(Cause::OutOfMemory)?;
        self.resize(end as usize, fill);
        self.forbidden[used..start as usize].fill(true);
        Ok(self.base + start)
    }
}

pub(super) struct Memory {
    data: Segment,
    heap: Segment,
    stack: Segment,
    heap_limit: u64,
    big_endian: bool,
}

impl Memory {
    pub(super) fn bytes(&mut self, address: u64, count: usize) -> Result<&mut [u8], Cause> {
        let segment = match address {
            ..HEAP => &mut self.data,
            HEAP..STACK => &mut self.heap,
            _ => &mut self.stack,
        };
        let start = address.wrapping_sub(segment.base) as usize;
        let end = start.saturating_add(count);
        match count {
            0 => Ok(&mut []),
            _ if end > segment.bytes.len() || segment.forbidden[start] || segment.forbidden[end - 1] => {
                Err(Cause::OutOfBounds(address))
            }
            _ => Ok(&mut segment.bytes[start..end]),
        }
    }

    /// Reads one lane of a type.
    pub(super) fn load(&mut self, address: u64, ty: Type) -> Result<i64, Cause> {
        let (width, big_endian) = (aligned_width(address, ty)?, self.big_endian);
        let mut lane = [0; 8];
        lane[..width].copy_from_slice(self.bytes(address, width)?);
        Ok(ty.wrap(if big_endian { i64::from_be_bytes(lane) >> (64 - 8 * width) } else { i64::from_le_bytes(lane) }))
    }

    /// Writes one lane of a type.
    pub(super) fn store(&mut self, address: u64, ty: Type, lane: i64) -> Result<(), Cause> {
        self.write(address, aligned_width(address, ty)?, lane)
    }

    fn write(&mut self, address: u64, width: usize, lane: i64) -> Result<(), Cause> {
        let bytes = if self.big_endian { (lane << (64 - 8 * width)).to_be_bytes() } else { lane.to_le_bytes() };
        self.bytes(address, width)?.copy_from_slice(&bytes[..width]);
        Ok(())
    }

    pub(super) fn stack_bytes(&self) -> usize {
        self.stack.bytes.len()
    }

    pub(super) fn push_slot(&mut self, layout: SlotLayout) -> Result<u64, Cause> {
        self.stack.allocate(layout.bytes.into(), layout.alignment, JUNK as u8, STACK_LIMIT)
    }

    pub(super) fn cut_stack(&mut self, bytes: usize) {
        self.stack.resize(bytes, 0);
    }

    /// The `brk` service.
    pub(super) fn move_break(&mut self, address: u64) -> u64 {
        if let Some(bytes) = address.checked_sub(HEAP).filter(|&bytes| bytes <= self.heap_limit) {
            self.heap.resize(bytes as usize, 0);
        }
        HEAP + self.heap.bytes.len() as u64
    }
}

fn aligned_width(address: u64, ty: Type) -> Result<usize, Cause> {
    let width = ty.base().bits() / 8;
    if address & u64::from(width - 1) == 0 { Ok(width as usize) } else { Err(Cause::Misaligned(address)) }
}

/// Gives everything its place and its first contents.
pub(super) fn lay_out(program: &Program, settings: &Settings) -> Result<(Addresses, Memory), Cause> {
    let segment = |base| Segment { base, ..Segment::default() };
    // A wide machine's stack lies high, so that an address cut to 32 bits goes astray.
    let stack = if program.pointer().bits() == 64 { STACK << 16 } else { STACK };
    let mut memory = Memory {
        data: segment(DATA),
        heap: segment(HEAP),
        stack: segment(stack),
        heap_limit: settings.heap_bytes.min(HEAP_LIMIT),
        big_endian: settings.big_endian,
    };
    let mut addresses = Addresses { symbols: vec![0; program.symbol_count()], labels: Vec::new() };
    for data in &program.data {
        let address = memory.data.allocate(data.bytes(program.pointer()), data.alignment, 0, DATA_LIMIT)?;
        addresses.symbols[data.symbol.index()] = address;
    }
    let mut next_label = CODE + program.procedures.len() as u64;
    let mut planted = Vec::new();
    for (position, procedure) in program.procedures.iter().enumerate() {
        if let Some(symbol) = procedure.symbol {
            addresses.symbols[symbol.index()] = CODE + position as u64;
        }
        let mut labels: Vec<u64> = (next_label..).take(procedure.trees.label_count()).collect();
        next_label += labels.len() as u64;
        let mut statements = Vec::new();
        data_in_code(&procedure.body, &mut statements);
        let mut waiting: Vec<Label> = Vec::new();
        let mut in_table = false;
        for statement in statements {
            match *statement {
                Statement::Label(label) => waiting.push(label),
                Statement::Plant(tree) => {
                    if !std::mem::replace(&mut in_table, true) {
                        memory.data.allocate(0, 16, 0, DATA_LIMIT)?;
                    }
                    let used = memory.data.bytes.len();
                    memory.data.resize(used + procedure.trees.type_of(tree).bytes() as usize, 0);
                    waiting.drain(..).for_each(|label| labels[label.index()] = DATA + used as u64);
                    planted.push((DATA + used as u64, position, tree));
                }
                _ => {
                    if let Statement::Reserve(symbol, bytes) = *statement {
                        addresses.symbols[symbol.index()] = memory.data.allocate(bytes, 16, 0, DATA_LIMIT)?;
                    }
                    waiting.clear();
                    in_table = false;
                }
            }
        }
        addresses.labels.push(labels);
    }
    for (address, position, tree) in planted {
        let trees = &program.procedures[position].trees;
        let lane = addresses.constant(position, trees, tree).ok_or(Cause::Undefined("only a scalar can be planted"))?;
        memory.write(address, trees.type_of(tree).bytes() as usize, lane)?;
    }
    initialise(program, &addresses, &mut memory)?;
    Ok((addresses, memory))
}

/// Lists every statement in the order written, which tells the labels that stand before planted data.
fn data_in_code<'body>(body: &'body [Statement], statements: &mut Vec<&'body Statement>) {
    let mut pending: Vec<&Statement> = body.iter().rev().collect();
    while let Some(statement) = pending.pop() {
        statements.push(statement);
        pending.extend(statement.sequences().rev().flat_map(|inner| inner.iter().rev()));
    }
}

fn initialise(program: &Program, addresses: &Addresses, memory: &mut Memory) -> Result<(), Cause> {
    for data in &program.data {
        let mut address = addresses.symbols[data.symbol.index()];
        for item in &data.items {
            let (lane, ty) = match item {
                Datum::Integer(value, ty) => (*value, *ty),
                Datum::Real(value, ty) => (real_lane(*value, *ty), *ty),
                Datum::Address(symbol) => (addresses.symbols[symbol.index()] as i64, program.pointer()),
                Datum::Zeros(bytes) => {
                    address += bytes;
                    continue;
                }
                Datum::Bytes(bytes) => {
                    memory.bytes(address, bytes.len())?.copy_from_slice(bytes);
                    address += bytes.len() as u64;
                    continue;
                }
            };
            memory.write(address, ty.bytes() as usize, lane)?;
            address += u64::from(ty.bytes());
        }
    }
    Ok(())
}
