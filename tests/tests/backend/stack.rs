//! Procedures that move `SP`, and frames that are large or strictly aligned.

use crate::{named, shipped};

/// `last` needs the stack for its arguments on every machine, and `misalignment` shows where a call found `SP`.
const CALLEES: &str = "
    start main; export last, low, misalignment, f;
    procedure last(WORD a, WORD b, WORD c, WORD d, WORD e, WORD g, WORD h, WORD i, WORD j, WORD k) returns WORD {
      return +(+(j, k), APPLY(misalignment, void))
    }
    procedure low(WORD address, WORD alignment) returns WORD { return AND(address, -(alignment, 1)) }
    procedure misalignment() returns WORD { slot s(16) align 16; return APPLY(low, [s, 16]) }";

fn exits_everywhere(procedures: &str, status: i32) {
    shipped().iter().for_each(|machine| machine.exits(&format!("{CALLEES} {procedures}"), status));
}

#[test]
fn arguments_do_not_overwrite_what_was_taken_from_the_stack() {
    let text = "procedure f(WORD n) returns WORD {
          var WORD p;
          SP := -(^(SP), n); p := ^(SP); (ref WORD)mem(p) := 23;
          return +(APPLY(last, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]), ^((ref WORD)mem(p)))
        }
        procedure main() { SYSTEM(exit, [APPLY(f, [64])]) }";
    exits_everywhere(text, 42);
}

#[test]
fn calls_are_aligned_whatever_was_taken_in_a_loop() {
    let text = "procedure f(WORD n) returns WORD {
          var WORD i, list, cell, sum, before;
          before := ^(SP); list := 0; sum := 0;
          for i := 1 to n step 1 do {
            SP := -(^(SP), 24); cell := ^(SP);
            (ref WORD)mem(cell) := list; (ref WORD)mem(+(cell, 8)) := i; list := cell;
            sum := +(sum, APPLY(misalignment, void));
            sum := +(sum, -(APPLY(last, [1, 2, 3, 4, 5, 6, 7, 8, ^(SP), NEG(cell)]), APPLY(low, [0, 1])));
          }
          if(<>(-(before, ^(SP)), *(n, 24))) return 1;
          loop { if(=(list, 0)) goto done; sum := +(sum, ^((ref WORD)mem(+(list, 8)))); list := ^((ref WORD)mem(list)) }
          done: SP := before;
          return +(sum, APPLY(last, [0, 0, 0, 0, 0, 0, 0, 0, 1, 2]))
        }
        procedure main() { SYSTEM(exit, [+(APPLY(f, [9]), APPLY(f, [2]))]) }";
    exits_everywhere(text, 45 + 3 + 3 + 3);
}

#[test]
fn an_odd_amount_may_be_taken_in_each_of_many_activations() {
    let text = "procedure f(WORD n) returns WORD {
          slot kept(8) align 8;
          var WORD p, inner;
          if(=(n, 0)) return 0;
          SP := -(^(SP), n); p := ^(SP); (ref int8)mem(p) := (int8)n; (ref WORD)mem(kept) := APPLY(low, [kept, 8]);
          inner := APPLY(last, [0, 0, 0, 0, 0, 0, 0, 0, APPLY(f, [-(n, 1)]), ^((ref WORD)mem(kept))]);
          return +(inner, (WORD)^((ref int8)mem(p)))
        }
        procedure main() { SYSTEM(exit, [APPLY(f, [20])]) }";
    exits_everywhere(text, 210);
}

#[test]
fn a_loop_without_calls_may_push_and_pop_by_hand() {
    let text = "procedure f(WORD n) returns WORD {
          var WORD i, sum;
          sum := 0;
          for i := 1 to n step 1 do { SP := -(^(SP), 8); (ref WORD)mem(^(SP)) := i }
          for i := 1 to n step 1 do { sum := +(sum, *(i, ^((ref WORD)mem(^(SP))))); SP := +(^(SP), 8) }
          return sum
        }
        procedure main() { SYSTEM(exit, [APPLY(f, [10])]) }";
    exits_everywhere(text, 220);
}

