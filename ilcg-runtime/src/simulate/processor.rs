//! Takes translated code and the streams; runs it, and gives how it ended and how often each instruction ran.

use super::memory::Memory;
use super::operations::{Access, Cell, Code, InstructionId, Lanes, Operation, Place, Rare, Relation};
use super::services::Services;
use super::trace::Trace;
use super::{Cause, Settings, Simulator, Stop};
use crate::evaluate::arithmetic::{dyadic_lane, monadic_lane};
use crate::evaluate::{self, Value};
use crate::ir::{Monadic, Type};
use crate::machine::ByteOrder;

/// How many calls may be in progress on a processor that keeps return addresses itself.
const MOST_CALLS: usize = 1 << 22;
/// How many callers a stop names.
const NAMED_CALLERS: usize = 4;

/// Why the operations go no further.
pub(super) enum Halt {
    Exit(i32),
    Stop(Cause),
}

impl<Reason: Into<Cause>> From<Reason> for Halt {
    fn from(reason: Reason) -> Halt {
        Halt::Stop(reason.into())
    }
}

/// A call in progress.
#[derive(Clone, Copy)]
struct Call {
    site: InstructionId,
    return_address: u64,
}

struct Processor<'a, 'run> {
    simulator: &'a Simulator<'a>,
    code: &'a Code,
    cells: Vec<i64>,
    /// The values on each register stack, by the position of its root.
    stacks: Vec<Vec<Value>>,
    memory: Memory,
    services: Services<'a, 'run>,
    trace: Option<Trace<'a, 'run>>,
    calls: Vec<Call>,
    current: InstructionId,
    counts: Vec<u64>,
    remaining: u64,
    address_mask: u64,
    is_big_endian: bool,
}

pub(super) fn run(simulator: &Simulator<'_>, code: &Code, settings: Settings<'_>) -> (Result<i32, Stop>, Vec<u64>) {
    let (model, listing) = (simulator.model, &simulator.listing);
    let Settings { input, output, errors, trace, limit } = settings;
    let mut processor = Processor {
        simulator,
        code,
        cells: code.cells.clone(),
        stacks: vec![Vec::new(); model.machine.registers.len()],
        memory: Memory::new(&simulator.layout),
        services: Services::new(simulator, input, output, errors),
        trace: trace.map(|writer| Trace::new(simulator, writer)),
        calls: Vec::new(),
        current: InstructionId::new(listing.procedures[listing.start].instructions.start),
        counts: vec![0; listing.instructions.len()],
        remaining: limit,
        address_mask: u64::MAX >> (u64::BITS - model.pointer.bits()),
        is_big_endian: model.machine.convention.byte_order == ByteOrder::Big,
    };
    let Err(halt) = processor.execute();
    let flushed = processor.trace.as_mut().map_or(Ok(()), Trace::finish).and(processor.services.flush());
    let ending = match (halt, flushed) {
        (Halt::Exit(status), Ok(())) => Ok(status),
        (Halt::Exit(_), Err(error)) => Err(processor.stop(error.into())),
        (Halt::Stop(cause), _) => Err(processor.stop(cause)),
    };
    (ending, processor.counts)
}

impl Processor<'_, '_> {
    fn stop(&self, cause: Cause) -> Stop {
        let site = |id: InstructionId| self.simulator.listing.site(&self.simulator.model.machine, id.index());
        // A recursion's calls are named once, and a call that fails is not its own caller.
        let mut sites: Vec<InstructionId> = self.calls.iter().map(|call| call.site).chain([self.current]).collect();
        sites.dedup();
        let callers = sites.into_iter().rev().skip(1).take(NAMED_CALLERS).map(site).collect();
        Stop { cause, site: Box::new(site(self.current)), callers }
    }

    #[inline(always)]
    fn get(&self, cell: Cell) -> i64 {
        self.cells[cell.index()]
    }

    #[inline(always)]
    fn set(&mut self, cell: Cell, value: i64) {
        self.cells[cell.index()] = value;
    }

