//! The hunt over random Pascal.

use frontend_mini_pascal::{Source, compile};
use ilcg_runtime::Level;
use ilcg_runtime::ir::Type;
use ilcg_tests::hunt::pascal;
use ilcg_tests::hunt::search::Search;

use crate::{Passes, machines};

#[test]
fn random_programs_run_as_the_evaluator_says() {
    let (search, machines) = (Search { first: 0, count: 30 }, machines());
    if let Err(catch) =
        search.first_catch(|seed, depth| pascal::try_seed(seed, &pascal::in_turn(seed, &machines), depth))
    {
        panic!("{catch}");
    }
}

#[test]
fn random_programs_give_work_to_every_pass() {
    let (backend, mut passes) = (ilcg_machines::backend("p4").unwrap(), Passes::default());
    for seed in 0..40 {
        let program = compile(&Source::from_text("hunt.pas", &pascal::program(seed)), Type::INT32).unwrap().program;
        passes.watch(&program, &backend, |name| name == "main" || name.starts_with("Routine"));
    }
    let riscv = ilcg_machines::backend("riscv32").unwrap();
    for seed in 0..3 {
        let program = compile(&Source::from_text("hunt.pas", &pascal::program(seed)), Type::INT32).unwrap().program;
        passes.watch_at(Level::Size, &program, &riscv, |name| name == "main" || name.starts_with("Routine"));
    }
    // The front end leaves no call inside a tree, so it has no effects to hoist.
    passes.run.remove("side-effects");
    // Nor does it share parts of a tree. `optimiser::sharing` has the programs that do.
    passes.run.remove("tree-splitting");
    assert_eq!(passes.run.difference(&passes.effective).collect::<Vec<_>>(), Vec::<&&str>::new());
}
