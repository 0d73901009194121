//! Takes a template; gives its lines, each cut into a label, or a mnemonic and operands, as the engine cuts assembly.

use ilcg_runtime::machine::{Piece, Template};
use ilcg_runtime::peephole::{Shape, Syntax};

/// Adds a piece, keeping neighbouring texts in one.
pub(super) fn append(template: &mut Template, piece: Piece) {
    match (template.0.last_mut(), piece) {
        (_, Piece::Text(text)) if text.is_empty() => {}
        (Some(Piece::Text(last)), Piece::Text(text)) => last.push_str(&text),
        (_, piece) => template.0.push(piece),
    }
}

/// Cuts a template at each character that `is_cut` picks, and trims the parts.
fn split(template: &Template, mut is_cut: impl FnMut(char) -> bool) -> Vec<Template> {
    let mut parts = Vec::new();
    let mut part = Template::default();
    for piece in &template.0 {
        let Piece::Text(text) = piece else {
            part.0.push(piece.clone());
            continue;
        };
        let mut start = 0;
        for (at, cut) in text.char_indices().filter(|&(_, character)| is_cut(character)) {
            append(&mut part, Piece::Text(text[start..at].to_owned()));
            parts.push(trim(std::mem::take(&mut part)));
            start = at + cut.len_utf8();
        }
        append(&mut part, Piece::Text(text[start..].to_owned()));
    }
    parts.push(trim(part));
    parts
}

pub(super) fn trim(mut template: Template) -> Template {
    if let Some(Piece::Text(first)) = template.0.first_mut() {
        *first = first.trim_ascii_start().to_owned();
    }
    if let Some(Piece::Text(last)) = template.0.last_mut() {
        *last = last.trim_ascii_end().to_owned();
    }
    template.0.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
    template
}

/// The lines that are not blank.
pub(super) fn lines(template: &Template) -> Vec<Template> {
    split(template, |character| character == '\n').into_iter().filter(|line| !line.0.is_empty()).collect()
}

/// The name that a line defines, if it is a label's definition. `:` ends one whatever the assembler's own mark.
pub(super) fn label(line: &Template, syntax: &Syntax) -> Option<Template> {
    let mut name = line.clone();
    let Some(Piece::Text(last)) = name.0.last_mut() else { return None };
    last.pop().filter(|&end| end == ':' || end == char::from(syntax.label_end))?;
    let words = split(&name, |character| character.is_ascii_whitespace());
    <[Template; 1]>::try_from(words).ok().map(|[name]| name).filter(|name| !name.0.is_empty())
}

/// The shape of one line; nothing if its brackets do not pair up.
pub(super) fn shape(line: &Template, syntax: &Syntax) -> Option<Shape> {
    if let Some(name) = label(line, syntax) {
        return Some(Shape::Label(name));
    }
    let mut in_mnemonic = true;
    let mut halves = split(line, |character| {
        let ends = in_mnemonic && (character.is_ascii_whitespace() || character == char::from(syntax.terminator));
        in_mnemonic &= !ends;
        ends
    })
    .into_iter();
    let mnemonic = halves.next()?;
    let (mut depth, mut is_paired) = (0, true);
    let mut operands = halves.next().filter(|rest| !rest.0.is_empty()).map_or(Vec::new(), |rest| {
        split(&rest, |character| {
            depth += u8::try_from(character).map_or(0, |byte| syntax.nesting(byte));
            is_paired &= depth >= 0;
            depth == 0 && character == char::from(syntax.separator)
        })
    });
    if syntax.separator.is_ascii_whitespace() {
        operands.retain(|operand| !operand.0.is_empty());
    }
    (is_paired && depth == 0).then_some(Shape::Instruction(mnemonic, operands))
}
