//! Takes a profile; gives it as tables of text.

use std::fmt::{self, Formatter};

use super::{Profile, Row};

/// How many pairs are shown.
const MOST_PAIRS: usize = 12;
/// Where a list of names is broken.
const WIDTH: usize = 100;

impl fmt::Display for Profile {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let Row { executed, cycles, in_code, bytes, .. } = &self.total;
        write!(formatter, "profile: {executed} instructions ran")?;
        cycles.iter().try_for_each(|cycles| write!(formatter, " in {cycles} cycles"))?;
        write!(formatter, "; the code has {in_code} instructions")?;
        bytes.iter().try_for_each(|bytes| write!(formatter, " in {bytes} bytes"))?;
        writeln!(formatter, "\nPeephole rules are not in the simulated code.")?;
        self.table(formatter, "procedure", &self.procedures)?;
        self.table(formatter, "pattern", &self.patterns)?;
        let lacking = |cost: fn(&Row) -> Option<u64>| {
            let rows = self.patterns.iter().filter(|row| cost(&self.total).is_some() && cost(row).is_none());
            rows.map(|row| row.name.clone()).collect::<Vec<_>>()
        };
        list(formatter, "no cycles are stated for", &lacking(|row| row.cycles))?;
        list(formatter, "no bytes are stated for", &lacking(|row| row.bytes))?;
        list(formatter, "patterns never used", &self.unused)?;
        self.pairs(formatter)
    }
}

impl Profile {
    fn share(&self, executed: u64) -> String {
        format!("{:.1}%", 100.0 * executed as f64 / self.total.executed.max(1) as f64)
    }

    /// A cost has a column only if some pattern states it.
    fn table(&self, formatter: &mut Formatter<'_>, heading: &str, rows: &[Row]) -> fmt::Result {
        let (has_cycles, has_bytes) = (self.total.cycles.is_some(), self.total.bytes.is_some());
        let width = rows.iter().map(|row| row.name.len()).chain([heading.len()]).max().unwrap_or(0);
        let mut line = |name: &str, [executed, share, cycles, in_code, bytes]: [String; 5]| {
            let cycles = if has_cycles { format!(" {cycles:>12}") } else { String::new() };
            let bytes = if has_bytes { format!(" {bytes:>8}") } else { String::new() };
            write!(formatter, "\n{name:<width$} {executed:>13} {share:>6}{cycles} {in_code:>8}{bytes}")
        };
        line(heading, ["instructions", "share", "cycles", "in code", "bytes"].map(str::to_owned))?;
        let stated = |cost: Option<u64>| cost.map_or("-".to_owned(), |cost| cost.to_string());
        for Row { name, executed, cycles, in_code, bytes } in rows {
            let share = self.share(*executed);
            line(name, [executed.to_string(), share, stated(*cycles), in_code.to_string(), stated(*bytes)])?;
        }
        writeln!(formatter)
    }

    fn pairs(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let shown = &self.pairs[..self.pairs.len().min(MOST_PAIRS)];
        let names: Vec<String> = shown.iter().map(|pair| format!("{} -> {}", pair.producer, pair.consumer)).collect();
        let heading = "pairs that feed one another";
        let Some(width) = names.iter().map(|names| names.len().max(heading.len())).max() else { return Ok(()) };
        writeln!(formatter, "\n{heading:<width$} {:>13} {:>6}  as one instruction", "times", "share")?;
        shown.iter().zip(names).try_for_each(|(pair, names)| {
            writeln!(
                formatter,
                "{names:<width$} {:>13} {:>6}  {}",
                pair.executed,
                self.share(pair.executed),
                pair.meaning
            )
        })
    }
}

fn list(formatter: &mut Formatter<'_>, heading: &str, names: &[String]) -> fmt::Result {
    let mut line = format!("\n{heading}:");
    for (position, name) in names.iter().enumerate() {
        if line.len() + name.len() >= WIDTH {
            writeln!(formatter, "{}", std::mem::replace(&mut line, " ".to_owned()))?;
        }
        line.extend([" ", name, if position + 1 < names.len() { "," } else { "" }]);
    }
    if names.is_empty() { Ok(()) } else { writeln!(formatter, "{line}") }
}
