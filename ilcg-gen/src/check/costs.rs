//! Takes a description that selects by cost; warns of each instruction that does not state its costs.

use ilcg_runtime::machine::Machine;
use ilcg_syntax::Description;
use ilcg_syntax::source::{Diagnostic, Diagnostics, Span};

pub(super) fn check(description: &Description, machine: &Machine, diagnostics: &mut Diagnostics) {
    let patterns = description.patterns.iter().zip(&machine.patterns);
    for (pattern, _) in patterns.filter(|(_, entry)| entry.is_executable && machine.selects_by_cost()) {
        let missing = match (pattern.cost.bytes, pattern.cost.cycles) {
            (Some(_), Some(_)) => continue,
            (Some(_), None) => "`cycles[n]`",
            (None, Some(_)) => "`bytes[n]`",
            (None, None) => "`bytes[n]` or `cycles[n]`",
        };
        let warning = Diagnostic::warning(pattern.span, format!("`{}` has no {missing}", pattern.name));
        diagnostics.push(warning.hint("under `flag selectByCost` it counts as free, and so wins too often"));
    }
}

/// The warning that a pattern never wins, when costs decide.
pub(super) fn never_cheaper(span: Span, message: &str, rivals: impl Iterator<Item = Span>) -> Diagnostic {
    let warning = Diagnostic::warning(span, format!("{message} in no more bytes or cycles"));
    let warning =
        rivals.fold(warning, |warning, rival| warning.label(rival, "this is cheaper, or ties and comes first"));
    warning.hint("correct the costs, or leave the pattern out")
}
