//! Takes a file of MDL's patterns; gives each, and those of the files that it includes, as it is written.

use ilcg_syntax::source::{Diagnostic, Source, Span};

use crate::import::Fallible;
use crate::import::expression::{Expression, Form};
use crate::import::files::Reader;
use crate::import::tokens::{Cursor, Dialect, Kind, tokenise};

#[derive(Clone)]
pub(super) struct Pattern {
    pub span: Span,
    pub remarks: String,
    pub message: String,
    pub name: Option<String>,
    pub tags: Vec<String>,
    /// Each variable that the pattern is repeated for, with its values.
    pub parameters: Vec<(String, Vec<Expression>)>,
    pub lines: Vec<Line>,
    pub replacement: Vec<Line>,
    pub constraints: Vec<Constraint>,
    has_replacement: bool,
    section: Section,
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Pattern,
    Replacement,
    Constraints,
}

#[derive(Clone)]
pub(super) struct Line {
    pub id: i64,
    pub span: Span,
    /// Nothing for `*`.
    pub instruction: Option<Instruction>,
}

#[derive(Clone)]
pub(super) struct Instruction {
    /// What stands in `[]` before it.
    pub count: Option<Expression>,
    pub mnemonic: Expression,
    pub operands: Vec<Expression>,
}

#[derive(Clone)]
pub(super) struct Constraint {
    pub name: String,
    pub span: Span,
    pub arguments: Vec<Expression>,
    /// The line after which it is first checked.
    pub trigger: Option<i64>,
}

const HEADINGS: [&str; 6] = ["pattern", "name", "tags", "parameterized", "replacement", "constraints"];

pub(super) fn parse(source: &Source, reader: &mut Reader, patterns: &mut Vec<Pattern>) -> Fallible<()> {
    let (file, text) = (reader.add(source), source.text());
    let (mut open, mut remarks, mut follows_blank, mut start) = (None::<Pattern>, String::new(), false, 0);
    for whole in text.split_inclusive('\n') {
        let (line, first) = (whole.trim(), start + whole.len() - whole.trim_start().len());
        let span = Span::new(file, first..first + line.len());
        start += whole.len();
        let tokens = tokenise(text, span.range(), file, Dialect::Mdl);
        let mut cursor = Cursor::new(&tokens, Dialect::Mdl);
        if cursor.is_at_end() {
            remarks.extend([line.trim_start_matches([';', '/']), "\n"]);
            follows_blank |= line.is_empty();
            continue;
        }
        let heading = (cursor.peek(0).kind == Kind::Word && cursor.peek(1).text == ":").then(|| cursor.peek(0).text);
        let is_title = heading.is_some_and(|word| word == "pattern" || follows_blank && HEADINGS[..4].contains(&word));
        if cursor.is_at("include") || is_title && open.as_ref().is_some_and(|open| !open.lines.is_empty()) {
            close(open.take(), patterns)?;
        }
        follows_blank = false;
        if cursor.accept("include") {
            let Kind::Text(name) = &cursor.peek(0).kind else {
                return Err(cursor.unexpected("a name in double quotes"));
            };
            reader.include(name, cursor.peek(0).span, |source, reader| parse(source, reader, patterns))?;
            continue;
        } else if open.is_none() && !heading.is_some_and(|word| HEADINGS[..4].contains(&word)) {
            return Err(cursor.unexpected("`pattern:`"));
        }
        let pattern = open.get_or_insert_with(|| Pattern::new(span));
        pattern.remarks += &std::mem::take(&mut remarks);
        match heading {
            Some(_) => pattern.heading(line, &mut cursor)?,
            None if pattern.section == Section::Constraints => pattern.constraints.push(constraint(&mut cursor)?),
            None => pattern.add_line(&mut cursor)?,
        }
    }
    close(open, patterns)
}

fn close(pattern: Option<Pattern>, patterns: &mut Vec<Pattern>) -> Fallible<()> {
    match pattern {
        Some(pattern) if pattern.lines.is_empty() => Err(Diagnostic::error(pattern.span, "this pattern has no lines")),
        Some(pattern) if !pattern.has_replacement => {
            let error = Diagnostic::error(pattern.span, "this pattern has no `replacement:`");
            Err(error.hint("to delete the lines, write it with nothing after it"))
        }
        _ => {
            patterns.extend(pattern);
            Ok(())
        }
    }
}

impl Pattern {
    fn new(span: Span) -> Pattern {
        let (remarks, message, name, tags, parameters, lines, replacement, constraints) = Default::default();
        let (has_replacement, section) = (false, Section::Pattern);
        Pattern {
            span,
            remarks,
            message,
            name,
            tags,
            parameters,
            lines,
            replacement,
            constraints,
            has_replacement,
            section,
        }
    }

