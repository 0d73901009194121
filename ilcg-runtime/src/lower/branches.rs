//! Takes conditions, comparisons and choices; gives branches, masks and conditional moves that the machine has.

use smallvec::{SmallVec, smallvec};

use super::{Lowerer, Outcome, Step, Support, uncovered};
use crate::ir::{Dyadic, Label, Monadic, Node, Tree, Type};
use crate::order::sort_by_rank;
use crate::select::{Form, Home, Subject};

/// The most nodes that are computed in vain to save a branch.
const SPECULATED: u32 = 14;

/// A comparison's operator and operands.
type Comparison = (Dyadic, [Tree; 2]);

impl Lowerer<'_, '_> {
    pub(super) fn plant(&mut self, label: Label) {
        self.push(Step::Label(label));
    }

    pub(super) fn jump(&mut self, label: Label) -> Outcome<()> {
        self.push(Step::Jump(label));
        Ok(())
    }

    /// Whether the value is all ones or zero.
    pub(super) fn is_mask(&self, tree: Tree) -> bool {
        match self.trees.node(tree) {
            Node::Dyadic(Dyadic::And | Dyadic::Or, left, right) => self.is_mask(right) && self.is_mask(left),
            Node::Dyadic(operator, ..) => operator.is_comparison(),
            Node::Monadic(Monadic::Not, operand) => self.is_mask(operand),
            _ => false,
        }
    }

    /// A simpler condition, and whether it is true when this one is.
    fn essence(&self, condition: Tree) -> (Tree, bool) {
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
    pub(super) fn branch(&mut self, condition: Tree, when: bool, label: Label) -> Outcome<()> {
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
        let address = self.trees.label_address(label);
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
            let test = self
                .comparison(condition)
                .map_or(condition, |(operator, [left, right])| self.trees.dyadic(operator, left, right));
            return self
                .no_way(test)
                .or_else(|failure| match *failure {
                    super::Failure::Uncovered { ref subject, .. } if subject.roots[0] == test => {
                        uncovered(Subject::statement(Form::IfGoto, &[test, address]))
                    }
                    _ => Err(failure),
                })
                .map(drop);
        };
        self.branch_on_test(value, when, label)
    }

    /// A scalar condition as a comparison.
    fn comparison(&mut self, condition: Tree) -> Option<Comparison> {
        match self.trees.node(condition) {
            _ if self.type_of(condition).is_vector() => None,
            Node::Full(_) | Node::Empty(_) => None,
            Node::Dyadic(operator, left, right) if operator.is_comparison() => Some((operator, [left, right])),
            _ => Some((Dyadic::NotEqual, [condition, self.trees.integer(0, self.type_of(condition))])),
        }
    }

