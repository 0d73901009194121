//! Takes the tokens of a C routine, in the old style or the new; gives its control-flow graph.

use std::collections::HashSet;

use ilcg_syntax::source::Span;
use indexmap::IndexMap;

use super::graph::{Block, BlockId, Exit, Graph, Step, Type, Use};
use super::routines::Routines;
use crate::import::document::Document;
use crate::import::expression::{DEEPEST, Expression, TYPE_WORDS};
use crate::import::term::{TRUE, Term};
use crate::import::tokens::{Cursor, Dialect, Token};
use crate::import::writing::identifier;
use crate::import::{Fallible, refuse};

/// A longer routine is not translated.
const MOST_TOKENS: usize = 4000;

/// The labels of a `switch` so far. The default has no value.
type Cases = Vec<(Option<Term>, BlockId)>;

pub(super) struct Builder<'b, 't, 's> {
    pub routines: &'b mut Routines<'t>,
    pub document: &'b mut Document<'s>,
    pub graph: Graph,
    pub current: BlockId,
    /// Each place that fills a buffer.
    pub writes: Vec<(String, BlockId, Span)>,
    pub assigned: HashSet<String>,
    /// How deep the statement or constant in hand is.
    pub depth: u32,
    breaks: Vec<BlockId>,
    continues: Vec<BlockId>,
    switches: Vec<Cases>,
}

impl<'b, 't, 's> Builder<'b, 't, 's> {
    pub fn new(routines: &'b mut Routines<'t>, document: &'b mut Document<'s>, span: Span, used_as: Use) -> Self {
        let graph = Graph { span, used_as, variables: IndexMap::new(), arity: 0, blocks: vec![Block::default()] };
        let (writes, assigned, breaks, continues, switches) = Default::default();
        Builder { routines, document, graph, current: 0, writes, assigned, depth: 0, breaks, continues, switches }
    }

    /// The value of a restriction or a constraint over these variables, and the variables that it writes.
    pub fn condition(mut self, variables: IndexMap<String, Type>) -> Fallible<(Term, Vec<String>)> {
        if self.routines.tokens(self.graph.span).len() == 1 {
            return Ok((TRUE, Vec::new()));
        }
        let expression = self.routines.parse(self.graph.span)?;
        self.graph.variables = variables;
        self.give(&expression)?;
        self.check_writes()?;
        Ok((self.graph.term()?, self.writes.into_iter().map(|(variable, ..)| variable).collect()))
    }

    /// The graph, and the types of the parameters.
    pub fn routine(mut self, tokens: &[Token]) -> Fallible<(Graph, Vec<Type>)> {
        if tokens.len() > MOST_TOKENS {
            return refuse(tokens[0].span, "it is too long");
        }
        let mut cursor = Cursor::new(&tokens[2..], Dialect::C);
        if cursor.is_at("void") && cursor.peek(1).text == ")" {
            cursor.take();
        }
        while !cursor.accept(")") {
            let is_character = type_words(&mut cursor)?;
            self.declarator(&mut cursor, is_character, true)?;
            cursor.accept(",");
        }
        self.graph.arity = self.graph.variables.len();
        while !cursor.is_at("{") {
            self.declaration(&mut cursor, true)?;
        }
        self.statement(&mut cursor)?;
        self.check_writes()?;
        let is_written = |name: &String| self.writes.iter().any(|(variable, ..)| variable == name);
        let parameters = self.graph.variables.iter().take(self.graph.arity);
        let types = parameters.map(|(name, &ty)| if is_written(name) { Type::Buffer } else { ty }).collect();
        Ok((self.graph, types))
    }

    /// A parameter gets a value only once, so each buffer has to be written once at most, from its start.
    fn check_writes(&self) -> Fallible<()> {
        for (position, (variable, block, span)) in self.writes.iter().enumerate() {
            let later = self.graph.later(*block);
            let follows = |(other, write): (usize, &(String, BlockId, Span))| {
                write.0 == *variable && (later.contains(&write.1) || write.1 == *block && other != position)
            };
            if self.assigned.contains(variable) || self.writes.iter().enumerate().any(follows) {
                return refuse(*span, format!("`{variable}` may be written more than once, or in pieces"));
            }
        }
        Ok(())
    }

    pub fn block(&mut self) -> BlockId {
        self.graph.blocks.push(Block::default());
        self.graph.blocks.len() - 1
    }

