//! Takes the typed program; gives the IR of what can be reached from its exports, or from its start.

mod access;
mod block;
mod call;
mod condition;
mod data;
mod expression;
mod function;
mod overflow;
mod small_blocks;

use std::collections::VecDeque;

use ilcg_runtime::ir::{self, SourceLine, Symbol};
use ilcg_syntax::source::Diagnostics;
use rustc_hash::FxHashMap;

use crate::link::Definitions;
use crate::token::{Name, Names, Place};
use crate::typed::{Definition, GlobalId, Linkage, Program, Types};

/// What the IR is for.
#[derive(Clone, Copy)]
pub enum Product {
    /// An object file, which a linker joins to others.
    Module,
    /// A program that needs nothing else, with the function that it starts in and `main`.
    Whole { start: GlobalId, main: GlobalId },
}

/// What the functions of one program share.
struct Unit<'a> {
    program: &'a Program,
    types: &'a Types,
    definitions: &'a Definitions,
    names: &'a Names,
    diagnostics: &'a mut Diagnostics,
    product: Product,
    /// Whether signed arithmetic has to wrap everywhere.
    wraps: bool,
    output: ir::Program,
    defined: FxHashMap<GlobalId, Symbol>,
    imported: FxHashMap<Name, Symbol>,
    /// What has a symbol, and has yet to be lowered.
    waiting: VecDeque<GlobalId>,
}

pub fn lower(
    program: &Program,
    definitions: &Definitions,
    product: Product,
    wraps: bool,
    names: &Names,
    diagnostics: &mut Diagnostics,
) -> ir::Program {
    let (types, (defined, imported, waiting)) = (&program.types, Default::default());
    let output = ir::Program::new(types.target.pointer);
    let mut unit =
        Unit { program, types, definitions, names, diagnostics, product, wraps, output, defined, imported, waiting };
    match product {
        Product::Whole { start, .. } => unit.output.start = Some(unit.defined_symbol(start)),
        Product::Module => {
            for global in definitions.all() {
                unit.defined_symbol(global);
            }
        }
    }
    while let Some(global) = unit.waiting.pop_front() {
        match program[global].definition.as_ref().expect("only definitions wait") {
            Definition::Object(image) => unit.object(global, image),
            Definition::Function(body) => function::lower(&mut unit, global, body),
        }
    }
    unit.output
}

impl Unit<'_> {
    /// The definition that a global stands for, if it is in this program.
    fn definition(&self, id: GlobalId) -> Option<GlobalId> {
        let global = &self.program[id];
        match global.linkage {
            Linkage::Internal => global.definition.as_ref().map(|_| id),
            Linkage::External | Linkage::Inline => self.definitions.of(global.symbol),
        }
    }

    fn defined_symbol(&mut self, id: GlobalId) -> Symbol {
        *self.defined.entry(id).or_insert_with(|| {
            let global = &self.program[id];
            let is_exported = global.linkage == Linkage::External && matches!(self.product, Product::Module);
            self.waiting.push_back(id);
            self.output.symbol(
                self.names.text(global.symbol),
                if is_exported { ir::Linkage::Exported } else { ir::Linkage::Private },
            )
        })
    }

    fn symbol(&mut self, id: GlobalId) -> Symbol {
        if let Some(definition) = self.definition(id) {
            return self.defined_symbol(definition);
        }
        let (global, name) = (&self.program[id], self.names.text(self.program[id].symbol));
        *self.imported.entry(global.symbol).or_insert_with(|| {
            if matches!(self.product, Product::Whole { .. }) || global.linkage == Linkage::Internal {
                self.diagnostics.push(
                    global.first_use.unwrap_or(global.place).error(format!("`{name}` is used, but never defined")),
                );
            }
            self.output.symbol(name, ir::Linkage::Imported)
        })
    }

    fn line(&mut self, place: Place) -> SourceLine {
        let file = self.output.source_file(self.diagnostics.source(place.span.file()).name());
        SourceLine::new(file, self.diagnostics.line(place.span))
    }
}