    fn heading(&mut self, line: &str, cursor: &mut Cursor) -> Fallible<()> {
        let (word, rest) = (cursor.take(), line.split_once(':').map_or("", |(_, rest)| rest.trim()));
        cursor.take();
        match word.text {
            "pattern" => self.message += rest,
            "name" => self.name = Some(rest.to_owned()).filter(|name| !name.is_empty()),
            "tags" => self.tags.extend(rest.split_whitespace().map(str::to_owned)),
            "parameterized" => {
                let Constraint { name, arguments, span, .. } = constraint(cursor)?;
                match (name.as_str(), arguments.split_first().map(|(first, values)| (first.name(), values))) {
                    ("in", Some((Some(variable), values @ [_, ..]))) if variable.starts_with('?') => {
                        self.parameters.push((variable.to_owned(), values.to_vec()));
                    }
                    _ => return Err(Diagnostic::error(span, "expected `in(?variable, value, ...)`")),
                }
            }
            "replacement" => {
                (self.section, self.has_replacement) = (Section::Replacement, true);
                cursor.expect_end()?;
            }
            // The second is how MDL's own manual spells it.
            "constraints" | "consraints" => {
                self.section = Section::Constraints;
                cursor.expect_end()?;
            }
            other => {
                return Err(
                    Diagnostic::error(word.span, format!("a pattern has no `{other}:`")).suggest(other, HEADINGS)
                );
            }
        }
        Ok(())
    }

    fn add_line(&mut self, cursor: &mut Cursor) -> Fallible<()> {
        let (start, id) = (cursor.peek(0).span, cursor.number("a line's number")?);
        cursor.expect(":")?;
        let instruction = if cursor.accept("*") { None } else { Some(instruction(cursor)?) };
        cursor.expect_end()?;
        let lines = if self.section == Section::Pattern { &mut self.lines } else { &mut self.replacement };
        if let Some(first) = lines.iter().find(|line| line.id == id) {
            let error = Diagnostic::error(start, format!("two lines have the number {id}"));
            return Err(error.label(first.span, "this is the other"));
        }
        lines.push(Line { id, span: cursor.since(start), instruction });
        Ok(())
    }

    /// The same for one value of a parameter.
    pub fn with(&self, variable: &str, value: &Expression) -> Pattern {
        let mut pattern = self.clone();
        let lines = pattern.lines.iter_mut().chain(&mut pattern.replacement);
        let in_lines = lines.filter_map(|line| line.instruction.as_mut()).flat_map(|instruction| {
            instruction.operands.iter_mut().chain(&mut instruction.count).chain([&mut instruction.mnemonic])
        });
        let in_constraints = pattern.constraints.iter_mut().flat_map(|constraint| &mut constraint.arguments);
        in_lines.chain(in_constraints).for_each(|expression| expression.replace(variable, value));
        pattern.message = pattern.message.replace(variable, &value.spelling());
        pattern.name = pattern.name.map(|name| format!("{name}-{}", value.spelling()));
        pattern
    }
}

impl Instruction {
    pub fn spelling(&self) -> Vec<String> {
        let count = self.count.as_ref().map(Expression::spelling).unwrap_or_default();
        [count]
            .into_iter()
            .chain([&self.mnemonic].into_iter().chain(&self.operands).map(Expression::spelling))
            .collect()
    }
}

fn instruction(cursor: &mut Cursor) -> Fallible<Instruction> {
    let mut count = None;
    if cursor.accept("[") {
        count = Some(cursor.expression()?);
        cursor.expect("]")?;
    }
    let word = cursor.word("a mnemonic or `*`")?;
    let mut operands = Vec::new();
    while !cursor.is_at_end() && (operands.is_empty() || cursor.accept(",")) {
        operands.push(cursor.expression()?);
    }
    Ok(Instruction {
        count,
        mnemonic: Expression { form: Form::Name(word.text.to_owned()), span: word.span },
        operands,
    })
}

fn constraint(cursor: &mut Cursor) -> Fallible<Constraint> {
    let name = cursor.word("a constraint")?;
    cursor.expect("(")?;
    let arguments = cursor.arguments()?;
    let trigger = if cursor.accept(":") { Some(cursor.number("a line's number")?) } else { None };
    cursor.expect_end()?;
    Ok(Constraint { name: name.text.to_owned(), span: cursor.since(name.span), arguments, trigger })
}
