//! Takes the syntax trees of the library and a program; gives the typed tree of both.
//!
//! Standard routines become operators or calls of the library here, so that lowering knows few kinds of node. A faulty
//! declaration or expression is reported once, and whatever uses it is passed over in silence.

mod build;
mod call;
mod convert;
mod declaration;
mod denoter;
mod designator;
mod expression;
mod initialiser;
mod operator;
mod packing;
mod predefined;
mod prefix;
mod routine;
mod scope;
mod standard;
mod statement;

use std::rc::Rc;

use ilcg_syntax::source::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashMap;

use crate::library::{self, Helper};
use crate::parse::{Names, Settings, Switch, syntax};
use crate::report::{Outcome, Reported, outside_language};
use crate::typed::{Bounds, Expression, LabelId, Program, RoutineId, Signature, TypeId, Types, VariableId};
use prefix::Enquiry;
pub use prefix::declared_at_end;
use scope::{Meaning, Scopes};

/// The typed program, unless it has an error.
pub fn check(
    library: &syntax::Program,
    program: syntax::Program,
    pointer_bytes: u32,
    names: &mut Names,
    diagnostics: &mut Diagnostics,
) -> Outcome<Program> {
    let mut checker = Checker::new(pointer_bytes, names, diagnostics);
    checker.whole(library, program)?;
    if checker.diagnostics.has_errors() { Err(Reported) } else { Ok(checker.program) }
}

struct Checker<'a> {
    program: Program,
    names: &'a mut Names,
    diagnostics: &'a mut Diagnostics,
    scopes: Scopes,
    settings: Settings,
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
}

type Exports = Vec<(&'static str, Meaning)>;

impl<'a> Checker<'a> {
    fn new(pointer_bytes: u32, names: &'a mut Names, diagnostics: &'a mut Diagnostics) -> Self {
        let program = Program {
            types: Types::new(pointer_bytes),
            variables: Vec::new(),
            routines: Vec::new(),
            labels: Vec::new(),
            main: RoutineId(0),
            helpers: vec![None; Helper::ALL.len()],
        };
        Checker {
            program,
            names,
            diagnostics,
            scopes: Scopes::default(),
            settings: Settings::default(),
            keeps_io_errors: false,
            enquiry: None,
            set_members: FxHashMap::default(),
            counted_type: None,
            is_in_library: true,
            is_in_constant: false,
            routine: RoutineId(0),
            open_pointers: None,
            label_uses: Vec::new(),
            loops: Vec::new(),
            seen: Tally::default(),
        }
    }

    fn whole(&mut self, library: &syntax::Program, program: syntax::Program) -> Outcome<()> {
        self.keeps_io_errors = program.settings.is_ever_off(Switch::IoChecks);
        self.predefine();
        let math = self.library(library)?;
        self.units(&program.units, math)?;
        self.settings = program.settings;
        self.predefine_for_mode();
        self.program.main = self.main_program(&program.block);
        Ok(())
    }

    /// Whether a switch is on where this span starts.
    fn has(&self, switch: Switch, span: Span) -> bool {
        self.settings.at(span).has(switch)
    }

    /// Checks the library, leaves its exports declared, and gives those that wait for `uses math`.
    fn library(&mut self, library: &syntax::Program) -> Outcome<Exports> {
        self.scopes.open();
        self.define_all(predefined::intrinsics(self.keeps_io_errors, self.types().layout(TypeId::ADDRESS).bytes <= 2));
        self.define_all(predefined::math());
        self.routine = self.add_main("library");
        self.block(&library.block);
        debug_assert!(self.program.helpers.iter().all(Option::is_some), "the library declares every helper");
        let mut exports = |names: &[&'static str]| -> Outcome<Exports> {
            names.iter().map(|&name| Ok((name, self.library_meaning(name)?))).collect()
        };
        let (always, math) = (exports(&library::EXPORTED)?, exports(&library::EXPORTED_BY_MATH)?);
        self.scopes.close();
        self.define_all(always);
        self.is_in_library = false;
        Ok(math)
    }

    fn library_meaning(&mut self, name: &str) -> Outcome<Meaning> {
        match self.scopes.find(self.names.intern(name)) {
            Some(binding) => Ok(binding.meaning.clone()),
            None => self.report(Diagnostic::error(None, format!("the library lacks `{name}`"))),
        }
    }

    fn units(&mut self, units: &[syntax::Identifier], math: Exports) -> Outcome<()> {
        if let Some(other) = units.iter().find(|unit| !self.spelling(unit.span).eq_ignore_ascii_case("math")) {
            return self.report(outside_language(other.span, "units other than `math`"));
        }
        if !units.is_empty() {
            self.define_all(math.into_iter().chain(predefined::math()));
        }
        Ok(())
    }

    fn main_program(&mut self, block: &syntax::Block) -> RoutineId {
        self.scopes.open();
        self.routine = self.add_main("main");
        self.block(block);
        self.routine
    }

    fn add_main(&mut self, name: &str) -> RoutineId {
        self.add_routine(name.to_owned(), None, Rc::new(Signature { parameters: Vec::new(), result: TypeId::NOTHING }))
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
