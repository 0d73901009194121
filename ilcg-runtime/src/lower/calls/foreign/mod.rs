//! The description's foreign convention: takes a call or a procedure that has a signature; gives the steps that put its
//! arguments and its result where other compilers' code has them.
//!
//! ```text
//! APPLY(f, [p], foreign(aggregate(0, 16, 8, [int64(0), ieee64(8)])))
//!     =>    RDI := ^(mem(p)); XMM0 := ^(mem(+(p, 8))); call f
//! ```

mod callee;
mod caller;
mod copies;
mod layout;

pub(in crate::lower) use callee::Exit;
pub(crate) use layout::argument_lists;

use self::layout::{Layout, Passage};
use crate::error::Error;
use crate::ir::{Node, Procedure, Signature, Statement, Tree, Trees, Type};
use crate::lower::Lowerer;
use crate::lower::frame::{Frame, StackUse};
use crate::matcher::Model;

/// The layout of the arguments that a procedure's callers name.
fn own_layout(
    model: &Model,
    signature: &Signature,
    trees: &Trees,
    parameters: &[Tree],
    result: Type,
) -> Result<Layout, Error> {
    let named = &parameters[..signature.fixed.unwrap_or(parameters.len())];
    Layout::new(model, signature, named.iter().map(|&parameter| trees.type_of(parameter)), result)
}

/// Fits a frame to what the procedure and its calls need of it. Lowering reports a layout that cannot be had.
pub(crate) fn shape_frame(model: &Model, procedure: &Procedure, frame: &mut Frame) {
    let trees = &procedure.trees;
    let mut needs_frame_pointer = false;
    if let Some(signature) = &procedure.signature
        && let Ok(layout) = own_layout(model, signature, trees, &procedure.parameters, procedure.result)
    {
        // How far the arguments are from `SP` is known only when the frame is finished.
        let is_on_stack = |&(position, _): &(usize, _)| matches!(layout.arguments[position], Passage::Stack(_));
        needs_frame_pointer = signature.fixed.is_some() || signature.aggregates.iter().any(is_on_stack);
        frame.releases_address = layout::convention(model).is_ok_and(|foreign| layout.releases_address(foreign));
    }
    Statement::walk(&procedure.body, &mut |statement| {
        if let Statement::Assign(_, call) | Statement::Evaluate(call) = *statement
            && let Node::Call(_, list) = trees.node(call)
            && let Some(signature) = trees.signature(list)
            && let types = trees.arguments(list).iter().map(|&argument| trees.type_of(argument))
            && let Ok(layout) = Layout::new(model, signature, types, trees.type_of(call))
        {
            frame.outgoing = frame.outgoing.max(layout.stack_bytes);
            // Such a call makes room of its own, which is aligned better than the frame.
            if layout.stack_alignment > frame.alignment && procedure.symbol.is_some() {
                (frame.moves_stack, needs_frame_pointer) = (true, true);
                frame.stack_use = if frame.stack_use == StackUse::Steady { StackUse::Moves } else { frame.stack_use };
            }
        }
    });
    if needs_frame_pointer && procedure.symbol.is_some() {
        frame.use_frame_pointer(model);
    }
}

impl Lowerer<'_, '_> {
    /// The offset of new room in the frame, in whole words.
    fn room_in_words(&mut self, bytes: u32, alignment: u32) -> i64 {
        let word = self.model.pointer.bytes();
        self.frame.allocate(bytes.next_multiple_of(word), alignment.max(word))
    }
}
