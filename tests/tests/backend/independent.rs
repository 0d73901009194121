//! Position-independent code, as a shared library that a program of gcc's uses.

use std::process::Command;

use ilcg_runtime::Level;
use ilcg_runtime::toolchain::Linked;

use crate::foreign::{FAMILIES, Theirs, checked};
use crate::named;

/// It has each kind of address: of its own data, constants, a jump table, labels and procedures, and shared ones.
const LIBRARY: &str = r"
    export counters, second, pick, itself, jump;
    data counters = [10, 20]; data second = [+(counters, 4)]; data own = [1, 2, 3, 4]; data hooks = [twice, theirs];
    procedure twice(int32 n) returns int32 foreign { return *(n, 2) }
    procedure itself() returns WORD foreign { return itself }
    procedure jump(int32 n) returns int32 foreign {
      var WORD where; where := CHOOSE(n, one, other); goto ^(where);
      one: return 1; other: return 2
    }
    procedure pick(int32 n, ieee64 x) returns int32 foreign {
      var int32 i;
      switch(n) {
        case 0 { for i := 0 to 3 step 1 do n := +(n, ^((ref int32)mem(+(own, *((WORD)i, 4))))) }
        case 1 { (ref int32)mem(counters) := +(^((ref int32)mem(counters)), ^((ref int32)mem(+(own, 8)))) }
        case 2 { n := TRUNCATE(*(x, 2.5)) }
        case 3 { n := APPLY(^((ref WORD)mem(hooks)), [21], foreign) }
        case 4 { n := +((int32)APPLY(theirs, [n], foreign), ^((ref int32)mem(visible))) }
        case 5 { n := +(APPLY(pick, [0, x], foreign), (int32)div((int64)TRUNCATE(x), (int64)n)) }
      }
      return n
    }";

const PROGRAM: &str = r#"
    #include <stdio.h>
    extern int counters[2], *second;
    int pick(int, double), jump(int), visible = 100;
    void *itself(void);
    int theirs(int n) { return -n; }
    int main(void) {
        counters[0]++;
        for (int n = 0; n < 7; n++) printf("%d ", pick(n, 10.0));
        printf("%d %d %d %d%d", counters[0], second == counters + 1, itself() == itself, jump(1), jump(0));
    }"#;

/// The program is at a fixed address, so the dynamic linker moves the library's exported data into it.
#[test]
fn a_shared_library_finds_every_kind_of_address() {
    for family in FAMILIES {
        let theirs = Theirs::new(family[0], PROGRAM, &["-fno-pie"]);
        for (name, level) in family.iter().flat_map(|name| [Level::None, Level::Full].map(|level| (name, level))) {
            let (machine, mut options, library) = (named(name), checked(level), theirs.path("libours.so"));
            (options.position_independent, options.debug) = (true, level == Level::None);
            let inputs = [theirs.ours(machine, LIBRARY, &options), "-Wl,-z,text,--fatal-warnings".into()];
            machine.backend.toolchain().link_hosted(&inputs, &library, Linked::SharedLibrary).unwrap();
            let symbols = Command::new("readelf").args(["--dyn-syms", "-W"]).arg(&library).output().unwrap().stdout;
            let symbols = String::from_utf8(symbols).unwrap();
            let facts = |name| symbols.lines().find(|line| line.ends_with(name)).unwrap().split_whitespace().skip(2);
            assert!(facts(" counters").take(2).eq(["8", "OBJECT"]), "{symbols}");
            assert!(matches!(facts(" pick").collect::<Vec<_>>()[..], [size, "FUNC", ..] if size != "0"), "{symbols}");
            assert_eq!(theirs.output_with(machine, library.into()), "10 1 25 42 96 12 6 14 1 1 12", "{name} {level:?}");
        }
    }
}

#[test]
fn a_description_that_says_nothing_refuses() {
    let (machine, mut options) = (named("riscv32"), checked(Level::None));
    options.position_independent = true;
    let error = machine.backend.compile(&machine.program("procedure f() {}"), &options).unwrap_err();
    assert!(error.to_string().contains("directive ownaddress"), "{error}");
}
