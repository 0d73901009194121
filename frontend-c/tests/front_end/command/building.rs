//! From sources to programs, in one step or in several.

use super::Project;

#[test]
fn a_program_is_made_or_run_in_one_step() {
    let project = Project::new();
    project.behaves("ilcg-cc main.c next.c --run");
    project.behaves("ilcg-cc main.c next.c --run -m32 -O0 -g");
    project.behaves("ilcg-cc main.c next.c --run --machine=z80");
    assert_eq!(project.new_files(), [""; 0]);
    project.succeed("ilcg-cc main.c next.c -O3 -fno-strict-aliasing -lm");
    assert_eq!(project.new_files(), ["a.out"]);
    project.behaves("./a.out");
}

#[test]
fn objects_archives_and_assembly_are_linked() {
    let project = Project::new();
    project.succeed("ilcg-cc -S next.c");
    project.succeed("ilcg-cc -c main.c next.s");
    project.succeed("ar rcs libnext.a next.o");
    project.behaves("ilcg-cc main.o next.s --run");
    project.behaves("ilcg-cc main.o -L. -lnext -static -Wl,--gc-sections --run");
    assert_eq!(project.new_files(), ["libnext.a", "main.o", "next.o", "next.s"]);
}

#[test]
fn an_object_is_the_same_in_every_run() {
    let project = Project::new();
    let [first, second] = [(); 2].map(|()| {
        project.succeed("ilcg-cc -c main.c");
        project.read("main.o")
    });
    assert!(first == second);
}

#[test]
fn a_shared_library_is_loaded() {
    let project = Project::new();
    project.succeed("ilcg-cc -fPIC -shared next.c -o libnext.so");
    project.behaves("ilcg-cc main.c -L . -l next -Wl,-rpath,. --run");
}

#[test]
fn a_makefile_s_steps_work_on_a_machine_without_a_linker_for_c() {
    let project = Project::new();
    project.succeed("ilcg-cc --machine z80 -c main.c next.c");
    project.succeed("ar rcs libnext.a next.o");
    project.behaves("ilcg-cc --machine z80 main.o -L. -lnext -lm -Dnext=1 -include missing.h --run");
    project.succeed("ilcg-cc --machine z80 main.c next.o -S -o whole.s");
    project.behaves("ilcg-cc --machine z80 whole.s --run");
    project.fail("ilcg-cc --machine riscv32 main.o next.o", 1, "main.o is not what `ilcg-cc -c` makes for riscv32");
    project.fail("ilcg-cc --machine z80 main.o -lother", 1, "cannot find libother.a");
    project.write("cut.a", "!<arch>\nnext.o/");
    project.fail("ilcg-cc --machine z80 main.o cut.a", 1, "the archive cut.a is damaged");
}

#[test]
fn a_failure_leaves_the_old_output_and_every_file_is_heard() {
    let project = Project::new();
    project.write("bad.c", "int f(void) {\n  return nothing;\n}\n");
    project.write("out", "old");
    project.fail("ilcg-cc missing.c bad.c -o out", 1, "bad.c:2:10");
    project.fail("ilcg-cc bad.c -c -o out --machine z80", 1, "bad.c:2:10");
    project.fail("ilcg-cc main.c -o out", 1, "next");
    project.fail("ilcg-cc main.c -o out --machine z80", 1, "next");
    project.fail("ilcg-cc next.c -o out --machine z80", 1, "`main`");
    project.fail("ilcg-cc -c bad.c next.c", 1, "bad.c:2:10");
    assert_eq!(project.read("out"), b"old");
    assert_eq!(project.new_files(), ["bad.c", "next.o", "out"]);
}

#[test]
fn earlier_forms_go_to_standard_output() {
    let project = Project::new();
    assert!(project.succeed("ilcg-cc --emit ir next.c").contains("procedure next("));
    assert!(project.run_with_input("ilcg-cc -S -", "int piped(void) { return 1; }").output.contains("piped"));
    project.fail("ilcg-cc -S next.c -o /dev/null --dump allocate", 0, "allocate");
    assert_eq!(project.new_files(), [""; 0]);
}

#[test]
fn what_the_machine_cannot_do_is_shown_at_its_line() {
    let project = Project::new();
    let description = include_str!("../../../../examples/rv32i.ilc");
    project.write("poor.ilc", &description.replace("|and|or|xor", ""));
    project.write("both.h", "static int both(int a, int b) {\n  return a & b;\n}\n");
    project.write("use.c", "#include \"both.h\"\nint use(int a, int b) { return both(a, b); }\n");
    project.fail("ilcg-cc -S use.c --machine poor.ilc", 1, "both.h:2:3");
}
