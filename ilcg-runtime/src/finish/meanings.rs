//! Takes an instruction's cover, subject and registers; gives what it does.
//!
//! The meaning is the tree that the pattern covers, cut off wherever an operand is in a register or on a stack:
//!
//! ```text
//! +(^(x), *(^(y), 4))    with the sum in A0, x in S1 and the product in T0    =>    A0 := +(S1, T0)
//! ```

use crate::code::meaning::{Effect, Expression, Loop, Meaning, Term};
use crate::code::{Operand, Role};
use crate::evaluate::Value;
use crate::ir::{Node, Tree, Trees, Type};
use crate::machine::RegisterId;
use crate::matcher::{Binding, Cover, Destination, Form, Selector, Subject};

/// A tree whose value is waiting for the instruction.
struct Cut {
    tree: Tree,
    term: Term,
    is_taken: bool,
}

struct Reader<'a, 'model> {
    selector: &'a Selector<'model>,
    trees: &'a Trees,
    operands: &'a [Operand],
    cuts: Vec<Cut>,
    result: Option<RegisterId>,
    popped: Vec<(RegisterId, Type)>,
    spoilt: Vec<RegisterId>,
}

/// The operands have to have their real registers.
pub(super) fn meaning(
    selector: &Selector<'_>,
    trees: &Trees,
    (cover, subject): (Cover, &Subject),
    operands: &[Operand],
) -> Meaning {
    let (cuts, popped, spoilt) = Default::default();
    let mut reader = Reader { selector, trees, operands, cuts, result: None, popped, spoilt };
    reader.gather(cover);
    let (condition, effect) = reader.effect(subject);
    let Reader { popped, mut spoilt, mut result, .. } = reader;
    if subject.form == Form::ForStore {
        // The index has no value after its loop.
        spoilt.extend(result.take());
    }
    let passed = operands.iter().filter(|operand| operand.naming.is_none() && operand.role == Role::Read);
    let passed = passed.filter_map(|operand| operand.place.register()).map(|it| selector.model.file.register(it));
    Meaning { popped, condition, effect, spoilt, kept: result.into_iter().chain(passed).collect() }
}

impl Reader<'_, '_> {
    /// Notes the operands of a cover and of the patterns inside it, with the stacked ones in the order of their pushes.
    fn gather(&mut self, cover: Cover) {
        let (pattern, (first, bindings)) = (self.selector.pattern(cover), self.selector.bindings(cover));
        self.spoilt.extend(&pattern.clobbers);
        for &(position, _) in &pattern.temporaries {
            self.spoilt.extend(self.operand(first + position).map(|(register, _)| register));
        }
        let stacked = pattern.stack_order.iter().copied().filter(|&position| position < bindings.len());
        let others = (0..bindings.len()).filter(|position| !pattern.stack_order.contains(position));
        for position in stacked.chain(others) {
            let operand = self.operand(first + position);
            match (bindings[position], operand) {
                (Binding::Pattern(inner), _) => self.gather(inner),
                (Binding::Popped(stack, source), _) => {
                    self.cut(source.tree, Term::Popped(self.popped.len()));
                    self.popped.push((stack, self.trees.type_of(source.tree)));
                }
                (Binding::Read(_, source), Some((register, role))) => {
                    self.cut(source.tree, Term::Register(register));
                    self.spoilt.extend((role == Role::Destroy).then_some(register));
                }
                (Binding::Tied(_, source), Some((register, _))) => {
                    self.cut(source.tree, Term::Register(register));
                    self.result = Some(register);
                }
                (Binding::Updated(_, tree), Some((register, _))) => {
                    self.cut(tree, Term::Register(register));
                    self.result = Some(register);
                }
                (Binding::Result(_), Some((register, _))) => self.result = Some(register),
                _ => {}
            }
        }
    }

    fn operand(&self, binding: usize) -> Option<(RegisterId, Role)> {
        let operand = self.operands.iter().find(|operand| operand.fills(binding))?;
        Some((operand.named_register(&self.selector.model.file)?, operand.role))
    }

    fn cut(&mut self, tree: Tree, term: Term) {
        self.cuts.push(Cut { tree, term, is_taken: false });
    }

