//! Takes Pascal's three loops; gives the IR's two.
//!
//! As in Free Pascal, a `for` variable is left with its last value, or unchanged if the body never ran.

use ilcg_runtime::ir::{self, Dyadic, Label, Tree, Type};

use super::body::Body;
use super::nesting::is_indirect;
use super::order::Reading;
use super::place::Place;
use crate::typed::{Direction, Expression, For, Statement, TypeId};

/// Where `continue` and `break` go. Each label is made when it is first needed.
#[derive(Default)]
pub struct Exits {
    pub next: Option<Label>,
    pub after: Option<Label>,
}

/// The comparison that holds while a value has not passed another, and the step.
fn course(direction: Direction) -> (Dyadic, i64) {
    match direction {
        Direction::Up => (Dyadic::LessOrEqual, 1),
        Direction::Down => (Dyadic::GreaterOrEqual, -1),
    }
}

impl Body<'_, '_> {
    pub fn leave_loop(&mut self, exit: fn(&mut Exits) -> &mut Option<Label>) {
        if let Some(exits) = self.loops.last_mut() {
            let label = *exit(exits).get_or_insert_with(|| self.trees.label());
            self.code.push(ir::Statement::Goto(label));
        }
    }

    /// Adds a loop's body, and gives the label that must come after the loop.
    fn loop_body(&mut self, statements: &[Statement], after: Option<Label>) -> Option<Label> {
        self.loops.push(Exits { next: None, after });
        self.statements(statements);
        let exits = self.loops.pop().unwrap_or_default();
        self.code.extend(exits.next.map(ir::Statement::Label));
        exits.after
    }

    fn endless_loop(&mut self, after: Label, build: impl FnOnce(&mut Self)) {
        let body = self.block(build);
        self.code.extend([ir::Statement::Loop(body), ir::Statement::Label(after)]);
    }

    fn leave_if(&mut self, condition: &Expression, wanted: bool, after: Label) {
        self.go_to_line(condition.span);
        let test = self.with_temporaries(|body| body.test(condition, wanted));
        self.jump(test, true, after);
    }

    pub fn while_loop(&mut self, condition: &Expression, statements: &[Statement]) {
        let after = self.trees.label();
        self.endless_loop(after, |body| {
            body.leave_if(condition, false, after);
            body.loop_body(statements, Some(after));
        });
    }

    pub fn repeat_loop(&mut self, statements: &[Statement], condition: &Expression) {
        let after = self.trees.label();
        self.endless_loop(after, |body| {
            body.loop_body(statements, Some(after));
            body.leave_if(condition, true, after);
        });
    }

    pub fn for_loop(&mut self, counted: &For) {
        let variable = &self.program[counted.variable];
        let (usage, contents) = (variable.usage, counted.contents);
        let held = self.unit.held_type(variable.ty);
        let is_short = counted.first.bounds.union(counted.last.bounds).within(self.types.capacity(TypeId::SMALLINT));
        let calls_may_assign = contents.has_calls && (usage.is_assigned_from_inside || usage.is_address_taken);
        let is_in_place = contents.has_labels
            || self.types.is_long(variable.ty)
            || calls_may_assign
            || is_indirect(self.program, variable);
        let ty = if self.unit.is_small() && is_short && !is_in_place { Type::INT16 } else { held };
        let (first, last) =
            self.pair([&counted.first, &counted.last], Reading::BeforeCalls, |body, end| body.integer(end, ty));
        let place = self.place_of(counted.variable);
        if is_in_place {
            return self.count_in_place(counted, place, first, last);
        }
        match place {
            Place::Register(index) if !usage.is_used_outside_loops => {
                let index = if ty == held { index } else { self.trees.variable(ty) };
                self.count(counted, index, first, last, None);
            }
            _ if contents.has_calls || contents.has_jumps || usage.is_address_taken => {
                let counter = self.trees.variable(self.trees.type_of(first));
                self.count(counted, counter, first, last, Some(place));
            }
            // Nothing can look at the variable until the loop has ended.
            _ => {
                let (first, last) = (self.snapshot(first), self.snapshot(last));
                let counter = self.trees.variable(self.trees.type_of(first));
                self.count(counted, counter, first, last, None);
                let has_run = self.trees.dyadic(course(counted.direction).0, first, last);
                let leave_last = self.block(|body| body.write(place, variable.ty, last));
                self.code.push(ir::Statement::If(has_run, leave_last, Vec::new()));
            }
        }
    }

    /// The IR's own loop, whose index stands for the variable and is copied to `shown` each time round.
    fn count(&mut self, counted: &For, index: Tree, first: Tree, last: Tree, shown: Option<Place>) {
        self.counters.insert(counted.variable, index);
        let (body, after) = self.block_with(|body| {
            if let Some(place) = shown {
                body.write(place, body.program[counted.variable].ty, index);
            }
            body.loop_body(&counted.body, None)
        });
        self.counters.remove(&counted.variable);
        let step = self.trees.integer(course(counted.direction).1, self.trees.type_of(index));
        let mut lowered = ir::For::new(index, first, last, step, body);
        lowered.line = (!self.is_in_library()).then(|| self.unit.line(counted.span));
        self.code.push(lowered.into());
        self.code.extend(after.map(ir::Statement::Label));
    }

    /// A loop that may be jumped into, or whose variable a call may change.
    fn count_in_place(&mut self, counted: &For, place: Place, first: Tree, last: Tree) {
        let (ty, (not_past, step)) = (self.program[counted.variable].ty, course(counted.direction));
        let (first, last, after) = (self.stable(first), self.snapshot(last), self.trees.label());
        let runs = self.trees.dyadic(not_past, first, last);
        self.code.push(ir::Statement::If(runs, Vec::new(), vec![ir::Statement::Goto(after)]));
        self.write(place, ty, first);
        self.endless_loop(after, |body| {
            body.loop_body(&counted.body, Some(after));
            let value = body.read(place, ty);
            let is_done = body.trees.dyadic(not_past, last, value);
            body.code.push(ir::Statement::If(is_done, vec![ir::Statement::Goto(after)], Vec::new()));
            let next = body.trees.with_integer(Dyadic::Add, value, step);
            body.write(place, ty, next);
        });
    }
}
