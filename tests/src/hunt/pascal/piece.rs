//! A program as a tree of pieces of text, each of which knows what may take its place. Gives its text, and shrinks it.

use std::collections::HashSet;

/// Pieces of one sort can stand for each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    /// It stays, though its parts may shrink.
    Fixed,
    Statement,
    /// A loop or a routine: it can go, but the statements in it mean nothing outside.
    Scope,
    Integer,
    Real,
    Boolean,
}

#[derive(Clone)]
pub enum Piece {
    Text(String),
    /// Text about a variable, which is left out if nothing else names that.
    IfUsed(String, String),
    Node(Sort, Vec<Piece>),
}

/// A node of a sort, from texts and other pieces.
macro_rules! piece {
    ($sort:ident: $($part:expr),* $(,)?) => {
        $crate::hunt::pascal::piece::Piece::Node($crate::hunt::pascal::piece::Sort::$sort, vec![$($part.into()),*])
    };
}
pub(super) use piece;

impl From<&str> for Piece {
    fn from(text: &str) -> Piece {
        Piece::Text(text.to_owned())
    }
}

impl From<String> for Piece {
    fn from(text: String) -> Piece {
        Piece::Text(text)
    }
}

/// A sequence, which shrinks by halves.
impl From<Vec<Piece>> for Piece {
    fn from(mut pieces: Vec<Piece>) -> Piece {
        if pieces.len() < 4 || !pieces.iter().all(|piece| piece.is(Sort::Statement) || piece.is(Sort::Scope)) {
            return Piece::Node(Sort::Fixed, pieces);
        }
        let later = pieces.split_off(pieces.len() / 2);
        piece!(Fixed: piece!(Scope: pieces), piece!(Scope: later))
    }
}

impl Piece {
    fn is(&self, wanted: Sort) -> bool {
        matches!(self, Piece::Node(sort, _) if *sort == wanted)
    }

    pub fn text(&self) -> String {
        let (mut always, mut whole) = (String::new(), String::new());
        self.print(&HashSet::new(), &mut always);
        self.print(&always.split(|letter: char| !letter.is_ascii_alphanumeric()).collect(), &mut whole);
        whole
    }

    fn print(&self, used: &HashSet<&str>, output: &mut String) {
        match self {
            Piece::IfUsed(name, _) if !used.contains(name.as_str()) => {}
            Piece::Text(text) | Piece::IfUsed(_, text) => output.push_str(text),
            Piece::Node(_, parts) => parts.iter().for_each(|part| part.print(used, output)),
        }
    }

    /// What might take this piece's place, simplest first.
    fn simpler(&self) -> Vec<Piece> {
        let Piece::Node(sort, parts) = self else { return Vec::new() };
        let simplest: &[&str] = match sort {
            Sort::Fixed => &[],
            Sort::Statement | Sort::Scope => &[""],
            Sort::Integer => &["Three"],
            Sort::Real => &["Half"],
            Sort::Boolean => &["true", "false"],
        };
        let mut candidates: Vec<Piece> = simplest.iter().map(|&text| text.into()).collect();
        let mut inner: Vec<&Piece> =
            if matches!(sort, Sort::Fixed | Sort::Scope) { Vec::new() } else { parts.iter().collect() };
        while let Some(part) = inner.pop() {
            match part {
                Piece::Node(Sort::Fixed, parts) => inner.extend(parts),
                _ if part.is(*sort) || (*sort == Sort::Statement && part.is(Sort::Scope)) => {
                    candidates.push(part.clone())
                }
                _ => {}
            }
        }
        candidates
    }

    fn at(&mut self, path: &[usize]) -> Option<&mut Piece> {
        path.iter().try_fold(self, |piece, &step| match piece {
            Piece::Node(_, parts) => parts.get_mut(step),
            _ => None,
        })
    }

    /// Makes every simplification after which the program's text still `fails`.
    pub fn shrink(&mut self, fails: &mut dyn FnMut(&str) -> bool) {
        // Statements go first, since most of the expressions go with them.
        let is_large = |piece: &Piece| piece.is(Sort::Statement) || piece.is(Sort::Scope);
        while self.shrink_at(&mut Vec::new(), &is_large, fails) {}
        while self.shrink_at(&mut Vec::new(), &|_| true, fails) {}
    }

    fn shrink_at(
        &mut self,
        path: &mut Vec<usize>,
        is_due: &dyn Fn(&Piece) -> bool,
        fails: &mut dyn FnMut(&str) -> bool,
    ) -> bool {
        let Some(original) = self.at(path).filter(|piece| is_due(piece)).cloned() else {
            return self.shrink_parts(path, is_due, fails);
        };
        let length = self.text().len();
        for candidate in original.simpler() {
            self.replace(path, candidate);
            let text = self.text();
            if text.len() < length && fails(&text) {
                self.shrink_at(path, is_due, fails);
                return true;
            }
        }
        self.replace(path, original);
        self.shrink_parts(path, is_due, fails)
    }

    fn shrink_parts(
        &mut self,
        path: &mut Vec<usize>,
        is_due: &dyn Fn(&Piece) -> bool,
        fails: &mut dyn FnMut(&str) -> bool,
    ) -> bool {
        let count = if let Some(Piece::Node(_, parts)) = self.at(path) { parts.len() } else { 0 };
        // From the end, so that a routine's callers are tried before it.
        (0..count).rev().fold(false, |has_shrunk, step| {
            path.push(step);
            let shrinks = self.shrink_at(path, is_due, fails);
            path.pop();
            has_shrunk || shrinks
        })
    }

    fn replace(&mut self, path: &[usize], replacement: Piece) {
        if let Some(piece) = self.at(path) {
            *piece = replacement;
        }
    }
}
