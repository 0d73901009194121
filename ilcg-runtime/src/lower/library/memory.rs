//! The heap and the stack where no operating system keeps them apart: takes a writer; writes the routines that do.
//!
//! The heap grows up from the end of the data, and the stack grows down towards it. Each procedure that calls another
//! checks, once its frame is made, that a [`MARGIN`] is left below `SP`. That is room for the arguments that it pushes,
//! for a small frame of the callee's, and for reporting the overflow. A procedure with a larger frame is entered
//! through a [`guard`], which checks before that frame is touched.
//!
//! Procedures with static frames take little of the stack, so a few of them in a row go unchecked, on a larger margin.

use super::Routine;
use super::writer::{Value, Writer};
use crate::ir::{Dyadic, Linkage, Procedure, Service, Statement, Symbol, Tree, Trees, Type};
use crate::lower::frame::round_up;
use crate::lower::globals::Globals;
use crate::machine::StackPlace;
use crate::matcher::{Model, RegisterNames};

/// The most bytes of a small frame, and of the arguments that its procedure pushes.
const SMALL_FRAME: i64 = 160;
const FEW_ARGUMENTS: i64 = 48;
const MARGIN: i64 = 256;
/// The most bytes that a procedure without a check takes, and the most such that follow one another in a layer of the
/// call graph. Those of two layers may meet, and the library adds a few calls of its own.
pub(crate) const UNCHECKED_BYTES: i64 = 16;
pub(crate) const UNCHECKED_CALLS: usize = 6;
const LIBRARY_CALLS: usize = 4;
/// Free Pascal's status for the same.
const OVERFLOW_STATUS: i64 = 202;
const OVERFLOW_MESSAGE: &[u8] = b"out of memory: the stack overflows\n";

/// Whether a program that starts itself checks its stack on this machine.
pub(crate) fn checks_stack(model: &Model) -> bool {
    let convention = &model.machine.convention;
    let is_unprotected = convention.memory.is_some() || convention.stack.is_some() || model.pointer.bits() <= 16;
    model.machine.flags.get("stackCheck").map_or(is_unprotected, |&flag| flag != 0)
        && model.frames.reads_stack_pointer
        && model.has_library()
        && convention.provides(Service::Exit)
}

/// The bytes that a check leaves free below `SP`.
fn margin(model: &Model) -> i64 {
    let unchecked = if model.has_static_frames() { 2 * UNCHECKED_CALLS + LIBRARY_CALLS } else { 0 };
    MARGIN + unchecked as i64 * UNCHECKED_BYTES
}

/// Whether a procedure that takes so much of the stack needs a [`guard`].
pub(crate) fn needs_guard(frame: i64, pushed_arguments: i64) -> bool {
    frame > SMALL_FRAME || pushed_arguments > FEW_ARGUMENTS
}

/// The lowest address that the stack may have.
fn floor(model: &Model, globals: &mut Globals, trees: &mut Trees) -> Tree {
    let unsigned = model.pointer.with_sign(false);
    match model.machine.convention.stack {
        Some(StackPlace { top, size: Some(size) }) => trees.integer(top - size, unsigned),
        _ => {
            let address = trees.address(globals.heap().end);
            trees.memory(address, unsigned)
        }
    }
}

fn overflow_if(globals: &mut Globals, trees: &mut Trees, condition: Tree) -> Statement {
    let address = trees.address(globals.library_symbol(Routine::StackOverflow));
    let call = trees.call(address, &[], Type::VOID);
    Statement::If(condition, vec![Statement::Evaluate(call), Statement::Unreachable], Vec::new())
}

/// The check that follows a prologue. `top` is the value of `SP`.
pub(in crate::lower) fn stack_check(model: &Model, globals: &mut Globals, trees: &mut Trees, top: Tree) -> Statement {
    let lowered = trees.with_integer(Dyadic::Add, top, -margin(model));
    let (lowered, floor) = (trees.cast(lowered, model.pointer.with_sign(false)), floor(model, globals, trees));
    let is_short = trees.dyadic(Dyadic::Less, lowered, floor);
    overflow_if(globals, trees, is_short)
}

/// Gives a procedure another symbol, and gives one that checks for so many bytes and calls it, to have the old one.
pub(crate) fn guard(
    model: &Model,
    names: &RegisterNames,
    globals: &mut Globals,
    guarded: &mut Procedure,
    bytes: i64,
) -> Procedure {
    let symbol = guarded.symbol.expect("only a procedure has a frame of its own");
    let name = globals.program.symbol_name(symbol).to_owned();
    let (inner, mut guard) = (globals.program.symbol(&name, Linkage::Private), Procedure::new(symbol, model.pointer));
    (guarded.symbol, guard.result, guard.information) = (Some(inner), guarded.result, guarded.information);
    // The guard takes over the foreign convention, and hands on what that gives it.
    guard.signature = guarded.signature.take();
    let arguments: Vec<Tree> =
        guarded.parameters.iter().map(|&it| guard.parameter(guarded.trees.type_of(it))).collect();
    let (trees, stack) =
        (&mut guard.trees, model.machine.register("SP").expect("a stack that is checked has a pointer"));
    let (top, floor) = (trees.register(names.name(stack), model.pointer), floor(model, globals, trees));
    let top = trees.cast(top, model.pointer.with_sign(false));
    let room = trees.dyadic(Dyadic::Subtract, top, floor);
    let is_short = trees.with_integer(Dyadic::Less, room, bytes + margin(model));
    guard.body.push(overflow_if(globals, trees, is_short));
    let address = trees.address(inner);
    let call = trees.call(address, &arguments, guard.result);
    let result = (guard.result != Type::VOID).then(|| trees.variable(guard.result));
    guard.body.push(result.map_or(Statement::Evaluate(call), |result| Statement::Assign(result, call)));
    guard.body.push(Statement::Return(result));
    guard
}

