//! The search behind selection: takes a tree and a goal; gives how to reach it, remembered so that matching is linear.

use rustc_hash::FxHashMap;

use super::explain::{Attempt, Reason};
use super::{Binding, Cover, Destination, Form, Goal, Head, Measure, Model, RegisterNames, Source, Storage, Subject};
use crate::ir::shards::Shards;
use crate::ir::{Monadic, Node, Tree, Trees, Type};
use crate::machine::{Bank, Location, PatternId, RegisterId};

/// How many stacks have their depth counted apart; any further ones share the last count.
const COUNTED_STACKS: usize = 4;

#[derive(Clone, Copy, Debug)]
struct Match {
    pattern: PatternId,
    first_binding: u32,
    bindings: u32,
    /// That of the pattern and of all that computes its operands, if the description selects by cost.
    cost: u32,
    /// The most entries that each stack holds while this is computed.
    depths: [u16; COUNTED_STACKS],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Want {
    Bank(Bank),
    Stack(RegisterId),
    Operand(Goal),
}

#[derive(Clone, Copy, Debug)]
enum Answer {
    /// Being worked out at this depth of the search.
    Pending(u32),
    Known(Option<Binding>),
}

/// What may be taken for granted about operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// Nothing.
    Exact,
    /// That lowering will make any operand coverable, other than this tree itself.
    Hopeful(Option<Tree>),
    /// That a variable is wherever it is wanted: for finding out where values of each type are kept.
    Probing,
    /// Nothing, for code that is added after allocation.
    Allocated(Operands),
}

/// What may be done with the real registers that added code names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operands {
    /// A pattern has to take them where they are.
    InPlace,
    /// They may first be copied to the registers that a pattern wants.
    Copied,
}

/// The matches found for one arena of trees.
#[derive(Debug, Default)]
pub(super) struct Memo {
    pub(super) measure: Measure,
    matches: Vec<Match>,
    bindings: Vec<Binding>,
    exact: Shards<(Tree, Want), Answer>,
    /// The answers of the current search, if its mode is not exact.
    passing: FxHashMap<(Tree, Want), Answer>,
}

impl Memo {
    pub(super) fn new(measure: Measure) -> Memo {
        Memo { measure, ..Memo::default() }
    }

    /// What it costs to have an operand as this binding has it.
    pub(super) fn cost(&self, binding: Binding) -> u32 {
        let cover = match binding {
            Binding::Read(_, source) | Binding::Tied(_, source) | Binding::Popped(_, source) => source.cover,
            Binding::Pattern(cover) => Some(cover),
            _ => None,
        };
        cover.map_or(0, |cover| self.matches[cover.index()].cost)
    }

    pub(super) fn pattern(&self, cover: Cover) -> PatternId {
        self.matches[cover.index()].pattern
    }

    /// The cover's bindings, and the number by which the first of them is known in this memo.
    pub(super) fn bindings(&self, cover: Cover) -> (usize, &[Binding]) {
        let found = &self.matches[cover.index()];
        let first = found.first_binding as usize;
        (first, &self.bindings[first..first + found.bindings as usize])
    }
}

/// One search for covers. Its methods are the tests that patterns are made of; each gives `None` if it fails.
pub struct Selection<'a> {
    pub(super) model: &'a Model,
    pub(super) names: &'a RegisterNames,
    pub(super) trees: &'a Trees,
    memo: &'a mut Memo,
    pub(super) mode: Mode,
    /// The patterns that may not be used. Exact answers are remembered, so for those it has to stay the same.
    pub(super) avoided: &'a [PatternId],
    /// A pattern that may not be used for the goal at this depth, though it may for that goal's operands.
    passed_over: Option<(PatternId, u32)>,
    depth: u32,
    /// The least depth of a pending goal that the current one has run into.
    cycle: u32,
    /// How each pattern fared, if that is being recorded.
    pub(super) trace: Option<Vec<Attempt>>,
}

impl<'a> Selection<'a> {
    pub(super) fn new(
        model: &'a Model,
        names: &'a RegisterNames,
        trees: &'a Trees,
        memo: &'a mut Memo,
        mode: Mode,
    ) -> Self {
        if !memo.passing.is_empty() {
            memo.passing.clear();
        }
        Selection {
            model,
            names,
            trees,
            memo,
            mode,
            avoided: &[],
            passed_over: None,
            depth: 0,
            cycle: u32::MAX,
            trace: None,
        }
    }

