//! Takes a machine's back end; gives the few lines of its assembly that load a register, store one, or jump.

use ilcg_runtime::ir::{self, Dyadic, Linkage, Monadic, Procedure, Program, Statement, Tree, Type};
use ilcg_runtime::machine::{Directive, RegisterId, Tool};
use ilcg_runtime::{Backend, Level, Options};
use ilcg_syntax::Description;
use ilcg_syntax::description::{Class, Meaning, Value};

use super::process::{self, Run};
use super::{HarnessError, STACK, STATE, complaint};

/// Stands for a label in a snippet that is compiled once and used with many.
pub(super) const ANY_LABEL: &str = "ilcg_any_label";

/// Builds one run of bare statements.
pub(super) struct Builder<'a> {
    description: &'a Description,
    pub program: Program,
    pub code: Procedure,
    addresses_stack: bool,
}

impl<'a> Builder<'a> {
    fn new(description: &'a Description, addresses_stack: bool) -> Builder<'a> {
        let pointer = description.pointer();
        Builder { description, program: Program::new(pointer), code: Procedure::bare(pointer), addresses_stack }
    }

    pub fn name(&mut self, register: RegisterId) -> ir::Register {
        self.program.register(&self.description.registers[register.index()].name)
    }

    pub fn register(&mut self, register: RegisterId, ty: Type) -> Tree {
        let register = self.name(register);
        self.code.trees.register(register, ty)
    }

    pub fn stack_pointer(&mut self) -> Tree {
        let register = self.program.register("SP");
        self.code.trees.register(register, self.program.pointer())
    }

    /// The address of a label that some other piece of the file defines.
    pub fn address(&mut self, label: &str) -> Tree {
        let symbol = self.program.symbol(label, Linkage::Imported);
        self.code.trees.address(symbol)
    }

    pub fn memory(&mut self, base: Tree, offset: i64, ty: Type) -> Tree {
        let address = if offset == 0 { base } else { self.code.trees.with_integer(Dyadic::Add, base, offset) };
        self.code.trees.memory(address, ty)
    }

    /// The memory at an offset from `SP`. If that cannot address memory, it is from where `SP` starts in the state.
    pub fn on_stack(&mut self, offset: i64, ty: Type) -> Tree {
        if !self.addresses_stack {
            let state = self.address(STATE);
            return self.memory(state, STACK.start as i64 + offset, ty);
        }
        let base = self.stack_pointer();
        self.memory(base, offset, ty)
    }

    pub fn assign(&mut self, destination: Tree, source: Tree) {
        self.code.body.push(Statement::Assign(destination, source));
    }
}

/// Compiles the harness's own code.
pub(crate) struct Snippets {
    pub description: Description,
    pub backend: Backend,
    jump: String,
}

impl Snippets {
    pub fn new(description: &Description) -> Result<Snippets, HarnessError> {
        // The pieces of one file find each other by their labels alone.
        let mut description = description.clone();
        description
            .assembler
            .directives
            .retain(|directive, _| !matches!(directive, Directive::Import | Directive::Symbol));
        // Otherwise one assembler would hide what the other refuses.
        if description.assembler.commands.contains_key(&Tool::Assemble) {
            description.assembler.commands.remove(&Tool::Quick);
        }
        // A trial's stack is in its state, wherever that lies.
        description.flags.insert("stackCheck".to_owned(), 0);
        let backend = crate::direct_backend(&description);
        let mut snippets = Snippets { description, backend, jump: String::new() };
        snippets.jump = snippets.build(|code| {
            let target = code.address(ANY_LABEL);
            code.code.body.push(Statement::GotoAddress(target));
        })?;
        Ok(snippets)
    }

    pub fn compile(&self, program: &Program) -> Result<String, HarnessError> {
        let mut options = Options::at(Level::None);
        options.peephole = false;
        let compilation = self.backend.compile(program, &options);
        compilation.map(|compilation| compilation.assembly).map_err(|error| HarnessError::Incomplete(error.to_string()))
    }

