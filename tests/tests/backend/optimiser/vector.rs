//! Which loops the vectoriser takes, in how many lanes, and why it leaves the others.

use ilcg_runtime::Level;

use super::{P4, inspected, optimised, procedure};

fn counted(body: &str) -> String {
    format!("s := 0; t := b; j := b; for i := 0 to n step 1 do {{ {body} }} return s")
}

fn outcome(body: &str) -> Result<u16, String> {
    inspected(&procedure(&counted(body)), Level::Full).loops.remove(0).outcome
}

#[test]
fn these_loops_are_vectorised() {
    for (lanes, body) in [
        (2, "ieee64@x[i] := +(ieee64@y[-(i, 1)], ieee64@y[+(i, 1)])"),
        (4, "t := int32@x[i]; int32@x[i] := int32@y[i]; int32@y[i] := t"),
        (4, "ieee32@a[i] := +(ieee32@a[i], ieee32@b[i])"),
        (4, "int32@x[+(i, 4)] := +(int32@x[i], i)"),
        (4, "int32@x[+(*(a, 16), i)] := int32@y[j]; j := +(j, 1)"),
        (4, "if(>(int32@x[i], s)) s := int32@x[i]"),
        (4, "if(<(int32@x[i], 0)) int32@y[i] := 0"),
        (4, "if(=(int32@x[i], a)) return i"),
        (4, "if(<(ABS(ieee32@x[i]), 1e9)) t := TRUNCATE(ieee32@x[i]) else t := APPLY(outside, void); int32@y[i] := t"),
        (4, "if(>((uint32)i, 1023)) { APPLY(fail, void); unreachable } int32@x[i] := 1"),
        (16, "uint8@x[i] := (uint8)div((int32)uint8@y[i], 3)"),
        (8, "int16@x[i] := (int16)+(*((int32)int16@x[i], (int32)int16@y[i]), a)"),
        (16, "uint8@x[i] := (uint8)>>((int32)uint8@y[i], 2)"),
        (16, "s := +(s, ABS(-((int32)uint8@x[i], (int32)uint8@y[i])))"),
        (16, "if(=(uint8@x[i], 32)) s := +(s, 1)"),
        (4, "int32@x[i] := int32@y[-(n, i)]"),
        (16, "uint8@x[-(n, i)] := uint8@y[i]"),
        (4, "ieee32@x[i] := +(ieee32@y[*(i, 2)], ieee32@y[+(*(i, 2), 1)])"),
        (8, "int16@x[*(i, 2)] := int16@y[i]; int16@x[+(*(i, 2), 1)] := int16@z[i]"),
        (16, "int32@x[i] := +(int32@x[i], *((int32)uint8@y[i], (int32)int16@z[i]))"),
        (16, "uint8@x[i] := (uint8)>>(int32@y[i], 3)"),
    ] {
        assert_eq!(outcome(body), Ok(lanes), "{body}");
    }
}

#[test]
fn these_loops_are_not_and_the_report_says_why() {
    for (reason, body) in [
        ("it uses an element that the previous iteration stored", "int32@x[+(i, 1)] := +(int32@x[i], 1)"),
        ("it uses an element stored 3 iterations before", "int32@x[+(i, 3)] := +(int32@x[i], 1)"),
        ("a scalar is computed from its own value in the previous iteration", "s := +(*(s, 31), int32@x[i])"),
        ("it combines reals, and another order could change the result", "ieee32@g[0] := +(ieee32@g[0], ieee32@x[i])"),
        ("it does not go through an array element by element", "int32@x[i] := int32@y[int32@z[i]]"),
        ("only some iterations do something that might fault", "if(<(int32@x[i], 0)) int32@a[i] := 0"),
        ("it has too few iterations to fill a vector", "uint8@x[i] := uint8@g[i]"),
        ("it calls a procedure or uses a named register", "APPLY(outside, [int32@x[i]])"),
        ("the machine has no instruction for div on int32 vector(4)", "int32@x[i] := div(int32@y[i], int32@z[i])"),
    ] {
        assert_eq!(outcome(body), Err(reason.to_owned()), "{body}");
    }
}

