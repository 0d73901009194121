//! Expression trees: takes operands and operators; gives handles into an arena that stores equal trees once.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Dyadic, Monadic, Register, Signature, SourceLine, Symbol, Type};
use crate::ir::index::typed_index;

typed_index! {
    /// An expression in one procedure's [`Trees`]. Two handles are equal exactly when the expressions are written alike.
    pub Tree
}
typed_index! {
    /// A local variable that has no address, and so can live in a register.
    pub Variable
}
typed_index! {
    /// A piece of the procedure's frame.
    pub Slot
}
typed_index! {
    /// A place in the procedure's code.
    pub Label
}
typed_index! {
    /// The argument list of a call; see [`Trees::arguments`].
    pub Arguments
}

/// Something a program asks of the operating system. Arguments and result have the pointer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Service {
    /// `read(descriptor, address, bytes)` gives the number of bytes read, or an error's number negated.
    Read,
    /// `write(descriptor, address, bytes)` gives the number of bytes written, or an error's number negated.
    Write,
    /// `exit(status)` ends the program.
    Exit,
    /// `brk(address)` moves the end of the heap there if it can, and gives the end. With 0 it only gives the end.
    Break,
}

impl Service {
    /// Every service.
    pub const ALL: &[Service] = &[Service::Read, Service::Write, Service::Exit, Service::Break];

    /// The spelling in ILCG.
    pub const fn name(self) -> &'static str {
        match self {
            Service::Read => "read",
            Service::Write => "write",
            Service::Exit => "exit",
            Service::Break => "brk",
        }
    }
}

/// What a call calls. A volatile access counts as one, since it too has to happen just where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Callee {
    /// The procedure at this address.
    Address(Tree),
    /// The operating system.
    System(Service),
    /// A read of memory that has to happen, at the address that is the one argument; see [`Trees::volatile_load`].
    VolatileLoad,
    /// A write that has to happen, with the address and the value as arguments; see [`Trees::volatile_store`].
    VolatileStore,
}

/// The top of a tree. A location (variable, register or memory) is a destination when assigned to, otherwise its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Node {
    /// A scalar integer, held as [`Type::wrap`] leaves it.
    Integer(i64),
    /// A scalar real, as the bits of the `f64` with its value.
    Real(u64),
    /// The integer vector that counts up from this value.
    Range(i64),
    /// The address of data or of a procedure. An address computed from it must be used only within that data.
    Symbol(Symbol),
    /// The address of a place in the code.
    Label(Label),
    /// The address of a frame slot. An address computed from it must be used only within the slot.
    Slot(Slot),
    /// A local variable.
    Variable(Variable),
    /// A machine register, by name.
    Register(Register),
    /// The memory at an address, which must be a multiple of the size of one lane.
    Memory(Tree),
    /// An operator with its operand.
    Monadic(Monadic, Tree),
    /// An operator with its operands.
    Dyadic(Dyadic, Tree, Tree),
    /// The second operand if the first is not zero, otherwise the third. A scalar condition evaluates only the one
    /// chosen. A vector condition has lanes of all ones or zero, as wide as the result's, and evaluates both.
    Choose(Tree, Tree, Tree),
    /// A call.
    Call(Callee, Arguments),
    /// Takes the top off a register stack.
    Pop(Register),
    /// Whether a register stack is full.
    Full(Register),
    /// Whether a register stack is empty.
    Empty(Register),
}

/// The room that a frame slot needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SlotLayout {
    /// The size in bytes.
    pub bytes: u32,
    /// A power of two that its address is a multiple of.
    pub alignment: u32,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    node: Node,
    ty: Type,
    size: u32,
    traits: u8,
    variables: u32,
    simplified: Option<Tree>,
    line: Option<SourceLine>,
}

