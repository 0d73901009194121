//! Takes a whole program; gives what each call may read and write, which data escapes, and who calls whom.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashSet;

use super::jumps::is_fatal;
use super::shape::Shape;
use crate::ir::order::sort_by_rank;
use crate::ir::{
    Callee, Dyadic, Linkage, Monadic, Node, Procedure, Program, Service, Statement, Symbol, Tree, Trees, Type,
};
use crate::optimise::edit;

/// How many bits of a [`Regions`] are taken by [`Regions::SHARED`] and [`Regions::FRAME`].
const FIXED_REGIONS: u32 = 2;
/// The bits that are left for private data. Symbols beyond that many share them, which only loses precision.
const DATA_REGIONS: usize = (u128::BITS - FIXED_REGIONS) as usize;
/// A procedure of this size is not searched for assignments to a parameter, since each recursive call repeats the
/// search.
const SEARCHED_SIZE: u32 = 2000;

/// A set of parts of memory. Private data whose address goes nowhere has a part of its own, as far as the bits last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::optimise) struct Regions(u128);

impl Regions {
    pub(in crate::optimise) const NONE: Regions = Regions(0);
    /// All that a pointer can reach.
    pub(in crate::optimise) const SHARED: Regions = Regions(1);
    /// The slots of the present procedure whose addresses go nowhere.
    pub(in crate::optimise) const FRAME: Regions = Regions(2);
    pub(in crate::optimise) const ALL: Regions = Regions(!0);
    const OUTSIDE_FRAME: Regions = Regions(!Regions::FRAME.0);

    pub(in crate::optimise) fn meets(self, other: Regions) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Regions {
    type Output = Regions;

    fn bitor(self, other: Regions) -> Regions {
        Regions(self.0 | other.0)
    }
}

impl BitOrAssign for Regions {
    fn bitor_assign(&mut self, other: Regions) {
        self.0 |= other.0;
    }
}

/// The memory that some code may read, and that it may have written if it returns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::optimise) struct Footprint {
    pub(in crate::optimise) reads: Regions,
    pub(in crate::optimise) writes: Regions,
}

impl Footprint {
    const UNKNOWN: Footprint = Footprint { reads: Regions::OUTSIDE_FRAME, writes: Regions::OUTSIDE_FRAME };

    fn of_pointer(writes: bool) -> Footprint {
        Footprint { reads: Regions::SHARED, writes: if writes { Regions::SHARED } else { Regions::NONE } }
    }

    fn of_service(service: Service) -> Footprint {
        match service {
            Service::Read | Service::Break => Footprint { reads: Regions::SHARED, writes: Regions::SHARED },
            Service::Exit => Footprint::default(),
            _ => Footprint { reads: Regions::SHARED, writes: Regions::NONE },
        }
    }

    fn with(self, other: Footprint, returns: bool) -> Footprint {
        let writes = if returns { self.writes | other.writes } else { self.writes };
        Footprint { reads: self.reads | other.reads, writes }
    }
}

/// What all calls pass for one parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::optimise) enum Argument {
    Unseen,
    Constant(Node, Type),
    Varies,
}

#[derive(Clone, Copy, Default)]
struct SymbolFacts {
    procedure: Option<usize>,
    bytes: Option<u64>,
    /// Its address is used other than to reach it there and then.
    escapes: bool,
    /// The program itself takes its address, whether or not others can.
    is_pointed_to: bool,
}

impl SymbolFacts {
    fn point_to(&mut self) {
        (self.escapes, self.is_pointed_to) = (true, true);
    }
}

/// What is known about one procedure.
#[derive(Clone, Default)]
pub(in crate::optimise) struct ProcedureSummary {
    pub(in crate::optimise) shape: Shape,
    pub(in crate::optimise) footprint: Footprint,
    /// The number of places that call it by name.
    pub(in crate::optimise) callers: u32,
    pub(in crate::optimise) calls_itself: bool,
    /// It calls itself, or a loop or a call through a pointer may reach it, directly or not.
    pub(in crate::optimise) is_hot: bool,
    pub(in crate::optimise) arguments: Vec<Argument>,
}

