//! Takes fusion declarations; gives rules that report each place where their instructions could be fused.
//!
//! ```text
//! fusion_decl pair {                rule pair(gpr g1, gpr g2)
//!   sequence { mv g1, g2 }            matches['mv ' g1 ',' g2]
//!   gpr g1, g2                        where[g1 <> g2]
//!   g1 != g2                          says['transform t1'];
//!   transform t1
//! }
//! ```
//!
//! The language names a transform but cannot say what it does, so no rule has a `becomes`.

mod parse;
mod registers;

use ilcg_syntax::source::{Diagnostic, Source, Span};
use indexmap::IndexMap;

use self::parse::{Role, Section, Statement, Unit, integer_type};
use self::registers::Registers;
use super::document::{Document, Entry};
use super::expression::{Expression, Form};
use super::files::Reader;
use super::term::{self, FALSE, TRUE, Term};
use super::writing::{Rule, Template, any_operands, declaration, identifier, quote, with_any_operands};
use super::{Fallible, refuse};

/// How large a fusion may be.
const MOST_STATEMENTS: usize = 500;

pub(super) fn translate(source: &Source, reader: &mut Reader, document: &mut Document) -> Fallible<()> {
    let mut unit = Unit::default();
    parse::parse(&Source::from_text("<common library>", include_str!("common.fusion")), reader, &mut unit)?;
    parse::parse(source, reader, &mut unit)?;
    let registers = Registers::new(&unit.types)?;
    document.preamble += &format!("assembly comment['#'];\n{}", registers.declare());
    document.reserve_names(&registers.declare());
    document.add_library(include_str!("library.ilc"));
    document.define("anyOperands", any_operands(","));
    let mut add = |name: &str, span: Span, sections: &[&Section]| {
        let mut translator = Translator { registers: &registers, document, types: IndexMap::new(), used: Vec::new() };
        let translation = resolve(sections, &unit.sections).and_then(|parts| translator.declare(name, span, &parts));
        document.entries.push(Entry { title: format!("`{name}`"), span, remarks: String::new(), translation });
    };
    for fusion in &unit.fusions {
        add(&fusion.name, fusion.span, &fusion.sections.iter().collect::<Vec<_>>());
    }
    // What no `fusion_decl` uses stands for itself: a sequence, with the constraints that follow it.
    let references =
        unit.fusions.iter().flat_map(|fusion| &fusion.sections).filter(|section| section.statements.is_none());
    let used: Vec<&String> = references.flat_map(|reference| &reference.names).collect();
    let is_loose = |section: &&Section| section.names.first().is_none_or(|name| !used.contains(&name));
    let loose: Vec<&Section> = unit.sections.iter().filter(is_loose).collect();
    for group in loose.chunk_by(|_, next| next.role != Role::Sequence) {
        let unnamed = format!("line_{}", reader.line(group[0].span));
        if group.iter().any(|section| section.role != Role::Transform) {
            add(group[0].names.first().unwrap_or(&unnamed), group[0].span, group);
        }
    }
    Ok(())
}

/// A fusion's sections, with those that they refer to, each once.
fn resolve<'u>(own: &[&'u Section], shared: &'u [Section]) -> Fallible<Vec<&'u Section>> {
    let mut parts: Vec<&Section> = Vec::new();
    for &section in own {
        let mut found = Vec::new();
        let (names, mut unknown) = (section.names.iter().filter(|_| section.statements.is_none()), Vec::new());
        for name in names {
            let is_it = |other: &&Section| other.statements.is_some() && other.names.first() == Some(name);
            match own.iter().copied().chain(shared).find(is_it) {
                Some(definition) => found.push(definition),
                None => unknown.push(name),
            }
        }
        // Only a transform may be described elsewhere.
        if let Some(name) = unknown.get(usize::from(section.role == Role::Transform)) {
            return refuse(section.span, format!("no sequence or constraints are called `{name}`"));
        }
        for part in found.into_iter().chain([section]) {
            if !parts.iter().any(|known| std::ptr::eq(*known, part)) {
                parts.push(part);
            }
        }
    }
    Ok(parts)
}