const HAS_EFFECTS: u8 = 1;
const READS_MEMORY: u8 = 2;
const MAY_FAULT: u8 = 4;
const READS_REGISTERS: u8 = 8;
const MAY_BE_UNDEFINED: u8 = 16;
/// The tree is a symbol or slot, perhaps with something added or taken away. Alone of the traits, it is not inherited.
const IS_BASED: u8 = 32;
/// Within the tree, such an address is used for something other than to reach memory.
const LEAKS_ADDRESS: u8 = 64;

/// One procedure's expressions, with the variables, slots and labels that they name.
///
/// Building never fails and never folds; a back end checks the types before it compiles.
#[derive(Clone, Debug)]
pub struct Trees {
    pointer: Type,
    entries: Vec<Entry>,
    known: FxHashMap<(Node, Type), Tree>,
    lists: Vec<Box<[Tree]>>,
    signatures: FxHashMap<Arguments, Arc<Signature>>,
    variables: Vec<Tree>,
    slots: Vec<SlotLayout>,
    labels: Vec<Option<Box<str>>>,
    addressed_labels: Vec<Label>,
    /// The line that new trees get. Without one, they take the latest of their operands'.
    line: Option<SourceLine>,
}

impl Trees {
    /// An empty arena for a machine whose addresses have the type `pointer`.
    pub fn new(pointer: Type) -> Trees {
        Trees {
            pointer,
            entries: Vec::new(),
            known: FxHashMap::default(),
            lists: Vec::new(),
            signatures: FxHashMap::default(),
            variables: Vec::new(),
            slots: Vec::new(),
            labels: Vec::new(),
            addressed_labels: Vec::new(),
            line: None,
        }
    }

    /// The type of addresses.
    pub fn pointer(&self) -> Type {
        self.pointer
    }

    /// The top of a tree.
    #[inline]
    pub fn node(&self, tree: Tree) -> Node {
        self.entries[tree.index()].node
    }

    /// The type of a tree's value.
    #[inline]
    pub fn type_of(&self, tree: Tree) -> Type {
        self.entries[tree.index()].ty
    }

    /// The arguments of a call.
    pub fn arguments(&self, list: Arguments) -> &[Tree] {
        &self.lists[list.index()]
    }

    /// The signature of the call with these arguments, if it is a foreign one.
    pub(crate) fn signature(&self, list: Arguments) -> Option<&Arc<Signature>> {
        self.signatures.get(&list)
    }

    /// A tree's operands, in the order of evaluation.
    pub fn operands(&self, tree: Tree) -> impl DoubleEndedIterator<Item = Tree> + use<> {
        self.operands_of(self.node(tree)).into_iter()
    }

    fn operands_of(&self, node: Node) -> SmallVec<[Tree; 4]> {
        match node {
            Node::Memory(operand) | Node::Monadic(_, operand) => SmallVec::from_buf_and_len([operand; 4], 1),
            Node::Dyadic(_, left, right) => SmallVec::from_buf_and_len([left, right, right, right], 2),
            Node::Choose(condition, yes, no) => SmallVec::from_buf_and_len([condition, yes, no, no], 3),
            Node::Call(Callee::Address(address), list) => {
                [address].iter().chain(self.arguments(list)).copied().collect()
            }
            Node::Call(_, list) => SmallVec::from_slice(self.arguments(list)),
            _ => SmallVec::new(),
        }
    }

    /// The value of an integer literal.
    #[inline]
    pub fn integer_value(&self, tree: Tree) -> Option<i64> {
        if let Node::Integer(value) = self.node(tree) { Some(value) } else { None }
    }

    /// The number of trees in the arena; every [`Tree::index`] is below it.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The number of nodes that the tree has when written out.
    pub(crate) fn size(&self, tree: Tree) -> u32 {
        self.entries[tree.index()].size
    }

    /// Whether the tree holds a call or looks at a register stack.
    pub(crate) fn has_effects(&self, tree: Tree) -> bool {
        self.entries[tree.index()].traits & HAS_EFFECTS != 0
    }

    /// Whether the tree holds a memory location.
    pub(crate) fn reads_memory(&self, tree: Tree) -> bool {
        self.entries[tree.index()].traits & READS_MEMORY != 0
    }

