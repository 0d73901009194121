//! A first description, as its designer writes it: few instructions, in any order, and a serial port in memory.

use ilcg_runtime::simulate::Cause;
use ilcg_runtime::{Level, Options};

use super::{BARE, bare, simulate};
use crate::{LEVELS, Machine};

const BOARD: &str = "
    convention memory start 0 size 0xff00;
    convention service write memory 0xfffa;
    convention service read memory 0xfffa status 0xfffb;
    convention service exit memory 0xfffe;";
const STACK: &str = "
    register stack(256) halfword mainSTACK assembles[''];
    instruction pattern Push(reg s) means[PUSH(mainSTACK, ^(s))] assembles['push ' s];
    instruction pattern Pop(reg d) means[d := POP(mainSTACK)] assembles['pop ' d];";
const ECHO: &str = "
    start main; data buffer = [zeros(16)];
    procedure main() {
      var WORD count;
      loop {
        count := SYSTEM(read, [0, buffer, 16]);
        if(=(count, 0)) SYSTEM(exit, [0]);
        SYSTEM(write, [1, buffer, count])
      }
    }";

/// The bare machine on the board, with some of its text replaced.
fn changed(changes: &[(&str, &str)]) -> Machine {
    let text = changes.iter().fold(format!("{BARE}{BOARD} instructionset[usual]"), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    });
    Machine::new(ilcg_syntax::load_description_text("board.ilc", &text))
}

/// Machines of 16 and 32 bits that load bytes of only one sign, and have no left shift.
fn with_one_byte_load() -> impl Iterator<Item = Machine> {
    let widths = [("halfword", "int16"), ("word", "int32")];
    widths.into_iter().flat_map(|(format, integer)| {
        ["m, int8 t", "m, uint8 t"]
            .map(|load| changed(&[("halfword", format), ("int16", integer), ("m, byte t", load), ("|shl|", "|")]))
    })
}

fn mnemonics(machine: &Machine, text: &str, level: Level) -> Vec<String> {
    machine.assembly(text, level).lines().filter_map(|line| line.split_whitespace().next()).map(String::from).collect()
}

#[test]
fn a_byte_is_read_from_a_device_once_whichever_sign_the_machine_loads() {
    for machine in with_one_byte_load() {
        for level in LEVELS {
            let run = simulate(&machine, ECHO, level, "abc\u{e9}defghijklmnopqrstuvwxyz");
            assert_eq!((run.ending, &*run.output), (Ok(0), "abc\u{e9}defghijklmnopqrstuvwxyz"));
            for ty in ["int8", "uint8"] {
                let text = format!(
                    "export f; procedure f(WORD p) returns WORD {{
                       return (WORD)EXTEND(^(VOLATILE((ref {ty})mem(p)))) }}"
                );
                let code = mnemonics(&machine, &text, level);
                assert_eq!(code.iter().filter(|mnemonic| *mnemonic == "ldb").count(), 1, "{code:?}");
            }
        }
    }
}

#[test]
fn a_byte_that_is_only_moved_is_not_given_its_sign() {
    for machine in with_one_byte_load() {
        for ty in ["int8", "uint8"] {
            let text = format!("(ref {ty})mem(^(SP)) := +(^((ref {ty})mem(^(FP))), 1);");
            assert_eq!(mnemonics(&machine, &text, Level::None), ["ldb", "addi", "stb"], "{ty}");
        }
    }
}

#[test]
fn the_end_of_input_on_a_port_with_no_status_says_what_to_declare() {
    let stop = simulate(&changed(&[(" status 0xfffb", "")]), ECHO, Level::None, "a").ending.unwrap_err();
    assert!(matches!(stop.cause, Cause::Undefined(what) if what.contains("has a `status`")), "{stop}");
}

#[test]
fn a_pop_that_is_early_in_the_order_takes_no_value_round_by_the_stack() {
    let [early, without] = ["Push|Pop|", ""].map(|first| bare(&format!("{BOARD}{STACK}"), first));
    for text in [
        "SP := (int16)-258;",
        "R1 := (int16)+(^(R2), ^(R3));",
        "export f; procedure f(uint16 a) returns int16 { if(<((int16)BITS(AND(a, 0x8001)), 0)) return 3; return 4 }",
    ] {
        let code = mnemonics(&early, text, Level::None);
        assert_eq!(code, mnemonics(&without, text, Level::None), "{text}");
    }
    let pushed = "var int16 x; PUSH(mainSTACK, (int16)^(R2)); x := (int16)POP(mainSTACK); (ref int16)mem(^(FP)) := x;";
    assert_eq!(mnemonics(&early, pushed, Level::None), ["push", "pop", "st"]);
    let mut options = Options::at(Level::None);
    options.explain = true;
    let explained = early.backend.compile(&early.program("SP := (int16)-258;"), &options).unwrap().explanation;
    assert!(explained.contains("only to come back"), "{explained}");
}

#[test]
fn a_missing_branch_is_not_put_down_to_the_type_of_its_comparison() {
    let machine = changed(&[("LoadByte|Store|StoreByte|", "Store|"), ("[eq|ne|lt|ge] c", "eq c"), ("|Compute|", "|")]);
    let program = machine.program("export f; procedure f(int16 a, int16 b) { loop { if(<(a, b)) return } }");
    let message = machine.compile(&program, Level::None).unwrap_err().to_string();
    assert!(message.contains("no pattern covers if(") && !message.contains("compute in int8"), "{message}");
}
