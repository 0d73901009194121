//! Takes a pattern's declaration; gives its parameters, template and clauses, with warnings where they disagree.

use ilcg_runtime::machine::{Cost, Half, Piece, RegisterId, Template};

use super::Resolver;
use super::meaning::{Context, Reader};
use super::scope::Entity;
use crate::description::{Class, Clobber, Meaning, Member, Parameter, Pattern, PatternId, Place, Value};
use crate::limits::MAX_PARAMETERS;
use crate::parse::ast::{self, Clause, Name, Output, PatternKind, TypeKind};
use crate::parse::token::tokenise;
use crate::source::{Diagnostic, Diagnostics, Span};

/// A parameter, with what the checks learn about it.
pub(super) struct Formal {
    pub name: Name,
    pub class: Class,
    /// What the class lists, if its members are not all known yet.
    pub partial: Option<Vec<Entity>>,
    pub is_bound: bool,
    /// False for the one that a meaning gains by naming a set or a pattern outright.
    pub is_written: bool,
}

impl Formal {
    /// The registers, if it stands for nothing else.
    pub fn registers(&self) -> Option<Vec<RegisterId>> {
        match &self.class {
            Class::Members(members) if self.partial.is_none() => {
                members.iter().map(|member| member.as_register()).collect()
            }
            _ => None,
        }
    }

    /// Whether the class may have a member of this kind.
    pub fn admits(&self, test: impl Fn(&Member) -> bool) -> bool {
        self.partial.is_some() || matches!(&self.class, Class::Members(members) if members.iter().any(test))
    }
}

impl Resolver {
    pub(super) fn declare_pattern(&mut self, written: &ast::Pattern) {
        if written.parameters.len() > MAX_PARAMETERS {
            let message = format!("`{}` has more parameters than the limit of {MAX_PARAMETERS}", written.name.value);
            self.diagnostics.error(written.name.span, message);
            return self.define_pattern(&written.name, Entity::Faulty);
        }
        let errors = self.diagnostics.error_count();
        let formals = self.formals(&written.parameters);
        let mut reader = Reader::new(self, formals, written.kind == PatternKind::Transformer);
        let meaning = reader.meaning(&written.meaning);
        let (mut precondition, mut clobbers, mut side_effects) = (None, None, Vec::new());
        let mut cost = Cost::default();
        for clause in &written.clauses {
            match &clause.value {
                Clause::Precondition(condition) => precondition = Some(reader.precondition(precondition, condition)),
                Clause::Clobbers(list) => reader.clobbers(list, clobbers.get_or_insert_default()),
                Clause::SideEffect(name) => reader.side_effect(name, &mut side_effects, &mut clobbers),
                Clause::Bytes(count) => reader.resolver.cost("bytes", count, &mut cost.bytes),
                Clause::Cycles(count) => reader.resolver.cost("cycles", count, &mut cost.cycles),
            }
        }
        let entity = match (&written.output.value, written.kind) {
            (Output::Returns(result), PatternKind::Transformer) => {
                reader.context = Context::Returns;
                reader.meaning(result);
                self.description.transformers += 1;
                Entity::Transformer
            }
            (Output::Assembles(pieces), PatternKind::Operand | PatternKind::Instruction) => {
                let is_sound = reader.resolver.diagnostics.error_count() == errors && !reader.is_faulty;
                let template = reader.template(pieces, is_sound);
                let (formals, applies) = (reader.formals, reader.applies);
                let default = self.default_clobbers.last().and_then(Option::as_ref);
                let pattern = Pattern {
                    name: written.name.value.clone(),
                    place: self.place(written.span),
                    span: written.name.span,
                    template_span: written.output.span,
                    meaning_text: self.one_line(written.meaning.span),
                    is_instruction: written.kind == PatternKind::Instruction,
                    parameters: Vec::new(),
                    meaning,
                    template,
                    precondition,
                    clobbers: clobbers.or_else(|| Some(default?.iter().copied().map(Clobber::Register).collect())),
                    side_effects,
                    cost,
                    applies,
                };
                Entity::Member(Member::Pattern(self.add_pattern(pattern, formals)))
            }
            (_, kind) => {
                let message = match kind {
                    PatternKind::Transformer => "a transformer has `returns[...]`, not `assembles[...]`",
                    _ => "only a transformer has `returns[...]`; this pattern needs `assembles[...]`",
                };
                self.diagnostics.error(written.output.span, message);
                Entity::Faulty
            }
        };
        self.define_pattern(&written.name, entity);
    }

    fn add_pattern(&mut self, mut pattern: Pattern, formals: Vec<Formal>) -> PatternId {
        let id = PatternId(self.description.patterns.len());
        for (position, formal) in formals.into_iter().enumerate() {
            pattern.parameters.push(Parameter { name: formal.name.value, class: formal.class });
            if let Some(class) = formal.partial {
                self.postpone(id, position, class);
            }
        }
        self.description.patterns.push(pattern);
        id
    }

