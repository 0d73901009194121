//! Takes a description whose patterns have passed; runs small programs on it, and gives a fault in its convention.
//!
//! No single pattern shows that calls nest, that the system call keeps the registers it claims to, or that a service has
//! the right number.

use ilcg_runtime::evaluate::{self, Settings};
use ilcg_runtime::ir::{Program, Service};
use ilcg_runtime::machine::{ByteOrder, Convention, Directive, Sequence, Space};
use ilcg_syntax::description::{Meaning, PatternId, Value};
use ilcg_syntax::{Context, Description, load_program_text};

use super::harness::{Harness, HarnessError, Stop, is_image};

/// More than any convention passes in registers.
const ARGUMENTS: usize = 18;
/// Enough to fill a large register file.
const VARIABLES: usize = 64;

/// A message about the first program that does not do what the evaluator says, since the later ones rely on it.
pub(super) fn fault(harness: &Harness) -> Result<Option<String>, HarnessError> {
    let description = harness.description();
    if let Some(symptom) = try_out(harness, description, &full_registers(&show("1")))? {
        let advice = match try_out(harness, description, &full_registers(""))? {
            Some(_) => {
                "a procedure with a frame goes wrong; look at where `directive start` and `convention stack` leave `SP`"
            }
            None => write_advice(&description.convention),
        };
        return Ok(Some(format!("{advice} (a small program {symptom})")));
    }
    let mut trials = vec![(
        nested_calls(),
        "calls go wrong; look at `convention link`, `exit`, `results` and `saved`, and at moves of the link register",
    )];
    if description.convention.provides(Service::Break) {
        trials.push((growing_heap(), "the heap does not grow; look at the number in `convention service brk`"));
    }
    for (text, advice) in trials {
        if let Some(symptom) = try_out(harness, description, &text)? {
            return Ok(Some(format!("{advice} (a small program {symptom})")));
        }
    }
    if runs_past_start(harness)? {
        return Ok(Some(
            "`directive start` executes the line after it; it has to call `main`, with any delay slot".to_owned(),
        ));
    }
    let advice = "the program does not end as told; look at the number in `convention service exit`";
    Ok((!exits(harness)?).then(|| advice.to_owned()))
}

/// What to blame if values do not survive a write.
fn write_advice(convention: &Convention) -> &'static str {
    match convention.devices.get(&Service::Write).map(|device| device.space) {
        Some(Space::Memory) => "a write to the device of `convention service write` changes a register or the memory",
        Some(_) => "a write changes a register that is not in the `clobbers` of `convention port write`",
        None if convention.sequences.contains_key(&Sequence::Service(Service::Write)) => {
            "a write changes a register that is not in the `clobbers` of `convention service write`"
        }
        None => "the system call changes a register that is not in the `clobbers` of `convention system`",
    }
}

/// Suggests what the description may have forgotten, since the patterns would get the blame for it.
pub(super) fn omissions(description: &Description, failed: &[PatternId]) -> Vec<String> {
    let needed = [(Directive::Code, "code"), (Directive::Data, "data"), (Directive::Align, "align(n)")];
    let needed = needed.into_iter().filter(|(directive, _)| *directive == Directive::Align || !is_image(description));
    let missing = needed.filter(|(directive, _)| !description.assembler.directives.contains_key(directive));
    let mut notes: Vec<String> =
        missing.map(|(_, name)| format!("there is no `directive {name}`, which may be the real fault")).collect();
    let is_call = |id: &PatternId| matches!(description.patterns[id.0].meaning, Meaning::Value(Value::Apply(..)));
    if description.convention.pushes_return_address() && failed.iter().any(is_call) {
        notes.push("if a call leaves its return address in a register, say so with `convention link`".to_owned());
    }
    notes
}

fn runs_past_start(harness: &Harness) -> Result<bool, HarnessError> {
    let program = program(harness.description(), &main(&show("1")))?;
    match harness.output_with_trap_after_start(&program, 1) {
        // The directive may end where no instruction can follow.
        Err(HarnessError::Broken(_)) => Ok(false),
        outcome => Ok(outcome?.1.is_some()),
    }
}

