//! Takes the syntax trees of the library and a program; gives the typed tree of both.
//!
//! Standard routines become operators or calls of the library here, so that lowering knows few kinds of node. A faulty
//! declaration or expression is reported once, and whatever uses it is passed over in silence.

mod array;
mod build;
mod call;
mod convert;
mod declaration;
mod denoter;
mod designator;
mod expression;
mod initialiser;
mod iteration;
mod library;
mod operator;
mod overload;
mod packing;
mod pointer;
mod predefined;
mod prefix;
mod routine;
mod scope;
mod standard;
mod statement;

use std::rc::Rc;

use ilcg_syntax::source::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashMap;

use crate::library::{Features, Helper};
use crate::parse::{Name, Names, Settings, Switch, syntax};
use crate::report::{Outcome, Reported};
use crate::typed::{Bounds, Expression, LabelId, Program, RoutineId, Signature, TypeId, Types, VariableId};
use library::{Library, Wants};
use prefix::Enquiry;
pub use prefix::declared_at_end;
use scope::Scopes;

/// The typed program, unless it has an error.
///
/// Files and long strings change the library and the meaning of `string`, at a cost to the whole program. So it is
/// first checked without them, and then again if that has shown a need for either.
pub fn check(
    program: &syntax::Program,
    pointer_bytes: u32,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) -> Outcome<Program> {
    let (before, mut features) = (diagnostics.clone(), Features::default());
    loop {
        let mut checker = Checker::new(pointer_bytes, features, names, diagnostics);
        checker.whole(program)?;
        let needed = checker.needed_features();
        if needed == features {
            return if checker.diagnostics.has_errors() { Err(Reported) } else { Ok(checker.program) };
        }
        (*diagnostics, features) = (before.clone(), needed);
    }
}

struct Checker<'a> {
    program: Program,
    names: &'a mut Names,
    diagnostics: &'a mut Diagnostics,
    scopes: Scopes,
    settings: Settings,
    features: Features,
    wants: Wants,
    library: Library,
    /// Whether the program has `{$I-}` anywhere, so that an error of input or output may be waiting.
    keeps_io_errors: bool,
    enquiry: Option<Enquiry>,
    /// The values of the base type of each set type that is declared.
    set_members: FxHashMap<TypeId, Bounds>,
    /// The type whose own bytes the count at hand is for, in `fillchar` or `move`.
    counted_type: Option<TypeId>,
    is_in_library: bool,
    /// Whether the expression at hand has to be a constant.
    is_in_constant: bool,
    /// The routine whose declarations or statements are at hand.
    routine: RoutineId,
    /// The pointer types of the open `type` section, with their targets' names.
    open_pointers: Option<Vec<(TypeId, syntax::Identifier)>>,
    /// The name of the record type that is being declared.
    open_record: Option<Name>,
    /// For each label, where it is planted and where it is first jumped to.
    label_uses: Vec<LabelUses>,
    /// The loops around the statement at hand, each with its variable if it is a `for`.
    loops: Vec<Option<VariableId>>,
    seen: Tally,
}

#[derive(Clone, Copy, Default)]
struct LabelUses {
    planted: Option<Span>,
    first_goto: Option<Span>,
}

/// Running counts, whose change over a loop tells what its body holds.
#[derive(Clone, Copy, Default)]
struct Tally {
    labels: usize,
    jumps: usize,
    calls: usize,
    /// The calls of `ioresult`.
    io_results: usize,
}

impl<'a> Checker<'a> {
    fn new(pointer_bytes: u32, features: Features, names: &'a mut Names, diagnostics: &'a mut Diagnostics) -> Self {
        let program = Program {
            types: Types::new(pointer_bytes),
            variables: Vec::new(),
            routines: Vec::new(),
            labels: Vec::new(),
            main: RoutineId(0),
            exit_code: None,
            helpers: vec![None; Helper::ALL.len()],
        };
        Checker {
            program,
            names,
            diagnostics,
            scopes: Scopes::default(),
            settings: Settings::default(),
            features,
            wants: Wants::default(),
            library: Library::default(),
            keeps_io_errors: false,
            enquiry: None,
            set_members: FxHashMap::default(),
            counted_type: None,
            is_in_library: true,
            is_in_constant: false,
            routine: RoutineId(0),
            open_pointers: None,
            open_record: None,
            label_uses: Vec::new(),
            loops: Vec::new(),
            seen: Tally::default(),
        }
    }

    fn whole(&mut self, program: &syntax::Program) -> Outcome<()> {
        self.keeps_io_errors = self.features.files || program.settings.is_ever_off(Switch::IoChecks);
        self.predefine();
        self.load_library(&program.units)?;
        self.settings = program.settings.clone();
        self.predefine_for_mode();
        self.program.main = self.main_program(&program.block);
        Ok(())
    }

    /// Whether a switch is on where this span starts.
    fn has(&self, switch: Switch, span: Span) -> bool {
        self.settings.at(span).has(switch)
    }

    fn main_program(&mut self, block: &syntax::Block) -> RoutineId {
        self.scopes.open();
        self.routine = self.add_main("main");
        self.block(block);
        let main = self.routine;
        if self.features.files {
            let start = self.helper_statement(Helper::StartFiles, Vec::new(), block.ends[0]);
            self.program[main].body.insert(0, start);
        }
        self.program.exit_code = self.library.exit_code.filter(|&variable| self.program[variable].usage.is_captured);
        main
    }

    fn add_main(&mut self, name: &str) -> RoutineId {
        let signature = Signature { parameters: Vec::new(), defaults: Vec::new(), result: TypeId::NOTHING };
        self.add_routine(name.to_owned(), None, Rc::new(signature))
    }

    fn types(&self) -> &Types {
        &self.program.types
    }

    fn describe(&self, ty: TypeId) -> String {
        self.types().describe(ty)
    }

    /// A value's type. That a small constant is a `shortint` would only puzzle.
    fn describe_type_of(&self, value: &Expression) -> String {
        let is_integer_constant = value.constant().is_some() && self.types().is_integer(value.ty);
        self.describe(if is_integer_constant { TypeId::INTEGER } else { value.ty })
    }

    fn spelling(&self, span: Span) -> &str {
        &self.diagnostics.source(span.file()).text()[span.range()]
    }

    /// A short piece of source in backquotes, or "this" for a long one.
    fn quote(&self, span: Span) -> String {
        let text = self.spelling(span);
        if text.len() <= 64 && !text.contains('\n') { format!("`{text}`") } else { "this".to_owned() }
    }

    fn report<T>(&mut self, error: Diagnostic) -> Outcome<T> {
        self.diagnostics.push(error);
        Err(Reported)
    }

    fn error<T>(&mut self, span: Span, message: impl Into<String>) -> Outcome<T> {
        self.report(Diagnostic::error(span, message))
    }

    fn uses_of(&mut self, label: LabelId) -> &mut LabelUses {
        &mut self.label_uses[label.0]
    }
}

/// Like `collect`, but goes on after an error, so that each item gets its own diagnostics.
fn collect_all<T>(outcomes: impl Iterator<Item = Outcome<T>>) -> Outcome<Vec<T>> {
    let mut all = Ok(Vec::with_capacity(outcomes.size_hint().0));
    for outcome in outcomes {
        match (&mut all, outcome) {
            (Ok(items), Ok(item)) => items.push(item),
            _ => all = Err(Reported),
        }
    }
    all
}