    /// The pattern that lets `any` or `label` be a member of a set.
    pub(super) fn wrapping_pattern(&mut self, name: &Name, class: Class) -> PatternId {
        let pattern = Pattern {
            name: name.value.clone(),
            place: self.place(name.span),
            span: name.span,
            template_span: name.span,
            meaning_text: "x".to_owned(),
            is_instruction: false,
            parameters: vec![Parameter { name: "x".to_owned(), class }],
            meaning: Meaning::Value(Value::Parameter(0)),
            template: Template(vec![Piece::Parameter(0)]),
            precondition: None,
            clobbers: Some(Vec::new()),
            side_effects: Vec::new(),
            cost: Cost::default(),
            applies: true,
        };
        self.add_pattern(pattern, Vec::new())
    }

    fn place(&self, span: Span) -> Place {
        let position = self.diagnostics.position(span);
        Place { file: position.file.to_owned(), line: position.line }
    }

    /// The text of a span, with one space for each run of blanks and comments.
    pub(super) fn one_line(&self, span: Span) -> String {
        let text = &self.diagnostics.source(span.file()).text()[span.range()];
        let (mut line, mut end) = (String::new(), 0);
        for lexeme in tokenise(text, span.file(), &mut Diagnostics::new()) {
            let bytes = lexeme.span.range();
            line.extend([if bytes.start > end { " " } else { "" }, &text[bytes.clone()]]);
            end = bytes.end;
        }
        line
    }

    fn formals(&mut self, parameters: &[ast::Parameter]) -> Vec<Formal> {
        let mut formals: Vec<Formal> = Vec::new();
        for ast::Parameter { class, name } in parameters {
            if let Some(earlier) = formals.iter().rfind(|earlier| earlier.name.value == name.value) {
                let warning = Diagnostic::warning(name.span, format!("two parameters are called `{}`", name.value));
                self.diagnostics.push(warning.label(earlier.name.span, "this one is hidden"));
            }
            let simple = |class| Formal { name: name.clone(), class, partial: None, is_bound: false, is_written: true };
            formals.push(match class {
                ast::Class::Type => simple(Class::Type),
                ast::Class::Scratch(list) => {
                    let (errors, registers) = (self.diagnostics.error_count(), self.register_list(list));
                    if list.is_empty() && self.diagnostics.error_count() == errors {
                        self.diagnostics.error(name.span, format!("`{}` has no registers to choose from", name.value));
                    }
                    simple(Class::Scratch(registers))
                }
                ast::Class::Members(list) => match self.built_in_class(list) {
                    Some(class) => simple(class),
                    None => {
                        let entities = self.entries(list).into_iter().map(|(_, entity)| entity).collect();
                        self.formal(name, entities)
                    }
                },
            });
        }
        formals
    }

    pub(super) fn formal(&mut self, name: &Name, entities: Vec<Entity>) -> Formal {
        let members = self.open(entities.iter().copied(), name.span);
        let partial = (members.is_partial || members.has_transformers).then_some(entities);
        Formal { name: name.clone(), class: Class::Members(members.known), partial, is_bound: false, is_written: true }
    }

    fn built_in_class(&self, list: &[ast::Type]) -> Option<Class> {
        let [ast::Type { kind: TypeKind::Named(ast::Names { stem, family: None, .. }, None), .. }] = list else {
            return None;
        };
        match stem.value.as_str() {
            name if matches!(self.scope.get(name), Some((_, Some(_)))) => None,
            "label" => Some(Class::Label),
            "any" => Some(Class::Any),
            "local" => Some(Class::Local),
            _ => None,
        }
    }
}