    /// Ends the block in hand, and goes on in another.
    pub fn leave(&mut self, exit: Exit, next: BlockId) {
        self.graph.blocks[self.current].exit = exit;
        self.current = next;
    }

    /// The same where nothing that follows can be reached but by a label.
    fn jump(&mut self, exit: Exit) {
        let unreachable = self.block();
        self.leave(exit, unreachable);
    }

    pub fn add(&mut self, step: Step) {
        self.graph.blocks[self.current].steps.push(step);
    }

    fn give(&mut self, result: &Expression) -> Fallible<()> {
        if self.graph.used_as == Use::Number {
            let result = self.integer(result)?;
            self.jump(Exit::Return(result));
        } else if super::values::is_pure(result) {
            let result = self.truth(result)?;
            self.jump(Exit::Return(result));
        } else {
            let [yes, no] = [self.block(), self.block()];
            self.branch(result, yes, no, yes)?;
            self.leave(Exit::Return(TRUE), no);
            self.jump(Exit::Return(TRUE.negated()));
        }
        Ok(())
    }

    fn declarator(&mut self, cursor: &mut Cursor, is_character: bool, is_parameter: bool) -> Fallible<()> {
        let is_pointer = cursor.accept("*");
        cursor.accept("const");
        let token = cursor.word("a variable of a plain type")?;
        if cursor.accept("(") {
            while !cursor.accept(")") && !cursor.is_at_end() {
                cursor.take();
            }
            return Ok(());
        }
        let is_array = cursor.accept("[");
        while is_array && !cursor.accept("]") && !cursor.is_at_end() {
            cursor.take();
        }
        let ty = match (is_pointer, is_array) {
            (false, false) => Type::Integer,
            (false, true) if is_character && !is_parameter => Type::Buffer,
            (true, false) | (false, true) if is_character => Type::Text,
            _ => return refuse(token.span, "this is neither an integer nor a string"),
        };
        let name = identifier(token.text);
        if self.graph.variables.insert(name.clone(), ty).is_some() && !is_parameter {
            return refuse(token.span, "two variables have this name");
        }
        if cursor.accept("=") {
            self.assign(&name, &cursor.expression()?)?;
        }
        Ok(())
    }

    fn declaration(&mut self, cursor: &mut Cursor, is_parameter: bool) -> Fallible<()> {
        if !TYPE_WORDS.contains(&cursor.peek(0).text) || cursor.is_at("static") {
            return Err(cursor.unexpected("a variable of a plain type"));
        }
        let is_character = type_words(cursor)?;
        self.declarator(cursor, is_character, is_parameter)?;
        while cursor.accept(",") {
            self.declarator(cursor, is_character, is_parameter)?;
        }
        cursor.expect(";")
    }

