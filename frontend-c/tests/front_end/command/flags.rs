//! How the command line is read, and the flags that stop before any code is made.

use super::Project;

#[test]
fn it_says_what_it_is() {
    let project = Project::new();
    assert!(project.succeed("ilcg-cc --help").contains("Examples:"));
    assert!(project.succeed("ilcg-cc --version").starts_with(concat!("ilcg-cc ", env!("CARGO_PKG_VERSION"), "\n")));
    project.fail("ilcg-cc -v", 0, "gcc");
}

#[test]
fn wrong_usage_has_status_2_and_makes_nothing() {
    let project = Project::new();
    for (flags, message) in [
        ("-O2", "no input files"),
        ("main.c -o", "-o needs a value"),
        ("main.c -fshort-enums", "-fshort-enums is not supported"),
        ("main.c -fpack-struct=2", "not supported"),
        ("main.c -fcommon", "not supported"),
        ("main.c -mms-bitfields", "not supported"),
        ("main.c -Wa,-a", "not supported"),
        ("main.c -std=c++11", "-std takes"),
        ("main.c -x c++", "-x takes"),
        ("main.cpp", "neither C nor"),
        ("main.c -S --run", "--run needs an executable"),
        ("main.c -o -", "cannot go to standard output"),
        ("main.c next.c -c -o x.o", "-o names one output"),
        ("main.c -m64 --machine z80", "addresses of 16 bits"),
        ("main.c -shared --machine z80", "no shared libraries"),
    ] {
        project.fail(&format!("ilcg-cc {flags}"), 2, message);
    }
    assert_eq!(project.new_files(), [""; 0]);
}

#[test]
fn no_output_goes_over_an_input() {
    let project = Project::new();
    let before = ["main.c", "next.h"].map(|name| project.read(name));
    for flags in ["-o ./main.c", "-c -o next.h", "-E -MD -MF next.h", "-c --machine z80 -o next.h"] {
        project.fail(&format!("ilcg-cc main.c {flags}"), 2, "is an input");
    }
    assert_eq!(["main.c", "next.h"].map(|name| project.read(name)), before);
}

#[test]
fn flags_reach_the_preprocessor() {
    let project = Project::new();
    project.write("first.h", "#define C A\n");
    let flags =
        "-E -P -DA=1 -D B -UB -Wp,-DD=4 -include first.h -I . -std=c99 -m32 -funsigned-char -pthread -Wall -pipe";
    let input = "#include <next.h>\nB C D __STDC_VERSION__ __SIZEOF_POINTER__ __CHAR_UNSIGNED__ _REENTRANT";
    let ending = project.run_with_input(&format!("ilcg-cc {flags} -x c -"), input);
    assert_eq!(ending.output, "int next(int), putchar(int);\nB 1 4 199901L 4 1 1\n", "{ending:?}");
    assert!(project.succeed("ilcg-cc -dM -E first.h").contains("#define C A\n"));
}

#[test]
fn rules_for_make_name_the_headers() {
    let project = Project::new();
    project.write("a$.c", "#include <errno.h>\n#include \"next.h\"\n");
    assert_eq!(project.succeed("ilcg-cc -MM a$.c main.c"), "a$$.o: a$$.c \\\n next.h\nmain.o: main.c \\\n next.h\n");
    assert!(project.succeed("ilcg-cc -M a$.c -MT x$ -MQ y$").starts_with("x$ y$$: a$$.c \\\n /usr/include/errno.h"));
    project.succeed("ilcg-cc -c main.c -MMD -MP -o out.o");
    assert_eq!(project.read("out.d"), b"out.o: main.c \\\n next.h\nnext.h:\n");
    project.succeed("ilcg-cc -c next.c -Wp,-MD,rule --machine z80");
    assert_eq!(project.read("rule"), b"next.o: next.c \\\n next.h\n");
}

#[test]
fn warnings_can_be_hidden_or_made_errors() {
    let project = Project::new();
    project.write("w.c", "#warning mind\nint x;\n");
    project.fail("ilcg-cc -fsyntax-only w.c -Werror -Wno-error", 0, "#warning mind");
    project.succeed("ilcg-cc -fsyntax-only w.c -Werror -w");
    project.fail("ilcg-cc -c w.c -Werror", 1, "#warning mind");
    assert_eq!(project.new_files(), ["w.c"]);
}
