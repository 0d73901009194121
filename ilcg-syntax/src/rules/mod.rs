//! The notation of peephole rules: takes its declarations and the rest of their description; gives the engine's data.
//!
//! `tokens` and the grammar give a `syntax` tree. `declarations`, `items`, `expressions` and `settings` check it, with
//! names from `scope` and `classes`. Last, `derive` and `undeclared` add the effects that follow from the
//! description's patterns.

mod accesses;
mod classes;
mod declarations;
mod derive;
mod expressions;
mod items;
mod lines;
mod scope;
mod settings;
mod syntax;
mod tokens;
mod undeclared;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "LALRPOP writes this code")]
    grammar,
    "/rules/grammar.rs"
);

use std::collections::HashMap;

use ilcg_runtime::peephole::Rules;

use crate::description::Description;
use crate::source::{Diagnostics, Source, Span};
use syntax::Kind;

/// The first words of the notation's declarations, in the order of [`Kind`].
pub(crate) const RULE_WORDS: &[&str] = &["assembly", "constraint", "effect", "operand", "rule", "sequence", "table"];

/// Reads the declarations at these spans, and finds the names of the rules. The result means something only if no error is reported.
pub(crate) fn read(spans: &[Span], description: &Description, diagnostics: &mut Diagnostics) -> (Rules, Vec<Span>) {
    let sources: Vec<Source> = spans.iter().map(|span| diagnostics.source(span.file()).clone()).collect();
    let mut declarations = Vec::new();
    for (source, &span) in sources.iter().zip(spans) {
        declarations.extend(tokens::parse(source.text(), span, diagnostics));
    }
    let classes = classes::Classes::new(description);
    let mut checker =
        scope::Checker { description, diagnostics, rules: Rules::default(), classes, definitions: HashMap::new() };
    declarations.retain(|declaration| checker.declare(declaration).is_some());
    // After a declaration is lost, every use of its name would be reported too.
    if !checker.diagnostics.has_errors() {
        // Classes come first, so that their members are known wherever they are used.
        declarations.sort_by_key(|declaration| declaration.kind != Kind::Operand);
        for declaration in &declarations {
            checker.define(declaration);
        }
    }
    if !checker.rules.rules.is_empty() && !checker.diagnostics.has_errors() {
        checker.derive_effects();
        checker.describe_undeclared_names();
    }
    let rules = declarations.iter().filter(|declaration| declaration.kind == Kind::Rule);
    (checker.rules, rules.filter_map(|rule| Some(rule.name?.span)).collect())
}
