//! Takes a rule and a place in a listing; gives the lines that it matches and the values of its variables.
//!
//! The search backtracks: each step is handed what comes after it as a closure, and tries its next choice when that
//! closure says no. Steps are counted, so that one attempt takes bounded time whatever the rule.

use smallvec::SmallVec;

use super::Engine;
use super::conditions::Value;
use super::flow::UserIndex;
use super::listing::{END, Kind, LineId, Listing};
use crate::machine::rules::{ClassId, Element, Expression, Rule};

/// An attempt that takes more steps than this is no match.
const MOST_STEPS: u32 = 100_000;
/// Nor is one that nests deeper than this.
const DEEPEST: u32 = 600;

/// Where a rule's, sequence's or constraint's variables start among the slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Frame(usize);

#[derive(Clone, Copy, Debug)]
pub(super) struct Slot<'a> {
    pub class: ClassId,
    pub value: Option<Value<'a>>,
}

/// The next line to match, and how many lie between the start of the match and it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub line: LineId,
    pub taken: u32,
}

/// Consecutive lines, from `first` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Part {
    pub first: LineId,
    pub end: LineId,
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    slots: usize,
    trail: usize,
}

/// The rest of a search, from a position.
type Then<'k, 'a> = &'k mut dyn FnMut(&mut Matcher<'a>, Position) -> bool;

pub(super) struct Matcher<'a> {
    pub engine: &'a Engine,
    pub listing: &'a Listing<'a>,
    slots: SmallVec<[Slot<'a>; 8]>,
    /// The slots that have been given values, in order.
    trail: SmallVec<[usize; 8]>,
    /// The lines matched so far; nothing outside a rule.
    pub matched: Option<Part>,
    /// How many lines from the start of the match have been looked at.
    pub horizon: u32,
    pub users: UserIndex,
    /// The line whose operands were matched last.
    pub current: LineId,
    /// Whether a name that may be an unknown register counts as a member of every class of registers.
    pub assumes_registers: bool,
    /// Whether a name is left as it is, though the text equates it to a number.
    pub keeps_names: bool,
    steps: u32,
    depth: u32,
}

impl<'a> Matcher<'a> {
    pub fn new(engine: &'a Engine, listing: &'a Listing<'a>) -> Matcher<'a> {
        Matcher {
            engine,
            listing,
            slots: SmallVec::new(),
            trail: SmallVec::new(),
            matched: None,
            horizon: 0,
            users: UserIndex::default(),
            current: END,
            assumes_registers: false,
            keeps_names: false,
            steps: 0,
            depth: 0,
        }
    }

    /// Offers each way in which the rule matches one or more lines at `first` to `accept`, until it takes one.
    pub fn attempt(
        &mut self,
        rule: &'a Rule,
        first: LineId,
        accept: &mut dyn FnMut(&mut Self, Frame, Part) -> bool,
    ) -> bool {
        self.slots.clear();
        self.trail.clear();
        self.steps = 0;
        self.matched = Some(Part { first, end: first });
        let frame = self.open(&rule.variables);
        self.element(&rule.body, frame, Position { line: first, taken: 0 }, &mut |matcher, end| {
            let part = Part { first, end: end.line };
            matcher.matched = Some(part);
            end.taken > 0 && !matcher.gave_up() && accept(matcher, frame, part)
        })
    }

    /// Counts a step, and says whether the search may go on.
    pub fn step(&mut self) -> bool {
        self.steps = self.steps.saturating_add(1);
        !self.gave_up()
    }

    /// Whether a limit was reached. After that a failure proves nothing, so nothing may be concluded from one.
    pub fn gave_up(&self) -> bool {
        self.steps > MOST_STEPS
    }

    /// Runs one level of a recursive search.
    pub fn nested<T: Default>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        if self.depth >= DEEPEST {
            self.steps = u32::MAX;
        }
        if !self.step() {
            return T::default();
        }
        self.depth += 1;
        let result = search(self);
        self.depth -= 1;
        result
    }

    pub fn open(&mut self, variables: &[ClassId]) -> Frame {
        let frame = Frame(self.slots.len());
        self.slots.extend(variables.iter().map(|&class| Slot { class, value: None }));
        frame
    }

