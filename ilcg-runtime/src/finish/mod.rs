//! Finishing: takes allocated code and its frame; gives nothing but the description's own instructions.
//!
//! Copies, spills, the prologue and the epilogue have no patterns of their own. Each is a *transfer* between registers
//! and memory, which is selected here like any other tree, so what a pattern clobbers holds for it too. Last, [`delay`]
//! gives jumps, calls and returns their delay slots.
//!
//! ```text
//! enter                         addi sp, sp, -16
//! s1 := copy a0         =>      sw s1, 12(sp)
//! ...                           mv s1, a0
//! ```

mod bare;
mod data;
mod debugging;
mod delay;
mod describe;
mod file;
mod frames;
mod independent;
mod liveness;
mod meanings;
mod modes;
mod placement;
mod search;
mod temporaries;
mod transfers;

pub(crate) use bare::room_needed;
pub(crate) use data::{data, jump_tables};
pub(crate) use debugging::debugging_header;
pub(crate) use file::{data_section, header};
pub(crate) use modes::switch_modes;
pub(crate) use placement::place_blocks;
use rustc_hash::FxHashMap;

use self::describe::required;
use self::frames::Layout;
use self::search::{Search, Situation, Slots};
use self::transfers::{End, Transfer, Transfers, Ways};
use crate::allocate::setback::{Remedy, Setback};
use crate::code::finished::{Argument, Finished, Item, Purpose};
use crate::code::sets::RegisterSets;
use crate::code::{Flow, Instruction, Kind, MachineCode, Place, SpillSlot, innermost_loop_heads};
use crate::error::Error;
use crate::ir::{Linkage, Symbol, Trees};
use crate::lower::frame::{Base, Frame, Owner};
use crate::lower::globals::Globals;
use crate::machine::{Directive, Location, PatternId};
use crate::matcher::{Form, Model, RegisterNames, Selector};
use crate::optimise::Level;

/// Sets the scavenging slots aside, and gives their offset. They come first, so that they are in reach of the base.
pub(crate) fn reserve_scavenging_slots(model: &Model, frame: &mut Frame) -> i64 {
    let (bytes, alignment) = Slots::sizes(model);
    // Seen from `SP` they lie beyond the outgoing arguments, which alone may be more than a short displacement spans.
    let is_beyond = model.frames.short_reach.is_some_and(|reach| frame.outgoing + i64::from(bytes) > reach);
    if is_beyond
        && frame.owner == Owner::Procedure
        && matches!(frame.base, Base::StackPointer(_))
        && model.machine.register("FP").is_some()
    {
        frame.use_frame_pointer(model);
    }
    frame.allocate(bytes, alignment)
}

/// A call of a symbol, its label and a return, for code that is shared without being a procedure.
pub(crate) fn plain_linkage(selector: &mut Selector<'_>, trees: &mut Trees, symbol: Symbol) -> Option<Finished> {
    let (address, mut finished) = (trees.address(symbol), Finished::default());
    let call = describe::plain(selector, trees, Form::Call, &[address], &mut finished)?;
    let label = describe::plain(selector, trees, Form::Label, &[address], &mut finished)?;
    let exit = selector.model.machine.convention.exit.as_ref()?.fill(&[]);
    let exit = Item::Text(exit, Purpose::Exit { releases_address: false });
    finished.items = vec![Item::Instruction(call), Item::Label(label), exit];
    Some(finished)
}

/// Finishes the procedures of one compilation, and remembers how each transfer is done.
pub(crate) struct Finisher<'model> {
    model: &'model Model,
    transfers: Transfers<'model>,
    /// Whether to tell a debugger about lines and frames.
    is_for_debugging: bool,
    /// Whether to note what each instruction does, for the simulator.
    pub(crate) has_meanings: bool,
    level: Level,
}

impl<'model> Finisher<'model> {
    pub(crate) fn new(
        model: &'model Model,
        names: &'model RegisterNames,
        level: Level,
        is_for_debugging: bool,
    ) -> Self {
        Finisher { model, transfers: Transfers::new(model, names), is_for_debugging, has_meanings: false, level }
    }

