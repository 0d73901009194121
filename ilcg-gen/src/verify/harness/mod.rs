//! Takes a complete description; gives a way to run any assembly on a chosen state, and to see what became of it.
//!
//! Nothing here knows a machine: the code that sets registers up and reads them back is compiled by the description's
//! own back end. [`Harness::build`] makes one executable of many [`Code`]s, and [`Batch::run`] tries them.

mod batch;
mod comparisons;
mod complaints;
mod driver;
mod marks;
mod process;
mod snippets;
mod state;
mod unrolled;

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

pub(crate) use batch::{Batch, Code, Landing, Outcome, TARGET, UNIQUE, WAY};
pub(crate) use comparisons::{TAKEN, stir};
use ilcg_runtime::ir::{Base, Dyadic, Program, Statement, Type};
use ilcg_runtime::machine::{ByteOrder, Directive, Piece, Register, RegisterId, Tool};
use ilcg_runtime::toolchain::ToolError;
use ilcg_syntax::Description;
pub(crate) use marks::MARKS;
pub(crate) use process::Stop;
pub(crate) use snippets::Snippets;
pub(crate) use state::{CELLS, Layout, STACK, STACK_PLAY, State, Storage, decode};
use unrolled::Unrolled;

/// The label of a state's first byte.
pub(crate) const STATE: &str = "ilcg_state";
/// The name that marks a stack as the one that `SP` points into.
pub(crate) const MAIN_STACK: &str = "mainSTACK";
/// A wider register would make every record too large.
const WIDEST_REGISTER: u32 = 2048;

/// Why nothing can be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum HarnessError {
    /// The description lacks something that a program needs.
    #[error("the description cannot compile the code that sets up a trial: {0}")]
    Incomplete(String),
    /// The description's loads, stores, jumps or system calls do not work.
    #[error("the description's own loads, stores, jumps or system calls do not work: {0}")]
    Broken(String),
    /// The processor has this byte order, and the description the other.
    #[error("the processor is {order}-endian: declare `convention endian {order};`", order = format!("{:?}", .0).to_lowercase())]
    ByteOrder(ByteOrder),
    /// An assembler, linker or emulator is missing.
    #[error("{0}")]
    Tool(String),
    /// Even one trial does not fit the machine's memory.
    #[error("there is no room for a trial: {0}")]
    TooLarge(String),
    /// A temporary file or a process failed.
    #[error("cannot run a trial: {0}")]
    System(#[from] std::io::Error),
}

/// What a tool said about the assembly, or else why it could not be asked.
fn complaint(error: ToolError) -> Result<String, HarnessError> {
    match error {
        ToolError::Failed { messages, .. } => Ok(messages),
        ToolError::TooLarge { .. } => Err(HarnessError::TooLarge(error.to_string())),
        other => Err(HarnessError::Tool(other.to_string())),
    }
}

pub(crate) struct Harness {
    snippets: Snippets,
    /// How records come and go, if not by the services' own loops.
    unrolled: Option<Unrolled>,
    pub layout: Layout,
    /// The address that states have had so far. Each batch has its own, a little different.
    pub typical_base: i64,
    /// Whether touching the byte after a state stops the program.
    pub has_guard: bool,
    /// The register stacks, each with the type that it is declared to hold.
    stacks: Vec<(RegisterId, Type)>,
    enter: String,
    loads: String,
    stores: String,
    /// After falling through, and after jumping.
    leave: [String; 2],
    accesses: Mutex<HashMap<(RegisterId, Type, i64, bool), String>>,
    /// The lowest address that can be read, which is the same in every executable.
    first_readable: OnceLock<Option<i64>>,
}

