//! Takes a `#define`; gives a macro, with its body cut into the parts that `substitute` puts together.

use std::cell::Cell;
use std::rc::Rc;

use ilcg_syntax::source::Diagnostic;
use rustc_hash::FxHashMap;

use super::Preprocessor;
use super::include::{Origin, Search};
use super::lex::{Item, Spacing, spell_onto};
use crate::token::{Kind, Name, Names, Place};

/// About how long a token is with the space after it, for sizing a text.
const USUAL_TOKEN: usize = 6;

#[derive(Default)]
pub struct Macro {
    /// How many it has, if it is like a function. The variable arguments count as one, the last.
    pub parameters: Option<usize>,
    pub is_variadic: bool,
    pub body: Vec<Part>,
    /// What stands in for the body of one that the preprocessor computes.
    pub computed: Option<Computed>,
    /// Only system headers see it.
    pub is_for_system: bool,
    /// Its replacement is being read.
    pub is_active: Cell<bool>,
    /// Where its name is defined.
    pub place: Option<Place>,
    /// All of the definition after `#define`, spelt so that equal definitions are equal texts.
    pub definition: String,
}

#[derive(Clone, Copy)]
pub enum Computed {
    File,
    BaseFile,
    Line,
    Counter,
    IncludeLevel,
    HasInclude(Search),
}

/// A token of a macro's body, or what takes its place.
pub struct Part {
    pub item: Item,
    pub meaning: Meaning,
    /// `#` comes before it.
    pub is_quoted: bool,
    /// `##` comes before it.
    pub is_pasted: bool,
}

pub enum Meaning {
    Itself,
    Parameter(usize),
    /// `__VA_OPT__`, with what is in its parentheses.
    Optional(Box<[Part]>),
}

/// The macros in force.
#[derive(Default)]
pub struct Macros {
    by_name: Vec<Option<Rc<Macro>>>,
    /// What `#pragma push_macro` has put by.
    saved: FxHashMap<Name, Vec<Option<Rc<Macro>>>>,
}

impl Macros {
    /// Those that are computed.
    pub fn new(names: &mut Names) -> Macros {
        let mut macros = Macros::default();
        for (name, computed) in [
            ("__FILE__", Computed::File),
            ("__BASE_FILE__", Computed::BaseFile),
            ("__LINE__", Computed::Line),
            ("__COUNTER__", Computed::Counter),
            ("__INCLUDE_LEVEL__", Computed::IncludeLevel),
            ("__has_include", Computed::HasInclude(Search::All)),
            ("__has_include_next", Computed::HasInclude(Search::Next)),
        ] {
            macros.set(names.name(name), Some(Rc::new(Macro { computed: Some(computed), ..Macro::default() })));
        }
        macros
    }

    pub fn get(&self, name: Name) -> Option<&Rc<Macro>> {
        self.by_name.get(name.index())?.as_ref()
    }

    pub fn set(&mut self, name: Name, meaning: Option<Rc<Macro>>) {
        if self.by_name.len() <= name.index() {
            self.by_name.resize(name.index() + 1, None);
        }
        self.by_name[name.index()] = meaning;
    }

    pub fn push(&mut self, name: Name) {
        let meaning = self.get(name).cloned();
        self.saved.entry(name).or_default().push(meaning);
    }

    pub fn pop(&mut self, name: Name) {
        if let Some(meaning) = self.saved.get_mut(&name).and_then(Vec::pop) {
            self.set(name, meaning);
        }
    }

    /// The definitions of those that have one.
    pub fn definitions(&self) -> impl Iterator<Item = &str> {
        self.by_name
            .iter()
            .flatten()
            .filter(|it| it.computed.is_none() && !it.is_for_system)
            .map(|it| it.definition.as_str())
    }
}

/// What a macro's body may refer to.
#[derive(Default)]
struct Parameters {
    positions: FxHashMap<Name, usize>,
    is_function_like: bool,
    is_variadic: bool,
}

