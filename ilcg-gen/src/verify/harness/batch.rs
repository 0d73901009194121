//! Takes many pieces of code; gives one executable that runs any of them on any state.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::{Directive, RegisterId};
use tempfile::TempDir;

use super::complaints::located;
use super::driver::{self, OWN_ENTRIES, PEEK_ENTRY, STATE_ENTRY, STOP_ENTRY, TABLE_ENTRY};
use super::process::{self, Stop};
use super::state::{CELLS, ENTRY, ENTRY_NUMBER, HAS_JUMPED, PEEK, STACK, STACK_PLAY, State, decode};
use super::{Harness, HarnessError};
use crate::verify::slots;

/// In a code's text, stands for a number that no other code in the batch has. Local labels need it.
pub(crate) const UNIQUE: &str = "\u{1}";
/// In [`Code::witnesses`], stands for a number that tells apart the two ways out of the text.
pub(crate) const WAY: &str = "\u{2}";
/// The label that [`Code::landing`] is about.
pub(crate) const TARGET: &str = "ilcg_target\u{1}";
/// A batch takes an assembler well under a second, unless a directive in it asks for gigabytes.
const TOOL_PATIENCE: Duration = Duration::from_secs(30);
/// The smallest page size in common use.
const PAGE: i64 = 4096;
const FALLEN: &str = "ilcg_fallen";
const JUMPED: &str = "ilcg_jumped";
/// What lies at the bottom of each register stack, to show that the code leaves it as deep as it should.
const SENTINEL: i64 = 91;

/// What is at [`TARGET`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Landing {
    /// Nothing, unless the text plants it.
    #[default]
    None,
    /// The end of the trial, with [`Outcome::has_jumped`] set.
    End,
    /// The convention's entry and return.
    Return,
}

/// Assembly that runs with every register set, and falls off its end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub text: String,
    pub landing: Landing,
    /// What runs before the registers are set.
    pub prologue: String,
    /// What runs at [`TARGET`] before the trial ends there.
    pub callee: String,
    /// What runs straight after the text, whichever way that is left.
    pub witnesses: String,
    /// What runs after that.
    pub epilogue: String,
    /// What goes on the harness's register stacks beforehand, from the state's first cells.
    pub pushes: Vec<(RegisterId, Type)>,
    /// What comes off them afterwards, into the first cells.
    pub pops: Vec<(RegisterId, Type)>,
    /// Text that is assembled after the code but not run, such as data.
    pub appendix: String,
    /// The labels whose addresses [`Batch::address`] gives.
    pub labels: Vec<&'static str>,
}

/// What one piece of code made of one state.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// If `SP` moved by more than [`STACK_PLAY`], the registers and cells in it mean nothing.
    pub state: State,
    pub has_jumped: bool,
    /// How far `SP` moved.
    pub stack_change: i64,
    /// A register stack that is not as deep as the pushes and pops should have left it.
    pub unbalanced: Option<RegisterId>,
}

/// A stack that has a [`SENTINEL`], with its type and its cells before and after.
type Sentinel = (RegisterId, Type, [usize; 2]);

/// A code that was assembled.
struct Built {
    /// The position of its entry in the table; its labels follow.
    entry: usize,
    sentinels: Vec<Sentinel>,
}

pub(crate) struct Batch<'a> {
    harness: &'a Harness,
    folder: TempDir,
    /// For each code, the assembler's or the linker's complaint if it is left out.
    codes: Vec<Result<Built, String>>,
    addresses: Vec<i64>,
}

/// The text of a batch, with the lines of each code.
struct Listing {
    text: String,
    lines: Vec<Range<usize>>,
    built: Vec<Built>,
    entries: usize,
}

