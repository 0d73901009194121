//! Static data that is large, far away, strictly aligned or mostly zero.

use ilcg_runtime::Level;

use crate::machines::agrees_with_evaluator;
use crate::{Machine, named, root, shipped};

#[test]
fn any_offset_may_be_added_to_a_name() {
    const OFFSETS: [i64; 8] =
        [2147483644, -2147483648, 2143289344, 1 << 30, 1 << 29, (1 << 29) - 4, -(1 << 29), 1 << 24];
    let uses = |offset: &i64| {
        format!(
            "back := -(zero, {offset}); index := >>(back, 2);
             (ref int32)mem(+(+(a, back), {offset})) := +(^((ref int32)mem(+(+(a, {offset}), back))), 1);
             (ref int32)mem(+(+(a, {offset}), *(index, 4))) := +(^((ref int32)mem(+(+(*(index, 4), a), {offset}))), 1);
             if(<>(APPLY(sum, [+(a, {offset}), back]), a)) SYSTEM(exit, [1]);
             (ref WORD)mem(cell) := +(main, {offset});
             if(<>(APPLY(sum, [^((ref WORD)mem(cell)), back]), main)) SYSTEM(exit, [2]);
             if(zero) (ref int32)mem(+(a, {offset})) := ^((ref int32)mem(+(+(cell, {offset}), 8)));"
        )
    };
    let text = format!(
        "start main; export sum; data a = [zeros(8)]; data cell = [zeros(8)];
         procedure sum(WORD x, WORD y) returns WORD {{ return +(x, y) }}
         procedure main() {{
           var WORD zero, back, index;
           zero := SYSTEM(read, [0, cell, 0]);
           {}
           SYSTEM(exit, [^((ref int32)mem(a))])
         }}",
        OFFSETS.iter().map(uses).collect::<String>()
    );
    shipped().iter().for_each(|machine| machine.exits(&text, 2 * OFFSETS.len() as i32));
}

/// Stores at both ends of each piece, by name, by index and through a pointer in data, and adds up what is there.
fn with_data(sizes: &[u64]) -> String {
    let each =
        |part: &dyn Fn(usize, u64) -> String| (0..).zip(sizes).map(|(n, size)| part(n, size - 1)).collect::<String>();
    format!(
        "start main; {} procedure main() {{ var WORD zero; var int8 sum; zero := SYSTEM(read, [0, d0, 0]); sum := 0; {} {}
           SYSTEM(exit, [sum]) }}",
        each(&|n, last| format!("data d{n} = [zeros({})]; data p{n} = [d{n}];", last + 1)),
        each(&|n, last| format!("(ref int8)mem(d{n}) := 1; (ref int8)mem(+(+(d{n}, zero), {last})) := 2;")),
        each(&|n, last| format!(
            "sum := +(sum, +(^((ref int8)mem(+(^((ref WORD)mem(p{n})), zero))), ^((ref int8)mem(+(d{n}, {last})))));"
        )),
    )
}

#[test]
fn data_may_be_more_than_a_displacement_reaches() {
    for machine in shipped() {
        // A program on a MIPS has only the lower half of the addresses.
        let size = if machine.backend.name() == "mips32" { 900_000_000 } else { 1_200_000_000 };
        machine.exits(&with_data(&[size, size, 64]), 9);
    }
}

#[test]
fn one_piece_of_data_may_need_more_than_32_bits() {
    let (machine, folder) = (named("x86-64"), tempfile::tempdir().unwrap());
    let assembly = machine.assembly(&with_data(&[5_000_000_000, 64, 3_000_000_000]), Level::Full);
    machine.backend.toolchain().build(&assembly, &folder.path().join("large")).unwrap();
}

#[test]
fn data_beyond_the_machines_limit_is_refused() {
    for machine in shipped() {
        let size = if machine.backend.pointer().bits() == 64 { 1 << 46 } else { 2_000_000_000 };
        assert!(machine.limit(&with_data(&[size, size])).contains("this machine's limit is"));
    }
    let padded = "export a; data a = [1, zeros(1500000000)];";
    assert!(named("x86-64").limit(padded).contains("the initialised data takes"));
}