    /// The subject's condition, and what happens if that holds.
    fn effect(&mut self, subject: &Subject) -> (Option<Expression>, Effect) {
        let (condition, roots) = match (subject.form, subject.roots()) {
            (Form::IfGoto | Form::IfAssign | Form::IfInterrupt, [condition, rest @ ..]) => {
                (Some(self.value(*condition)), rest)
            }
            (_, roots) => (None, roots),
        };
        let effect = match (subject.form, roots) {
            (Form::Compute, &[value]) => match subject.destination {
                Destination::Stack(stack) => Effect::Push(stack, self.value(value)),
                _ => Effect::Assign(self.result(self.trees.type_of(value)), self.value(value)),
            },
            (Form::Store | Form::IfAssign, &[location, value]) => {
                Effect::Assign(self.location(location), self.value(value))
            }
            (Form::Goto | Form::IfGoto, &[address]) => Effect::Goto(self.value(address)),
            (Form::Call, &[address]) => Effect::Call(self.value(address)),
            (Form::Interrupt | Form::IfInterrupt, &[number]) => Effect::Interrupt(self.value(number)),
            (Form::ForStore, &[index, start, stop, step, location, value]) => {
                let [start, stop, step] = [start, stop, step].map(|bound| self.value(bound));
                self.cuts.retain(|cut| cut.tree != index);
                self.cut(index, Term::Index);
                let (location, value) = (self.location(location), self.value(value));
                Effect::Loop(Box::new(Loop { start, stop, step, location, value }))
            }
            (Form::Plant, &[value]) => Effect::Plant(self.value(value)),
            (Form::Reserve, &[address, bytes]) => match (self.trees.node(address), self.trees.node(bytes)) {
                (Node::Symbol(symbol), Node::Integer(bytes)) => Effect::Reserve(symbol, bytes as u64),
                _ => unreachable!("a reservation has a symbol and a literal size"),
            },
            (form, _) => unreachable!("no instruction is a {form:?} with {} roots", roots.len()),
        };
        (condition, effect)
    }

    fn result(&self, ty: Type) -> Expression {
        Expression { term: Term::Register(self.result.expect("an instruction's result has a register")), ty }
    }

    fn location(&mut self, tree: Tree) -> Expression {
        match (self.trees.node(tree), self.trees.type_of(tree)) {
            (Node::Memory(address), ty) => Expression { term: Term::Memory(Box::new(self.value(address))), ty },
            (_, ty) => self.result(ty),
        }
    }

    /// Equal trees are one tree, so where several operands have it, each takes its turn.
    fn waiting(&mut self, tree: Tree) -> Option<Term> {
        let cut = self.cuts.iter_mut().filter(|cut| cut.tree == tree).min_by_key(|cut| cut.is_taken)?;
        cut.is_taken = true;
        Some(cut.term.clone())
    }

    fn value(&mut self, tree: Tree) -> Expression {
        let (ty, names) = (self.trees.type_of(tree), self.selector.names);
        let term = self.waiting(tree).unwrap_or_else(|| match self.trees.node(tree) {
            Node::Integer(value) => Term::Literal(Value::integer(value, ty)),
            Node::Real(bits) => Term::Literal(Value::real(f64::from_bits(bits), ty)),
            Node::Range(first) => Term::Literal(Value::new(ty, (0..).map(|lane| first.wrapping_add(lane)))),
            Node::Symbol(symbol) => Term::Symbol(symbol),
            Node::Label(label) => Term::Label(label),
            Node::Register(register) => Term::Register(names.resolve(register)),
            Node::Memory(address) => Term::Memory(Box::new(self.value(address))),
            Node::Monadic(operator, operand) => Term::Monadic(operator, Box::new(self.value(operand))),
            Node::Dyadic(operator, left, right) => {
                Term::Dyadic(operator, Box::new([left, right].map(|operand| self.value(operand))))
            }
            Node::Choose(condition, yes, no) => {
                Term::Choose(Box::new([condition, yes, no].map(|operand| self.value(operand))))
            }
            Node::Full(stack) => Term::Full(names.resolve(stack)),
            Node::Empty(stack) => Term::Empty(names.resolve(stack)),
            Node::Slot(_) | Node::Variable(_) | Node::Call(..) | Node::Pop(_) => Term::Unknown,
        });
        Expression { term, ty }
    }
}
