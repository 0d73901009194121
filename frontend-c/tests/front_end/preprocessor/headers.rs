//! Where headers are found, and when they are read again.

use std::fs;

use frontend_c::Source;
use frontend_c::preprocess::{ListingForm, Settings, list};
use tempfile::TempDir;

use super::{by_gcc, expanded, flat, gcc, listing, refusal, source, squeezed};
use crate::HOSTED;

/// Writes the files, and gives the first as a source.
fn project(files: &[(&str, &str)]) -> (TempDir, Source) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        fs::write(folder.path().join(name), text).unwrap();
    }
    let source = Source::read(folder.path().join(files[0].0)).unwrap();
    (folder, source)
}

#[test]
fn folders_are_searched_in_their_order() {
    let (folder, source) = project(&[
        ("main.c", "#include \"x.h\"\n;\n#include <x.h>"),
        ("x.h", "near\n#include_next \"x.h\""),
        ("quote/x.h", "quote\n#include_next <x.h>"),
        ("user/x.h", "user\n#include_next <x.h>"),
        ("system/x.h", "system\n#include_next <x.h>"),
        ("last/x.h", "last __has_include_next(<x.h>)"),
    ]);
    let mut settings = Settings::default();
    settings.last_folders.push(folder.path().join("last"));
    settings.system_folders.push(folder.path().join("system"));
    // A system folder keeps its place, even if `-I` names it too.
    settings.include_folders.extend(["system", "user"].map(|name| folder.path().join(name)));
    settings.quote_folders.push(folder.path().join("quote"));
    assert_eq!(flat(&source, &settings), "near quote user system last 0 ; user system last 0");
    let headers = listing(&source, &settings, ListingForm::Plain).headers;
    assert_eq!(headers.iter().map(|it| it.is_system).collect::<Vec<_>>(), [false, false, false, true, true]);
}

#[test]
fn a_quoted_name_is_looked_for_beside_the_file_that_includes_it() {
    let (_folder, source) = project(&[
        ("main.c", "#define quote(x) #x\n#include quote(sub/a.h)\n#include \"sub//b.h\""),
        ("sub/a.h", "#include \"b.h\""),
        ("sub/b.h", "inner __INCLUDE_LEVEL__"),
        ("b.h", "outer"),
    ]);
    assert_eq!(flat(&source, &Settings::default()), "inner 2 inner 1");
}

#[test]
fn the_standard_folders_can_be_left_out() {
    let text = "#define name <stdio.h>\n__has_include(<stddef.h>) __has_include(name) __has_include(\"no/such.h\")";
    assert_eq!(expanded(text), "1 1 0");
    let mut settings = Settings::default();
    settings.omits_standard_folders = true;
    assert_eq!(flat(&source(text), &settings), "0 0 0");
}

#[test]
fn a_header_is_skipped_only_if_its_guard_covers_all_of_it_and_is_still_defined() {
    for (header, expected) in [
        ("/**/\n#ifndef G\n#define G\na\n#endif\n/**/", "a ; a"),
        ("b\n#ifndef G\n#define G\na\n#endif", "b a b ; b a"),
        ("#undef G\n#ifndef G\n#define G\na\n#endif", "a a ; a"),
        ("#ifndef G\n#define G\na\n#endif\nb", "a b b ; a b"),
        ("#ifndef G\n#define G\na\n#else\nb\n#endif", "a b ; a"),
        ("#ifdef G\na\n#endif", ";"),
        ("#pragma once\na", "a ;"),
    ] {
        let main = "#include \"g.h\"\n#include \"g.h\"\n;\n#undef G\n#include \"sub/../g.h\"";
        let (_folder, source) = project(&[("main.c", main), ("g.h", header), ("sub/empty", "")]);
        assert_eq!(flat(&source, &Settings::default()), expected, "{header}");
    }
}

#[test]
fn system_headers_get_no_warnings() {
    let (folder, source) = project(&[("main.c", "#include <w.h>"), ("w.h", "#define a 1\n#define a 2\n#warning w")]);
    let mut settings = Settings::default();
    settings.include_folders.push(folder.path().into());
    assert_eq!(listing(&source, &settings, ListingForm::Plain).warnings.warning_count(), 2);
    settings.system_folders.push(folder.path().into());
    assert_eq!(listing(&source, &settings, ListingForm::Plain).warnings.warning_count(), 0);
}

#[test]
fn an_error_in_a_header_says_how_that_was_reached() {
    let (_folder, source) = project(&[("main.c", "\n#include \"a.h\"\n#endif"), ("a.h", "\n\n#if 1")]);
    let report = refusal(&source).to_string();
    for part in ["this has no `#endif`", "a.h:3:2", "included from", "main.c:2\n", "this `#endif` has no `#if`"] {
        assert!(report.contains(part), "{report}");
    }
}

#[test]
fn endless_inclusion_is_refused() {
    let twice = "#include __FILE__\n#include __FILE__";
    for (text, limit) in [
        (twice.to_owned(), "deeper than the limit of 200"),
        (format!("#if __INCLUDE_LEVEL__ < 40\n{twice}\n#endif"), "more than the limit of 100000 times"),
    ] {
        let errors = refusal(&project(&[("main.c", &text)]).1);
        assert!(errors.error_count() == 1 && errors.to_string().contains(limit), "{errors}");
    }
}

#[test]
fn the_prelude_is_obeyed_but_not_printed() {
    let (folder, _) = project(&[("only.h", "found")]);
    let mut target = HOSTED.clone();
    target.prelude = format!("#pragma ilcg include_path \"{}\"\n#define a 1\nhidden", folder.path().display());
    let listing = list(&source("a\n#include <only.h>"), &target, &Settings::default(), ListingForm::Plain).unwrap();
    assert_eq!(listing.text, b"1\nfound\n");
}

/// gcc is given our macros, and we are given its headers, so that both read the same text.
#[test]
fn the_system_s_headers_give_the_tokens_that_they_give_gcc() {
    let headers = ["stdio", "stdlib", "math", "signal", "pthread", "inttypes", "sys/socket", "ctype", "assert"];
    let text = headers.map(|name| format!("#include <{name}.h>\n")).concat() + "assert(isalpha(EOF) < INT64_MAX);";
    let macros = listing(&source(""), &Settings::default(), ListingForm::Macros).text;
    // Only the system's headers see these, so they are not listed.
    let hidden = "#define __GNUC__ 4\n#define __GNUC_MINOR__ 2\n#define __GNUC_STDC_INLINE__ 1\n";
    let macros = String::from_utf8(macros).unwrap() + hidden + "#define _GNU_SOURCE\n";
    let (text, mut settings) = (macros + &text, Settings::default());
    settings.system_folders.push(gcc(&["-print-file-name=include"], "").trim().into());
    let (ours, theirs) = (squeezed(&flat(&source(&text), &settings)), squeezed(&by_gcc(&text)));
    assert!(ours.len() > 50_000);
    assert!(ours == theirs, "{:?}", ours.split(';').zip(theirs.split(';')).find(|(ours, theirs)| ours != theirs));
}
