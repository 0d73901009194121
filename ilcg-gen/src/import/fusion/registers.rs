//! Takes `basetype` and `aliastype` declarations; gives ILCG's registers and aliases, with a set for each type.

use std::collections::HashSet;

use ilcg_syntax::source::Diagnostic;
use indexmap::IndexMap;

use super::parse::{TypeDeclaration, numbered};
use crate::import::Fallible;
use crate::import::writing::identifier;

/// ILCG tells two aliases of the same bits apart by their types.
const ALIAS_TYPES: [&str; 3] = ["doubleword", "int64", "uint64"];

/// For each type, the names of each register; the first is its own.
pub(super) struct Registers(IndexMap<String, Vec<Vec<String>>>);

impl Registers {
    /// A later `basetype` takes the place of an earlier one of its name, and of that one's aliases.
    pub fn new(declarations: &[TypeDeclaration]) -> Fallible<Registers> {
        let mut types: IndexMap<String, Vec<Vec<String>>> = IndexMap::new();
        for TypeDeclaration { name, span, is_alias, registers } in declarations {
            let refuse = |message: String| Err(Diagnostic::error(*span, message));
            match types.get_mut(name) {
                _ if !is_alias => _ = types.insert(name.clone(), registers.clone()),
                None => return refuse(format!("no `basetype` has declared `{name}`")),
                Some(known) if known.len() < registers.len() => {
                    return refuse(format!(
                        "`{name}` has {} registers, but this names {}",
                        known.len(),
                        registers.len()
                    ));
                }
                Some(known) => {
                    for (names, more) in known.iter_mut().zip(registers) {
                        names.extend(more.iter().filter(|name| !names.contains(name)).cloned().collect::<Vec<_>>());
                    }
                }
            }
            let mut seen = HashSet::new();
            if let Some(twice) = types.values().flatten().flatten().find(|name| !seen.insert(*name)) {
                return refuse(format!("two registers are called `{twice}`"));
            } else if types[name].iter().any(|names| names.len() > ALIAS_TYPES.len() + 1) {
                return refuse(format!("a register can have {} aliases at most", ALIAS_TYPES.len()));
            }
        }
        Ok(Registers(types))
    }

    pub fn has_type(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn has_register(&self, name: &str) -> bool {
        self.0.values().flatten().flatten().any(|known| known == name)
    }

    pub fn declare(&self) -> String {
        let mut text = String::new();
        for (ty, registers) in &self.0 {
            let family = |run: &[(&str, &str)], of_parents: bool| {
                let [first, last] =
                    [run[0], run[run.len() - 1]].map(|(own, parent)| if of_parents { parent } else { own });
                match numbered(first).zip(numbered(last)).filter(|_| run.len() > 1) {
                    Some(((stem, low), (_, high))) => {
                        (format!("{}{{{low}..{high}}}", identifier(&format!("{ty}_{stem}"))), format!("{stem}{{}}"))
                    }
                    None => (identifier(&format!("{ty}_{first}")), first.to_owned()),
                }
            };
            let mut members = Vec::new();
            text.push('\n');
            for rank in 0..=ALIAS_TYPES.len() {
                let pairs: Vec<(&str, &str)> =
                    registers.iter().filter_map(|names| Some((names.get(rank)?.as_str(), names[0].as_str()))).collect();
                for run in pairs.chunk_by(|one, next| follows(one.0, next.0) && follows(one.1, next.1)) {
                    let ((name, spelling), (parents, _)) = (family(run, false), family(run, true));
                    text += &match rank.checked_sub(1).map(|alias| ALIAS_TYPES[alias]) {
                        None => format!("register doubleword {name} assembles['{spelling}'];\n"),
                        Some(ty) => format!("alias register {ty} {name} = {parents}(0:63) assembles['{spelling}'];\n"),
                    };
                    members.extend((rank == 0).then_some(name));
                }
            }
            text += &format!("pattern {} means[{}];\n", identifier(ty), members.join("|"));
        }
        text
    }
}

fn follows(one: &str, next: &str) -> bool {
    numbered(one).zip(numbered(next)).is_some_and(|(one, next)| one.0 == next.0 && one.1.checked_add(1) == Some(next.1))
}
