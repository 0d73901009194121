//! Short runs of the hunts, and proof that they are worth running. That over random trees is with the optimiser's tests.

mod csmith;
mod descriptions;
mod loops;
mod machines;
mod pascal;

use std::collections::{BTreeSet, HashMap};

use ilcg_runtime::inspect::inspect;
use ilcg_runtime::ir::Program;
use ilcg_runtime::{Backend, Level};

fn machines() -> Vec<Backend> {
    ilcg_tests::HOSTED.iter().filter_map(|name| ilcg_machines::backend(name)).collect()
}

/// Which passes have run on the procedures of interest, and which of them have changed one.
#[derive(Default)]
struct Passes {
    run: BTreeSet<&'static str>,
    effective: BTreeSet<&'static str>,
}

impl Passes {
    fn watch(&mut self, program: &Program, backend: &Backend, is_of_interest: impl Fn(&str) -> bool) {
        self.watch_at(Level::Full, program, backend, is_of_interest);
    }

    fn watch_at(&mut self, level: Level, program: &Program, backend: &Backend, is_of_interest: impl Fn(&str) -> bool) {
        let mut bodies: HashMap<usize, _> = program.procedures.iter().map(|it| it.body.clone()).enumerate().collect();
        for snapshot in inspect(program, level, Some(backend)).unwrap().snapshots {
            let before = bodies.insert(snapshot.position, snapshot.procedure.body.clone());
            if is_of_interest(program.symbol_name(snapshot.procedure.symbol.unwrap())) {
                self.run.insert(snapshot.pass);
                self.effective.extend((before != Some(snapshot.procedure.body)).then_some(snapshot.pass));
            }
        }
    }
}
