//! Takes a machine's patterns; gives the way in which its frames can be reached, found by asking what loads cover.

use super::{Destination, Model, Operands, RegisterNames, Selector, Subject};
use crate::ir::{Dyadic, Node, Register, Tree, Trees, Type};
use crate::machine::RegisterId;

/// A frame is worth packing if a load's displacement reaches no further than this.
const SHORT_REACH: i64 = 512;

/// How a procedure gets at its frame, and how its caller gets `FP` back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum FrameAccess {
    /// `SP` can address memory, so registers are saved at offsets from it.
    #[default]
    Stack,
    /// Only `FP` can. It is saved by a push on this stack, as arguments are.
    Pushed(RegisterId),
    /// Only `FP` can, and nothing can save it. A caller computes it again from `SP` after each call.
    Recomputed,
}

/// What a machine can do with its frames.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameFacts {
    pub(crate) access: FrameAccess,
    /// How far from the frame's base a load reaches, if that is not far.
    pub(crate) short_reach: Option<i64>,
    /// Whether the value of `SP` can be had in another register.
    pub(crate) reads_stack_pointer: bool,
}

struct Probe<'a> {
    selector: Selector<'a>,
    trees: Trees,
}

impl FrameFacts {
    pub(super) fn find(model: &Model) -> FrameFacts {
        let machine = &model.machine;
        let Some(stack) = machine.register("SP") else { return FrameFacts::default() };
        let names = RegisterNames::new((0..machine.registers.len()).map(Register::new).collect());
        let mut probe = Probe { selector: Selector::new(model, &names), trees: Trees::new(model.pointer) };
        let word = i64::from(model.pointer.bytes());
        let is_stack_addressed = probe.loads(stack, word) || probe.loads(stack, 0);
        let frame = machine.register("FP").filter(|&frame| !is_stack_addressed && probe.loads(frame, word));
        let access = frame.map_or(FrameAccess::Stack, |frame| probe.way_to_keep(frame));
        let (base, direction) = frame.map_or((stack, 1), |frame| (frame, -1));
        let mut reaches = std::iter::successors(Some(16), |reach| Some(reach * 2)).take_while(|&it| it <= SHORT_REACH);
        let short_reach = reaches.find(|&reach| !probe.loads(base, direction * (reach + 8)));
        let [top, above] = [0, word].map(|offset| probe.address(stack, offset));
        let reads_stack_pointer = probe.computes(top) || probe.computes(above);
        FrameFacts { access, short_reach, reads_stack_pointer }
    }
}

impl Probe<'_> {
    fn address(&mut self, base: RegisterId, offset: i64) -> Tree {
        let base = self.trees.register(Register::new(base.index()), self.trees.pointer());
        if offset == 0 { base } else { self.trees.with_integer(Dyadic::Add, base, offset) }
    }

    /// Whether one instruction does it, with the named registers where they are.
    fn does(&mut self, subject: &Subject) -> bool {
        // An earlier pattern may take the tree too, with another instruction for its operand.
        let mut avoided = Vec::new();
        while let Some(cover) = self.selector.allocated(&self.trees, subject, Operands::InPlace, &avoided) {
            if self.selector.stands_alone(cover) {
                return true;
            }
            avoided.push(self.selector.pattern_id(cover));
        }
        false
    }

    fn computes(&mut self, value: Tree) -> bool {
        let destination = self.selector.model.storage.destination(self.trees.type_of(value));
        destination.is_some_and(|destination| self.does(&Subject::value(value, destination)))
    }

    fn loads(&mut self, base: RegisterId, offset: i64) -> bool {
        let address = self.address(base, offset);
        [self.trees.pointer(), Type::UINT8].into_iter().any(|ty| {
            let loaded = self.trees.memory(address, ty);
            self.computes(loaded)
        })
    }

    fn way_to_keep(&mut self, frame: RegisterId) -> FrameAccess {
        let (model, value) = (self.selector.model, self.address(frame, 0));
        let location = model.file.location(frame);
        if let Some(stack) = model.machine.register("mainSTACK").filter(|_| model.pushes_on_main_stack()) {
            let popped = self.trees.add(Node::Pop(Register::new(stack.index())), model.pointer);
            if self.does(&Subject::value(value, Destination::Stack(stack)))
                && self.does(&Subject::value(popped, Destination::Location(location)))
            {
                return FrameAccess::Pushed(stack);
            }
        }
        // A convention that promises to keep `FP` has it saved through an address that is computed from `SP`.
        if model.file.is_callee_saved(location) { FrameAccess::Stack } else { FrameAccess::Recomputed }
    }
}
