//! Instruction selection: takes lowered steps; gives the instructions that cover them, over virtual registers.
//!
//! The matcher says which patterns cover a tree. This stage orders them, and adds the copies that two-address
//! instructions, destroyed operands and fixed registers need.
//!
//! ```text
//! x := +(y, ^(mem(p)))    =>    v0 := copy v1
//!                               add v0, [v2]
//! ```

mod operands;

// Generated crates name the matcher's interface by this path.
pub use crate::matcher::{
    Binding, Cover, Form, Goal, Head, Matcher, Measure, Selection, Source, Subject, compute_dyadic, compute_monadic,
    printable,
};

use crate::code::sets::{RegisterSets, SetId};
use crate::code::{Flow, Instruction, Kind, MachineCode, Operand, Place, Role, SpillSlot, Value, VirtualRegister};
use crate::error::Error;
use crate::ir::{Label, Node, Tree, Trees, Type};
use crate::lower::frame::{Base, Frame};
use crate::lower::globals::Globals;
use crate::lower::{ControlTransfer, Step};
use crate::machine::{Bank, Location, RegisterId};
use crate::matcher::{Destination, Selector, Storage};

/// A value in a register.
#[derive(Clone, Copy, Debug)]
struct Held {
    place: Place,
    /// The type of all that the place holds.
    ty: Type,
    /// Whether it was computed for this one use.
    is_fresh: bool,
}

/// Turns covers into instructions.
pub(crate) struct Emitter<'a, 'model> {
    selector: &'a mut Selector<'model>,
    sets: &'a mut RegisterSets<'model>,
    globals: &'a Globals,
    trees: &'a mut Trees,
    code: MachineCode,
    variables: Vec<Option<VirtualRegister>>,
    /// Whether registers have been allocated, so that only temporaries are virtual.
    is_late: bool,
    /// The frame's base register, which keeps its value through the procedure.
    steady_base: Option<Location>,
    /// The registers that the latest steps have passed, each with the position of its copy.
    passing: Vec<(Location, usize)>,
    explanation: Option<&'a mut String>,
}

impl<'a, 'model> Emitter<'a, 'model> {
    pub(crate) fn new(
        selector: &'a mut Selector<'model>,
        sets: &'a mut RegisterSets<'model>,
        globals: &'a Globals,
        trees: &'a mut Trees,
        explanation: Option<&'a mut String>,
    ) -> Self {
        Emitter {
            selector,
            sets,
            globals,
            trees,
            code: MachineCode::default(),
            variables: Vec::new(),
            is_late: false,
            steady_base: None,
            passing: Vec::new(),
            explanation,
        }
    }

    /// The stage's entry point.
    pub(crate) fn procedure(mut self, steps: &[Step], frame: &Frame) -> Result<MachineCode, Error> {
        self.steady_base = frame.steady_base().map(|base| self.selector.model.file.location(base));
        self.variables = vec![None; self.trees.variables().len()];
        self.code.instructions.reserve(steps.len() * 3);
        let frame_pointer = match frame.base {
            Base::FramePointer(base) => Some(self.selector.model.file.location(base)),
            _ => None,
        };
        let mut line = None;
        for step in steps {
            if let Step::Line(next) = *step {
                line = Some(next);
            }
            let start = self.code.instructions.len();
            self.step(step)?;
            if !matches!(step, Step::Pass(..)) {
                self.passing.clear();
            }
            if matches!(step, Step::Assign(..) | Step::Push(..) | Step::Do(_) | Step::Volatile(_)) {
                frame.withheld.iter().for_each(|&named| self.protect(named, Some(named) == frame_pointer, start));
            }
            self.code.instructions[start..].iter_mut().for_each(|instruction| instruction.line = line);
        }
        Ok(self.code)
    }

    /// The instructions for code that is added after allocation, whose value has to end up in `target`. `base` is the
    /// register that its address is computed from.
    pub(crate) fn added(
        mut self,
        subject: Subject,
        cover: Cover,
        target: Option<Location>,
        base: Option<Location>,
    ) -> Result<MachineCode, Error> {
        (self.is_late, self.steady_base) = (true, base);
        let (ty, target) = (self.trees.type_of(subject.roots[0]), target.map(Place::Physical));
        let is_direct = matches!(subject.destination, Destination::Location(_));
        let result = self.instruction(subject, cover, target.filter(|_| is_direct))?;
        if let (Some(target), Some(result)) = (target, result) {
            self.copy(target, result, ty);
        }
        Ok(self.code)
    }

