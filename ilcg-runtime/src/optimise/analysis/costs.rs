//! Takes the machine's selector; gives what the passes ask most often, each answer found once for a program.

use rustc_hash::FxHashMap;

use crate::ir::{Dyadic, Node, Tree, Trees, Type};
use crate::optimise::edit;
use crate::optimise::simplify::{self, Sum};
use crate::optimise::target::Target;

/// No addressing mode is expected to scale by more, so the selector is not asked about every size of record.
const LARGEST_SCALE: i64 = 16;
/// The [`work`] of a product, a choice or a move between register banks: a slow instruction, or two quick ones.
const COMPOUND_WORK: u32 = 2;
/// That of a division by a constant, which becomes a product and a few shifts and sums.
const CONSTANT_DIVISION_WORK: u32 = 5;
/// That of a true division, a root or a function. It is above every threshold, so such a value is always kept or moved.
const SLOW_WORK: u32 = 12;
/// The work in an address is divided by this, since an addressing mode does part of it.
const ADDRESS_DISCOUNT: u32 = 2;

/// The form of an address, with a variable for each term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::optimise) struct Mode {
    pub(in crate::optimise) has_symbol: bool,
    pub(in crate::optimise) has_plain_term: bool,
    /// The factor of one more term.
    pub(in crate::optimise) scale: Option<i64>,
}

#[derive(Default)]
pub(in crate::optimise) struct Answers {
    modes: FxHashMap<(Mode, bool), bool>,
    registers: FxHashMap<Type, usize>,
    choices: FxHashMap<(Dyadic, Type, Type), bool>,
}

pub(in crate::optimise) struct Costs<'costs> {
    pub(in crate::optimise) target: &'costs mut dyn Target,
    pub(in crate::optimise) answers: &'costs mut Answers,
}

impl Costs<'_> {
    pub(in crate::optimise) fn registers(&mut self, ty: Type) -> usize {
        *self.answers.registers.entry(ty).or_insert_with(|| self.target.registers(ty))
    }

    /// Whether a choice on a comparison needs no branch.
    pub(in crate::optimise) fn chooses(&mut self, trees: &mut Trees, condition: Tree, ty: Type) -> bool {
        let Node::Dyadic(operator, left, _) = trees.node(condition) else { return false };
        let operands = trees.type_of(left);
        operator.is_comparison()
            && !operands.is_vector()
            && *self.answers.choices.entry((operator, operands, ty)).or_insert_with(|| {
                let [left, right] = [(); 2].map(|()| trees.variable(operands));
                let probe = trees.dyadic(operator, left, right);
                self.target.chooses(trees, probe, ty)
            })
    }

    /// Whether one instruction loads from an address of this form. `base` is a symbol, if the form has one.
    pub(in crate::optimise) fn has_mode(&mut self, trees: &mut Trees, mode: Mode, base: Option<Tree>) -> bool {
        self.has_displaced_mode(trees, mode, base, false)
    }

    /// The same, for an address that may also have a small literal in it.
    pub(in crate::optimise) fn has_displaced_mode(
        &mut self,
        trees: &mut Trees,
        mode: Mode,
        base: Option<Tree>,
        has_literal: bool,
    ) -> bool {
        let is_plausible = mode.scale.is_none_or(|scale| (1..=LARGEST_SCALE).contains(&scale));
        is_plausible
            && *self.answers.modes.entry((mode, has_literal)).or_insert_with(|| {
                let pointer = trees.pointer();
                let plain = mode.has_plain_term.then(|| trees.variable(pointer));
                let scaled = mode.scale.map(|scale| {
                    let index = trees.variable(pointer);
                    simplify::with_integer(trees, Dyadic::Multiply, index, scale)
                });
                let terms =
                    plain.into_iter().chain(scaled).reduce(|left, right| trees.dyadic(Dyadic::Add, left, right));
                let literal = if has_literal { pointer.bytes().into() } else { 0 };
                let address = Sum { terms, base: base.filter(|_| mode.has_symbol), literal }.build(trees, pointer);
                let location = trees.memory(address, pointer);
                self.target.addresses(trees, location)
            })
    }

    /// Whether the base of an address costs nothing beside one term. A slot's is taken to be free.
    pub(in crate::optimise) fn absorbs_base(&mut self, trees: &mut Trees, base: Tree) -> bool {
        matches!(trees.node(base), Node::Slot(_))
            || self.has_mode(trees, Mode { has_symbol: true, has_plain_term: true, scale: None }, Some(base))
    }

    /// Splits an address into what an addressing mode does and the values that it needs in registers.
    pub(in crate::optimise) fn plan_address(&mut self, trees: &mut Trees, address: Tree) -> AddressPlan {
        let mut sum = Sum::of(trees, address);
        if sum.base.is_some_and(|base| !self.absorbs_base(trees, base)) {
            let whole = Sum { literal: 0, ..sum }.build(trees, trees.type_of(address));
            sum = Sum { terms: Some(whole), base: None, ..sum };
            return AddressPlan { sum, plain: sum.terms, scaled: None };
        }
        let whole = AddressPlan { sum, plain: sum.terms, scaled: None };
        let Some(terms) = sum.terms else { return whole };
        let split = |term| match trees.node(term) {
            Node::Dyadic(Dyadic::Multiply, index, factor) => trees.integer_value(factor).map(|scale| (index, scale)),
            _ => None,
        };
        let options = match trees.node(terms) {
            Node::Dyadic(Dyadic::Add, left, right) => {
                [(Some(left), split(right)), (Some(right), split(left)), (Some(left), Some((right, 1)))]
            }
            _ => [(None, split(terms)), (None, None), (None, None)],
        };
        let has_symbol = sum.base.is_some_and(|base| matches!(trees.node(base), Node::Symbol(_)));
        let fits = |&(plain, scaled): &(Option<Tree>, Option<(Tree, i64)>)| {
            let mode = |(_, scale)| Mode { has_symbol, has_plain_term: plain.is_some(), scale: Some(scale) };
            scaled.is_some_and(|scaled| self.has_mode(trees, mode(scaled), sum.base))
        };
        options.into_iter().find(fits).map_or(whole, |(plain, scaled)| AddressPlan { sum, plain, scaled })
    }
}

