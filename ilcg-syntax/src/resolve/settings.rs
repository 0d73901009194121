//! Takes `type`, `convention`, `directive` and `command` declarations; gives the tables that a back end reads.

use ilcg_runtime::ir::{Base, Service, Type};
use ilcg_runtime::machine::{
    ArgumentCount, Assembler, ByteOrder, Command, Convention, Cost, Directive, Mode, NameRules, Piece, RegisterId,
    Sequence, SystemCall, Template, Tool,
};

use super::{Resolver, bare_metal};
use crate::parse::ast::{self, Name, Part, Spanned, Text};
use crate::source::{Diagnostic, Span};

/// Each convention, with an example of what follows its name.
const CONVENTIONS: &[(&str, &str)] = &[
    ("pointer", " int32"),
    ("endian", " big"),
    ("arguments", "[A|B]"),
    ("overflow", "[A|B]"),
    ("count", "[A] arguments[F|G]"),
    ("results", "[A|F]"),
    ("saved", "[A|B]"),
    ("link", "[R]"),
    ("flags", "[C|Z]"),
    ("alignment", " 16"),
    ("linkage", " 16"),
    ("delay", " 1 filler[Nop] except[A|B]"),
    ("entry", " assembles['text']"),
    ("exit", " assembles['ret']"),
    ("system", " number[A] arguments[B|C|D] results[A] assembles['trap'] clobbers[E]"),
    ("service", " write = 4"),
    ("port", " write arguments[A] assembles['out ' number]"),
    ("memory", " start 0 size 0x10000 binary"),
    ("stack", " top 0x10000 size 0x400"),
    ("mode", "[V|W] enter assembles['save ' offset '(' base ')'] leave assembles['load ' offset '(' base ')']"),
    ("names", " first '_' others '_.$' longest 255 except '. .text'"),
    ("foreign", " arguments[A|B]"),
];
/// The conventions whose templates may state their bytes and cycles.
const COSTED: &[&str] = &["entry", "exit", "system", "service", "port"];
const TOOLS: &[(&str, Tool)] = &[
    ("assemble", Tool::Assemble),
    ("link", Tool::Link),
    ("run", Tool::Run),
    ("debug", Tool::Debug),
    ("hosted", Tool::Hosted),
    ("shared", Tool::Shared),
    ("quick", Tool::Quick),
];
const MAX_ALIGNMENT: u32 = 4096;
const MAX_LINKAGE: u32 = 4096;

/// The error for a name that is not in a closed list.
pub(super) fn unknown<'a>(what: &str, name: &str, span: Span, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    let known: Vec<&str> = known.collect();
    Diagnostic::error(span, format!("there is no {what} `{name}`"))
        .suggest(name, known.iter().copied())
        .hint(format!("the {what}s are {}", known.join(", ")))
}

impl Resolver {
    pub(super) fn rename_type(&mut self, written: &ast::Type, text: &Text) {
        let (members, text) = (self.members(std::slice::from_ref(written)), self.text(text));
        let Some(types) = members.known.iter().map(|member| member.as_type()).collect::<Option<Vec<Type>>>() else {
            return self.diagnostics.error(written.span, "only a type can be given an assembler name");
        };
        for ty in types {
            if let Some(earlier) = self.description.type_names.insert(ty, text.clone()) {
                let warning = Diagnostic::warning(written.span, format!("{ty} already prints as `{earlier}`"));
                self.diagnostics.push(warning.hint("the later name is used"));
            }
        }
    }

