//! Takes a comparison whose value is wanted, or a choice; gives masks and conditional moves, or else branches.

use crate::ir::order::sort_by_rank;
use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::lower::control::branches::Comparison;
use crate::lower::{Lowerer, Outcome, Step, Support};
use crate::matcher::{Form, Storage};
use crate::optimise::Level;
use smallvec::SmallVec;

/// The most nodes that are computed in vain to save a branch.
const SPECULATED: u32 = 14;

impl Lowerer<'_, '_> {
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
        self.holes(&self.subject_for(tree)).is_some_and(|holes| !holes.contains(&comparison))
    }

    /// A comparison's value by a pattern for it, or for one that says the same.
    pub(in crate::lower) fn native_mask(&mut self, operator: Dyadic, operands: [Tree; 2], ty: Type) -> Option<Tree> {
        let natural = if ty.is_vector() {
            self.type_of(operands[0]).with_sign(true)
        } else {
            self.model.storage.promoted_type(Type::INT32)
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
    pub(in crate::lower) fn native_truth(&mut self, operator: Dyadic, operands: [Tree; 2], ty: Type) -> Option<Tree> {
        let promoted_type = self.model.storage.promoted_type(ty.with_sign(true));
        for ((operator, [left, right]), is_opposite) in self.equivalents((operator, operands)) {
            let comparison = self.trees.compare(operator, left, right, promoted_type);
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
    pub(in crate::lower) fn as_truth(&mut self, tree: Tree) -> Tree {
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
    pub(in crate::lower) fn mask(&mut self, operator: Dyadic, [left, right]: [Tree; 2], ty: Type) -> Outcome<Tree> {
        if let Some(mask) = self.native_mask(operator, [left, right], ty) {
            return Ok(mask);
        }
        if let Some(truth) = self.native_truth(operator, [left, right], ty) {
            return Ok(self.trees.monadic(Monadic::Negate, truth));
        }
        let condition = self.trees.dyadic(operator, left, right);
        self.mask_by_branching(condition, ty)
    }

    pub(in crate::lower) fn mask_by_branching(&mut self, condition: Tree, ty: Type) -> Outcome<Tree> {
        let (ones, zero, end) = (self.trees.integer(-1, ty), self.trees.integer(0, ty), self.trees.label());
        let result = self.copied(ones)?;
        self.branch(condition, true, end)?;
        self.assign(result, zero)?;
        self.plant(end);
        Ok(result)
    }

    /// Whether trees may be computed where the program would not. A processor may trap on any undefined operation.
    pub(in crate::lower) fn is_cheap_and_safe(&self, trees: &[Tree], nodes: u32) -> bool {
        trees.iter().all(|&tree| !self.trees.may_fault(tree) && !self.trees.is_partial(tree))
            && trees.iter().fold(0u32, |sum, &tree| sum.saturating_add(self.trees.size(tree))) <= nodes
    }

    /// A scalar choice, which need not be prepared. `updated` is a variable that may take the result.
    pub(in crate::lower) fn choose(&mut self, tree: Tree, updated: Option<Tree>) -> Outcome<Tree> {
        let Node::Choose(condition, yes, no) = self.trees.node(tree) else { return Ok(tree) };
        let (condition, agrees) = self.essence(condition);
        let (yes, no) = if agrees { (yes, no) } else { (no, yes) };
        if let Some(truth) = self.choice_as_truth(condition, [yes, no])? {
            return Ok(truth);
        }
        if self.is_cheap_and_safe(&[yes, no], SPECULATED)
            && let Some(result) = self.choose_without_branch(condition, [yes, no], updated)?
        {
            return Ok(result);
        }
        self.resort_to(Support::Lowered);
        let (result, otherwise, end) = (self.temporary(self.type_of(tree))?, self.trees.label(), self.trees.label());
        // Setting a literal beforehand saves the jump.
        let first =
            [(no, yes, false), (yes, no, true)].into_iter().find(|arms| self.trees.integer_value(arms.0).is_some());
        if let Some((literal, other, keeps_if)) = first.filter(|_| self.level == Level::Size) {
            self.assign(result, literal)?;
            self.branch(condition, keeps_if, end)?;
            self.prepare(other).and_then(|other| self.assign(result, other))?;
            self.plant(end);
            return Ok(result);
        }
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

    /// A choice between 1 and 0 as the machine's own truth value.
    fn choice_as_truth(&mut self, condition: Tree, arms: [Tree; 2]) -> Outcome<Option<Tree>> {
        let (ty, values) = (self.type_of(arms[0]), arms.map(|arm| self.trees.integer_value(arm)));
        let comparison = self.comparison(condition).filter(|_| self.is_one_test(condition));
        let Some((operator, operands)) = comparison.filter(|_| values == [Some(1), Some(0)]) else {
            return Ok(None);
        };
        let probes = operands.map(|operand| self.trees.variable(self.trees.type_of(operand)));
        if self.is_split(ty)
            || self.is_split(self.type_of(probes[0]))
            || self.native_truth(operator, probes, ty).is_none()
        {
            return Ok(None);
        }
        let operands = [self.prepare(operands[0])?, self.prepare(operands[1])?];
        Ok(self.native_truth(operator, operands, ty))
    }

    /// Whether a condition is one test, whose operands may all be evaluated.
    pub(in crate::lower) fn is_one_test(&self, condition: Tree) -> bool {
        let is_compound =
            matches!(self.trees.node(condition), Node::Dyadic(Dyadic::And | Dyadic::Or, ..)) && self.is_mask(condition);
        !is_compound && !matches!(self.trees.node(condition), Node::Choose(..) | Node::Integer(_))
    }

    pub(in crate::lower) fn choose_without_branch(
        &mut self,
        condition: Tree,
        arms: [Tree; 2],
        updated: Option<Tree>,
    ) -> Outcome<Option<Tree>> {
        let ty = self.type_of(arms[0]);
        let promoted_type = self.model.storage.promoted_type(ty);
        if !self.is_one_test(condition) || !matches!(self.model.storage.of(promoted_type), Storage::Bank(_)) {
            return Ok(None);
        }
        let mark = self.lowered.steps.len();
        let (condition, yes, no) = (self.prepare(condition)?, self.prepare(arms[0])?, self.prepare(arms[1])?);
        let (yes, no) = (self.promoted(yes)?, self.promoted(no)?);
        let test = self
            .comparison(condition)
            .map_or(condition, |(operator, [left, right])| self.trees.dyadic(operator, left, right));
        let whole = self.trees.choose(test, yes, no);
        if let Some(subject) = self.complete(self.subject_for(whole))? {
            return Ok(Some(self.trees.cast(subject.roots[0], ty)));
        }
        let orders = if Some(yes) == updated {
            [(false, no, yes), (true, yes, no)]
        } else {
            [(true, yes, no), (false, no, yes)]
        };
        for (when, moved, kept) in orders {
            let result = if Some(kept) == updated { kept } else { self.trees.variable(promoted_type) };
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
