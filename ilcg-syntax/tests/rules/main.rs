//! The peephole notation and its engine, tested together from text.

mod engine;
mod examples;
mod mistakes;

use ilcg_runtime::peephole::Engine;
use ilcg_syntax::Loaded;

/// The engine for rules that must load without a diagnostic.
fn engine(loaded: Loaded) -> Engine {
    assert!(loaded.diagnostics.is_empty(), "{}", loaded.diagnostics.render(false));
    let description = loaded.description.unwrap();
    Engine::new(description.rules, &description.registers)
}