impl Harness {
    /// Builds one executable from all the codes that assemble.
    pub fn build(&self, codes: &[&Code]) -> Result<Batch<'_>, HarnessError> {
        let mut batch = Batch { harness: self, folder: tempfile::tempdir()?, codes: Vec::new(), addresses: Vec::new() };
        let mut complaints: Vec<Option<String>> = vec![None; codes.len()];
        let listing = loop {
            let chosen: Vec<usize> = (0..codes.len()).filter(|number| complaints[*number].is_none()).collect();
            match batch.assemble(codes, &chosen)? {
                Ok(listing) => break listing,
                Err(failure) => batch.blame(codes, &chosen, failure, &mut complaints)?,
            }
        };
        let mut built = listing.built.into_iter();
        batch.codes = complaints
            .into_iter()
            .map(|complaint| complaint.map_or_else(|| built.next().ok_or_else(String::new), Err))
            .collect();
        let (layout, width) = (&self.layout, self.layout.pointer.bytes() as usize);
        batch.addresses = vec![0; listing.entries];
        let (table, stop) = batch.start(&vec![0; layout.size()], listing.entries * width)?;
        if let Some(stop) = stop {
            return Err(HarnessError::Broken(format!("its smallest program {stop}")));
        }
        batch.addresses =
            table.chunks(width).map(|bytes| decode(bytes, layout.pointer, layout.order).lanes()[0]).collect();
        Ok(batch)
    }

    fn listing(&self, codes: &[&Code], chosen: &[usize]) -> Result<Listing, HarnessError> {
        let (mut labels, mut texts, mut built) = (Vec::new(), Vec::new(), Vec::new());
        for &number in chosen {
            let (entry, unique) = (format!("ilcg_case{number}"), number.to_string());
            let (text, sentinels) = self.surround(codes[number])?;
            // A description may empty its pool of literals where a procedure starts.
            let head = self.snippets.directive(Directive::Procedure) + &self.snippets.label(&entry);
            texts.push(head + &text.replace(UNIQUE, &unique));
            built.push(Built { entry: OWN_ENTRIES + labels.len(), sentinels });
            labels.push(entry);
            labels.extend(codes[number].labels.iter().map(|label| label.replace(UNIQUE, &unique)));
        }
        let mut text = driver::program(&self.snippets, &self.layout, self.unrolled.as_ref(), &labels)?;
        for (label, leave) in [FALLEN, JUMPED].into_iter().zip(&self.leave) {
            text.extend([&self.snippets.label(label)[..], &self.stores, leave]);
        }
        let mut next_line = text.lines().count() + 1;
        let mut place = |piece: &String| {
            let first = next_line;
            next_line += piece.lines().count();
            first..next_line
        };
        let lines = texts.iter().map(&mut place).collect();
        Ok(Listing { text: text + &texts.concat(), lines, built, entries: OWN_ENTRIES + labels.len() })
    }

    /// A code with what sets its state up and hands it back.
    fn surround(&self, code: &Code) -> Result<(String, Vec<Sentinel>), HarnessError> {
        let used = code.pushes.len().max(code.pops.len());
        let has_room = |&&(stack, _): &&(RegisterId, Type)| {
            let depth = self.description().registers[stack.index()].depth.unwrap_or(0) as usize;
            code.pushes.iter().chain(&code.pops).filter(|(used, _)| *used == stack).count() < depth
        };
        let guarded = self.stacks.iter().filter(has_room).take(CELLS.saturating_sub(used)).enumerate();
        let sentinels: Vec<_> = guarded
            .map(|(count, &(stack, ty))| (stack, ty, [code.pushes.len() + count, code.pops.len() + count]))
            .collect();
        let mut text = self.enter.clone();
        let pushes = code.pushes.iter().enumerate().map(|(cell, &(stack, ty))| (stack, ty, cell));
        for (stack, ty, cell) in sentinels.iter().map(|&(stack, ty, cells)| (stack, ty, cells[0])).chain(pushes) {
            text += &self.stack_access(stack, ty, cell, true)?;
        }
        let pops = code.pops.iter().enumerate().map(|(cell, &(stack, ty))| (stack, ty, cell));
        let pops = pops.chain(sentinels.iter().map(|&(stack, ty, cells)| (stack, ty, cells[1])));
        let pops =
            pops.map(|(stack, ty, cell)| self.stack_access(stack, ty, cell, false)).collect::<Result<String, _>>()?;
        let end = |way: &str, label| {
            [code.witnesses.replace(WAY, way), code.epilogue.clone(), pops.clone(), self.snippets.jump(label)].concat()
        };
        text += &format!("{}{} {}\n{}", code.prologue, self.loads, code.text, end("0", FALLEN));
        match code.landing {
            Landing::None => {}
            Landing::End => text += &[self.snippets.label(TARGET), code.callee.clone(), end("1", JUMPED)].concat(),
            Landing::Return => {
                let convention = &self.description().convention;
                text += &self.snippets.label(TARGET);
                text.extend(
                    convention.entry.iter().chain(&convention.exit).map(|lines| format!(" {}\n", lines.fill(&[]))),
                );
                text += &slots::fillers(self.description());
            }
        }
        if !code.appendix.is_empty() {
            text += &format!("{}\n{}", code.appendix, self.snippets.directive(Directive::Code));
        }
        Ok((text, sentinels))
    }
}

