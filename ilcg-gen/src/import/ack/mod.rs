//! Takes a table for ACK's target optimiser; gives rules, with a class for each restriction and a constraint for each
//! C routine.
//!
//! ```text
//! CONST { VAL[0] == '$' };               operand CONST(text VAL) matches[VAL] where[char(VAL) = char('$')];
//! push CONST : pop X -> mov CONST,X;     rule line_9(CONST CONST, text X)
//!                                          matches['push ' CONST, 'pop ' X]
//!                                          becomes['mov ' CONST ',' X]
//! ```

mod graph;
mod routines;
mod statements;
mod table;
mod values;

use std::collections::HashMap;

use ilcg_syntax::source::{Diagnostic, Source, Span};
use indexmap::IndexMap;

use self::graph::{Type, Use};
use self::routines::Routines;
use self::statements::Builder;
use self::table::{Instruction, Table};
use super::document::{Document, Entry};
use super::expression::Form;
use super::files::Reader;
use super::term::{TRUE, Term};
use super::writing::{Rule, Template, any_operands, declaration, identifier, quote};
use super::{Fallible, refuse};

/// What labels start with, unless the table says otherwise.
const LABEL_STARTER: u8 = b'I';
/// The opcode that stands for any.
const ANY: &str = "ANY";
/// The opcode of a label's definition.
const LABEL: &str = "labdef";
/// The variable that holds the opcode after the match.
const REST: &str = "REST";
/// The class of all texts.
const TEXT: &str = "text";

struct Translator<'a, 't, 's> {
    routines: Routines<'t>,
    document: &'a mut Document<'s>,
    /// Each variable's class, or why it has none.
    classes: HashMap<&'t str, Fallible<String>>,
    separator: String,
    terminator: String,
    label_starter: String,
}

pub(super) fn translate(source: &Source, reader: &mut Reader, document: &mut Document) -> Fallible<()> {
    let mut table = table::parse(source.text(), reader.add(source))?;
    let routines = Routines::new(source.text(), &table);
    document.add_library(include_str!("library.ilc"));
    // The table's own routine takes the name of the standard one.
    values::STANDARD.iter().filter(|name| routines.defines(name)).for_each(|name| document.forget(name));
    let (classes, separator, terminator, label_starter) = Default::default();
    let mut translator = Translator { routines, document, classes, separator, terminator, label_starter };
    translator.settings()?;
    translator.restrictions(&table);
    // ACK tries the entries that start with a mnemonic before those that start with ANY.
    table.entries.sort_by_key(|entry| entry.pattern[0].opcode == ANY);
    for entry in table.entries {
        let name = format!("line_{}", reader.line(entry.span));
        let translation = translator.rule(&entry).map(|rule| rule.declare(&translator.document.fresh_name(&name)));
        let title = format!("the entry for `{}`", entry.pattern[0].spelling());
        translator.document.entries.push(Entry { title, span: entry.span, remarks: entry.remarks, translation });
    }
    Ok(())
}

impl<'t> Translator<'_, 't, '_> {
    /// The value of a parameter that holds characters.
    fn setting(&self, name: &str, default: &str) -> Fallible<(String, Option<Span>)> {
        let Some(value) = self.routines.constant(name).transpose()? else { return Ok((default.to_owned(), None)) };
        match &value.ungrouped().form {
            Form::Character(code) => Ok((char::from(*code).to_string().replace('\t', " "), Some(value.span))),
            Form::Text(text) if name.starts_with("PAREN") => Ok((text.clone(), Some(value.span))),
            _ => refuse(value.span, format!("`{name}` takes a character in single quotes")),
        }
    }

    fn mark(&self, name: &str, default: &str) -> Fallible<String> {
        match self.setting(name, default)? {
            (mark, Some(span)) if !mark.bytes().all(|byte| byte.is_ascii_punctuation() || byte == b' ') => {
                refuse(span, format!("`{name}` can only be a punctuation mark or white space"))
            }
            (mark, _) => Ok(mark),
        }
    }