    fn execute(&mut self) -> Result<std::convert::Infallible, Halt> {
        let (operations, mut next) = (&self.code.operations[..], 0);
        loop {
            next += 1;
            match operations[next - 1] {
                Operation::Begin(instruction) => {
                    self.current = instruction;
                    self.remaining = self.remaining.checked_sub(1).ok_or(Halt::Stop(Cause::Limit))?;
                    self.counts[instruction.index()] += 1;
                }
                Operation::Add { to, left, right } => self.set(to, self.get(left).wrapping_add(self.get(right))),
                Operation::Subtract { to, left, right } => self.set(to, self.get(left).wrapping_sub(self.get(right))),
                Operation::Multiply { to, left, right } => self.set(to, self.get(left).wrapping_mul(self.get(right))),
                Operation::And { to, left, right } => self.set(to, self.get(left) & self.get(right)),
                Operation::Or { to, left, right } => self.set(to, self.get(left) | self.get(right)),
                Operation::Xor { to, left, right } => self.set(to, self.get(left) ^ self.get(right)),
                Operation::Unsigned { to, from, up, down } => {
                    self.set(to, ((self.get(from) as u64) << up >> down) as i64)
                }
                Operation::Signed { to, from, up, down } => self.set(to, self.get(from) << up >> down),
                Operation::Insert { to, from, at, bits } => {
                    let mask = ((u64::MAX >> (64 - bits)) << at) as i64;
                    self.set(to, self.get(to) & !mask | self.get(from) << at & mask);
                }
                Operation::Dyadic { to, left, right, operator, types } => {
                    let (first, second) = (Type::scalar(types[0]), Type::scalar(types[1]));
                    let (left, right) = (first.wrap(self.get(left)), second.wrap(self.get(right)));
                    self.set(to, dyadic_lane(operator, left, right, first, Type::INT64)?);
                }
                Operation::Monadic { to, from, operator, types } => {
                    let (operand, result) = (Type::scalar(types[0]), Type::scalar(types[1]));
                    self.set(to, monadic_lane(operator, operand.wrap(self.get(from)), operand, result)?);
                }
                Operation::Load { to, address, access } => {
                    let value = self.load(self.address(address), access)?;
                    self.set(to, value);
                }
                Operation::Store { from, address, access } => {
                    self.store(self.address(address), access, self.get(from))?
                }
                Operation::Jump(place) => next = place.index(),
                Operation::Branch { relation, left, right, up, place } => {
                    if holds(relation, self.get(left) << up, self.get(right) << up) {
                        next = place.index();
                    }
                }
                Operation::JumpTo(address) => next = self.entry(self.get(address) as u64 & self.address_mask)?.index(),
                Operation::Enter(address) => self.enter(self.get(address) as u64)?,
                Operation::Return(address) => next = self.leave(address)?.index(),
                Operation::CheckStack(top) => self.check_stack(self.get(top) as u64)?,
                Operation::Rare(ref operation) => self.rare(operation)?,
            }
        }
    }

    #[inline(always)]
    fn address(&self, [base, offset]: [Cell; 2]) -> u64 {
        self.get(base).wrapping_add(self.get(offset)) as u64 & self.address_mask
    }

    #[inline(always)]
    fn bytes(&mut self, address: u64, access: Access) -> Result<&mut [u8], Cause> {
        let bytes = self.memory.bytes(address, access.bytes.into())?;
        if address & u64::from(access.alignment_mask) == 0 { Ok(bytes) } else { Err(Cause::Misaligned(address)) }
    }

    #[inline(always)]
    fn load(&mut self, address: u64, access: Access) -> Result<i64, Halt> {
        if self.services.is_device(address) {
            return self.services.load(address);
        }
        let value = match *self.bytes(address, access)? {
            [byte] => u64::from(byte),
            [first, second] => u16::from_le_bytes([first, second]).into(),
            [first, second, third, fourth] => u32::from_le_bytes([first, second, third, fourth]).into(),
            ref bytes => u64::from_le_bytes(bytes.try_into().expect("no lane is wider than a cell")),
        };
        Ok(self.ordered(value, access) as i64)
    }

    #[inline(always)]
    fn store(&mut self, address: u64, access: Access, value: i64) -> Result<(), Halt> {
        if self.services.is_device(address) {
            self.trace.as_mut().map_or(Ok(()), Trace::flush)?;
            return self.services.store(address, value);
        }
        let value = self.ordered(value as u64, access).to_le_bytes();
        let bytes = self.bytes(address, access)?;
        match bytes.len() {
            1 => bytes.copy_from_slice(&value[..1]),
            2 => bytes.copy_from_slice(&value[..2]),
            4 => bytes.copy_from_slice(&value[..4]),
            _ => bytes.copy_from_slice(&value),
        }
        Ok(())
    }

    /// Turns the low bytes of a value round, on a machine that has the highest first.
    #[inline(always)]
    fn ordered(&self, value: u64, access: Access) -> u64 {
        if self.is_big_endian { value.swap_bytes() >> (64 - 8 * access.bytes) } else { value }
    }

    #[inline(always)]
    fn entry(&self, address: u64) -> Result<Place, Cause> {
        let offset = usize::try_from(address.wrapping_sub(self.code.first_address)).ok();
        offset.and_then(|offset| *self.code.entries.get(offset)?).ok_or(Cause::WildJump(address))
    }

