//! A front end's say in entry, call and exit code: takes its [`Callbacks`]; gives them a [`Code`] to write with.

use crate::error::Error;
use crate::ir::{Register, Statement, Symbol, Tree, Trees, Type};
use crate::lower::calls::part_for;
use crate::lower::control::Context;
use crate::lower::{ControlTransfer, Lowerer, Outcome, Outline};
use crate::machine::Location;

/// Writes the code around procedures. Each method's default follows the description's `convention`.
///
/// A back end may go over a procedure more than once, and then calls these again. Calls that the optimiser has inlined,
/// those of imported [routines](crate::ir::Program::routines), and whatever has a [signature](crate::ir::Signature) do
/// not come here.
pub trait Callbacks: Send {
    /// Makes the frame and gives the parameters their values.
    fn entry(&mut self, code: &mut Code<'_>) -> Result<(), Error> {
        code.enter();
        code.receive_arguments()
    }

    /// Passes the arguments, calls, and takes the result.
    fn call(&mut self, code: &mut Code<'_>, call: &Call<'_>) -> Result<(), Error> {
        code.pass_arguments(call.arguments)?;
        code.call(call.address)?;
        code.receive_result(call)
    }

    /// Passes the result, if there is one, and returns.
    fn exit(&mut self, code: &mut Code<'_>, result: Option<Tree>) -> Result<(), Error> {
        if let Some(result) = result {
            code.pass_result(result)?;
        }
        code.leave();
        Ok(())
    }

    /// Whether all the methods are the defaults, so that the code calls nothing that the program does not.
    #[doc(hidden)]
    fn is_conventional(&self) -> bool {
        false
    }
}

/// The callbacks that change nothing.
pub(crate) struct Conventional;

impl Callbacks for Conventional {
    fn is_conventional(&self) -> bool {
        true
    }
}

/// A call that is to be written.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Call<'a> {
    /// The procedure's address.
    pub address: Tree,
    /// The arguments, which have no effects.
    pub arguments: &'a [Tree],
    /// The variable that takes the result, if anything does.
    pub result: Option<Tree>,
    /// The type of the result, or [`Type::VOID`].
    pub result_type: Type,
}

/// What [`Code`] asks of lowering, with its lifetimes out of sight.
trait Writer {
    fn trees(&mut self) -> &mut Trees;
    fn register(&mut self, name: &str) -> Result<Register, Error>;
    fn write(&mut self, request: Request<'_>, outline: Outline<'_>) -> Result<(), Error>;
    fn transfer(&mut self, transfer: ControlTransfer);
}

