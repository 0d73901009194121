//! Takes the parts of an ILCG declaration; gives its text, laid out as a person would.

use std::fmt;

use super::term::{TRUE, Term};

const WIDTH: usize = 120;
/// A longer string is written as several.
const LONGEST_STRING: usize = 100;

/// No instruction is taken to have more operands than this.
const MOST_OPERANDS: usize = 6;

/// The words that mean something else in a rule, or at the start of a line.
const RESERVED: &str = "AND MOD NOT OR XOR ahead alias any at becomes char choose count dead div flags formula given \
    if in instruction instructionset join label matches means memory number once operation pattern register reserved \
    straight tail text unchanged unused upto where";

/// The nearest thing to a name that ILCG allows.
pub(super) fn identifier(name: &str) -> String {
    let words: Vec<&str> = name.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').collect();
    let joined = words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    match joined.bytes().next() {
        None | Some(b'0'..=b'9') => format!("_{joined}"),
        _ if RESERVED.split(' ').any(|word| word == joined) => joined + "_",
        _ => joined,
    }
}

pub(super) fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\\', r"\\").replace('\'', r"\x27").replace('\n', r"\n").replace('\t', r"\t"))
}

pub(super) fn comment(text: &str) -> String {
    let text = text.replace("*/", "* /");
    let mut lines = Vec::new();
    for line in text.trim().lines() {
        let mut filled = String::new();
        for word in line.trim_start().trim_start_matches('*').split_whitespace() {
            if !filled.is_empty() && filled.len() + word.len() + 7 > WIDTH {
                lines.push(std::mem::take(&mut filled));
            }
            filled.extend([if filled.is_empty() { "" } else { " " }, word]);
        }
        lines.push(filled);
    }
    format!("/* {} */", lines.join("\n   ")).lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Text(String),
    Name(String),
}

/// Text with parameters in it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Template(Vec<Piece>);

impl Template {
    pub fn text(&mut self, text: &str) {
        match self.0.last_mut() {
            _ if text.is_empty() => {}
            Some(Piece::Text(last)) => last.push_str(text),
            _ => self.0.push(Piece::Text(text.to_owned())),
        }
    }

    pub fn name(&mut self, name: &str) {
        self.0.push(Piece::Name(name.to_owned()));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Template {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut words = Vec::new();
        for piece in &self.0 {
            match piece {
                Piece::Name(name) => words.push(name.clone()),
                Piece::Text(text) => {
                    let mut string = String::new();
                    for word in text.split_inclusive(' ') {
                        if !string.is_empty() && string.len() + word.len() > LONGEST_STRING {
                            words.push(quote(&std::mem::take(&mut string)));
                        }
                        string.push_str(word);
                    }
                    words.push(quote(&string));
                }
            }
        }
        formatter.write_str(&words.join(" "))
    }
}

/// A parameter's class and name.
pub(super) type Parameter = (String, String);

/// A declaration with each clause on a line of its own, or all on one if `is_brief` and they fit.
pub(super) fn declaration(head: &str, parameters: &[Parameter], clauses: &[(&str, String)], is_brief: bool) -> String {
    let parameters: Vec<String> = parameters.iter().map(|(class, name)| format!("{class} {name}")).collect();
    let mut lines = vec![format!("{head}({})", parameters.join(", "))];
    lines.extend(clauses.iter().map(|(word, content)| format!("{word}[{content}]")));
    let whole = lines.join(" ") + ";";
    if is_brief && whole.len() <= WIDTH {
        return whole;
    }
    let indented = lines.iter().enumerate().map(|(position, line)| wrap(line, if position == 0 { 0 } else { 2 }));
    indented.collect::<Vec<_>>().join("\n") + ";"
}

/// What matches an instruction with this mnemonic, whatever its operands.
pub(super) fn with_any_operands(mnemonic: &str, separator: &str) -> String {
    let operands = |count: usize| vec!["any"; count].join(&format!(" {} ", quote(separator)));
    let longer = (1..=MOST_OPERANDS).map(|count| format!(" | {mnemonic} ' ' {}", operands(count)));
    format!("{mnemonic}{}", longer.collect::<String>())
}

/// The same as a sequence.
pub(super) fn any_operands(separator: &str) -> String {
    let parameter = ("any".to_owned(), "m".to_owned());
    declaration("sequence anyOperands", &[parameter], &[("matches", with_any_operands("m", separator))], false)
}

/// The clauses of a rule.
pub(super) struct Rule {
    pub parameters: Vec<Parameter>,
    pub matches: Vec<String>,
    pub condition: Term,
    /// Nothing for a rule that only reports.
    pub becomes: Option<Vec<String>>,
    pub says: Template,
}

impl Rule {
    pub fn declare(&self, name: &str) -> String {
        let mut clauses = vec![("matches", self.matches.join(", "))];
        clauses.extend((self.condition != TRUE).then(|| ("where", self.condition.to_string())));
        clauses.extend(self.becomes.as_ref().map(|lines| ("becomes", lines.join(", "))));
        clauses.extend((!self.says.is_empty()).then(|| ("says", self.says.to_string())));
        declaration(&format!("rule {name}"), &self.parameters, &clauses, false)
    }
}

/// Breaks a line outside its strings: between list items or conditions if it can, and as little nested as it can.
fn wrap(line: &str, indentation: usize) -> String {
    let (mut text, mut rest, mut margin) = (String::new(), line, indentation);
    while margin + rest.len() >= WIDTH {
        let (mut depth, mut in_string, mut best) = (0, false, None);
        for (at, byte) in rest.bytes().enumerate() {
            in_string ^= byte == b'\'';
            depth += if in_string { 0 } else { i32::from(b"([".contains(&byte)) - i32::from(b")]".contains(&byte)) };
            if margin + at > WIDTH && best.is_some() {
                break;
            } else if byte == b' ' && !in_string {
                let is_joint = rest[..at].ends_with(',')
                    || [" AND ", " OR ", " | "].iter().any(|word| rest[at..].starts_with(word));
                best = best.max(Some((at > WIDTH / 3, is_joint, -depth, at)));
            }
        }
        let Some((.., at)) = best else { break };
        text.extend([&" ".repeat(margin), &rest[..at], "\n"]);
        (rest, margin) = (&rest[at + 1..], 4);
    }
    text + &" ".repeat(margin) + rest
}
