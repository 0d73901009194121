//! Takes a design; writes the instructions that compute.

use super::{Essential, Purpose, Width, Writer};
use crate::hunt::machines::design::{Branches, Count, Operands, Product, Roles, Shift};

const LOGIC: Purpose = Purpose::Essential(Essential::Logic);

impl Writer<'_> {
    pub(super) fn operations(&mut self) {
        let arithmetic = [("add", "+"), ("sub", "-"), ("mul", "*"), ("quo", "div")];
        let logic = [("and", "AND"), ("or", "OR"), ("xor", "XOR")];
        let comparisons = [("eq", "="), ("ne", "<>"), ("lt", "<"), ("ge", ">="), ("gt", ">"), ("le", "<=")];
        for (name, operator) in arithmetic.into_iter().chain(logic).chain(comparisons) {
            self.line(&format!("operation {name} means {operator} assembles['{name}'];"));
        }
        self.range("immediate", self.design.arithmetic.immediates.1);
        self.line("range places = 1 to 8;");
    }

    /// The class of a second operand.
    pub(super) fn source(&self, Width { suffix, .. }: Width) -> String {
        let register = if self.design.registers.roles == Roles::DataAndAddress { "data" } else { "reg" };
        match self.design.arithmetic.operands {
            Operands::Three | Operands::Two => self.or_zero(&format!("{register}{suffix}")),
            Operands::TwoWithSource | Operands::TwoInMemory => format!("[loaded{suffix}|{register}{suffix}]"),
            Operands::One => format!("loaded{suffix}"),
        }
    }

    /// An instruction with a result. In `value`, `@` is its first operand, and `more` has the other parameters.
    fn computation(&mut self, purpose: Purpose, name: &str, width: Width, more: &str, value: &str) {
        let suffix = width.suffix;
        let (parameters, first) = match self.design.arithmetic.operands {
            Operands::Three => (format!("data{suffix} d, data{suffix} x{more}"), "^(x)"),
            _ => (format!("data{suffix} d{more}"), "^(d)"),
        };
        self.instruction(
            purpose,
            &format!("{name}{suffix}"),
            &parameters,
            &format!("d := {}", value.replace('@', first)),
        );
    }

    pub(super) fn arithmetic(&mut self, width: Width) {
        let (arithmetic, cast) = (&self.design.arithmetic, self.cast(width));
        let source = format!(", {} y", self.source(width));
        if arithmetic.has_luxuries || self.design.control.branches == Branches::SetAndTest {
            self.comparisons(width, &source);
        }
        for &name in ["add"].iter().chain(arithmetic.logic) {
            let (purpose, more, value) = match name {
                "nand" => (LOGIC, source.clone(), "NOT(AND(@, y))"),
                "nor" => (LOGIC, source.clone(), "NOT(OR(@, y))"),
                "clear" => (LOGIC, source.clone(), "AND(@, NOT(y))"),
                "not" => (Purpose::Computing, String::new(), "NOT(@)"),
                "add" | "sub" => (Purpose::Moving, format!(", {name} f{source}"), "f(@, y)"),
                _ => (LOGIC, format!(", {name} f{source}"), "f(@, y)"),
            };
            if arithmetic.immediates.0.contains(&name) {
                let more = format!(", {name} f, immediate n");
                self.computation(purpose, &format!("Literal_{name}"), width, &more, &format!("{cast}f(@, const n)"));
            }
            self.computation(purpose, &format!("Do_{name}"), width, &more, &format!("{cast}{value}"));
        }
        self.shifts(width);
        self.products(width, &source);
        if arithmetic.has_luxuries {
            let suffix = width.suffix;
            self.computation(Purpose::Computing, "Negate", width, "", &format!("{cast}NEG(@)"));
            let parameters = format!("[eq|ne|lt|ge] c, data{suffix} d, data{suffix} x, data{suffix} s");
            let meaning = format!("if(c(({})^(x), 0)) d := ^(s)", width.ty);
            self.instruction(Purpose::Computing, &format!("MoveIf{suffix}"), &parameters, &meaning);
        }
    }

    fn comparisons(&mut self, width: Width, source: &str) {
        for &signed in self.design.control.orders {
            let ty = width.ty.with_sign(signed);
            let value = format!("(int{})NEG(<(({ty})@, y))", width.suffix);
            self.computation(Purpose::Computing, &format!("Less_{ty}"), width, source, &value);
        }
    }

    fn shifts(&mut self, width: Width) {
        let arithmetic = &self.design.arithmetic;
        let (more, count) = match arithmetic.count {
            Count::Register => (format!(", reg{} n", width.suffix), "^(n)"),
            Count::OneRegister => (format!(", {} n", if width.suffix.is_empty() { "R1" } else { "L1" }), "^(n)"),
            Count::Literal => (", uint8 n".to_owned(), "const n"),
            Count::Short => (", places n".to_owned(), "const n"),
            Count::One => (String::new(), "1"),
        };
        for &shift in arithmetic.shifts {
            let value = match shift {
                Shift::Left => format!("{}<<(@, {count})", self.cast(width)),
                _ => format!("({})>>(@, {count})", width.ty.with_sign(shift == Shift::Arithmetic)),
            };
            self.computation(Purpose::Computing, &format!("Shift{shift:?}"), width, &more, &value);
        }
    }

    fn products(&mut self, width: Width, source: &str) {
        let arithmetic = &self.design.arithmetic;
        let mut values = vec![("Multiply".to_owned(), format!("{}*(@, y)", self.cast(width)))];
        for ty in arithmetic.divisions.iter().map(|&signed| width.ty.with_sign(signed)) {
            values.push((format!("Divide_{ty}"), format!("({ty})div(@, y)")));
            values.extend(arithmetic.has_luxuries.then(|| (format!("Remainder_{ty}"), format!("({ty})MOD(@, y)"))));
        }
        for (name, value) in values {
            match arithmetic.product {
                Product::Plain => self.computation(Purpose::Computing, &name, width, source, &value),
                Product::Fixed if width.suffix.is_empty() => {
                    let (parameters, meaning) =
                        (format!("R0 d{source}"), format!("d := {}", value.replace('@', "^(d)")));
                    self.instruction_with(Purpose::Computing, &name, &parameters, &meaning, " clobbers[R1|Flags]");
                }
                Product::Fixed | Product::None => {}
            }
        }
    }

    pub(super) fn carries(&mut self) {
        if self.design.arithmetic.has_carries {
            let bits = 2 * self.design.bits;
            self.line(&format!("pattern wide means[W0|W1];\npattern long means[int{bits}|uint{bits}];"));
            let sum = "d := (long)f(^(d), ^(s))";
            self.instruction(Purpose::Moving, "AddLong", "[add|sub] f, wide d, wide s", sum);
            self.instruction(Purpose::Moving, "DoubleLong", "wide d", "d := (long)<<(^(d), 1)");
            self.instruction(Purpose::Moving, "HalveLong", "wide d", &format!("d := (uint{bits})>>(^(d), 1)"));
        }
    }

    pub(super) fn reals(&mut self) {
        let (design, word) = (self.design, self.word().ty);
        for bits in design.registers.reals {
            let mut add = |purpose: Purpose, name: &str, parameters: &str, meaning: &str| {
                let [parameters, meaning] = [parameters, meaning].map(|text| text.replace('#', &bits.to_string()));
                self.instruction_with(purpose, &format!("{name}{bits}"), &parameters, &meaning, "");
            };
            add(Purpose::Moving, "RealLoad", "real# d, memory m", "d := (ieee#)^(m)");
            add(Purpose::Moving, "RealStore", "memory m, real# s", "(ref ieee#)m := ^(s)");
            add(Purpose::Moving, "Real", "[add|sub|mul|quo] f, real# d, real# s", "d := (ieee#)f(^(d), ^(s))");
            let branch = "if(c((ieee#)^(x), ^(y))) goto l";
            add(Purpose::Moving, "RealBranch", "[eq|lt] c, real# x, real# y, label l", branch);
            if design.arithmetic.has_luxuries {
                add(Purpose::Moving, "Float", "real# d, reg s", &format!("d := (ieee#)FLOAT(({word})^(s))"));
                add(Purpose::Moving, "Truncate", "reg d, real# s", &format!("d := ({word})TRUNCATE((ieee#)^(s))"));
            }
            add(Purpose::Moving, "RealCopy", "real# d, real# s", "d := (ieee#)^(s)");
        }
    }
}
