//! Takes one pattern; gives its rule: the parameters, the lines that it matches, and those that it prints.

use ilcg_syntax::source::Span;
use indexmap::IndexMap;

use super::Vocabulary;
use super::parse::{Instruction, Line, Pattern};
use crate::import::document::Document;
use crate::import::expression::{Expression, Form};
use crate::import::term::{TRUE, Term};
use crate::import::writing::{Rule, Template, identifier};
use crate::import::{Fallible, refuse};

/// What a variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Register,
    Constant,
    /// A constant that is added to a register. Its text has the sign, and is empty where the address has no such part.
    Displacement,
    Mnemonic,
    Any,
}

impl Sort {
    fn of(variable: &str) -> Option<Sort> {
        let prefixes = [
            ("?reg", Sort::Register),
            ("?const", Sort::Constant),
            ("?8bitconst", Sort::Constant),
            ("?op", Sort::Mnemonic),
            ("?any", Sort::Any),
        ];
        prefixes.into_iter().find(|(prefix, _)| variable.starts_with(prefix)).map(|(_, sort)| sort)
    }

    fn class(self) -> &'static str {
        match self {
            Sort::Register => "reg",
            Sort::Constant => "constant",
            Sort::Displacement => "displacement",
            Sort::Mnemonic => "mnemonic",
            Sort::Any => "any",
        }
    }
}

pub(super) struct Variable {
    pub name: String,
    pub sort: Sort,
    /// The narrower class that an `in` gives it.
    pub class: Option<String>,
    /// Whether the line that gives it its value ends a gap. A narrower class would then make the gap longer.
    pub ends_gap: bool,
}

pub(super) struct Translator<'t, 's> {
    pub pattern: &'t Pattern,
    pub vocabulary: &'t Vocabulary,
    document: &'t mut Document<'s>,
    /// Those that have a value so far, by their names in the pattern.
    pub variables: IndexMap<String, Variable>,
    /// The lines that something refers to.
    parts: Vec<i64>,
    ends_gap: bool,
    /// What the line in hand needs besides its template.
    pending: Term,
}

impl<'t, 's> Translator<'t, 's> {
    pub fn new(pattern: &'t Pattern, vocabulary: &'t Vocabulary, document: &'t mut Document<'s>) -> Self {
        let (variables, parts) = Default::default();
        Translator { pattern, vocabulary, document, variables, parts, ends_gap: false, pending: TRUE }
    }

    pub fn rule(mut self, is_loaded: Term) -> Fallible<Rule> {
        let pattern = self.pattern;
        let mut matched = Vec::new();
        for line in &pattern.lines {
            let template = line.instruction.as_ref().map(|instruction| self.matched(instruction)).transpose()?;
            if template.is_none() && (self.ends_gap || matched.len() + 1 == pattern.lines.len()) {
                return refuse(line.span, "a `*` needs an instruction after it, to say where it ends");
            }
            self.ends_gap = template.is_none();
            let own = std::mem::replace(&mut self.pending, TRUE);
            matched.push((line, template, own, self.pairs(Some(line.id))?));
        }
        let searches = self.searches()?;
        let condition = is_loaded.and(self.pairs(None)?).and(self.conditions()?);
        let becomes = pattern.replacement.iter().map(|line| self.printed(line)).collect::<Fallible<_>>()?;
        let (mut matches, mut gap, mut straight) = (Vec::new(), None, TRUE);
        for (line, template, own, triggered) in matched {
            match template {
                None => {
                    straight = straight.and(Term::call("straight", [Term::name(part_name(line))]));
                    gap = Some((line, triggered));
                }
                Some(template) => {
                    let (gap, earlier) = gap.take().unzip();
                    matches.extend(self.items(gap, line, &template, &own)?);
                    matches.extend(inline(&earlier.unwrap_or(TRUE).and(triggered)));
                }
            }
        }
        matches.extend(searches);
        let says = self.message();
        let parameter =
            |variable: Variable| (variable.class.unwrap_or(variable.sort.class().to_owned()), variable.name);
        let parameters = self.variables.into_values().map(parameter).collect();
        Ok(Rule {
            parameters,
            matches,
            condition: straight.and(condition).and(self.pending),
            becomes: Some(becomes),
            says,
        })
    }

    /// What matches a line and the gap before it. MDL never goes back: a gap ends at the first instruction that fits,
    /// and a repeat takes all that it can.
    fn items(&mut self, gap: Option<&Line>, line: &Line, template: &Template, own: &Term) -> Fallible<Vec<String>> {
        let one = inline(own).map_or(template.to_string(), |condition| format!("[{template}, {condition}]"));
        let label = if self.parts.contains(&line.id) { part_name(line) + ": " } else { String::new() };
        let count = line.instruction.as_ref().and_then(|instruction| instruction.count.as_ref());
        let count = count.map(|count| self.value(count)).transpose()?;
        let after_gap = |item: &str| gap.map(|gap| format!("once[{}: any*, {item}]", part_name(gap)));
        Ok(match count {
            None => vec![after_gap(&format!("{label}{one}")).unwrap_or(format!("{label}{one}"))],
            Some(count) => {
                let repeat = [format!("{label}{one}{{{count}}}"), format!("NOT ahead[{one}]")];
                after_gap(&format!("ahead[{one}]")).into_iter().chain(repeat).collect()
            }
        })
    }

