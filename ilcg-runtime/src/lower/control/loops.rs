//! Takes a loop; gives labels and jumps with its test at the bottom, or one instruction for all of it.

use crate::ir::{Dyadic, For, Label, Node, Statement, Tree, Type};
use crate::lower::control::{Context, only_goto};
use crate::lower::{Lowerer, Outcome, Step};
use crate::matcher::{Form, Subject};
use crate::optimise::Level;
use crate::optimise::{simplify, whole_loop};

/// How many statements at the top of a loop, and how many nodes in them, are repeated to put its test at the bottom.
const ROTATED_STATEMENTS: usize = 6;
const ROTATED_NODES: u32 = 48;
/// How many variables are known to hold literals at once.
const KNOWN_LITERALS: usize = 8;

/// The condition and target of a statement that is nothing but a conditional jump.
fn exit_test(statement: &Statement) -> Option<(Tree, bool, Label)> {
    match statement {
        Statement::If(condition, yes, no) if no.is_empty() => Some((*condition, true, only_goto(yes)?)),
        Statement::If(condition, yes, no) if yes.is_empty() => Some((*condition, false, only_goto(no)?)),
        _ => None,
    }
}

impl Lowerer<'_, '_> {
    /// How many of a loop's first statements to repeat at its bottom: up to its last early test that leaves it.
    fn rotated_part(&self, body: &[Statement]) -> usize {
        let (mut nodes, mut part) = (0u32, 0);
        for (position, statement) in body.iter().enumerate().take(ROTATED_STATEMENTS.min(body.len().saturating_sub(1)))
        {
            let mut is_plain = true;
            Statement::walk(std::slice::from_ref(statement), &mut |inner| {
                is_plain &= !matches!(
                    inner,
                    Statement::Label(_)
                        | Statement::For(_)
                        | Statement::Loop(_)
                        | Statement::Switch(_)
                        | Statement::Plant(_)
                        | Statement::Reserve(..)
                );
                inner.each_tree(|&tree| nodes = nodes.saturating_add(self.trees.size(tree)));
            });
            if !is_plain || nodes > ROTATED_NODES {
                break;
            }
            let is_inside = |label: Label| body.contains(&Statement::Label(label));
            if exit_test(statement).is_some_and(|(.., label)| !is_inside(label)) {
                part = position + 1;
            }
        }
        part
    }

    /// Whether a loop starts with a test that the literals which have just been assigned keep from leaving it.
    fn passes_first_test(&mut self, body: &[Statement]) -> bool {
        let Some((condition, leaves_if, _)) = body.first().and_then(exit_test) else { return false };
        let test = Subject::statement(Form::IfGoto, &[condition]).substituted(self.trees, &self.literals).roots[0];
        let test = simplify::tree(self.trees, test);
        self.trees.integer_value(test).is_some_and(|value| (value != 0) != leaves_if)
    }

    /// Keeps track of the variables that the latest statements have given literals, in straight code.
    pub(in crate::lower) fn note_literals(&mut self, statement: &Statement) {
        match *statement {
            Statement::Assign(location, value) if !self.trees.has_effects(value) => {
                self.literals.retain(|&(variable, _)| variable != location);
                let is_variable = matches!(self.trees.node(location), Node::Variable(_));
                if is_variable && self.trees.integer_value(value).is_some() && self.literals.len() < KNOWN_LITERALS {
                    self.literals.push((location, value));
                }
            }
            _ => self.literals.clear(),
        }
    }

    pub(in crate::lower) fn endless_loop(&mut self, body: &[Statement], context: &mut Context<'_>) -> Outcome<()> {
        let ends_in_test = body.last().and_then(exit_test).is_some();
        let is_entered = self.level == Level::Size && self.passes_first_test(body);
        let (first, rest) = body.split_at(match self.level {
            _ if ends_in_test => 0,
            Level::None | Level::Size => usize::from(is_entered),
            _ => self.rotated_part(body),
        });
        let head = self.trees.label();
        self.sequence(if is_entered { &[] } else { first }, context)?;
        self.plant(head);
        let last = if first.is_empty() { rest } else { self.sequence(rest, context).map(|()| first)? };
        match last.split_last().and_then(|(test, before)| Some((exit_test(test)?, before))) {
            Some(((condition, when, exit), before)) => {
                self.sequence(before, context)?;
                self.branch(condition, !when, head)?;
                self.jump(exit)
            }
            None => self.sequence(last, context).and_then(|()| self.jump(head)),
        }
    }

    /// A value that stays as it is now for as long as the loop runs.
    fn steady(&mut self, value: Tree, counted: &For) -> Outcome<Tree> {
        let value = simplify::tree(self.trees, value);
        let mut changes = value == counted.index;
        match self.trees.node(value) {
            Node::Integer(_) => return Ok(value),
            Node::Variable(_) => Statement::walk(&counted.body, &mut |statement| match statement {
                Statement::Assign(location, _) => changes |= *location == value,
                Statement::For(inner) => changes |= inner.index == value,
                _ => {}
            }),
            _ => changes = true,
        }
        if !changes {
            return Ok(value);
        }
        let copy = self.trees.variable(self.type_of(value));
        self.prepare_and_assign(copy, value)?;
        Ok(copy)
    }

