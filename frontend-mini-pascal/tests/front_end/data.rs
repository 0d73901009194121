//! Starting values: zeros cost nothing, however many there are.

use ilcg_runtime::ir::Datum;

use crate::translate;

fn items_of(text: &str) -> Vec<Datum> {
    let program = translate(text);
    program.data.iter().find(|data| program.symbol_name(data.symbol) == "subject").unwrap().items.clone()
}

#[test]
fn fields_that_are_left_out_are_one_item() {
    let items = items_of(
        "var subject: record n, z: integer; x: real; s: string; a: array[1..200000000] of integer end
           = (n: 1; z: 0; x: 0; s: '');
         begin write(subject.n) end.",
    );
    assert!(matches!(items[..], [Datum::Integer(1, _), Datum::Zeros(800_000_268)]), "{items:?}");
}

#[test]
fn the_padding_of_a_text_is_one_item() {
    let items =
        items_of("const subject: array[1..2, 1..400000000] of char = ('ab', ''); begin write(subject[1, 1]) end.");
    assert_eq!(items, [Datum::Bytes(b"ab".to_vec()), Datum::Zeros(799_999_998)]);
}
