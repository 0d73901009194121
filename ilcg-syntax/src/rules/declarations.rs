//! Takes parsed declarations; gives the rules, sequences, constraints, tables, classes and effects that they declare.

use ilcg_runtime::machine::Template;
use ilcg_runtime::peephole::{Class, Constraint, Control, Effect, Element, Expression, Rule, Sequence, Subject};

use super::scope::{Checker, Definition, Scope};
use super::settings::SETTINGS;
use super::syntax::{self, Clause, Declaration, Item, ItemForm, Kind, Piece};
use crate::source::Diagnostic;

/// The clauses that a kind of declaration may have. All but `assembly` need the first.
fn clauses(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Assembly => SETTINGS,
        Kind::Constraint | Kind::Table => &["means"],
        Kind::Operand | Kind::Sequence => &["matches", "where"],
        Kind::Rule => &["matches", "where", "becomes", "says"],
        Kind::Effect => &[
            "matches", "where", "reads", "writes", "clobbers", "jumps", "branches", "returns", "pushes", "pops", "size",
        ],
    }
}

impl<'c> Checker<'c> {
    /// Checks a declaration's outline and makes its name known, so that declarations may come in any order.
    pub(super) fn declare(&mut self, declaration: &Declaration<'c>) -> Option<()> {
        let (kind, word) = (declaration.kind, declaration.kind.word());
        self.check_clauses(declaration)?;
        if matches!(kind, Kind::Assembly | Kind::Table)
            && let Some(parameter) = declaration.parameters.first()
        {
            return self.refuse(parameter.name.span, format!("`{word}` takes no parameters"));
        }
        let name = match (kind, declaration.name) {
            (Kind::Assembly, None) => return declaration.clauses.iter().try_for_each(|clause| self.setting(clause)),
            (Kind::Effect, None) => return Some(()),
            (Kind::Effect, Some(name)) if name.text == "operand" => return Some(()),
            (Kind::Assembly | Kind::Effect, Some(name)) => {
                return self.refuse(name.span, format!("`{word}` takes no name"));
            }
            (_, None) => return self.refuse(declaration.span, format!("this {word} needs a name")),
            (_, Some(name)) => name,
        };
        if let Some(first) = self.definitions.get(name.text) {
            let error = Diagnostic::error(name.span, format!("`{}` is declared twice", name.text));
            self.diagnostics.push(error.label(first.span, "first declared here"));
            return None;
        }
        let rules = &mut self.rules;
        let mut arity = declaration.parameters.len();
        let position = match kind {
            Kind::Operand => reserve(&mut rules.classes, Class::default()),
            Kind::Sequence => reserve(&mut rules.sequences, Sequence { variables: Vec::new(), body: Element::Any }),
            Kind::Constraint => {
                reserve(&mut rules.constraints, Constraint { variables: Vec::new(), body: Expression::Memory })
            }
            Kind::Table => {
                arity = declaration.clause("means")?.list().first().map_or(0, |row| row.pieces.len());
                reserve(&mut rules.tables, Vec::new())
            }
            Kind::Assembly | Kind::Effect | Kind::Rule => 0,
        };
        self.definitions.insert(name.text, Definition { kind, position, arity, span: name.span });
        Some(())
    }

    fn check_clauses(&mut self, declaration: &Declaration) -> Option<()> {
        let (allowed, kind) = (clauses(declaration.kind), declaration.kind.word());
        for (position, Clause { word, .. }) in declaration.clauses.iter().enumerate() {
            if !allowed.contains(&word.text) {
                let error = Diagnostic::error(word.span, format!("`{kind}` has no clause `{}`", word.text))
                    .suggest(word.text, allowed.iter().copied())
                    .hint(format!("its clauses are `{}`", allowed.join("`, `")));
                self.diagnostics.push(error);
                return None;
            }
            if declaration.clauses[..position].iter().any(|earlier| earlier.word.text == word.text) {
                return self.refuse(word.span, format!("`{}` is written twice", word.text));
            }
        }
        if declaration.kind != Kind::Assembly && declaration.clause(allowed[0]).is_none() {
            return self.refuse(declaration.span, format!("this {kind} needs `{}[...]`", allowed[0]));
        }
        Some(())
    }

