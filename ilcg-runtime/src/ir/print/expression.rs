//! Takes a tree; gives its text, with a cast wherever the reader could not infer the type.

use super::names::{Names, quoted};
use crate::ir::{Aggregate, Callee, Dyadic, Monadic, Node, Signature, Tree, Trees, Type};

/// Where a tree stands, which decides what has to be spelt out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Nothing around it tells its type.
    Alone,
    /// What is around it asks for this type.
    Expected(Type),
    /// It is tested for zero.
    Condition,
    Destination,
}

enum Part {
    Text(String),
    Tree(Tree, Role),
}

/// A real literal without its cast.
pub(super) fn real(value: f64, ty: Type) -> String {
    let short = format!("{:?}", value as f32);
    match value {
        _ if !value.is_finite() => format!("REAL({:#x})", value.to_bits()),
        _ if ty == Type::IEEE32 && short.parse().is_ok_and(|read: f64| f64::from(read as f32) == value) => short,
        _ => format!("{value:?}"),
    }
}

/// `foreign`, with whatever the signature says.
pub(super) fn signature(signature: &Signature) -> String {
    let layout = |aggregate: &Aggregate| {
        let members: Vec<String> = aggregate.members.iter().map(|(offset, ty)| format!("{ty}({offset})")).collect();
        format!("{}, {}, [{}]", aggregate.bytes, aggregate.alignment, members.join(", "))
    };
    let result = signature.result.iter().map(|result| format!("result({})", layout(result)));
    let aggregates = signature.aggregates.iter().map(|(at, whole)| format!("aggregate({at}, {})", layout(whole)));
    let facts: Vec<String> =
        result.chain(aggregates).chain(signature.fixed.map(|fixed| format!("fixed({fixed})"))).collect();
    if facts.is_empty() { "foreign".to_owned() } else { format!("foreign({})", facts.join(", ")) }
}

/// The text of a tree, cut short with `...` past `limit` bytes. Nothing recurses, since trees can be very deep.
pub(super) fn text(names: &Names<'_>, trees: &Trees, tree: Tree, role: Role, limit: usize) -> String {
    let (mut text, mut pending) = (String::new(), vec![Part::Tree(tree, role)]);
    while let Some(part) = pending.pop() {
        match part {
            _ if text.len() > limit => return text + "...",
            Part::Text(piece) => text += &piece,
            Part::Tree(tree, _) if trees.operands_are_foreign(tree) => text.push('?'),
            Part::Tree(tree, role) => pending.extend(parts(names, trees, tree, role).into_iter().rev()),
        }
    }
    text
}

impl Trees {
    /// Whether the tree or one of its operands is a handle from another arena.
    fn operands_are_foreign(&self, tree: Tree) -> bool {
        tree.index() >= self.count() || self.operands(tree).any(|operand| operand >= tree)
    }
}

fn enclose(open: String, operands: impl IntoIterator<Item = (Tree, Role)>, close: &str) -> Vec<Part> {
    let mut parts = vec![Part::Text(open)];
    for (tree, role) in operands {
        parts.extend((parts.len() > 1).then(|| Part::Text(", ".to_owned())));
        parts.push(Part::Tree(tree, role));
    }
    parts.push(Part::Text(close.to_owned()));
    parts
}

