//! Takes a description; gives it with two habits of older descriptions spelt out, where they could otherwise never match.
//!
//! ```text
//! d := +(^(s), (int8)const n)    with d and s wider than int8  =>  d := +(^(s), const n), with n from -128 to 127
//! single := ^(double)                                          =>  single := NARROW(^(double))
//! ```

use ilcg_runtime::ir::{Dyadic, Monadic, Type};

use crate::description::{Cast, Class, Description, Meaning, Member, Parameter, PatternId, TypeTest, Value};

/// The types that a value may have, if the meaning says.
type Types = Option<Vec<Type>>;

pub(super) fn spell_out(description: &mut Description) {
    let mut patterns = std::mem::take(&mut description.patterns);
    let mut uses: Vec<Vec<Types>> = vec![Vec::new(); patterns.len()];
    // Going backwards finds a pattern's uses first, except those through a set that is declared ahead.
    for (position, pattern) in patterns.iter().enumerate() {
        for parameter in &pattern.parameters {
            let Class::Members(members) = &parameter.class else { continue };
            let later = members.iter().filter_map(|member| member.as_pattern()).filter(|used| used.0 >= position);
            later.for_each(|used| uses[used.0].push(None));
        }
    }
    for (position, pattern) in patterns.iter_mut().enumerate().rev() {
        let contexts = std::mem::take(&mut uses[position]);
        let context = contexts.into_iter().collect::<Option<Vec<_>>>().map(|each| each.concat());
        let mut speller = Speller { description, parameters: &mut pattern.parameters, uses: &mut uses };
        speller.meaning(&mut pattern.meaning, context.filter(|types| !types.is_empty()));
    }
    description.patterns = patterns;
}

struct Speller<'a> {
    description: &'a Description,
    parameters: &'a mut [Parameter],
    /// For each operand pattern, the types that each of its uses asks for.
    uses: &'a mut [Vec<Types>],
}

/// The one width of some scalar reals.
fn real_width(types: &[Type]) -> Option<u32> {
    let width = types.first()?.bits();
    types.iter().all(|ty| ty.is_real() && !ty.is_vector() && ty.bits() == width).then_some(width)
}

fn is_scalar_integer(ty: &Type) -> bool {
    ty.is_integer() && !ty.is_vector()
}

