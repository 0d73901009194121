//! Takes a program; gives the address of each symbol and label, and memory that refuses stray accesses.

use std::ops::Range;

use super::arithmetic::{Value, real_lane};
use super::{Cause, Settings};
use crate::ir::{Datum, Label, Node, Program, SlotLayout, Statement, Tree, Trees, Type};

/// Where each kind of memory lies.
struct Map {
    /// Procedures, and then labels, are numbered from here.
    code: u64,
    data: Range<u64>,
    heap: Range<u64>,
    stack: Range<u64>,
    /// The forbidden bytes before each piece of memory.
    guard_bytes: u64,
    /// No scalar needs more alignment than this.
    largest_alignment: u64,
}

impl Map {
    fn of(pointer: Type) -> Map {
        match pointer.bits() {
            ..=16 => Map {
                code: 0x100,
                data: 0x2000..0x9000,
                heap: 0x9000..0xc000,
                stack: 0xc000..0xfff0,
                guard_bytes: 4,
                largest_alignment: pointer.bytes().into(),
            },
            bits => {
                // A wide machine's stack lies high, so that an address cut to 32 bits goes astray.
                let stack = if bits == 64 { 0x7000_0000 << 16 } else { 0x7000_0000 };
                Map {
                    code: 0x1_0000,
                    data: 0x0800_0000..0x4800_0000,
                    heap: 0x5000_0000..0x7000_0000,
                    stack: stack..stack + 0x0800_0000,
                    guard_bytes: 32,
                    largest_alignment: pointer.bytes().into(),
                }
            }
        }
    }
}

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
            Node::Real(_) if trees.type_of(tree) == Type::IEEE80 => None,
            Node::Real(bits) => Some(real_lane(f64::from_bits(bits), trees.type_of(tree))),
            Node::Symbol(symbol) => Some(trees.type_of(tree).wrap(*self.symbols.get(symbol.index())? as i64)),
            Node::Label(label) => Some(trees.type_of(tree).wrap(*self.labels[position].get(label.index())? as i64)),
            _ => None,
        }
    }
}

struct Segment {
    base: u64,
    limit: u64,
    guard_bytes: u64,
    bytes: Vec<u8>,
    forbidden: Vec<bool>,
}

impl Segment {
    fn resize(&mut self, bytes: usize, fill: u8) {
        self.bytes.resize(bytes, fill);
        self.forbidden.resize(bytes, false);
    }

    /// Adds a guarded piece at the end, and gives its address.
    fn allocate(&mut self, bytes: u64, alignment: u32, fill: u8) -> Result<u64, Cause> {
        let used = self.bytes.len();
        let start = (used as u64 + self.guard_bytes).next_multiple_of(alignment.into());
        let end = start.checked_add(bytes).filter(|&end| end <= self.limit).ok_or(Cause::OutOfMemory)?;
        self.resize(end as usize, fill);
        self.forbidden[used..start as usize].fill(true);
        Ok(self.base + start)
    }
}

pub(super) struct Memory {
    data: Segment,
    heap: Segment,
    stack: Segment,
    map: Map,
    big_endian: bool,
}

impl Memory {
    pub(super) fn bytes(&mut self, address: u64, count: usize) -> Result<&mut [u8], Cause> {
        let segment = if address < self.heap.base {
            &mut self.data
        } else if address < self.stack.base {
            &mut self.heap
        } else {
            &mut self.stack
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
        let (width, big_endian) = (self.aligned_width(address, ty)?, self.big_endian);
        let mut lane = [0; 8];
        lane[..width].copy_from_slice(self.bytes(address, width)?);
        Ok(ty.wrap(if big_endian { i64::from_be_bytes(lane) >> (64 - 8 * width) } else { i64::from_le_bytes(lane) }))
    }

    /// Writes one lane of a type.
    pub(super) fn store(&mut self, address: u64, ty: Type, lane: i64) -> Result<(), Cause> {
        self.write(address, self.aligned_width(address, ty)?, lane)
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
        self.stack.allocate(layout.bytes.into(), layout.alignment, JUNK as u8)
    }

    pub(super) fn cut_stack(&mut self, bytes: usize) {
        self.stack.resize(bytes, 0);
    }

    /// The `brk` service.
    pub(super) fn move_break(&mut self, address: u64) -> u64 {
        if let Some(bytes) = address.checked_sub(self.heap.base).filter(|&bytes| bytes <= self.heap.limit) {
            self.heap.resize(bytes as usize, 0);
        }
        self.heap.base + self.heap.bytes.len() as u64
    }

    /// The position of the procedure at this address, if there is one.
    pub(super) fn procedure_at(&self, address: u64) -> usize {
        address.wrapping_sub(self.map.code) as usize
    }

    fn aligned_width(&self, address: u64, ty: Type) -> Result<usize, Cause> {
        let width = u64::from(ty.base().bits() / 8);
        let is_aligned = address & (width.min(self.map.largest_alignment) - 1) == 0;
        if is_aligned { Ok(width as usize) } else { Err(Cause::Misaligned(address)) }
    }
}

/// Gives everything its place and its first contents.
pub(super) fn lay_out(program: &Program, settings: &Settings) -> Result<(Addresses, Memory), Cause> {
    let map = Map::of(program.pointer());
    let segment = |range: &Range<u64>| Segment {
        base: range.start,
        limit: range.end - range.start,
        guard_bytes: map.guard_bytes,
        bytes: Vec::new(),
        forbidden: Vec::new(),
    };
    let (data, heap, stack) = (segment(&map.data), segment(&map.heap), segment(&map.stack));
    let heap = Segment { limit: heap.limit.min(settings.heap_bytes), ..heap };
    let (code, first_datum) = (map.code, data.base);
    let mut memory = Memory { data, heap, stack, map, big_endian: settings.big_endian };
    let mut addresses = Addresses { symbols: vec![0; program.symbol_count()], labels: Vec::new() };
    for data in &program.data {
        let address = memory.data.allocate(data.bytes(program.pointer()), data.alignment, 0)?;
        addresses.symbols[data.symbol.index()] = address;
    }
    let mut next_label = code + program.procedures.len() as u64;
    let mut planted = Vec::new();
    for (position, procedure) in program.procedures.iter().enumerate() {
        if let Some(symbol) = procedure.symbol {
            addresses.symbols[symbol.index()] = code + position as u64;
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
                        memory.data.allocate(0, 16, 0)?;
                    }
                    let used = memory.data.bytes.len();
                    memory.data.resize(used + procedure.trees.type_of(tree).bytes() as usize, 0);
                    waiting.drain(..).for_each(|label| labels[label.index()] = first_datum + used as u64);
                    planted.push((first_datum + used as u64, position, tree));
                }
                _ => {
                    if let Statement::Reserve(symbol, bytes) = *statement {
                        addresses.symbols[symbol.index()] = memory.data.allocate(bytes, 16, 0)?;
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
        let lane = addresses
            .constant(position, trees, tree)
            .ok_or(Cause::Undefined("only a scalar of up to 64 bits can be planted"))?;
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
                Datum::Real(value, Type::IEEE80) => {
                    for &lane in Value::real(*value, Type::IEEE80).lanes() {
                        memory.write(address, size_of::<u16>(), lane)?;
                        address += size_of::<u16>() as u64;
                    }
                    continue;
                }
                Datum::Real(value, ty) => (real_lane(*value, *ty), *ty),
                Datum::Address(symbol) => (addresses.symbols[symbol.index()] as i64, program.pointer()),
                Datum::Displaced(symbol, offset) => {
                    ((addresses.symbols[symbol.index()] as i64).wrapping_add(*offset), program.pointer())
                }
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
