//! Takes `foreign(...)`, as a call or the head of a procedure has it; gives the signature that it spells.

use ilcg_runtime::ir::{Aggregate, Base, Procedure, Signature, Type};

use super::Read;
use super::expressions::number;
use super::statements::bare_name;
use crate::parse::ast::{Name, Term, TermKind};
use crate::source::Diagnostic;

/// Takes note of the words that stand before a procedure's body.
pub(super) fn apply_attributes(attributes: &[(Name, Vec<Term>)], procedure: &mut Procedure) -> Read<()> {
    for (name, operands) in attributes {
        match (name.value.as_str(), &operands[..]) {
            ("foreign", facts) => procedure.signature = Some(signature(facts)?),
            ("reentered", []) => procedure.is_reentered = true,
            _ => return Err(Diagnostic::error(name.span, "expected `foreign`, `reentered` or the procedure's body")),
        }
    }
    Ok(())
}

/// The signature that is the third operand of `APPLY`.
pub(super) fn of_call(term: &Term) -> Read<Signature> {
    match form(term) {
        Some(("foreign", facts)) => signature(facts),
        _ => Err(Diagnostic::error(term.span, "only `foreign` or `foreign(...)` can follow the arguments of a call")),
    }
}

/// A name with its operands, if it has any.
fn form(term: &Term) -> Option<(&str, &[Term])> {
    match &*term.kind {
        TermKind::Call(operator, operands) => Some((&operator.name.value, operands)),
        _ => bare_name(term).map(|name| (name.value.as_str(), &[][..])),
    }
}

fn signature(facts: &[Term]) -> Read<Signature> {
    let mut signature = Signature::default();
    for fact in facts {
        match form(fact) {
            Some(("fixed", [named])) => signature.fixed = Some(count(named)? as usize),
            Some(("result", [bytes, alignment, members])) => {
                signature.result = Some(aggregate(bytes, alignment, members)?);
            }
            Some(("aggregate", [position, bytes, alignment, members])) => {
                signature.aggregates.push((count(position)? as usize, aggregate(bytes, alignment, members)?));
            }
            _ => {
                let forms = "`fixed(count)`, `result(bytes, alignment, [members])` and \
                             `aggregate(position, bytes, alignment, [members])`";
                let error = Diagnostic::error(fact.span, "this is not part of a signature");
                return Err(error.hint(format!("the parts are {forms}")));
            }
        }
    }
    Ok(signature)
}

fn aggregate(bytes: &Term, alignment: &Term, members: &Term) -> Read<Aggregate> {
    let wrong =
        |term: &Term| Diagnostic::error(term.span, "members are types with offsets, as in `[int8(0), int32(4)]`");
    let member = |term: &Term| match form(term) {
        Some((ty, [offset])) => Ok((count(offset)?, Type::scalar(Base::from_name(ty).ok_or_else(|| wrong(term))?))),
        _ => Err(wrong(term)),
    };
    let TermKind::Tuple(list) = &*members.kind else { return Err(wrong(members)) };
    Ok(Aggregate::new(count(bytes)?, count(alignment)?, list.iter().map(member).collect::<Read<_>>()?))
}

fn count(term: &Term) -> Read<u32> {
    u32::try_from(number(term)?).map_err(|_| Diagnostic::error(term.span, format!("expected 0 to {}", u32::MAX)))
}
