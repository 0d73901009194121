//! Loops that never end: they compile, they stay, and what was written before them is still written.

use ilcg_runtime::evaluate::{self, Cause, Settings};
use ilcg_runtime::inspect::inspect;
use ilcg_runtime::{Level, Options};
use ilcg_syntax::Context;

use super::P4;

const LEVELS: [Level; 3] = [Level::None, Level::Basic, Level::Full];

#[test]
fn an_empty_loop_is_a_jump_to_itself() {
    for level in LEVELS {
        let assembly = P4.compile(&P4.program("export f; procedure f() { loop { } }"), level).unwrap();
        let [.., label, jump] = assembly.lines().collect::<Vec<_>>()[..] else { panic!("{assembly}") };
        assert_eq!(jump.trim(), format!("jmp near {}", label.trim_end_matches(':')), "{assembly}");
    }
}

#[test]
fn an_endless_loop_stays_and_so_does_the_output_before_it() {
    let mut settings = Settings::default();
    settings.steps = 10_000;
    for endless in [
        "loop { }",
        "again: goto again;",
        "one: goto other; other: goto one;",
        "loop { i := +(i, 1) }",
        "loop { loop { } }",
        "loop { if(=(n, 0)) goto out } out:",
        "again: if(<>(n, 0)) goto again;",
        "if(>(n, 0)) loop { }",
        "for i := 0 to n step 1 do if(=(i, 2)) loop { }",
        "loop { (ref int8)mem(text) := +(^((ref int8)mem(text)), 1) }",
        "switch(n) { case 5 { loop { } } default { } }",
        "APPLY(itself, [n]);",
    ] {
        let text = format!(
            "start main; export f; data text = ['ab'];
            procedure itself(int32 n) {{ loop {{ if(=(n, 0)) return }} }}
            procedure f(int32 n) {{ var int32 i; i := 0; SYSTEM(write, [1, text, 2]); {endless} SYSTEM(exit, [0]) }}
            procedure main() {{ APPLY(f, [5]) }}"
        );
        for name in ilcg_tests::HOSTED {
            let backend = ilcg_machines::backend(name).unwrap();
            let program = ilcg_syntax::load_program_text("test.il", &text, &Context::new(backend.pointer()));
            let program = program.unwrap_or_else(|errors| panic!("{errors}"));
            for level in LEVELS {
                let optimised = inspect(&program, level, Some(&backend)).unwrap().program;
                let fault = evaluate::run(&optimised, b"", &settings).unwrap_err();
                assert_eq!((fault.cause, &fault.output[..]), (Cause::StepLimit, &b"ab"[..]), "{endless} on {name}");
                let mut options = Options::at(level);
                options.check_allocation = true;
                backend.compile(&program, &options).unwrap_or_else(|error| panic!("{endless} on {name}: {error}"));
            }
        }
    }
}
