//! Takes a label, or an allocated branch; gives a jump there, or the opposite branch, if that needs no other register.

use smallvec::{SmallVec, smallvec};

use crate::code::{Flow, Instruction, Kind};
use crate::ir::{Label, Node, Trees};
use crate::machine::Temporary;
use crate::matcher::{Binding, Cover, Form, Selector, Subject};

/// A jump that neither takes nor overwrites a register.
pub(super) fn jump(selector: &mut Selector<'_>, trees: &mut Trees, label: Label) -> Option<Instruction> {
    let subject = Subject::statement(Form::Goto, &[trees.label_address(label)]);
    let cover = selector.instruction(trees, &subject)?;
    let (file, mut is_plain) = (&selector.model.file, true);
    let mut check = |binding| match binding {
        Binding::Pattern(cover) => {
            let pattern = selector.pattern(cover);
            is_plain &= pattern.temporaries.iter().all(|&(_, temporary)| temporary == Temporary::Label)
                && !pattern.clobbers.iter().any(|&register| file.holds_values(file.location(register)));
        }
        other => is_plain &= !takes_register(other),
    };
    check(Binding::Pattern(cover));
    selector.each_binding(cover, &mut check);
    is_plain
        .then(|| Instruction { flow: Flow::Jump(smallvec![label]), ..Instruction::new(Kind::Pattern(cover, subject)) })
}

fn takes_register(binding: Binding) -> bool {
    use Binding::*;
    matches!(binding, Read(..) | Result(_) | Tied(..) | Updated(..) | Popped(..))
}

/// The branch that goes to a label exactly when this one is not taken. It has to be the same pattern over the same
/// registers, with only another operation, so that what was allocated for the one does for the other.
pub(super) fn opposite(
    selector: &mut Selector<'_>,
    trees: &mut Trees,
    branch: &Instruction,
    label: Label,
) -> Option<Instruction> {
    let Kind::Pattern(old, Subject { form: Form::IfGoto, roots, .. }) = &branch.kind else { return None };
    let Node::Dyadic(operator, left, right) = trees.node(roots[0]) else { return None };
    let operator = operator.opposite(trees.type_of(left)).filter(|_| !trees.type_of(left).is_vector())?;
    let test = trees.compare(operator, left, right, trees.type_of(roots[0]));
    let subject = Subject::statement(Form::IfGoto, &[test, trees.label_address(label)]);
    let new = selector.instruction(trees, &subject)?;
    let mut numbers = Renumbering::new();
    correspond(selector, *old, new, &mut numbers)?;
    let mut opposite = Instruction { kind: Kind::Pattern(new, subject), flow: Flow::Branch(label), ..branch.clone() };
    for naming in opposite.operands.iter_mut().filter_map(|operand| operand.naming.as_mut()) {
        naming.binding = numbers.iter().find(|pair| pair.0 == naming.binding as usize)?.1 as u32;
    }
    Some(opposite)
}

/// The numbers of one cover's bindings, each with that of its counterpart in another.
type Renumbering = SmallVec<[(usize, usize); 16]>;

fn correspond(selector: &Selector<'_>, old: Cover, new: Cover, numbers: &mut Renumbering) -> Option<()> {
    let ((first_old, old_bindings), (first_new, new_bindings)) = (selector.bindings(old), selector.bindings(new));
    if selector.pattern_id(old) != selector.pattern_id(new) || old_bindings.len() != new_bindings.len() {
        return None;
    }
    for (position, (&before, &after)) in old_bindings.iter().zip(new_bindings).enumerate() {
        numbers.push((first_old + position, first_new + position));
        match (before, after) {
            (Binding::Pattern(old), Binding::Pattern(new)) => correspond(selector, old, new, numbers)?,
            (Binding::Operation(_), Binding::Operation(_)) | (Binding::Constant(_), Binding::Constant(_)) => {}
            _ if before == after => {}
            _ => return None,
        }
    }
    Some(())
}