impl Preprocessor<'_> {
    /// The macro that a name stands for in the file that is being read.
    pub(super) fn visible_macro(&self, name: Name) -> Option<&Rc<Macro>> {
        self.macros.get(name).filter(|it| !it.is_for_system || self.file.origin != Origin::User)
    }

    /// `#define`, after that word.
    pub(super) fn define(&mut self, directive: Item) {
        let Some(name) = self.macro_name(directive) else { return };
        let line = self.file.lexer.rest_of_line(self.names);
        let new = match self.parse_macro(name, &line) {
            Ok(new) => new,
            Err(error) => return self.report(error),
        };
        if let Some(old) = self.visible_macro(name.token.text).filter(|old| old.definition != new.definition) {
            let mut warning = name.token.place.warning(format!("`{}` is redefined", self.text(name)));
            warning.labels.extend(old.place.map(|place| (place.span, "it was defined here".to_owned())));
            self.warn(warning);
        }
        // The system's headers need GNU C to be claimed, or they drop their attributes. Other code takes the claim as
        // leave to use all of gcc, such as 128-bit integers and `asm` with operands, where it has a portable way too.
        let is_for_system = self.file.origin == Origin::Prelude && self.text(name).starts_with("__GNUC_");
        self.macros.set(name.token.text, Some(Rc::new(Macro { is_for_system, ..new })));
    }

    fn parse_macro(&mut self, name: Item, line: &[Item]) -> Result<Macro, Diagnostic> {
        let (parameters, body) = match line {
            [open, rest @ ..] if open.token.text == self.known.open && open.spacing == Spacing::Nothing => {
                self.parameters(*open, rest)?
            }
            _ => (Parameters::default(), line),
        };
        let mut definition = String::with_capacity(self.text(name).len() + USUAL_TOKEN * line.len() + 1);
        definition.push_str(self.text(name));
        definition.extend(line[..line.len() - body.len()].iter().map(|&item| self.text(item)));
        definition.push(' ');
        spell_onto(&mut definition, body, self.names);
        let mut parts = self.parts(body, &parameters)?;
        if let Some(first) = parts.first_mut() {
            first.item.spacing = Spacing::Nothing;
        }
        Ok(Macro {
            parameters: parameters.is_function_like.then_some(parameters.positions.len()),
            is_variadic: parameters.is_variadic,
            body: parts,
            place: Some(name.token.place),
            definition,
            ..Macro::default()
        })
    }

    /// The parameters that follow a `(`, and the body after them.
    fn parameters<'l>(&mut self, open: Item, line: &'l [Item]) -> Result<(Parameters, &'l [Item]), Diagnostic> {
        let close = line.iter().position(|item| item.token.text == self.known.close);
        let close = close.ok_or_else(|| open.token.place.error("these parameters have no `)`"))?;
        let mut parameters = Parameters { is_function_like: true, ..Parameters::default() };
        let comma = self.known.comma;
        for written in line[..close].split(|item| item.token.text == comma).filter(|_| close > 0) {
            let place = written.first().unwrap_or(&open).token.place;
            if parameters.is_variadic {
                return Err(place.error("no parameter can follow `...`"));
            }
            parameters.is_variadic = written.last().is_some_and(|&last| self.text(last) == "...");
            let name = match written[..written.len() - usize::from(parameters.is_variadic)] {
                [] if parameters.is_variadic => self.names.name("__VA_ARGS__"),
                [name] if name.token.kind == Kind::Identifier => name.token.text,
                _ => return Err(place.error("a macro's parameters are names, with commas between them")),
            };
            if parameters.positions.insert(name, parameters.positions.len()).is_some() {
                return Err(place.error(format!("there are two parameters called `{}`", self.names.text(name))));
            }
        }
        Ok((parameters, &line[close + 1..]))
    }

    fn parts(&self, mut body: &[Item], parameters: &Parameters) -> Result<Vec<Part>, Diagnostic> {
        let (mut parts, mut is_pasted) = (Vec::with_capacity(body.len()), false);
        while let Some(&item) = body.split_off_first() {
            if self.text(item) == "##" {
                if parts.is_empty() || body.is_empty() {
                    return Err(item.token.place.error("`##` needs a token on each side"));
                }
                is_pasted = true;
                continue;
            }
            let is_quoted = parameters.is_function_like && item.token.text == self.known.hash;
            let operand = if is_quoted { *body.split_off_first().unwrap_or(&item) } else { item };
            let meaning = match parameters.positions.get(&operand.token.text) {
                Some(&position) => Meaning::Parameter(position),
                None if parameters.is_variadic && self.text(operand) == "__VA_OPT__" => {
                    Meaning::Optional(self.parts(self.optional_tokens(operand, &mut body)?, parameters)?.into())
                }
                None if is_quoted => return Err(item.token.place.error("`#` needs a parameter of the macro after it")),
                None => Meaning::Itself,
            };
            parts.push(Part { item, meaning, is_quoted, is_pasted: std::mem::take(&mut is_pasted) });
        }
        Ok(parts)
    }

    /// Takes the parentheses after `__VA_OPT__` off a body, and gives what is in them.
    fn optional_tokens<'l>(&self, word: Item, body: &mut &'l [Item]) -> Result<&'l [Item], Diagnostic> {
        let mut depth = 0;
        for (index, &item) in body.iter().enumerate() {
            match self.text(item) {
                "(" => depth += 1,
                _ if depth == 0 => break,
                "__VA_OPT__" => return Err(item.token.place.error("`__VA_OPT__` cannot be inside another")),
                ")" if depth > 1 => depth -= 1,
                ")" => {
                    let inside = &body[1..index];
                    *body = &body[index + 1..];
                    return Ok(inside);
                }
                _ => {}
            }
        }
        Err(word.token.place.error("`__VA_OPT__` needs parentheses after it"))
    }
}