struct Translator<'a, 's> {
    registers: &'a Registers,
    document: &'a mut Document<'s>,
    /// The class of each declared variable.
    types: IndexMap<String, String>,
    /// The variables of the sequence, in order.
    used: Vec<String>,
}

impl Translator<'_, '_> {
    fn declare(&mut self, name: &str, span: Span, parts: &[&Section]) -> Fallible<String> {
        let statements = || parts.iter().flat_map(|part| part.statements.iter().flatten());
        if statements().count() > MOST_STATEMENTS {
            return refuse(span, format!("it has more than {MOST_STATEMENTS} statements"));
        }
        let mut sequences = parts.iter().filter(|part| part.role == Role::Sequence && part.statements.is_some());
        let has_sequence = sequences.next().is_some();
        if let Some(second) = sequences.next() {
            return refuse(second.span, "it has a second sequence, or a declaration of a type that does not exist");
        }
        for statement in statements() {
            if let Statement::Declaration(ty, variables) = statement {
                self.declare_variables(ty, variables)?;
            }
        }
        let (mut matches, mut condition) = (Vec::new(), TRUE);
        for statement in statements() {
            match statement {
                Statement::Instruction(mnemonic, operands) => matches.push(self.instruction(mnemonic, operands)?),
                Statement::Gap { is_optional } => matches.push(if *is_optional { "any?" } else { "any" }.to_owned()),
                Statement::Declaration(..) | Statement::Relation(..) => {}
            }
        }
        if !has_sequence {
            self.used = self.types.keys().cloned().collect();
            for statement in statements() {
                if let Statement::Relation(left, _, right) = statement {
                    [left, right].into_iter().for_each(|side| self.note_variables(side));
                }
            }
        } else if let Some(untyped) = self.used.iter().find(|variable| !self.types.contains_key(*variable))
            && !self.types.is_empty()
        {
            let warning = Diagnostic::warning(span, format!("`{untyped}` has no type, so it stands for any operand"));
            self.document.warnings.push(warning);
        }
        for statement in statements() {
            if let Statement::Relation(left, relation, right) = statement {
                condition = condition.and(self.value(left)?.infix(term::operator(relation), self.value(right)?));
            }
        }
        let class = |variable: &String| self.types.get(variable).map_or("any", String::as_str).to_owned();
        let parameters: Vec<_> = self.used.iter().map(|variable| (class(variable), identifier(variable))).collect();
        let own = self.document.fresh_name(name);
        if !has_sequence && !parameters.is_empty() {
            return Ok(declaration(
                &format!("constraint {own}"),
                &parameters,
                &[("means", condition.to_string())],
                true,
            ));
        } else if matches.is_empty() {
            return refuse(span, "it has no instructions");
        }
        Ok(Rule { parameters, matches, condition, becomes: None, says: description(name, parts) }.declare(&own))
    }

    fn declare_variables(&mut self, ty: &Expression, variables: &[Expression]) -> Fallible<()> {
        let name = ty.spelling();
        match integer_type(&name) {
            _ if self.registers.has_type(&name) || name == "csr" || self.document.is_supplied(&name) => {}
            Some((bits @ 1..=64, is_signed)) => {
                let low = if is_signed { -(1_i128 << (bits - 1)) } else { 0 };
                self.document.define(&name, format!("range {name} = {low} to {};", low + (1_i128 << bits) - 1));
            }
            _ => return refuse(ty.span, format!("there is no type `{name}`")),
        }
        for variable in variables {
            if self.types.insert(variable.spelling(), identifier(&name)).is_some_and(|old| old != identifier(&name)) {
                return refuse(variable.span, format!("`{}` has two types", variable.spelling()));
            }
        }
        Ok(())
    }

