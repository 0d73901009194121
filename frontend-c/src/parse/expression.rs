//! Takes expressions; gives their syntax. Binary operators are parsed by precedence climbing.

use super::Parser;
use super::syntax::{Designator, Expression, Fix, Form, Operand, TypeName, Unary};
use crate::report::{Outcome, left_out};
use crate::token::{Kind, Place};
use crate::typed::{Binary, Logical};

#[derive(Clone, Copy)]
enum Infix {
    Binary(Binary),
    Logical(Logical),
}

/// The operator with this spelling, and how tightly it binds.
fn infix(text: &str) -> Option<(Infix, u8)> {
    let (operator, precedence) = match text {
        "||" => return Some((Infix::Logical(Logical::Or), 1)),
        "&&" => return Some((Infix::Logical(Logical::And), 2)),
        "|" => (Binary::Or, 3),
        "^" => (Binary::Xor, 4),
        "&" => (Binary::And, 5),
        "==" => (Binary::Equal, 6),
        "!=" => (Binary::NotEqual, 6),
        "<" => (Binary::Less, 7),
        "<=" => (Binary::LessOrEqual, 7),
        ">" => (Binary::Greater, 7),
        ">=" => (Binary::GreaterOrEqual, 7),
        "<<" => (Binary::ShiftLeft, 8),
        ">>" => (Binary::ShiftRight, 8),
        "+" => (Binary::Add, 9),
        "-" => (Binary::Subtract, 9),
        "*" => (Binary::Multiply, 10),
        "/" => (Binary::Divide, 10),
        "%" => (Binary::Remainder, 10),
        _ => return None,
    };
    Some((Infix::Binary(operator), precedence))
}

fn step(text: &str) -> Binary {
    if text == "++" { Binary::Add } else { Binary::Subtract }
}

