//! Takes a description; runs each instruction pattern on the real assembler and processor, and gives the ways in which
//! its template does not do what its meaning says.
//!
//! `instances` chooses operands for a pattern, `trial` chooses values and knows what should come of them, `harness` runs
//! assembly on a given state, and `session` puts the three together. `flags` watches the condition flags
//! meanwhile. `linkage` and `convention` try the calling convention on the same harness, and `rules` the peephole rules.
//! If the harness itself does not work, `probes` looks for the instruction that is to blame.
//!
//! This runs the programs that the harness's description names, and the code in the templates.

mod convention;
mod findings;
mod flags;
pub(crate) mod harness;
mod instances;
mod linkage;
mod probes;
mod registers;
mod report;
mod rules;
mod session;
pub(crate) mod slots;
mod subject;
mod text;
mod trial;

use std::sync::atomic::{AtomicUsize, Ordering};

use harness::Harness;
pub use harness::HarnessError;
use ilcg_runtime::ByteOrder;
use ilcg_runtime::machine::{Register, RegisterId, Tool};
use ilcg_syntax::Description;
use ilcg_syntax::description::{Meaning, PatternId};
pub use report::{Difference, Fault, Finding, Report, Verdict};
pub use rules::RuleVerdict;
use subject::Subject;

/// How many patterns share an executable.
const BATCH: usize = 12;
/// The same where it has to fit 16-bit addresses.
const SMALL_BATCH: usize = 2;

/// How to verify.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options<'a> {
    /// A complete description of the same processor, to set up and read back the state. Without one, the description
    /// on trial does that itself.
    pub harness: Option<&'a Description>,
    /// The same seed gives the same instances and values.
    pub seed: u64,
    /// The patterns to try, if not all the instructions. The peephole rules are then left out, unless it is empty.
    pub only: Option<&'a [PatternId]>,
    /// How many times to run each pattern, if not 384. One with many instances gets more.
    pub trials: Option<usize>,
    /// Is told how many patterns are done, and of how many.
    pub progress: Option<&'a (dyn Fn(usize, usize) + Sync)>,
}

/// Tests the instruction patterns of a description. An error means that nothing could be run at all.
pub fn verify(description: &Description, options: &Options<'_>) -> Result<Report, HarnessError> {
    let mut report = Report::default();
    if instructions(description).is_empty() && !description.rules.rules.is_empty() {
        return verify_rules_alone(description, options);
    }
    let (mut is_own_harness, mut breakage) = (options.harness.is_none(), None);
    let harness = match (options.harness, Harness::new(options.harness.unwrap_or(description))) {
        (None, Err(error @ HarnessError::Broken(_))) => {
            if let Some(order) = true_byte_order(description) {
                return Err(HarnessError::ByteOrder(order));
            }
            let Some(shipped) = stand_in(description) else {
                let HarnessError::Broken(what) = error else { return Err(error) };
                let what = probes::first_failure(description)?.unwrap_or(what);
                return Err(HarnessError::Broken(
                    [vec![what], convention::omissions(description, &[])].concat().join("\n"),
                ));
            };
            is_own_harness = false;
            report.notes.push(format!("{error}; the shipped `{}` is the harness instead", shipped.description().name));
            breakage = Some(format!("no pattern is wrong, so look at the convention and the directives: {error}"));
            shipped
        }
        (_, outcome) => outcome?,
    };
    if !harness.has_guard {
        report.notes.push(
            "the memory after the harness's data is readable, so reads that are too wide go unnoticed".to_owned(),
        );
    }
    let mut subject = Subject::new(description, &harness);
    subject.flags = flags::Flags::find(&subject)?;
    if let unseen @ [_, ..] = &subject.flags.unseen(&subject)[..] {
        let names: Vec<&str> = unseen.iter().map(|flag| subject.register(*flag).name.as_str()).collect();
        report.notes.push(format!("no branch shows {}, so a change there goes unnoticed", names.join(", ")));
    }
    if options.only.is_none() {
        report.convention = linkage::procedure_fault(&subject)?;
        // Otherwise every call would get the blame.
        subject.can_return &= report.convention.is_none();
    }
    let patterns = options.only.map_or_else(|| instructions(description), <[PatternId]>::to_vec);
    // Reserving memory would move the end of the data, which the other patterns rely on.
    let (reserving, others): (Vec<_>, Vec<_>) =
        patterns.iter().partition(|id| matches!(description.patterns[id.0].meaning, Meaning::Reserve(..)));
    let size = if description.pointer().bits() <= 16 { SMALL_BATCH } else { BATCH };
    let batches: Vec<&[PatternId]> = others.chunks(size).chain(reserving.chunks(size)).collect();
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        let claimed = std::iter::from_fn(|| batches.get(next.fetch_add(1, Ordering::Relaxed)));
        let run = |batch: &&[PatternId]| {
            let part = session::run(&subject, batch, options)?;
            let done = done.fetch_add(batch.len(), Ordering::Relaxed) + batch.len();
            options.progress.inspect(|progress| progress(done, patterns.len()));
            Ok(part)
        };
        claimed.map(run).collect::<Result<Vec<Report>, HarnessError>>()
    };
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(batches.len());
    let parts: Vec<_> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    for part in parts.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten() {
        report.verdicts.extend(part.verdicts);
        report.instances += part.instances;
        report.trials += part.trials;
        report.doubtful_mnemonics.extend(part.doubtful_mnemonics);
    }
    report.verdicts.sort_by_key(|(pattern, _)| *pattern);
    let failed = report.verdicts.iter().filter(|(_, verdict)| matches!(verdict, Verdict::Failed(_)));
    let failed: Vec<PatternId> = failed.map(|(id, _)| *id).collect();
    if is_own_harness && !failed.is_empty() {
        report.notes.extend(convention::omissions(description, &failed));
    }
    if options.only.is_none() && failed.is_empty() && report.convention.is_none() {
        report.convention = linkage::system_fault(&subject)?.or(breakage);
        if is_own_harness && report.convention.is_none() {
            report.convention = convention::fault(&harness)?;
        }
    }
    if options.only.is_none_or(<[_]>::is_empty) {
        verify_rules(&subject, options.seed, &mut report)?;
    }
    Ok(report)
}

