//! Takes a name in a program; gives the variable, label, symbol or register that it stands for.

use std::collections::HashMap;

use ilcg_runtime::ir::{Base, Label, Linkage, Procedure, Program, SourceLine, Symbol, Tree, Type};

use super::{Context, Read};
use crate::parse::ast::{self, Name, TypeKind};
use crate::source::{Diagnostic, Diagnostics, Span};

const ALWAYS_THERE: [&str; 3] = ["FP", "SP", "GP"];

/// The bytes of a string, in which `\n`, `\t`, `\\` and `\x41` are escapes.
pub(super) fn bytes(written: &str, span: Span) -> Read<Vec<u8>> {
    let (mut bytes, mut rest) = (Vec::new(), written.as_bytes());
    let digit = |digit: &u8| char::from(*digit).to_digit(16).map(|digit| digit as u8);
    while let Some(first) = rest.first() {
        let (byte, length) = match rest {
            [b'\\', b'n', ..] => (Some(b'\n'), 2),
            [b'\\', b't', ..] => (Some(b'\t'), 2),
            [b'\\', b'\\', ..] => (Some(b'\\'), 2),
            [b'\\', b'x', high, low, ..] => (digit(high).zip(digit(low)).map(|(high, low)| high << 4 | low), 4),
            [b'\\', ..] => (None, 1),
            _ => (Some(*first), 1),
        };
        let unknown = || Diagnostic::error(span, "unknown escape").hint(r"the escapes are `\n`, `\t`, `\\` and `\x41`");
        bytes.push(byte.ok_or_else(unknown)?);
        rest = &rest[length..];
    }
    Ok(bytes)
}

/// What a name in a procedure stands for.
#[derive(Clone, Copy)]
pub(super) enum Named<'a> {
    Variable(Tree),
    Slot(Tree),
    Label(Label),
    Symbol(Symbol),
    /// A register's declared name and type, and whether it is a stack.
    Register(&'a str, Type, bool),
}

/// The types of a procedure's parameters and result.
pub(super) type Signature = (Vec<Type>, Type);

/// What all procedures of a program share.
pub(super) struct Globals<'a> {
    pub context: &'a Context,
    pub diagnostics: &'a mut Diagnostics,
    pub program: Program,
    pub symbols: HashMap<String, Symbol>,
    pub signatures: HashMap<Symbol, Signature>,
    /// Where each label of any procedure is planted.
    pub labels: HashMap<String, Span>,
    /// Where the simple statements are that have been read.
    pub statements: Vec<Span>,
    /// How many of those to read; the rest are left out.
    pub most_statements: usize,
}

impl<'a> Globals<'a> {
    /// The text of a name, without its quotes.
    pub fn text(name: &Name) -> String {
        match name.value.strip_prefix('"') {
            Some(quoted) => {
                bytes(quoted, name.span).map_or(quoted.to_owned(), |bytes| String::from_utf8_lossy(&bytes).into())
            }
            None => name.value.clone(),
        }
    }

    /// What a name is filed under: `"x"` and `x` are one name, except where quotes set it apart from a register.
    pub fn key(&self, name: &Name) -> String {
        let text = Globals::text(name);
        if text != name.value && self.exact_register(&text).is_some() { format!("\"{text}") } else { text }
    }

