//! Takes a loop in the making; gives values and conditions that are defined wherever it stands.
//!
//! A real is never more than a little above the largest before it, nor tiny, so none overflows or is a NaN.

use ilcg_runtime::ir::Type;

use super::address::Location;
use super::kernel::Writer;

const COMPARISONS: [&str; 6] = ["=", ">", "<", "<>", ">=", "<="];

impl Writer<'_> {
    /// A value to store in an element of this type.
    pub(super) fn value(&mut self, element: Type) -> String {
        let depth = self.tape.weighted(&[(4, 0), (4, 1), (2, 2)]);
        if element.is_integer() {
            return format!("({element}){}", self.integer(depth));
        }
        let first = self.real(element);
        if depth == 0 { first } else { self.combined(&first, element) }
    }

    /// A value that depends on `old`, which has this type.
    pub(super) fn combined(&mut self, old: &str, element: Type) -> String {
        if element.is_real() {
            let (operator, other) = (self.tape.pick(&["+", "-", "MAX"]), self.real(element));
            return format!("+(*({operator}({old}, {other}), 0.5), 1.25)");
        }
        let (operator, depth) =
            (self.tape.pick(&["+", "+", "+", "-", "*", "XOR", "OR", "AND", "MIN", "MAX"]), self.tape.below(2));
        let other = self.integer(depth);
        format!("({element}){operator}(({}){old}, {other})", self.work)
    }

    fn real(&mut self, ty: Type) -> String {
        match self.location() {
            Location { text, element, .. } if element.is_real() => format!("({ty})^({text})"),
            _ if self.tape.chance(50) => format!("({ty})FLOAT((int32)^({}))", self.mark()),
            _ => format!("({ty})2.5"),
        }
    }

    /// An element's value, or for a real something that depends on it, in the working type.
    pub(super) fn integer_from(&self, Location { text, element, .. }: &Location) -> String {
        let work = self.work;
        if element.is_real() { format!("({work})>(^({text}), 6.0)") } else { format!("({work})^({text})") }
    }

    pub(super) fn literal(&mut self) -> String {
        format!("({}){}", self.work, self.tape.pick(&[1, 0, 2, 3, 7, 12, 33, 100]))
    }

    /// A value of the working type.
    pub(super) fn integer(&mut self, depth: usize) -> String {
        let (start, work) = (self.tape.position(), self.work);
        let value = match if depth == 0 { 0 } else { self.tape.below(14) } {
            0 => self.leaf(),
            1..=8 => {
                let operator = self.tape.pick(&["+", "+", "-", "*", "XOR", "AND", "MIN", "MAX"]);
                format!("{operator}({}, {})", self.integer(depth - 1), self.integer(depth - 1))
            }
            9 => format!(">>({}, {})", self.integer(depth - 1), self.tape.between(1, 5)),
            10 => format!("CHOOSE({}, {}, {})", self.condition(), self.integer(depth - 1), self.integer(depth - 1)),
            11 if !self.is_guarded => format!("*({}, {})", self.integer(depth - 1), self.literal()),
            12 if !self.is_guarded => {
                let condition = self.tameness();
                self.is_guarded = true;
                let guarded = self.integer(depth);
                self.is_guarded = false;
                format!("CHOOSE({condition}, {guarded}, {})", self.literal())
            }
            _ => {
                let (operator, divisor) =
                    (self.tape.pick(&["div", "MOD"]), if self.is_guarded { "divisor" } else { "4" });
                format!("{operator}({}, ({work}){divisor})", self.integer(depth - 1))
            }
        };
        self.tape.close_tree(start);
        value
    }

    fn leaf(&mut self) -> String {
        let work = self.work;
        match self.tape.below(20) {
            0 | 1 => self.literal(),
            2 => format!("({work}){}", self.counter().name),
            3 => format!("({work})limit"),
            4 if self.tape.chance(25) => "sum".to_owned(),
            5 | 6 if self.is_guarded => format!("div(({work})100, ({work})divisor)"),
            7..=12 if !self.temporaries.is_empty() => self.temporaries[self.tape.below(self.temporaries.len())].clone(),
            _ => {
                let location = self.location();
                self.integer_from(&location)
            }
        }
    }

    pub(super) fn condition(&mut self) -> String {
        let comparison = self.tape.pick(&COMPARISONS);
        match self.tape.below(5) {
            0 => self.index_test(comparison),
            1 => format!("{comparison}({}, {})", self.leaf(), self.leaf()),
            _ => format!("{comparison}({}, {})", self.leaf(), self.literal()),
        }
    }

    /// A condition that most iterations get past.
    pub(super) fn rare_condition(&mut self) -> String {
        match self.tape.below(4) {
            0 => {
                let comparison = self.tape.pick(&["=", if self.range.step > 0 { ">" } else { "<" }]);
                self.index_test(comparison)
            }
            1 => format!(">({}, ({})120)", self.leaf(), self.work),
            _ => format!("=({}, {})", self.leaf(), self.literal()),
        }
    }

    fn index_test(&mut self, comparison: &str) -> String {
        let value = self.range.first + self.range.step * self.tape.between(0, self.range.iterations);
        format!("{comparison}({}, {value})", self.counters[0].name)
    }

    /// A condition that no wild call meets.
    pub(super) fn tameness(&mut self) -> String {
        match self.tape.below(4) {
            0 => "=(wild, 0)".to_owned(),
            1 => "<>(divisor, 0)".to_owned(),
            _ => format!(">({}, ({})limit)", self.mark(), self.arrays.marks.element),
        }
    }
}
