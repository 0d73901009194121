//! Lowering: takes an optimised procedure; gives a flat list of steps whose every tree the machine's patterns cover.
//!
//! Control structures become jumps, and variables that no register can hold move to the frame. A tree that no pattern
//! covers is rewritten, from the top down, into simpler ones until one does. So a short description is correct, and a
//! long one is fast.
//!
//! ```text
//! x := ABS(y)    =>    t := >>(y, 31); x := -(XOR(y, t), t)
//! ```

mod calls;
mod control;
mod dead_steps;
pub(crate) mod dump;
pub(crate) mod frame;
pub(crate) mod globals;
mod independent;
pub(crate) mod library;
mod memory_operands;
mod operators;
pub(crate) mod placement;
mod prepare;
mod trial;
mod types;
mod values;
mod volatile;

pub(crate) use calls::callbacks::Conventional;
pub use calls::callbacks::{Call, Callbacks, Code};
pub(crate) use calls::foreign::{argument_lists, shape_frame};
pub(crate) use calls::outgoing_bytes;
pub(crate) use calls::pieces::{Arrival, divisor_pieces};
pub(crate) use control::bare::no_room;
pub(crate) use independent::check_independence;
use rustc_hash::FxHashMap;
pub use trial::Support;
pub(crate) use trial::Trial;

use self::calls::{foreign, routines};
use self::control::jumps;
use crate::error::{Error, Uncovered};
use crate::ir::{Label, Node, Signature, Slot, SourceLine, Statement, Symbol, Tree, Trees, Type};
use crate::lower::frame::Frame;
use crate::lower::globals::Globals;
use crate::machine::{Location, RegisterId, Sequence};
use crate::matcher::{Model, Selector, Storage, Subject, suggestion};
use crate::optimise::Level;

/// How many rewrites may nest for each node of a tree, and how many more for any tree.
const FUEL_PER_NODE: u32 = 4;
const LEAST_FUEL: u32 = 200;

/// One thing for the machine to do.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    /// Gives a variable or a named register a value.
    Assign(Tree, Tree),
    Push(RegisterId, Tree),
    /// A statement that goes on to the next.
    Do(Subject),
    /// An assignment or a store whose instructions have to stay as they are selected.
    Volatile(Box<Step>),
    Label(Label),
    Jump(Label),
    /// Jumps to the label if the condition holds.
    Branch(Tree, Label),
    /// Jumps to a computed address, which is one of these labels or outside the procedure.
    Indirect(Tree, Vec<Label>),
    /// Puts a value in the register where a call or the caller expects it.
    Pass(Location, Tree),
    /// Copies the register where a call or the caller left a value into a variable.
    Receive(Tree, Location),
    /// Loads a variable from this offset among the arguments on the stack.
    Incoming(Tree, i64),
    /// Gives a variable the address of a symbol or a label, by the directives for position-independent code.
    Address(Tree, Tree),
    /// Something that reads these passed registers.
    Transfer(ControlTransfer, Vec<Location>),
    /// Control does not get here.
    Stop,
    /// What follows is hardly ever run.
    Cold,
    /// What follows comes from this source line.
    Line(SourceLine),
}

/// Where control goes with passed registers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ControlTransfer {
    /// Into the procedure: makes the frame.
    Enter,
    /// Back to the caller.
    Leave,
    /// To an address, whose procedure takes this many bytes of arguments off the stack.
    Call(Tree, u32),
    /// Through a sequence of the convention's, for the service or the port with this number.
    System(Sequence, i64),
    /// Through a front end's own assembly.
    Text(String),
    /// Through the program's own assembly, which is printed as it is.
    Assembly(String),
}

/// A lowered procedure.
#[derive(Debug, Default)]
pub(crate) struct Lowered {
    pub(crate) steps: Vec<Step>,
    /// The jump tables, each with its entries.
    pub(crate) tables: Vec<(Symbol, Vec<Label>)>,
    /// The room that the arguments of its calls turned out to need.
    pub(crate) outgoing: i64,
    /// The most bytes of arguments that a call pushes instead.
    pub(crate) pushed_arguments: i64,
    /// Whether callbacks have moved `SP`, so that the frame has to be addressed from `FP` instead.
    pub(crate) callbacks_move_stack: bool,
    /// The worst means that lowering has had to use.
    pub(crate) support: Support,
}

