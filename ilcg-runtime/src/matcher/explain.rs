//! Takes a subject; gives, in words, why each candidate pattern lost and what the winner bound.

use std::fmt::Write;

use super::{Binding, Cover, Destination, Form, Selector, Subject};
use crate::ir::order::sort_by_rank;
use crate::ir::print;
use crate::ir::{Program, Tree, Trees};
use crate::machine::PatternId;

/// How many near misses an error names.
const NEAR_MISSES: usize = 3;
/// How many characters of a tree a message quotes.
const QUOTED: usize = 400;

/// Why a test failed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reason {
    Expected(Tree, &'static str),
    Number(Tree, f64),
    Different(Tree, Tree),
    Type(Tree),
    Register(Tree),
    Stack(Tree),
    Operand(Tree),
    Destination,
    Depth,
    Avoided,
    Detour,
    Precondition,
    Formula,
    /// It fits, at this cost, and another is no dearer.
    Cost(u32),
}

/// One try of one instruction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    pub(super) pattern: PatternId,
    /// The number of tests that it passed.
    pub(super) passed: u32,
    pub(super) reason: Option<Reason>,
}

impl Attempt {
    /// How near it came to winning, which grows as it comes nearer.
    fn progress(&self) -> (u8, u32) {
        match self.reason {
            None => (2, 0),
            Some(Reason::Cost(cost)) => (1, !cost),
            Some(_) => (0, self.passed),
        }
    }

    #[cold]
    pub(super) fn record(trace: &mut [Attempt], failure: Option<Reason>) {
        if let Some(attempt) = trace.last_mut() {
            attempt.passed += u32::from(failure.is_none());
            attempt.reason = failure;
        }
    }
}

fn quote(program: &Program, trees: &Trees, tree: Tree) -> String {
    let mut text = print::tree(program, trees, tree);
    if let Some((cut, _)) = text.char_indices().nth(QUOTED) {
        text.replace_range(cut.., "...");
    }
    text
}

