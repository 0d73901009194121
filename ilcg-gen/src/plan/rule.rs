//! Takes the parts of a meaning, with every choice made; gives the tests that match it.

use ilcg_runtime::ir::{Dyadic, Monadic, Type};
use ilcg_runtime::machine::{ClassId, PatternId, RegisterId};
use ilcg_syntax::description::{self, Cast, Class, Description, Member, Pattern, TypeTest, Value};

use super::expand::uncast;
use super::{BindingSlot, Condition, Expected, Literals, Planner, Rule, Test, TreeSlot, Wrapper, stated};

/// A kind of destination.
#[derive(Clone, Debug)]
pub(super) enum Target {
    /// Memory: as the destination spells it out, or as one of these patterns.
    Memory(Vec<Member>),
    /// One of these registers, inside these wrappers.
    Registers(Vec<RegisterId>, Vec<Wrapper>),
}

/// The part of a datum's class that one rule takes.
#[derive(Clone, Debug)]
pub(super) struct DatumKind {
    pub members: Vec<Member>,
    /// The types of the literals inside its patterns. Those take any literal that fits, but a datum has a width.
    pub wrapped_types: Vec<Type>,
}

/// What a part of a meaning is to its instruction.
#[derive(Clone, Debug)]
pub(super) enum Role<'a> {
    Value,
    /// What is planted, with its kind if it is a parameter that has members.
    Datum(Option<DatumKind>),
    /// A location that a statement assigns to.
    Assigned(Target),
    /// The value for this destination.
    Result(&'a Value, Target),
    /// The value for this stack.
    Pushed(RegisterId),
}

/// A parameter, or a register that the meaning names outright.
#[derive(Clone, Copy, PartialEq)]
enum Name {
    Parameter(usize),
    Register(RegisterId),
}

#[derive(Clone, Copy)]
enum State {
    /// It stands for this tree.
    Matched(TreeSlot),
    /// It is the result's register, which no operand has been tied to yet.
    Result(ClassId, BindingSlot),
}

pub(super) struct RuleBuilder<'a, 'description> {
    planner: &'a mut Planner<'description>,
    description: &'description Description,
    pattern: &'description Pattern,
    rule: Rule,
    /// The tests that search below the tree, which come last.
    searches: Vec<(TreeSlot, Test)>,
    names: Vec<(Name, State)>,
    /// The parameters that stand for a type, an operation or a number, once they do.
    bound: Vec<usize>,
    order: Vec<usize>,
    /// One bit for each commutative operator, set if its operands change places.
    exchanged: u32,
    commutative: u32,
    is_integral: bool,
    /// The members that this rule takes of the class of what is planted.
    datum: Option<Vec<Member>>,
}

impl<'a, 'description> RuleBuilder<'a, 'description> {
    pub(super) fn new(planner: &'a mut Planner<'description>, id: description::PatternId, exchanged: u32) -> Self {
        let description = planner.description;
        let pattern = &description.patterns[id.0];
        let rule = Rule {
            pattern: PatternId::new(id.0),
            roots: 0,
            tests: Vec::new(),
            precondition: None,
            wrappers: None,
            kept: (0..pattern.parameters.len()).map(BindingSlot).collect(),
            tree_count: 0,
            binding_count: pattern.parameters.len(),
        };
        let is_integral = !stated::goes_beyond_integers(description, id);
        let (searches, names, bound, order) = Default::default();
        RuleBuilder {
            planner,
            description,
            pattern,
            rule,
            searches,
            names,
            bound,
            order,
            exchanged,
            commutative: 0,
            is_integral,
            datum: None,
        }
    }

