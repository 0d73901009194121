//! Takes the pragmas out of the tokens; gives what `#pragma pack` says at each position.

use ilcg_syntax::source::Diagnostics;

use crate::report::left_out;
use crate::token::{Kind, Names, Token};

/// Pragmas that would change what a program does. Others are passed over, as C says.
const REFUSED: [&str; 4] = ["weak", "redefine_extname", "scalar_storage_order", "ms_struct"];

/// The positions among the tokens where the largest alignment of a member changes, and what it becomes.
pub(super) struct Packings(Vec<(usize, Option<u64>)>);

impl Packings {
    pub(super) fn at(&self, position: usize) -> Option<u64> {
        self.0[..self.0.partition_point(|&(start, _)| start <= position)].last()?.1
    }
}

pub(super) fn take_pragmas(tokens: &mut Vec<Token>, names: &Names, diagnostics: &mut Diagnostics) -> Packings {
    let (mut changes, mut pushed, mut packing, mut position) = (Vec::new(), Vec::new(), None, 0);
    tokens.retain(|token| {
        if token.kind != Kind::Pragma {
            position += 1;
            return true;
        }
        let words = names.text(token.text).split(|mark: char| mark.is_whitespace() || "(),".contains(mark));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let is_alignment = |word: &str| matches!(word, "0" | "1" | "2" | "4" | "8" | "16");
        let alignment = |word: &str| word.parse().ok().filter(|&bytes| bytes > 0);
        match words[..] {
            ["pack"] => packing = None,
            ["pack", "push"] => pushed.push(packing),
            ["pack", "pop"] => packing = pushed.pop().flatten(),
            ["pack", bytes] if is_alignment(bytes) => packing = alignment(bytes),
            ["pack", "push", bytes] if is_alignment(bytes) => {
                pushed.push(std::mem::replace(&mut packing, alignment(bytes)));
            }
            ["pack", ..] => diagnostics.push(left_out(token.place, "such forms of `#pragma pack`")),
            [name, ..] if REFUSED.contains(&name) => {
                diagnostics.push(left_out(token.place, &format!("`{name}` pragmas")));
            }
            _ => {}
        }
        changes.push((position, packing));
        false
    });
    Packings(changes)
}