/// What the tools said about a listing.
struct Failure {
    message: String,
    lines: Vec<Range<usize>>,
}

impl Batch<'_> {
    fn executable(&self) -> PathBuf {
        self.folder.path().join("batch")
    }

    /// It runs in its own folder, where an emulator may leave core files.
    fn start(&self, input: &[u8], wanted: usize) -> Result<(Vec<u8>, Option<Stop>), HarnessError> {
        let toolchain = self.harness.snippets.backend.toolchain();
        let mut command = toolchain.command(&self.executable());
        process::run(command.current_dir(self.folder.path()), input, wanted)
            .map(|run| (run.output, run.stop))
            .map_err(|error| HarnessError::Tool(toolchain.start_error(&command, error).to_string()))
    }

    fn assemble(&self, codes: &[&Code], chosen: &[usize]) -> Result<Result<Listing, Failure>, HarnessError> {
        let mut listing = self.harness.listing(codes, chosen)?;
        let routines = self.harness.description().assembler.missing_routines(&listing.text);
        listing.text.push_str(&routines);
        match self
            .harness
            .snippets
            .backend
            .toolchain()
            .with_patience(TOOL_PATIENCE)
            .build(&listing.text, &self.executable())
        {
            Ok(()) => Ok(Ok(listing)),
            Err(error) => match super::complaint(error)? {
                message if chosen.is_empty() => {
                    let quoted = |(line, text): (usize, &str)| {
                        Some(format!("`{}`: {text}", listing.text.lines().nth(line.checked_sub(1)?)?.trim()))
                    };
                    let reason = located(&message).into_iter().find_map(quoted);
                    Err(HarnessError::Broken(format!(
                        "its smallest program does not assemble: {}",
                        reason.unwrap_or(message)
                    )))
                }
                message => Ok(Err(Failure { message, lines: listing.lines })),
            },
        }
    }

    /// Finds at least one code that is at fault: by the lines that the tools name, or else by halving.
    fn blame(
        &self,
        codes: &[&Code],
        chosen: &[usize],
        failure: Failure,
        complaints: &mut [Option<String>],
    ) -> Result<(), HarnessError> {
        let owner = |line: usize| failure.lines.iter().position(|lines| lines.contains(&line));
        let named: Vec<_> = located(&failure.message).into_iter().map(|(line, text)| (owner(line), text)).collect();
        if named.iter().any(|(owner, _)| owner.is_none()) || (named.is_empty() && chosen.len() == 1) {
            self.assemble(codes, &[])?.ok();
        }
        for (owner, text) in &named {
            if let Some(owner) = owner {
                complaints[chosen[*owner]].get_or_insert_with(|| (*text).to_owned());
            }
        }
        match chosen {
            _ if named.iter().any(|(owner, _)| owner.is_some()) => {}
            [only] => complaints[*only] = Some(failure.message.lines().last().unwrap_or_default().trim().to_owned()),
            _ => {
                let halves = chosen.split_at(chosen.len() / 2);
                for half in [halves.0, halves.1] {
                    if let Err(failure) = self.assemble(codes, half)? {
                        self.blame(codes, half, failure, complaints)?;
                    }
                }
                if chosen.iter().all(|number| complaints[*number].is_none()) {
                    complaints[halves.1[0]] = Some(failure.message);
                }
            }
        }
        Ok(())
    }

    /// What the assembler or the linker said, if the code at this position was left out.
    pub fn complaint(&self, code: usize) -> Option<&str> {
        self.codes[code].as_ref().err().map(String::as_str)
    }

    /// The address of a state's first byte, which the label [`STATE`](super::STATE) has.
    pub fn base(&self) -> i64 {
        self.addresses[STATE_ENTRY]
    }

    /// The address of one of [`Code::labels`], by its position.
    pub fn address(&self, code: usize, label: usize) -> Option<i64> {
        Some(self.addresses[self.codes[code].as_ref().ok()?.entry + 1 + label])
    }

    fn set(&self, state: &mut State, offset: usize, value: i64) {
        let layout = &self.harness.layout;
        state.write(layout.memory(offset), &Value::integer(value, layout.pointer));
    }

    fn direct(&self, state: &mut State, entry: usize) {
        self.set(state, ENTRY, self.addresses[entry]);
        self.set(state, ENTRY_NUMBER, entry as i64);
    }

    fn execute(&self, mut input: Vec<u8>, wanted: usize) -> Result<(Vec<u8>, Option<Stop>), HarnessError> {
        let mut last = State(vec![0; self.harness.layout.size()]);
        self.direct(&mut last, STOP_ENTRY);
        input.extend(last.0);
        let layout = &self.harness.layout;
        let table = self.addresses.len() * layout.pointer.bytes() as usize;
        let (mut output, stop) = self.start(&input, table + wanted)?;
        if output.len() < table
            || decode(&output[..layout.pointer.bytes() as usize], layout.pointer, layout.order).lanes()[0]
                != self.base()
        {
            return Err(HarnessError::Broken("its programs do not have the same addresses on every run".to_owned()));
        }
        Ok((output.split_off(table), stop))
    }

    /// The bytes at an address of the executable, if they can be read.
    pub fn peek(&self, address: i64, bytes: usize) -> Result<Option<Vec<u8>>, HarnessError> {
        let request = |offset: usize| {
            let mut request = State(vec![0; self.harness.layout.size()]);
            self.direct(&mut request, PEEK_ENTRY);
            self.set(&mut request, PEEK[0], address + offset as i64);
            self.set(&mut request, PEEK[1], bytes as i64);
            request.0
        };
        // With no loop, the driver gives one byte for each request.
        let requests = if self.harness.unrolled.is_some() { bytes } else { 1 };
        let (output, stop) = self.execute((0..requests).flat_map(request).collect(), bytes)?;
        Ok(stop.is_none().then_some(output))
    }

    /// The start of the page in which the code starts, if the byte before it cannot be read.
    pub fn first_readable(&self) -> Result<Option<i64>, HarnessError> {
        if let Some(known) = self.harness.first_readable.get() {
            return Ok(*known);
        }
        let mut found = None;
        for page in (0..16).map(|back| (self.addresses[STOP_ENTRY] & -PAGE) - back * PAGE) {
            if self.peek(page - 1, 1)?.is_none() {
                found = Some(page);
                break;
            }
        }
        Ok(*self.harness.first_readable.get_or_init(|| found))
    }

    /// The start of the page in which the data start.
    pub fn first_writable(&self) -> i64 {
        self.addresses[TABLE_ENTRY] & -PAGE
    }

    /// Runs each code on its state in one process. If one stops that, it has the reason instead of an outcome, and the
    /// rest have not run. No code may have a [complaint](Batch::complaint).
    pub fn run(&self, trials: &[(usize, &State)]) -> Result<(Vec<Outcome>, Option<Stop>), HarnessError> {
        let layout = &self.harness.layout;
        let built =
            |code: usize| self.codes[code].as_ref().map_err(|complaint| HarnessError::Broken(complaint.clone()));
        let sentinel =
            |ty: Type| if ty.is_real() { Value::real(SENTINEL as f64, ty) } else { Value::integer(SENTINEL, ty) };
        let stack_pointer = self.base() + STACK.start as i64;
        let mut input = Vec::with_capacity((trials.len() + 1) * layout.size());
        for &(code, state) in trials {
            let mut state = state.clone();
            self.direct(&mut state, built(code)?.entry);
            self.set(&mut state, layout.stack_pointer().offset, stack_pointer);
            self.set(&mut state, HAS_JUMPED, 0);
            built(code)?.sentinels.iter().for_each(|&(_, ty, cells)| state.write(layout.cell(cells[0]), &sentinel(ty)));
            layout.exchange_order(&mut state);
            input.extend_from_slice(&state.0);
        }
        let (output, stop) = self.execute(input, trials.len() * layout.size())?;
        let outcomes = output.chunks_exact(layout.size()).zip(trials).map(|(record, &(code, _))| {
            let mut state = State(record.to_vec());
            let field = |offset: usize| state.read(layout.memory(offset), layout.pointer).lanes()[0];
            let stack_change =
                layout.pointer.with_sign(true).wrap(field(layout.stack_pointer().offset).wrapping_sub(stack_pointer));
            let (has_jumped, mut unbalanced) = (field(HAS_JUMPED) != 0, None);
            if stack_change.unsigned_abs() <= STACK_PLAY as u64 {
                layout.fold_outputs(&mut state, self.harness.drift(stack_change) as isize);
                let is_lost =
                    |(_, ty, cells): &&(_, Type, [usize; 2])| state.read(layout.cell(cells[1]), *ty) != sentinel(*ty);
                unbalanced = built(code)?.sentinels.iter().find(is_lost).map(|(stack, ..)| *stack);
            }
            Ok(Outcome { state, has_jumped, stack_change, unbalanced })
        });
        Ok((outcomes.collect::<Result<_, HarnessError>>()?, stop))
    }
}
