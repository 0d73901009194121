//! Takes the symbols that printed code mentions; gives the procedures still to compile, and the data to keep.

use std::collections::VecDeque;

use crate::ir::{Data, Datum, Linkage, Program, Symbol};
use crate::lower::globals::Globals;

#[derive(Clone, Copy)]
enum Definition<'a> {
    Elsewhere,
    Procedure(usize),
    Data(&'a Data),
    /// The pointer to data that code cannot name.
    Pointer(Symbol),
}

/// What a program uses, found as its code is printed.
pub(crate) struct Usage<'a> {
    definitions: Vec<Definition<'a>>,
    is_used: Vec<bool>,
    /// The positions of the procedures that are used and not yet compiled.
    waiting: VecDeque<usize>,
}

impl<'a> Usage<'a> {
    /// Bare statements, the start and what is exported are used. A program that has neither of the last two keeps everything.
    pub(crate) fn new(program: &'a Program, globals: &Globals) -> Usage<'a> {
        let mut usage = Usage {
            definitions: vec![Definition::Elsewhere; globals.program.symbol_count()],
            is_used: Vec::new(),
            waiting: VecDeque::new(),
        };
        for data in &program.data {
            usage.definitions[data.symbol.index()] = Definition::Data(data);
            if let Some(pointer) = globals.pointer_to(data.symbol) {
                usage.definitions[pointer.index()] = Definition::Pointer(data.symbol);
            }
        }
        for (position, procedure) in program.procedures.iter().enumerate() {
            match procedure.symbol {
                Some(symbol) => usage.definitions[symbol.index()] = Definition::Procedure(position),
                None => usage.waiting.push_back(position),
            }
        }
        let all = || (0..program.symbol_count()).map(Symbol::new);
        let exported = all().filter(|&symbol| program.linkage(symbol) == Linkage::Exported);
        let mut roots: Vec<Symbol> = program.start.into_iter().chain(exported).collect();
        if roots.is_empty() {
            roots.extend(all().filter(|&symbol| program.linkage(symbol) == Linkage::Private));
        }
        usage.note(&mut roots);
        usage
    }

    pub(crate) fn is_used(&self, symbol: Symbol) -> bool {
        self.is_used.get(symbol.index()) == Some(&true)
    }

    /// The data that is used: the program's, and then what lowering has added.
    pub(crate) fn data<'data>(&self, program: &'data Program, globals: &'data Globals) -> Vec<&'data Data> {
        let heap = globals.heap.filter(|heap| self.is_used(heap.end)).map(|heap| heap.start);
        let data = program.data.iter().chain(&globals.program.data);
        data.filter(|data| {
            self.is_used(data.symbol) || Some(data.symbol) == heap || globals.is_static_frame(data.symbol)
        })
        .collect()
    }

    fn note(&mut self, mentioned: &mut Vec<Symbol>) {
        let mut next = 0;
        while let Some(&symbol) = mentioned.get(next) {
            next += 1;
            if self.is_used(symbol) {
                continue;
            }
            self.is_used.resize(self.is_used.len().max(symbol.index() + 1), false);
            self.is_used[symbol.index()] = true;
            match self.definitions.get(symbol.index()) {
                Some(Definition::Procedure(position)) => self.waiting.push_back(*position),
                Some(Definition::Pointer(far)) => mentioned.push(*far),
                Some(Definition::Data(data)) => mentioned.extend(data.items.iter().filter_map(Datum::symbol)),
                _ => {}
            }
        }
        mentioned.clear();
    }

    /// Takes note of newly mentioned symbols, and gives the position of a procedure that is waiting.
    pub(crate) fn next_procedure(&mut self, mentioned: &mut Vec<Symbol>) -> Option<usize> {
        self.note(mentioned);
        self.waiting.pop_front()
    }
}
