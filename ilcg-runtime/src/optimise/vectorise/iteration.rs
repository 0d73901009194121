//! Takes a loop's body; gives one iteration of it as the values that it leaves, each over the state at the iteration's
//! start.
//!
//! ```text
//! t := a[i] + 1;           becomes    t    is  CHOOSE(a[i] + 1 > 9, 0, a[i] + 1)
//! if t > 9 then t := 0;               b[i] is  CHOOSE(a[i] + 1 > 9, 0, a[i] + 1)
//! b[i] := t
//! ```
//!
//! Temporaries are substituted, a load after a store to the same element takes the stored value, and a branch becomes a
//! choice. All loads can then come before all stores.

use super::{Obstacle, SIZE_LIMIT};
use crate::ir::{Node, Statement, Tree, Trees, Type};
use crate::optimise::analysis::jumps::falls_through;
use crate::optimise::analysis::linear::Linear;
use crate::optimise::{edit, if_conversion, simplify};

/// How large a value may grow by substitution, when written out. Most walks over a value visit it that way.
const VALUE_LIMIT: u32 = 2000;

/// A load or a store.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub(super) location: Tree,
    pub(super) is_store: bool,
    /// The location before induction variables and widened indices were rewritten. Loads take stored values only by
    /// this name.
    pub(super) spelling: Tree,
    /// Whether the address, as first spelt, depends on the iteration.
    pub(super) was_element: bool,
}

impl Touch {
    fn new(location: Tree, is_store: bool) -> Touch {
        Touch { location, is_store, spelling: location, was_element: false }
    }
}

#[derive(Clone, Default)]
struct State {
    values: Vec<(Tree, Tree)>,
    /// The memory that every path so far has touched.
    certain: Vec<Tree>,
    /// The memory that every path so far has stored to.
    stored: Vec<Tree>,
}

/// What one iteration of a loop does, in terms of the state at its start.
#[derive(Clone)]
pub(super) struct Iteration {
    pub(super) index: Tree,
    /// Each location that is assigned, with its value at the end.
    pub(super) values: Vec<(Tree, Tree)>,
    /// Conditions of which one holds if the iteration leaves the loop.
    pub(super) exits: Vec<Tree>,
    /// The locations that are assigned for sure before the first exit.
    pub(super) settled: Vec<Tree>,
    /// In the order written.
    pub(super) touches: Vec<Touch>,
    /// The memory that an iteration touches whichever way it goes, unless it leaves.
    pub(super) certain: Vec<Tree>,
    /// The memory that an iteration stores to whichever way it goes, unless it leaves.
    pub(super) stored: Vec<Tree>,
    /// How many of the first exits are outside all branches, and so are tested by every iteration that gets so far.
    pub(super) sure_exits: usize,
    /// The elements that are stored only if a lane changes, since their memory may be read-only otherwise.
    pub(super) cautious: Vec<Tree>,
    /// The alternate elements that are loaded together with those just below them, rather than those just above.
    pub(super) odd: Vec<Tree>,
    /// Whether a branch holds an operator that is undefined for some operands.
    pub(super) has_partial_in_branch: bool,
}

impl Iteration {
    /// Whether a tree reads what the iteration assigns. A store by another name is for the guard to rule out.
    pub(super) fn depends_on_state(&self, trees: &Trees, tree: Tree) -> bool {
        self.values.iter().any(|entry| edit::mentions(trees, tree, entry.0))
    }

    pub(super) fn is_invariant(&self, trees: &Trees, tree: Tree) -> bool {
        !edit::mentions(trees, tree, self.index) && !self.depends_on_state(trees, tree)
    }

    /// Whether a part of the tree that is the same in every iteration might be undefined.
    pub(super) fn has_partial_invariant(&self, trees: &Trees, tree: Tree) -> bool {
        trees.is_partial(tree)
            && (self.is_invariant(trees, tree)
                || !edit::all_operands(trees, tree, |part| !self.has_partial_invariant(trees, part)))
    }

    /// Whether a location is another in each iteration.
    pub(super) fn is_element(&self, trees: &Trees, location: Tree) -> bool {
        !edit::all_operands(trees, location, |address| self.is_invariant(trees, address))
    }

    /// The elements that the iteration touches.
    pub(super) fn elements(&self, trees: &Trees) -> impl Iterator<Item = Tree> {
        self.touches.iter().map(|touch| touch.location).filter(|&location| self.is_element(trees, location))
    }