impl Selector<'_> {
    /// The subject in the notation of `means[...]`.
    pub(crate) fn describe(&self, program: &Program, trees: &Trees, subject: &Subject) -> String {
        let root = |position: usize| quote(program, trees, subject.roots[position]);
        let register = |id: crate::machine::RegisterId| &self.model.machine.registers[id.index()].name;
        match (subject.form, subject.destination) {
            (Form::Compute, Destination::Stack(stack)) => format!("PUSH({}, {})", register(stack), root(0)),
            (Form::Compute, Destination::Location(at)) => {
                format!("{} := {}", register(self.model.file.register(at)), root(0))
            }
            (Form::Compute | Form::Label, _) => root(0),
            (Form::Store, _) => format!("{} := {}", without_deref(&root(0)), root(1)),
            (Form::Goto, _) => format!("goto {}", root(0)),
            (Form::IfGoto, _) => format!("if({}) goto {}", root(0), root(1)),
            (Form::IfAssign, _) => format!("if({}) {} := {}", root(0), without_deref(&root(1)), root(2)),
            (Form::Interrupt, _) => format!("interrupt {}", root(0)),
            (Form::IfInterrupt, _) => format!("if({}) interrupt {}", root(0), root(1)),
            (Form::ForStore, _) => {
                let (index, location) = (root(0), root(4));
                let (index, location) = (without_deref(&index), without_deref(&location));
                format!("for {index} := {} to {} step {} do {location} := {}", root(1), root(2), root(3), root(5))
            }
            (Form::Call, _) => format!("APPLY({}, void)", root(0)),
            (Form::Plant, _) => format!("loc {}", root(0)),
            (Form::Reserve, _) => format!("bss({}, {})", root(0), root(1)),
        }
    }

    /// Each pattern that lost, in order, by its try that got furthest.
    fn losers(&mut self, trees: &Trees, subject: &Subject) -> Vec<Attempt> {
        let mut best: Vec<Attempt> = Vec::new();
        for attempt in self.attempts(trees, subject) {
            match best.iter_mut().find(|known| known.pattern == attempt.pattern) {
                Some(known) if attempt.progress() > known.progress() => *known = attempt,
                Some(_) => {}
                None => best.push(attempt),
            }
        }
        best.retain(|attempt| attempt.reason.is_some());
        best
    }

    fn why(&self, program: &Program, trees: &Trees, attempt: &Attempt) -> String {
        let quote = |tree: Tree| quote(program, trees, tree);
        let reason = match attempt.reason {
            Some(Reason::Expected(tree, wanted)) => format!("{} is not {wanted}", quote(tree)),
            Some(Reason::Number(tree, number)) => format!("{} is not {number}", quote(tree)),
            Some(Reason::Different(tree, earlier)) => format!("{} is not {}", quote(tree), quote(earlier)),
            Some(Reason::Type(tree)) => format!("{} has the type {}", quote(tree), trees.type_of(tree)),
            Some(Reason::Register(tree)) => format!("{} cannot be had in one of its registers", quote(tree)),
            Some(Reason::Stack(tree)) => format!("{} cannot be had on its stack", quote(tree)),
            Some(Reason::Operand(tree)) => format!("{} is none of its operand forms", quote(tree)),
            Some(Reason::Destination) => "it cannot leave a result of this type where that is wanted".to_owned(),
            Some(Reason::Depth) => "its operands would overflow the stack".to_owned(),
            Some(Reason::Avoided) => "this procedure has too few registers for its operands".to_owned(),
            Some(Reason::Detour) => "the value would go from a register to the stack, only to come back".to_owned(),
            Some(Reason::Formula) => "the arithmetic in its template has no value of 64 bits".to_owned(),
            Some(Reason::Cost(cost)) => format!("it takes {} with its operands", self.measure().describe(cost)),
            Some(Reason::Precondition) | None => "its precondition does not hold".to_owned(),
        };
        let pattern = &self.model.machine.patterns[attempt.pattern.index()];
        format!("{} ({}): {reason}", pattern.name, pattern.place)
    }

    /// The patterns that got furthest with a subject that none covers, each with what stopped it.
    pub(crate) fn near_misses(&mut self, program: &Program, trees: &Trees, subject: &Subject) -> Vec<String> {
        let mut losers = self.losers(trees, subject);
        // A pattern that only moves a value from one register to another says nothing about computing it.
        losers.retain(|attempt| !matches!(attempt.reason, Some(Reason::Register(tree) | Reason::Stack(tree)) if subject.roots[..] == [tree]));
        sort_by_rank(&mut losers, |attempt| -(attempt.passed as i64));
        sort_by_rank(&mut losers, |attempt| matches!(attempt.reason, Some(Reason::Destination)));
        losers.iter().take(NEAR_MISSES).map(|attempt| self.why(program, trees, attempt)).collect()
    }

    /// Writes the subject, the candidates that lost, and the winner with its bindings.
    pub(crate) fn explain(
        &mut self,
        program: &Program,
        trees: &Trees,
        subject: &Subject,
        cover: Cover,
        text: &mut String,
    ) {
        let _ = writeln!(text, "{}", self.describe(program, trees, subject));
        for attempt in self.losers(trees, subject) {
            let _ = writeln!(text, "  not {}", self.why(program, trees, &attempt));
        }
        text.push_str("  by ");
        self.explain_cover(program, trees, cover, 4, text);
        if let Some(cost) = self.cost(cover) {
            let mut own = self.measure().of(self.pattern(cover));
            self.each_binding(cover, &mut |binding| {
                if let Binding::Pattern(inner) = binding {
                    own = own.saturating_add(self.measure().of(self.pattern(inner)));
                }
            });
            let _ = writeln!(text, "  it takes {}, and {cost} with its operands", self.measure().describe(own));
        }
    }

    fn explain_cover(&self, program: &Program, trees: &Trees, cover: Cover, indent: usize, text: &mut String) {
        let pattern = self.pattern(cover);
        let _ = writeln!(text, "{} ({}) means[{}]", pattern.name, pattern.place, pattern.meaning);
        let quote = |tree: Tree| quote(program, trees, tree);
        for (name, &binding) in pattern.parameters.iter().zip(self.bindings(cover).1) {
            let value = match binding {
                Binding::Unbound => continue,
                Binding::Pattern(inner) => {
                    let _ = write!(text, "{:indent$}{name} = ", "");
                    self.explain_cover(program, trees, inner, indent + 2, text);
                    continue;
                }
                Binding::Type(ty) => ty.to_string(),
                Binding::Operation(position) => self.model.machine.operations[position].trim().to_owned(),
                Binding::Number(number) => number.to_string(),
                Binding::Constant(tree) => match trees.integer_value(tree) {
                    Some(value) => trees.type_of(tree).value(value).to_string(),
                    None => quote(tree),
                },
                Binding::Updated(_, tree) => quote(tree),
                Binding::Read(_, source) | Binding::Popped(_, source) => {
                    format!("a register with {}", quote(source.tree))
                }
                Binding::Result(_) => "the result's register".to_owned(),
                Binding::Tied(_, source) => format!("the result's register, at first with {}", quote(source.tree)),
            };
            let _ = writeln!(text, "{:indent$}{name} = {value}", "");
        }
    }
}

/// A location as a destination is written.
pub(crate) fn without_deref(text: &str) -> &str {
    text.strip_prefix("^(").and_then(|inner| inner.strip_suffix(')')).unwrap_or(text)
}
