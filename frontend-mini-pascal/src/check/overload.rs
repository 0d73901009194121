//! Takes routines that share a name; gives the one that a call or a type asks for.

use ilcg_syntax::source::Span;

use super::designator::bare_name;
use super::{Checker, collect_all};
use crate::parse::syntax::{self, ExpressionKind};
use crate::report::Outcome;
use crate::typed::{Expression, Family, Kind, Mode, Precision, RoutineId, Type, TypeId};

/// How an argument has to be converted, from the best to the worst. The number ranks conversions of one kind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Conversion {
    None,
    Widening(u64),
    Narrowing(u64),
    /// Of an integer to a real, or of a character to a string.
    OfKind(u64),
}

impl Checker<'_> {
    /// A routine and those that it overloads, the latest first.
    pub(super) fn overloads(&self, latest: RoutineId) -> impl Iterator<Item = RoutineId> {
        std::iter::successors(Some(latest), |&routine| self.program[routine].overloads)
    }

    pub(super) fn overload_for_type(&self, latest: RoutineId, wanted: TypeId) -> RoutineId {
        let Type::Routine(wanted) = self.types().get(wanted) else { return latest };
        let suits = |&it: &RoutineId| self.types().are_signatures_alike(&self.program[it].signature, wanted);
        self.overloads(latest).find(suits).unwrap_or(latest)
    }

    /// The routine whose worst conversion is the best, and the values of the arguments that were checked to find it.
    pub(super) fn choose_overload(
        &mut self,
        latest: RoutineId,
        arguments: &[syntax::Expression],
        name: Span,
        span: Span,
    ) -> Outcome<(RoutineId, Vec<Option<Expression>>)> {
        if self.program[latest].overloads.is_none() {
            return Ok((latest, Vec::new()));
        }
        let with_parameters = |routine: RoutineId| {
            let signature = &self.program[routine].signature;
            let parameters = self.written_parameters(signature);
            let missing = parameters.len().checked_sub(arguments.len())?;
            (missing <= signature.defaults.len()).then_some((routine, parameters))
        };
        let candidates: Vec<_> = self.overloads(latest).filter_map(with_parameters).collect();
        if let [(only, _)] = candidates[..] {
            return Ok((only, Vec::new()));
        }
        let values = collect_all(arguments.iter().enumerate().map(|(position, argument)| {
            let takes_routine =
                candidates.iter().any(|it| matches!(self.types().get(it.1[position].1), Type::Routine(_)));
            let may_be_routine = bare_name(argument).is_some() || matches!(argument.kind, ExpressionKind::AddressOf(_));
            let takes_array =
                candidates.iter().all(|it| matches!(self.types().get(it.1[position].1), Type::OpenArray { .. }));
            let is_plain =
                |member: &syntax::Range| member.last.is_none() && !matches!(member.first.kind, ExpressionKind::Set(_));
            match &argument.kind {
                ExpressionKind::Set(members) if takes_array && members.iter().all(is_plain) => {
                    let items = collect_all(members.iter().map(|member| self.expression(&member.first)))?;
                    return Ok(Some(self.node(Kind::List(items), TypeId::NOTHING, argument.span)));
                }
                // The meaning of these depends on the parameter.
                ExpressionKind::Set(_) | ExpressionKind::Slice(..) => return Ok(None),
                _ if takes_routine && may_be_routine => return Ok(None),
                _ => {}
            }
            self.expression(argument).map(Some)
        }))?;
        let ranked = candidates.iter().filter_map(|(routine, parameters)| {
            let all = parameters.iter().zip(arguments.iter().zip(&values));
            let conversions = all.map(|(&parameter, (syntax, value))| match value {
                Some(value) => self.conversion(value, parameter),
                None => self.conversion_of_unchecked(syntax, parameter.1),
            });
            let mut conversions = conversions.collect::<Option<Vec<_>>>()?;
            conversions.sort_by(|first, second| second.cmp(first));
            Some((conversions, *routine))
        });
        match ranked.min_by(|first, second| first.0.cmp(&second.0)) {
            Some((_, routine)) => Ok((routine, values)),
            None => self.error(span, format!("no routine called {} takes these arguments", self.quote(name))),
        }
    }

    fn conversion_of_unchecked(&self, syntax: &syntax::Expression, ty: TypeId) -> Option<Conversion> {
        match (&syntax.kind, self.types().get(ty)) {
            (ExpressionKind::Set(_), Type::Set { .. }) => Some(Conversion::None),
            (ExpressionKind::Set(_), Type::DynamicArray(_)) => Some(Conversion::Widening(1)),
            (ExpressionKind::Set(_) | ExpressionKind::Slice(..), other) => {
                matches!(other, Type::OpenArray { .. }).then_some(Conversion::Widening(0))
            }
            (_, other) => matches!(other, Type::Routine(_)).then_some(Conversion::None),
        }
    }

    fn conversion(&self, value: &Expression, (mode, ty): (Mode, TypeId)) -> Option<Conversion> {
        let types = self.types();
        if let Kind::List(items) = &value.kind {
            let element = (Mode::Value, types.element(ty)?);
            return items
                .iter()
                .try_fold(Conversion::None, |worst, item| Some(worst.max(self.conversion(item, element)?)));
        }
        let (wanted_bytes, bytes) = (types.layout(ty).bytes, types.layout(value.ty).bytes);
        match (types.get(ty), types.get(value.ty)) {
            _ if ty == value.ty => Some(Conversion::None),
            (Type::OpenArray { element, .. }, _) => match types.element(value.ty) {
                Some(found) => types.are_alike(*element, found).then_some(Conversion::Widening(1)),
                None => types.are_alike(*element, value.ty).then_some(Conversion::OfKind(1)),
            },
            _ if types.are_alike(ty, value.ty) => Some(Conversion::Widening(0)),
            _ if mode.is_variable() => None,
            (Type::Ordinal(wanted), Type::Ordinal(found)) if wanted.family == found.family => {
                let values = if value.constant().is_some() { value.bounds } else { found.range };
                let changes_sign = (ty == TypeId::QWORD && values.low < 0) || value.ty == TypeId::QWORD;
                Some(match values.within(wanted.range) && !changes_sign {
                    true => Conversion::Widening(2 * wanted_bytes + u64::from(ty == TypeId::QWORD)),
                    false => Conversion::Narrowing(8 - wanted_bytes),
                })
            }
            (Type::Real(_), Type::Real(_)) if wanted_bytes >= bytes => Some(Conversion::Widening(wanted_bytes)),
            (Type::Real(_), Type::Real(_)) => Some(Conversion::Narrowing(0)),
            (Type::Real(precision), _) if types.is_integer(value.ty) => {
                Some(Conversion::OfKind((*precision != Precision::Single).into()))
            }
            (Type::String { .. } | Type::LongString, _) if types.is_text(value.ty) || value.ty == TypeId::PCHAR => {
                let rank = u64::from(ty != TypeId::ANSISTRING && ty != TypeId::STRING);
                let is_char = types.family(value.ty) == Some(Family::Char);
                Some(if is_char { Conversion::OfKind(rank) } else { Conversion::Widening(rank) })
            }
            (Type::Set { family, .. }, Type::Set { family: found, .. }) => {
                (family == found).then_some(Conversion::Widening(1))
            }
            (Type::DynamicArray(_) | Type::Routine(_), Type::Pointer(_)) => {
                value.constant().map(|_| Conversion::Widening(1))
            }
            _ => None,
        }
    }
}
