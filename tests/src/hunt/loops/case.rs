//! Takes choices; gives a whole program: arrays, a few procedures with a loop each, and calls of them.
//!
//! After each call the program prints the result and a digest of all the arrays.

use ilcg_runtime::Level;
use ilcg_runtime::ir::Type;

use super::kernel::{self, Kernel};
use super::theme::Theme;
use crate::hunt::oracle::MANY_STEPS;
use crate::hunt::tape::Tape;

/// The elements of every array: enough for several of the widest vectors of bytes.
pub(super) const LENGTH: i64 = 160;
/// How many elements apart two pointers into the heap may be.
const SLACK: i64 = 8;
const PAGE: i64 = 4096;
/// Several times the steps that an endless case takes to reach its loop and go round it.
const STEPS_TO_SETTLE: u64 = 150_000;

/// A program, and how to try it.
pub(super) struct Case {
    pub(super) text: String,
    /// The level of the code that runs on the machine.
    pub(super) level: Level,
    /// If it has not ended after this many steps, it never does.
    pub(super) steps: u64,
    pub(super) has_block_move: bool,
}

/// An array, or a parameter that points to one.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Array {
    pub(super) name: &'static str,
    pub(super) element: Type,
}

/// The memory that the loops of a case work on.
pub(super) struct Arrays {
    pub(super) pointer: Type,
    /// No pointer ever reaches the last.
    pub(super) data: [Array; 3],
    /// They point to data, or into a page of the heap.
    pub(super) parameters: [Array; 2],
    /// It holds numbers from 0 to 7, and no loop stores to it.
    pub(super) marks: Array,
    /// Whether the heap's array ends with its page, and does not begin with it. The pages around are unreadable.
    is_at_end: bool,
}

pub(super) fn generate(tape: &mut Tape, pointer: Type) -> Case {
    let level = tape.weighted(&[(6, Level::Full), (1, Level::Basic), (1, Level::None)]);
    let (arrays, is_endless) = (Arrays::new(tape, pointer), tape.chance(5));
    let (mut text, mut calls, mut has_block_move) = (arrays.declarations(tape), String::new(), false);
    for number in 0..if is_endless { 1 } else { 3 } {
        let start = tape.position();
        // Shrinking can delete a loop together with the choice to have it.
        if !tape.chance(99) {
            continue;
        }
        let theme = if is_endless { Theme::Endless } else { tape.weighted(Theme::FINITE) };
        let kernel = kernel::generate(tape, &arrays, theme, &format!("loop{number}"));
        has_block_move |= theme == Theme::BlockMove;
        text += &kernel.text;
        calls += &arrays.calls(tape, &kernel);
        tape.close(start);
    }
    text += &arrays.main(&calls);
    Case { text, level, steps: if is_endless { STEPS_TO_SETTLE } else { MANY_STEPS }, has_block_move }
}

impl Arrays {
    fn new(tape: &mut Tape, pointer: Type) -> Arrays {
        let types = [
            (10, Type::INT32),
            (1, Type::UINT32),
            (2, Type::INT16),
            (1, Type::UINT16),
            (1, Type::INT8),
            (2, Type::UINT8),
            (1, Type::IEEE32),
            (1, Type::IEEE64),
            (1, pointer),
        ];
        let usual = tape.weighted(&types);
        let mut other = || if tape.chance(15) { tape.weighted(&types) } else { usual };
        let data = [("a", usual), ("b", other()), ("c", other())].map(|(name, element)| Array { name, element });
        // The two pointers may see the same bytes, which must not make a real out of an integer.
        let second = Some(other()).filter(|ty| usual.is_integer() && ty.is_integer() && ty.bytes() <= usual.bytes());
        let parameters = [("p", usual), ("q", second.unwrap_or(usual))].map(|(name, element)| Array { name, element });
        let marks = Array { name: "marks", element: if usual.is_integer() { usual } else { Type::INT32 } };
        Arrays { pointer, data, parameters, marks, is_at_end: !tape.chance(35) }
    }

    fn heap_element(&self) -> Type {
        self.parameters[0].element
    }

    fn heap_bytes(&self) -> i64 {
        (LENGTH + SLACK) * i64::from(self.heap_element().bytes())
    }

