//! Each `examples/peephole/NAME.ilc` turns `NAME.s` into `NAME.expected`, and says what `NAME.explained` holds, if any.

use std::fs;
use std::path::Path;

#[test]
fn every_example_gives_its_expected_text() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/peephole");
    let mut examples: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    examples.retain(|path| path.extension().is_some_and(|extension| extension == "ilc"));
    assert!(examples.len() >= 5);
    for rules in examples {
        let read = |extension| fs::read_to_string(rules.with_extension(extension));
        let (input, expected) = (read("s").unwrap(), read("expected").unwrap());
        let engine = crate::engine(ilcg_syntax::load_rules(&rules));
        let result = engine.rewrite(&input, true).unwrap();
        let difference = result.text.lines().zip(expected.lines()).zip(1..).find(|((got, wanted), _)| got != wanted);
        assert!(result.text == expected, "{}: ((got, wanted), line) = {difference:?}", rules.display());
        assert_eq!(engine.rewrite(&expected, false).unwrap().rewrites, 0, "{} stopped early", rules.display());
        if let Ok(explained) = read("explained") {
            let said: String = result.events.iter().map(|event| format!("{}: {event}\n", event.line)).collect();
            assert!(said == explained, "{} says\n{said}", rules.display());
        }
    }
}
