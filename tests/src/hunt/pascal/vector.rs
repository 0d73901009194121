//! Gives random loops over rows, most of which can be vectorised, and the rest of which nearly can.

use super::generator::{Generator, LAST_INDEX, Scalar, Shape};
use super::piece::{Piece, piece};
use super::statement::MOST_REPEATS;

/// The loop being written.
struct Lanes {
    index: String,
    scalar: Scalar,
    /// A variable that each iteration has assigned by now.
    temporary: Option<String>,
}

impl Generator {
    pub fn vector_loop(&mut self) -> Option<Piece> {
        let iterations = self.pick(&[20, 40, LAST_INDEX - 3, LAST_INDEX - 3]);
        if iterations as u32 * self.frame.repeats > 2 * MOST_REPEATS {
            return None;
        }
        let scalar = self.variable(false, |shape| shape.element().is_some())?.shape.element()?;
        let mut lanes = Lanes { index: self.counter(), scalar, temporary: None };
        let (first, last) = self.bounds(iterations);
        let count = self.pick(&[1, 1, 1, 2, 2, 3, 4]);
        self.frame.cost += count * iterations as u32 * self.frame.repeats;
        let body: Vec<Piece> = (0..count).filter_map(|_| self.lane_statement(&mut lanes)).collect();
        let course =
            if self.chance(88) { piece!(Fixed: first, " to ", last) } else { piece!(Fixed: last, " downto ", first) };
        Some(piece!(Scope: format!("for {} := ", lanes.index), course, " do begin\n", body, "end;\n"))
    }

    fn lane_statement(&mut self, lanes: &mut Lanes) -> Option<Piece> {
        let total_type = if lanes.scalar.is_real() || self.chance(30) { lanes.scalar } else { Scalar::Integer };
        let total = self.variable(true, |shape| shape == Shape::Scalar(total_type)).map(|variable| variable.name);
        Some(match (self.rng.u32(..100), total) {
            (0..10, Some(total)) if !lanes.scalar.is_real() => {
                let operator = self.pick(&[" + ", " + ", " - ", " xor ", " or ", " and ", " * "]);
                piece!(Statement: format!("{total} := {total}{operator}"), self.lane(lanes, 2), ";\n")
            }
            (10..15, Some(total))
                if [total_type, lanes.scalar].iter().all(|it| ![Scalar::Cardinal, Scalar::Qword].contains(it)) =>
            {
                let extreme = self.pick(&["min", "max"]);
                piece!(Statement: format!("{total} := {extreme}({total}, "), self.element(lanes, false)?, ");\n")
            }
            (15..20, Some(total)) => {
                let (element, comparison) = (self.element(lanes, false)?, self.comparison());
                piece!(Statement: "if ", element.clone(), format!("{comparison}{total} then {total} := "), element, ";\n")
            }
            (20..25, Some(total)) if !lanes.scalar.is_real() => {
                piece!(Statement: "if ", self.lane_condition(lanes), format!(" then inc({total});\n"))
            }
            (25..35, Some(total)) => {
                let value = self.stored_lane(lanes);
                lanes.temporary = Some(total.clone());
                piece!(Statement: total, " := ", value, ";\n")
            }
            (35..52, _) => {
                let (condition, target) = (self.lane_condition(lanes), self.element(lanes, true)?);
                let other = if self.chance(70) { target.clone() } else { self.element(lanes, true)? };
                let otherwise = piece!(Scope: " else ", other, " := ", self.stored_lane(lanes));
                let otherwise = if self.rng.bool() { otherwise } else { "".into() };
                piece!(Statement: "if ", condition, " then ", target, " := ", self.stored_lane(lanes), otherwise, ";\n")
            }
            _ => piece!(Statement: self.element(lanes, true)?, " := ", self.stored_lane(lanes), ";\n"),
        })
    }

    fn element(&mut self, lanes: &Lanes, is_written: bool) -> Option<Piece> {
        let is_mixed = self.chance(15);
        // Free Pascal has no `min` or `max` of a qword and a signed integer.
        let mixes = |found: Scalar| found != Scalar::Qword && found.is_real() == lanes.scalar.is_real();
        let suits = |found: Scalar| found == lanes.scalar || (is_mixed && mixes(found));
        let variable = self.variable(is_written, |shape| shape.element().is_some_and(suits))?;
        let (row, index) = (self.row_of(variable), &lanes.index);
        let subscript = match self.rng.u32(..100) {
            0..20 => format!("{index} + ({})", self.offset()),
            20..22 => self.rng.i32(0..LAST_INDEX).to_string(),
            22..24 => format!("{LAST_INDEX} - {index}"),
            _ => index.clone(),
        };
        Some(piece!(Fixed: row, format!("[{subscript}]")))
    }

