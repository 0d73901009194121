//! Takes flat code, memory and input; runs it, and gives the outcome.

use super::arithmetic::{self, Value, dyadic_lane, in_cells, monadic_lane};
use super::code::{Cell, Operand, Routine, Step};
use super::files::Files;
use super::memory::{JUNK, Memory};
use super::{Cause, Fault, Outcome, Settings};
use crate::ir::{Program, Service, Type};

const CELL_LIMIT: usize = 1 << 26;
const CALL_LIMIT: usize = 1 << 21;

/// A call in progress.
#[derive(Clone, Copy)]
struct Frame {
    routine: usize,
    next_step: usize,
    first_cell: usize,
    stack_bytes: usize,
    /// Where the caller wants the result.
    result: Option<Operand>,
}

struct Processor<'run> {
    routines: &'run [Routine],
    settings: &'run Settings,
    input: &'run [u8],
    /// The type of addresses. Cells hold them as that wraps them, or equal ones would not compare as equal.
    pointer: Type,
    memory: Memory,
    cells: Vec<i64>,
    files: Files,
    frame: Frame,
    callers: Vec<Frame>,
    registers: Vec<Vec<u8>>,
    stacks: Vec<Vec<Value>>,
    steps_left: u64,
    outcome: Outcome,
}

/// How a run of code ended.
#[derive(PartialEq)]
enum End {
    Returned,
    Exited,
}

pub(super) fn run(
    program: &Program,
    routines: &[Routine],
    memory: Memory,
    input: &[u8],
    settings: &Settings,
) -> Result<Outcome, Fault> {
    let registers = program.register_names().len();
    let mut processor = Processor {
        routines,
        settings,
        input,
        pointer: program.pointer(),
        memory,
        cells: Vec::new(),
        files: Files::default(),
        frame: Frame { routine: 0, next_step: 0, first_cell: 0, stack_bytes: 0, result: None },
        callers: Vec::new(),
        registers: vec![Vec::new(); registers],
        stacks: vec![Vec::new(); registers],
        steps_left: settings.steps,
        outcome: Outcome::default(),
    };
    for (position, procedure) in program.procedures.iter().enumerate() {
        if procedure.symbol != program.start {
            continue;
        }
        let cause = match processor.enter(position, None).and_then(|()| processor.execute()) {
            Ok(End::Exited) => break,
            Ok(End::Returned) if program.start.is_none() => continue,
            Ok(End::Returned) => Cause::Undefined("the starting procedure returns"),
            Err(cause) => cause,
        };
        let symbol = program.procedures[processor.frame.routine].symbol;
        let procedure = symbol.map(|symbol| program.symbol_name(symbol).to_owned());
        return Err(Fault { cause, procedure, output: processor.outcome.output });
    }
    Ok(processor.outcome)
}