    /// Checks the body of a declaration that [`Checker::declare`] has accepted.
    pub(super) fn define(&mut self, declaration: &Declaration<'c>) -> Option<()> {
        let mut scope = self.scope(declaration)?;
        let position = self.definitions.get(declaration.name()).map_or(0, |definition| definition.position);
        match declaration.kind {
            Kind::Assembly => {}
            Kind::Rule => self.rule(declaration, scope)?,
            Kind::Table => self.rules.tables[position] = self.rows(declaration.clause("means")?.list())?,
            Kind::Sequence => {
                let body = self.body(declaration, &mut scope)?;
                self.rules.sequences[position] = Sequence { variables: scope.classes(), body };
            }
            Kind::Constraint => {
                let body = self.expression(declaration.clause("means")?.expression()?, &mut scope)?;
                self.rules.constraints[position] = Constraint { variables: scope.classes(), body };
            }
            Kind::Operand => {
                let condition = declaration.clause("where").and_then(Clause::expression);
                let mut members = Vec::new();
                for alternative in self.alternatives(declaration)? {
                    members.extend(self.members(alternative, scope.clone(), condition)?);
                    self.check_size(members.len(), alternative.span)?;
                }
                self.rules.classes[position] = Class(members);
            }
            Kind::Effect => {
                for alternative in self.alternatives(declaration)? {
                    let effect = self.effect(declaration, alternative, scope.clone())?;
                    self.rules.effects.push(effect);
                }
            }
        }
        Some(())
    }

    /// What `matches` and `where` ask for together.
    fn body(&mut self, declaration: &Declaration<'c>, scope: &mut Scope<'c>) -> Option<Element> {
        let mut elements = match self.element(declaration.clause("matches")?.lines()?, scope)? {
            Element::Series(elements) => elements,
            element => vec![element],
        };
        if let Some(clause) = declaration.clause("where") {
            elements.push(Element::Where(self.expression(clause.expression()?, scope)?));
        }
        Some(Element::Series(elements))
    }

    fn rule(&mut self, declaration: &Declaration<'c>, mut scope: Scope<'c>) -> Option<()> {
        let body = self.body(declaration, &mut scope)?;
        let mut replacement = None;
        if let Some(clause) = declaration.clause("becomes") {
            self.check_gaps_are_named(declaration.clause("matches")?.lines()?);
            replacement = Some(self.outputs(clause.lines()?, &mut scope)?);
        }
        let message = match declaration.clause("says").map_or(&[][..], Clause::list) {
            [] => Template::default(),
            [message] => self.printed(message, &scope, true)?,
            [_, second, ..] => return self.refuse(second.span, "a rule says one thing"),
        };
        let at = self.diagnostics.position(declaration.span);
        let (name, place) = (declaration.name().to_owned(), format!("{}:{}", at.file, at.line));
        self.rules.rules.push(Rule { name, place, variables: scope.classes(), body, replacement, message });
        Some(())
    }

