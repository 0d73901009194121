//! Pascal is translated, and what translates has to be sound IR, and is compiled.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let backend = &ilcg_fuzz::machine(input).backend;
    ilcg_runtime::with_deep_stack(|| {
        match frontend_mini_pascal::compile(&ilcg_fuzz::source(input), backend.pointer()) {
            Ok(translation) => {
                translation.program.check().expect("the front end builds sound IR");
                translation.warnings.render(false);
                ilcg_fuzz::compile(backend, &translation.program).ok();
            }
            Err(errors) => drop(errors.render(false)),
        }
    });
});
