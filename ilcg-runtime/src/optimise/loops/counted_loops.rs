//! Takes a procedure; gives one in which the `while` loops that count are `for` loops, with indices as wide as addresses.
//!
//! ```text
//! loop { if i >= n then goto out;           for w := EXTEND(i) to EXTEND(n) - 1 do {
//!   a[EXTEND(i)] := i; i := i + 1 }           a[w] := NARROW(w); i := NARROW(w) + 1 };
//!                                           goto out
//! ```
//!
//! The *counter* `i` is kept up to date, which costs nothing unless it is read after the loop. A front end may promise
//! that it does not wrap, by `if i > highest - step then unreachable` just before the step. Nothing else uses such
//! promises, so they all go. A loop that calls gains nothing from being counted, and is left alone.
//!
//! # Legality
//!
//! The loop starts by comparing its counter with a limit, and one of its own statements adds a literal that takes the
//! counter towards that limit.
//!
//! 1. Nothing else in the loop assigns the counter.
//! 2. No jump skips the step.
//! 3. The limit is the same in every iteration.
//! 4. The step never wraps: the limit leaves room for it, or the front end has promised so.
//! 5. The loop is entered only at its top, and no jump within it goes back.
//! 6. A signed counter that is tested as unsigned goes up by 1 to a limit that it never equals in the body, in a type
//!    as wide as an address. Otherwise the index would not follow a negative one.

use super::{Context, first_link, leading_exit};
use crate::ir::{Dyadic, For, Label, Monadic, Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::bounds::Bounds;
use crate::optimise::analysis::changes::Changes;
use crate::optimise::{edit, simplify};

/// How a loop counts.
struct Count {
    counter: Tree,
    /// The position of the statement that adds the step.
    position: usize,
    step: i64,
    /// Of the counter's type, or of one that the counter is extended to.
    limit: Tree,
    /// Whether the loop ends on meeting the limit, and not only on passing it.
    is_strict: bool,
}

pub(in crate::optimise) fn run(context: &mut Context, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        let leaves = leading_exit(context.trees, repeated)?;
        let (test, other_tests) = first_link(context.trees, leaves);
        let count = Count::of(context.trees, edit::body(repeated), test)?;
        if !is_legal(context, repeated, &count) {
            return None;
        }
        let Statement::Loop(mut body) = edit::take(repeated) else { unreachable!("only a `while` loop has an exit") };
        let (exit, line) = (exit_label(&body[0]), body[0].line_of_trees(context.trees));
        let never = context.trees.integer(0, Type::INT8);
        body[0] = Statement::If(other_tests.unwrap_or(never), vec![Statement::Goto(exit)], Vec::new());
        let mut done = count.counted_loop(context.trees, body, test, line.map(|line| line.number()));
        done.push(Statement::Goto(exit));
        Some(done)
    });
    drop_promises(context.trees, body);
}

/// Removes each `if c then unreachable`, whose test would be made for nothing.
pub(in crate::optimise) fn drop_promises(trees: &Trees, sequence: &mut Vec<Statement>) {
    sequence.retain(|statement| promise(trees, statement).is_none());
    sequence.iter_mut().for_each(|statement| statement.each_sequence_mut(|inner| drop_promises(trees, inner)));
}

/// The condition that a statement promises to be false.
fn promise(trees: &Trees, statement: &Statement) -> Option<Tree> {
    let Statement::If(condition, yes, no) = statement else { return None };
    (*yes == [Statement::Unreachable] && no.is_empty() && !trees.has_effects(*condition)).then_some(*condition)
}

fn exit_label(test: &Statement) -> Label {
    let Some(Statement::Goto(label)) = test.sequences().flatten().next() else {
        unreachable!("the test of a `while` loop only jumps")
    };
    *label
}

/// Parts 1 to 6, and that the loop makes no call.
fn is_legal(context: &Context, repeated: &Statement, count: &Count) -> bool {
    let (trees, body) = (&*context.trees, edit::body(repeated));
    let changes = Changes::of(trees, &context.aliases, repeated);
    let mut assignments = 0;
    Statement::walk(body, &mut |statement| {
        assignments += u32::from(edit::destination(statement) == Some(count.counter))
    });

    let part_1 = assignments == 1;
    let part_2 = !body[count.position..].iter().any(|statement| matches!(statement, Statement::Label(_)));
    let part_3 = changes.keeps(trees, &context.aliases, count.limit);
    let part_4 = count.has_room(trees, &body[count.position - 1]);
    let part_5 = !context.jumps.has_entries(body);
    let tested = trees.type_of(count.limit);
    let part_6 = tested.is_signed()
        || !trees.type_of(count.counter).is_signed()
        || count.step == 1 && count.is_strict && tested.bits() == trees.pointer().bits();
    part_1 && part_2 && part_3 && part_4 && part_5 && part_6 && !changes.has_calls
}