    fn rows(&mut self, rows: &[syntax::Template<'c>]) -> Option<Vec<Vec<String>>> {
        let mut table = Vec::new();
        for row in rows {
            if row.pieces.len() != rows[0].pieces.len() {
                let message =
                    format!("this row has {} entries, but the first has {}", row.pieces.len(), rows[0].pieces.len());
                return self.refuse(row.span, message);
            }
            let cells = row.pieces.iter().map(|cell| match cell {
                Piece::Text(text) => Some(text.clone()),
                Piece::Number(number) => Some(number.to_string()),
                Piece::Name(name) => match self.classes.register(name.text) {
                    Some(register) => Some(self.description.registers[register.index()].text.trim().to_owned()),
                    None => self.unknown(*name, "a register", None, &[]),
                },
            });
            table.push(cells.collect::<Option<_>>()?);
        }
        Some(table)
    }

    /// The templates in a `matches` that may hold nothing else.
    fn alternatives<'d>(&mut self, declaration: &'d Declaration<'c>) -> Option<Vec<&'d syntax::Template<'c>>> {
        let item = declaration.clause("matches")?.lines()?;
        let items = if let ItemForm::Choice(items) = &item.form { items } else { std::slice::from_ref(item) };
        let template = |item: &'d Item<'c>| match &item.form {
            ItemForm::Template(template) => Some(template),
            _ => self.refuse(
                item.span,
                format!("an {} matches only templates, with `|` between them", declaration.kind.word()),
            ),
        };
        items.iter().map(template).collect()
    }

    fn effect(
        &mut self,
        declaration: &Declaration<'c>,
        text: &syntax::Template<'c>,
        mut scope: Scope<'c>,
    ) -> Option<Effect> {
        let template = self.pattern(text, &mut scope)?;
        let subject = match declaration.name {
            Some(_) => Subject::Operand(template),
            None => match self.shapes(&template, text.span)?.as_slice() {
                [shape] => Subject::Instruction(*shape),
                _ => return self.refuse(text.span, "an effect describes one line"),
            },
        };
        let condition = match declaration.clause("where") {
            Some(clause) => Some(self.expression(clause.expression()?, &mut scope)?),
            None => None,
        };
        // A parameter that this alternative lacks is simply not accessed.
        scope.variables.iter_mut().for_each(|variable| variable.is_given = true);
        let mut accessed = |word| self.accessed(declaration.clause(word), &scope);
        let reads = [accessed("reads")?, accessed("returns")?].concat();
        let (writes, clobbers) = (accessed("writes")?, accessed("clobbers")?);
        let mut amount = |word| declaration.clause(word).map_or(Some(None), |clause| self.amount(clause).map(Some));
        let pushes = amount("pushes")?.unwrap_or(0).cast_signed() - amount("pops")?.unwrap_or(0).cast_signed();
        let size = amount("size")?;
        let control = self.control(declaration, &scope)?;
        Some(Effect { variables: scope.classes(), subject, condition, reads, writes, clobbers, control, pushes, size })
    }

    fn accessed(&mut self, clause: Option<&Clause<'c>>, scope: &Scope<'c>) -> Option<Vec<Expression>> {
        let entries = clause.map_or(&[][..], Clause::list).iter().map(|entry| match entry.only_name() {
            Some(name) => self.value(name, scope),
            None => self.refuse(entry.span, "expected a parameter, a register, a set of registers or `memory`"),
        });
        entries.collect()
    }

    fn control(&mut self, declaration: &Declaration<'c>, scope: &Scope<'c>) -> Option<Control> {
        let mut clauses = ["jumps", "branches", "returns"].into_iter().filter_map(|word| declaration.clause(word));
        let Some(clause) = clauses.next() else { return Some(Control::Continues) };
        if let Some(second) = clauses.next() {
            let hint = "for a conditional return, list what the caller needs in `reads`";
            return self.refuse_with_hint(
                second.word.span,
                "an effect has only one of `jumps`, `branches` and `returns`",
                hint,
            );
        }
        match (clause.word.text, self.accessed(Some(clause), scope)?.as_slice()) {
            ("returns", _) => Some(Control::Returns),
            ("jumps", &[Expression::Variable(target)]) => Some(Control::Jumps(target)),
            ("branches", &[Expression::Variable(target)]) => Some(Control::Branches(target)),
            (word, _) => self.refuse(clause.word.span, format!("`{word}` takes the parameter that holds the label")),
        }
    }
}

/// Adds an entry that is filled in later, and gives its position.
fn reserve<T>(table: &mut Vec<T>, placeholder: T) -> usize {
    table.push(placeholder);
    table.len() - 1
}
