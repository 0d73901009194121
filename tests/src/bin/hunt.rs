//! The long hunts for miscompilations: takes a seed and a count; prints each case that goes wrong, shrunk.

use std::process::ExitCode;
use std::sync::Mutex;

use clap::{Args, Parser};
use ilcg_runtime::Backend;
use ilcg_tests::HOSTED;
use ilcg_tests::hunt::pascal::{self, Rival};
use ilcg_tests::hunt::search::{Catch, Depth, Search};
use ilcg_tests::hunt::trees::{self, Quarry};
use ilcg_tests::hunt::{csmith, descriptions, loops, machines, reals};

/// Looks for miscompilations in random programs. The machines take turns.
#[derive(Parser)]
enum Hunt {
    /// Compares Pascal programs in the evaluator, under Free Pascal and on the machines
    Pascal(PascalHunt),
    /// Compares IR in the evaluator, after each pass and on the machines
    Trees(Ground),
    /// Compares loops in the evaluator, after optimising and on the machines
    Loops(PrintableHunt),
    /// Changes a description without changing its processor, and runs programs on it
    Descriptions(PrintableHunt),
    /// Invents small machines, and simulates programs on them
    Machines(MachinesHunt),
    /// Compares each operation on reals with the host's, on edge cases and on COUNT pairs of operands
    Reals(Ground),
    /// Compares Csmith's C programs under gcc and on the machines, by default the x86 ones
    Csmith(PrintableHunt),
}

#[derive(Args)]
struct Seeds {
    /// How many cases to try
    #[arg(long, default_value_t = 1000)]
    count: u64,
    /// The seed of the first case; each later one has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// List every seed that goes wrong, instead of shrinking the first
    #[arg(long)]
    list: bool,
}

#[derive(Args)]
struct Ground {
    #[command(flatten)]
    seeds: Seeds,
    /// Use only this machine, which may be the file of a description; may be repeated
    #[arg(long, value_parser = known_machine)]
    machine: Vec<String>,
}

#[derive(Args)]
struct MachinesHunt {
    #[command(flatten)]
    seeds: Seeds,
    /// Only print the description and the programs of the seed
    #[arg(long)]
    print: bool,
}

#[derive(Args)]
struct PrintableHunt {
    #[command(flatten)]
    ground: Ground,
    /// Only print the case of the seed
    #[arg(long)]
    print: bool,
}

#[derive(Args)]
struct PascalHunt {
    #[command(flatten)]
    hunt: PrintableHunt,
    /// Leave out Free Pascal, which checks only the front end
    #[arg(long)]
    no_free_pascal: bool,
}

