//! Takes a procedure; gives one in which an inner loop steps a pointer, as a new induction variable, where no
//! addressing mode can scale the loop's index.
//!
//! ```text
//! for i := 0 to n do mem(a + i * 56) := 0    becomes    p := a; for i := 0 to n do { mem(p) := 0; p := p + 56 }
//! ```
//!
//! # Legality
//!
//! The loop is counted with a literal step, or ends by adding a literal to its index, as a vector loop does. The
//! address is a multiple of the index plus other terms.
//!
//! 1. Those terms are the same in every iteration.
//! 2. They cannot fault, since they are computed before the loop even if it never reaches the access.
//! 3. An arm that never returns still computes the address, whose terms its own statements may change.
//!
//! A loop that steps its own index has to meet three more conditions, which a counted one always does.
//!
//! 4. Nothing else in it assigns the index.
//! 5. It is entered only at its top.
//! 6. The index is as wide as an address, so that the two wrap together.

use super::Context;
use crate::ir::{Dyadic, Node, Statement, Tree};
use crate::optimise::analysis::changes::Changes;
use crate::optimise::analysis::costs::{Costs, Mode};
use crate::optimise::analysis::linear::Linear;
use crate::optimise::{cleanup, edit, simplify};

/// The registers that are not given to pointers: the loop's index and limit, and two to compute with.
const OTHER_REGISTERS: usize = 4;
/// How many statements of a body are searched for addresses, since each address found takes a walk over the whole body.
const SEARCHED_STATEMENTS: usize = 200;

/// Gives each stream a pointer, which the preheader sets and the end of the body advances.
pub(in crate::optimise) fn run(context: &mut Context, costs: &mut Costs, body: &mut Vec<Statement>) {
    edit::expand_loops(body, &mut |repeated| {
        let (index, step) = induction(context, repeated)?;
        let streams = streams(context, costs, repeated, index)?;
        let mut preheader = Vec::new();
        // A loop's own step stays its last statement, which other passes look for.
        let (start, body, own_step) = match &mut *repeated {
            Statement::For(counted) => {
                if context.trees.size(counted.start) > 1 {
                    counted.start = edit::name(context.trees, counted.start, &mut preheader);
                }
                (counted.start, &mut counted.body, None)
            }
            Statement::Loop(body) => {
                let own_step = body.pop();
                (index, body, own_step)
            }
            _ => unreachable!("only a loop has an index"),
        };
        for Stream { origin, stride, locations } in streams {
            let origin = origin.build(context.trees);
            let first = edit::substitute(context.trees, origin, index, start);
            let pointer = context.define(first, &mut preheader);
            let trees = &mut *context.trees;
            for (location, offset) in locations {
                let address = simplify::with_integer(trees, Dyadic::Add, pointer, offset);
                let stepped = trees.with_operands(location, &[address]);
                edit::substitute_unless_fatal(trees, body, location, stepped);
            }
            let next = simplify::with_integer(trees, Dyadic::Add, pointer, stride.wrapping_mul(step));
            body.push(Statement::Assign(pointer, next));
        }
        body.extend(own_step);
        preheader.push(edit::take(repeated));
        Some(preheader)
    });
}

/// The index of a loop, and what each iteration adds to it.
fn induction(context: &Context, repeated: &Statement) -> Option<(Tree, i64)> {
    let trees = &*context.trees;
    if let Statement::For(counted) = repeated {
        return Some((counted.index, cleanup::literal_step(trees, counted)?));
    }
    let [others @ .., Statement::Assign(index, next)] = edit::body(repeated) else { return None };
    let Node::Dyadic(Dyadic::Add, previous, step) = trees.node(*next) else { return None };
    let step = trees.integer_value(step).filter(|_| previous == *index && edit::is_variable(trees, *index))?;
    let part_4 = !edit::any(others, &|statement| edit::destination(statement) == Some(*index));
    let part_5 = !context.jumps.has_entries(edit::body(repeated));
    let part_6 = trees.type_of(*index).bits() == trees.pointer().bits();
    (part_4 && part_5 && part_6).then_some((*index, step))
}

/// Locations whose addresses differ by constants, and move on together.
struct Stream {
    origin: Linear,
    stride: i64,
    locations: Vec<(Tree, i64)>,
}

/// Groups the locations by the pointer that would serve them, and keeps each group that has one that no addressing mode
/// reaches. Gives nothing unless the loop is an inner one without calls, and has a register for every pointer.
fn streams(context: &mut Context, costs: &mut Costs, repeated: &Statement, index: Tree) -> Option<Vec<Stream>> {
    let mut locations = Vec::new();
    for statement in edit::body(repeated).iter().take(SEARCHED_STATEMENTS) {
        statement.each_tree(|&tree| edit::each_load(context.trees, tree, &mut |load| locations.push(load)));
    }
    locations.sort_unstable();
    locations.dedup();
    locations.retain(|&location| edit::mentions(context.trees, location, index));
    let mut awkward = locations.clone();
    awkward.retain(|&location| !is_direct(context, costs, location, index));
    if awkward.is_empty() {
        return None;
    }
    let (trees, aliases) = (&*context.trees, &context.aliases);
    let changes = Changes::of(trees, aliases, repeated);
    let mut streams: Vec<Stream> = Vec::new();
    for location in locations {
        let mut origin = Linear::address(trees, location);
        let offset = std::mem::take(&mut origin.constant);
        let mut others = origin.clone();
        let stride = others.extract_index(trees, index);
        if stride == 0 || !is_legal(context, &changes, &others) {
            continue;
        }
        match streams.iter_mut().find(|stream| stream.origin == origin) {
            Some(stream) => stream.locations.push((location, offset)),
            None => streams.push(Stream { origin, stride, locations: vec![(location, offset)] }),
        }
    }
    streams.retain(|stream| stream.locations.iter().any(|(location, _)| awkward.contains(location)));
    let room = costs.registers(trees.pointer()).saturating_sub(OTHER_REGISTERS);
    ((1..=room).contains(&streams.len()) && !changes.has_loops && !changes.has_calls).then_some(streams)
}

/// Parts 1 and 2, for the terms of an address other than the index.
fn is_legal(context: &Context, changes: &Changes, others: &Linear) -> bool {
    let (trees, aliases) = (&*context.trees, &context.aliases);
    let part_1 = others.terms.iter().all(|&(term, _)| changes.keeps(trees, aliases, term));
    let part_2 = others.terms.iter().all(|&(term, _)| aliases.can_speculate(trees, term));
    part_1 && part_2
}

/// Whether an addressing mode takes the index as it is, and any literal, once the other terms are in a register.
fn is_direct(context: &mut Context, costs: &mut Costs, location: Tree, index: Tree) -> bool {
    let trees = &mut *context.trees;
    let mut rest = Linear::address(trees, location);
    let stride = rest.extract_index(trees, index);
    let symbol = rest.terms.iter().map(|term| term.0).find(|&term| matches!(trees.node(term), Node::Symbol(_)));
    let has_plain_term = rest.terms.len() > usize::from(symbol.is_some());
    let mode = Mode { has_symbol: symbol.is_some(), has_plain_term, scale: Some(stride) };
    let with_register = Mode { has_symbol: false, has_plain_term: true, ..mode };
    let mut has = |mode, symbol| costs.has_displaced_mode(trees, mode, symbol, rest.constant != 0);
    stride == 0 || has(mode, symbol) || has(with_register, None)
}
