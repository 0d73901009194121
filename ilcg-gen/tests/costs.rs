//! The cover that the matcher chooses, beside a list of every cover, for random descriptions and small random trees.

use fastrand::Rng;
use ilcg_runtime::Backend;
use ilcg_runtime::ir::{Dyadic, Monadic, Node, Tree, Trees, Type};
use ilcg_runtime::select::{Form, Measure};

const DESCRIPTIONS: u64 = 30;
const TREES: usize = 30;
/// The registers of each bank. Variables are in that of the first instruction, which adds.
const BANKS: [&str; 2] = ["R", "X"];

/// What a tree may be wanted as.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Bank(usize),
    /// One of the operand patterns, or else a register of the first bank.
    Operand,
}

#[derive(Clone)]
enum Shape {
    Leaf(Goal),
    Literal,
    Negation(Box<Shape>),
    Difference(Box<[Shape; 2]>),
}

struct Rule {
    goal: Goal,
    shape: Shape,
    cycles: u32,
    bytes: u32,
}

impl Shape {
    /// An operator over operands that nest at most this deeply.
    fn random(random: &mut Rng, depth: u32) -> Shape {
        let operand = |random: &mut Rng| match random.u32(..7) {
            0 | 1 if depth > 0 => Shape::random(random, depth - 1),
            2 => Shape::Literal,
            3 => Shape::Leaf(Goal::Operand),
            4 => Shape::Leaf(Goal::Bank(1)),
            _ => Shape::Leaf(Goal::Bank(0)),
        };
        match random.u32(..3) {
            0 => Shape::Negation(Box::new(operand(random))),
            _ => Shape::Difference(Box::new([operand(random), operand(random)])),
        }
    }

    fn text(&self, parameters: &mut Vec<String>) -> String {
        let name = format!("p{}", parameters.len());
        let (class, text) = match self {
            Shape::Leaf(Goal::Bank(bank)) => (format!("bank{bank}"), format!("^({name})")),
            Shape::Leaf(Goal::Operand) => ("form".to_owned(), name.clone()),
            Shape::Literal => ("int32".to_owned(), format!("const {name}")),
            Shape::Negation(operand) => return format!("NEG({})", operand.text(parameters)),
            Shape::Difference(both) => return format!("-({}, {})", both[0].text(parameters), both[1].text(parameters)),
        };
        parameters.push(format!("{class} {name}"));
        text
    }
}

/// Rules that cover any tree, and some more, in any order, and then copies between the banks. Costs often tie.
fn random_rules(random: &mut Rng) -> Vec<Rule> {
    let [first, second] = [0, 1].map(Goal::Bank);
    let mut shapes = vec![
        (first, Shape::Literal),
        (first, Shape::Negation(Box::new(Shape::Leaf(first)))),
        (first, Shape::Difference(Box::new([Shape::Leaf(first), Shape::Leaf(first)]))),
        (Goal::Operand, Shape::Literal),
    ];
    shapes.extend([first, first, first, second, second, Goal::Operand].map(|goal| (goal, Shape::random(random, 1))));
    random.shuffle(&mut shapes);
    shapes.extend([(first, Shape::Leaf(second)), (second, Shape::Leaf(first))]);
    shapes
        .into_iter()
        .map(|(goal, shape)| Rule { goal, shape, cycles: random.u32(..6), bytes: random.u32(..6) })
        .collect()
}

fn backend(rules: &[Rule], by_cost: bool) -> Backend {
    let mut text = format!("flag selectByCost = {}; pattern form;", u8::from(by_cost));
    for (bank, name) in BANKS.iter().enumerate() {
        text += &format!(
            "register int32 {name}{{0..3}} assembles['{name}{{}}']; pattern bank{bank} means[{name}{{0..3}}];"
        );
    }
    let (mut order, mut forms) = (String::new(), String::new());
    for (position, Rule { goal, shape, cycles, bytes }) in rules.iter().enumerate() {
        let mut parameters = Vec::new();
        let (value, parameters) = (shape.text(&mut parameters), parameters.join(", "));
        text += &match goal {
            Goal::Bank(bank) => {
                format!("instruction pattern P{position}(bank{bank} d, {parameters}) means[d := {value}]")
            }
            Goal::Operand => format!("pattern P{position}({parameters}) means[{value}]"),
        };
        text += &format!(" assembles['p'] bytes[{bytes}] cycles[{cycles}];\n");
        match goal {
            Goal::Bank(_) => order += &format!("|P{position}"),
            Goal::Operand => forms += &format!("P{position}|"),
        }
    }
    text += &format!(
        "pattern form means[{forms}bank0]; reserved register int32 FP assembles['fp'];
         instruction pattern Add(bank0 d, bank0 s) means[d := +(^(d), ^(s))] assembles['add'];
         instructionset[Add{order}]"
    );
    let loaded = ilcg_syntax::load_description_text("random.ilc", &text);
    ilcg_gen::direct_backend(&loaded.description.unwrap_or_else(|| panic!("{}", loaded.diagnostics)))
}

