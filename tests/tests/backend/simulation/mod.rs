//! The simulator: what it runs, where it stops, and what it reports.

mod boards;
mod commands;
mod meanings;
mod profile;
mod stops;

use ilcg_runtime::simulate::{Profile, Settings, Stop};
use ilcg_runtime::{Level, Options};
use ilcg_syntax::Context;

use crate::Machine;

/// A 16-bit machine with no command and no directive. It cannot multiply or divide.
const BARE: &str = r"
    register halfword R{1..6} assembles['r{}'];
    reserved register halfword SP assembles['sp'];
    reserved register halfword FP assembles['fp'];
    pattern reg means[R{1..6}|SP|FP];
    pattern int means[int16|uint16];
    pattern byte means[int8|uint8];
    clobbers[];
    operation add means + assembles['add'];
    operation sub means - assembles['sub'];
    operation and means AND assembles['and'];
    operation or means OR assembles['or'];
    operation xor means XOR assembles['xor'];
    operation shl means << assembles['shl'];
    operation shr means >> assembles['shr'];
    operation eq means = assembles['eq'];
    operation ne means <> assembles['ne'];
    operation lt means < assembles['lt'];
    operation ge means >= assembles['ge'];
    pattern name(label l) means[l] assembles[l];
    pattern displaced(reg b, int16 n) means[mem(+(^(b), const n))] assembles[n '(' b ')'] bytes[2] cycles[10];
    pattern pointed(reg b) means[mem(^(b))] assembles['(' b ')'];
    pattern memory means[displaced|pointed];
    instruction pattern Load(reg d, memory m) means[d := (int)^(m)] assembles['ld ' d ', ' m] bytes[2] cycles[3];
    instruction pattern LoadByte(reg d, memory m, byte t) means[d := (int)EXTEND((t)^(m))] assembles['ldb ' d ', ' m];
    instruction pattern Store(memory m, reg s) means[(ref int)m := ^(s)] assembles['st ' s ', ' m] bytes[2] cycles[3];
    instruction pattern StoreByte(memory m, reg s) means[(ref byte)m := NARROW(^(s))] assembles['stb ' s ', ' m];
    instruction pattern Set(reg d, [name|int] n) means[d := (int)n] assembles['set ' d ', ' n] bytes[4] cycles[2];
    instruction pattern AddLiteral(reg d, reg s, int n) means[d := (int)+(^(s), const n)]
      assembles['addi ' d ', ' s ', ' n] bytes[4] cycles[2];
    instruction pattern Compute([add|sub|and|or|xor|shl|shr] f, reg d, reg a, reg b) means[d := (int)f(^(a), ^(b))]
      assembles[f ' ' d ', ' a ', ' b] bytes[2] cycles[1];
    instruction pattern Copy(reg d, reg s) means[d := (int)^(s)] assembles['mov ' d ', ' s] bytes[2] cycles[1];
    instruction pattern Branch([eq|ne|lt|ge] c, reg a, reg b, label l) means[if(c((int)^(a), ^(b))) goto l]
      assembles['b' c ' ' a ', ' b ', ' l] bytes[4] cycles[2];
    instruction pattern Jump(label l) means[goto l] assembles['jmp ' l] bytes[4] cycles[2];
    instruction pattern Call(label l) means[APPLY(l, void)] assembles['call ' l] bytes[4] cycles[4];
    instruction pattern CallVia(reg r) means[APPLY(^(r), void)] assembles['call ' r];
    instruction pattern Trap(int n) means[interrupt n] assembles['trap ' n];
    instruction pattern Here(label l) means[l] assembles[l ':'];
    instruction pattern Word(int n) means[loc n] assembles['dw ' n];
    pattern usual means[Load|LoadByte|Store|StoreByte|Set|AddLiteral|Compute|Copy|Branch|Jump|Call|CallVia|Trap|Here|Word];
    convention arguments[R1|R2|R3];
    convention results[R1|R2];
    convention exit assembles['ret'] bytes[2] cycles[5];";

const SYSTEM: &str = "
    convention system number[R4] arguments[R1|R2|R3] results[R1] assembles['sys'] bytes[2] cycles[7];
    convention service read = 0; convention service write = 1; convention service exit = 2; convention service brk = 3;";

/// The bare machine with more declarations, and with some of their patterns before its own.
fn bare(more: &str, first: &str) -> Machine {
    Machine::new(ilcg_syntax::load_description_text(
        "bare.ilc",
        &format!("{BARE}\n{more}\ninstructionset[{first}usual]"),
    ))
}

struct Run {
    ending: Result<i32, Stop>,
    output: String,
    errors: String,
    trace: String,
    profile: Profile,
}

fn simulate(machine: &Machine, text: &str, level: Level, input: &str) -> Run {
    let (text, context) =
        (text.replace("WORD", &machine.backend.pointer().to_string()), Context::of(&machine.description));
    let program = ilcg_syntax::load_program_text("test.il", &text, &context.stating_lines(true));
    let made = machine.backend.simulator(&program.unwrap_or_else(|errors| panic!("{errors}")), &Options::at(level));
    let (simulator, _) = made.unwrap_or_else(|error| panic!("{error}"));
    let (mut input, mut output, mut errors, mut trace) = (input.as_bytes(), Vec::new(), Vec::new(), Vec::new());
    let mut settings = Settings::new(&mut input, &mut output, &mut errors);
    settings.limit = 10_000_000;
    let simulation = simulator.run(settings);
    if simulation.instructions() < 1000 {
        let (mut nothing, mut first, mut second) = (std::io::empty(), std::io::sink(), std::io::sink());
        let mut settings = Settings::new(&mut nothing, &mut first, &mut second);
        settings.trace = Some(&mut trace);
        settings.limit = 1000;
        simulator.run(settings);
    }
    let [output, errors, trace] = [output, errors, trace].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Run { profile: simulation.profile(), ending: simulation.ending, output, errors, trace }
}

fn status(machine: &Machine, text: &str) -> i32 {
    simulate(machine, text, Level::None, "").ending.unwrap_or_else(|stop| panic!("{}: {stop}", machine.backend.name()))
}
