//! Takes the listing and the data; gives everything an address, and memory its first contents.
//!
//! Code comes first, then the data and the heap, and the stack is at the top. They lie where the description's `memory`
//! and `stack` say, and without those where a system would put them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::listing::{Action, Listing, Table};
use crate::code::meaning::{Expression, Term};
use crate::error::Error;
use crate::evaluate::Value;
use crate::evaluate::arithmetic::in_cells;
use crate::ir::{Data, Datum, Label, Service, Symbol, Type};
use crate::lower::globals::Globals;
use crate::lower::placement;
use crate::machine::{ByteOrder, Convention, Space};
use crate::matcher::Model;

/// The most memory that the data and the heap may take.
const MOST_MEMORY: u64 = 1 << 32;
/// The size of a stack that has room to itself, as Linux gives it.
const USUAL_STACK: u64 = 8 << 20;
/// Up to this much memory, a stack with no size of its own may grow down to the heap.
const MOST_SHARED: u64 = 256 << 20;
/// What tables and the heap start at a multiple of, unless memory is scarce.
const USUAL_ALIGNMENT: u64 = 16;

#[derive(Debug)]
pub(super) struct Layout {
    /// The address of each entry of the listing.
    pub(super) addresses: Vec<u64>,
    symbols: Vec<Option<u64>>,
    /// The addresses of labels in data, by the position of their procedure.
    data_labels: FxHashMap<(usize, Label), u64>,
    /// The addresses of the static data.
    pub(super) data: Range<u64>,
    /// The first contents of as much of that as is not zero.
    pub(super) image: Vec<u8>,
    /// The end of the memory that follows the data and is there without asking.
    pub(super) memory_end: u64,
    /// How far `brk` may move that end.
    pub(super) heap_limit: u64,
    pub(super) stack: Range<u64>,
    byte_order: ByteOrder,
}

/// The registers of the devices that are in memory.
pub(super) fn device_addresses(convention: &Convention, pointer: Type) -> impl Iterator<Item = u64> {
    let devices = convention.devices.iter().filter(|&(&service, _)| service != Service::Break);
    let devices = devices.map(|(_, device)| device).filter(|device| device.space == Space::Memory);
    let addresses = devices.flat_map(|device| [Some(device.address), device.second]).flatten();
    addresses.map(move |address| pointer.with_sign(false).wrap(address) as u64)
}

/// The addresses that code, data and stack may have.
fn room(convention: &Convention, pointer: Type) -> Range<u64> {
    if let Some(memory) = &convention.memory {
        return memory.addresses.start as u64..memory.addresses.end as u64;
    }
    let is_bare = convention.stack.is_some() || convention.own_heap_limit().is_some();
    let whole: Range<u64> = match pointer.bits() {
        bits @ (8 | 16) => 0..1 << bits,
        32 => (if is_bare { 0 } else { 0x1_0000 })..0x7fff_0000,
        _ => (if is_bare { 0 } else { 0x1_0000 })..0x7fff_ffff_0000,
    };
    // Devices are at one end of the addresses or the other.
    device_addresses(convention, pointer).fold(whole.clone(), |room, device| match device < whole.end / 2 {
        true if device < whole.end / 16 => room.start.max(device + 1).next_multiple_of(USUAL_ALIGNMENT)..room.end,
        true => room,
        false => room.start..room.end.min(device / USUAL_ALIGNMENT * USUAL_ALIGNMENT),
    })
}

impl Layout {
    pub(super) fn new(model: &Model, globals: &Globals, listing: &Listing, data: &[&Data]) -> Result<Layout, Error> {
        let (convention, pointer) = (&model.machine.convention, model.pointer);
        placement::check_sizes(&model.machine, &globals.program, data)?;
        let room = room(convention, pointer);
        let mut layout = Layout {
            addresses: Vec::new(),
            symbols: vec![None; globals.program.symbol_count()],
            data_labels: FxHashMap::default(),
            data: 0..0,
            image: Vec::new(),
            memory_end: 0,
            heap_limit: 0,
            stack: 0..0,
            byte_order: convention.byte_order,
        };
        // What would start the program comes first, so no procedure has the null address.
        let code_end = layout.place_code(listing, room.start + u64::from(pointer.bytes()));
        let alignment = if pointer.bits() > 16 { USUAL_ALIGNMENT } else { pointer.bytes().into() };
        layout.data = code_end.next_multiple_of(alignment)..code_end.next_multiple_of(alignment);
        let tables = layout.place_tables(listing, alignment);
        layout.place_data(globals, data, pointer);
        layout.data.end = layout.data.end.next_multiple_of(alignment);
        layout.place_stack(convention, &room)?;
        layout.check_symbols(globals, listing, data)?;
        for (address, procedure, table) in tables {
            layout.plant_table(listing, address, procedure, table)?;
        }
        data.iter().for_each(|data| layout.plant(data, pointer));
        Ok(layout)
    }