    /// Whether evaluating the tree where the program would not might stop it: it loads, calls or divides integers.
    pub(crate) fn may_fault(&self, tree: Tree) -> bool {
        self.entries[tree.index()].traits & (HAS_EFFECTS | READS_MEMORY | MAY_FAULT) != 0
    }

    /// Whether the tree holds a named register.
    pub(crate) fn reads_registers(&self, tree: Tree) -> bool {
        self.entries[tree.index()].traits & READS_REGISTERS != 0
    }

    /// Whether the tree has effects, or an operator that is undefined for some operands.
    pub(crate) fn is_partial(&self, tree: Tree) -> bool {
        self.entries[tree.index()].traits & (HAS_EFFECTS | MAY_FAULT | MAY_BE_UNDEFINED) != 0
    }

    /// Whether the tree holds the address of a symbol or slot other than to reach it.
    pub(crate) fn exposes_address(&self, tree: Tree) -> bool {
        self.entries[tree.index()].traits & (IS_BASED | LEAKS_ADDRESS) != 0
    }

    /// Makes room for as many trees again.
    pub(crate) fn reserve(&mut self) {
        self.entries.reserve(self.entries.len());
        self.known.reserve(self.entries.len());
    }

    /// One bit for each variable in the tree. Variables share bits, so only a missing bit is certain.
    pub(crate) fn variable_bits(&self, tree: Tree) -> u32 {
        self.entries[tree.index()].variables
    }

    /// Where the simplifier remembers what it made of a tree.
    pub(crate) fn simplified(&mut self, tree: Tree) -> &mut Option<Tree> {
        &mut self.entries[tree.index()].simplified
    }

    /// Has the trees that are built from now on come from this line, and gives the line that was set before. It serves
    /// for a statement of several lines; otherwise [`Statement::Line`](super::Statement::Line) is enough.
    pub fn set_line(&mut self, line: Option<SourceLine>) -> Option<SourceLine> {
        std::mem::replace(&mut self.line, line)
    }

    /// The first line that has the tree. A leaf has none, since it is everywhere.
    pub(crate) fn line(&self, tree: Tree) -> Option<SourceLine> {
        self.entries[tree.index()].line
    }

    /// Gives a tree a line, unless it is a leaf.
    pub(crate) fn locate(&mut self, tree: Tree, line: Option<SourceLine>) {
        let entry = &mut self.entries[tree.index()];
        entry.line = line.filter(|_| entry.size > 1).or(entry.line);
    }

    /// [`Trees::add`] for a tree that takes the place of another, and so its line.
    pub(crate) fn add_for(&mut self, original: Tree, node: Node) -> Tree {
        let Entry { ty, line, .. } = self.entries[original.index()];
        let outer = self.set_line(line);
        let tree = self.add(node, ty);
        self.line = outer;
        tree
    }

    /// The tree with this top and type.
    pub fn add(&mut self, node: Node, ty: Type) -> Tree {
        let next = Tree::new(self.entries.len());
        let tree = *self.known.entry((node, ty)).or_insert(next);
        if tree == next {
            self.push(node, ty);
        }
        tree
    }

    /// Whether a shift count is in range for a type, as a literal or because one masks it.
    fn is_count_for(&self, ty: Type, count: Tree) -> bool {
        let node = |tree: Tree| self.entries.get(tree.index()).map(|entry| entry.node);
        let most = if let Some(Node::Dyadic(Dyadic::And, _, mask)) = node(count) { mask } else { count };
        matches!(node(most), Some(Node::Integer(most)) if (0..ty.base().bits().into()).contains(&most))
    }