    /// Adds the prologue and the epilogues, and gives every transfer the instructions that carry it out. Gives the bytes
    /// of stack that a call of the procedure takes.
    pub(crate) fn expand(
        &mut self,
        (selector, sets): (&Selector<'_>, &mut RegisterSets<'model>),
        globals: &mut Globals,
        code: &mut MachineCode,
        frame: &Frame,
        scavenging_slots: Option<i64>,
        label_count: usize,
    ) -> Result<i64, Setback> {
        let model = self.model;
        let preserved = frames::preserved_registers(model, code, frame);
        let layout = Layout::new(model, code, frame, &preserved)?;
        let preserved = preserved.into_iter().filter(|&register| !layout.leaves_alone(register));
        code.preserved = preserved.map(|register| model.file.location(register)).collect();
        // What may go in a delay slot depends on the facts about the frame, whether or not they are printed.
        layout.complete(model, code, self.is_for_debugging || model.machine.convention.delay.is_some())?;
        let (mut liveness, mut addresses) = (None, FxHashMap::default());
        for position in 0..code.instructions.len() {
            let Some(transfer) = self.transfer_of(&code.instructions[position], code, &layout)? else { continue };
            let parts = match self.transfers.ways(sets, globals, transfer) {
                Ways::Plain(parts) => parts,
                Ways::Several(_) => {
                    let liveness =
                        liveness.get_or_insert_with(|| liveness::after_transfers(&model.file, code, label_count));
                    let mut live = std::mem::take(&mut liveness[position]);
                    frame.withheld.iter().for_each(|&named| live.insert(named));
                    let is_saving = code.instructions[position].operands.iter().any(|operand| {
                        matches!(operand.place, Place::Spilled(slot) if matches!(code.spill_slots[slot.index()], SpillSlot::At(..)))
                    });
                    let slots = scavenging_slots.and_then(|offset| layout.slots(model, transfer, is_saving, offset));
                    let search = Search::new(&mut self.transfers, sets, globals, &mut code.spill_slots, &mut addresses);
                    search.carry_out(transfer, &Situation { live, slots }).map_err(|mut setback| {
                        if let (End::Register(saved), true) = (transfer.from, is_saving) {
                            setback.remedies.extend(clobbering(selector, code, saved).map(Remedy::Avoid));
                        }
                        setback
                    })?
                }
            };
            code.instructions[position].parts = Some(parts);
        }
        Ok(layout.depth())
    }

    /// What a copy, a spill, a reload or a change of a frame register has to do.
    fn transfer_of(
        &self,
        instruction: &Instruction,
        code: &MachineCode,
        layout: &Layout,
    ) -> Result<Option<Transfer>, Error> {
        let bytes = match instruction.kind {
            Kind::Copy | Kind::Move if rematerialised(instruction, code).is_none() => 0,
            Kind::Adjust(bytes) => bytes,
            _ => return Ok(None),
        };
        let (to, from) = (instruction.operands[0], instruction.operands[1]);
        let end = |place: Place| match place {
            Place::Physical(location) => Ok(End::register(&self.model.file, location, to.ty)),
            Place::Spilled(slot) => layout.address(&code.spill_slots[slot.index()]),
            Place::Virtual(_) => unreachable!("allocation leaves no virtual register in a transfer"),
        };
        Ok(Some(Transfer { to: end(to.place)?, from: end(from.place)?, ty: to.ty, bytes }))
    }

