//! Takes each comment in turn; gives the effect of those that are directives, such as `{$R+}` and `{$ifdef X}`.
//!
//! A directive that can change a result is obeyed or refused. Some are noted here and refused by the checker, where
//! the program does something that they bear on. One that Free Pascal does not know is ignored with a warning.

mod condition;
mod known;
mod switches;

use ilcg_syntax::source::{Diagnostic, Diagnostics, Span};
use rustc_hash::FxHashMap;

pub use condition::{Declared, Value};
use known::{Effect, ModeSwitch};
use switches::Dialect;
pub use switches::{Settings, Switch, Switches};

/// The defined symbols in capitals, each with its value if it has one.
type Symbols = FxHashMap<String, Option<String>>;

/// Finds the declaration of a word, in a program with these settings so far.
type LookUp<'a> = &'a mut dyn FnMut(&str, &Settings) -> Option<Declared>;

/// How far the program has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Nothing but its heading has been read, so its mode can still be chosen.
    Heading,
    Body,
    /// After its final dot, where only the nesting of conditionals is followed.
    Ended,
}

/// An open `{$if}`, `{$ifdef}`, `{$ifndef}` or `{$ifopt}`.
struct Conditional {
    opening: Span,
    is_skipping: bool,
    has_chosen: bool,
    has_else: bool,
}

/// Why a directive has no effect.
enum Objection {
    Refused(String),
    /// Free Pascal ignores it too.
    Ignored(String),
}

type Obeyed<T = ()> = Result<T, Objection>;

fn refused<T>(reason: impl Into<String>) -> Obeyed<T> {
    Err(Objection::Refused(reason.into()))
}

fn unsupported<T>(what: &str) -> Obeyed<T> {
    refused(format!("{what} can change a result, and is not part of mini-Pascal"))
}

fn unknown<T>(kind: &str, name: &str) -> Obeyed<T> {
    Err(Objection::Ignored(format!("the {kind} `{name}` is unknown, and is ignored")))
}

/// The word at the start of a text, in capitals, and what follows it.
fn split_word(text: &str) -> (String, &str) {
    let end = text.find(|next: char| !next.is_ascii_alphanumeric() && next != '_').unwrap_or(text.len());
    (text[..end].to_ascii_uppercase(), &text[end..])
}

/// The `+`, `-`, `on` or `off` at the start of a text.
fn state(text: &str) -> Obeyed<bool> {
    let text = text.trim_start();
    match (text.chars().next(), split_word(text).0.as_str()) {
        (Some('+'), _) | (_, "ON") => Ok(true),
        (Some('-'), _) | (_, "OFF") => Ok(false),
        _ => refused("this directive needs `+`, `-`, `on` or `off`"),
    }
}

/// The letter of a name that is only that.
fn letter(name: &str) -> Option<u8> {
    if let [letter @ b'A'..=b'Z'] = *name.as_bytes() { Some(letter) } else { None }
}

/// What the directives so far have set.
pub struct Directives {
    pub stage: Stage,
    pub settings: Settings,
    symbols: Symbols,
    dialect: Dialect,
    open: Vec<Conditional>,
    pushed: Vec<Switches>,
}

impl Default for Directives {
    fn default() -> Self {
        let values = known::VALUES.map(|(symbol, value)| (symbol.to_owned(), Some(value.to_owned())));
        Directives {
            stage: Stage::Heading,
            settings: Settings::default(),
            symbols: known::symbols().map(|symbol| (symbol, None)).chain(values).collect(),
            dialect: Dialect::Delphi,
            open: Vec::new(),
            pushed: Vec::new(),
        }
    }
}

impl Directives {
    /// Whether the text here is left out.
    pub fn is_skipping(&self) -> bool {
        self.stage == Stage::Ended || self.open.last().is_some_and(|conditional| conditional.is_skipping)
    }

    /// Whether Free Pascal would put a macro's text in place of this word.
    pub fn is_macro(&self, word: &str) -> bool {
        self.settings.latest().has(Switch::Macros)
            && self.symbols.get(&word.to_ascii_uppercase()).is_some_and(Option::is_some)
    }