struct Call {
    caller: usize,
    callee: usize,
    returns: bool,
}

/// What is known about a whole program before any of it is optimised.
#[derive(Default)]
pub(in crate::optimise) struct Summary {
    symbols: Vec<SymbolFacts>,
    /// By position in the program.
    pub(in crate::optimise) procedures: Vec<ProcedureSummary>,
}

impl Summary {
    /// Scans every procedure, and then spreads what it found along the calls.
    pub(in crate::optimise) fn of(program: &Program) -> Summary {
        let mut summary = Summary::declare(program);
        let (mut calls, mut accesses) = (Vec::new(), Vec::new());
        for (position, procedure) in program.procedures.iter().enumerate() {
            let (summary, calls, accesses) = (&mut summary, &mut calls, &mut accesses);
            let (frame, seen) = Default::default();
            Scanner { summary, calls, accesses, procedure, position, in_loop: false, returns: true, frame, seen }
                .procedure();
        }
        for (position, symbol, writes) in accesses {
            let region = summary.region(symbol);
            let footprint = &mut summary.procedures[position].footprint;
            *(if writes { &mut footprint.writes } else { &mut footprint.reads }) |= region;
        }
        for facts in summary.symbols.iter().filter(|facts| facts.escapes) {
            facts.procedure.inspect(|&position| summary.procedures[position].arguments.fill(Argument::Varies));
        }
        for facts in summary.symbols.iter().filter(|facts| facts.is_pointed_to) {
            facts.procedure.inspect(|&position| summary.procedures[position].is_hot = true);
        }
        summary.spread_heat(&calls);
        summary.spread_footprints(calls);
        summary
    }

    /// Whether a symbol's address is used other than to reach it there and then.
    pub(in crate::optimise) fn escapes(&self, symbol: Symbol) -> bool {
        self.symbols[symbol.index()].escapes
    }

    /// The summary as far as the declarations tell it: the sizes of data, and the symbols that are visible outside or
    /// stored in data.
    fn declare(program: &Program) -> Summary {
        let facts = |index| SymbolFacts {
            escapes: program.linkage(Symbol::new(index)) != Linkage::Private,
            ..SymbolFacts::default()
        };
        let mut symbols: Vec<SymbolFacts> = (0..program.symbol_count()).map(facts).collect();
        for data in &program.data {
            symbols[data.symbol.index()].bytes = Some(data.bytes(program.pointer()));
            for symbol in data.items.iter().filter_map(|item| item.symbol()) {
                symbols[symbol.index()].point_to();
            }
        }
        program.routines.values().for_each(|symbol| symbols[symbol.index()].escapes = true);
        let mut procedures = Vec::with_capacity(program.procedures.len());
        for (position, procedure) in program.procedures.iter().enumerate() {
            // The arguments of a variadic procedure are not its parameters, so it is called as if it were elsewhere.
            let known = Some(position).filter(|_| !procedure.is_variadic());
            procedure.symbol.inspect(|symbol| symbols[symbol.index()].procedure = known);
            let mut arguments = vec![Argument::Unseen; procedure.parameters.len()];
            // The convention may give the callee another address for an aggregate than the caller named.
            procedure.signature.iter().flat_map(|it| it.addresses()).for_each(|at| arguments[at] = Argument::Varies);
            procedures.push(ProcedureSummary { shape: Shape::of(procedure), arguments, ..ProcedureSummary::default() });
        }
        Summary { symbols, procedures }
    }

    /// Marks as hot all that a hot procedure calls. `calls` is in the order of the callers.
    fn spread_heat(&mut self, calls: &[Call]) {
        let mut pending: Vec<usize> = (0..self.procedures.len()).filter(|&hot| self.procedures[hot].is_hot).collect();
        while let Some(caller) = pending.pop() {
            let from = &calls[calls.partition_point(|call| call.caller < caller)..];
            for call in from.iter().take_while(|call| call.caller == caller).filter(|call| call.returns) {
                if !std::mem::replace(&mut self.procedures[call.callee].is_hot, true) {
                    pending.push(call.callee);
                }
            }
        }
    }

