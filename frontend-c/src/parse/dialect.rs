//! Takes tokens; gives each word that only some editions of C reserve the spelling that all of them do, where it is a
//! keyword. The parser knows only those spellings.

use crate::preprocess::{Settings, Standard};
use crate::token::{Names, Token};

pub(super) fn respell_keywords(tokens: &mut [Token], settings: &Settings, names: &mut Names) {
    let (is_gnu, is_modern) = (!settings.is_strict, settings.standard >= Standard::C99);
    for (word, is_keyword) in
        [("asm", is_gnu), ("typeof", is_gnu), ("inline", is_gnu || is_modern), ("restrict", is_modern)]
    {
        let (plain, reserved) = (names.name(word), names.name(&format!("__{word}")));
        tokens.iter_mut().filter(|token| is_keyword && token.text == plain).for_each(|token| token.text = reserved);
    }
}
