//! What is said about bad input, and where.

use frontend_c::preprocess::{ListingForm, Settings};

use super::{errors, listing, refusal, source, summary};

#[test]
fn each_mistake_gets_one_error_at_its_place() {
    for (text, expected) in [
        ("#inclde <a.h>", "1:2 `#inclde` is not a directive"),
        ("#include <no/such.h>\n#error noise", "1:10 cannot find <no/such.h>"),
        ("#include stdio.h", "1:10 expected the name of a header, as \"name\" or <name>"),
        ("#include \"\"", "1:10 expected the name of a header, as \"name\" or <name>"),
        ("#include \"/\"", "1:10 cannot find \"/\""),
        ("#define", "1:2 `#define` needs the name of a macro"),
        ("#undef defined", "1:8 `#undef` needs the name of a macro"),
        ("#define f(a", "1:10 these parameters have no `)`"),
        ("#define f(a b)", "1:11 a macro's parameters are names, with commas between them"),
        ("#define f(a,)", "1:10 a macro's parameters are names, with commas between them"),
        ("#define f(a,a)", "1:13 there are two parameters called `a`"),
        ("#define f(...,a)", "1:15 no parameter can follow `...`"),
        ("#define f(a) #b", "1:14 `#` needs a parameter of the macro after it"),
        ("#define f a ##", "1:13 `##` needs a token on each side"),
        ("#define f(...) __VA_OPT__(", "1:16 `__VA_OPT__` needs parentheses after it"),
        ("#define f(...) __VA_OPT__(__VA_OPT__())", "1:27 `__VA_OPT__` cannot be inside another"),
        ("#define f(a)\n f(1,2)", "2:2 `f` takes 1 argument, not 2"),
        ("#define f(a,b,...)\nf(1)", "2:1 `f` takes at least 2 arguments, not 1"),
        ("#define f(a)\nf((1)\n", "2:1 the arguments of `f` have no `)`"),
        ("#define f(a,b) a##b\nf(\n/,/)", "3:1 `##` makes `//`, which is not one token"),
        ("#define f(a) #a\nf(\\)", "2:1 `#` makes \"\\\", which is not a string literal"),
        ("#if\n#endif", "1:2 expected a value before the end of the line"),
        ("#if (1\n#endif", "1:6 expected `)` before the end of the line"),
        ("#if 1 = 1\n#endif", "1:7 expected an operator, not `=`"),
        ("#if 1.5\n#endif", "1:5 `1.5` is not an integer of at most 64 bits"),
        ("#if ''\n#endif", "1:5 `''` is not a character"),
        ("#if 1 % 0\n#endif", "1:7 this divides by zero"),
        ("#if sizeof(int)\n#endif", "1:5 `sizeof` is not a macro that takes arguments"),
        ("#if defined(1)\n#endif", "1:13 expected the name of a macro, not `1`"),
        ("#if __has_include\n#endif", "1:5 `__has_include` needs the name of a header in parentheses"),
        ("#ifdef a", "1:2 this has no `#endif`"),
        ("#else", "1:2 this `#else` has no `#if`"),
        ("#if 1\n#else\n#elif 1\n#endif", "3:2 this `#elif` comes after the `#else`"),
        ("#line x", "1:7 expected a line number"),
        ("#line 1 x", "1:9 expected the name of a file, in quotes"),
        ("_Pragma(once)", "1:1 `_Pragma` needs a string in parentheses"),
        ("#pragma GCC error \"no\"", "1:2 no"),
        ("#if 1\na /* b\n#endif", "2:3 this comment is never closed"),
    ] {
        assert_eq!(errors(text), [expected], "{text}");
    }
}

#[test]
fn a_run_goes_on_after_an_error() {
    assert_eq!(errors("#error don't\n#if 1 +\n#else\n#error two\n#endif").len(), 3);
}

#[test]
fn a_mistake_in_a_body_is_shown_at_the_use_and_at_the_body() {
    let report = refusal(&source("#define bad 1 / 0\n#define outer bad\n#if outer\n#endif")).to_string();
    assert!(report.contains("test.c:3:5") && report.contains("#define bad 1 / 0"), "{report}");
}

#[test]
fn only_a_different_definition_gets_a_warning() {
    let text = "#define a(x) x + 1\n#define a( x )  x /**/ + 1\n#define a(x) x+1\n#warning w\n#undef a b";
    assert_eq!(
        summary(&listing(&source(text), &Settings::default(), ListingForm::Plain).warnings),
        ["3:9 `a` is redefined", "4:2 #warning w", "5:10 the rest of this `#undef` is ignored"]
    );
}
