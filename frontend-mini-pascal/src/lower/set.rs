//! Takes set expressions; gives a tree for each of their 32-bit words, so that no operation needs a temporary set.

use ilcg_runtime::ir::{Dyadic, Monadic, Statement, Tree, Type};

use super::body::Body;
use super::data::Static;
use super::integer::dyadic;
use super::place::Address;
use crate::library::Helper;
use crate::typed::{self, Binary, Bounds, Comparison, Constant, Expression, Kind, SET_WORDS, TypeId};

/// A constant set with more runs of members than this is looked up, not compared with.
const MOST_RUNS_COMPARED: usize = 3;

/// The words beyond a set's own are the literal 0.
pub type Words = [Tree; SET_WORDS];

type Members = [(Expression, Option<Expression>)];

/// A member, or the two ends of a range.
type Ends = (Tree, Option<Tree>);

/// A set, evaluated as far as a test of one member needs.
enum Searched<'a> {
    Listed(&'a [u32; SET_WORDS], Vec<Ends>),
    Word(Tree),
    Table(Address),
}

/// The members that the first so many words can hold.
fn span_of(words: usize) -> Bounds {
    Bounds { low: 0, high: words as i64 * 32 - 1 }
}

fn runs(bits: &[u32; SET_WORDS]) -> Vec<Bounds> {
    let mut runs: Vec<Bounds> = Vec::new();
    for member in (0..=span_of(SET_WORDS).high).filter(|member| bits[*member as usize / 32] >> (member % 32) & 1 == 1) {
        match runs.last_mut() {
            Some(run) if run.high + 1 == member => run.high = member,
            _ => runs.push(Bounds::exactly(member)),
        }
    }
    runs
}

impl Body<'_, '_> {
    pub fn word_count(&self, set: TypeId) -> usize {
        if let typed::Type::Set { words, .. } = self.types.get(set) { *words } else { 0 }
    }

    fn word(&mut self, bits: u32) -> Tree {
        self.trees.integer(bits.into(), Type::UINT32)
    }

    pub fn set(&mut self, value: &Expression) -> Words {
        let (count, mut words) = (self.word_count(value.ty), [self.word(0); SET_WORDS]);
        match &value.kind {
            Kind::Constant(Constant::Set(bits)) => words = bits.map(|bits| self.word(bits)),
            Kind::Set(bits, members) => {
                words = bits.map(|bits| self.word(bits));
                for ((first, _), ends) in members.iter().zip(self.members(members)) {
                    self.add_members(&mut words[..count], first.bounds, ends);
                }
            }
            Kind::Binary(operator, left, right) => {
                let (left, right) = self.set_pair(left, right);
                words = std::array::from_fn(|at| self.combine(*operator, left[at], right[at]));
            }
            Kind::Convert(operand) => words[..count].copy_from_slice(&self.set(operand)[..count]),
            Kind::Call(..) if count == 1 => words[0] = self.call_for_value(value),
            _ if count == 1 => words[0] = self.load(value),
            _ => {
                let address = self.stable_address(value);
                for (at, word) in words[..count].iter_mut().enumerate() {
                    *word = self.memory(address.plus(4 * at as u64), Type::UINT32);
                }
            }
        }
        words
    }

    fn combine(&mut self, operator: Binary, left: Tree, right: Tree) -> Tree {
        let empty = self.word(0);
        match operator {
            Binary::And if left == empty || right == empty => empty,
            Binary::And => self.trees.dyadic(Dyadic::And, left, right),
            Binary::Subtract if left == empty => empty,
            _ if right == empty => left,
            Binary::Subtract => {
                let kept = self.trees.monadic(Monadic::Not, right);
                self.trees.dyadic(Dyadic::And, left, kept)
            }
            _ if left == empty => right,
            _ => self.trees.dyadic(dyadic(operator), left, right),
        }
    }

    fn stable_member(&mut self, member: &Expression) -> Tree {
        let member = self.saturated(member);
        self.stable(member)
    }

    /// The word with only the bit that stands for a member.
    fn bit(&mut self, member: Tree) -> Tree {
        let (one, position) = (self.word(1), self.trees.with_integer(Dyadic::And, member, 31));
        self.trees.dyadic(Dyadic::ShiftLeft, one, position)
    }

    /// Free Pascal passes large sets to a routine, so the calls in the second come first.
    fn set_pair(&mut self, left: &Expression, right: &Expression) -> (Words, Words) {
        if right.has_effects && self.word_count(left.ty).max(self.word_count(right.ty)) > 1 {
            let second = self.set(right);
            return (self.set(left), second);
        }
        (self.set(left), self.set(right))
    }

    /// The ends of each range. As in Free Pascal, those with effects go first, from right to left.
    fn members(&mut self, members: &Members) -> Vec<Ends> {
        let mut early = Vec::new();
        for (first, last) in members.iter().rev() {
            for end in last.iter().chain([first]).filter(|end| end.has_effects) {
                early.push(self.stable_member(end));
            }
        }
        let mut value = |end: &Expression| early.pop_if(|_| end.has_effects).unwrap_or_else(|| self.stable_member(end));
        members.iter().map(|(first, last)| (value(first), last.as_ref().map(&mut value))).collect()
    }

