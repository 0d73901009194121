//! Takes the runtime's small values; gives the Rust expressions that make them.

use std::fmt::Debug;

use ilcg_runtime::ir::Type;
use ilcg_runtime::machine::{Piece, RegisterId, Template};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

/// The name of a variant that has no fields.
pub(super) fn variant(value: impl Debug) -> Ident {
    format_ident!("{}", format!("{value:?}"))
}

/// A name that Rust accepts after a prefix or in capitals, whatever the description called the thing.
pub(super) fn snake_case(name: &str) -> String {
    let (mut words, mut previous) = (String::new(), '_');
    for character in name.chars().map(|character| if character.is_ascii_alphanumeric() { character } else { '_' }) {
        if character.is_ascii_uppercase() && previous.is_ascii_lowercase() {
            words.push('_');
        }
        if character != '_' || previous != '_' {
            words.push(character.to_ascii_lowercase());
        }
        previous = character;
    }
    let words = words.trim_end_matches('_');
    if words.starts_with(|first: char| first.is_ascii_alphabetic()) { words.to_owned() } else { format!("n{words}") }
}

pub(super) fn index(position: usize) -> Literal {
    Literal::usize_unsuffixed(position)
}

pub(super) fn number(value: impl Into<i128>) -> TokenStream {
    let value = value.into();
    let magnitude = Literal::u128_unsuffixed(value.unsigned_abs());
    if value < 0 { quote!(-#magnitude) } else { quote!(#magnitude) }
}

pub(super) fn option(value: Option<TokenStream>) -> TokenStream {
    value.map_or_else(|| quote!(None), |value| quote!(Some(#value)))
}

pub(super) fn ty(ty: Type) -> TokenStream {
    let (base, lanes) = (variant(ty.base()), number(ty.lanes()));
    if ty.is_vector() {
        quote!(ir::Type::vector(ir::Base::#base, #lanes))
    } else if ty.is_format() {
        quote!(ir::Type::scalar(ir::Base::#base))
    } else {
        let constant = format_ident!("{}", ty.base().name().to_uppercase());
        quote!(ir::Type::#constant)
    }
}

pub(super) fn register(register: RegisterId) -> TokenStream {
    let position = index(register.index());
    quote!(machine::RegisterId::new(#position))
}

pub(super) fn registers(registers: &[RegisterId]) -> TokenStream {
    let positions = registers.iter().map(|register| index(register.index()));
    quote!(machine::RegisterId::list(&[#(#positions),*]))
}

/// A template as the slice that `Template::from_pieces` takes: each text with the parameter after it, if any.
pub(super) fn pieces(template: &Template) -> TokenStream {
    let mut pairs: Vec<(String, Option<usize>)> = Vec::new();
    for piece in &template.0 {
        if pairs.last().is_none_or(|last| last.1.is_some()) {
            pairs.push(Default::default());
        }
        let last = pairs.len() - 1;
        match piece {
            Piece::Text(text) => pairs[last].0.push_str(text),
            Piece::Parameter(position) => pairs[last].1 = Some(*position),
        }
    }
    let pairs = pairs.iter().map(|(text, parameter)| {
        let parameter = option(parameter.map(|position| number(position as u64)));
        quote!((#text, #parameter))
    });
    quote!(&[#(#pairs),*])
}

pub(super) fn template(template: &Template) -> TokenStream {
    let pieces = pieces(template);
    quote!(machine::Template::from_pieces(#pieces))
}