    /// ACK knows no comments, and no brackets but those that the table names.
    fn settings(&mut self) -> Fallible<()> {
        (self.separator, self.terminator) = (self.mark("OP_SEPARATOR", ",")?, self.mark("OPC_TERMINATOR", " ")?);
        self.label_starter = self.setting("LABEL_STARTER", &char::from(LABEL_STARTER).to_string())?.0;
        let (open, close) = (self.mark("PAREN_OPEN", "")?, self.mark("PAREN_CLOSE", "")?);
        self.document.define("anyOperands", any_operands(&self.separator));
        let pairs: Vec<String> = open.chars().zip(close.chars()).map(|(a, b)| quote(&format!("{a}{b}"))).collect();
        self.document.preamble += &format!(
            "assembly comment[] terminator[{}] separator[{}] brackets[{}] labelstart[{}] labelend[{}];\n",
            quote(&self.terminator),
            quote(&self.separator),
            pairs.join("|"),
            quote(&self.label_starter),
            quote(&self.mark("LABEL_TERMINATOR", ":")?)
        );
        Ok(())
    }

    fn restrictions(&mut self, table: &Table<'t>) {
        for table::Declaration { names, restriction } in &table.variables {
            let builder = Builder::new(&mut self.routines, self.document, *restriction, Use::Condition);
            let class =
                builder.condition(IndexMap::from([("VAL".to_owned(), Type::Text)])).and_then(|found| match found {
                    (TRUE, _) => Ok(TEXT.to_owned()),
                    (_, written) if !written.is_empty() => refuse(*restriction, "a restriction changes its variable"),
                    (condition, _) => Ok(self.class(names[0], &condition)),
                });
            self.classes.extend(names.iter().map(|name| (*name, class.clone())));
        }
    }

    fn class(&mut self, variable: &str, condition: &Term) -> String {
        let name = self.document.fresh_name(variable);
        let clauses = [("matches", "VAL".to_owned()), ("where", condition.to_string())];
        let parameter = (TEXT.to_owned(), "VAL".to_owned());
        self.document.define(&name, declaration(&format!("operand {name}"), &[parameter], &clauses, true));
        name
    }

