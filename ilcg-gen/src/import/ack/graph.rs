//! Takes the control-flow graph of a C routine; gives constraints that compute the same.
//!
//! Assignments vanish by substitution, and a loop becomes a constraint that calls itself with the new values.
//!
//! ```text
//! while (*s == '0') s++;      constraint f(text s) means[f_loop(s)];
//! return *s == 0;             constraint f_loop(text s)
//!                               means[choose(char(s) = char('0'), f_loop(tail(s, 1)), char(s) = 0)];
//! ```

use std::collections::{BTreeSet, HashMap};

use ilcg_syntax::source::{Diagnostic, Span};
use indexmap::IndexMap;

use crate::import::Fallible;
use crate::import::document::Document;
use crate::import::term::{FALSE, Term};
use crate::import::writing::{Parameter, declaration};

/// The most steps that one constraint may stand for, and the largest term. Paths multiply, so both need a bound.
const LARGEST: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Integer,
    /// A pointer to characters, which stands for the text from there on.
    Text,
    /// Room for a text that has no value until something writes it.
    Buffer,
}

/// What a caller wants of a result: C's true is 1, but a condition's is all ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Use {
    Condition,
    Number,
}

pub(super) type BlockId = usize;

pub(super) enum Step {
    Assign(String, Term),
    /// A condition that is true, and gives parameters values.
    Perform(Term),
}

#[derive(Default)]
pub(super) enum Exit {
    /// The end of the routine, with no result.
    #[default]
    Missing,
    Goto(BlockId),
    Branch(Term, BlockId, BlockId),
    Return(Term),
}

#[derive(Default)]
pub(super) struct Block {
    pub steps: Vec<Step>,
    pub exit: Exit,
    /// Whether every cycle through it starts here.
    pub is_loop: bool,
}

/// The first block is the entry, and the first variables are the parameters.
pub(super) struct Graph {
    pub span: Span,
    pub used_as: Use,
    pub variables: IndexMap<String, Type>,
    pub arity: usize,
    pub blocks: Vec<Block>,
}

impl Graph {
    fn successors(&self, block: BlockId) -> Vec<BlockId> {
        match self.blocks[block].exit {
            Exit::Goto(next) => vec![next],
            Exit::Branch(_, yes, no) => vec![yes, no],
            Exit::Missing | Exit::Return(_) => Vec::new(),
        }
    }

    /// The blocks that can run after this one.
    pub fn later(&self, block: BlockId) -> BTreeSet<BlockId> {
        let (mut found, mut waiting) = (BTreeSet::new(), self.successors(block));
        while let Some(next) = waiting.pop() {
            if found.insert(next) {
                waiting.extend(self.successors(next));
            }
        }
        found
    }

    /// For each block, the variables whose values are needed at its start.
    fn liveness(&self) -> Vec<BTreeSet<&str>> {
        let (mut live, mut has_grown) = (vec![BTreeSet::new(); self.blocks.len()], true);
        while std::mem::take(&mut has_grown) {
            for (id, block) in self.blocks.iter().enumerate().rev() {
                let mut needed: BTreeSet<&str> =
                    self.successors(id).iter().flat_map(|&next| &live[next]).copied().collect();
                if let Exit::Branch(term, ..) | Exit::Return(term) = &block.exit {
                    needed.extend(term.names());
                }
                for step in block.steps.iter().rev() {
                    let (Step::Assign(_, term) | Step::Perform(term)) = step;
                    if let Step::Assign(variable, _) = step {
                        needed.remove(variable.as_str());
                    }
                    needed.extend(term.names());
                }
                has_grown |= needed != live[id];
                live[id] = needed;
            }
        }
        live
    }

    fn parameter(&self, name: &str) -> Parameter {
        (if self.variables[name] == Type::Integer { "number" } else { "text" }.to_owned(), name.to_owned())
    }

    /// The value of a graph that has no loops.
    pub fn term(&self) -> Fallible<Term> {
        Walk { graph: self, loops: HashMap::new(), steps: 0 }.run(0, HashMap::new())
    }

