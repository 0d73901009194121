//! Takes expressions; gives typed ones. Operators on constants are computed at once, since C's rules depend on that.

mod assignment;
mod builtin;
mod call;
mod convert;
mod designator;
mod fold;
mod literal;
mod operator;
mod text;

pub(super) use self::assignment::Purpose;
use super::Checker;
use super::labels::Barrier;
use super::scope::Scope;
use crate::parse::syntax::{self, Action, Operand, TypeName, Unary};
use crate::report::Outcome;
use crate::token::Place;
use crate::typed::{Binary, Expression, Form, Kind, Length, Statement, Type};

impl Checker<'_> {
    /// An expression as it stands, which may be an object, an array or a function.
    pub(super) fn expression(&mut self, expression: &syntax::Expression) -> Outcome<Expression> {
        use syntax::Form as Syntax;
        let place = expression.place;
        match &*expression.form {
            Syntax::Name(name) => self.named(*name, place),
            Syntax::Number(text) => self.number(*text, place),
            Syntax::Character(token) => self.character(*token),
            Syntax::Strings(tokens) => self.string(tokens).map(|string| self.string_object(string, place)),
            Syntax::Unary(Unary::Address, operand) => {
                self.expression(operand).and_then(|it| self.address_of(it, place))
            }
            Syntax::Unary(Unary::Dereference, operand) => {
                self.value(operand).and_then(|it| self.dereference(it, place))
            }
            Syntax::Unary(operator, operand) => self.value(operand).and_then(|it| self.unary(*operator, it, place)),
            Syntax::Binary(operator, left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                self.binary(*operator, left?, right?, place)
            }
            Syntax::Logical(operator, left, right) => {
                let (left, right) = (self.condition(left), self.condition(right));
                Ok(self.logical(*operator, left?, right?, place))
            }
            Syntax::Assign(operator, target, value) => self.assignment(*operator, target, value, place),
            Syntax::Step(operator, fix, target) => self.step(*operator, *fix, target, place),
            Syntax::Conditional(condition, yes, no) => self.conditional(condition, yes.as_ref(), no, place),
            Syntax::Comma(first, second) => {
                let (first, second) = (self.value(first), self.value(second));
                Ok(sequence(first?, second?))
            }
            Syntax::Cast(name, operand) => self.with_lengths(|checker| {
                let (ty, operand) = (checker.type_name(name), checker.value(operand));
                checker.cast(operand?, ty?, place)
            }),
            Syntax::CompoundLiteral(name, initialiser) => self.compound_literal(name, initialiser, place),
            Syntax::Call(callee, arguments) => self.call(callee, arguments, place),
            Syntax::Index(array, index) => self.element(array, index, place),
            Syntax::Member(record, name) => self.expression(record).and_then(|record| self.member(record, *name)),
            Syntax::Arrow(pointer, name) => self.pointed_member(pointer, *name, place),
            Syntax::SizeOf(operand) => self.measure(operand, place),
            Syntax::AlignOf(operand) => self.alignment_of(operand, place),
            Syntax::Generic(value, associations) => self.generic(value, associations, place),
            Syntax::Statements(statements) => self.in_scope(Scope::default(), |it| it.valued(statements, place)).0,
            Syntax::LabelAddress(name) => {
                let label = self.addressed_label(*name)?;
                Ok(Expression::new(Form::Integer(label.0 as i128), self.types().void_pointer(), place))
            }
            Syntax::VariableArgument(list, name) => {
                self.with_lengths(|checker| checker.next_argument(list, name, place))
            }
            Syntax::OffsetOf(name, designators) => self.offset_of(name, designators, place),
            Syntax::TypesCompatible(names) => {
                let (first, second) = (self.type_name(&names[0])?, self.type_name(&names[1])?);
                let are_compatible = self.types().are_compatible_unqualified(first, second);
                Ok(self.int(are_compatible.into(), place))
            }
        }
    }

    /// An expression's value.
    pub(super) fn value(&mut self, expression: &syntax::Expression) -> Outcome<Expression> {
        self.expression(expression).and_then(|expression| self.read(expression))
    }

    /// A value that is tested.
    pub(super) fn condition(&mut self, expression: &syntax::Expression) -> Outcome<Expression> {
        let value = self.value(expression)?;
        if self.types().is_scalar(value.ty) { Ok(value) } else { self.mismatch("a number or a pointer", &value) }
    }

    pub(super) fn integer_value(&mut self, expression: &syntax::Expression) -> Outcome<Expression> {
        let value = self.value(expression)?;
        if self.types().is_integer(value.ty) { Ok(value) } else { self.mismatch("an integer", &value) }
    }

    /// The value of an integer constant expression.
    pub(super) fn constant(&mut self, expression: &syntax::Expression) -> Outcome<i128> {
        let value = self.integer_value(expression)?;
        self.folded(&value).map_or_else(|| self.error(value.place, "this is not a constant"), Ok)
    }

    fn mismatch<T>(&mut self, wanted: &str, found: &Expression) -> Outcome<T> {
        self.error(found.place, format!("expected {wanted}, but this is {}", self.show(found.ty)))
    }

    fn int(&mut self, value: i128, place: Place) -> Expression {
        Expression::new(Form::Integer(value), self.types().int(), place)
    }

    fn size(&mut self, bytes: u64, place: Place) -> Expression {
        Expression::new(Form::Integer(bytes.into()), self.types().size(), place)
    }

    /// A value, after whatever fixes the lengths of the variable arrays in the types that it names.
    fn with_lengths(&mut self, check: impl FnOnce(&mut Self) -> Outcome<Expression>) -> Outcome<Expression> {
        let outer = std::mem::take(&mut self.lengths);
        let value = check(self);
        let lengths = std::mem::replace(&mut self.lengths, outer);
        Ok(lengths.into_iter().rev().fold(value?, |value, length| sequence(length, value)))
    }

    /// Checks an operand that is not evaluated, and so uses nothing.
    fn unevaluated<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.lengths);
        let checked = check(self);
        self.lengths = outer;
        checked
    }

    fn measure(&mut self, operand: &Operand, place: Place) -> Outcome<Expression> {
        self.with_lengths(|checker| {
            let ty = checker.operand_type(operand)?;
            if checker.types().bytes(ty).is_some() {
                checker.lengths.clear();
            }
            checker.size_of(ty, place)
        })
    }

    /// The size of a type. As in GNU C, `void` and functions take one byte.
    pub(super) fn size_of(&mut self, ty: Type, place: Place) -> Outcome<Expression> {
        match *self.program.types.kind(ty) {
            Kind::Void | Kind::Function(_) => Ok(self.size(1, place)),
            Kind::Array(element, length) if length != Length::Unknown && self.program.types.bytes(ty).is_none() => {
                let length = match length {
                    Length::Variable(local) => self.read(self.local(local, place))?,
                    Length::Fixed(length) => self.size(length, place),
                    Length::Unknown => unreachable!("the length is known"),
                };
                let element = self.size_of(element, place)?;
                self.binary(Binary::Multiply, length, element, place)
            }
            _ => self.constant_size(ty, place).map(|bytes| self.size(bytes, place)),
        }
    }

    fn alignment_of(&mut self, operand: &Operand, place: Place) -> Outcome<Expression> {
        let (ty, declared) = self.unevaluated(|checker| match operand {
            Operand::Type(name) => Ok((checker.type_name(name)?, 1)),
            Operand::Value(value) => checker.expression(value).map(|value| match *value.form {
                Form::Global(global) => (value.ty, checker.program[global].alignment),
                Form::Local(local) => (value.ty, checker.program[local].alignment),
                _ => (value.ty, 1),
            }),
        })?;
        if self.types().as_array(ty).is_none() {
            self.size_of(ty, place)?;
        }
        let alignment = self.types().alignment(ty).max(declared);
        Ok(self.size(alignment, place))
    }

    fn generic(
        &mut self,
        value: &syntax::Expression,
        associations: &[(Option<TypeName>, syntax::Expression)],
        place: Place,
    ) -> Outcome<Expression> {
        let ty = self.value(value)?.ty;
        let (mut chosen, mut default) = (None, None);
        for (name, result) in associations {
            let offered = name.as_ref().map(|name| self.unevaluated(|checker| checker.type_name(name))).transpose()?;
            let result = self.expression(result)?;
            let (at, earlier) = match offered {
                Some(offered) if self.types().are_compatible(offered, ty) => (result.place, chosen.replace(result)),
                Some(_) => continue,
                None => (result.place, default.replace(result)),
            };
            self.require(earlier.is_none(), at, "this `_Generic` has two results for one type")?;
        }
        chosen.or(default).map_or_else(|| self.error(place, format!("this has no result for {}", self.show(ty))), Ok)
    }

    /// `({ ... })`, whose value is that of its last statement.
    fn valued(&mut self, statements: &[syntax::Statement], place: Place) -> Outcome<Expression> {
        let function = self.function(place)?;
        function.barriers.push(Barrier::Statements(function.labels.fresh()));
        let (mut code, last) = (Vec::new(), statements.last().map(|statement| &statement.action));
        let value = self.unevaluated(|checker| {
            let last = if let Some(Action::Expression(value)) = last { Some(value) } else { None };
            checker.statements(&statements[..statements.len() - usize::from(last.is_some())], &mut code);
            code.push(Statement::At(last.map_or(place, |last| last.place)));
            last.map(|last| checker.value(last)).transpose()
        })?;
        let ty = value.as_ref().map_or(self.types().of(Kind::Void), |value| value.ty);
        Ok(Expression::new(Form::Statements(code, value), ty, place))
    }
}

/// One expression for its effects, and then another for its value.
fn sequence(first: Expression, second: Expression) -> Expression {
    let (ty, place) = (second.ty, second.place);
    Expression::new(Form::Comma(first, second), ty, place)
}
