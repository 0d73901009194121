//! Takes a file of fusion declarations; gives its fusions, its named sections and its types, as they are written.

use ilcg_syntax::source::{Diagnostic, Source, Span};

use crate::import::Fallible;
use crate::import::expression::{Expression, Form};
use crate::import::files::Reader;
use crate::import::tokens::{Cursor, Dialect, Kind, Token, tokenise};

/// The most names that one `x0..x31` may stand for.
const LONGEST_RANGE: u32 = 1024;
const RELATIONS: [&str; 7] = ["=", "==", "!=", "<", "<=", ">", ">="];

#[derive(Default)]
pub(super) struct Unit {
    pub fusions: Vec<Fusion>,
    /// What stands outside any `fusion_decl`, in order.
    pub sections: Vec<Section>,
    pub types: Vec<TypeDeclaration>,
}

pub(super) struct Fusion {
    pub name: String,
    pub span: Span,
    pub sections: Vec<Section>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Sequence,
    Constraints,
    Transform,
}

pub(super) struct Section {
    pub role: Role,
    pub span: Span,
    /// Its own name if it has statements, and otherwise the chain of names that it refers to.
    pub names: Vec<String>,
    pub statements: Option<Vec<Statement>>,
    /// Whether it has no heading, so that the next statement of its kind joins it.
    is_implicit: bool,
}

