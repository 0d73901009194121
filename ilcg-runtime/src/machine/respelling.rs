//! How a description's assembly is spelt for its quick assembler.

use super::Template;

/// What a parameter of a [`Respelling`] stands for. A word is a run of letters, digits and `_`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hole {
    /// Any word.
    Word,
    /// The assembler's name for one of the description's registers.
    Register,
    /// A decimal integer with no sign and no leading zero.
    Number,
    /// A real with a point, which is printed as the integer that has its 32 bits.
    Single,
    /// The same with 64 bits.
    Double,
    /// A word that starts with no digit, and that the file has to define somewhere.
    Name,
    /// Such a word where it is defined.
    Definition,
}

impl Hole {
    /// Every kind, with its name in a description.
    pub const ALL: &[(Hole, &str)] = &[
        (Hole::Word, "word"),
        (Hole::Register, "register"),
        (Hole::Number, "number"),
        (Hole::Single, "ieee32"),
        (Hole::Double, "ieee64"),
        (Hole::Name, "name"),
        (Hole::Definition, "definition"),
    ];
}

/// `respelling(number n) matches['\nalign ' n] becomes['.balign ' n];`
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Respelling {
    /// The kind of each parameter.
    pub holes: Vec<Hole>,
    /// Part of a line, with each parameter once. A newline at its start ties it to the start of a line.
    pub matches: Template,
    /// What takes its place.
    pub becomes: Template,
}

impl Respelling {
    /// The respelling with these holes, and with templates as [`Template::from_pieces`] takes them.
    pub fn from_pieces(
        holes: &[Hole],
        matches: &[(&str, Option<usize>)],
        becomes: &[(&str, Option<usize>)],
    ) -> Respelling {
        let [matches, becomes] = [matches, becomes].map(Template::from_pieces);
        Respelling { holes: holes.to_vec(), matches, becomes }
    }
}
