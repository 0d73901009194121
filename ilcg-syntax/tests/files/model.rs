//! What the accepted files mean.

use std::fs;
use std::path::Path;

use ilcg_runtime::ir::{Data, Datum, Dyadic, Linkage, Procedure, Program, Service, Statement, Type};
use ilcg_runtime::machine::{ByteOrder, Directive, RegisterId, Tool};
use ilcg_syntax::description::{Class, Clobber, Meaning, Member, Pattern, Value};
use ilcg_syntax::{Context, Description, load_description, load_program_text, shipped_files};

use crate::{Named, files};

pub const TESTS: &[Named] = &[
    ("aliases chain, and reserve what they overlap", aliases),
    ("families, sets and clobbers", additions),
    ("a family may count in steps", steps),
    ("conventions, directives and commands", settings),
    ("a command may name the folder of its own file", folders),
    ("a declared name hides a built-in one", hiding),
    ("m4 keeps places and lists its files", m4_places),
    ("m4 lists every file that it reads or looks for", m4_files),
    ("every machine is shipped", shipped),
    ("awkward names print and read back", awkward_names),
];

fn accepted(name: &str) -> Description {
    load_description(Path::new("tests/accepted").join(name)).description.unwrap()
}

fn register(description: &Description, name: &str) -> RegisterId {
    RegisterId::new(description.registers.iter().position(|register| register.name == name).unwrap())
}

fn pattern<'a>(description: &'a Description, name: &str) -> &'a Pattern {
    description.patterns.iter().find(|pattern| pattern.name == name).unwrap()
}

fn aliases() {
    let wren = accepted("wren-core.ilc");
    let top = &wren.registers[register(&wren, "Atop").index()];
    assert_eq!((top.root, top.low_bit, top.reserved), (register(&wren, "A"), 24, false));
    let stack = accepted("wren-stack.ilc");
    assert!(stack.registers[register(&stack, "Frame").index()].reserved);
    assert_eq!(stack.registers[register(&stack, "Tower").index()].ty, Type::IEEE64);
}

fn steps() {
    let text = "register ieee64 D{0..4 step 2} assembles['f{}']; register word FP assembles['fp'];
        alias register word High{1..5 step 2} = D{0..4 step 2}(32:63) assembles['f{}'];
        pattern ends means[High{5..1 step 4}]; instructionset[]";
    let pairs = ilcg_syntax::load_description_text("steps.ilc", text).description.unwrap();
    let [first, last] = ["High1", "High5"].map(|name| register(&pairs, name));
    assert_eq!(pairs.registers.len(), 7);
    assert_eq!(pairs.registers[last.index()].root, register(&pairs, "D4"));
    assert_eq!(pairs.sets[0].members, [last, first].map(Member::Register));
}

fn additions() {
    let wren = accepted("wren-additions.ilc");
    let id = |name| register(&wren, name);
    let general = wren.sets.iter().find(|set| set.name == "gen").unwrap();
    assert_eq!(general.members, ["X6", "X5", "X4", "X0", "X1", "X2", "X3"].map(|name| Member::Register(id(name))));
    assert_eq!(wren.registers[id("X2B").index()].text, "x2b");
    assert_eq!(wren.registers[id("Arg1").index()].root, id("X4"));
    assert_eq!(pattern(&wren, "cell").parameters[1].class, Class::Members(vec![Member::Range(-2048, 2047)]));
    let least = pattern(&wren, "Least");
    assert_eq!(least.parameters[2].class, Class::Scratch(vec![id("X0"), id("X1")]));
    assert_eq!(least.parameters[3].class, Class::Local);
    let overwritten = vec![Clobber::Parameter(1), Clobber::Register(id("X2")), Clobber::Register(id("X3"))];
    assert_eq!(least.clobbers, Some(overwritten));
    assert_eq!(pattern(&wren, "Idle").clobbers, Some(vec![Clobber::Register(id("Flags"))]));
    assert_eq!(pattern(&wren, "Sign").clobbers, None);
    let order: Vec<&str> = wren.order.iter().map(|id| wren.patterns[id.0].name.as_str()).collect();
    assert_eq!(order, ["Least", "Wide", "Ones", "Sign", "Call"]);
}

fn settings() {
    let wren = accepted("wren-additions.ilc");
    let convention = &wren.convention;
    assert_eq!((convention.byte_order, convention.alignment), (ByteOrder::Big, Some(16)));
    assert_eq!(convention.arguments.iter().map(Vec::len).collect::<Vec<_>>(), [2, 1]);
    assert_eq!(convention.system.as_ref().unwrap().template.fill(&["4"]), "trap 4");
    assert_eq!(convention.services[&Service::Write], 4);
    assert_eq!(wren.assembler.directives[&Directive::Align].fill(&["8"]), ".align 8");
    let arguments = wren.assembler.commands[&Tool::Assemble].arguments.iter();
    assert_eq!(
        arguments.map(|argument| argument.fill(&["a.s", "a.o"])).collect::<Vec<_>>(),
        ["wren-as", "a.s", "-oa.o"]
    );
}

