//! That it is the finished code that runs, on the described registers, memory and devices.

use std::fs;

use ilcg_runtime::evaluate::Settings;
use ilcg_runtime::{ByteOrder, Level, Options};
use ilcg_tests::run;

use super::{SYSTEM, bare, simulate, status};
use crate::{LEVELS, Machine, root, shipped};

const ECHO: &str = "start main; data buffer align 2 = [zeros(8)]; data complaint = ['no more\\n'];
    procedure main() {
      var WORD count, all;
      all := 0;
      loop { count := SYSTEM(read, [0, buffer, 3]); if(=(count, 0)) goto ended;
             SYSTEM(write, [1, buffer, count]); all := +(all, count) }
      ended: SYSTEM(write, [2, complaint, 8]); SYSTEM(exit, [all]);
    }";

#[test]
fn input_output_and_status_pass_through_every_kind_of_service() {
    let ports = "convention port read results[R1] assembles['in ' number];
        convention port write arguments[R2] assembles['out ' number];
        convention service read port 1 status 2; convention service write port 1 errors 2; convention service exit port 0;";
    let own = "convention service read arguments[R3|R2|R1] results[R2] assembles['get'];
        convention service write arguments[R1|R2|R3] results[R1] assembles['put'];
        convention service exit arguments[R5] assembles['halt'];";
    let devices = |page: &str| {
        format!(
            "convention service read memory {page}2 status {page}4; convention service write memory {page}2 errors {page}6;
             convention service exit memory {page}8;"
        )
    };
    let within_memory = devices("0x7f0") + "convention memory start 0x100 size 0xf000;";
    for services in [SYSTEM, ports, own, &devices("0xfff"), &devices("0x1"), &within_memory] {
        let run = simulate(&bare(services, ""), ECHO, Level::Full, "one\ntwo");
        assert_eq!((run.ending, &*run.output, &*run.errors), (Ok(7), "one\ntwo", "no more\n"), "{services}");
    }
}

#[test]
fn a_return_address_may_be_pushed_linked_or_hidden() {
    let text = "start main;
        procedure sum(WORD n) returns WORD { if(=(n, 0)) return 0; return +(n, APPLY(sum, [-(n, 1)])) }
        procedure main() { SYSTEM(exit, [APPLY(sum, [10])]) }";
    for link in ["", "convention link[R6];", "convention link hidden;"] {
        assert_eq!(status(&bare(&format!("{SYSTEM}{link}"), ""), text), 55, "{link}");
    }
}

#[test]
fn memory_has_the_described_byte_order() {
    let text = "start main; data planted = [(int16)0x0102]; data stored = [(int16)0];
        procedure main() {
          (ref int16)mem(stored) := 0x1020;
          SYSTEM(exit, [+((int16)^((ref uint8)mem(planted)), (int16)^((ref uint8)mem(stored)))]);
        }";
    assert_eq!(status(&bare(SYSTEM, ""), text), 0x22);
    assert_eq!(status(&bare(&format!("{SYSTEM} convention endian big;"), ""), text), 0x11);
}

#[test]
fn an_alias_shares_its_bits_with_its_register() {
    let text = "DE := (int16)0x0102; D := (int8)0x10; SYSTEM(exit, [+((int16)^(DE), >>((int16)^(DE), 8))]);";
    assert_eq!(status(&Machine::load("machines/z80.ilc"), text), 0x12);
}

#[test]
fn what_a_pattern_may_clobber_is_spoilt() {
    let negate = |parameters: &str, clobbers: &str| {
        let pattern = format!(
            "{SYSTEM} instruction pattern Negate(R1 d, R2 s{parameters}) means[d := (int)NEG(^(s))]
               assembles['neg ' d ', ' s] clobbers[{clobbers}];"
        );
        let text = "start main; export main, f;
            procedure f(WORD n) returns WORD { return NEG(n) } procedure main() { SYSTEM(exit, [APPLY(f, [-9])]) }";
        let run = simulate(&bare(&pattern, "Negate|"), text, Level::None, "");
        assert_eq!(run.ending, Ok(9));
        run.trace.lines().find_map(|line| Some(line.split_once("neg r1, r2")?.1.trim().to_owned())).unwrap()
    };
    assert_eq!(negate("", ""), "r1=0x0009");
    assert_eq!(negate("", "s"), "r1=0x0009 r2=x");
    assert_eq!(negate("", "R1|R5"), "r1=0x0009 r5=x");
    assert_eq!(negate(", scratch R6 t", ""), "r1=0x0009 r6=x");
}

/// The allocator does not look after a reserved register, so only a real spoiling changes it.
#[test]
fn a_spoilt_register_has_lost_its_value() {
    let with = |clobbers: &str| {
        let more = format!(
            "{SYSTEM} reserved register halfword K assembles['k'];
             instruction pattern Keep(reg s) means[K := (int)^(s)] assembles['keep ' s];
             instruction pattern Take(reg d) means[d := (int)^(K)] assembles['take ' d];
             instruction pattern Negate(reg d) means[d := (int)NEG(^(d))] assembles['neg ' d] clobbers[{clobbers}];"
        );
        let text = "start main; export f; procedure f(WORD n) returns WORD { return NEG(n) }
            procedure main() { K := (int16)7; APPLY(f, [1]); SYSTEM(exit, [(int16)^(K)]) }";
        status(&bare(&more, "Keep|Take|Negate|"), text)
    };
    assert_eq!(with(""), 7);
    assert_ne!(with("K"), 7);
}

