//! The profile's counts, costs and pairs.

use ilcg_runtime::Level;
use ilcg_runtime::simulate::{Profile, Row};

use super::{SYSTEM, bare, simulate};

/// `mix` runs ten times, and is a load at an offset, two operations and a return.
const PROGRAM: &str = "start main; export mix; data cells = [(int16)1, (int16)2];
    procedure mix(WORD a, WORD b, WORD p) returns WORD { return +(XOR(a, ^((ref int16)mem(+(p, 2)))), b) }
    procedure main() {
      var WORD i, sum;
      sum := 0;
      for i := 1 to 10 step 1 do sum := APPLY(mix, [sum, i, cells]);
      SYSTEM(exit, [sum]);
    }";

fn profile(more: &str, first: &str) -> Profile {
    let run = simulate(&bare(&format!("{SYSTEM} flag stackCheck = 0; {more}"), first), PROGRAM, Level::None, "");
    assert_eq!(run.ending, Ok((1..=10).fold(0, |sum, i| (sum ^ 2) + i)));
    assert_eq!(run.profile.total.executed, run.trace.lines().count() as u64);
    run.profile
}

fn row(rows: &[Row], name: &str) -> (u64, Option<u64>, u64, Option<u64>) {
    let row = rows.iter().find(|row| row.name == name).unwrap_or_else(|| panic!("no {name} in {rows:?}"));
    (row.executed, row.cycles, row.in_code, row.bytes)
}

#[test]
fn costs_add_up_with_those_of_operands_and_of_the_convention() {
    let profile = profile("", "");
    assert_eq!(row(&profile.procedures, "mix"), (40, Some(10 * (3 + 10 + 1 + 1 + 5)), 4, Some(2 + 2 + 2 + 2 + 2)));
    assert_eq!(row(&profile.patterns, "Call"), (10, Some(40), 1, Some(4)));
    assert_eq!(row(&profile.patterns, "convention system"), (1, Some(7), 1, Some(2)));
    for rows in [&profile.procedures, &profile.patterns] {
        assert_eq!(rows.iter().map(|row| row.executed).sum::<u64>(), profile.total.executed);
        assert_eq!(rows.iter().map(|row| row.cycles).sum::<Option<u64>>(), profile.total.cycles);
        assert!(rows.is_sorted_by(|first, second| first.cycles >= second.cycles));
    }
}

#[test]
fn the_patterns_never_used_are_instructions_and_no_labels_or_data() {
    let unused = profile("", "").unused;
    assert!(["LoadByte", "CallVia", "Trap"].iter().all(|name| unused.contains(&(*name).to_owned())), "{unused:?}");
    assert!(["Load", "Here", "Word", "name"].iter().all(|name| !unused.contains(&(*name).to_owned())), "{unused:?}");
}

#[test]
fn a_pair_suggests_an_instruction_and_adding_that_saves_what_it_counted() {
    let before = profile("", "");
    let pair =
        before.pairs.iter().find(|pair| pair.meaning == "r := +(XOR(r, r), r)").unwrap_or_else(|| panic!("{before}"));
    assert_eq!((&*pair.producer, &*pair.consumer, pair.executed), ("Compute", "Compute", 10));
    let joined = "instruction pattern Mix(reg d, reg a, reg b, reg c) means[d := (int)+(XOR(^(a), ^(b)), ^(c))]
        assembles['mix ' d ', ' a ', ' b ', ' c];";
    let after = profile(joined, "Mix|");
    assert_eq!(after.total.executed, before.total.executed - pair.executed);
    assert!(after.to_string().contains("no cycles are stated for: Mix\n"), "{after}");
}

#[test]
fn no_pair_spans_a_call_or_a_label() {
    let pairs = profile("", "").pairs;
    assert!(pairs.iter().all(|pair| pair.executed <= 10 * 2), "{pairs:?}");
    let text = "start main; export f; procedure f() { } procedure main() {
          R5 := (int16)1; APPLY(f, void); R6 := +((int16)^(R5), 2);
          again: R6 := XOR((int16)^(R6), ^(R6)); if(<>((int16)^(R4), ^(R4))) goto again;
          SYSTEM(exit, [0]) }";
    let profile = simulate(&bare(&format!("{SYSTEM} flag stackCheck = 0;"), ""), text, Level::None, "").profile;
    assert!(profile.pairs.iter().all(|pair| !["AddLiteral", "Compute"].contains(&&*pair.consumer)), "{profile}");
}