    /// An instruction whose operands are not shown matches whatever operands it has.
    fn instruction(&mut self, mnemonic: &Expression, operands: &[Expression]) -> Fallible<String> {
        let mut template = Template::default();
        match mnemonic.form {
            Form::Number(uid) => {
                let class = format!("uid_{uid:#x}");
                if !self.document.is_defined(&class) {
                    let error =
                        Diagnostic::error(mnemonic.span, format!("the instruction numbered {uid:#x} is not known"));
                    return Err(error.hint(format!(
                        "write `operand {class} matches['MNEMONIC'];` in a file, and give that to `--with`"
                    )));
                }
                template.name(&class);
            }
            _ => template.text(&mnemonic.spelling().to_ascii_lowercase()),
        }
        if operands.is_empty() {
            return Ok(match mnemonic.name() {
                Some(name) => format!("anyOperands({})", quote(&name.to_ascii_lowercase())),
                None => format!("[{}]", with_any_operands(&template.to_string(), ",")),
            });
        }
        for (position, operand) in operands.iter().enumerate() {
            template.text(if position == 0 { " " } else { "," });
            self.operand(operand, &mut template)?;
        }
        Ok(template.to_string())
    }

    fn is_register(&self, name: &str) -> bool {
        self.registers.has_register(name) && !self.types.contains_key(name)
    }

    fn note_variables(&mut self, expression: &Expression) {
        let is_new = |name: &&str| !self.is_register(name) && !self.used.iter().any(|known| known == name);
        self.used.extend(expression.name().filter(is_new).map(str::to_owned));
        expression.operands().into_iter().for_each(|operand| self.note_variables(operand));
    }

    fn operand(&mut self, operand: &Expression, template: &mut Template) -> Fallible<()> {
        match &operand.form {
            Form::Name(name) if self.is_register(name) => template.text(name),
            Form::Name(name) => {
                self.note_variables(operand);
                template.name(&identifier(name));
            }
            Form::Infix("", offset, base) => {
                [offset, base].into_iter().try_for_each(|part| self.operand(part, template))?
            }
            Form::Group(base) => {
                template.text("(");
                self.operand(base, template)?;
                template.text(")");
            }
            _ => {
                let Some(number) = self.value(operand).ok().and_then(|value| value.constant()) else {
                    return refuse(operand.span, "an operand is a variable, a register, a number or an address");
                };
                let name = format!("is{}{}", if number < 0 { "Minus" } else { "" }, number.unsigned_abs());
                self.document.define(&name, format!("range {name} = {number} to {number};"));
                template.name(&name);
            }
        }
        Ok(())
    }

    fn value(&self, expression: &Expression) -> Fallible<Term> {
        Ok(match &expression.form {
            Form::Number(number) => Term::Number(*number),
            Form::Name(name) if self.used.contains(name) => Term::name(identifier(name)),
            Form::Name(name) if self.is_register(name) => Term::Text(name.clone()),
            Form::Name(name) => return refuse(expression.span, format!("`{name}` is no operand of the sequence")),
            Form::Group(inner) | Form::Prefix("+", inner) => self.value(inner)?,
            Form::Prefix("-", inner) => FALSE.infix("-", self.value(inner)?),
            Form::Infix(operator @ ("+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "&" | "|" | "^"), left, right) => {
                self.value(left)?.infix(term::operator(operator), self.value(right)?)
            }
            _ => return refuse(expression.span, "this is no register or number"),
        })
    }
}

/// The names of a fusion's parts.
fn description(name: &str, parts: &[&Section]) -> Template {
    let describe = |part: &&Section| match (part.role, part.statements.is_some()) {
        _ if part.names.first().is_none_or(|own| own == name) => None,
        (Role::Sequence, true) => Some(format!("sequence {}", part.names[0])),
        (Role::Constraints, true) => Some(format!("constraints {}", part.names[0])),
        (Role::Transform, _) => Some(format!("transform {}", part.names.join("."))),
        _ => None,
    };
    let mut says = Template::default();
    says.text(&parts.iter().filter_map(describe).collect::<Vec<_>>().join(", "));
    says
}