fn exits(harness: &Harness) -> Result<bool, HarnessError> {
    const STATUS: i32 = 42;
    let program = program(harness.description(), &main(&format!("SYSTEM(exit, [{STATUS}]); {}", show("1"))))?;
    Ok(matches!(harness.output_of(&program, 1)?, (_, Some(Stop::Ended(status))) if status.code() == Some(STATUS)))
}

pub(super) fn program(description: &Description, text: &str) -> Result<Program, HarnessError> {
    let word = description.pointer();
    let text = format!("start main; data cell = [(WORD)7]; {text}").replace("WORD", &word.to_string());
    let text = text.replace("BYTES", &word.bytes().to_string());
    load_program_text("convention.il", &text, &Context::new(word))
        .map_err(|errors| HarnessError::Incomplete(errors.to_string()))
}

fn try_out(harness: &Harness, description: &Description, text: &str) -> Result<Option<String>, HarnessError> {
    let program = program(description, text)?;
    let mut settings = Settings::default();
    settings.big_endian = description.convention.byte_order == ByteOrder::Big;
    let expected = evaluate::run(&program, b"", &settings);
    let expected = expected.map_err(|fault| HarnessError::Incomplete(fault.to_string()))?;
    match harness.output_of(&program, expected.output.len()) {
        Ok((_, Some(stop))) => Ok(Some(stop.to_string())),
        Ok((output, None)) => Ok((output != expected.output).then(|| "gives the wrong result".to_owned())),
        Err(HarnessError::Broken(complaint)) => Ok(Some(format!("does not assemble: {}", complaint.trim_end()))),
        // What cannot be compiled is for `check --coverage` to name.
        Err(HarnessError::Incomplete(_)) => Ok(None),
        Err(error) => Err(error),
    }
}

fn show(value: &str) -> String {
    format!("(ref WORD)mem(cell) := {value}; SYSTEM(write, [1, cell, BYTES]);")
}

fn main(body: &str) -> String {
    format!("procedure main() {{ {body} SYSTEM(exit, [0]); }}")
}

/// Makes `sum` a value in which each of the variables counts differently.
fn digest(prefix: &str, count: usize) -> String {
    (0..count).map(|number| format!("sum := +(+(sum, {prefix}{number}), +(sum, sum));")).collect()
}

/// Keeps more values than there are registers, while some statements run.
fn full_registers(meanwhile: &str) -> String {
    let set = |number| format!("var WORD v{number}; v{number} := +(^((ref WORD)mem(cell)), {number});");
    let set: String = (0..VARIABLES).map(set).collect();
    main(&format!("var WORD sum; {set} {meanwhile} sum := 0; {} {}", digest("v", VARIABLES), show("sum")))
}

fn nested_calls() -> String {
    let list = |item: &dyn Fn(usize) -> String| (0..ARGUMENTS).map(item).collect::<Vec<_>>().join(", ");
    let parameters = list(&|number| format!("WORD p{number}"));
    let rotated = list(&|number| format!("p{}", (number + 1) % ARGUMENTS));
    let relay = format!(
        "procedure relay(WORD depth, {parameters}) returns WORD {{
           var WORD sum;
           sum := 0;
           if(depth) sum := APPLY(relay, [-(depth, 1), {rotated}]);
           {}
           return sum
         }}",
        digest("p", ARGUMENTS)
    );
    relay + &main(&show(&format!("APPLY(relay, [3, {}])", list(&|number| (5 * number + 1).to_string()))))
}

fn growing_heap() -> String {
    let grow = "var WORD low, high; low := SYSTEM(brk, [0]); high := SYSTEM(brk, [+(low, 8192)]);";
    let touch = "(ref WORD)mem(AND(+(low, 8000), -8)) := 1;";
    main(&format!("{grow} {} {touch} {}", show("-(high, low)"), show("1")))
}
