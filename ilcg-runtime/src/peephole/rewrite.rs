//! Takes a listing; applies the rules to it from top to bottom, backing up after each rewrite, until none fits.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::conditions::Value;
use super::listing::{END, Kind, LineId, Listing};
use super::matcher::{Frame, Matcher, Part};
use super::text::same_text;
use super::{Engine, Error, Event, LARGEST_INPUT};
use crate::machine::rules::{Output, Rule};

/// Rewrites that do not shorten the text spend credit, which each line of input earns. When it runs out, the rules are
/// taken to go on forever.
const CREDIT_PER_LINE: usize = 32;
const MOST_CREDIT: usize = 10_000;
/// So they are when a new line is longer than this, and longer than all that it replaces.
const LONGEST_NEW_LINE: usize = 10_000;
/// How many of the last rewrites are blamed.
const BLAMED: usize = 64;

/// One line of a replacement.
enum Planned {
    Old(LineId),
    New(Kind, String),
}

/// A match, and what is to take its place.
struct Edit {
    rule: usize,
    old: SmallVec<[LineId; 4]>,
    new: Vec<Planned>,
    message: String,
}

/// The state of one pass, apart from the listing.
pub(super) struct Pass<'e> {
    engine: &'e Engine,
    explain: bool,
    pub events: Vec<Event>,
    pub rewrites: usize,
    /// Matches that are only reported, so that backing up does not report them again.
    reported: FxHashSet<(usize, LineId)>,
    /// The most lines that the rules at any one line have looked at.
    longest_horizon: u32,
    credit: usize,
    /// The last input line that has earned its credit.
    paid: u32,
    recent: VecDeque<usize>,
}

impl<'e> Pass<'e> {
    pub fn new(engine: &'e Engine, explain: bool) -> Pass<'e> {
        Pass {
            engine,
            explain,
            events: Vec::new(),
            rewrites: 0,
            reported: FxHashSet::default(),
            longest_horizon: 0,
            credit: MOST_CREDIT,
            paid: 0,
            recent: VecDeque::new(),
        }
    }

    pub fn run(&mut self, listing: &mut Listing) -> Result<(), Error> {
        let mut cursor = listing[END].next;
        while let Some(edit) = self.search(listing, cursor) {
            self.charge(listing, &edit)?;
            let before = listing[edit.old[0]].previous;
            self.apply(listing, edit);
            cursor = self.back_up(listing, before);
        }
        Ok(())
    }

    /// The first edit at or after a line.
    fn search(&mut self, listing: &Listing, from: LineId) -> Option<Edit> {
        let index = &self.engine.index;
        let mut matcher = Matcher::new(self.engine, listing);
        for id in listing.between(from, END) {
            let line = &listing[id];
            let rules = index.rules(line.mnemonic);
            if rules.is_empty() {
                continue;
            }
            matcher.horizon = 2;
            matcher.users.clear();
            for &rule in rules {
                let screen = &index.screens[rule];
                matcher.horizon = matcher.horizon.max(screen.reach);
                if screen.passes(self.engine, listing, id)
                    && let Some(edit) = self.try_rule(&mut matcher, rule, id)
                {
                    return Some(edit);
                }
            }
            line.horizon.set(matcher.horizon);
            self.longest_horizon = self.longest_horizon.max(matcher.horizon);
        }
        None
    }

    fn try_rule<'a>(&mut self, matcher: &mut Matcher<'a>, position: usize, first: LineId) -> Option<Edit> {
        let rule = &matcher.engine.rules.rules[position];
        let mut edit = None;
        matcher.attempt(rule, first, &mut |matcher, frame, Part { first, end }| {
            let listing = matcher.listing;
            let old: SmallVec<_> = listing.between(first, end).collect();
            let message = |matcher: &mut Matcher<'a>| matcher.fill(&rule.message, frame, Some("")).unwrap_or_default();
            let Some(replacement) = &rule.replacement else {
                if self.reported.insert((position, first)) {
                    self.events.push(event(listing, rule, message(matcher), &old));
                }
                return true;
            };
            let mut new = Vec::new();
            if plan(matcher, replacement, frame, &mut new).is_none() || matcher.gave_up() {
                return false;
            }
            keep_unchanged_lines(listing, &old, &mut new);
            let is_kept = |(planned, old): (&Planned, &LineId)| matches!(planned, Planned::Old(line) if line == old);
            if new.len() == old.len() && new.iter().zip(&old).all(is_kept) {
                return false;
            }
            let is_impossible = |planned: &Planned| {
                matches!(planned, Planned::New(Kind::Instruction, text) if !matcher.is_described(text))
            };
            if self.engine.index.is_complete && new.iter().any(is_impossible) {
                return false;
            }
            let message = if self.explain { message(matcher) } else { String::new() };
            edit = Some(Edit { rule: position, old, new, message });
            true
        });
        edit
    }