    /// The top of a tree.
    #[inline]
    pub fn head(&self, tree: Tree) -> Head {
        Head::of(self.trees.node(tree))
    }

    /// The type to choose patterns by: the tree's, or `void` for an explanation, which wants to hear from them all.
    #[inline]
    pub fn dispatch_type(&self, tree: Tree) -> Type {
        if self.trace.is_some() { Type::VOID } else { self.trees.type_of(tree) }
    }

    /// Tries the instructions on a subject. A value's own goal counts as pending meanwhile, as it does for an operand.
    pub(super) fn run(&mut self, subject: &Subject) -> Option<Cover> {
        let want = match subject.destination {
            Destination::Bank(bank) => Want::Bank(bank),
            Destination::Stack(stack) => Want::Stack(stack),
            _ => return self.instruction(subject),
        };
        let key = (subject.roots[0], want);
        let before = self.answers(key.0).insert(key, Answer::Pending(0));
        self.depth = 1;
        let cover = self.instruction(subject);
        self.depth = 0;
        match before {
            Some(answer) => self.answers(key.0).insert(key, answer),
            None => self.answers(key.0).remove(&key),
        };
        cover
    }

    /// The instruction for a subject. A pop matches any value, so wherever it stands in the order, it takes one that
    /// has to be pushed from a register only if no other pattern does.
    fn instruction(&mut self, subject: &Subject) -> Option<Cover> {
        let cover = self.model.matcher.instruction(self, subject)?;
        if subject.form != Form::Compute || !self.is_detour(cover, subject.roots[0]) {
            return Some(cover);
        }
        let outer = self.passed_over.replace((self.memo.pattern(cover), self.depth));
        let trace = self.trace.as_mut().map(std::mem::take);
        let direct = self.model.matcher.instruction(self, subject);
        self.passed_over = outer;
        if direct.is_none() {
            self.trace = trace;
        }
        direct.or(Some(cover))
    }

    /// Whether a cover only pops the tree's value from the main stack, where it is only pushed from a register.
    fn is_detour(&self, cover: Cover, tree: Tree) -> bool {
        self.memo.bindings(cover).1.iter().any(|binding| match *binding {
            Binding::Popped(stack, Source { tree: popped, holder, cover: Some(push) }) if popped == tree => {
                let is_pushed = |inner: &Binding| matches!(inner, Binding::Read(_, source) if source.tree == holder);
                self.model.machine.registers[stack.index()].name == "mainSTACK"
                    && self.memo.bindings(push).1.iter().any(is_pushed)
            }
            _ => false,
        })
    }

    pub(super) fn cost(&self, binding: Binding) -> u32 {
        self.memo.cost(binding)
    }

    /// The value where its operand is if that is cheaper than an instruction for it, or if there is none.
    fn cheaper(&self, computed: Option<Source>, in_place: Option<Source>) -> Option<Source> {
        let cost = |source: Source| source.cover.map_or(0, |cover| self.cost(Binding::Pattern(cover)));
        match (computed, in_place) {
            (Some(computed), Some(in_place)) if cost(in_place) < cost(computed) => Some(in_place),
            _ => computed.or(in_place),
        }
    }

    fn answers(&mut self, tree: Tree) -> &mut FxHashMap<(Tree, Want), Answer> {
        if self.mode == Mode::Exact { self.memo.exact.at(tree.index()) } else { &mut self.memo.passing }
    }

    fn remembered(
        &mut self,
        tree: Tree,
        want: Want,
        find: impl FnOnce(&mut Self) -> Option<Binding>,
    ) -> Option<Binding> {
        let pending = Answer::Pending(self.depth);
        match self.answers(tree).entry((tree, want)) {
            std::collections::hash_map::Entry::Vacant(entry) => drop(entry.insert(pending)),
            std::collections::hash_map::Entry::Occupied(entry) => {
                return match *entry.get() {
                    Answer::Known(answer) => answer,
                    Answer::Pending(depth) => {
                        self.cycle = self.cycle.min(depth);
                        None
                    }
                };
            }
        }
        let (trace, outer_cycle) = (self.trace.take(), std::mem::replace(&mut self.cycle, u32::MAX));
        self.depth += 1;
        let answer = find(self);
        self.depth -= 1;
        self.trace = trace;
        // An answer that was cut short by an outer goal holds only while that goal is pending.
        if self.cycle < self.depth {
            self.answers(tree).remove(&(tree, want));
            self.cycle = self.cycle.min(outer_cycle);
        } else {
            self.answers(tree).insert((tree, want), Answer::Known(answer));
            self.cycle = outer_cycle;
        }
        answer
    }