    fn push(&mut self, instruction: Instruction) {
        self.code.instructions.push(instruction);
    }

    /// Saves and restores a register that the program names around the latest instructions, if they cannot do without it.
    /// The frame's base is never lent to an operand, since spill code may come while that is there.
    fn protect(&mut self, named: Location, is_base: bool, start: usize) {
        let (file, latest) = (&self.selector.model.file, &self.code.instructions[start..]);
        let needs = |instruction: &Instruction| {
            let is_forced = |operand: &Operand| {
                matches!(operand.place, Place::Virtual(_))
                    && self.sets.must_overlap(self.candidates(&operand.place), &[named])
            };
            file.units(named).any(|unit| instruction.clobbers.contains(&unit))
                || (!is_base && instruction.operands.iter().any(is_forced))
        };
        let assigns = |operand: &Operand| {
            operand.role.writes() && matches!(operand.place, Place::Physical(to) if file.overlap(to, named))
        };
        if !latest.iter().any(needs) || latest.iter().flat_map(|instruction| &instruction.operands).any(assigns) {
            return;
        }
        let ty = self.selector.model.storage_type(file.register(named));
        let candidates = self.sets.anywhere(file.bank_of(named), ty);
        let saved = self.new_virtual(ty, candidates);
        self.code.instructions.insert(start, Instruction::transfer(Kind::Copy, saved, Place::Physical(named), ty));
        self.push(Instruction::transfer(Kind::Copy, Place::Physical(named), saved, ty));
    }

    fn lost(&self, subject: &Subject) -> Error {
        if subject.roots.iter().all(|&root| matches!(self.trees.node(root), Node::Label(_))) {
            return Error::Undeclared("a pattern that jumps, such as `(label l) means[goto l]`".to_owned());
        }
        Error::Internal(format!(
            "lowering left {} uncovered",
            self.selector.describe(&self.globals.program, self.trees, subject)
        ))
    }

    fn step(&mut self, step: &Step) -> Result<(), Error> {
        match *step {
            Step::Assign(location, value) => self.assignment(location, value)?,
            Step::Push(stack, value) => {
                let source = self.source(value, Destination::Stack(stack))?;
                self.put_on_stack(source, stack)?;
            }
            Step::Do(ref subject) => self.statement(subject.clone(), Flow::Next)?,
            Step::Volatile(ref access) => {
                let start = self.code.instructions.len();
                self.step(access)?;
                for instruction in &mut self.code.instructions[start..] {
                    instruction.is_volatile = matches!(instruction.kind, Kind::Pattern(..));
                }
            }
            Step::Label(label) => self.push(Instruction::new(Kind::Label(label))),
            Step::Jump(label) => {
                let address = self.trees.label_address(label);
                self.statement(Subject::statement(Form::Goto, &[address]), jump(&[label]))?;
            }
            Step::Branch(condition, label) => {
                let address = self.trees.label_address(label);
                self.statement(Subject::statement(Form::IfGoto, &[condition, address]), Flow::Branch(label))?;
            }
            Step::Indirect(address, ref labels) => {
                self.statement(Subject::statement(Form::Goto, &[address]), jump(labels))?
            }
            Step::Pass(location, value) => self.pass(location, value)?,
            Step::Receive(variable, location) => self.receive(variable, Place::Physical(location))?,
            Step::Incoming(variable, offset) => {
                let slot = self.code.add_spill_slot(SpillSlot::Incoming(offset));
                self.receive(variable, Place::Spilled(slot))?;
            }
            Step::Address(variable, address) => {
                let result = Operand::new(self.place_of(variable)?, Role::Write, self.trees.type_of(variable));
                self.push(Instruction {
                    operands: [result].into_iter().collect(),
                    ..Instruction::new(Kind::Address(address))
                });
            }
            Step::Transfer(ref transfer, ref passed) => self.transfer(transfer, passed)?,
            Step::Line(_) => {}
            Step::Stop => self.push(Instruction { flow: jump(&[]), ..Instruction::new(Kind::Nothing) }),
            Step::Cold => self.push(Instruction::new(Kind::Cold)),
        }
        Ok(())
    }