    /// Adds each callee's footprint to those of its callers, until nothing changes.
    fn spread_footprints(&mut self, mut calls: Vec<Call>) {
        sort_by_rank(&mut calls, |call| call.callee as u64);
        let mut pending: Vec<usize> = (0..self.procedures.len()).rev().collect();
        while let Some(callee) = pending.pop() {
            let from = &calls[calls.partition_point(|call| call.callee < callee)..];
            for call in from.iter().take_while(|call| call.callee == callee) {
                let both = self.procedures[call.caller].footprint.with(self.procedures[callee].footprint, call.returns);
                if std::mem::replace(&mut self.procedures[call.caller].footprint, both) != both {
                    pending.push(call.caller);
                }
            }
        }
    }

    /// The position of the procedure that a symbol names.
    pub(in crate::optimise) fn procedure(&self, symbol: Symbol) -> Option<usize> {
        self.symbols[symbol.index()].procedure
    }

    /// The size of the data that a symbol names.
    pub(in crate::optimise) fn bytes(&self, symbol: Symbol) -> Option<u64> {
        self.symbols[symbol.index()].bytes
    }

    pub(in crate::optimise) fn region(&self, symbol: Symbol) -> Regions {
        let facts = self.symbols[symbol.index()];
        if facts.escapes || facts.bytes.is_none() {
            Regions::SHARED
        } else {
            Regions(1 << FIXED_REGIONS << (symbol.index() % DATA_REGIONS))
        }
    }

    pub(in crate::optimise) fn footprint(&self, trees: &Trees, call: Tree) -> Footprint {
        match trees.node(call) {
            Node::Call(Callee::System(service), _) => return Footprint::of_service(service),
            // A device may read or write, in answer, whatever a pointer can reach.
            Node::Call(Callee::VolatileLoad | Callee::VolatileStore, _) => {
                return Footprint { reads: Regions::SHARED, writes: Regions::SHARED };
            }
            _ => {}
        }
        let position = edit::callee(trees, call).and_then(|symbol| self.procedure(symbol));
        position.map_or(Footprint::UNKNOWN, |position| self.procedures[position].footprint)
    }
}

/// Reads one procedure as the front end built it.
struct Scanner<'scan> {
    summary: &'scan mut Summary,
    calls: &'scan mut Vec<Call>,
    /// The procedure, the symbol, and whether it is written.
    accesses: &'scan mut Vec<(usize, Symbol, bool)>,
    procedure: &'scan Procedure,
    position: usize,
    in_loop: bool,
    returns: bool,
    frame: FrameUse,
    /// The large trees that have been read, with their role and with `returns`. A front end's trees may share parts.
    seen: FxHashSet<(Tree, Role, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Value,
    Loaded,
    Stored,
}

/// An address that has a slot as its base may lead elsewhere, if another term can cancel the slot's address.
#[derive(Default)]
struct FrameUse {
    escapes: bool,
    /// What the accesses to slots touch in that case.
    footprint: Footprint,
}

