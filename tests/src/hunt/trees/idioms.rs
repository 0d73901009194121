//! Takes a depth; gives random statements in the shapes that C is full of, which chance alone seldom makes.

use ilcg_runtime::ir::{Arm, Dyadic, Statement, Switch, Type};

use super::case::Generator;

impl Generator<'_> {
    pub(super) fn idiom(&mut self, depth: u32, done: &mut Vec<Statement>) {
        match self.tape.below(6) {
            0..3 => self.flag(depth, done),
            3 => self.post_increment(done),
            4 => self.pun(done),
            _ => self.interpreter(done),
        }
    }

    /// Paths that set a flag and join, and then a test of it.
    fn flag(&mut self, depth: u32, done: &mut Vec<Statement>) {
        let ty = self.integer_type();
        let (flag, end) = (self.scalar(ty), self.trees().label());
        let setting = |this: &mut Self, flag| {
            let [yes, no] = [(); 2].map(|()| this.tape.between(0, 2));
            let (condition, [yes, no]) =
                (this.comparison(ty, Type::INT8, 0), [yes, no].map(|it| this.trees().integer(it, ty)));
            let value = if this.tape.chance(60) { yes } else { this.trees().choose(condition, yes, no) };
            let mut arm: Vec<Statement> =
                this.tape.chance(85).then_some(Statement::Assign(flag, value)).into_iter().collect();
            arm.extend(this.tape.chance(25).then(|| this.update()));
            arm
        };
        done.extend(setting(self, flag));
        if self.tape.chance(40) {
            let arm = [setting(self, flag), vec![Statement::Goto(end)]].concat();
            done.push(Statement::If(self.condition(0), arm, Vec::new()));
        }
        let inner = if self.tape.chance(30) { self.scalar(ty) } else { flag };
        done.push(Statement::If(self.condition(0), setting(self, inner), setting(self, inner)));
        done.extend([Statement::Assign(flag, inner), Statement::Label(end)]);
        let (operator, literal) =
            (self.tape.pick(&[Dyadic::NotEqual, Dyadic::Equal, Dyadic::Greater]), self.tape.between(0, 1));
        let test = self.trees().with_integer(operator, flag, literal);
        done.push(Statement::If(test, self.sequence(depth), self.sequence(0)));
    }

    /// `*p++`, with other assignments between the step and the use.
    fn post_increment(&mut self, done: &mut Vec<Statement>) {
        let ty = self.integer_type();
        let (stepped, old) = (self.scalar(ty), self.trees().variable(ty));
        let sum = self.trees().with_integer(Dyadic::Add, stepped, 1);
        done.extend([Statement::Assign(old, stepped), Statement::Assign(stepped, sum)]);
        done.extend(self.tape.chance(40).then(|| self.update()));
        let other = self.value(ty, 0);
        done.push(Statement::Assign(self.element(ty, 0), self.trees().dyadic(Dyadic::Xor, old, other)));
    }

    /// A slot that is written as one type, and read as another that is no wider.
    fn pun(&mut self, done: &mut Vec<Statement>) {
        let mut types = [self.integer_type(), self.integer_type()];
        types.sort_by_key(|ty| ty.bytes());
        let [other, ty] = types;
        let offset = i64::from(other.bytes()) * self.tape.between(0, (ty.bytes() / other.bytes() - 1).into());
        let trees = self.trees();
        let slot = trees.slot(ty.bytes(), ty.bytes());
        let part = trees.with_integer(Dyadic::Add, slot, offset);
        let (written, read) = (trees.memory(slot, ty), trees.memory(part, other));
        done.push(Statement::Assign(written, self.value(ty, 1)));
        done.push(Statement::Assign(self.element(other, 0), self.trees().with_integer(Dyadic::ShiftRight, read, 1)));
    }

    /// A loop around a large switch.
    fn interpreter(&mut self, done: &mut Vec<Statement>) {
        let (counter, end) = (self.trees().variable(Type::INT32), self.trees().label());
        let (cases, mask, first) =
            (self.tape.between(6, 14), self.tape.pick(&[15, 7, 31]), self.masked(Type::INT32, 31, 0));
        let arms = (0..cases).map(|case| Arm::new(vec![case..=case], vec![self.update()])).collect();
        let otherwise = self.sequence(0);
        let trees = self.trees();
        let (opcode, less) =
            (trees.with_integer(Dyadic::And, counter, mask), trees.with_integer(Dyadic::Subtract, counter, 1));
        let leave = Statement::If(trees.with_integer(Dyadic::Less, counter, 0), vec![Statement::Goto(end)], Vec::new());
        let mut body = vec![Statement::Assign(counter, less), leave, Switch::new(opcode, arms, otherwise).into()];
        body.swap(0, self.tape.below(2));
        done.extend([Statement::Assign(counter, first), Statement::Loop(body), Statement::Label(end)]);
    }
}