fn at(place: Place, form: Form) -> Expression {
    Expression { form: Box::new(form), place }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Outcome<Expression> {
        let (depth, mut left) = (self.depth, self.assignment()?);
        while self.text() == "," {
            self.deepen()?;
            left = at(self.advance().place, Form::Comma(left, self.assignment()?));
        }
        self.depth = depth;
        Ok(left)
    }

    pub(super) fn assignment(&mut self) -> Outcome<Expression> {
        let left = self.conditional()?;
        let operator = match self.text().strip_suffix('=').map(|operator| (operator, infix(operator))) {
            Some(("", _)) => None,
            Some((_, Some((Infix::Binary(operator), _)))) => Some(operator),
            _ => return Ok(left),
        };
        Ok(at(self.advance().place, Form::Assign(operator, left, self.nested(Parser::assignment)?)))
    }

    pub(super) fn conditional(&mut self) -> Outcome<Expression> {
        self.nested(|parser| {
            let (condition, place) = (parser.binary(0)?, parser.place());
            if !parser.eat("?") {
                return Ok(condition);
            }
            let yes = if parser.text() == ":" { None } else { Some(parser.expression()?) };
            parser.expect(":")?;
            Ok(at(place, Form::Conditional(condition, yes, parser.conditional()?)))
        })
    }

    /// An expression whose operators all bind more tightly than `outer`.
    fn binary(&mut self, outer: u8) -> Outcome<Expression> {
        let (depth, mut left) = (self.depth, self.unary()?);
        while let Some((operator, precedence)) = infix(self.text()).filter(|&(_, precedence)| precedence > outer) {
            self.deepen()?;
            let (place, right) = (self.advance().place, self.binary(precedence)?);
            left = match operator {
                Infix::Binary(operator) => at(place, Form::Binary(operator, left, right)),
                Infix::Logical(operator) => at(place, Form::Logical(operator, left, right)),
            };
        }
        self.depth = depth;
        Ok(left)
    }

    fn operand(&mut self) -> Outcome<Expression> {
        self.advance();
        self.nested(Parser::unary)
    }

    /// A cast or a unary expression.
    fn unary(&mut self) -> Outcome<Expression> {
        let (text, place) = (self.text(), self.place());
        let form = match text {
            "&" => Form::Unary(Unary::Address, self.operand()?),
            "*" => Form::Unary(Unary::Dereference, self.operand()?),
            "+" => Form::Unary(Unary::Plus, self.operand()?),
            "-" => Form::Unary(Unary::Minus, self.operand()?),
            "~" => Form::Unary(Unary::Complement, self.operand()?),
            "!" => Form::Unary(Unary::Not, self.operand()?),
            "++" | "--" => Form::Step(step(text), Fix::Prefix, self.operand()?),
            "__extension__" => return self.operand(),
            "sizeof" => Form::SizeOf(self.nested(Parser::measured)?),
            "_Alignof" | "__alignof" | "__alignof__" => Form::AlignOf(self.nested(Parser::measured)?),
            "__real__" | "__imag__" => return self.fail(left_out(place, "complex numbers")),
            "&&" => {
                self.advance();
                Form::LabelAddress(self.identifier()?)
            }
            "(" if self.starts_type(1) => {
                let ty = self.parenthesised(Parser::type_name)?;
                if self.text() == "{" {
                    return self.compound_literal(ty, place);
                }
                Form::Cast(ty.into(), self.nested(Parser::unary)?)
            }
            _ => return self.primary().and_then(|primary| self.postfix(primary)),
        };
        Ok(at(place, form))
    }

    /// What follows `sizeof` or `_Alignof`.
    fn measured(&mut self) -> Outcome<Operand> {
        self.advance();
        if self.text() != "(" || !self.starts_type(1) {
            return self.unary().map(Operand::Value);
        }
        let (place, ty) = (self.place(), self.parenthesised(Parser::type_name)?);
        if self.text() == "{" {
            self.compound_literal(ty, place).map(Operand::Value)
        } else {
            Ok(Operand::Type(ty.into()))
        }
    }

    fn compound_literal(&mut self, ty: TypeName, place: Place) -> Outcome<Expression> {
        let literal = at(place, Form::CompoundLiteral(ty.into(), self.initialiser()?));
        self.postfix(literal)
    }

    fn postfix(&mut self, mut operand: Expression) -> Outcome<Expression> {
        let depth = self.depth;
        while let text @ ("[" | "(" | "." | "->" | "++" | "--") = self.text() {
            self.deepen()?;
            let place = self.advance().place;
            operand = match text {
                "[" => {
                    let index = self.expression()?;
                    self.expect("]").map(|()| at(place, Form::Index(operand, index)))?
                }
                "(" => {
                    let arguments = if self.text() == ")" { Vec::new() } else { self.list(Parser::assignment)? };
                    self.expect(")").map(|()| at(operand.place, Form::Call(operand, arguments)))?
                }
                "." => at(place, Form::Member(operand, self.identifier()?)),
                "->" => at(place, Form::Arrow(operand, self.identifier()?)),
                _ => at(place, Form::Step(step(text), Fix::Postfix, operand)),
            };
        }
        self.depth = depth;
        Ok(operand)
    }

    fn primary(&mut self) -> Outcome<Expression> {
        let (text, place) = (self.text(), self.place());
        let form = match (self.token().kind, text) {
            (Kind::Number, _) => Form::Number(self.advance().text),
            (Kind::Character, _) => Form::Character(self.advance()),
            (Kind::String, _) => Form::Strings(self.strings()?),
            (_, "(") if self.text_ahead(1) == "{" => Form::Statements(self.parenthesised(Parser::block)?),
            (_, "(") => return self.parenthesised(Parser::expression),
            (_, "_Generic" | "__builtin_va_arg" | "__builtin_offsetof" | "__builtin_types_compatible_p") => {
                self.advance();
                self.parenthesised(|parser| parser.with_types(text))?
            }
            _ if self.is_identifier(0) && !self.is_typedef(0) => Form::Name(self.advance().text),
            _ => return self.expected("an expression"),
        };
        Ok(at(place, form))
    }

    /// The operands of a form that looks like a call, but takes types.
    fn with_types(&mut self, name: &str) -> Outcome<Form> {
        if let "_Generic" | "__builtin_va_arg" = name {
            let value = self.assignment()?;
            self.expect(",")?;
            return Ok(match name {
                "_Generic" => Form::Generic(value, self.list(Parser::association)?),
                _ => Form::VariableArgument(value, self.type_name()?.into()),
            });
        }
        let ty = self.type_name()?;
        self.expect(",")?;
        if name == "__builtin_offsetof" {
            let mut designators = vec![Designator::Member(self.identifier()?)];
            return self.designators(&mut designators).map(|_| Form::OffsetOf(ty.into(), designators));
        }
        Ok(Form::TypesCompatible(Box::new([ty, self.type_name()?])))
    }

    fn association(&mut self) -> Outcome<(Option<TypeName>, Expression)> {
        let ty = if self.eat("default") { None } else { Some(self.type_name()?) };
        self.expect(":")?;
        Ok((ty, self.assignment()?))
    }
}