enum Request<'a> {
    Statement(&'a Statement),
    Pass(&'a str, Tree),
    Receive(Tree, &'a str),
    PassArguments(&'a [Tree]),
    ReceiveArguments,
    PassResult(Tree),
    ReceiveResult(&'a Call<'a>),
    Call(Tree),
}

/// The place in a procedure where a callback writes. Registers go by their names in the description.
pub struct Code<'a> {
    writer: &'a mut dyn Writer,
    outline: Outline<'a>,
}

impl<'a> Code<'a> {
    pub(in crate::lower) fn new(lowerer: &'a mut Lowerer<'_, '_>, outline: Outline<'a>) -> Code<'a> {
        Code { writer: lowerer, outline }
    }

    /// The procedure's symbol; none for bare statements.
    pub fn procedure(&self) -> Option<Symbol> {
        self.outline.symbol
    }

    /// The front end's own [number](crate::ir::Procedure::information) for the procedure.
    pub fn information(&self) -> u64 {
        self.outline.information
    }

    /// The variables that stand for the procedure's parameters.
    pub fn parameters(&self) -> &'a [Tree] {
        self.outline.parameters
    }

    /// The procedure's arena, to read and to build in.
    pub fn trees(&mut self) -> &mut Trees {
        self.writer.trees()
    }

    /// A register or stack to name in trees. The procedure then leaves it out of allocation.
    pub fn register(&mut self, name: &str) -> Result<Register, Error> {
        self.writer.register(name)
    }

    /// Writes a statement. A call in it has to be the whole source of an assignment, and follows the convention.
    pub fn statement(&mut self, statement: &Statement) -> Result<(), Error> {
        self.writer.write(Request::Statement(statement), self.outline)
    }

    /// Writes assembly as it is, with `{frame}` replaced by the bytes that the frame needs. It may read the registers
    /// passed to it, and overwrite any that the convention does not save.
    pub fn text(&mut self, assembly: &str) {
        self.writer.transfer(ControlTransfer::Text(assembly.to_owned()));
    }

    /// Has a value in a register at the next [`text`](Code::text), [`call`](Code::call) or [`leave`](Code::leave).
    pub fn pass(&mut self, register: &str, value: Tree) -> Result<(), Error> {
        self.writer.write(Request::Pass(register, value), self.outline)
    }

    /// Gives a variable what the last [`enter`](Code::enter), [`text`](Code::text) or [`call`](Code::call) left in a register.
    pub fn receive(&mut self, variable: Tree, register: &str) -> Result<(), Error> {
        self.writer.write(Request::Receive(variable, register), self.outline)
    }

    /// Makes the frame, and saves the registers that the convention says to.
    pub fn enter(&mut self) {
        self.writer.transfer(ControlTransfer::Enter);
    }

    /// Undoes [`enter`](Code::enter) and returns to the caller.
    pub fn leave(&mut self) {
        self.writer.transfer(ControlTransfer::Leave);
    }

    /// Writes the machine's call instruction.
    pub fn call(&mut self, address: Tree) -> Result<(), Error> {
        self.writer.write(Request::Call(address), self.outline)
    }

    /// Passes arguments where the convention has them.
    pub fn pass_arguments(&mut self, arguments: &[Tree]) -> Result<(), Error> {
        self.writer.write(Request::PassArguments(arguments), self.outline)
    }

    /// Gives the parameters their values from where the convention has them.
    pub fn receive_arguments(&mut self) -> Result<(), Error> {
        self.writer.write(Request::ReceiveArguments, self.outline)
    }

    /// Passes the procedure's result where the convention has it.
    pub fn pass_result(&mut self, result: Tree) -> Result<(), Error> {
        self.writer.write(Request::PassResult(result), self.outline)
    }

    /// Takes a call's result from where the convention has it.
    pub fn receive_result(&mut self, call: &Call<'_>) -> Result<(), Error> {
        self.writer.write(Request::ReceiveResult(call), self.outline)
    }
}

impl Lowerer<'_, '_> {
    fn register_for(&self, name: &str, ty: Type) -> Result<Location, Error> {
        let register = self.model.machine.register(name);
        let location =
            register.and_then(|register| part_for(self.model, register, self.model.storage.promoted_type(ty)));
        location.ok_or_else(|| Error::Undeclared(format!("a register called {name} that holds {ty}")))
    }

    fn fulfil(&mut self, request: Request<'_>, outline: Outline<'_>) -> Outcome<()> {
        match request {
            Request::Statement(statement) => {
                self.statement(statement, &mut Context { outline, callbacks: &mut Conventional })
            }
            Request::Pass(name, value) => {
                let (register, value) = (self.register_for(name, self.type_of(value))?, self.prepare(value)?);
                let value = self.widened(value);
                self.pass(register, value)
            }
            Request::Receive(variable, name) => {
                let (register, location) = (self.register_for(name, self.type_of(variable))?, self.prepare(variable)?);
                self.receive(location, register)
            }
            Request::PassArguments(arguments) => {
                let arguments =
                    arguments.iter().map(|&argument| self.prepare(argument)).collect::<Outcome<Vec<Tree>>>()?;
                self.pass_arguments(&arguments)
            }
            Request::ReceiveArguments => self.receive_arguments(outline.parameters, outline.result),
            Request::PassResult(value) => self.prepare(value).and_then(|value| self.pass_result(value)),
            Request::ReceiveResult(call) => match call.result {
                Some(variable) => self.prepare(variable).and_then(|location| self.receive_result(location)),
                None => self.discard_result(call.result_type),
            },
            Request::Call(address) => self.prepare_target(address).and_then(|address| self.call(address)),
        }
    }
}

impl Writer for Lowerer<'_, '_> {
    fn trees(&mut self) -> &mut Trees {
        self.trees
    }

    fn register(&mut self, name: &str) -> Result<Register, Error> {
        let register =
            self.model.machine.register(name).ok_or_else(|| Error::Undeclared(format!("a register called {name}")))?;
        self.frame.withheld.push(self.model.file.location(register));
        Ok(self.selector.names.name(register))
    }

    fn write(&mut self, request: Request<'_>, outline: Outline<'_>) -> Result<(), Error> {
        self.fulfil(request, outline).map_err(|failure| self.report(*failure, outline.symbol))
    }

    fn transfer(&mut self, transfer: ControlTransfer) {
        Lowerer::transfer(self, transfer);
    }
}
