//! Takes a pattern; gives its meaning as plain nodes, with one alternative taken for each parameter, and what the
//! nodes' types have to satisfy.

use ilcg_runtime::ir::{Dyadic, Monadic, Type};
use ilcg_runtime::machine::RegisterId;
use ilcg_syntax::description::{
    Cast, Class, Clobber, Meaning, Member, OperationId, Pattern, PatternId, TypeTest, Value,
};

use super::typing::Constraint;
use super::{
    Action, Binding, Feature, Instance, Kind, Literal, Node, NodeId, Obstacle, Operand, OperandId, RegisterOperand,
    Search, Space, Use,
};
use crate::plan::stated;

/// Patterns may be recursive.
const DEEPEST: usize = 12;
const MOST_NODES: usize = 200;

/// What a value is there for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Value,
    Destination,
    /// An address to jump to.
    Code,
}

/// The parameters of one use of a pattern.
struct Scope<'a> {
    pattern: &'a Pattern,
    id: PatternId,
    bindings: Vec<Binding>,
    /// The node of each parameter that has been met.
    nodes: Vec<Option<NodeId>>,
    /// The registers that the meaning names outright.
    named: Vec<(RegisterId, NodeId)>,
}

struct Expander<'a> {
    space: &'a Space<'a>,
    search: &'a mut Search,
    nodes: Vec<Node>,
    operands: Vec<Operand>,
    constraints: Vec<Constraint>,
    clobbers: Vec<RegisterId>,
    operations: Vec<OperationId>,
    locals: usize,
    depth: usize,
}

pub(super) fn expand(space: &Space<'_>, pattern: PatternId, search: &mut Search) -> Result<Instance, Obstacle> {
    let (nodes, operands, constraints, clobbers, operations) = Default::default();
    let mut expander =
        Expander { space, search, nodes, operands, constraints, clobbers, operations, locals: 0, depth: 0 };
    let mut scope = expander.open(pattern)?;
    let action = expander.action(&space.description.patterns[pattern.0].meaning, &mut scope)?;
    let destroys_all = scope.pattern.clobbers.is_none();
    let top = expander.close(scope);
    let Expander { nodes, mut operands, constraints, clobbers, operations, .. } = expander;
    for operand in &mut operands {
        if let Operand::Register(register) = operand {
            register.is_destroyed = (register.is_destroyed || destroys_all) && !register.is_written;
        }
    }
    Ok(Instance { nodes, operands, action, clobbers, top, operations, constraints })
}