#[test]
fn the_trace_shows_each_instruction_with_what_it_changed() {
    let text = "start main; data cell = [(int16)0];
        procedure main() { (ref int16)mem(cell) := 300; SYSTEM(exit, [0]) }";
    let trace = simulate(&bare(SYSTEM, ""), text, Level::None, "").trace;
    let lines: Vec<Vec<&str>> = trace.lines().map(|line| line.split_whitespace().collect()).collect();
    assert!(lines.iter().zip(1..).all(|(words, number)| words[0] == number.to_string()), "{trace}");
    let changed_by = |operand: &str| {
        *lines.iter().find(|words| words.iter().any(|it| it.starts_with(operand))).unwrap().last().unwrap()
    };
    assert!(changed_by("300").ends_with("=0x012c"), "{trace}");
    let address = changed_by("cell").split_once('=').unwrap().1;
    assert_eq!(changed_by("["), format!("[{address}]=0x012c"), "{trace}");
}

#[test]
fn a_pattern_for_a_whole_loop_runs_as_a_loop() {
    let fill = format!(
        "{SYSTEM} instruction pattern Fill(reg i, reg last, reg base, reg v)
           means[for (ref int16)i := 0 to ^(last) step 1 do (ref int16)mem(+(*(^((ref int16)i), 2), ^(base))) := (int16)^(v)]
           assembles['fill ' i ', ' base ', ' last ', ' v];"
    );
    let text = "start main; data x align 2 = ['..........'];
        procedure main() {
          var int16 i;
          for i := 0 to 2 step 1 do (ref int16)mem(+(*(i, 2), x)) := 0x6261;
          SYSTEM(write, [1, x, 10]); SYSTEM(exit, [0]);
        }";
    let run = simulate(&bare(&fill, "Fill|"), text, Level::None, "");
    assert!(run.trace.contains("fill"), "{}", run.trace);
    assert_eq!(run.output, "ababab....");
}

#[test]
fn bare_statements_run_in_turn_with_the_data_among_them() {
    let text = "{ goto past; table: loc (int16)5; loc (int16)6; past: R5 := ^((ref int16)mem(+(table, 2))) }
        { SYSTEM(exit, [(int16)^(R5)]) }";
    assert_eq!(status(&bare(SYSTEM, ""), text), 6);
    assert_eq!(status(&bare(SYSTEM, ""), "R1 := (int16)3;"), 0);
}

#[test]
fn the_heap_grows_as_far_as_it_is_asked() {
    let text = "start main; procedure main() {
          var WORD first;
          first := SYSTEM(brk, [0]);
          if(<>(SYSTEM(brk, [+(first, 1000)]), +(first, 1000))) SYSTEM(exit, [1]);
          (ref int16)mem(+(first, 998)) := +(^((ref int16)mem(+(first, 998))), 42);
          SYSTEM(exit, [^((ref int16)mem(+(first, 998)))]);
        }";
    let others = [bare(SYSTEM, ""), Machine::load("machines/z80.ilc")];
    shipped().iter().chain(&others).for_each(|machine| assert_eq!(status(machine, text), 42));
}

/// These have vectors, reals on a register stack and frames of many megabytes.
#[test]
fn simulation_agrees_with_the_evaluator_on_the_stored_programs() {
    let mut count = 0;
    for entry in fs::read_dir(root().join("tests/ir")).unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        for machine in shipped() {
            let program = machine.program(&text);
            let mut settings = Settings::default();
            settings.big_endian = machine.backend.byte_order() == ByteOrder::Big;
            let expected = run::evaluated(&program, b"", &settings);
            for level in LEVELS {
                let found = run::simulated(&machine.backend, &program, &Options::at(level), b"");
                assert_eq!(found, expected, "{} on {} at {level:?}", path.display(), machine.backend.name());
                count += 1;
            }
        }
    }
    assert!(count > 0);
}

#[test]
fn the_simulated_code_is_what_is_printed_without_peephole_rules() {
    let source = frontend_c::Source::read(root().join("examples/widths.c")).unwrap();
    for machine in [&Machine::load("machines/z80.ilc"), &shipped()[0], crate::named("mips32")] {
        let program = ilcg_tests::c::translate_freestanding(&source, &machine.backend).unwrap();
        for level in [Level::None, Level::Full] {
            let mut options = Options::at(level);
            let simulated = machine.backend.simulator(&program, &options).unwrap().1.assembly;
            options.peephole = false;
            let printed = machine.backend.compile(&program, &options).unwrap().assembly;
            assert!(simulated.len() > 1000 && printed.contains(&simulated), "{} at {level:?}", machine.backend.name());
        }
    }
}
