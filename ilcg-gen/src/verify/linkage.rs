//! Takes a description; runs its `entry`, `exit` and `system` templates on their own, and gives what is wrong with one.
//!
//! In a small program, what follows such a template is often harmless. Here it is a line that leaves a mark.

use fastrand::Rng;
use ilcg_runtime::evaluate::Value;
use ilcg_runtime::ir::Service;
use ilcg_runtime::machine::{RegisterId, Template};
use ilcg_syntax::description::{self, Meaning};

use super::harness::{Batch, Code, HarnessError, Outcome, STACK_PLAY, State, UNIQUE};
use super::instances::instances;
use super::slots;
use super::subject::Subject;
use crate::instance::{Action, Operand};

const STATES: usize = 24;
/// The marks on the line after the call, and on the line after the template on trial.
const AFTER_CALL: usize = 0;
const AFTER_TEMPLATE: usize = 4;

/// The codes in the batch, by what the procedure that is called does.
#[derive(Clone, Copy)]
enum Callee {
    Nothing,
    Enters,
    EntersAndMarks,
    Returns,
}

/// Some codes, and the states that each runs on.
struct Bench<'a> {
    subject: &'a Subject<'a>,
    batch: Batch<'a>,
    states: Vec<State>,
}

/// An outcome for each state, or else what went wrong.
type Outcomes = Result<Vec<Outcome>, String>;

impl<'a> Bench<'a> {
    fn new(subject: &'a Subject<'a>, codes: &[Code]) -> Result<Bench<'a>, HarnessError> {
        let mut random = Rng::with_seed(0);
        let states = (0..STATES).map(|_| subject.harness.random_state(&mut random)).collect();
        Ok(Bench { subject, batch: subject.harness.build(&codes.iter().collect::<Vec<_>>())?, states })
    }

    fn run(&self, code: usize) -> Result<Outcomes, HarnessError> {
        if let Some(complaint) = self.batch.complaint(code) {
            return Ok(Err(format!("does not assemble: {complaint}")));
        }
        let (outcomes, stop) = self.batch.run(&self.states.iter().map(|state| (code, state)).collect::<Vec<_>>())?;
        Ok(stop.map_or(Ok(outcomes), |stop| Err(stop.to_string())))
    }

    /// Whether the line with this mark can have been missed. It cannot if there is none, or if `SP` is out of sight.
    fn misses(&self, mark: usize, state: &State, outcome: &Outcome) -> bool {
        let harness = self.subject.harness;
        harness.mark(mark).is_some()
            && outcome.stack_change.unsigned_abs() <= STACK_PLAY as u64
            && !harness.is_marked(mark, outcome.stack_change, state, outcome)
    }

    /// The name of the first of these registers that differs.
    fn changed<'r>(
        &self,
        registers: impl IntoIterator<Item = &'r RegisterId>,
        outcomes: [&Outcome; 2],
    ) -> Option<&str> {
        let differs = |id: &&RegisterId| {
            let storage = self.subject.storage(**id).filter(|_| self.subject.is_settable(**id));
            let bytes =
                storage.map_or(0..0, |at| at.offset..at.offset + self.subject.register(**id).ty.bytes() as usize);
            outcomes[0].state.0[bytes.clone()] != outcomes[1].state.0[bytes]
        };
        let are_in_sight = outcomes.iter().all(|outcome| outcome.stack_change.unsigned_abs() <= STACK_PLAY as u64);
        registers.into_iter().filter(|_| are_in_sight).find(differs).map(|id| self.subject.register(*id).name.as_str())
    }
}

fn lines(template: Option<&Template>) -> String {
    template.map_or(String::new(), |template| format!(" {}\n", template.fill(&[])))
}

