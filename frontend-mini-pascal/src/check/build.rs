//! Takes parts that are already checked; gives typed expressions and calls of the library.

use ilcg_syntax::source::Span;

use super::Checker;
use crate::library::Helper;
use crate::typed::{Argument, Bounds, Callee, Constant, Expression, Family, Kind, Role, Statement, TypeId};

impl Checker<'_> {
    /// An expression of which only the type is known.
    pub(super) fn node(&self, kind: Kind, ty: TypeId, span: Span) -> Expression {
        let bounds = match (&kind, self.types().family(ty)) {
            (Kind::Constant(Constant::Ordinal(value)), _) => Bounds::exactly(*value),
            (_, Some(Family::Boolean)) => Bounds::TRUTH,
            _ => self.types().capacity(ty),
        };
        let has_calls = matches!(kind, Kind::Call(..)) || kind.has_operand(|operand| operand.has_calls);
        let has_own_effects = match kind {
            Kind::Call(Callee::Routine(routine), _) if self.program[routine].is_in_library => {
                self.program.is_any_of(routine, &[Helper::RandomBelow, Helper::RandomLong, Helper::RandomReal])
            }
            _ => matches!(kind, Kind::Call(..)),
        };
        let has_effects = has_own_effects || kind.has_operand(|operand| operand.has_effects);
        Expression { kind, ty, bounds, has_calls, has_effects, span }
    }

    pub(super) fn ordinal(&self, value: i64, ty: TypeId, span: Span) -> Expression {
        self.node(Kind::Constant(Constant::Ordinal(value)), ty, span)
    }

    /// An integer constant has the narrowest type that holds it.
    pub(super) fn integer(&self, value: i64, span: Span) -> Expression {
        self.ordinal(value, self.types().narrowest(Bounds::exactly(value)), span)
    }

    /// The same for one that may be beyond an `int64`. What a `qword` cannot hold either wraps.
    pub(super) fn exact_integer(&self, value: i128, span: Span) -> Expression {
        let is_unsigned = i64::try_from(value).is_err() && u64::try_from(value).is_ok();
        if is_unsigned { self.ordinal(value as i64, TypeId::QWORD, span) } else { self.integer(value as i64, span) }
    }

    /// An ordinal with these bounds. Those of a `qword` say nothing once they pass the highest `int64`.
    pub(super) fn bounded(&self, value: Expression, bounds: Bounds) -> Expression {
        Expression { bounds: if value.ty == TypeId::QWORD && bounds.low < 0 { Bounds::ANY } else { bounds }, ..value }
    }

    /// A new variable that has no name.
    pub(super) fn hidden_variable(&mut self, ty: TypeId, span: Span) -> Expression {
        let variable = self.add_variable(String::new(), ty, Role::Local);
        self.node(Kind::Variable(variable), ty, span)
    }

    pub(super) fn boolean(&self, value: bool, span: Span) -> Expression {
        self.ordinal(value.into(), TypeId::BOOLEAN, span)
    }

    pub(super) fn real(&self, value: f64, ty: TypeId, span: Span) -> Expression {
        let rounded = if ty == TypeId::SINGLE { f64::from(value as f32) } else { value };
        self.node(Kind::Constant(Constant::Real(rounded)), ty, span)
    }

    pub(super) fn text(&self, bytes: &[u8], span: Span) -> Expression {
        self.node(Kind::Constant(Constant::Text(bytes.into())), TypeId::STRING, span)
    }

    /// An ordinal whose effects, if it has any, are over at the end of `statements`.
    pub(super) fn evaluated_early(&mut self, value: Expression, statements: &mut Vec<Statement>) -> Expression {
        // No variable has that type.
        if !value.has_effects || value.ty == TypeId::WIDE {
            return value;
        }
        let kept = self.hidden_variable(value.ty, value.span);
        statements.push(Statement::Assign(kept.clone(), value));
        kept
    }

    /// An integer constant as an argument.
    pub(super) fn number(&self, value: i64, span: Span) -> Argument {
        Argument::Value(self.integer(value, span))
    }

    /// A call whose arguments are known to suit the helper.
    pub(super) fn helper(&self, helper: Helper, arguments: Vec<Argument>, span: Span) -> Expression {
        let routine = self.program.helper(helper);
        self.node(Kind::Call(Callee::Routine(routine), arguments), self.program[routine].signature.result, span)
    }

    pub(super) fn helper_statement(&self, helper: Helper, arguments: Vec<Argument>, span: Span) -> Statement {
        Statement::Evaluate(self.helper(helper, arguments, span))
    }
}

/// The characters of a constant of type `char` or `string`.
pub fn constant_text(value: &Expression) -> Option<Vec<u8>> {
    match value.constant()? {
        Constant::Ordinal(code) => Some(vec![*code as u8]),
        Constant::Text(bytes) => Some(bytes.to_vec()),
        _ => None,
    }
}
