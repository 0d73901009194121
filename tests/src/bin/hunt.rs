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
}

#[derive(Args)]
struct PascalHunt {
    #[command(flatten)]
    ground: Ground,
    /// Leave out Free Pascal, which checks only the front end
    #[arg(long)]
    no_free_pascal: bool,
    /// List every seed that goes wrong, instead of shrinking the first
    #[arg(long)]
    list: bool,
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
            let Err(catch) = pascal::try_seed(seed, &rivals, !self.list) else { continue };
            if !self.list {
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

fn hunt_trees(ground: &Ground) -> bool {
    let machines = ground.machines();
    let share = ground.count.div_ceil(machines.len() as u64);
    (0..).zip(&machines).all(|(turn, backend)| {
        let outcome = trees::hunt(Quarry::Machine(backend), ground.seed.wrapping_add(turn * share), share);
        let outcome = outcome.map_err(|catch| Quarry::Machine(backend).shrink(*catch, 600));
        match &outcome {
            Ok(tally) => println!(
                "{}: {share} cases, {} trees, {} loops vectorised",
                backend.name(),
                tally.trees,
                tally.vectorised
            ),
            Err(catch) => println!("{}: {catch}", backend.name()),
        }
        outcome.is_ok()
    })
}
