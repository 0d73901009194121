//! Takes a program's system calls and its uses of devices; gives them the streams, the heap and the exit.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use super::layout::device_addresses;
use super::memory::Memory;
use super::operations::System;
use super::processor::Halt;
use super::{Cause, Simulator};
use crate::evaluate::files::Files;
use crate::ir::Service;
use crate::machine::{Convention, Sequence, Space};

pub(super) struct Services<'a, 'run> {
    simulator: &'a Simulator<'a>,
    convention: &'a Convention,
    /// The addresses of the devices that are in memory.
    devices: Vec<u64>,
    input: BufReader<&'run mut dyn Read>,
    /// Whether a byte has been taken since the device last said that none was waiting.
    has_taken: bool,
    output: BufWriter<&'run mut dyn Write>,
    errors: &'run mut dyn Write,
    files: Files,
}

impl<'a, 'run> Services<'a, 'run> {
    pub(super) fn new(
        simulator: &'a Simulator<'a>,
        input: &'run mut dyn Read,
        output: &'run mut dyn Write,
        errors: &'run mut dyn Write,
    ) -> Self {
        let convention = &simulator.model.machine.convention;
        let devices = device_addresses(convention, simulator.model.pointer).collect();
        let (input, output) = (BufReader::new(input), BufWriter::new(output));
        Services { simulator, convention, devices, input, has_taken: false, output, errors, files: Files::default() }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.output.flush().and_then(|()| self.errors.flush())
    }

    /// Carries out one of the convention's sequences, and gives its result.
    pub(super) fn call(&mut self, call: &System, cells: &[i64], memory: &mut Memory) -> Result<i64, Halt> {
        let argument = |position: usize| call.arguments.get(position).map_or(0, |cell| cells[cell.index()] as u64);
        let number = cells[call.number.index()];
        let service = match call.sequence {
            Sequence::PortRead => return self.get(Space::Ports, number as u64),
            Sequence::PortWrite => return self.put(Space::Ports, number as u64, argument(0) as u8).map(|()| 0),
            Sequence::Service(service) => service,
            Sequence::System => {
                let numbered =
                    self.convention.services.iter().find(|&(_, &known)| self.unsigned(known) == number as u64);
                *numbered.ok_or(Cause::Undefined("the system is asked for a service that it lacks"))?.0
            }
        };
        let (first, address, count) = (argument(0), argument(1), argument(2) as usize);
        Ok(match (service, first) {
            (Service::Exit, status) => return Err(Halt::Exit((status & 255) as i32)),
            (Service::Break, wanted) => self.move_break(wanted, call.stack_pointer.map(|it| cells[it.index()]), memory),
            (Service::Read, 0) | (Service::Write, 1 | 2) if count == 0 => 0,
            (Service::Read, 0) => {
                self.flush()?;
                self.input.read(memory.bytes(address, count)?)? as i64
            }
            (Service::Write, 1 | 2) => {
                self.write(first == 2, memory.bytes(address, count)?)?;
                self.flush()?;
                count as i64
            }
            _ => self.files.serve(service, [first, address, count as u64], memory, Memory::bytes)?,
        })
    }

    fn unsigned(&self, value: i64) -> u64 {
        self.simulator.model.pointer.with_sign(false).wrap(value) as u64
    }

    fn move_break(&self, wanted: u64, stack_pointer: Option<i64>, memory: &mut Memory) -> i64 {
        let layout = &self.simulator.layout;
        let in_use = stack_pointer.map(|top| top as u64).filter(|top| layout.stack.contains(top));
        if (layout.data.end..=layout.heap_limit).contains(&wanted)
            && in_use.is_none_or(|top| wanted <= top || layout.stack.end <= layout.data.start)
        {
            memory.move_heap_end(wanted);
        }
        memory.heap_end() as i64
    }

    fn write(&mut self, is_error: bool, bytes: &[u8]) -> io::Result<()> {
        if is_error {
            self.output.flush().and_then(|()| self.errors.write_all(bytes))
        } else {
            self.output.write_all(bytes)
        }
    }

    #[inline(always)]
    pub(super) fn is_device(&self, address: u64) -> bool {
        self.devices.contains(&address)
    }

    pub(super) fn load(&mut self, address: u64) -> Result<i64, Halt> {
        self.get(Space::Memory, address)
    }

    pub(super) fn store(&mut self, address: u64, value: i64) -> Result<(), Halt> {
        self.put(Space::Memory, address, value as u8)
    }

    /// Whether a register is the first of a service's device, and whether it is the second.
    fn role(&self, service: Service, space: Space, register: u64) -> (bool, bool) {
        let is_it = |address: i64| self.unsigned(address) == self.unsigned(register as i64);
        let device = self.convention.devices.get(&service).filter(|device| device.space == space);
        device.map_or((false, false), |device| (is_it(device.address), device.second.is_some_and(is_it)))
    }

    fn get(&mut self, space: Space, register: u64) -> Result<i64, Halt> {
        let (is_data, is_status) = self.role(Service::Read, space, register);
        if !is_data && !is_status {
            return Err(Cause::Undefined("a device's register is read that can only be written").into());
        }
        if self.input.buffer().is_empty() {
            // The program gets to act on what it has, before the simulator waits for more.
            if is_status && std::mem::take(&mut self.has_taken) {
                return Ok(0);
            }
            self.flush()?;
        }
        let next = self.input.fill_buf()?.first().copied();
        if is_status {
            return Ok(if next.is_some() { 1 } else { -1 });
        }
        let has_status = self.convention.devices.get(&Service::Read).is_some_and(|device| device.second.is_some());
        let byte = next.ok_or(Cause::Undefined(if has_status {
            "the program waits for input that has ended"
        } else {
            "the program waits for input that has ended, which it can tell only if `service read` has a `status`"
        }))?;
        self.input.consume(1);
        self.has_taken = true;
        Ok(byte.into())
    }

    fn put(&mut self, space: Space, register: u64, byte: u8) -> Result<(), Halt> {
        match self.role(Service::Write, space, register) {
            (false, false) if self.role(Service::Exit, space, register).0 => Err(Halt::Exit(byte.into())),
            (false, false) => Err(Cause::Undefined("a device's register is written that can only be read").into()),
            (is_output, _) => {
                self.write(!is_output, &[byte])?;
                if byte == b'\n' { self.flush().map_err(Halt::from) } else { Ok(()) }
            }
        }
    }
}
