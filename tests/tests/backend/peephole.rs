//! A machine's rules as a stage of compilation.

use ilcg_runtime::ir::Tree;
use ilcg_runtime::{Callbacks, Code, Error, Level, Options};

use super::Machine;

const ZERO: &str = "start zero; procedure zero() returns int32 { return 0 }";

#[test]
fn generated_back_ends_have_the_rules_of_their_descriptions() {
    for name in ilcg_machines::NAMES {
        let mut generated = ilcg_machines::backend(name).unwrap().machine().rules.clone();
        let mut described = Machine::load(&format!("machines/{name}.ilc")).description.rules;
        generated.rules.iter_mut().chain(&mut described.rules).for_each(|rule| rule.place.clear());
        assert!(!described.rules.is_empty() && generated == described, "{name}");
    }
}

#[test]
fn rewrites_are_explained_and_can_be_switched_off() {
    let machine = Machine::load("machines/p4.ilc");
    let program = machine.program(ZERO);
    let mut options = Options::at(Level::None);
    options.explain = true;
    let with = machine.backend.compile(&program, &options).unwrap();
    assert!(with.assembly.contains("xor eax, eax"), "{}", with.assembly);
    assert!(
        with.explanation.contains("peephole rule zero\n  - mov eax, 0\n  + xor eax, eax\n"),
        "{}",
        with.explanation
    );
    options.peephole = false;
    assert!(machine.backend.compile(&program, &options).unwrap().assembly.contains("mov eax, 0"));
}

/// Returns results in a register that the convention lets a procedure spoil.
struct ResultInEcx;

impl Callbacks for ResultInEcx {
    fn exit(&mut self, code: &mut Code<'_>, result: Option<Tree>) -> Result<(), Error> {
        result.map_or(Ok(()), |result| code.pass("ECX", result))?;
        code.leave();
        Ok(())
    }
}

#[test]
fn a_register_that_callbacks_pass_is_live_whatever_the_convention_says() {
    let rules = "rule unused matches['mov ecx, 0'] where[dead(ECX)] becomes[]; include 'p4';";
    let machine = Machine::new(ilcg_syntax::load_description_text("unused.ilc", rules));
    let compiled = machine.backend.compile_with(&machine.program(ZERO), &Options::default(), &mut ResultInEcx).unwrap();
    assert!(compiled.assembly.contains("xor ecx, ecx"), "{}", compiled.assembly);
}

#[test]
fn a_literal_of_64_unsigned_bits_is_not_taken_for_a_small_negative_one() {
    let description = Machine::load("machines/x86-64.ilc").description;
    let engine = ilcg_runtime::peephole::Engine::new(description.rules, &description.registers);
    let rewritten = |literal: &str| {
        let text = format!(" mov r14, r13\n add r14, {literal}\n cmp r14, rax\n");
        engine.rewrite(&text, false).unwrap().text.into_owned()
    };
    assert!(rewritten("-1").contains("lea r14, [r13-1]"));
    assert!(rewritten("0xffffffffffffffff").contains("lea r14, [r13-1]"));
    assert!(rewritten("-2147483648").contains("lea r14, [r13-2147483648]"));
    assert!(rewritten("18446744073709551615").contains("add r14, 18446744073709551615"));
}

#[test]
fn an_undeclared_register_in_a_template_is_no_symbol_though_a_short_name_is() {
    let high = "instruction pattern High(index d, EAX s) means[d := (int32)AND(>>(^(s), 8), 255)] assembles['nop\\n movzx ' d ', ah'];";
    let machine = Machine::new(ilcg_syntax::load_description_text("high.ilc", &format!("include 'p4'; {high}")));
    let engine = ilcg_runtime::peephole::Engine::new(machine.description.rules, &machine.description.registers);
    let rewrites = |operand: &str| {
        let text = format!(" mov eax, 512\n mov ecx, eax\n movzx ebx, {operand}\n mov eax, 1\n int 0x80\n");
        engine.rewrite_keeping(&text, &[], false).unwrap().rewrites
    };
    assert_eq!(["ah", "byte [n]"].map(rewrites), [0, 1]);
}