#[test]
fn arguments_may_still_be_passed_by_hand() {
    let text = "start main; export callee;
        procedure callee() returns int32 { return ^((ref int32)mem(+(^(FP), 4))) }
        procedure main() {
          var int32 result;
          SP := -(^(SP), 4); (ref int32)mem(^(SP)) := 42; result := APPLY(callee, void); SP := +(^(SP), 4);
          SYSTEM(exit, [result])
        }";
    named("p4").exits(text, 42);
}

#[test]
fn slots_get_their_alignment_and_do_not_overlap() {
    for taken in ["", "SP := -(^(SP), 8);"] {
        let text = format!(
            "procedure f(WORD depth) returns WORD {{
               slot s(16) align 64; slot t(3) align 1; slot u(40) align 32; slot v(8) align 4096;
               var WORD i, wrong;
               {taken}
               for i := 0 to 39 step 1 do (ref int8)mem(+(u, i)) := 1;
               for i := 0 to 15 step 1 do (ref int8)mem(+(s, i)) := 2;
               (ref int8)mem(+(t, 2)) := 3; (ref int8)mem(+(v, 7)) := 4;
               wrong := OR(OR(APPLY(low, [s, 64]), APPLY(low, [u, 32])), OR(APPLY(low, [v, 4096]), APPLY(low, [t, 1])));
               if(depth) wrong := OR(wrong, APPLY(f, [-(depth, 1)]));
               for i := 0 to 39 step 1 do if(<>(^((ref int8)mem(+(u, i))), 1)) return 1;
               for i := 0 to 15 step 1 do if(<>(^((ref int8)mem(+(s, i))), 2)) return 1;
               if(<>(+(^((ref int8)mem(+(t, 2))), ^((ref int8)mem(+(v, 7)))), 7)) return 1;
               return wrong
             }}
             procedure main() {{ if(APPLY(f, [5])) SYSTEM(exit, [1]); SYSTEM(exit, [42]) }}"
        );
        exits_everywhere(&text, 42);
    }
}

#[test]
fn an_offset_from_a_slot_may_be_as_large_as_an_address() {
    let text = "procedure f(WORD far) returns WORD {
          slot large(4000000) align 8; slot small(8) align 8;
          (ref int32)mem(+(+(small, NEG(far)), 2147483644)) := 40;
          (ref int32)mem(+(+(large, far), -2143483648)) := 2;
          evaluate APPLY(low, [small, large]);
          return (WORD)+(^((ref int32)mem(small)), ^((ref int32)mem(+(large, 3999996))))
        }
        procedure main() { SYSTEM(exit, [APPLY(f, [2147483644])]) }";
    exits_everywhere(text, 42);
}

#[test]
fn a_frame_just_within_the_limit_assembles_and_links() {
    let text = format!(
        "{CALLEES}
         procedure f(WORD a, WORD b, WORD c, WORD d, WORD e, WORD g, WORD h, WORD i, WORD j, ieee64 x) returns ieee64 {{
           slot large(1000000000) align 16; slot small(8) align 64;
           APPLY(last, [j, i, h, g, e, d, c, b, +(large, 999999999), small]);
           return +(x, (ieee64)FLOAT(+(+(a, j), ^((ref WORD)mem(small)))))
         }}
         procedure main() {{ SYSTEM(exit, [42]) }}"
    );
    shipped().iter().for_each(|machine| machine.exits(&text, 42));
}

#[test]
fn a_frame_beyond_the_limit_is_refused() {
    let text = "export f; procedure f() { slot s(4000000000) align 64; slot t(4000000000); APPLY(g, [s, t]) }";
    shipped().iter().for_each(|machine| assert!(machine.limit(text).contains("a frame of")));
}
