//! Takes a procedure without nested effects; gives one in which no tree is far larger written out than it is stored.
//!
//! ```text
//! return u * u, where u is t + t and t is a large tree    becomes    v := t; w := v + v; return w * w
//! ```
//!
//! A front end can build a tree of twenty nodes that has a million when written out. After this pass, walking a tree as
//! if nothing in it were shared takes linear time, and the other passes and lowering do just that.

use rustc_hash::FxHashMap;

use super::edit;
use crate::ir::{Arm, Dyadic, Label, Node, Procedure, Statement, Switch, Tree, Trees};

/// A statement of up to this many nodes is left as it is, since walking it is cheap however much it shares.
const STATEMENT_SIZE: u32 = 256;
/// So is one that grows by no more than this factor when it is written out, since a walk over it is still linear.
const GROWTH: usize = 4;
/// A tree of up to this many nodes is repeated rather than named, so that addresses stay whole for the selector.
const REPEATED_SIZE: u32 = 8;

pub(super) fn run(procedure: &mut Procedure) {
    sequence(&mut procedure.trees, &mut procedure.body);
}

fn sequence(trees: &mut Trees, body: &mut Vec<Statement>) {
    let mut replacements = Vec::new();
    for (position, statement) in body.iter_mut().enumerate() {
        statement.each_sequence_mut(|inner| sequence(trees, inner));
        if let Some(uses) = uses_if_overgrown(trees, statement) {
            let mut splitter = Splitter { uses, ..Splitter::default() };
            edit::map_values(trees, statement, |trees, tree| splitter.value(trees, tree));
            let mut done = splitter.finish(trees);
            done.push(edit::take(statement));
            replacements.push((position, done));
        }
    }
    edit::splice(body, replacements);
}

/// How many parents each tree of a statement has, if the statement needs splitting.
fn uses_if_overgrown(trees: &Trees, statement: &Statement) -> Option<FxHashMap<Tree, u32>> {
    let mut size = 0u32;
    edit::each_value(trees, statement, |tree| size = size.saturating_add(trees.size(tree)));
    if size <= STATEMENT_SIZE {
        return None;
    }
    let (mut uses, mut pending) = (FxHashMap::default(), Vec::new());
    edit::each_value(trees, statement, |tree| pending.push(tree));
    while let Some(tree) = pending.pop() {
        let count = uses.entry(tree).or_insert(0);
        *count += 1;
        if *count == 1 {
            pending.extend(trees.operands(tree));
        }
    }
    (size as usize > GROWTH * uses.len()).then_some(uses)
}

/// A shared value that might fault and is first met in an arm of a choice. The first use that is reached jumps to the
/// code for it, which jumps back.
struct Deferred {
    value: Tree,
    /// Zero until the value is computed; then which use asked for it, from 1.
    asker: Tree,
    entry: Label,
    code: Vec<Statement>,
    returns: Vec<Label>,
}

#[derive(Default)]
struct Splitter {
    uses: FxHashMap<Tree, u32>,
    /// What always runs before the statement.
    head: Vec<Statement>,
    /// The sequences that run only sometimes and are being written, the innermost last.
    arms: Vec<Vec<Statement>>,
    /// The variable for each tree that `head` computes.
    named: FxHashMap<Tree, Tree>,
    deferred: Vec<Deferred>,
    deferred_positions: FxHashMap<Tree, usize>,
}

fn can_speculate(trees: &Trees, tree: Tree) -> bool {
    !trees.may_fault(tree) && !trees.is_partial(tree)
}

impl Splitter {
    fn emit(&mut self, statement: Statement) {
        self.arms.last_mut().unwrap_or(&mut self.head).push(statement);
    }

    /// The tree with each large shared part in a variable. The part is computed before the statement, or on demand if
    /// it might fault and not every path needs it.
    fn value(&mut self, trees: &mut Trees, tree: Tree) -> Tree {
        if trees.size(tree) <= REPEATED_SIZE {
            return tree;
        }
        if self.uses[&tree] == 1 {
            return self.computed(trees, tree);
        }
        if let Some(&variable) = self.named.get(&tree) {
            return variable;
        }
        if self.deferred_positions.contains_key(&tree) || !self.arms.is_empty() && !can_speculate(trees, tree) {
            return self.on_demand(trees, tree);
        }
        let arms = std::mem::take(&mut self.arms);
        let value = self.computed(trees, tree);
        let variable = edit::name(trees, value, &mut self.head);
        self.named.insert(tree, variable);
        self.arms = arms;
        variable
    }

    fn computed(&mut self, trees: &mut Trees, tree: Tree) -> Tree {
        match trees.node(tree) {
            Node::Choose(condition, yes, no)
                if !(trees.type_of(condition).is_vector() || can_speculate(trees, yes) && can_speculate(trees, no)) =>
            {
                let (condition, chosen) = (self.value(trees, condition), trees.variable(trees.type_of(tree)));
                let [yes, no] = [yes, no].map(|arm| self.assignment(chosen, |this| this.value(trees, arm)));
                self.emit(Statement::If(condition, yes, no));
                chosen
            }
            _ => trees.map_operands(tree, |trees, operand| self.value(trees, operand)),
        }
    }

    /// A sequence of its own that assigns a value to a variable.
    fn assignment(&mut self, variable: Tree, value: impl FnOnce(&mut Self) -> Tree) -> Vec<Statement> {
        self.arms.push(Vec::new());
        let value = value(self);
        self.emit(Statement::Assign(variable, value));
        self.arms.pop().expect("the arm was pushed above")
    }

    /// Emits a jump to the code for a [`Deferred`] value, taken only if no earlier use has computed it. Gives its
    /// variable.
    fn on_demand(&mut self, trees: &mut Trees, tree: Tree) -> Tree {
        let pointer = trees.pointer();
        if !self.deferred_positions.contains_key(&tree) {
            let (value, asker) = (trees.variable(trees.type_of(tree)), trees.variable(pointer));
            self.head.push(Statement::Assign(asker, trees.integer(0, pointer)));
            let code = self.assignment(value, |this| this.computed(trees, tree));
            self.deferred_positions.insert(tree, self.deferred.len());
            self.deferred.push(Deferred { value, asker, entry: trees.label(), code, returns: Vec::new() });
        }
        let deferred = &mut self.deferred[self.deferred_positions[&tree]];
        let (back, Deferred { value, asker, entry, .. }) = (trees.label(), &*deferred);
        let (value, number) = (*value, trees.integer(deferred.returns.len() as i64 + 1, pointer));
        let is_first = trees.with_integer(Dyadic::Equal, *asker, 0);
        let ask = vec![Statement::Assign(*asker, number), Statement::Goto(*entry), Statement::Label(back)];
        deferred.returns.push(back);
        self.emit(Statement::If(is_first, ask, Vec::new()));
        value
    }

    /// The statements that go before the one that was split, with the code for the deferred values out of line.
    fn finish(mut self, trees: &mut Trees) -> Vec<Statement> {
        if !self.deferred.is_empty() {
            let end = trees.label();
            self.head.push(Statement::Goto(end));
            for Deferred { asker, entry, code, returns, .. } in self.deferred {
                let arm = |(number, &back)| Arm::new(vec![number..=number], vec![Statement::Goto(back)]);
                let back =
                    Switch::new(asker, (2..).zip(&returns[1..]).map(arm).collect(), vec![Statement::Goto(returns[0])]);
                self.head.extend([Statement::Label(entry)].into_iter().chain(code).chain([back.into()]));
            }
            self.head.push(Statement::Label(end));
        }
        self.head
    }
}