fn folders() {
    let folder = tempfile::TempDir::with_prefix(r"a \new cpu").unwrap();
    let (top, board) = (folder.path().join("top.ilc"), folder.path().join("board"));
    fs::create_dir(&board).unwrap();
    fs::write(board.join("tools.ilc"), "command run[folder '/run', input];").unwrap();
    let include = "include 'board/tools.ilc'; command assemble['as', '-I' folder];";
    fs::write(&top, format!("{include} register word FP assembles['fp']; instructionset[]")).unwrap();
    let commands = load_description(&top).description.unwrap().assembler.commands;
    assert_eq!(Path::new(&commands[&Tool::Run].arguments[0].fill(&[])), board.join("run"));
    assert_eq!(commands[&Tool::Assemble].arguments[1].fill(&[]), format!("-I{}", folder.path().display()));
}

fn hiding() {
    let wren = accepted("wren-old-names.ilc");
    let meaning = &pattern(&wren, "clobbers").meaning;
    assert!(matches!(meaning, Meaning::Assign(_, Value::Dyadic(Dyadic::Subtract, ..))), "{meaning:?}");
    assert!(matches!(pattern(&wren, "rule").parameters[0].class, Class::Members(_)));
}

fn m4_places() {
    let loaded = load_description("tests/accepted/wren-long.m4");
    assert_eq!(loaded.files.len(), 4);
    let place = pattern(loaded.description.as_ref().unwrap(), "ToReal").place.clone();
    assert_eq!((place.file.as_str(), place.line), ("tests/accepted/parts/wren-real.m4", 4));
}

fn m4_files() {
    let folder = tempfile::tempdir().unwrap();
    let (top, part, absent) =
        (folder.path().join("top.m4"), folder.path().join("a part.txt"), folder.path().join("absent.txt"));
    fs::write(&part, "register word Only assembles['only'];\n").unwrap();
    let files = |call: &str| {
        fs::write(&top, format!("{call}\nregister word FP assembles['fp']; instructionset[]\n")).unwrap();
        load_description(&top).files
    };
    for call in [
        "undivert(`a part.txt')",
        "undivert(1, `a part.txt')",
        "include(`a part.txt')",
        "sinclude(`a part.txt')",
        "indir(`undivert', `a part.txt')",
        "define(`paste', defn(`undivert'))paste(`a part.txt')",
        "changequote([,])undivert([a part.txt])changequote",
    ] {
        assert_eq!(files(call), [top.clone(), part.clone()], "{call}");
    }
    for call in ["sinclude(`absent.txt')", "undivert(`absent.txt')"] {
        assert!(files(call).contains(&absent), "{call}");
    }
}

fn shipped() {
    let machines = files(Path::new("../machines"), &["ilc"]);
    let names: Vec<_> = machines.iter().map(|path| path.file_name().unwrap().to_str().unwrap()).collect();
    assert_eq!(shipped_files().collect::<Vec<_>>(), names, "link each into ilcg-syntax/shipped");
    for (path, name) in machines.iter().zip(names) {
        if fs::read_to_string(path).unwrap().contains("\ninstructionset") {
            let loaded = load_description(name.trim_end_matches(".ilc"));
            assert_eq!((loaded.is_shipped, loaded.diagnostics.render(false)), (true, String::new()));
        }
    }
}

fn awkward_names() {
    let mut program = Program::new(Type::INT32);
    let mut code = Procedure::bare(Type::INT32);
    let (frame, variable) = (program.register("FP"), code.trees.variable(Type::INT32));
    code.body.push(Statement::Assign(variable, code.trees.register(frame, Type::INT32)));
    for name in ["x", "x", "x_2", "v0", "FP", "step", "", "a \"é\"\n", "data"] {
        let symbol = program.symbol(name, Linkage::Private);
        program.data.push(Data::new(symbol, 1, vec![Datum::Address(symbol)]));
        let label = code.trees.named_label(name);
        code.body.extend([Statement::Label(label), Statement::Assign(variable, code.trees.address(symbol))]);
    }
    program.procedures.push(code);
    let text = program.to_string();
    let read = load_program_text("printed", &text, &Context::new(Type::INT32)).unwrap();
    assert_eq!((read.to_string(), read.symbol_count()), (text, program.symbol_count()));
}
