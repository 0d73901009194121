//! Takes one routine; gives its procedure. Holds what the other parts of lowering build with.

use ilcg_runtime::ir::{Dyadic, Label, Node, Procedure, SourceLine, Statement, Tree, Trees, Type};
use ilcg_syntax::source::Span;
use rustc_hash::FxHashMap;

use super::Unit;
use super::data::{Static, generous_alignment};
use super::loops::Exits;
use super::nesting::is_indirect;
use super::place::{Address, Place};
use crate::library::Helper;
use crate::typed::{self, Expression, LabelId, Layout, Role, RoutineId, TypeId, VariableId};

/// A smaller temporary gets a slot of its own, which leaves the optimiser free to keep its parts in registers.
const SMALLEST_SHARED_TEMPORARY: u64 = 64;

pub struct Body<'unit, 'a> {
    pub unit: &'unit mut Unit<'a>,
    pub program: &'a typed::Program,
    pub types: &'a typed::Types,
    pub routine: RoutineId,
    pub trees: Trees,
    /// The sequence that is being added to.
    pub code: Vec<Statement>,
    /// Where the routine's own variables are, unless they are static.
    pub places: FxHashMap<VariableId, Place>,
    /// For each `for` variable that a hidden counter stands in for, that counter.
    pub counters: FxHashMap<VariableId, Tree>,
    pub frame: Option<Tree>,
    /// The parent's frame.
    pub link: Option<Tree>,
    pub labels: FxHashMap<LabelId, Label>,
    pub loops: Vec<Exits>,
    /// Where to go while a non-local `goto` is under way.
    pub landing: Option<Label>,
    /// The variables whose references are given up when the routine ends.
    pub owners: Vec<(Place, TypeId)>,
    /// Those of them that hold the results of calls, and that have to be emptied at the start.
    pub hidden_owners: Vec<(Place, TypeId)>,
    /// Where `exit` goes, if the routine has more to do than to return.
    ending: Option<Label>,
    busy_temporaries: Vec<(Layout, Tree)>,
    spare_temporaries: FxHashMap<Layout, Vec<Tree>>,
}

impl<'unit, 'a> Body<'unit, 'a> {
    pub fn lower(unit: &'unit mut Unit<'a>, routine: RoutineId) -> Procedure {
        // Only its whole body shows whether a routine has references to give up.
        Body::attempt(unit, routine, false)
            .or_else(|| Body::attempt(unit, routine, true))
            .expect("a routine with an ending can give up its references")
    }

    fn attempt(unit: &mut Unit<'a>, routine: RoutineId, has_ending: bool) -> Option<Procedure> {
        let (program, pointer) = (unit.program, unit.output.pointer());
        let mut procedure = Procedure::new(unit.routine(routine), pointer);
        procedure.result = unit.returned_type(program[routine].signature.result);
        let mut body = Body {
            unit,
            program,
            types: &program.types,
            routine,
            trees: Trees::new(pointer),
            code: Vec::new(),
            places: FxHashMap::default(),
            counters: FxHashMap::default(),
            frame: None,
            link: None,
            labels: FxHashMap::default(),
            loops: Vec::new(),
            landing: None,
            owners: Vec::new(),
            hidden_owners: Vec::new(),
            ending: None,
            busy_temporaries: Vec::new(),
            spare_temporaries: FxHashMap::default(),
        };
        body.ending = has_ending.then(|| body.trees.label());
        body.go_to_line(program[routine].ends[0]);
        procedure.parameters = body.enter();
        let entered = body.code.len();
        body.statements(&program[routine].body);
        body.go_to_line(program[routine].ends[1]);
        if let Some(ending) = body.ending.take() {
            body.code.push(Statement::Label(ending));
            body.release_owners();
        } else if !body.owners.is_empty() && program[routine].depth > 0 {
            return None;
        }
        let emptying = body.block(Body::empty_hidden_owners);
        body.code.splice(entered..entered, emptying);
        body.leave();
        body.land(procedure.result);
        (procedure.trees, procedure.body) = (body.trees, body.code);
        Some(procedure)
    }

