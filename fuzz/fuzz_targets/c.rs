//! C is translated, and what translates has to be sound IR, and is compiled.
#![no_main]

use frontend_c::preprocess::Settings;
use frontend_c::Target;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let backend = &ilcg_fuzz::machine(input).backend;
    let target = Target::of(backend).expect("a shipped machine runs C");
    ilcg_runtime::with_deep_stack(|| {
        match frontend_c::compile(&[ilcg_fuzz::source(input)], backend, &target, &Settings::default()) {
            Ok(translation) => {
                translation.program.check().expect("the front end builds sound IR");
                translation.warnings.render(false);
                ilcg_fuzz::compile(backend, &translation.program).ok();
            }
            Err(errors) => drop(errors.render(false)),
        }
    });
});
