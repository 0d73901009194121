//! Takes an instance's nodes and what their types must satisfy; gives each node a type, at random among those possible.

use ilcg_runtime::ir::{Dyadic, Type};

use super::{Feature, Instance, Kind, NodeId, Obstacle, Operand, Search, Space};

/// A set of types has one bit for each.
pub(crate) const MAX_TYPES: usize = 128;
type Domain = u128;

/// What the meaning asks beyond the rules of its operators.
#[derive(Clone, Debug)]
pub(super) enum Constraint {
    Same(NodeId, NodeId),
    Address(NodeId),
    Integer(NodeId),
    ScalarInteger(NodeId),
    Lanes(NodeId, i128),
    /// A cast to one of these types.
    Accepted(NodeId, Vec<Type>),
    /// A cast to a type parameter with these members, or to a vector of it.
    Binds {
        parameter: NodeId,
        node: NodeId,
        members: Option<Vec<Type>>,
        lanes: Option<u16>,
    },
    /// It is on a stack that is declared to hold this type.
    Stacked(NodeId, Type),
    /// It is planted as data.
    Datum(NodeId),
}

type Relation<'a> = (NodeId, NodeId, Box<dyn Fn(Type, Type) -> bool + 'a>);

struct Solver<'a> {
    types: &'a [Type],
    domains: Vec<Domain>,
    equal: Vec<(NodeId, NodeId)>,
    relations: Vec<Relation<'a>>,
}

/// Whether a register that is declared to hold one type is used for another.
pub(crate) fn holds(register: Type, value: Type, either_sign: bool) -> bool {
    let is_alike = register.is_integer() && value.is_integer() && register.with_sign(true) == value.with_sign(true);
    register.accepts(value) || (either_sign && is_alike)
}

pub(super) fn assign(space: &Space<'_>, instance: &mut Instance, search: &mut Search) -> Result<(), Obstacle> {
    let constraints = &std::mem::take(&mut instance.constraints);
    let impossible = || "no tree has the types that it asks for".to_owned();
    let mut attempts =
        [false, true].into_iter().map(|either_sign| Solver::new(space, instance, constraints, either_sign));
    let mut solver = attempts.find_map(|mut solver| solver.propagate().then_some(solver)).ok_or_else(impossible)?;
    // Operators' operands decide what is worth seeing, so they go first.
    let mut order: Vec<(NodeId, Option<Dyadic>)> = (0..instance.nodes.len()).map(|node| (node, None)).collect();
    let operands = instance.nodes.iter().rev().filter_map(|node| {
        if let Kind::Dyadic(operator, left, _) = node.kind { Some((left, Some(operator))) } else { None }
    });
    order.reverse();
    order.splice(..0, operands);
    for (node, operator) in order {
        if solver.domains[node].count_ones() > 1 {
            let options: Vec<usize> = indices(solver.domains[node]).collect();
            let feature = |ty: Type| operator.map_or(Feature::Result(ty), |operator| Feature::Operator(operator, ty));
            let chosen = search.prefer_new(&options, |index| feature(space.types[index]));
            solver.domains[node] = chosen.map_or(0, |index| 1 << index);
            if !solver.propagate() {
                return Err(impossible());
            }
        }
    }
    for (node, domain) in instance.nodes.iter_mut().zip(solver.domains) {
        node.ty = space.types[domain.trailing_zeros() as usize];
    }
    Ok(())
}

fn indices(mut domain: Domain) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (domain != 0).then(|| domain.trailing_zeros() as usize);
        domain &= domain.wrapping_sub(1);
        index
    })
}

fn is_scalar_integer(ty: Type) -> bool {
    ty.is_integer() && !ty.is_vector()
}

