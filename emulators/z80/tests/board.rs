//! Small images, in machine code, on the board.

use std::process::{Command, Output};

fn run(image: &[u8]) -> Output {
    run_with(&[], image)
}

fn run_with(options: &[&str], image: &[u8]) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, image).unwrap();
    Command::new(env!("CARGO_BIN_EXE_ilcg-z80")).args(options).arg(file.path()).output().unwrap()
}

#[test]
fn ports_carry_output_errors_and_the_status() {
    // ld a,'x'; out (1),a; inc a; out (2),a; out (0),a
    let output = run(&[0x3e, b'x', 0xd3, 1, 0x3c, 0xd3, 2, 0xd3, 0]);
    assert_eq!((&output.stdout[..], &output.stderr[..], output.status.code()), (&b"x"[..], &b"y"[..], Some(121)));
}

#[test]
fn t_states_are_counted() {
    // ld b,3 (7); djnz $ (13, 13, 8); ld hl,(0) (16); xor a (4); out (0),a (11)
    let output = run_with(&["--t-states"], &[0x06, 3, 0x10, 0xfe, 0x2a, 0, 0, 0xaf, 0xd3, 0]);
    assert_eq!(String::from_utf8_lossy(&output.stderr), "72 T-states\n");
}

#[test]
fn a_halt_and_a_large_image_are_errors() {
    for (image, message) in [(vec![0x76], "halted"), (vec![0; 70_000], "do not fit")] {
        let output = run(&image);
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains(message));
    }
}
