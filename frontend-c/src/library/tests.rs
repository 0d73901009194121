use super::*;

/// The functions that a header declares, each of which has a line to itself.
fn functions(header: &str) -> impl Iterator<Item = &str> {
    definitions(header).filter(move |name| header.contains(&format!("{name}(")) && !name.is_empty())
}

#[test]
fn the_library_defines_every_function_that_its_headers_declare() {
    let declared: Vec<&str> = LIBRARY_HEADERS.iter().flat_map(|header| functions(header.1)).collect();
    assert!(declared.contains(&"printf") && declared.contains(&"atan2f"));
    let missing: Vec<&str> = declared.into_iter().filter(|name| defining(name).is_none()).collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn no_name_is_defined_twice_or_takes_one_from_programs() {
    for &(file, text) in SOURCES {
        for name in definitions(text) {
            assert_eq!(defining(name).map(|found| found.0), Some(file), "{name}");
            let is_declared = LIBRARY_HEADERS.iter().any(|header| functions(header.1).any(|known| known == name));
            assert!(is_declared || name.starts_with("__ilcg_"), "{name}");
        }
    }
}

#[test]
fn only_external_definitions_are_found() {
    let text =
        "static int a;\ntypedef int b;\nint c[2];\nchar *d(void)\n{\n    int e;\n}\nunion f {\n/* g(x) */\nlong h = 1;";
    assert_eq!(definitions(text).collect::<Vec<_>>(), ["c", "d", "h"]);
}

#[test]
fn a_hosted_machine_gets_only_the_compilers_headers() {
    assert!(header("stddef.h", true).is_some() && header("stddef.h", false).is_some());
    assert!(header("stdio.h", true).is_none() && header("stdio.h", false).is_some());
}