fn verify_rules(subject: &Subject<'_>, seed: u64, report: &mut Report) -> Result<(), HarnessError> {
    let rules = subject.description.rules.rules.iter().enumerate();
    for (position, _) in rules.filter(|(_, rule)| rule.replacement.is_some()) {
        report.rules.push((position, rules::verify(subject, position, &report.doubtful_mnemonics, seed)?));
    }
    Ok(())
}

/// A file of rules cannot be its own harness. Without another, it gets the shipped machine whose registers it has.
fn verify_rules_alone(description: &Description, options: &Options<'_>) -> Result<Report, HarnessError> {
    let mut report = Report::default();
    let has_all_registers = |machine: &Description| {
        let is_there = |theirs: &Register| description.registers.iter().any(|own| own.text == theirs.text);
        let mut registers = machine.registers.iter().enumerate();
        registers.all(|(id, theirs)| {
            theirs.depth.is_some() || machine.convention.flags.contains(&RegisterId::new(id)) || is_there(theirs)
        })
    };
    let shipped = options.harness.is_none().then(|| shipped_machines().find(has_all_registers)).flatten();
    report.notes.extend(shipped.iter().map(|machine| format!("the shipped `{}` is the harness", machine.name)));
    let harness = Harness::new(options.harness.or(shipped.as_ref()).unwrap_or(description))?;
    let mut subject = Subject::new(description, &harness);
    subject.flags = flags::Flags::find(&subject)?;
    verify_rules(&subject, options.seed, &mut report)?;
    Ok(report)
}

fn shipped_machines() -> impl Iterator<Item = Description> {
    ilcg_syntax::shipped_files().filter_map(|name| ilcg_syntax::load_shipped(name)?.description)
}

/// The patterns that are declared as instructions, or that the order lists.
pub fn instructions(description: &Description) -> Vec<PatternId> {
    let ids = (0..description.patterns.len()).map(PatternId);
    ids.filter(|id| description.patterns[id.0].is_instruction || description.order.contains(id)).collect()
}

/// The other byte order, if the harness works with that.
fn true_byte_order(description: &Description) -> Option<ByteOrder> {
    let mut other = description.clone();
    other.convention.byte_order = match description.convention.byte_order {
        ByteOrder::Little => ByteOrder::Big,
        ByteOrder::Big => ByteOrder::Little,
    };
    Harness::new(&other).ok().map(|_| other.convention.byte_order)
}

/// A shipped machine with the same tools and registers, for a description whose own harness is too broken to use.
fn stand_in(description: &Description) -> Option<Harness> {
    let roots = |description: &Description| -> Vec<_> {
        let roots =
            description.registers.iter().enumerate().filter(|(index, register)| register.root.index() == *index);
        roots.map(|(_, register)| (register.text.clone(), register.ty.bits())).collect()
    };
    let own = roots(description);
    let tools = |description: &Description| -> Vec<_> {
        description.assembler.commands.clone().into_iter().filter(|(tool, _)| *tool != Tool::Quick).collect()
    };
    let alike = shipped_machines().filter(|shipped| tools(shipped) == tools(description));
    let closest = alike.min_by_key(|shipped| {
        let theirs = roots(shipped);
        (own.iter().filter(|root| !theirs.contains(root)).count(), theirs.len())
    });
    Harness::new(&closest?).ok()
}
