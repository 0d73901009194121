//! Takes a cover and its operands' registers; gives the use of its pattern as finished code.

use super::meanings::meaning;
use crate::code::Operand;
use crate::code::finished::{Argument, Finished, Use};
use crate::code::meaning::MeaningId;
use crate::error::Error;
use crate::ir::{Node, Tree, Trees};
use crate::machine::Temporary;
use crate::matcher::{Binding, Cover, Form, Selector, Subject};

/// The use of an instruction pattern. It has a meaning only if the subject that it covers is given.
pub(super) fn instruction(
    selector: &Selector<'_>,
    trees: &Trees,
    (cover, subject): (Cover, Option<&Subject>),
    operands: &[Operand],
    finished: &mut Finished,
) -> Result<Use, Error> {
    let mut used = describe(selector, trees, cover, operands, finished)?;
    if let Some(subject) = subject {
        used.meaning = Some(MeaningId::new(finished.meanings.len()));
        finished.meanings.push(meaning(selector, trees, (cover, subject), operands));
    }
    Ok(used)
}

/// Adds the cover's arguments to the finished code.
fn describe(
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
        operands
            .iter()
            .find(|operand| operand.fills(first_binding + position))
            .and_then(|operand| operand.named_register(&selector.model.file))
            .map(Argument::Register)
            .ok_or_else(missing)
    };
    for (position, &binding) in bindings.iter().enumerate().take(pattern.parameters.len()) {
        finished.arguments[first + position] = match binding {
            Binding::Unbound | Binding::Popped(..) => continue,
            Binding::Type(ty) => Argument::Type(ty),
            Binding::Operation(operation) => Argument::Operation(operation),
            Binding::Number(number) => Argument::number(number),
            Binding::Constant(tree) => constant(trees, tree),
            Binding::Pattern(inner) => Argument::Pattern(describe(selector, trees, inner, operands, finished)?),
            Binding::Read(..) | Binding::Result(_) | Binding::Tied(..) | Binding::Updated(..) => register(position)?,
        };
    }
    for &(position, temporary) in &pattern.temporaries {
        finished.arguments[first + position] = match temporary {
            Temporary::Scratch(_) => register(position)?,
            Temporary::Label => Argument::LocalLabel,
            Temporary::Half(whole, half) => {
                let registers = &selector.model.machine.registers;
                let Argument::Register(whole) = register(whole)? else { unreachable!("only a register has halves") };
                let half = registers[whole.index()].half(half, registers);
                Argument::Register(half.expect("a description is refused unless each of the class has that half"))
            }
        };
    }
    Ok(Use { pattern: selector.pattern_id(cover), first_argument: first as u32, meaning: None })
}

/// The use of a pattern for a label or for data, if one takes these roots with no register.
pub(super) fn plain(
    selector: &mut Selector<'_>,
    trees: &Trees,
    form: Form,
    roots: &[Tree],
    finished: &mut Finished,
) -> Option<Use> {
    let cover = selector.instruction(trees, &Subject::statement(form, roots))?;
    describe(selector, trees, cover, &[], finished).ok()
}

/// The same where the description has to have one.
pub(super) fn required(
    selector: &mut Selector<'_>,
    trees: &Trees,
    form: Form,
    roots: &[Tree],
    finished: &mut Finished,
) -> Result<Use, Error> {
    let what = match form {
        Form::Label => "a pattern that plants a label, such as `(label l) means[l]`",
        _ => "a pattern that plants an address, such as `(label l) means[loc l]`",
    };
    plain(selector, trees, form, roots, finished).ok_or_else(|| Error::Undeclared(what.to_owned()))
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
