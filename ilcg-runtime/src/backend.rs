//! A back end: takes a program; gives its assembly for one machine.

use std::fmt;
use std::sync::OnceLock;

use crate::ir::{Program, Type};
use crate::lower::{Callbacks, Conventional, Support};
use crate::machine::{ByteOrder, Machine};
use crate::optimise::{Level, LoopReport};
use crate::select::{Matcher, Model};
use crate::toolchain::Toolchain;
use crate::{Error, pipeline};

/// The stack that deeply nested trees need, within the limits of [`Program::check`]. Only what is used gets memory.
const DEEP_STACK: usize = 512 << 20;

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
}

impl Default for Options {
    fn default() -> Options {
        Options::at(Level::default())
    }
}

impl Options {
    /// The defaults, at this level of optimisation.
    pub fn at(level: Level) -> Options {
        Options { level, peephole: true, explain: false, check_allocation: cfg!(debug_assertions) }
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
    /// What became of each inner loop.
    pub loops: Vec<LoopReport>,
    /// The worst means that any tree needed.
    #[doc(hidden)]
    pub support: Support,
}

/// The code generator for one machine. It is a plain value with no global state, so one compiler may hold many.
pub struct Backend {
    pub(crate) model: Model,
}

impl Backend {
    /// Puts together what a generated crate, or the direct matcher, knows about a machine.
    #[doc(hidden)]
    pub fn new(machine: Machine, matcher: Box<dyn Matcher>) -> Backend {
        Backend { model: Model::new(machine, matcher) }
    }

    /// The machine's tables.
    #[doc(hidden)]
    pub fn machine(&self) -> &Machine {
        &self.model.machine
    }

    /// The sizes in bytes of the vectors that the machine computes with, largest first.
    #[doc(hidden)]
    pub fn vector_sizes(&self) -> &[u32] {
        &self.model.homes.vector_sizes
    }

    /// Whether the machine has registers or a stack for values of this type.
    pub fn computes_in(&self, ty: Type) -> bool {
        self.model.homes.destination(self.model.homes.carrier(ty)).is_some()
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

    /// The commands that the description names for assembling, linking and running.
    pub fn toolchain(&self) -> Toolchain<'_> {
        Toolchain::new(&self.model.machine.assembler)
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
        with_deep_stack(|| pipeline::compile(&self.model, program, options, callbacks))
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Backend").field(&self.name()).finish()
    }
}

/// The cap on this process's addresses, where the system tells it. Most of them have to be left for the heap.
fn address_space() -> usize {
    static CAP: OnceLock<Option<usize>> = OnceLock::new();
    let read = || {
        let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
        limits.split_once("Max address space")?.1.split_whitespace().next()?.parse().ok()
    };
    CAP.get_or_init(read).unwrap_or(usize::MAX)
}

/// Runs `work` with a stack that is deep enough to recurse over any tree within ILCG's limits.
///
/// Where the system will not give that much it tries less, and in the end runs `work` on the caller's own stack.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread_local!(static IS_DEEP: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    let (mut work, mut result) = (Some(work), None);
    let sizes = [DEEP_STACK, DEEP_STACK / 4, DEEP_STACK / 16].into_iter().filter(|_| !IS_DEEP.get());
    for bytes in sizes.filter(|&bytes| bytes == DEEP_STACK / 16 || bytes <= address_space() / 4) {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(bytes).spawn_scoped(scope, || {
                IS_DEEP.set(true);
                result = work.take().map(|work| work());
            });
            if let Ok(Err(panic)) = thread.map(|thread| thread.join()) {
                std::panic::resume_unwind(panic);
            }
        });
        if let Some(result) = result {
            return result;
        }
    }
    work.map(|work| work()).expect("the work is still there if no thread took it")
}