    pub fn mark(&self) -> Mark {
        Mark { slots: self.slots.len(), trail: self.trail.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        while self.trail.len() > mark.trail {
            if let Some(slot) = self.trail.pop() {
                self.slots[slot].value = None;
            }
        }
        self.slots.truncate(mark.slots);
    }

    /// Runs a search, and forgets the values that it gave if it fails.
    pub fn tentatively(&mut self, search: impl FnOnce(&mut Self) -> bool) -> bool {
        let mark = self.mark();
        let found = search(self);
        if !found {
            self.undo(mark);
        }
        found
    }

    /// Runs a test that has failed again, with each name that may be an unknown register taken for a register.
    pub fn assuming_registers(&mut self, test: impl FnOnce(&mut Self) -> bool) -> bool {
        if std::mem::replace(&mut self.assumes_registers, true) {
            return false;
        }
        let mark = self.mark();
        let holds = test(self);
        self.undo(mark);
        self.assumes_registers = false;
        holds
    }

    pub fn slot(&self, frame: Frame, variable: usize) -> Slot<'a> {
        self.slots[frame.0 + variable]
    }

    /// Gives a variable a value of its class, or checks that it has that value already.
    pub fn bind(&mut self, frame: Frame, variable: usize, value: Value<'a>) -> bool {
        let slot = self.slot(frame, variable);
        if let Some(known) = slot.value {
            return self.same(known, value);
        }
        let fits = self.is_in(value, slot.class);
        if fits {
            self.slots[frame.0 + variable].value = Some(value);
            self.trail.push(frame.0 + variable);
        }
        fits
    }

    /// Opens the frame of a sequence or constraint, and passes in the arguments that have values.
    pub fn pass_in(&mut self, variables: &[ClassId], arguments: &'a [Expression], caller: Frame) -> Option<Frame> {
        let callee = self.open(variables);
        for (position, argument) in arguments.iter().enumerate() {
            if self.unbound(argument, caller).is_none() {
                let value = self.evaluate(argument, caller)?;
                self.bind(callee, position, value).then_some(())?;
            }
        }
        Some(callee)
    }

    /// Passes values back to the arguments that are variables.
    pub fn pass_out(&mut self, arguments: &[Expression], callee: Frame, caller: Frame) -> bool {
        arguments.iter().enumerate().all(|(position, argument)| match (argument, self.slot(callee, position).value) {
            (Expression::Variable(variable), Some(value)) => self.bind(caller, *variable, value),
            _ => true,
        })
    }

    /// The variable that an expression is, if it has no value yet.
    pub fn unbound(&self, expression: &Expression, frame: Frame) -> Option<usize> {
        match *expression {
            Expression::Variable(variable) if self.slot(frame, variable).value.is_none() => Some(variable),
            _ => None,
        }
    }

    fn element(&mut self, element: &'a Element, frame: Frame, at: Position, then: Then<'_, 'a>) -> bool {
        self.nested(|matcher| matcher.tentatively(|matcher| matcher.choose(element, frame, at, then)))
    }

