//! What verification found, and how that is shown.

use std::fmt::Write;

use ilcg_syntax::Description;
use ilcg_syntax::description::{OperationId, PatternId};
use ilcg_syntax::source::{Diagnostic, Diagnostics};

use super::RuleVerdict;

/// A kind of thing that a template can get wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Fault {
    /// The assembler or the linker refuses it.
    Rejected,
    /// It stops the program.
    Crash,
    /// It never ends.
    Hang,
    /// It crashes only if its operand is the last readable memory.
    WideAccess,
    /// It jumps when it should not, or the other way round.
    Branch,
    /// It leaves a stack at the wrong depth.
    StackDepth,
    /// Its result is wrong.
    Result,
    /// It changes memory other than its destination.
    Memory,
    /// It changes a register that it does not declare.
    Register,
    /// It changes a condition flag that it does not declare.
    Flag,
    /// It executes the line after it when it jumps, or skips that line when it does not.
    NextLine,
    /// It does not run a delay slot that it is said to have, or goes wrong when it stands in one.
    DelaySlot,
}

impl Fault {
    fn summary(self) -> &'static str {
        match self {
            Fault::Rejected => "does not assemble",
            Fault::Crash => "crashes",
            Fault::Hang => "hangs",
            Fault::WideAccess => "reaches past the end of its memory operand",
            Fault::Branch => "branches the wrong way",
            Fault::StackDepth => "leaves the stack at the wrong depth",
            Fault::Result => "gives the wrong result",
            Fault::Memory => "changes memory that it should not",
            Fault::Register => "changes a register that it does not declare",
            Fault::Flag => "changes a flag that it does not declare",
            Fault::NextLine => "depends on the line after it",
            Fault::DelaySlot => "does not fit `convention delay`, which may have to list it under `except`",
        }
    }
}

/// One thing that is not as the meaning says.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// What kind of thing.
    pub fault: Fault,
    /// The register, memory or other thing that differs.
    pub what: String,
    /// What the meaning says.
    pub expected: String,
    /// What happened.
    pub actual: String,
}

/// One instance of a pattern, and one set of inputs, on which the pattern fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The instance's assembly.
    pub assembly: String,
    /// Its meaning, with its operands filled in.
    pub meaning: String,
    /// Each thing that it reads, with its value.
    pub inputs: Vec<String>,
    /// What went wrong, the gravest first. There is at least one.
    pub differences: Vec<Difference>,
    /// The operand patterns in the instance, which may be where the fault lies.
    pub operands: Vec<PatternId>,
    /// The operations in the instance, if the pattern is right with some others.
    pub operations: Vec<OperationId>,
}

/// What became of one pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every trial agreed with the meaning.
    Passed,
    /// There is one finding for each kind of fault, and for each operation that has it if some do not.
    Failed(Vec<Finding>),
    /// It could not be tested, for this reason.
    Untested(String),
}

/// What verifying a description found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Each instruction pattern's verdict, in the order of declaration.
    pub verdicts: Vec<(PatternId, Verdict)>,
    /// The verdict of each peephole rule that rewrites, with its position among the rules.
    pub rules: Vec<(usize, RuleVerdict)>,
    /// What small programs showed to be wrong with the calling convention or the system calls.
    pub convention: Option<String>,
    /// How many instances were assembled.
    pub instances: usize,
    /// How many times they were run.
    pub trials: usize,
    /// What the reader should know about the run itself.
    pub notes: Vec<String>,
    /// The mnemonics of the patterns that failed, whose effects cannot be trusted.
    pub(super) doubtful_mnemonics: Vec<String>,
}

impl Report {
    fn count(&self, test: fn(&Verdict) -> bool) -> usize {
        self.verdicts.iter().filter(|(_, verdict)| test(verdict)).count()
    }

    /// How many patterns passed.
    pub fn passed(&self) -> usize {
        self.count(|verdict| *verdict == Verdict::Passed)
    }

    /// How many patterns have findings.
    pub fn failed(&self) -> usize {
        self.count(|verdict| matches!(verdict, Verdict::Failed(_)))
    }

    /// How many patterns could not be tested.
    pub fn untested(&self) -> usize {
        self.count(|verdict| matches!(verdict, Verdict::Untested(_)))
    }

    /// How many peephole rules change something that is live.
    pub fn failed_rules(&self) -> usize {
        self.rules.iter().filter(|(_, verdict)| matches!(verdict, RuleVerdict::Failed(_))).count()
    }