    /// The expanded code as data. `selector` and `trees` are those that the procedure was selected with.
    pub(crate) fn procedure(
        &self,
        selector: &mut Selector<'_>,
        globals: &Globals,
        trees: &mut Trees,
        symbol: Option<Symbol>,
        code: &MachineCode,
        frame: &Frame,
    ) -> Result<Finished, Error> {
        let (machine, mut finished) = (&self.model.machine, Finished::default());
        let (convention, program) = (&machine.convention, &globals.program);
        finished.items.reserve(code.instructions.len());
        finished.arguments.reserve(code.instructions.len() * 4);
        if let Some(symbol) = symbol {
            let address = trees.address(symbol);
            let label = required(selector, trees, Form::Label, &[address], &mut finished)?;
            finished.items.extend([Item::directive(Directive::Procedure), Item::Label(label)]);
            if self.is_for_debugging {
                finished.items.push(Item::directive(Directive::Unwind));
                finished.items.extend(debugging::first_line(program, code));
            }
        }
        let mut line = None;
        let aligns_loops = symbol.is_some() && machine.assembler.directives.contains_key(&Directive::Loop);
        let heads =
            if aligns_loops { innermost_loop_heads(&code.instructions, trees.label_count()) } else { Vec::new() };
        let mut starts = Vec::new();
        for (position, instruction) in code.instructions.iter().enumerate() {
            starts.extend(convention.delay.is_some().then_some(finished.items.len()));
            if instruction.line.is_some() && instruction.line != line && !matches!(instruction.kind, Kind::Label(_)) {
                line = instruction.line;
                finished.items.extend(line.map(debugging::line));
            }
            let item = match &instruction.kind {
                Kind::Unwind(fact) if self.is_for_debugging => debugging::unwind(*fact),
                Kind::Pattern(cover, subject) => {
                    let covered = (*cover, self.has_meanings.then_some(subject));
                    let used = describe::instruction(selector, trees, covered, &instruction.operands, &mut finished)?;
                    if instruction.is_volatile { Item::Volatile(used) } else { Item::Instruction(used) }
                }
                Kind::Copy | Kind::Move | Kind::Adjust(_) => {
                    match (&instruction.parts, rematerialised(instruction, code)) {
                        (Some(parts), _) => {
                            self.transfers.append(parts, self.has_meanings, &mut finished)?;
                            continue;
                        }
                        (None, Some(Instruction { kind: Kind::Pattern(cover, subject), operands, .. })) => {
                            let mut operands = operands.clone();
                            for result in operands.iter_mut().filter(|operand| operand.role.writes()) {
                                result.place = instruction.operands[0].place;
                            }
                            let covered = (*cover, self.has_meanings.then_some(subject));
                            Item::Instruction(describe::instruction(
                                selector,
                                trees,
                                covered,
                                &operands,
                                &mut finished,
                            )?)
                        }
                        _ => unreachable!("every transfer but the reload of a constant has been expanded"),
                    }
                }
                Kind::Label(label) => {
                    let is_head = heads.binary_search(&position).is_ok();
                    finished.items.extend(is_head.then_some(Item::directive(Directive::Loop)));
                    let address = trees.label_address(*label);
                    Item::Label(required(selector, trees, Form::Label, &[address], &mut finished)?)
                }
                Kind::Enter => match &convention.entry {
                    Some(entry) => Item::Text(entry.fill(&[]), Purpose::Entry),
                    None => continue,
                },
                Kind::Leave => {
                    let missing = || Error::Undeclared("how a procedure returns: see `convention exit`".to_owned());
                    let releasing = convention.foreign.as_ref().filter(|_| frame.releases_address);
                    let exit = releasing.map_or(&convention.exit, |foreign| &foreign.exit);
                    let purpose = Purpose::Exit { releases_address: releasing.is_some() };
                    Item::Text(exit.as_ref().ok_or_else(missing)?.fill(&[]), purpose)
                }
                Kind::System(sequence, number) => {
                    let system = convention.sequence(*sequence).expect("lowering has found the system call");
                    Item::Text(system.template.fill(&[&number.to_string()]), Purpose::System(*sequence, *number))
                }
                Kind::Text(text) if instruction.flow == Flow::Call => Item::Text(text.clone(), Purpose::Unknown),
                Kind::Text(text) => Item::Text(text.clone(), Purpose::Mode),
                Kind::Address(address) => independent::address(self.model, program, trees, *address, instruction),
                Kind::Assembly(text) => Item::Assembly(text.clone()),
                Kind::Alias | Kind::Nothing | Kind::Cold | Kind::Unwind(_) => continue,
            };
            finished.items.push(item);
        }
        if let Some(delay) = &convention.delay {
            starts.push(finished.items.len());
            let Finisher { transfers: ref added, level, has_meanings, .. } = *self;
            let source = delay::Source { delay, code, frame, starts: &starts, added, level, has_meanings };
            delay::add_slots(selector, trees, &source, &mut finished)?;
        }
        if let Some(symbol) = symbol {
            finished.items.extend(self.is_for_debugging.then_some(Item::directive(Directive::EndUnwind)));
            if globals.is_position_independent && program.linkage(symbol) == Linkage::Exported {
                finished.items.push(Item::Directive(Directive::EndShared, vec![Argument::Symbol(symbol)]));
            }
            finished.items.push(Item::Directive(Directive::End, vec![Argument::Symbol(symbol)]));
        }
        Ok(finished)
    }
}

/// A pattern in the code that overwrites a register. Without all such, one that cannot be saved need not be.
fn clobbering(selector: &Selector<'_>, code: &MachineCode, register: Location) -> Option<PatternId> {
    code.instructions.iter().find_map(|instruction| match instruction.kind {
        Kind::Pattern(cover, _) if instruction.clobbers_any_of(&selector.model.file, register) => {
            Some(selector.pattern_id(cover))
        }
        _ => None,
    })
}

/// For the reload of a constant, the instruction that makes it again, which the allocator has found to clobber nothing.
fn rematerialised<'code>(transfer: &Instruction, code: &'code MachineCode) -> Option<&'code Instruction> {
    let Place::Spilled(slot) = transfer.operands[1].place else { return None };
    if let SpillSlot::Constant(definition) = &code.spill_slots[slot.index()] { Some(definition) } else { None }
}
