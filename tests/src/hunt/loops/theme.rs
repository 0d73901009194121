//! The kinds of statement in a loop, and the mixtures of them that a loop is made of.
//!
//! One statement is enough to make a pass leave a loop alone, so most loops keep to a few kinds.

/// A kind of statement.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// `a[i] := x`
    Store,
    /// `a[i] := a[i] + x`
    Update,
    /// `a[i] := a[i - 1] + x`
    Recurrence,
    /// `a[2 * i] := x; a[2 * i + 1] := y`
    Pair,
    /// `sum := sum + abs(a[i] - b[i])`
    Distance,
    /// `sum := sum + x`
    Reduce,
    /// `t := x`
    Temporary,
    /// `j := i + 1`, for later subscripts to use.
    Respell,
    /// `inc(j)`, before the end of the body.
    Step,
    Branch,
    /// A branch that a wild call never takes, in which there may be loads and divisions that would then fail.
    Guarded,
    /// An exit in such a branch.
    GuardedExit,
    /// An exit that a wild call always takes, so that all that follows is guarded.
    ExitIfWild,
    Exit,
    /// A call that prints or changes memory.
    Call,
    /// Many statements, each of which uses the value of the one before.
    Chain,
}

/// What a loop is about.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Theme {
    Plain,
    Counters,
    /// Subscripts go backwards, or skip every other element.
    Strides,
    /// One element is reached by way of different variables.
    Respellings,
    /// Pointers that walk one array, and reach others by their distance from it.
    Pointers,
    Guards,
    Exits,
    /// What one iteration stores the next loads, unless the program halts.
    Recurrences,
    /// The bound lies beyond the array, and a sentinel in its last element ends the loop.
    Search,
    /// Every run of the inner loop updates the same elements.
    Nest,
    /// One store to each element from the first, as a pattern for a whole loop has it.
    BlockMove,
    Chains,
    Mixed,
    /// The loop, or just its body, is repeated for ever in a wild call.
    Endless,
}

impl Theme {
    /// Those of the loops that end, with their weights.
    pub(super) const FINITE: &[(usize, Theme)] = &[
        (5, Theme::Plain),
        (6, Theme::Counters),
        (10, Theme::Strides),
        (4, Theme::Respellings),
        (4, Theme::Pointers),
        (8, Theme::Guards),
        (5, Theme::Exits),
        (4, Theme::Recurrences),
        (3, Theme::Search),
        (4, Theme::Nest),
        (4, Theme::BlockMove),
        (1, Theme::Chains),
        (6, Theme::Mixed),
    ];

    pub(super) fn kinds(self) -> &'static [(usize, Kind)] {
        use Kind::*;
        match self {
            Theme::Plain => &[(4, Store), (3, Update), (1, Recurrence), (2, Reduce), (2, Temporary), (2, Branch)],
            Theme::Counters => &[(5, Store), (3, Update), (1, Recurrence), (1, Reduce), (4, Respell), (2, Step)],
            Theme::Strides => &[(6, Store), (2, Update), (5, Pair), (2, Reduce), (2, Distance), (2, Branch), (1, Exit)],
            Theme::Respellings => &[(6, Store), (2, Update), (2, Reduce), (1, Respell)],
            Theme::Recurrences => &[(6, Exit), (1, Recurrence), (1, Store), (1, Reduce), (1, Call)],
            Theme::Pointers => &[(5, Store), (2, Update), (1, Reduce), (1, Step), (1, Branch)],
            Theme::Guards => {
                &[(4, Store), (1, Update), (1, Reduce), (2, Guarded), (3, GuardedExit), (3, ExitIfWild), (1, Exit)]
            }
            Theme::Exits => &[(2, Store), (2, Update), (4, Recurrence), (1, Reduce), (5, Exit), (1, Call)],
            Theme::Search => &[(2, Store), (3, Reduce), (1, Temporary), (1, Branch)],
            Theme::Nest => &[(6, Update), (1, Store)],
            Theme::BlockMove => &[(1, Store)],
            Theme::Chains => &[(1, Chain)],
            Theme::Endless => &[(2, Store), (3, Update), (1, Reduce), (1, Branch), (2, Call)],
            Theme::Mixed => &[
                (4, Store),
                (3, Update),
                (2, Recurrence),
                (2, Reduce),
                (2, Temporary),
                (2, Respell),
                (2, Step),
                (3, Branch),
                (2, Guarded),
                (1, GuardedExit),
                (1, ExitIfWild),
                (2, Exit),
                (1, Call),
            ],
        }
    }

    /// The statements that every body starts with.
    pub(super) fn opening(self) -> &'static [Kind] {
        match self {
            Theme::Respellings => &[Kind::Respell, Kind::Store],
            Theme::Recurrences => &[Kind::Recurrence],
            _ => &[],
        }
    }

    /// The chance in a hundred that a body has another statement.
    pub(super) fn length(self) -> usize {
        match self {
            Theme::BlockMove | Theme::Chains => 0,
            Theme::Nest | Theme::Strides => 25,
            Theme::Plain | Theme::Pointers | Theme::Search | Theme::Endless => 45,
            Theme::Exits | Theme::Recurrences => 55,
            Theme::Counters | Theme::Respellings | Theme::Guards | Theme::Mixed => 70,
        }
    }
}
