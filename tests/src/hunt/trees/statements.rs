//! Takes a depth; gives random statements of every kind that always end.

use ilcg_runtime::ir::{Arm, Dyadic, For, Statement, Switch, Tree, Type};

use super::case::{Generator, OpenLoop};

impl Generator<'_> {
    pub(super) fn sequence(&mut self, depth: u32) -> Vec<Statement> {
        let mut done = Vec::new();
        for count in 0..if self.is_lanewise { 3 } else { 2 + depth } {
            let start = self.tape.position();
            if !self.tape.chance(if count == 0 {
                97
            } else if self.is_lanewise {
                40
            } else {
                70
            }) {
                break;
            }
            self.statement(depth, &mut done);
            self.tape.close(start);
        }
        done
    }

    fn statement(&mut self, depth: u32, done: &mut Vec<Statement>) {
        match self.tape.below(24) {
            0..5 => done.push(self.store()),
            5..8 => done.push(self.update()),
            8 if self.tape.chance(50) => done.push(self.check()),
            9 if !self.is_lanewise || self.tape.chance(40) => done.extend(self.jump()),
            10..13 if depth > 0 => {
                let (condition, yes) = (self.condition(1), self.sequence(depth - 1));
                let no = if self.tape.chance(50) { self.sequence(depth - 1) } else { Vec::new() };
                done.push(Statement::If(condition, yes, no));
            }
            13 | 14 => {
                let ty = self.usual_type();
                let (location, value) = (self.scalar(ty), self.value(ty, if self.is_lanewise { 1 } else { 4 }));
                done.push(Statement::Assign(location, value));
            }
            15..18 if self.is_lanewise => done.push(self.recurrence()),
            _ if self.is_lanewise || depth == 0 => done.push(self.store()),
            15 => done.push(self.switch(depth - 1)),
            16 => self.tangle(depth - 1, done),
            17 => {
                let lane = self.usual_type();
                let ty = self.vector_type(lane);
                let location = if self.tape.chance(50) { self.element(ty, 1) } else { self.scalar(ty) };
                done.push(Statement::Assign(location, self.value(ty, 2)));
            }
            18 if self.scope.loops.is_empty() && self.tape.chance(30) => done.push(self.nest()),
            19 | 20 if self.tape.chance(70) => self.idiom(depth - 1, done),
            _ if self.scope.loops.len() < 2 => self.repetition(depth - 1, done),
            _ => done.push(self.update()),
        }
    }

    fn store(&mut self) -> Statement {
        let ty = self.usual_type();
        if self.is_lanewise && ty.is_integer() && self.tape.chance(30) {
            return Statement::Assign(self.element(ty, 0), self.clamped(ty, 0));
        }
        Statement::Assign(self.element(ty, 1), self.value(ty, if self.is_lanewise { 2 } else { 3 }))
    }

    /// A store near an element that it loads, at distances on either side of each number of lanes.
    fn recurrence(&mut self) -> Statement {
        let (ty, distance) =
            (self.integer_type(), self.tape.pick(&[1, 2, 3, 3, 4, 7, 8, 15]) * self.tape.pick(&[1, -1]));
        let (base, other, index) =
            (self.array(ty), self.value(ty, 0), self.scope.loops[self.scope.loops.len() - 1].index);
        let trees = self.trees();
        let moved = trees.with_integer(Dyadic::Add, index, distance);
        let [stored, loaded] = [moved, index].map(|index| trees.array_subscript(base, index, ty));
        Statement::Assign(stored, trees.dyadic(Dyadic::Add, loaded, other))
    }

    /// `x := x op e`, which in a loop is a reduction or a counter.
    pub(super) fn update(&mut self) -> Statement {
        use Dyadic::*;
        let ty = self.integer_type();
        let location = if self.tape.chance(20) { self.element(ty, 0) } else { self.scalar(ty) };
        let part = match self.tape.below(5) {
            0 => self.literal(ty),
            1 | 2 => self.clamped(ty, 0),
            _ => self.value(ty, 1),
        };
        let operator = self.tape.pick(&[Add, Add, Subtract, Min, Max, And, Or, Xor, Multiply, Less, Greater]);
        let wide = if self.tape.chance(30) { self.pointer } else { ty };
        let trees = self.trees();
        let [left, right] = [location, part].map(|operand| trees.cast(operand, wide));
        let combined = trees.dyadic(operator, left, right);
        if operator.is_comparison() {
            return Statement::If(combined, vec![Statement::Assign(location, part)], Vec::new());
        }
        Statement::Assign(location, trees.cast(combined, ty))
    }

    /// A test that seldom holds, and ends the case.
    fn check(&mut self) -> Statement {
        let (operator, value, limit) = match self.scope.loops.last().copied().filter(|_| self.tape.chance(50)) {
            Some(open) => {
                let (offset, limit) = (self.tape.pick(&[0, -16, -17, 3]), self.tape.pick(&[90, 63, 70]));
                let trees = self.trees();
                let moved = trees.with_integer(Dyadic::Add, open.index, offset);
                (Dyadic::Greater, trees.cast(moved, trees.type_of(moved).with_sign(false)), limit)
            }
            None => {
                let ty = self.integer_type();
                (Dyadic::Equal, self.value(ty, 0), self.tape.pick(&[5, 77, 0]))
            }
        };
        let fails = self.trees().with_integer(operator, value, limit);
        // The optimiser can find out for itself that the call does not return.
        let mut failure = self.fail();
        failure.truncate(self.tape.pick(&[2, 2, 1]));
        Statement::If(fails, failure, Vec::new())
    }

    /// A `break`, `continue` or return.
    fn jump(&mut self) -> Option<Statement> {
        let result = self.scope.procedure.result;
        let jump = match self.scope.loops.iter().rev().nth(self.tape.pick(&[0, 0, 0, 1, 2])).copied() {
            Some(open) => Statement::Goto(self.tape.pick(&[open.leave, open.next_iteration])),
            None if result == Type::VOID => return None,
            None => Statement::Return(Some(self.value(result, 1))),
        };
        let condition = if self.tape.chance(50) {
            self.condition(1)
        } else {
            let ty = self.integer_type();
            let value = self.value(ty, 0);
            self.trees().with_integer(Dyadic::Equal, value, 7)
        };
        let before = self.tape.chance(40).then(|| self.update());
        Some(Statement::If(condition, before.into_iter().chain([jump]).collect(), Vec::new()))
    }

    fn switch(&mut self, depth: u32) -> Statement {
        let (ty, mask) = (self.integer_type(), self.tape.pick(&[7, 15, -1]));
        let value = self.masked(ty, mask, 1);
        let mut next = if ty.is_signed() { -self.tape.between(0, 3) } else { 0 };
        let mut arms = Vec::new();
        while arms.len() < 7 && self.tape.chance(80) {
            let low = next + self.tape.pick(&[0, 0, 1, 12]);
            next = low + self.tape.pick(&[1, 1, 3]);
            let body = if self.tape.chance(30) { self.sequence(depth) } else { vec![self.update()] };
            arms.push(Arm::new(vec![low..=next - 1], body));
        }
        Switch::new(value, arms, self.sequence(0)).into()
    }

    /// A jump into a branch or a `loop`, from before it or from after it.
    fn tangle(&mut self, depth: u32, done: &mut Vec<Statement>) {
        let (target, end, fuel) = (self.trees().label(), self.trees().label(), self.scope.fuel);
        let (less, has_fuel) =
            (self.trees().with_integer(Dyadic::Subtract, fuel, 1), self.trees().with_integer(Dyadic::Greater, fuel, 0));
        let spend = Statement::Assign(fuel, less);
        let jump = Statement::If(self.condition(0), vec![Statement::Goto(target)], Vec::new());
        let mut inner = self.sequence(depth);
        inner.push(Statement::Label(target));
        inner.extend(self.sequence(0));
        let statement = if self.tape.chance(30) {
            inner.push(Statement::If(has_fuel, vec![spend.clone()], vec![Statement::Goto(end)]));
            Statement::Loop(inner)
        } else {
            Statement::If(self.condition(0), self.sequence(0), inner)
        };
        done.extend(match self.tape.chance(50) {
            false => [jump, statement, Statement::Label(end)],
            true => [statement, Statement::Label(end), Statement::If(has_fuel, vec![spend, jump], Vec::new())],
        });
    }

    fn bound(&mut self, ty: Type, least: i64, mask: i64) -> Tree {
        if self.tape.chance(50) {
            let part = self.masked(ty, mask, 0);
            return self.trees().with_integer(Dyadic::Add, part, least);
        }
        let value = self.tape.between(least, least + mask);
        self.trees().integer(value, ty)
    }

    /// Two loops in which every outer iteration updates the same elements, as in a product of matrices.
    fn nest(&mut self) -> Statement {
        let (ty, step) = (self.integer_type(), self.trees().integer(1, Type::INT32));
        let bounds = [(17, 3), (16, 15), (16, 7), (20, 31)].map(|(least, mask)| self.bound(Type::INT32, least, mask));
        let [outer, inner] = [(); 2].map(|()| self.trees().variable(Type::INT32));
        let (unused, factor) = (self.trees().label(), self.trees().variable(ty));
        let open = |index| OpenLoop { index, leave: unused, next_iteration: unused };
        self.is_lanewise = true;
        self.scope.loops.push(open(outer));
        let choose_factor = Statement::Assign(factor, self.element(ty, 0));
        self.scope.loops.push(open(inner));
        let (location, other) = (self.element(ty, 0), self.element(ty, 0));
        self.scope.loops.clear();
        self.is_lanewise = false;
        let trees = self.trees();
        let (scaled, earlier) =
            (trees.dyadic(Dyadic::Multiply, factor, other), trees.with_integer(Dyadic::Xor, location, 5));
        let update = Statement::Assign(location, trees.dyadic(Dyadic::Add, earlier, scaled));
        let row = For::new(inner, bounds[2], bounds[3], step, vec![update]);
        For::new(outer, bounds[0], bounds[1], step, vec![choose_factor, row.into()]).into()
    }

    fn repetition(&mut self, depth: u32, done: &mut Vec<Statement>) {
        let ty = if self.tape.chance(25) { self.integer_type() } else { Type::INT32 };
        let is_lanewise = self.tape.chance(60);
        let low = self.bound(ty, 17, 7);
        let high = if is_lanewise { self.bound(ty, 16, 63) } else { self.bound(ty, 16, 15) };
        let step = self.tape.pick(&[1, 1, 1, 1, 1, -1, -1, 2, -3]);
        let [start, stop] = if step > 0 { [low, high] } else { [high, low] };
        let index = if self.tape.chance(20) {
            let address = self.new_data(ty, 1);
            // It is undefined after the loop, so the digest must not see it.
            self.data.pop();
            self.trees().memory(address, ty)
        } else {
            self.trees().variable(ty)
        };
        let (leave, next_iteration) = (self.trees().label(), self.trees().label());
        self.scope.loops.push(OpenLoop { index, leave, next_iteration });
        self.is_lanewise = is_lanewise;
        let mut body = self.sequence(if is_lanewise { 1 } else { depth });
        self.is_lanewise = false;
        self.scope.loops.pop();
        body.push(Statement::Label(next_iteration));
        let step_tree = self.trees().integer(step, ty);
        if self.tape.chance(20) {
            let (is_strict, trees) = (self.tape.chance(50), self.trees());
            let beyond = if is_strict { Dyadic::GreaterOrEqual } else { Dyadic::Greater };
            let limit = trees.variable(ty);
            let is_over = trees.dyadic(if step > 0 { beyond } else { beyond.mirrored() }, index, limit);
            body.insert(0, Statement::If(is_over, vec![Statement::Goto(leave)], Vec::new()));
            body.push(Statement::Assign(index, trees.dyadic(Dyadic::Add, index, step_tree)));
            done.extend([Statement::Assign(index, start), Statement::Assign(limit, stop), Statement::Loop(body)]);
        } else {
            done.push(For::new(index, start, stop, step_tree, body).into());
        }
        done.push(Statement::Label(leave));
    }
}