    fn push(&mut self, node: Node, ty: Type) {
        if let Node::Label(label) = node {
            self.addressed_labels.push(label);
        }
        let mut traits = match node {
            Node::Call(..) | Node::Pop(_) | Node::Full(_) | Node::Empty(_) => HAS_EFFECTS,
            Node::Memory(_) => READS_MEMORY,
            Node::Dyadic(Dyadic::Divide | Dyadic::Remainder, _, divisor) if !ty.is_real() => {
                if self.integer_value(divisor).is_some_and(|value| value != 0 && value != -1) { 0 } else { MAY_FAULT }
            }
            Node::Register(_) => READS_REGISTERS,
            Node::Symbol(_) | Node::Slot(_) => IS_BASED,
            Node::Monadic(Monadic::Round | Monadic::Truncate, _) | Node::Dyadic(Dyadic::Subscript, ..) => {
                MAY_BE_UNDEFINED
            }
            Node::Dyadic(Dyadic::ShiftLeft | Dyadic::ShiftRight, _, count) if !self.is_count_for(ty, count) => {
                MAY_BE_UNDEFINED
            }
            _ => 0,
        };
        let mut variables = if let Node::Variable(variable) = node { 1 << (variable.index() % 32) } else { 0 };
        let (mut size, mut line) = (1u32, None);
        for (position, operand) in self.operands_of(node).into_iter().enumerate() {
            // A handle from another arena is left for the type check to report.
            if let Some(entry) = self.entries.get(operand.index()) {
                traits |= entry.traits & !IS_BASED;
                traits |= match (node, position) {
                    _ if entry.traits & IS_BASED == 0 => 0,
                    (Node::Memory(_), _) | (Node::Call(Callee::Address(_), _), 0) => 0,
                    (Node::Monadic(Monadic::Reinterpret, _) | Node::Dyadic(Dyadic::Add, ..), _)
                    | (Node::Dyadic(Dyadic::Subtract, ..), 0) => IS_BASED,
                    _ => LEAKS_ADDRESS,
                };
                variables |= entry.variables;
                size = size.saturating_add(entry.size);
                line = self.line.or(line.max(entry.line));
            }
        }
        self.entries.push(Entry { node, ty, size, traits, variables, simplified: None, line });
    }

    /// The same tree with each operand replaced by what `replace` makes of it, from left to right.
    pub fn map_operands(&mut self, tree: Tree, mut replace: impl FnMut(&mut Trees, Tree) -> Tree) -> Tree {
        let mut operands = self.operands_of(self.node(tree));
        for operand in &mut operands {
            *operand = replace(self, *operand);
        }
        self.with_operands(tree, &operands)
    }

    /// The same top over other operands, as many as [`Trees::operands`] gives.
    pub(crate) fn with_operands(&mut self, tree: Tree, operands: &[Tree]) -> Tree {
        let (old, ty) = (self.node(tree), self.type_of(tree));
        let node = match old {
            Node::Memory(_) => Node::Memory(operands[0]),
            Node::Monadic(operator, _) => Node::Monadic(operator, operands[0]),
            Node::Dyadic(operator, ..) => Node::Dyadic(operator, operands[0], operands[1]),
            Node::Choose(..) => Node::Choose(operands[0], operands[1], operands[2]),
            Node::Call(..) if self.operands_of(old)[..] == *operands => old,
            Node::Call(callee, list) => {
                let call = match callee {
                    Callee::Address(_) => {
                        self.call_with(operands[0], &operands[1..], ty, self.signature(list).cloned())
                    }
                    _ => self.add_call(callee, operands, ty),
                };
                self.locate(call, self.line(tree));
                return call;
            }
            _ => old,
        };
        if node == old { tree } else { self.add_for(tree, node) }
    }

    /// A new variable.
    pub fn variable(&mut self, ty: Type) -> Tree {
        let tree = self.add(Node::Variable(Variable::new(self.variables.len())), ty);
        self.variables.push(tree);
        tree
    }

    /// Every variable, in the order of [`Variable::index`].
    pub fn variables(&self) -> &[Tree] {
        &self.variables
    }

    /// The address of a new frame slot.
    pub fn slot(&mut self, bytes: u32, alignment: u32) -> Tree {
        self.slots.push(SlotLayout { bytes, alignment });
        self.add(Node::Slot(Slot::new(self.slots.len() - 1)), self.pointer)
    }