/// The parts of a procedure other than its trees.
#[derive(Clone, Copy)]
pub(crate) struct Outline<'a> {
    pub(crate) symbol: Option<Symbol>,
    pub(crate) parameters: &'a [Tree],
    pub(crate) result: Type,
    pub(crate) signature: Option<&'a Signature>,
    pub(crate) body: &'a [Statement],
    /// The labels whose addresses it uses as values.
    pub(crate) addressed: &'a [Label],
    pub(crate) information: u64,
    pub(crate) lines: Lines,
    /// Whether it is one of the back end's own routines.
    pub(crate) is_library: bool,
}

/// Which source lines go among the steps, for a debugger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lines {
    None,
    /// Those that the procedure states, which are exact.
    Stated,
    /// Those that its trees have brought through the optimiser.
    OfTrees,
}

/// How far a conditional branch or a jump to a label has to reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    Near,
    /// Further than the description's `branchReach`.
    Far,
}

#[derive(Debug)]
enum Failure {
    Uncovered { subject: Subject, needs: Option<Subject> },
    Other(Error),
}

impl From<Error> for Box<Failure> {
    fn from(error: Error) -> Self {
        Box::new(Failure::Other(error))
    }
}

type Outcome<T> = Result<T, Box<Failure>>;

fn uncovered<T>(subject: Subject) -> Outcome<T> {
    Err(Box::new(Failure::Uncovered { subject, needs: None }))
}

/// Lowers the statements of one procedure.
pub(crate) struct Lowerer<'a, 'model> {
    model: &'model Model,
    selector: &'a mut Selector<'model>,
    globals: &'a mut Globals,
    trees: &'a mut Trees,
    frame: &'a mut Frame,
    level: Level,
    reach: Reach,
    lowered: Lowered,
    cold: Vec<Step>,
    /// The cold blocks that only call a procedure with literals, by that call's operands.
    shared_cold: FxHashMap<Vec<Tree>, Label>,
    /// What stands for each variable that cannot be in a register as it is.
    variables: FxHashMap<Tree, Tree>,
    slots: FxHashMap<Slot, (Tree, i64)>,
    /// Where a second operand of each type goes, if it has to be in memory.
    operand_slots: FxHashMap<Type, Tree>,
    /// The values for the registers of the next transfer.
    passing: Vec<(Location, Tree)>,
    /// The variable that has the value of `SP` to go back to after the next call.
    stack_before_call: Option<Tree>,
    /// The bytes that have been pushed for the next call.
    pushed_for_call: i64,
    /// The type of the result of the call that is being written.
    awaited_result: Type,
    /// The base and offset of the memory for the results of calls that registers cannot take.
    result_room: Option<(Tree, i64)>,
    /// The variable that has the address for such a result of this procedure's.
    result_address: Option<Tree>,
    /// How a procedure with a signature is left.
    foreign_exit: Option<foreign::Exit>,
    /// The label that every return jumps to, if they share one exit, and the variable for the result.
    shared_exit: Option<(Label, Option<Tree>)>,
    /// The variables that the statements just before this one have given literals, with those.
    literals: Vec<(Tree, Tree)>,
    /// Whether the procedure is one of the back end's own routines.
    is_in_library: bool,
    /// The calls of routines that are still to be written, by the labels that keep their places.
    routine_calls: FxHashMap<Label, routines::RoutineCall>,
    /// Whether the high half of an extension is being made from the sign of the low one.
    is_finding_sign: bool,
    /// How many more rewrites may nest, which stops any circle of them. Each tree cuts it down to what its own size
    /// needs, so that a circle in a large procedure does not use up the stack.
    fuel: u32,
    /// The source line of the statement that is being lowered.
    line: Option<SourceLine>,
}

