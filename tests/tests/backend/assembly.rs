//! What a C front end puts into the assembly: its own lines, any identifier, and addresses with offsets.

use ilcg_runtime::Level;
use ilcg_runtime::ir::{Data, Datum, Procedure, Program, Statement, Type};
use ilcg_tests::run;

use crate::foreign::prints;
use crate::{Machine, named, shipped};

#[test]
fn a_programs_own_assembly_may_change_memory_and_unsaved_registers() {
    let z80 = Machine::load("machines/z80.ilc");
    let x86 = r"mov eax, 0\n mov ecx, 0\n mov edx, 0\n add dword [$cell], 30";
    let riscv = r"li a0, 0\n li a1, 0\n la t0, cell\n li t1, 35\n sw t1, 0(t0)";
    let eight_bits = r"ld de, 0\n ld bc, 0\n ld hl, 35\n ld (_cell), hl";
    let lines = [("x86-64", x86), ("i386", x86), ("riscv32", riscv)].map(|(name, lines)| (named(name), lines));
    for (machine, lines) in lines.into_iter().chain([(&z80, eight_bits)]) {
        let text = format!(
            r#"start main; export cell; data cell = [(WORD)2];
            procedure main() {{
              var WORD before; before := ^((ref WORD)mem(cell)); (ref WORD)mem(cell) := 5;
              ASSEMBLY("{lines}"); SYSTEM(exit, [+(+(before, 5), ^((ref WORD)mem(cell)))])
            }}"#
        );
        machine.exits(&text, 42);
    }
}

#[test]
fn no_rule_and_no_callback_rewrites_it() {
    let text = r#"export f; procedure f() { ASSEMBLY("mov eax, eax\n jmp near next\nnext:\n nop ; {frame}") }"#;
    let assembly = named("p4").assembly(text, Level::Full);
    assert!(assembly.contains("    mov eax, eax\n    jmp near next\nnext:\n    nop ; {frame}\n"), "{assembly}");
}

#[test]
fn it_can_only_be_called() {
    let misuses: [fn(&mut Program, &mut Procedure, _); 3] = [
        |program, _, symbol| {
            let data = program.symbol("data", ilcg_runtime::ir::Linkage::Private);
            program.data.push(Data::new(data, 4, vec![Datum::Address(symbol)]));
        },
        |_, bare, symbol| bare.body.push(Statement::Evaluate(bare.trees.address(symbol))),
        |_, bare, symbol| {
            let address = bare.trees.address(symbol);
            bare.body.push(Statement::Evaluate(bare.trees.call(address, &[], Type::INT32)));
        },
    ];
    for misuse in misuses {
        let (mut program, mut bare) = (Program::new(Type::INT32), Procedure::bare(Type::INT32));
        let symbol = program.assembly("nop");
        misuse(&mut program, &mut bare, symbol);
        program.procedures.push(bare);
        assert!(program.check().unwrap_err().message.contains("assembly can only be called"));
    }
}

#[test]
fn any_identifier_of_c_can_be_shared() {
    let (data, procedures) = (["eax", "rel", "byte", "_x", "st0", "__SECT__"], ["wait", "abs", "rax", "near", "wrt"]);
    let each = |names: &[&str], line: &dyn Fn(&str) -> String| names.iter().map(|name| line(name)).collect::<String>();
    let ours = format!(
        "import unused; export total; {} {} procedure total() returns int32 foreign {{ var int32 n; n := 0; {} {} return n }}",
        each(&data, &|name| format!("import \"{name}\"; ")),
        each(&procedures, &|name| format!(
            "export \"{name}\"; procedure \"{name}\"() returns int32 foreign {{ return 100 }}"
        )),
        each(&data, &|name| format!("n := +(n, ^((ref int32)mem(\"{name}\"))); ")),
        each(&["section", "ax"], &|name| format!("n := +(n, (int32)APPLY(\"{name}\", void, foreign)); ")),
    );
    let c = format!(
        "{} int section() {{ return 10; }} int ax() {{ return 10; }} int main() {{ printf(\"%d\", total() {}); }}",
        each(&data, &|name| format!("int {name} = 1; ")),
        each(&procedures, &|name| format!("+ {name}()")),
    );
    prints(|_| ours.clone(), &c, &["-fno-builtin"], "526");
}

#[test]
fn a_file_with_nothing_to_export_still_links() {
    for text in ["", "import unused;", "data own = [1]; procedure f() {}"] {
        prints(|_| text.to_owned(), "int main(void) { return 0; }", &[], "");
    }
}

/// Only the offset address keeps `table` in the program, and tells the optimiser that a pointer may change it.
#[test]
fn data_may_hold_an_address_with_an_offset() {
    let text = "start main; data table = [(int8)1, (int8)2, (int8)3]; data other = [(int8)7];
        data ends = [+(table, 3), +(table, -2), +(other, 1)];
        procedure main() {
          (ref int8)mem(+(table, 2)) := 4;
          (ref int8)mem(-(^((ref WORD)mem(ends)), 1)) := 30;
          SYSTEM(exit, [+(+(^((ref int8)mem(+(table, 2))), ^((ref int8)mem(+(^((ref WORD)mem(+(ends, BYTES))), 3)))),
                          ^((ref int8)mem(-(^((ref WORD)mem(+(ends, *(2, BYTES)))), 1))))])
        }";
    for machine in shipped().iter().chain([&Machine::load("machines/z80.ilc")]) {
        let text = text.replace("BYTES", &machine.backend.pointer().bytes().to_string());
        assert_eq!(run::evaluated(&machine.program(&text), b"", &Default::default()).unwrap().status, 39);
        machine.exits(&text, 39);
    }
}
