//! Takes a question about matched lines; gives the answer by following values and control through the listing.
//!
//! Each walk is cut off after a fixed number of lines, with the cautious answer, which keeps the whole pass linear.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::conditions::Value;
use super::effects::Exit;
use super::listing::{END, Kind, LineId};
use super::matcher::{Frame, Matcher, Part, Position};
use super::registers::Units;
use super::text::Span;
use crate::ir::order::sort_by_rank;
use crate::machine::rules::{Expression, Function};

/// The most lines that one walk visits.
const LONGEST_WALK: usize = 1000;
/// A rule that found a value in use is tried again after a rewrite this close behind its match.
const SECOND_CHANCE: u32 = 8;

/// The users found for the value that some registers hold before a line, so that backtracking looks them up.
#[derive(Default)]
pub(super) struct UserIndex(FxHashMap<(LineId, Units), Users>);

#[derive(Clone, Default)]
struct Users {
    /// Each user, with the number of lines before it.
    lines: SmallVec<[(LineId, u32); 4]>,
    lines_seen: u32,
}

/// The paths still to follow, each with the units whose values it carries.
type Paths = SmallVec<[(LineId, Units); 4]>;

impl<'a> Matcher<'a> {
    pub(super) fn ask_about_lines(
        &mut self,
        function: Function,
        arguments: &'a [Expression],
        frame: Frame,
    ) -> Option<Value<'a>> {
        let whole = self.matched?;
        let (part, rest) = match self.evaluate(arguments.first()?, frame)? {
            Value::Part(part) => (part, &arguments[1..]),
            _ if function == Function::Dead => (whole, arguments),
            _ => return None,
        };
        if function == Function::Distance {
            let name = self.evaluate(rest.first()?, frame).and_then(|value| self.text_of(value))?;
            return self.distance(part.first, self.listing.label(name)?).map(Value::number);
        }
        let mut units = Units::NONE;
        for argument in rest {
            units |= match self.evaluate(argument, frame)? {
                Value::Part(other) => self.changed_by(other),
                _ => self.storage(argument, frame)?.sources(),
            };
        }
        let listing = self.listing;
        let lines = || listing.between(part.first, part.end);
        let holds = match function {
            Function::Count => return Some(Value::number(lines().count() as i64)),
            Function::Users => return self.count_users(part, units).map(Value::number),
            Function::Dead => {
                let is_dead = self.exits(part, units, true).is_some_and(|paths| self.is_dead(paths));
                if !is_dead {
                    let taken = listing.between(whole.first, whole.end).count() as u32;
                    self.horizon = self.horizon.max(taken + SECOND_CHANCE);
                }
                is_dead
            }
            Function::Unused => {
                lines().all(|line| !self.facts(line).reads.meets(units))
                    && self.exits(part, units, false).is_some_and(|paths| self.is_dead(paths))
            }
            Function::Unchanged => lines().all(|line| !self.facts(line).changes.meets(units)),
            Function::Straight => lines().all(|line| self.facts(line).exit == Exit::Next),
            Function::Balanced => {
                let depth_after = |depth: i64, line| {
                    let facts = self.facts(line);
                    Some(depth + i64::from(facts.pushes)).filter(|&depth| depth >= 0 && facts.exit == Exit::Next)
                };
                lines().try_fold(0, depth_after) == Some(0)
            }
            _ => return None,
        };
        Some(Value::truth(holds))
    }

    fn changed_by(&self, part: Part) -> Units {
        self.listing.between(part.first, part.end).fold(Units::NONE, |units, line| units | self.facts(line).changes)
    }

    fn target(&self, label: Span) -> Option<LineId> {
        self.listing.label(self.listing.slice(label))
    }

    /// The ways out of a part: its branches, and perhaps its end. Nothing if one is unknown or returns these units.
    fn exits(&self, part: Part, units: Units, with_end: bool) -> Option<Paths> {
        let mut paths = Paths::new();
        let mut reaches_end = true;
        for line in self.listing.between(part.first, part.end) {
            let facts = self.facts(line);
            match facts.exit {
                Exit::Jump(label) | Exit::Branch(label) => paths.push((self.target(label)?, units)),
                Exit::Return if facts.reads.meets(units) || units.meets(Units::MEMORY) => return None,
                Exit::Anywhere => return None,
                Exit::Next | Exit::Return => {}
            }
            reaches_end = matches!(facts.exit, Exit::Next | Exit::Branch(_));
        }
        if with_end && reaches_end {
            paths.push((part.end, units));
        }
        Some(paths)
    }

    fn is_dead(&self, paths: Paths) -> bool {
        self.walk(paths, |_| None).is_some()
    }

    fn count_users(&self, part: Part, units: Units) -> Option<i64> {
        let mut users: SmallVec<[LineId; 8]> = SmallVec::new();
        self.walk(self.exits(part, units, true)?, |user| {
            users.push(user);
            Some(())
        })?;
        sort_by_rank(&mut users, |user| user.index() as u64);
        users.dedup();
        Some(users.len() as i64)
    }

    /// Shows each line that reads the values on these paths to `found`. Gives nothing if that does, or a path is lost.
    fn walk(&self, mut paths: Paths, mut found: impl FnMut(LineId) -> Option<()>) -> Option<()> {
        let mut seen = Paths::new();
        let mut allowance = LONGEST_WALK;
        while let Some((mut line, mut units)) = paths.pop() {
            while !units.is_empty() {
                allowance = allowance.checked_sub(1)?;
                if self.listing[line].kind == Kind::Label {
                    units =
                        seen.iter().filter(|earlier| earlier.0 == line).fold(units, |units, earlier| units - earlier.1);
                    seen.push((line, units));
                }
                let facts = self.facts(line);
                if facts.reads.meets(units) {
                    found(line)?;
                }
                units = units - facts.writes;
                let next = self.listing[line].next;
                line = match facts.exit {
                    Exit::Anywhere => return None,
                    Exit::Return if units.meets(Units::MEMORY) => return None,
                    Exit::Return => break,
                    _ if units.is_empty() => break,
                    Exit::Next => next,
                    Exit::Jump(label) => self.target(label)?,
                    Exit::Branch(label) => {
                        paths.push((self.target(label)?, units));
                        next
                    }
                };
            }
        }
        Some(())
    }

    /// The positions of the instructions that read the value now in a register, up to the next label.
    pub(super) fn stops_before_users(
        &mut self,
        register: &'a Expression,
        frame: Frame,
        at: Position,
    ) -> SmallVec<[Position; 4]> {
        let Some(units) = self.storage(register, frame).map(|storage| storage.registers()) else {
            return SmallVec::new();
        };
        let users = self.users.0.get(&(at.line, units)).cloned().unwrap_or_else(|| {
            let users = self.find_users(at.line, units);
            self.users.0.insert((at.line, units), users.clone());
            users
        });
        self.horizon = self.horizon.max(at.taken + users.lines_seen);
        users.lines.iter().map(|&(line, skipped)| Position { line, taken: at.taken + skipped }).collect()
    }

    fn find_users(&self, first: LineId, units: Units) -> Users {
        let mut users = Users::default();
        for line in self.listing.between(first, END).take(self.engine.rules.syntax.window as usize + 1) {
            let facts = self.facts(line);
            if facts.reads.meets(units) {
                users.lines.push((line, users.lines_seen));
            }
            users.lines_seen += 1;
            let goes_on = matches!(facts.exit, Exit::Next | Exit::Branch(_)) && self.listing[line].kind != Kind::Label;
            if !goes_on || facts.changes.meets(units) {
                break;
            }
        }
        users
    }

    /// The bytes from the start of one line to another, if every size between them is known.
    fn distance(&self, from: LineId, to: LineId) -> Option<i64> {
        let forwards = |mut line: LineId, end: LineId| {
            let mut bytes = 0;
            for _ in 0..LONGEST_WALK {
                if line == end {
                    return Some(bytes);
                }
                bytes += i64::from(self.facts(line).size?);
                line = self.listing[line].next;
            }
            None
        };
        forwards(from, to).or_else(|| Some(-forwards(to, from)?))
    }
}

impl UserIndex {
    /// Forgets what was found for earlier lines, which the search has left behind.
    pub fn clear(&mut self) {
        if !self.0.is_empty() {
            self.0.clear();
        }
    }
}
