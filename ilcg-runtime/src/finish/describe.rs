//! Takes a cover and its operands' registers; gives the use of its pattern as finished code.

use crate::Error;
use crate::code::finished::{Argument, Finished, Use};
use crate::code::{Operand, Place};
use crate::ir::{Node, Tree, Trees};
use crate::machine::{RegisterFile, RegisterId, Temporary};
use crate::select::{Binding, Cover, Form, Selector, Subject};

/// Adds the cover's arguments to the finished code.
pub(crate) fn describe(
    selector: &Selector<'_>,
    trees: &Trees,
    cover: Cover,
    operands: &[Operand],
    finished: &mut Finished,
) -> Result<Use, Error> {
    let (pattern, (first_binding, bindings)) = (selector.pattern(cover), selector.bindings(cover));
    let first = finished.arguments.len();
    finished.arguments.resize(first + pattern.parameters.len(), Argument::Unbound);
    let register = |position: usize| {
        let missing =
            || Error::Internal(format!("{} has no register for {}", pattern.name, pattern.parameters[position]));
        register_of(&selector.model.file, first_binding + position, operands)
            .map(Argument::Register)
            .ok_or_else(missing)
    };
    for (position, &binding) in bindings.iter().enumerate().take(pattern.parameters.len()) {
        finished.arguments[first + position] = match binding {
            Binding::Unbound | Binding::Popped(..) => continue,
            Binding::Type(ty) => Argument::Type(ty),
            Binding::Operation(operation) => Argument::Operation(operation),
            Binding::Number(number) => Argument::Integer(number, crate::ir::Type::INT64),
            Binding::Constant(tree) => constant(trees, tree),
            Binding::Pattern(inner) => Argument::Pattern(describe(selector, trees, inner, operands, finished)?),
            Binding::Read(..) | Binding::Result(_) | Binding::Tied(..) | Binding::Updated(..) => register(position)?,
        };
    }
    for &(position, temporary) in &pattern.temporaries {
        finished.arguments[first + position] = match temporary {
            Temporary::Scratch(_) => register(position)?,
            Temporary::Label => Argument::LocalLabel,
        };
    }
    Ok(Use { pattern: selector.pattern_id(cover), first_argument: first as u32 })
}

/// The use of a pattern for a label or for data, which the description has to have.
pub(super) fn required(
    selector: &mut Selector<'_>,
    trees: &Trees,
    form: Form,
    roots: &[Tree],
    finished: &mut Finished,
) -> Result<Use, Error> {
    let what = match form {
        Form::Label => "a pattern that plants a label, such as `(label l) means[l]`",
        _ => "a pattern that means `loc` of a label",
    };
    let cover = selector.instruction(trees, &Subject::statement(form, roots));
    describe(selector, trees, cover.ok_or_else(|| Error::Undeclared(what.to_owned()))?, &[], finished)
}

/// The register that fills the binding with this number, under the name that its class has for it.
fn register_of(file: &RegisterFile, binding: usize, operands: &[Operand]) -> Option<RegisterId> {
    let operand =
        operands.iter().find(|operand| operand.naming.is_some_and(|naming| naming.binding as usize == binding))?;
    let Place::Physical(location) = operand.place else { return None };
    file.name_in(operand.naming?.class, file.low_part(location, operand.ty.bits())?, operand.ty)
}

fn constant(trees: &Trees, tree: Tree) -> Argument {
    match trees.node(tree) {
        Node::Integer(value) => Argument::Integer(value, trees.type_of(tree)),
        Node::Real(bits) => Argument::Real(bits, trees.type_of(tree)),
        Node::Symbol(symbol) => Argument::Symbol(symbol),
        Node::Label(label) => Argument::Label(label),
        // An `any` parameter matches any tree, and has no text for one that is not a constant.
        _ => Argument::Unbound,
    }
}
