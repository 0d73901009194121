//! Takes a table for ACK's target optimiser; gives its four sections. The C in them is only found here, not parsed.

use std::ops::Range;

use ilcg_syntax::source::{Diagnostic, FileId, Span};

use crate::import::Fallible;

#[derive(Default)]
pub(super) struct Table<'t> {
    /// Each parameter's name, and where its value is.
    pub parameters: Vec<(&'t str, Span)>,
    pub variables: Vec<Declaration<'t>>,
    pub entries: Vec<Entry>,
    /// The blocks among the parameters, and the routines at the end.
    pub code: Vec<Span>,
}

/// Variables that share a restriction.
pub(super) struct Declaration<'t> {
    pub names: Vec<&'t str>,
    pub restriction: Span,
}

pub(super) struct Entry {
    pub span: Span,
    pub remarks: String,
    pub pattern: Vec<Instruction>,
    pub constraint: Option<Span>,
    pub replacement: Vec<Instruction>,
}

pub(super) struct Instruction {
    pub span: Span,
    pub opcode: String,
    pub operands: Vec<String>,
}

impl Instruction {
    pub fn spelling(&self) -> String {
        format!("{} {}", self.opcode, self.operands.join(",")).trim_end().to_owned()
    }
}

struct Parser<'t> {
    text: &'t str,
    file: FileId,
    at: usize,
    /// The comments passed over since they were last taken.
    remarks: String,
}

pub(super) fn parse(text: &str, file: FileId) -> Fallible<Table<'_>> {
    let (mut parser, mut table) = (Parser { text, file, at: 0, remarks: String::new() }, Table::default());
    while !parser.ends_section()? {
        if parser.rest().starts_with('{') {
            table.code.push(parser.braces()?);
        } else {
            table.parameters.push((parser.identifier("a parameter or `%%;`")?, parser.code_until(';')?));
        }
    }
    while !parser.ends_section()? {
        let declaration = parser.declaration(&table.variables)?;
        table.variables.push(declaration);
    }
    parser.remarks.clear();
    while !parser.ends_section()? {
        table.entries.push(parser.entry()?);
    }
    table.code.push(Span::new(file, parser.at..text.len()));
    Ok(table)
}

impl<'t> Parser<'t> {
    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn span(&self, bytes: Range<usize>) -> Span {
        Span::new(self.file, bytes)
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        match self.rest().split_whitespace().next() {
            Some(word) => {
                let word: String = word.chars().take(20).collect();
                Diagnostic::error(
                    self.span(self.at..self.at + word.len()),
                    format!("expected {wanted}, found `{word}`"),
                )
            }
            None => {
                let end = self.text.trim_end().len();
                Diagnostic::error(self.span(end..end), format!("expected {wanted}, but the table ends"))
            }
        }
    }

    /// Passes over one comment, if there is one.
    fn comment(&mut self) -> Fallible<bool> {
        let Some(inside) = self.rest().strip_prefix("/*") else { return Ok(false) };
        let Some((remark, _)) = inside.split_once("*/") else {
            return Err(Diagnostic::error(self.span(self.at..self.at + 2), "this comment is never closed"));
        };
        self.remarks.extend([remark, "\n"]);
        self.at += remark.len() + 4;
        Ok(true)
    }