    /// The part for the line that a constraint names.
    pub fn part(&mut self, number: &Expression) -> Fallible<Term> {
        let is_it = |line: &&Line| matches!(number.form, Form::Number(id) if id == line.id);
        let Some(line) = self.pattern.lines.iter().find(is_it) else {
            return refuse(number.span, format!("the pattern has no line {}", number.spelling()));
        };
        self.parts.push(line.id);
        Ok(Term::name(part_name(line)))
    }

    /// Gives the parameter for a variable, which has a value from here on.
    pub fn introduce(&mut self, written: &str, sort: Sort) -> String {
        if !self.variables.contains_key(written) {
            let mut name = identifier(&written.replacen("?8bit", "byte", 1));
            let is_part = |name: &str| self.pattern.lines.iter().any(|line| part_name(line) == name);
            while is_part(&name) || self.variables.values().any(|variable| variable.name == name) {
                name.push('_');
            }
            self.variables.insert(written.to_owned(), Variable { name, sort, class: None, ends_gap: self.ends_gap });
        }
        self.variables[written].name.clone()
    }

    fn matched(&mut self, instruction: &Instruction) -> Fallible<Template> {
        if let Some(count) = &instruction.count {
            match &count.form {
                Form::Name(name) => _ = self.introduce(name, Sort::Constant),
                Form::Number(1..) => {}
                _ => return refuse(count.span, "a repeat is counted by a variable"),
            }
        }
        self.instruction(instruction, Self::matched_operand)
    }

    fn instruction(
        &mut self,
        instruction: &Instruction,
        operand: fn(&mut Self, &Expression, &mut Template) -> Fallible<()>,
    ) -> Fallible<Template> {
        let mut template = Template::default();
        operand(self, &instruction.mnemonic, &mut template)?;
        for (position, written) in instruction.operands.iter().enumerate() {
            template.text(if position == 0 { " " } else { "," });
            operand(self, written, &mut template)?;
        }
        Ok(template)
    }

    /// The register and what is added to it, if an address has that form.
    pub fn indexed(&self, address: &Expression) -> Option<(Expression, Expression)> {
        let Form::Infix(sign @ ("+" | "-"), left, right) = &address.form else { return None };
        let span = address.span;
        let is_register =
            |name: &str| Sort::of(name) == Some(Sort::Register) || self.vocabulary.register(name).is_some();
        match self.indexed(left) {
            Some((base, first)) => {
                Some((base, Expression { form: Form::Infix(sign, first.into(), right.clone()), span }))
            }
            None if !left.name().is_some_and(is_register) => None,
            None if *sign == "+" => Some((*left.clone(), *right.clone())),
            None => Some((*left.clone(), Expression { form: Form::Prefix("-", right.clone()), span })),
        }
    }

    fn matched_operand(&mut self, operand: &Expression, template: &mut Template) -> Fallible<()> {
        match &operand.form {
            Form::Name(name) if name.starts_with('?') => {
                let Some(sort) = Sort::of(name) else {
                    return refuse(
                        operand.span,
                        "a variable starts with `?const`, `?8bitconst`, `?reg`, `?op` or `?any`",
                    );
                };
                template.name(&self.matched_variable(name, sort));
            }
            Form::Name(name) => template.text(&self.vocabulary.spelling(name)),
            Form::Group(address) => {
                template.text("(");
                match self.indexed(address) {
                    Some((base, offset)) => {
                        self.matched_operand(&base, template)?;
                        template.name(&self.matched_displacement(&offset)?);
                    }
                    None => self.matched_operand(address, template)?,
                }
                template.text(")");
            }
            _ => {
                let number = self.literal(operand)?;
                template.name(&self.class_of(number));
            }
        }
        Ok(())
    }

    /// A constant is spelt in two ways if it is both a displacement and an operand, so it then needs two parameters.
    fn matched_variable(&mut self, written: &str, sort: Sort) -> String {
        let first = self.introduce(written, sort);
        if self.variables[written].sort == sort {
            return first;
        }
        let second = self.introduce(&format!("{written} again"), sort);
        self.require(Term::name(first).infix("=", Term::name(&second)));
        second
    }

    fn require(&mut self, condition: Term) {
        self.pending = std::mem::replace(&mut self.pending, TRUE).and(condition);
    }