    pub(super) fn declare_convention(&mut self, name: &Name, parts: &[Spanned<Part>]) {
        let Some((_, example)) = CONVENTIONS.iter().find(|(known, _)| *known == name.value) else {
            let error = unknown("convention", &name.value, name.span, CONVENTIONS.iter().map(|(known, _)| *known));
            return self.diagnostics.push(error);
        };
        let span = parts.first().zip(parts.last()).map_or(name.span, |(first, last)| first.span.to(last.span));
        let (mut cost, mut others) = (Cost::default(), Vec::new());
        for part in parts {
            match &part.value {
                Part::Bytes(count) => self.cost("bytes", count, &mut cost.bytes),
                Part::Cycles(count) => self.cost("cycles", count, &mut cost.cycles),
                other => others.push(other),
            }
        }
        if cost != Cost::default() && !COSTED.contains(&name.value.as_str()) {
            let error = Diagnostic::error(span, format!("`convention {}` cannot state bytes or cycles", name.value));
            return self.diagnostics.push(error.hint(format!("those that can are {}", COSTED.join(", "))));
        }
        if self.convention(&name.value, &others, cost, span).is_none() {
            let error = Diagnostic::error(span, format!("this is not the form of `convention {}`", name.value));
            self.diagnostics.push(error.hint(format!("write it like `convention {}{example};`", name.value)));
        }
    }

    /// Takes the number of a `bytes[n]` or a `cycles[n]`.
    pub(super) fn cost(&mut self, clause: &str, count: &ast::Integer, cost: &mut Option<u32>) {
        if cost.is_some() {
            self.diagnostics.error(count.span, format!("the {clause} have been stated already"));
        }
        match u16::try_from(count.value) {
            Ok(count) => *cost = Some(count.into()),
            Err(_) => self.diagnostics.error(count.span, format!("`{clause}` takes a number from 0 to {}", u16::MAX)),
        }
    }

    /// Gives `None` if the parts have the wrong form.
    fn convention(&mut self, name: &str, parts: &[&Part], cost: Cost, span: Span) -> Option<()> {
        let mut convention = self.description.convention.clone();
        match (name, parts) {
            ("pointer", [Part::Word(word)]) => {
                convention.pointer = Some(Base::from_name(word).map(Type::scalar).filter(|ty| ty.is_integer())?);
            }
            ("endian", [Part::Word(word)]) if word == "big" => convention.byte_order = ByteOrder::Big,
            ("endian", [Part::Word(word)]) if word == "little" => convention.byte_order = ByteOrder::Little,
            ("arguments", [Part::List(list)]) => convention.arguments.push(self.register_list(list)),
            ("overflow", [Part::List(list)]) => convention.overflow = self.register_list(list),
            ("count", [Part::List(register), Part::Word(word), Part::List(counted)]) if word == "arguments" => {
                let (register, counted) = (self.at_most_one(register), self.register_list(counted));
                convention.count = register.map(|register| ArgumentCount::new(register, counted));
            }
            ("mode", [Part::List(list), rest @ ..]) => {
                let mode = self.mode(list, rest)?;
                convention.modes.retain(|earlier| earlier.registers != mode.registers);
                convention.modes.push(mode);
            }
            ("names", _) => self.description.assembler.names = self.name_rules(parts)?,
            ("results", [Part::List(list)]) => convention.results = self.register_list(list),
            ("saved", [Part::List(list)]) => convention.saved = self.register_list(list),
            ("flags", [Part::List(list)]) => convention.flags = self.register_list(list),
            ("link", [Part::List(list)]) => {
                (convention.link, convention.is_link_hidden) = (self.at_most_one(list), false)
            }
            ("link", [Part::Word(word)]) if word == "hidden" => {
                (convention.link, convention.is_link_hidden) = (None, true)
            }
            ("alignment", [Part::Integer(bytes)]) => convention.alignment = self.alignment(*bytes, span),
            ("linkage", [Part::Integer(bytes)]) => convention.linkage = self.linkage(*bytes, span),
            ("delay", _) => self.delay(parts, span, &mut convention.delay)?,
            ("entry", [Part::Template(pieces)]) => {
                (convention.entry, convention.entry_cost) = (Some(self.fixed_template(pieces, &[])), cost)
            }
            ("exit", [Part::Template(pieces)]) => {
                (convention.exit, convention.exit_cost) = (Some(self.fixed_template(pieces, &[])), cost)
            }
            ("system", _) => convention.system = Some(self.system_call(parts, cost)?),
            ("service", [Part::Word(word), rest @ ..]) => match Service::ALL
                .iter()
                .find(|service| service.name() == word)
            {
                Some(&service) => self.service(&mut convention, service, rest, cost)?,
                None => self.diagnostics.push(unknown("service", word, span, Service::ALL.iter().map(|it| it.name()))),
            },
            ("port", [Part::Word(word), rest @ ..]) => {
                let directions = [("read", Sequence::PortRead), ("write", Sequence::PortWrite)];
                let (_, direction) = directions.into_iter().find(|(known, _)| known == word)?;
                convention.sequences.insert(direction, self.system_call(rest, cost)?);
            }
            ("foreign", [Part::Word(word), rest @ ..]) => {
                self.declare_foreign(convention.foreign.get_or_insert_default(), word, rest, span)
            }
            ("memory", _) => convention.memory = Some(bare_metal::memory(parts)?),
            ("stack", _) => convention.stack = Some(bare_metal::stack(parts)?),
            _ => return None,
        }
        self.description.convention = convention;
        self.places.note(name, parts, span);
        Some(())
    }

