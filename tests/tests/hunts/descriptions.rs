//! The hunt over changed descriptions.

use std::sync::Mutex;

use ilcg_tests::hunt::descriptions::{Fate, Quarry};
use ilcg_tests::hunt::search::{Depth, Search};

/// The seeds that are named here give their cases only with these machines.
const IN_TURN: &[&str] = &["i386", "p4", "avx2", "x86-64", "riscv32"];

#[test]
fn changed_descriptions_give_right_code_or_an_honest_refusal() {
    let (quarry, fates) = (Quarry::new(ilcg_tests::HOSTED), Mutex::new(Vec::new()));
    let try_seed = |seed, depth| quarry.try_seed(seed, depth).map(|more| fates.lock().unwrap().extend(more));
    if let Err(catch) = (Search { first: 1, count: 60 }).first_catch(try_seed) {
        panic!("{catch}");
    }
    let fates = fates.into_inner().unwrap();
    let refused = fates.iter().filter(|&&fate| fate == Fate::Refused).count();
    assert!(refused > 0 && refused < fates.len() / 4, "{refused} of {} programs are refused", fates.len());
}

/// In these a real is loaded by way of a scratch register, and the reals have few registers.
#[test]
fn a_reload_finds_its_scratch_register() {
    let quarry = Quarry::new(IN_TURN);
    for seed in [922, 976] {
        let fates = ilcg_runtime::with_deep_stack(|| quarry.try_seed(seed, Depth::Report));
        assert_eq!(fates.unwrap_or_else(|catch| panic!("{catch}"))[0], Fate::Runs, "{seed}");
    }
}

/// These take a callee-saved register out of every set, or leave no register to make a large frame with.
#[test]
fn a_prologue_is_found_in_the_tightest_corners() {
    let quarry = Quarry::new(IN_TURN);
    for seed in [329, 392, 494] {
        let fates = ilcg_runtime::with_deep_stack(|| quarry.try_seed(seed, Depth::Report));
        // The third program is random trees, which seed 392 rightly refuses: it leaves the store of a vector out.
        assert_eq!(fates.unwrap_or_else(|catch| panic!("{catch}"))[..2], [Fate::Runs; 2], "{seed}");
    }
}