impl Speller<'_> {
    fn members(&self, position: usize) -> &[Member] {
        if let Class::Members(members) = &self.parameters[position].class { members } else { &[] }
    }

    fn meaning(&mut self, meaning: &mut Meaning, context: Types) {
        match meaning {
            Meaning::Value(value) => self.value(value, context),
            Meaning::Assign(destination, source) => {
                let wanted = self.types_of(destination);
                self.value(destination, None);
                self.value(source, wanted.clone());
                if let Some(width) = wanted.as_deref().and_then(real_width) {
                    self.convert_real(source, width);
                }
            }
            Meaning::If(condition, action) => {
                self.value(condition, None);
                self.meaning(action, None);
            }
            Meaning::For(heading, action) => {
                heading.iter_mut().for_each(|value| self.value(value, None));
                self.meaning(action, None);
            }
            Meaning::Reserve(first, second) => [first, second].into_iter().for_each(|value| self.value(value, None)),
            Meaning::Push(_, value) | Meaning::Goto(value) | Meaning::Interrupt(value) | Meaning::Plant(value) => {
                self.value(value, None)
            }
        }
    }

    /// Puts a conversion around a real that is assigned to one of another width.
    fn convert_real(&self, source: &mut Value, wanted: u32) {
        match (self.types_of(source).as_deref().and_then(real_width), source) {
            (Some(width), source) if width != wanted => {
                let conversion = if width < wanted { Monadic::Extend } else { Monadic::Narrow };
                *source = Value::Monadic(conversion, Box::new(source.clone()));
            }
            (_, Value::Cast(_, inner)) => self.convert_real(inner, wanted),
            _ => {}
        }
    }

    fn operators(&self, value: &Value) -> Vec<Dyadic> {
        let operator = |member: &Member| match member {
            Member::Operation(operation) => Some(self.description.operations[operation.0].operator),
            _ => None,
        };
        match *value {
            Value::Dyadic(operator, ..) => vec![operator],
            Value::Operation(position, ..) => self.members(position).iter().filter_map(operator).collect(),
            _ => Vec::new(),
        }
    }

    /// The types that a value's casts and registers allow. A cast on a literal is the thing in doubt, and says nothing.
    fn types_of(&self, value: &Value) -> Types {
        let held = |member: &Member| {
            let register = &self.description.registers[member.as_register()?.index()];
            register.depth.is_none().then_some(register.ty)
        };
        let types: Types = match value {
            Value::Cast(_, inner) if self.is_integer_literal(inner) => None,
            Value::Cast(Cast { references, .. }, inner) if *references > usize::from(is_location(inner)) => None,
            Value::Cast(cast, inner) => match cast.test {
                TypeTest::OneOf(ref types) => Some(types.clone()),
                TypeTest::Parameter(position) if !self.members(position).is_empty() => {
                    self.members(position).iter().map(|member| member.as_type()).collect()
                }
                TypeTest::VectorOf(..) => None,
                _ => self.types_of(inner),
            },
            Value::Deref(location) => self.types_of(location),
            Value::Register(register) => held(&Member::Register(*register)).map(|ty| vec![ty]),
            Value::Parameter(position) => self.members(*position).iter().map(held).collect(),
            Value::Monadic(operator, operand) if !operator.is_conversion() => self.types_of(operand),
            Value::Dyadic(_, left, _) | Value::Operation(_, left, _) if self.keeps_type(value) => self.types_of(left),
            _ => None,
        };
        types.filter(|types| !types.is_empty())
    }

    fn keeps_type(&self, value: &Value) -> bool {
        self.operators(value).iter().all(|operator| !operator.is_comparison() && *operator != Dyadic::Subscript)
    }

    fn is_integer_literal(&self, value: &Value) -> bool {
        let is_integer = |member: &Member| {
            matches!(member, Member::Range(..)) || member.as_type().is_some_and(|ty| is_scalar_integer(&ty))
        };
        match *value {
            Value::Integer(_) => true,
            Value::Parameter(position) => {
                !self.members(position).is_empty() && self.members(position).iter().all(is_integer)
            }
            _ => false,
        }
    }

    /// `context` are the types that the value's surroundings allow it.
    fn value(&mut self, value: &mut Value, context: Types) {
        let (keeps_type, own) = (self.keeps_type(value), self.types_of(value));
        let has_own_count = self
            .operators(value)
            .iter()
            .any(|operator| matches!(operator, Dyadic::ShiftLeft | Dyadic::ShiftRight | Dyadic::Subscript));
        match value {
            Value::Cast(Cast { references: 0, test: TypeTest::OneOf(types) }, literal)
                if self.is_integer_literal(literal) =>
            {
                let differs = |ty: &Type| is_scalar_integer(ty) && types.iter().all(|cast| cast.bits() != ty.bits());
                if types.iter().all(is_scalar_integer) && context.is_some_and(|context| context.iter().all(differs)) {
                    self.confine(literal, types);
                    *value = (**literal).clone();
                }
            }
            Value::Cast(_, inner) => self.value(inner, own.or(context)),
            Value::Deref(inner) => self.value(inner, context),
            Value::Memory(address) => self.value(address, Some(vec![self.description.pointer()])),
            Value::Monadic(operator, operand) => self.value(operand, context.filter(|_| !operator.is_conversion())),
            Value::Dyadic(_, left, right) | Value::Operation(_, left, right) => {
                let outer = context.filter(|_| keeps_type);
                let (left_types, right_types) = (self.types_of(left), self.types_of(right).filter(|_| !has_own_count));
                self.value(left, outer.clone().or(right_types));
                self.value(right, outer.or(left_types).filter(|_| !has_own_count));
            }
            Value::Parameter(position) => {
                let patterns: Vec<PatternId> =
                    self.members(*position).iter().filter_map(|member| member.as_pattern()).collect();
                patterns.into_iter().for_each(|pattern| self.uses[pattern.0].push(context.clone()));
            }
            Value::Replicate(first, second) | Value::Range(first, second) | Value::Apply(first, second) => {
                [first, second].into_iter().for_each(|operand| self.value(operand, None))
            }
            Value::Choose(operands) => operands.iter_mut().for_each(|operand| self.value(operand, None)),
            _ => {}
        }
    }

    /// Leaves a literal parameter only the values that fit one of these types.
    fn confine(&mut self, literal: &Value, types: &[Type]) {
        let Value::Parameter(position) = *literal else { return };
        let bounds = |member: &Member| match *member {
            Member::Range(least, most) => Some((least, most)),
            Member::Type(ty) if ty.is_format() => Some((ty.with_sign(true).lowest(), ty.highest())),
            _ => member.as_type().map(|ty| (ty.lowest(), ty.highest())),
        };
        let within = |(least, most): (i128, i128)| {
            let casts = types.iter().filter_map(move |&ty| bounds(&Member::Type(ty)));
            casts.map(move |(low, high)| (least.max(low), most.min(high)))
        };
        let ranges =
            self.members(position).iter().filter_map(bounds).flat_map(within).filter(|(least, most)| least <= most);
        self.parameters[position].class =
            Class::Members(ranges.map(|(least, most)| Member::Range(least, most)).collect());
    }
}

fn is_location(mut value: &Value) -> bool {
    while let Value::Cast(_, inner) = value {
        value = inner;
    }
    matches!(value, Value::Memory(_) | Value::Register(_) | Value::Parameter(_))
}