impl Harness {
    pub fn new(description: &Description) -> Result<Harness, HarnessError> {
        if ![Tool::Assemble, Tool::Quick].iter().any(|tool| description.assembler.commands.contains_key(tool)) {
            return Err(HarnessError::Incomplete("it needs `command assemble`".to_owned()));
        }
        if !description.assembler.commands.contains_key(&Tool::Link) && !is_image(description) {
            let what = "it needs `command link`, or `convention memory ... binary` if the assembler gives an image";
            return Err(HarnessError::Incomplete(what.to_owned()));
        }
        let snippets = Snippets::new(description)?;
        let ids = (0..description.registers.len()).map(RegisterId::new);
        let is_stack = |(id, register): &(RegisterId, &Register)| {
            register.depth.is_some() && register.root == *id && register.name != MAIN_STACK
        };
        let stacks = ids.zip(&description.registers).filter(is_stack).map(|(id, register)| (id, register.ty));
        let stacks: Vec<_> =
            stacks.filter(|&(id, ty)| snippets.load(id, ty, 0).and(snippets.store(id, ty, 0)).is_ok()).collect();
        let registers = movable_registers(&snippets);
        let layout =
            Layout::new(description.pointer(), description.convention.byte_order, &registers, !stacks.is_empty());
        // A move of several instructions goes through another register, so it comes while the others do not matter.
        let mut loads = layout
            .slots
            .iter()
            .map(|slot| snippets.load(slot.register, slot.ty, layout.input(slot.offset)))
            .collect::<Result<Vec<_>, _>>()?;
        let mut stores = layout
            .slots
            .iter()
            .map(|slot| snippets.store(slot.register, slot.ty, layout.output(slot.offset)))
            .collect::<Result<Vec<_>, _>>()?;
        loads.sort_by_key(|load| Reverse(load.lines().count()));
        stores.sort_by_key(|store| store.lines().count());
        let mut harness = Harness {
            enter: driver::enter(&snippets)? + &stir_flags(&snippets, &layout).unwrap_or_default(),
            leave: [driver::leave(&snippets, false)?, driver::leave(&snippets, true)?],
            loads: loads.concat(),
            stores: stores.concat(),
            accesses: Mutex::default(),
            first_readable: OnceLock::new(),
            typical_base: 0,
            has_guard: false,
            unrolled: Unrolled::new(&snippets),
            snippets,
            layout,
            stacks,
        };
        let mut outcome = harness.test_itself();
        // Unrolled code may be too large for the memory, or too hasty for the device.
        if outcome.is_err() && harness.unrolled.take().is_some() {
            outcome = harness.test_itself();
        }
        (harness.typical_base, harness.has_guard) = outcome?;
        Ok(harness)
    }

    pub fn description(&self) -> &Description {
        &self.snippets.description
    }

    /// How far the harness's own stores have moved with `SP`.
    fn drift(&self, stack_change: i64) -> i64 {
        if self.snippets.backend.addresses_stack() { stack_change } else { 0 }
    }

    /// The line that jumps to a label.
    pub fn jump(&self, label: &str) -> String {
        self.snippets.jump(label)
    }

    /// The line that plants a label.
    pub fn label(&self, label: &str) -> String {
        self.snippets.label(label)
    }

    /// The line of a directive that has no parameter, if the machine has one.
    pub fn directive(&self, directive: Directive) -> String {
        self.snippets.directive(directive)
    }

    /// The first bytes that a whole program writes, or why it stops short of them.
    pub fn output_of(&self, program: &Program, bytes: usize) -> Result<(Vec<u8>, Option<Stop>), HarnessError> {
        self.snippets.run(program, &[], bytes).map(|run| (run.output, run.stop))
    }

    /// The same, where the line after `directive start` leads into an endless loop.
    pub fn output_with_trap_after_start(
        &self,
        program: &Program,
        bytes: usize,
    ) -> Result<(Vec<u8>, Option<Stop>), HarnessError> {
        let (mut description, jump) = (self.description().clone(), self.jump("ilcg_trap"));
        if let Some(start) = description.assembler.directives.get_mut(&Directive::Start) {
            start.0.push(Piece::Text(format!("\n{jump}{}{jump}", self.label("ilcg_trap"))));
        }
        Snippets::new(&description)?.run(program, &[], bytes).map(|run| (run.output, run.stop))
    }

    /// A state of arbitrary bytes.
    pub fn random_state(&self, random: &mut fastrand::Rng) -> State {
        let mut bytes = vec![0; self.layout.size()];
        random.fill(&mut bytes);
        State(bytes)
    }

    /// Where a state holds some bits of one of the harness's root registers, if it does.
    pub fn storage(&self, root: RegisterId, low_bit: u32, bits: u32) -> Option<Storage> {
        let registers = &self.description().registers;
        let holds = |register: &Register| {
            register.root == root
                && register.low_bit <= low_bit
                && low_bit + bits <= register.low_bit + register.ty.bits()
        };
        if registers.iter().any(|register| register.name == "SP" && holds(register) && register.ty.bits() == bits) {
            return Some(self.layout.stack_pointer());
        }
        let slot = self.layout.slots.iter().find(|slot| holds(&registers[slot.register.index()]))?;
        let within = low_bit - registers[slot.register.index()].low_bit;
        within
            .is_multiple_of(8)
            .then_some(Storage { offset: slot.offset + within as usize / 8, order: ByteOrder::Little })
    }

