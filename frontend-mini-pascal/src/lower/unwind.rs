//! Takes `goto`; gives a jump or, for a label of an outer routine, a chain of ordinary returns.
//!
//! A non-local `goto` notes its label and frame in static memory and returns. Each caller looks there after a call
//! that may have done so, and returns in its turn until the label's owner is reached. So the back end has nothing to
//! know, and variables keep their values wherever they live.

use ilcg_runtime::ir::{Arm, Dyadic, Label, Statement, Switch, Tree, Type};

use super::body::Body;
use super::data::Static;
use crate::typed::LabelId;

fn number(label: LabelId) -> i64 {
    label.0 as i64 + 1
}

impl Body<'_, '_> {
    pub fn label(&mut self, label: LabelId) -> Label {
        *self.labels.entry(label).or_insert_with(|| self.trees.label())
    }

    fn landing(&mut self) -> Statement {
        Statement::Goto(*self.landing.get_or_insert_with(|| self.trees.label()))
    }

    /// The locations of the label's number and of its frame.
    fn destination(&mut self) -> (Tree, Tree) {
        let (label, frame) = (self.data(Static::GotoLabel), self.data(Static::GotoFrame));
        (self.memory(label, Type::INT32), self.memory(frame, self.pointer()))
    }

    pub fn goto(&mut self, label: LabelId) {
        let owner = self.program[label].owner;
        if owner == self.routine {
            let label = self.label(label);
            return self.code.push(Statement::Goto(label));
        }
        let ((wanted_label, wanted_frame), number) = (self.destination(), self.int(number(label)));
        self.assign(wanted_label, number);
        if self.program[owner].depth > 0 {
            let frame = self.frame_of(owner);
            self.assign(wanted_frame, frame);
        }
        let landing = self.landing();
        self.code.push(landing);
    }

    /// Comes after a call that may have started a non-local `goto`.
    pub fn follow_goto(&mut self) {
        let ((wanted_label, _), landing) = (self.destination(), self.landing());
        let is_under_way = self.trees.with_integer(Dyadic::NotEqual, wanted_label, 0);
        self.code.push(Statement::If(is_under_way, vec![landing], Vec::new()));
    }

    /// Comes after the routine's last statement: goes to the wanted label if it is this activation's, or else returns.
    pub fn land(&mut self, result: Type) {
        let Some(landing) = self.landing else { return };
        let (program, (wanted_label, wanted_frame)) = (self.program, self.destination());
        let mut arms = Vec::new();
        for &label in program[self.routine].labels.iter().filter(|&&label| program[label].is_non_local_target) {
            let arrive = vec![Statement::Assign(wanted_label, self.int(0)), Statement::Goto(self.label(label))];
            arms.push(Arm::new(vec![number(label)..=number(label)], arrive));
        }
        self.code.push(Statement::Label(landing));
        if !arms.is_empty() {
            let dispatch = Switch::new(wanted_label, arms, Vec::new()).into();
            let is_mine = self.frame.map(|frame| self.trees.dyadic(Dyadic::Equal, wanted_frame, frame));
            self.code.push(match is_mine {
                Some(is_mine) => Statement::If(is_mine, vec![dispatch], Vec::new()),
                None => dispatch,
            });
        }
        if program[self.routine].depth == 0 {
            return self.leave();
        }
        self.release_owners();
        let ignored = (result != Type::VOID).then(|| self.zero(result));
        self.code.push(Statement::Return(ignored));
    }
}
