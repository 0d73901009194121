//! Takes what `matches[...]` and `becomes[...]` hold; gives the elements to match and the lines to print.

use ilcg_runtime::machine::Template;
use ilcg_runtime::peephole::{Element, Output, Shape, ShapeId};

use super::lines;
use super::scope::{Checker, Scope};
use super::syntax::{self, ExpressionForm, Item, ItemForm, Kind, Name};
use crate::source::{Diagnostic, Span};

/// The largest number of rounds that a repeat can ask for.
pub(super) const MOST_ROUNDS: i64 = 256;

impl<'c> Checker<'c> {
    pub(super) fn element(&mut self, item: &Item<'c>, scope: &mut Scope<'c>) -> Option<Element> {
        let mut boxed = |checker: &mut Self, inner| checker.element(inner, scope).map(Box::new);
        Some(match &item.form {
            ItemForm::Template(template) => self.matched_lines(template, scope)?,
            ItemForm::Call(name, arguments) => self.sequence_call(*name, arguments, scope)?,
            ItemForm::Series(items) => Element::Series(self.elements(items, scope)?),
            ItemForm::Choice(items) => Element::Choice(self.elements(items, scope)?),
            ItemForm::Ahead(inner) => Element::Ahead(self.lookahead(inner, scope)?),
            ItemForm::NotAhead(inner) => Element::NotAhead(self.lookahead(inner, scope)?),
            ItemForm::Once(inner) => Element::Once(boxed(self, inner)?),
            ItemForm::Where(condition) => Element::Where(self.expression(condition, scope)?),
            ItemForm::Named(name, inner) => {
                let inner = boxed(self, inner)?;
                Element::Part(self.part(*name, scope)?, inner)
            }
            ItemForm::Repeat(inner, least, most) => self.repeat(inner, *least, *most, None, scope)?,
            ItemForm::Counted(inner, count) => match count.form {
                ExpressionForm::Number(count) => self.repeat(inner, count, count, None, scope)?,
                ExpressionForm::Name(name) => {
                    let counter =
                        scope.find(name.text).or_else(|| self.unknown(name, "a parameter", Some(scope), &[]))?;
                    scope.variables[counter].is_given = true;
                    self.repeat(inner, 1, i64::MAX, Some(counter), scope)?
                }
                _ => return self.refuse(count.span, "in `matches`, a count is a number or a parameter"),
            },
            ItemForm::If(..) => {
                let hint = "write `[where[condition], lines]?`";
                return self.refuse_with_hint(item.span, "`if` belongs in `becomes`", hint);
            }
        })
    }

    fn lookahead(&mut self, item: &Item<'c>, scope: &mut Scope<'c>) -> Option<Box<Element>> {
        let outer = std::mem::replace(&mut scope.looks_ahead, true);
        let element = self.element(item, scope);
        scope.looks_ahead = outer;
        element.map(Box::new)
    }

