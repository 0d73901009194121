//! Takes instructions; gives their basic blocks, and the loops that are laid out in one piece.

use smallvec::SmallVec;

use super::{Flow, Instruction, Kind};
use crate::ir::order::sort_by_rank;

/// How deeply loops are taken to nest. Jumps to and fro can nest them as deeply as a procedure is long, and the work on
/// each block and jump is in proportion to its depth.
pub(super) const DEEPEST_LOOP: usize = 12;

#[derive(Debug)]
pub(crate) struct Block {
    /// Its first instruction, and the one after its last.
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) predecessors: SmallVec<[u32; 2]>,
    pub(crate) successors: SmallVec<[u32; 2]>,
    /// The innermost loop around it.
    pub(crate) within: Option<usize>,
}

/// A run of blocks with a jump from its last back to its first.
#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) first: u32,
    pub(crate) last: u32,
    pub(crate) parent: Option<usize>,
    /// Whether the only way in is to fall into its first block.
    pub(crate) has_one_entry: bool,
    /// The blocks outside it that it jumps to.
    pub(crate) exits: Vec<u32>,
}

#[derive(Debug)]
pub(crate) struct Graph {
    pub(crate) blocks: Vec<Block>,
    pub(crate) loops: Vec<Loop>,
    /// The block of each instruction.
    pub(crate) block_of: Vec<u32>,
    /// The positions of the calls, in order.
    pub(crate) calls: Vec<u32>,
}

impl Graph {
    /// A block starts at each label and after each jump or branch. A call does not end one.
    pub(crate) fn new(instructions: &[Instruction], label_count: usize) -> Graph {
        let mut graph = Graph {
            blocks: Vec::new(),
            loops: Vec::new(),
            block_of: Vec::with_capacity(instructions.len()),
            calls: Vec::new(),
        };
        let mut labelled = vec![None; label_count];
        let mut is_open = false;
        for (position, instruction) in (0..).zip(instructions) {
            if !is_open || matches!(instruction.kind, Kind::Label(_) | Kind::Cold) {
                let (predecessors, successors) = Default::default();
                graph.blocks.push(Block { start: position, end: position, predecessors, successors, within: None });
            }
            let block = graph.blocks.len() - 1;
            graph.blocks[block].end = position + 1;
            graph.block_of.push(block as u32);
            if let Kind::Label(label) = instruction.kind {
                labelled[label.index()] = Some(block as u32);
            }
            graph.calls.extend((instruction.flow == Flow::Call).then_some(position));
            is_open = matches!(instruction.flow, Flow::Next | Flow::Call);
        }
        let mut jumps = Vec::new();
        for block in 0..graph.blocks.len() as u32 {
            let last = &instructions[graph.blocks[block as usize].end as usize - 1];
            let falls = !matches!(last.flow, Flow::Jump(_)) && (block as usize) < graph.blocks.len() - 1;
            let first_jump = jumps.len();
            jumps.extend(last.labels().iter().filter_map(|label| Some((block, labelled[label.index()]?))));
            for successor in jumps[first_jump..].iter().map(|&(_, to)| to).chain(falls.then_some(block + 1)) {
                graph.blocks[block as usize].successors.push(successor);
                graph.blocks[successor as usize].predecessors.push(block);
            }
        }
        graph.find_loops(&jumps);
        graph
    }

    /// Each backward jump closes a loop, since lowering lays loops out in one piece. `jumps` are pairs of blocks.
    fn find_loops(&mut self, jumps: &[(u32, u32)]) {
        let mut spans: Vec<(u32, u32)> =
            jumps.iter().filter(|(from, to)| to <= from).map(|&(from, to)| (to, from)).collect();
        sort_by_rank(&mut spans, |&(first, last)| u64::from(first) << 32 | u64::from(!last));
        spans.dedup_by_key(|span| span.0);
        let mut open: Vec<usize> = Vec::new();
        for (first, last) in spans {
            while open.last().is_some_and(|&outer| self.loops[outer].last < first) {
                open.pop();
            }
            // Loops that cross are made to nest, by letting the earlier ones run on.
            for &outer in open.iter().rev() {
                if self.loops[outer].last >= last {
                    break;
                }
                self.loops[outer].last = last;
            }
            if open.len() == DEEPEST_LOOP {
                continue;
            }
            self.loops.push(Loop {
                first,
                last,
                parent: open.last().copied(),
                has_one_entry: first > 0,
                exits: Vec::new(),
            });
            open.push(self.loops.len() - 1);
        }
        for (index, found) in self.loops.iter().enumerate() {
            self.blocks[found.first as usize..=found.last as usize]
                .iter_mut()
                .for_each(|block| block.within = Some(index));
        }
        for &(from, to) in jumps {
            let mut entered = self.blocks[to as usize].within;
            while let Some(found) = entered.map(|index| &mut self.loops[index]).filter(|found| !found.contains(from)) {
                found.has_one_entry = false;
                entered = found.parent;
            }
            let mut left = self.blocks[from as usize].within;
            while let Some(found) = left.map(|index| &mut self.loops[index]).filter(|found| !found.contains(to)) {
                if found.exits.last() != Some(&to) {
                    found.exits.push(to);
                }
                left = found.parent;
            }
        }
    }

    /// Which of the calls are at these positions.
    pub(crate) fn calls_among(&self, positions: std::ops::Range<u32>) -> std::ops::Range<usize> {
        let [first, end] = [positions.start, positions.end].map(|it| self.calls.partition_point(|&call| call < it));
        first..end
    }

    /// The first and the last block of the outermost loop around a block. No jump goes back into those or out of them.
    pub(crate) fn outermost_around(&self, block: u32) -> (u32, u32) {
        let around = std::iter::successors(self.blocks[block as usize].within, |&inner| self.loops[inner].parent);
        around.last().map_or((block, block), |outermost| (self.loops[outermost].first, self.loops[outermost].last))
    }

    /// Whether there is a call at one of these positions.
    pub(crate) fn has_call(&self, positions: std::ops::Range<u32>) -> bool {
        let first = self.calls.partition_point(|&call| call < positions.start);
        self.calls.get(first).is_some_and(|&call| call < positions.end)
    }
}

impl Loop {
    pub(crate) fn contains(&self, block: u32) -> bool {
        (self.first..=self.last).contains(&block)
    }
}

/// The positions of the labels at which loops with no loop or call inside begin.
pub(crate) fn innermost_loop_heads(instructions: &[Instruction], label_count: usize) -> Vec<usize> {
    let mut positions = vec![None; label_count];
    let mut heads: Vec<usize> = Vec::new();
    let mut last_call = None;
    for (position, instruction) in instructions.iter().take_while(|it| !matches!(it.kind, Kind::Cold)).enumerate() {
        if let Kind::Label(label) = instruction.kind {
            positions[label.index()] = Some(position);
        }
        last_call = (instruction.flow == Flow::Call).then_some(position).or(last_call);
        let head = instruction.labels().iter().filter_map(|label| positions[label.index()]).max();
        heads.extend(head.filter(|&head| heads.last().copied().max(last_call).is_none_or(|last| last < head)));
    }
    heads
}