    fn enter(&mut self, return_address: u64) -> Result<(), Cause> {
        if self.calls.len() == MOST_CALLS {
            if self.simulator.model.machine.convention.is_link_hidden {
                return Err(Cause::StackOverflow);
            }
            // These serve only to name callers, and a program that jumps out of calls leaves them behind.
            self.calls.drain(..MOST_CALLS / 2);
        }
        self.calls.push(Call { site: self.current, return_address });
        Ok(())
    }

    fn leave(&mut self, address: Option<Cell>) -> Result<Place, Cause> {
        let latest = self.calls.last().map(|call| call.return_address);
        let address = address.map_or(latest.unwrap_or(0), |cell| self.get(cell) as u64 & self.address_mask);
        if latest.is_none() && address == 0 {
            return Err(Cause::Undefined("the starting procedure returns"));
        }
        let place = self.entry(address)?;
        if let Some(position) = self.calls.iter().rposition(|call| call.return_address == address) {
            self.calls.truncate(position);
        }
        Ok(place)
    }

    #[inline(always)]
    fn check_stack(&self, top: u64) -> Result<(), Cause> {
        let stack = &self.simulator.layout.stack;
        let is_shared = stack.start == self.simulator.layout.data.end;
        let room = stack.end - if is_shared { self.memory.heap_end() } else { stack.start };
        if stack.end.wrapping_sub(top) & self.address_mask <= room { Ok(()) } else { Err(Cause::StackOverflow) }
    }

    fn value(&self, lanes: &Lanes) -> Value {
        Value::new(lanes.ty, lanes.cells.iter().map(|&cell| self.get(cell)))
    }

    fn set_value(&mut self, lanes: &Lanes, value: &Value) {
        lanes.cells.iter().zip(value.lanes()).for_each(|(&cell, &lane)| self.set(cell, lane));
    }

    #[inline(never)]
    fn rare(&mut self, operation: &Rare) -> Result<(), Halt> {
        match *operation {
            Rare::Monadic { ref to, operator, ref from } => {
                self.set_value(to, &evaluate::monadic(operator, &self.value(from), to.ty)?);
            }
            Rare::Dyadic { ref to, operator, ref left, ref right } => {
                self.set_value(to, &evaluate::dyadic(operator, &self.value(left), &self.value(right), to.ty)?);
            }
            Rare::Push(stack, ref from) => {
                let (depth, value) = (self.simulator.model.machine.registers[stack.index()].depth, self.value(from));
                if Some(self.stacks[stack.index()].len() as u32) == depth {
                    return Err(Cause::Undefined("a full register stack is pushed on").into());
                }
                self.stacks[stack.index()].push(value);
            }
            Rare::Pop(stack, ref to) => {
                let top =
                    self.stacks[stack.index()].pop().ok_or(Cause::Undefined("an empty register stack is popped"))?;
                self.set_value(to, &as_popped(top, to.ty)?);
            }
            Rare::HasDepth(stack, depth, to) => {
                self.set(to, -i64::from(self.stacks[stack.index()].len() as u32 == depth))
            }
            Rare::System(ref call) => {
                self.trace.as_mut().map_or(Ok(()), Trace::flush)?;
                let result = self.services.call(call, &self.cells, &mut self.memory)?;
                self.set(call.result, result);
            }
            Rare::Resume(transfer) => self.current = transfer,
            Rare::Finish => return Err(Halt::Exit(0)),
            Rare::Interrupt(number) => return Err(Cause::Interrupt(self.get(number)).into()),
            Rare::Stop(cause) => return Err(cause.into()),
            Rare::Trace => self.trace.as_mut().map_or(Ok(()), |trace| trace.begin(self.current))?,
            Rare::Note(ref change) => self.trace.iter_mut().for_each(|trace| trace.note(change, &self.cells)),
        }
        Ok(())
    }
}

#[inline(always)]
fn holds(relation: Relation, left: i64, right: i64) -> bool {
    match relation {
        Relation::Equal => left == right,
        Relation::NotEqual => left != right,
        Relation::Less => left < right,
        Relation::NotLess => left >= right,
        Relation::Below => (left as u64) < right as u64,
        Relation::NotBelow => left as u64 >= right as u64,
    }
}

/// A stack of reals holds numbers, whichever alias they are pushed through. Any other holds bits.
fn as_popped(value: Value, ty: Type) -> Result<Value, Cause> {
    Ok(match (value.ty().is_real() && ty.is_real(), value.ty().bits().cmp(&ty.bits())) {
        _ if value.ty() == ty => value,
        (true, std::cmp::Ordering::Less) => evaluate::monadic(Monadic::Extend, &value, ty)?,
        (true, std::cmp::Ordering::Greater) => evaluate::monadic(Monadic::Narrow, &value, ty)?,
        _ => Value::from_bytes(ty, &value.to_bytes()),
    })
}