    fn choose(&mut self, element: &'a Element, frame: Frame, at: Position, then: Then<'_, 'a>) -> bool {
        match element {
            Element::Line(shape) => {
                let next = self.after(at);
                self.line(*shape, frame, at.line, &mut |matcher| then(matcher, next))
            }
            Element::Any => self.after_instruction(at).is_some_and(|next| then(self, next)),
            Element::UpTo(register) => {
                let stops = self.stops_before_users(register, frame, at);
                stops.into_iter().any(|stop| self.tentatively(|matcher| then(matcher, stop)))
            }
            Element::Series(elements) => self.series(elements, frame, at, then),
            Element::Choice(choices) => choices.iter().any(|choice| self.element(choice, frame, at, then)),
            Element::Repeat(inner, least, most, counter) => {
                let most = (*most).min(self.engine.rules.syntax.window.max(*least));
                let mut counted = |matcher: &mut Self, end, count: u32| {
                    count >= *least
                        && matcher.tentatively(|matcher| {
                            counter.is_none_or(|counter| matcher.bind(frame, counter, Value::number(count.into())))
                                && then(matcher, end)
                        })
                };
                match **inner {
                    Element::Any => self.gap(most, at, &mut counted),
                    _ => self.repeat(inner, frame, at, 0..most, &mut counted),
                }
            }
            Element::Part(variable, inner) => self.element(inner, frame, at, &mut |matcher, end| {
                let part = Value::Part(Part { first: at.line, end: end.line });
                matcher.tentatively(|matcher| matcher.bind(frame, *variable, part) && then(matcher, end))
            }),
            Element::Sequence(sequence, arguments) => {
                let sequence = &self.engine.rules.sequences[*sequence];
                let Some(callee) = self.pass_in(&sequence.variables, arguments, frame) else { return false };
                self.element(&sequence.body, callee, at, &mut |matcher, end| {
                    matcher.tentatively(|matcher| matcher.pass_out(arguments, callee, frame) && then(matcher, end))
                })
            }
            Element::Ahead(inner) => self.element(inner, frame, at, &mut |matcher, _| then(matcher, at)),
            Element::NotAhead(inner) => {
                let follows = |matcher: &mut Self| matcher.element(inner, frame, at, &mut |_, _| true);
                !follows(self) && !self.assuming_registers(follows) && then(self, at)
            }
            Element::Where(condition) => {
                self.matched = self.matched.map(|part| Part { end: at.line, ..part });
                self.holds(condition, frame) && then(self, at)
            }
            Element::Once(inner) => {
                let mut end = at;
                let mut take = |_: &mut Self, reached| {
                    end = reached;
                    true
                };
                self.element(inner, frame, at, &mut take) && then(self, end)
            }
            Element::At(place) => {
                let listing = self.listing;
                let lines = match self.evaluate(place, frame) {
                    Some(Value::Part(part)) => Some(part),
                    place => (place.and_then(|name| listing.label(self.text_of(name)?)))
                        .map(|label| Part { first: label, end: listing[label].next }),
                };
                let mut lines = lines.into_iter().flat_map(|part| listing.between(part.first, part.end));
                lines.any(|line| self.tentatively(|matcher| then(matcher, Position { line, ..at })))
            }
        }
    }

    fn series(&mut self, elements: &'a [Element], frame: Frame, at: Position, then: Then<'_, 'a>) -> bool {
        match elements {
            [] => then(self, at),
            [last] => self.element(last, frame, at, then),
            [first, rest @ ..] => {
                self.element(first, frame, at, &mut |matcher, at| matcher.series(rest, frame, at, then))
            }
        }
    }

    /// Takes as few instructions as will do.
    fn gap(&mut self, most: u32, mut at: Position, then: &mut dyn FnMut(&mut Self, Position, u32) -> bool) -> bool {
        for count in 0..=most {
            if then(self, at, count) {
                return true;
            }
            match self.after_instruction(at) {
                Some(next) if self.step() => at = next,
                _ => break,
            }
        }
        false
    }

    /// Takes as many rounds as will do. `rounds` runs from those done to the most allowed.
    fn repeat(
        &mut self,
        inner: &'a Element,
        frame: Frame,
        at: Position,
        rounds: std::ops::Range<u32>,
        then: &mut dyn FnMut(&mut Self, Position, u32) -> bool,
    ) -> bool {
        let once_more = !rounds.is_empty()
            && self.depth < DEEPEST / 2
            && self.element(inner, frame, at, &mut |matcher, next| {
                next.taken > at.taken && matcher.repeat(inner, frame, next, rounds.start + 1..rounds.end, then)
            });
        once_more || then(self, at, rounds.start)
    }

    pub fn after(&mut self, at: Position) -> Position {
        self.horizon = self.horizon.max(at.taken + 1);
        Position { line: self.listing[at.line].next, taken: at.taken + 1 }
    }

    fn after_instruction(&mut self, at: Position) -> Option<Position> {
        let next = self.after(at);
        let is_instruction = at.line != END && self.listing[at.line].kind == Kind::Instruction;
        (is_instruction && self.listing.operands(at.line).is_some()).then_some(next)
    }
}
