//! Takes a procedure; gives one in which a narrow variable is extended where it is assigned, if that is seldomer than
//! where it is read.
//!
//! ```text
//! b := mem(p); f(EXTEND(b)); g(EXTEND(b))    becomes    w := EXTEND(mem(p)); f(w); g(w)
//! ```
//!
//! It concerns types that the machine keeps in wider registers anyway, and a counted loop's index that is narrower than
//! an address. An extension of a narrowed value that is
//! known to fit goes too.
//!
//! # Legality
//!
//! 1. The new variable gets every value that the old one did: a parameter's on entry, and a call's after that call.
//! 2. A counted loop gets wide bounds along with a wide index, and its step is a literal, which keeps its direction.
//! 3. `EXTEND(NARROW(x))` is `x` only if the bounds of `x` lie within the narrow type.
//! 4. The wide type is signed, even where addresses are not, so that it holds every narrow value as it is.

use rustc_hash::FxHashMap;

use super::analysis::bounds::Bounds;
use super::analysis::costs::Costs;
use super::{cleanup, edit, simplify};
use crate::ir::{Dyadic, Monadic, Node, Procedure, Statement, Tree, Trees, Type};

/// The first rewrite brings every extension into the open, so that they can be counted.
pub(super) fn run(procedure: &mut Procedure, costs: &mut Costs) {
    let Procedure { trees, body, parameters, .. } = procedure;
    let mut carried = vec![Type::INT8, Type::UINT8, Type::INT16, Type::UINT16];
    carried.retain(|&ty| ty.bits() < trees.pointer().bits() && costs.target.is_promoted(ty));
    let (widened, ranges, done) = Default::default();
    let mut rewriter = Rewriter { trees, carried, widened, ranges, done };
    rewriter.sequence(body);
    for Usage { variable, gain, role } in usages(rewriter.trees, body) {
        let (narrow, wide) = (rewriter.trees.type_of(variable), rewriter.trees.pointer().with_sign(true));
        let is_worth = match role {
            Role::Plain => rewriter.carried.contains(&narrow) && gain > i64::from(parameters.contains(&variable)),
            Role::Index => gain > 0 && wide.bits() > i32::BITS && narrow.bits() < wide.bits(),
            Role::IndexWithUnknownStep => false,
        };
        if is_worth {
            let wide = rewriter.trees.variable(wide);
            rewriter.widened.insert(variable, wide);
            rewriter.ranges.insert(wide, Bounds::of_type(narrow));
        }
    }
    if rewriter.widened.is_empty() {
        return;
    }
    rewriter.done.clear();
    rewriter.sequence(body);
    body.splice(0..0, parameters.iter().filter_map(|&parameter| rewriter.extension_of(parameter)));
}

/// How a variable that is extended somewhere is used.
struct Usage {
    variable: Tree,
    /// How many fewer extensions there would be if it were widened.
    gain: i64,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Plain,
    Index,
    IndexWithUnknownStep,
}

fn usages(trees: &Trees, body: &[Statement]) -> Vec<Usage> {
    let (mut gains, mut roles) = (vec![0i64; trees.count()], vec![Some(Role::Plain); trees.count()]);
    let mut pending = Vec::new();
    Statement::walk(body, &mut |statement| {
        match statement {
            Statement::For(counted) => {
                let role = cleanup::literal_step(trees, counted).map_or(Role::IndexWithUnknownStep, |_| Role::Index);
                roles[counted.index.index()] = roles[counted.index.index()].max(Some(role));
            }
            Statement::Assign(to, value) => gains[to.index()] -= i64::from(!extends_freely(trees, *value)),
            _ => {}
        }
        statement.each_tree(|&tree| pending.push(tree));
    });
    let mut extended = Vec::new();
    while let Some(tree) = pending.pop() {
        match trees.node(tree) {
            Node::Monadic(Monadic::Extend, operand) if edit::is_variable(trees, operand) => {
                gains[operand.index()] += 1;
                extended.extend(Some(operand).filter(|_| is_scalar_integer(trees.type_of(operand))));
            }
            _ => pending.extend(trees.operands(tree)),
        }
    }
    let usage =
        |variable: Tree| Some(Usage { variable, gain: gains[variable.index()], role: roles[variable.index()].take()? });
    extended.into_iter().filter_map(usage).collect()
}

fn is_scalar_integer(ty: Type) -> bool {
    ty.is_integer() && !ty.is_vector() && !ty.is_format()
}

/// Whether extending a value takes no instruction of its own.
fn extends_freely(trees: &Trees, value: Tree) -> bool {
    match trees.node(value) {
        Node::Integer(_) | Node::Memory(_) => true,
        Node::Monadic(Monadic::Narrow, wide) if is_scalar_integer(trees.type_of(wide)) => {
            Bounds::of(trees, wide).fits(trees.type_of(value))
        }
        _ => false,
    }
}

