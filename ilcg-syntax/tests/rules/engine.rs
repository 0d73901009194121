//! What the examples leave out: layout, limits, and the corners of conditions and effects.

use ilcg_runtime::peephole::{Engine, Error};

const MACHINE: &str = "
    register int32 EAX assembles['eax']; register int32 EBX assembles['ebx']; register int32 ESI assembles['esi'];
    alias register int8 AL = EAX(0:7) assembles['al'];
    register octet CF assembles['']; register octet ZF assembles[''];
    convention flags[CF|ZF];
    pattern reg means[EAX|EBX|ESI|AL];
";

const EFFECTS: &str = "
    effect(any d, any s) matches['mov ' d ',' s] reads[s] writes[d];
    effect(any d, any s) matches['cmp ' d ',' s] reads[d|s] writes[flags];
    effect(label l) matches['jz ' l] reads[ZF] branches[l];
    effect(label l) matches['jmp ' l] jumps[l];
    effect matches['ret'] returns[EAX];
";

const UNUSED_MOVE: &str = "rule unused(reg r) matches['mov ' r ',' any] where[dead(r)] becomes[];";

fn engine(rules: &str) -> Engine {
    crate::engine(ilcg_syntax::load_rules_text("rules.ilc", &format!("{rules}{MACHINE}")))
}

fn rewrite(rules: &str, input: &str) -> String {
    engine(rules).rewrite(input, false).unwrap().text.into_owned()
}

/// Whether the first of these lines, given with `/` between them, is deleted as an unused move.
fn first_is_unused(rules: &str, lines: &str) -> bool {
    let input = lines.replace(" / ", "\n") + "\n";
    engine(&format!("{rules}{UNUSED_MOVE}")).rewrite(&input, true).unwrap().events.iter().any(|event| event.line == 1)
}

#[test]
fn layout_and_line_ends_are_kept() {
    let rules = "rule r(any x) matches['inc ' x, 'inc ' x] becomes['add ' x ', 2'];";
    for end in ["\n", "\r\n", "\r"] {
        let input = ["; é", "top:  inc  a ; one", "", "\t; two", "\tINC a", "  \tnop\t; last"].join(end);
        assert_eq!(rewrite(rules, &input), ["; é", "top:  add a, 2", "", "\t; two", "  \tnop\t; last"].join(end));
    }
    assert_eq!(rewrite(rules, "inc a\ninc a"), "add a, 2\n");
    assert_eq!(rewrite(rules, ""), "");
}

#[test]
fn strings_and_block_comments_are_left_alone() {
    let rules = "rule r(any x) matches['push ' x, 'pop ' x] becomes[];";
    for input in ["/*\npush a\npop a\n*/\n", "push 'a b'\npop 'a  b'\n", "push a b\npop ab\n", "push (a\npop (a\n"] {
        assert_eq!(rewrite(rules, input), input);
    }
    assert_eq!(rewrite(rules, "db \"/*\"\npush [a + 4]\npop [a+4]\npush ';,'\npop ';,'\n"), "db \"/*\"\n");
}

#[test]
fn a_write_to_part_of_a_register_leaves_the_rest_live() {
    assert!(!first_is_unused(EFFECTS, "mov eax, 1 / mov al, 2 / ret"));
    assert!(first_is_unused(EFFECTS, "mov al, 1 / mov eax, 2 / ret"));
    assert!(!first_is_unused(EFFECTS, "mov ebx, 1 / mov [EBX+4], eax / ret"));
}

#[test]
fn liveness_follows_branches_and_loops_and_is_cautious() {
    assert!(first_is_unused(EFFECTS, "mov ebx, 1 / top: / cmp eax, 0 / jz top / ret"));
    assert!(!first_is_unused(EFFECTS, "mov ebx, 1 / jz far / ret / far: / mov eax, ebx / ret"));
    assert!(first_is_unused(EFFECTS, "mov ebx, 1 / jmp far / cmp ebx, 0 / far: / ret"));
    for unknown in ["cpuid / ret", "jmp elsewhere", "jmp twice / twice: / ret / twice: / ret", "cmp eax, 0"] {
        assert!(!first_is_unused(EFFECTS, &format!("mov ebx, 1 / {unknown}")), "{unknown}");
    }
}

