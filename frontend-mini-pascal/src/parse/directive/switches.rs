//! Takes the directives that change what a program means; gives their state at any place in the file.

use ilcg_syntax::source::Span;

/// Something that a directive or a mode turns on and off.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Switch {
    /// `assert` is obeyed.
    Assertions,
    /// `and` and `or` evaluate both operands.
    CompleteEvaluation,
    /// `string` is Delphi's, not Turbo Pascal's.
    LongStrings,
    IoChecks,
    OverflowChecks,
    RangeChecks,
    BitPacking,
    /// The file's characters are converted from a code page.
    CodePage,
    /// A real literal is at least a double.
    DoubleConstants,
    Macros,
    /// A subscript after a pointer steps the pointer, even if what that points to takes subscripts.
    PointerMath,
    ScopedEnumerations,
    ZeroBasedStrings,
    /// `integer` has 32 bits, not 16.
    LongIntegers,
    /// A function has the variable `Result`.
    ResultVariable,
    /// Inside a function, its bare name is its result even where it is read.
    NameIsResult,
    /// A cast from an integer to a real keeps the bits, not the value.
    CastsKeepBits,
    /// A routine variable's bare name is a call, and `@` gives the routine that it holds.
    ClassicRoutineVariables,
    NestedComments,
    IsoInputOutput,
    IsoMod,
    IsoUnaryMinus,
}

/// The switches that every `{$mode}` sets afresh.
const OF_MODE: [Switch; 11] = {
    use Switch::*;
    [
        LongStrings,
        PointerMath,
        LongIntegers,
        ResultVariable,
        NameIsResult,
        CastsKeepBits,
        ClassicRoutineVariables,
        NestedComments,
        IsoInputOutput,
        IsoMod,
        IsoUnaryMinus,
    ]
};

/// One of Free Pascal's modes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Delphi,
    Turbo,
    Fpc,
    ObjFpc,
    Iso,
    Extended,
}

impl Dialect {
    /// The mode with this name in capitals, if it is one that mini-Pascal has.
    pub fn named(name: &str) -> Option<Dialect> {
        Some(match name {
            "DELPHI" => Dialect::Delphi,
            "TP" => Dialect::Turbo,
            "FPC" | "DEFAULT" => Dialect::Fpc,
            "OBJFPC" => Dialect::ObjFpc,
            "ISO" => Dialect::Iso,
            "EXTENDEDPASCAL" => Dialect::Extended,
            _ => return None,
        })
    }

    /// The symbol that is defined in this mode.
    pub fn symbol(self) -> Option<&'static str> {
        match self {
            Dialect::Delphi => Some("FPC_DELPHI"),
            Dialect::Turbo => Some("FPC_TP"),
            Dialect::Fpc => None,
            Dialect::ObjFpc => Some("FPC_OBJFPC"),
            Dialect::Iso => Some("FPC_ISO"),
            Dialect::Extended => Some("FPC_EXTENDEDPASCAL"),
        }
    }

    fn switches(self) -> &'static [Switch] {
        use Switch::*;
        match self {
            Dialect::Delphi => &[LongStrings, LongIntegers, ResultVariable, CastsKeepBits, ClassicRoutineVariables],
            Dialect::Turbo => &[CastsKeepBits, ClassicRoutineVariables],
            Dialect::Fpc => &[PointerMath, NameIsResult, NestedComments],
            Dialect::ObjFpc => &[PointerMath, NameIsResult, NestedComments, LongIntegers, ResultVariable],
            Dialect::Iso | Dialect::Extended => {
                &[LongIntegers, ClassicRoutineVariables, IsoInputOutput, IsoMod, IsoUnaryMinus, BitPacking]
            }
        }
    }
}

/// The state of all directives at one place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Switches {
    /// A bit for each [`Switch`].
    on: u32,
    /// A bit for each letter, counted from `A`, whose switch only `{$ifopt}` looks at.
    idle_letters: u32,
    /// The least size of an enumeration.
    pub enumeration_bytes: u8,
    /// The most that a field is to be aligned to, if a directive has said.
    pub field_alignment: Option<u32>,
    /// The multiple that a set's size is to be, if a directive has asked for other than Delphi's 1.
    pub set_grain: Option<u32>,
}

impl Default for Switches {
    /// As `tools/fpc-i386` starts.
    fn default() -> Switches {
        let mut switches =
            Switches { on: 0, idle_letters: 0, enumeration_bytes: 1, field_alignment: None, set_grain: None };
        switches.enter(Dialect::Delphi);
        b"GIJVX".iter().for_each(|&letter| switches.set_letter(letter, true));
        switches
    }
}

fn switch_with_letter(letter: u8) -> Option<Switch> {
    match letter {
        b'B' => Some(Switch::CompleteEvaluation),
        b'C' => Some(Switch::Assertions),
        b'H' => Some(Switch::LongStrings),
        b'I' => Some(Switch::IoChecks),
        b'Q' => Some(Switch::OverflowChecks),
        b'R' => Some(Switch::RangeChecks),
        _ => None,
    }
}

fn set_bit(bits: &mut u32, position: u8, is_on: bool) {
    *bits = *bits & !(1 << position) | u32::from(is_on) << position;
}

impl Switches {
    pub fn has(self, switch: Switch) -> bool {
        self.on >> switch as u8 & 1 == 1
    }

    pub(super) fn set(&mut self, switch: Switch, is_on: bool) {
        set_bit(&mut self.on, switch as u8, is_on);
    }

    /// The state of the switch with this capital letter.
    pub(super) fn has_letter(self, letter: u8) -> bool {
        switch_with_letter(letter).map_or(self.idle_letters >> (letter - b'A') & 1 == 1, |switch| self.has(switch))
    }

    pub(super) fn set_letter(&mut self, letter: u8, is_on: bool) {
        match (letter, switch_with_letter(letter)) {
            (_, Some(switch)) => self.set(switch, is_on),
            (b'A', _) => self.field_alignment = Some(if is_on { 4 } else { 1 }),
            (b'Z', _) => self.enumeration_bytes = if is_on { 4 } else { 1 },
            // Free Pascal keeps no state for these.
            (b'F' | b'K' | b'L' | b'N' | b'O' | b'U' | b'Y', _) => {}
            _ => set_bit(&mut self.idle_letters, letter - b'A', is_on),
        }
    }

    pub(super) fn enter(&mut self, dialect: Dialect) {
        OF_MODE.into_iter().for_each(|switch| self.set(switch, false));
        dialect.switches().iter().for_each(|&switch| self.set(switch, true));
        self.enumeration_bytes = if matches!(dialect, Dialect::Delphi | Dialect::Turbo) { 1 } else { 4 };
    }
}

/// The switches throughout one file.
#[derive(Clone, Default)]
pub struct Settings {
    initial: Switches,
    /// Each state with the byte from which it holds, in rising order.
    changes: Vec<(usize, Switches)>,
}

impl Settings {
    /// The state where this span starts.
    pub fn at(&self, span: Span) -> Switches {
        let before = self.changes.partition_point(|&(place, _)| place <= span.range().start);
        self.changes[..before].last().map_or(self.initial, |change| change.1)
    }

    /// The state after the last directive.
    pub fn latest(&self) -> Switches {
        self.changes.last().map_or(self.initial, |change| change.1)
    }

    pub fn is_ever_off(&self, switch: Switch) -> bool {
        self.changes.iter().any(|change| !change.1.has(switch))
    }

    pub(super) fn change(&mut self, from: Span, switches: Switches) {
        if switches != self.latest() {
            self.changes.push((from.range().start, switches));
        }
    }
}