    /// Takes note of a comment, brackets included.
    pub fn comment(&mut self, comment: &str, span: Span, look_up: LookUp, diagnostics: &mut Diagnostics) {
        let within = |opener, closer| comment.strip_prefix(opener)?.strip_suffix(closer);
        let Some(body) = within("{$", "}").or_else(|| within("(*$", "*)")) else { return };
        let (name, rest) = split_word(body);
        let outcome = match name.as_str() {
            "IF" | "IFDEF" | "IFNDEF" | "IFOPT" => {
                let has_chosen = self.is_skipping();
                self.open.push(Conditional { opening: span, is_skipping: true, has_chosen, has_else: false });
                self.branch(&name, rest, look_up)
            }
            "ELSE" | "ELSEIF" => self.branch(&name, rest, look_up),
            "ENDIF" | "IFEND" => self.open.pop().map_or_else(unopened, |_| Ok(())),
            _ if self.is_skipping() => Ok(()),
            _ => {
                let mut switches = self.settings.latest();
                let outcome = self.list(body, &mut switches);
                self.settings.change(span, switches);
                outcome
            }
        };
        match outcome {
            Ok(()) => {}
            Err(Objection::Refused(reason)) => diagnostics.error(span, reason),
            Err(Objection::Ignored(reason)) => diagnostics.push(Diagnostic::warning(span, reason)),
        }
    }

    /// Starts a branch of the innermost conditional. Only the first whose condition holds is read.
    fn branch(&mut self, name: &str, condition: &str, look_up: LookUp) -> Obeyed {
        let Some(open) = self.open.last_mut() else { return unopened() };
        if std::mem::replace(&mut open.has_else, name == "ELSE") {
            return refused("this directive comes after the `{$else}` of its conditional");
        }
        open.is_skipping = true;
        if open.has_chosen || self.stage == Stage::Ended {
            return Ok(());
        }
        let (word, rest) = split_word(condition.trim_start());
        let holds = match (name, letter(&word)) {
            ("ELSE", _) => true,
            ("IF" | "ELSEIF", _) => {
                condition::holds(condition, &self.symbols, &mut |word| look_up(word, &self.settings))
                    .map_err(Objection::Refused)?
            }
            _ if word.is_empty() => return refused("this directive needs a name"),
            ("IFOPT", Some(letter)) => self.settings.latest().has_letter(letter) == state(rest)?,
            ("IFOPT", None) => return unknown("switch", &word),
            _ => self.symbols.contains_key(&word) == (name == "IFDEF"),
        };
        (open.is_skipping, open.has_chosen) = (!holds, holds);
        Ok(())
    }

    /// Switches such as `R+` with commas between them, of which the last may be any directive.
    fn list(&mut self, mut text: &str, switches: &mut Switches) -> Obeyed {
        loop {
            let (name, rest) = split_word(text);
            let Some(letter) = letter(&name).filter(|_| rest.starts_with(['+', '-'])) else {
                return match known::effect(&name) {
                    Some(effect) => self.obey(effect, rest.trim(), switches),
                    None => unknown("directive", &format!("${}", text.trim_end())),
                };
            };
            switches.set_letter(letter, rest.starts_with('+'));
            let Some(more) = rest[1..].strip_prefix(',') else { return Ok(()) };
            text = more.strip_prefix('$').unwrap_or(more);
        }
    }

