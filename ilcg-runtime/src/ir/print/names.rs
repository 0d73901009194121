//! Takes a program's symbols and a procedure's variables, slots and labels; gives each a spelling of its own.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::order::sort_by_rank;
use crate::ir::{Label, Linkage, Node, Procedure, Program, Register, Slot, Symbol, Trees, Variable};

/// The words that a name must not be mistaken for.
const RESERVED: &[&str] = &[
    "align",
    "case",
    "const",
    "default",
    "do",
    "else",
    "evaluate",
    "for",
    "function",
    "goto",
    "if",
    "information",
    "interrupt",
    "loc",
    "loop",
    "mem",
    "ref",
    "return",
    "returns",
    "step",
    "switch",
    "to",
    "unreachable",
    "vector",
    "void",
];

/// Text between `quote`s, with all but printable ASCII escaped.
pub(super) fn quoted(bytes: &[u8], quote: char) -> String {
    let mut text = String::from(quote);
    for &byte in bytes {
        match char::from(byte) {
            '\n' => text.push_str("\\n"),
            '\\' => text.push_str("\\\\"),
            plain @ ' '..='~' if plain != quote => text.push(plain),
            _ => _ = write!(text, "\\x{byte:02x}"),
        }
    }
    text.push(quote);
    text
}

fn spell(name: &str, program: &Program) -> String {
    let is_word = name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    let is_taken = RESERVED.contains(&name) || program.register_names().iter().any(|register| register == name);
    if is_word && !is_taken { name.to_owned() } else { quoted(name.as_bytes(), '"') }
}

/// The names given out in one scope.
#[derive(Default)]
struct Taken {
    names: FxHashSet<String>,
    last_suffix: FxHashMap<String, usize>,
}

impl Taken {
    fn claim(&mut self, wanted: &str, outer: Option<&Taken>) -> String {
        let mut name = wanted.to_owned();
        while self.names.contains(&name) || outer.is_some_and(|outer| outer.names.contains(&name)) {
            let suffix = self.last_suffix.entry(wanted.to_owned()).or_insert(1);
            *suffix += 1;
            name = format!("{wanted}_{suffix}");
        }
        self.names.insert(name.clone());
        name
    }
}

/// The spellings of a program's symbols. A private one that shares its name gets a number.
pub(super) struct Globals {
    symbols: Vec<String>,
    taken: Taken,
}

impl Globals {
    pub fn new(program: &Program) -> Globals {
        let mut taken = Taken::default();
        let mut symbols: Vec<Symbol> = (0..program.symbol_count()).map(Symbol::new).collect();
        sort_by_rank(&mut symbols, |symbol| program.linkage(*symbol) == Linkage::Private);
        let mut names = vec![String::new(); symbols.len()];
        for symbol in symbols {
            let name = program.symbol_name(symbol);
            let unique = taken.claim(name, None);
            names[symbol.index()] =
                spell(if program.linkage(symbol) == Linkage::Private { &unique } else { name }, program);
        }
        Globals { symbols: names, taken }
    }
}

/// The spellings inside one procedure. What has no entry gets its plain name, which need not be unique.
pub(super) struct Names<'a> {
    pub(super) program: &'a Program,
    symbols: &'a [String],
    variables: FxHashMap<Variable, String>,
    slots: Vec<String>,
    labels: Vec<String>,
}

impl<'a> Names<'a> {
    /// For a message about one tree or statement.
    pub fn plain(program: &'a Program) -> Names<'a> {
        Names { program, symbols: &[], variables: FxHashMap::default(), slots: Vec::new(), labels: Vec::new() }
    }

    /// For what lies outside any procedure.
    pub fn global(program: &'a Program, globals: &'a Globals) -> Names<'a> {
        Names { symbols: &globals.symbols, ..Names::plain(program) }
    }

    /// Variables are numbered as they are declared, parameters first, so that the text reads back unchanged.
    pub fn local(program: &'a Program, globals: &'a Globals, procedure: &Procedure) -> Names<'a> {
        let (mut names, mut taken, trees) = (Names::global(program, globals), Taken::default(), &procedure.trees);
        let mut claim = |wanted: &str| spell(&taken.claim(wanted, Some(&globals.taken)), program);
        for tree in procedure.parameters.iter().chain(trees.variables()).filter(|tree| tree.index() < trees.count()) {
            if let Node::Variable(variable) = trees.node(*tree) {
                let number = names.variables.len();
                names.variables.entry(variable).or_insert_with(|| claim(&format!("v{number}")));
            }
        }
        names.slots = (0..trees.slots().len()).map(|number| claim(&format!("s{number}"))).collect();
        names.labels = (0..trees.label_count()).map(|number| claim(&label_name(trees, Label::new(number)))).collect();
        names
    }

    pub fn symbol(&self, symbol: Symbol) -> String {
        match self.symbols.get(symbol.index()) {
            Some(name) => name.clone(),
            None if symbol.index() < self.program.symbol_count() => {
                spell(self.program.symbol_name(symbol), self.program)
            }
            None => format!("symbol{}", symbol.index()),
        }
    }

    pub fn register(&self, register: Register) -> String {
        let name = self.program.register_names().get(register.index());
        name.cloned().unwrap_or_else(|| format!("register{}", register.index()))
    }

    pub fn variable(&self, variable: Variable) -> String {
        self.variables.get(&variable).cloned().unwrap_or_else(|| format!("v{}", variable.index()))
    }

    pub fn slot(&self, slot: Slot) -> String {
        self.slots.get(slot.index()).cloned().unwrap_or_else(|| format!("s{}", slot.index()))
    }

    pub fn label(&self, trees: &Trees, label: Label) -> String {
        self.labels.get(label.index()).cloned().unwrap_or_else(|| spell(&label_name(trees, label), self.program))
    }
}

fn label_name(trees: &Trees, label: Label) -> String {
    trees.label_name(label).map_or_else(|| format!("l{}", label.index()), str::to_owned)
}