struct Rewriter<'pass> {
    trees: &'pass mut Trees,
    /// The types that the machine keeps in wider registers.
    carried: Vec<Type>,
    /// The wide variable for each narrow one that has one.
    widened: FxHashMap<Tree, Tree>,
    /// What each wide variable may hold.
    ranges: FxHashMap<Tree, Bounds>,
    done: FxHashMap<Tree, Tree>,
}

impl Rewriter<'_> {
    /// The statement that gives a narrow variable's value to its wide one.
    fn extension_of(&mut self, variable: Tree) -> Option<Statement> {
        let wide = *self.widened.get(&variable)?;
        Some(Statement::Assign(wide, self.trees.cast(variable, self.trees.type_of(wide))))
    }

    fn sequence(&mut self, sequence: &mut Vec<Statement>) {
        for mut statement in std::mem::take(sequence) {
            statement.each_sequence_mut(|inner| self.sequence(inner));
            let target = edit::destination(&statement).filter(|&target| self.widened.contains_key(&target));
            let mut is_target = target.is_some();
            statement.each_tree_mut(|tree| {
                if !std::mem::take(&mut is_target) {
                    *tree = self.tree(*tree);
                }
            });
            match statement {
                Statement::Assign(variable, value) if target.is_some() && self.trees.has_effects(value) => {
                    sequence.push(statement);
                    sequence.extend(self.extension_of(variable));
                }
                Statement::Assign(variable, value) if target.is_some() => {
                    let wide = self.widened[&variable];
                    sequence.push(Statement::Assign(wide, self.extended(value, self.trees.type_of(wide))));
                }
                Statement::For(mut counted) if target.is_some() => {
                    let step = cleanup::literal_step(self.trees, &counted).expect("a wide index has a literal step");
                    counted.index = self.widened[&counted.index];
                    let wide = self.trees.type_of(counted.index);
                    [counted.start, counted.stop] = [counted.start, counted.stop].map(|it| self.extended(it, wide));
                    counted.step = self.trees.integer(step, wide);
                    sequence.push(Statement::For(counted));
                }
                _ => sequence.push(statement),
            }
        }
    }

    fn tree(&mut self, tree: Tree) -> Tree {
        if let Some(&known) = self.done.get(&tree) {
            return known;
        }
        let ty = self.trees.type_of(tree);
        let operands: Vec<Tree> = self.trees.operands(tree).collect();
        let new: Vec<Tree> = operands.iter().map(|&operand| self.tree(operand)).collect();
        let rewritten = match (self.widened.get(&tree), self.trees.node(tree)) {
            (Some(&wide), _) => self.trees.cast(wide, ty),
            (_, Node::Monadic(Monadic::Extend, _)) if is_scalar_integer(ty) => self.extended(new[0], ty),
            (_, Node::Dyadic(operator, left, _)) if self.carried.contains(&self.trees.type_of(left)) => {
                self.on_narrow(tree, operator, [new[0], new[1]])
            }
            _ if new == operands => tree,
            _ => self.trees.with_operands(tree, &new),
        };
        self.done.insert(tree, rewritten);
        rewritten
    }

    /// An operator on carried operands, with their extensions written out if it depends on their high bits.
    fn on_narrow(&mut self, tree: Tree, operator: Dyadic, operands: [Tree; 2]) -> Tree {
        let (ty, wide) = (self.trees.type_of(tree), self.trees.pointer().with_sign(true));
        if !operator.is_comparison() && operator != Dyadic::ShiftRight {
            return self.trees.with_operands(tree, &operands);
        }
        let [left, right] = operands.map(|operand| self.extended(operand, wide));
        if operator.is_comparison() {
            return self.trees.compare(operator, left, right, ty);
        }
        let shifted = self.trees.dyadic(operator, left, right);
        self.trees.cast(shifted, ty)
    }

    fn extended(&mut self, narrow: Tree, ty: Type) -> Tree {
        let is_within = |wide: Tree| {
            let known = |variable: Tree| self.ranges.get(&variable).copied();
            is_scalar_integer(self.trees.type_of(wide))
                && Bounds::given(self.trees, wide, &known).fits(self.trees.type_of(narrow))
        };
        match self.trees.node(narrow) {
            Node::Monadic(Monadic::Narrow, wide) if is_within(wide) => simplify::cast(self.trees, wide, ty),
            // A mask that clears the sign clears whatever is above it too.
            Node::Dyadic(Dyadic::And, left, mask) if self.carried.contains(&self.trees.type_of(narrow)) => {
                let Some(mask @ 0..) = self.trees.integer_value(mask) else {
                    return simplify::cast(self.trees, narrow, ty);
                };
                let left = match self.trees.node(left) {
                    Node::Monadic(Monadic::Narrow, wide) if is_scalar_integer(self.trees.type_of(wide)) => wide,
                    _ => left,
                };
                let left = simplify::cast(self.trees, left, ty);
                self.trees.with_integer(Dyadic::And, left, mask)
            }
            _ => simplify::cast(self.trees, narrow, ty),
        }
    }
}