    /// Whatever the best of a goal's alternatives makes of the tree.
    pub fn operand(&mut self, tree: Tree, goal: Goal) -> Option<Binding> {
        let found = self.remembered(tree, Want::Operand(goal), |this| this.model.matcher.operand(this, goal, tree));
        self.verdict(found, || Reason::Operand(tree))
    }

    /// The location of a tree that names a register.
    pub(super) fn named_location(&self, tree: Tree) -> Option<Location> {
        let Node::Register(register) = self.trees.node(tree) else { return None };
        self.model
            .file
            .low_part(self.model.file.location(self.names.resolve(register)), self.trees.type_of(tree).bits())
    }

    /// Whether the search may assume that lowering will see to this operand.
    fn hopes_for(&self, tree: Tree) -> bool {
        matches!(self.mode, Mode::Hopeful(root) if root != Some(tree))
    }

    fn exactly<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        let mode = std::mem::replace(&mut self.mode, Mode::Exact);
        let found = search(self);
        self.mode = mode;
        found
    }

    /// How the tree's value gets into some register of a bank.
    pub(super) fn in_bank(&mut self, tree: Tree, bank: Bank) -> Option<Source> {
        let held = Source { tree, holder: tree, cover: None };
        let (file, ty) = (&self.model.file, self.trees.type_of(tree));
        let is_its_bank = self.model.storage.of(ty) == Storage::Bank(bank);
        match self.trees.node(tree) {
            Node::Variable(_) if is_its_bank || self.mode == Mode::Probing => return Some(held),
            Node::Register(_)
                if self.named_location(tree).is_some_and(|named| is_its_bank || file.bank_of(named) == bank) =>
            {
                return Some(held);
            }
            _ if self.hopes_for(tree) => {
                let lives_here = self.model.storage.of(self.model.storage.promoted_type(ty)) == Storage::Bank(bank);
                return if lives_here { Some(held) } else { self.exactly(|this| this.in_bank(tree, bank)) };
            }
            _ => {}
        }
        let class = file.whole_bank(bank);
        let found = self.remembered(tree, Want::Bank(bank), |this| {
            let cover = this.instruction(&Subject::value(tree, Destination::Bank(bank)));
            let (computed, is_needed) = match cover {
                Some(found) => (Some(Source { cover, ..held }), !this.only_pops(found, tree)),
                None => (None, false),
            };
            let in_place = if is_needed && !this.goes_by_cost() { None } else { this.without_instruction(tree, bank) };
            let in_place = in_place.map(|source| Source { tree, ..source });
            let source = if this.goes_by_cost() { this.cheaper(computed, in_place) } else { in_place.or(computed) };
            Some(Binding::Read(class, source?))
        });
        if let Some(Binding::Read(_, source)) = found { Some(source) } else { None }
    }

    /// Whether a cover does nothing but take the tree's value from a stack, where another instruction has to put it.
    fn only_pops(&self, cover: Cover, tree: Tree) -> bool {
        self.memo
            .bindings(cover)
            .1
            .iter()
            .any(|binding| matches!(binding, Binding::Popped(_, source) if source.tree == tree))
    }

    /// Finds a conversion's result in the register of its operand: the same bits, or the low ones.
    fn without_instruction(&mut self, tree: Tree, bank: Bank) -> Option<Source> {
        let ty = self.trees.type_of(tree);
        let operand = match self.trees.node(tree) {
            Node::Monadic(Monadic::Reinterpret, operand) => operand,
            Node::Monadic(Monadic::Narrow, operand) if ty.is_integer() && !ty.is_vector() => operand,
            _ => return None,
        };
        let file = &self.model.file;
        let source = self.in_bank(operand, bank)?;
        let holder = self.trees.type_of(source.holder);
        let same_bits = holder.bits() == ty.bits();
        (same_bits || file.holders(file.whole_bank(bank), ty, holder).next().is_some()).then_some(source)
    }

    /// How the tree's value gets onto a stack.
    pub(super) fn on_stack(&mut self, tree: Tree, stack: RegisterId) -> Option<Source> {
        let held = Source { tree, holder: tree, cover: None };
        match self.trees.node(tree) {
            Node::Pop(named) if self.names.resolve(named) == stack => return Some(held),
            Node::Variable(_) if self.mode == Mode::Probing => return Some(held),
            _ if self.hopes_for(tree) => {
                let lives_here = self.model.storage.of(self.trees.type_of(tree)) == Storage::Stack(stack);
                return if lives_here { Some(held) } else { self.exactly(|this| this.on_stack(tree, stack)) };
            }
            _ => {}
        }
        let found = self.remembered(tree, Want::Stack(stack), |this| {
            let subject = Subject::value(tree, Destination::Stack(stack));
            let cover = this.model.matcher.instruction(this, &subject);
            let in_place = match this.trees.node(tree) {
                _ if cover.is_some() && !this.goes_by_cost() => None,
                Node::Monadic(Monadic::Reinterpret, operand)
                    if this.trees.type_of(tree).is_integer() && this.trees.type_of(operand).is_integer() =>
                {
                    this.on_stack(operand, stack).map(|source| Source { tree, ..source })
                }
                _ => None,
            };
            Some(Binding::Popped(stack, this.cheaper(cover.map(|_| Source { cover, ..held }), in_place)?))
        });
        if let Some(Binding::Popped(_, source)) = found { Some(source) } else { None }
    }

    /// Records that a pattern has matched with these bindings, unless it is avoided or its operands would overflow a
    /// stack.
    pub fn finish(&mut self, pattern: PatternId, bindings: &[Binding]) -> Option<Cover> {
        if self.avoided.contains(&pattern) {
            return self.verdict(None, || Reason::Avoided);
        }
        if self.passed_over == Some((pattern, self.depth)) {
            return self.verdict(None, || Reason::Detour);
        }
        let mut depths = [0; COUNTED_STACKS];
        if !self.model.stacks.is_empty() {
            let fits = self.measure(pattern, bindings, &mut [0; COUNTED_STACKS], &mut depths);
            self.verdict(fits, || Reason::Depth)?;
        }
        let mut cost = 0;
        if self.model.selects_by_cost {
            let own = self.memo.measure.of(&self.model.machine.patterns[pattern.index()]);
            cost = bindings.iter().fold(own, |sum, &binding| sum.saturating_add(self.cost(binding)));
        }
        let first_binding = self.memo.bindings.len() as u32;
        self.memo.bindings.extend_from_slice(bindings);
        self.memo.matches.push(Match { pattern, first_binding, bindings: bindings.len() as u32, cost, depths });
        Some(Cover::new(self.memo.matches.len() - 1))
    }

    /// Raises `peaks` to what the operands need. Register operands are computed first, then the stacked ones in order.
    fn measure(
        &self,
        pattern: PatternId,
        bindings: &[Binding],
        held: &mut [u16; 4],
        peaks: &mut [u16; 4],
    ) -> Option<()> {
        let needs = |source: &Source| source.cover.map_or([0; 4], |cover| self.memo.matches[cover.index()].depths);
        for binding in bindings {
            if let Binding::Read(_, source) | Binding::Tied(_, source) = binding {
                peaks.iter_mut().zip(needs(source)).for_each(|(peak, need)| *peak = need.max(*peak));
            }
        }
        let order = &self.model.machine.patterns[pattern.index()].stack_order;
        for binding in order.iter().filter_map(|&position| bindings.get(position)) {
            match binding {
                Binding::Pattern(inner) => {
                    self.measure(self.memo.pattern(*inner), self.memo.bindings(*inner).1, held, peaks)?
                }
                Binding::Popped(stack, source) => {
                    // An alias takes the places of the stack that it names.
                    let root = self.model.machine.registers[stack.index()].root;
                    let counter = self.model.stacks.iter().position(|&known| known == root)?.min(COUNTED_STACKS - 1);
                    for (index, need) in needs(source).into_iter().enumerate() {
                        peaks[index] = peaks[index].max(held[index].saturating_add(need));
                    }
                    held[counter] += 1;
                    peaks[counter] = peaks[counter].max(held[counter]);
                    if u32::from(peaks[counter]) > self.model.machine.registers[stack.index()].depth? {
                        return None;
                    }
                }
                _ => {}
            }
        }
        Some(())
    }

    /// The literal behind a binding, through any patterns that merely wrap it.
    pub(super) fn constant_of(&self, binding: Binding) -> Option<Tree> {
        match binding {
            Binding::Constant(tree) => Some(tree),
            Binding::Pattern(cover) => self.memo.bindings(cover).1.iter().find_map(|&inner| self.constant_of(inner)),
            _ => None,
        }
    }
}
