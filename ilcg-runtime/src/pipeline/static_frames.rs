//! Static frames: takes a whole program; gives each procedure that cannot recur its slots at fixed addresses.
//!
//! ```text
//! x := ^(mem(+(^(FP), -2)))    =>    x := ^(mem(+(frame, 2)))
//! ```
//!
//! A small processor reaches such an address more cheaply than its stack, and needs no prologue for it. The frames are
//! *overlaid*: each lies above those of all that its procedure may call, and otherwise they share their memory.
//!
//! # Legality
//!
//! 1. The description asks for it, with `flag staticFrames = 1`.
//! 2. All calls are in sight: the program starts itself and shares no name, and no callbacks write code.
//! 3. Control passes only by calls and returns: nothing names a register, holds assembly or data, raises an interrupt,
//!    jumps to an address or returns twice.
//! 4. The procedure is on no cycle of calls. One through a pointer may lead to any procedure whose address is taken, and
//!    any procedure may call the front end's routines.

use rustc_hash::{FxHashMap, FxHashSet};

use super::call_graph::{CallGraph, Layers, Party};
use crate::ir::order::sort_by_rank;
use crate::ir::{Callee, Data, Datum, Node, Procedure, Program, Statement, Symbol, Tree, Trees};
use crate::lower::frame::{StaticFrame, round_up};
use crate::lower::globals::Globals;
use crate::lower::library::{Routine, memory};
use crate::lower::{ControlTransfer, Step};
use crate::matcher::Model;

/// The static frames of one program.
#[derive(Default)]
pub(super) struct StaticFrames {
    /// The procedures that have one, each with whether it may leave the check of the stack to its callers.
    planned: FxHashMap<Symbol, bool>,
    /// The calls in the finished code, the library's among them, and those that a pointer may lead to.
    calls: CallGraph,
    made: FxHashMap<Party, StaticFrame>,
}

impl StaticFrames {
    /// The plan for a program whose code no callbacks write, if it can have static frames at all.
    pub(super) fn plan(model: &Model, globals: &Globals, program: &Program) -> Option<StaticFrames> {
        let is_closed = globals.is_self_contained && !globals.is_position_independent;
        if !model.has_static_frames()
            || !is_closed
            || !program.assembly_texts.is_empty()
            || !program.procedures.iter().all(is_plain)
        {
            return None;
        }
        let (graph, taken) = possible_calls(program);
        let (Layers { below, above, .. }, mut frames) = (graph.layers(), StaticFrames::default());
        taken.into_iter().for_each(|symbol| frames.calls.add_call(Party::Pointer, Party::Procedure(symbol)));
        // For each party, the most calls that may follow one another from it on with no check of the stack.
        let mut unchecked: FxHashMap<Party, usize> = FxHashMap::default();
        for party in below.into_iter().chain(above) {
            let mut run = graph.callees(party).filter_map(|callee| unchecked.get(&callee).copied()).max().unwrap_or(0);
            if let Party::Procedure(symbol) = party {
                // Nothing has checked before the start.
                run = if program.start == Some(symbol) { 0 } else { (run + 1) % (memory::UNCHECKED_CALLS + 1) };
                frames.planned.insert(symbol, run != 0);
            }
            unchecked.insert(party, run);
        }
        Some(frames)
    }

    /// An empty static frame for the procedure, if it is to have one.
    pub(super) fn frame_for(&self, globals: &mut Globals, procedure: Symbol) -> Option<StaticFrame> {
        let skips_check = match globals.library_routine(procedure) {
            Some(_) => true,
            None => *self.planned.get(&procedure)?,
        };
        Some(StaticFrame { symbol: globals.static_frame(), bytes: 0, skips_check })
    }

    /// Takes note of a procedure's code.
    pub(super) fn record(&mut self, procedure: Symbol, frame: Option<StaticFrame>, callees: &[Party]) {
        let caller = Party::Procedure(procedure);
        self.calls.add(caller);
        callees.iter().for_each(|&callee| self.calls.add_call(caller, callee));
        // A procedure that turns out to need a guard is compiled again, and the guard takes its symbol.
        self.made.remove(&caller);
        self.made.extend(frame.map(|frame| (caller, frame)));
    }

