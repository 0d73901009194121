//! The hunt over random loops.

use ilcg_runtime::inspect::inspect;
use ilcg_runtime::{Level, Options};
use ilcg_tests::hunt::loops::Quarry;
use ilcg_tests::hunt::search::Search;

use crate::{Passes, machines};

#[test]
fn random_loops_run_as_the_evaluator_says() {
    let quarry = Quarry::new(machines());
    if let Err(catch) = (Search { first: 1, count: 400 }).first_catch(|seed, depth| quarry.try_seed(seed, depth)) {
        panic!("{catch}");
    }
}

#[test]
fn random_loops_give_work_to_every_loop_pass() {
    let (quarry, mut passes) = (Quarry::new(machines()), Passes::default());
    for seed in 1..=100 {
        let (program, backend, _) = quarry.program(seed).unwrap();
        passes.watch(&program, backend, |name| name.starts_with("loop"));
    }
    let loop_passes = [
        "induction-variables",
        "counted-loops",
        "exit-sinking",
        "store-motion",
        "unroll-and-jam",
        "vectorise",
        "predictive-commoning",
        "unroll",
        "strength-reduction",
        "invariant-motion",
    ];
    for pass in loop_passes {
        assert!(passes.effective.contains(pass), "`{pass}` changes no loop");
    }
}

#[test]
fn random_loops_give_work_to_patterns_for_whole_loops() {
    let quarry = Quarry::new(vec![ilcg_machines::backend("p4").unwrap()]);
    for instruction in ["rep stosd", "rep movsd"] {
        let uses = |seed| {
            let (program, backend, level) = quarry.program(seed).unwrap();
            // At the full level the vectoriser takes most such loops.
            level != Level::Full
                && backend.name() == "block-moves"
                && backend.compile(&program, &Options::at(level)).unwrap().assembly.contains(instruction)
        };
        assert!((1..=1000).any(uses), "no loop becomes `{instruction}`");
    }
}

#[test]
fn random_loops_give_work_to_every_operator_that_moves_lanes() {
    let quarry = Quarry::new(vec![ilcg_machines::backend("p4").unwrap()]);
    let mut unseen = vec!["REVERSE(", "EVENS(", "ODDS(", "ZIPLOW(", "ZIPHIGH(", "SAD("];
    let sees_the_last = |seed| {
        let (program, backend, _) = quarry.program(seed).unwrap();
        let text = inspect(&program, Level::Full, Some(backend)).unwrap().program.to_string();
        unseen.retain(|operator| !text.contains(operator));
        unseen.is_empty()
    };
    assert!((1..=1000).any(sees_the_last), "no loop has {unseen:?}");
}
