//! Gives random statements. Each ends with `;` and a new line, so that any of them can be left out.

use super::generator::{Generator, LAST_INDEX, Scalar, Shape};
use super::piece::{Piece, piece};

/// No loop starts where its body would run more often than this in one call.
pub const MOST_REPEATS: u32 = 500;

impl Generator {
    pub fn statements(&mut self, most: u32, depth: u32) -> Piece {
        let count = self.rng.u32(1..=most);
        (0..count).map(|_| self.statement(depth)).collect::<Vec<Piece>>().into()
    }

    fn block(&mut self, depth: u32) -> Piece {
        piece!(Fixed: "begin\n", self.statements(3, depth), "end")
    }

    fn statement(&mut self, depth: u32) -> Piece {
        self.frame.cost += self.frame.repeats;
        let inner = depth.saturating_sub(1);
        let choice = self.rng.u32(if depth == 0 { 48..140 } else { 0..140 });
        let was_conditional = self.frame.is_conditional;
        self.frame.is_conditional |= choice < 22;
        let special = match choice {
            0..7 => Some(piece!(Statement: "if ", self.boolean(2), " then ", self.block(inner), ";\n")),
            7..13 => Some(
                piece!(Statement: "if ", self.boolean(2), " then ", self.block(inner), " else ", self.block(inner), ";\n"),
            ),
            13..17 => Some(self.case(inner)),
            17..22 => self.conditional_loop(inner),
            22..31 => self.for_loop(inner),
            31..44 => self.vector_loop(),
            // Free Pascal refuses a label in a main program that has references to give up.
            44..48 if !(was_conditional || self.frame.is_main && self.has_counted) => Some(self.labelled(inner)),
            48..62 => self.call_statement(),
            62..66 => Some(self.jump()),
            66..72 => self.selection(),
            72..78 => self.whole_assignment(),
            136..138 => self.flag(),
            138..140 => self.post_increment(),
            78..85 => self.increment(),
            85..88 if !self.frame.is_pure => Some(piece!(Statement: "MixLong(", self.integer(3), ");\n")),
            88..100 => self.kernel(),
            100..118 if self.has_counted => self.counted_statement(),
            _ => None,
        };
        self.frame.is_conditional = was_conditional;
        special.or_else(|| self.assignment()).unwrap_or_else(|| piece!(Statement: ""))
    }

    fn assignment(&mut self) -> Option<Piece> {
        let (scalar, depth) = (self.scalar(), self.pick(&[0, 1, 1, 2, 2, 2, 3, 3, 5]));
        let place = self.place(Shape::Scalar(scalar), true)?;
        let mut value = self.value(scalar, depth);
        if Scalar::INTEGERS.contains(&scalar) && self.chance(40) {
            // Building on the old value keeps earlier work visible in the output.
            value = piece!(Integer: place.clone(), self.pick(&[" + ", " xor ", " - ", " * 3 + "]), value);
        }
        Some(piece!(Statement: place, " := ", value, ";\n"))
    }

    fn increment(&mut self) -> Option<Piece> {
        let scalar = self.pick(Scalar::INTEGERS);
        let (step, place) = (self.pick(&["inc(", "dec("]), self.place(Shape::Scalar(scalar), true)?);
        let distance = if self.rng.bool() { "".into() } else { piece!(Fixed: ", integer(", self.integer(1), ")") };
        Some(piece!(Statement: step, place, distance, ");\n"))
    }

    /// The old value of a variable is used after its step.
    fn post_increment(&mut self) -> Option<Piece> {
        let is_integer = |shape| shape == Shape::Scalar(Scalar::Integer);
        let (old, stepped) = (self.variable(true, is_integer)?.name, self.variable(true, is_integer)?.name);
        let place = self.place(Shape::Scalar(Scalar::Integer), true)?;
        Some(piece!(Statement: format!("{old} := {stepped}; inc({stepped}); "), place, format!(" := {old} xor 5;\n")))
    }

    /// One arm of a branch settles the test that follows.
    fn flag(&mut self) -> Option<Piece> {
        let flag = self.variable(true, |shape| shape == Shape::Scalar(Scalar::Boolean))?.name;
        let (first, second, action) = (self.boolean(1), self.boolean(1), self.increment()?);
        let middle = format!(" then {flag} := false else {flag} := ");
        Some(piece!(Statement: "if ", first, middle, second, format!("; if {flag} then begin\n"), action, "end;\n"))
    }

    /// A branch that only picks a value.
    fn selection(&mut self) -> Option<Piece> {
        let scalar = self.scalar();
        let (place, other) = (self.place(Shape::Scalar(scalar), true)?, self.place(Shape::Scalar(scalar), false)?);
        let comparison = piece!(Fixed: other.clone(), self.comparison(), place.clone());
        let condition = if self.rng.bool() { comparison } else { self.boolean(1) };
        let otherwise = if self.rng.bool() {
            "".into()
        } else {
            piece!(Fixed: " else ", place.clone(), " := ", self.value(scalar, 1))
        };
        Some(piece!(Statement: "if ", condition, " then ", place, " := ", other, otherwise, ";\n"))
    }

