//! A procedure's frame: takes requests for room; gives offsets from the frame's base register.
//!
//! With `SP` as the base, the frame holds outgoing arguments, slots and saved registers, from the bottom up. `FP` is the
//! base where `SP` may move or the program names either; it points where `SP` did on entry, and slots grow down from it.
//! On a machine whose `SP` cannot address memory, `FP` is always the base; see [`FrameAccess`].
//! Bare statements run in the front end's frame, so theirs is room that they make below `SP`. On a machine
//! without one, it lies below the lowest offset from `FP` that they name.

use crate::ir::{Dyadic, Node, Procedure, Register, Statement, Symbol, Tree, Trees, Type};
use crate::machine::{Location, RegisterId};
use crate::matcher::{FrameAccess, Model, RegisterNames, Storage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Base {
    StackPointer(RegisterId),
    FramePointer(RegisterId),
    /// The description has no register that could serve.
    Missing,
}

/// Who makes the frame that the code runs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    Procedure,
    /// The front end, around bare statements. This is its frame pointer.
    FrontEnd(Option<RegisterId>),
}

/// What a procedure's own statements do with `SP`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StackUse {
    Steady,
    /// They push on `mainSTACK`.
    Pushes,
    /// They assign to it, as to take memory from the stack.
    Moves,
    /// They also store at offsets from it, as to pass arguments by hand.
    MovesAndStores,
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub(crate) owner: Owner,
    pub(crate) base: Base,
    /// The bytes at the bottom that hold the arguments of calls.
    pub(crate) outgoing: i64,
    pub(crate) access: FrameAccess,
    /// The bytes that a call pushes, with those of `FP` if the prologue pushes it.
    pub(crate) pushed: i64,
    pub(crate) alignment: i64,
    /// The bytes given to slots and spills so far, with their padding.
    pub(crate) used: i64,
    /// The registers that the procedure names, which are allocated only where it is about to overwrite them.
    pub(crate) withheld: Vec<Location>,
    /// Whether the program assigns to `SP` or `FP`.
    pub(crate) moves_stack: bool,
    pub(crate) stack_use: StackUse,
    /// Whether bare statements pop from `mainSTACK`.
    pub(crate) pops_main_stack: bool,
    /// The bytes by which bare statements lower `SP` while they run.
    pub(crate) room: i64,
    /// The registers that are kept out of allocation, for added code to use.
    pub(crate) spares: Vec<Location>,
    pub(crate) spills: SpillRoom,
    /// Whether a call may return again. A spill slot then holds one variable, so that it is still there.
    pub(crate) is_reentered: bool,
    /// Whether the procedure returns by `convention foreign exit`.
    pub(crate) releases_address: bool,
    pub(crate) statics: Option<StaticFrame>,
}

/// The part of a frame that is at a fixed address, in a procedure that cannot recur.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StaticFrame {
    pub(crate) symbol: Symbol,
    pub(crate) bytes: i64,
    /// Whether the procedure takes so little of the stack that the check in a caller allows for it.
    pub(crate) skips_check: bool,
}

/// A slot goes on the stack if it would make a static frame larger than this, since that takes memory even while unused.
const LARGEST_STATIC_FRAME: i64 = 256;

/// Room for spill slots next to the base, ahead of the procedure's own slots, where a load does not reach far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SpillRoom {
    pub(crate) bytes: i64,
    offset: i64,
    /// The bytes of all spill slots so far, whether or not they have fitted.
    pub(crate) wanted: i64,
}

pub(crate) fn round_up(bytes: i64, alignment: i64) -> i64 {
    (bytes + alignment - 1) / alignment * alignment
}

impl Frame {
    /// An empty frame based on `SP`, or failing that on `FP`.
    pub(crate) fn empty(model: &Model) -> Frame {
        let (machine, word) = (&model.machine, i64::from(model.pointer.bytes()));
        let access = model.frames.access;
        let stack = machine.register("SP").filter(|_| !model.pushes_on_main_stack() && access == FrameAccess::Stack);
        let pushes =
            i64::from(machine.convention.pushes_return_address()) + i64::from(matches!(access, FrameAccess::Pushed(_)));
        let frame = || machine.register("FP").map(Base::FramePointer);
        Frame {
            owner: Owner::Procedure,
            base: stack.map(Base::StackPointer).or_else(frame).unwrap_or(Base::Missing),
            outgoing: 0,
            access,
            pushed: pushes * word,
            alignment: machine.convention.alignment.map_or(word, i64::from).max(1),
            used: 0,
            withheld: Vec::new(),
            moves_stack: false,
            stack_use: StackUse::Steady,
            pops_main_stack: false,
            room: 0,
            spares: Vec::new(),
            spills: SpillRoom::default(),
            is_reentered: false,
            releases_address: false,
            statics: None,
        }
    }

