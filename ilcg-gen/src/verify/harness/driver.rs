//! Takes the labels of a batch; gives the program that serves it, in the machine's assembly.
//!
//! The program first writes the table of those labels' addresses. Then it reads one record after another, jumps to the
//! address in each, and writes the record back. It uses as few kinds of instruction as it can, since they are on trial.

use ilcg_runtime::ir::{
    Arm, Data, Datum, Dyadic, Linkage, Procedure, Program, Service, Statement, Switch, Symbol, Tree, Trees,
};

use ilcg_runtime::machine::Directive;
use ilcg_syntax::Description;

use super::snippets::Snippets;
use super::state::{ENTRY, ENTRY_NUMBER, HAS_JUMPED, Layout, PEEK, STACK_POINTER};
use super::unrolled::Unrolled;
use super::{HarnessError, STATE};

/// The driver's own stack, which fills the pages that the record ends.
const SPARE: &str = "ilcg_spare";
const TABLE: &str = "ilcg_table";
/// The code that writes the table, that reads a record, that obeys it, and that writes it back.
const GREET: &str = "ilcg_greet";
const NEXT: &str = "ilcg_next";
const DISPATCH: &str = "ilcg_dispatch";
const REPORT: &str = "ilcg_report";
/// The largest page size in common use.
const PAGE: usize = 1 << 16;
/// Where addresses are too few for such pages, there is no protection to line the record up with.
const SMALL_PAGE: usize = 256;

/// The positions in the table of the driver's own addresses. The batch's labels follow.
pub(super) const STATE_ENTRY: usize = 0;
pub(super) const TABLE_ENTRY: usize = 1;
pub(super) const PEEK_ENTRY: usize = 2;
pub(super) const STOP_ENTRY: usize = 3;
pub(super) const OWN_ENTRIES: usize = 4;

/// The code that makes `SP` point into the record.
pub(super) fn enter(snippets: &Snippets) -> Result<String, HarnessError> {
    snippets.build(|code| {
        let (state, stack_pointer) = (code.address(STATE), code.stack_pointer());
        let given = code.memory(state, STACK_POINTER as i64, code.program.pointer());
        code.assign(stack_pointer, given);
    })
}

/// The code that notes how a case ended, once its registers are stored, and goes back to the driver.
pub(super) fn leave(snippets: &Snippets, has_jumped: bool) -> Result<String, HarnessError> {
    let notes = snippets.build(|code| {
        let (state, stack_pointer, pointer) = (code.address(STATE), code.stack_pointer(), code.program.pointer());
        for offset in [STACK_POINTER].into_iter().chain(has_jumped.then_some(HAS_JUMPED)) {
            let note = code.memory(state, offset as i64, pointer);
            code.assign(note, stack_pointer);
        }
        code.assign(stack_pointer, state);
    })?;
    Ok(notes + &snippets.jump(REPORT))
}

/// The whole driver. What follows it is in the section for code.
pub(super) fn program(
    snippets: &Snippets,
    layout: &Layout,
    unrolled: Option<&Unrolled>,
    labels: &[String],
) -> Result<String, HarnessError> {
    let compile = |has_computed_jump| {
        snippets.compile(&build(&snippets.description, layout, labels, Means { has_computed_jump, unrolled }))
    };
    let mut text = compile(true).or_else(|_| compile(false))? + &snippets.directive(Directive::Code);
    if let Some(unrolled) = unrolled {
        let table = (OWN_ENTRIES + labels.len()) * layout.pointer.bytes() as usize;
        for (label, code, sequel) in [
            (GREET, unrolled.send(TABLE, table), NEXT),
            (NEXT, unrolled.receive(STATE, layout.size()), DISPATCH),
            (REPORT, unrolled.send(STATE, layout.size()), NEXT),
        ] {
            text.extend([snippets.label(label), code, snippets.jump(sequel)]);
        }
    }
    Ok(text)
}

/// What the driver has to work with.
#[derive(Clone, Copy)]
struct Means<'a> {
    has_computed_jump: bool,
    unrolled: Option<&'a Unrolled>,
}

/// A device gives only the bytes that are waiting, so it is asked until the record is whole.
fn read_in_pieces(trees: &mut Trees, state: Symbol, size: usize) -> Vec<Statement> {
    let (pointer, whole) = (trees.pointer(), trees.label());
    let (done, start) = (trees.variable(pointer), trees.address(state));
    let [zero, size] = [0, size as i64].map(|number| trees.integer(number, pointer));
    let arguments = [zero, trees.dyadic(Dyadic::Add, start, done), trees.dyadic(Dyadic::Subtract, size, done)];
    let more = trees.system_call(Service::Read, &arguments);
    let read = Statement::Assign(done, trees.dyadic(Dyadic::Add, done, more));
    let leave = Statement::If(trees.dyadic(Dyadic::Equal, done, size), vec![Statement::Goto(whole)], Vec::new());
    vec![Statement::Assign(done, zero), Statement::Loop(vec![read, leave]), Statement::Label(whole)]
}

