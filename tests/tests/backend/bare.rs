//! Bare statements that need memory of their own, run inside a frame that is not theirs.

use ilcg_runtime::{Call, Callbacks, Code, Error, Level, Options};

use crate::{LEVELS, Machine, named, shipped};

/// Puts assembly in place of the only call without arguments.
struct Insert(String);

impl Callbacks for Insert {
    fn call(&mut self, code: &mut Code<'_>, call: &Call<'_>) -> Result<(), Error> {
        assert!(call.arguments.is_empty());
        code.text(&self.0);
        Ok(())
    }
}

/// Renames the back end's own labels, so that they can stand among those of another compilation.
fn with_other_labels(assembly: &str) -> String {
    (0..10).fold(assembly.to_owned(), |text, digit| text.replace(&format!("l{digit}"), &format!("m{digit}")))
}

/// Runs the statements in a procedure whose frame is full. Gives what they leave in `result`, or 255 if they harm it.
fn result_of(machine: &Machine, statements: &str, level: Level) -> i32 {
    let cells =
        || (1..=24).map(|n| format!("+(^(FP), -{})", 8 * n)).chain((0..4).map(|n| format!("+(^(SP), {})", 8 * n)));
    let host = format!(
        "start main; export result, real, last, outside;
         data result = [(WORD)0]; data real = [3.0]; data top = [(WORD)0];
         procedure last(WORD a, WORD b, WORD c, WORD d, WORD e, WORD g, WORD h, WORD i, WORD j, WORD k) returns WORD {{
           slot s(256) align 16;
           for a := 0 to 255 step 1 do (ref int8)mem(+(s, a)) := -1;
           SYSTEM(write, [1, s, 0]);
           return +(j, k)
         }}
         procedure outside() {{ SYSTEM(exit, [+(^((ref WORD)mem(result)), -(^(SP), ^((ref WORD)mem(top))))]); unreachable }}
         procedure main() {{
           SP := -(^(SP), 32); (ref WORD)mem(top) := ^(SP);
           {}
           APPLY(statements, void);
           if(<>(^(SP), ^((ref WORD)mem(top)))) SYSTEM(exit, [255]);
           {}
           SYSTEM(exit, [^((ref WORD)mem(result))])
         }}",
        cells().map(|cell| format!("(ref ieee64)mem({cell}) := 0.1;")).collect::<String>(),
        cells().map(|cell| format!("if(<>(^((ref ieee64)mem({cell})), 0.1)) SYSTEM(exit, [255]);")).collect::<String>(),
    );
    let mut options = Options::at(Level::None);
    options.peephole = false;
    let mut insert = Insert(with_other_labels(&machine.assembly(statements, level)));
    machine.run(&machine.backend.compile_with(&machine.program(&host), &options, &mut insert).unwrap().assembly).status
}

const CALL: &str = "(WORD)APPLY(last, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10])";

#[test]
fn variables_spills_slots_and_arguments_go_below_the_front_ends_frame() {
    let each = |part: &dyn Fn(usize) -> String| (0..32).map(part).collect::<String>();
    let runs = [
        (format!("(ref WORD)mem(result) := {CALL};"), 19),
        (
            format!(
                "var ieee64 x; x := SQR(^((ref ieee64)mem(real))); evaluate {CALL}; (ref WORD)mem(result) := (WORD)TRUNCATE(x);"
            ),
            9,
        ),
        (
            format!(
                "slot s(8) align 8; var WORD sum; {} (ref WORD)mem(s) := 2; SYSTEM(write, [1, s, 0]);
                 sum := +({CALL}, ^((ref WORD)mem(s))); {} (ref WORD)mem(result) := sum;",
                each(&|n| format!(
                    "var WORD v{n}; v{n} := +(^((ref WORD)mem(result)), {}); (ref WORD)mem(result) := v{n};",
                    n % 2
                )),
                each(&|n| format!("sum := -(v{n}, sum);")),
            ),
            21 + 16,
        ),
        (
            format!(
                "var ieee64 x; var WORD n; x := ^((ref ieee64)mem(real)); n := 0;
                 again: n := +(n, {CALL}); x := +(x, x); if(<(n, 50)) goto again;
                 (ref WORD)mem(result) := +(n, (WORD)TRUNCATE(x));"
            ),
            57 + 24,
        ),
    ];
    for machine in shipped() {
        for (level, (statements, result)) in
            [Level::None, Level::Full].into_iter().flat_map(|level| runs.iter().map(move |run| (level, run)))
        {
            assert_eq!(
                result_of(machine, statements, level),
                *result,
                "{} at {level:?}: {statements}",
                machine.backend.name()
            );
        }
    }
}

#[test]
fn the_room_is_given_back_before_a_jump_to_the_outside() {
    let statements = format!("(ref WORD)mem(result) := {CALL}; if(^((ref WORD)mem(result))) goto outside;");
    for machine in shipped() {
        LEVELS.into_iter().for_each(|level| assert_eq!(result_of(machine, &statements, level), 19));
    }
}

#[test]
fn statements_that_need_no_memory_leave_the_stack_alone() {
    let assembly =
        named("p4").assembly("var int32 x; x := ^(mem(+(^(FP), -8))); mem(+(^(FP), -12)) := *(x, x);", Level::Full);
    assert!(!assembly.contains("esp"), "{assembly}");
}

#[test]
fn statements_that_cannot_make_room_are_refused() {
    let spill = "var ieee64 x; x := ^((ref ieee64)mem(real)); APPLY(g, void); (ref ieee64)mem(real) := x;";
    for (more, reason) in [
        ("SP := -(^(SP), 4);", "use the stack themselves"),
        ("goto ^((ref int32)mem(real));", "jump to a computed address"),
        ("return;", "return"),
    ] {
        assert!(named("i386").limit(&format!("{spill} {more}")).contains(&format!("since they {reason}")));
    }
}
