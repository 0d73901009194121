//! Takes MDL's patterns; gives rules over the registers and effects of `z80-assembly.ilc`.
//!
//! ```text
//! pattern: Replace cp 0 with or a        rule cp02ora()
//! name: cp02ora                            matches[line0: 'cp ' is0]
//! 0: cp 0                                  where[dead(line0, NF, PF)]
//! replacement:                             becomes['or a']
//! 0: or a                                  says['Replace cp 0 with or a'];
//! constraints:
//! flagsNotUsedAfter(0,N,P/V)
//! ```
//!
//! `parse` reads the file. `lines` translates what a pattern matches and prints, and `constraints` what must hold.

mod constraints;
mod lines;
mod parse;

use std::collections::HashMap;

use ilcg_runtime::peephole::Member;
use ilcg_syntax::Description;
use ilcg_syntax::source::{Diagnostic, Source};

use self::parse::Pattern;
use super::document::{Document, Entry};
use super::files::Reader;
use super::term::{TRUE, Term};
use super::writing::identifier;
use super::{Fallible, refuse};

/// The shipped file that describes the processor.
const PROCESSOR: &str = "z80-assembly.ilc";
/// What MDL's users write in comments to keep it away from lines.
const ANNOTATIONS: &str = "assembly protect['mdl:no-opt'|'mdl:self-modifying'|'mdl:no-opt-start' 'mdl:no-opt-end'];";
/// MDL loads a pattern with this tag only if it is asked to.
const OPTIONAL_TAG: &str = "cpc";
/// How many rules one parameterized pattern may become.
const MOST_VARIANTS: usize = 256;
/// How large a pattern may be.
const MOST_PARTS: usize = 500;

/// The words that the processor's description knows.
struct Vocabulary(Description);

impl Vocabulary {
    /// The description's name for the register that is spelt so.
    fn register(&self, text: &str) -> Option<&str> {
        let found = self.0.registers.iter().rfind(|register| register.text.eq_ignore_ascii_case(text));
        found.map(|register| register.name.as_str())
    }

    /// The description names each flag by its first letter and an F.
    fn flag(&self, text: &str) -> Option<&str> {
        let mut names = self.0.convention.flags.iter().map(|flag| self.0.registers[flag.index()].name.as_str());
        let text = text.to_ascii_uppercase();
        names.find(|name| name.strip_suffix('F') == Some(text.strip_suffix("/V").unwrap_or(&text)))
    }

    /// A register, condition or mnemonic in small letters; any other word as it is.
    fn spelling(&self, word: &str) -> String {
        let small = word.to_ascii_lowercase();
        let mut members = self.0.rules.classes.iter().flat_map(|class| &class.0);
        let is_known = self.register(word.trim_end_matches('\'')).is_some()
            || members.any(|member| matches!(member, Member::Text(known) if *known == small));
        if is_known { small } else { word.to_owned() }
    }
}

pub(super) fn translate(source: &Source, reader: &mut Reader, document: &mut Document) -> Fallible<()> {
    let mut patterns = Vec::new();
    parse::parse(source, reader, &mut patterns)?;
    let processor = ilcg_syntax::shipped_source(PROCESSOR).expect("it is shipped");
    let loaded = ilcg_syntax::load_rules_text("/imported/processor.ilc", processor.text());
    let vocabulary = Vocabulary(loaded.description.expect("shipped files load"));
    document.preamble += &format!("include '{PROCESSOR}';\n\n{ANNOTATIONS}\n");
    document.reserve_names(processor.text());
    document.add_library(include_str!("library.ilc"));
    // For each name, the condition under which an earlier pattern has taken it.
    let mut taken: HashMap<&str, Term> = HashMap::new();
    for pattern in &patterns {
        let mut is_loaded = pattern.tags.iter().fold(TRUE, |all, tag| all.and(switch(tag, document)));
        if let Some(name) = &pattern.name {
            let earlier = taken.remove(name.as_str()).unwrap_or(TRUE.negated());
            taken.insert(name, earlier.clone().or(is_loaded.clone()));
            is_loaded = earlier.negated().and(is_loaded);
        }
        let unnamed = format!("pattern_{}", reader.line(pattern.span));
        let rule = |variant: &Pattern| {
            let rule = lines::Translator::new(variant, &vocabulary, document).rule(is_loaded.clone())?;
            Ok(rule.declare(&document.fresh_name(variant.name.as_deref().unwrap_or(&unnamed))))
        };
        let translation = match is_loaded.constant() {
            Some(0) => Err(Diagnostic::error(None, "MDL ignores it, since an earlier pattern has the same name")
                .hint("give it a name of its own")),
            _ => variants(pattern).and_then(|variants| variants.iter().map(rule).collect::<Fallible<Vec<_>>>()),
        };
        document.entries.push(Entry {
            title: pattern.name.as_ref().map_or("this pattern".to_owned(), |name| format!("the pattern `{name}`")),
            span: pattern.span,
            remarks: pattern.remarks.clone(),
            translation: translation.map(|rules| rules.join("\n\n")),
        });
    }
    Ok(())
}

/// The condition that switches the patterns with a tag on or off.
fn switch(tag: &str, document: &mut Document) -> Term {
    let name = identifier(&format!("tag {tag}"));
    let value = if tag == OPTIONAL_TAG { "0 = 1" } else { "1 = 1" };
    let remark = super::writing::comment(&format!("Whether the patterns tagged `{tag}` apply."));
    document.define(&name, format!("{remark}\nconstraint {name}() means[{value}];"));
    Term::call(&name, [])
}

/// A pattern for each choice of its parameters.
fn variants(pattern: &Pattern) -> Fallible<Vec<Pattern>> {
    let arguments = pattern.constraints.iter().map(|constraint| 1 + constraint.arguments.len()).sum::<usize>();
    if pattern.lines.len() + pattern.replacement.len() + arguments > MOST_PARTS {
        return refuse(pattern.span, format!("it has more than {MOST_PARTS} lines and arguments"));
    }
    let mut variants = vec![pattern.clone()];
    for (variable, values) in &pattern.parameters {
        if variants.len() * values.len() > MOST_VARIANTS {
            return refuse(pattern.span, format!("its parameters make more than {MOST_VARIANTS} patterns"));
        }
        variants = variants.iter().flat_map(|one| values.iter().map(|value| one.with(variable, value))).collect();
    }
    Ok(variants)
}