    pub(super) fn map_trees(&mut self, mut map: impl FnMut(Tree) -> Tree) {
        let values = self.values.iter_mut().flat_map(|(location, value)| [location, value]);
        let touches = self.touches.iter_mut().map(|touch| &mut touch.location);
        values
            .chain(touches)
            .chain(&mut self.exits)
            .chain(&mut self.certain)
            .chain(&mut self.stored)
            .for_each(|tree| *tree = map(*tree));
    }
}

/// Executes the body once symbolically. `sizes` holds the sizes of the vectors that the machine has.
pub(super) fn of(trees: &mut Trees, index: Tree, body: &[Statement], sizes: &[u32]) -> Result<Iteration, Obstacle> {
    if sizes.is_empty() {
        return Err(Obstacle::NoVectors);
    }
    if edit::size(trees, body) > SIZE_LIMIT {
        return Err(Obstacle::TooLarge);
    }
    let iteration = Iteration {
        index,
        values: Vec::new(),
        exits: Vec::new(),
        settled: Vec::new(),
        touches: Vec::new(),
        certain: Vec::new(),
        stored: Vec::new(),
        sure_exits: 0,
        cautious: Vec::new(),
        odd: Vec::new(),
        has_partial_in_branch: false,
    };
    let mut runner = Runner { trees, iteration, state: State::default(), in_branch: false };
    runner.sequence(body)?;
    let State { values, certain, stored } = runner.state;
    let mut iteration = Iteration { values, certain, stored, ..runner.iteration };
    for position in 0..iteration.touches.len() {
        iteration.touches[position].was_element = iteration.is_element(trees, iteration.touches[position].location);
    }
    Ok(iteration)
}

/// Executes a body symbolically.
struct Runner<'trees> {
    trees: &'trees mut Trees,
    iteration: Iteration,
    state: State,
    in_branch: bool,
}

impl State {
    /// A tree in terms of the state at the iteration's start. Records the loads that it makes.
    fn value(&self, location: Tree) -> Option<Tree> {
        self.values.iter().find(|entry| entry.0 == location).map(|entry| entry.1)
    }

    fn set(&mut self, location: Tree, value: Tree) {
        match self.values.iter_mut().find(|entry| entry.0 == location) {
            Some(entry) => entry.1 = value,
            None => self.values.push((location, value)),
        }
    }
}