    /// Gives each variable its place. The parameters are the result's address, those declared, and the link.
    fn enter(&mut self) -> Vec<Tree> {
        let (routine, facts) = (&self.program[self.routine], self.unit.nesting.facts(self.routine));
        self.frame = facts.frame.map(|layout| self.slot(layout));
        let mut parameters = Vec::new();
        for &id in &routine.variables {
            let variable = &self.program[id];
            let is_static = routine.depth == 0 && !self.fits_in_register(variable);
            match variable.role {
                Role::Static(_) | Role::Alias => {}
                _ if is_indirect(self.program, variable) => parameters.push(self.receive_address(id)),
                Role::Parameter(_) => parameters.push(self.receive_value(id)),
                _ if is_static => {}
                _ => self.create(id),
            }
        }
        if self.takes_link(self.routine) {
            let link = self.trees.variable(self.pointer());
            parameters.push(link);
            self.link = Some(link);
            if let Some(frame) = self.frame.filter(|_| facts.stores_link) {
                self.store(Address::at(frame), link);
            }
        }
        parameters
    }

    /// A routine that is passed as a value takes a link even if it needs none, since its callers cannot know.
    pub fn takes_link(&self, routine: RoutineId) -> bool {
        self.unit.nesting.facts(routine).needs_link || self.program[routine].needs.is_used_as_value
    }

    fn fits_in_register(&self, variable: &typed::Variable) -> bool {
        self.types.is_scalar(variable.ty) && !variable.usage.is_captured && !variable.usage.is_address_taken
    }

    fn address_in_frame(&self, id: VariableId) -> Option<Address> {
        Some(Address::at(self.frame?).plus(self.unit.nesting.offset(id)?))
    }

    fn allocate(&mut self, id: VariableId) -> Place {
        let variable = &self.program[id];
        let place = match self.address_in_frame(id) {
            Some(address) => Place::Memory(address),
            None if self.fits_in_register(variable) => {
                Place::Register(self.trees.variable(self.unit.held_type(variable.ty)))
            }
            None => Place::Memory(Address::at(self.slot(self.types.layout(variable.ty)))),
        };
        self.places.insert(id, place);
        place
    }

    /// Globals start as zero, and strings as empty.
    fn create(&mut self, id: VariableId) {
        let (place, variable) = (self.allocate(id), &self.program[id]);
        match place {
            Place::Register(_) if self.program[self.routine].depth > 0 && !self.types.is_counted(variable.ty) => {}
            _ => self.empty(place, variable.ty),
        }
        if self.types.holds_counted(variable.ty) && !matches!(variable.role, Role::Result) {
            self.owners.push((place, variable.ty));
        }
    }

    /// Zeroes a register, or empties the strings and dynamic arrays in memory.
    pub fn empty(&mut self, place: Place, ty: TypeId) {
        match place {
            Place::Register(variable) => {
                let zero = self.zero(self.trees.type_of(variable));
                self.assign(variable, zero);
            }
            Place::Memory(address) => self.clear_strings(address, ty),
        }
    }

    fn receive_address(&mut self, id: VariableId) -> Tree {
        let parameter = self.trees.variable(self.pointer());
        self.places.insert(id, Place::Memory(Address::at(parameter)));
        if let Some(address) = self.address_in_frame(id) {
            self.store(address, parameter);
        }
        if let Role::Result = self.program[id].role {
            self.clear_strings(Address::at(parameter), self.program[id].ty);
        }
        parameter
    }

    fn receive_value(&mut self, id: VariableId) -> Tree {
        let (ty, place) = (self.program[id].ty, self.allocate(id));
        let parameter = match place {
            Place::Register(parameter) => parameter,
            place if self.types.is_scalar(ty) => {
                let parameter = self.trees.variable(self.unit.held_type(ty));
                self.write(place, ty, parameter);
                parameter
            }
            Place::Memory(address) => {
                let parameter = self.trees.variable(self.pointer());
                self.copy(address, Address::at(parameter), ty);
                parameter
            }
        };
        if self.types.holds_counted(ty) && matches!(self.program[id].role, Role::Parameter(typed::Mode::Value)) {
            self.retain(place, ty);
            self.owners.push((place, ty));
        }
        parameter
    }

    pub fn leave(&mut self) {
        let routine = &self.program[self.routine];
        if let Some(ending) = self.ending {
            return self.code.push(Statement::Goto(ending));
        }
        if routine.depth == 0 {
            let status = match self.program.exit_code.map(|variable| self.place_of(variable)) {
                Some(place) => self.read(place, TypeId::INTEGER),
                None => self.int(0),
            };
            return self.call_for_good(Helper::Stop, status);
        }
        let result = routine.result.filter(|&result| self.types.is_scalar(self.program[result].ty)).map(|result| {
            let place = self.place_of(result);
            self.read(place, self.program[result].ty)
        });
        self.code.push(Statement::Return(result));
    }

