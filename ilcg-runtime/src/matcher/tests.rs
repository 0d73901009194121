//! The search for covers, on a machine that can only add.

use std::sync::atomic::Ordering;

use super::{Destination, Model, RegisterNames, Selector, Storage, Subject};
use crate::code::fixtures::{Sums, machine};
use crate::ir::{Dyadic, Tree, Trees, Type};
use crate::machine::{Bank, PatternId};

fn in_registers(tree: Tree) -> Subject {
    Subject::value(tree, Destination::Bank(Bank::new(0)))
}

#[test]
fn a_type_is_kept_where_it_can_be_added_a_narrower_one_in_that_and_a_wider_one_in_halves() {
    let model = Model::new(machine(), Box::new(Sums::default()));
    let kept = [Type::INT32, Type::INT8, Type::INT64].map(|ty| model.storage.of(ty));
    assert_eq!(kept, [Storage::Bank(Bank::new(0)), Storage::Promoted(Type::INT32), Storage::Split]);
}

#[test]
fn each_distinct_tree_is_matched_once() {
    let sums = Sums::default();
    let tries = sums.0.clone();
    let (model, names) = (Model::new(machine(), Box::new(sums)), RegisterNames::default());
    let mut trees = Trees::new(Type::INT32);
    let doubled = (0..40).fold(trees.variable(Type::INT32), |tree, _| trees.dyadic(Dyadic::Add, tree, tree));
    tries.store(0, Ordering::Relaxed);
    assert!(Selector::new(&model, &names).covers(&trees, &in_registers(doubled)));
    assert_eq!(tries.load(Ordering::Relaxed), 40);
}

#[test]
fn the_holes_of_an_uncovered_tree_are_the_operands_that_its_top_needs() {
    let (model, names) = (Model::new(machine(), Box::new(Sums::default())), RegisterNames::default());
    let (mut selector, mut trees) = (Selector::new(&model, &names), Trees::new(Type::INT32));
    let x = trees.variable(Type::INT32);
    let product = trees.dyadic(Dyadic::Multiply, x, x);
    let sum = trees.dyadic(Dyadic::Add, x, product);
    assert!(!selector.covers(&trees, &in_registers(sum)));
    assert_eq!(selector.holes(&trees, &in_registers(sum)), Some(vec![x, product]));
    assert_eq!(selector.holes(&trees, &in_registers(product)), None);
}

#[test]
fn an_avoided_pattern_covers_nothing() {
    let (model, names) = (Model::new(machine(), Box::new(Sums::default())), RegisterNames::default());
    let mut trees = Trees::new(Type::INT32);
    let x = trees.variable(Type::INT32);
    let sum = in_registers(trees.dyadic(Dyadic::Add, x, x));
    assert!(Selector::new(&model, &names).covers(&trees, &sum));
    assert!(!Selector::avoiding(&model, &names, vec![PatternId::new(0)]).covers(&trees, &sum));
}