    /// An operand's first variable, with the text before and after it.
    fn split<'o>(&self, operand: &'o str) -> Option<[&'o str; 3]> {
        let is_inside = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let mut start = 0;
        while let Some(skipped) = operand[start..].find(|letter: char| is_inside(letter) && !letter.is_ascii_digit()) {
            let first = start + skipped;
            start = operand[first..].find(|letter| !is_inside(letter)).map_or(operand.len(), |length| first + length);
            if self.classes.contains_key(&operand[first..start]) {
                return Some([&operand[..first], &operand[first..start], &operand[start..]]);
            }
        }
        None
    }

    /// The variables of an instruction, `ANY` among them.
    fn variables<'i>(&self, instruction: &'i Instruction) -> Vec<&'i str> {
        let in_operands = instruction.operands.iter().filter_map(|operand| Some(self.split(operand)?[1]));
        (instruction.opcode == ANY).then_some(ANY).into_iter().chain(in_operands).collect()
    }

    fn template(&self, instruction: &Instruction, is_label: bool) -> Fallible<String> {
        let mut template = Template::default();
        match instruction.opcode.as_str() {
            _ if is_label && instruction.operands.len() != 1 => {
                return refuse(instruction.span, "a label has one name");
            }
            _ if is_label => {}
            ANY => template.name(ANY),
            opcode => template.text(opcode),
        }
        for (position, operand) in instruction.operands.iter().enumerate() {
            template.text(if is_label {
                ""
            } else if position == 0 {
                &self.terminator
            } else {
                &self.separator
            });
            let [before, variable, after] = self.split(operand).unwrap_or([operand, "", ""]);
            template.text(before);
            if !variable.is_empty() {
                template.name(&identifier(variable));
            }
            template.text(after);
        }
        template.text(if is_label { ":" } else { "" });
        Ok(template.to_string())
    }

    /// Whether `ANY` may stand for `labdef` here, as it does for any other opcode.
    fn may_be_label(&self, instruction: &Instruction) -> bool {
        let [operand] = &instruction.operands[..] else { return false };
        let before = self.split(operand).map_or(operand.as_str(), |[before, ..]| before);
        instruction.opcode == ANY && (before.is_empty() || before.starts_with(&self.label_starter))
    }

    fn rule(&mut self, entry: &table::Entry) -> Fallible<Rule> {
        let mut parameters: IndexMap<String, String> = IndexMap::new();
        let mut matches = Vec::new();
        for instruction in &entry.pattern {
            for variable in self.variables(instruction) {
                let class = self.classes.get(variable).cloned().unwrap_or(Ok("any".to_owned()))?;
                parameters.insert(identifier(variable), class);
            }
            let line = self.template(instruction, instruction.opcode == LABEL)?;
            matches.push(match self.may_be_label(instruction) {
                true => format!("[{line} | {}, where[{ANY} := '{LABEL}']]", self.template(instruction, true)?),
                false => line,
            });
            if self.classes.contains_key(instruction.opcode.as_str()) {
                let message = format!("as in ACK, the mnemonic `{}` matches only itself", instruction.opcode);
                let warning = Diagnostic::warning(instruction.span, message);
                self.document
                    .warnings
                    .push(warning.hint("a variable can only stand in an operand; `ANY` is any mnemonic"));
            }
        }
        let condition = entry.constraint.map_or(Ok(TRUE), |constraint| self.constraint(constraint, &mut parameters))?;
        if parameters.contains_key(REST) && !self.classes.contains_key(REST) {
            matches.push(format!("following({REST})"));
        }
        let may_have_label = entry.pattern.iter().any(|instruction| self.may_be_label(instruction));
        let mut becomes = Vec::new();
        for instruction in &entry.replacement {
            let mut variables = self.variables(instruction).into_iter();
            if let Some(unset) = variables.find(|variable| !parameters.contains_key(&identifier(variable))) {
                return refuse(instruction.span, format!("nothing gives `{unset}` a value"));
            }
            let line = self.template(instruction, instruction.opcode == LABEL)?;
            becomes.push(match may_have_label && self.may_be_label(instruction) {
                true => format!(
                    "if({ANY} <> '{LABEL}') {line}, if({ANY} = '{LABEL}') {}",
                    self.template(instruction, true)?
                ),
                false => line,
            });
        }
        let spelling = |lines: &[Instruction]| lines.iter().map(Instruction::spelling).collect::<Vec<_>>().join(" : ");
        let mut says = Template::default();
        says.text(format!("{} -> {}", spelling(&entry.pattern), spelling(&entry.replacement)).trim_end());
        let parameters = parameters.into_iter().map(|(name, class)| (class, name)).collect();
        Ok(Rule { parameters, matches, condition, becomes: Some(becomes), says })
    }

    /// Translates a constraint, and adds a parameter for each variable that it gives a value.
    fn constraint(&mut self, span: Span, parameters: &mut IndexMap<String, String>) -> Fallible<Term> {
        let ty = |name: &str| if parameters.contains_key(name) || name == REST { Type::Text } else { Type::Buffer };
        let names = self.classes.keys().copied().chain([ANY, REST]).map(identifier);
        let variables = names.map(|name| (name.clone(), ty(&name))).collect();
        let builder = Builder::new(&mut self.routines, self.document, span, Use::Condition);
        let (condition, written) = builder.condition(variables)?;
        if let Some(matched) = written.iter().find(|variable| parameters.contains_key(*variable) || *variable == REST) {
            return refuse(span, format!("the constraint changes `{matched}`, which has been matched"));
        }
        for name in condition.names() {
            if name != REST && !parameters.contains_key(name) && !written.iter().any(|variable| variable == name) {
                return refuse(span, format!("nothing gives `{name}` a value"));
            }
            parameters.entry(name.to_owned()).or_insert_with(|| TEXT.to_owned());
        }
        Ok(condition)
    }
}
