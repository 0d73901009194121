//! A back end: takes a program; gives its assembly for one machine.

use std::fmt;
use std::sync::OnceLock;

use super::Product;
use super::dump::{Dump, Stage};
use crate::error::Error;
use crate::ir::depth::with_deep_stack;
use crate::ir::{Aggregate, Program, Type};
use crate::lower::{Callbacks, Conventional, Support, argument_lists};
use crate::machine::{ByteOrder, Machine, PatternId};
use crate::matcher::{FrameAccess, Matcher, Model};
use crate::optimise::{Level, LoopReport};
use crate::peephole::Engine;
use crate::simulate::Simulator;
use crate::toolchain::Toolchain;

/// How to compile.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How hard to optimise.
    pub level: Level,
    /// Whether to apply the description's peephole rules.
    pub peephole: bool,
    /// Whether to fill in [`Compilation::explanation`].
    pub explain: bool,
    /// Whether to check the register allocator's work, which is slow. Debug builds do by default.
    pub check_allocation: bool,
    /// Whether to tell a debugger about source lines and frames, as far as the description has directives for that.
    /// Build the result with [`Toolchain::for_debugging`].
    pub debug: bool,
    /// Whether the code has to run at any address, as a shared library's does.
    pub position_independent: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options::at(Level::default())
    }
}

impl Options {
    /// The defaults, at this level of optimisation.
    pub fn at(level: Level) -> Options {
        Options {
            level,
            peephole: true,
            explain: false,
            check_allocation: cfg!(debug_assertions),
            debug: false,
            position_independent: false,
        }
    }
}

/// What compiling gives.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Compilation {
    /// One file of assembly.
    pub assembly: String,
    /// If asked for: each tree, the pattern that covers it, and why the earlier candidates lost.
    pub explanation: String,
    /// What the description's author may want to know, although the code is right.
    pub notes: Vec<String>,
    /// What became of each inner loop.
    pub loops: Vec<LoopReport>,
    /// The worst means that any tree needed.
    #[doc(hidden)]
    pub support: Support,
}

/// The code generator for one machine. It is a plain value with no global state, so one compiler may hold many.
pub struct Backend {
    pub(super) model: Model,
    /// The peephole rules, made ready when they are first needed.
    engine: OnceLock<Engine>,
}

impl Backend {
    /// Puts together what a generated crate, or the direct matcher, knows about a machine.
    #[doc(hidden)]
    pub fn new(machine: Machine, matcher: Box<dyn Matcher>) -> Backend {
        Backend { model: Model::new(machine, matcher), engine: OnceLock::new() }
    }

    pub(super) fn peephole_engine(&self) -> &Engine {
        let machine = &self.model.machine;
        self.engine.get_or_init(|| {
            Engine::new(machine.rules.clone(), &machine.registers).with_delay_slots(machine.convention.delay_slots())
        })
    }

    /// The machine's tables.
    #[doc(hidden)]
    pub fn machine(&self) -> &Machine {
        &self.model.machine
    }

    /// Whether an instruction pattern, with these operand patterns after it, may stand in a delay slot.
    #[doc(hidden)]
    pub fn fits_delay_slot(&self, patterns: &[PatternId]) -> bool {
        let Model { machine, plain_patterns, .. } = &self.model;
        machine.convention.delay.as_ref().is_some_and(|delay| delay.admits(machine, plain_patterns, patterns))
    }

    /// The sizes in bytes of the vectors that the machine computes with, largest first.
    #[doc(hidden)]
    pub fn vector_sizes(&self) -> &[u32] {
        &self.model.storage.vector_sizes
    }

    /// Whether a load can take its address straight from `SP`.
    #[doc(hidden)]
    pub fn addresses_stack(&self) -> bool {
        self.model.frames.access == FrameAccess::Stack
    }

    /// Whether the machine has registers or a stack for values of this type.
    pub fn computes_in(&self, ty: Type) -> bool {
        self.model.storage.destination(self.model.storage.promoted_type(ty)).is_some()
    }

    /// The name of the machine's description.
    pub fn name(&self) -> &str {
        &self.model.machine.name
    }

    /// The type of the machine's addresses, which a [`Program`] for it has to have.
    pub fn pointer(&self) -> Type {
        self.model.pointer
    }

    /// The order of the bytes of a number in memory.
    pub fn byte_order(&self) -> ByteOrder {
        self.model.machine.convention.byte_order
    }

    /// The value of one of the description's `flag` declarations.
    pub fn flag(&self, name: &str) -> Option<i64> {
        self.model.machine.flags.get(name).copied()
    }

    /// The text that the description includes for a language, such as `c`.
    pub fn language_text(&self, language: &str) -> Option<&str> {
        self.model.machine.assembler.languages.get(language).map(String::as_str)
    }

    /// Whether the description has the convention that a [`Signature`](crate::ir::Signature) asks for.
    pub fn has_foreign_convention(&self) -> bool {
        self.model.machine.convention.foreign.is_some()
    }

    /// For each word of an aggregate argument, the list of that convention's from which it takes a register, while there
    /// are enough for all. Words of padding at the end take none. Without lists, the aggregate always goes on the stack.
    pub fn argument_lists(&self, aggregate: &Aggregate) -> Option<Vec<usize>> {
        argument_lists(&self.model, aggregate)
    }

    /// The commands that the description names for assembling, linking and running.
    pub fn toolchain(&self) -> Toolchain<'_> {
        let Machine { assembler, convention, registers, .. } = &self.model.machine;
        let is_binary = convention.memory.as_ref().is_some_and(|memory| memory.is_binary);
        Toolchain::new(assembler)
            .with_registers(registers)
            .within(convention.room_for_program().filter(|_| is_binary), self.model.pointer.bits() <= 16)
    }

    /// Compiles a program, with the entry, call and exit code of the description's convention.
    pub fn compile(&self, program: &Program, options: &Options) -> Result<Compilation, Error> {
        self.compile_with(program, options, &mut Conventional)
    }

    /// Compiles a program, with the front end's own entry, call and exit code.
    pub fn compile_with(
        &self,
        program: &Program,
        options: &Options,
        callbacks: &mut dyn Callbacks,
    ) -> Result<Compilation, Error> {
        let wanted = (options, Product::Assembly);
        with_deep_stack(|| super::compile(self, program, wanted, callbacks, &mut Dump::off())).map(|made| made.0)
    }

    /// Compiles a program to be run by its instructions' meanings, which needs none of the description's commands.
    ///
    /// The code has no peephole rules applied and is not position-independent, whatever the options say. The assembly
    /// that comes with it has the procedures alone.
    pub fn simulator(&self, program: &Program, options: &Options) -> Result<(Simulator<'_>, Compilation), Error> {
        let options = Options { peephole: false, position_independent: false, ..options.clone() };
        let wanted = (&options, Product::Simulator);
        let (compilation, simulator) =
            with_deep_stack(|| super::compile(self, program, wanted, &mut Conventional, &mut Dump::off()))?;
        Ok((simulator.expect("a simulator has been asked for"), compilation))
    }

    /// The program as it is after a stage, in a text for people to read. It goes as far as compiling does, so it also
    /// shows what led to an error.
    pub fn dump(&self, program: &Program, options: &Options, stage: Stage) -> String {
        let mut dump = Dump::after(stage);
        // Whoever wants the outcome compiles the program for that.
        let _ = with_deep_stack(|| {
            super::compile(self, program, (options, Product::Assembly), &mut Conventional, &mut dump)
        });
        dump.into_text()
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Backend").field(&self.name()).finish()
    }
}