    /// For a real in part of a wider real register: the line that loads it by its own type, and the lines that put its
    /// bits back in that part. A machine may mark such a value in the other bits, or hold it in the wider format.
    pub fn reload(&self, storage: Storage, ty: Type) -> Option<[String; 2]> {
        let slot = self.layout.slots.iter().find(|slot| slot.bytes().contains(&storage.offset))?;
        if !ty.is_real() || !slot.ty.is_real() || slot.ty.is_vector() || slot.ty == ty {
            return None;
        }
        let is_it = |register: &Register| {
            register.ty.accepts(ty) && self.storage(register.root, register.low_bit, ty.bits()) == Some(storage)
        };
        let register = RegisterId::new(self.description().registers.iter().position(is_it)?);
        let offset = match self.layout.order {
            ByteOrder::Little => storage.offset,
            ByteOrder::Big => slot.bytes().end - (storage.offset - slot.offset) - ty.bytes() as usize,
        };
        let store = self.snippets.store(register, ty, self.layout.input(offset)).ok()?;
        let whole = self.access(slot.register, slot.ty, slot.offset, true).ok()?;
        Some([self.access(register, ty, offset, true).ok()?, store + &whole])
    }

    /// Whether values of this type can go onto a register stack and come off it.
    pub fn can_stack(&self, stack: RegisterId, ty: Type, is_push: bool) -> bool {
        ty.bytes() <= 16 && self.stack_access(stack, ty, 0, is_push).is_ok()
    }

    fn stack_access(&self, stack: RegisterId, ty: Type, cell: usize, is_push: bool) -> Result<String, HarnessError> {
        self.access(stack, ty, self.layout.cell(cell).offset, is_push)
    }

    /// The code that loads the input at an offset of the state, or else stores the output.
    fn access(&self, register: RegisterId, ty: Type, offset: usize, is_load: bool) -> Result<String, HarnessError> {
        let above = if is_load { self.layout.input(offset) } else { self.layout.output(offset) };
        self.access_at(register, ty, above, is_load)
    }

    /// The same at an offset from `SP`.
    fn access_at(&self, register: RegisterId, ty: Type, offset: i64, is_load: bool) -> Result<String, HarnessError> {
        let mut known = self.accesses.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(text) = known.get(&(register, ty, offset, is_load)) {
            return Ok(text.clone());
        }
        let text = match is_load {
            true => self.snippets.load(register, ty, offset)?,
            false => self.snippets.store(register, ty, offset)?,
        };
        known.insert((register, ty, offset, is_load), text.clone());
        Ok(text)
    }

    /// Checks that doing nothing changes nothing. Gives the states' address, and whether the byte after them is guarded.
    fn test_itself(&self) -> Result<(i64, bool), HarnessError> {
        let layout = &self.layout;
        let overrun = self.snippets.build(|code| {
            let (inside, outside) =
                (code.on_stack(0, layout.pointer), code.on_stack(layout.input(layout.size()), layout.pointer));
            code.assign(inside, outside);
        })?;
        let jump = Code { text: self.jump(TARGET), landing: Landing::End, ..Code::default() };
        let batch = self.build(&[&Code::default(), &jump, &Code { text: overrun, ..Code::default() }])?;
        let broken = |what: String| Err(HarnessError::Broken(what));
        if let Some(complaint) = (0..3).find_map(|code| batch.complaint(code)) {
            return broken(format!("an empty trial does not assemble: {complaint}"));
        }
        let state = self.random_state(&mut fastrand::Rng::with_seed(0));
        let (outcomes, stop) = batch.run(&[(0, &state), (1, &state), (2, &state)])?;
        if let Some(stop) = stop.filter(|_| outcomes.len() < 2) {
            let first = |code: &str| code.lines().next().unwrap_or_default().to_owned();
            let code = [first(&self.enter), first(&self.loads), first(&self.stores), self.leave[0].clone()];
            return broken(format!("an empty trial {stop}; it is made of lines like {}", quoted(&code.join("\n"))));
        }
        for (outcome, should_jump) in outcomes.iter().zip([false, true]) {
            let changed = layout.slots.iter().find(|slot| outcome.state.0[slot.bytes()] != state.0[slot.bytes()]);
            if let Some(slot) = changed {
                let load = self.access(slot.register, slot.ty, slot.offset, true)?;
                let code = quoted(&(load + &self.access(slot.register, slot.ty, slot.offset, false)?));
                let farthest = layout.output(layout.slots.last().map_or(0, |last| last.offset));
                if self.stores.lines().count() > layout.slots.len() + 1 {
                    return Err(HarnessError::Incomplete(format!(
                        "it needs one instruction to store each register up to {farthest} bytes above SP"
                    )));
                }
                return broken(format!("a value does not come back unchanged through {code}"));
            }
            let name = outcome.unbalanced.map(|register| self.description().registers[register.index()].name.as_str());
            if let Some(name) = name.or((outcome.stack_change != 0).then_some("SP")) {
                return broken(format!("{name} does not come back from an empty trial as it went in"));
            }
            if outcome.has_jumped != should_jump
                || [STACK, layout.window.clone()]
                    .into_iter()
                    .any(|bytes| outcome.state.0[bytes.clone()] != state.0[bytes])
            {
                return broken("an empty trial goes astray".to_owned());
            }
        }
        Ok((batch.base(), stop.is_some()))
    }
}

