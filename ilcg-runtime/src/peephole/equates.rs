//! Takes a name; gives the number that the text equates it to, as in `size: equ 4` and `size equ 4`.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::listing::{END, Kind, Listing};
use super::text::is_word;

/// How many definitions are followed for one name, since they may go round in a circle.
const MOST_DEFINITIONS: u32 = 32;

impl Listing<'_> {
    pub fn value_of(&self, name: &str) -> Option<i64> {
        if self.engine.index.equates.is_empty() { None } else { self.follow(name, &Cell::new(MOST_DEFINITIONS)) }
    }

    fn follow(&self, name: &str, allowance: &Cell<u32>) -> Option<i64> {
        let definition = self.equates.get_or_init(|| self.find_equates()).get(name)?.as_ref()?;
        allowance.set(allowance.get().checked_sub(1)?);
        let sum = self.engine.rules.syntax.sum(definition, &|name| self.follow(name, allowance))?;
        sum.symbol.is_none().then_some(sum.offset)
    }

    fn find_equates(&self) -> FxHashMap<String, Option<String>> {
        let mut found = FxHashMap::default();
        for id in self.between(self[END].next, END) {
            let (name, rest) = match self[id].kind {
                Kind::Label if self[self[id].next].follows_label => (self.word(id), self.statement(self[id].next)),
                Kind::Instruction => (self.word(id), self.statement(id)[self.word(id).len()..].trim_ascii_start()),
                _ => continue,
            };
            let value = self.engine.index.equates.iter().find_map(|word| {
                let (start, value) = rest.split_at_checked(word.len())?;
                let runs_on = word.bytes().all(is_word) && value.bytes().next().is_some_and(is_word);
                (start.eq_ignore_ascii_case(word) && !runs_on).then_some(value)
            });
            if let Some(value) = value {
                found.entry(name.to_owned()).and_modify(|known| *known = None).or_insert(Some(value.to_owned()));
            }
        }
        found
    }
}
