//! A set of live variables, whose size is that of its members and not that of the procedure.
//!
//! A walk copies one at every branch and label, so a bit for each variable would take quadratic time.

use smallvec::SmallVec;

use crate::ir::{Node, Tree, Trees};

/// How many variables one word covers.
const WORD_BITS: usize = u64::BITS as usize;

/// Any variable that is newer than the set counts as live, so the default set holds them all.
#[derive(Clone, Default)]
pub(in crate::optimise) struct Live {
    /// How many variables there were when it was made.
    count: usize,
    /// The words that differ from `usual`, in order, each after its position.
    words: Words,
    /// All zeros or all ones.
    usual: u64,
}

type Words = SmallVec<[(u32, u64); 2]>;

impl Live {
    /// The set with none of the variables that there are now.
    pub(in crate::optimise) fn nothing(trees: &Trees) -> Live {
        Live { count: trees.variables().len(), ..Live::default() }
    }

    fn position(&self, variable: usize) -> Result<usize, usize> {
        self.words.binary_search_by_key(&((variable / WORD_BITS) as u32), |&(position, _)| position)
    }

    /// Any location but a variable is always live.
    pub(in crate::optimise) fn holds(&self, trees: &Trees, location: Tree) -> bool {
        let Node::Variable(variable) = trees.node(location) else { return true };
        let word = self.position(variable.index()).map_or(self.usual, |found| self.words[found].1);
        variable.index() >= self.count || word >> (variable.index() % WORD_BITS) & 1 == 1
    }

    /// Gives whether that is a change.
    pub(in crate::optimise) fn set(&mut self, variable: usize, is_live: bool) -> bool {
        let (position, bit) = (self.position(variable), 1 << (variable % WORD_BITS));
        let old = position.map_or(self.usual, |found| self.words[found].1);
        let new = if is_live { old | bit } else { old & !bit };
        match position {
            _ if new == old || variable >= self.count => return false,
            Ok(found) if new == self.usual => drop(self.words.remove(found)),
            Ok(found) => self.words[found].1 = new,
            Err(gap) => self.words.insert(gap, ((variable / WORD_BITS) as u32, new)),
        }
        true
    }

    pub(in crate::optimise) fn remove(&mut self, trees: &Trees, location: Tree) {
        if let Node::Variable(variable) = trees.node(location) {
            self.set(variable.index(), false);
        }
    }

    pub(in crate::optimise) fn set_all(&mut self, is_live: bool) {
        self.words.clear();
        self.usual = if is_live { u64::MAX } else { 0 };
    }

    /// Gives whether that added any.
    pub(in crate::optimise) fn add_all(&mut self, other: &Live) -> bool {
        let (usual, mut words) = (self.usual | other.usual, Words::new());
        let mut grows = usual != self.usual;
        let (mut ours, mut theirs) = (self.words.iter().peekable(), other.words.iter().peekable());
        while let Some(position) = ours.peek().into_iter().chain(theirs.peek()).map(|word| word.0).min() {
            let old = ours.next_if(|word| word.0 == position).map_or(self.usual, |word| word.1);
            let new = old | theirs.next_if(|word| word.0 == position).map_or(other.usual, |word| word.1);
            grows |= new != old;
            if new != usual {
                words.push((position, new));
            }
        }
        (self.words, self.usual) = (words, usual);
        grows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Type;

    #[test]
    fn it_agrees_with_a_bit_for_each_variable() {
        let mut trees = Trees::new(Type::INT32);
        let variables: Vec<Tree> = (0..4 * WORD_BITS).map(|_| trees.variable(Type::INT32)).collect();
        let mut sets = [0, 1].map(|_| (Live::nothing(&trees), vec![false; variables.len()]));
        for step in 0..4000_usize {
            let choice = step.wrapping_mul(2_654_435_761) >> 7;
            sets.swap(0, choice % 2);
            let ([(live, bits), (other, other_bits)], is_live) = (&mut sets, choice % 3 == 0);
            let before = bits.clone();
            match choice % 23 {
                0 => {
                    live.set_all(is_live);
                    bits.fill(is_live);
                }
                1 | 2 => {
                    bits.iter_mut().zip(&*other_bits).for_each(|(bit, other)| *bit |= other);
                    assert_eq!(live.add_all(other), *bits != before);
                }
                _ => {
                    let variable = choice / 23 % 8 * 31;
                    bits[variable] = is_live;
                    assert_eq!(live.set(variable, is_live), *bits != before);
                }
            }
            assert!(variables.iter().map(|&variable| live.holds(&trees, variable)).eq(bits.iter().copied()));
        }
        let newer = trees.variable(Type::INT32);
        assert!(sets[0].0.holds(&trees, newer) && Live::default().holds(&trees, variables[0]));
    }
}