    /// Every slot, in the order of [`Slot::index`].
    pub fn slots(&self) -> &[SlotLayout] {
        &self.slots
    }

    /// A new label; [`Statement::Label`](super::Statement::Label) plants it.
    pub fn label(&mut self) -> Label {
        self.labels.push(None);
        Label::new(self.labels.len() - 1)
    }

    /// A new label whose name shows in the assembly.
    pub fn named_label(&mut self, name: &str) -> Label {
        self.labels.push(Some(name.into()));
        Label::new(self.labels.len() - 1)
    }

    /// The name that a label was given.
    pub fn label_name(&self, label: Label) -> Option<&str> {
        self.labels.get(label.index())?.as_deref()
    }

    /// The number of labels; every [`Label::index`] is below it.
    pub fn label_count(&self) -> usize {
        self.labels.len()
    }

    /// The labels whose addresses are in the arena, whether or not a statement uses them.
    pub(crate) fn addressed_labels(&self) -> &[Label] {
        &self.addressed_labels
    }

    /// The address of a label.
    pub fn label_address(&mut self, label: Label) -> Tree {
        self.add(Node::Label(label), self.pointer)
    }

    /// The address of data or of a procedure.
    pub fn address(&mut self, symbol: Symbol) -> Tree {
        self.add(Node::Symbol(symbol), self.pointer)
    }

    /// An integer literal, wrapped to its type. A vector type has it in every lane.
    pub fn integer(&mut self, value: i64, ty: Type) -> Tree {
        let lane = self.add(Node::Integer(ty.wrap(value)), ty.element());
        self.replicate(lane, ty.lanes())
    }

    /// A real literal, rounded to its type. A vector type has it in every lane.
    pub fn real(&mut self, value: f64, ty: Type) -> Tree {
        let rounded = if ty.element() == Type::IEEE32 { f64::from(value as f32) } else { value };
        let lane = self.add(Node::Real(rounded.to_bits()), ty.element());
        self.replicate(lane, ty.lanes())
    }

    /// A vector with a scalar in each of its lanes; with one lane, the scalar.
    pub fn replicate(&mut self, scalar: Tree, lanes: u16) -> Tree {
        if lanes == 1 {
            scalar
        } else {
            self.convert(Monadic::Replicate, scalar, self.type_of(scalar).with_lanes(lanes))
        }
    }

    /// A machine register, read or written as `ty`.
    pub fn register(&mut self, register: Register, ty: Type) -> Tree {
        self.add(Node::Register(register), ty)
    }

    /// The memory at an address.
    pub fn memory(&mut self, address: Tree, ty: Type) -> Tree {
        self.add(Node::Memory(address), ty)
    }

    /// The contents of a location: ILCG's `^`. A location used as an operand is read anyway, so this is the same tree.
    pub fn deref(&self, location: Tree) -> Tree {
        location
    }

    /// The element of an array of `element`s that starts at the address `base`, counted from 0.
    pub fn array_subscript(&mut self, base: Tree, index: Tree, element: Type) -> Tree {
        let index = self.cast(index, self.pointer);
        let distance = self.with_integer(Dyadic::Multiply, index, element.bytes().into());
        let address = self.dyadic(Dyadic::Add, base, distance);
        self.memory(address, element)
    }

    /// An operator whose result has its operand's type.
    pub fn monadic(&mut self, operator: Monadic, operand: Tree) -> Tree {
        self.convert(operator, operand, self.type_of(operand))
    }

    /// An operator whose result has the type `ty`.
    pub fn convert(&mut self, operator: Monadic, operand: Tree, ty: Type) -> Tree {
        self.add(Node::Monadic(operator, operand), ty)
    }