impl<'a, 'model> Lowerer<'a, 'model> {
    pub(crate) fn new(
        selector: &'a mut Selector<'model>,
        globals: &'a mut Globals,
        trees: &'a mut Trees,
        frame: &'a mut Frame,
        level: Level,
        reach: Reach,
    ) -> Self {
        Lowerer {
            model: selector.model,
            selector,
            globals,
            fuel: u32::try_from(trees.count())
                .unwrap_or(u32::MAX)
                .saturating_mul(FUEL_PER_NODE)
                .saturating_add(LEAST_FUEL),
            trees,
            frame,
            level,
            reach,
            lowered: Lowered::default(),
            cold: Vec::new(),
            shared_cold: FxHashMap::default(),
            variables: FxHashMap::default(),
            slots: FxHashMap::default(),
            operand_slots: FxHashMap::default(),
            passing: Vec::new(),
            stack_before_call: None,
            pushed_for_call: 0,
            awaited_result: Type::VOID,
            result_room: None,
            result_address: None,
            foreign_exit: None,
            shared_exit: None,
            literals: Vec::new(),
            is_in_library: false,
            routine_calls: FxHashMap::default(),
            is_finding_sign: false,
            line: None,
        }
    }

    /// The stage's entry point.
    pub(crate) fn procedure(mut self, outline: Outline<'_>, callbacks: &mut dyn Callbacks) -> Result<Lowered, Error> {
        self.is_in_library = outline.is_library;
        self.whole_procedure(outline, callbacks).map_err(|failure| self.report(*failure, outline.symbol))?;
        if self.lowered.support >= Support::Parts {
            dead_steps::remove(self.trees, &mut self.lowered.steps);
        }
        self.lowered.callbacks_move_stack = self.callbacks_move_frame();
        let named =
            (0..self.trees.label_count()).map(Label::new).filter(|&label| self.trees.label_name(label).is_some());
        let mut kept = outline.addressed.to_vec();
        kept.extend(named.filter(|_| outline.symbol.is_none()));
        let copies_exits = self.level != Level::Size || self.frame.statics.is_some();
        jumps::tidy(&mut self.lowered.steps, self.trees.label_count(), &kept, copies_exits);
        let repeated = self.level == Level::Full && self.repeat_loop_tests();
        if self.invert_branches_over_jumps() || repeated {
            jumps::tidy(&mut self.lowered.steps, self.trees.label_count(), &kept, copies_exits);
        }
        jumps::drop_orphaned_tables(&mut self.lowered, self.trees.label_count());
        if self.reach == Reach::Far {
            self.lengthen_jumps().map_err(|failure| self.report(*failure, outline.symbol))?;
        }
        Ok(self.lowered)
    }

    fn push(&mut self, step: Step) {
        self.lowered.steps.push(step);
    }

    fn resort_to(&mut self, support: Support) {
        self.lowered.support = self.lowered.support.max(support);
    }

    fn report(&mut self, failure: Failure, procedure: Option<Symbol>) -> Error {
        let (subject, needs) = match failure {
            Failure::Other(error) => return error,
            Failure::Uncovered { subject, needs } => (subject, needs),
        };
        let (program, storage) = (&self.globals.program, &self.model.storage);
        let parts = subject.roots.iter().flat_map(|&root| self.trees.operands(root).chain([root]));
        // A comparison needs registers for its operands, but not for its own type.
        let parts = parts
            .filter(|&part| !matches!(self.trees.node(part), Node::Dyadic(operator, ..) if operator.is_comparison()));
        let is_missing = |ty: &Type| (ty.is_real() || ty.is_integer()) && storage.of(*ty) == Storage::Memory;
        let missing_type = parts.map(|part| self.trees.type_of(part)).find(is_missing);
        let nearest = self.selector.near_misses(program, self.trees, &subject);
        Error::Uncovered(Box::new(Uncovered {
            procedure: procedure.map(|symbol| program.symbol_name(symbol).to_owned()),
            line: subject.roots.iter().filter_map(|&root| self.trees.line(root)).max().or(self.line),
            tree: self.selector.describe(program, self.trees, &subject),
            suggestion: suggestion(self.model, self.trees, needs.as_ref().unwrap_or(&subject)),
            needs: needs.map(|needs| self.selector.describe(program, self.trees, &needs)),
            missing_type,
            nearest,
        }))
    }
}