    fn lane_condition(&mut self, lanes: &Lanes) -> Piece {
        let depth = self.pick(&[0, 0, 1]);
        let first = piece!(Boolean: "(", self.lane(lanes, depth), self.comparison(), self.lane_operand(lanes, 0), ")");
        if self.chance(80) {
            first
        } else {
            piece!(Boolean: first, self.pick(&[" and ", " or "]), self.lane_condition(lanes))
        }
    }

    fn stored_lane(&mut self, lanes: &Lanes) -> Piece {
        let (left, right) = (self.lane(lanes, 0), self.lane_operand(lanes, 0));
        let range = match lanes.scalar {
            Scalar::Shortint => (-128, 127),
            Scalar::Byte => (0, 255),
            Scalar::Smallint => (-32768, 32767),
            _ => (0, 65535),
        };
        match (lanes.scalar.is_real(), self.rng.u32(..10)) {
            (true, 0..2) => piece!(Fixed: "(", left, self.pick(&[" + ", " - "]), right, ") * 0.5"),
            (true, 2..4) => piece!(Fixed: left, " * ", right, " * 0.0009765625"),
            (true, 4) => piece!(Fixed: "shortint(", self.plain_integer(), format!(" + {})", lanes.index)),
            (true, _) => Generator::clamped(self.lane(lanes, 2)),
            (false, 0) => piece!(Fixed: "min(integer(", left, " + ", right, format!("), {})", range.1)),
            (false, 1) => {
                let sum = piece!(Fixed: left, self.pick(&[" + ", " - "]), right);
                piece!(Fixed: "max(min(integer(", sum, format!("), {}), {})", range.1, range.0))
            }
            (false, 2) => piece!(Fixed: "(", left, " + ", right, self.pick(&[") shr 1", " + 1) shr 1", ") div 2"])),
            (false, choice) => self.lane(lanes, choice % 4),
        }
    }

    fn lane_operand(&mut self, lanes: &Lanes, depth: u32) -> Piece {
        let scalar = if lanes.scalar.is_real() || self.rng.bool() { lanes.scalar } else { Scalar::Integer };
        let invariant = self.variable(false, |shape| shape == Shape::Scalar(scalar));
        match (self.rng.u32(..10), invariant) {
            (0..2, _) if lanes.scalar.is_real() => self.real_constant().into(),
            (0..2, _) => self.constant().into(),
            (2..4, Some(invariant)) => invariant.name.into(),
            _ => self.lane(lanes, depth),
        }
    }

    /// For reals, `depth` is at most 2, which keeps products within a single's range.
    fn lane(&mut self, lanes: &Lanes, depth: u32) -> Piece {
        let is_real = lanes.scalar.is_real();
        if depth == 0 {
            let leaf = match (self.rng.u32(..20), &lanes.temporary) {
                (0, _) if !is_real => Some(lanes.index.clone().into()),
                (1..7, Some(temporary)) => Some(temporary.clone().into()),
                _ => self.element(lanes, false),
            };
            let leaf = leaf.unwrap_or_else(|| if is_real { "Half" } else { "Three" }.into());
            return if is_real { piece!(Real: leaf) } else { piece!(Integer: leaf) };
        }
        let (left, right) = (self.lane(lanes, depth - 1), self.lane_operand(lanes, depth - 1));
        let extreme = self.pick(&["min(", "max("]);
        match (is_real, self.rng.u32(..20)) {
            (true, 0..2) => piece!(Real: self.pick(&["(-(", "abs((", "sqrt(abs("]), left, "))"),
            (true, 2..4) => piece!(Real: extreme, left, ", ", right, ")"),
            (true, 4) => piece!(Real: "(", right, " / (abs(", left, ") + 1.5))"),
            (true, _) => piece!(Real: "(", left, self.pick(&[" + ", " - ", " * "]), right, ")"),
            (false, 0..3) => {
                let count = if self.chance(80) { self.rng.u32(1..18).to_string().into() } else { self.small(31) };
                piece!(Integer: "(", left, self.pick(&[" shl ", " shr "]), count, ")")
            }
            (false, 3..5) => piece!(Integer: extreme, "integer(", left, "), integer(", right, "))"),
            (false, 5) => {
                piece!(Integer: self.pick(&["(-integer(", "(not (", "abs(integer(", "sqr(integer("]), left, "))")
            }
            (false, 6) => piece!(Integer: "(", left, self.pick(&[" div ", " mod "]), self.constant(), ")"),
            (false, 7) => piece!(Integer: self.pick(Scalar::INTEGERS).name(), "(", left, ")"),
            (false, 8) => piece!(Integer: "ord(", left, self.comparison(), right, ")"),
            (false, _) => {
                piece!(Integer: "(", left, self.pick(&[" + ", " + ", " - ", " * ", " and ", " or ", " xor "]), right, ")")
            }
        }
    }
}
