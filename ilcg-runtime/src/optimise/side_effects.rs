//! Takes a procedure; gives one in which every call and `POP` is a statement of its own, in the same order.
//!
//! ```text
//! x := m[i] + f(g(a))    becomes    t := m[i]; u := g(a); v := f(u); x := t + v
//! ```
//!
//! Each is then the whole source of an assignment to a variable, or the whole of an `Evaluate`, and its operands have
//! no effects. All later passes rely on this: within one statement, the order of evaluation no longer matters.

use smallvec::SmallVec;

use crate::ir::{Node, Procedure, Statement, Tree, Trees};

pub(super) fn run(procedure: &mut Procedure) {
    sequence(&mut procedure.trees, &mut procedure.body);
}

fn sequence(trees: &mut Trees, body: &mut Vec<Statement>) {
    let mut has_effects = false;
    for statement in body.iter_mut() {
        statement.each_sequence_mut(|inner| sequence(trees, inner));
        statement.each_tree(|&tree| has_effects |= trees.has_effects(tree));
    }
    if has_effects {
        let mut hoister = Hoister { trees, done: Vec::with_capacity(body.len() + 2) };
        body.drain(..).for_each(|statement| hoister.statement(statement));
        *body = hoister.done;
    }
}

struct Hoister<'trees> {
    trees: &'trees mut Trees,
    done: Vec<Statement>,
}

impl Hoister<'_> {
    /// Appends the statements for a statement's effects, and then the statement without them.
    fn statement(&mut self, mut statement: Statement) {
        match &mut statement {
            Statement::Assign(destination, source) => match self.trees.node(*destination) {
                Node::Variable(_) => return self.assign(*destination, *source),
                Node::Memory(address) => {
                    let mut parts = [address, *source];
                    self.in_order(&mut parts);
                    (*destination, *source) = (self.trees.with_operands(*destination, &parts[..1]), parts[1]);
                }
                _ => *source = self.value(*source),
            },
            Statement::Evaluate(tree) => return self.evaluate(*tree),
            Statement::For(counted) => {
                let mut bounds = [counted.start, counted.stop, counted.step];
                self.in_order(&mut bounds);
                [counted.start, counted.stop, counted.step] = bounds;
            }
            other => other.each_tree_mut(|tree| *tree = self.value(*tree)),
        }
        self.done.push(statement);
    }

    fn evaluate(&mut self, tree: Tree) {
        match self.trees.node(tree) {
            Node::Call(..) | Node::Pop(_) => {
                let effect = self.with_plain_operands(tree);
                self.done.push(Statement::Evaluate(effect));
            }
            _ => drop(self.value(tree)),
        }
    }

    /// A choice with effects in an arm becomes a branch, since only one arm may be evaluated.
    fn assign(&mut self, variable: Tree, source: Tree) {
        let statement = match self.trees.node(source) {
            Node::Choose(condition, yes, no) if self.is_lazy_with_effects(source) => {
                let condition = self.value(condition);
                let [yes, no] = [yes, no].map(|arm| {
                    let mut inner = Hoister { trees: self.trees, done: Vec::new() };
                    inner.assign(variable, arm);
                    inner.done
                });
                Statement::If(condition, yes, no)
            }
            _ => Statement::Assign(variable, self.with_plain_operands(source)),
        };
        self.done.push(statement);
    }

    fn is_lazy_with_effects(&self, tree: Tree) -> bool {
        matches!(self.trees.node(tree), Node::Choose(condition, yes, no)
            if !self.trees.type_of(condition).is_vector() && (self.trees.has_effects(yes) || self.trees.has_effects(no)))
    }

    /// The tree's value once the statements made for it have run.
    fn value(&mut self, tree: Tree) -> Tree {
        if matches!(self.trees.node(tree), Node::Call(..) | Node::Pop(_)) || self.is_lazy_with_effects(tree) {
            self.save(tree)
        } else {
            self.with_plain_operands(tree)
        }
    }

    fn save(&mut self, tree: Tree) -> Tree {
        let variable = self.trees.variable(self.trees.type_of(tree));
        self.assign(variable, tree);
        variable
    }

    fn with_plain_operands(&mut self, tree: Tree) -> Tree {
        if !self.trees.has_effects(tree) {
            return tree;
        }
        let mut operands: SmallVec<[Tree; 4]> = self.trees.operands(tree).collect();
        self.in_order(&mut operands);
        if matches!(self.trees.node(tree), Node::Call(..)) {
            for operand in &mut operands {
                if self.trees.has_effects(*operand) {
                    *operand = self.save(*operand);
                }
            }
        }
        self.trees.with_operands(tree, &operands)
    }

    /// An operand that a later one's effects might change is saved before they happen.
    fn in_order(&mut self, operands: &mut [Tree]) {
        let Some(last) = operands.iter().rposition(|&operand| self.trees.has_effects(operand)) else { return };
        for operand in &mut operands[..last] {
            *operand = self.value(*operand);
            if self.trees.may_fault(*operand) || self.trees.reads_registers(*operand) {
                *operand = self.save(*operand);
            }
        }
        operands[last] = self.value(operands[last]);
    }
}