    /// The frame for a procedure, clear of the registers and `FP`-relative memory that it names itself.
    pub(crate) fn for_procedure(model: &Model, names: &RegisterNames, procedure: &Procedure) -> Frame {
        let (mut frame, trees) = (Frame::empty(model), &procedure.trees);
        frame.is_reentered = procedure.is_reentered;
        let named = Named { model, names, trees };
        let all = || (0..trees.count()).map(Tree::new);
        frame.withheld = all().filter_map(|tree| named.location(tree)).collect();
        frame.withheld.sort_unstable();
        frame.withheld.dedup();
        if !frame.withheld.is_empty() || model.pushes_on_main_stack() {
            frame.stack_use = named.stack_use(&procedure.body);
            Statement::walk(&procedure.body, &mut |statement| {
                frame.moves_stack |=
                    matches!(*statement, Statement::Assign(to, _) if named.is("SP", to) || named.is("FP", to));
            });
        }
        let names_frame_pointer = frame.withholds(model, "FP");
        if procedure.symbol.is_none() {
            (frame.owner, frame.stack_use) = (Owner::FrontEnd(model.machine.register("FP")), StackUse::Steady);
            frame.access = FrameAccess::Stack;
            frame.pops_main_stack =
                all().any(|tree| matches!(trees.node(tree), Node::Pop(stack) if named.is_main_stack(stack)));
            frame.use_frame_pointer(model);
            frame.base = model.machine.register("SP").map_or(frame.base, Base::StackPointer);
        } else if frame.moves_stack || names_frame_pointer || matches!(frame.base, Base::FramePointer(_)) {
            frame.use_frame_pointer(model);
        }
        if names_frame_pointer && matches!(frame.base, Base::FramePointer(_)) {
            let below = all().filter_map(|tree| named.bytes_below_frame_pointer(tree));
            frame.used = below.max().unwrap_or(0).clamp(0, i32::MAX.into());
        }
        frame
    }

    /// Makes `FP` the base. Without one, a procedure that moves `SP` can have nothing in its frame.
    pub(crate) fn use_frame_pointer(&mut self, model: &Model) {
        let frame_pointer = model.machine.register("FP");
        self.base = frame_pointer.map_or(Base::Missing, Base::FramePointer);
        self.withheld.extend(frame_pointer.map(|register| model.file.location(register)));
    }

    /// Whether some part of the register with this name is withheld.
    pub(crate) fn withholds(&self, model: &Model, name: &str) -> bool {
        self.withheld.iter().any(|&named| is_part_of(model, name, named))
    }

    /// The last register for a type in which the convention passes nothing. For choice it is one that no pattern
    /// insists on, and that needs no saving.
    pub(crate) fn spare_register(&self, model: &Model, ty: Type) -> Option<Location> {
        let (file, convention) = (&model.file, &model.machine.convention);
        let Storage::Bank(bank) = model.storage.of(ty) else { return None };
        let system = convention.system.iter().flat_map(|system| system.arguments.iter().chain(&system.number));
        let passing = convention.arguments.iter().flatten().chain(&convention.results).chain(&convention.link);
        let passing = passing.chain(system).map(|&register| file.location(register));
        let taken: Vec<Location> = passing.chain(self.withheld.iter().chain(&self.spares).copied()).collect();
        let is_indispensable = |free: Location| {
            let is_within = |&register: &RegisterId| file.overlap(file.location(register), free);
            model
                .machine
                .classes
                .iter()
                .any(|class| !class.registers.is_empty() && class.registers.iter().all(is_within))
        };
        file.members(file.whole_bank(bank), ty)
            .filter(|&free| !taken.iter().any(|&other| file.overlap(free, other)))
            .filter(|&free| self.owner == Owner::Procedure || !file.is_callee_saved(free))
            .max_by_key(|&free| (!is_indispensable(free), !file.is_callee_saved(free)))
    }

    /// The offset from the base of new room, which is aligned no better than the frame is.
    pub(crate) fn allocate(&mut self, bytes: u32, alignment: u32) -> i64 {
        let (bytes, alignment) = (i64::from(bytes), i64::from(alignment).clamp(1, self.alignment));
        if let Base::FramePointer(_) = self.base {
            self.used = round_up(self.used + bytes + self.pushed, alignment) - self.pushed;
            -self.used
        } else {
            let offset = round_up(self.outgoing + self.used, alignment);
            self.used = offset + bytes - self.outgoing;
            offset
        }
    }

    /// The symbol and offset of new room in the static frame, if there is one.
    pub(crate) fn allocate_static(&mut self, bytes: u32, alignment: u32) -> Option<(Symbol, i64)> {
        let statics = self.statics.as_mut()?;
        let offset = round_up(statics.bytes, i64::from(alignment).clamp(1, self.alignment));
        statics.bytes = offset + i64::from(bytes);
        Some((statics.symbol, offset))
    }

    /// Whether a slot of this size belongs in the static frame.
    pub(crate) fn has_static_room(&self, bytes: u32) -> bool {
        self.statics.is_some_and(|statics| statics.bytes + i64::from(bytes) <= LARGEST_STATIC_FRAME)
    }