    fn whole_assignment(&mut self) -> Option<Piece> {
        let row = Shape::Array(self.scalar());
        let shape = self.pick(&[Shape::Record, Shape::Record, row, Shape::Set, Shape::Text]);
        let (target, source) = (self.place(shape, true)?, self.place(shape, false)?);
        let value = match shape {
            Shape::Set => piece!(Fixed: source, self.pick(&[" + ", " - ", " * "]), self.set()),
            Shape::Text => {
                piece!(Fixed: "copy(", source, ", ", self.small(3), " + 1, 9) + chr(", self.small(63), " + 32)")
            }
            Shape::Record if self.rng.bool() => {
                let (first, second) = (self.integer(2), self.integer(1));
                return Some(
                    piece!(Statement: "with ", target, " do begin fword := finteger + ", first, "; fshortint := ", second, " end;\n"),
                );
            }
            _ => source,
        };
        Some(piece!(Statement: target, " := ", value, ";\n"))
    }

    fn call_statement(&mut self) -> Option<Piece> {
        let is_pure = self.frame.is_pure;
        let (routine, fuel) = (self.callee(|routine| routine.is_pure || !is_pure)?, self.pick(&["0", "1", "2"]));
        let call = self.call(&routine, fuel, 2)?;
        // The target has no subscript, since the call might change it.
        let target = routine.result.and_then(|result| self.variable(true, |shape| shape == Shape::Scalar(result)));
        Some(piece!(Statement: target.map_or(String::new(), |target| target.name + " := "), call, ";\n"))
    }

    fn jump(&mut self) -> Piece {
        let mut jumps: Vec<String> = self.exits.iter().map(|label| format!("goto {label}")).collect();
        if !self.frame.indices.is_empty() {
            jumps.extend(["break", "continue"].map(String::from));
        }
        jumps.extend((!self.frame.is_main).then(|| "exit".to_owned()));
        if jumps.is_empty() {
            return piece!(Statement: "");
        }
        piece!(Statement: "if ", self.boolean(1), " and ", self.boolean(0), " then ", self.pick(&jumps), ";\n")
    }

    fn labelled(&mut self, depth: u32) -> Piece {
        let label = self.name("skip");
        self.frame.labels.push(label.clone());
        self.exits.push(label.clone());
        let body = vec![self.statements(2, depth), self.jump(), self.statements(2, depth)];
        self.exits.pop();
        piece!(Statement: body, format!("{label}: ;\n"))
    }

    fn case(&mut self, depth: u32) -> Piece {
        let (stride, base) = (self.pick(&[1, 1, 1, 3, 1000]), self.pick(&[0, 0, -5, 120, 2_000_000_000]));
        // Without the cast, Free Pascal may give a small selector a narrow type, and wrap the labels to that.
        let selector = piece!(Fixed: "integer(", self.small(15), format!(" * {stride} + ({base}))"));
        let (mut arms, mut next) = (Vec::new(), self.rng.i32(0..3));
        for _ in 0..self.rng.u32(1..9) {
            let (low, high) = (base + next * stride, base + (next + self.pick(&[0, 0, 0, 1, 2])) * stride);
            next = (high - base) / stride + self.pick(&[1, 1, 2]);
            let body = self.statements(1, depth.min(1));
            arms.push(piece!(Scope: format!("{low}..{high}: begin\n"), body, "end;\n"));
        }
        let otherwise = if self.rng.bool() { "".into() } else { piece!(Fixed: "else\n", self.statements(1, 0)) };
        piece!(Statement: "case ", selector, " of\n", arms, otherwise, "end;\n")
    }

    /// Bounds from 0 to [`LAST_INDEX`] that are at most `iterations` apart, and may be the wrong way round.
    pub fn bounds(&mut self, iterations: i32) -> (Piece, Piece) {
        let low = self.rng.i32(0..4).min(LAST_INDEX - iterations);
        let mask = (1 << iterations.ilog2()) - 1;
        let first = if self.chance(80) { low.to_string().into() } else { piece!(Fixed: self.small(3)) };
        let last = match self.rng.bool() {
            true => (low + self.rng.i32(0..=iterations)).to_string().into(),
            false => piece!(Fixed: self.small(mask), format!(" + {}", self.rng.i32(0..=iterations - mask))),
        };
        (first, last)
    }

    fn iterations(&mut self) -> Option<u32> {
        Some(self.pick(&[2, 4, 4, 9, 20])).filter(|iterations| iterations * self.frame.repeats <= MOST_REPEATS)
    }

    fn for_loop(&mut self, depth: u32) -> Option<Piece> {
        let (iterations, index) = (self.iterations()?, self.counter());
        let (first, last) = self.bounds(iterations as i32);
        let course =
            if self.chance(70) { piece!(Fixed: first, " to ", last) } else { piece!(Fixed: last, " downto ", first) };
        let body = self.in_loop(&index, iterations, |generator| generator.block(depth));
        Some(piece!(Scope: format!("for {index} := "), course, " do ", body, ";\n"))
    }

    /// The counter moves first, so that `continue` cannot make the loop endless.
    fn conditional_loop(&mut self, depth: u32) -> Option<Piece> {
        let (iterations, index, step) = (self.iterations()?, self.counter(), self.rng.u32(1..4));
        let (limit, is_while) = (iterations * step, self.rng.bool());
        let (body, extra) = self.in_loop(&index, iterations, |generator| {
            let extra = if generator.chance(60) { "true".into() } else { generator.boolean(1) };
            (piece!(Fixed: format!("inc({index}, {step});\n"), generator.statements(3, depth)), extra)
        });
        let goes_on = piece!(Fixed: format!("({index} < {limit}) and "), extra);
        Some(match is_while {
            true => piece!(Scope: format!("{index} := 0;\nwhile "), goes_on, " do begin\n", body, "end;\n"),
            false => piece!(Scope: format!("{index} := 0;\nrepeat\n"), body, "until not (", goes_on, ");\n"),
        })
    }
}