    /// Builds a whole program, and runs it until it has written so many bytes.
    pub fn run(&self, program: &Program, input: &[u8], bytes: usize) -> Result<Run, HarnessError> {
        let (folder, toolchain) = (tempfile::tempdir()?, self.backend.toolchain());
        let executable = folder.path().join("program");
        if let Err(error) = toolchain.build(&self.compile(program)?, &executable) {
            return Err(HarnessError::Broken(complaint(error)?));
        }
        Ok(process::run(toolchain.command(&executable).current_dir(folder.path()), input, bytes)?)
    }

    pub(super) fn build(&self, write: impl FnOnce(&mut Builder<'_>)) -> Result<String, HarnessError> {
        let mut builder = Builder::new(&self.description, self.backend.addresses_stack());
        write(&mut builder);
        builder.program.procedures.push(builder.code);
        self.compile(&builder.program)
    }

    /// The type in which a value goes on a stack. One of `ieee80` takes other reals by conversions, which lose nothing.
    fn stacked(&self, stack: RegisterId, ty: Type) -> Type {
        let declared = self.description.registers[stack.index()].ty;
        if declared == Type::IEEE80 && ty.is_real() && !ty.is_vector() { declared } else { ty }
    }

    pub fn load(&self, register: RegisterId, ty: Type, offset: i64) -> Result<String, HarnessError> {
        self.build(|code| {
            let source = code.on_stack(offset, ty);
            if self.description.registers[register.index()].depth.is_some() {
                let (stack, source) = (code.name(register), code.code.trees.cast(source, self.stacked(register, ty)));
                code.code.body.push(Statement::Push(stack, source));
            } else {
                let destination = code.register(register, ty);
                code.assign(destination, source);
            }
        })
    }

    pub fn store(&self, register: RegisterId, ty: Type, offset: i64) -> Result<String, HarnessError> {
        if self.description.registers[register.index()].depth.is_some() {
            return self.pop(register, ty, offset);
        }
        self.build(|code| {
            let (destination, source) = (code.on_stack(offset, ty), code.register(register, ty));
            code.assign(destination, source);
        })
    }

    /// A back end takes a lone `POP` through a variable. But storing a value that is computed on the stack is the same
    /// as pushing it, followed by just the pop.
    fn pop(&self, stack: RegisterId, ty: Type, offset: i64) -> Result<String, HarnessError> {
        let computed = |code: &mut Builder<'_>| {
            let operand = code.on_stack(0, self.stacked(stack, ty));
            code.code.trees.monadic(Monadic::Negate, operand)
        };
        let pushed = self.build(|code| {
            let (stack, value) = (code.name(stack), computed(code));
            code.code.body.push(Statement::Push(stack, value));
        })?;
        let stored = self.build(|code| {
            let (destination, value) = (code.on_stack(offset, ty), computed(code));
            let value = code.code.trees.cast(value, ty);
            code.assign(destination, value);
        })?;
        let rest = stored.strip_prefix(&pushed).map(str::to_owned);
        rest.ok_or_else(|| HarnessError::Incomplete(format!("it does not store {ty} from a stack")))
    }

    pub fn jump(&self, label: &str) -> String {
        self.jump.replace(ANY_LABEL, label)
    }

    pub fn label(&self, label: &str) -> String {
        let plants = self.description.order.iter().map(|id| &self.description.patterns[id.0]).find(|pattern| {
            pattern.meaning == Meaning::Value(Value::Parameter(0)) && pattern.parameters[0].class == Class::Label
        });
        plants.map_or(format!("{label}:"), |pattern| pattern.template.fill(&[label])) + "\n"
    }

    pub fn directive(&self, directive: Directive) -> String {
        self.description
            .assembler
            .directives
            .get(&directive)
            .map_or(String::new(), |text| format!(" {}\n", text.fill(&[])))
    }
}