    /// The data, and the procedures that change and print a run of the elements of every array.
    fn declarations(&self, tape: &mut Tape) -> String {
        let pointer = self.pointer;
        let mut text = "start main;\ndata number align 4 = [zeros(4)];\ndata state = [(int32)1];\n".to_owned();
        text += "data heap align 8 = [zeros(8)];\n";
        for Array { name, element } in self.data.into_iter().chain([self.marks]) {
            text += &format!("data {name} align 8 = [zeros({})];\n", LENGTH * i64::from(element.bytes()));
        }
        if tape.chance(20) {
            text += "export a, b;\n";
        }
        let heap = format!("^((ref {pointer})mem(heap))");
        let later = format!("+({heap}, {})", SLACK * i64::from(self.heap_element().bytes()));
        let data = self.data.map(|array| (array.name, array.element));
        let address = |base: &str, element: Type| format!("+({base}, *(({pointer})i, {}))", element.bytes());
        let (mask, bias) = tape.pick(&[(15, 0), (3, 0), (255, 100), (-1, 0)]);
        let (mut change, mut print) = (String::new(), String::new());
        for (shift, (base, element)) in
            (5..).zip(data.into_iter().chain([&heap, &later].map(|base| (base.as_str(), self.heap_element()))))
        {
            let (address, bits) = (address(base, element), format!("XOR(x, >>(x, {}))", 2 * shift));
            let value = match element.is_real() {
                true => format!("({element})FLOAT((int32)AND({bits}, 31))"),
                false => format!("({element})(int32)-(AND({bits}, {mask}), {bias})"),
            };
            change += &format!("    (ref {element})mem({address}) := {value};\n");
            let word = Type::integer(element.bits().min(32), true).expect("elements have the widths of integers");
            for offset in (0..element.bytes()).step_by(4) {
                print += &format!("    x := +(*(x, 31), (int32)^((ref {word})mem(+({address}, {offset}))));\n");
            }
        }
        let mark = self.marks.element;
        change += &format!("    (ref {mark})mem({}) := ({mark})AND(>>(x, 20), 7);\n", address("marks", mark));
        text + &format!(
            "procedure show(int32 x) {{ (ref int32)mem(number) := x; SYSTEM(write, [({pointer})1, number, ({pointer})4]); }}
procedure change(int32 low, int32 high) {{
  var int32 i, x;
  x := (ref int32)mem(state);
  for i := low to high step 1 do {{
    x := +(*(x, 1103515245), 12345);
{change}  }}
  (ref int32)mem(state) := x;
}}
procedure print(int32 low, int32 high) {{
  var int32 i, x;
  x := 0;
  for i := low to high step 1 do {{
{print}  }}
  APPLY(show, [x]);
}}
procedure halt() {{ APPLY(print, [0, {}]); SYSTEM(exit, [({pointer})3]); }}
",
            LENGTH - 1
        )
    }

    /// The first call goes all the way. The others have fewer iterations, or are wild; an endless loop's last is.
    fn calls(&self, tape: &mut Tape, kernel: &Kernel) -> String {
        let mut text = String::new();
        for number in 0..3 {
            let start = tape.position();
            let is_wild = number == 2 && (kernel.theme == Theme::Endless || !tape.chance(20));
            if tape.chance(95) {
                let pointers = self.parameters.map(|parameter| self.argument(tape, parameter)).join(", ");
                let others = kernel.arguments(tape, number == 0, is_wild);
                text += &format!("  APPLY(show, [(int32)APPLY({}, [{pointers}, {others}])]);\n", kernel.name);
                text += &format!("  APPLY(print, [0, {}]);\n", LENGTH - 1);
            }
            tape.close(start);
        }
        text
    }

    fn argument(&self, tape: &mut Tape, parameter: Array) -> String {
        let (array, bytes) = (tape.pick(&self.data[..2]), i64::from(parameter.element.bytes()));
        if tape.chance(30) && array.element == parameter.element {
            return array.name.to_owned();
        }
        let gap = tape.pick(&[0, 0, 0, 0, 1, 2, 3, 4, SLACK]) * bytes;
        format!("+(zone, {})", if self.is_at_end { self.heap_bytes() - LENGTH * bytes - gap } else { gap })
    }

    fn main(&self, calls: &str) -> String {
        let (pointer, offset) = (self.pointer, if self.is_at_end { PAGE - self.heap_bytes() } else { 0 });
        format!(
            "procedure main() {{
  var {pointer} page, zone;
  page := SYSTEM(brk, [({pointer})0]);
  page := AND(+(page, {}), -{PAGE});
  SYSTEM(brk, [+(page, {PAGE})]);
  zone := +(page, {offset});
  (ref {pointer})mem(heap) := zone;
  APPLY(change, [0, {}]);
{calls}  APPLY(show, [0]);
  SYSTEM(exit, [({pointer})0]);
}}
",
            PAGE - 1,
            LENGTH - 1
        )
    }
}