impl Count {
    /// How a loop counts, if `test` ends it when a variable that it steps gets to a limit.
    fn of(trees: &Trees, body: &[Statement], test: Tree) -> Option<Count> {
        let Node::Dyadic(comparison, left, right) = trees.node(test) else { return None };
        [(comparison, left, right), (comparison.mirrored(), right, left)].into_iter().find_map(
            |(comparison, tested, limit)| {
                let counter = match trees.node(tested) {
                    Node::Monadic(Monadic::Extend, narrow)
                        if trees.type_of(tested).bits() <= trees.pointer().bits() =>
                    {
                        narrow
                    }
                    _ => tested,
                };
                let position = body.iter().rposition(|statement| edit::destination(statement) == Some(counter))?;
                let Statement::Assign(_, next) = body[position] else { return None };
                let step = step_of(trees, counter, next)?;
                let is_strict = match if step > 0 { comparison } else { comparison.mirrored() } {
                    Dyadic::Greater => false,
                    Dyadic::GreaterOrEqual => true,
                    Dyadic::Equal if step < 0 && Bounds::of(trees, limit).high == trees.type_of(limit).lowest() => {
                        (step == -1).then_some(true)?
                    }
                    _ => return None,
                };
                Some(Count { counter, position, step, limit, is_strict })
            },
        )
    }

    /// Whether the counter's type holds a step beyond the last value, going by the limit or by the statement `before`.
    fn has_room(&self, trees: &Trees, before: &Statement) -> bool {
        let (ty, Bounds { low, high }) = (trees.type_of(self.counter), Bounds::of(trees, self.limit));
        let beyond = if self.step > 0 { Dyadic::Greater } else { Dyadic::Less };
        let promised = promise(trees, before).and_then(|condition| match trees.node(condition) {
            Node::Dyadic(comparison, counter, last) if (comparison, counter) == (beyond, self.counter) => {
                trees.integer_value(last).map(|last| ty.value(last))
            }
            _ => None,
        });
        let by_limit = if self.step > 0 { high } else { low } + i128::from(self.shortfall());
        let has_room = |last: i128| Bounds::exactly(last + i128::from(self.step)).fits(ty);
        has_room(by_limit) || promised.is_some_and(has_room)
    }

    /// What takes the limit to the last value that the counter may have in the body.
    fn shortfall(&self) -> i64 {
        if self.is_strict { -self.step.signum() } else { 0 }
    }

    /// The `for` loop with this body. It goes behind the original `test` if its own bounds cannot tell that it is empty.
    fn counted_loop(
        &self,
        trees: &mut Trees,
        mut body: Vec<Statement>,
        test: Tree,
        line: Option<u32>,
    ) -> Vec<Statement> {
        let (own, pointer) = (trees.type_of(self.limit), trees.pointer());
        let ty = if own.bits() < pointer.bits() { pointer.with_sign(true) } else { own };
        let [start, limit] = [self.counter, self.limit].map(|bound| simplify::cast(trees, bound, ty));
        let (stop, step) =
            (simplify::with_integer(trees, Dyadic::Add, limit, self.shortfall()), trees.integer(self.step, ty));
        let is_own_index = start == self.counter && self.step.abs() == 1 && self.position == body.len() - 1;
        let (index, after) = if is_own_index {
            body.pop();
            (self.counter, Some(Statement::Assign(self.counter, simplify::apply(trees, Dyadic::Add, stop, step))))
        } else {
            (self.follow_index(trees, &mut body, ty), None)
        };
        let Bounds { low, high } = Bounds::of(trees, limit);
        let may_wrap = [low, high].iter().any(|end| !Bounds::exactly(end + i128::from(self.shortfall())).fits(ty));
        let is_entered = may_wrap || is_own_index;
        let counted = For { index, start, stop, step, body, line, is_entered };
        let done = [counted.into()].into_iter().chain(after).collect();
        if is_entered { vec![Statement::If(simplify::negated(trees, test), done, Vec::new())] } else { done }
    }

    /// Has the body read a new index of this type in place of the counter, and gives that index.
    fn follow_index(&self, trees: &mut Trees, body: &mut Vec<Statement>, ty: Type) -> Tree {
        let (index, own) = (trees.variable(ty), trees.type_of(self.counter));
        body.remove(self.position);
        let (before, after) = body.split_at_mut(self.position);
        let mut narrow = self.counter;
        for (sequence, step) in [(before, 0), (after, self.step)] {
            let wide = simplify::with_integer(trees, Dyadic::Add, index, step);
            narrow = simplify::cast(trees, wide, own);
            let mut replacement = |trees: &mut Trees, part: Tree| match trees.node(part) {
                Node::Monadic(Monadic::Extend, counter)
                    if counter == self.counter && trees.type_of(part).bits() <= ty.bits() =>
                {
                    Some(trees.cast(wide, trees.type_of(part)))
                }
                _ if part == self.counter => Some(narrow),
                _ => (trees.variable_bits(part) & trees.variable_bits(self.counter) == 0).then_some(part),
            };
            edit::walk_mut(sequence, &mut |statement| {
                statement.each_tree_mut(|tree| *tree = edit::replace(trees, *tree, &mut replacement))
            });
        }
        body.insert(self.position, Statement::Assign(self.counter, narrow));
        index
    }
}

/// The literal that `next` adds to an integer variable.
fn step_of(trees: &Trees, counter: Tree, next: Tree) -> Option<i64> {
    let Node::Dyadic(Dyadic::Add, old, step) = trees.node(next) else { return None };
    let step = trees.type_of(counter).with_sign(true).wrap(trees.integer_value(step)?);
    (old == counter && edit::is_variable(trees, counter) && ![0, i64::MIN].contains(&step)).then_some(step)
}