#[test]
fn a_branch_out_of_a_gap_uses_what_is_live_at_its_target() {
    let rules = format!(
        "{EFFECTS} rule r(reg r) matches['mov ' r ',' any, gap: any*, last: 'mov ' r ',0'] where[unused(gap, r)]
            becomes[gap, last];"
    );
    let program = |at_target: &str| format!("mov ebx, 1\njz far\nmov ebx, 0\nfar:\n{at_target}\nret\n");
    assert_eq!(rewrite(&rules, &program("cmp ebx, 1")), program("cmp ebx, 1"));
    assert_eq!(rewrite(&rules, &program("cmp esi, 1")), program("cmp esi, 1")["mov ebx, 1\n".len()..]);
}

#[test]
fn effects_follow_from_meanings_clobbers_and_the_convention() {
    let machine = "
        register int32 R{0..4} assembles['r{}']; reserved register int32 SP assembles['sp'];
        pattern reg means[R{0..4}];
        convention arguments[R1]; convention results[R0]; convention saved[R4]; convention exit assembles['ret'];
        clobbers[];
        pattern cell(reg b, int32 n) means[mem(+(^(b), const n))] assembles[n '(' b ')'];
        pattern place means[reg|cell];
        instruction pattern Move(place d, place s) means[d := ^(s)] assembles['mov ' d ', ' s];
        instruction pattern Divide(reg s) means[R0 := div(^(R0), ^(s))] assembles['div ' s] clobbers[R2];
        instruction pattern Maybe(reg c, reg d) means[if(^(c)) d := 0] assembles['clrif ' c ', ' d];
        instruction pattern Twice(reg d) means[d := 0] assembles['one\\n two ' d];
        instruction pattern Jump(label l) means[goto l] assembles['jmp near ' l];
        instruction pattern Call(label l) means[APPLY(l, void)] assembles['call ' l];
    ";
    let engine = crate::engine(ilcg_syntax::load_rules_text("rules.ilc", &format!("{UNUSED_MOVE}{machine}")));
    for (register, then, is_dead) in [
        ("r0", "ret", false),
        ("r4", "ret", false),
        ("r2", "ret", true),
        ("r2", "mov 4(r2), r0 / ret", false),
        ("r0", "mov r0, 4(r1) / ret", true),
        ("r0", "div r1 / mov r0, r1 / ret", false),
        ("r2", "div r1 / mov r0, r2 / ret", false),
        ("r0", "clrif r1, r0 / ret", false),
        ("r2", "two r2 / ret", false),
        ("r0", "jmp near on / ret / on: / mov r0, r1 / ret", true),
        ("r1", "call f / ret", false),
        ("r0", "call f / ret", true),
        ("r4", "call f / ret", false),
    ] {
        let input = format!("mov {register}, r3\n{}\n", then.replace(" / ", "\n"));
        let events = engine.rewrite(&input, true).unwrap().events;
        assert_eq!(events.iter().any(|event| event.line == 1), is_dead, "{input}");
    }
}

#[test]
fn conditions_compute_and_what_has_no_value_does_not_hold() {
    for (condition, operand, expected) in [
        ("y := x * 2 + 7 MOD 4 - (1 << 3)", "0x10", Some("27")),
        ("y := (x AND 12 OR 1 XOR -1)", "0ffh", Some("-14")),
        ("y := x + 4", "table - 6", Some("table-2")),
        ("y := x - 'table'", "table+2*3", Some("6")),
        ("y := 1 div x", "0", None),
        ("y := x * x", "4294967296", None),
        ("NOT log2(x) = 1 AND y := 1", "3", None),
        ("log2(x) = 1 AND y := 1 OR y := 2", "3", Some("2")),
        ("y := 1 AND x = 9 OR y := 2", "3", Some("2")),
        ("y := x + 0", "010", None),
        ("overlaps(x, AL) AND y := EBX", "[eax+4]", Some("ebx")),
        ("overlaps(x, AL) AND y := EBX", "[esi+4]", None),
        ("x in [uint8|'none'] AND y := 1", "256", None),
    ] {
        let rules = format!("rule r(any x, any y) matches['in ' x] where[{condition}] becomes['out ' y];");
        let expected = expected.map_or(format!("in {operand}\n"), |value| format!("out {value}\n"));
        assert_eq!(rewrite(&rules, &format!("in {operand}\n")), expected, "{condition}");
    }
}

