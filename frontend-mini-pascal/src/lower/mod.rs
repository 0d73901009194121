//! Takes the typed tree; gives the IR of the main program and of every routine that it can reach.
//!
//! Calls and run-time checks become statements of their own, so the trees that remain have no effects and can be
//! used in any order. All that is known of the machine is the type of its addresses.

mod body;
mod call;
mod condition;
mod counting;
mod data;
mod heap;
mod integer;
mod long;
mod loops;
mod nesting;
mod order;
mod overflow;
mod place;
mod real;
mod set;
mod statement;
mod store;
mod text;
mod unwind;
mod wide;

use ilcg_runtime::ir::{self, Linkage, Operator, SourceFile, Symbol, Type};
use ilcg_syntax::source::{Source, Span};
use rustc_hash::FxHashMap;

use crate::library::Helper;
use crate::typed::{self, Precision, RoutineId, TypeId};
use body::Body;
use data::Static;
use nesting::Nesting;

/// The IR of a program from `source`, for a machine whose addresses have the type `pointer`.
pub fn lower(program: &typed::Program, source: &Source, pointer: Type) -> ir::Program {
    let mut output = ir::Program::new(pointer);
    let mut unit = Unit {
        program,
        nesting: Nesting::of(program),
        file: output.source_file(source.name()),
        line_ends: source.text().match_indices('\n').map(|(end, _)| end).collect(),
        output,
        symbols: vec![None; program.routines.len()],
        wanted: Vec::new(),
        statics: FxHashMap::default(),
    };
    unit.output.start = Some(unit.routine(program.main));
    let mut done = 0;
    while let Some(&routine) = unit.wanted.get(done) {
        let procedure = Body::lower(&mut unit, routine);
        unit.output.procedures.push(procedure);
        done += 1;
    }
    unit.output
}

/// What the routines of one program share while they are lowered.
struct Unit<'a> {
    program: &'a typed::Program,
    nesting: Nesting,
    file: SourceFile,
    line_ends: Vec<usize>,
    output: ir::Program,
    symbols: Vec<Option<Symbol>>,
    /// The routines that have a symbol, in the order in which they are lowered.
    wanted: Vec<RoutineId>,
    statics: FxHashMap<Static, Symbol>,
}

impl Unit<'_> {
    /// The symbol of a routine, which is thereby part of the output.
    fn routine(&mut self, routine: RoutineId) -> Symbol {
        *self.symbols[routine.0].get_or_insert_with(|| {
            self.wanted.push(routine);
            self.output.symbol(&self.program[routine].name, Linkage::Private)
        })
    }

    /// Offers the back end a routine for an operator that its machine may lack.
    fn supply(&mut self, operator: Operator, ty: Type, helper: Helper) {
        if !self.output.routines.contains_key(&(operator, ty)) {
            let symbol = self.routine(self.program.helper(helper));
            self.output.routines.insert((operator, ty), symbol);
        }
    }

    fn line(&self, span: Span) -> u32 {
        self.line_ends.partition_point(|&end| end < span.range().start) as u32 + 1
    }

    /// The type that a scalar has in memory.
    fn stored_type(&self, ty: TypeId) -> Type {
        match self.program.types.get(ty) {
            typed::Type::Ordinal(ordinal) => match ordinal.storage {
                TypeId::SHORTINT => Type::INT8,
                TypeId::BYTE => Type::UINT8,
                TypeId::SMALLINT => Type::INT16,
                TypeId::WORD => Type::UINT16,
                TypeId::CARDINAL => Type::UINT32,
                TypeId::INT64 => Type::INT64,
                TypeId::QWORD => Type::UINT64,
                _ => Type::INT32,
            },
            typed::Type::Real(Precision::Single) => Type::IEEE32,
            typed::Type::Real(_) => Type::IEEE64,
            typed::Type::Set { .. } => Type::UINT32,
            _ => self.output.pointer(),
        }
    }

    /// The type that a scalar has in a variable, as an argument and as a result: never less than 32 bits, or than 16
    /// on a small machine.
    fn held_type(&self, ty: TypeId) -> Type {
        let (stored, least) = (self.stored_type(ty), if self.is_small() { Type::INT16 } else { Type::INT32 });
        if stored.bits() < least.bits() { least } else { stored }
    }

    /// Whether addresses have 16 bits, so that memory is scarce and 32-bit arithmetic is dear.
    fn is_small(&self) -> bool {
        self.output.pointer().bits() <= 16
    }

    /// The library's type `offset`.
    fn offset_type(&self) -> Type {
        if self.is_small() { Type::INT16 } else { Type::INT32 }
    }

    /// What a variable's address is to be a multiple of. A small machine gains nothing from more than its word.
    fn alignment(&self, wanted: u32) -> u32 {
        if self.is_small() { wanted.min(self.output.pointer().bytes()) } else { wanted }
    }

    /// The type that a routine with this result returns. Other than scalars go through a hidden first argument.
    fn returned_type(&self, result: TypeId) -> Type {
        if self.program.types.is_scalar(result) { self.held_type(result) } else { Type::VOID }
    }
}
