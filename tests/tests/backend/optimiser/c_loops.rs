//! The ways in which C writes a loop, and which of them reach the vectoriser.

use frontend_c::Source;
use frontend_c::preprocess::Settings;
use ilcg_runtime::Level;
use ilcg_runtime::inspect::inspect;
use ilcg_tests::c;

/// The IR for a function with this body, before and after optimising.
fn translated(body: &str, machine: &str, settings: &Settings) -> [String; 2] {
    let backend = ilcg_machines::backend(machine).unwrap();
    let text = format!("int f(int *p, int *q, int *restrict r, int n, unsigned long size) {{ {body} return 0; }}");
    let program = c::translate_with(&Source::from_text("loop.c", &text), &backend, settings).unwrap();
    [program.to_string(), inspect(&program, Level::Full, Some(&backend)).unwrap().program.to_string()]
}

#[test]
fn loops_over_subscripts_and_pointers_are_vectorised() {
    for body in [
        "for (int i = 0; i < n; i++) p[i] = q[i] + 1;",
        "for (int i = 1; i <= n; ++i) r[i] = q[i - 1] + q[i + 1];",
        "for (int i = n - 1; i >= 0; i--) p[i] += q[i];",
        "for (unsigned i = 0; i != size; i++) p[i] = 1;",
        "for (int i = 0; i < size; i++) p[i] = q[n - i];",
        "for (int i = 0; i < n; i += 2) p[i] = q[i + 1], p[i + 1] = q[i];",
        "while (n--) *p++ = *q++;",
        "while (size-- > 0) *--p = *--q;",
        "for (int *end = p + n; p != end; p++) *p = -*p;",
        "int sum = 0; while (p < q) sum += *p++; if (sum) return sum;",
        "do *r++ = *p++ ^ n; while (--size);",
    ] {
        for machine in ["p4", "x86-64"] {
            let [_, code] = translated(body, machine, &Settings::default());
            assert!(code.contains("vector(4)"), "{body} on {machine}\n{code}");
        }
    }
}

#[test]
fn only_a_counter_that_c_forbids_to_overflow_is_promised_not_to() {
    let promises = |ty: &str, settings: &Settings| {
        let [code, _] = translated(&format!("for ({ty} i = 0; i <= n; i++) *p += i;"), "x86-64", settings);
        code.contains("unreachable")
    };
    let mut settings = Settings::default();
    assert_eq!(["int", "long", "unsigned", "short"].map(|ty| promises(ty, &settings)), [true, true, false, false]);
    settings.wraps = true;
    assert!(!promises("int", &settings));
}
