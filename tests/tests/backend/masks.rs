//! Comparisons of vectors, for every type of operand and width of result, against the evaluator.

use ilcg_runtime::ir::Type;

use crate::machines::agrees_with_evaluator;
use crate::{Machine, named};

const OPERATORS: [&str; 6] = ["=", "<>", "<", "<=", ">", ">="];
const INTEGERS: [Type; 8] =
    [Type::INT8, Type::UINT8, Type::INT16, Type::UINT16, Type::INT32, Type::UINT32, Type::INT64, Type::UINT64];

/// Lanes for the left and the right operand. Each half of an integer is in turn equal, less and greater, with either sign.
fn operands(ty: Type) -> [String; 2] {
    let half = ty.bits() / 2;
    let halves = [(0, 0), (1, 0), (0, -1), (-1, 1), (1, -1), (-1, -1), (0, 1)];
    let lane = |position: usize| match ty.is_real() {
        true => ["1.5", "REAL(0x7ff8000000000000)", "0.0", "-2.0", "-0.0", "1e30", "1.25"][position % 7].to_owned(),
        false => {
            let (high, low): (i64, i64) = halves[position % 7];
            ty.with_sign(true).wrap(high << half | (low & ((1 << half) - 1))).to_string()
        }
    };
    let list = |position: &dyn Fn(usize) -> usize| {
        (0..64).map(|n| format!("({ty}){}", lane(position(n)))).collect::<Vec<_>>().join(", ")
    };
    [list(&|n| n), list(&|n| 3 * n + n / 7)]
}

/// Every operand type meets every result width at each number of lanes. The operators take turns.
fn compares(machine: &Machine) {
    let mut turn = 0;
    for element in INTEGERS.into_iter().chain([Type::IEEE32, Type::IEEE64]) {
        let (mut procedures, mut calls) = (String::new(), String::new());
        let mut counts = vec![2, 3, 4, 128 / element.bits() as u16, 256 / element.bits() as u16];
        counts.sort_unstable();
        counts.dedup();
        counts
            .retain(|&lanes| lanes <= 4 || machine.backend.vector_sizes().contains(&element.with_lanes(lanes).bytes()));
        for (lanes, width) in counts.into_iter().flat_map(|lanes| (0..4).map(move |width| (lanes, width))) {
            turn += 1;
            let (ty, result) = (element.with_lanes(lanes), INTEGERS[2 * width + turn / 4 % 2].with_lanes(lanes));
            let [left, right] = ["left", "right"].map(|name| format!("^((ref {ty})mem(+({name}, at)))"));
            let test = format!("{}({left}, {right})", OPERATORS[(turn + turn / 12) % 6]);
            let mut body = format!("(ref {result})mem(out) := {test};");
            if result.bits() == ty.bits() {
                body += &format!(
                    "(ref {ty})mem(+(out, 256)) := CHOOSE(NOT(({result}){test}), {left}, {right});
                     if(AND(({result}){test}, ({result})<>({left}, {right}))) SYSTEM(write, [1, out, 1]);"
                );
            }
            procedures +=
                &format!("export p{turn}; procedure p{turn}(WORD at) {{ {body} SYSTEM(write, [1, out, 288]) }}");
            calls += &format!("APPLY(p{turn}, [at]);");
        }
        let ([left, right], step) = (operands(element), 2 * element.bytes());
        let text = format!(
            "start main; data left = [{left}]; data right = [{right}]; data out align 8 = [zeros(288)]; {procedures}
             procedure main() {{ var WORD at; for at := 0 to {} step {step} do {{ {calls} }} SYSTEM(exit, [0]) }}",
            16 * step
        );
        agrees_with_evaluator(machine, &machine.program(&text), b"", &format!("comparisons of {element}"));
    }
}

#[test]
fn with_vectors_of_two_sizes() {
    compares(named("avx2"));
}

#[test]
fn with_vectors_but_no_64_bit_integers() {
    compares(named("p4"));
}

#[test]
fn with_vectors_and_64_bit_integers() {
    compares(named("x86-64"));
}

#[test]
fn with_vectors_as_short_as_an_integer() {
    compares(named("aarch64"));
}

#[test]
fn with_no_vectors() {
    compares(named("i386"));
    compares(named("riscv32"));
}