    /// An instruction takes the bytes that its patterns state, and at least one. Gives the end of the code.
    fn place_code(&mut self, listing: &Listing, mut address: u64) -> u64 {
        for procedure in &listing.procedures {
            if let Some(symbol) = procedure.symbol {
                self.symbols[symbol.index()] = Some(address);
            }
            for instruction in &listing.instructions[procedure.instructions.clone()] {
                self.addresses.push(address);
                // A call at the end of bare statements has to have somewhere to return to.
                let is_sizeless = matches!(instruction.action, Action::End) && procedure.symbol.is_some();
                address += if is_sizeless { 0 } else { instruction.bytes.unwrap_or(1).max(1).into() };
            }
        }
        address
    }

    fn allocate(&mut self, symbol: Option<Symbol>, bytes: u64, alignment: u64) -> u64 {
        let address = self.data.end.next_multiple_of(alignment.max(1));
        self.data.end = address.saturating_add(bytes).min(1 << 62);
        if let Some(symbol) = symbol {
            self.symbols[symbol.index()] = Some(address);
        }
        address
    }

    /// Gives each table with its address and the position of its procedure.
    fn place_tables<'a>(&mut self, listing: &'a Listing, alignment: u64) -> Vec<(u64, usize, &'a Table)> {
        let mut placed = Vec::new();
        for (position, procedure) in listing.procedures.iter().enumerate() {
            for table in &procedure.tables {
                let address = self.allocate(table.symbol, table.bytes, alignment);
                let labels = table.labels.iter().map(|&(label, offset)| ((position, label), address + offset));
                self.data_labels.extend(labels);
                placed.push((address, position, table));
            }
        }
        placed
    }

    fn place_data(&mut self, globals: &Globals, data: &[&Data], pointer: Type) {
        for data in placement::in_order(globals, data) {
            self.allocate(Some(data.symbol), data.bytes(pointer), placement::alignment(data, pointer).into());
        }
    }

    /// Divides what the data leaves between the heap and the stack.
    fn place_stack(&mut self, convention: &Convention, room: &Range<u64>) -> Result<(), Error> {
        let top = convention.stack.map_or(room.end, |stack| stack.top as u64);
        let is_above_data = top > room.start && top <= room.end;
        let bottom = match convention.stack.and_then(|stack| stack.size) {
            Some(size) => top.saturating_sub((size as u64).min(MOST_MEMORY)),
            None if is_above_data && top.saturating_sub(self.data.end) <= MOST_SHARED => self.data.end.min(top),
            None if top > room.end && room.end + USUAL_STACK > top => room.end,
            None => top.saturating_sub(USUAL_STACK),
        };
        self.stack = bottom..top;
        let end = if is_above_data { top } else { room.end }.min(self.data.start + MOST_MEMORY);
        let has_size = convention.stack.is_some_and(|stack| stack.size.is_some());
        let most = if is_above_data && has_size { bottom.min(end) } else { end };
        if self.data.end > most {
            let (bytes, most) = (self.data.end - room.start, most.saturating_sub(room.start));
            return Err(Error::Limit(format!(
                "the code and the data take {bytes} bytes, but this machine's limit is {most} bytes of memory"
            )));
        }
        self.heap_limit = if is_above_data && bottom > self.data.end { bottom.min(end) } else { end };
        let own_limit = convention.own_heap_limit().map_or(0, |limit| limit as u64);
        let declared = convention.memory.as_ref().map_or(own_limit, |_| room.end);
        let shared = if self.stack.start == self.data.end { top } else { 0 };
        self.memory_end = declared.max(shared).clamp(self.data.end, self.data.start + MOST_MEMORY);
        Ok(())
    }

    /// Nothing is linked, so the program has to define whatever it names.
    fn check_symbols(&self, globals: &Globals, listing: &Listing, data: &[&Data]) -> Result<(), Error> {
        let mut named: Vec<Symbol> = data.iter().flat_map(|data| &data.items).filter_map(Datum::symbol).collect();
        let mut note = |expression: &Expression| {
            if let Term::Symbol(symbol) = expression.term {
                named.push(symbol);
            }
        };
        listing.instructions.iter().filter_map(|it| it.meaning()).for_each(|meaning| meaning.walk(&mut note));
        let tables = listing.procedures.iter().flat_map(|procedure| &procedure.tables);
        tables.flat_map(|table| &table.values).for_each(|value| value.walk(&mut note));
        match named.into_iter().find(|symbol| self.symbols[symbol.index()].is_none()) {
            Some(symbol) => Err(Error::Limit(format!(
                "the program uses `{}` but does not define it, and a simulation links nothing else",
                globals.program.symbol_name(symbol)
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn symbol(&self, symbol: Symbol) -> u64 {
        self.symbols[symbol.index()].expect("every symbol that is named has been found to be defined")
    }

    /// The address of a label of the procedure at this position, if that plants it.
    pub(super) fn label(&self, listing: &Listing, position: usize, label: Label) -> Option<u64> {
        let procedure = &listing.procedures[position];
        let in_code = procedure.labels.get(&label).map(|offset| self.addresses[procedure.instructions.start + offset]);
        in_code.or_else(|| self.data_labels.get(&(position, label)).copied())
    }

    fn plant_table(
        &mut self,
        listing: &Listing,
        mut address: u64,
        position: usize,
        table: &Table,
    ) -> Result<(), Error> {
        for Expression { term, ty } in &table.values {
            let value = match *term {
                Term::Literal(ref value) => Some(value.clone()),
                Term::Symbol(symbol) => Some(Value::integer(self.symbol(symbol) as i64, *ty)),
                Term::Label(label) => self.label(listing, position, label).map(|it| Value::integer(it as i64, *ty)),
                _ => None,
            };
            let refusal = || Error::Limit("only a literal or an address can be planted in a simulation".to_owned());
            self.write(address, &self.in_memory(&value.ok_or_else(refusal)?));
            address += u64::from(ty.bytes());
        }
        Ok(())
    }

    fn plant(&mut self, data: &Data, pointer: Type) {
        let mut address = self.symbol(data.symbol);
        for item in &data.items {
            let displaced = |symbol: Symbol, offset: i64| (self.symbol(symbol) as i64).wrapping_add(offset);
            let bytes = match *item {
                Datum::Bytes(ref bytes) => bytes.clone(),
                Datum::Integer(value, ty) => self.in_memory(&Value::integer(value, ty)),
                Datum::Real(value, ty) => self.in_memory(&Value::real(value, ty)),
                Datum::Address(symbol) => self.in_memory(&Value::integer(displaced(symbol, 0), pointer)),
                Datum::Displaced(symbol, offset) => self.in_memory(&Value::integer(displaced(symbol, offset), pointer)),
                Datum::Zeros(_) => Vec::new(),
            };
            self.write(address, &bytes);
            address += item.bytes(pointer);
        }
    }

    /// A value's bytes, with each lane in the machine's order.
    fn in_memory(&self, value: &Value) -> Vec<u8> {
        let mut bytes = value.to_bytes();
        if self.byte_order == ByteOrder::Big {
            bytes.chunks_mut(in_cells(value.ty()).element().bytes() as usize).for_each(<[u8]>::reverse);
        }
        bytes
    }

    fn write(&mut self, address: u64, bytes: &[u8]) {
        if bytes.iter().any(|&byte| byte != 0) {
            let offset = (address - self.data.start) as usize;
            self.image.resize(self.image.len().max(offset + bytes.len()), 0);
            self.image[offset..][..bytes.len()].copy_from_slice(bytes);
        }
    }
}