    /// Gives a service its number, its device or its own sequence, in place of whichever it had.
    fn service(&mut self, convention: &mut Convention, service: Service, parts: &[&Part], cost: Cost) -> Option<()> {
        convention.services.remove(&service);
        convention.devices.remove(&service);
        convention.sequences.remove(&Sequence::Service(service));
        match parts {
            [Part::Equals, Part::Integer(number)] => _ = convention.services.insert(service, *number as i64),
            [Part::Word(_), Part::Integer(_), ..] => {
                _ = convention.devices.insert(service, bare_metal::device(service, parts)?)
            }
            [_, ..] => _ = convention.sequences.insert(Sequence::Service(service), self.system_call(parts, cost)?),
            [] => return None,
        }
        Some(())
    }

    pub(super) fn alignment(&mut self, bytes: i128, span: Span) -> Option<u32> {
        let alignment = u32::try_from(bytes).ok().filter(|bytes| bytes.is_power_of_two() && *bytes <= MAX_ALIGNMENT);
        if alignment.is_none() {
            self.diagnostics.error(span, format!("an alignment is a power of two up to {MAX_ALIGNMENT}"));
        }
        alignment
    }

    fn linkage(&mut self, bytes: i128, span: Span) -> u32 {
        u32::try_from(bytes).ok().filter(|bytes| *bytes <= MAX_LINKAGE).unwrap_or_else(|| {
            self.diagnostics.error(span, format!("a linkage area has from 0 to {MAX_LINKAGE} bytes"));
            0
        })
    }

    pub(super) fn at_most_one(&mut self, list: &[ast::Type]) -> Option<RegisterId> {
        let registers = self.register_list(list);
        if registers.len() > 1 {
            self.diagnostics.error(list[0].span.to(list[list.len() - 1].span), "only one register can stand here");
        }
        registers.first().copied()
    }

    fn mode(&mut self, list: &[ast::Type], parts: &[&Part]) -> Option<Mode> {
        const CELL: &[&str] = &["base", "offset"];
        let (enter, rest) = match parts {
            [Part::Word(word), Part::Template(pieces), rest @ ..] if word == "enter" => {
                (Some(self.fixed_template(pieces, CELL)), rest)
            }
            _ => (None, parts),
        };
        match rest {
            [Part::Word(word), Part::Template(pieces)] if word == "leave" => {
                let leave = self.fixed_template(pieces, if enter.is_some() { CELL } else { &[] });
                Some(Mode::new(self.register_list(list), enter, leave))
            }
            _ => None,
        }
    }

    fn name_rules(&mut self, parts: &[&Part]) -> Option<NameRules> {
        let mut rules = NameRules::default();
        for pair in parts.chunks(2) {
            let [Part::Word(word), value] = pair else { return None };
            match (word.as_str(), value) {
                ("first", Part::Text(text)) => rules.first = self.text(text),
                ("others", Part::Text(text)) => rules.others = self.text(text),
                ("except", Part::Text(text)) => rules.except = self.text(text),
                ("longest", Part::Integer(length)) => rules.longest = Some(u32::try_from(*length).ok()?),
                _ => return None,
            }
        }
        Some(rules)
    }

