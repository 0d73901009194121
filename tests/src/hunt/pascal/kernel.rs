//! Gives statements in shapes that certain passes look for, and that chance alone would seldom bring about.

use super::generator::{Generator, LAST_INDEX, ROWS, Scalar, Shape};
use super::piece::{Piece, piece};

/// A kernel is a long loop, so it only goes where it runs at most this often.
const MOST_REPEATS: u32 = 9;

impl Generator {
    pub fn kernel(&mut self) -> Option<Piece> {
        if self.frame.is_pure || self.frame.repeats > MOST_REPEATS {
            return None;
        }
        match self.rng.u32(..10) {
            0..3 => Some(self.known_values()),
            3..6 => self.overlapping_rows(),
            _ => self.row_updates(),
        }
    }

    /// Operators on variables whose values the optimiser knows, and so folds.
    fn known_values(&mut self) -> Piece {
        let [left, right] = [(); 2].map(|()| (self.counter(), self.constant()));
        let settings = [&left, &right].map(|(name, value)| format!("{name} := integer({value});\n")).concat();
        let uses = (0..4).map(|_| {
            let (cast, sign, (left, _), (right, _)) =
                (self.pick(Scalar::INTEGERS).name(), self.pick(&["", "-"]), &left, &right);
            let operation = match self.rng.u32(..8) {
                0..3 => format!("{} (integer({right}) and 1023 + 2)", self.pick(&["div", "mod"])),
                3 => format!("{} (integer({right}) and 31)", self.pick(&["shl", "shr"])),
                4 => format!("{} {right}", self.comparison()),
                _ => format!("{} {right}", self.pick(&["+", "-", "*", "and", "or", "xor"])),
            };
            piece!(Statement: format!("Mix(ord({cast}({sign}integer({left})) {operation}));\n"))
        });
        piece!(Scope: settings, uses.collect::<Vec<Piece>>())
    }

    /// `to + from * factor`, kept within the bound on reals.
    fn updated(&mut self, scalar: Scalar, to: Piece, from: Piece) -> Piece {
        match scalar.is_real() {
            true => piece!(Fixed: to, " * 0.5 + ", from, " * 0.25"),
            false => piece!(Fixed: to, self.pick(&[" + ", " xor ", " - "]), from, self.pick(&["", " * 3", " shr 1"])),
        }
    }

    fn digest_row(&mut self, scalar: Scalar, row: Piece) -> Piece {
        let mix = if scalar.is_real() { "MixReal" } else { "Mix" };
        piece!(Scope: format!("for k := 0 to {LAST_INDEX} do {mix}("), row, "[k]);\n")
    }

    /// A loop from one row to another that is often the same, though the optimiser may be unable to tell.
    fn overlapping_rows(&mut self) -> Option<Piece> {
        let target = self.variable(true, |shape| shape.element().is_some())?;
        let (scalar, name, index) = (target.shape.element()?, target.name.clone(), self.counter());
        let other = self.variable(false, |shape| shape == target.shape)?.name;
        let (aliasing, to, from) = match target.shape {
            Shape::HeapArray(_) => {
                (format!("if odd(seed) then {other} := {name};\n"), format!("{name}^"), format!("{other}^"))
            }
            Shape::Grid(_) => (String::new(), format!("{name}[Three]"), format!("{name}[seed and 1 + 2]")),
            _ => (String::new(), name, other),
        };
        let (first, last) = self.bounds(LAST_INDEX - 3);
        let [stored, loaded] =
            [(&to, self.offset()), (&from, self.offset())].map(|(row, by)| format!("{row}[{index} + ({by})]"));
        let value = if self.rng.bool() { stored.clone() } else { format!("{from}[{index} - 1]") };
        let value = self.updated(scalar, value.into(), loaded.into());
        self.frame.cost += 2 * LAST_INDEX as u32 * self.frame.repeats;
        let repeated =
            piece!(Scope: format!("for {index} := "), first, " to ", last, format!(" do {stored} := "), value, ";\n");
        Some(piece!(Statement: piece!(Scope: aliasing), repeated, self.digest_row(scalar, to.into())))
    }

    /// Nested loops whose outer iterations all update one row, as in a product of matrices.
    fn row_updates(&mut self) -> Option<Piece> {
        let target = self.variable(true, |shape| shape.element().is_some())?;
        let (scalar, outer, inner) = (target.shape.element()?, self.counter(), self.counter());
        let source = self.variable(false, |shape| shape.element() == Some(scalar))?;
        let to =
            if let Shape::Grid(_) = target.shape { format!("{}[0]", target.name).into() } else { self.row_of(target) };
        let from = match source.shape {
            Shape::Grid(_) => format!("{}[{outer} and {}][{inner}]", source.name, ROWS - 1).into(),
            _ => piece!(Fixed: self.row_of(source), format!("[{inner} + {outer}]")),
        };
        let ((first, last), (start, stop)) = (self.bounds(16), self.bounds(40));
        let element = piece!(Fixed: to.clone(), format!("[{inner}]"));
        let update = piece!(Fixed: element.clone(), " := ", self.updated(scalar, element, from), ";\n");
        self.frame.cost += 4 * LAST_INDEX as u32 * self.frame.repeats;
        let inner = piece!(Fixed: format!("for {inner} := "), start, " to ", stop, " do ", update);
        let outer = piece!(Scope: format!("for {outer} := "), first, " to ", last, " do ", inner);
        Some(piece!(Statement: outer, self.digest_row(scalar, to)))
    }
}
