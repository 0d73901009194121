//! Takes a rule; gives a quick test that most places where it cannot match fail, so that the matcher is seldom needed.
//!
//! The test knows a line only by its mnemonic and a [`Sketch`] of each operand. It never refuses a real match.

use std::hash::Hasher;

use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::Engine;
use super::listing::{LineId, Listing};
use super::registers::RegisterFile;
use crate::machine::rules::{ClassId, Element, Member, Rule, Rules, Shape, ShapeId};
use crate::machine::{Piece, Template};

/// A longer gap ends what is screened.
const LONGEST_GAP: u32 = 4;
/// So do more steps than this.
const MOST_STEPS: usize = 4;
/// Variables after these are not compared.
const VARIABLES: usize = 8;
/// Forms within forms are followed this deep.
const DEEPEST: u32 = 3;

/// What can be said of an operand at a glance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sketch {
    /// With a number that all its names share.
    Register(u32),
    /// With a hash of its text, less the layout and the capitals.
    Bracketed(u32),
    Plain,
}

impl Sketch {
    pub fn of(engine: &Engine, text: &str) -> Sketch {
        if let Some(identity) = engine.registers.identity(text) {
            return Sketch::Register(identity);
        }
        if !engine.rules.syntax.has_brackets(text) {
            return Sketch::Plain;
        }
        let mut hasher = FxHasher::default();
        let bytes = text.bytes().filter(|byte| !byte.is_ascii_whitespace());
        bytes.for_each(|byte| hasher.write_u8(byte.to_ascii_lowercase()));
        Sketch::Bracketed(hasher.finish() as u32)
    }

    fn differs_from(self, other: Sketch) -> bool {
        match (self, other) {
            (Sketch::Register(one), Sketch::Register(other)) | (Sketch::Bracketed(one), Sketch::Bracketed(other)) => {
                one != other
            }
            _ => false,
        }
    }
}

/// The kinds of [`Sketch`] that a template may fit.
#[derive(Clone, Copy, Debug)]
struct Kinds {
    register: bool,
    bracketed: bool,
    plain: bool,
}

impl Kinds {
    const NONE: Kinds = Kinds { register: false, bracketed: false, plain: false };
    const ALL: Kinds = Kinds { register: true, bracketed: true, plain: true };

    fn or(self, other: Kinds) -> Kinds {
        Kinds {
            register: self.register || other.register,
            bracketed: self.bracketed || other.bracketed,
            plain: self.plain || other.plain,
        }
    }

    fn allow(self, sketch: Sketch) -> bool {
        match sketch {
            Sketch::Register(_) => self.register,
            Sketch::Bracketed(_) => self.bracketed,
            Sketch::Plain => self.plain,
        }
    }
}

/// An operand that is one whole variable.
#[derive(Clone, Copy, Debug)]
enum Tie {
    First(usize),
    Again(usize),
}

#[derive(Clone, Debug)]
enum Step {
    Line(ShapeId, SmallVec<[(Kinds, Option<Tie>); 3]>),
    /// From the least to the most lines of any kind.
    Gap(u32, u32),
}

/// The first few lines of a rule.
#[derive(Clone, Debug, Default)]
pub(super) struct Screen {
    steps: Vec<Step>,
    /// The most lines that it looks at.
    pub reach: u32,
}

impl Screen {
    pub fn new(rules: &Rules, registers: &RegisterFile, rule: &Rule) -> Screen {
        let mut builder = Builder { rules, registers, rule, screen: Screen::default(), is_seen: [false; VARIABLES] };
        builder.add(&rule.body);
        builder.screen
    }

    pub fn passes(&self, engine: &Engine, listing: &Listing, first: LineId) -> bool {
        fit(engine, listing, &self.steps, first, &mut [Sketch::Plain; VARIABLES])
    }
}

