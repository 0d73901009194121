//! Takes a `Switch`; gives a binary search over its values, with jump tables where they are dense.

use crate::ir::order::sort_by_rank;
use crate::ir::{Dyadic, Label, Linkage, Statement, Switch, Tree};
use crate::lower::control::{Context, only_goto};
use crate::lower::{Lowerer, Outcome, Step};
use crate::matcher::{Form, Subject};
use crate::optimise::{Bounds, Level};

/// The fewest cases for which a table beats comparing.
const TABLE_CASES: usize = 5;
/// The most entries that a table may have for each case in it.
const TABLE_SPARSENESS: i128 = 8;
/// The fewest cases for which a longer table is worth it, to save the test before it.
const UNCHECKED_CASES: usize = 12;
/// The most cases that are compared one after the other.
const LINEAR_CASES: usize = 3;
/// The same two for the least code. A comparison with its branch takes the room of about two entries.
const SMALL_TABLE_SPARSENESS: i128 = 2;
const SMALL_LINEAR_CASES: usize = 32;

#[derive(Clone, Copy)]
struct Case {
    low: i128,
    high: i128,
    label: Label,
}

impl Lowerer<'_, '_> {
    pub(in crate::lower) fn switch(&mut self, switch: &Switch, context: &mut Context<'_>) -> Outcome<()> {
        let ty = self.type_of(switch.value);
        let value = self.prepare(switch.value)?;
        let is_narrow = self.model.storage.promoted_type(ty).bits() > ty.bits();
        let value = if is_narrow { self.converted(value, self.model.storage.promoted_type(ty)) } else { value };
        let value = self.hold(value)?;
        let labels: Vec<Label> = switch.arms.iter().map(|_| self.trees.label()).collect();
        let (otherwise, end) = (self.trees.label(), self.trees.label());
        // Going straight to where an arm only jumps keeps that jump out of the code, even behind a table.
        let target = |body: &[Statement], label| only_goto(body).unwrap_or(label);
        let mut cases = Vec::new();
        for (arm, &label) in switch.arms.iter().zip(&labels) {
            cases.extend(arm.values.iter().map(|range| Case {
                low: ty.value(*range.start()),
                high: ty.value(*range.end()),
                label: target(&arm.body, label),
            }));
        }
        cases.retain(|case| case.low <= case.high);
        sort_by_rank(&mut cases, |case| case.low);
        let otherwise_label = target(&switch.otherwise, otherwise);
        let highest = self.highest_value(switch, &cases);
        if !highest.map_or(Ok(false), |highest| self.jump_table(value, &cases, otherwise_label, Some(highest)))? {
            self.dispatch(value, &cases, otherwise_label)?;
        }
        for (arm, label) in switch.arms.iter().zip(labels) {
            self.plant(label);
            self.sequence(&arm.body, context)?;
            self.jump(end)?;
        }
        self.plant(otherwise);
        self.sequence(&switch.otherwise, context)?;
        self.plant(end);
        Ok(())
    }

    /// The highest value that a large switch can meet, if it meets none below 0 and a table for all is not much longer.
    fn highest_value(&mut self, switch: &Switch, cases: &[Case]) -> Option<i128> {
        let (first, last) = (cases.first()?, cases.last()?);
        let Bounds { low, high } = Bounds::of(self.trees, switch.value);
        let is_large = self.level == Level::Full && cases.len() >= UNCHECKED_CASES;
        let is_within = low >= 0 && first.low >= 0 && high < 2 * (last.high + 1);
        (is_large && is_within).then_some(high.max(last.high))
    }

    fn dispatch(&mut self, value: Tree, cases: &[Case], otherwise: Label) -> Outcome<()> {
        if cases.len() >= TABLE_CASES && self.jump_table(value, cases, otherwise, None)? {
            return Ok(());
        }
        if cases.len() > if self.level == Level::Size { SMALL_LINEAR_CASES } else { LINEAR_CASES } {
            let ((lower, upper), upper_half) = (cases.split_at(cases.len() / 2), self.trees.label());
            let is_upper = self.trees.with_integer(Dyadic::GreaterOrEqual, value, upper[0].low as i64);
            self.branch(is_upper, true, upper_half)?;
            self.dispatch(value, lower, otherwise)?;
            self.plant(upper_half);
            return self.dispatch(value, upper, otherwise);
        }
        for case in cases {
            let holds = if case.low == case.high {
                self.trees.with_integer(Dyadic::Equal, value, case.low as i64)
            } else {
                let distance = self.distance(value, case.low);
                self.trees.with_integer(Dyadic::LessOrEqual, distance, (case.high - case.low) as i64)
            };
            self.branch(holds, true, case.label)?;
        }
        self.jump(otherwise)
    }

    /// How far the value is above `low`, unsigned, so that one comparison tests a range.
    fn distance(&mut self, value: Tree, low: i128) -> Tree {
        let moved =
            if low == 0 { value } else { self.trees.with_integer(Dyadic::Add, value, (low as i64).wrapping_neg()) };
        self.trees.cast(moved, self.type_of(value).with_sign(false))
    }

    /// With `highest`, the table has an entry for every value from 0 to that, and so needs no test before it.
    fn jump_table(&mut self, value: Tree, cases: &[Case], otherwise: Label, highest: Option<i128>) -> Outcome<bool> {
        let (low, high) = highest.map_or((cases[0].low, cases[cases.len() - 1].high), |highest| (0, highest));
        let pointer = self.model.pointer;
        let (anywhere, entry) = (self.trees.variable(pointer), self.trees.label_address(otherwise));
        let has_tables = self.selector.covers(self.trees, &Subject::statement(Form::Goto, &[anywhere]))
            && self.selector.covers(self.trees, &Subject::statement(Form::Plant, &[entry]));
        let sparseness = if self.level == Level::Size { SMALL_TABLE_SPARSENESS } else { TABLE_SPARSENESS };
        if high - low >= sparseness * cases.len() as i128 || !has_tables {
            return Ok(false);
        }
        let mut entries = vec![otherwise; (high - low + 1) as usize];
        for case in cases {
            entries[(case.low - low) as usize..=(case.high - low) as usize].fill(case.label);
        }
        let distance = self.distance(value, low);
        let distance = self.hold(distance)?;
        if highest.is_none() {
            let is_outside = self.trees.with_integer(Dyadic::Greater, distance, (high - low) as i64);
            self.branch(is_outside, true, otherwise)?;
        }
        let table = self.globals.program.symbol("table", Linkage::Private);
        let (index, base) = (self.trees.cast(distance, pointer), self.trees.address(table));
        let offset = self.trees.with_integer(Dyadic::Multiply, index, pointer.bytes().into());
        let address = self.trees.dyadic(Dyadic::Add, offset, base);
        let target = self.trees.memory(address, pointer);
        let target = self.prepare(target)?;
        let subject = self.required(Form::Goto, &[target])?;
        let mut targets = entries.clone();
        sort_by_rank(&mut targets, |label| label.index() as u64);
        targets.dedup();
        self.push(Step::Indirect(subject.roots[0], targets));
        self.lowered.tables.push((table, entries));
        Ok(true)
    }
}