    pub fn pointer(&self) -> Type {
        self.trees.pointer()
    }

    pub fn is_in_library(&self) -> bool {
        self.program[self.routine].is_in_library
    }

    /// The library has no lines, since its text is not the user's to look at.
    fn source_line(&self, span: Span) -> Option<SourceLine> {
        (!self.is_in_library()).then(|| SourceLine::new(self.unit.file, self.unit.line(span)))
    }

    /// Says that the code from here on is for what is written at a span.
    pub fn go_to_line(&mut self, span: Span) {
        let line = self.source_line(span);
        self.trees.set_line(line);
        self.code.extend(line.map(Statement::Line));
    }

    /// Builds the tree of an expression, which may be on a later line than its statement.
    pub fn at_line_of(&mut self, value: &Expression, build: impl FnOnce(&mut Self) -> Tree) -> Tree {
        let outer = self.trees.set_line(self.source_line(value.span));
        let tree = build(self);
        self.trees.set_line(outer);
        tree
    }

    pub fn int(&mut self, value: i64) -> Tree {
        self.trees.integer(value, Type::INT32)
    }

    pub fn zero(&mut self, ty: Type) -> Tree {
        if ty.is_real() { self.trees.real(0.0, ty) } else { self.trees.integer(0, ty) }
    }

    pub fn assign(&mut self, destination: Tree, source: Tree) {
        self.code.push(Statement::Assign(destination, source));
    }

    pub fn data(&mut self, wanted: Static) -> Address {
        let symbol = self.unit.data(wanted);
        Address::at(self.trees.address(symbol))
    }

    /// The statements that `build` adds, as a sequence of their own.
    pub fn block(&mut self, build: impl FnOnce(&mut Self)) -> Vec<Statement> {
        self.block_with(build).0
    }

    pub fn block_with<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (Vec<Statement>, T) {
        let outer = std::mem::take(&mut self.code);
        let value = build(self);
        (std::mem::replace(&mut self.code, outer), value)
    }

    /// A tree that is cheap to repeat and that no call changes.
    pub fn stable(&mut self, tree: Tree) -> Tree {
        if let Node::Variable(_) = self.trees.node(tree) { tree } else { self.snapshot(tree) }
    }

    /// A tree that keeps the present value whatever is assigned later.
    pub fn snapshot(&mut self, tree: Tree) -> Tree {
        if let Node::Integer(_) | Node::Real(_) | Node::Symbol(_) | Node::Slot(_) = self.trees.node(tree) {
            return tree;
        }
        let variable = self.trees.variable(self.trees.type_of(tree));
        self.assign(variable, tree);
        variable
    }

    pub fn slot(&mut self, layout: Layout) -> Tree {
        self.trees.slot(layout.bytes.max(1) as u32, self.unit.alignment(generous_alignment(layout)))
    }

    /// Memory that lasts until the innermost [`Body::with_temporaries`] ends.
    pub fn temporary(&mut self, layout: Layout) -> Address {
        let spare = self.spare_temporaries.get_mut(&layout).and_then(Vec::pop);
        let slot =
            spare.unwrap_or_else(|| self.trees.slot(layout.bytes.max(1) as u32, self.unit.alignment(layout.alignment)));
        if layout.bytes >= SMALLEST_SHARED_TEMPORARY {
            self.busy_temporaries.push((layout, slot));
        }
        Address::at(slot)
    }

    pub fn with_temporaries<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let busy_before = self.busy_temporaries.len();
        let value = build(self);
        for (layout, slot) in self.busy_temporaries.drain(busy_before..) {
            self.spare_temporaries.entry(layout).or_default().push(slot);
        }
        value
    }

    /// Ends the program if the condition holds, through a helper that takes the line. The library is not checked.
    pub fn fail_if(&mut self, condition: Tree, failure: Helper, span: Span) {
        if !self.is_in_library() {
            let line = self.int(self.unit.line(span).into());
            let failing = self.block(|body| body.call_for_good(failure, line));
            self.code.push(Statement::If(condition, failing, Vec::new()));
        }
    }

    /// The value, once it is known not to be zero.
    pub fn checked_for_zero(&mut self, value: Tree, failure: Helper, span: Span) -> Tree {
        if self.is_in_library() {
            return value;
        }
        let (value, zero) = (self.stable(value), self.zero(self.trees.type_of(value)));
        let is_zero = self.trees.dyadic(Dyadic::Equal, value, zero);
        self.fail_if(is_zero, failure, span);
        value
    }
}
