//! The hunt over changed descriptions.

use std::sync::Mutex;

use ilcg_tests::hunt::descriptions::{Fate, Quarry};
use ilcg_tests::hunt::search::Search;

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
