//! The direct matcher: takes a description; gives a back end at once, by stepping through its plan with no Rust built.

use ilcg_runtime::Backend;
use ilcg_runtime::ir::Tree;
use ilcg_runtime::select::{Binding, Cover, Goal, Matcher, Selection, Subject, compute_dyadic, compute_monadic};
use ilcg_syntax::Description;
use smallvec::{Array, SmallVec};

use crate::plan::{Alternative, BindingSlot, Condition, Expected, Plan, Rule, Test, TreeSlot};

/// A back end for a description that needs no generated crate. Its assembly is the same, byte for byte.
pub fn direct_backend(description: &Description) -> Backend {
    let mut plan = Plan::new(description);
    Backend::new(std::mem::take(&mut plan.machine), Box::new(plan))
}

impl Matcher for Plan {
    fn instruction(&self, selection: &mut Selection<'_>, subject: &Subject) -> Option<Cover> {
        let choice = self.dispatch.0.get(&subject.form())?;
        let root = subject.roots()[choice.root];
        let candidates = choice.candidates(selection.head(root), selection.dispatch_type(root));
        selection.best_instruction(candidates, |selection, &position| {
            let rule = &self.instructions[position].1;
            selection.attempt(rule.pattern);
            Run::new(selection, rule, subject.roots()).finish(rule, Some(subject))
        })
    }

    fn operand(&self, selection: &mut Selection<'_>, goal: Goal, tree: Tree) -> Option<Binding> {
        let best = selection.best(&self.goals[goal.index()], |selection, alternative| match alternative {
            Alternative::Registers(class) => selection.read(tree, *class),
            Alternative::Literal(literals) => selection.literal(tree, &literals.types, &literals.ranges),
            Alternative::Rule(rule) => Run::new(selection, rule, &[tree]).finish(rule, None).map(Binding::Pattern),
        });
        best.map(|(_, binding)| binding)
    }
}

/// So many copies of an item, or more. Most tries fail at once, and a whole array is quicker to fill than part of one.
fn at_least<T: Copy, const N: usize>(count: usize, item: T) -> SmallVec<[T; N]>
where
    [T; N]: Array<Item = T>,
{
    if count <= N { SmallVec::from_buf([item; N]) } else { SmallVec::from_elem(item, count) }
}

/// One try of one rule.
struct Run<'a, 'search> {
    selection: &'a mut Selection<'search>,
    trees: SmallVec<[Tree; 16]>,
    bindings: SmallVec<[Binding; 8]>,
}

impl<'a, 'search> Run<'a, 'search> {
    fn new(selection: &'a mut Selection<'search>, rule: &Rule, roots: &[Tree]) -> Self {
        let mut trees = at_least(rule.tree_count, roots[0]);
        trees[..roots.len()].copy_from_slice(roots);
        Run { selection, trees, bindings: at_least(rule.binding_count, Binding::Unbound) }
    }

    fn finish(mut self, rule: &Rule, subject: Option<&Subject>) -> Option<Cover> {
        for (tree, test) in &rule.tests {
            self.test(self.trees[tree.0], test, subject)?;
        }
        if let Some(condition) = &rule.precondition {
            self.selection.precondition(self.value(condition))?;
        }
        if let Some((binding, wrappers)) = &rule.wrappers {
            for wrapper in wrappers {
                self.bindings[binding.0] =
                    self.selection.wrapped(self.bindings[binding.0], wrapper.pattern, wrapper.position)?;
            }
        }
        let kept: SmallVec<[Binding; 8]> = rule.kept.iter().map(|binding| self.bindings[binding.0]).collect();
        self.selection.finish(rule.pattern, &kept)
    }

    fn value(&self, condition: &Condition) -> Option<i128> {
        match condition {
            Condition::Number(number) => Some(*number),
            Condition::Binding(binding) => self.selection.number(self.bindings[binding.0]),
            Condition::Monadic(operator, operand) => compute_monadic(*operator, self.value(operand)),
            Condition::Dyadic(operator, operands) => {
                compute_dyadic(*operator, self.value(&operands[0]), self.value(&operands[1]))
            }
        }
    }

    fn test(&mut self, tree: Tree, test: &Test, subject: Option<&Subject>) -> Option<()> {
        let Run { selection, trees, bindings } = self;
        let mut keep =
            |slots: &[TreeSlot], found: &[Tree]| slots.iter().zip(found).for_each(|(slot, &tree)| trees[slot.0] = tree);
        let mut bind =
            |slot: Option<BindingSlot>, binding: Binding| slot.into_iter().for_each(|slot| bindings[slot.0] = binding);
        match *test {
            Test::Memory(address) => keep(&[address], &[selection.memory(tree)?]),
            Test::Monadic(operator, operand) => keep(&[operand], &[selection.monadic(tree, operator)?]),
            Test::Dyadic(operator, operands) => keep(&operands, &selection.dyadic(tree, operator)?),
            Test::Operation(ref operations, binding, operands) => {
                let (operation, found) = selection.operation(tree, operations)?;
                bind(Some(binding), operation);
                keep(&operands, &found);
            }
            Test::Commutes => selection.commutes(tree)?,
            Test::Choose(operands) => keep(&operands, &selection.choose(tree)?),
            Test::Lanes(binding) => bind(Some(binding), selection.lanes(tree)),
            Test::Range(ends) => {
                ends.into_iter().zip(selection.range(tree)?).for_each(|(end, number)| bind(Some(end), number))
            }
            Test::Fullness(stack, full) => selection.stack_test(tree, stack, full)?,
            Test::Same(earlier) => selection.same(tree, trees[earlier.0])?,
            Test::Agrees(binding, Expected::Binding(other)) => {
                selection.agrees(tree, bindings[binding.0], bindings[other.0])?
            }
            Test::Agrees(binding, Expected::Number(number)) => {
                selection.agrees(tree, bindings[binding.0], Binding::Number(number))?
            }
            Test::Typed(ref types, lanes, binding) => bind(binding, selection.typed(tree, types.as_deref(), lanes)?),
            Test::TypedAs(binding, lanes) => selection.typed_as(tree, bindings[binding.0], lanes)?,
            Test::Pointer(binding) => bind(binding, selection.pointer(tree)?),
            Test::Integral => selection.integral(tree)?,
            Test::Integer(number) => selection.integer(tree, number)?,
            Test::Real(bits) => selection.real(tree, bits)?,
            Test::Literal(ref literals, binding) => {
                bind(Some(binding), selection.literal(tree, &literals.types, &literals.ranges)?)
            }
            Test::Datum(ref types, binding) => bind(Some(binding), selection.datum(tree, types)?),
            Test::Label(binding) => bind(Some(binding), selection.label(tree)?),
            Test::Any(binding) => bind(Some(binding), Binding::Constant(tree)),
            Test::Result(class, binding) => bind(Some(binding), selection.result(subject?, class)?),
            Test::Pushes(stack) => selection.pushes(subject?, stack)?,
            Test::Read(class, binding) => bind(Some(binding), selection.read(tree, class)?),
            Test::Tied(class, binding) => bind(Some(binding), selection.tied(tree, class)?),
            Test::Updated(class, binding) => bind(Some(binding), selection.updated(tree, class)?),
            Test::Popped(stack, binding) => bind(Some(binding), selection.popped(tree, stack)?),
            Test::Operand(goal, binding) => bind(Some(binding), selection.operand(tree, goal)?),
            Test::Computed(ref formula, binding) => {
                self.bindings[binding.0] = self.selection.computed(self.value(formula))?
            }
        }
        Some(())
    }
}
