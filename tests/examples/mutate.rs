//! Measures `verify`: makes 100 one-token changes to the shipped machines' templates, and counts those that it catches.
//!
//! `cargo run --release --example mutate [SEED]`. A change that the assembler refuses is too easy, and is not counted.
//! Changes that cannot alter behaviour are not made: see [`SYNONYMS`], [`HARMLESS`] and [`is_symmetric`].

use std::process::ExitCode;

use fastrand::Rng;
use ilcg_gen::verify::{self, Fault, Options, Verdict};
use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::Piece;
use ilcg_syntax::Description;
use ilcg_syntax::description::{Class, Meaning, Member, OperationId, Pattern, PatternId, Value};

const MUTANTS: usize = 100;
const MUST_CATCH: usize = 98;

/// Mnemonics that do the same to the bits, whatever their names say of types. AVX spells each with a `v` before it.
const SYNONYMS: &[&[&str]] = &[
    &["movaps", "movups", "movdqa", "movdqu"],
    &["xorps", "xorpd", "pxor"],
    &["andps", "andpd", "pand"],
    &["orps", "orpd", "por"],
    &["andnps", "andnpd", "pandn"],
    &["broadcastss", "pbroadcastd"],
    &["broadcastsd", "pbroadcastq"],
];

/// Changes that make no difference in one pattern.
const HARMLESS: &[(&str, &str)] = &[
    // The address of a number is that number.
    ("Set", "li to lla"),
    // `test` clears the carry, so only the zero flag counts.
    ("BranchOnBits", "e to be"),
    ("BranchOnBits", "ne to a"),
    // A register equals itself in lanes of any width.
    ("AllOnes", "pcmpeqd to pcmpeqb"),
    ("AllOnes", "vpcmpeqd to vpcmpeqb"),
    // Of a shift left and back, either may be done in wider lanes: what crosses between lanes is zero, or is shifted out.
    ("NarrowShorts", "vpsllw to vpsllq"),
    ("StoreLongsAsBytes", "vpsrld to vpsrlq"),
    ("StoreShortsAsBytes", "psrlw to psrlq"),
    // Only the lowest lane counts.
    ("SingleNegate", "pslld to psllq"),
    ("Float", "xorps to pcmpeqd"),
    // 0 and 1 extend alike with either sign.
    ("Truth", "movzx to movsx"),
];

type Mutation = fn(&mut Description, PatternId, &mut Rng) -> Option<String>;
const KINDS: [(&str, Mutation); 4] =
    [("mnemonic", mnemonic), ("order", order), ("width", width), ("condition", condition)];

