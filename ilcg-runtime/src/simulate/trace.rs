//! Takes each instruction as it runs, and what it changes; writes a line for it.
//!
//! ```text
//!       41  0x0026  main              sw r1, 2(sp)                      [0xffe6]=0x0007
//! ```

use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};

use super::Simulator;
use super::operations::{Change, InstructionId, Lanes};
use crate::evaluate::Value;

pub(super) struct Trace<'a, 'run> {
    simulator: &'a Simulator<'a>,
    writer: BufWriter<&'run mut dyn Write>,
    count: u64,
    /// The line of the instruction that is running.
    line: String,
}

impl<'a, 'run> Trace<'a, 'run> {
    pub(super) fn new(simulator: &'a Simulator<'a>, writer: &'run mut dyn Write) -> Self {
        Trace { simulator, writer: BufWriter::new(writer), count: 0, line: String::new() }
    }

    pub(super) fn begin(&mut self, instruction: InstructionId) -> io::Result<()> {
        self.end_line()?;
        self.count += 1;
        let (listing, position) = (&self.simulator.listing, instruction.index());
        let address = self.address(self.simulator.layout.addresses[position] as i64);
        let name = listing.procedure_of(position).name.as_deref().unwrap_or("-");
        let _ =
            write!(self.line, "{:>8}  {address}  {name:<16}  {:<32} ", self.count, listing.instructions[position].text);
        Ok(())
    }

    pub(super) fn note(&mut self, change: &Change, cells: &[i64]) {
        let registers = &self.simulator.model.machine.registers;
        let (place, value) = match change {
            Change::Register(register, value) => (registers[register.index()].text.clone(), bits(value, cells)),
            Change::Spoilt(register) => (registers[register.index()].text.clone(), "x".to_owned()),
            Change::Memory([base, offset], value) => (
                format!("[{}]", self.address(cells[base.index()].wrapping_add(cells[offset.index()]))),
                bits(value, cells),
            ),
        };
        let _ = write!(self.line, " {place}={value}");
    }

    fn address(&self, address: i64) -> String {
        hexadecimal(&Value::integer(address, self.simulator.model.pointer))
    }

    fn end_line(&mut self) -> io::Result<()> {
        let written = if self.line.is_empty() { Ok(()) } else { writeln!(self.writer, "{}", self.line.trim_end()) };
        self.line.clear();
        written
    }

    /// Writes out the lines so far, so that what the program prints comes in its place among them.
    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    pub(super) fn finish(&mut self) -> io::Result<()> {
        self.end_line().and_then(|()| self.flush())
    }
}

fn bits(lanes: &Lanes, cells: &[i64]) -> String {
    hexadecimal(&Value::new(lanes.ty, lanes.cells.iter().map(|cell| cells[cell.index()])))
}

/// All the bits of a value, the highest first, as a waveform shows them.
fn hexadecimal(value: &Value) -> String {
    value.to_bytes().iter().rev().fold("0x".to_owned(), |mut text, byte| {
        let _ = write!(text, "{byte:02x}");
        text
    })
}
