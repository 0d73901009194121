//! Each part of each transformation's legality condition, as a program that goes wrong without it.
//!
//! `PASS.txt` beside this file holds the cases for one pass, with blank lines between them. A case is:
//!
//! ```text
//! 2: what is wrong with it               the part of the condition, and why it does not hold
//! call x, 0, 9                           the arguments for f(a, b, n); see world.il for what else is there
//! for i := 0 to n ... {?bad|good?} ...   the body of f, with the legal twin's text after each bar
//! ```
//!
//! Both twins must behave after the pass as they did before it. The pass must change the legal twin, and leave the
//! other alone. These lines may come before `call`:
//!
//! - `both`: the pass changes both twins, because it leaves the question to a guard or spares a part of the loop;
//! - `keeps TEXT`: it changes both, but `TEXT` is then only in the illegal one;
//! - `machine NAME`: the case is for that machine, not for `p4`.

use std::fs;

use ilcg_runtime::Level;
use ilcg_runtime::evaluate::Settings;
use ilcg_runtime::inspect::inspect;
use ilcg_runtime::ir::{Procedure, Program};
use ilcg_syntax::Context;
use ilcg_tests::run::evaluated;

use super::{expand, procedure};

struct Case<'text> {
    changes_both: bool,
    kept: Option<&'text str>,
    machine: &'text str,
    program: String,
}

impl<'text> Case<'text> {
    fn parse(text: &'text str) -> Self {
        let mut case = Case { changes_both: false, kept: None, machine: "p4", program: String::new() };
        let mut lines = text.lines().skip(1);
        let arguments = loop {
            let line = lines.next().expect("a line that starts with `call`");
            match line.split_once(' ').unwrap_or((line, "")) {
                ("both", "") => case.changes_both = true,
                ("keeps", text) => (case.changes_both, case.kept) = (true, Some(text)),
                ("machine", name) => case.machine = name,
                ("call", arguments) => break arguments,
                _ => panic!("`{line}` is no heading of a case"),
            }
        };
        let body = format!("s := 0; t := 0; j := 0; {} return s", lines.collect::<Vec<_>>().join("\n"));
        case.program = procedure(&body) + &include_str!("world.il").replace("ARGUMENTS", arguments);
        case
    }

    fn twin(&self, is_legal: bool) -> String {
        let mut pieces = self.program.split("{?");
        let start = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(start, |text, piece| {
            let (choices, rest) = piece.split_once("?}").expect("`?}` after `{?`");
            let (illegal, legal) = choices.split_once('|').expect("a bar between the twins");
            text + if is_legal { legal } else { illegal } + rest
        })
    }

    fn check(&self, pass: &str, is_legal: bool) -> Result<(), String> {
        let backend = ilcg_machines::backend(self.machine).expect("a shipped machine");
        let text = expand(&self.twin(is_legal).replace("POINTER", &backend.pointer().to_string()));
        let program = ilcg_syntax::load_program_text("case.il", &text, &Context::new(backend.pointer()));
        let program = program.map_err(|errors| errors.to_string())?;
        let inspection = inspect(&program, Level::Full, Some(&backend)).map_err(|error| error.to_string())?;
        let snapshots: Vec<_> = inspection.snapshots.iter().filter(|snapshot| snapshot.position == 0).collect();
        let position = snapshots.iter().position(|snapshot| snapshot.pass == pass).ok_or("the pass is not run")?;
        let [before, after] = [position - 1, position].map(|position| &snapshots[position].procedure);
        let shown = printed(&program, after);

        let mut settings = Settings::default();
        settings.steps = 1_000_000;
        let expected = evaluated(&program, b"", &settings).map_err(|fault| format!("as written, {fault}"))?;
        for optimised in [with(&program, after), inspection.program.clone()] {
            let found =
                evaluated(&optimised, b"", &settings).map_err(|fault| format!("goes wrong: {fault}\n{shown}"))?;
            if found != expected {
                return Err(format!("goes wrong: its output differs\n{shown}"));
            }
        }
        let should_change = is_legal || self.changes_both;
        if (before.body != after.body) != should_change {
            return Err(format!("is {}transformed\n{shown}", if should_change { "not " } else { "" }));
        }
        match self.kept {
            Some(text) if shown.contains(text) == is_legal => {
                Err(format!("{} `{text}`\n{shown}", if is_legal { "has" } else { "lacks" }))
            }
            _ => Ok(()),
        }
    }
}

/// The program with another form of `f`.
fn with(program: &Program, procedure: &Procedure) -> Program {
    let mut program = program.clone();
    program.procedures[0] = procedure.clone();
    program
}

fn printed(program: &Program, procedure: &Procedure) -> String {
    let mut alone = program.clone();
    (alone.procedures, alone.data) = (vec![procedure.clone()], Vec::new());
    alone.to_string()
}

fn check_file(name: &str) {
    let path = crate::root().join(format!("tests/tests/backend/optimiser/legality/{name}.txt"));
    let mut failures = Vec::new();
    for text in fs::read_to_string(path).unwrap().split("\n\n") {
        let (case, title) = (Case::parse(text), text.lines().next().unwrap());
        for (twin, is_legal) in [("illegal", false), ("legal", true)] {
            let failure = case.check(&name.replace('_', "-"), is_legal).err();
            failures.extend(failure.map(|failure| format!("{name} {title}: the {twin} twin {failure}")));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

macro_rules! passes {
    ($($name:ident),*) => {
        $(
            #[test]
            fn $name() {
                check_file(stringify!($name));
            }
        )*
    };
}

passes!(
    base_cases,
    counted_loops,
    exit_sinking,
    increments,
    induction_variables,
    invariant_motion,
    jump_threading,
    predictive_commoning,
    store_motion,
    strength_reduction,
    tail_calls,
    unroll,
    unroll_and_jam,
    vectorise
);