    fn exact_register(&self, name: &str) -> Option<Named<'a>> {
        let declared = self.context.registers.iter().find(|register| register.name == name);
        match ALWAYS_THERE.iter().find(|always| **always == name) {
            Some(name) => Some(Named::Register(name, self.context.pointer, false)),
            None => declared.map(|register| Named::Register(&register.name, register.ty, register.depth.is_some())),
        }
    }

    /// A register by its declared name, or else by its assembler name, for which `FP` and `SP` are preferred.
    pub fn register(&self, name: &str) -> Option<Named<'a>> {
        self.exact_register(name).or_else(|| {
            let namesakes = self.context.registers.iter().filter(|register| register.text.trim() == name);
            self.exact_register(&namesakes.min_by_key(|register| !ALWAYS_THERE.contains(&&*register.name))?.name)
        })
    }

    /// The symbol with this name; one that is not defined here is imported.
    pub fn symbol(&mut self, name: &Name, linkage: Linkage) -> Symbol {
        *self.symbols.entry(self.key(name)).or_insert_with(|| self.program.symbol(&Globals::text(name), linkage))
    }

    /// The symbol that a use of a name stands for.
    pub fn used_symbol(&mut self, name: &Name) -> Read<Symbol> {
        let key = self.key(name);
        match self.labels.get(&key).filter(|_| !self.symbols.contains_key(&key)) {
            Some(planted) => {
                Err(Diagnostic::error(name.span, format!("the label `{key}` is known only in its own procedure"))
                    .label(*planted, "planted here"))
            }
            None => Ok(self.symbol(name, Linkage::Imported)),
        }
    }

    /// The type that a cast or a declaration names, whatever `ref`s stand before it.
    pub fn named_type(written: &ast::Type) -> Read<Type> {
        let TypeKind::Named(ast::Names { stem, .. }, lanes) = &written.kind else {
            return Err(Diagnostic::error(written.span, "a program has only base types and vectors of them"));
        };
        let base = Base::from_name(&stem.value).ok_or_else(|| {
            Diagnostic::error(stem.span, format!("`{}` is not a type", stem.value))
                .suggest(&stem.value, Base::all().map(Base::name))
        })?;
        Ok(Type::vector(base, lanes.as_ref().map_or(Ok(1), |lanes| lane_count(lanes.value, lanes.span))?))
    }
}

pub(super) fn lane_count(count: i128, span: Span) -> Read<u16> {
    let lanes = u16::try_from(count).ok().filter(|lanes| *lanes > 0);
    lanes.ok_or_else(|| Diagnostic::error(span, format!("a vector has from 1 to {} lanes", u16::MAX)))
}

/// The state of reading one procedure.
pub(super) struct Reader<'a, 'g> {
    pub globals: &'g mut Globals<'a>,
    pub procedure: Procedure,
    pub locals: HashMap<String, (Named<'a>, Span)>,
}

impl<'a> Reader<'a, '_> {
    /// Builds something whose new trees come from the line on which a span starts.
    pub fn at_line_of<T>(&mut self, span: Span, build: impl FnOnce(&mut Self, SourceLine) -> T) -> T {
        let Globals { program, diagnostics, .. } = &mut *self.globals;
        let line = SourceLine::new(program.source_file(diagnostics.source(span.file()).name()), diagnostics.line(span));
        let outer = self.procedure.trees.set_line(Some(line));
        let built = build(self, line);
        self.procedure.trees.set_line(outer);
        built
    }

    pub fn define(&mut self, name: &Name, named: Named<'a>) -> Read<()> {
        match self.locals.insert(self.globals.key(name), (named, name.span)) {
            Some((_, earlier)) => {
                Err(Diagnostic::error(name.span, format!("`{}` is already defined", Globals::text(name)))
                    .label(earlier, "first defined here"))
            }
            None => Ok(()),
        }
    }

    /// What a name is known to stand for. The program's own names hide the machine's.
    pub fn find(&self, name: &Name) -> Option<Named<'a>> {
        let key = self.globals.key(name);
        (self.locals.get(&key).map(|(named, _)| *named))
            .or_else(|| self.globals.symbols.get(&key).map(|symbol| Named::Symbol(*symbol)))
            .or_else(|| self.globals.register(&name.value))
    }

    /// The error for a name that had to be a variable, a register or a stack.
    pub fn not_a(&self, name: &Name, wanted: &str) -> Diagnostic {
        let registers = self.globals.context.registers.iter().map(|register| register.name.as_str());
        let known = registers.chain(ALWAYS_THERE).chain(self.locals.keys().map(String::as_str));
        Diagnostic::error(name.span, format!("`{}` is not {wanted}", Globals::text(name))).suggest(&name.value, known)
    }
}
