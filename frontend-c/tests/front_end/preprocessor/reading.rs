//! From a file's bytes to its tokens, and back to text.

use frontend_c::Source;
use frontend_c::preprocess::{ListingForm, PREPROCESSED_MARK, Settings};

use super::{expanded, flat, listing, refusal, source, summary};

#[test]
fn every_way_of_saving_a_file_gives_the_same_tokens_and_places() {
    let savings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("{text}\n\x1a").into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let text = "#define two 1 + \\\n 1 // é\ntwo __LINE__";
    for save in savings {
        let read = |text: &str| Source::from_bytes("test.c", &save(text)).unwrap();
        assert_eq!(flat(&read(text), &Settings::default()), "1 + 1 3");
        assert_eq!(summary(&refusal(&read(&format!("{text}\n#\\\n  error é")))), ["5:3 #error é"]);
    }
}

#[test]
fn a_literal_keeps_bytes_that_are_not_utf_8() {
    let source = Source::from_bytes("test.c", b"\"caf\xe9\"").unwrap();
    assert_eq!(listing(&source, &Settings::default(), ListingForm::Plain).text, b"\"caf\xe9\"\n");
}

#[test]
fn lines_are_spliced_anywhere() {
    assert_eq!(expanded("#def\\\nine a\\  \nb 1\nab +\\\n+ \"x\\\ny\" /\\\n* *\\\n/ // \\\nhidden"), "1 ++ \"xy\"");
}

#[test]
fn trigraphs_need_a_strict_standard_and_digraphs_do_not() {
    let (text, mut settings) = (source("%:define a <:1:>\na \"???!??\" ??/\nb"), Settings::default());
    assert_eq!(flat(&text, &settings), "<:1:> \"???!??\" ??/ b");
    settings.is_strict = true;
    assert_eq!(flat(&text, &settings), "<:1:> \"?|??\" b");
}

#[test]
fn identifiers_may_hold_dollars_and_any_letters() {
    assert_eq!(
        expanded("#define caf\\u00e9 1\n#define $x 2\n#define x 3\ncafé $x x$ 1.x 0xe+x “x”"),
        "1 2 x$ 1.x 0xe+x “3”"
    );
}

#[test]
fn markers_keep_the_lines_of_the_source() {
    let text = format!("#define f(x) x\n  f(a\n) b\n\nc{}d\n#line 5 \"e.y\"\ne", "\n".repeat(20));
    let printed = listing(&source(&text), &Settings::default(), ListingForm::Marked).text;
    assert_eq!(str::from_utf8(&printed).unwrap(), "# 2 \"test.c\"\na b\n\n\nc\n# 25 \"test.c\"\nd\n# 5 \"e.y\"\ne\n");
}

#[test]
fn marked_text_is_not_preprocessed_twice() {
    let mut settings = Settings::default();
    settings.is_strict = true;
    settings.first_includes.push("missing.h".into());
    assert_eq!(flat(&source(&format!("{PREPROCESSED_MARK}\n__STDC__ \"??!\"")), &settings), "__STDC__ \"??!\"");
}
