//! Takes prototypes; gives IR text and a C program that call each other by all of them, both ways.
//!
//! For each prototype, C has `sent` objects with known values and `got` objects that start as zero. Every callee stores
//! its arguments in `got` and returns a `sent`, and every caller does the opposite. So no fault can cancel another.

use std::fmt::Write;

use ilcg_runtime::Backend;

use super::shapes::{DOUBLE, INT, LONG, SHAPES, Shape};

/// The result's position in [`SHAPES`], and then each argument's.
type Prototype = Vec<usize>;

/// Each shape as a result and as an argument, which meets plenty of registers, one, and none.
pub fn prototypes() -> Vec<Prototype> {
    let [int, long, double] =
        [INT, LONG, DOUBLE].map(|scalar| SHAPES.iter().position(|&shape| shape == Shape::Scalar(scalar)).unwrap());
    let crowded =
        |shape| [&[shape, shape][..], &[long; 3], &[double; 6], &[shape, int, double, shape, int, shape]].concat();
    (0..SHAPES.len()).map(crowded).collect()
}

/// The C half. It prints each object that has arrived wrongly, and then `done`.
pub fn c_text(prototypes: &[Prototype]) -> String {
    let mut text = "#include <stdio.h>\n#include <string.h>\n".to_owned();
    for (number, shape) in SHAPES.iter().enumerate() {
        let each = |line: &dyn Fn(usize, &str) -> String| {
            shape.selectors().iter().enumerate().map(|(at, member)| line(at, member)).collect::<String>()
        };
        let fill = each(&|at, member| format!("(*p){member} = (n + {at}) % 100 * 0x101010101LL % 120 + 1 / 3.0L; "));
        let fill = if *shape == Shape::Scalar(LONG) { "*p = -n * 0x101010101LL - 1;".to_owned() } else { fill };
        let differs = each(&|_, member| format!("(*got){member} != (*sent){member} || "));
        writeln!(
            text,
            "typedef {} t{number};
             static void fill{number}(t{number} *p, int n) {{ {fill} }}
             static void check{number}(t{number} *got, t{number} *sent, const char *what) {{
                 if ({differs}0) puts(what);
                 memset(got, 0, sizeof *got);
             }}",
            shape.c_type()
        )
        .unwrap();
    }
    let mut main = String::new();
    for (n, prototype) in prototypes.iter().enumerate() {
        let each = |from: usize, between: &str, line: &dyn Fn(usize, usize) -> String| {
            prototype.iter().enumerate().skip(from).map(|(at, &ty)| line(at, ty)).collect::<Vec<_>>().join(between)
        };
        let (result, parameters) = (prototype[0], each(1, ", ", &|at, ty| format!("t{ty} a{at}")));
        let objects = each(0, "", &|at, ty| format!("t{ty} sent{n}_{at}, got{n}_{at}; "));
        let stores = each(1, "", &|at, _| format!("got{n}_{at} = a{at}; "));
        let checks =
            |way| each(0, "", &|at, ty| format!("check{ty}(&got{n}_{at}, &sent{n}_{at}, \"{way} {n}_{at}\"); "));
        let fills = each(0, "", &|at, ty| format!("fill{ty}(&sent{n}_{at}, {at} + 1); "));
        let arguments = each(1, ", ", &|at, _| format!("sent{n}_{at}"));
        writeln!(text, "{objects} t{result} ours{n}({parameters}); void call{n}(void);").unwrap();
        writeln!(text, "t{result} theirs{n}({parameters}) {{ {stores} return sent{n}_0; }}").unwrap();
        writeln!(main, "{fills} got{n}_0 = ours{n}({arguments}); {} call{n}(); {}", checks("to"), checks("from"))
            .unwrap();
    }
    text + "int main(void) {\n" + &main + "puts(\"done\"); }\n"
}

/// Our half.
pub fn ir_text(backend: &Backend, prototypes: &[Prototype]) -> String {
    prototypes.iter().enumerate().map(|(number, prototype)| both_ways(backend, number, prototype)).collect()
}

fn both_ways(backend: &Backend, n: usize, prototype: &Prototype) -> String {
    let copy = |to: &str, from: &str, bytes: u32| format!("APPLY(memcpy, [{to}, {from}, (WORD){bytes}], foreign); ");
    let (mut parameters, mut arguments, mut facts) = (Vec::new(), Vec::new(), Vec::new());
    let (mut callee, mut caller, mut returns, mut leaves, mut assigns) = <[String; 5]>::default().into();
    for (at, &shape) in prototype.iter().enumerate() {
        let (sent, got) = (format!("sent{n}_{at}"), format!("got{n}_{at}"));
        let (bytes, alignment, members) = SHAPES[shape].layout(backend);
        match (SHAPES[shape], at) {
            (Shape::Scalar((_, ty, _)), 0) => {
                (returns, leaves) = (format!("returns {ty}"), format!("return ^((ref {ty})mem({sent}))"));
                assigns = format!("(ref {ty})mem({got}) := ");
            }
            (Shape::Scalar((_, ty, _)), _) => {
                parameters.push(format!("{ty} a{at}"));
                arguments.push(format!("^((ref {ty})mem({sent}))"));
                callee += &format!("(ref {ty})mem({got}) := a{at}; ");
            }
            (_, 0) => {
                facts.push(format!("result({bytes}, {alignment}, {members})"));
                parameters.push("WORD room".to_owned());
                arguments.push(got);
                leaves = copy("room", &sent, bytes) + "room := 0";
            }
            _ => {
                facts.push(format!("aggregate({}, {bytes}, {alignment}, {members})", parameters.len()));
                parameters.push(format!("WORD a{at}"));
                arguments.push(format!("s{at}"));
                callee += &format!("if(AND(a{at}, {})) APPLY(abort, void, foreign); ", alignment - 1);
                callee += &copy(&got, &format!("a{at}"), bytes);
                caller += &format!("slot s{at}({bytes}) align {alignment}; {}", copy(&format!("s{at}"), &sent, bytes));
            }
        }
    }
    let (parameters, arguments, facts) = (parameters.join(", "), arguments.join(", "), facts.join(", "));
    format!(
        "export ours{n}, call{n};
         procedure ours{n}({parameters}) {returns} foreign({facts}) {{ {callee}{leaves} }}
         procedure call{n}() foreign {{ {caller}{assigns}APPLY(theirs{n}, [{arguments}], foreign({facts})) }}\n"
    )
}