impl Scanner<'_> {
    fn own(&mut self) -> &mut ProcedureSummary {
        &mut self.summary.procedures[self.position]
    }

    fn touch(&mut self, other: Footprint) {
        self.own().footprint = self.own().footprint.with(other, self.returns);
    }

    fn procedure(&mut self) {
        if self.own().shape.uses_machine || self.own().shape.is_rigid {
            self.touch(Footprint::UNKNOWN);
        }
        self.sequence(&self.procedure.body);
        if self.frame.escapes {
            self.touch(self.frame.footprint);
        }
    }

    fn sequence(&mut self, sequence: &[Statement]) {
        let (trees, outer) = (&self.procedure.trees, (self.in_loop, self.returns));
        for statement in sequence {
            let mut is_destination = edit::destination(statement).is_some();
            statement.each_tree(|&tree| match (std::mem::take(&mut is_destination), trees.node(tree)) {
                (true, Node::Memory(address)) => self.access(address, true),
                _ => self.value(tree),
            });
            statement.each_sequence(|inner| {
                (self.in_loop, self.returns) = (outer.0 || edit::is_loop(statement), outer.1 && !is_fatal(inner));
                self.sequence(inner);
            });
            (self.in_loop, self.returns) = outer;
        }
    }

    fn is_seen(&mut self, tree: Tree, role: Role) -> bool {
        let trees = &self.procedure.trees;
        trees.size(tree) > edit::PLAIN_WALK_SIZE
            && !trees.has_effects(tree)
            && !self.seen.insert((tree, role, self.returns))
    }

    fn value(&mut self, tree: Tree) {
        let trees = &self.procedure.trees;
        match trees.node(tree) {
            _ if self.is_seen(tree, Role::Value) => {}
            Node::Symbol(symbol) => self.summary.symbols[symbol.index()].point_to(),
            Node::Slot(_) => self.frame.escapes = true,
            Node::Memory(address) => self.access(address, false),
            Node::Call(callee, arguments) => self.call(tree, callee, trees.arguments(arguments)),
            _ => edit::each_operand(trees, tree, |operand| self.value(operand)),
        }
    }

    fn access(&mut self, address: Tree, writes: bool) {
        if !self.address(address, writes) {
            self.touch(Footprint::of_pointer(writes));
        }
    }

    /// Gives whether the address has a symbol or a slot as its base; no, if it is large and has been read before.
    fn address(&mut self, address: Tree, writes: bool) -> bool {
        match self.procedure.trees.node(address) {
            _ if self.is_seen(address, if writes { Role::Stored } else { Role::Loaded }) => false,
            Node::Symbol(symbol) => {
                self.accesses.push((self.position, symbol, writes && self.returns));
                true
            }
            Node::Slot(_) => {
                self.frame.footprint = self.frame.footprint.with(Footprint::of_pointer(writes), self.returns);
                true
            }
            Node::Monadic(Monadic::Reinterpret, operand) => self.address(operand, writes),
            Node::Dyadic(Dyadic::Add, left, right) => self.address(left, writes) | self.address(right, writes),
            Node::Dyadic(Dyadic::Subtract, left, right) => {
                self.value(right);
                self.address(left, writes)
            }
            _ => {
                self.value(address);
                false
            }
        }
    }

    /// Records a call and its constant arguments. A callee that is not one of the program's adds its footprint at once.
    fn call(&mut self, call: Tree, callee: Callee, arguments: &[Tree]) {
        let trees = &self.procedure.trees;
        arguments.iter().for_each(|&argument| self.value(argument));
        let Some(position) = edit::callee(trees, call).and_then(|symbol| self.summary.procedure(symbol)) else {
            if let Callee::Address(address) = callee {
                self.value(address);
            }
            return self.touch(self.summary.footprint(trees, call));
        };
        self.calls.push(Call { caller: self.position, callee: position, returns: self.returns });
        let is_recursive = position == self.position;
        for (place, &argument) in arguments.iter().enumerate() {
            let known = self.summary.procedures[position].arguments[place];
            if known == Argument::Varies || is_recursive && self.passes_on(place, argument) {
                continue;
            }
            let given = Argument::Constant(trees.node(argument), trees.type_of(argument));
            let is_constant = matches!(trees.node(argument), Node::Integer(_) | Node::Symbol(_));
            let agrees = is_constant && [Argument::Unseen, given].contains(&known);
            self.summary.procedures[position].arguments[place] = if agrees { given } else { Argument::Varies };
        }
        let called = &mut self.summary.procedures[position];
        called.callers += 1;
        called.calls_itself |= is_recursive;
        called.is_hot |= self.returns && (is_recursive || self.in_loop);
    }

    /// Whether a small procedure hands its own parameter on unchanged.
    fn passes_on(&self, place: usize, argument: Tree) -> bool {
        self.procedure.parameters[place] == argument
            && self.summary.procedures[self.position].shape.size < SEARCHED_SIZE
            && !edit::any(&self.procedure.body, &|statement| edit::destination(statement) == Some(argument))
    }
}