    fn obey(&mut self, effect: Effect, argument: &str, switches: &mut Switches) -> Obeyed {
        let (word, rest) = split_word(argument);
        match effect {
            Effect::Harmless => {}
            Effect::Letter(letter) => switches.set_letter(letter, state(argument)?),
            Effect::Switch(switch) => switches.set(switch, state(argument)?),
            Effect::FieldAlignment(given) => {
                switches.field_alignment = match (given, word.as_str()) {
                    (Some(_), _) => given,
                    (_, "DEFAULT" | "NORMAL") => None,
                    // The C compilers of IA-32 align a double to 4.
                    (_, "ON" | "C") => Some(4),
                    (_, "OFF") => Some(1),
                    _ => Some(size(&word, 32)?),
                };
            }
            Effect::EnumerationBytes(given) => {
                switches.enumeration_bytes = match (given, word.as_str()) {
                    (Some(bytes), _) => bytes,
                    (_, "DEFAULT" | "NORMAL") => 4,
                    _ => size(&word, 4)? as u8,
                };
            }
            Effect::SetGrain => {
                switches.set_grain = match word.as_str() {
                    "1" => None,
                    "DEFAULT" | "NORMAL" | "FIXED" => Some(32),
                    _ => Some(size(&word, 8)?),
                };
            }
            Effect::ConstantPrecision => match word.as_str() {
                "32" | "DEFAULT" | "64" => switches.set(Switch::DoubleConstants, word == "64"),
                _ => return refused("this directive needs 32, 64 or `default`"),
            },
            Effect::ExcessPrecision if state(argument)? => return unsupported("excess precision"),
            Effect::ExcessPrecision => {}
            Effect::CodePage => switches.set(Switch::CodePage, true),
            Effect::Mode | Effect::ModeSwitch if self.stage != Stage::Heading => {
                return Err(Objection::Ignored("this directive comes too late in the program, and is ignored".into()));
            }
            Effect::Mode => self.enter(&word, switches)?,
            Effect::ModeSwitch => {
                let is_on = rest.is_empty() || state(rest)?;
                match known::mode_switch(&word) {
                    Some(ModeSwitch::Sets(switch)) => switches.set(switch, is_on),
                    Some(ModeSwitch::RefusedIfOn) if is_on => return unsupported("this mode switch"),
                    Some(_) => {}
                    None => return unknown("mode switch", &word),
                }
            }
            Effect::Define => {
                let value = rest.trim_start().strip_prefix(":=").filter(|_| switches.has(Switch::Macros));
                self.symbols.insert(word, value.map(|value| value.trim().to_ascii_uppercase()));
            }
            Effect::Undefine => drop(self.symbols.remove(&word)),
            Effect::Push => self.pushed.push(*switches),
            Effect::Pop => match self.pushed.pop() {
                Some(earlier) => *switches = earlier,
                None => return refused("this directive has no `{$push}` before it"),
            },
            Effect::Include => return unsupported("included text"),
            Effect::Error => return refused(format!("the program stops its own compilation: {argument}")),
            Effect::Message if word == "ERROR" || word == "FATAL" => self.obey(Effect::Error, rest.trim(), switches)?,
            Effect::Message => {}
        }
        Ok(())
    }

    fn enter(&mut self, mode: &str, switches: &mut Switches) -> Obeyed {
        let dialect = match Dialect::named(mode) {
            Some(dialect) => dialect,
            None if mode == "MACPAS" || mode == "DELPHIUNICODE" => return unsupported("this mode"),
            None => return unknown("mode", mode),
        };
        if let Some(symbol) = std::mem::replace(&mut self.dialect, dialect).symbol() {
            self.symbols.remove(symbol);
        }
        self.symbols.extend(dialect.symbol().map(|symbol| (symbol.to_owned(), None)));
        switches.enter(dialect);
        Ok(())
    }

    /// Ends the file.
    pub fn finish(self, diagnostics: &mut Diagnostics) -> Settings {
        if let Some(conditional) = self.open.last() {
            diagnostics.error(conditional.opening, "this directive has no `{$endif}`");
        }
        self.settings
    }
}

fn unopened() -> Obeyed {
    refused("this directive has no `{$ifdef}` before it")
}

fn size(word: &str, most: u32) -> Obeyed<u32> {
    match word.parse::<u32>() {
        Ok(size) if size.is_power_of_two() && size <= most => Ok(size),
        _ => refused(format!("this directive needs a power of two up to {most}")),
    }
}