#[test]
fn a_long_run_of_zeros_takes_one_directive() {
    let text = format!(
        "start main;
         data a = [(int8)1, zeros(20000000), 'x{}y\\x00z', {} 0.0, zeros(3), -0.0, zeros(15), (int8)2];
         procedure main() {{ SYSTEM(write, [1, a, 9]); SYSTEM(write, [1, +(a, 19999990), 5050]); SYSTEM(exit, [0]) }}",
        "\\x00".repeat(1000),
        "0, ".repeat(1000)
    );
    for machine in shipped() {
        let assembly = agrees_with_evaluator(machine, &machine.program(&text), b"", "zeros");
        assert!(assembly.lines().count() < 100, "{assembly:.4000}");
    }
}

#[test]
fn zeros_are_planted_one_by_one_where_there_is_no_directive() {
    let description = std::fs::read_to_string(root().join("examples/rv32i.ilc")).unwrap();
    let without: Vec<&str> = description.lines().filter(|line| !line.starts_with("directive zeros")).collect();
    let machine = Machine::new(ilcg_syntax::load_description_text("plain.ilc", &without.join("\n")));
    let text =
        "start main; data a = [1, zeros(100), 2]; procedure main() { SYSTEM(write, [1, a, 108]); SYSTEM(exit, [0]) }";
    assert!(agrees_with_evaluator(&machine, &machine.program(text), b"", "zeros").matches(".byte 0").count() >= 100);
}

#[test]
fn a_literal_keeps_its_width_whatever_else_its_class_holds() {
    let description = std::fs::read_to_string(root().join("examples/rv32i.ilc")).unwrap();
    let operands = "pattern name(label l) means[l] assembles[l]; range never = 999 to 999;
                    pattern long(int n) means[const n] assembles[n];
                    pattern either([name|long] x) means[x] assembles[x];
                    pattern short(half n) means[const n] assembles['.half ' n];
                    pattern full(either x) means[x] assembles['.word ' x];";
    let pointer = "instruction pattern Pointer(label there) means[loc there] assembles['.word ' there];";
    assert!(description.contains(pointer));
    let text = "start main; data a = [(int64)1, (uint16)2, (int8)3, (int8)4, (uint32)5]; data b = [a];
                procedure main() { SYSTEM(write, [1, ^((ref WORD)mem(b)), 16]); SYSTEM(exit, [0]) }";
    for (class, directive) in
        [("[name|int]", ".word "), ("[never|int|name]", ".word "), ("either", ".word "), ("[short|full]", "")]
    {
        let data =
            format!("{operands} instruction pattern Pointer({class} x) means[loc x] assembles['{directive}' x];");
        let machine =
            Machine::new(ilcg_syntax::load_description_text("data.ilc", &description.replace(pointer, &data)));
        let assembly = agrees_with_evaluator(&machine, &machine.program(text), b"", class);
        assert!(assembly.contains(".word 5"), "{class}: {assembly}");
    }
}

#[test]
fn data_gets_its_alignment_in_either_section() {
    let text = "start main; export low;
        data a = [(int8)1]; data b align 128 = [(int8)1]; data c align 65536 = [(int8)1];
        data d = [zeros(1)]; data e align 8192 = [zeros(1)]; data f align 2097152 = [zeros(1)];
        procedure low(WORD address, WORD mask) { if(AND(address, mask)) SYSTEM(exit, [1]); SYSTEM(write, [1, address, 1]) }
        procedure main() {
          APPLY(low, [a, 0]); APPLY(low, [b, 127]); APPLY(low, [c, 65535]);
          APPLY(low, [d, 0]); APPLY(low, [e, 8191]); APPLY(low, [f, 2097151]);
          SYSTEM(exit, [42])
        }";
    shipped().iter().for_each(|machine| assert_eq!(machine.run(&machine.assembly(text, Level::None)).status, 42));
}

#[test]
fn a_real_whose_shortest_digits_lie_halfway_to_the_next_keeps_its_bits() {
    let text = "start main;
        data d = [9.29465196693422e16, -9.29465196693422e16, 1e23, 18014398509481990.0, 0.1, 1e300,
                  (ieee32)33554450.0, (ieee32)33554470.0, (ieee32)-33554470.0, (ieee32)0.1];
        procedure main() { SYSTEM(write, [1, d, 64]); SYSTEM(exit, [0]) }";
    for machine in ["p4", "riscv32"].map(named) {
        agrees_with_evaluator(machine, &machine.program(text), b"", "reals");
    }
}
