//! A short run of the hunt over random Pascal, and proof that the hunt is worth running.

use std::collections::{BTreeSet, HashMap};

use frontend_mini_pascal::{Source, compile};
use ilcg_runtime::inspect::inspect;
use ilcg_runtime::ir::Type;
use ilcg_runtime::{Backend, Level};
use ilcg_tests::hunt::pascal;

#[test]
fn random_programs_run_as_the_evaluator_says() {
    let machines: Vec<Backend> = ilcg_machines::NAMES.iter().filter_map(|name| ilcg_machines::backend(name)).collect();
    for seed in 0..30 {
        if let Err(catch) = pascal::try_seed(seed, &pascal::in_turn(seed, &machines), true) {
            panic!("{catch}");
        }
    }
}

#[test]
fn random_programs_give_work_to_every_pass() {
    let backend = ilcg_machines::backend("p4").unwrap();
    let (mut run, mut effective) = (BTreeSet::new(), BTreeSet::new());
    for seed in 0..40 {
        let program = compile(&Source::from_text("hunt.pas", &pascal::program(seed)), Type::INT32).unwrap().program;
        let mut bodies: HashMap<usize, _> = program.procedures.iter().map(|it| it.body.clone()).enumerate().collect();
        for snapshot in inspect(&program, Level::Full, Some(&backend)).unwrap().snapshots {
            let name = program.symbol_name(snapshot.procedure.symbol.unwrap());
            let before = bodies.insert(snapshot.position, snapshot.procedure.body.clone());
            if name == "main" || name.starts_with("Routine") {
                run.insert(snapshot.pass);
                effective.extend((before != Some(snapshot.procedure.body)).then_some(snapshot.pass));
            }
        }
    }
    // The front end leaves no call inside a tree, so it has no effects to hoist.
    run.remove("effects");
    assert_eq!(run.difference(&effective).collect::<Vec<_>>(), Vec::<&&str>::new());
}
