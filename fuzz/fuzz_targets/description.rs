//! A description is read, checked, made into Rust, and used on a small program.
#![no_main]

use ilcg_syntax::Context;

const PROGRAM: &str = "
    (ref int32)mem(+(^(FP), 10)) := +(^(mem(+(^(FP), 10))), *(^(mem(4)), 9));
    again: if(<(^((ref int8)mem(^(FP))), 3)) goto again;
    (ref ieee32)mem(total) := *(^(mem(total)), 2.5);";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    ilcg_runtime::with_deep_stack(|| {
        let mut loaded = ilcg_syntax::load_description_text("/nowhere/input.ilc", ilcg_fuzz::source(input).text());
        if let Some(description) = &loaded.description {
            ilcg_gen::check(description, &mut loaded.diagnostics);
            ilcg_gen::Generator::new(description).module().expect("what loads can be generated");
            if let Ok(program) = ilcg_syntax::load_program_text("program.il", PROGRAM, &Context::of(description)) {
                ilcg_fuzz::compile(&ilcg_gen::direct_backend(description), &program).ok();
            }
        }
        loaded.diagnostics.render(false);
    });
});