impl<'a> Solver<'a> {
    fn new(space: &'a Space<'_>, instance: &Instance, constraints: &'a [Constraint], either_sign: bool) -> Solver<'a> {
        let everything = Domain::MAX >> (MAX_TYPES - space.types.len());
        let domains = vec![everything; instance.nodes.len()];
        let mut solver = Solver { types: &space.types, domains, equal: Vec::new(), relations: Vec::new() };
        let pointer = space.pointer;
        let is_address = move |ty: Type| is_scalar_integer(ty) && !ty.is_format() && ty.bits() == pointer.bits();
        for (id, node) in instance.nodes.iter().enumerate() {
            let Kind::Operand(operand) = node.kind else {
                solver.operator(id, node.kind);
                continue;
            };
            match &instance.operands[operand] {
                Operand::Register(register) => {
                    let mut declared: Vec<Type> = register.class.iter().map(|id| space.register(*id).ty).collect();
                    declared.dedup();
                    solver.keep(id, |ty| declared.iter().any(|declared| holds(*declared, ty, either_sign)));
                }
                Operand::Literal(literal) => {
                    let has_integers =
                        !literal.ranges.is_empty() || literal.types.iter().any(|ty| is_scalar_integer(*ty));
                    solver.keep(id, |ty| {
                        !ty.is_vector()
                            && if ty.is_real() { literal.types.contains(&ty) } else { has_integers && ty.is_integer() }
                    });
                }
                Operand::DataLabel(_) | Operand::CodeLabel => solver.keep(id, |ty| ty == pointer),
                Operand::Popped(_) => {}
            }
        }
        for constraint in constraints {
            match *constraint {
                Constraint::Same(first, second) => solver.equal.push((first, second)),
                Constraint::Address(node) => solver.keep(node, is_address),
                Constraint::Integer(node) => solver.keep(node, Type::is_integer),
                Constraint::ScalarInteger(node) => solver.keep(node, is_scalar_integer),
                Constraint::Lanes(node, lanes) => solver.keep(node, |ty| i128::from(ty.lanes()) == lanes),
                Constraint::Accepted(node, ref types) => {
                    solver.keep(node, |ty| types.iter().any(|member| member.accepts(ty)))
                }
                Constraint::Binds { parameter, node, ref members, lanes } => {
                    solver.binds(parameter, node, members.as_deref(), lanes)
                }
                Constraint::Stacked(node, declared) => solver.stacked(node, declared, constraints),
                Constraint::Datum(node) => {
                    if let Kind::Operand(operand) = instance.nodes[node].kind
                        && let Operand::Literal(literal) = &instance.operands[operand]
                    {
                        solver.keep(node, |ty| {
                            literal
                                .types
                                .iter()
                                .any(|member| member.bits() == ty.bits() && member.is_real() == ty.is_real())
                        });
                    }
                }
            }
        }
        solver
    }

    fn keep(&mut self, node: NodeId, test: impl Fn(Type) -> bool) {
        self.domains[node] = indices(self.domains[node])
            .filter(|index| test(self.types[*index]))
            .fold(0, |domain, index| domain | 1 << index);
    }

    fn relate(&mut self, first: NodeId, second: NodeId, relation: impl Fn(Type, Type) -> bool + 'a) {
        self.relations.push((first, second, Box::new(relation)));
    }

    /// A parameter stands for the tree's own type if that is a member, and otherwise for a format that accepts it.
    fn binds(&mut self, parameter: NodeId, node: NodeId, members: Option<&'a [Type]>, lanes: Option<u16>) {
        self.keep(node, |ty| lanes.is_none_or(|lanes| ty.lanes() == lanes));
        self.keep(parameter, |ty| members.is_none_or(|members| members.contains(&ty)));
        if members.is_none() && lanes.is_none() {
            return self.equal.push((parameter, node));
        }
        self.relate(parameter, node, move |bound, ty| {
            let ty = if lanes.is_some() { ty.element() } else { ty };
            bound == ty || (bound.accepts(ty) && members.is_some_and(|members| !members.contains(&ty)))
        });
    }

    /// A stack holds what casts say that it does; without one, scalars of its own kind.
    fn stacked(&mut self, node: NodeId, declared: Type, constraints: &[Constraint]) {
        let is_cast = |constraint: &Constraint| match constraint {
            Constraint::Accepted(cast, _) | Constraint::Binds { node: cast, members: Some(_), .. } => *cast == node,
            _ => false,
        };
        if !constraints.iter().any(is_cast) {
            self.keep(node, |ty| {
                ty.lanes() == declared.lanes() && (declared.is_real() || ty.bits() <= declared.bits())
            });
        }
    }

    fn operator(&mut self, id: NodeId, kind: Kind) {
        match kind {
            Kind::Integer(value) => {
                let fits = |ty: Type| (ty.with_sign(true).lowest()..=ty.highest()).contains(&value);
                self.keep(id, |ty| ty.is_real() || (ty.is_integer() && fits(ty)));
            }
            Kind::Real(_) => self.keep(id, Type::is_real),
            Kind::Range(_) => self.keep(id, |ty| ty.is_integer() && ty.is_vector()),
            Kind::Monadic(operator, operand) if operator.is_conversion() => {
                self.relate(operand, id, move |from, to| operator.applies(from, to) && from != to);
            }
            Kind::Monadic(operator, operand) => {
                self.equal.push((id, operand));
                self.keep(id, |ty| operator.applies(ty, ty));
            }
            Kind::Dyadic(operator, left, right) => self.dyadic(id, operator, [left, right]),
            Kind::Choose(test, yes, no) => {
                self.equal.extend([(id, yes), (id, no)]);
                self.keep(test, Type::is_integer);
                self.relate(test, id, |test, ty| {
                    !test.is_vector() || (test.lanes() == ty.lanes() && test.bits() == ty.bits())
                });
            }
            Kind::Operand(_) | Kind::Memory(_) | Kind::TypeParameter => {}
        }
    }

    fn dyadic(&mut self, id: NodeId, operator: Dyadic, [left, right]: [NodeId; 2]) {
        if operator == Dyadic::Subscript {
            self.keep(right, is_scalar_integer);
            return self.relate(left, id, |vector, lane| vector.is_vector() && vector.element() == lane);
        }
        let result = |ty: Type| if operator.is_comparison() { Type::INT8.with_lanes(ty.lanes()) } else { ty };
        self.keep(left, |ty| operator.applies(ty, ty, result(ty)));

        if matches!(operator, Dyadic::ShiftLeft | Dyadic::ShiftRight) {
            self.relate(left, right, |value, count| value == count || is_scalar_integer(count));
        } else {
            self.equal.push((left, right));
        }
        if operator.is_comparison() {
            self.relate(left, id, |operands, truth| truth.is_integer() && truth.lanes() == operands.lanes());
        } else {
            self.equal.push((left, id));
        }
    }

    /// Removes the types that no choice for a neighbour goes with. Gives whether every node has one left.
    fn propagate(&mut self) -> bool {
        loop {
            let before = self.domains.clone();
            for _ in 0..2 {
                for &(first, second) in &self.equal {
                    self.domains[first] &= self.domains[second];
                    self.domains[second] = self.domains[first];
                }
            }
            for (first, second, relation) in &self.relations {
                let (mut firsts, mut seconds) = (0, 0);
                for one in indices(self.domains[*first]) {
                    for other in
                        indices(self.domains[*second]).filter(|other| relation(self.types[one], self.types[*other]))
                    {
                        (firsts, seconds) = (firsts | 1 << one, seconds | 1 << other);
                    }
                }
                self.domains[*first] = firsts;
                self.domains[*second] &= seconds;
            }
            if self.domains.contains(&0) || self.domains == before {
                return !self.domains.contains(&0);
            }
        }
    }
}