impl<'a> Expander<'a> {
    fn open(&mut self, id: PatternId) -> Result<Scope<'a>, Obstacle> {
        let pattern = &self.space.description.patterns[id.0];
        if !pattern.applies {
            return Err(format!("`{}` never applies", pattern.name));
        }
        let count = pattern.parameters.len();
        Ok(Scope { pattern, id, bindings: vec![Binding::Unbound; count], nodes: vec![None; count], named: Vec::new() })
    }

    /// Adds what the template has to itself, and what it overwrites.
    fn close(&mut self, mut scope: Scope<'a>) -> Use {
        for (position, parameter) in scope.pattern.parameters.iter().enumerate() {
            match &parameter.class {
                Class::Scratch(class) => {
                    let scratch = self.register(class.clone());
                    self.mark(scratch, |register| register.is_destroyed = true);
                    scope.bindings[position] = Binding::Operand(scratch);
                }
                Class::Local => {
                    scope.bindings[position] = Binding::Local(self.locals);
                    self.locals += 1;
                }
                Class::Half(whole, half) => {
                    if let Binding::Operand(whole) = scope.bindings[*whole] {
                        scope.bindings[position] = Binding::Half(whole, *half);
                    }
                }
                _ => {}
            }
        }
        for clobber in scope.pattern.clobbers.iter().flatten() {
            match *clobber {
                Clobber::Register(register) => self.clobbers.push(register),
                Clobber::Parameter(position) => self.destroy(&scope.bindings[position]),
            }
        }
        self.clobbers.extend(&scope.pattern.side_effects);
        let mut conditions: Vec<&Value> = scope.pattern.precondition.iter().collect();
        while let Some(condition) = conditions.pop() {
            match condition {
                Value::Free(register) => self.clobbers.push(*register),
                Value::Dyadic(_, left, right) => conditions.extend([&**left, &**right]),
                _ => {}
            }
        }
        Use { pattern: scope.id, bindings: scope.bindings }
    }

    fn destroy(&mut self, binding: &Binding) {
        match binding {
            Binding::Operand(operand) => self.mark(*operand, |register| register.is_destroyed = true),
            Binding::Pattern(inner) => inner.bindings.iter().for_each(|binding| self.destroy(binding)),
            _ => {}
        }
    }

    fn mark(&mut self, operand: OperandId, change: impl FnOnce(&mut RegisterOperand)) {
        if let Operand::Register(register) = &mut self.operands[operand] {
            change(register);
        }
    }

    fn node(&mut self, kind: Kind) -> NodeId {
        self.nodes.push(Node { kind, ty: Type::VOID });
        self.nodes.len() - 1
    }

    fn operand(&mut self, operand: Operand) -> OperandId {
        self.operands.push(operand);
        self.operands.len() - 1
    }

    fn register(&mut self, class: Vec<RegisterId>) -> OperandId {
        let chosen = RegisterId::new(0);
        self.operand(Operand::Register(RegisterOperand {
            chosen,
            class,
            is_read: false,
            is_written: false,
            is_destroyed: false,
        }))
    }

    fn address(&mut self, value: &Value, role: Role, scope: &mut Scope<'a>) -> Result<NodeId, Obstacle> {
        let node = self.value(value, role, scope)?;
        self.constraints.push(Constraint::Address(node));
        Ok(node)
    }

    fn action(&mut self, meaning: &Meaning, scope: &mut Scope<'a>) -> Result<Action, Obstacle> {
        Ok(match meaning {
            Meaning::Assign(destination, source) => {
                let (destination, source) =
                    (self.value(destination, Role::Destination, scope)?, self.value(source, Role::Value, scope)?);
                self.constraints.push(Constraint::Same(destination, source));
                Action::Assign(destination, source)
            }
            Meaning::Push(stack, value) => {
                let (node, holds) = (self.value(value, Role::Value, scope)?, self.space.register(*stack).ty);
                self.constraints.push(Constraint::Stacked(node, holds));
                Action::Push(*stack, node)
            }
            Meaning::Goto(target) => Action::Goto(self.address(target, Role::Code, scope)?),
            Meaning::Interrupt(number) => {
                let number = self.value(number, Role::Value, scope)?;
                self.constraints.push(Constraint::ScalarInteger(number));
                Action::Interrupt(number)
            }
            Meaning::If(condition, body) => {
                let condition = self.value(condition, Role::Value, scope)?;
                self.constraints.push(Constraint::Integer(condition));
                Action::If(condition, Box::new(self.action(body, scope)?))
            }
            Meaning::For(values, body) => {
                let mut nodes = [self.value(&values[0], Role::Destination, scope)?; 4];
                self.constraints.push(Constraint::ScalarInteger(nodes[0]));
                for position in 1..4 {
                    nodes[position] = self.value(&values[position], Role::Value, scope)?;
                    self.constraints.push(Constraint::Same(nodes[0], nodes[position]));
                }
                Action::For(nodes, Box::new(self.action(body, scope)?))
            }
            Meaning::Plant(value) => {
                let node = self.value(value, Role::Value, scope)?;
                self.constraints.push(Constraint::Datum(node));
                Action::Plant(node)
            }
            Meaning::Reserve(label, bytes) => {
                self.address(label, Role::Code, scope)?;
                Action::Reserve(self.address(bytes, Role::Value, scope)?)
            }
            Meaning::Value(value) => self.bare_value(value, scope)?,
        })
    }

    fn bare_value(&mut self, value: &Value, scope: &mut Scope<'a>) -> Result<Action, Obstacle> {
        match value {
            Value::Void => Ok(Action::Nothing),
            Value::Apply(target, _) => {
                Ok(Action::Call { target: self.address(target, Role::Code, scope)?, returns: false })
            }
            _ => {
                let node = self.address(value, Role::Code, scope)?;
                match self.nodes[node].kind {
                    Kind::Operand(operand) if matches!(self.operands[operand], Operand::CodeLabel) => Ok(Action::Label),
                    _ => Err("its meaning is a value that goes nowhere".to_owned()),
                }
            }
        }
    }

    fn value(&mut self, value: &Value, role: Role, scope: &mut Scope<'a>) -> Result<NodeId, Obstacle> {
        if self.nodes.len() > MOST_NODES {
            return Err("its meaning is too large".to_owned());
        }
        let inner = if role == Role::Code { Role::Code } else { Role::Value };
        let kind = match value {
            Value::Parameter(position) => return self.parameter(*position, role, scope),
            Value::Deref(location) => return self.value(location, inner, scope),
            Value::Cast(cast, operand) => return self.cast(cast, operand, role, scope),
            Value::Register(register) => return Ok(self.named_register(*register, role, scope)),
            Value::Memory(address) => Kind::Memory(self.address(address, Role::Value, scope)?),
            _ if role == Role::Destination => return Err("its destination is not a location".to_owned()),
            Value::Integer(value) => Kind::Integer(*value),
            Value::Real(value) => Kind::Real(*value),
            Value::Monadic(operator, operand) => Kind::Monadic(*operator, self.value(operand, inner, scope)?),
            Value::Dyadic(operator, left, right) => {
                Kind::Dyadic(*operator, self.value(left, inner, scope)?, self.value(right, inner, scope)?)
            }
            Value::Operation(position, left, right) => Kind::Dyadic(
                self.operation(*position, scope)?,
                self.value(left, inner, scope)?,
                self.value(right, inner, scope)?,
            ),
            Value::Choose(parts) => {
                let [test, yes, no] = &**parts;
                Kind::Choose(
                    self.value(test, Role::Value, scope)?,
                    self.value(yes, inner, scope)?,
                    self.value(no, inner, scope)?,
                )
            }
            Value::Replicate(scalar, lanes) => {
                let scalar = self.value(scalar, Role::Value, scope)?;
                let node = self.node(Kind::Monadic(Monadic::Replicate, scalar));
                return self.count(node, lanes, 0, scope);
            }
            Value::Range(first, last) => {
                let start = if let Value::Integer(start) = **first { start } else { 0 };
                if let Value::Parameter(position) = **first {
                    scope.bindings[position] = Binding::Text(start.to_string());
                }
                let node = self.node(Kind::Range(start));
                return self.count(node, last, start - 1, scope);
            }
            Value::Pop(stack) => {
                let operand = self.operand(Operand::Popped(*stack));
                self.constraints.push(Constraint::Stacked(self.nodes.len(), self.space.register(*stack).ty));
                Kind::Operand(operand)
            }
            Value::Full(_) | Value::Empty(_) => return Err("it tests whether a stack is full or empty".to_owned()),
            Value::Free(_) | Value::Apply(..) | Value::Void | Value::Unmatched(_) => {
                return Err("no program has a tree like its meaning".to_owned());
            }
        };
        let node = self.node(kind);
        if self.space.is_integral[scope.id.0] {
            let operators = stated::operators(self.space.description, scope.pattern, value);
            let is_bitwise =
                operators.iter().all(|(operator, _)| matches!(operator, Dyadic::And | Dyadic::Or | Dyadic::Xor));
            self.constraints.extend(match kind {
                Kind::Dyadic(_, left, _) if !is_bitwise => Some(Constraint::ScalarInteger(left)),
                Kind::Monadic(
                    Monadic::Negate | Monadic::Abs | Monadic::Square | Monadic::Extend | Monadic::Narrow,
                    _,
                ) => Some(Constraint::ScalarInteger(node)),
                _ => None,
            });
        }
        Ok(node)
    }

    /// Ties a number in the meaning to the lanes of a vector: it is their count plus `more`.
    fn count(&mut self, node: NodeId, written: &Value, more: i128, scope: &mut Scope<'a>) -> Result<NodeId, Obstacle> {
        match *written {
            Value::Integer(value) => self.constraints.push(Constraint::Lanes(node, value - more)),
            Value::Parameter(position) => scope.bindings[position] = Binding::Lanes(node, more),
            _ => return Err("no program has a tree like its meaning".to_owned()),
        }
        Ok(node)
    }

    fn cast(&mut self, cast: &Cast, operand: &Value, role: Role, scope: &mut Scope<'a>) -> Result<NodeId, Obstacle> {
        let node = self.value(operand, role, scope)?;
        let is_location = role == Role::Destination || self.is_location(operand, node);
        let is_address = cast.references > usize::from(is_location);
        self.constraints.extend(is_address.then_some(Constraint::Address(node)));
        let (position, lanes) = match &cast.test {
            TypeTest::OneOf(types) if !is_address => {
                self.constraints.push(Constraint::Accepted(node, types.clone()));
                return Ok(node);
            }
            TypeTest::Parameter(position) => (*position, None),
            TypeTest::VectorOf(position, lanes) => (*position, Some(*lanes)),
            TypeTest::OneOf(_) | TypeTest::Anything => return Ok(node),
        };
        let members = match &scope.pattern.parameters[position].class {
            Class::Members(members) => Some(members.iter().filter_map(|member| member.as_type()).collect::<Vec<_>>()),
            _ => None,
        };
        match scope.bindings[position] {
            Binding::Type(_) if is_address => {}
            Binding::Type(parameter) => self.constraints.push(Constraint::Binds { parameter, node, members, lanes }),
            Binding::Unbound => {
                let parameter = self.node(Kind::TypeParameter);
                scope.bindings[position] = Binding::Type(parameter);
                let members = members.filter(|_| !is_address);
                self.constraints.push(Constraint::Binds { parameter, node, members, lanes });
            }
            _ => self.constraints.extend(members.map(|members| Constraint::Accepted(node, members))),
        }
        Ok(node)
    }

    fn is_location(&self, written: &Value, node: NodeId) -> bool {
        let is_place = match self.nodes[node].kind {
            Kind::Operand(operand) => matches!(self.operands[operand], Operand::Register(_)),
            kind => matches!(kind, Kind::Memory(_)),
        };
        is_place && !matches!(written, Value::Deref(_))
    }

    /// One of the members that `is_option` lets through, with its position.
    fn member(
        &mut self,
        position: usize,
        scope: &Scope<'a>,
        is_option: impl Fn(usize, Member) -> bool,
    ) -> Result<Member, Obstacle> {
        let parameter = &scope.pattern.parameters[position];
        let members = if let Class::Members(members) = &parameter.class { &members[..] } else { &[] };
        let options: Vec<usize> = (0..members.len()).filter(|index| is_option(*index, members[*index])).collect();
        let chosen = self.search.prefer_new(&options, |index| Feature::Alternative(scope.id, position, index));
        let chosen =
            chosen.ok_or_else(|| format!("nothing in the class of `{}` can stand where it does", parameter.name))?;
        self.search.note(Feature::Alternative(scope.id, position, chosen));
        Ok(members[chosen])
    }

    fn operation(&mut self, position: usize, scope: &mut Scope<'a>) -> Result<Dyadic, Obstacle> {
        if let Some(Kind::Dyadic(operator, ..)) = scope.nodes[position].map(|earlier| self.nodes[earlier].kind) {
            return Ok(operator);
        }
        let operations = &self.space.description.operations;
        let Class::Members(members) = &scope.pattern.parameters[position].class else {
            return Err("no program has a tree like its meaning".to_owned());
        };
        let operation =
            |member: &Member| if let Member::Operation(id) = member { Some(&operations[id.0]) } else { None };
        // Of two operations with one operator, matching only ever takes the first.
        let is_first = |index: usize, member: Member| {
            operation(&member).is_some_and(|own| {
                members[..index].iter().filter_map(operation).all(|other| other.operator != own.operator)
            })
        };
        let Member::Operation(id) = self.member(position, scope, is_first)? else { return Err(Obstacle::new()) };
        let chosen = &operations[id.0];
        self.operations.push(id);
        scope.bindings[position] = Binding::Text(chosen.text.clone());
        Ok(chosen.operator)
    }

    fn named_register(&mut self, register: RegisterId, role: Role, scope: &mut Scope<'a>) -> NodeId {
        let earlier = scope.named.iter().find(|(named, _)| *named == register).map(|(_, node)| *node);
        let node = earlier.unwrap_or_else(|| {
            let operand = self.register(vec![register]);
            self.node(Kind::Operand(operand))
        });
        let node = self.use_again(node, role);
        scope.named.retain(|(named, _)| *named != register);
        scope.named.push((register, node));
        node
    }

    /// The node for a use of something. A register that is written and then read may hold two types.
    fn use_again(&mut self, node: NodeId, role: Role) -> NodeId {
        let Kind::Operand(operand) = self.nodes[node].kind else { return node };
        let Operand::Register(register) = &mut self.operands[operand] else { return node };
        let is_first_read = role != Role::Destination && register.is_written && !register.is_read;
        *if role == Role::Destination { &mut register.is_written } else { &mut register.is_read } = true;
        if is_first_read { self.node(Kind::Operand(operand)) } else { node }
    }

    fn parameter(&mut self, position: usize, role: Role, scope: &mut Scope<'a>) -> Result<NodeId, Obstacle> {
        let node = match scope.nodes[position] {
            Some(earlier) => self.use_again(earlier, role),
            None => self.bind(position, role, scope)?,
        };
        scope.nodes[position] = Some(node);
        Ok(node)
    }

    fn bind(&mut self, position: usize, role: Role, scope: &mut Scope<'a>) -> Result<NodeId, Obstacle> {
        let literal = |types, ranges| {
            Operand::Literal(Literal { bits: 0, is_address: false, types, ranges, origin: (scope.id, position) })
        };
        let operand = match &scope.pattern.parameters[position].class {
            Class::Members(members) => {
                // All the registers are one alternative, and so are all the literals.
                let kind = |member: &Member| match member {
                    Member::Register(_) => 0,
                    Member::Type(_) | Member::Range(..) => 1,
                    _ => 2,
                };
                let is_option = |index: usize, member: Member| match member {
                    Member::Pattern(_) => true,
                    Member::Operation(_) => false,
                    _ if role == Role::Destination && kind(&member) == 1 => false,
                    _ => members.iter().position(|other| kind(other) == kind(&member)) == Some(index),
                };
                match self.member(position, scope, is_option)? {
                    Member::Pattern(inner) => return self.nested(inner, position, role, scope),
                    Member::Register(_) => {
                        self.register(members.iter().filter_map(|member| member.as_register()).collect())
                    }
                    _ => {
                        let range = |member: &Member| {
                            if let Member::Range(low, high) = *member { Some((low, high)) } else { None }
                        };
                        let types = members.iter().filter_map(|member| member.as_type()).collect();
                        self.operand(literal(types, members.iter().filter_map(range).collect()))
                    }
                }
            }
            _ if role == Role::Destination => return Err("its destination is not a location".to_owned()),
            Class::Label if role == Role::Code => self.operand(Operand::CodeLabel),
            Class::Label => self.operand(Operand::DataLabel(0)),
            _ => return Err("a parameter of the class `any` or `type` has no form to try".to_owned()),
        };
        scope.bindings[position] = Binding::Operand(operand);
        let node = self.node(Kind::Operand(operand));
        Ok(self.use_again(node, role))
    }

    fn nested(
        &mut self,
        id: PatternId,
        position: usize,
        role: Role,
        outer: &mut Scope<'a>,
    ) -> Result<NodeId, Obstacle> {
        let mut scope = self.open(id)?;
        let (Meaning::Value(value), true) = (&scope.pattern.meaning, self.depth < DEEPEST) else {
            return Err(format!("`{}` cannot be an operand", scope.pattern.name));
        };
        self.depth += 1;
        let node = self.value(value, role, &mut scope)?;
        self.depth -= 1;
        outer.bindings[position] = Binding::Pattern(self.close(scope));
        Ok(node)
    }
}