/// An address as `plain + scaled + base + literal`, where the machine does the adding and scaling.
pub(in crate::optimise) struct AddressPlan {
    sum: Sum,
    pub(in crate::optimise) plain: Option<Tree>,
    pub(in crate::optimise) scaled: Option<(Tree, i64)>,
}

impl AddressPlan {
    /// The location with each value in a register replaced.
    pub(in crate::optimise) fn map(
        self,
        trees: &mut Trees,
        location: Tree,
        mut map: impl FnMut(&mut Trees, Tree) -> Tree,
    ) -> Tree {
        let plain = self.plain.map(|plain| map(trees, plain));
        let scaled = self.scaled.map(|(index, scale)| (map(trees, index), scale));
        let Node::Memory(old) = trees.node(location) else { unreachable!("only memory has an address to plan") };
        if (plain, scaled) == (self.plain, self.scaled) {
            return location;
        }
        let scaled = scaled.map(|(index, scale)| match scale {
            1 => index,
            _ => trees.with_integer(Dyadic::Multiply, index, scale),
        });
        let terms = plain.into_iter().chain(scaled).reduce(|left, right| trees.dyadic(Dyadic::Add, left, right));
        let address = Sum { terms, ..self.sum }.build(trees, trees.type_of(old));
        trees.with_operands(location, &[address])
    }
}

/// Roughly how many simple instructions a tree takes, when loads cost one and their constant parts nothing.
pub(in crate::optimise) fn work(trees: &Trees, tree: Tree) -> u32 {
    use crate::ir::Monadic::*;
    let mut total = match trees.node(tree) {
        Node::Memory(address) => {
            return 1 + Sum::of(trees, address).terms.map_or(0, |terms| work(trees, terms) / ADDRESS_DISCOUNT);
        }
        Node::Dyadic(Dyadic::Divide | Dyadic::Remainder, _, divisor) if trees.integer_value(divisor).is_some() => {
            CONSTANT_DIVISION_WORK
        }
        Node::Dyadic(Dyadic::Divide | Dyadic::Remainder | Dyadic::Power, ..) => SLOW_WORK,
        Node::Monadic(SquareRoot | Sin | Cos | Tan | Ln, _) => SLOW_WORK,
        Node::Monadic(Reinterpret | Narrow, _) => 0,
        Node::Monadic(Extend, operand) if edit::is_memory(trees, operand) => 0,
        Node::Monadic(Float | Round | Truncate | Replicate, _) | Node::Dyadic(Dyadic::Multiply, ..) => COMPOUND_WORK,
        Node::Dyadic(Dyadic::Min | Dyadic::Max, ..) | Node::Choose(..) => COMPOUND_WORK,
        Node::Monadic(..) | Node::Dyadic(..) | Node::Real(_) | Node::Range(_) => 1,
        _ => 0,
    };
    edit::each_operand(trees, tree, |operand| total += work(trees, operand));
    total
}
