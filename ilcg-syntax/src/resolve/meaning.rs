//! Takes what `means`, `returns` and `precondition` hold; gives it with each name resolved.

use std::collections::HashMap;

use ilcg_runtime::ir::{Dyadic, Monadic, Type};
use ilcg_runtime::machine::RegisterId;

use super::Resolver;
use super::patterns::Formal;
use super::scope::Entity;
use crate::description::{Cast, Class, Meaning, Member, TypeTest, Value};
use crate::limits::MAX_PARAMETERS;
use crate::parse::ast::{self, Name, Reference, Term, TermKind, TypeKind};
use crate::source::{Diagnostic, Span};

/// The forms that are written like operators, each with its number of operands.
const FORMS: &[(&str, usize)] = &[
    ("APPLY", 2),
    ("CHOOSE", 3),
    ("CONTAINS", 2),
    ("EMPTY", 1),
    ("FREE", 1),
    ("FULL", 1),
    ("POP", 1),
    ("PUSH", 2),
    ("RANGE", 2),
    ("bss", 2),
    ("rep", 2),
    ("statement", 2),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    Meaning,
    Precondition,
    Formula,
    Returns,
}

/// Reads the parts of one pattern.
pub(super) struct Reader<'a> {
    pub resolver: &'a mut Resolver,
    pub formals: Vec<Formal>,
    pub context: Context,
    /// A transformer's parameters may be bound by its user, as in `x[k]`.
    pub is_transformer: bool,
    pub applies: bool,
    /// Whether it uses a name whose fault was reported elsewhere.
    pub is_faulty: bool,
    /// The parameters that were only another name for one stack.
    pub named_stacks: HashMap<usize, RegisterId>,
}

impl<'a> Reader<'a> {
    pub fn new(resolver: &'a mut Resolver, formals: Vec<Formal>, is_transformer: bool) -> Reader<'a> {
        Reader {
            resolver,
            formals,
            context: Context::Meaning,
            is_transformer,
            applies: true,
            is_faulty: false,
            named_stacks: HashMap::new(),
        }
    }

    /// The position of the parameter with this name; of two, the last counts.
    pub fn position(&self, name: &Name) -> Option<usize> {
        self.formals.iter().rposition(|formal| formal.is_written && formal.name.value == name.value)
    }

    fn error(&mut self, span: Span, message: impl Into<String>) -> Value {
        self.resolver.diagnostics.error(span, message);
        Value::Void
    }

    pub fn never_bound(&mut self, position: usize, span: Span) {
        let formal = &self.formals[position];
        let message = format!("the meaning never binds `{}`, so this pattern never applies", formal.name.value);
        let mut warning = Diagnostic::warning(span, message);
        if formal.registers().is_some() {
            warning =
                warning.hint("for a register that the template may use as it likes, put `scratch` before its class");
        }
        self.resolver.diagnostics.push(warning);
        self.applies = false;
    }

    /// Whether `name` is the built-in form `form` here: a declared name hides it.
    fn is_form(&self, name: &Name, form: &str) -> bool {
        name.value == form && !self.is_declared_operator(name)
    }

    /// A register or a plain pattern is no operator, so it hides none.
    fn is_declared_operator(&self, name: &Name) -> bool {
        match self.position(name) {
            Some(position) => self.formals[position].admits(|member| matches!(member, Member::Operation(_))),
            None => match self.resolver.scope.get(&name.value) {
                Some((Entity::Member(Member::Operation(_)), _)) => true,
                Some((Entity::Set(set), _)) => self.resolver.lists_operations(set),
                _ => false,
            },
        }
    }

    pub fn meaning(&mut self, term: &Term) -> Meaning {
        match &*term.kind {
            TermKind::Assign(destination, source) => Meaning::Assign(self.location(destination), self.value(source)),
            TermKind::Goto(target) => Meaning::Goto(self.value(target)),
            TermKind::Interrupt(number) => Meaning::Interrupt(self.value(number)),
            TermKind::Plant(datum) => Meaning::Plant(self.value(datum)),
            TermKind::If(condition, body, _) => Meaning::If(self.value(condition), Box::new(self.meaning(body))),
            TermKind::For([index, start, stop, step], body) => {
                let values = [self.location(index), self.value(start), self.value(stop), self.value(step)];
                Meaning::For(Box::new(values), Box::new(self.meaning(body)))
            }
            TermKind::Call(Reference { name, side: None }, operands) => match &operands[..] {
                [stack, value] if self.is_form(name, "PUSH") => {
                    let (stack, value) = (self.stack(stack), self.value(value));
                    stack.map_or(Meaning::Value(Value::Void), |stack| Meaning::Push(stack, value))
                }
                [label, bytes] if self.is_form(name, "bss") => Meaning::Reserve(self.value(label), self.value(bytes)),
                [first, second] if self.is_form(name, "statement") => {
                    self.meaning(first);
                    self.meaning(second);
                    Meaning::Value(Value::Unmatched(Vec::new()))
                }
                _ => Meaning::Value(self.value(term)),
            },
            _ => Meaning::Value(self.value(term)),
        }
    }

    /// Several preconditions must all hold.
    pub fn precondition(&mut self, earlier: Option<Value>, term: &Term) -> Value {
        self.context = Context::Precondition;
        let condition = self.value(term);
        match earlier {
            None => condition,
            Some(_) => self.error(term.span, "a pattern has one precondition; join them with `AND`"),
        }
    }

    fn location(&mut self, term: &Term) -> Value {
        match &*term.kind {
            TermKind::Cast(ty, _) if ty.references == 0 => {
                let warning =
                    Diagnostic::warning(ty.span, "the cast of a location needs `ref`, so this pattern never applies");
                let text = self.resolver.diagnostics.source(ty.span.file()).text()[ty.span.range()].to_owned();
                self.resolver.diagnostics.push(warning.hint(format!("write `(ref {text})`")));
                self.applies = false;
            }
            TermKind::Integer(_) | TermKind::Real(_) => return self.error(term.span, "a number is not a location"),
            _ => {}
        }
        self.value(term)
    }

    fn boxed(&mut self, term: &Term) -> Box<Value> {
        Box::new(self.value(term))
    }

    fn unmatched<'t>(&mut self, first: Option<Value>, rest: impl IntoIterator<Item = &'t Term>) -> Value {
        Value::Unmatched(first.into_iter().chain(rest.into_iter().map(|term| self.value(term))).collect())
    }