    /// Puts a value in a register. If computing it needs one that has just been passed, that is done before them all.
    fn pass(&mut self, location: Location, value: Tree) -> Result<(), Error> {
        let (file, start) = (&self.selector.model.file, self.code.instructions.len());
        let held = self.compute(value, file.bank_of(location), None)?;
        let is_passed = |&candidate: &Location| self.passing.iter().any(|&(passed, _)| file.overlap(passed, candidate));
        let is_hindered = |instruction: &Instruction| {
            let has_no_room = |operand: &Operand| self.candidates(&operand.place).iter().all(is_passed);
            self.passing.iter().any(|&(passed, _)| instruction.clobbers_any_of(file, passed))
                || instruction.operands.iter().any(has_no_room)
                || instruction.operands.len() > 1 && self.is_crowded(instruction, &is_passed)
        };
        if let Some(&(_, first)) = self.passing.first()
            && self.code.instructions[start..].iter().any(is_hindered)
        {
            let count = self.code.instructions.len() - start;
            self.code.instructions[first..].rotate_right(count);
            self.passing[0].1 += count;
        }
        self.passing.push((location, self.code.instructions.len()));
        self.copy(Place::Physical(location), held, self.trees.type_of(value));
        Ok(())
    }

    /// Whether some operand is left fewer registers than the instruction has operands.
    fn is_crowded(&self, instruction: &Instruction, is_taken: &dyn Fn(&Location) -> bool) -> bool {
        let free = |operand: &Operand| self.candidates(&operand.place).iter().filter(|it| !is_taken(it)).count();
        let mut virtuals = instruction.operands.iter().filter(|operand| matches!(operand.place, Place::Virtual(_)));
        virtuals.any(|operand| free(operand) < instruction.operands.len())
    }

    fn statement(&mut self, subject: Subject, flow: Flow) -> Result<(), Error> {
        let cover = self.selector.instruction(self.trees, &subject).ok_or_else(|| self.lost(&subject))?;
        self.instruction(subject, cover, None)?;
        // Only the copies back from an assignment can follow the instruction, and that has no flow of its own.
        if let Some(last) = self.code.instructions.last_mut() {
            last.flow = flow;
        }
        Ok(())
    }

    fn transfer(&mut self, transfer: &ControlTransfer, passed: &[Location]) -> Result<(), Error> {
        let model = self.selector.model;
        match transfer {
            ControlTransfer::Enter => self.push(Instruction::new(Kind::Enter)),
            ControlTransfer::Leave => self.push(Instruction { flow: jump(&[]), ..Instruction::new(Kind::Leave) }),
            ControlTransfer::Call(address, released) => {
                self.statement(Subject::statement(Form::Call, &[*address]), Flow::Call)?;
                self.code.instructions.last_mut().expect("a call is an instruction").released = *released;
            }
            ControlTransfer::Assembly(text) => {
                self.push(Instruction { flow: Flow::Call, ..Instruction::new(Kind::Assembly(text.clone())) })
            }
            ControlTransfer::Text(text) => {
                self.push(Instruction { flow: Flow::Call, ..Instruction::new(Kind::Text(text.clone())) })
            }
            ControlTransfer::System(sequence, number) => {
                let mut instruction = Instruction::new(Kind::System(*sequence, *number));
                if let Some(system) = model.machine.convention.sequence(*sequence) {
                    let written =
                        system.clobbers.iter().chain(&system.result).map(|&register| model.file.location(register));
                    let written = written.filter(|&location| model.file.holds_values(location));
                    instruction.operands.extend(
                        written.map(|location| Operand::new(Place::Physical(location), Role::Write, model.pointer)),
                    );
                }
                self.push(instruction);
            }
        }
        if let Some(last) = self.code.instructions.last_mut() {
            last.operands
                .extend(passed.iter().map(|&location| Operand::new(Place::Physical(location), Role::Read, Type::VOID)));
        }
        Ok(())
    }

    fn receive(&mut self, variable: Tree, from: Place) -> Result<(), Error> {
        let (to, ty) = (self.place_of(variable)?, self.trees.type_of(variable));
        self.push(Instruction::transfer(Kind::Copy, to, from, ty));
        Ok(())
    }

