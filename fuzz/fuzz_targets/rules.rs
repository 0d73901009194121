//! Peephole rules are read, and run on assembly. A form feed separates the two.
#![no_main]

use ilcg_runtime::peephole::Engine;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let source = ilcg_fuzz::source(input);
    let (rules, assembly) = source.text().split_once('\x0c').unwrap_or((source.text(), ""));
    ilcg_runtime::with_deep_stack(|| {
        let loaded = ilcg_syntax::load_rules_text("/nowhere/input.ilc", rules);
        loaded.diagnostics.render(false);
        if let Some(description) = loaded.description {
            Engine::new(description.rules, &description.registers).rewrite(assembly, true).ok();
        }
    });
});