    fn matched_displacement(&mut self, offset: &Expression) -> Fallible<String> {
        if let Some(name) = offset.name().filter(|name| matches!(Sort::of(name), Some(Sort::Constant | Sort::Any))) {
            return Ok(self.matched_variable(name, Sort::Displacement));
        }
        let number = self.literal(offset)?;
        let name = format!("{}{}", if number < 0 { "minus" } else { "plus" }, number.unsigned_abs());
        self.document.define(&name, format!("operand {name}(displacement n) matches[n] where[n = {number}];"));
        Ok(name)
    }

    fn literal(&mut self, operand: &Expression) -> Fallible<i64> {
        match self.value(operand).ok().and_then(|value| value.constant()) {
            Some(number) => Ok(number),
            None => refuse(operand.span, "MDL matches this by the shape of an expression, and rules see only its text"),
        }
    }

    /// The class of the constants that have this value, however they are spelt.
    fn class_of(&mut self, number: i64) -> String {
        let name = format!("is{}{}", if number < 0 { "Minus" } else { "" }, number.unsigned_abs());
        self.document.define(&name, format!("operand {name}(constant n) matches[n] where[n = {number}];"));
        name
    }

    fn printed(&mut self, line: &Line) -> Fallible<String> {
        let spelling = |line: &Line| line.instruction.as_ref().map(Instruction::spelling);
        if let Some(kept) = self.pattern.lines.iter().find(|old| old.id == line.id && spelling(old) == spelling(line)) {
            self.parts.push(kept.id);
            return Ok(part_name(kept));
        }
        let Some(instruction) = &line.instruction else {
            return refuse(line.span, format!("line {} of the pattern is no `*`", line.id));
        };
        let template = self.instruction(instruction, Self::printed_operand)?;
        Ok(match &instruction.count {
            Some(count) => format!("{template}{{{}}}", self.value(count)?),
            None => template.to_string(),
        })
    }

    fn printed_operand(&mut self, operand: &Expression, template: &mut Template) -> Fallible<()> {
        if let Form::Group(address) = &operand.form {
            template.text("(");
            match self.indexed(address) {
                Some((base, offset)) => {
                    self.printed_operand(&base, template)?;
                    match (self.displacement(&offset), self.value(&offset)?.constant()) {
                        (Some(name), _) => template.name(&name),
                        (_, Some(number)) => template.text(&format!("{number:+}")),
                        _ => {
                            template.text("+");
                            self.printed_operand(offset.ungrouped(), template)?;
                        }
                    }
                }
                None => self.printed_operand(address, template)?,
            }
            template.text(")");
            return Ok(());
        }
        match self.value(operand)? {
            Term::Number(number) => template.text(&number.to_string()),
            Term::Text(text) => template.text(&text),
            Term::Name(name) if self.displacement(operand).is_none() => template.name(&name),
            value => {
                let made = self.variables.keys().filter(|written| written.starts_with("computed")).count();
                let name = self.introduce(&format!("computed{}", made + 1), Sort::Any);
                self.require(Term::bind(&name, Term::call("formula", [value])));
                template.name(&name);
            }
        }
        Ok(())
    }

    /// The parameter for an expression that is only a displacement's variable.
    fn displacement(&self, expression: &Expression) -> Option<String> {
        let variable = self.variables.get(expression.name()?)?;
        (variable.sort == Sort::Displacement).then(|| variable.name.clone())
    }

    pub fn variable(&self, written: &str, span: Span) -> Fallible<Term> {
        match self.variables.get(written) {
            Some(variable) => Ok(Term::name(&variable.name)),
            None if written.starts_with('?') => refuse(span, format!("nothing gives `{written}` a value")),
            None => Ok(Term::Text(self.vocabulary.spelling(written))),
        }
    }

    fn message(&self) -> Template {
        let (mut template, mut rest) = (Template::default(), self.pattern.message.as_str());
        while let Some(start) = rest.find('?') {
            let name = rest[start + 1..].bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
            let end = start + 1 + name.count();
            match self.variables.get(&rest[start..end]) {
                Some(variable) => {
                    let unsigned = rest[..start].trim_end().strip_suffix('+').map(str::trim_end);
                    template.text(unsigned.filter(|_| variable.sort == Sort::Displacement).unwrap_or(&rest[..start]));
                    template.name(&variable.name);
                }
                None => template.text(&rest[..end]),
            }
            rest = &rest[end..];
        }
        template.text(rest);
        template
    }
}

fn part_name(line: &Line) -> String {
    format!("{}{}", if line.instruction.is_some() { "line" } else { "gap" }, line.id)
}

/// A condition that stands among the lines, unless it always holds.
fn inline(condition: &Term) -> Option<String> {
    (*condition != TRUE).then(|| format!("where[{condition}]"))
}