fn main() -> ExitCode {
    let seed = std::env::args().nth(1).map_or(1, |seed| seed.parse().expect("the seed is a number"));
    let load =
        |name: &&str| ilcg_syntax::load_shipped(name).and_then(|loaded| loaded.description).expect("it is shipped");
    let machines: Vec<Description> = ilcg_tests::HOSTED.iter().map(load).collect();
    let (mut random, mut tried) = (Rng::with_seed(seed), std::collections::HashSet::new());
    let (mut counted, mut caught, mut refused) = (0, 0, 0);
    while counted < MUTANTS {
        // Each kind gets an equal share.
        let (kind, mutate) = KINDS[counted % KINDS.len()];
        let mut mutant = random.choice(&machines).expect("there are machines").clone();
        let id = random.choice(mutant.order.clone()).expect("there are instructions");
        let Some(change) = mutate(&mut mutant, id, &mut random) else { continue };
        let title = format!("{} {} {kind}: {change}", mutant.name, mutant.patterns[id.0].name);
        if HARMLESS.contains(&(mutant.patterns[id.0].name.as_str(), change.as_str())) || !tried.insert(title.clone()) {
            continue;
        }
        let (only, mut options) = ([id], Options::default());
        options.only = Some(&only);
        let verdict =
            verify::verify(&mutant, &options).unwrap_or_else(|error| panic!("{title}: {error}")).verdicts.remove(0).1;
        eprint!("\r{counted} of {MUTANTS}\r");
        match verdict {
            Verdict::Failed(findings) if findings[0].differences[0].fault == Fault::Rejected => refused += 1,
            Verdict::Failed(_) => (counted, caught) = (counted + 1, caught + 1),
            _ => {
                counted += 1;
                println!("missed: {title}");
            }
        }
    }
    println!("caught {caught} of {MUTANTS} changes that assemble, and all {refused} that do not");
    if caught >= MUST_CATCH { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A word in a template's text.
struct Word {
    piece: usize,
    start: usize,
    text: String,
    /// Whether it is all of the first word of a line.
    is_mnemonic: bool,
}

fn words(pattern: &Pattern) -> Vec<Word> {
    let mut words = Vec::new();
    for (piece, text) in pattern.template.0.iter().enumerate() {
        let Piece::Text(text) = text else { continue };
        let mut start = 0;
        for word in text.split([' ', '\n', ',']) {
            let before = text[..start].trim_end_matches(' ');
            let starts_line = before.ends_with('\n') || (piece == 0 && before.is_empty());
            let is_whole = start + word.len() < text.len() || piece + 1 == pattern.template.0.len();
            words.extend((!word.is_empty()).then(|| Word {
                piece,
                start,
                text: word.to_owned(),
                is_mnemonic: starts_line && is_whole,
            }));
            start += word.len() + 1;
        }
    }
    words
}

fn replace(pattern: &mut Pattern, word: &Word, other: &str) -> Option<String> {
    let Piece::Text(text) = &mut pattern.template.0[word.piece] else { return None };
    text.replace_range(word.start..word.start + word.text.len(), other);
    Some(format!("{} to {other}", word.text))
}

fn are_synonyms(first: &str, second: &str) -> bool {
    let [first, second] = [first, second].map(|name| name.trim_start_matches('v'));
    first == second || SYNONYMS.iter().any(|group| group.contains(&first) && group.contains(&second))
}

/// Puts another of the description's mnemonics in place of one.
fn other_mnemonic(description: &mut Description, id: PatternId, is_near: bool, random: &mut Rng) -> Option<String> {
    let mnemonics = |pattern: &Pattern| words(pattern).into_iter().filter(|word| word.is_mnemonic).collect::<Vec<_>>();
    let word = random.choice(mnemonics(&description.patterns[id.0]))?;
    let others =
        description.order.iter().flat_map(|other| mnemonics(&description.patterns[other.0])).map(|other| other.text);
    let differs_at_end =
        |other: &String| other.len() == word.text.len() && other[..other.len() - 1] == word.text[..other.len() - 1];
    let others: Vec<String> =
        others.filter(|other| !are_synonyms(other, &word.text) && differs_at_end(other) == is_near).collect();
    replace(&mut description.patterns[id.0], &word, &random.choice(others)?)
}

fn mnemonic(description: &mut Description, id: PatternId, random: &mut Rng) -> Option<String> {
    if random.bool() {
        other_mnemonic(description, id, false, random)
    } else {
        other_operation(description, id, false, random)
    }
}

fn condition(description: &mut Description, id: PatternId, random: &mut Rng) -> Option<String> {
    other_operation(description, id, true, random)
}

/// Makes one operation print as another, in this pattern alone.
fn other_operation(
    description: &mut Description,
    id: PatternId,
    is_comparison: bool,
    random: &mut Rng,
) -> Option<String> {
    let Class::Members(members) = &mut random.choice(&mut description.patterns[id.0].parameters)?.class else {
        return None;
    };
    let member = random.choice(members)?;
    let Member::Operation(own) = *member else { return None };
    let mut operation = description.operations[own.0].clone();
    let other = random.choice(&description.operations)?;
    if other.text == operation.text || [other, &operation].iter().any(|it| it.operator.is_comparison() != is_comparison)
    {
        return None;
    }
    let change = format!("{} to {}", operation.text, other.text);
    operation.text.clone_from(&other.text);
    *member = Member::Operation(OperationId(description.operations.len()));
    description.operations.push(operation);
    Some(change)
}

/// Changes a type's name, whether written out or a parameter, or else the last letter of a mnemonic.
fn width(description: &mut Description, id: PatternId, random: &mut Rng) -> Option<String> {
    let (names, pattern) = (&description.type_names, &mut description.patterns[id.0]);
    let name = random.choice(names.values())?;
    let piece = random.usize(..pattern.template.0.len().max(1));
    if let Some(&Piece::Parameter(position)) = pattern.template.0.get(piece) {
        let (parameter, Class::Members(members)) = (&pattern.parameters[position], &pattern.parameters[position].class)
        else {
            return None;
        };
        let own: Vec<&String> = members.iter().map(|member| names.get(&member.as_type()?)).collect::<Option<_>>()?;
        let is_type =
            pattern.meaning_text.contains(&format!("{})", parameter.name)) && own.iter().any(|own| *own != name);
        let change = is_type.then(|| format!("{} to {name}", parameter.name))?;
        pattern.template.0[piece] = Piece::Text(name.clone());
        return Some(change);
    }
    let word = random.choice(words(pattern))?;
    if word.text != *name && names.values().any(|known| *known == word.text) {
        return replace(pattern, &word, name);
    }
    other_mnemonic(description, id, true, random)
}

/// Exchanges two operands of one line.
fn order(description: &mut Description, id: PatternId, random: &mut Rng) -> Option<String> {
    let pattern = &description.patterns[id.0];
    let first = random.usize(..pattern.template.0.len().max(1));
    let [Piece::Parameter(left), Piece::Text(comma), Piece::Parameter(right), ..] = pattern.template.0.get(first..)?
    else {
        return None;
    };
    if comma.trim() != "," || left == right || is_symmetric(description, pattern, [*left, *right]) {
        return None;
    }
    let change =
        format!("{} with {} at piece {first}", pattern.parameters[*left].name, pattern.parameters[*right].name);
    description.patterns[id.0].template.0.swap(first, first + 2);
    Some(change)
}

/// Whether two parameters are the operands of an operator that always commutes, and neither is the destination.
fn is_symmetric(description: &Description, pattern: &Pattern, pair: [usize; 2]) -> bool {
    fn parameter(value: &Value) -> Option<usize> {
        match value {
            Value::Parameter(position) => Some(*position),
            Value::Cast(_, inner) | Value::Deref(inner) | Value::Monadic(_, inner) => parameter(inner),
            _ => None,
        }
    }
    let mut pending = match &pattern.meaning {
        Meaning::Assign(destination, source) if !parameter(destination).is_some_and(|it| pair.contains(&it)) => {
            vec![source]
        }
        Meaning::If(condition, _) => vec![condition],
        _ => Vec::new(),
    };
    let commutes = |member: &Member| matches!(member, Member::Operation(id) if description.operations[id.0].operator.commutes(Type::INT32));
    while let Some(value) = pending.pop() {
        let (is_commutative, left, right) = match value {
            Value::Cast(_, inner) | Value::Monadic(_, inner) => {
                pending.push(inner);
                continue;
            }
            Value::Dyadic(operator, left, right) => (operator.commutes(Type::INT32), left, right),
            Value::Operation(position, left, right) => (
                matches!(&pattern.parameters[*position].class, Class::Members(members) if members.iter().all(commutes)),
                left,
                right,
            ),
            _ => continue,
        };
        if is_commutative && pair.iter().all(|it| [parameter(left), parameter(right)].contains(&Some(*it))) {
            return true;
        }
        pending.extend([&**left, &**right]);
    }
    false
}
