//! Takes translation units as they are checked; gives the definition of each external symbol, and the symbols that have
//! none yet.

use ilcg_syntax::source::Diagnostics;
use rustc_hash::FxHashMap;

use crate::token::{Name, Names};
use crate::typed::{GlobalId, Linkage, Origin, Program};

/// The external definitions of a program.
#[derive(Default)]
pub struct Definitions {
    by_symbol: FxHashMap<Name, GlobalId>,
    /// The number of globals that have been looked at.
    seen: usize,
    /// The symbols that are used, the latest last.
    used: Vec<Name>,
}

impl Definitions {
    pub fn of(&self, symbol: Name) -> Option<GlobalId> {
        self.by_symbol.get(&symbol).copied()
    }

    /// All of them, in the order of their first declarations.
    pub fn all(&self) -> impl Iterator<Item = GlobalId> {
        let mut all: Vec<GlobalId> = self.by_symbol.values().copied().collect();
        all.sort_by_key(|global| global.0);
        all.into_iter()
    }

    /// Takes in the globals that are new since the last call.
    pub fn add_unit(&mut self, program: &Program, names: &Names, diagnostics: &mut Diagnostics) {
        let new = program.globals.iter().enumerate().skip(std::mem::replace(&mut self.seen, program.globals.len()));
        for (index, global) in new.filter(|(_, global)| global.linkage != Linkage::Internal) {
            self.used.extend(global.first_use.map(|_| global.symbol));
            if global.definition.is_none() || global.linkage == Linkage::Inline {
                continue;
            }
            let first = *self.by_symbol.entry(global.symbol).or_insert(GlobalId(index));
            if first.0 != index && global.origin == Origin::User {
                let error = global.place.error(format!("`{}` is already defined", names.text(global.symbol)));
                diagnostics.push(error.label(program[first].place.span, "the earlier definition"));
            }
        }
    }

    pub fn require(&mut self, symbol: Name) {
        self.used.push(symbol);
    }

    /// A symbol that is used and has no definition. No use is given twice.
    pub fn next_missing(&mut self) -> Option<Name> {
        std::iter::from_fn(|| self.used.pop()).find(|symbol| !self.by_symbol.contains_key(symbol))
    }
}