#[test]
fn the_words_of_the_notation_are_still_names() {
    let rules = "register int32 where assembles['w']; pattern rule means[where];
        rule matches(rule table, any in, any dead) matches['op ' table ',' in ',' dead] where[in in number] becomes[dead];";
    assert_eq!(rewrite(rules, "op w, 1, nop\n"), "nop\n");
}

#[test]
fn endless_rules_are_stopped_and_named() {
    let blamed =
        |rules: &str| match engine(&format!("rule fine matches['x'] becomes[];\n{rules}")).rewrite("x\na 1\n", false) {
            Err(Error::Endless { line: 2, rules }) => rules.join(" "),
            other => panic!("{other:?}"),
        };
    let there_and_back = "rule there matches['a 1'] becomes['b'];\nrule back matches['b'] becomes['a 1'];";
    assert_eq!(blamed(there_and_back), "`there` (rules.ilc:2) `back` (rules.ilc:3)");
    assert_eq!(blamed("rule grow matches['a 1'] becomes['nop', 'a 1'];"), "`grow` (rules.ilc:2)");
    assert_eq!(blamed("rule widen(any x) matches['a ' x] becomes['a ' x x];"), "`widen` (rules.ilc:2)");
}

#[test]
fn long_chains_of_rewrites_are_not_taken_for_endless() {
    let fold = "rule r(number a, number b, number c) matches['add ' a, 'add ' b] where[c := a + b] becomes['add ' c];";
    assert_eq!(rewrite(fold, &"add 1\n".repeat(30_000)), "add 30000\n");
    let nested = "rule r matches['push', 'pop'] becomes[];";
    assert_eq!(rewrite(nested, &("push\n".repeat(15_000) + &"pop\n".repeat(15_000))), "");
    let sink = "rule r matches['a', 'b'] becomes['b', 'a'];";
    assert_eq!(rewrite(sink, &format!("a\n{}", "b\n".repeat(15_000))), "b\n".repeat(15_000) + "a\n");
    assert_eq!(rewrite("rule same(any x) matches['a ' x] becomes['a ' x];", "a  1\n"), "a  1\n");
}

#[test]
fn backing_up_reaches_the_start_of_a_long_gap() {
    let rules =
        "rule outer matches['open', gap: any*, 'close'] becomes[gap]; rule inner matches['shut'] becomes['close'];";
    assert_eq!(rewrite(rules, &format!("open\n{}shut\n", "nop\n".repeat(200))), "nop\n".repeat(200));
}

#[test]
fn searches_that_explode_or_never_return_are_no_match() {
    let input = "nop x\n".repeat(60);
    for rules in [
        "rule r matches['nop x', any*, any*, any*, any*, any*, any*, 'never'];",
        "sequence s matches[s, 'nop x']; rule r matches[s];",
        "constraint c(any x) means[c(x)]; rule r(any x) matches['nop ' x] where[NOT c(x)];",
        "operand o matches[o any]; rule r matches[any, NOT ahead['nop ' o], any];",
    ] {
        assert_eq!(engine(rules).rewrite(&input, false).unwrap().events, [], "{rules}");
    }
}

#[test]
fn a_match_is_reported_once_despite_backing_up() {
    let rules = "rule seen(any x) matches[both: ['a ' x, any]] says[x ' in ' both]; rule r matches['b'] becomes['c'];";
    let events = engine(rules).rewrite("a 1\nb\n", false).unwrap().events;
    assert_eq!(events.iter().map(ToString::to_string).collect::<Vec<_>>(), ["rule seen: 1 in a 1 / b\n  | a 1\n  | b"]);
}

#[test]
fn a_bracket_in_an_operand_may_have_its_partner_in_a_variable() {
    let twice = "rule twice(any a) matches['add ' a ',' a] where[NOT a in stepping] becomes['double ' a];";
    for stepping in
        ["matches[any ')+']", "matches[any closing]; operand closing matches[')+']", "matches[any '2)' any]"]
    {
        let rules = format!("operand stepping {stepping}; {twice}");
        assert_eq!(rewrite(&rules, "add (r2)+,(r2)+\nadd (r1),(r1)\n"), "add (r2)+,(r2)+\ndouble (r1)\n", "{stepping}");
    }
    let paired = "rule r(any x, any y) matches['op ' x '+' y] becomes['to ' y];";
    assert_eq!(rewrite(paired, "op (1+2)+3\n"), "to 3\n");
}

