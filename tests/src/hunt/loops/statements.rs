//! Takes a loop in the making; writes the statements of its body.

use super::case::LENGTH;
use super::kernel::Writer;
use super::theme::{Kind, Theme};

const SIMPLE: &[(usize, Kind)] = &[(4, Kind::Store), (2, Kind::Update), (2, Kind::Reduce)];

impl Writer<'_> {
    /// The statements of a body, which is now and then empty.
    pub(super) fn statements(&mut self) {
        self.theme.opening().iter().for_each(|&kind| self.statement(kind));
        for count in 0..6 {
            let start = self.tape.position();
            if !self.tape.chance(if count == 0 { 98 } else { self.theme.length() }) {
                break;
            }
            let kind = self.tape.weighted(self.theme.kinds());
            self.statement(kind);
            self.tape.close(start);
        }
    }

    /// What a branch holds.
    fn arm(&mut self) {
        for _ in 0..self.tape.weighted(&[(3, 1), (1, 2)]) {
            // A call that only some iterations make might first be made after the evaluator has given up.
            let calls = self.theme == Theme::Mixed && self.tape.chance(20);
            let kind = if calls { Kind::Call } else { self.tape.weighted(SIMPLE) };
            self.statement(kind);
        }
    }

    fn statement(&mut self, kind: Kind) {
        match kind {
            Kind::Store => self.store(),
            Kind::Update => {
                let location = self.destination();
                let value = self.combined(&format!("^({})", location.text), location.element);
                self.line(&format!("{} := {value};", location.text));
            }
            Kind::Recurrence => {
                let [location, earlier] = self.neighbours();
                let value = self.combined(&format!("^({})", earlier.text), location.element);
                self.line(&format!("{} := {value};", location.text));
            }
            Kind::Pair => {
                for location in self.pair() {
                    let value = self.value(location.element);
                    self.line(&format!("{} := {value};", location.text));
                }
            }
            Kind::Distance => {
                let [one, other] = [self.location(), self.location()].map(|location| self.integer_from(&location));
                self.line(&format!("sum := +(sum, ABS(-({one}, {other})));"));
            }
            Kind::Reduce => {
                let variable = self.tape.pick(&["sum", "other"]);
                let value = self.combined(variable, self.work);
                self.line(&format!("{variable} := {value};"));
            }
            Kind::Temporary => {
                let (name, value) = (self.variable("t", self.work), self.integer(1));
                self.line(&format!("{name} := {value};"));
                self.temporaries.push(name);
            }
            Kind::Respell => self.respell(),
            Kind::Step if self.has_continue => {}
            Kind::Step => self.step_counter(),
            Kind::Branch => {
                let condition = self.condition();
                self.block(&format!("if({condition})"), Self::arm);
                if self.tape.chance(30) {
                    self.block("else", Self::arm);
                }
            }
            Kind::Guarded | Kind::GuardedExit => {
                let condition = self.tameness();
                self.block(&format!("if({condition})"), |writer| {
                    writer.is_guarded = true;
                    if kind == Kind::Guarded { writer.arm() } else { writer.statement(Kind::Exit) }
                });
            }
            Kind::ExitIfWild => {
                let condition = self.tape.pick(&["<>(wild, 0)", "=(divisor, 0)", ">(limit, 3)"]);
                self.block(&format!("if({condition})"), Self::leave);
                self.is_guarded = true;
            }
            Kind::Exit => {
                let condition = self.rare_condition();
                self.block(&format!("if({condition})"), Self::leave);
            }
            Kind::Call => {
                let (callee, position) = (self.tape.pick(&["print", "change"]), self.position());
                self.line(&format!("APPLY({callee}, [{position}, {position}]);"));
            }
            Kind::Chain => self.chain(),
        }
    }

    fn store(&mut self) {
        let location = self.destination();
        let value = match self.theme == Theme::BlockMove && location.element.is_integer() && self.tape.chance(60) {
            true if self.tape.chance(40) => {
                let copied = self.offset_location(0);
                format!("({}){}", location.element, self.integer_from(&copied))
            }
            true => {
                let fixed = self.fixed_location();
                format!("({})+({}, 1)", location.element, self.integer_from(&fixed))
            }
            false => self.value(location.element),
        };
        self.line(&format!("{} := {value};", location.text));
    }

    /// Leaves the iteration, the loop, the procedure or the program, perhaps after changing and looking at memory.
    fn leave(&mut self) {
        let halts = match self.theme {
            Theme::Guards => 1,
            Theme::Recurrences => 15,
            _ => 4,
        };
        let ways = [
            (10, "goto done;"),
            (1, "goto next;"),
            (2, "goto finished;"),
            (2, "return (int32)sum;"),
            (halts, "APPLY(halt, void); unreachable;"),
        ];
        let way = self.tape.weighted(&ways);
        self.has_continue |= way == "goto next;";
        if self.tape.chance(if way.starts_with("goto") { 20 } else { 70 }) {
            match self.tape.below(4) {
                0 => {}
                1 => self.store(),
                _ => self.line(&format!("APPLY(change, [0, {}]);", if self.has_continue { 3 } else { LENGTH - 1 })),
            }
            for _ in 0..self.tape.between(1, 2) {
                let value =
                    match self.locations.iter().rfind(|location| !location.is_wild).filter(|_| self.tape.chance(50)) {
                        Some(latest) => self.integer_from(latest),
                        None => self.integer(0),
                    };
                self.line(&format!("APPLY(show, [(int32){value}]);"));
            }
        }
        self.line(way);
    }

    /// Written as one tree, the last value would be exponentially large, or at least deep.
    fn chain(&mut self) {
        let (name, first) = (self.variable("t", self.work), self.integer(0));
        self.line(&format!("{name} := {first};"));
        let (form, index) = (self.tape.below(4), self.counters[0].name.clone());
        for link in 0..self.tape.between(2, 48) {
            let location = self.offset_location(link);
            let (load, ty) = (self.integer_from(&location), self.range.ty);
            self.line(&match form {
                0 => format!("{name} := XOR(*({name}, 33), {load});"),
                1 => format!("{name} := +(XOR({name}, >>({name}, 3)), {load});"),
                2 => format!("if(>({index}, +(k, ({ty}){link}))) {{ if(<({index}, last)) {name} := {link}; }}"),
                _ => format!("if(>({name}, {load})) {name} := -({name}, {link});"),
            });
        }
        let location = self.destination();
        if location.element.is_integer() {
            self.line(&format!("{} := ({}){name};", location.text, location.element));
        } else {
            self.line(&format!("sum := +(sum, {name});"));
        }
    }
}