    pub fn value(&mut self, term: &Term) -> Value {
        match &*term.kind {
            TermKind::Integer(value) => Value::Integer(*value),
            TermKind::Real(value) => Value::Real(*value),
            TermKind::Name(reference) => self.reference(reference),
            TermKind::Bound(name, bindings) => {
                let pattern = self.reference(&Reference { name: name.clone(), side: None });
                self.unmatched(Some(pattern), bindings)
            }
            TermKind::Call(operator, operands) => self.call(operator, operands, term.span),
            TermKind::Function(operator, operand) => {
                let operator = self.reference(operator);
                self.unmatched(Some(operator), [operand])
            }
            TermKind::Memory(address, None) if self.context == Context::Returns => {
                self.value(address);
                self.error(term.span, "in `returns`, `mem` needs a type, as in `mem(address, int32)`")
            }
            TermKind::Memory(address, None) => Value::Memory(self.boxed(address)),
            TermKind::Memory(address, Some(ty)) => {
                let (memory, cast) = (Value::Memory(self.boxed(address)), self.cast(ty));
                Value::Cast(Cast { references: cast.references + 1, ..cast }, Box::new(memory))
            }
            TermKind::Deref(location) => Value::Deref(Box::new(self.location(location))),
            TermKind::Cast(ty, operand) => Value::Cast(self.cast(ty), self.boxed(operand)),
            TermKind::Tuple(parts) => self.unmatched(None, parts),
            _ => self.error(term.span, "this is a statement, and a value is needed here"),
        }
    }

    /// Notes a use of a parameter.
    fn bind(&mut self, position: usize, span: Span) -> usize {
        let formal = &mut self.formals[position];
        if matches!(formal.class, Class::Scratch(_) | Class::Local) {
            let message = format!("`{}` is only for the template", formal.name.value);
            self.error(span, message);
        } else if self.context == Context::Meaning {
            formal.is_bound = true;
        } else if !self.is_transformer && !formal.is_bound && self.applies && !self.is_faulty {
            self.never_bound(position, span);
        }
        position
    }

    fn check_side(&mut self, Reference { name, side }: &Reference) {
        let is_parameter = self.position(name).is_some();
        let (span, message) = match side {
            None if is_parameter && self.context == Context::Returns => {
                (name.span, format!("in `returns`, write `{0}.in` or `{0}.out`", name.value))
            }
            None => return,
            Some(side) if side.value != "in" && side.value != "out" => (side.span, "expected `in` or `out`".to_owned()),
            Some(side) if self.context == Context::Meaning => {
                (side.span, format!("`.{}` belongs in `returns` or a precondition, not in a meaning", side.value))
            }
            Some(_) if !is_parameter && self.resolver.find(name).is_some() => {
                (name.span, format!("`{}` is not a parameter", name.value))
            }
            Some(_) => return,
        };
        self.error(span, message);
    }