    /// The manual's type cast: `EXTEND` to wider lanes, `NARROW` to narrower ones, otherwise the same bits.
    pub fn cast(&mut self, operand: Tree, ty: Type) -> Tree {
        let from = self.type_of(operand);
        let operator = match ty.bits().cmp(&from.bits()) {
            _ if from == ty => return operand,
            std::cmp::Ordering::Greater => Monadic::Extend,
            std::cmp::Ordering::Less => Monadic::Narrow,
            std::cmp::Ordering::Equal => Monadic::Reinterpret,
        };
        self.convert(operator, operand, ty)
    }

    /// An operator with two operands. A comparison gives `int8` for scalars, and lanes as wide as its operands' for
    /// vectors; [`Trees::compare`] gives other types.
    pub fn dyadic(&mut self, operator: Dyadic, left: Tree, right: Tree) -> Tree {
        let operands = self.type_of(left);
        let ty = match operator {
            Dyadic::Subscript => operands.element(),
            _ if !operator.is_comparison() => operands,
            _ if operands.is_vector() => operands.with_sign(true),
            _ => Type::INT8,
        };
        self.add(Node::Dyadic(operator, left, right), ty)
    }

    /// An operator whose right operand is an integer literal of the left operand's type.
    pub fn with_integer(&mut self, operator: Dyadic, left: Tree, value: i64) -> Tree {
        let right = self.integer(value, self.type_of(left));
        self.dyadic(operator, left, right)
    }

    /// A comparison that gives all ones or zero in the integer type `ty`.
    pub fn compare(&mut self, operator: Dyadic, left: Tree, right: Tree, ty: Type) -> Tree {
        self.add(Node::Dyadic(operator, left, right), ty)
    }

    /// `yes` if the condition is not zero, otherwise `no`; see [`Node::Choose`].
    pub fn choose(&mut self, condition: Tree, yes: Tree, no: Tree) -> Tree {
        self.add(Node::Choose(condition, yes, no), self.type_of(yes))
    }

    /// A call of the procedure at an address. Its `result` is [`Type::VOID`] if it has none.
    pub fn call(&mut self, address: Tree, arguments: &[Tree], result: Type) -> Tree {
        self.add_call(Callee::Address(address), arguments, result)
    }

    /// The same by the description's `convention foreign`, which is how C is called.
    pub fn foreign_call(&mut self, address: Tree, arguments: &[Tree], result: Type, signature: Signature) -> Tree {
        self.call_with(address, arguments, result, Some(Arc::new(signature)))
    }

    pub(crate) fn call_with(
        &mut self,
        address: Tree,
        arguments: &[Tree],
        result: Type,
        signature: Option<Arc<Signature>>,
    ) -> Tree {
        self.signatures.extend(signature.map(|signature| (Arguments::new(self.lists.len()), signature)));
        self.call(address, arguments, result)
    }

    /// A call of the operating system.
    pub fn system_call(&mut self, service: Service, arguments: &[Tree]) -> Tree {
        self.add_call(Callee::System(service), arguments, self.pointer)
    }

    /// The scalar in memory at an address, read once each time that the tree is evaluated, as a device's register needs.
    ///
    /// The read is never dropped, merged with another, widened, or moved past a call or another volatile access.
    pub fn volatile_load(&mut self, address: Tree, ty: Type) -> Tree {
        self.add_call(Callee::VolatileLoad, &[address], ty)
    }

    /// The write of a scalar that has to happen in the same way. It has no value, so it goes in a
    /// [`Statement::Evaluate`](super::Statement::Evaluate).
    pub fn volatile_store(&mut self, address: Tree, value: Tree) -> Tree {
        self.add_call(Callee::VolatileStore, &[address, value], Type::VOID)
    }

    /// Each call is a tree of its own, since two calls written alike need not give the same value.
    pub(crate) fn add_call(&mut self, callee: Callee, arguments: &[Tree], result: Type) -> Tree {
        self.lists.push(arguments.into());
        self.push(Node::Call(callee, Arguments::new(self.lists.len() - 1)), result);
        Tree::new(self.entries.len() - 1)
    }
}