fn parts(names: &Names<'_>, trees: &Trees, tree: Tree, role: Role) -> Vec<Part> {
    let (ty, pointer) = (trees.type_of(tree), trees.pointer());
    let cast = |is_needed: bool| if is_needed { format!("({ty})") } else { String::new() };
    let unless_expected = cast(role != Role::Expected(ty));
    let (read, end_read) = if role == Role::Destination { ("", "") } else { ("^(", ")") };
    let leaf = match trees.node(tree) {
        Node::Integer(value) => format!("{unless_expected}{}", ty.value(value)),
        Node::Real(bits) => unless_expected + &real(f64::from_bits(bits), ty),
        Node::Range(first) => {
            format!("({ty})RANGE({}, {})", ty.value(first), ty.value(first) + i128::from(ty.lanes()) - 1)
        }
        Node::Symbol(symbol) => cast(ty != pointer) + &names.symbol(symbol),
        Node::Label(label) => cast(ty != pointer) + &names.label(trees, label),
        Node::Slot(slot) => cast(ty != pointer) + &names.slot(slot),
        Node::Variable(variable) => names.variable(variable),
        Node::Register(register) => match names.register(register) {
            name if ty == pointer && ["FP", "SP", "GP"].contains(&name.as_str()) => format!("{read}{name}{end_read}"),
            name => format!("{read}(ref {ty}){name}{end_read}"),
        },
        Node::Pop(stack) => format!("({ty})POP({})", names.register(stack)),
        Node::Full(stack) => format!("({ty})FULL({})", names.register(stack)),
        Node::Empty(stack) => format!("({ty})EMPTY({})", names.register(stack)),
        Node::Memory(address) => {
            return enclose(
                format!("{read}(ref {ty})mem("),
                [(address, Role::Expected(pointer))],
                &format!("){end_read}"),
            );
        }
        Node::Monadic(Monadic::Replicate, lane) => {
            return enclose("rep(".to_owned(), [(lane, Role::Alone)], &format!(", {})", ty.lanes()));
        }
        Node::Monadic(operator, operand) => {
            return enclose(format!("{}{operator}(", cast(operator.is_conversion())), [(operand, Role::Alone)], ")");
        }
        Node::Dyadic(operator, left, right) => {
            let operands = trees.type_of(left);
            let is_usual = role == Role::Condition && ty == Type::INT8;
            let expected = if operator == Dyadic::Subscript { Type::INT32 } else { operands };
            let open = format!("{}{operator}(", cast(operator.is_comparison() && !is_usual));
            return enclose(open, [(left, Role::Alone), (right, Role::Expected(expected))], ")");
        }
        Node::Choose(test, yes, no) => {
            return enclose(
                "CHOOSE(".to_owned(),
                [(test, Role::Condition), (yes, Role::Alone), (no, Role::Expected(ty))],
                ")",
            );
        }
        Node::Call(Callee::VolatileLoad, list) if trees.arguments(list).len() == 1 => {
            let address = (trees.arguments(list)[0], Role::Expected(pointer));
            return enclose(format!("^(VOLATILE((ref {ty})mem("), [address], ")))");
        }
        Node::Call(Callee::VolatileStore, list) if trees.arguments(list).len() == 2 => {
            let (address, value) = (trees.arguments(list)[0], trees.arguments(list)[1]);
            let stored = trees.type_of(value);
            let mut parts =
                enclose(format!("VOLATILE((ref {stored})mem("), [(address, Role::Expected(pointer))], ")) := ");
            parts.extend(enclose(String::new(), [(value, Role::Expected(stored))], ""));
            return parts;
        }
        Node::Call(callee, list) => {
            if let Some(text) = names.program.assembly_called(trees, tree) {
                return vec![Part::Text(format!("ASSEMBLY({})", quoted(text.as_bytes(), '"')))];
            }
            let arguments = |role: Role| trees.arguments(list).iter().map(move |argument| (*argument, role));
            let Callee::Address(address) = callee else {
                let name = if let Callee::System(service) = callee { service.name() } else { "" };
                return enclose(format!("SYSTEM({name}, ["), arguments(Role::Expected(pointer)), "])");
            };
            let mut parts = enclose(cast(ty != Type::VOID) + "APPLY(", [(address, Role::Expected(pointer))], ", ");
            match trees.arguments(list) {
                [] => parts.push(Part::Text("void".to_owned())),
                _ => parts.extend(enclose("[".to_owned(), arguments(Role::Alone), "]")),
            }
            parts.push(Part::Text(trees.signature(list).map_or(")".to_owned(), |it| format!(", {})", signature(it)))));
            return parts;
        }
    };
    vec![Part::Text(leaf)]
}
