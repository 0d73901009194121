//! Runs the calculator as its user would.

use std::process::Command;

fn calculator(arguments: &[&str]) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_calculator")).args(arguments).output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn both_machines_give_the_value() {
    assert_eq!(calculator(&["square(square(2) + 2) + 100 / square(-4) - 7 % 7"]), "i386: 42\nriscv32: 42\n");
}

#[test]
fn the_callbacks_choose_the_register() {
    let assembly = calculator(&["-S", "square(6)"]);
    assert!(assembly.contains("mov ecx, 6") && assembly.contains("li t3, 6"), "{assembly}");
}

#[test]
fn a_mistake_is_named_with_its_column() {
    assert!(calculator(&["1 + (2"]).contains("expected `)` at column 7"));
}