    fn look_up(&mut self, name: &Name, built_in: &[&str]) -> Entity {
        let mut others: Vec<&str> = self.formals.iter().map(|formal| formal.name.value.as_str()).collect();
        others.extend(built_in);
        let entity = self.resolver.look_up(name, &others);
        self.is_faulty |= entity == Entity::Faulty;
        entity
    }

    /// A set or pattern that is named outright matches as a parameter of that class would.
    fn unwritten_parameter(&mut self, name: &Name, entity: Entity) -> Option<usize> {
        if let Some(known) =
            self.formals.iter().position(|formal| !formal.is_written && formal.name.value == name.value)
        {
            return Some(known);
        }
        if self.formals.len() >= MAX_PARAMETERS {
            self.error(name.span, format!("this pattern names more classes than the limit of {MAX_PARAMETERS}"));
            return None;
        }
        self.formals.push(Formal { is_written: false, ..self.resolver.formal(name, vec![entity]) });
        Some(self.bind(self.formals.len() - 1, name.span))
    }

    fn reference(&mut self, reference: &Reference) -> Value {
        self.check_side(reference);
        let name = &reference.name;
        if let Some(position) = self.position(name) {
            return Value::Parameter(self.bind(position, name.span));
        }
        match self.look_up(name, &[]) {
            Entity::Member(Member::Register(register)) => Value::Register(register),
            Entity::Member(Member::Type(Type::VOID)) | Entity::Faulty => Value::Void,
            Entity::Member(Member::Operation(_)) => {
                self.error(name.span, format!("the operation `{}` needs operands", name.value))
            }
            entity => self.unwritten_parameter(name, entity).map_or(Value::Void, Value::Parameter),
        }
    }

    fn call(&mut self, operator: &Reference, operands: &[Term], span: Span) -> Value {
        let name = &operator.name;
        let form = FORMS.iter().find(|(form, _)| *form == name.value).map(|(_, count)| *count);
        let (monadic, dyadic) = (Monadic::from_name(&name.value), Dyadic::from_name(&name.value));
        let built_in = form.or(monadic.map(|_| 1)).or(dyadic.map(|_| 2));
        let built_in = built_in.filter(|_| operator.side.is_none() && !self.is_declared_operator(name));
        let Some(count) = built_in else { return self.declared_call(operator, operands, span) };
        if operands.len() != count {
            return self.wrong_count(name, count, operands, span);
        }
        match (name.value.as_str(), operands) {
            ("POP", [stack]) => self.stack(stack).map_or(Value::Void, Value::Pop),
            ("FULL", [stack]) => self.stack(stack).map_or(Value::Void, Value::Full),
            ("EMPTY", [stack]) => self.stack(stack).map_or(Value::Void, Value::Empty),
            ("FREE" | "CONTAINS", _) if self.context != Context::Precondition => {
                self.error(name.span, format!("`{}` belongs in a precondition", name.value))
            }
            ("FREE", [register]) => self.one_register(register, "a single register").map_or(Value::Void, Value::Free),
            ("CONTAINS", _) => self.unmatched(None, operands),
            ("APPLY", [procedure, arguments]) => Value::Apply(self.boxed(procedure), self.boxed(arguments)),
            ("RANGE", [first, last]) => Value::Range(self.boxed(first), self.boxed(last)),
            ("rep", [scalar, lanes]) => Value::Replicate(self.boxed(scalar), self.boxed(lanes)),
            ("CHOOSE", [test, yes, no]) => Value::Choose(Box::new([self.value(test), self.value(yes), self.value(no)])),
            ("PUSH", [stack, value]) => {
                self.stack(stack);
                self.unmatched(None, [value])
            }
            _ => match (monadic, dyadic) {
                (Some(operator), _) => Value::Monadic(operator, self.boxed(&operands[0])),
                (_, Some(operator)) => Value::Dyadic(operator, self.boxed(&operands[0]), self.boxed(&operands[1])),
                _ => self.error(span, format!("`{}` is a statement, and a value is needed here", name.value)),
            },
        }
    }

    fn wrong_count(&mut self, name: &Name, count: usize, operands: &[Term], span: Span) -> Value {
        let plural = if count == 1 { "" } else { "s" };
        let error =
            Diagnostic::error(span, format!("`{}` takes {count} operand{plural}, not {}", name.value, operands.len()));
        let is_negation = name.value == "-" && operands.len() == 1;
        self.resolver.diagnostics.push(if is_negation { error.hint("to negate, write `NEG(x)`") } else { error });
        Value::Void
    }

