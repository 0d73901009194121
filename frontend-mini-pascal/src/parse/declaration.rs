//! Takes tokens; gives the program, its blocks and their declarations.

use super::syntax::{Block, Declaration, Group, Heading, Initialiser, Mode, Program, Signature, Type, TypeKind};
use super::{Extent, Keyword, Parser, Token};
use crate::report::Outcome;

/// Words after a routine's heading that change nothing in a program that stands alone.
const HARMLESS_MODIFIERS: [&str; 7] = ["inline", "far", "near", "register", "cdecl", "stdcall", "pascal"];

/// Words that start a part of another dialect, where a declaration could start.
const FOREIGN_SECTIONS: [(&str, &str); 8] = [
    ("generic", "generics"),
    ("threadvar", "threads"),
    ("unit", "units"),
    ("library", "libraries"),
    ("constructor", "objects"),
    ("destructor", "objects"),
    ("operator", "user-defined operators"),
    ("asm", "assembler blocks"),
];

impl Parser<'_> {
    pub(super) fn program(&mut self) -> Outcome<Program> {
        if self.eat(Keyword::Program) {
            self.identifier()?;
            if self.eat(Token::Open) {
                self.list(Self::identifier)?;
                self.expect(Token::Close, ")")?;
            }
            self.expect(Token::Semicolon, ";")?;
        }
        let mut units = Vec::new();
        if self.eat_word("uses") {
            units = self.list(Self::identifier)?;
            self.expect(Token::Semicolon, ";")?;
        }
        let block = self.block()?;
        if !block.is_cut_off {
            self.expect(Token::Dot, ".")?;
        }
        Ok(Program { units, block, settings: std::mem::take(&mut self.settings) })
    }

    fn block(&mut self) -> Outcome<Block> {
        let mut declarations = Vec::new();
        let (declared, begin) = (self.declarations(&mut declarations), self.span());
        let (body, ends) = (declared.and_then(|()| self.compound()), [begin, self.previous_span()]);
        if self.is_cut_off() {
            return Ok(Block { declarations, body: Vec::new(), ends, is_cut_off: true });
        }
        let body = body.map(|body| if self.extent == Extent::Whole { body } else { Vec::new() })?;
        Ok(Block { declarations, body, ends, is_cut_off: false })
    }

    fn declarations(&mut self, declarations: &mut Vec<Declaration>) -> Outcome<()> {
        while !self.at(Keyword::Begin) {
            if self.eat(Keyword::Label) {
                declarations.extend(self.list(Self::label)?.into_iter().map(Declaration::Label));
                self.expect(Token::Semicolon, ";")?;
            } else if self.eat(Keyword::Const) || self.eat_word("resourcestring") {
                declarations.extend(self.section(Self::constant));
            } else if self.eat(Keyword::Type) {
                declarations.push(Declaration::Types(self.section(|parser| {
                    if parser.at_generic("generic") || parser.peek_ahead(1) == Token::Less {
                        return parser.refuse("generics");
                    }
                    let name = parser.identifier()?;
                    parser.expect(Token::Equal, "=")?;
                    parser.eat(Keyword::Type);
                    Ok((name, parser.type_denoter()?))
                })));
            } else if self.eat(Keyword::Var) {
                declarations.extend(self.section(Self::variables));
            } else if self.at(Keyword::Procedure) || self.at(Keyword::Function) {
                declarations.push(self.nested(Self::routine)?);
            } else if let Some((_, feature)) = FOREIGN_SECTIONS.iter().find(|entry| self.at_word(entry.0)) {
                return self.refuse(feature);
            } else {
                return self.expected("a declaration or `begin`");
            }
        }
        Ok(())
    }

    /// The entries of a `const`, `type` or `var` section.
    fn section<T>(&mut self, mut entry: impl FnMut(&mut Self) -> Outcome<T>) -> Vec<T> {
        let mut entries = Vec::new();
        loop {
            let start = self.next;
            match entry(self) {
                Ok(parsed) => entries.push(parsed),
                Err(_) => self.skip_from(start),
            }
            self.separator();
            let is_defined = matches!(self.peek_ahead(1), Token::Colon | Token::Comma | Token::Equal);
            let starts_section =
                self.at_word("resourcestring") || FOREIGN_SECTIONS.iter().any(|entry| self.at_word(entry.0));
            if !self.at_identifier() || (!is_defined && starts_section) {
                return entries;
            }
        }
    }

    fn constant(&mut self) -> Outcome<Declaration> {
        let name = self.identifier()?;
        let ty = if self.eat(Token::Colon) { Some(self.type_denoter()?) } else { None };
        self.expect(Token::Equal, "=")?;
        Ok(match ty {
            Some(ty) => Declaration::TypedConstant(name, ty, self.initialiser()?),
            None => Declaration::Constant(name, self.expression()?),
        })
    }

    fn variables(&mut self) -> Outcome<Declaration> {
        let group = self.group()?;
        if self.at_word("absolute") {
            return self.refuse("`absolute` variables");
        }
        if group.names.len() == 1 && self.eat(Token::Equal) {
            return Ok(Declaration::Initialised(group.names[0], group.ty, self.initialiser()?));
        }
        Ok(Declaration::Variables(group))
    }

    pub(super) fn group(&mut self) -> Outcome<Group> {
        let names = self.list(Self::identifier)?;
        self.expect(Token::Colon, ":")?;
        Ok(Group { names, ty: self.type_denoter()? })
    }

    fn initialiser(&mut self) -> Outcome<Initialiser> {
        if !self.at(Token::Open) {
            return self.expression().map(Initialiser::Value);
        }
        let start = self.next;
        let opening = self.advance();
        if self.peek_ahead(1) == Token::Colon {
            let mut fields = Vec::new();
            while self.at_identifier() {
                let name = self.identifier()?;
                self.expect(Token::Colon, ":")?;
                fields.push((name, self.nested(Self::initialiser)?));
                if !self.eat(Token::Semicolon) {
                    break;
                }
            }
            return Ok(Initialiser::Fields(fields, opening.to(self.expect(Token::Close, ")")?)));
        }
        let elements = self.list(|parser| parser.nested(Self::initialiser))?;
        let closing = self.expect(Token::Close, ")")?;
        if self.binary_operator().is_some() {
            // The bracket only opened an expression, as in `(1 + 2) * 3`.
            self.next = start;
            return self.expression().map(Initialiser::Value);
        }
        Ok(Initialiser::Elements(elements, opening.to(closing)))
    }

    fn routine(&mut self) -> Outcome<Declaration> {
        let mut heading = Box::new(self.heading()?);
        self.expect(Token::Semicolon, ";")?;
        let mut is_forward = false;
        while self.at_identifier() && !self.at_word("asm") {
            if self.at_word("external") {
                return self.refuse("`external` routines");
            }
            heading.is_overloaded |= self.at_word("overload");
            is_forward |= self.at_word("forward");
            if !["forward", "overload"].iter().chain(&HARMLESS_MODIFIERS).any(|word| self.eat_word(word)) {
                break;
            }
            self.expect(Token::Semicolon, ";")?;
        }
        if is_forward {
            return Ok(Declaration::Routine(heading, None));
        }
        let block = self.block()?;
        if !block.is_cut_off {
            self.expect(Token::Semicolon, ";")?;
        }
        Ok(Declaration::Routine(heading, Some(block)))
    }

    fn heading(&mut self) -> Outcome<Heading> {
        let is_function = self.at(Keyword::Function);
        self.advance();
        let name = self.identifier()?;
        if self.at(Token::Dot) {
            return self.refuse("objects");
        }
        if self.at(Token::Less) {
            return self.refuse("generics");
        }
        Ok(Heading { name, signature: self.signature(is_function)?, is_overloaded: false })
    }

    pub(super) fn signature(&mut self, is_function: bool) -> Outcome<Signature> {
        let (mut parameters, mut defaults) = (Vec::new(), Vec::new());
        if self.eat(Token::Open) && !self.eat(Token::Close) {
            loop {
                let (mode, group) = self.nested(Self::parameters)?;
                if !mode.is_variable() && group.names.len() == 1 && self.eat(Token::Equal) {
                    defaults.push(self.expression()?);
                } else if !defaults.is_empty() {
                    return self.expected("a default value, since an earlier parameter has one");
                }
                parameters.push((mode, group));
                if !self.eat(Token::Semicolon) {
                    break;
                }
            }
            self.expect(Token::Close, ")")?;
        }
        let result = if is_function && self.eat(Token::Colon) { Some(self.type_denoter()?) } else { None };
        Ok(Signature { is_function, parameters, defaults, result })
    }

    fn parameters(&mut self) -> Outcome<(Mode, Group)> {
        if self.at(Keyword::Procedure) || self.at(Keyword::Function) {
            let Heading { name, signature, .. } = self.heading()?;
            let ty = Type { kind: TypeKind::Routine(Box::new(signature)), span: name.span };
            return Ok((Mode::Const, Group { names: vec![name], ty }));
        }
        let is_before_name = matches!(self.peek_ahead(1), Token::Identifier(_));
        let mode = if self.eat(Keyword::Var) {
            Mode::Var
        } else if is_before_name && self.eat_word("out") {
            Mode::Out
        } else if self.eat(Keyword::Const) || (is_before_name && self.eat_word("constref")) {
            Mode::Const
        } else {
            Mode::Value
        };
        let names = self.list(Self::identifier)?;
        if mode != Mode::Value && (self.at(Token::Semicolon) || self.at(Token::Close)) {
            return self.refuse("untyped parameters");
        }
        self.expect(Token::Colon, ":")?;
        let bounds = (2..=3).find(|&distance| self.peek_ahead(distance - 1) == Token::OpenBracket);
        if bounds.is_some_and(|distance| self.peek_ahead(distance + 3) == Token::Colon) {
            return self.refuse("conformant arrays");
        }
        Ok((mode, Group { names, ty: self.type_denoter()? }))
    }
}
