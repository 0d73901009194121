//! Gives random expressions and statements on long strings and dynamic arrays.
//!
//! Dynamic arrays share their elements, so a pure function never changes an element of one.

use super::generator::{Generator, Shape};
use super::piece::{Piece, piece};

pub const COUNTED: [Shape; 3] = [Shape::LongText, Shape::List, Shape::Notes];

/// What is stored is cut to this, which is beyond a short string.
const LONGEST_TEXT: u32 = 300;

impl Generator {
    /// An element of a dynamic array.
    fn element_of(&mut self, array: Piece) -> Piece {
        piece!(Fixed: array.clone(), "[", self.small(63), " mod length(", array, ")]")
    }

    /// A place of a counted shape: a variable, or a field of a note.
    fn counted_place(&mut self, shape: Shape, is_written: bool) -> Option<Piece> {
        let field = if shape == Shape::List { ".marks" } else { ".text" };
        let may_be_field = shape != Shape::Notes && !(is_written && self.frame.is_pure);
        match self.place(Shape::Notes, is_written).filter(|_| may_be_field && self.chance(30)) {
            Some(notes) => Some(piece!(Fixed: self.element_of(notes), field)),
            None => self.place(shape, is_written),
        }
    }

    fn long_text(&mut self, depth: u32) -> Piece {
        let (choice, inner) = (self.rng.u32(if depth == 0 { 6..10 } else { 0..10 }), depth.saturating_sub(1));
        match choice {
            0..2 => piece!(Fixed: "(", self.long_text(inner), " + ", self.long_text(inner), ")"),
            2 => {
                piece!(Fixed: "(", self.long_text(inner), " + chr(", self.small(63), " + 32) + ", self.long_text(inner), ")")
            }
            3 => piece!(Fixed: "copy(", self.long_text(inner), ", ", self.small(7), ", ", self.small(255), ")"),
            4 => piece!(Fixed: "Marked(", self.long_text(inner), ", ", self.small(63), ")"),
            5 => piece!(Fixed: "stringofchar('z', ", self.small(127), ")"),
            _ => self.counted_place(Shape::LongText, false).unwrap_or_else(|| "ansistring('some text')".into()),
        }
    }

    /// An argument for an open array of integers, which is not empty.
    fn elements(&mut self) -> Piece {
        match self.counted_place(Shape::List, false).filter(|_| self.chance(70)) {
            Some(list) => list,
            None => piece!(Fixed: "[integer(", self.integer(1), "), ", self.small(255), "]"),
        }
    }

    /// An integer that depends on a long string or a dynamic array.
    pub fn counted_integer(&mut self) -> Piece {
        self.frame.cost += 10 * self.frame.repeats;
        match (self.rng.u32(..6), self.counted_place(Shape::List, false)) {
            (0, Some(list)) => piece!(Integer: self.element_of(list)),
            (1, _) => piece!(Integer: "ListSum(", self.elements(), ")"),
            (2, _) => piece!(Integer: "length(", self.long_text(1), ")"),
            (3, _) => piece!(Integer: "pos('*', ", self.long_text(1), ")"),
            (4, _) => piece!(Integer: "ord(", self.long_text(1), self.comparison(), self.long_text(1), ")"),
            _ => piece!(Integer: "TextSum(", self.long_text(2), ")"),
        }
    }

    pub fn counted_statement(&mut self) -> Option<Piece> {
        self.frame.cost += 10 * self.frame.repeats;
        let shape = self.pick(&COUNTED);
        // A subscript that is used twice might not give the same element again.
        let (whole, part) = (self.place(shape, true)?, self.counted_place(shape, true)?);
        let (choice, may_share) = (self.rng.u32(..6), !self.frame.is_pure);
        let cut = piece!(Fixed: "delete(", whole.clone(), format!(", {LONGEST_TEXT}, maxint);\n"));
        Some(match (shape, choice) {
            (_, 0) => piece!(Statement: part, " := ", self.counted_place(shape, false)?, ";\n"),
            (Shape::LongText, 1) => {
                piece!(Statement: whole.clone(), " := ", whole, " + ", self.long_text(1), " + ", self.long_text(0), "; ", cut)
            }
            (Shape::LongText, 2) => {
                piece!(Statement: "insert(", self.long_text(1), ", ", whole, ", ", self.small(7), " + 1); ", cut)
            }
            (Shape::LongText, 3) => {
                let character =
                    piece!(Fixed: whole.clone(), "[1 + ", self.small(63), " mod length(", whole.clone(), ")]");
                piece!(Statement: "if ", whole, " <> '' then ", character, " := chr(", self.small(63), " + 32);\n")
            }
            (Shape::LongText, _) => {
                piece!(Statement: part, " := copy(", self.long_text(2), format!(", 1, {LONGEST_TEXT});\n"))
            }
            (Shape::List, 1) => piece!(Statement: "setlength(", part, ", ", self.small(31), " + 1);\n"),
            (Shape::List, 2..5) if may_share => {
                piece!(Statement: self.element_of(part), " := ", self.integer(2), ";\n")
            }
            (Shape::Notes, 1) => {
                let last = piece!(Fixed: whole.clone(), "[high(", whole.clone(), ")]");
                let growth = piece!(Fixed: "setlength(", whole.clone(), ", length(", whole.clone(), ") mod 5 + 1); ");
                piece!(Statement: growth, last, " := NewNote('new', [Three]);\n")
            }
            (Shape::Notes, 2..5) if may_share => {
                let note = piece!(Fixed: "NewNote(", self.long_text(0), ", ", self.elements(), ")");
                let value = if self.rng.bool() { note } else { self.element_of(whole.clone()) };
                piece!(Statement: self.element_of(whole), " := ", value, ";\n")
            }
            _ => {
                piece!(Statement: part, " := copy(", self.counted_place(shape, false)?, ", 0, ", self.small(15), " + 1);\n")
            }
        })
    }
}
