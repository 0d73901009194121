//! Input that would take all the time or memory is refused, and input just within the limits is not.

use frontend_c::preprocess::{ListingForm, Settings, list};

use super::{errors, expanded, source, summary};
use crate::HOSTED;

fn nested(open: &str, depth: usize) -> String {
    format!("{}1{}", open.repeat(depth), ")".repeat(depth))
}

#[test]
fn a_macro_that_grows_exponentially_is_refused() {
    let many = " x".repeat(100);
    for definition in [format!("#define f(x){many}"), "#define f(x) j(x,x)".into(), "#define f(x) q(x x)".into()] {
        let text = format!("#define j(a,b) a##b\n#define q(a) #a\n{definition}\n{}", nested("f(", 40));
        let errors = errors(&text);
        assert!(matches!(&errors[..], [only] if only.ends_with("more than the limit of 4000000 tokens")), "{errors:?}");
    }
}

#[test]
fn a_long_token_cannot_be_repeated_without_end() {
    let text = format!("#define long \"{}\"\n{}", "x".repeat(1 << 20), "long\n".repeat(600));
    let errors = list(&source(&text), &HOSTED, &Settings::default(), ListingForm::Macros).unwrap_err();
    assert_eq!(summary(&errors), ["513:1 the file grows to more than the limit of 512 MiB"]);
}

#[test]
fn nesting_has_a_limit() {
    assert_eq!(expanded(&format!("#define f(x) x\n{}", nested("f(", 200))), "1");
    let chain: String = (0..1001).map(|index| format!("#define m{index} f(m{})\n", index + 1)).collect();
    assert_eq!(expanded(&format!("#define f(x) x\n{chain}m1")), "m1001");
    assert_eq!(
        errors(&format!("#define f(x) x\n{chain}f(m0)")),
        ["1003:3 macros are nested deeper than the limit of 1000"]
    );

    assert_eq!(expanded(&format!("#if {}\nyes\n#endif", nested("(", 999))), "yes");
    assert_eq!(
        errors(&format!("#if {}\n#endif", nested("(", 1000))),
        ["1:1005 this is nested deeper than the limit of 1000"]
    );
}
