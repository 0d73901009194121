//! Rule declarations as they are written: what the grammar gives, before names are resolved.

use ilcg_runtime::peephole::Operator;

use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'s> {
    pub text: &'s str,
    pub span: Span,
}

/// The word that starts a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Assembly,
    Constraint,
    Effect,
    Operand,
    Rule,
    Sequence,
    Table,
}

impl Kind {
    pub fn word(self) -> &'static str {
        super::RULE_WORDS[self as usize]
    }
}

#[derive(Debug)]
pub(crate) struct Declaration<'s> {
    pub kind: Kind,
    /// Its first word.
    pub span: Span,
    pub name: Option<Name<'s>>,
    pub parameters: Vec<Parameter<'s>>,
    pub clauses: Vec<Clause<'s>>,
}

impl<'s> Declaration<'s> {
    pub fn clause(&self, word: &str) -> Option<&Clause<'s>> {
        self.clauses.iter().find(|clause| clause.word.text == word)
    }

    pub fn name(&self) -> &'s str {
        self.name.map_or("", |name| name.text)
    }
}

#[derive(Debug)]
pub(crate) struct Parameter<'s> {
    /// The alternatives of its class.
    pub class: Vec<Template<'s>>,
    pub name: Name<'s>,
}

/// `word[...]`
#[derive(Debug)]
pub(crate) struct Clause<'s> {
    pub word: Name<'s>,
    pub content: Content<'s>,
}

#[derive(Debug)]
pub(crate) enum Content<'s> {
    Lines(Item<'s>),
    Expression(Expression<'s>),
    List(Vec<Template<'s>>),
}

impl<'s> Clause<'s> {
    pub fn lines(&self) -> Option<&Item<'s>> {
        if let Content::Lines(item) = &self.content { Some(item) } else { None }
    }

    pub fn expression(&self) -> Option<&Expression<'s>> {
        if let Content::Expression(expression) = &self.content { Some(expression) } else { None }
    }

    pub fn list(&self) -> &[Template<'s>] {
        if let Content::List(list) = &self.content { list } else { &[] }
    }
}

#[derive(Debug)]
pub(crate) struct Template<'s> {
    pub pieces: Vec<Piece<'s>>,
    pub span: Span,
}

impl<'s> Template<'s> {
    /// The name that is all of it.
    pub fn only_name(&self) -> Option<Name<'s>> {
        if let [Piece::Name(name)] = self.pieces.as_slice() { Some(*name) } else { None }
    }
}

#[derive(Debug)]
pub(crate) enum Piece<'s> {
    Text(String),
    Number(i64),
    Name(Name<'s>),
}

/// Part of what `matches[...]` or `becomes[...]` holds.
#[derive(Debug)]
pub(crate) struct Item<'s> {
    pub form: ItemForm<'s>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ItemForm<'s> {
    Template(Template<'s>),
    Call(Name<'s>, Vec<Expression<'s>>),
    Series(Vec<Item<'s>>),
    Choice(Vec<Item<'s>>),
    Named(Name<'s>, Box<Item<'s>>),
    /// With the least and the most rounds.
    Repeat(Box<Item<'s>>, i64, i64),
    Counted(Box<Item<'s>>, Expression<'s>),
    Ahead(Box<Item<'s>>),
    NotAhead(Box<Item<'s>>),
    Once(Box<Item<'s>>),
    Where(Expression<'s>),
    If(Expression<'s>, Box<Item<'s>>),
}

#[derive(Debug)]
pub(crate) struct Expression<'s> {
    pub form: ExpressionForm<'s>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExpressionForm<'s> {
    Number(i64),
    Text(String),
    Name(Name<'s>),
    Call(Name<'s>, Vec<Expression<'s>>),
    Not(Box<Expression<'s>>),
    Negate(Box<Expression<'s>>),
    Dyadic(Operator, Box<Expression<'s>>, Box<Expression<'s>>),
    Bind(Name<'s>, Box<Expression<'s>>),
    In(Box<Expression<'s>>, Vec<Template<'s>>),
}
