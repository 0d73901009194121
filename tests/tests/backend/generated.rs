//! Generated code is for reading too.

use std::fs;

use crate::root;

/// About two screens.
const LONGEST_FUNCTION: usize = 100;

#[test]
fn no_generated_function_is_long_and_no_id_in_the_matcher_is_a_bare_number() {
    let folder = tempfile::tempdir().unwrap();
    for name in ilcg_machines::NAMES {
        let module = folder.path().join("module.rs");
        ilcg_gen::Generator::load(root().join(format!("machines/{name}.ilc"))).unwrap().write_module(&module).unwrap();
        let text = fs::read_to_string(module).unwrap();
        let lines: Vec<&str> = text.lines().collect();
        let starts = (0..lines.len())
            .filter(|&line| lines[line].trim_start().trim_start_matches("pub(super) ").starts_with("fn "));
        let mut functions = 0;
        for start in starts {
            let end = format!("{}}}", &lines[start][..lines[start].len() - lines[start].trim_start().len()]);
            let body: Vec<&str> = lines[start..].iter().copied().take_while(|line| *line != end).collect();
            assert!(body.len() < LONGEST_FUNCTION, "{name}: {} has {} lines", lines[start], body.len());
            let is_matching = body.iter().any(|line| line.contains("select::Selection"));
            assert!(!is_matching || !body.iter().any(|line| line.contains("::new(")), "{name}: {}", lines[start]);
            functions += 1;
        }
        assert!(functions > 50, "{name}");
        let registers = if *name == "z80" { "classes::PAIR" } else { "classes::REG" };
        assert!(text.contains("fn compute_add(") && text.contains(registers), "{name}");
    }
}
