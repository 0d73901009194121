//! Volatile accesses: each happens once, in order, and at its own width.

use ilcg_runtime::Level;
use ilcg_runtime::ir::{Linkage, Procedure, Program, Statement, Type};
use ilcg_syntax::Context;

use crate::Machine;

const LEVELS: [Level; 3] = [Level::None, Level::Basic, Level::Full];

/// The mnemonics of the lines that hold `marker`, the same at every level.
fn accesses(machine: &str, program: &str, marker: &str) -> Vec<String> {
    let machine = Machine::load(&format!("machines/{machine}.ilc"));
    let [first, others @ ..] = LEVELS.map(|level| {
        let assembly = machine.compile(&machine.program(program), level).unwrap();
        let lines = assembly.lines().filter(|line| line.contains(marker) && !line.contains("sp"));
        lines.map(|line| line.split_whitespace().next().unwrap().to_owned()).collect::<Vec<_>>()
    });
    assert!(others.iter().all(|other| *other == first), "{first:?} and {others:?}");
    first
}

#[test]
fn none_is_dropped_merged_or_widened() {
    let program = "export put; procedure put(int32 p) {
        VOLATILE((ref int8)mem(p)) := 72; VOLATILE((ref int8)mem(p)) := 105;
        evaluate ^(VOLATILE((ref int32)mem(+(p, 4))));
        VOLATILE((ref int16)mem(p)) := +(^(VOLATILE((ref int16)mem(p))), VOLATILE(mem(p))) }";
    assert_eq!(accesses("riscv32", program, "("), ["sb", "sb", "lw", "lh", "lh", "sh"]);
    assert_eq!(accesses("p4", program, "["), ["mov", "mov", "mov", "movsx", "movsx", "mov"]);
}

#[test]
fn no_peephole_rule_reuses_or_folds_one() {
    let program = |access: &str| {
        format!(
            "export f, port; data port = [0]; procedure f(int32 x) returns int32 {{
               {access} := x; return +(^({access}), ^({access})) }}"
        )
    };
    assert_eq!(accesses("p4", &program("VOLATILE((ref int32)mem(port))"), "["), ["mov"; 3]);
    let machine = Machine::load("machines/p4.ilc");
    let plain = machine.compile(&machine.program(&program("(ref int32)mem(port)")), Level::None).unwrap();
    assert!(plain.matches('[').count() < 3, "{plain}");
}

#[test]
fn one_stays_in_its_loop_and_is_not_vectorised() {
    let machine = Machine::load("machines/riscv32.ilc");
    let wait = "export wait; procedure wait(int32 p) returns int32 { var int32 n; n := 0;
        loop { if(AND(^(VOLATILE((ref int32)mem(p))), 1)) return n; n := +(n, 1) } }";
    let assembly = machine.compile(&machine.program(wait), Level::Full).unwrap();
    let head = assembly.lines().skip_while(|line| *line != "wait:").skip(1).skip_while(|line| !line.ends_with(':'));
    assert!(head.into_iter().any(|line| line.contains("lw ")), "{assembly}");

    let fill = "export fill; procedure fill(int32 p) { var int32 i;
        for i := 0 to 999 step 1 do VOLATILE((ref int8)mem(+(p, i))) := 7 }";
    assert_eq!(accesses("p4", fill, "["), ["mov"]);
}

#[test]
fn private_data_and_slots_are_really_accessed() {
    let program = "export f; data flag = [0];
        procedure set() { VOLATILE((ref int32)mem(flag)) := 1 }
        procedure f() returns int32 { slot s(4); VOLATILE((ref int32)mem(s)) := 2; APPLY(set, void);
          return +(^(VOLATILE((ref int32)mem(s))), ^(VOLATILE((ref int32)mem(flag)))) }";
    let machine = Machine::load("machines/p4.ilc");
    let assembly = machine.compile(&machine.program(program), Level::Full).unwrap();
    assert_eq!((assembly.matches("dword [esp").count(), assembly.matches("[flag").count()), (2, 2), "{assembly}");
}

#[test]
fn the_builder_and_the_text_agree() {
    let mut program = Program::new(Type::INT32);
    let mut echo = Procedure::new(program.symbol("echo", Linkage::Exported), program.pointer());
    let port = echo.parameter(Type::INT32);
    let byte = echo.trees.volatile_load(port, Type::UINT8);
    echo.body.push(Statement::Evaluate(echo.trees.volatile_store(port, byte)));
    echo.body.push(Statement::Evaluate(echo.trees.volatile_load(port, Type::IEEE64)));
    program.procedures.push(echo);
    let text = program.to_string();
    assert!(text.contains("VOLATILE((ref uint8)mem(v0)) := ^(VOLATILE((ref uint8)mem(v0)));"), "{text}");
    assert_eq!(Machine::load("machines/p4.ilc").program(&text).to_string(), text);

    let echo = &mut program.procedures[0];
    echo.body.push(Statement::Evaluate(echo.trees.volatile_load(port, Type::INT32.with_lanes(4))));
    assert!(program.check().unwrap_err().to_string().contains("a volatile access takes a scalar"));
}

#[test]
fn only_memory_can_be_volatile() {
    let context = Context::of(&Machine::load("machines/p4.ilc").description);
    let errors = ilcg_syntax::load_program_text("test.il", "var int32 x; VOLATILE(x) := 1;", &context).unwrap_err();
    assert!(errors.to_string().contains("only a scalar in memory can be volatile"), "{errors}");
}