#[test]
fn idioms_reach_their_instructions() {
    for (instruction, body) in [
        ("paddusb", "uint8@x[i] := (uint8)MIN(+((int32)uint8@y[i], (int32)uint8@z[i]), 255)"),
        ("psubusb", "t := -((int32)uint8@y[i], (int32)uint8@z[i]); if(<(t, 0)) t := 0; uint8@x[i] := (uint8)t"),
        ("pavgb", "uint8@x[i] := (uint8)div(+(+((int32)uint8@y[i], (int32)uint8@z[i]), 1), 2)"),
        ("pmaddwd", "s := +(s, *((int32)int16@x[i], (int32)int16@y[i]))"),
        ("pmaddwd", "int16@x[i] := (int16)>>(*((int32)int16@x[i], 181), 8)"),
        ("pmullw", "uint8@x[i] := (uint8)div(+((int32)uint8@y[i], (int32)uint8@z[i]), 9)"),
        ("pmulhuw", "uint8@x[i] := (uint8)div(+(*((int32)uint8@y[i], 2), (int32)uint8@z[i]), 3)"),
        ("pmullw", "uint8@x[i] := (uint8)>>(+(*((int32)uint8@y[i], a), *((int32)uint8@z[i], b)), 8)"),
        ("paddusb", "uint8@x[i] := (uint8)MIN(+((int32)uint8@y[i], a), 255)"),
        ("psadbw", "s := +(s, (int32)uint8@x[i])"),
        ("pshufd", "int32@x[i] := int32@y[-(n, i)]"),
        ("shufps", "ieee32@x[i] := ieee32@y[*(i, 2)]"),
        ("pmuludq", "int32@x[i] := div(int32@y[i], 10)"),
        ("pslld", "int32@x[i] := *(int32@y[i], 7)"),
        ("pslld", "int32@x[i] := XOR(int32@x[i], <<(int32@y[i], 3))"),
    ] {
        let assembly = P4.compile(&inspected(&procedure(&counted(body)), Level::None).program, Level::Full).unwrap();
        assert!(assembly.matches(instruction).count() >= 5, "{body}\n{assembly}");
    }
}

#[test]
fn a_while_loop_that_counts_is_vectorised() {
    let code = optimised("i := a; loop { if(>=(i, n)) goto out; int32@x[i] := b; i := +(i, 1) } out: return i");
    assert!(code.contains("vector(4)"), "{code}");
}

#[test]
fn the_distances_between_bytes_are_taken_and_added_by_one_instruction() {
    let code = optimised(&counted("s := +(s, ABS(-((int32)uint8@x[i], (int32)uint8@y[i])))"));
    assert!(code.contains("SAD(") && !code.contains("-:"), "{code}");
}

#[test]
fn lanes_are_not_reversed_if_every_element_goes_backwards() {
    let code = optimised(&counted("int32@x[-(n, i)] := +(int32@y[-(n, i)], 1)"));
    assert!(code.contains("vector(4)") && !code.contains("REVERSE"), "{code}");
}

#[test]
fn a_loop_that_steps_by_two_is_vectorised() {
    let code = optimised(
        "for i := a to n step 2 do { int32@x[i] := int32@y[+(i, 1)]; int32@x[+(i, 1)] := int32@y[i] } return 0",
    );
    assert!(code.contains("ODDS(") && code.contains("ZIPHIGH("), "{code}");
}

#[test]
fn four_iterations_of_a_matrix_product_share_each_store() {
    let row = "for j := 0 to 63 step 1 do int32@x[j] := +(int32@x[j], XOR(t, int32@y[+(*(i, 64), j)]))";
    let code = optimised(&format!("for i := 0 to n step 1 do {{ t := int32@z[i]; {row} }} return 0"));
    assert!(code.split(';').any(|statement| statement.matches("XOR").count() == 4), "{code}");
}

#[test]
fn an_invariant_condition_masks_doubles_without_a_64_bit_integer() {
    let body = "if(<(a, 0)) ieee64@x[i] := ieee64@y[i] else ieee64@x[i] := ieee64@z[i]";
    let assembly = P4.compile(&inspected(&procedure(&counted(body)), Level::None).program, Level::Full).unwrap();
    assert!(assembly.contains("pand"), "{assembly}");
}
