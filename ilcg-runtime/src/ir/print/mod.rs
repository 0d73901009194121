//! Takes a program; gives its text form, which `ilcg-syntax` reads back to the same text and meaning.

mod expression;
mod names;

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use rustc_hash::FxHashSet;

use super::{Data, Datum, Linkage, Node, Procedure, Program, Slot, Statement, Symbol, Tree, Trees, Type};
use expression::Role;
use names::{Globals, Names};

/// How much of a tree a message shows.
const MESSAGE_BYTES: usize = 400;
/// Deeper statements are indented no further, or the text would grow with the square of the depth.
const DEEPEST_INDENT: usize = 32;

/// One tree, for a message.
pub(crate) fn tree(program: &Program, trees: &Trees, tree: Tree) -> String {
    expression::text(&Names::plain(program), trees, tree, Role::Alone, MESSAGE_BYTES)
}

/// The same for a tree that is only tested, and so needs no type.
pub(crate) fn condition(program: &Program, trees: &Trees, tree: Tree) -> String {
    expression::text(&Names::plain(program), trees, tree, Role::Condition, MESSAGE_BYTES)
}

/// A label, spelt as in such a tree.
pub(crate) fn label(program: &Program, trees: &Trees, label: super::Label) -> String {
    Names::plain(program).label(trees, label)
}

/// One procedure, as the program's text form has it.
pub(crate) fn procedure(program: &Program, procedure: &Procedure) -> String {
    let (globals, mut text) = (Globals::new(program), String::new());
    let names = Names::local(program, &globals, procedure);
    let body = Body { names, trees: &procedure.trees, result: procedure.result, limit: usize::MAX };
    body.procedure(procedure, true, &mut text).expect("a string takes any text");
    text
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let globals = Globals::new(self);
        let names = Names::global(self, &globals);
        let mut head = String::new();
        for (linkage, word) in [(Linkage::Imported, "import"), (Linkage::Exported, "export")] {
            let symbols = (0..self.symbol_count()).map(Symbol::new).filter(|symbol| self.linkage(*symbol) == linkage);
            for name in symbols.map(|symbol| names.symbol(symbol)).collect::<BTreeSet<_>>() {
                writeln!(head, "{word} {name};")?;
            }
        }
        if let Some(start) = self.start {
            writeln!(head, "start {};", names.symbol(start))?;
        }
        for ((operator, ty), routine) in &self.routines {
            writeln!(head, "routine {operator} {ty} = {};", names.symbol(*routine))?;
        }
        for item in &self.data {
            writeln!(head, "{}", data(&names, item))?;
        }
        out.write_str(&head)?;
        let bare_runs = self.procedures.iter().filter(|procedure| procedure.symbol.is_none()).count();
        for (position, procedure) in self.procedures.iter().enumerate() {
            if position > 0 || !head.is_empty() {
                writeln!(out)?;
            }
            let names = Names::local(self, &globals, procedure);
            let body = Body { names, trees: &procedure.trees, result: procedure.result, limit: usize::MAX };
            body.procedure(procedure, bare_runs == 1, out)?;
        }
        Ok(())
    }
}

fn data(names: &Names<'_>, data: &Data) -> String {
    let item = |item: &Datum| match item {
        Datum::Bytes(bytes) => names::quoted(bytes, '\''),
        Datum::Integer(value, ty) => format!("({ty}){}", ty.value(ty.wrap(*value))),
        Datum::Real(value, Type::IEEE32) => {
            format!("(ieee32){}", expression::real(f64::from(*value as f32), Type::IEEE32))
        }
        Datum::Real(value, ty) => format!("({ty}){}", expression::real(*value, *ty)),
        Datum::Address(symbol) => names.symbol(*symbol),
        Datum::Displaced(symbol, offset) => format!("+({}, {offset})", names.symbol(*symbol)),
        Datum::Zeros(bytes) => format!("zeros({bytes})"),
    };
    let items: Vec<String> = data.items.iter().map(item).collect();
    format!("data {} align {} = [{}];", names.symbol(data.symbol), data.alignment, items.join(", "))
}

/// The statements that the text form has. Their lines are those of the text itself.
fn shown(sequence: &[Statement]) -> Vec<&Statement> {
    sequence.iter().filter(|statement| !matches!(statement, Statement::Line(_))).collect()
}

