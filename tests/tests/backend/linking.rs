//! The `x86-64` back end against C compiled by gcc.

use std::fs;
use std::process::Command;

use ilcg_runtime::Level;

use crate::Machine;

const PROGRAM: &str = "
    export ours;
    import theirs;
    procedure ours(int32 a, ieee64 x, int64 b, ieee32 y, int8 c, int32 d, int32 e, int32 f, int32 g, int64 h)
        returns ieee64 {
      var ieee64 sum;
      sum := (ieee64)APPLY(theirs, [^(h), ^(x), ^(g), ^(f), ^(e), ^(d), ^(c), ^(y), ^(b), ^(a),
                                    1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]);
      return +(+(^(sum), ^(x)), (ieee64)FLOAT(+(^(a), ^(g))))
    }";

const C: &str = r#"
    #include <stdio.h>
    double ours(int, double, long, float, signed char, int, int, int, int, long);
    double theirs(long h, double x, int g, int f, int e, int d, signed char c, float y, long b, int a,
                  double r1, double r2, double r3, double r4, double r5, double r6, double r7, double r8) {
        printf("%d %g %ld %g %d %d %d %d %d %ld\n", a, x, b, y, c, d, e, f, g, h);
        return r1 + r2 + r3 + r4 + r5 + r6 + 10 * r7 + 100 * r8;
    }
    int main(int count, char **arguments) {
        for (long i = 0; i < count + 1; i++)
            printf("%g\n", ours(1 + i, 2.5, -30000000000, 4.25f, -5, 6, 7, 8, 9, 10000000000 + i));
    }"#;

#[test]
fn calls_go_both_ways_with_integers_and_reals() {
    let (machine, folder) = (Machine::load("machines/x86-64.ilc"), tempfile::tempdir().unwrap());
    let [assembly, object, source, executable] =
        ["ours.s", "ours.o", "theirs.c", "both"].map(|name| folder.path().join(name));
    fs::write(&source, C).unwrap();
    for level in [Level::None, Level::Full] {
        fs::write(&assembly, machine.compile(&machine.program(PROGRAM), level).unwrap()).unwrap();
        machine.backend.toolchain().assemble(&assembly, &object).unwrap();
        let gcc =
            Command::new("gcc").args(["-O2", "-no-pie", "-o"]).args([&executable, &source, &object]).output().unwrap();
        assert!(gcc.status.success() && gcc.stderr.is_empty(), "{}", String::from_utf8_lossy(&gcc.stderr));
        let expected = "1 2.5 -30000000000 4.25 -5 6 7 8 9 10000000000\n903.5\n\
                        2 2.5 -30000000000 4.25 -5 6 7 8 9 10000000001\n904.5\n";
        assert_eq!(String::from_utf8(Command::new(&executable).output().unwrap().stdout).unwrap(), expected);
    }
}
