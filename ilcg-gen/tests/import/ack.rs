//! ACK's tables, and the C in them.

use ilcg_gen::import::Language::Ack;

use super::{assert_left_out, assert_mistake, assert_rewrites, engine, example, translate};

fn table(variables: &str, entries: &str, routines: &str) -> String {
    format!("%%;\nX,Y,Z {{ TRUE }};\n{variables}\n%%;\n{entries}\n%%;\n{routines}\n")
}

#[track_caller]
fn check(variables: &str, entries: &str, cases: &[&str]) {
    assert_rewrites(&engine(Ack, &table(variables, entries, ""), ""), cases);
}

/// A table that rewrites `f X` as `g Y` if its routine `f(X, Y)` holds.
fn calling(routines: &str) -> String {
    table("", "f X { f(X, Y) } -> g Y;", routines)
}

#[test]
fn variables_repeat_and_take_what_lies_between_the_constants() {
    let register = "R { VAL[0] == 'r' && VAL[1] >= '0' && VAL[1] <= '3' && !VAL[2] };";
    check(
        register,
        "dec R : mov X,(R) -> mov X,-(R); mov X,X -> ; ld Y(sp) -> st Y(fp);",
        &[
            "dec r1 / mov $4,(r1) => mov $4,-(r1)",
            "dec r1 / mov $4,(r2)",
            "dec r4 / mov $4,(r4)",
            "dec r10 / mov $4,(r10)",
            "mov a,a / nop => nop",
            "ld 4(sp) / ld (sp) => st 4(fp) / st (fp)",
            "mov 0,00",
        ],
    );
}

#[test]
fn any_is_each_mnemonic_and_a_label_and_is_tried_last() {
    check(
        "",
        "ANY X : ANY X -> ANY X; a X : a X -> b X;",
        &["c 1 / c 1 => c 1", "c 1 / d 1", "a 1 / a 1 => b 1", "I1: / I1: => I1:"],
    );
    check("", "b X : labdef X -> labdef X;", &["b I2 / I2: => I2:", "b L2 / L2:"]);
}

#[test]
fn a_variable_is_no_mnemonic() {
    let text = table("", "X 1 -> X 2;", "");
    assert!(translate(Ack, &text, "").warnings[0].message.contains("matches only itself"));
    assert_rewrites(&engine(Ack, &text, ""), &["X 1 => X 2", "add 1"]);
}

#[test]
fn rest_is_the_next_mnemonic() {
    check("", "show { strcmp(REST, \"adc\") == 0 } -> ;", &["show / adc a,b,c => adc a,b,c", "show / add a", "show"]);
    check("", "a { *REST == 0 } -> b; c { !strcmp(REST, \"labdef\") } -> d;", &["c / I1: / a => d / I1: / b", "a / c"]);
}

#[test]
fn parameters_say_how_lines_are_written() {
    let entries = "%%; X,Y {}; %%; mov X,Y : labdef Y -> labdef X : jmp X,Y; %%;";
    let marks = "OPC_TERMINATOR '.'; OP_SEPARATOR '|'; LABEL_STARTER 'L'; LABEL_TERMINATOR '='; MAXOP 2;";
    assert_rewrites(&engine(Ack, &format!("{marks}\n{entries}"), ""), &["mov.L1|L2 / L2= => L1= / jmp.L1|L2"]);
    let entries = table("", "pea X -> lea X;", "");
    assert_rewrites(&engine(Ack, &entries, ""), &["pea (4,a6)"]);
    let text = format!("PAREN_OPEN \"([\"; PAREN_CLOSE \")]\";\n{entries}");
    assert_rewrites(&engine(Ack, &text, ""), &["pea (4,a6) => lea (4,a6)", "pea [4,a6] => lea [4,a6]"]);
}

#[test]
fn standard_routines_serve_a_table_that_lacks_them() {
    let variables = "N { is_number(VAL) }; A { no_side_effects(VAL) };";
    let entries = "bit N,A { is_poweroftwo(N, Z) && no_part(\"sp\", A) && carry_dead(REST) } -> jbs Z,A;";
    check(
        variables,
        entries,
        &[
            "bit 32,x => jbs 5,x",
            "bit 33,x",
            "bit 0,x",
            "bit 32h,x",
            "bit 32,(r0)+",
            "bit 32,-(r0)",
            "bit 32,4(sp)",
            "bit 32,x / adc r0",
        ],
    );
}

#[test]
fn the_users_constraint_comes_before_the_tables_routine_and_that_before_the_standard_one() {
    let text = table("N { is_number(VAL) };", "f N -> g N;", "is_number(s) char *s; { return *s == '#'; }");
    assert_rewrites(&engine(Ack, &text, ""), &["f #x => g #x", "f 1"]);
    assert_rewrites(&engine(Ack, &text, "constraint is_number(text s) means[s = 'one'];"), &["f one => g one", "f #x"]);
    let imported = translate(Ack, &example("toy.ack"), "");
    assert!(imported.left_out == 1 && imported.warnings[0].hints[0].contains("constraint keeps_carry("));
    let mine = "constraint f(text x, text y) means[y := join(tail(x, 1), '!', strlen(x))];";
    assert_rewrites(&engine(Ack, &calling(""), mine), &["f abc => g bc!3"]);
}

