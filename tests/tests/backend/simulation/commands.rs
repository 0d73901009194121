//! `--simulate`, `--trace`, `--profile`, `--limit` and `ilcg-gen run`, as a user meets them.

use std::fs;

use super::{BARE, SYSTEM};
use crate::command;

const PROGRAMS: [(&str, &[&str], &str); 3] = [
    (
        "ilcg-cc",
        &["--machine", "bare.ilc", "--simulate", "six.c"],
        "#include <stdio.h>\nint main(void) { puts(\"6\"); return 3; }",
    ),
    ("mini-pascal", &["--machine", "bare.ilc", "--simulate", "six.pas"], "begin writeln(6); halt(3) end."),
    (
        "ilcg-gen",
        &["run", "bare.ilc", "six.il"],
        "start main; data six = ['6\\n']; procedure main() { SYSTEM(write, [1, six, 2]); SYSTEM(exit, [3]) }",
    ),
];

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bare.ilc"), format!("{BARE}{SYSTEM} instructionset[usual]")).unwrap();
    for (_, arguments, text) in PROGRAMS {
        fs::write(folder.path().join(arguments[arguments.len() - 1]), text).unwrap();
    }
    folder
}

#[test]
fn each_command_runs_a_description_with_no_tools_and_makes_no_file() {
    let folder = folder();
    for (name, arguments, _) in PROGRAMS {
        assert_eq!(command(folder.path(), name, arguments), (3, "6\n".to_owned(), String::new()), "{name}");
        let (status, output, report) = command(folder.path(), name, &[arguments, &["--trace", "--profile"]].concat());
        assert_eq!((status, &*output), (3, "6\n"));
        let (trace, profile) = report.split_once("profile: ").unwrap();
        assert!(profile.starts_with(&format!("{} instructions ran", trace.lines().count())), "{name}: {profile}");
        assert!(profile.contains("Peephole rules are not in the simulated code"));
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1 + PROGRAMS.len());
}

#[test]
fn a_limit_stops_a_run_with_its_place_and_its_profile() {
    let folder = folder();
    for (name, arguments, _) in PROGRAMS {
        let limited = |limit| command(folder.path(), name, &[arguments, &["--profile", "--limit", limit]].concat());
        let (status, output, report) = limited("3");
        assert_eq!((status, &*output), (1, ""), "{name}");
        assert!(report.starts_with("profile: 3 instructions ran"), "{name}: {report}");
        assert!(report.contains("as many instructions as it may\n  at `"), "{name}: {report}");
        assert_eq!((limited("1000000").0, limited("many").0), (3, 2), "{name}");
    }
}

#[test]
fn a_stop_in_the_library_shows_the_line_that_called_it() {
    let folder = folder();
    let text = "#include <stdio.h>\nchar *volatile nothing;\nint main(void) {\n  puts(nothing);\n}\n";
    fs::write(folder.path().join("wild.c"), text).unwrap();
    let (status, _, message) = command(folder.path(), "ilcg-cc", &["--simulate", "-O0", "wild.c"]);
    assert_eq!(status, 1);
    assert!(message.starts_with("error: the simulation stops: wild address 0x0"), "{message}");
    assert!(message.contains("in main, wild.c:4") && message.contains("4 │   puts(nothing);"), "{message}");
}

#[test]
fn flags_that_do_not_go_with_a_simulation_are_refused() {
    let folder = folder();
    for (name, program) in [("ilcg-cc", "six.c"), ("mini-pascal", "six.pas")] {
        for flags in [
            &["--trace"][..],
            &["--profile"],
            &["--limit=9"],
            &["--simulate", "-S"],
            &["--simulate", "--run"],
            &["--simulate", "-ox"],
        ] {
            let (status, _, message) = command(folder.path(), name, &[flags, &[program]].concat());
            assert!(status == 2 && message.contains("--simulate"), "{name} {flags:?}: {message}");
        }
    }
}
