//! The hunt over invented machines.

use std::sync::Mutex;

use ilcg_tests::hunt::machines::{self, Fate};
use ilcg_tests::hunt::search::{Depth, Search};

#[test]
fn invented_machines_run_programs_or_name_the_patterns_to_add() {
    let fates = Mutex::new(Vec::new());
    let try_seed = |seed, depth| machines::try_seed(seed, depth).map(|more| fates.lock().unwrap().extend(more));
    if let Err(catch) = (Search { first: 20, count: 12 }).first_catch(try_seed) {
        panic!("{catch}");
    }
    let fates = fates.into_inner().unwrap();
    let count = |wanted: Fate| fates.iter().filter(|&&fate| fate == wanted).count();
    assert!(count(Fate::RunsOnceCompleted) > 0 && count(Fate::Runs) > fates.len() * 2 / 3, "{fates:?}");
}

/// Its addresses are unsigned, and its program compares a signed byte at `-Os`.
#[test]
fn a_narrow_value_keeps_its_sign_where_addresses_have_none() {
    let fates = ilcg_runtime::with_deep_stack(|| machines::try_seed(74, Depth::Report));
    assert!(fates.unwrap_or_else(|catch| panic!("{catch}")).contains(&Fate::Runs));
}
