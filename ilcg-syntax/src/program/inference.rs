//! Takes an expression as written; gives what it says about its own type. What is left open, its context decides.
//!
//! Guessing stops at each cast, comparison and conversion, where building guesses afresh. So the work stays linear.

use ilcg_runtime::ir::{Dyadic, Monadic, Type};

use super::Read;
use super::names::{Globals, Named, Reader};
use super::statements::bare_name;
use crate::parse::ast::{self, Term, TermKind};
use crate::source::Diagnostic;

/// What an expression says about its type, from the least to the most binding.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guess {
    /// Nothing: untyped memory, or `EXTEND`.
    Open,
    /// It takes whatever type is asked of it, and this one if none is.
    Preferred(Type),
    /// A register of an untyped format, which takes any type of this width.
    Format(Type),
    Fixed(Type),
}

impl Guess {
    fn rank(self) -> u8 {
        match self {
            Guess::Open => 0,
            Guess::Preferred(ty) => 1 + u8::from(ty.is_real()),
            Guess::Format(_) => 3,
            Guess::Fixed(_) => 4,
        }
    }

    /// The guess for two expressions that must have one type.
    pub fn join(self, other: Guess) -> Guess {
        let width = |guess: Guess| if let Guess::Preferred(ty) = guess { ty.bits() } else { 0 };
        match (self, other) {
            (Guess::Format(format), Guess::Preferred(ty)) | (Guess::Preferred(ty), Guess::Format(format))
                if format.accepts(ty) =>
            {
                Guess::Format(ty)
            }
            _ if (other.rank(), width(other)) > (self.rank(), width(self)) => other,
            _ => self,
        }
    }

    fn map(self, change: impl Fn(Type) -> Type) -> Guess {
        match self {
            Guess::Open => Guess::Open,
            Guess::Preferred(ty) => Guess::Preferred(change(ty)),
            Guess::Format(ty) | Guess::Fixed(ty) => Guess::Fixed(change(ty)),
        }
    }

    /// The guess where the context would like `wanted`, but can take others.
    pub fn or_prefer(self, wanted: Type) -> Guess {
        match self {
            Guess::Preferred(ty) if ty.is_real() && !wanted.is_real() => self,
            Guess::Open | Guess::Preferred(_) => Guess::Preferred(wanted),
            Guess::Format(ty) if ty.bits() == wanted.bits() => Guess::Format(wanted),
            _ => self,
        }
    }

    pub fn known(self, term: &Term) -> Read<Type> {
        match self {
            Guess::Open => Err(Diagnostic::error(term.span, "nothing says what type this has")
                .hint("add a cast, as in `(ref int32)mem(a)` or `(int32)EXTEND(x)`")),
            Guess::Preferred(ty) | Guess::Format(ty) | Guess::Fixed(ty) => Ok(ty),
        }
    }
}

impl Reader<'_, '_> {
    pub fn pointer(&self) -> Type {
        self.globals.context.pointer
    }

    pub fn is_location(&self, term: &Term) -> bool {
        match bare_name(term) {
            Some(name) => matches!(self.find(name), Some(Named::Variable(_) | Named::Register(..))),
            None => matches!(*term.kind, TermKind::Memory(..)),
        }
    }

    /// The type that a cast gives its operand: a reference that is no location's own is an address.
    pub fn cast_type(&self, written: &ast::Type, operand: &Term) -> Read<Type> {
        let named = Globals::named_type(written)?;
        Ok(if written.references > usize::from(self.is_location(operand)) { self.pointer() } else { named })
    }

    /// A faulty expression is `Preferred`, so that building it goes ahead and reports the fault.
    pub fn guess(&self, term: &Term) -> Guess {
        let faulty = Guess::Preferred(Type::INT32);
        match &*term.kind {
            TermKind::Integer(value) if i32::try_from(*value).is_ok() => Guess::Preferred(Type::INT32),
            TermKind::Integer(value) if u32::try_from(*value).is_ok() => Guess::Preferred(Type::UINT32),
            TermKind::Integer(value) => {
                Guess::Preferred(if i64::try_from(*value).is_ok() { Type::INT64 } else { Type::UINT64 })
            }
            TermKind::Real(_) => Guess::Preferred(Type::IEEE64),
            TermKind::Name(reference) => match self.find(&reference.name) {
                Some(Named::Variable(variable)) => Guess::Fixed(self.procedure.trees.type_of(variable)),
                Some(Named::Register(_, ty, _)) if ty.is_format() => Guess::Format(ty),
                Some(Named::Register(_, ty, _)) => Guess::Fixed(ty),
                _ => Guess::Format(self.pointer()),
            },
            TermKind::Memory(_, None) => Guess::Open,
            TermKind::Memory(_, Some(ty)) if ty.references > 0 => Guess::Fixed(self.pointer()),
            TermKind::Memory(_, Some(ty)) => Globals::named_type(ty).map_or(faulty, Guess::Fixed),
            TermKind::Deref(location) => self.guess(location),
            TermKind::Cast(ty, operand) => self.cast_type(ty, operand).map_or(faulty, Guess::Fixed),
            TermKind::Call(operator, operands) => self.guess_call(&operator.name.value, operands).unwrap_or(faulty),
            _ => faulty,
        }
    }

