//! Takes an instruction pattern; gives instances of it, in which every operator, form, type and literal is chosen.
//!
//! Choices are random, but lean towards what has not been seen. `verify` runs instances, and `check` matches them.

mod expand;
mod hints;
mod literals;
mod space;
mod typing;

use std::collections::HashSet;

use fastrand::Rng;
pub(crate) use hints::{Hint, interesting_integer, ordinary_real, real_lane};
use ilcg_runtime::ir::{Dyadic, Monadic, Type};
use ilcg_runtime::machine::RegisterId;
use ilcg_syntax::description::{OperationId, PatternId};
pub(crate) use space::Space;
pub(crate) use typing::holds;

/// A position in [`Instance::nodes`].
pub(crate) type NodeId = usize;
/// A position in [`Instance::operands`].
pub(crate) type OperandId = usize;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Integer(i128),
    Real(f64),
    /// The vector that counts up from this.
    Range(i128),
    Operand(OperandId),
    Memory(NodeId),
    Monadic(Monadic, NodeId),
    Dyadic(Dyadic, NodeId, NodeId),
    Choose(NodeId, NodeId, NodeId),
    /// Not a value: its type is what a type parameter stands for.
    TypeParameter,
}

impl Kind {
    pub fn children(self) -> Vec<NodeId> {
        match self {
            Kind::Memory(operand) | Kind::Monadic(_, operand) => vec![operand],
            Kind::Dyadic(_, left, right) => vec![left, right],
            Kind::Choose(test, yes, no) => vec![test, yes, no],
            _ => Vec::new(),
        }
    }
}

/// Something that is chosen anew for each instance.
#[derive(Clone, Debug)]
pub(crate) enum Operand {
    Register(RegisterOperand),
    Literal(Literal),
    /// The address of this byte of the state.
    DataLabel(i64),
    /// The label that the instruction jumps to, plants or calls.
    CodeLabel,
    Popped(RegisterId),
}

#[derive(Clone, Debug)]
pub(crate) struct RegisterOperand {
    pub chosen: RegisterId,
    pub class: Vec<RegisterId>,
    pub is_read: bool,
    pub is_written: bool,
    /// Whether the template may leave anything in it, as it may in a scratch register.
    pub is_destroyed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Literal {
    /// As a lane of its type holds it.
    pub bits: i64,
    /// Whether `bits` counts from the state's address, which is not known until the program is linked.
    pub is_address: bool,
    types: Vec<Type>,
    ranges: Vec<(i128, i128)>,
    /// The pattern and position of its parameter.
    origin: (PatternId, usize),
}

/// What the instruction does, in terms of nodes.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    Assign(NodeId, NodeId),
    Push(RegisterId, NodeId),
    Goto(NodeId),
    /// With `returns`, the callee returns at once; otherwise the trial ends in it.
    Call {
        target: NodeId,
        returns: bool,
    },
    Interrupt(NodeId),
    If(NodeId, Box<Action>),
    For([NodeId; 4], Box<Action>),
    Label,
    Plant(NodeId),
    Reserve(NodeId),
    Nothing,
}

/// What a parameter stands for.
#[derive(Clone, Debug, Default)]
pub(crate) enum Binding {
    #[default]
    Unbound,
    Text(String),
    /// A count of lanes, or an end of a `RANGE`: this much more than the lanes of this node.
    Lanes(NodeId, i128),
    Type(NodeId),
    Operand(OperandId),
    Local(usize),
    /// One half of a register operand.
    Half(OperandId, ilcg_runtime::machine::Half),
    Pattern(Use),
}

/// One use of a pattern.
#[derive(Clone, Debug)]
pub(crate) struct Use {
    pub pattern: PatternId,
    pub bindings: Vec<Binding>,
}

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub nodes: Vec<Node>,
    pub operands: Vec<Operand>,
    pub action: Action,
    /// The registers that the template may overwrite, besides its operands.
    pub clobbers: Vec<RegisterId>,
    pub top: Use,
    /// What its parameters for operations stand for.
    pub operations: Vec<OperationId>,
    constraints: Vec<typing::Constraint>,
}

/// Something worth seeing at least once for each pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Feature {
    /// This member of this parameter's class.
    Alternative(PatternId, usize, usize),
    Operator(Dyadic, Type),
    /// The same with neither operand constant. Against one literal, a wrong operator may agree with the right one.
    VaryingOperator(Dyadic, Type),
    Conversion(Type, Type),
    Result(Type),
    Register(RegisterId),
    /// These two operands in one register, and no others.
    Sharing(OperandId, OperandId),
    /// This parameter's literal at the bottom or the top of its range, or with this sign.
    Literal(PatternId, usize, literals::Extreme),
    Returns(bool),
}