    fn charge(&mut self, listing: &Listing, edit: &Edit) -> Result<(), Error> {
        let line = edit.old.iter().map(|&line| listing[line].number).max().unwrap_or(0);
        let earned = (line.saturating_sub(self.paid) as usize).saturating_mul(CREDIT_PER_LINE);
        if line > self.paid {
            self.paid = line;
            self.recent.clear();
        } else if self.recent.len() == BLAMED {
            self.recent.pop_front();
        }
        self.recent.push_back(edit.rule);
        let cost = (edit.new.len() + 1).saturating_sub(edit.old.len());
        let is_bloated = |planned: &Planned| {
            let replaced = || edit.old.iter().map(|&line| listing[line].whole.range().len()).sum::<usize>();
            matches!(planned, Planned::New(_, text) if text.len() > LONGEST_NEW_LINE && text.len() > replaced())
        };
        match self.credit.saturating_add(earned).min(MOST_CREDIT).checked_sub(cost) {
            Some(credit) if !edit.new.iter().any(is_bloated) && listing.text.len() < 3 * LARGEST_INPUT => {
                self.credit = credit;
                Ok(())
            }
            _ => {
                let blamed = self.engine.rules.rules.iter().enumerate().filter(|(rule, _)| self.recent.contains(rule));
                let rules = blamed.map(|(_, rule)| format!("`{}` ({})", rule.name, rule.place)).collect();
                Err(Error::Endless { line, rules })
            }
        }
    }

    fn apply(&mut self, listing: &mut Listing, edit: Edit) {
        let Edit { rule, old, new, message } = edit;
        let (before, after) = (listing[old[0]].previous, listing[old[old.len() - 1]].next);
        let event = self.explain.then(|| event(listing, &self.engine.rules.rules[rule], message, &old));
        let is_kept = |line: LineId| new.iter().any(|planned| matches!(*planned, Planned::Old(kept) if kept == line));
        let dropped: SmallVec<[LineId; 4]> = old.iter().copied().filter(|&line| !is_kept(line)).collect();
        old.iter().for_each(|&line| listing.remove(line));
        let mut placed: SmallVec<[LineId; 8]> = SmallVec::new();
        let mut models: SmallVec<[LineId; 4]> = SmallVec::new();
        for planned in &new {
            let line = match *planned {
                Planned::Old(line) if placed.contains(&line) => listing.duplicate(line),
                Planned::Old(line) => line,
                Planned::New(kind, ref text) => {
                    // A new line takes the layout, and the place among the comments, of the next one that goes.
                    let reached = placed.last().map_or(0, |&line| listing[line].number);
                    let unused =
                        dropped.iter().find(|&line| listing[*line].number >= reached && !models.contains(line));
                    let model = *unused.or(placed.last()).unwrap_or(&old[0]);
                    models.push(model);
                    listing.create(kind, text, model, unused.is_some())
                }
            };
            listing.insert(line, after);
            placed.push(line);
        }
        self.rewrites += 1;
        if let Some(event) = event {
            let lines = listing.between(listing[before].next, after).map(|line| listing.statement(line).to_owned());
            self.events.push(Event { replacement: Some(lines.collect()), ..event });
        }
    }

    /// The first line whose rules looked as far as the line after `last_untouched`, and so might now decide otherwise.
    fn back_up(&self, listing: &Listing, last_untouched: LineId) -> LineId {
        let mut cursor = listing[last_untouched].next;
        let earlier = std::iter::successors(Some(last_untouched), |&line| Some(listing[line].previous));
        for (line, distance) in earlier.take_while(|&line| line != END).zip(1..self.longest_horizon) {
            if listing[line].horizon.get() > distance {
                cursor = line;
            }
        }
        cursor
    }
}

fn event(listing: &Listing, rule: &Rule, message: String, lines: &[LineId]) -> Event {
    Event {
        rule: rule.name.clone(),
        line: listing[lines[0]].number,
        message,
        matched: lines.iter().map(|&line| listing.statement(line).to_owned()).collect(),
        replacement: None,
    }
}

/// Works out a replacement's lines. Gives nothing if it needs a value that the match did not give.
fn plan<'a>(matcher: &mut Matcher<'a>, outputs: &'a [Output], frame: Frame, lines: &mut Vec<Planned>) -> Option<()> {
    for output in outputs {
        matcher.step().then_some(())?;
        match output {
            Output::Instruction(text) => lines.push(Planned::New(Kind::Instruction, matcher.fill(text, frame, None)?)),
            Output::Label(name) => lines.push(Planned::New(Kind::Label, matcher.fill(name, frame, None)?)),
            Output::Part(variable) => match matcher.slot(frame, *variable).value {
                Some(Value::Part(part)) => {
                    lines.extend(matcher.listing.between(part.first, part.end).map(Planned::Old))
                }
                Some(value) => lines.push(Planned::New(Kind::Instruction, matcher.text_of(value)?.to_owned())),
                None => {}
            },
            Output::Repeat(body, count) => {
                let most = i64::from(matcher.engine.rules.syntax.window);
                for _ in 0..matcher.integer(count, frame).filter(|count| (0..=most).contains(count))? {
                    plan(matcher, body, frame, lines)?;
                }
            }
            Output::If(condition, body) => {
                if matcher.holds(condition, frame) {
                    plan(matcher, body, frame, lines)?;
                }
            }
        }
    }
    Some(())
}

/// Where a replacement spells out a line that was matched, keeps that line, with its layout and comment.
fn keep_unchanged_lines(listing: &Listing, old: &[LineId], new: &mut [Planned]) {
    for position in 0..new.len() {
        let Planned::New(kind, text) = &new[position] else { continue };
        let is_same = |line: LineId| match (*kind, listing[line].kind) {
            (Kind::Label, old) => old == Kind::Label && listing.word(line) == text,
            _ => same_text(listing.statement(line), text),
        };
        let is_taken = |line: LineId| new.iter().any(|planned| matches!(*planned, Planned::Old(kept) if kept == line));
        if let Some(line) = old.iter().copied().find(|&line| is_same(line) && !is_taken(line)) {
            new[position] = Planned::Old(line);
        }
    }
}