fn main() -> ExitCode {
    let is_clean = match Hunt::parse() {
        Hunt::Pascal(PascalHunt { hunt, no_free_pascal }) => {
            let machines = hunt.ground.machines();
            hunt.run(pascal::program, |seed, depth| {
                let mut rivals = pascal::in_turn(seed, &machines);
                rivals.extend((!no_free_pascal).then_some(Rival::FreePascal));
                pascal::try_seed(seed, &rivals, depth)
            })
        }
        Hunt::Trees(ground) => hunt_trees(&ground),
        Hunt::Loops(hunt) => {
            let quarry = loops::Quarry::new(hunt.ground.machines());
            hunt.run(|seed| quarry.case(seed), |seed, depth| quarry.try_seed(seed, depth))
        }
        Hunt::Descriptions(hunt) => hunt_descriptions(&hunt),
        Hunt::Machines(hunt) => hunt_machines(&hunt),
        Hunt::Reals(ground) => ground.machines().iter().all(|backend| hunt_reals(backend, &ground)),
        Hunt::Csmith(hunt) => hunt_csmith(hunt),
    };
    if is_clean { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn backend(name: &str) -> Result<Backend, String> {
    ilcg_machines::backend(name).map_or_else(
        || {
            let loaded = ilcg_syntax::load_description(name);
            loaded.description.as_ref().map(ilcg_gen::direct_backend).ok_or_else(|| loaded.diagnostics.to_string())
        },
        Ok,
    )
}

fn known_machine(name: &str) -> Result<String, String> {
    backend(name).map(|_| name.to_owned())
}

impl Ground {
    fn names(&self) -> Vec<&str> {
        if self.machine.is_empty() { HOSTED.to_vec() } else { self.machine.iter().map(String::as_str).collect() }
    }

    fn machines(&self) -> Vec<Backend> {
        self.names().into_iter().filter_map(|name| backend(name).ok()).collect()
    }
}

impl PrintableHunt {
    /// Gives whether all is well.
    fn run(&self, case: impl Fn(u64) -> String, try_seed: impl Fn(u64, Depth) -> Result<(), Catch> + Sync) -> bool {
        if self.print {
            print!("{}", case(self.ground.seeds.seed));
            return true;
        }
        self.ground.seeds.search(try_seed)
    }
}

impl Seeds {
    /// Gives whether all is well.
    fn search(&self, try_seed: impl Fn(u64, Depth) -> Result<(), Catch> + Sync) -> bool {
        let Seeds { seed: first, count, list } = *self;
        let search = Search { first, count };
        if list {
            let headline = |catch: &Catch| catch.complaint.lines().next().unwrap_or_default().to_owned();
            let (tried, mismatches) =
                search.list(try_seed, |catch| println!("seed {}: {}", catch.seed, headline(catch)));
            println!("{tried} cases from seed {first}: {mismatches} mismatches");
            return mismatches == 0;
        }
        let outcome = search.first_catch(try_seed);
        match &outcome {
            Ok(()) => println!("{count} cases from seed {first}: 0 mismatches"),
            Err(catch) => println!("{catch}"),
        }
        outcome.is_ok()
    }
}

/// Also says how many programs were refused, since those show less than the ones that run.
fn hunt_descriptions(hunt: &PrintableHunt) -> bool {
    let (quarry, fates) = (descriptions::Quarry::new(&hunt.ground.names()), Mutex::new(Vec::new()));
    let try_seed = |seed, depth| quarry.try_seed(seed, depth).map(|more| fates.lock().unwrap().extend(more));
    let is_clean = hunt.run(|seed| quarry.case(seed), try_seed);
    let fates = fates.into_inner().unwrap();
    if is_clean && !hunt.print {
        let refused = fates.iter().filter(|&&fate| fate == descriptions::Fate::Refused).count();
        println!("{} programs ran, and {refused} were honestly refused", fates.len() - refused);
    }
    is_clean
}

/// Also says how many programs needed patterns to be added, and how many were too large to run.
fn hunt_machines(hunt: &MachinesHunt) -> bool {
    if hunt.print {
        print!("{}", machines::case(hunt.seeds.seed));
        return true;
    }
    let fates = Mutex::new(Vec::new());
    let is_clean =
        hunt.seeds.search(|seed, depth| machines::try_seed(seed, depth).map(|more| fates.lock().unwrap().extend(more)));
    let fates = fates.into_inner().unwrap();
    let [at_once, completed, too_large] =
        [machines::Fate::Runs, machines::Fate::RunsOnceCompleted, machines::Fate::TooLarge]
            .map(|wanted| fates.iter().filter(|&&fate| fate == wanted).count());
    if is_clean {
        println!(
            "{at_once} programs ran at once, {completed} with the patterns that were asked for, and {too_large} did not fit"
        );
    }
    is_clean
}

/// Also says how many programs were passed over.
fn hunt_csmith(mut hunt: PrintableHunt) -> bool {
    if hunt.ground.machine.is_empty() {
        hunt.ground.machine = csmith::MACHINES.iter().map(|&name| name.to_owned()).collect();
    }
    let (quarry, fates) = (csmith::Quarry::new(hunt.ground.machines(), &[]), Mutex::new(Vec::new()));
    if hunt.print {
        return quarry
            .case(hunt.ground.seeds.seed)
            .map(|text| print!("{text}"))
            .map_err(|why| eprintln!("{why}"))
            .is_ok();
    }
    let is_clean =
        hunt.ground.seeds.search(|seed, _| quarry.try_seed(seed).map(|fate| fates.lock().unwrap().push(fate)));
    let fates = fates.into_inner().unwrap();
    let agreed = fates.iter().filter(|&&fate| fate == csmith::Fate::Agreed).count();
    println!("{agreed} programs agreed with gcc, and {} were passed over as too slow", fates.len() - agreed);
    is_clean
}

/// Each format has a thread.
fn hunt_reals(backend: &Backend, ground: &Ground) -> bool {
    let try_out = |quarry: &reals::Quarry| {
        quarry.try_out(&[quarry.edge_cases(), quarry.random_pairs(ground.seeds.seed, ground.seeds.count)].concat())
    };
    let [singles, doubles] = reals::Quarry::both(backend);
    let outcome = std::thread::scope(|scope| {
        let other = scope.spawn(|| try_out(&singles));
        try_out(&doubles).and(other.join().unwrap_or_else(|_| Err("the compiler panics".to_owned())))
    });
    match &outcome {
        Ok(()) => {
            println!("{}: the edge cases and {} pairs in each format: 0 mismatches", backend.name(), ground.seeds.count)
        }
        Err(complaint) => println!("{}: {complaint}", backend.name()),
    }
    outcome.is_ok()
}

/// Each machine has a thread, and its own share of the seeds.
fn hunt_trees(ground: &Ground) -> bool {
    let machines = ground.machines();
    let share = ground.seeds.count.div_ceil(machines.len() as u64);
    std::thread::scope(|scope| {
        let start = |(position, backend)| {
            let first = ground.seeds.seed.wrapping_add(position as u64 * share);
            scope.spawn(move || ilcg_runtime::with_deep_stack(|| hunt_share(backend, first, share, ground.seeds.list)))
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
                    "{name}: {count} cases, {} trees, {} loops vectorised, {} too large to run\n",
                    tally.trees, tally.vectorised, tally.too_large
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
