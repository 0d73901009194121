//! The hunt over invented machines.

use std::sync::Mutex;

use ilcg_tests::hunt::machines::{self, Fate};
use ilcg_tests::hunt::search::Search;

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