    fn system_call(&mut self, mut parts: &[&Part], cost: Cost) -> Option<SystemCall> {
        let mut call = SystemCall::default();
        call.cost = cost;
        loop {
            parts = match parts {
                [] => return Some(call),
                [Part::Template(pieces), rest @ ..] => {
                    call.template = self.fixed_template(pieces, &["number"]);
                    rest
                }
                [Part::Word(word), Part::List(list), rest @ ..] => {
                    match word.as_str() {
                        "number" => call.number = self.at_most_one(list),
                        "arguments" => call.arguments = self.register_list(list),
                        "results" => call.result = self.at_most_one(list),
                        "clobbers" => call.clobbers = self.register_list(list),
                        _ => return None,
                    }
                    rest
                }
                _ => return None,
            }
        }
    }

    /// A template outside any pattern.
    pub(super) fn fixed_template(&mut self, pieces: &[ast::Piece], parameters: &[&str]) -> Template {
        let piece = |piece: &ast::Piece| match piece {
            ast::Piece::Text(text) => Some(Piece::Text(self.text(text))),
            ast::Piece::Half(name, word) => {
                self.diagnostics.error(name.span.to(word.span), "only a pattern's registers have halves");
                None
            }
            ast::Piece::Formula(term) => {
                self.diagnostics.error(term.span, "only a pattern's template can compute");
                None
            }
            ast::Piece::Name(name) => {
                let position = parameters.iter().position(|parameter| *parameter == name.value);
                if position.is_none() {
                    let error = Diagnostic::error(name.span, format!("`{}` is not a parameter", name.value));
                    self.diagnostics.push(match parameters {
                        [] => error.hint("this template has none; put text in quotes"),
                        _ => error.hint(format!("this template can print {}", parameters.join(" and "))),
                    });
                }
                position.map(Piece::Parameter)
            }
        };
        Template(pieces.iter().filter_map(piece).collect())
    }

    pub(super) fn declare_directive(&mut self, name: &Name, parameters: &[Name], pieces: &[ast::Piece]) {
        let Some(&(directive, _, count)) = Directive::ALL.iter().find(|(_, known, _)| *known == name.value) else {
            let error = unknown("directive", &name.value, name.span, Directive::ALL.iter().map(|(_, known, _)| *known));
            return self.diagnostics.push(error);
        };
        if parameters.len() != count {
            let wanted = match count {
                0 => "no parameter".to_owned(),
                1 => "one parameter".to_owned(),
                _ => format!("{count} parameters"),
            };
            return self.diagnostics.error(name.span, format!("the directive `{}` has {wanted}", name.value));
        }
        let parameters: Vec<&str> = parameters.iter().map(|parameter| parameter.value.as_str()).collect();
        let template = self.fixed_template(pieces, &parameters);
        self.description.assembler.directives.insert(directive, template);
    }

    pub(super) fn declare_routine(&mut self, name: &Name, pieces: &[ast::Piece]) {
        let text = self.fixed_template(pieces, &[]).fill(&[]);
        if !Assembler::words(&text).any(|word| word == name.value) {
            let message = format!("the routine `{}` does not plant a label of that name", name.value);
            return self.diagnostics.error(name.span, message);
        }
        self.description.assembler.routines.insert(name.value.clone(), text);
    }

    pub(super) fn declare_command(&mut self, name: &Name, arguments: &[Vec<ast::Piece>], package: Option<&Text>) {
        let Some(&(_, tool)) = TOOLS.iter().find(|(known, _)| *known == name.value) else {
            return self.diagnostics.push(unknown(
                "command",
                &name.value,
                name.span,
                TOOLS.iter().map(|(known, _)| *known),
            ));
        };
        let mut command = Command::default();
        command.arguments = arguments.iter().map(|pieces| self.fixed_template(pieces, &["input", "output"])).collect();
        command.package = package.map(|package| self.text(package));
        // The quick assembler stands in for the one that it was declared after, and for no other.
        if tool == Tool::Assemble {
            self.description.assembler.commands.remove(&Tool::Quick);
        }
        self.description.assembler.commands.insert(tool, command);
    }
}
