//! Takes structured statements; gives labels and jumps, with dead ends out of line.
//!
//! ```text
//! if(<(x, 0)) a else b    =>    if(>=(x, 0)) goto otherwise; a; goto end; otherwise: b; end:
//! ```

pub(super) mod bare;
pub(super) mod branches;
mod comparisons;
pub(super) mod jumps;
mod loops;
mod switch;

use crate::ir::{Callee, Label, Node, SourceLine, Statement, Tree, Type};
use crate::lower::calls::callbacks::{Call, Code};
use crate::lower::prepare::Purpose;
use crate::lower::types::wide::half_types;
use crate::lower::{Callbacks, ControlTransfer, Lines, Lowerer, Outcome, Outline, Step};
use crate::machine::ByteOrder;
use crate::matcher::{Destination, Form, Subject};
use crate::optimise::Level;

/// The procedure being lowered, and who writes its entry, calls and exits.
pub(in crate::lower) struct Context<'a> {
    pub(in crate::lower) outline: Outline<'a>,
    pub(in crate::lower) callbacks: &'a mut dyn Callbacks,
}

pub(in crate::lower) fn only_goto(sequence: &[Statement]) -> Option<Label> {
    if let [Statement::Goto(label)] = sequence { Some(*label) } else { None }
}

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn whole_procedure(
        &mut self,
        outline: Outline<'_>,
        callbacks: &mut dyn Callbacks,
    ) -> Outcome<()> {
        let mut context = Context { outline, callbacks };
        let end = self.trees.label();
        if let Some(signature) = outline.signature {
            self.foreign_entry(outline, signature)?;
        } else if outline.symbol.is_some() {
            context.callbacks.entry(&mut Code::new(self, outline))?;
        }
        let entered = self.lowered.steps.len();
        self.shared_exit = self
            .shares_exit(outline)
            .then(|| (self.trees.label(), (outline.result != Type::VOID).then(|| self.trees.variable(outline.result))));
        self.sequence(outline.body, &mut context)?;
        if let Some((label, result)) = self.shared_exit.take() {
            self.plant(label);
            self.exit(result, &mut context)?;
        } else if outline.symbol.is_some() {
            if !matches!(outline.body.last(), Some(Statement::Return(_) | Statement::Unreachable)) {
                self.exit(None, &mut context)?;
            }
        } else if !self.cold.is_empty() {
            self.jump(end)?;
        }
        if self.globals.checks_stack && !self.frame.statics.is_some_and(|statics| statics.skips_check) {
            self.check_stack(entered, outline)?;
        }
        if !self.routine_calls.is_empty() {
            let steps = std::mem::take(&mut self.lowered.steps);
            self.write_routine_calls(steps, 0, &mut context)?;
        }
        if !self.cold.is_empty() {
            self.push(Step::Cold);
        }
        while !self.cold.is_empty() {
            let cold = std::mem::take(&mut self.cold);
            self.write_routine_calls(cold, 0, &mut context)?;
        }
        self.plant(end);
        if self.frame.room > 0 { self.make_room() } else { Ok(()) }
    }

    pub(in crate::lower) fn sequence(&mut self, sequence: &[Statement], context: &mut Context<'_>) -> Outcome<()> {
        self.literals.clear();
        for statement in sequence {
            self.statement(statement, context)?;
            self.note_literals(statement);
        }
        Ok(())
    }

    pub(in crate::lower) fn statement(&mut self, statement: &Statement, context: &mut Context<'_>) -> Outcome<()> {
        match (statement, context.outline.lines) {
            (Statement::Line(line), _) => self.go_to_line(Some(*line), context),
            (_, Lines::Stated) => {}
            _ => self.go_to_line(statement.line_of_trees(self.trees), context),
        }
        match statement {
            Statement::Line(_) => Ok(()),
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
                let address = self.prepare_target(*address)?;
                let subject = self.required(Form::Goto, &[address])?;
                let is_outside = matches!(self.trees.node(address), Node::Symbol(_));
                if !is_outside {
                    self.allow_computed_jump()?;
                }
                self.push(Step::Indirect(
                    subject.roots[0],
                    if is_outside { Vec::new() } else { context.outline.addressed.to_vec() },
                ));
                Ok(())
            }
            Statement::Return(value) => self.exit(*value, context),
            Statement::Unreachable => {
                self.push(Step::Stop);
                Ok(())
            }
            Statement::Push(stack, value) => {
                let value = self.prepare(*value)?;
                self.push_value(self.selector.names.resolve(*stack), value)
            }
            Statement::Interrupt(number) => {
                self.prepare(*number).and_then(|number| self.plain(Form::Interrupt, &[number]))
            }
            Statement::Plant(value) => self.plant_data(*value),
            Statement::Reserve(symbol, bytes) => {
                let roots = [self.trees.address(*symbol), self.trees.integer(*bytes as i64, self.model.pointer)];
                self.plain(Form::Reserve, &roots)
            }
        }
    }

    /// Whether all returns are to jump to one exit. That is shorter where there is an epilogue, as calls bring about.
    fn shares_exit(&self, outline: Outline<'_>) -> bool {
        if self.level != Level::Size || self.frame.statics.is_some() || outline.symbol.is_none() {
            return false;
        }
        let ends_in_return = matches!(outline.body.last(), Some(Statement::Return(_)));
        let (mut exits, mut calls, mut is_uniform) = (u32::from(!ends_in_return), false, true);
        Statement::walk(outline.body, &mut |statement| match *statement {
            Statement::Return(value) => {
                exits += 1;
                is_uniform &= value.map_or(Type::VOID, |value| self.type_of(value)) == outline.result;
            }
            Statement::Assign(_, value) | Statement::Evaluate(value) => {
                calls |= matches!(self.trees.node(value), Node::Call(..));
            }
            _ => {}
        });
        exits > 1 && calls && is_uniform
    }

    fn exit(&mut self, value: Option<Tree>, context: &mut Context<'_>) -> Outcome<()> {
        if let Some((label, result)) = self.shared_exit {
            value.map_or(Ok(()), |value| self.assignment(result, value, context))?;
            return self.jump(label);
        }
        match self.foreign_exit.clone() {
            Some(exit) => self.leave_foreign(&exit, value),
            None => Ok(context.callbacks.exit(&mut Code::new(self, context.outline), value)?),
        }
    }

    pub(in crate::lower) fn go_to_line(&mut self, line: Option<SourceLine>, context: &Context<'_>) {
        self.line = line.or(self.line);
        self.lowered.steps.extend(line.filter(|_| context.outline.lines != Lines::None).map(Step::Line));
    }

    /// A wide literal that no pattern plants goes by its halves, in the order of memory.
    fn plant_data(&mut self, value: Tree) -> Outcome<()> {
        let (ty, is_covered) =
            (self.type_of(value), self.selector.covers(self.trees, &Subject::statement(Form::Plant, &[value])));
        let Some(bits) = self.literal_bits(value).filter(|_| !is_covered && !ty.is_vector() && ty.bits() > 8) else {
            return self.plain(Form::Plant, &[value]);
        };
        let [half, _] = half_types(ty.with_sign(false));
        let mut halves = [bits, bits >> half.bits()].map(|bits| self.trees.integer(bits, half));
        if self.model.machine.convention.byte_order == ByteOrder::Big {
            halves.reverse();
        }
        let outcome = halves.into_iter().try_for_each(|half| self.plant_data(half));
        outcome.map_err(|failure| self.blame(failure, Subject::statement(Form::Plant, &[value])))
    }

    fn plain(&mut self, form: Form, roots: &[Tree]) -> Outcome<()> {
        let subject = self.required(form, roots)?;
        self.push(Step::Do(subject));
        Ok(())
    }

    pub(in crate::lower) fn push_value(&mut self, stack: crate::machine::RegisterId, value: Tree) -> Outcome<()> {
        let mut subject = Subject::value(value, Destination::Stack(stack));
        if let Some(completed) = self.complete(subject.clone())? {
            subject = completed;
        } else {
            subject.roots[0] = self.value(value)?;
            if !self.selector.covers(self.trees, &subject) {
                return crate::lower::uncovered(subject);
            }
        }
        self.push(Step::Push(stack, subject.roots[0]));
        Ok(())
    }

    fn assignment(&mut self, location: Option<Tree>, value: Tree, context: &mut Context<'_>) -> Outcome<()> {
        if let Some(text) = self.globals.program.assembly_called(self.trees, value) {
            self.transfer(ControlTransfer::Assembly(text.to_owned()));
            return Ok(());
        }
        match (self.trees.node(value), location) {
            (Node::Call(Callee::Address(address), list), result) => {
                let arguments = self.trees.arguments(list).to_vec();
                // Computing an address may call a routine, so it comes before any argument is put in place.
                let address = self.prepare_target(address)?;
                let address =
                    if matches!(self.trees.node(address), Node::Symbol(_)) { address } else { self.hold(address)? };
                let call = Call { address, arguments: &arguments, result, result_type: self.type_of(value) };
                match self.trees.signature(list).cloned() {
                    Some(signature) => self.foreign_call(&call, &signature),
                    None => self.write_call(&call, context),
                }
            }
            (Node::Call(Callee::System(service), list), result) => {
                let arguments = self.trees.arguments(list).to_vec();
                self.system_call(service, &arguments, result)
            }
            (Node::Call(Callee::VolatileLoad, list), result) => {
                self.volatile_load(self.trees.arguments(list)[0], self.type_of(value), result)
            }
            (Node::Call(Callee::VolatileStore, list), _) => {
                self.volatile_store(self.trees.arguments(list)[0], self.trees.arguments(list)[1])
            }
            (_, Some(location)) => self.prepare_and_assign(location, value),
            (_, None) if self.trees.has_effects(value) => self.copied(value).map(drop),
            (_, None) => Ok(()),
        }
    }

    pub(in crate::lower) fn write_call(&mut self, call: &Call<'_>, context: &mut Context<'_>) -> Outcome<()> {
        self.awaited_result = call.result_type;
        context.callbacks.call(&mut Code::new(self, context.outline), call)?;
        // The callback may have made the call with text of its own.
        self.restore_stack_after_call()?;
        self.drop_pushed_arguments()
    }

    pub(in crate::lower) fn prepare_and_assign(&mut self, location: Tree, value: Tree) -> Outcome<()> {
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
            [Statement::GotoAddress(outside)]
                if matches!(self.trees.node(outside), Node::Symbol(_)) && self.frame.room == 0 =>
            {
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
}
