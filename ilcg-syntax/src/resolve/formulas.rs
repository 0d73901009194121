//! Takes arithmetic in a template, such as `>>(n, 16)`; gives a further parameter of the pattern that stands for it.

use ilcg_runtime::select::{compute_dyadic, compute_monadic};

use super::meaning::{Context, Reader};
use super::patterns::Formal;
use crate::description::{Class, Member, Value};
use crate::limits::MAX_PARAMETERS;
use crate::parse::ast::{Name, Term};

impl Reader<'_> {
    /// The position of the parameter that stands for the formula, unless that has an error.
    pub(super) fn formula(&mut self, term: &Term) -> Option<usize> {
        let errors = self.resolver.diagnostics.error_count();
        self.context = Context::Formula;
        let formula = self.value(term);
        if self.resolver.diagnostics.error_count() > errors || self.is_faulty {
            return None;
        }
        let is_constant = !(0..self.formals.len()).any(|position| formula.mentions(position));
        let fault = self.fault_in(&formula).or(is_constant.then(|| "this uses no parameter; print the number".into()));
        let class = Class::Formula(formula);
        let known = self.formals.iter().position(|formal| formal.class == class);
        let is_too_many = known.is_none() && self.formals.len() >= MAX_PARAMETERS;
        let too_many = || format!("this pattern has more parameters and formulas than the limit of {MAX_PARAMETERS}");
        if let Some(message) = fault.or(is_too_many.then(too_many)) {
            self.resolver.diagnostics.error(term.span, message);
            return None;
        }
        known.or_else(|| {
            let name = Name { value: self.resolver.one_line(term.span), span: term.span };
            self.formals.push(Formal { name, class, partial: None, is_bound: false, is_written: false });
            Some(self.formals.len() - 1)
        })
    }

    /// Why the formula could never have a value.
    fn fault_in(&self, formula: &Value) -> Option<String> {
        let lacks = |operator: &str| Some(format!("a template cannot compute `{operator}`"));
        match *formula {
            Value::Parameter(position) => {
                let formal = &self.formals[position];
                let is_literal = |member: &Member| match member {
                    Member::Type(ty) => !ty.is_real(),
                    _ => matches!(member, Member::Range(..) | Member::Pattern(_)),
                };
                let may_be_integer = formal.class == Class::Any || formal.admits(is_literal);
                (!may_be_integer).then(|| format!("`{}` is never an integer literal", formal.name.value))
            }
            Value::Monadic(operator, _) if compute_monadic(operator, Some(1)).is_none() => lacks(operator.name()),
            Value::Dyadic(operator, ..) if compute_dyadic(operator, Some(1), Some(1)).is_none() => {
                lacks(operator.name())
            }
            Value::Integer(_) | Value::Monadic(..) | Value::Dyadic(..) => {
                formula.operands().into_iter().find_map(|operand| self.fault_in(operand))
            }
            _ => Some("a template computes only with integers and literal parameters, and has no casts".to_owned()),
        }
    }
}
