//! Takes words in any letter case; gives one small number for each.

use rustc_hash::FxHashMap;

/// A word, without regard to letter case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(u32);

impl Name {
    /// A position for tables that have an entry for each name.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Every word seen so far.
#[derive(Default)]
pub struct Names {
    numbers: FxHashMap<Box<str>, Name>,
    lower_case: String,
}

impl Names {
    /// The name of a word. New words are numbered in turn, from 0.
    pub fn intern(&mut self, word: &str) -> Name {
        self.lower_case.clear();
        self.lower_case.push_str(word);
        self.lower_case.make_ascii_lowercase();
        if let Some(&name) = self.numbers.get(self.lower_case.as_str()) {
            return name;
        }
        let name = Name(self.numbers.len() as u32);
        self.numbers.insert(self.lower_case.as_str().into(), name);
        name
    }

    /// Every name with its word in lower case, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Name, &str)> {
        self.numbers.iter().map(|(word, &name)| (name, &**word))
    }
}