impl Runner<'_> {
    /// Records what each assignment leaves in its location. Any statement but an assignment or a branch is an obstacle.
    fn sequence(&mut self, sequence: &[Statement]) -> Result<(), Obstacle> {
        for statement in sequence {
            let mut is_plain = true;
            statement.each_tree(|&tree| is_plain &= !self.trees.has_effects(tree));
            match statement {
                _ if !is_plain => return Err(Obstacle::Calls),
                Statement::Assign(destination, source) => {
                    let value = self.value(*source)?;
                    let location = match self.trees.node(*destination) {
                        Node::Memory(_) => self.location(*destination)?,
                        Node::Variable(_) => *destination,
                        _ => return Err(Obstacle::Calls),
                    };
                    self.touch(location, true);
                    self.state.set(location, value);
                    if !self.in_branch && self.iteration.exits.is_empty() {
                        self.iteration.settled.push(location);
                    }
                }
                Statement::If(condition, yes, no) => self.branch(*condition, yes, no)?,
                _ => return Err(Obstacle::Control),
            }
        }
        Ok(())
    }

    /// An arm that leaves the loop becomes an exit, and the other arm goes on. If neither leaves, their values are
    /// merged.
    fn branch(&mut self, condition: Tree, yes: &[Statement], no: &[Statement]) -> Result<(), Obstacle> {
        let condition = self.value(condition)?;
        let condition = simplify::condition(self.trees, condition);
        let has_label = |arm| edit::any(arm, &|statement| matches!(statement, Statement::Label(_)));
        // An arm that calls, beside one that only computes, is taken for the slow way of doing the same.
        let calls = |arm: &[Statement]| arm.iter().any(|statement| edit::call_of(self.trees, statement).is_some());
        let is_left = |arm, other: &[Statement]| !falls_through(arm) || calls(arm) && !other.is_empty();
        let (leaves, rest) = match (is_left(yes, no), is_left(no, yes)) {
            (false, false) => return self.merge(condition, yes, no),
            (true, false) if !has_label(yes) => (condition, no),
            (false, true) if !has_label(no) => (simplify::negated(self.trees, condition), yes),
            _ => return Err(Obstacle::Calls),
        };
        self.iteration.sure_exits +=
            usize::from(!self.in_branch && self.iteration.sure_exits == self.iteration.exits.len());
        self.iteration.exits.push(leaves);
        self.sequence(rest)
    }

    /// Executes both arms from the same state, and gives each location that either assigns a choice between its two
    /// values.
    fn merge(&mut self, condition: Tree, yes: &[Statement], no: &[Statement]) -> Result<(), Obstacle> {
        let (before, was_in_branch) = (self.state.clone(), std::mem::replace(&mut self.in_branch, true));
        self.sequence(yes)?;
        let after_yes = std::mem::replace(&mut self.state, before);
        self.sequence(no)?;
        self.in_branch = was_in_branch;
        self.state.certain.retain(|location| after_yes.certain.contains(location));
        self.state.stored.retain(|location| after_yes.stored.contains(location));
        let only_no = self.state.values.iter().filter(|entry| after_yes.value(entry.0).is_none());
        let locations: Vec<Tree> = after_yes.values.iter().chain(only_no).map(|entry| entry.0).collect();
        for location in locations {
            let values = [after_yes.value(location), self.state.value(location)];
            if values.contains(&None) && edit::is_memory(self.trees, location) {
                // The arm that leaves the element alone stores it again.
                self.iteration.touches.push(Touch::new(location, false));
            }
            let [yes, no] = values.map(|value| value.unwrap_or(location));
            let value = self.choice(condition, yes, no)?;
            self.state.set(location, value);
        }
        Ok(())
    }

    fn choice(&mut self, condition: Tree, yes: Tree, no: Tree) -> Result<Tree, Obstacle> {
        let value = if_conversion::extremum(self.trees, condition, yes, no)
            .unwrap_or_else(|| simplify::choose(self.trees, condition, yes, no));
        self.within_limit(value)
    }

    fn within_limit(&self, value: Tree) -> Result<Tree, Obstacle> {
        if self.trees.size(value) > VALUE_LIMIT { Err(Obstacle::TooLarge) } else { Ok(value) }
    }

    fn touch(&mut self, location: Tree, is_store: bool) {
        if edit::is_memory(self.trees, location) {
            self.iteration.touches.push(Touch::new(location, is_store));
            self.state.stored.extend(is_store.then_some(location));
            self.state.certain.push(location);
        }
    }

    /// The location with its address in a form that is the same for all ways of writing it.
    fn location(&mut self, location: Tree) -> Result<Tree, Obstacle> {
        let Node::Memory(address) = self.trees.node(location) else { unreachable!("only memory has an address") };
        let address = self.value(address)?;
        let address = Linear::of(self.trees, address).build(self.trees);
        Ok(self.trees.with_operands(location, &[address]))
    }

    fn value(&mut self, tree: Tree) -> Result<Tree, Obstacle> {
        let ty = self.trees.type_of(tree);
        if ty.is_vector() || ty == Type::IEEE80 || !(ty.is_integer() || ty.is_real()) {
            return Err(Obstacle::Machine(format!("vectors of {ty}")));
        }
        let node = match self.trees.node(tree) {
            Node::Variable(_) => return Ok(self.state.value(tree).unwrap_or(tree)),
            Node::Memory(_) => {
                let location = self.location(tree)?;
                return Ok(self.state.value(location).unwrap_or_else(|| {
                    self.touch(location, false);
                    location
                }));
            }
            Node::Monadic(operator, operand) => Node::Monadic(operator, self.value(operand)?),
            Node::Dyadic(operator, left, right) => Node::Dyadic(operator, self.value(left)?, self.value(right)?),
            Node::Choose(condition, yes, no) => {
                let condition = self.value(condition)?;
                let (certain, was_in_branch) = (self.state.certain.len(), std::mem::replace(&mut self.in_branch, true));
                let (yes, no) = (self.value(yes)?, self.value(no)?);
                self.state.certain.truncate(certain);
                self.in_branch = was_in_branch;
                return self.choice(condition, yes, no);
            }
            _ => return Ok(tree),
        };
        self.iteration.has_partial_in_branch |= self.in_branch && self.trees.is_partial(tree);
        let value = self.trees.add(node, ty);
        self.within_limit(value).map(|value| simplify::tree(self.trees, value))
    }
}