    fn elements(&mut self, items: &[Item<'c>], scope: &mut Scope<'c>) -> Option<Vec<Element>> {
        items.iter().map(|item| self.element(item, scope)).collect()
    }

    fn matched_lines(&mut self, template: &syntax::Template<'c>, scope: &mut Scope<'c>) -> Option<Element> {
        if let Some(name) = template.only_name().filter(|name| scope.find(name.text).is_none()) {
            if self.definition(name.text, Kind::Sequence).is_some() {
                return self.sequence_call(name, &[], scope);
            } else if name.text == "any" {
                return Some(Element::Any);
            }
        }
        let text = self.pattern(template, scope)?;
        let shapes = self.shapes(&text, template.span)?;
        Some(match shapes.as_slice() {
            [shape] => Element::Line(*shape),
            _ => Element::Series(shapes.into_iter().map(Element::Line).collect()),
        })
    }

    /// Adds the shape of each of a template's lines to the rules.
    pub(super) fn shapes(&mut self, template: &Template, span: Span) -> Option<Vec<ShapeId>> {
        let mut shapes = Vec::new();
        for line in lines::lines(template) {
            match lines::shape(&line, &self.rules.syntax) {
                None => return self.refuse(span, "the brackets in this line do not pair up"),
                Some(Shape::Instruction(mnemonic, _)) if mnemonic.0.is_empty() => {
                    return self.refuse(span, "this line has no mnemonic");
                }
                Some(shape) => self.rules.shapes.push(shape),
            }
            shapes.push(ShapeId::new(self.rules.shapes.len() - 1));
        }
        if shapes.is_empty() { self.refuse(span, "this line is empty") } else { Some(shapes) }
    }

    fn sequence_call(
        &mut self,
        name: Name<'c>,
        arguments: &[syntax::Expression<'c>],
        scope: &mut Scope<'c>,
    ) -> Option<Element> {
        if let Some(sequence) = self.definition(name.text, Kind::Sequence) {
            self.check_arity(name, arguments.len(), 0..=sequence.arity)?;
            Some(Element::Sequence(sequence.position, self.arguments(arguments, scope)?))
        } else if name.text == "upto" {
            self.check_arity(name, arguments.len(), 1..=1)?;
            Some(Element::UpTo(self.expression(&arguments[0], scope)?))
        } else if name.text == "at" {
            self.check_arity(name, arguments.len(), 1..=1)?;
            if !scope.looks_ahead {
                return self.refuse(name.span, "`at` belongs in `ahead[...]`, since a match is one run of lines");
            }
            Some(Element::At(self.expression(&arguments[0], scope)?))
        } else {
            self.unknown(name, "a sequence", None, &["upto", "at"])
        }
    }

    /// The variable for `name: lines`, which is declared by that unless it is a parameter.
    fn part(&mut self, name: Name<'c>, scope: &mut Scope<'c>) -> Option<usize> {
        let any = self.classes.any(&mut self.rules);
        let position = scope.find(name.text).unwrap_or_else(|| scope.add(name.text, any, true));
        let variable = &mut scope.variables[position];
        if variable.class != any {
            return self.refuse(name.span, format!("`{}` stands for an operand, so it cannot name lines", name.text));
        }
        (variable.is_given, variable.is_part) = (true, true);
        Some(position)
    }

    fn repeat(
        &mut self,
        item: &Item<'c>,
        least: i64,
        most: i64,
        counter: Option<usize>,
        scope: &mut Scope<'c>,
    ) -> Option<Element> {
        if least > most || least > MOST_ROUNDS {
            return self
                .refuse(item.span, format!("a repeat runs from a count of at most {MOST_ROUNDS} up to a larger one"));
        }
        let parts = |scope: &Scope| scope.variables.iter().filter(|variable| variable.is_part).count();
        let before = parts(scope);
        let inner = Box::new(self.element(item, scope)?);
        if most > 1 && parts(scope) > before {
            let hint = "name the whole repeat, as in `name: [...]*`";
            return self.refuse_with_hint(
                item.span,
                "a part inside a repeat would stand for several runs of lines",
                hint,
            );
        }
        Some(Element::Repeat(inner, least as u32, most.try_into().unwrap_or(u32::MAX), counter))
    }

    pub(super) fn outputs(&mut self, item: &Item<'c>, scope: &mut Scope<'c>) -> Option<Vec<Output>> {
        Some(match &item.form {
            ItemForm::Template(template) => {
                if let Some((name, variable)) =
                    template.only_name().and_then(|name| Some((name, scope.find(name.text)?)))
                {
                    return Some(vec![Output::Part(self.read(name, variable, scope)?)]);
                }
                let text = self.printed(template, scope, false)?;
                let output = |line: Template| match lines::label(&line, &self.rules.syntax) {
                    Some(name) => Output::Label(name),
                    None => Output::Instruction(line),
                };
                lines::lines(&text).into_iter().map(output).collect()
            }
            ItemForm::Series(items) => {
                items.iter().map(|item| self.outputs(item, scope)).collect::<Option<Vec<_>>>()?.concat()
            }
            ItemForm::Counted(inner, count) => {
                vec![Output::Repeat(self.outputs(inner, scope)?, self.expression(count, scope)?)]
            }
            ItemForm::If(condition, inner) => {
                vec![Output::If(self.expression(condition, scope)?, self.outputs(inner, scope)?)]
            }
            _ => {
                let hint = "`becomes` holds lines, names of parts, `lines{count}` and `if(condition) lines`";
                return self.refuse_with_hint(item.span, "this can be matched, but not printed", hint);
            }
        })
    }

    /// Warns of gaps that a replacement cannot keep, since they have no name.
    pub(super) fn check_gaps_are_named(&mut self, item: &Item<'c>) {
        let is_any = |item: &Item| matches!(&item.form, ItemForm::Template(line) if line.only_name().is_some_and(|name| name.text == "any"));
        let is_gap = match &item.form {
            ItemForm::Series(items) | ItemForm::Choice(items) => {
                return items.iter().for_each(|item| self.check_gaps_are_named(item));
            }
            ItemForm::Once(inner) => return self.check_gaps_are_named(inner),
            ItemForm::Repeat(inner, ..) | ItemForm::Counted(inner, _) => is_any(inner),
            ItemForm::Call(name, _) => name.text == "upto",
            _ => false,
        };
        if is_gap {
            let hint =
                "name it, as in `gap: any*`, and write the name in `becomes` to keep it or leave it out to delete it";
            self.diagnostics
                .push(Diagnostic::warning(item.span, "the instructions in this gap are deleted").hint(hint));
        }
    }
}
