//! Takes a condition; gives a branch on it, or another conditional statement, in a form that the machine has.

use smallvec::{SmallVec, smallvec};

use crate::ir::{Dyadic, Label, Monadic, Node, Tree, Type};
use crate::lower::{Lowerer, Outcome, Step, Support, uncovered};
use crate::matcher::{Form, Subject};

/// A comparison's operator and operands.
pub(in crate::lower) type Comparison = (Dyadic, [Tree; 2]);

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn plant(&mut self, label: Label) {
        self.push(Step::Label(label));
    }

    pub(in crate::lower) fn jump(&mut self, label: Label) -> Outcome<()> {
        self.push(Step::Jump(label));
        Ok(())
    }

    /// Whether the value is all ones or zero.
    pub(in crate::lower) fn is_mask(&self, tree: Tree) -> bool {
        match self.trees.node(tree) {
            Node::Dyadic(Dyadic::And | Dyadic::Or, left, right) => self.is_mask(right) && self.is_mask(left),
            Node::Dyadic(operator, ..) => operator.is_comparison(),
            Node::Monadic(Monadic::Not, operand) => self.is_mask(operand),
            _ => false,
        }
    }

    /// A simpler condition, and whether it is true when this one is.
    pub(in crate::lower) fn essence(&self, condition: Tree) -> (Tree, bool) {
        let is = |tree: Tree, value: i64| self.trees.integer_value(tree) == Some(value);
        let (inner, same) = match self.trees.node(condition) {
            _ if self.type_of(condition).is_vector() => return (condition, true),
            Node::Monadic(Monadic::Extend | Monadic::Reinterpret | Monadic::Negate, operand)
                if self.is_scalar_integer(operand) =>
            {
                (operand, true)
            }
            Node::Monadic(Monadic::Not, operand) if self.is_mask(operand) => (operand, false),
            Node::Dyadic(Dyadic::And, mask, one) if is(one, 1) && self.is_mask(mask) => (mask, true),
            Node::Dyadic(operator @ (Dyadic::Equal | Dyadic::NotEqual), operand, zero) if is(zero, 0) => {
                (operand, operator == Dyadic::NotEqual)
            }
            _ => return (condition, true),
        };
        let (essence, agrees) = self.essence(inner);
        (essence, agrees == same)
    }

    /// Jumps to the label if the condition, which need not be prepared, is as `when` says.
    pub(in crate::lower) fn branch(&mut self, condition: Tree, when: bool, label: Label) -> Outcome<()> {
        let (condition, agrees) = self.essence(condition);
        let when = when == agrees;
        let is_scalar = !self.type_of(condition).is_vector();
        match self.trees.node(condition) {
            Node::Integer(value) if (value != 0) == when => self.jump(label),
            Node::Integer(_) => Ok(()),
            Node::Choose(first, yes, no) if is_scalar => self.branch_on_choice([first, yes, no], when, label),
            Node::Dyadic(operator @ (Dyadic::And | Dyadic::Or), left, right)
                if is_scalar && self.is_mask(condition) =>
            {
                let settled = self.trees.integer((operator == Dyadic::Or).into(), Type::INT8);
                let arms = if operator == Dyadic::Or { [left, settled, right] } else { [left, right, settled] };
                self.branch_on_choice(arms, when, label)
            }
            _ => {
                let condition = self.prepare(condition)?;
                let address = self.trees.label_address(label);
                let outcome = self.branch_on_test(condition, when, label);
                outcome.map_err(|failure| self.blame(failure, Subject::statement(Form::IfGoto, &[condition, address])))
            }
        }
    }

    fn branch_on_choice(&mut self, [first, yes, no]: [Tree; 3], when: bool, label: Label) -> Outcome<()> {
        let end = self.trees.label();
        let settled =
            |arm: Tree| self.trees.integer_value(arm).map(|value| if (value != 0) == when { label } else { end });
        let last = match (settled(yes), settled(no)) {
            (_, Some(target)) => self.branch(first, false, target).map(|()| yes),
            (Some(target), None) => self.branch(first, true, target).map(|()| no),
            (None, None) => {
                let otherwise = self.trees.label();
                self.branch(first, false, otherwise)?;
                self.branch(yes, when, label)?;
                self.jump(end)?;
                self.plant(otherwise);
                Ok(no)
            }
        }?;
        self.branch(last, when, label)?;
        self.plant(end);
        Ok(())
    }

    fn branch_on_test(&mut self, condition: Tree, when: bool, label: Label) -> Outcome<()> {
        let (address, comparison) = (self.trees.label_address(label), self.comparison(condition));
        if let Some(wide) = comparison.filter(|&(_, [left, _])| self.is_split(self.type_of(left))) {
            return self.compared_by_halves(wide).and_then(|halves| self.branch(halves, when, label));
        }
        if let Some(subject) = self.conditional(condition, when, Form::IfGoto, &[address])? {
            self.push(Step::Branch(subject.roots[0], label));
            return Ok(());
        }
        self.resort_to(Support::Lowered);
        let past = self.trees.label();
        let past_address = self.trees.label_address(past);
        if let Some(subject) = self.conditional(condition, !when, Form::IfGoto, &[past_address])? {
            self.push(Step::Branch(subject.roots[0], past));
            self.jump(label)?;
            self.plant(past);
            return Ok(());
        }
        if let Some(either) = self.beyond_or_equal(condition) {
            return self.branch_on_choice(either, when, label);
        }
        // What is left is to compute the comparison's value, and to branch on that.
        let value = match self.trees.node(condition) {
            _ if self.type_of(condition).is_vector() => Some(self.any_lane(condition)?),
            Node::Dyadic(operator, left, right) if operator.is_comparison() => {
                let (operands, ty) = ([left, right], self.model.pointer);
                let mask =
                    self.native_truth(operator, operands, ty).or_else(|| self.native_mask(operator, operands, ty));
                mask.map(|mask| self.copied(mask)).transpose()?
            }
            _ => None,
        };
        let Some(value) = value else {
            let comparison = comparison.map(|(operator, operands)| (operator, operands.map(|it| self.unformatted(it))));
            if let Some(pairs) = comparison.filter(|&(_, [left, _])| self.compares_by_halves(self.type_of(left))) {
                return self.compared_by_halves(pairs).and_then(|halves| self.branch(halves, when, label));
            }
            if comparison.is_some_and(|(_, [left, _])| self.type_of(left).is_real())
                && let Some(in_software) = self.by_real_routine(condition)?
            {
                return self.branch(in_software, when, label);
            }
            if let Some(simpler) = comparison.map(|it| self.by_other_tests(it)).transpose()?.flatten() {
                return self.branch(simpler, when, label);
            }
            let test = self
                .comparison(condition)
                .map_or(condition, |(operator, [left, right])| self.trees.dyadic(operator, left, right));
            return self
                .no_way(test)
                .or_else(|failure| match *failure {
                    crate::lower::Failure::Uncovered { ref subject, .. } if subject.roots[0] == test => {
                        uncovered(Subject::statement(Form::IfGoto, &[test, address]))
                    }
                    _ => Err(failure),
                })
                .map(drop);
        };
        self.branch_on_test(value, when, label)
    }

    /// A NaN keeps `<=` on reals from being the opposite of `>`, but it is `<` or `=`, if there are branches on those.
    fn beyond_or_equal(&mut self, condition: Tree) -> Option<[Tree; 3]> {
        let (operator, [left, right]) = self.comparison(condition).filter(|it| self.type_of(it.1[0]).is_real())?;
        let strict = match operator {
            Dyadic::LessOrEqual => Dyadic::Less,
            Dyadic::GreaterOrEqual => Dyadic::Greater,
            _ => return None,
        };
        let [beyond, equal] = [strict, Dyadic::Equal].map(|operator| self.trees.dyadic(operator, left, right));
        let is_a_value = self.native_truth(operator, [left, right], self.model.pointer).is_some()
            || self.native_mask(operator, [left, right], self.model.pointer).is_some();
        (!is_a_value && !self.trees.has_effects(condition)).then(|| [beyond, self.trees.integer(-1, Type::INT8), equal])
    }

    /// A scalar condition as a comparison.
    pub(in crate::lower) fn comparison(&mut self, condition: Tree) -> Option<Comparison> {
        match self.trees.node(condition) {
            _ if self.type_of(condition).is_vector() => None,
            Node::Full(_) | Node::Empty(_) => None,
            Node::Dyadic(operator, left, right) if operator.is_comparison() => Some((operator, [left, right])),
            _ => Some((Dyadic::NotEqual, [condition, self.trees.integer(0, self.type_of(condition))])),
        }
    }

    /// The ways to write one comparison, the likeliest first.
    pub(in crate::lower) fn spellings(&mut self, (operator, [left, right]): Comparison) -> SmallVec<[Comparison; 8]> {
        let ty = self.type_of(left);
        let mut operands: SmallVec<[[Tree; 2]; 4]> = smallvec![[left, right]];
        if ty.is_integer() {
            let promoted_type = self.model.storage.promoted_type(ty);
            let wide =
                if promoted_type.bits() > ty.bits() || ty.is_vector() { promoted_type } else { self.model.pointer };
            let signed = ty.is_signed();
            let is_equality = matches!(operator, Dyadic::Equal | Dyadic::NotEqual);
            let mut types: SmallVec<[Type; 4]> = smallvec![ty.with_sign(signed)];
            types.extend(is_equality.then(|| ty.with_sign(!signed)));
            types.extend((wide.bits() > ty.bits()).then(|| wide.with_sign(true)));
            for other in types.into_iter().filter(|&other| other != ty) {
                operands.push([left, right].map(|operand| self.converted(operand, other)));
            }
            if !is_equality {
                // Turning the top bit over maps the order of one sign onto that of the other.
                let (other, top) = (ty.with_sign(!signed), ty.with_sign(true).lowest() as i64);
                let turned = [left, right].map(|operand| {
                    let operand = self.converted(operand, other);
                    self.with_constant(Dyadic::Xor, operand, top)
                });
                // On a small machine that is less work than extending, which may itself need this comparison.
                let is_sooner =
                    self.model.file.is_small() && promoted_type.bits() == ty.bits() && wide.bits() > ty.bits();
                operands.insert(operands.len() - usize::from(is_sooner), turned);
            }
            if wide.bits() > ty.bits() && !ty.is_vector() {
                // Extended integers keep their order as unsigned ones, once signed ones are raised to start from 0.
                operands.push([left, right].map(|operand| {
                    let operand = self.converted(operand, wide.with_sign(false));
                    match signed && !is_equality {
                        true => self.with_constant(Dyadic::Add, operand, -ty.lowest() as i64),
                        false => operand,
                    }
                }));
            }
        }
        operands
            .into_iter()
            .flat_map(|[left, right]| [(operator, [left, right]), (operator.mirrored(), [right, left])])
            .collect()
    }

    /// A statement of this form that acts when the prepared condition is as `when` says, if the machine has one.
    pub(in crate::lower) fn conditional(
        &mut self,
        condition: Tree,
        when: bool,
        form: Form,
        rest: &[Tree],
    ) -> Outcome<Option<Subject>> {
        let subject = |test: Tree| Subject::statement(form, &[&[test], rest].concat());
        let Some((operator, operands)) = self.comparison(condition) else {
            return if when { self.complete(subject(condition)) } else { Ok(None) };
        };
        let opposite = operator.opposite(self.type_of(operands[0]));
        let (operator, negated) =
            if when { (operator, false) } else { opposite.map_or((operator, true), |opposite| (opposite, false)) };
        let test = |this: &mut Self, (operator, [left, right]): Comparison| {
            let test = this.trees.dyadic(operator, left, right);
            if negated { this.trees.monadic(Monadic::Not, test) } else { test }
        };
        let first = self.narrowed_equality(operator, operands).map(|narrow| test(self, narrow));
        for test in first.into_iter().chain([test(self, (operator, operands))]) {
            let cover = self.selector.instruction(self.trees, &subject(test));
            let mut whole = false;
            cover.inspect(|&cover| self.selector.each_source(cover, &mut |source| whole |= source.tree == test));
            if cover.is_some() && !whole {
                return Ok(Some(subject(test)));
            }
        }
        for spelling in self.spellings((operator, operands)) {
            let test = test(self, spelling);
            // A pattern that tests any register would take the comparison's value, which is the last resort.
            if self.holes(&subject(test)).is_some_and(|holes| !holes.contains(&test))
                && let Some(completed) = self.complete(subject(test))?
            {
                return Ok(Some(completed));
            }
        }
        let is_plain_value = operands[0] == condition;
        if is_plain_value && when { self.complete(subject(condition)) } else { Ok(None) }
    }

    /// An equality of extended memory and a small literal, as one of the memory itself.
    fn narrowed_equality(&mut self, operator: Dyadic, [left, right]: [Tree; 2]) -> Option<Comparison> {
        let (Dyadic::Equal | Dyadic::NotEqual, Node::Monadic(Monadic::Extend, narrow)) =
            (operator, self.trees.node(left))
        else {
            return None;
        };
        let (ty, value) = (self.type_of(narrow), self.trees.integer_value(right)?);
        let fits = matches!(self.trees.node(narrow), Node::Memory(_)) && (0..=ty.highest()).contains(&value.into());
        fits.then(|| (operator, [narrow, self.trees.integer(value, ty)]))
    }
}