/// What is still to be printed. An explicit list, since statements can nest very deeply.
enum Pending<'a> {
    Line(String, usize),
    Sequence(&'a [Statement], usize),
    /// A statement, after some text on its line.
    Statement(&'static str, &'a Statement, usize),
}

/// Prints the statements of one procedure.
struct Body<'a> {
    names: Names<'a>,
    trees: &'a Trees,
    result: Type,
    limit: usize,
}

impl Body<'_> {
    fn tree(&self, tree: Tree, role: Role) -> String {
        expression::text(&self.names, self.trees, tree, role, self.limit)
    }

    fn node(&self, tree: Tree) -> Option<Node> {
        (tree.index() < self.trees.count()).then(|| self.trees.node(tree))
    }

    fn type_of(&self, tree: Tree) -> Type {
        self.node(tree).map_or(Type::VOID, |_| self.trees.type_of(tree))
    }

    fn declared(&self, variable: Tree) -> String {
        format!("{} {}", self.type_of(variable), self.tree(variable, Role::Destination))
    }

    /// A program's only run of bare statements needs no braces.
    fn procedure(&self, procedure: &Procedure, is_only_run: bool, out: &mut impl Write) -> fmt::Result {
        let has_braces = procedure.symbol.is_some() || !is_only_run || procedure.body.is_empty();
        if let Some(symbol) = procedure.symbol {
            let parameters: Vec<String> =
                procedure.parameters.iter().map(|parameter| self.declared(*parameter)).collect();
            write!(out, "procedure {}({}) ", self.names.symbol(symbol), parameters.join(", "))?;
            if procedure.result != Type::VOID {
                write!(out, "returns {} ", procedure.result)?;
            }
            if procedure.information != 0 {
                write!(out, "information {} ", procedure.information)?;
            }
            if let Some(signature) = &procedure.signature {
                write!(out, "{} ", expression::signature(signature))?;
            }
            if procedure.is_reentered {
                write!(out, "reentered ")?;
            }
        }
        let depth = usize::from(has_braces);
        let parameters: FxHashSet<&Tree> = procedure.parameters.iter().collect();
        let variables = self.trees.variables().iter().filter(|variable| !parameters.contains(variable));
        let slots = self.trees.slots().iter().enumerate().map(|(index, slot)| {
            format!("slot {}({}) align {};", self.names.slot(Slot::new(index)), slot.bytes, slot.alignment)
        });
        let declarations = variables.map(|variable| format!("var {};", self.declared(*variable))).chain(slots);
        let mut pending: Vec<Pending<'_>> = has_braces.then(|| Pending::Line("{".to_owned(), 0)).into_iter().collect();
        pending.extend(declarations.map(|line| Pending::Line(line, depth)));
        pending.push(Pending::Sequence(&procedure.body, depth));
        pending.extend(has_braces.then(|| Pending::Line("}".to_owned(), 0)));
        pending.reverse();
        while let Some(next) = pending.pop() {
            match next {
                Pending::Line(line, depth) => {
                    writeln!(out, "{:indent$}{line}", "", indent = 2 * depth.min(DEEPEST_INDENT))?
                }
                Pending::Sequence(sequence, depth) => {
                    pending
                        .extend(shown(sequence).iter().rev().map(|statement| Pending::Statement("", statement, depth)));
                }
                Pending::Statement(before, statement, depth) => {
                    pending.extend(self.lay_out(before, statement, depth).into_iter().rev())
                }
            }
        }
        Ok(())
    }

    fn lay_out<'s>(&self, before: &str, statement: &'s Statement, depth: usize) -> Vec<Pending<'s>> {
        let (head, is_whole) = self.line(statement);
        if is_whole {
            let end = if matches!(statement, Statement::Label(_)) { "" } else { ";" };
            return vec![Pending::Line(format!("{before}{head}{end}"), depth)];
        }
        let line = |text: &str| Pending::Line(text.to_owned(), depth);
        let mut parts = vec![line(&format!("{before}{head} {{"))];
        match statement {
            Statement::If(_, yes, no) => {
                parts.push(Pending::Sequence(yes, depth + 1));
                match shown(no)[..] {
                    [] => {}
                    [next @ Statement::If(..)] => {
                        parts.push(Pending::Statement("} else ", next, depth));
                        return parts;
                    }
                    _ => parts.extend([line("} else {"), Pending::Sequence(no, depth + 1)]),
                }
            }
            Statement::For(counted) => parts.push(Pending::Sequence(&counted.body, depth + 1)),
            Statement::Loop(body) => parts.push(Pending::Sequence(body, depth + 1)),
            Statement::Switch(switch) => {
                let value = |held: &i64| self.type_of(switch.value).value(*held);
                let arms = switch.arms.iter().map(|arm| {
                    let values = arm.values.iter().map(|range| match (value(range.start()), value(range.end())) {
                        (low, high) if low == high => low.to_string(),
                        (low, high) => format!("{low}..{high}"),
                    });
                    (format!("case {} {{", values.collect::<Vec<_>>().join(", ")), &arm.body)
                });
                let otherwise =
                    (!shown(&switch.otherwise).is_empty()).then(|| ("default {".to_owned(), &switch.otherwise));
                for (head, body) in arms.chain(otherwise) {
                    let end = Pending::Line("}".to_owned(), depth + 1);
                    parts.extend([Pending::Line(head, depth + 1), Pending::Sequence(body, depth + 2), end]);
                }
            }
            _ => {}
        }
        parts.push(line("}"));
        parts
    }

    /// A statement's first line, and whether that is all of it.
    fn line(&self, statement: &Statement) -> (String, bool) {
        let like = |tree: Tree, model: Tree| self.tree(tree, Role::Expected(self.type_of(model)));
        let pointer = self.trees.pointer();
        let whole = match statement {
            Statement::Assign(destination, source) => {
                format!("{} := {}", self.tree(*destination, Role::Destination), like(*source, *destination))
            }
            Statement::Evaluate(call) if matches!(self.node(*call), Some(Node::Call(..))) => {
                self.tree(*call, Role::Alone)
            }
            Statement::Evaluate(tree) => format!("evaluate {}", self.tree(*tree, Role::Alone)),
            Statement::If(condition, yes, no) => {
                let head = format!("if({})", self.tree(*condition, Role::Condition));
                match (&shown(yes)[..], &shown(no)[..]) {
                    ([only], []) if only.sequences().next().is_none() && !matches!(only, Statement::Label(_)) => {
                        format!("{head} {}", self.line(only).0)
                    }
                    _ => return (head, false),
                }
            }
            Statement::For(counted) => {
                let [start, stop, step] =
                    [counted.start, counted.stop, counted.step].map(|tree| like(tree, counted.index));
                let index = self.tree(counted.index, Role::Destination);
                return (format!("for {index} := {start} to {stop} step {step} do"), false);
            }
            Statement::Loop(_) => return ("loop".to_owned(), false),
            Statement::Switch(switch) => return (format!("switch({})", self.tree(switch.value, Role::Alone)), false),
            Statement::Label(label) => format!("{}:", self.names.label(self.trees, *label)),
            Statement::Goto(label) => format!("goto {}", self.names.label(self.trees, *label)),
            // Without the cast this would read back as a plain jump.
            Statement::GotoAddress(address)
                if matches!(self.node(*address), Some(Node::Label(_))) && self.type_of(*address) == pointer =>
            {
                format!("goto ({pointer}){}", self.tree(*address, Role::Alone))
            }
            Statement::GotoAddress(address) => format!("goto {}", self.tree(*address, Role::Expected(pointer))),
            Statement::Return(None) => "return".to_owned(),
            Statement::Return(Some(result)) => format!("return {}", self.tree(*result, Role::Expected(self.result))),
            Statement::Unreachable => "unreachable".to_owned(),
            Statement::Push(stack, value) => {
                format!("PUSH({}, {})", self.names.register(*stack), self.tree(*value, Role::Alone))
            }
            Statement::Interrupt(number) => format!("interrupt {}", self.tree(*number, Role::Expected(Type::INT32))),
            Statement::Plant(value) => format!("loc {}", self.tree(*value, Role::Alone)),
            Statement::Line(line) => return (format!("/* line {} */", line.number()), true),
            Statement::Reserve(symbol, bytes) => format!("bss({}, {bytes})", self.names.symbol(*symbol)),
        };
        (whole, true)
    }
}