impl Reader<'_> {
    fn clobbers(&mut self, list: &[ast::Type], clobbers: &mut Vec<Clobber>) {
        for written in list {
            let parameter = match &written.kind {
                TypeKind::Named(names, None) if names.family.is_none() => self.position(&names.stem),
                _ => None,
            };
            match parameter {
                Some(position) => clobbers.extend(self.clobbered_parameter(position, written.span)),
                None => {
                    let registers = self.resolver.register_list(std::slice::from_ref(written));
                    clobbers.extend(registers.into_iter().map(Clobber::Register));
                }
            }
        }
    }

    fn clobbered_parameter(&mut self, position: usize, span: Span) -> Option<Clobber> {
        let formal = &self.formals[position];
        let holds_registers = formal.admits(|member| matches!(member, Member::Register(_) | Member::Pattern(_)));
        if !holds_registers && !matches!(formal.class, Class::Scratch(_)) {
            self.resolver.diagnostics.error(span, format!("`{}` does not stand for a register", formal.name.value));
            return None;
        }
        Some(Clobber::Parameter(position))
    }

    fn side_effect(&mut self, name: &Name, registers: &mut Vec<RegisterId>, clobbers: &mut Option<Vec<Clobber>>) {
        match self.position(name) {
            // With no `clobbers`, operands count as destroyed anyway.
            Some(position) => {
                let clobber = self.clobbered_parameter(position, name.span);
                clobbers.iter_mut().for_each(|clobbers| clobbers.extend(clobber));
            }
            None => {
                let entity = self.resolver.look_up(name, &[]);
                registers.extend(self.resolver.registers_of(name, entity));
            }
        }
    }

    /// The positions of a register parameter, and of the one that is made to stand for a half of it.
    fn half(&mut self, name: &Name, word: &Name, is_sound: bool) -> Option<[usize; 2]> {
        let Some(half) = [("low", Half::Low), ("high", Half::High)].into_iter().find(|(known, _)| *known == word.value)
        else {
            self.resolver.diagnostics.error(word.span, "a register's halves are `low` and `high`");
            return None;
        };
        let class = self.position(name).and_then(|whole| match &self.formals[whole].class {
            Class::Scratch(registers) => Some((whole, registers.clone())),
            _ => Some((whole, self.formals[whole].registers()?)),
        });
        let Some((whole, class)) = class else {
            self.resolver
                .diagnostics
                .error(name.span, format!("`{}` is not a parameter that is always a register", name.value));
            return None;
        };
        let all = &self.resolver.description.registers;
        if let Some(lacking) = class.iter().map(|id| &all[id.index()]).find(|it| it.half(half.1, all).is_none()) {
            let error = Diagnostic::error(word.span, format!("the {} half of {} has no name", half.0, lacking.name));
            self.resolver.diagnostics.push(error.hint("declare an alias for it before this pattern"));
            return None;
        }
        if is_sound && !self.formals[whole].is_bound && !matches!(self.formals[whole].class, Class::Scratch(_)) {
            self.never_bound(whole, name.span);
        }
        let class = Class::Half(whole, half.1);
        let known = self.formals.iter().position(|formal| formal.class == class);
        let position = known.unwrap_or_else(|| {
            let name = Name { value: format!("{}.{}", name.value, half.0), span: name.span };
            self.formals.push(Formal { name, class, partial: None, is_bound: false, is_written: false });
            self.formals.len() - 1
        });
        Some([whole, position])
    }

    /// If the meaning had an error it is not `sound`, and nothing can be said about what it binds.
    fn template(&mut self, pieces: &[ast::Piece], is_sound: bool) -> Template {
        let mut template = Vec::new();
        let mut is_printed = vec![false; self.formals.len()];
        for piece in pieces {
            let name = match piece {
                ast::Piece::Text(text) => {
                    template.push(Piece::Text(self.resolver.text(text)));
                    continue;
                }
                ast::Piece::Name(name) => name,
                ast::Piece::Formula(term) => {
                    template.extend(self.formula(term).map(Piece::Parameter));
                    continue;
                }
                ast::Piece::Half(name, word) => {
                    if let Some([whole, half]) = self.half(name, word, is_sound) {
                        is_printed[whole] = true;
                        template.push(Piece::Parameter(half));
                    }
                    continue;
                }
            };
            let Some(position) = self.position(name) else {
                let warning = Diagnostic::warning(
                    name.span,
                    format!("`{}` is not a parameter, so it prints nothing", name.value),
                );
                let known = self.formals.iter().map(|formal| formal.name.value.as_str());
                self.resolver.diagnostics.push(warning.suggest(&name.value, known));
                continue;
            };
            let formal = &self.formals[position];
            let is_first = !std::mem::replace(&mut is_printed[position], true);
            if let Some(stack) = self.named_stacks.get(&position) {
                template.push(Piece::Text(self.resolver.register(*stack).text.clone()));
                continue;
            }
            if is_sound && is_first && !formal.is_bound && !matches!(formal.class, Class::Scratch(_) | Class::Local) {
                self.never_bound(position, name.span);
            }
            template.push(Piece::Parameter(position));
        }
        for (formal, _) in
            self.formals.iter().zip(is_printed).filter(|(formal, is_printed)| formal.is_bound && !is_printed)
        {
            let registers = formal.registers().unwrap_or_default();
            let overlaps_first =
                |other: &RegisterId| self.resolver.register(*other).overlaps(self.resolver.register(registers[0]));
            if is_sound && formal.is_written && !registers.iter().all(overlaps_first) {
                let message = format!("the template never says which register `{}` is", formal.name.value);
                let warning = Diagnostic::warning(formal.name.span, message);
                self.resolver.diagnostics.push(warning.hint("print it, or give it a class of one register"));
            }
        }
        Template(template)
    }
}
