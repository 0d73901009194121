//! Takes instructions and their blocks; gives a guess at how often each block runs, where the entry runs once.
//!
//! Each block shares its frequency among its successors by their odds. A loop multiplies what enters it, and its exits
//! share what entered. Loops are found from the edges alone, since a `goto` backwards need not close one.

use smallvec::SmallVec;

use super::graph::{Block, DEEPEST_LOOP, Graph};
use super::{Flow, Instruction, Kind};

/// How many times a loop is taken to go round.
const TRIPS: f32 = 8.0;
/// The odds of going where control can only stop, against 1 for an ordinary successor.
const DOOMED: f32 = 0.002;
/// The odds of going to an arm that makes a call. Such arms tend to handle the unusual case.
const CALLING: f32 = 0.25;
/// The least share of its loop's iterations that a block is taken to run in, however many branches lead to it.
const LEAST_SHARE: f32 = 1.0 / 512.0;
/// A bound that keeps the sums of deeply nested loops finite.
const MOST_OFTEN: f32 = 1e9;

/// A block's place in the depth-first walk from the entry, and among the loops.
#[derive(Clone, Copy, Default)]
struct Position {
    /// Its number in the order of arrival, from 1, and the last such number among its descendants.
    first: u32,
    last: u32,
    /// The header of the innermost loop around it, other than the one that it heads itself.
    outer: Option<u32>,
    is_header: bool,
    /// Every path from it stops without returning or going round a loop.
    is_doomed: bool,
}

struct Estimator<'a> {
    graph: &'a Graph,
    positions: Vec<Position>,
    /// The blocks that control can reach, each before its successors, apart from the edges that close loops.
    order: Vec<u32>,
}

/// The frequency of each block.
pub(crate) fn estimate(instructions: &[Instruction], graph: &Graph) -> Vec<f32> {
    let mut estimator =
        Estimator { graph, positions: vec![Position::default(); graph.blocks.len()], order: Vec::new() };
    estimator.walk();
    estimator.find_doomed(instructions);
    estimator.find_loops();
    estimator.flatten();
    estimator.propagate()
}