/// The code of a call to a label, which ends the trial there.
fn call(subject: &Subject<'_>) -> Option<Code> {
    let description = subject.description;
    let calls = description
        .order
        .iter()
        .filter(|id| matches!(description.patterns[id.0].meaning, Meaning::Value(description::Value::Apply(..))));
    let mut all = calls.flat_map(|id| instances(subject, *id, Rng::with_seed(0)).unwrap_or_default());
    let mut instance = all.find(|instance| {
        instance.operands.iter().all(|operand| match operand {
            Operand::Register(register) => !register.is_read,
            other => matches!(other, Operand::CodeLabel),
        })
    })?;
    if let Action::Call { returns, .. } = &mut instance.action {
        *returns = false;
    }
    let mut code = instance.code(subject);
    code.text.extend(["\n".to_owned(), subject.harness.mark(AFTER_CALL).unwrap_or_default()]);
    Some(code)
}

/// What is wrong with `convention entry` or `convention exit`. A call that is itself wrong is left to its pattern.
pub(super) fn procedure_fault(subject: &Subject<'_>) -> Result<Option<String>, HarnessError> {
    let (convention, harness) = (&subject.description.convention, subject.harness);
    let Some(call) = convention.exit.as_ref().and_then(|_| call(subject)) else { return Ok(None) };
    let (entry, mut exit) = (lines(convention.entry.as_ref()), lines(convention.exit.as_ref()));
    exit += &slots::fillers(subject.description);
    slots::mark_last(subject, &mut exit);
    let mark = harness.mark(AFTER_TEMPLATE).unwrap_or_default();
    let callees = [String::new(), entry.clone(), entry.clone() + &mark, entry + &exit + &mark];
    let bench = Bench::new(subject, &callees.map(|callee| Code { callee, ..call.clone() }))?;
    let pushed = if convention.pushes_return_address() { -i64::from(harness.layout.pointer.bytes()) } else { 0 };
    let arrives = |(state, outcome): (&State, &Outcome)| {
        outcome.has_jumped && outcome.stack_change == pushed && !harness.is_marked(AFTER_CALL, 0, state, outcome)
    };
    let called = bench.run(Callee::Nothing as usize)?.ok();
    let Some(called) = called.filter(|outcomes| bench.states.iter().zip(outcomes).all(arrives)) else {
        return Ok(None);
    };
    let entered = match (bench.run(Callee::EntersAndMarks as usize)?, bench.run(Callee::Enters as usize)?) {
        (Err(symptom), _) | (_, Err(symptom)) => return Ok(Some(format!("`convention entry` {symptom}"))),
        (Ok(entered), Ok(_)) => entered,
    };
    if let Some(symptom) =
        (0..STATES).find_map(|at| entry_symptom(&bench, &bench.states[at], [&called[at], &entered[at]]))
    {
        return Ok(Some(format!("`convention entry` {symptom}")));
    }
    let returned = bench.run(Callee::Returns as usize)?;
    // Only the return shows what the call left for it, so either may be what leads astray.
    let goes_astray = returned.as_ref().map_or(bench.batch.complaint(Callee::Returns as usize).is_none(), |returned| {
        bench.states.iter().zip(returned).any(|(state, it)| !it.has_jumped && bench.misses(AFTER_CALL, state, it))
    });
    let doubt = match call.text.lines().next().filter(|_| goes_astray) {
        Some(line) => format!("; or else `{}` leaves the wrong return address", line.trim().replace(UNIQUE, "")),
        None => String::new(),
    };
    let symptom = returned.map_or_else(Some, |returned| {
        (0..STATES).find_map(|at| exit_symptom(&bench, &bench.states[at], [&called[at], &entered[at], &returned[at]]))
    });
    let name =
        if convention.entry.is_some() { "`convention exit`, after `convention entry`," } else { "`convention exit`" };
    Ok(symptom.map(|symptom| format!("calls go wrong, since {name} {symptom}{doubt}")))
}

fn entry_symptom(bench: &Bench<'_>, state: &State, [called, entered]: [&Outcome; 2]) -> Option<String> {
    if !entered.has_jumped || bench.misses(AFTER_TEMPLATE, state, entered) {
        return Some("does not go on to the line after it".to_owned());
    }
    let arguments = bench.subject.description.convention.arguments.iter().flatten();
    bench.changed(arguments, [called, entered]).map(|name| format!("changes {name}, which may hold an argument"))
}