    /// Adds each finding as an error to the diagnostics that came with the description.
    pub fn add_findings(&self, description: &Description, diagnostics: &mut Diagnostics) {
        for (id, verdict) in &self.verdicts {
            let Verdict::Failed(findings) = verdict else { continue };
            let pattern = &description.patterns[id.0];
            for finding in findings {
                let mut error =
                    Diagnostic::error(pattern.span, format!("`{}` {}", pattern.name, finding.summary(description)));
                error = error.note(finding.details());
                for operand in finding.operands.iter().map(|operand| &description.patterns[operand.0]) {
                    error = error
                        .note(format!("operand:  `{}` at {}:{}", operand.name, operand.place.file, operand.place.line));
                }
                diagnostics.push(error);
            }
        }
        self.convention.iter().for_each(|fault| diagnostics.error(None, fault));
        for (position, verdict) in &self.rules {
            if let RuleVerdict::Failed(details) = verdict {
                let message =
                    format!("the rule `{}` changes what the code does", description.rules.rules[*position].name);
                diagnostics.push(Diagnostic::error(description.rule_spans[*position], message).note(details));
            }
        }
    }

    /// The patterns that failed or were not tested, one to a line, and then the totals.
    pub fn summary(&self, description: &Description) -> String {
        let mut text = String::new();
        for (id, verdict) in &self.verdicts {
            let (word, reason) = match verdict {
                Verdict::Passed => continue,
                Verdict::Failed(findings) => (
                    "failed",
                    findings.iter().map(|finding| finding.summary(description)).collect::<Vec<_>>().join("; "),
                ),
                Verdict::Untested(reason) => ("not tested", reason.clone()),
            };
            let pattern = &description.patterns[id.0];
            _ = writeln!(text, "{word}: {} ({}:{}): {reason}", pattern.name, pattern.place.file, pattern.place.line);
        }
        if self.verdicts.is_empty() && !self.rules.is_empty() {
            return self.rule_summary(description);
        }
        let (passed, failed, untested) = (self.passed(), self.failed(), self.untested());
        _ = writeln!(
            text,
            "{}: {} instruction patterns: {passed} passed, {failed} failed, {untested} not tested ({} instances, {} trials)",
            description.name,
            self.verdicts.len(),
            self.instances,
            self.trials
        );
        text + &self.rule_summary(description)
    }

    fn rule_summary(&self, description: &Description) -> String {
        let (mut text, mut passed, mut instances) = (String::new(), 0, 0);
        for (position, verdict) in &self.rules {
            let rule = &description.rules.rules[*position];
            match verdict {
                RuleVerdict::Passed(count) => (passed, instances) = (passed + 1, instances + count),
                RuleVerdict::Failed(_) => _ = writeln!(text, "failed: rule {} ({})", rule.name, rule.place),
                RuleVerdict::Untested(reason) => {
                    _ = writeln!(text, "not tested: rule {} ({}): {reason}", rule.name, rule.place)
                }
            }
        }
        if let all @ 1.. = self.rules.len() {
            let (name, failed) = (&description.name, self.failed_rules());
            let untested = all - passed - failed;
            _ = writeln!(
                text,
                "{name}: {all} peephole rules: {passed} passed, {failed} failed, {untested} not tested ({instances} instances)"
            );
        }
        text
    }
}

impl Finding {
    fn summary(&self, description: &Description) -> String {
        let fault = self.differences[0].fault.summary();
        let names: Vec<&str> = self.operations.iter().map(|id| description.operations[id.0].name.as_str()).collect();
        if names.is_empty() { fault.to_owned() } else { format!("{fault} with `{}`", names.join("` and `")) }
    }

    fn details(&self) -> String {
        let lines: Vec<&str> = self.assembly.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        let mut text = format!("assembly: {}\nmeaning:  {}", lines.join("\n          "), self.meaning);
        if !self.inputs.is_empty() {
            _ = write!(text, "\ninputs:   {}", self.inputs.join(", "));
        }
        for Difference { fault, what, expected, actual } in &self.differences {
            _ = match fault {
                Fault::Rejected | Fault::Crash | Fault::Hang | Fault::WideAccess => {
                    write!(text, "\nactual:   {actual}")
                }
                _ => write!(text, "\nexpected: {what}: {expected}\nactual:   {what}: {actual}"),
            };
        }
        text
    }
}
