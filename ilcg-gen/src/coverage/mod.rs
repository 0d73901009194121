//! Takes a back end; gives how it compiles each operator at each type, and whatever a front end could ask that it cannot.
//!
//! Nothing is worked out from the patterns: each entry is the outcome of compiling the smallest program that asks.

mod operators;
mod structure;

use std::fmt;

use ilcg_runtime::ir::{Base, Type};
use ilcg_runtime::{Backend, Error, Level, Options, Support};
use indexmap::IndexMap;

/// How many different gaps are spelt out.
const LISTED: usize = 20;

/// One operator at each of a table's types: `None` where it has no meaning, and `Err` where it cannot be compiled.
type Row = (String, Vec<Option<Result<Support, ()>>>);

/// What a machine can compile. Its `Display` is the table that `check --coverage` prints.
#[derive(Debug)]
pub struct Coverage {
    tables: Vec<(Vec<Type>, Vec<Row>)>,
    absent: Vec<Type>,
    vector_sizes: Vec<u32>,
    /// Each different failure, with the first thing that met it.
    gaps: IndexMap<String, String>,
}

/// Compiles small programs, and keeps their failures.
struct Prober<'a> {
    backend: &'a Backend,
    gaps: IndexMap<String, String>,
}

impl Prober<'_> {
    fn probe(&mut self, what: impl fmt::Display, program: &ilcg_runtime::ir::Program) -> Result<Support, ()> {
        let mut options = Options::at(Level::None);
        (options.peephole, options.check_allocation) = (false, false);
        self.backend.compile(program, &options).map(|compilation| compilation.support).map_err(|mut error| {
            if let Error::Uncovered(uncovered) = &mut error {
                uncovered.procedure = None;
            }
            self.gaps.entry(error.to_string()).or_insert_with(|| what.to_string());
        })
    }
}

impl Coverage {
    /// Asks the back end for everything.
    pub fn of(backend: &Backend) -> Coverage {
        let (pointer, registers) = (backend.pointer(), &backend.machine().registers);
        let has_reals = registers.iter().any(|register| register.ty.is_real() && register.ty != Type::IEEE80);
        let has = |ty: &Type| match ty.is_real() {
            _ if *ty == Type::IEEE80 => true,
            true => (has_reals && backend.computes_in(*ty)) || registers.iter().any(|register| register.ty == *ty),
            false => ty.bits() <= pointer.bits() || backend.computes_in(*ty),
        };
        // Nothing stands in for an `ieee80`, and no machine has to have it.
        let is_possible = |ty: &Type| !ty.is_format() && (*ty != Type::IEEE80 || backend.computes_in(*ty));
        let (scalars, absent): (Vec<Type>, Vec<Type>) =
            Base::all().map(Type::scalar).filter(is_possible).partition(has);
        let mut prober = Prober { backend, gaps: IndexMap::new() };
        let mut tables = vec![(scalars.clone(), operators::table(&mut prober, &scalars))];
        structure::probe_all(&mut prober, &scalars);
        for &bytes in backend.vector_sizes() {
            let filling =
                |lane: &Type| {
                    Some(lane.with_lanes(
                        u16::try_from(bytes / lane.bytes()).ok().filter(|&lanes| (2..=64).contains(&lanes))?,
                    ))
                };
            let vectors: Vec<Type> = scalars.iter().filter(|&&ty| ty != Type::IEEE80).filter_map(filling).collect();
            tables.push((vectors.clone(), operators::table(&mut prober, &vectors)));
            vectors.iter().for_each(|&vector| structure::probe_spills(&mut prober, vector));
        }
        Coverage { tables, absent, vector_sizes: backend.vector_sizes().to_vec(), gaps: prober.gaps }
    }

    /// A message for each thing that a front end could ask for and not get, with the smallest tree that fails.
    pub fn gaps(&self) -> Vec<String> {
        let mut gaps: Vec<String> =
            self.gaps.iter().take(LISTED).map(|(error, what)| format!("{what} is missing: {error}")).collect();
        gaps.extend(
            (self.gaps.len() > LISTED)
                .then(|| format!("{} more are missing, perhaps for the same reasons", self.gaps.len() - LISTED)),
        );
        gaps
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (types, rows) in self.tables.iter().filter(|(types, _)| !types.is_empty()) {
            let title =
                if types[0].is_vector() { format!("{}-bit vectors", types[0].bits()) } else { "scalars".to_owned() };
            let mut line = |first: &str, cells: &mut dyn Iterator<Item = &str>| {
                let cells: String = cells.map(|cell| format!("{cell:<9}")).collect();
                writeln!(formatter, "{first:<18}{}", cells.trim_end())
            };
            line(&title, &mut types.iter().map(|ty| ty.base().name()))?;
            for (name, cells) in rows.iter().filter(|(_, cells)| cells.iter().any(Option::is_some)) {
                let word = |cell: &Option<Result<Support, ()>>| match cell {
                    None => "-",
                    Some(Ok(Support::Native)) => "native",
                    Some(Ok(Support::LaneByLane)) => "lowered+",
                    Some(Ok(Support::Routine)) => "lowered*",
                    Some(Ok(_)) => "lowered",
                    Some(Err(())) => "missing",
                };
                line(name, &mut cells.iter().map(word))?;
            }
            writeln!(formatter)?;
        }
        writeln!(formatter, "* by a routine; + one lane at a time")?;
        let list = |items: Vec<String>| if items.is_empty() { "none".to_owned() } else { items.join(", ") };
        writeln!(
            formatter,
            "vector widths: {}",
            list(self.vector_sizes.iter().map(|bytes| format!("{} bits", bytes * 8)).collect())
        )?;
        writeln!(
            formatter,
            "types that are lowered to the integers that it has: {}",
            list(self.absent.iter().map(Type::to_string).collect())
        )
    }
}