impl Estimator<'_> {
    fn block(&self, number: u32) -> &Block {
        &self.graph.blocks[number as usize]
    }

    fn at(&self, number: u32) -> Position {
        self.positions[number as usize]
    }

    fn walk(&mut self) {
        let (mut count, mut path) = (0, Vec::new());
        let mut next = (!self.positions.is_empty()).then_some(0);
        loop {
            if let Some(block) = next.filter(|&block| self.at(block).first == 0) {
                count += 1;
                self.positions[block as usize].first = count;
                path.push((block, self.graph.blocks[block as usize].successors.iter()));
            }
            let Some((block, successors)) = path.last_mut() else { break };
            next = successors.next().copied();
            if next.is_none() {
                self.positions[*block as usize].last = count;
                self.order.push(*block);
                path.pop();
            }
        }
        self.order.reverse();
    }

    fn is_descendant(&self, block: u32, ancestor: u32) -> bool {
        (self.at(ancestor).first..=self.at(ancestor).last).contains(&self.at(block).first)
    }

    fn find_doomed(&mut self, instructions: &[Instruction]) {
        let cold = instructions.iter().position(|instruction| matches!(instruction.kind, Kind::Cold));
        for &number in self.order.iter().rev() {
            let block = &self.graph.blocks[number as usize];
            let last = &instructions[block.end as usize - 1];
            self.positions[number as usize].is_doomed = cold.is_some_and(|cold| block.start as usize >= cold)
                || match block.successors[..] {
                    [] => matches!((&last.kind, &last.flow), (Kind::Nothing, Flow::Jump(_))),
                    _ => block.successors.iter().all(|&successor| self.at(successor).is_doomed),
                };
        }
    }

    /// A loop is what leads back to its header without leaving the header's descendants. Inner loops come first, and
    /// each then stands for all its blocks.
    fn find_loops(&mut self) {
        let mut outermost: Vec<u32> = (0..self.positions.len() as u32).collect();
        let mut pending: Vec<u32> = Vec::new();
        for &header in self.order.iter().rev() {
            pending.extend(&self.graph.blocks[header as usize].predecessors);
            while let Some(block) = pending.pop() {
                if !self.is_descendant(block, header) {
                    continue;
                }
                self.positions[header as usize].is_header = true;
                let block = super::representative(&mut outermost, block);
                if block != header {
                    (outermost[block as usize], self.positions[block as usize].outer) = (header, Some(header));
                    pending.extend(&self.graph.blocks[block as usize].predecessors);
                }
            }
        }
    }

    /// Makes each loop that lies too deep a part of the one around it. A header comes before the rest of its loop.
    fn flatten(&mut self) {
        for &block in &self.order {
            let outer = self.at(block).outer;
            let outer = outer.and_then(|outer| self.loops_around(outer).next());
            self.positions[block as usize].outer = outer;
            if self.at(block).is_header && self.loops_around(block).count() > DEEPEST_LOOP {
                self.positions[block as usize].is_header = false;
            }
        }
    }

    /// The headers of the loops around a block, from the innermost.
    fn loops_around(&self, block: u32) -> impl Iterator<Item = u32> {
        let innermost = if self.at(block).is_header { Some(block) } else { self.at(block).outer };
        std::iter::successors(innermost, |&header| self.at(header).outer)
    }

    /// The outermost loop that an edge leaves. An edge to where control stops is not counted as a way out.
    fn loop_left(&self, from: u32, to: u32) -> Option<u32> {
        if self.loops_around(from).next() == self.loops_around(to).next() {
            return None;
        }
        let kept: SmallVec<[u32; 8]> = self.loops_around(to).collect();
        self.loops_around(from).take_while(|header| !kept.contains(header)).last()
    }

    fn odds(&self, from: u32, to: u32) -> f32 {
        let block = self.block(to);
        match self.block(from).successors.len() {
            _ if self.at(to).is_doomed => DOOMED,
            // The test that guards a jump table seldom fails.
            2 if block.successors.len() > 2 => block.successors.len() as f32,
            2 if block.predecessors.len() == 1 && self.graph.has_call(block.start..block.end) => CALLING,
            _ => 1.0,
        }
    }

    fn propagate(&self) -> Vec<f32> {
        let count = self.positions.len();
        let (mut frequencies, mut entering, mut exits) = (vec![0.0f32; count], vec![0.0f32; count], vec![0.0; count]);
        let exit_odds = |to: u32| if self.at(to).is_doomed { DOOMED } else { 1.0 };
        for &from in &self.order {
            for &to in &self.block(from).successors {
                self.loop_left(from, to).inspect(|&header| exits[header as usize] += exit_odds(to));
            }
        }
        self.order.first().inspect(|&&entry| frequencies[entry as usize] = 1.0);
        for &from in &self.order {
            let Position { outer, is_header, is_doomed, .. } = self.at(from);
            let most = outer.map_or(1.0, |header| frequencies[header as usize]);
            let mut frequency =
                frequencies[from as usize].clamp(if is_doomed { 0.0 } else { most * LEAST_SHARE }, most);
            if is_header {
                entering[from as usize] = frequency;
                frequency = (frequency * TRIPS).min(MOST_OFTEN);
            }
            frequencies[from as usize] = frequency;
            let successors = &self.block(from).successors;
            let staying = successors.iter().filter(|&&to| self.loop_left(from, to).is_none());
            let total: f32 = staying.map(|&to| self.odds(from, to)).sum();
            for &to in successors.iter().filter(|&&to| !self.is_descendant(from, to)) {
                frequencies[to as usize] += match self.loop_left(from, to) {
                    Some(header) => entering[header as usize] * exit_odds(to) / exits[header as usize],
                    None => frequency * self.odds(from, to) / total,
                };
            }
        }
        frequencies
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::fixtures::{flowing, label};
    use crate::ir::Label;

    fn frequencies(instructions: &[Instruction]) -> Vec<f32> {
        estimate(instructions, &Graph::new(instructions, 3))
    }

    fn branch(label: usize) -> Instruction {
        flowing(Flow::Branch(Label::new(label)))
    }

    fn jump(labels: &[usize]) -> Instruction {
        flowing(Flow::Jump(labels.iter().copied().map(Label::new).collect()))
    }

    #[test]
    fn what_enters_a_loop_leaves_it() {
        let code = [flowing(Flow::Next), label(0), branch(1), branch(0), label(1), jump(&[])];
        assert_eq!(frequencies(&code), [1.0, TRIPS, TRIPS, 1.0]);
    }

    #[test]
    fn a_jump_backwards_that_closes_no_loop_multiplies_nothing() {
        let code = [branch(1), label(0), jump(&[]), label(1), jump(&[0])];
        assert_eq!(frequencies(&code), [1.0, 1.0, 0.5]);
    }

    #[test]
    fn an_arm_that_calls_is_the_less_likely() {
        assert_eq!(frequencies(&[branch(0), flowing(Flow::Call), label(0), jump(&[])]), [1.0, 0.2, 1.0]);
    }
}