    /// The ways to write one comparison, the likeliest first.
    fn spellings(&mut self, (operator, [left, right]): Comparison) -> SmallVec<[Comparison; 8]> {
        let ty = self.type_of(left);
        let mut operands: SmallVec<[[Tree; 2]; 4]> = smallvec![[left, right]];
        if ty.is_integer() {
            let carrier = self.model.homes.carrier(ty);
            let wide = if carrier.bits() > ty.bits() || ty.is_vector() { carrier } else { self.model.pointer };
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
                operands.push([left, right].map(|operand| {
                    let operand = self.converted(operand, other);
                    self.with_constant(Dyadic::Xor, operand, top)
                }));
            }
        }
        operands
            .into_iter()
            .flat_map(|[left, right]| [(operator, [left, right]), (operator.mirrored(), [right, left])])
            .collect()
    }

    /// A statement of this form that acts when the prepared condition is as `when` says, if the machine has one.
    pub(super) fn conditional(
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
            if self.selector.holes(self.trees, &subject(test)).is_some_and(|holes| !holes.contains(&test))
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

    /// The spellings of a comparison and of its opposite, the cheapest first, each with whether it is the opposite's.
    fn equivalents(&mut self, (operator, operands): Comparison) -> impl Iterator<Item = (Comparison, bool)> + use<> {
        let ty = self.type_of(operands[0]);
        let straight = self.spellings((operator, operands)).into_iter().map(|spelling| (spelling, false));
        let opposite = operator.opposite(ty).map(|opposite| self.spellings((opposite, operands))).unwrap_or_default();
        let mut ways: SmallVec<[(usize, (Comparison, bool)); 16]> =
            straight.enumerate().chain(opposite.into_iter().map(|spelling| (spelling, true)).enumerate()).collect();
        sort_by_rank(&mut ways, |(rank, _)| *rank as u64 / 2);
        ways.into_iter().map(|(_, way)| way)
    }

    /// Whether a pattern takes the tree together with the comparison inside it.
    fn fits_around(&mut self, tree: Tree, comparison: Tree) -> bool {
        self.selector.holes(self.trees, &self.at_home(tree)).is_some_and(|holes| !holes.contains(&comparison))
    }

    /// A comparison's value by a pattern for it, or for one that says the same.
    pub(super) fn native_mask(&mut self, operator: Dyadic, operands: [Tree; 2], ty: Type) -> Option<Tree> {
        let natural = if ty.is_vector() {
            self.type_of(operands[0]).with_sign(true)
        } else {
            self.model.homes.carrier(Type::INT32)
        };
        for ((operator, [left, right]), is_opposite) in self.equivalents((operator, operands)) {
            for result in [ty.with_sign(true), ty.with_sign(false), natural, Type::INT8.with_lanes(ty.lanes())] {
                let comparison = self.trees.compare(operator, left, right, result);
                let mask = if result.bits() < ty.bits() {
                    self.trees.cast(comparison, ty.with_sign(true))
                } else {
                    comparison
                };
                if self.fits(comparison) || (mask != comparison && self.fits_around(mask, comparison)) {
                    let mask = if is_opposite { self.trees.monadic(Monadic::Not, mask) } else { mask };
                    return Some(self.trees.cast(mask, ty));
                }
            }
        }
        None
    }

    /// 1 if a scalar comparison holds and otherwise 0, by a pattern that gives that: `NEG` of it, or `AND` with 1.
    pub(super) fn native_truth(&mut self, operator: Dyadic, operands: [Tree; 2], ty: Type) -> Option<Tree> {
        let carrier = self.model.homes.carrier(ty.with_sign(true));
        for ((operator, [left, right]), is_opposite) in self.equivalents((operator, operands)) {
            let comparison = self.trees.compare(operator, left, right, carrier);
            for truth in
                [self.trees.monadic(Monadic::Negate, comparison), self.trees.with_integer(Dyadic::And, comparison, 1)]
            {
                if self.fits_around(truth, comparison) {
                    let truth = if is_opposite { self.trees.with_integer(Dyadic::Xor, truth, 1) } else { truth };
                    return Some(self.trees.cast(truth, ty));
                }
            }
        }
        None
    }

    /// A prepared tree that turns a scalar comparison into 1 or 0, as the machine does that; any other as it is.
    pub(super) fn as_truth(&mut self, tree: Tree) -> Tree {
        let mask = match self.trees.node(tree) {
            Node::Monadic(Monadic::Negate, mask) => mask,
            Node::Dyadic(Dyadic::And, mask, one) if self.trees.integer_value(one) == Some(1) => mask,
            _ => return tree,
        };
        let comparison = match self.trees.node(mask) {
            Node::Monadic(Monadic::Extend, narrow) if self.type_of(narrow).is_signed() => narrow,
            _ => mask,
        };
        match self.trees.node(comparison) {
            Node::Dyadic(operator, left, right) if operator.is_comparison() && self.is_scalar_integer(tree) => {
                self.native_truth(operator, [left, right], self.type_of(tree)).unwrap_or(tree)
            }
            _ => tree,
        }
    }

    /// The value of a scalar comparison.
    pub(super) fn mask(&mut self, operator: Dyadic, [left, right]: [Tree; 2], ty: Type) -> Outcome<Tree> {
        if let Some(mask) = self.native_mask(operator, [left, right], ty) {
            return Ok(mask);
        }
        if let Some(truth) = self.native_truth(operator, [left, right], ty) {
            return Ok(self.trees.monadic(Monadic::Negate, truth));
        }
        let condition = self.trees.dyadic(operator, left, right);
        self.mask_by_branching(condition, ty)
    }

    pub(super) fn mask_by_branching(&mut self, condition: Tree, ty: Type) -> Outcome<Tree> {
        let (ones, zero, end) = (self.trees.integer(-1, ty), self.trees.integer(0, ty), self.trees.label());
        let result = self.copied(ones)?;
        self.branch(condition, true, end)?;
        self.assign(result, zero)?;
        self.plant(end);
        Ok(result)
    }

    pub(super) fn is_cheap_and_safe(&self, trees: &[Tree], nodes: u32) -> bool {
        trees.iter().all(|&tree| !self.trees.may_fault(tree))
            && trees.iter().fold(0u32, |sum, &tree| sum.saturating_add(self.trees.size(tree))) <= nodes
    }

    /// A scalar choice, which need not be prepared. `updated` is a variable that may take the result.
    pub(super) fn choose(&mut self, tree: Tree, updated: Option<Tree>) -> Outcome<Tree> {
        let Node::Choose(condition, yes, no) = self.trees.node(tree) else { return Ok(tree) };
        let (condition, agrees) = self.essence(condition);
        let (yes, no) = if agrees { (yes, no) } else { (no, yes) };
        if self.is_cheap_and_safe(&[yes, no], SPECULATED)
            && let Some(result) = self.choose_without_branch(condition, [yes, no], updated)?
        {
            return Ok(result);
        }
        self.resort_to(Support::Lowered);
        let (result, otherwise, end) = (self.temporary(self.type_of(tree))?, self.trees.label(), self.trees.label());
        self.branch(condition, false, otherwise)?;
        let yes = self.prepare(yes)?;
        self.assign(result, yes)?;
        self.jump(end)?;
        self.plant(otherwise);
        let no = self.prepare(no)?;
        self.assign(result, no)?;
        self.plant(end);
        Ok(result)
    }

    /// Whether a condition is one test, whose operands may all be evaluated.
    pub(super) fn is_one_test(&self, condition: Tree) -> bool {
        let is_compound =
            matches!(self.trees.node(condition), Node::Dyadic(Dyadic::And | Dyadic::Or, ..)) && self.is_mask(condition);
        !is_compound && !matches!(self.trees.node(condition), Node::Choose(..) | Node::Integer(_))
    }

    pub(super) fn choose_without_branch(
        &mut self,
        condition: Tree,
        arms: [Tree; 2],
        updated: Option<Tree>,
    ) -> Outcome<Option<Tree>> {
        let ty = self.type_of(arms[0]);
        let carrier = self.model.homes.carrier(ty);
        if !self.is_one_test(condition) || !matches!(self.model.homes.of(carrier), Home::Bank(_)) {
            return Ok(None);
        }
        let mark = self.lowered.steps.len();
        let (condition, yes, no) = (self.prepare(condition)?, self.prepare(arms[0])?, self.prepare(arms[1])?);
        let (yes, no) = (self.carried(yes)?, self.carried(no)?);
        let test = self
            .comparison(condition)
            .map_or(condition, |(operator, [left, right])| self.trees.dyadic(operator, left, right));
        let whole = self.trees.choose(test, yes, no);
        if let Some(subject) = self.complete(self.at_home(whole))? {
            return Ok(Some(self.trees.cast(subject.roots[0], ty)));
        }
        let orders = if Some(yes) == updated {
            [(false, no, yes), (true, yes, no)]
        } else {
            [(true, yes, no), (false, no, yes)]
        };
        for (when, moved, kept) in orders {
            let result = if Some(kept) == updated { kept } else { self.trees.variable(carrier) };
            if let Some(subject) = self.conditional(condition, when, Form::IfAssign, &[result, moved])? {
                self.assign(result, kept)?;
                self.push(Step::Do(subject));
                return Ok(Some(self.trees.cast(result, ty)));
            }
        }
        self.lowered.steps.truncate(mark);
        Ok(None)
    }
}
