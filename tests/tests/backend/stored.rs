//! The assembly of a few small programs on each machine, so that a change to it is seen and read.
//!
//! `make renew` writes it afresh.

use std::fs;

use ilcg_runtime::Level;

use crate::{root, shipped};

#[test]
fn the_assembly_of_small_programs_is_as_stored() {
    let files = fs::read_dir(root().join("tests/assembly")).unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> = files.filter(|path| path.extension().is_some_and(|extension| extension == "il")).collect();
    assert!(programs.len() >= 3);
    for (program, machine) in programs.iter().flat_map(|path| shipped().iter().map(move |machine| (path, machine))) {
        let assembly = machine.assembly(&fs::read_to_string(program).unwrap(), Level::Full);
        let stored = program.with_extension(format!("{}.s", machine.backend.name()));
        if std::env::var_os("ILCG_RENEW").is_some() {
            fs::write(&stored, &assembly).unwrap();
        }
        let expected = fs::read_to_string(&stored).unwrap_or_default();
        assert!(assembly == expected, "{} has changed; see how with `make renew` and `git diff`", stored.display());
    }
}