    fn guess_call(&self, name: &str, operands: &[Term]) -> Option<Guess> {
        let number = |term: &Term| if let TermKind::Integer(value) = *term.kind { Some(value) } else { None };
        Some(match (name, operands) {
            ("rep", [scalar, lanes]) => {
                let lanes = u16::try_from(number(lanes)?).ok()?;
                self.guess(scalar).map(|ty| ty.with_lanes(lanes))
            }
            ("RANGE", [first, last]) => {
                Guess::Preferred(Type::INT32.with_lanes(u16::try_from(number(last)? - number(first)? + 1).ok()?))
            }
            ("CHOOSE", [_, yes, no]) => self.guess(yes).join(self.guess(no)),
            ("VOLATILE", [location]) => self.guess(location),
            ("REAL", _) => Guess::Preferred(Type::IEEE64),
            ("FULL" | "EMPTY", _) => Guess::Preferred(Type::INT8),
            ("POP", [stack]) => match self.find(bare_name(stack)?)? {
                Named::Register(_, holds, _) => Guess::Preferred(holds),
                _ => return None,
            },
            ("SYSTEM", _) => Guess::Fixed(self.pointer()),
            ("APPLY", [callee, _, ..]) => {
                self.signature(callee).map_or(Guess::Open, |(_, result)| Guess::Fixed(*result))
            }
            (_, [operand]) => match Monadic::from_name(name)? {
                Monadic::Float => Guess::Preferred(Type::IEEE64.with_lanes(self.lanes(operand))),
                Monadic::Round | Monadic::Truncate => Guess::Preferred(Type::INT32.with_lanes(self.lanes(operand))),
                operator if operator.is_conversion() => Guess::Open,
                Monadic::Not | Monadic::Negate | Monadic::Abs | Monadic::Square => self.guess(operand),
                _ => self.guess(operand).or_prefer(Type::IEEE64),
            },
            (_, [left, right]) => match Dyadic::from_name(name)? {
                Dyadic::Subscript => self.guess(left).map(Type::element),
                Dyadic::ShiftLeft | Dyadic::ShiftRight => self.guess(left),
                operator if operator.is_comparison() => Guess::Preferred(self.mask(left)),
                _ => self.guess(left).join(self.guess(right)),
            },
            _ => return None,
        })
    }

    /// The type of the nearest thing down the left edge that states one: enough to tell a vector from a scalar.
    fn shape(&self, mut term: &Term) -> Option<Type> {
        const FURTHEST: usize = 16;
        for _ in 0..FURTHEST {
            term = match &*term.kind {
                TermKind::Call(operator, operands) => match (operator.name.value.as_str(), &operands[..]) {
                    ("CHOOSE", [_, yes, _]) => yes,
                    ("rep", [scalar, lanes]) if scalar.depth <= FURTHEST / 4 && lanes.depth == 1 => {
                        return self.guess(term).known(term).ok();
                    }
                    ("SUBSCRIPT" | "APPLY" | "SYSTEM" | "rep" | "RANGE", _) => return None,
                    _ => operands.first()?,
                },
                TermKind::Deref(location) => location,
                _ => return self.guess(term).known(term).ok(),
            };
        }
        None
    }

    fn lanes(&self, term: &Term) -> u16 {
        self.shape(term).map_or(1, Type::lanes)
    }

    /// What a comparison of this operand gives unless another type is asked for.
    fn mask(&self, operand: &Term) -> Type {
        self.shape(operand).filter(|ty| ty.is_vector()).map_or(Type::INT8, |ty| ty.with_sign(true))
    }

    /// The type of an assignment: the destination's, or if that is open, the source's.
    pub fn location_type(&self, destination: &Term, source: &Term) -> Read<Type> {
        match self.guess(destination) {
            Guess::Fixed(ty) => Ok(ty),
            Guess::Format(format) => {
                Ok(self.guess(source).known(source).ok().filter(|ty| ty.bits() == format.bits()).unwrap_or(format))
            }
            _ => self.guess(source).known(destination),
        }
    }
}