fn exit_symptom(bench: &Bench<'_>, state: &State, [called, entered, returned]: [&Outcome; 3]) -> Option<String> {
    let (subject, convention) = (bench.subject, &bench.subject.description.convention);
    let shifts = [called.stack_change, returned.stack_change];
    let frame_pointer = subject.registers().find(|id| subject.register(*id).name == "FP");
    // After a template of several lines, a back end leaves the slots without work.
    let has_usable_slots = convention.delay.is_some() && lines(convention.exit.as_ref()).lines().count() == 1;
    let callers = subject.above_linkage();
    Some(if returned.has_jumped {
        "runs on into the line after it, and does not return".to_owned()
    } else if shifts.iter().any(|shift| subject.harness.is_marked(AFTER_TEMPLATE, *shift, state, returned)) {
        "executes the line after it; a delay slot has to be part of the template, or of `convention delay`".to_owned()
    } else if has_usable_slots && slots::skips_last(subject, state, returned) {
        "does not execute the delay slots that `convention delay` gives it".to_owned()
    } else if returned.stack_change != 0 {
        format!("leaves SP {:+} bytes from where the caller had it", returned.stack_change)
    } else if bench.misses(AFTER_CALL, state, returned) {
        "does not return to the line after the call".to_owned()
    } else if let Some(name) = bench.changed(convention.saved.iter().chain(&frame_pointer), [called, returned]) {
        format!("changes {name}, which has to be saved")
    } else if let Some(name) = bench.changed(&convention.results, [entered, returned]) {
        format!("changes {name}, which may hold the result")
    } else if let Some(stack) = returned.unbalanced {
        format!("leaves the stack {} at another depth", subject.harness.description().registers[stack.index()].name)
    } else if state.0[callers.clone()] != returned.state.0[callers] {
        "changes the caller's frame".to_owned()
    } else {
        return None;
    })
}

/// What is wrong with `convention system`, when it is asked to write nothing.
pub(super) fn system_fault(subject: &Subject<'_>) -> Result<Option<String>, HarnessError> {
    let (convention, harness) = (&subject.description.convention, subject.harness);
    let (Some(system), Some(&number)) = (&convention.system, convention.services.get(&Service::Write)) else {
        return Ok(None);
    };
    let mut passed = system.number.iter().chain(system.arguments.iter().take(3));
    if system.arguments.len() < 3 || !passed.all(|register| subject.is_settable(*register)) {
        return Ok(None);
    }
    let text = system.template.fill(&[&number.to_string()]) + "\n";
    let texts = [text.clone() + &harness.mark(AFTER_TEMPLATE).unwrap_or_default(), text];
    let mut bench = Bench::new(subject, &texts.map(|text| Code { text, ..Code::default() }))?;
    let values = system.number.iter().zip([number]).chain(system.arguments.iter().zip([1, bench.batch.base(), 0]));
    for (storage, value) in values.filter_map(|(register, value)| Some((subject.storage(*register)?, value))) {
        bench.states.iter_mut().for_each(|state| state.write(storage, &Value::integer(value, harness.layout.pointer)));
    }
    let symptom = match (bench.run(0)?, bench.run(1)?) {
        (Err(symptom), _) | (_, Err(symptom)) => Some(symptom),
        (Ok(outcomes), Ok(_)) => {
            bench.states.iter().zip(&outcomes).find_map(|(state, outcome)| match outcome.stack_change {
                0 => bench
                    .misses(AFTER_TEMPLATE, state, outcome)
                    .then(|| "does not go on to the line after it".to_owned()),
                change => Some(format!("moves SP by {change:+} bytes")),
            })
        }
    };
    Ok(symptom.map(|symptom| format!("`convention system` {symptom}")))
}
