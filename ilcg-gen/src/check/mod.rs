//! Takes a description that has loaded; gives warnings about patterns and rules that can never be used, and about
//! templates that leave out something that was matched.

mod barren;
mod behaviour;
mod costs;
mod cycles;
mod demands;
mod operands;
mod preconditions;
mod reach;
mod rules;
mod shadows;
mod trees;
mod unprinted;

use fastrand::Rng;
use ilcg_syntax::Description;
use ilcg_syntax::source::Diagnostics;

use crate::instance::{Search, Space};
use crate::plan::Plan;

/// Adds to a description's diagnostics what only a look at all its patterns together shows.
///
/// ```
/// let text = "
///     register int32 R{0..3} assembles['r{}'];
///     alias register int32 FP = R3(0:31) assembles['r3'];
///     pattern gen means[R{0..2}];
///     instruction pattern Add(gen d, int32 n) means[d := +(^(d), n)] assembles['add ' d ', ' n];
///     instruction pattern Increment(gen d) means[d := +(^(d), 1)] assembles['inc ' d];
///     instructionset[Add|Increment]";
/// let mut loaded = ilcg_syntax::load_description_text("tiny.ilc", text);
/// ilcg_gen::check(loaded.description.as_ref().unwrap(), &mut loaded.diagnostics);
/// assert!(loaded.diagnostics.render(false).contains("`Increment` can never win"));
/// ```
pub fn check(description: &Description, diagnostics: &mut Diagnostics) {
    let space = Space::new(description);
    cycles::check(description, diagnostics);
    let feasible = demands::check(&space, diagnostics);
    ilcg_runtime::with_deep_stack(|| {
        unprinted::check(&space, diagnostics);
        let (plan, backend) = (Plan::new(description), crate::direct_backend(description));
        costs::check(description, &plan.machine, diagnostics);
        let sound = barren::check(&space, &plan, &backend, feasible, diagnostics);
        shadows::check(&space, &backend, &sound, diagnostics);
        operands::check(&space, plan, &sound, diagnostics);
        rules::check(description, diagnostics);
    });
}

/// The same description always draws the same warnings.
fn search() -> Search {
    Search::new(Rng::with_seed(0))
}