impl<'a> Writer<'a> {
    /// The variable that has the end of the heap.
    fn heap_end(&self) -> Value<'_, 'a> {
        let symbol = self.globals.borrow_mut().heap().end;
        let address = self.address(symbol).tree;
        self.value(|trees| trees.memory(address, trees.pointer().with_sign(false)))
    }

    fn address(&self, symbol: Symbol) -> Value<'_, 'a> {
        self.value(|trees| trees.address(symbol))
    }

    fn stack_pointer(&self, model: &Model) -> Option<Value<'_, 'a>> {
        model.machine.register("SP").map(|stack| self.register(stack))
    }

    fn service(&self, service: Service, arguments: &[Value<'_, 'a>]) -> Value<'_, 'a> {
        let arguments: Vec<Tree> = arguments.iter().map(|argument| argument.to(self.pointer()).tree).collect();
        self.value(|trees| trees.system_call(service, &arguments))
    }
}

pub(super) fn move_break(code: &Writer<'_>, model: &Model) {
    let (convention, wanted) = (&model.machine.convention, code.parameter(model.pointer.with_sign(false)));
    let is_shared = convention.stack.is_none_or(|stack| stack.size.is_none());
    let stack = code.stack_pointer(model).filter(|_| is_shared && model.frames.reads_stack_pointer);
    let (end, stack) = (code.heap_end(), stack.map(|stack| stack.unsigned().variable()));
    let Some(limit) = convention.own_heap_limit() else {
        // The system's heap concerns the stack only if it lies below it.
        let stack = stack.expect("the system's heap is watched only for the sake of a stack that it shares room with");
        let present = code.service(Service::Break, &[code.literal(0, model.pointer)]).variable().unsigned();
        code.give_if(present.below(stack) & wanted.at_least(stack - MARGIN - margin(model)), present);
        let moved = code.service(Service::Break, &[wanted]).variable().unsigned();
        code.when(end.differs(0) & end.below(moved) & moved.below(stack), &|| end.set(moved));
        return code.give(moved);
    };
    let start = code.globals.borrow_mut().heap().start;
    let start = code.address(start).unsigned();
    let mut fits = wanted.at_least(start);
    if i128::from(limit) <= wanted.ty().highest() {
        fits = fits & code.literal(limit, wanted.ty()).at_least(wanted);
    }
    if let Some(stack) = stack {
        fits = fits & (stack.below(start) | wanted.below(stack - MARGIN - margin(model)));
    }
    code.when(fits, &|| end.set(wanted));
    code.give(end);
}

pub(super) fn stack_overflow(code: &Writer<'_>, model: &Model) {
    let number = |value: i64| code.literal(value, model.pointer);
    if model.machine.convention.provides(Service::Write) {
        let message = code.globals.borrow_mut().text(OVERFLOW_MESSAGE);
        let arguments = [number(2), code.address(message), number(OVERFLOW_MESSAGE.len() as i64)];
        code.statement(Statement::Evaluate(code.service(Service::Write, &arguments).tree));
    }
    code.statement(Statement::Evaluate(code.service(Service::Exit, &[number(OVERFLOW_STATUS)]).tree));
    code.statement(Statement::Unreachable);
}

pub(super) fn start(code: &Writer<'_>, model: &Model, main: Symbol) {
    let (convention, main) = (&model.machine.convention, code.address(main).tree);
    let stack = code.stack_pointer(model).expect("only a machine with `SP` has its stack set up");
    if let Some(place) = convention.stack {
        // Nothing may be pushed before this, so `main` is entered by a jump, with `SP` as a call would leave it.
        let top = place.top - round_up(model.linkage_bytes(), convention.alignment.map_or(1, i64::from));
        stack.set(top - if convention.pushes_return_address() { model.pointer.bytes().into() } else { 0 });
        code.statement(Statement::GotoAddress(main));
    } else {
        // A stack that lies below the end of the data has a limit that nobody has told us.
        code.when(stack.unsigned().below(code.heap_end()), &|| code.heap_end().set(0));
        code.statement(Statement::Evaluate(code.value(|trees| trees.call(main, &[], Type::VOID)).tree));
    }
    code.statement(Statement::Unreachable);
}
