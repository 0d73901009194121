//! Takes structured statements; gives labels and jumps, with loops tested at the bottom and dead ends out of line.

use super::callbacks::{Call, Code};
use super::prepare::Purpose;
use super::{Callbacks, Lowerer, Outcome, Outline, Step};
use crate::Level;
use crate::ir::{Callee, Dyadic, For, Label, Node, Statement, Tree, Type};
use crate::optimise::simplify;
use crate::select::{Destination, Form, Subject};

/// How many statements at the top of a loop, and how many nodes in them, are repeated to put its test at the bottom.
const ROTATED_STATEMENTS: usize = 6;
const ROTATED_NODES: u32 = 48;

/// The procedure being lowered, and who writes its entry, calls and exits.
pub(super) struct Context<'a> {
    pub(super) outline: Outline<'a>,
    pub(super) callbacks: &'a mut dyn Callbacks,
}

fn only_goto(sequence: &[Statement]) -> Option<Label> {
    if let [Statement::Goto(label)] = sequence { Some(*label) } else { None }
}

/// The condition and target of a statement that is nothing but a conditional jump.
fn exit_test(statement: &Statement) -> Option<(Tree, bool, Label)> {
    match statement {
        Statement::If(condition, yes, no) if no.is_empty() => Some((*condition, true, only_goto(yes)?)),
        Statement::If(condition, yes, no) if yes.is_empty() => Some((*condition, false, only_goto(no)?)),
        _ => None,
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn whole_procedure(&mut self, outline: Outline<'_>, callbacks: &mut dyn Callbacks) -> Outcome<()> {
        let mut context = Context { outline, callbacks };
        let end = self.trees.label();
        if outline.symbol.is_some() {
            context.callbacks.entry(&mut Code::new(self, outline))?;
        }
        self.sequence(outline.body, &mut context)?;
        if outline.symbol.is_some() {
            if !matches!(outline.body.last(), Some(Statement::Return(_) | Statement::Unreachable)) {
                context.callbacks.exit(&mut Code::new(self, outline), None)?;
            }
        } else if !self.cold.is_empty() {
            self.jump(end)?;
        }
        if !self.cold.is_empty() {
            self.push(Step::Cold);
            self.lowered.steps.append(&mut self.cold);
        }
        self.plant(end);
        Ok(())
    }

    pub(super) fn sequence(&mut self, sequence: &[Statement], context: &mut Context<'_>) -> Outcome<()> {
        sequence.iter().try_for_each(|statement| self.statement(statement, context))
    }

    pub(super) fn statement(&mut self, statement: &Statement, context: &mut Context<'_>) -> Outcome<()> {
        match statement {
            Statement::Assign(location, value) => self.assignment(Some(*location), *value, context),
            Statement::Evaluate(value) => self.assignment(None, *value, context),
            Statement::If(condition, yes, no) => self.alternatives(*condition, yes, no, context),
            Statement::For(counted) => self.counted_loop(counted, context),
            Statement::Loop(body) => self.endless_loop(body, context),
            Statement::Switch(switch) => self.switch(switch, context),
            Statement::Label(label) => {
                self.plant(*label);
                Ok(())
            }
            Statement::Goto(label) => self.jump(*label),
            Statement::GotoAddress(address) => {
                let address = self.prepare(*address)?;
                let subject = self.required(Form::Goto, &[address])?;
                let is_outside = matches!(self.trees.node(address), Node::Symbol(_));
                self.push(Step::Indirect(
                    subject.roots[0],
                    if is_outside { Vec::new() } else { context.outline.addressed.to_vec() },
                ));
                Ok(())
            }
            Statement::Return(value) => Ok(context.callbacks.exit(&mut Code::new(self, context.outline), *value)?),
            Statement::Unreachable => {
                self.push(Step::Stop);
                Ok(())
            }
            Statement::Push(stack, value) => {
                let value = self.prepare(*value)?;
                self.push_value(self.selector.names.resolve(*stack), value)
            }
            Statement::Interrupt(number) => self.plain(Form::Interrupt, &[*number]),
            Statement::Plant(value) => self.plain(Form::Plant, &[*value]),
            Statement::Reserve(symbol, bytes) => {
                let roots = [self.trees.address(*symbol), self.trees.integer(*bytes as i64, self.model.pointer)];
                self.plain(Form::Reserve, &roots)
            }
        }
    }

    fn plain(&mut self, form: Form, roots: &[Tree]) -> Outcome<()> {
        let roots = roots.iter().map(|&root| self.prepare(root)).collect::<Outcome<Vec<Tree>>>()?;
        let subject = self.required(form, &roots)?;
        self.push(Step::Do(subject));
        Ok(())
    }

    pub(super) fn push_value(&mut self, stack: crate::machine::RegisterId, value: Tree) -> Outcome<()> {
        let mut subject = Subject::value(value, Destination::Stack(stack));
        if let Some(completed) = self.complete(subject.clone())? {
            subject = completed;
        } else {
            subject.roots[0] = self.value(value)?;
            if !self.selector.covers(self.trees, &subject) {
                return super::uncovered(subject);
            }
        }
        self.push(Step::Push(stack, subject.roots[0]));
        Ok(())
    }

    fn assignment(&mut self, location: Option<Tree>, value: Tree, context: &mut Context<'_>) -> Outcome<()> {
        match (self.trees.node(value), location) {
            (Node::Call(Callee::Address(address), list), result) => {
                let arguments = self.trees.arguments(list).to_vec();
                // Computing an address may call a routine, so it comes before any argument is put in place.
                let address = self.prepare(address)?;
                let address =
                    if matches!(self.trees.node(address), Node::Symbol(_)) { address } else { self.hold(address)? };
                let call = Call { address, arguments: &arguments, result, result_type: self.type_of(value) };
                Ok(context.callbacks.call(&mut Code::new(self, context.outline), &call)?)
            }
            (Node::Call(Callee::System(service), list), result) => {
                let arguments = self.trees.arguments(list).to_vec();
                self.system_call(service, &arguments, result)
            }
            (_, Some(location)) => self.prepare_and_assign(location, value),
            (_, None) if self.trees.has_effects(value) => self.copied(value).map(drop),
            (_, None) => Ok(()),
        }
    }

    pub(super) fn prepare_and_assign(&mut self, location: Tree, value: Tree) -> Outcome<()> {
        let location = self.prepare(location)?;
        let is_variable = matches!(self.trees.node(location), Node::Variable(_));
        let value = match self.trees.node(value) {
            Node::Choose(..) if is_variable && !self.type_of(value).is_vector() => {
                self.choose(value, Some(location))?
            }
            _ => self.prepare_for(value, Purpose::Updating(location))?,
        };
        self.assign(location, value)
    }

    fn alternatives(
        &mut self,
        condition: Tree,
        yes: &[Statement],
        no: &[Statement],
        context: &mut Context<'_>,
    ) -> Outcome<()> {
        if no.is_empty() && self.conditional_instruction(condition, yes)? {
            return Ok(());
        }
        for (when, arm, other) in [(true, yes, no), (false, no, yes)] {
            let label = match (only_goto(arm), arm.last()) {
                (Some(label), _) => label,
                (_, Some(Statement::Unreachable)) => self.out_of_line(arm, context)?,
                _ => continue,
            };
            self.branch(condition, when, label)?;
            return self.sequence(other, context);
        }
        let (when, first, second) = if yes.is_empty() { (true, no, yes) } else { (false, yes, no) };
        let (otherwise, end) = (self.trees.label(), self.trees.label());
        self.branch(condition, when, otherwise)?;
        self.sequence(first, context)?;
        if !second.is_empty() {
            self.jump(end)?;
        }
        self.plant(otherwise);
        self.sequence(second, context)?;
        self.plant(end);
        Ok(())
    }

    /// Uses a pattern for a whole `if`, where there is one and its operands may be evaluated either way.
    fn conditional_instruction(&mut self, condition: Tree, body: &[Statement]) -> Outcome<bool> {
        let (form, roots) = match *body {
            [Statement::Assign(location, value)] if self.is_cheap_and_safe(&[value], 1) => {
                (Form::IfAssign, vec![location, value])
            }
            [Statement::GotoAddress(outside)] if matches!(self.trees.node(outside), Node::Symbol(_)) => {
                (Form::IfGoto, vec![outside])
            }
            [Statement::Interrupt(number)] => (Form::IfInterrupt, vec![number]),
            _ => return Ok(false),
        };
        let address_is_safe = self.trees.operands(roots[0]).all(|address| !self.trees.may_fault(address));
        if !address_is_safe || matches!(self.trees.node(condition), Node::Choose(..)) {
            return Ok(false);
        }
        let mark = self.lowered.steps.len();
        let test = self.prepare(condition)?;
        let roots = roots.into_iter().map(|root| self.prepare(root)).collect::<Outcome<Vec<Tree>>>()?;
        let as_written = Subject::statement(form, &[&[test], &roots[..]].concat());
        let subject = if self.is_one_test(condition) {
            self.conditional(test, true, form, &roots)?
        } else {
            self.selector.covers(self.trees, &as_written).then_some(as_written)
        };
        self.lowered.steps.truncate(if subject.is_some() { usize::MAX } else { mark });
        Ok(subject.map(|subject| self.push(Step::Do(subject))).is_some())
    }

    /// Puts a sequence that never comes back after the rest of the procedure, and gives its label.
    fn out_of_line(&mut self, sequence: &[Statement], context: &mut Context<'_>) -> Outcome<Label> {
        let is_constant = |operand: &Tree| matches!(self.trees.node(*operand), Node::Integer(_) | Node::Symbol(_));
        let key: Option<Vec<Tree>> = match *sequence {
            [Statement::Evaluate(call), _] if matches!(self.trees.node(call), Node::Call(Callee::Address(_), _)) => {
                Some(self.trees.operands(call).collect())
                    .filter(|operands: &Vec<Tree>| operands.iter().all(is_constant))
            }
            _ => None,
        };
        if let Some(&label) = key.as_ref().and_then(|key| self.shared_cold.get(key)) {
            return Ok(label);
        }
        let label = self.trees.label();
        self.shared_cold.extend(key.map(|key| (key, label)));
        let main = std::mem::replace(&mut self.lowered.steps, vec![Step::Label(label)]);
        self.sequence(sequence, context)?;
        let mut block = std::mem::replace(&mut self.lowered.steps, main);
        self.cold.append(&mut block);
        Ok(label)
    }

    /// How many of a loop's first statements to repeat at its bottom: up to its last early test that leaves it.
    fn rotated_part(&self, body: &[Statement]) -> usize {
        let (mut nodes, mut part) = (0u32, 0);
        for (position, statement) in body.iter().enumerate().take(ROTATED_STATEMENTS.min(body.len().saturating_sub(1)))
        {
            let mut is_plain = true;
            Statement::walk(std::slice::from_ref(statement), &mut |inner| {
                is_plain &= !matches!(
                    inner,
                    Statement::Label(_) | Statement::For(_) | Statement::Loop(_) | Statement::Switch(_)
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

    fn endless_loop(&mut self, body: &[Statement], context: &mut Context<'_>) -> Outcome<()> {
        let ends_in_test = body.last().and_then(exit_test).is_some();
        let (first, rest) =
            body.split_at(if ends_in_test || self.level == Level::None { 0 } else { self.rotated_part(body) });
        let head = self.trees.label();
        self.sequence(first, context)?;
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

    /// Uses a pattern for a whole loop, where there is one.
    fn loop_instruction(&mut self, counted: &For) -> Outcome<bool> {
        let [Statement::Assign(location, value)] = counted.body[..] else { return Ok(false) };
        let roots = [counted.index, counted.start, counted.stop, counted.step, location, value];
        let subject = Subject::statement(Form::ForStore, &roots);
        let Some(cover) = self.selector.instruction(self.trees, &subject) else { return Ok(false) };
        // Register operands are computed once, so they must not depend on the index.
        let mut steady = true;
        self.selector.each_source(cover, &mut |source| steady &= !self.contains(source.tree, counted.index));
        if steady {
            self.push(Step::Do(subject));
        }
        Ok(steady)
    }

    fn counted_loop(&mut self, counted: &For, context: &mut Context<'_>) -> Outcome<()> {
        if self.loop_instruction(counted)? {
            return Ok(());
        }
        let (index, ty) = (counted.index, self.type_of(counted.index));
        let stride = self.trees.integer_value(counted.step).map(|step| ty.with_sign(true).wrap(step));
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
        self.branch(is_empty, true, end)?;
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
        self.sequence(&counted.body, context)?;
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