    fn assignment(&mut self, location: Tree, value: Tree) -> Result<(), Error> {
        let (target, ty, model) = (self.place_of(location)?, self.trees.type_of(value), self.selector.model);
        let held = match target {
            Place::Physical(location) => {
                let subject = Subject::value(value, Destination::Location(location));
                match self.selector.instruction(self.trees, &subject) {
                    Some(cover) => {
                        self.instruction(subject.clone(), cover, Some(target))?.ok_or_else(|| self.lost(&subject))?
                    }
                    None => self.compute(value, self.bank_for(model.storage.promoted_type(ty))?, None)?,
                }
            }
            _ => self.compute(value, self.bank_for(ty)?, Some(target))?,
        };
        self.copy(target, held, ty);
        Ok(())
    }

    fn bank_for(&self, ty: Type) -> Result<Bank, Error> {
        let Storage::Bank(bank) = self.selector.model.storage.of(ty) else {
            return Err(Error::Undeclared(format!("registers that hold {ty}")));
        };
        Ok(bank)
    }

    fn new_virtual(&mut self, ty: Type, candidates: SetId) -> Place {
        self.code.values.push(Value { ty, candidates });
        Place::Virtual(VirtualRegister::new(self.code.values.len() - 1))
    }

    /// Where a variable or a named register is.
    fn place_of(&mut self, location: Tree) -> Result<Place, Error> {
        let ty = self.trees.type_of(location);
        let Node::Variable(variable) = self.trees.node(location) else {
            let named = self.selector.named_location(self.trees, location);
            return named
                .map(Place::Physical)
                .ok_or_else(|| Error::Undeclared(format!("a part of a named register that holds {ty}")));
        };
        if let Some(known) = self.variables[variable.index()] {
            return Ok(Place::Virtual(known));
        }
        let candidates = self.sets.anywhere(self.bank_for(ty)?, ty);
        self.variables[variable.index()] = Some(VirtualRegister::new(self.code.values.len()));
        Ok(self.new_virtual(ty, candidates))
    }

    fn source(&mut self, value: Tree, destination: Destination) -> Result<Source, Error> {
        self.selector
            .source(self.trees, value, destination)
            .ok_or_else(|| self.lost(&Subject::value(value, destination)))
    }

    fn compute(&mut self, value: Tree, bank: Bank, target: Option<Place>) -> Result<Held, Error> {
        let source = self.source(value, Destination::Bank(bank))?;
        let is_whole = self.trees.type_of(source.holder).bits() == self.trees.type_of(value).bits();
        self.fetch(source, bank, target.filter(|_| is_whole))
    }

    /// Emits what gets a source into a register: the target, if that can be done at once.
    fn fetch(&mut self, source: Source, bank: Bank, target: Option<Place>) -> Result<Held, Error> {
        let Some(cover) = source.cover else {
            return Ok(Held {
                place: self.place_of(source.holder)?,
                ty: self.trees.type_of(source.holder),
                is_fresh: false,
            });
        };
        let subject = Subject::value(source.holder, Destination::Bank(bank));
        self.instruction(subject, cover, target)?
            .ok_or_else(|| self.lost(&Subject::value(source.holder, Destination::Bank(bank))))
    }

    fn put_on_stack(&mut self, source: Source, stack: RegisterId) -> Result<(), Error> {
        let subject = Subject::value(source.holder, Destination::Stack(stack));
        source.cover.map_or(Ok(()), |cover| self.instruction(subject, cover, None).map(drop))
    }

    /// Copies a value, or its low part if `ty` is narrower.
    fn copy(&mut self, to: Place, mut from: Held, ty: Type) {
        if to == from.place {
            return;
        }
        if let (Place::Virtual(source), true) = (from.place, from.ty.bits() > ty.bits()) {
            let file = &self.selector.model.file;
            let bank =
                self.sets.get(self.code.values[source.index()].candidates).first().map(|&first| file.bank_of(first));
            if let Some(bank) = bank {
                let allowed = self.sets.allowed(file.whole_bank(bank), ty, from.ty);
                from.place = self.restricted(from, allowed, false);
            }
        }
        self.push(Instruction::transfer(Kind::Copy, to, from.place, ty));
    }
}

fn jump(labels: &[Label]) -> Flow {
    Flow::Jump(labels.into())
}