pub(super) enum Statement {
    Instruction(Expression, Vec<Expression>),
    /// `_req_`, or `_opt_` if it is optional.
    Gap {
        is_optional: bool,
    },
    /// A type and the variables that have it.
    Declaration(Expression, Vec<Expression>),
    Relation(Expression, &'static str, Expression),
}

/// `basetype` or `aliastype`.
pub(super) struct TypeDeclaration {
    pub name: String,
    pub span: Span,
    pub is_alias: bool,
    /// For each register in turn, its names.
    pub registers: Vec<Vec<String>>,
}

/// The width of a type such as `s12`, and whether it is signed.
pub(super) fn integer_type(name: &str) -> Option<(u32, bool)> {
    Some((name.strip_prefix(['s', 'u'])?.parse().ok()?, name.starts_with('s')))
}

/// A name such as `x13`, as its letters and its number.
pub(super) fn numbered(name: &str) -> Option<(&str, u32)> {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    name[stem.len()..].parse().ok().filter(|number| name == format!("{stem}{number}")).map(|number| (stem, number))
}

pub(super) fn parse(source: &Source, reader: &mut Reader, unit: &mut Unit) -> Fallible<()> {
    let text = source.text();
    let tokens = without_line_numbers(tokenise(text, 0..text.len(), reader.add(source), Dialect::Fusion));
    let mut cursor = Cursor::new(&tokens, Dialect::Fusion);
    while skip_separators(&mut cursor) {
        let first = cursor.peek(0);
        match first.text.to_ascii_lowercase().as_str() {
            "include" => {
                cursor.take();
                let Kind::Text(name) = &cursor.peek(0).kind else {
                    return Err(cursor.unexpected("a name in double quotes"));
                };
                reader.include(name, cursor.take().span, |source, reader| parse(source, reader, unit))?;
            }
            "export" => while cursor.accept(",") || cursor.word("").is_ok() {},
            word @ ("basetype" | "aliastype") => unit.types.push(type_declaration(&mut cursor, word == "aliastype")?),
            "fusion_decl" => {
                cursor.take();
                let mut fusion =
                    Fusion { name: cursor.word("a name")?.text.to_owned(), span: first.span, sections: Vec::new() };
                skip_separators(&mut cursor);
                braces(&mut cursor, |cursor| section(cursor, &mut fusion.sections, &unit.types))?;
                unit.fusions.push(fusion);
            }
            _ => section(&mut cursor, &mut unit.sections, &unit.types)?,
        }
    }
    Ok(())
}

/// The language's manual numbers the lines of its examples, as in `12.`.
fn without_line_numbers(tokens: Vec<Token>) -> Vec<Token> {
    let mut kept: Vec<Token> = Vec::new();
    for token in tokens {
        match &kept[..] {
            [before @ .., Token { kind: Kind::Number(_), .. }]
                if token.text == "." && before.last().is_none_or(|last| last.text == "\n") =>
            {
                kept.pop();
            }
            _ => kept.push(token),
        }
    }
    kept
}

/// Gives whether anything follows them.
fn skip_separators(cursor: &mut Cursor) -> bool {
    while cursor.accept("\n") || cursor.accept(";") {}
    !cursor.is_at_end()
}

fn ends_statement(token: &Token) -> bool {
    ["\n", ";", "}", ""].contains(&token.text)
}

fn end_statement(cursor: &Cursor) -> Fallible<()> {
    if ends_statement(cursor.peek(0)) { Ok(()) } else { Err(cursor.unexpected("`,` or the end of the statement")) }
}

/// A comma, after which a list may go on in the next line.
fn comma(cursor: &mut Cursor) -> bool {
    let is_there = cursor.accept(",");
    while is_there && cursor.accept("\n") {}
    is_there
}

fn braces(cursor: &mut Cursor, mut read: impl FnMut(&mut Cursor) -> Fallible<()>) -> Fallible<()> {
    let open = cursor.peek(0).span;
    cursor.expect("{")?;
    while skip_separators(cursor) {
        if cursor.accept("}") {
            return Ok(());
        }
        read(cursor)?;
    }
    Err(Diagnostic::error(open, "this `{` is never closed"))
}

fn type_declaration(cursor: &mut Cursor, is_alias: bool) -> Fallible<TypeDeclaration> {
    let (start, name) = (cursor.take().span, cursor.word("the name of a type")?.text.to_owned());
    let mut registers = Vec::new();
    while registers.is_empty() || comma(cursor) {
        if is_alias && cursor.accept("(") {
            let mut names = Vec::new();
            while names.is_empty() || cursor.accept("|") {
                names.push(cursor.word("a register")?.text.to_owned());
            }
            registers.push(names);
            cursor.expect(")")?;
            continue;
        }
        let first = cursor.word("a register")?;
        let last = if cursor.accept("..") { cursor.word("a register")? } else { first };
        match (numbered(first.text), numbered(last.text)) {
            _ if first.text == last.text => registers.push(vec![first.text.to_owned()]),
            (Some((stem, low)), Some((other, high))) if stem == other && low < high && high - low < LONGEST_RANGE => {
                registers.extend((low..=high).map(|number| vec![format!("{stem}{number}")]));
            }
            _ => return Err(Diagnostic::error(cursor.since(first.span), "expected a range such as `x0..x31`")),
        }
    }
    end_statement(cursor).map(|()| TypeDeclaration { name, span: cursor.since(start), is_alias, registers })
}

/// Reads a section, a reference to one, or a statement of one that has no heading.
fn section(cursor: &mut Cursor, sections: &mut Vec<Section>, types: &[TypeDeclaration]) -> Fallible<()> {
    let span = cursor.peek(0).span;
    let role = match cursor.peek(0).text.to_ascii_lowercase().as_str() {
        "sequence" => Role::Sequence,
        "constraints" => Role::Constraints,
        "transform" => Role::Transform,
        _ => {
            let role = role_of_statement(cursor, types);
            if !sections.last().is_some_and(|last| last.is_implicit && last.role == role) {
                sections.push(Section {
                    role,
                    span,
                    names: Vec::new(),
                    statements: Some(Vec::new()),
                    is_implicit: true,
                });
            }
            let statements = sections.last_mut().and_then(|last| last.statements.as_mut());
            return statement(cursor, role, statements.expect("an implicit section has statements"));
        }
    };
    cursor.take();
    let names: Vec<String> =
        cursor.word("").iter().flat_map(|chain| chain.text.split('.')).map(str::to_owned).collect();
    let (mut ahead, mut statements) = (cursor.clone(), None);
    skip_separators(&mut ahead);
    if ahead.is_at("{") {
        *cursor = ahead;
        let statements = statements.insert(Vec::new());
        // The language does not say yet what a transform holds.
        let skip = |cursor: &mut Cursor| {
            cursor.take();
            Ok(())
        };
        braces(
            cursor,
            |cursor| if role == Role::Transform { skip(cursor) } else { statement(cursor, role, statements) },
        )?;
    } else if names.is_empty() || !ends_statement(cursor.peek(0)) {
        return Err(cursor.unexpected(if names.is_empty() {
            "a name or `{`"
        } else {
            "`{` or the end of the statement"
        }));
    }
    sections.push(Section { role, span, names, statements, is_implicit: false });
    Ok(())
}

fn role_of_statement(cursor: &Cursor, types: &[TypeDeclaration]) -> Role {
    let first = cursor.peek(0).text;
    let is_type = first == "csr" || integer_type(first).is_some() || types.iter().any(|ty| ty.name == first);
    if is_type || has_relation(cursor) { Role::Constraints } else { Role::Sequence }
}

fn has_relation(cursor: &Cursor) -> bool {
    let mut tokens = (0..).map(|distance| cursor.peek(distance)).take_while(|token| !ends_statement(token));
    tokens.any(|token| RELATIONS.contains(&token.text))
}

fn name(cursor: &mut Cursor, wanted: &str) -> Fallible<Expression> {
    cursor.word(wanted).map(|word| Expression { form: Form::Name(word.text.to_owned()), span: word.span })
}

fn statement(cursor: &mut Cursor, role: Role, statements: &mut Vec<Statement>) -> Fallible<()> {
    if role == Role::Sequence {
        statements.push(instruction(cursor)?);
    } else if has_relation(cursor) {
        let mut left = cursor.arithmetic()?;
        while let Some(relation) = RELATIONS.into_iter().find(|relation| cursor.accept(relation)) {
            let right = cursor.arithmetic()?;
            statements.push(Statement::Relation(std::mem::replace(&mut left, right.clone()), relation, right));
        }
    } else {
        let (ty, mut variables) = (name(cursor, "a type or a relation")?, Vec::new());
        while variables.is_empty() || comma(cursor) {
            variables.push(name(cursor, "a variable")?);
        }
        statements.push(Statement::Declaration(ty, variables));
    }
    end_statement(cursor)
}

fn instruction(cursor: &mut Cursor) -> Fallible<Statement> {
    let span = cursor.peek(0).span;
    let mnemonic = match cursor.number("") {
        Ok(number) => Expression { form: Form::Number(number), span },
        Err(_) => name(cursor, "a mnemonic")?,
    };
    if let Some(gap @ ("_req_" | "_opt_")) = mnemonic.name() {
        return Ok(Statement::Gap { is_optional: gap == "_opt_" });
    }
    let mut operands = Vec::new();
    while if operands.is_empty() { !ends_statement(cursor.peek(0)) } else { cursor.accept(",") } {
        let mut operand = cursor.arithmetic()?;
        // In an address such as `8(sp)`, the operator is the empty one.
        if cursor.is_at("(") {
            let (start, base) = (operand.span, cursor.arithmetic()?);
            operand =
                Expression { form: Form::Infix("", Box::new(operand), Box::new(base)), span: cursor.since(start) };
        }
        operands.push(operand);
    }
    Ok(Statement::Instruction(mnemonic, operands))
}