fn fit(engine: &Engine, listing: &Listing, steps: &[Step], line: LineId, values: &mut [Sketch; VARIABLES]) -> bool {
    match steps {
        [] => true,
        [Step::Gap(least, most), rest @ ..] => {
            let lines = std::iter::successors(Some(line), |&line| Some(listing[line].next));
            lines.take(*most as usize + 1).skip(*least as usize).any(|line| fit(engine, listing, rest, line, values))
        }
        [Step::Line(shape, operands), rest @ ..] => {
            let agrees = |(&(kinds, tie), &sketch): (&(Kinds, Option<Tie>), &Sketch)| match tie {
                Some(Tie::Again(variable)) => kinds.allow(sketch) && !values[variable].differs_from(sketch),
                Some(Tie::First(variable)) => {
                    values[variable] = sketch;
                    kinds.allow(sketch)
                }
                None => kinds.allow(sketch),
            };
            engine.index.allows(*shape, listing[line].mnemonic)
                && (operands.is_empty() || operands.iter().zip(listing.sketches(line)).all(agrees))
                && fit(engine, listing, rest, listing[line].next, values)
        }
    }
}

struct Builder<'r> {
    rules: &'r Rules,
    registers: &'r RegisterFile,
    rule: &'r Rule,
    screen: Screen,
    is_seen: [bool; VARIABLES],
}

impl Builder<'_> {
    /// Gives whether what follows the element can be screened too.
    fn add(&mut self, element: &Element) -> bool {
        let (step, lines) = match element {
            Element::Series(elements) => return elements.iter().all(|element| self.add(element)),
            Element::Part(_, inner) => return self.add(inner),
            Element::Line(shape) => (self.line(*shape), 1),
            Element::Any => (Step::Gap(1, 1), 1),
            Element::Repeat(inner, least, most, None) if **inner == Element::Any && *most <= LONGEST_GAP => {
                (Step::Gap(*least, *most), *most)
            }
            _ => return false,
        };
        self.screen.steps.push(step);
        self.screen.reach += lines;
        self.screen.steps.len() < MOST_STEPS
    }

    fn line(&mut self, shape: ShapeId) -> Step {
        let Shape::Instruction(_, templates) = &self.rules.shapes[shape.index()] else {
            return Step::Line(shape, SmallVec::new());
        };
        let operand = |template: &Template| {
            let tie = match template.0[..] {
                [Piece::Parameter(variable @ ..VARIABLES)] => {
                    match std::mem::replace(&mut self.is_seen[variable], true) {
                        true => Some(Tie::Again(variable)),
                        false => Some(Tie::First(variable)),
                    }
                }
                _ => None,
            };
            (self.template(template, &self.rule.variables, DEEPEST), tie)
        };
        Step::Line(shape, templates.iter().map(operand).collect())
    }

    fn template(&self, template: &Template, variables: &[ClassId], depth: u32) -> Kinds {
        let is_bracket = |piece: &Piece| matches!(piece, Piece::Text(text) if self.rules.syntax.has_brackets(text));
        match &template.0[..] {
            [Piece::Parameter(variable)] if depth > 0 => {
                let members = self.rules.classes[variables[*variable].index()].0.iter();
                members.map(|member| self.member(member, depth)).fold(Kinds::NONE, Kinds::or)
            }
            pieces if pieces.iter().any(is_bracket) => {
                let register = self.registers.names().any(|name| self.rules.syntax.has_brackets(name));
                Kinds { register, bracketed: true, plain: false }
            }
            [Piece::Text(text)] if self.rules.syntax.number(text).is_some() => self.member(&Member::Range(0, 0), depth),
            _ => Kinds::ALL,
        }
    }

    fn member(&self, member: &Member, depth: u32) -> Kinds {
        match member {
            Member::Register(_) => Kinds { register: true, ..Kinds::NONE },
            Member::Label => Kinds { plain: true, ..Kinds::NONE },
            Member::NoRegister => Kinds { register: false, ..Kinds::ALL },
            Member::Range(..) => {
                let register = self.registers.names().any(|name| self.rules.syntax.number(name).is_some());
                Kinds { register, bracketed: false, plain: true }
            }
            Member::Form(form) => self.template(&form.text, &form.variables, depth - 1),
            Member::Any | Member::Text(_) => Kinds::ALL,
        }
    }
}