    fn statement(&mut self, cursor: &mut Cursor) -> Fallible<()> {
        let first = cursor.peek(0);
        self.depth += 1;
        if self.depth > DEEPEST {
            return refuse(first.span, "this is nested too deeply");
        }
        if TYPE_WORDS.contains(&first.text) {
            self.declaration(cursor, false)?;
        } else {
            cursor.take();
            match first.text {
                "{" => {
                    while !cursor.accept("}") {
                        self.statement(cursor)?;
                    }
                }
                "if" => self.conditional(cursor)?,
                "while" | "for" => self.tested_loop(cursor, first.text == "for")?,
                "do" => self.do_loop(cursor)?,
                "switch" => self.switch(cursor)?,
                "case" | "default" => self.case(cursor, first)?,
                "break" | "continue" => {
                    let targets = if first.text == "break" { &self.breaks } else { &self.continues };
                    let Some(&target) = targets.last() else { return refuse(first.span, "this is in no loop") };
                    self.jump(Exit::Goto(target));
                    cursor.expect(";")?;
                }
                "return" => {
                    self.give(&cursor.expression()?)?;
                    cursor.expect(";")?;
                }
                "goto" | "" => return refuse(first.span, "this statement is not translated"),
                _ => {
                    cursor.position -= 1;
                    expressions(cursor, ";")?.iter().try_for_each(|expression| self.perform(expression))?;
                }
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn conditional(&mut self, cursor: &mut Cursor) -> Fallible<()> {
        let [yes, no, after] = [self.block(), self.block(), self.block()];
        self.branch(&bracketed(cursor)?, yes, no, yes)?;
        self.statement(cursor)?;
        self.leave(Exit::Goto(after), no);
        if cursor.accept("else") {
            self.statement(cursor)?;
        }
        self.leave(Exit::Goto(after), after);
        Ok(())
    }

    /// Starts a loop, and gives its first block.
    fn header(&mut self) -> BlockId {
        let header = self.block();
        self.graph.blocks[header].is_loop = true;
        self.leave(Exit::Goto(header), header);
        header
    }

    /// Reads a loop's body, and goes on where `continue` leads.
    fn body(&mut self, cursor: &mut Cursor, after: BlockId) -> Fallible<()> {
        let next = self.block();
        self.breaks.push(after);
        self.continues.push(next);
        self.statement(cursor)?;
        self.breaks.pop();
        self.continues.pop();
        self.leave(Exit::Goto(next), next);
        Ok(())
    }

    fn tested_loop(&mut self, cursor: &mut Cursor, is_for: bool) -> Fallible<()> {
        cursor.expect("(")?;
        if is_for {
            self.statement(cursor)?;
        }
        let (header, [body, after]) = (self.header(), [self.block(), self.block()]);
        let mut tests = expressions(cursor, if is_for { ";" } else { ")" })?;
        let (test, steps) = (tests.pop(), if is_for { expressions(cursor, ")")? } else { Vec::new() });
        tests.iter().try_for_each(|expression| self.perform(expression))?;
        match test {
            Some(test) => self.branch(&test, body, after, body)?,
            None => self.leave(Exit::Goto(body), body),
        }
        self.body(cursor, after)?;
        steps.iter().try_for_each(|step| self.perform(step))?;
        self.leave(Exit::Goto(header), after);
        Ok(())
    }

    fn do_loop(&mut self, cursor: &mut Cursor) -> Fallible<()> {
        let (header, after) = (self.header(), self.block());
        self.body(cursor, after)?;
        cursor.expect("while")?;
        self.branch(&bracketed(cursor)?, header, after, after)?;
        cursor.expect(";")
    }

    fn switch(&mut self, cursor: &mut Cursor) -> Fallible<()> {
        let chosen = self.integer(&bracketed(cursor)?)?;
        let (mut tests, after) = (self.block(), self.block());
        self.jump(Exit::Goto(tests));
        self.breaks.push(after);
        self.switches.push(Vec::new());
        self.statement(cursor)?;
        self.breaks.pop();
        self.leave(Exit::Goto(after), tests);
        let mut default = after;
        for (value, target) in self.switches.pop().unwrap_or_default() {
            let Some(value) = value else {
                default = target;
                continue;
            };
            tests = self.block();
            self.leave(Exit::Branch(chosen.clone().infix("=", value), target, tests), tests);
        }
        self.leave(Exit::Goto(default), after);
        Ok(())
    }

    fn case(&mut self, cursor: &mut Cursor, word: &Token) -> Fallible<()> {
        let value = (word.text == "case").then(|| self.integer(&cursor.expression()?)).transpose()?;
        let target = self.block();
        self.leave(Exit::Goto(target), target);
        let Some(cases) = self.switches.last_mut() else { return refuse(word.span, "this is in no `switch`") };
        cases.push((value, target));
        cursor.expect(":")?;
        self.statement(cursor)
    }
}

/// Passes over the words of a type, and gives whether it is `char`. Numbers here are signed and do not wrap.
fn type_words(cursor: &mut Cursor) -> Fallible<bool> {
    let (start, mut words) = (cursor.peek(0).span, Vec::new());
    while TYPE_WORDS.contains(&cursor.peek(0).text) {
        words.push(cursor.take().text);
    }
    let is_character = words.contains(&"char");
    if words.contains(&"short") || words.contains(&"unsigned") && !is_character {
        return refuse(cursor.since(start), "the arithmetic of this type is not translated");
    }
    Ok(is_character)
}

fn bracketed(cursor: &mut Cursor) -> Fallible<Expression> {
    cursor.expect("(")?;
    let expression = cursor.expression()?;
    cursor.expect(")").map(|()| expression)
}

/// Any number of expressions with commas between them, and the mark after them.
fn expressions(cursor: &mut Cursor, end: &str) -> Fallible<Vec<Expression>> {
    let mut all = Vec::new();
    while !cursor.is_at(end) && (all.is_empty() || cursor.accept(",")) {
        all.push(cursor.expression()?);
    }
    cursor.expect(end).map(|()| all)
}
