//! The operators that only vectors have, on machines with patterns for them and without, against the evaluator.

use ilcg_runtime::ir::{Dyadic, Type};

use crate::machines::agrees_with_evaluator;
use crate::named;

#[test]
fn lanes_are_moved_and_bytes_compared_on_any_machine() {
    for (name, bytes) in [("p4", 16), ("avx2", 32), ("aarch64", 16), ("mips32", 16)] {
        let mut body = String::new();
        for element in [Type::UINT8, Type::INT16, Type::UINT32, Type::UINT64, Type::IEEE32] {
            let ty = element.with_lanes(bytes / element.bytes() as u16);
            let [left, right] = [0, 32].map(|offset| format!("^((ref {ty})mem(+(given, {offset})))"));
            let operators = [Dyadic::Evens, Dyadic::Odds, Dyadic::ZipLow, Dyadic::ZipHigh, Dyadic::ByteDistance];
            for operator in operators.into_iter().filter(|operator| operator.applies(ty, ty, ty)) {
                body += &format!(
                    "(ref {ty})mem(out) := REVERSE({operator}({left}, {right})); SYSTEM(write, [1, out, {bytes}]);"
                );
            }
        }
        // No word of these is a NaN.
        let given: Vec<String> = (0..64).map(|byte| format!("(uint8){}", (byte * 37 % 251) & 0xbf)).collect();
        let text = format!(
            "start main; export given; data given align 8 = [{}]; data out align 8 = [zeros(32)];
             procedure main() {{ {body} SYSTEM(exit, [0]) }}",
            given.join(", ")
        );
        let machine = named(name);
        agrees_with_evaluator(machine, &machine.program(&text), b"", "moving lanes");
    }
}