    /// The rule and the number of its commutative operators, unless no tree can match the meaning.
    pub(super) fn build(mut self, roots: &[(&Value, Role<'_>)]) -> Option<(Rule, u32)> {
        (self.rule.roots, self.rule.tree_count) = (roots.len(), roots.len());
        let mut stated_type = None;
        // Destinations come first, so that a parameter which recurs is known to be one.
        for (position, (value, role)) in roots.iter().enumerate() {
            let tree = TreeSlot(position);
            match role {
                Role::Assigned(target) => {
                    stated_type = self.types_of(value);
                    self.destination(value, tree, target, None)?;
                }
                Role::Result(destination, target) => {
                    stated_type = self.types_of(destination).or_else(|| self.types_of(value));
                    self.destination(destination, tree, target, Some(stated_type.as_deref()))?;
                }
                Role::Pushed(stack) => self.test(tree, Test::Pushes(*stack)),
                Role::Datum(Some(kind)) => {
                    self.datum = Some(kind.members.clone());
                    if !kind.wrapped_types.is_empty() {
                        self.test(tree, Test::Typed(Some(kind.wrapped_types.clone()), None, None));
                    }
                }
                Role::Datum(None) | Role::Value => {}
            }
        }
        for (position, (value, role)) in roots.iter().enumerate() {
            if !matches!(role, Role::Assigned(_)) {
                self.value(value, TreeSlot(position), stated_type.as_deref().filter(|_| position == roots.len() - 1))?;
            }
        }
        if let Some(precondition) = &self.pattern.precondition {
            self.rule.precondition = Some(condition(precondition)?);
        }
        self.rule.tests.append(&mut self.searches);
        for (position, formula) in self.pattern.formulas() {
            self.test(TreeSlot(0), Test::Computed(condition(formula)?, BindingSlot(position)));
        }
        let known = self.planner.orders.entry(self.rule.pattern).or_default();
        if self.order.len() > known.len() {
            *known = self.order;
        }
        Some((self.rule, self.commutative))
    }

    fn types_of(&self, value: &Value) -> Option<Vec<Type>> {
        stated::types_of(self.description, self.pattern, value)
    }

    fn test(&mut self, tree: TreeSlot, test: Test) {
        self.rule.tests.push((tree, test));
    }

    fn new_tree(&mut self) -> TreeSlot {
        self.rule.tree_count += 1;
        TreeSlot(self.rule.tree_count - 1)
    }

    fn new_binding(&mut self) -> BindingSlot {
        self.rule.binding_count += 1;
        BindingSlot(self.rule.binding_count - 1)
    }

    /// The binding that the match keeps for a name, or with none for a `POP`.
    fn kept_binding(&mut self, name: Option<Name>) -> BindingSlot {
        if let Some(Name::Parameter(position)) = name {
            self.order.push(position);
            return BindingSlot(position);
        }
        let binding = self.new_binding();
        self.order.push(self.rule.kept.len());
        self.rule.kept.push(binding);
        binding
    }

    /// Whether the casts ask for a sign that none of the registers has, which can only mean that either will do.
    fn takes_either_sign(&self, registers: &[RegisterId], stated: Option<&[Type]>) -> bool {
        let holds =
            |ty: &Type| registers.iter().any(|register| self.description.registers[register.index()].ty.accepts(*ty));
        !registers.is_empty() && stated.is_some_and(|types| !types.iter().any(holds))
    }

    fn class(&mut self, registers: Vec<RegisterId>, stated: Option<&[Type]>) -> ClassId {
        let either_sign = self.takes_either_sign(&registers, stated);
        self.planner.class(registers, either_sign)
    }

    /// `result` is given, with the types stated for it, where the destination takes a computed value.
    fn destination(
        &mut self,
        value: &Value,
        tree: TreeSlot,
        target: &Target,
        result: Option<Option<&[Type]>>,
    ) -> Option<()> {
        let name = match *value {
            Value::Cast(ref cast, ref inner) => {
                self.cast(cast, inner, tree);
                return self.destination(inner, tree, target, result);
            }
            Value::Parameter(position) => Name::Parameter(position),
            Value::Register(register) => Name::Register(register),
            _ => return self.value(value, tree, None),
        };
        let binding = self.kept_binding(Some(name));
        let state = match target {
            Target::Memory(members) => {
                let address = self.new_tree();
                self.test(tree, Test::Memory(address));
                self.searches.push((tree, Test::Operand(self.planner.goal(members, false), binding)));
                State::Matched(tree)
            }
            Target::Registers(registers, wrappers) => {
                let class = self.class(registers.clone(), result.flatten());
                self.rule.wrappers = (!wrappers.is_empty()).then(|| (binding, wrappers.clone()));
                self.test(
                    tree,
                    if result.is_some() { Test::Result(class, binding) } else { Test::Updated(class, binding) },
                );
                if result.is_some() { State::Result(class, binding) } else { State::Matched(tree) }
            }
        };
        self.names.push((name, state));
        Some(())
    }

    fn cast(&mut self, cast: &Cast, inner: &Value, tree: TreeSlot) {
        let is_location = matches!(uncast(inner), Value::Memory(_) | Value::Register(_) | Value::Parameter(_));
        let (parameter, lanes) = match cast.test {
            TypeTest::Parameter(position) => (Some(position), None),
            TypeTest::VectorOf(position, lanes) => (Some(position), Some(lanes)),
            _ => (None, None),
        };
        let parameter = parameter.filter(|&position| !self.is_used_as_value(position));
        let is_new = parameter.is_none_or(|position| !self.bound.contains(&position));
        let (binding, types) = (parameter.map(BindingSlot), stated::listed(self.pattern, &cast.test));
        self.bound.extend(parameter);
        match binding {
            _ if cast.references > usize::from(is_location) => {
                self.test(tree, Test::Pointer(binding.filter(|_| is_new)))
            }
            Some(binding) if !is_new => self.test(tree, Test::TypedAs(binding, lanes)),
            None if types.is_none() => {}
            _ => self.test(tree, Test::Typed(types, lanes, binding)),
        }
    }

    fn is_used_as_value(&self, position: usize) -> bool {
        stated::values(&self.pattern.meaning).into_iter().any(|value| value.mentions(position))
    }

    /// `stated` are the types that casts elsewhere in the meaning list for this value.
    fn value(&mut self, value: &Value, tree: TreeSlot, stated: Option<&[Type]>) -> Option<()> {
        match *value {
            Value::Integer(number) => self.test(tree, Test::Integer(number)),
            Value::Real(number) => self.test(tree, Test::Real(number.to_bits())),
            Value::Parameter(position) => self.name(Name::Parameter(position), tree, stated)?,
            Value::Register(register) => self.name(Name::Register(register), tree, stated)?,
            Value::Deref(ref location) => self.value(location, tree, stated)?,
            Value::Cast(ref cast, ref inner) => {
                self.cast(cast, inner, tree);
                self.value(inner, tree, stated::listed(self.pattern, &cast.test).as_deref().or(stated))?;
            }
            Value::Memory(ref address) => {
                let operand = self.new_tree();
                self.test(tree, Test::Memory(operand));
                self.value(address, operand, None)?;
            }
            Value::Monadic(operator, ref inner) => {
                let operand = self.new_tree();
                self.test(tree, Test::Monadic(operator, operand));
                if self.is_integral
                    && matches!(
                        operator,
                        Monadic::Negate | Monadic::Abs | Monadic::Square | Monadic::Extend | Monadic::Narrow
                    )
                {
                    self.test(tree, Test::Integral);
                }
                self.value(inner, operand, stated.filter(|_| !operator.is_conversion()))?;
            }
            Value::Dyadic(_, ref left, ref right) | Value::Operation(_, ref left, ref right) => {
                self.dyadic(value, [left, right], tree, stated)?
            }
            Value::Replicate(ref scalar, ref lanes) => {
                let (operand, count) = (self.new_tree(), self.new_binding());
                self.test(tree, Test::Monadic(Monadic::Replicate, operand));
                let count = self.number_binding(lanes).unwrap_or(count);
                self.test(tree, Test::Lanes(count));
                self.number(lanes, count, tree)?;
                self.value(scalar, operand, None)?;
            }
            Value::Range(ref first, ref last) => {
                let ends = [first, last].map(|end| self.number_binding(end).unwrap_or_else(|| self.new_binding()));
                self.test(tree, Test::Range(ends));
                self.number(first, ends[0], tree)?;
                self.number(last, ends[1], tree)?;
            }
            Value::Choose(ref operands) => {
                let trees = [(); 3].map(|()| self.new_tree());
                self.test(tree, Test::Choose(trees));
                for (position, (operand, tree)) in operands.iter().zip(trees).enumerate() {
                    self.value(operand, tree, stated.filter(|_| position > 0))?;
                }
            }
            Value::Pop(stack) => {
                let binding = self.kept_binding(None);
                self.searches.push((tree, Test::Popped(stack, binding)));
            }
            Value::Full(stack) => self.test(tree, Test::Fullness(stack, true)),
            Value::Empty(stack) => self.test(tree, Test::Fullness(stack, false)),
            Value::Free(_) | Value::Apply(..) | Value::Void | Value::Unmatched(_) => return None,
        }
        Some(())
    }

    /// The binding of a parameter that stands for a number here for the first time.
    fn number_binding(&mut self, value: &Value) -> Option<BindingSlot> {
        let Value::Parameter(position) = *uncast(value) else { return None };
        (!self.bound.contains(&position)).then(|| {
            self.bound.push(position);
            BindingSlot(position)
        })
    }

    fn number(&mut self, value: &Value, binding: BindingSlot, tree: TreeSlot) -> Option<()> {
        let expected = match *uncast(value) {
            Value::Integer(number) => Expected::Number(number.try_into().ok()?),
            Value::Parameter(position) if position == binding.0 => return Some(()),
            Value::Parameter(position) => Expected::Binding(BindingSlot(position)),
            _ => return None,
        };
        self.test(tree, Test::Agrees(binding, expected));
        Some(())
    }

    fn dyadic(
        &mut self,
        value: &Value,
        [left, right]: [&Value; 2],
        tree: TreeSlot,
        stated: Option<&[Type]>,
    ) -> Option<()> {
        let operators = stated::operators(self.description, self.pattern, value);
        let mut trees = [self.new_tree(), self.new_tree()];
        match *value {
            Value::Dyadic(operator, ..) => self.test(tree, Test::Dyadic(operator, trees)),
            Value::Operation(position, ..) if self.bound.contains(&position) => {
                let again = self.new_binding();
                self.test(tree, Test::Operation(operators.clone(), again, trees));
                self.test(tree, Test::Agrees(again, Expected::Binding(BindingSlot(position))));
            }
            Value::Operation(position, ..) => {
                self.bound.push(position);
                self.test(tree, Test::Operation(operators.clone(), BindingSlot(position), trees));
            }
            _ => return None,
        }
        if self.is_integral
            && operators.iter().any(|(operator, _)| !matches!(operator, Dyadic::And | Dyadic::Or | Dyadic::Xor))
        {
            self.test(trees[0], Test::Integral);
        }
        if operators.iter().any(|(operator, _)| operator.commutes(Type::INT32))
            && !self.are_interchangeable(left, right)
        {
            if self.exchanged.checked_shr(self.commutative).is_some_and(|bits| bits & 1 == 1) {
                self.test(tree, Test::Commutes);
                trees.reverse();
            }
            self.commutative += 1;
        }
        let stated = stated.filter(|_| stated::keeps_type(self.description, self.pattern, value)).map(<[Type]>::to_vec);
        let stated = stated.or_else(|| self.types_of(left)).or_else(|| self.types_of(right));
        self.value(left, trees[0], stated.as_deref())?;
        self.value(right, trees[1], stated.as_deref())
    }

    /// Whether both sides take any register of one set, so that what matches one way round matches the other.
    fn are_interchangeable(&self, left: &Value, right: &Value) -> bool {
        let registers = |mut value: &Value| {
            while let Value::Cast(_, inner) | Value::Deref(inner) = value {
                value = inner;
            }
            let &Value::Parameter(position) = value else { return None };
            let is_settled = self
                .names
                .iter()
                .any(|&(name, state)| name == Name::Parameter(position) && matches!(state, State::Matched(_)));
            let members = stated::members(self.pattern, position);
            (!is_settled && members.iter().all(|member| member.as_register().is_some())).then_some(members)
        };
        registers(left).is_some_and(|left| !left.is_empty() && Some(left) == registers(right))
    }

    fn name(&mut self, name: Name, tree: TreeSlot, stated: Option<&[Type]>) -> Option<()> {
        if let Some((_, state)) = self.names.iter_mut().find(|(known, _)| *known == name) {
            match *state {
                State::Matched(earlier) => self.test(tree, Test::Same(earlier)),
                State::Result(class, binding) => {
                    *state = State::Matched(tree);
                    self.searches.push((tree, Test::Tied(class, binding)));
                }
            }
            return Some(());
        }
        self.names.push((name, State::Matched(tree)));
        let binding = self.kept_binding(Some(name));
        let members = match name {
            Name::Register(register) => vec![Member::Register(register)],
            Name::Parameter(position) => match &self.pattern.parameters[position].class {
                Class::Members(members) => self.datum.as_ref().unwrap_or(members).clone(),
                Class::Label | Class::Any => {
                    let is_label = self.pattern.parameters[position].class == Class::Label;
                    self.test(tree, if is_label { Test::Label(binding) } else { Test::Any(binding) });
                    return Some(());
                }
                Class::Type | Class::Scratch(_) | Class::Local | Class::Half(..) | Class::Formula(_) => return None,
            },
        };
        let registers = self.planner.registers(&members);
        if members.iter().all(|member| matches!(member, Member::Type(_) | Member::Range(..))) {
            let literals = Literals::of(&members);
            let is_datum = self.datum.is_some() && literals.ranges.is_empty();
            self.test(
                tree,
                if is_datum { Test::Datum(literals.types, binding) } else { Test::Literal(literals, binding) },
            );
        } else if registers.len() == members.len() {
            let class = self.class(registers, stated);
            self.searches.push((tree, Test::Read(class, binding)));
        } else {
            let goal = self.planner.goal(&members, self.takes_either_sign(&registers, stated));
            // An operand with no register of its own fails sooner, so it is tried before those that match anything.
            let position = if registers.is_empty() { 0 } else { self.searches.len() };
            self.searches.insert(position, (tree, Test::Operand(goal, binding)));
        }
        Some(())
    }
}

fn condition(value: &Value) -> Option<Condition> {
    Some(match value {
        Value::Integer(number) => Condition::Number(*number),
        Value::Parameter(position) => Condition::Binding(BindingSlot(*position)),
        Value::Free(_) => Condition::Number(-1),
        Value::Cast(_, inner) => condition(inner)?,
        Value::Monadic(operator, operand) => Condition::Monadic(*operator, Box::new(condition(operand)?)),
        Value::Dyadic(operator, left, right) => {
            Condition::Dyadic(*operator, Box::new([condition(left)?, condition(right)?]))
        }
        _ => return None,
    })
}
