//! Takes the addresses and the exports of position-independent code; gives the directives that spell them.

use rustc_hash::FxHashMap;

use crate::code::Instruction;
use crate::code::finished::{Argument, Item};
use crate::ir::{Linkage, Node, Program, Symbol, Tree, Trees};
use crate::machine::{Directive, Machine};
use crate::matcher::Model;

/// What puts an address in the register that the instruction has been given.
pub(super) fn address(
    model: &Model,
    program: &Program,
    trees: &Trees,
    address: Tree,
    instruction: &Instruction,
) -> Item {
    let (directive, name) = match trees.node(address) {
        Node::Label(label) => (Directive::OwnAddress, Argument::Label(label)),
        Node::Symbol(own) if program.linkage(own) == Linkage::Private => (Directive::OwnAddress, Argument::Symbol(own)),
        Node::Symbol(shared) => (Directive::SharedAddress, Argument::Symbol(shared)),
        _ => unreachable!("only a symbol or a label is located"),
    };
    let register = instruction.operands[0].place.register().expect("an address is allocated a register");
    Item::Directive(directive, vec![Argument::Register(model.file.register(register)), name, Argument::LocalLabel])
}

/// What would export each procedure and piece of data from a shared library, where the description says.
pub(super) fn exports(machine: &Machine, program: &Program) -> FxHashMap<Symbol, Item> {
    let procedures = program.procedures.iter().filter_map(|procedure| procedure.symbol);
    let procedures = procedures.map(|symbol| (symbol, Directive::SharedProcedure, None));
    let data =
        program.data.iter().map(|data| (data.symbol, Directive::SharedData, Some(data.bytes(program.pointer()))));
    let export = |(symbol, directive, bytes): (Symbol, Directive, Option<u64>)| {
        let size = bytes.map(|bytes| Argument::number(bytes as i64));
        (symbol, Item::Directive(directive, [Argument::Symbol(symbol)].into_iter().chain(size).collect()))
    };
    let is_declared = |(_, directive, _): &(_, Directive, _)| machine.assembler.directives.contains_key(directive);
    procedures.chain(data).filter(is_declared).map(export).collect()
}
