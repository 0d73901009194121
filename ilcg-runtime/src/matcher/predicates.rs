//! The tests that patterns are made of: each takes a tree; gives its operands or a binding, or `None`.

use super::explain::{Attempt, Reason};
use super::goals::{Mode, Operands};
use super::{Binding, Destination, Form, Selection, Source, Storage, Subject, printable};
use crate::ir::{Dyadic, Monadic, Node, Tree, Type};
use crate::machine::{ClassId, PatternId, RegisterId};

impl Selection<'_> {
    /// Says that the tests up to the next such call are this instruction's.
    #[inline]
    pub fn attempt(&mut self, pattern: PatternId) {
        if let Some(trace) = &mut self.trace {
            trace.push(Attempt { pattern, passed: 0, reason: None });
        }
    }

    #[inline]
    pub(super) fn verdict<T>(&mut self, outcome: Option<T>, reason: impl FnOnce() -> Reason) -> Option<T> {
        if let Some(trace) = &mut self.trace {
            Attempt::record(trace, outcome.is_none().then(reason));
        }
        outcome
    }

    #[inline]
    fn require(&mut self, holds: bool, reason: impl FnOnce() -> Reason) -> Option<()> {
        self.verdict(holds.then_some(()), reason)
    }

    /// The address of a memory location.
    pub fn memory(&mut self, tree: Tree) -> Option<Tree> {
        let found = if let Node::Memory(address) = self.trees.node(tree) { Some(address) } else { None };
        self.verdict(found, || Reason::Expected(tree, "memory"))
    }

    /// The operand of this operator.
    pub fn monadic(&mut self, tree: Tree, operator: Monadic) -> Option<Tree> {
        let found = match self.trees.node(tree) {
            Node::Monadic(actual, operand) if actual == operator => Some(operand),
            _ => None,
        };
        self.verdict(found, || Reason::Expected(tree, operator.name()))
    }

    /// The operands of this operator.
    pub fn dyadic(&mut self, tree: Tree, operator: Dyadic) -> Option<[Tree; 2]> {
        let found = match self.trees.node(tree) {
            Node::Dyadic(actual, left, right) if actual == operator => Some([left, right]),
            _ => None,
        };
        self.verdict(found, || Reason::Expected(tree, operator.name()))
    }

    /// The first of these operations that is the tree's operator, and its operands.
    pub fn operation(&mut self, tree: Tree, operations: &[(Dyadic, usize)]) -> Option<(Binding, [Tree; 2])> {
        let found = match self.trees.node(tree) {
            Node::Dyadic(actual, left, right) => {
                let operation = operations.iter().find(|(operator, _)| *operator == actual);
                operation.map(|&(_, position)| (Binding::Operation(position), [left, right]))
            }
            _ => None,
        };
        self.verdict(found, || Reason::Expected(tree, "one of its operations"))
    }

    /// That the tree's operands may change places.
    pub fn commutes(&mut self, tree: Tree) -> Option<()> {
        let holds = matches!(self.trees.node(tree), Node::Dyadic(operator, left, _) if operator.commutes(self.trees.type_of(left)));
        self.require(holds, || Reason::Expected(tree, "commutative"))
    }

    /// The condition and the alternatives of a `CHOOSE`.
    pub fn choose(&mut self, tree: Tree) -> Option<[Tree; 3]> {
        let found = if let Node::Choose(condition, yes, no) = self.trees.node(tree) {
            Some([condition, yes, no])
        } else {
            None
        };
        self.verdict(found, || Reason::Expected(tree, "CHOOSE"))
    }

    /// The number of the tree's lanes.
    pub fn lanes(&self, tree: Tree) -> Binding {
        Binding::Number(self.trees.type_of(tree).lanes().into())
    }

    /// The first and last lane of a `RANGE`.
    pub fn range(&mut self, tree: Tree) -> Option<[Binding; 2]> {
        let last = i64::from(self.trees.type_of(tree).lanes()) - 1;
        let found =
            if let Node::Range(first) = self.trees.node(tree) { Some([first, first.wrapping_add(last)]) } else { None };
        self.verdict(found, || Reason::Expected(tree, "RANGE")).map(|ends| ends.map(Binding::Number))
    }

    /// That the tree is `FULL(stack)`, or else `EMPTY(stack)`.
    pub fn stack_test(&mut self, tree: Tree, stack: RegisterId, full: bool) -> Option<()> {
        let holds = match (self.trees.node(tree), full) {
            (Node::Full(named), true) | (Node::Empty(named), false) => self.names.resolve(named) == stack,
            _ => false,
        };
        self.require(holds, || Reason::Expected(tree, if full { "FULL" } else { "EMPTY" }))
    }

    /// That a parameter which occurs twice stands for the same tree.
    pub fn same(&mut self, tree: Tree, earlier: Tree) -> Option<()> {
        self.require(tree == earlier, || Reason::Different(tree, earlier))
    }

    /// That an operation or number which occurs twice is the same.
    pub fn agrees(&mut self, tree: Tree, binding: Binding, earlier: Binding) -> Option<()> {
        self.require(binding == earlier, || Reason::Expected(tree, "what it names"))
    }

    /// The type of the tree, or of its lanes if it has as many as `lanes` says. With `types` it has to be one that they
    /// accept, and an untyped format among them stands in for a type that is not.
    pub fn typed(&mut self, tree: Tree, types: Option<&[Type]>, lanes: Option<u16>) -> Option<Binding> {
        let found = self.tested_type(tree, lanes).and_then(|ty| match types {
            Some(types) if !types.contains(&ty) => types.iter().copied().find(|member| member.accepts(ty)),
            _ => Some(ty),
        });
        self.verdict(found.map(Binding::Type), || Reason::Type(tree))
    }

    /// That the type of the tree, or of its lanes, is the one that a parameter already stands for.
    pub fn typed_as(&mut self, tree: Tree, earlier: Binding, lanes: Option<u16>) -> Option<()> {
        let holds =
            matches!((earlier, self.tested_type(tree, lanes)), (Binding::Type(bound), Some(ty)) if bound.accepts(ty));
        self.require(holds, || Reason::Type(tree))
    }

    fn tested_type(&self, tree: Tree, lanes: Option<u16>) -> Option<Type> {
        let ty = self.trees.type_of(tree);
        lanes.map_or(Some(ty), |lanes| (ty.lanes() == lanes).then(|| ty.element()))
    }

    /// That the tree could be an address.
    pub fn pointer(&mut self, tree: Tree) -> Option<Binding> {
        let ty = self.trees.type_of(tree);
        let holds = ty.is_integer() && ty.with_sign(true) == self.trees.pointer().with_sign(true);
        self.verdict(holds.then_some(Binding::Type(ty)), || Reason::Type(tree))
    }

    /// That the tree is a scalar integer: what arithmetic means in a pattern that names no other kind of type.
    pub fn integral(&mut self, tree: Tree) -> Option<()> {
        let ty = self.trees.type_of(tree);
        self.require(ty.is_integer() && !ty.is_vector(), || Reason::Type(tree))
    }

    /// The tree, or what it has in every lane.
    fn lane(&self, tree: Tree) -> (Node, Type) {
        let lane = if let Node::Monadic(Monadic::Replicate, scalar) = self.trees.node(tree) { scalar } else { tree };
        (self.trees.node(lane), self.trees.type_of(lane))
    }

    /// That the tree is this number, or has it in every lane.
    pub fn integer(&mut self, tree: Tree, value: i128) -> Option<()> {
        let holds = match self.lane(tree) {
            (Node::Integer(held), ty) => ty.value(held) == value || i128::from(ty.with_sign(true).wrap(held)) == value,
            (Node::Real(bits), _) => bits == (value as f64).to_bits(),
            _ => false,
        };
        self.require(holds, || Reason::Number(tree, value as f64))
    }

    /// That the tree is the real with these bits as an `f64`, or has it in every lane.
    pub fn real(&mut self, tree: Tree, bits: u64) -> Option<()> {
        self.require(self.lane(tree).0 == Node::Real(bits), || Reason::Number(tree, f64::from_bits(bits)))
    }

    /// A literal of one of these types, or an integer that fits one of them or lies in one of the ranges.
    pub fn literal(&mut self, tree: Tree, types: &[Type], ranges: &[(i128, i128)]) -> Option<Binding> {
        let ty = self.trees.type_of(tree);
        let holds = match self.trees.node(tree) {
            Node::Integer(held) => {
                let value = ty.value(held);
                let fits = |member: &Type| member.is_integer() && (member.lowest()..=member.highest()).contains(&value);
                types.iter().any(|member| member.accepts(ty) || (!member.is_vector() && fits(member)))
                    || ranges.iter().any(|&(least, most)| (least..=most).contains(&value))
            }
            Node::Real(_) => self.model.real_literals && types.contains(&ty),
            _ => false,
        };
        self.verdict(holds.then_some(Binding::Constant(tree)), || Reason::Expected(tree, "a literal that fits"))
    }

    /// A literal to be planted as data, which has to be exactly as wide as one of these types, and of its kind.
    pub fn datum(&mut self, tree: Tree, types: &[Type]) -> Option<Binding> {
        let ty = self.trees.type_of(tree);
        let holds = matches!(self.trees.node(tree), Node::Integer(_) | Node::Real(_))
            && types.iter().any(|member| member.bits() == ty.bits() && member.is_real() == ty.is_real());
        self.verdict(holds.then_some(Binding::Constant(tree)), || Reason::Expected(tree, "a literal of its width"))
    }

    /// The address of a symbol or label.
    pub fn label(&mut self, tree: Tree) -> Option<Binding> {
        let holds = matches!(self.trees.node(tree), Node::Symbol(_) | Node::Label(_));
        self.verdict(holds.then_some(Binding::Constant(tree)), || Reason::Expected(tree, "a label"))
    }

    fn source(&mut self, tree: Tree, class: ClassId) -> Option<Source> {
        let (file, ty) = (&self.model.file, self.trees.type_of(tree));
        if let Some(named) = self.named_location(tree) {
            if file.name_in(class, named, ty).is_some() && (self.fits_named(class, ty) || !file.is_allocatable(named)) {
                return Some(Source { tree, holder: tree, cover: None });
            } else if self.mode == Mode::Allocated(Operands::InPlace) {
                return None;
            }
        }
        if !file.accepts(class, ty) {
            return None;
        }
        self.in_bank(tree, file.class_bank(class))
    }

    /// Whether a register that a tree names may be used as `ty` through this class.
    fn fits_named(&self, class: ClassId, ty: Type) -> bool {
        self.model.file.accepts(class, ty) || self.model.file.class_types(class).is_empty()
    }

    /// The tree's value in a register of this class.
    pub fn read(&mut self, tree: Tree, class: ClassId) -> Option<Binding> {
        let found = self.source(tree, class).map(|source| Binding::Read(class, source));
        self.verdict(found, || Reason::Register(tree))
    }

    /// The tree's value in the register of this class that will receive the result.
    pub fn tied(&mut self, tree: Tree, class: ClassId) -> Option<Binding> {
        let found = self.source(tree, class).map(|source| Binding::Tied(class, source));
        self.verdict(found, || Reason::Register(tree))
    }

    /// A variable or register that is assigned on some paths only, in a register of this class.
    pub fn updated(&mut self, tree: Tree, class: ClassId) -> Option<Binding> {
        let (file, ty) = (&self.model.file, self.trees.type_of(tree));
        let holds = match self.trees.node(tree) {
            Node::Variable(_) => {
                file.accepts(class, ty) && self.model.storage.of(ty) == Storage::Bank(file.class_bank(class))
            }
            _ => self.named_location(tree).is_some_and(|named| file.name_in(class, named, ty).is_some()),
        };
        self.verdict(holds.then_some(Binding::Updated(class, tree)), || Reason::Register(tree))
    }

    /// The tree's value on top of this stack.
    pub fn popped(&mut self, tree: Tree, stack: RegisterId) -> Option<Binding> {
        let found = self.on_stack(tree, stack).map(|source| Binding::Popped(stack, source));
        self.verdict(found, || Reason::Stack(tree))
    }

    /// A register of this class for the subject's value.
    pub fn result(&mut self, subject: &Subject, class: ClassId) -> Option<Binding> {
        let (file, ty) = (&self.model.file, self.trees.type_of(subject.roots[0]));
        let holds = match subject.destination {
            Destination::Bank(bank) => file.class_bank(class) == bank && file.accepts(class, ty),
            Destination::Location(location) => {
                file.name_in(class, location, ty).is_some() && self.fits_named(class, ty)
            }
            _ => false,
        };
        self.verdict(holds.then_some(Binding::Result(class)), || Reason::Destination)
    }

    /// That the subject's value is wanted on this stack.
    pub fn pushes(&mut self, subject: &Subject, stack: RegisterId) -> Option<()> {
        self.require(subject.form == Form::Compute && subject.destination == Destination::Stack(stack), || {
            Reason::Destination
        })
    }

    /// A match of a pattern that does nothing but wrap the parameter at this position in some text.
    pub fn wrapped(&mut self, inner: Binding, pattern: PatternId, position: usize) -> Option<Binding> {
        let mut bindings = vec![Binding::Unbound; position];
        bindings.push(inner);
        self.finish(pattern, &bindings).map(Binding::Pattern)
    }

    /// The number that a binding stands for in a precondition.
    pub fn number(&self, binding: Binding) -> Option<i128> {
        if let Binding::Number(number) = binding {
            return Some(number.into());
        }
        let tree = self.constant_of(binding)?;
        self.trees.integer_value(tree).map(|held| self.trees.type_of(tree).value(held))
    }

    /// That a formula in a template has a value, and one that 64 bits hold.
    pub fn computed(&mut self, value: Option<i128>) -> Option<Binding> {
        self.verdict(printable(value).map(Binding::Number), || Reason::Formula)
    }

    /// That a precondition has a value, and not zero.
    pub fn precondition(&mut self, value: Option<i128>) -> Option<()> {
        self.require(value.is_some_and(|value| value != 0), || Reason::Precondition)
    }
}
