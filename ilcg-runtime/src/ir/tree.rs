//! Expression trees: takes operands and operators; gives handles into an arena that stores equal trees once.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::facts::Facts;
use super::shards::{STRETCH, Shards};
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
    /// `open(path, access)` gives a descriptor for a file that exists: to read with 0, to write with 1, for both with 2.
    /// A path ends with a zero byte. This service and those below give an error's number negated if they fail.
    Open,
    /// `create(path, permissions)` makes or empties a file, and gives a descriptor to write it.
    Create,
    /// `close(descriptor)` gives a descriptor back.
    Close,
    /// `seek(descriptor, bytes, origin)` moves on from the start (0), the present position (1) or the end (2), and
    /// gives the position.
    Seek,
    /// `truncate(descriptor, bytes)` sets the size of a file.
    Truncate,
    /// `remove(path)` deletes a file.
    Remove,
    /// `rename(path, new path)` gives a file another name.
    Rename,
}

impl Service {
    /// Every service.
    pub const ALL: &[Service] = {
        use Service::*;
        &[Read, Write, Exit, Break, Open, Create, Close, Seek, Truncate, Remove, Rename]
    };

    /// Whether it is of use only where there are files. A description is complete without these.
    #[doc(hidden)]
    pub const fn is_for_files(self) -> bool {
        !matches!(self, Service::Read | Service::Write | Service::Exit | Service::Break)
    }

    /// How many arguments it takes.
    #[doc(hidden)]
    pub const fn argument_count(self) -> usize {
        match self {
            Service::Exit | Service::Break | Service::Close | Service::Remove => 1,
            Service::Open | Service::Create | Service::Truncate | Service::Rename => 2,
            Service::Read | Service::Write | Service::Seek => 3,
        }
    }

    /// The spelling in ILCG.
    pub const fn name(self) -> &'static str {
        match self {
            Service::Read => "read",
            Service::Write => "write",
            Service::Exit => "exit",
            Service::Break => "brk",
            Service::Open => "open",
            Service::Create => "create",
            Service::Close => "close",
            Service::Seek => "seek",
            Service::Truncate => "truncate",
            Service::Remove => "remove",
            Service::Rename => "rename",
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
    facts: Facts,
    simplified: Option<Tree>,
    line: Option<SourceLine>,
}

/// One procedure's expressions, with the variables, slots and labels that they name.
///
/// Building never fails and never folds; a back end checks the types before it compiles.
#[derive(Clone, Debug)]
pub struct Trees {
    pointer: Type,
    entries: Vec<Entry>,
    /// Each tree, in the part for its newest operand.
    known: Shards<(Node, Type), Tree>,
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
            known: Shards::default(),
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

    #[inline]
    pub(super) fn facts(&self, tree: Tree) -> Facts {
        self.entries[tree.index()].facts
    }

    /// Makes room for as many trees again.
    pub(crate) fn reserve(&mut self) {
        self.entries.reserve(self.entries.len());
        if self.entries.len() < STRETCH {
            self.known.at(0).reserve(self.entries.len());
        }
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
        entry.line = line.filter(|_| entry.facts.size > 1).or(entry.line);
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
        let newest = match node {
            Node::Memory(operand) | Node::Monadic(_, operand) => operand.index(),
            Node::Dyadic(_, left, right) => left.max(right).index(),
            Node::Choose(condition, yes, no) => condition.max(yes).max(no).index(),
            Node::Variable(variable) => variable.index(),
            _ => 0,
        };
        let tree = *self.known.at(newest).entry((node, ty)).or_insert(next);
        if tree == next {
            self.push(node, ty);
        }
        tree
    }

    fn push(&mut self, node: Node, ty: Type) {
        if let Node::Label(label) = node {
            self.addressed_labels.push(label);
        }
        let (operands, mut line) = (self.operands_of(node), None);
        // A handle from another arena is left for the type check to report.
        for entry in operands.iter().filter_map(|operand| self.entries.get(operand.index())) {
            line = self.line.or(line.max(entry.line));
        }
        let facts = self.facts_for(node, ty, &operands);
        self.entries.push(Entry { node, ty, facts, simplified: None, line });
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

    /// A call of the procedure at an address, which is a foreign one if it has a signature.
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

    /// Each call is a tree of its own, since two calls written alike need not give the same value.
    pub(crate) fn add_call(&mut self, callee: Callee, arguments: &[Tree], result: Type) -> Tree {
        self.lists.push(arguments.into());
        self.push(Node::Call(callee, Arguments::new(self.lists.len() - 1)), result);
        Tree::new(self.entries.len() - 1)
    }
}