/// Why a candidate came to nothing.
pub(crate) type Obstacle = String;

impl Instance {
    fn features_of(&self, node: NodeId) -> Vec<Feature> {
        let Node { kind, ty } = self.nodes[node];
        match kind {
            Kind::Dyadic(operator, left, right) => {
                let ty = self.nodes[left].ty;
                let varies = !self.is_constant(left) && !self.is_constant(right);
                let varying = varies.then_some(Feature::VaryingOperator(operator, ty));
                varying.into_iter().chain([Feature::Operator(operator, ty)]).collect()
            }
            Kind::Monadic(_, operand) => vec![Feature::Conversion(self.nodes[operand].ty, ty)],
            Kind::Memory(_) | Kind::TypeParameter => vec![Feature::Result(ty)],
            _ => Vec::new(),
        }
    }

    /// The hint for each node.
    pub fn hints(&self) -> Vec<Hint> {
        hints::of(self)
    }

    /// The first node that an operand is.
    pub fn node_of(&self, operand: OperandId) -> Option<NodeId> {
        self.nodes.iter().position(|node| node.kind == Kind::Operand(operand))
    }

    /// The values that are taken off stacks, in the order in which they were pushed.
    pub fn pops(&self) -> impl DoubleEndedIterator<Item = (NodeId, RegisterId)> {
        self.nodes.iter().enumerate().filter_map(|(id, node)| match node.kind {
            Kind::Operand(operand) => {
                if let Operand::Popped(stack) = self.operands[operand] {
                    Some((id, stack))
                } else {
                    None
                }
            }
            _ => None,
        })
    }

    /// Whether a node's value is settled before the program runs.
    pub fn is_constant(&self, node: NodeId) -> bool {
        match self.nodes[node].kind {
            Kind::Operand(operand) => !matches!(self.operands[operand], Operand::Register(_) | Operand::Popped(_)),
            Kind::Memory(_) => false,
            kind => kind.children().into_iter().all(|child| self.is_constant(child)),
        }
    }

    /// The action under any `if` and `for`.
    pub fn deed(&self) -> &Action {
        let mut action = &self.action;
        while let Action::If(_, inner) | Action::For(_, inner) = action {
            action = inner;
        }
        action
    }
}

/// The search for one pattern's instances.
pub(crate) struct Search {
    pub random: Rng,
    seen: HashSet<Feature>,
    /// What the current candidate shows.
    features: Vec<Feature>,
}

impl Search {
    pub fn new(random: Rng) -> Search {
        Search { random, seen: HashSet::new(), features: Vec::new() }
    }

    /// Starts a candidate: its operators and forms are chosen, but not yet its types and literals.
    pub fn shape(&mut self, space: &Space<'_>, pattern: PatternId) -> Result<Instance, Obstacle> {
        self.features.clear();
        expand::expand(space, pattern, self)
    }

    pub fn assign_types(&mut self, space: &Space<'_>, instance: &mut Instance) -> Result<(), Obstacle> {
        typing::assign(space, instance, self)?;
        self.features.extend((0..instance.nodes.len()).flat_map(|node| instance.features_of(node)));
        Ok(())
    }

    /// `adjust` may change the literals before the preconditions are tested, or refuse them.
    pub fn assign_literals(
        &mut self,
        space: &Space<'_>,
        instance: &mut Instance,
        adjust: impl FnMut(&mut Instance, &mut Rng) -> Result<(), Obstacle>,
    ) -> Result<(), Obstacle> {
        literals::assign(space, instance, self, adjust)
    }

    /// Notes something that the current candidate shows.
    pub fn note(&mut self, feature: Feature) {
        self.features.push(feature);
    }

    /// Whether the current candidate shows anything that none of those kept has.
    pub fn is_novel(&self) -> bool {
        self.features.iter().any(|feature| !self.seen.contains(feature))
    }

    /// Whether the current candidate is the first to have some operator between two values that vary.
    pub fn has_new_operator(&self) -> bool {
        self.features
            .iter()
            .any(|feature| matches!(feature, Feature::VaryingOperator(..)) && !self.seen.contains(feature))
    }

    pub fn keep(&mut self) {
        self.seen.extend(self.features.drain(..));
    }

    /// One of the options, for choice one that has not been seen. Not always, since that one may be impossible.
    pub fn prefer_new<T: Copy>(&mut self, options: &[T], feature: impl Fn(T) -> Feature) -> Option<T> {
        let new: Vec<T> = options.iter().copied().filter(|option| !self.seen.contains(&feature(*option))).collect();
        let pool = if new.is_empty() || self.random.u8(..3) == 0 { options } else { &new[..] };
        self.random.choice(pool).copied()
    }
}
