//! Takes a machine's types; asks for what is no operator: jumps, moves, spills, calls, frames, data and system calls.

use ilcg_runtime::ir::{Data, Datum, Dyadic, Linkage, Procedure, Program, Service, Statement, Tree, Type};

use super::Prober;
use super::operators::Probe;

/// More arguments than any convention has registers for.
const ARGUMENTS: usize = 18;
/// A frame beyond the reach of any short offset.
const LARGE_FRAME: u32 = 1 << 14;

fn finish(prober: &mut Prober<'_>, what: impl std::fmt::Display, probe: Probe) {
    // The outcome is among the prober's gaps.
    let _ = probe.finish().map(|program| prober.probe(what, &program));
}

pub(super) fn probe_all(prober: &mut Prober<'_>, scalars: &[Type]) {
    probe_jumps(prober);
    probe_static(prober, scalars);
    for &ty in scalars {
        probe_spills(prober, ty);
        probe_calls(prober, ty);
    }
    for &service in Service::ALL {
        if service.is_for_files() && !prober.backend.machine().convention.provides(service) {
            continue;
        }
        let mut probe = Probe::new(prober);
        let count = service.argument_count();
        let arguments: Vec<Tree> = (0..count).map(|_| probe.cell(prober.backend.pointer())).collect();
        let call = probe.trees().system_call(service, &arguments);
        probe.store(call);
        finish(prober, format_args!("the system call {}", service.name()), probe);
    }
}

fn probe_jumps(prober: &mut Prober<'_>) {
    let mut probe = Probe::new(prober);
    let word = probe.cell(prober.backend.pointer());
    probe.store(word);
    probe.procedure.body = vec![Statement::Loop(std::mem::take(&mut probe.procedure.body))];
    finish(prober, "a jump", probe);

    let mut probe = Probe::new(prober);
    let address = probe.cell(prober.backend.pointer());
    probe.procedure.body.push(Statement::GotoAddress(address));
    finish(prober, "a jump to a computed address", probe);
}

/// Keeps more values alive than there are registers, and exchanges two in a loop, which takes a move.
pub(super) fn probe_spills(prober: &mut Prober<'_>, ty: Type) {
    let mut probe = Probe::new(prober);
    let count = prober
        .backend
        .machine()
        .registers
        .iter()
        .filter(|register| register.ty.bits() >= ty.bits())
        .count()
        .clamp(3, 300)
        + 2;
    let variables: Vec<Tree> = (0..count).map(|_| probe.trees().variable(ty)).collect();
    let cell = probe.cell(ty);
    probe.procedure.body.extend(variables.iter().map(|&variable| Statement::Assign(variable, cell)));
    let (again, word) = (probe.trees().label(), probe.cell(prober.backend.pointer()));
    let exchange = [(2, 0), (0, 1), (1, 2)].map(|(to, from)| Statement::Assign(variables[to], variables[from]));
    probe.procedure.body.push(Statement::Label(again));
    probe.procedure.body.extend(exchange);
    probe.procedure.body.push(Statement::If(word, vec![Statement::Goto(again)], Vec::new()));
    probe.procedure.body.extend(variables.iter().map(|&variable| Statement::Assign(cell, variable)));
    finish(prober, format_args!("a move or spill of {ty}"), probe);
}

/// A procedure with a large frame that hands its arguments on, directly and through an address, and keeps one meanwhile.
fn probe_calls(prober: &mut Prober<'_>, ty: Type) {
    let pointer = prober.backend.pointer();
    let mut program = Program::new(pointer);
    let symbol = program.symbol("relay", Linkage::Exported);
    let mut procedure = Procedure::new(symbol, pointer);
    let (other, parameters) =
        (procedure.parameter(pointer), (0..ARGUMENTS).map(|_| procedure.parameter(ty)).collect::<Vec<Tree>>());
    let trees = &mut procedure.trees;
    let (itself, slot) = (trees.address(symbol), trees.slot(LARGE_FRAME, 8));
    let direct = trees.call(itself, &[&[slot], &parameters[..]].concat(), ty);
    let indirect = trees.call(other, &[direct], ty);
    procedure.body.push(Statement::Return(Some(trees.dyadic(Dyadic::Add, indirect, parameters[0]))));
    procedure.result = ty;
    program.procedures.push(procedure);
    let _ = prober.probe(format_args!("a procedure that takes, passes and gives {ty}"), &program);
}

fn probe_static(prober: &mut Prober<'_>, scalars: &[Type]) {
    let pointer = prober.backend.pointer();
    let mut program = Program::new(pointer);
    let [main, filled, zeroed] = ["main", "filled", "zeroed"].map(|name| program.symbol(name, Linkage::Private));
    let number = |&ty: &Type| if ty.is_real() { Datum::Real(1.25, ty) } else { Datum::Integer(1, ty) };
    program.data.push(Data::new(
        filled,
        8,
        [Datum::Address(zeroed)].into_iter().chain(scalars.iter().map(number)).collect(),
    ));
    program.data.push(Data::new(zeroed, 8, vec![Datum::Zeros(16)]));
    let mut procedure = Procedure::new(main, pointer);
    let [from, to] = [filled, zeroed].map(|symbol| procedure.trees.address(symbol));
    procedure.body.push(Statement::Assign(procedure.trees.memory(to, pointer), from));
    program.procedures.push(procedure);
    program.start = Some(main);
    let _ = prober.probe("a whole program with static data", &program);
}