    /// Uses a pattern for a whole loop, where there is one and [`whole_loop`] allows it.
    fn loop_instruction(&mut self, counted: &For) -> Outcome<bool> {
        let [Statement::Assign(location, value)] = counted.body[..] else { return Ok(false) };
        let roots = [counted.index, counted.start, counted.stop, counted.step, location, value];
        let subject = Subject::statement(Form::ForStore, &roots);
        let Some(cover) = self.selector.instruction(self.trees, &subject) else { return Ok(false) };
        let mut operands = Vec::new();
        self.selector.each_source(cover, &mut |source| operands.push(source.tree));
        // The loop's trees have not been prepared, so they may hold addresses as constants.
        if self.globals.is_position_independent
            || !whole_loop::is_legal(self.trees, counted, [location, value], &operands)
        {
            return Ok(false);
        }
        let (mark, end) = (self.lowered.steps.len(), self.trees.label());
        let beyond = if self.stride(counted).is_some_and(|stride| stride < 0) { Dyadic::Less } else { Dyadic::Greater };
        let is_empty = self.trees.dyadic(beyond, counted.start, counted.stop);
        let is_empty = simplify::tree(self.trees, is_empty);
        if let Err(failure) = self.branch(is_empty, true, end) {
            // A description with no branches can still use the pattern, whose meaning covers an empty loop.
            let is_risky =
                |&operand: &Tree| self.trees.may_fault(operand) && ![counted.start, counted.stop].contains(&operand);
            if operands.iter().any(is_risky) {
                return Err(failure);
            }
            self.lowered.steps.truncate(mark);
        }
        self.push(Step::Do(subject));
        self.plant(end);
        Ok(true)
    }

    /// A loop's step, with its sign, if it is a literal.
    fn stride(&self, counted: &For) -> Option<i64> {
        self.trees.integer_value(counted.step).map(|step| self.type_of(counted.index).with_sign(true).wrap(step))
    }

    pub(in crate::lower) fn counted_loop(&mut self, counted: &For, context: &mut Context<'_>) -> Outcome<()> {
        if self.loop_instruction(counted)? {
            return Ok(());
        }
        let (index, ty) = (counted.index, self.type_of(counted.index));
        let stride = self.stride(counted);
        let (within, beyond) = match stride {
            Some(..0) => (Dyadic::GreaterOrEqual, Dyadic::Less),
            _ => (Dyadic::LessOrEqual, Dyadic::Greater),
        };
        let (head, end) = (self.trees.label(), self.trees.label());
        let is_empty = self.trees.dyadic(beyond, counted.start, counted.stop);
        let is_empty = simplify::tree(self.trees, is_empty);
        // Everything that reads the bounds comes before the index is set, since they may depend on it.
        let step = self.steady(counted.step, counted)?;
        let next = self.trees.dyadic(Dyadic::Add, index, step);
        let (mut start, mut stop) = (counted.start, counted.stop);
        let is_simple = |this: &Self, bound: Tree| this.is_cheap_and_safe(&[bound], 3);
        let is_empty = if is_simple(self, start) && is_simple(self, stop) {
            is_empty
        } else {
            for bound in [&mut start, &mut stop] {
                if !is_simple(self, *bound) {
                    *bound = self.steady(*bound, counted)?;
                }
            }
            self.trees.dyadic(beyond, start, stop)
        };
        if !counted.is_entered {
            self.branch(is_empty, true, end)?;
        }
        let has_room =
            |last: i64, stride: i64| (ty.lowest()..=ty.highest()).contains(&(ty.value(last) + i128::from(stride)));
        let goes_on = match (stride, self.trees.integer_value(stop)) {
            (Some(stride), Some(last)) if has_room(last, stride) => Some(self.trees.dyadic(within, index, stop)),
            (Some(stride), _) if stride.unsigned_abs().is_power_of_two() => {
                let limit = self.first_beyond([start, stop], stride);
                let limit = self.steady(limit, counted)?;
                Some(self.trees.dyadic(Dyadic::NotEqual, index, limit))
            }
            _ => {
                stop = self.steady(stop, counted)?;
                None
            }
        };
        self.prepare_and_assign(index, start)?;
        self.plant(head);
        let line = self.line;
        self.sequence(&counted.body, context)?;
        self.go_to_line(line, context);
        if goes_on.is_none() {
            let is_last = self.is_last_step(index, [stop, step], within);
            self.branch(is_last, true, end)?;
        }
        self.prepare_and_assign(index, next)?;
        match goes_on {
            Some(condition) => self.branch(condition, true, head)?,
            None => self.jump(head)?,
        }
        self.plant(end);
        Ok(())
    }

    /// The value that an index would take after its last, wrapped, where the stride is a power of two.
    fn first_beyond(&mut self, [start, stop]: [Tree; 2], stride: i64) -> Tree {
        let last = if stride.unsigned_abs() == 1 {
            stop
        } else {
            let (low, high) = if stride > 0 { (start, stop) } else { (stop, start) };
            let span = self.trees.dyadic(Dyadic::Subtract, high, low);
            let whole = self.trees.with_integer(Dyadic::And, span, stride.wrapping_abs().wrapping_neg());
            self.trees.dyadic(if stride > 0 { Dyadic::Add } else { Dyadic::Subtract }, start, whole)
        };
        self.trees.with_integer(Dyadic::Add, last, stride)
    }

    /// Whether less than a step lies between the index and its bound.
    fn is_last_step(&mut self, index: Tree, [stop, step]: [Tree; 2], within: Dyadic) -> Tree {
        let unsigned: Type = self.type_of(index).with_sign(false);
        let (distance, step) = match (within, self.trees.integer_value(step)) {
            (Dyadic::GreaterOrEqual, Some(stride)) => {
                (self.trees.dyadic(Dyadic::Subtract, index, stop), self.trees.integer(stride.wrapping_neg(), unsigned))
            }
            _ => (self.trees.dyadic(Dyadic::Subtract, stop, index), self.converted(step, unsigned)),
        };
        let distance = self.trees.cast(distance, unsigned);
        self.trees.dyadic(Dyadic::Less, distance, step)
    }
}