    fn skip_space(&mut self) -> Fallible<()> {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            if !self.comment()? {
                return Ok(());
            }
        }
    }

    fn accept(&mut self, mark: &str) -> Fallible<bool> {
        self.skip_space()?;
        let is_there = self.rest().starts_with(mark);
        self.at += if is_there { mark.len() } else { 0 };
        Ok(is_there)
    }

    fn expect(&mut self, mark: &str, wanted: &str) -> Fallible<()> {
        if self.accept(mark)? { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn ends_section(&mut self) -> Fallible<bool> {
        let ends = self.accept("%%")?;
        if ends {
            self.expect(";", "`;` after `%%`")?;
        } else if self.rest().is_empty() {
            return Err(self
                .unexpected("`%%;`")
                .hint("one follows each of the parameters, the variables and the entries"));
        }
        Ok(ends)
    }

    fn identifier(&mut self, wanted: &str) -> Fallible<&'t str> {
        self.skip_space()?;
        let rest = self.rest();
        let length = rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        if length == 0 || rest.as_bytes()[0].is_ascii_digit() {
            return Err(self.unexpected(wanted));
        }
        self.at += length;
        Ok(&rest[..length])
    }

    /// The C before a mark that is in no string or comment. The mark is passed over too.
    fn code_until(&mut self, end: char) -> Fallible<Span> {
        let (start, mut quote, remarks) = (self.at, None, self.remarks.len());
        while let Some(character) = self.rest().chars().next() {
            match (quote, character) {
                (None, _) if character == end => {
                    self.at += 1;
                    self.remarks.truncate(remarks);
                    return Ok(self.span(start..self.at - 1));
                }
                (None, '/') if self.comment()? => continue,
                (None, '%') if self.rest().starts_with("%%") => break,
                (None, '{') => break,
                (None, '\n') if end == ';' => break,
                (None, '"' | '\'') => quote = Some(character),
                (Some(_), '\\') => self.at += self.rest()[1..].chars().next().map_or(0, char::len_utf8),
                (Some(open), _) if character == open || character == '\n' => quote = None,
                _ => {}
            }
            self.at += character.len_utf8();
        }
        Err(Diagnostic::error(self.span(start - 1..start), format!("what starts here lacks its `{end}`")))
    }

    fn braces(&mut self) -> Fallible<Span> {
        self.expect("{", "`,` or a restriction in `{}`")?;
        self.code_until('}')
    }

    fn declaration(&mut self, earlier: &[Declaration]) -> Fallible<Declaration<'t>> {
        let mut names = Vec::new();
        while names.is_empty() || self.accept(",")? {
            let name = self.identifier("a variable")?;
            if names.contains(&name) || earlier.iter().any(|declaration| declaration.names.contains(&name)) {
                let span = self.span(self.at - name.len()..self.at);
                return Err(Diagnostic::error(span, format!("`{name}` is declared twice")));
            }
            names.push(name);
        }
        let restriction = self.braces()?;
        self.expect(";", "`;`")?;
        Ok(Declaration { names, restriction })
    }

    fn entry(&mut self) -> Fallible<Entry> {
        let (start, pattern) = (self.at, self.instructions()?);
        let constraint = self.rest().starts_with('{').then(|| self.braces()).transpose()?;
        self.expect("->", if constraint.is_some() { "`->`" } else { "`,`, `:`, a constraint or `->`" })?;
        let mut replacement = Vec::new();
        if !self.accept(";")? {
            replacement = self.instructions()?;
            self.expect(";", "`,`, `:` or `;`")?;
        }
        let (span, remarks) = (self.span(start..self.at), std::mem::take(&mut self.remarks));
        Ok(Entry { span, remarks, pattern, constraint, replacement })
    }

    fn instructions(&mut self) -> Fallible<Vec<Instruction>> {
        let mut instructions = Vec::new();
        while instructions.is_empty() || self.accept(":")? {
            self.skip_space()?;
            let (start, opcode) = (self.at, self.word("a mnemonic")?);
            let (mut operands, mut end) = (Vec::new(), self.at);
            self.skip_space()?;
            while if operands.is_empty() { !self.ends_word() } else { self.accept(",")? } {
                self.skip_space()?;
                operands.push(self.word("an operand")?);
                end = self.at;
            }
            instructions.push(Instruction { span: self.span(start..end), opcode, operands });
        }
        Ok(instructions)
    }

    fn ends_word(&self) -> bool {
        let rest = self.rest();
        rest.chars().next().is_none_or(|next| next.is_whitespace() || ";{}:,".contains(next))
            || rest.starts_with("->")
            || rest.starts_with("%%")
    }

    fn word(&mut self, wanted: &str) -> Fallible<String> {
        let mut word = String::new();
        while !self.ends_word() {
            if !self.comment()? {
                word.extend(self.rest().chars().next().inspect(|character| self.at += character.len_utf8()));
            }
        }
        if word.is_empty() { Err(self.unexpected(wanted)) } else { Ok(word) }
    }
}
