//! Takes a program and what of it is used; gives the directives that open its assembly file.

use super::independent;
use crate::code::finished::{Argument, Finished, Item};
use crate::error::Error;
use crate::ir::{Linkage, Procedure, Program, Symbol};
use crate::machine::{Directive, Machine};

/// What comes before the code. Bare statements with no data have no header, since they go into a front end's own file.
pub(crate) fn header(
    machine: &Machine,
    program: &Program,
    start: Option<Symbol>,
    is_used: impl Fn(Symbol) -> bool,
    has_data: bool,
    is_position_independent: bool,
) -> Result<Finished, Error> {
    let mut items = Vec::new();
    let is_bare = |procedure: &Procedure| procedure.symbol.is_none();
    if has_data || program.procedures.is_empty() || !program.procedures.iter().all(is_bare) {
        items.push(Item::directive(Directive::Header));
        items.extend(is_position_independent.then(|| Item::directive(Directive::Independent)));
        let mut shared =
            if is_position_independent { independent::exports(machine, program) } else { Default::default() };
        for symbol in (0..program.symbol_count()).map(Symbol::new).filter(|&symbol| is_used(symbol)) {
            match program.linkage(symbol) {
                Linkage::Exported => {
                    let plain = || Item::Directive(Directive::Export, vec![Argument::Symbol(symbol)]);
                    items.push(shared.remove(&symbol).unwrap_or_else(plain));
                }
                Linkage::Imported => items.push(Item::Directive(Directive::Import, vec![Argument::Symbol(symbol)])),
                Linkage::Private => {}
            }
        }
        items.push(Item::directive(Directive::Code));
    }
    if let Some(start) = start {
        if !machine.assembler.directives.contains_key(&Directive::Start) {
            return Err(Error::Undeclared("how a program starts: see `directive start`".to_owned()));
        }
        items.push(Item::Directive(Directive::Start, vec![Argument::Symbol(start)]));
    }
    Ok(Finished { items, ..Finished::default() })
}

/// The switch to the section that jump tables go in.
pub(crate) fn data_section() -> Finished {
    Finished { items: vec![Item::directive(Directive::Data)], ..Finished::default() }
}
