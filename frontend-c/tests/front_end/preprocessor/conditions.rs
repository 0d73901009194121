//! `#if` and its kin.

use super::expanded;

#[test]
fn conditions_are_computed_in_64_bits_by_the_rules_of_c() {
    for condition in [
        "1 + 2 * 3 == 7 && 7 - 2 - 1 == 4 && (1 | 2 ^ 3 & 4) == 3",
        "-7 / 2 == -3 && -7 % 2 == -1 && ~0 == -1 && !0 == 1 && +1",
        "-1 < 0 && -1 > 0u && (0 ? 0u : -1) > 0 && (1u > 0) - 2 < 0",
        "0xFFFFFFFFFFFFFFFF > 0 && 0x7FFFFFFF + 1 > 0 && -1u / 2 == 0x7FFFFFFFFFFFFFFF",
        "-8 >> 1 == -4 && -8u >> 63 == 1 && 1 << 64 == 0 && 8 << -1 == 4 && -1 >> 1u < 0",
        "(-9223372036854775807 - 1) / -1 < 0",
        "010 == 8 && 0b11 == 3 && 1uLL == 1LU",
        "'a' == 97 && '\\n' == 10 && '\\377' < 0 && '\\x41' == 65 && 'ab' == 0x6162 && '\\'' == 39",
        "L'é' == 0xe9 && u'\\u20ac' == 0x20ac && U'a' - 98 > 0",
        "(1 || 1 / 0) && !(0 && 1 % 0) && (1 ? 1 : 1 / 0) && (0 ? 1 / 0 : 1)",
        "(1 ? 2 : 0 ? 3 : 4) == 2 && (0, 1)",
        "unknown == 0 && ONE && defined ONE && defined(ONE) && !defined unknown",
        "KNOWS_ONE",
        "defined __has_include && !__has_attribute(x) && !__has_builtin(x) && !__has_feature(x)",
    ] {
        let start = "#define ONE 1\n#define KNOWS_ONE defined(ONE)";
        let text = format!("{start}\n#if {condition}\nyes\n#endif\n#if !({condition})\nno\n#endif");
        assert_eq!(expanded(&text), "yes", "{condition}");
    }
}

#[test]
fn only_the_first_group_that_holds_is_read() {
    assert_eq!(expanded("#if 0\na\n#elif 1\nb\n#elif 1 / 0\nc\n#else\nd\n#endif"), "b");
    assert_eq!(expanded("#ifdef x\na\n#elifdef x\nb\n#elifndef x\nc\n#endif"), "c");
    assert_eq!(expanded("#if 0\n#if 1\na\n#else\nb\n#endif\n#else\nc\n#endif"), "c");
}

#[test]
fn a_skipped_group_may_hold_anything_but_still_has_comments() {
    let text = "#if 0\ndon't\n#nonsense\n#if (\n#endif\n/*\n#endif\n*/ \"/*\" x #endif\n#\n /**/ %: else\nread\n#endif";
    assert_eq!(expanded(text), "read");
}
