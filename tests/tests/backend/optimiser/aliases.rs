//! An address that is computed from a difference may be in another object than the one that it names.

use std::time::Duration;

use ilcg_runtime::Level;
use ilcg_runtime::evaluate::{self, Settings};
use ilcg_runtime::inspect::inspect;
use ilcg_tests::run::assembled;

use super::{P4, expand, optimised};

#[test]
fn a_store_through_a_difference_is_seen() {
    // `p` is the address of `source`, and `q` that of `target`. Each store is to `target`.
    for store in [
        "loop { if(>=(p, +(source, 16))) goto done; mem(+(q, -(p, source))) := 1; p := +(p, 4) } done:",
        "mem(+(q, -(source, unknown))) := 1;",
        "mem(+(source, -(q, unknown))) := 1;",
        "mem(+(+(q, source), NEG(unknown))) := 1;",
        "mem(+(+(q, source), *(unknown, -1))) := 1;",
        "mem(+(+(source, q), +(NOT(unknown), 1))) := 1;",
        "mem(+(source, +(XOR(unknown, -1), +(q, 1)))) := 1;",
        "mem(XOR(source, XOR(unknown, q))) := 1;",
        "d := -(target, source); APPLY(keep, [d]); mem(+(p, d)) := 1;",
        "d := -(source, unknown); APPLY(keep, [d]); mem(+(q, d)) := 1;",
        "mem(+(source, APPLY(between, [source, target]))) := 1;",
        "APPLY(keep, [-(target, source)]); mem(+(source, int32@kept[0])) := 1;",
        "mem(+(source, *(div(-(target, source), 4), 4))) := 1;",
        "APPLY(through_slot, [q]);",
    ] {
        let program = P4.program(&expand(&format!(
            "start main; export f, keep, between, through_slot;
            data source align 4 = [zeros(16)]; data target align 4 = [zeros(16)]; data kept = [0];
            procedure keep(int32 value) {{ var int32 i; for i := 0 to 0 step 1 do int32@kept[0] := value }}
            procedure between(int32 from, int32 until) returns int32 {{
              var int32 i; for i := 0 to 0 step 1 do until := -(until, from); return until
            }}
            procedure through_slot(int32 q) {{
              slot own(4) align 4; APPLY(keep, [own]); mem(+(own, -(q, int32@kept[0]))) := 1
            }}
            procedure f(int32 q, int32 unknown) returns int32 {{
              var int32 p, d;
              p := source; int32@target[0] := 5; {store} return int32@target[0]
            }}
            procedure main() {{ SYSTEM(exit, [APPLY(f, [target, source])]) }}"
        )));
        for level in [Level::None, Level::Basic, Level::Full] {
            let optimised = inspect(&program, level, Some(&P4.backend)).unwrap().program;
            let status = evaluate::run(&optimised, b"", &Settings::default()).map(|outcome| outcome.status);
            assert_eq!(status, Ok(1), "{store} at {level:?}");
        }
    }
}

#[test]
fn an_index_leaves_an_address_in_its_object() {
    for address in ["+(x, *(a, 4))", "+(x, AND(a, 252))", "+(x, -(t, y))"] {
        let code = optimised(&format!(
            "APPLY(outside, [x, z]); t := +(y, *(b, 4)); int32@z[0] := 5; mem({address}) := n; return int32@z[0]"
        ));
        assert!(code.ends_with("return 5;"), "{code}");
    }
}

#[test]
fn a_stepped_pointer_gives_an_offset_into_another_object() {
    let program = P4.program(
        "start main; export f; data source = [zeros(16)]; data target = [zeros(16)];
        procedure f(int32 q, int32 n) returns int32 {
          var int32 p;
          p := source;
          (ref int32)mem(target) := 5;
          loop { if(>=(p, +(source, n))) goto done; (ref int32)mem(+(q, -(p, source))) := 1; p := +(p, 4) }
          done:
          return (ref int32)mem(target);
        }
        procedure main() { SYSTEM(exit, [APPLY(f, [target, 16])]); }",
    );
    for level in [Level::None, Level::Basic, Level::Full] {
        let assembly = P4.compile(&program, level).unwrap();
        let found = assembled(&P4.backend, &assembly, b"", Duration::from_secs(60));
        assert_eq!(found.map(|behaviour| behaviour.status), Ok(1), "{level:?}");
    }
}