    fn add_members(&mut self, words: &mut [Tree], bounds: Bounds, (low, high): Ends) {
        for (start, word) in (0..).step_by(32).zip(words) {
            let held = Bounds { low: start, high: start + 31 };
            let added = match high {
                Some(high) => {
                    let start = self.int(start);
                    self.call_helper(Helper::SetSpan, &[low, high, start])
                }
                None if bounds.within(held) => self.bit(low),
                None => {
                    let is_here = self.compare_with_range(low, held, Dyadic::LessOrEqual);
                    let (bit, empty) = (self.bit(low), self.word(0));
                    self.trees.choose(is_here, bit, empty)
                }
            };
            *word = self.combine(Binary::Or, *word, added);
        }
    }

    fn word_holding(&mut self, set: Address, member: Tree) -> Tree {
        let position = self.trees.with_integer(Dyadic::ShiftRight, member, 5);
        let address = self.indexed(set, position, 4);
        self.memory(address, Type::UINT32)
    }

    /// Lowers `s := s + [x]` or `s := s - [x]` on a large set to a change of one word. False for anything else.
    pub fn change_one_member(&mut self, target: &Expression, value: &Expression) -> bool {
        let count = self.word_count(target.ty);
        let Kind::Binary(operator @ (Binary::Or | Binary::Subtract), left, right) = &value.kind else { return false };
        let Kind::Set([0, 0, 0, 0, 0, 0, 0, 0], members) = &right.kind else { return false };
        let [(member, None)] = &members[..] else { return false };
        if count == 1 || !target.is_same_as(left) {
            return false;
        }
        let (number, set) = (self.stable_member(member), self.stable_address(target));
        let (word, bit) = (self.word_holding(set, number), self.bit(number));
        let change = Statement::Assign(word, self.combine(*operator, word, bit));
        if member.bounds.within(span_of(count)) {
            self.code.push(change);
        } else {
            let fits = self.compare_with_range(number, span_of(count), Dyadic::LessOrEqual);
            self.code.push(Statement::If(fits, vec![change], Vec::new()));
        }
        true
    }

    fn searched<'set>(&mut self, set: &'set Expression) -> Searched<'set> {
        match &set.kind {
            Kind::Set(bits, members) => Searched::Listed(bits, self.members(members)),
            Kind::Constant(Constant::Set(bits)) if runs(bits).len() <= MOST_RUNS_COMPARED => {
                Searched::Listed(bits, Vec::new())
            }
            _ if self.word_count(set.ty) == 1 => Searched::Word(self.set(set)[0]),
            Kind::Constant(Constant::Set(bits)) => Searched::Table(self.data(Static::Set(*bits))),
            _ => Searched::Table(self.address(set)),
        }
    }

    /// As in Free Pascal, a member that is a variable is read after the calls in the set.
    pub fn membership(&mut self, member: &Expression, set: &Expression) -> Tree {
        let is_late = set.has_effects && member.is_place() && !member.has_calls;
        let early = (!is_late).then(|| self.stable_member(member));
        let (searched, count) = (self.searched(set), self.word_count(set.ty));
        let number = early.unwrap_or_else(|| self.stable_member(member));
        let word = match searched {
            Searched::Listed(bits, ranges) => return self.compare_with_members(number, bits, ranges),
            Searched::Word(word) => word,
            Searched::Table(address) => self.word_holding(address, number),
        };
        let bit = self.bit(number);
        let common = self.trees.dyadic(Dyadic::And, word, bit);
        let is_set = self.trees.with_integer(Dyadic::NotEqual, common, 0);
        if member.bounds.within(span_of(count)) {
            return is_set;
        }
        let fits = self.compare_with_range(number, span_of(count), Dyadic::LessOrEqual);
        self.both(fits, is_set)
    }

    fn compare_with_members(&mut self, number: Tree, bits: &[u32; SET_WORDS], ranges: Vec<Ends>) -> Tree {
        let mut tests = Vec::new();
        for run in runs(bits) {
            tests.push(match run.count() {
                1 => self.trees.with_integer(Dyadic::Equal, number, run.low),
                _ => self.compare_with_range(number, run, Dyadic::LessOrEqual),
            });
        }
        for (low, high) in ranges {
            tests.push(match high {
                None => self.trees.dyadic(Dyadic::Equal, number, low),
                Some(high) => {
                    let from = self.trees.dyadic(Dyadic::GreaterOrEqual, number, low);
                    let to = self.trees.dyadic(Dyadic::LessOrEqual, number, high);
                    self.both(from, to)
                }
            });
        }
        let any = tests.into_iter().reduce(|earlier, test| self.either(earlier, test));
        any.unwrap_or_else(|| self.zero(Type::INT8))
    }

    pub fn compare_sets(&mut self, comparison: Comparison, left: &Expression, right: &Expression) -> Tree {
        let (left, right) = self.set_pair(left, right);
        let mut witnesses = self.word(0);
        for (left, right) in left.into_iter().zip(right) {
            let against = match comparison {
                Comparison::LessOrEqual => self.combine(Binary::Subtract, left, right),
                Comparison::GreaterOrEqual => self.combine(Binary::Subtract, right, left),
                _ => self.combine(Binary::Xor, left, right),
            };
            witnesses = self.combine(Binary::Or, witnesses, against);
        }
        let verdict = if comparison == Comparison::NotEqual { Dyadic::NotEqual } else { Dyadic::Equal };
        self.trees.with_integer(verdict, witnesses, 0)
    }
}