    fn declared_call(&mut self, operator: &Reference, operands: &[Term], span: Span) -> Value {
        self.check_side(operator);
        let name = &operator.name;
        let mut built_in: Vec<&str> = FORMS.iter().map(|(form, _)| *form).collect();
        built_in
            .extend(Monadic::ALL.iter().map(|known| known.name()).chain(Dyadic::ALL.iter().map(|known| known.name())));
        let (mut named, mut position) = (None, self.position(name).map(|position| self.bind(position, name.span)));
        if position.is_none() {
            match self.look_up(name, &built_in) {
                Entity::Member(Member::Operation(id)) => {
                    named = Some(self.resolver.description.operations[id.0].operator)
                }
                Entity::Faulty => return self.unmatched(None, operands),
                entity => position = self.unwritten_parameter(name, entity),
            }
        }
        let is_operator = |formal: &Formal| {
            formal.class == Class::Any || formal.admits(|member| matches!(member, Member::Operation(_)))
        };
        let position = position.filter(|position| is_operator(&self.formals[*position]));
        match (named, position, operands) {
            (None, None, _) => self.error(name.span, format!("`{}` is not an operator", name.value)),
            (Some(operator), _, [left, right]) => Value::Dyadic(operator, self.boxed(left), self.boxed(right)),
            (_, Some(position), [left, right]) => Value::Operation(position, self.boxed(left), self.boxed(right)),
            _ => self.wrong_count(name, 2, operands, span),
        }
    }

    /// The register that a name stands for, directly or as the only member of a set or class.
    fn one_register(&mut self, term: &Term, wanted: &str) -> Option<RegisterId> {
        let TermKind::Name(Reference { name, .. }) = &*term.kind else {
            self.error(term.span, format!("expected the name of {wanted}"));
            return None;
        };
        let position = self.position(name);
        let registers = match position {
            Some(position) => self.formals[position].registers(),
            None => match self.look_up(name, &[]) {
                Entity::Faulty => return None,
                entity => self.resolver.formal(name, vec![entity]).registers(),
            },
        };
        let Some(&[register]) = registers.as_deref() else {
            self.error(name.span, format!("`{}` is not {wanted}", name.value));
            return None;
        };
        if self.resolver.register(register).depth.is_some() {
            self.named_stacks.extend(position.map(|position| (position, register)));
        }
        Some(register)
    }

    fn stack(&mut self, term: &Term) -> Option<RegisterId> {
        let stack = self.one_register(term, "a stack")?;
        let register = self.resolver.register(stack);
        if register.depth.is_none() {
            let error = Diagnostic::error(term.span, format!("`{}` is not a stack", register.name));
            self.resolver
                .diagnostics
                .push(error.hint("a stack is declared as in `register stack(8) ieee64 ST assembles['st'];`"));
        }
        Some(stack)
    }

    fn cast(&mut self, ty: &ast::Type) -> Cast {
        let test = match &ty.kind {
            TypeKind::Named(names, lanes) => {
                let lanes = lanes.as_ref().and_then(|lanes| self.resolver.lanes(lanes));
                self.type_test(&names.stem, lanes)
            }
            TypeKind::Compound(names) => {
                names.iter().for_each(|name| _ = self.type_test(name, None));
                TypeTest::Anything
            }
        };
        Cast { references: ty.references, test }
    }

    fn type_test(&mut self, name: &Name, lanes: Option<u16>) -> TypeTest {
        let nothing = |what: &str| {
            Diagnostic::warning(name.span, format!("`{}` is {what}, so this cast tests nothing", name.value))
        };
        if let Some(position) = self.position(name) {
            let formal = &self.formals[position];
            if formal.class != Class::Type && !formal.admits(|member| member.as_type().is_some()) {
                self.resolver.diagnostics.push(nothing("not a type"));
                return TypeTest::Anything;
            }
            self.bind(position, name.span);
            return lanes.map_or(TypeTest::Parameter(position), |lanes| TypeTest::VectorOf(position, lanes));
        }
        if name.value == "any" && !matches!(self.resolver.scope.get("any"), Some((_, Some(_)))) {
            return TypeTest::Anything;
        }
        let Some(entity) = self.resolver.find(name) else {
            let known =
                self.resolver.scope.known_names().chain(self.formals.iter().map(|formal| formal.name.value.as_str()));
            let warning = nothing("not declared").suggest(&name.value, known);
            self.resolver.diagnostics.push(warning);
            return TypeTest::Anything;
        };
        let members = self.resolver.open([entity], name.span);
        let types = members.known.iter().filter_map(|member| member.as_type());
        let types: Vec<Type> = types.map(|ty| ty.with_lanes(lanes.unwrap_or(ty.lanes()))).collect();
        if types.is_empty() && !members.is_partial {
            self.resolver.diagnostics.push(nothing("not a type"));
        }
        if types.is_empty() { TypeTest::Anything } else { TypeTest::OneOf(types) }
    }
}