fn random_tree(random: &mut Rng, trees: &mut Trees, operators: u32) -> Tree {
    match (operators, random.u32(..3)) {
        (0, 0) => trees.integer(random.i64(..), Type::INT32),
        (0, _) => trees.variable(Type::INT32),
        (_, 0) => {
            let operand = random_tree(random, trees, operators - 1);
            trees.add(Node::Monadic(Monadic::Negate, operand), Type::INT32)
        }
        _ => {
            let share = random.u32(..operators);
            let [left, right] = [share, operators - 1 - share].map(|operators| random_tree(random, trees, operators));
            trees.add(Node::Dyadic(Dyadic::Subtract, left, right), Type::INT32)
        }
    }
}

/// Every cover, as the positions of its rules, in the order of those. `passed` are the goals that copies have come through.
fn covers(rules: &[Rule], trees: &Trees, tree: Tree, goal: Goal, passed: &[Goal]) -> Vec<Vec<usize>> {
    if goal == Goal::Bank(0) && matches!(trees.node(tree), Node::Variable(_)) {
        return vec![Vec::new()];
    }
    let mut found = Vec::new();
    for (position, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.goal == goal && !passed.contains(&goal)) {
        let operands = operand_covers(rules, trees, tree, &rule.shape, &[passed, &[goal]].concat());
        found.extend(operands.into_iter().map(|rest| [vec![position], rest].concat()));
    }
    if goal == Goal::Operand {
        found.extend(covers(rules, trees, tree, Goal::Bank(0), passed));
    }
    found
}

fn operand_covers(rules: &[Rule], trees: &Trees, tree: Tree, shape: &Shape, passed: &[Goal]) -> Vec<Vec<usize>> {
    match (shape, trees.node(tree)) {
        (Shape::Leaf(goal), _) => covers(rules, trees, tree, *goal, passed),
        (Shape::Literal, Node::Integer(_)) => vec![Vec::new()],
        (Shape::Negation(shape), Node::Monadic(_, operand)) => operand_covers(rules, trees, operand, shape, &[]),
        (Shape::Difference(shapes), Node::Dyadic(_, left, right)) => {
            let [lefts, rights] = [(left, &shapes[0]), (right, &shapes[1])]
                .map(|(operand, shape)| operand_covers(rules, trees, operand, shape, &[]));
            lefts.iter().flat_map(|left| rights.iter().map(move |right| [&left[..], right].concat())).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn the_first_of_the_cheapest_covers_wins_or_without_the_flag_the_first_of_all() {
    let (mut beats_order, mut measures_differ) = (0, 0);
    for seed in 0..DESCRIPTIONS {
        let mut random = Rng::with_seed(seed);
        let rules = random_rules(&mut random);
        let [by_order, by_cost] = [false, true].map(|by_cost| backend(&rules, by_cost));
        for _ in 0..TREES {
            let (mut trees, operators) = (Trees::new(Type::INT32), random.u32(1..=5));
            let tree = random_tree(&mut random, &mut trees, operators);
            let every = covers(&rules, &trees, tree, Goal::Bank(0), &[]);
            let cheapest = |cost: fn(&Rule) -> u32| {
                every.iter().min_by_key(|cover| cover.iter().map(|&rule| cost(&rules[rule])).sum::<u32>()).unwrap()
            };
            let chosen = |backend: &Backend, measure| -> Vec<usize> {
                let (machine, register) = (backend.machine(), backend.machine().register("R0"));
                let patterns = backend.cover(&trees, Form::Compute, &[tree], register, measure).unwrap();
                patterns.iter().map(|pattern| machine.patterns[pattern.index()].name[1..].parse().unwrap()).collect()
            };
            let (quickest, shortest) = (cheapest(|rule| rule.cycles), cheapest(|rule| rule.bytes));
            assert_eq!(&chosen(&by_cost, Measure::Cycles), quickest, "seed {seed}");
            assert_eq!(&chosen(&by_cost, Measure::Bytes), shortest, "seed {seed}");
            assert_eq!(chosen(&by_order, Measure::Bytes), every[0], "seed {seed}");
            beats_order += usize::from(*quickest != every[0]);
            measures_differ += usize::from(quickest != shortest);
        }
    }
    assert!(beats_order > 200 && measures_differ > 200, "the cases are too easy: {beats_order}, {measures_differ}");
}