#[test]
fn routines_compute_what_they_do_in_c() {
    let routines: [(&str, &[&str]); 8] = [
        (
            "f(s, t) register char *s, *t; { int n = 0; for (;; n++) switch (*s++) {
                case 0: sprintf(t, \"%d\", n); return TRUE;
                case 'x': n += 10;
                case 'y': n += 100; break;
                case '-': if (*s == '(') return FALSE; continue;
                default: n--; } }",
            &["f axy-b => g 213", "f a-(b)"],
        ),
        (
            "static int f(const char *s, char *t) { char *end; long n = strtol(s, &end, 10);
                if (end == s || *end != '\\0') return 0; snprintf(t, 9, \"#%ld.%s\", -n * 2, s); return 1; }",
            &["f -21 => g #42.-21", "f 010 => g #-20.010", "f 2x", "f x"],
        ),
        (
            "#define LIMIT (3 + 4)
             int digits(char *s) { int n = 0; do n++; while (isdigit(s[n])); return n; }
             int f(char *s, char *t) { if (digits(s) > LIMIT / 2) return 0; strcpy(t, &s[digits(s)]); return 1; }",
            &["f r12ab => g ab", "f r123ab"],
        ),
        (
            "int g(char *s, char *t) { sprintf(t, \"%d\", atoi(s) + 1); return *s != '9'; }
             int f(char *s, char *t) { char next[20]; if (!g(s, next)) return 0;
                strcpy(t, next + 1); return next[0] == '1'; }",
            &["f 1023 => g 024", "f 99", "f 2023"],
        ),
        (
            "f(s, t) char *s, *t; { int ok = *s++ == 'd' && *s >= '0' && *s++ <= '7'; strcpy(t, s); return ok; }",
            &["f d5rest => g rest", "f d8rest", "f e5rest"],
        ),
        (
            "f(s, t) char *s, *t; { strcpy(t, strchr(s, '[') != NULL ? \"indexed\" : \"plain\");
                return strstr(s, \"sp\") == 0 && strncmp(s, \"abc\", 2) < 0; }",
            &["f aa[1] => g indexed", "f aa => g plain", "f ab", "f aasp"],
        ),
        ("w(t) char *t; { strcpy(t, \"set\"); return 0; } f(s, t) char *s, *t; { w(t); return 1; }", &["f 1 => g set"]),
        (
            "f(s, t) char *s, *t; { int n = atoi(s);
                sprintf(t, \"%d\", (n & 6 | 8) + (n > 2) + !n + (n << 2) % 3); return n ^ 1; }",
            &["f 5 => g 15", "f 0 => g 9", "f 1"],
        ),
    ];
    for (routine, cases) in routines {
        assert_rewrites(&engine(Ack, &calling(routine), ""), cases);
    }
}

#[test]
fn c_that_would_mean_something_else_is_left_out() {
    for (body, reason) in [
        ("strcpy(t, s); strcpy(t, \"b\"); return 1;", "written more than once"),
        ("while (*s++) strcpy(t, s); return 1;", "written more than once"),
        ("strcpy(++t, s); return 1;", "only a whole local variable"),
        ("*t = 0; return 1;", "only a whole local variable"),
        ("s--; return 1;", "only be moved forwards"),
        ("return s[-1];", "only be moved forwards"),
        ("static int calls; return calls++;", "plain type"),
        ("unsigned n = *s - '0'; return n < 10;", "arithmetic of this type"),
        ("return (char)atoi(s);", "this cast"),
        ("return strtol(s, 0, 16);", "only for base 10"),
        ("sprintf(t, \"%x\", 1); return 1;", "of the conversions"),
        ("return count++;", "only a whole local variable"),
        ("return f(s, t);", "calls itself"),
        ("goto end; end: return 1;", "this statement"),
        ("if (*s) return 1;", "without a result"),
        ("return isdigit(*s) + 1;", "compared with zero"),
        ("\n#ifdef OLD\nreturn 0;\n#endif\nreturn 1;", "this directive"),
        (&format!("int n = 0; {} return n;", "if (s[n]) n++;".repeat(30)), "too many paths"),
    ] {
        assert_left_out(Ack, &calling(&format!("f(s, t) char *s, *t; {{ {body} }}")), reason);
    }
    let writer = "f(t) char *t; { strcpy(t, \"a\"); return 1; }";
    assert_left_out(Ack, &table("", "a X { f(X) } -> b X;", writer), "changes `X`");
    assert_left_out(Ack, &table("", "a X -> b Y;", ""), "nothing gives `Y` a value");
    assert_left_out(Ack, &table("", "a X { *Y } -> ;", ""), "nothing gives `Y` a value");
    assert_left_out(Ack, &table("A { odd(VAL) };", "a A -> ;", ""), "`odd` is neither");
}

#[test]
fn mistakes_are_named_where_they_are() {
    assert_mistake(Ack, "MAXOP 2;»\n", "expected `%%;`");
    assert_mistake(Ack, "%%; X »TRUE;", "a restriction");
    assert_mistake(Ack, "%%; X »{ TRUE ;\n%%;", "lacks its `}`");
    assert_mistake(Ack, "%%; X, »X {};", "declared twice");
    assert_mistake(Ack, "%%; %%; a b »; %%;", "`->`");
    assert_mistake(Ack, "%%; %%; a : »-> b; %%;", "a mnemonic");
    assert_mistake(Ack, "%%; %%; »/* a -> b; %%;", "never closed");
    assert_mistake(Ack, "OP_SEPARATOR »44; %%; %%; %%;", "a character in single quotes");
}