/// Whether an executable is an image of memory, which needs neither sections nor a linker.
pub(crate) fn is_image(description: &Description) -> bool {
    description.convention.memory.as_ref().is_some_and(|memory| memory.is_binary)
}

/// Assembly on one line, for a message.
fn quoted(code: &str) -> String {
    let lines = code.lines().map(str::trim).filter(|line| !line.is_empty());
    lines.map(|line| format!("`{line}`")).collect::<Vec<_>>().join(", ")
}

/// The widest registers that can be loaded and stored, none overlapping another, each with the type to move it as.
fn movable_registers(snippets: &Snippets) -> Vec<(RegisterId, Type)> {
    let registers = &snippets.description.registers;
    let frame_pointer = registers.iter().find(|register| register.name == "FP");
    let link = snippets.description.convention.link.map(|link| &registers[link.index()]);
    let is_free = |register: &Register| {
        !register.reserved || frame_pointer.into_iter().chain(link).any(|watched| watched.overlaps(register))
    };
    let mut candidates: Vec<(usize, &Register)> = registers.iter().enumerate().collect();
    candidates
        .retain(|(_, register)| register.depth.is_none() && is_free(register) && register.ty.bits() <= WIDEST_REGISTER);
    candidates.sort_by_key(|(_, register)| Reverse(register.ty.bits()));
    let mut chosen: Vec<(RegisterId, Type)> = Vec::new();
    for (index, register) in candidates {
        if chosen.iter().any(|(taken, _)| registers[taken.index()].overlaps(register)) {
            continue;
        }
        let id = RegisterId::new(index);
        let length = |ty: Type| {
            Some(snippets.load(id, ty, 0).ok()?.lines().count() + snippets.store(id, ty, 0).ok()?.lines().count())
        };
        let mut lengths = carriers(register.ty).filter_map(|ty| Some((length(ty)?, ty))).peekable();
        let best = lengths.next_if(|(length, _)| *length == 2).or_else(|| lengths.min_by_key(|(length, _)| *length));
        // A long sequence is a lowering through the frame, and no move.
        chosen.extend(best.filter(|(length, _)| *length <= 4).map(|(_, ty)| (id, ty)));
    }
    chosen.sort();
    chosen
}

/// The types that a register's bits might be moved as.
fn carriers(declared: Type) -> impl Iterator<Item = Type> {
    let bits = declared.bits();
    let bases = [Base::Int64, Base::Int32, Base::Int16, Base::Int8, Base::Ieee64, Base::Ieee32];
    let mut others: Vec<Type> = bases
        .iter()
        .filter(|base| bits.is_multiple_of(base.bits()))
        .map(|base| Type::vector(*base, (bits / base.bits()) as u16))
        .collect();
    others.sort_by_key(|ty| ty.is_vector());
    others.into_iter().filter(move |other| declared.accepts(*other) && *other != declared).chain([declared])
}

/// An addition and a comparison of arbitrary numbers, so that a template which reads the flags finds them set in all ways.
fn stir_flags(snippets: &Snippets, layout: &Layout) -> Option<String> {
    let slot = layout.slots.iter().find(|slot| slot.ty.is_integer() && slot.ty.bits() == layout.pointer.bits())?;
    let sum = snippets.build(|code| {
        let [left, right] = [-8, -16].map(|offset| code.on_stack(offset, slot.ty));
        let (register, sum) = (code.register(slot.register, slot.ty), code.code.trees.dyadic(Dyadic::Add, left, right));
        code.assign(register, sum);
    });
    let next = format!("ilcg_stirred{UNIQUE}");
    let comparison = snippets.build(|code| {
        let [left, right] = [-8, -24].map(|offset| code.on_stack(offset, slot.ty));
        let (is_less, next) = (code.code.trees.dyadic(Dyadic::Less, left, right), code.address("ilcg_stirred"));
        code.code.body.push(Statement::If(is_less, vec![Statement::GotoAddress(next)], Vec::new()));
    });
    // A branch that takes a label of its own could not be repeated in one file.
    let comparison = comparison.ok().filter(|text| text.lines().all(|line| line.starts_with(' ')));
    let comparison = comparison.map(|text| text.replace("ilcg_stirred", &next) + &snippets.label(&next));
    Some(sum.ok()? + &comparison.unwrap_or_default())
}
