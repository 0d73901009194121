//! The hunt over Csmith's programs.

use std::sync::atomic::{AtomicU64, Ordering};

use ilcg_tests::hunt::csmith::{Fate, MACHINES, Quarry};
use ilcg_tests::hunt::search::Search;

#[test]
fn small_random_c_programs_run_as_under_gcc() {
    let machines = MACHINES.iter().filter_map(|name| ilcg_machines::backend(name)).collect();
    let (quarry, agreed) = (Quarry::new(machines, &["--max-funcs", "2", "--max-block-depth", "3"]), AtomicU64::new(0));
    let outcome = Search { first: 1, count: 8 }.first_catch(|seed, _| {
        agreed.fetch_add(u64::from(quarry.try_seed(seed)? == Fate::Agreed), Ordering::Relaxed);
        Ok(())
    });
    if let Err(catch) = outcome {
        panic!("{catch}");
    }
    assert!(agreed.into_inner() >= 6, "too many programs were passed over");
}