    /// Defines the constraint of this name, and one for each loop.
    pub fn define(&self, name: &str, document: &mut Document) -> Fallible<()> {
        let (live, mut loops) = (self.liveness(), HashMap::new());
        let headers: Vec<BlockId> = self.later(0).into_iter().filter(|&block| self.blocks[block].is_loop).collect();
        for &header in &headers {
            let needed = self.variables.keys().map(String::as_str).filter(|variable| live[header].contains(variable));
            loops.insert(header, (document.fresh_name(&format!("{name}_loop")), needed.collect()));
        }
        let mut walk = Walk { graph: self, loops, steps: 0 };
        let (mut parameters, mut unset) = (Vec::new(), HashMap::new());
        for (position, (variable, ty)) in self.variables.iter().enumerate() {
            match ty {
                _ if position < self.arity => parameters.push(self.parameter(variable)),
                Type::Buffer => parameters.push(self.parameter(variable)),
                Type::Integer => _ = unset.insert(variable.as_str(), FALSE),
                Type::Text => _ = unset.insert(variable, Term::Text(String::new())),
            }
        }
        let mut made = vec![(name.to_owned(), parameters, walk.run(0, unset)?)];
        for header in headers {
            let (name, needed) = walk.loops[&header].clone();
            let parameters = needed.iter().map(|variable| self.parameter(variable)).collect();
            walk.steps = 0;
            made.push((name, parameters, walk.run(header, HashMap::new())?));
        }
        for (name, parameters, body) in made {
            let head = format!("constraint {name}");
            document.define(&name, declaration(&head, &parameters, &[("means", body.to_string())], true));
        }
        Ok(())
    }
}

/// The variables that have changed since the start of the constraint in hand.
type Values<'g> = HashMap<&'g str, Term>;

struct Walk<'g> {
    graph: &'g Graph,
    /// For each loop, its constraint's name and parameters.
    loops: HashMap<BlockId, (String, Vec<&'g str>)>,
    steps: usize,
}

impl<'g> Walk<'g> {
    fn evaluate(&mut self, term: &Term, values: &Values) -> Fallible<Term> {
        let value = term.substitute(&|name| values.get(name).cloned());
        self.steps += value.size();
        if self.steps > LARGEST {
            return Err(Diagnostic::error(self.graph.span, "this has too many paths through it"));
        }
        Ok(value)
    }

    /// The routine's result, from the start of a block on.
    fn run(&mut self, block: BlockId, mut values: Values<'g>) -> Fallible<Term> {
        let (block, mut performed) = (&self.graph.blocks[block], Vec::new());
        for step in &block.steps {
            match step {
                Step::Assign(variable, term) => _ = values.insert(variable, self.evaluate(term, &values)?),
                Step::Perform(term) => performed.push(self.evaluate(term, &values)?),
            }
        }
        let result = match block.exit {
            Exit::Missing => return Err(Diagnostic::error(self.graph.span, "this can end without a result")),
            Exit::Return(ref result) => self.evaluate(result, &values)?,
            Exit::Goto(next) => self.enter(next, values)?,
            Exit::Branch(ref condition, yes, no) => match self.evaluate(condition, &values)? {
                Term::Number(known) => self.enter(if known == 0 { no } else { yes }, values)?,
                condition => {
                    let (yes, no) = (self.enter(yes, values.clone())?, self.enter(no, values)?);
                    match self.graph.used_as {
                        Use::Condition => condition.select(yes, no),
                        Use::Number => Term::call("choose", [condition, yes, no]),
                    }
                }
            },
        };
        Ok(performed.into_iter().rfold(result, |rest, first| first.and(rest)))
    }

    fn enter(&mut self, block: BlockId, values: Values<'g>) -> Fallible<Term> {
        self.steps += 1;
        match self.loops.get(&block) {
            Some((name, needed)) => {
                let call = Term::call(name, needed.iter().copied().map(Term::name));
                self.evaluate(&call, &values)
            }
            None => self.run(block, values),
        }
    }
}
