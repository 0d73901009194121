//! Takes tokens; gives each word that only some editions of C reserve the spelling that all of them do, where it is a
//! keyword. The parser knows only those spellings.

use crate::preprocess::{Settings, Standard};
use crate::token::{Names, Token};

pub(super) fn respell_keywords(tokens: &mut [Token], settings: &Settings, names: &mut Names) {
    let (is_gnu, is_modern) = (!settings.is_strict, settings.standard >= Standard::C99);
    let words = [("asm", is_gnu), ("typeof", is_gnu), ("inline", is_gnu || is_modern), ("restrict", is_modern)];
    let respellings = words.map(|(word, is_keyword)| {
        let plain = names.name(word);
        (plain, if is_keyword { names.name(&format!("__{word}")) } else { plain })
    });
    for token in tokens {
        if let Some(&(_, reserved)) = respellings.iter().find(|(plain, _)| *plain == token.text) {
            token.text = reserved;
        }
    }
}