#[test]
fn once_keeps_to_the_first_way_of_matching() {
    let rule = |lines: &str| format!("rule r(any x) matches['a', {lines}] where[x = 2] becomes[gap];");
    let input = "a\nb 1\nb 2\n";
    assert_eq!(rewrite(&rule("gap: any*, 'b ' x"), input), "b 1\n");
    assert_eq!(rewrite(&rule("once[gap: any*, 'b ' x]"), input), input);
}

#[test]
fn at_looks_at_a_label_or_at_each_line_of_a_part() {
    let rules = "rule thread(label l, label m) matches['jmp ' l, ahead[at(l), l ':', 'jmp ' m]] becomes['jmp ' m];";
    assert_eq!(rewrite(rules, "jmp L1\nret\nL1: jmp L2\n"), "jmp L2\nret\nL1: jmp L2\n");
    let rules = "rule r matches['a', gap: any*, 'b', NOT ahead[at(gap), 'c']] becomes[gap];";
    assert_eq!(rewrite(rules, "a\nd\nb\nc\n"), "d\nc\n");
    assert_eq!(rewrite(rules, "a\nd\nc\nb\n"), "a\nd\nc\nb\n");
}

#[test]
fn texts_are_taken_apart_and_put_together() {
    let value = |value: &str| {
        rewrite(&format!("rule r(any x, any y) matches['f ' x] where[y := {value}] becomes['g ' y];"), "f abcde")
    };
    assert_eq!(value("join(char(x), ' ', char(x, 2), ' ', char(x, 5), '\\x27')"), "g 97 99 0'\n");
    assert_eq!(value("tail(join(tail(x, 3), 100 + 5), 3)"), "g 05\n");
    assert_eq!(value("choose(char(x) = char('a'), 'yes', log2(3))"), "g yes\n");
    assert_eq!(value("formula(x + 1 - 3)"), "g abcde-2\n");
    assert_eq!(value("formula((x + 1) * -2 AND 3 + 4)"), "g ((abcde+1)*(-2))&7\n");
    assert_eq!(value("char(x, -1)"), "f abcde");
}

#[test]
fn registers_match_in_capitals_inside_an_operand_but_names_do_not() {
    let rules = "rule r(any x) matches['inc [eax+' x ']', 'dec [eax+' x ']'] becomes[];";
    assert_eq!(rewrite(rules, "INC [EAX+ESI]\ndec [eax+esi]\n"), "");
    assert_eq!(rewrite(rules, "inc [eax+FIELD]\ndec [eax+field]\n"), "inc [eax+FIELD]\ndec [eax+field]\n");
}

#[test]
fn a_name_has_a_value_only_if_it_is_equated_once() {
    let rules = "assembly equate['equ'|'=']; rule r(any x) matches['f ' x] where[x = 6] becomes['six'];";
    let is_six = |definitions: &str| rewrite(rules, &format!("f width\n{definitions}\n")).starts_with("six");
    assert!(is_six("width = 6") && is_six("width: EQU 2*halfway\nhalfway equ 3"));
    assert!(!is_six("width = 6\nwidth = 7") && !is_six("width equ width") && !is_six("width db 6"));
    assert!(!is_six("width equ6") && !is_six("width:\nequ 6"));
}

#[test]
fn a_complete_description_doubts_no_name_and_makes_only_known_instructions() {
    let rule = "rule r(any x) matches['get ' x] becomes['jmp ' x];";
    let complete = format!("assembly complete[1]; {EFFECTS}");
    assert_eq!(rewrite(&format!("{EFFECTS}{rule}"), "get [x]\n"), "jmp [x]\n");
    assert_eq!(rewrite(&format!("{complete}{rule}"), "get [x]\nget x\n"), "get [x]\njmp x\n");
    let lines = "mov ebx, 1 / mov eax, foo / ret";
    assert!(first_is_unused(&complete, lines) && !first_is_unused(EFFECTS, lines));
}
