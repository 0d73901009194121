//! `ilcg-gen verify`: takes its arguments; gives progress, the findings, and a summary.

use std::io::{self, IsTerminal};

use ilcg_gen::verify::{self, HarnessError, RuleVerdict};
use ilcg_runtime::machine::Tool;
use ilcg_runtime::toolchain::ToolError;
use ilcg_syntax::Description;
use ilcg_syntax::description::PatternId;
use ilcg_syntax::source::{Diagnostic, Diagnostics};

use crate::arguments::Verify;
use crate::{accept, load};
use ilcg_gen::driver::console::{Outcome, Reported, fail, note, print, report, tell};

pub fn run(arguments: &Verify) -> Outcome {
    let loaded = ilcg_syntax::load_machine_or_rules(&arguments.machine);
    let mut findings = loaded.diagnostics.clone();
    findings.clear();
    let mut description = accept(&arguments.machine, loaded)?;
    let mut harness = arguments.harness.as_deref().map(load).transpose()?;
    if arguments.quick {
        let commands = &mut harness.as_mut().unwrap_or(&mut description).assembler.commands;
        if !commands.contains_key(&Tool::Quick) {
            return Err(fail(ToolError::Undeclared("quick")));
        }
        commands.remove(&Tool::Assemble);
    }
    let only = match arguments.quick && arguments.only.is_empty() {
        true => verify::instructions(&description),
        false => patterns_named(&description, &arguments.only)?,
    };
    let mut options = verify::Options::default();
    (options.only, options.trials) = ((!only.is_empty()).then_some(&only[..]), arguments.trials.map(usize::from));
    (options.harness, options.seed) = (harness.as_ref(), arguments.seed);
    options.progress = Some(&show_progress);
    let outcome = verify::verify(&description, &options).map_err(|error| refuse(&error, harness.is_some()))?;
    outcome.notes.iter().for_each(note);
    outcome.add_findings(&description, &mut findings);
    report(&findings);
    print(outcome.summary(&description))?;
    let has_only_rules = outcome.verdicts.is_empty() && !outcome.rules.is_empty();
    let passed_rules = outcome.rules.iter().filter(|(_, verdict)| matches!(verdict, RuleVerdict::Passed(_))).count();
    let passed = if has_only_rules { passed_rules } else { outcome.passed() };
    match (outcome.failed() + outcome.failed_rules() + usize::from(outcome.convention.is_some()), passed) {
        (0, 0) if has_only_rules => Err(fail("no rule could be tested")),
        (0, 0) => Err(fail("no pattern could be tested")),
        (0, _) => Ok(()),
        _ => Err(Reported::Input),
    }
}

/// The instruction patterns that have these names, in the order of declaration.
fn patterns_named(description: &Description, names: &[String]) -> Outcome<Vec<PatternId>> {
    let (mut patterns, name_of) =
        (verify::instructions(description), |id: &PatternId| &description.patterns[id.0].name);
    if let Some(unknown) = names.iter().find(|name| patterns.iter().all(|id| name_of(id) != *name)) {
        let mut diagnostics = Diagnostics::new();
        let error = Diagnostic::error(None, format!("there is no instruction pattern `{unknown}`"));
        diagnostics.push(error.suggest(unknown, patterns.iter().map(|id| name_of(id).as_str())));
        return Err(report(&diagnostics));
    }
    patterns.retain(|id| names.contains(name_of(id)));
    Ok(patterns)
}

/// A terminal shows one line, which is written over.
fn show_progress(done: usize, total: usize) {
    let end = if io::stderr().is_terminal() && done < total { "\r" } else { "\n" };
    tell(&format!("verify: {done} of {total} patterns{end}"));
}

fn refuse(error: &HarnessError, has_harness: bool) -> Reported {
    let message = error.to_string();
    let (headline, details) = message.split_once('\n').unzip();
    let mut diagnostic = Diagnostic::error(None, headline.unwrap_or(&message));
    if let Some(details) = details {
        diagnostic = diagnostic.note(details);
    }
    if !has_harness && matches!(error, HarnessError::Incomplete(_) | HarnessError::Broken(_)) {
        diagnostic =
            diagnostic.hint("with `--harness MACHINE`, a complete description of the same processor does that part");
    }
    let mut diagnostics = Diagnostics::new();
    diagnostics.push(diagnostic);
    report(&diagnostics)
}
