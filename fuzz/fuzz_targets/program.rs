//! IR text is read, printed, read back and compiled.
#![no_main]

use ilcg_syntax::load_program_text;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let machine = ilcg_fuzz::machine(input);
    ilcg_runtime::with_deep_stack(|| {
        match load_program_text("input.il", ilcg_fuzz::source(input).text(), &machine.context) {
            Ok(program) => {
                let text = program.to_string();
                let again = load_program_text("printed.il", &text, &machine.context)
                    .unwrap_or_else(|errors| panic!("{text}{errors}"));
                assert_eq!(again.to_string(), text);
                ilcg_fuzz::compile(&machine.backend, &program).ok();
            }
            Err(errors) => drop(errors.render(false)),
        }
    });
});