fn build(description: &Description, layout: &Layout, labels: &[String], means: Means<'_>) -> Program {
    let is_small = layout.pointer.bits() <= 16 || description.convention.memory.is_some();
    let (pointer, size) = (layout.pointer, layout.size());
    let (mut program, page) = (Program::new(pointer), if is_small { SMALL_PAGE } else { PAGE });
    let names = [SPARE, STATE, TABLE, "ilcg_main", DISPATCH, "ilcg_peek", "ilcg_stop"];
    let [spare, state, table, main, dispatch, peek, stop] = names.map(|name| program.symbol(name, Linkage::Exported));
    let linkage = if means.unrolled.is_some() { Linkage::Imported } else { Linkage::Exported };
    let [greet, next, report] = [GREET, NEXT, REPORT].map(|name| program.symbol(name, linkage));
    let imports = labels.iter().map(|label| program.symbol(label, Linkage::Imported));
    let entries: Vec<Symbol> = [state, table, peek, stop].into_iter().chain(imports).collect();
    program.data = vec![
        Data::new(table, pointer.bytes(), entries.iter().copied().map(Datum::Address).collect()),
        Data::new(
            spare,
            page as u32,
            vec![Datum::Zeros(((size + page.min(4096)).next_multiple_of(page) - size) as u64)],
        ),
        Data::new(state, 1, vec![Datum::Zeros(size as u64)]),
    ];
    let field = |trees: &mut Trees, offset: usize| {
        let base = trees.address(state);
        let address = if offset == 0 { base } else { trees.with_integer(Dyadic::Add, base, offset as i64) };
        trees.memory(address, pointer)
    };
    let transfer = |trees: &mut Trees, service, address: Tree, bytes: Tree| {
        let descriptor = trees.integer(i64::from(service == Service::Write), pointer);
        Statement::Evaluate(trees.system_call(service, &[descriptor, address, bytes]))
    };
    let whole = |trees: &mut Trees, service, symbol, bytes: usize| {
        let (address, bytes) = (trees.address(symbol), trees.integer(bytes as i64, pointer));
        transfer(trees, service, address, bytes)
    };
    let go = |trees: &mut Trees, symbol| Statement::GotoAddress(trees.address(symbol));
    let mut define = |symbol, body: &dyn Fn(&mut Trees) -> Vec<Statement>| {
        let mut procedure = Procedure::new(symbol, pointer);
        procedure.body = body(&mut procedure.trees);
        program.procedures.push(procedure);
    };
    if means.unrolled.is_some() {
        define(main, &|trees| vec![go(trees, greet)]);
    } else {
        define(main, &|trees| {
            vec![whole(trees, Service::Write, table, entries.len() * pointer.bytes() as usize), go(trees, next)]
        });
        define(next, &|trees| {
            let mut body = match description.convention.devices.contains_key(&Service::Read) {
                true => read_in_pieces(trees, state, size),
                false => vec![whole(trees, Service::Read, state, size)],
            };
            body.push(go(trees, dispatch));
            body
        });
        define(report, &|trees| vec![whole(trees, Service::Write, state, size), go(trees, next)]);
    }
    define(peek, &|trees| {
        let [address, bytes] = PEEK.map(|offset| field(trees, offset));
        let bytes = if means.unrolled.is_some() { trees.integer(1, pointer) } else { bytes };
        vec![transfer(trees, Service::Write, address, bytes), go(trees, next)]
    });
    define(stop, &|trees| {
        let status = trees.integer(0, pointer);
        vec![Statement::Evaluate(trees.system_call(Service::Exit, &[status])), Statement::Unreachable]
    });
    define(dispatch, &|trees| {
        let jump = if means.has_computed_jump {
            Statement::GotoAddress(field(trees, ENTRY))
        } else {
            let arms = (PEEK_ENTRY..entries.len())
                .map(|number| Arm::new(vec![number as i64..=number as i64], vec![go(trees, entries[number])]));
            let arms = arms.collect();
            Switch::new(field(trees, ENTRY_NUMBER), arms, vec![go(trees, stop)]).into()
        };
        vec![jump]
    });
    program.start = Some(main);
    program
}