    /// Sets aside the room for spill slots that an earlier attempt has asked for.
    pub(crate) fn reserve_spill_room(&mut self) {
        if self.spills.bytes > 0 {
            self.spills.offset = self.allocate(self.spills.bytes as u32, self.alignment as u32);
        }
    }

    /// The offset of a new spill slot: in the room for them while that lasts, and nearest the base first.
    pub(crate) fn allocate_spill_slot(&mut self, bytes: u32) -> i64 {
        let alignment = i64::from(bytes.next_power_of_two()).min(self.alignment);
        let end = round_up(self.spills.wanted + i64::from(bytes), alignment);
        self.spills.wanted = end;
        match self.base {
            _ if end > self.spills.bytes => self.allocate(bytes, bytes.next_power_of_two()),
            Base::FramePointer(_) => self.spills.offset + self.spills.bytes - end,
            _ => self.spills.offset + end - round_up(bytes.into(), alignment),
        }
    }

    /// A register that points into the frame and keeps its value throughout.
    pub(crate) fn steady_base(&self) -> Option<RegisterId> {
        let base = match (self.owner, self.base) {
            (Owner::FrontEnd(frame_pointer), _) => frame_pointer,
            (_, Base::StackPointer(base) | Base::FramePointer(base)) => Some(base),
            (_, Base::Missing) => None,
        };
        base.filter(|_| !self.moves_stack)
    }

    /// The base register's value, if there is one.
    pub(crate) fn base_value(&self, names: &RegisterNames, trees: &mut Trees) -> Option<Tree> {
        let (Base::StackPointer(base) | Base::FramePointer(base)) = self.base else { return None };
        Some(trees.register(names.name(base), trees.pointer()))
    }
}

/// Whether the location overlaps the register with this name.
fn is_part_of(model: &Model, name: &str, location: Location) -> bool {
    model.machine.register(name).is_some_and(|register| model.file.overlap(model.file.location(register), location))
}

/// Whether the tree is some part of the register with this name.
pub(crate) fn is_named(model: &Model, names: &RegisterNames, trees: &Trees, name: &str, tree: Tree) -> bool {
    Named { model, names, trees }.is(name, tree)
}

/// Finds what a procedure does with the registers that it names.
struct Named<'a> {
    model: &'a Model,
    names: &'a RegisterNames,
    trees: &'a Trees,
}

impl Named<'_> {
    fn location(&self, tree: Tree) -> Option<Location> {
        let Node::Register(register) = self.trees.node(tree) else { return None };
        Some(self.model.file.location(self.names.resolve(register)))
    }

    fn is(&self, name: &str, tree: Tree) -> bool {
        self.location(tree).is_some_and(|location| is_part_of(self.model, name, location))
    }

    fn is_main_stack(&self, stack: Register) -> bool {
        Some(self.names.resolve(stack)) == self.model.machine.register("mainSTACK")
    }

    fn bytes_below_frame_pointer(&self, tree: Tree) -> Option<i64> {
        let Node::Dyadic(operator, left, right) = self.trees.node(tree) else { return None };
        let offset = self.trees.type_of(right).with_sign(true).wrap(self.trees.integer_value(right)?);
        self.is("FP", left).then(|| if operator == Dyadic::Subtract { offset } else { offset.saturating_neg() })
    }

    fn is_at_stack_pointer(&self, location: Tree) -> bool {
        let Node::Memory(address) = self.trees.node(location) else { return false };
        match self.trees.node(address) {
            Node::Dyadic(Dyadic::Add, base, offset) => {
                self.is("SP", base) && self.trees.integer_value(offset).is_some()
            }
            _ => self.is("SP", address),
        }
    }

    fn stack_use(&self, body: &[Statement]) -> StackUse {
        let (mut moves, mut stores, mut pushes) = (false, false, false);
        Statement::walk(body, &mut |statement| match *statement {
            Statement::Assign(to, _) => {
                moves |= self.is("SP", to);
                stores |= self.is_at_stack_pointer(to);
            }
            Statement::Push(stack, _) => pushes |= self.is_main_stack(stack),
            _ => {}
        });
        match (moves, stores, pushes) {
            (false, _, false) => StackUse::Steady,
            (false, _, true) => StackUse::Pushes,
            (true, false, false) => StackUse::Moves,
            (true, ..) => StackUse::MovesAndStores,
        }
    }
}

/// An address moved by a number of bytes, with that merged into a literal that is already there.
pub(crate) fn displaced(trees: &mut Trees, address: Tree, bytes: i64) -> Tree {
    let (base, total) = match trees.node(address) {
        Node::Dyadic(Dyadic::Add, base, offset) => {
            trees.integer_value(offset).map_or((address, bytes), |offset| (base, offset.wrapping_add(bytes)))
        }
        _ => (address, bytes),
    };
    if total == 0 { base } else { trees.with_integer(Dyadic::Add, base, total) }
}