    /// The frames as data, in order. Each piece reaches to the next frame's start, so a frame may span several.
    pub(super) fn data(&self, alignment: i64) -> Vec<Data> {
        let Layers { below, recursive, above } = self.calls.layers();
        let (mut ends, mut starts): (FxHashMap<Party, i64>, Vec<(i64, Symbol)>) = Default::default();
        // The recursive procedures count as one, since each may be active below any other.
        for group in below.chunks(1).chain([&recursive[..]]).chain(above.chunks(1)) {
            let callees = group.iter().flat_map(|&caller| self.calls.callees(caller));
            let mut end = callees.filter_map(|callee| ends.get(&callee).copied()).max().unwrap_or(0);
            for frame in group.iter().filter_map(|party| self.made.get(party)).filter(|frame| frame.bytes > 0) {
                assert!(!std::ptr::eq(group, &recursive[..]), "a procedure that may recur has a static frame");
                starts.push((end, frame.symbol));
                end += round_up(frame.bytes, alignment);
            }
            ends.extend(group.iter().map(|&party| (party, end)));
        }
        sort_by_rank(&mut starts, |&(start, _)| start);
        let limits = starts.iter().skip(1).map(|&(start, _)| start).chain(ends.values().copied().max());
        let piece = |(&(start, symbol), limit): (&(i64, Symbol), i64)| {
            Data::new(symbol, alignment as u32, vec![Datum::Zeros((limit - start) as u64)])
        };
        starts.iter().zip(limits).map(piece).collect()
    }
}

/// What lowered steps call. Nothing comes back from an overflow of the stack, so its frame may lie anywhere.
pub(super) fn callees(globals: &Globals, trees: &Trees, steps: &[Step]) -> Vec<Party> {
    let callee = |step: &Step| match *step {
        Step::Transfer(ControlTransfer::Call(address, _), _) => match trees.node(address) {
            Node::Symbol(symbol) if globals.library_routine(symbol) == Some(Routine::StackOverflow) => None,
            Node::Symbol(symbol) => Some(Party::Procedure(symbol)),
            _ => Some(Party::Pointer),
        },
        _ => None,
    };
    steps.iter().filter_map(callee).collect()
}

/// Part 3 of the condition.
fn is_plain(procedure: &Procedure) -> bool {
    let mut is_plain = procedure.symbol.is_some() && !procedure.is_reentered;
    Statement::walk(&procedure.body, &mut |statement| {
        use Statement::*;
        is_plain &= !matches!(statement, Push(..) | Interrupt(_) | GotoAddress(_) | Plant(_) | Reserve(..));
        statement.each_tree(|&tree| is_plain &= !procedure.trees.reads_registers(tree));
    });
    is_plain
}

/// All the calls that the program may make however it is optimised, and the procedures whose addresses are taken.
fn possible_calls(program: &Program) -> (CallGraph, Vec<Symbol>) {
    let mut graph = CallGraph::default();
    let mut taken: Vec<Symbol> = program.data.iter().flat_map(|data| &data.items).filter_map(Datum::symbol).collect();
    for (symbol, procedure) in program.procedures.iter().filter_map(|it| Some((it.symbol?, it))) {
        let (trees, caller) = (&procedure.trees, Party::Procedure(symbol));
        graph.add(caller);
        program.routines.values().for_each(|&routine| graph.add_call(caller, Party::Procedure(routine)));
        let (mut pending, mut is_seen): (Vec<Tree>, _) = (Vec::new(), vec![false; trees.count()]);
        Statement::walk(&procedure.body, &mut |statement| statement.each_tree(|&tree| pending.push(tree)));
        while let Some(tree) = pending.pop() {
            match trees.node(tree) {
                _ if std::mem::replace(&mut is_seen[tree.index()], true) => {}
                Node::Symbol(symbol) => taken.push(symbol),
                Node::Call(Callee::Address(address), arguments) => {
                    pending.extend(trees.arguments(arguments));
                    if let Node::Symbol(callee) = trees.node(address) {
                        graph.add_call(caller, Party::Procedure(callee));
                    } else {
                        graph.add_call(caller, Party::Pointer);
                        pending.push(address);
                    }
                }
                _ => pending.extend(trees.operands(tree)),
            }
        }
    }
    let mut procedures: FxHashSet<Symbol> = program.procedures.iter().filter_map(|it| it.symbol).collect();
    taken.retain(|symbol| procedures.remove(symbol));
    taken.iter().for_each(|&symbol| graph.add_call(Party::Pointer, Party::Procedure(symbol)));
    (graph, taken)
}
