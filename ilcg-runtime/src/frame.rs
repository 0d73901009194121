//! A procedure's frame: takes requests for room; gives offsets from the frame's base register.
//!
//! With `SP` as the base, the frame holds outgoing arguments, slots and saved registers, from the bottom up. `FP` is the
//! base where `SP` may move or the program names either; it points where `SP` did on entry, and slots grow down from it.

use crate::ir::{Dyadic, Node, Procedure, Statement, Tree, Trees};
use crate::machine::{Location, RegisterId};
use crate::select::{Model, RegisterNames};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Base {
    StackPointer(RegisterId),
    FramePointer(RegisterId),
    /// The description has neither register.
    Missing,
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub(crate) base: Base,
    /// The bytes at the bottom that hold the arguments of calls.
    pub(crate) outgoing: i64,
    /// The bytes that a call pushes.
    pub(crate) pushed: i64,
    pub(crate) alignment: i64,
    /// The bytes given to slots and spills so far, with their padding.
    pub(crate) used: i64,
    /// The registers that the procedure names, which are allocated only where it is about to overwrite them.
    pub(crate) withheld: Vec<Location>,
    /// Whether the program assigns to `SP` or `FP`.
    pub(crate) moves_stack: bool,
}

pub(crate) fn round_up(bytes: i64, alignment: i64) -> i64 {
    (bytes + alignment - 1) / alignment * alignment
}

impl Frame {
    /// An empty frame based on `SP`, or failing that on `FP`.
    pub(crate) fn empty(model: &Model) -> Frame {
        let (machine, word) = (&model.machine, i64::from(model.pointer.bytes()));
        let stack = machine.register("SP").filter(|_| !model.pushes_on_main_stack());
        let frame = || machine.register("FP").map(Base::FramePointer);
        Frame {
            base: stack.map(Base::StackPointer).or_else(frame).unwrap_or(Base::Missing),
            outgoing: 0,
            pushed: if machine.convention.link.is_some() { 0 } else { word },
            alignment: machine.convention.alignment.map_or(word, i64::from).max(1),
            used: 0,
            withheld: Vec::new(),
            moves_stack: false,
        }
    }

    /// The frame for a procedure, clear of the registers and `FP`-relative memory that it names itself.
    pub(crate) fn for_procedure(model: &Model, names: &RegisterNames, procedure: &Procedure) -> Frame {
        let mut frame = Frame::empty(model);
        let trees = &procedure.trees;
        let location = |tree: Tree| match trees.node(tree) {
            Node::Register(register) => Some(model.file.location(names.resolve(register))),
            _ => None,
        };
        let special = |name: &str| model.machine.register(name).map(|id| (id, model.file.location(id)));
        let is = |name: &str, named: Location| special(name).is_some_and(|(_, own)| model.file.overlap(own, named));
        let all = || (0..trees.count()).map(Tree::new);
        frame.withheld = all().filter_map(location).collect();
        frame.withheld.sort_unstable();
        frame.withheld.dedup();
        if !frame.withheld.is_empty() {
            Statement::walk(&procedure.body, &mut |statement| {
                frame.moves_stack |= matches!(statement, Statement::Assign(to, _) if location(*to).is_some_and(|to| is("SP", to) || is("FP", to)));
            });
            let below = |tree: Tree| match trees.node(tree) {
                Node::Dyadic(operator, left, right) if location(left).is_some_and(|named| is("FP", named)) => {
                    let offset = trees.type_of(right).with_sign(true).wrap(trees.integer_value(right)?);
                    Some(if operator == Dyadic::Subtract { offset } else { offset.saturating_neg() })
                }
                _ => None,
            };
            frame.used = all().filter_map(below).max().unwrap_or(0).clamp(0, i32::MAX.into());
        }
        let wants_frame_pointer =
            procedure.symbol.is_none() || frame.moves_stack || frame.withheld.iter().any(|&named| is("FP", named));
        if let Some((register, location)) = special("FP") {
            if wants_frame_pointer {
                frame.base = Base::FramePointer(register);
            }
            if frame.base == Base::FramePointer(register) {
                frame.withheld.push(location);
            }
        }
        frame
    }

    /// The offset from the base of new room.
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

    /// The base register, unless the program assigns to it.
    pub(crate) fn steady_base(&self) -> Option<RegisterId> {
        let (Base::StackPointer(base) | Base::FramePointer(base)) = self.base else { return None };
        (!self.moves_stack).then_some(base)
    }

    /// The base register's value, if there is one.
    pub(crate) fn base_value(&self, names: &RegisterNames, trees: &mut Trees) -> Option<Tree> {
        let (Base::StackPointer(base) | Base::FramePointer(base)) = self.base else { return None };
        Some(trees.register(names.name(base), trees.pointer()))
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
