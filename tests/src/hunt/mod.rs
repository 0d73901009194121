//! Seeded searches for miscompilations.

mod calls;
pub mod csmith;
pub mod descriptions;
mod guard;
pub mod loops;
pub mod machines;
mod oracle;
pub mod pascal;
pub mod reals;
pub mod search;
mod simulation;
mod tape;
pub mod trees;

use ilcg_runtime::inspect::Inspection;
use ilcg_runtime::ir::Program;

/// Names the first pass after which `differs` has a complaint about the program.
fn blame_pass(
    program: &Program,
    inspection: Inspection,
    differs: impl Fn(&Program) -> Option<String>,
) -> Result<(), String> {
    inspection.snapshots.into_iter().try_for_each(|snapshot| {
        let mut changed = program.clone();
        changed.procedures[snapshot.position] = snapshot.procedure;
        differs(&changed).map_or(Ok(()), |how| Err(format!("after `{}`: {how}", snapshot.pass)))
    })
}

/// What a complaint says before its first colon, which shrinking has to keep.
fn kind(complaint: &str) -> &str {
    complaint.split(':').next().unwrap_or_default()
}
