//! Each mistake in a rule draws one diagnostic, at the place that `»` marks.

const MISTAKES: &[(&str, &str)] = &[
    ("rule r matches['a'] »become['b'];", "`rule` has no clause `become`"),
    ("»rule r becomes['b'];", "this rule needs `matches[...]`"),
    ("»rule matches['a'];", "this rule needs a name"),
    ("rule r matches['a'] says['b'] »says['c'];", "`says` is written twice"),
    ("rule r matches['a']; rule »r matches['b'];", "`r` is declared twice"),
    ("rule r(»rag x) matches['a ' x];", "`rag` is not declared"),
    ("rule r(reg x, reg »x) matches['a ' x];", "there are two parameters called `x`"),
    ("rule r(reg x) matches['a'] becomes['b ' »x];", "`x` has no value here"),
    ("rule r(reg x) matches['a ' x] becomes['b ' »reg];", "`reg` is not a parameter or a register"),
    ("rule r matches[»'a (' reg];", "the brackets in this line do not pair up"),
    ("rule r matches[»' '];", "this line is empty"),
    ("rule r matches['a', »any*, 'b'] becomes[];", "the instructions in this gap are deleted"),
    ("rule r matches[[»p: 'a']*];", "a part inside a repeat would stand for several runs of lines"),
    ("rule r matches[p: 'a'] becomes['b' »p];", "`p` stands for lines, not for text in a line"),
    ("rule r matches['a'] becomes[»'b' | 'c'];", "this can be matched, but not printed"),
    ("rule r matches[»'a'{3..2}];", "a repeat runs from a count of at most 256 up to a larger one"),
    ("rule r(reg x) matches['a ' x] where[unused(»x, x)];", "`unused(part, register, ...)` needs a part first"),
    ("rule r matches['a'] where[»log2(1, 2)];", "`log2` is written `log2(number)`"),
    ("rule r matches['a'] where[»daed(R0)];", "`daed` is not declared"),
    ("rule r matches['a'] where[dead(»flags)];", "this machine has no flags"),
    ("rule r matches['a'] where[1 + »];", "expected"),
    ("rule r matches['a'] where[»0xffffffffffffffff];", "numbers in rules are signed and have 64 bits"),
    ("sequence s matches['a']; rule r matches[»s(1)];", "`s` takes 0 arguments, not 1"),
    ("sequence s matches['a']; rule r matches['a'] where[»s()];", "`s` is not a constraint or a table"),
    ("table t means['a' 'b' | »'c'];", "this row has 1 entries, but the first has 2"),
    ("effect matches['a'] where[»dead(R0)];", "`dead` asks about lines of a match"),
    ("effect matches[»'a', 'b'];", "an effect matches only templates"),
    ("effect matches['a'] »jumps[R0];", "`jumps` takes the parameter that holds the label"),
    ("assembly »separator['ab'];", "`separator` takes one punctuation mark"),
    ("rule r(label l) matches['a ' l, »at(l), 'b'];", "`at` belongs in `ahead[...]`"),
    ("assembly protect[»'a' 'b' 'c'];", "`protect` takes the mark of one line"),
    ("assembly witness[»'jz '];", "`witness` takes a flag"),
    ("assembly »window[100000];", "`window` takes one number from 0 to 10000"),
];

fn diagnose(rules: &str) -> Vec<(u32, String)> {
    let text = format!("{rules}\nregister int32 R{{0..1}} assembles['r{{}}']; pattern reg means[R0|R1];");
    let diagnostics = ilcg_syntax::load_rules_text("rules.ilc", &text).diagnostics;
    diagnostics.iter().map(|found| (diagnostics.position(found.span.unwrap()).column, found.message.clone())).collect()
}

#[test]
fn each_mistake_is_named_where_it_is() {
    for (marked, message) in MISTAKES {
        let column = marked.find('»').unwrap() as u32 + 1;
        let found = diagnose(&marked.replace('»', ""));
        assert!(
            matches!(&found[..], [(at, said)] if *at == column && said.starts_with(message)),
            "{marked}: {found:?}"
        );
    }
}

#[test]
fn deep_and_long_declarations_are_refused() {
    let deep = format!("rule r matches[{}'a'{}];", "[".repeat(10_000), "]".repeat(10_000));
    assert_eq!(diagnose(&deep)[0].1, "this is nested more deeply than the limit of 32");
    let long = format!("rule r matches['a'] where[1{}];", " + 1".repeat(10_000));
    assert_eq!(diagnose(&long)[0].1, "this has more operators than the limit of 200");
}