impl Processor<'_> {
    fn get(&self, cell: Cell) -> i64 {
        self.cells[self.frame.first_cell + cell]
    }

    fn set(&mut self, cell: Cell, lane: i64) {
        self.cells[self.frame.first_cell + cell] = lane;
    }

    fn address(&self, cell: Cell) -> u64 {
        self.pointer.with_sign(false).wrap(self.get(cell)) as u64
    }

    fn lanes(&self, operand: Operand) -> &[i64] {
        &self.cells[self.frame.first_cell + operand.cell..][..operand.cells()]
    }

    fn value(&self, operand: Operand) -> Value {
        Value::new(operand.ty, self.lanes(operand).iter().copied())
    }

    fn set_value(&mut self, operand: Operand, value: &Value) {
        self.cells[self.frame.first_cell + operand.cell..][..operand.cells()].copy_from_slice(value.lanes());
    }

    fn jump(&mut self, place: usize) {
        self.frame.next_step = self.routines[self.frame.routine].places[place];
    }

    fn enter(&mut self, routine: usize, result: Option<Operand>) -> Result<(), Cause> {
        if self.cells.len() > CELL_LIMIT || self.callers.len() > CALL_LIMIT {
            return Err(Cause::OutOfMemory);
        }
        let (first_cell, stack_bytes) = (self.cells.len(), self.memory.stack_bytes());
        self.frame = Frame { routine, next_step: 0, first_cell, stack_bytes, result };
        let routine = &self.routines[routine];
        self.cells.extend_from_slice(&routine.frame);
        for &(cell, layout) in &routine.slots {
            self.cells[first_cell + cell] = self.pointer.wrap(self.memory.push_slot(layout)? as i64);
        }
        Ok(())
    }

    fn call(&mut self, result: Operand, address: Cell, arguments: &[Operand]) -> Result<(), Cause> {
        let position = self.memory.procedure_at(self.address(address));
        let callee = self.routines.get(position).ok_or(Cause::Undefined("what is called is not a procedure"))?;
        let widths = |operands: &[Operand]| operands.iter().map(|operand| operand.ty.bits()).collect::<Vec<_>>();
        let alike = |(argument, parameter): (&Operand, &Operand)| argument.ty == parameter.ty;
        let exact = arguments.len() == callee.parameters.len() && arguments.iter().zip(&callee.parameters).all(alike);
        if !exact && widths(arguments) != widths(&callee.parameters) {
            return Err(Cause::Undefined("the arguments of a call do not match the parameters"));
        }
        let caller = self.frame;
        self.callers.push(caller);
        self.enter(position, Some(result))?;
        for (argument, parameter) in arguments.iter().zip(&callee.parameters) {
            self.receive(*parameter, caller.first_cell + argument.cell);
        }
        Ok(())
    }

    /// Copies a value from another frame, whose first cell is counted from the start of all.
    fn receive(&mut self, operand: Operand, first: usize) {
        for cell in 0..operand.cells() {
            self.set(operand.cell + cell, in_cells(operand.ty).wrap(self.cells[first + cell]));
        }
    }

    /// Gives whether there was a caller to return to.
    fn leave(&mut self, value: Option<Operand>) -> bool {
        let callee = self.frame;
        let awaited = self.callers.pop().zip(callee.result);
        if let Some((caller, result)) = awaited {
            self.frame = caller;
            match value.filter(|value| value.cells() == result.cells()) {
                Some(value) => self.receive(result, callee.first_cell + value.cell),
                None => self.set_value(result, &Value::integer(JUNK, result.ty)),
            }
        }
        self.cells.truncate(callee.first_cell);
        self.memory.cut_stack(callee.stack_bytes);
        awaited.is_some()
    }

    fn system(&mut self, service: Service, arguments: &[Operand]) -> Result<i64, Cause> {
        let argument = |position: usize| arguments.get(position).map_or(0, |operand| self.address(operand.cell));
        let (first, address, count) = (argument(0), argument(1), argument(2) as usize);
        Ok(match (service, first) {
            (Service::Read, 0) => {
                let (read, rest) = self.input.split_at(count.min(self.input.len()));
                self.memory.bytes(address, read.len())?.copy_from_slice(read);
                self.input = rest;
                read.len() as i64
            }
            (Service::Write, 1 | 2) => {
                let stream = if first == 1 { &mut self.outcome.output } else { &mut self.outcome.errors };
                stream.extend_from_slice(self.memory.bytes(address, count)?);
                count as i64
            }
            (Service::Read | Service::Write, 0..=2) => -1,
            (Service::Break, _) => self.pointer.wrap(self.memory.move_break(first) as i64),
            (Service::Exit, _) => {
                self.outcome.status = (first & 255) as i32;
                0
            }
            _ => self.files.serve(service, [first, address, count as u64], &mut self.memory, Memory::bytes)?,
        })
    }

    /// The cells hold the count, the stop and the step. Gives whether the loop goes on.
    fn count(&mut self, loop_cells: Operand, down: bool, steps: i128) -> Result<bool, Cause> {
        let Operand { cell, ty } = loop_cells;
        let step_type = if down { ty.with_sign(true) } else { ty };
        let step = step_type.value(step_type.wrap(self.get(cell + 2)));
        if step <= 0 && !down {
            return Err(Cause::Undefined("the step of a loop is not above 0"));
        }
        let (next, stop) = (ty.value(self.get(cell)) + steps * step, ty.value(self.get(cell + 1)));
        self.set(cell, next as i64);
        Ok(if down { next >= stop } else { next <= stop })
    }

    fn execute(&mut self) -> Result<End, Cause> {
        let routines = self.routines;
        loop {
            self.steps_left = self.steps_left.checked_sub(1).ok_or(Cause::StepLimit)?;
            let step = &routines[self.frame.routine].steps[self.frame.next_step];
            self.frame.next_step += 1;
            match *step {
                Step::ScalarDyadic(result, operator, left, right) => {
                    let lane = dyadic_lane(operator, self.get(left.cell), self.get(right), left.ty, result.ty);
                    self.set(result.cell, lane.map_err(Cause::Arithmetic)?);
                }
                Step::ScalarMonadic(result, operator, operand) => {
                    let lane = monadic_lane(operator, self.get(operand.cell), operand.ty, result.ty);
                    self.set(result.cell, lane.map_err(Cause::Arithmetic)?);
                }
                Step::Copy(result, source) => {
                    for lane in 0..result.cells() {
                        self.set(result.cell + lane, self.get(source + lane));
                    }
                }
                Step::Load(result, address) => {
                    let (ty, mut address) = (in_cells(result.ty), self.address(address));
                    for cell in result.cell..result.cell + result.cells() {
                        let lane = self.memory.load(address, ty)?;
                        self.set(cell, lane);
                        address += u64::from(ty.element().bytes());
                    }
                }
                Step::Store(address, source) => {
                    let (ty, mut address) = (in_cells(source.ty), self.address(address));
                    for cell in source.cell..source.cell + source.cells() {
                        self.memory.store(address, ty, self.get(cell))?;
                        address += u64::from(ty.element().bytes());
                    }
                }
                Step::Jump(place) => self.jump(place),
                Step::JumpIfZero(condition, place) => {
                    if self.lanes(condition).iter().all(|&lane| lane == 0) {
                        self.jump(place);
                    }
                }
                Step::Count { loop_cells, down, steps, done } => {
                    if !self.count(loop_cells, down, steps)? {
                        self.jump(done);
                    }
                }
                Step::Call(result, address, ref arguments) => self.call(result, address, arguments)?,
                Step::Return(value) => {
                    if !self.leave(value) {
                        return Ok(End::Returned);
                    }
                }
                Step::System(result, service, ref arguments) => {
                    let lane = self.system(service, arguments)?;
                    self.set(result.cell, result.ty.wrap(lane));
                    if service == Service::Exit {
                        return Ok(End::Exited);
                    }
                }
                _ => self.rare_step(step)?,
            }
        }
    }

    fn rare_step(&mut self, step: &Step) -> Result<(), Cause> {
        let (result, value) = match *step {
            Step::Monadic(result, operator, operand) => {
                (result, arithmetic::monadic(operator, &self.value(operand), result.ty).map_err(Cause::Arithmetic)?)
            }
            Step::Dyadic(result, operator, left, right) => {
                let value = arithmetic::dyadic(operator, &self.value(left), &self.value(right), result.ty);
                (result, value.map_err(Cause::Arithmetic)?)
            }
            Step::Blend(result, mask, yes, no) => {
                let signed = result.ty.with_sign(true);
                let pick = |lane: usize| match signed.wrap(self.get(mask + lane)) {
                    0 => Ok(self.get(no + lane)),
                    -1 => Ok(self.get(yes + lane)),
                    _ => Err(Cause::Undefined("a lane of a vector condition is neither all ones nor zero")),
                };
                (result, Value::new(result.ty, (0..result.cells()).map(pick).collect::<Result<Vec<_>, _>>()?))
            }
            Step::ReadRegister(result, register) => {
                let mut bytes = self.registers[register.index()].clone();
                bytes.resize(result.ty.bytes() as usize, JUNK as u8);
                (result, Value::from_bytes(result.ty, &bytes))
            }
            Step::Pop(result, stack) => {
                let top = self.stacks[stack.index()].pop().ok_or(Cause::Undefined("an empty stack is popped"))?;
                (result, Value::from_bytes(result.ty, &top.to_bytes()))
            }
            Step::Full(result, stack) => {
                let full = self.stacks[stack.index()].len() >= self.settings.stack_depth;
                (result, Value::integer(-i64::from(full), result.ty))
            }
            Step::Empty(result, stack) => {
                (result, Value::integer(-i64::from(self.stacks[stack.index()].is_empty()), result.ty))
            }
            Step::Forget(variable) => (variable, Value::integer(JUNK, variable.ty)),
            _ => return self.rare_effect(step),
        };
        self.set_value(result, &value);
        Ok(())
    }

    fn rare_effect(&mut self, step: &Step) -> Result<(), Cause> {
        match *step {
            Step::WriteRegister(register, source) => self.registers[register.index()] = self.value(source).to_bytes(),
            Step::Push(stack, _) if self.stacks[stack.index()].len() >= self.settings.stack_depth => {
                return Err(Cause::Undefined("a full stack is pushed on"));
            }
            Step::Push(stack, source) => {
                let value = self.value(source);
                self.stacks[stack.index()].push(value);
            }
            Step::JumpTo(address) => {
                let address = self.address(address);
                let label = self.routines[self.frame.routine].labels.iter().position(|&label| label == address);
                self.jump(label.ok_or(Cause::Undefined("a jump goes to no label of its procedure"))?);
            }
            Step::Switch(value, ref table, otherwise) => {
                let number = value.ty.value(self.get(value.cell));
                let arm = table.get(table.partition_point(|&(_, high, _)| high < number));
                self.jump(arm.filter(|&&(low, ..)| low <= number).map_or(otherwise, |&(.., place)| place));
            }
            Step::Undefined(what) => return Err(Cause::Undefined(what)),
            _ => {}
        }
        Ok(())
    }
}
