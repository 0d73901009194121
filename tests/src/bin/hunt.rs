//! The long hunts for miscompilations: takes a seed and a count; prints each case that goes wrong, shrunk.

use std::process::ExitCode;

use clap::builder::PossibleValuesParser;
use clap::{Args, Parser};
use ilcg_runtime::Backend;
use ilcg_tests::hunt::pascal::{self, Rival};
use ilcg_tests::hunt::trees::{self, Quarry};

/// Looks for miscompilations in random programs. The machines take turns.
#[derive(Parser)]
enum Hunt {
    /// Compares Pascal programs in the evaluator, under Free Pascal and on the machines
    Pascal(PascalHunt),
    /// Compares IR in the evaluator, after each pass and on the machines
    Trees(Ground),
}

#[derive(Args)]
struct Ground {
    /// How many cases to try
    #[arg(long, default_value_t = 1000)]
    count: u64,
    /// The seed of the first case; each later one has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Use only this machine; may be repeated
    #[arg(long, value_parser = PossibleValuesParser::new(ilcg_machines::NAMES))]
    machine: Vec<String>,
    /// List every seed that goes wrong, instead of shrinking the first
    #[arg(long)]
    list: bool,
}

#[derive(Args)]
struct PascalHunt {
    #[command(flatten)]
    ground: Ground,
    /// Leave out Free Pascal, which checks only the front end
    #[arg(long)]
    no_free_pascal: bool,
    /// Only print the program of the seed
    #[arg(long)]
    print: bool,
}

fn main() -> ExitCode {
    let is_clean = match Hunt::parse() {
        Hunt::Pascal(hunt) => hunt.run(),
        Hunt::Trees(ground) => hunt_trees(&ground),
    };
    if is_clean { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

impl Ground {
    fn machines(&self) -> Vec<Backend> {
        let is_wanted = |name: &&&str| self.machine.is_empty() || self.machine.iter().any(|wanted| wanted == *name);
        ilcg_machines::NAMES.iter().filter(is_wanted).filter_map(|name| ilcg_machines::backend(name)).collect()
    }
}

impl PascalHunt {
    fn run(&self) -> bool {
        let Ground { seed: first, count, .. } = self.ground;
        if self.print {
            print!("{}", pascal::program(first));
            return true;
        }
        let (machines, mut mismatches) = (self.ground.machines(), 0);
        for (tried, seed) in (1..=count).zip(first..) {
            let mut rivals = pascal::in_turn(seed, &machines);
            rivals.extend((!self.no_free_pascal).then_some(Rival::FreePascal));
            let Err(catch) = pascal::try_seed(seed, &rivals, !self.ground.list) else { continue };
            if !self.ground.list {
                println!("program {tried} goes wrong; {catch}");
                return false;
            }
            println!("seed {seed}: {}", catch.complaint.lines().next().unwrap_or_default());
            mismatches += 1;
        }
        println!("{count} programs from seed {first}: {mismatches} mismatches");
        mismatches == 0
    }
}

/// Each machine has a thread, and its own share of the seeds.
fn hunt_trees(ground: &Ground) -> bool {
    let machines = ground.machines();
    let share = ground.count.div_ceil(machines.len() as u64);
    std::thread::scope(|scope| {
        let start = |(turn, backend)| {
            let first = ground.seed.wrapping_add(turn as u64 * share);
            scope.spawn(move || ilcg_runtime::with_deep_stack(|| hunt_share(backend, first, share, ground.list)))
        };
        let threads: Vec<_> = machines.iter().enumerate().map(start).collect();
        let reports: Vec<_> = threads.into_iter().filter_map(|thread| thread.join().ok()).collect();
        reports.iter().for_each(|(Ok(text) | Err(text))| print!("{text}"));
        reports.iter().filter(|report| report.is_ok()).count() == machines.len()
    })
}

/// Gives what is to be printed, as an error if a case went wrong.
fn hunt_share(backend: &Backend, first: u64, count: u64, lists: bool) -> Result<String, String> {
    let (quarry, name) = (Quarry::Machine(backend), backend.name());
    let (mut done, mut mismatches) = (0, 0);
    loop {
        let catch = match trees::hunt(quarry, first.wrapping_add(done), count - done) {
            Ok(tally) if mismatches == 0 => {
                return Ok(format!(
                    "{name}: {count} cases, {} trees, {} loops vectorised\n",
                    tally.trees, tally.vectorised
                ));
            }
            Ok(_) => return Err(format!("{name}: {count} cases, {mismatches} mismatches\n")),
            Err(catch) if lists => catch,
            Err(catch) => return Err(format!("{name}: {}\n", quarry.shrink(*catch, 600))),
        };
        println!("{name}: seed {}: {}", catch.seed, catch.complaint.lines().next().unwrap_or_default());
        (done, mismatches) = (catch.seed.wrapping_sub(first) + 1, mismatches + 1);
    }
}
