//! Takes an expression as written, and the type that it must have; gives its tree.

use ilcg_runtime::ir::{self, Dyadic, Monadic, Node, Register, Service, Tree, Type};

use super::inference::Guess;
use super::names::{Named, Reader, Signature, lane_count};
use super::statements::{bare_name, volatile_operand};
use super::{Read, signatures};
use crate::parse::ast::{self, Name, Term, TermKind};
use crate::source::{Diagnostic, Span};

/// The forms that are written like operators, each with its number of operands.
const FORMS: &[(&str, usize)] = &[
    ("APPLY", 2),
    ("CHOOSE", 3),
    ("EMPTY", 1),
    ("FULL", 1),
    ("POP", 1),
    ("PUSH", 2),
    ("RANGE", 2),
    ("REAL", 1),
    ("SYSTEM", 2),
    ("VOLATILE", 1),
    ("bss", 2),
    ("rep", 2),
];

/// How an integer is held in a lane of `ty`. It may fit with either sign, so that `0xff` can be an `int8`.
pub(super) fn literal(value: i128, ty: Type, span: Span) -> Read<i64> {
    if !ty.is_integer() || !(ty.with_sign(true).lowest()..=ty.with_sign(false).highest()).contains(&value) {
        return Err(Diagnostic::error(span, format!("{value} does not fit in {}", ty.element())));
    }
    Ok(ty.wrap(value as i64))
}

pub(super) fn number(term: &Term) -> Read<i128> {
    match *term.kind {
        TermKind::Integer(value) => Ok(value),
        _ => Err(Diagnostic::error(term.span, "expected an integer, written out")),
    }
}

fn mismatch(span: Span, found: Type, wanted: Type) -> Diagnostic {
    let error = Diagnostic::error(span, format!("expected {wanted}, but this is {found}"));
    match (found.is_real(), wanted.is_real()) {
        _ if found.lanes() != wanted.lanes() || found == Type::VOID => error,
        (false, true) => error.hint("`FLOAT` converts an integer to a real"),
        (true, false) => error.hint("`ROUND` and `TRUNCATE` convert a real to an integer"),
        _ => error.hint(format!("the cast `({wanted})` converts it")),
    }
}

/// What `APPLY` and `SYSTEM` pass: `void`, a list, or one value.
fn arguments(term: &Term) -> &[Term] {
    match &*term.kind {
        TermKind::Tuple(list) => list,
        TermKind::Name(reference) if reference.name.value == "void" => &[],
        _ => std::slice::from_ref(term),
    }
}

impl Reader<'_, '_> {
    fn type_of(&self, tree: Tree) -> Type {
        self.procedure.trees.type_of(tree)
    }

    /// An expression whose context asks for no type.
    pub fn value(&mut self, term: &Term) -> Read<Tree> {
        self.typed(term, self.guess(term).known(term)?)
    }

    /// An expression of any integer type.
    fn integer_like(&mut self, term: &Term, guess: Guess) -> Read<Tree> {
        let tree = self.typed(term, guess.known(term)?)?;
        match self.type_of(tree) {
            ty if ty.is_integer() => Ok(tree),
            ty => Err(Diagnostic::error(term.span, format!("expected an integer, but this is {ty}"))),
        }
    }

    pub fn integer(&mut self, term: &Term) -> Read<Tree> {
        self.integer_like(term, self.guess(term))
    }

    /// An address may have either sign.
    pub fn address(&mut self, term: &Term) -> Read<Tree> {
        let pointer = self.pointer();
        match self.guess(term) {
            Guess::Fixed(ty) if ty.with_sign(true) == pointer.with_sign(true) && ty.is_integer() => {
                self.typed(term, ty)
            }
            _ => self.typed(term, pointer),
        }
    }

    /// An expression that must have the type `wanted`. An untyped format stands in for any type of its width.
    pub fn typed(&mut self, term: &Term, wanted: Type) -> Read<Tree> {
        let tree = self.tree(term, wanted)?;
        match self.type_of(tree) {
            found if found.accepts(wanted) || wanted.accepts(found) => Ok(self.procedure.trees.cast(tree, wanted)),
            found => Err(mismatch(term.span, found, wanted)),
        }
    }

    /// An expression that has the type `wanted` if it leaves its type open.
    fn tree(&mut self, term: &Term, wanted: Type) -> Read<Tree> {
        match &*term.kind {
            TermKind::Call(operator, operands) => {
                self.at_line_of(term.span, |this, _| this.call(&operator.name, operands, wanted, term.span))
            }
            TermKind::Cast(ty, operand) => self.cast(ty, operand),
            TermKind::Deref(location) if volatile_operand(location).is_some() => self.tree(location, wanted),
            TermKind::Deref(location) => self.place(location, wanted),
            TermKind::Memory(..) => self.place(term, wanted),
            _ => self.leaf(term, wanted),
        }
    }

    fn leaf(&mut self, term: &Term, wanted: Type) -> Read<Tree> {
        let pointer = self.pointer();
        let name = match *term.kind {
            TermKind::Integer(value) if wanted.is_real() => return Ok(self.procedure.trees.real(value as f64, wanted)),
            TermKind::Integer(value) => {
                return Ok(self.procedure.trees.integer(literal(value, wanted, term.span)?, wanted));
            }
            TermKind::Real(value) => {
                return Ok(self.procedure.trees.real(value, if wanted.is_real() { wanted } else { Type::IEEE64 }));
            }
            _ => bare_name(term).filter(|name| name.value != "void"),
        };
        let name = name.ok_or_else(|| Diagnostic::error(term.span, "a value is needed here"))?;
        let node = match self.find(name) {
            Some(Named::Variable(_) | Named::Register(..)) => return self.place(term, wanted),
            Some(Named::Slot(slot)) => self.procedure.trees.node(slot),
            Some(Named::Label(label)) => Node::Label(label),
            Some(Named::Symbol(symbol)) => Node::Symbol(symbol),
            None => Node::Symbol(self.globals.used_symbol(name)?),
        };
        let fits = wanted.is_integer() && wanted.with_sign(true) == pointer.with_sign(true);
        Ok(self.procedure.trees.add(node, if fits { wanted } else { pointer }))
    }

    /// A destination.
    pub fn location(&mut self, term: &Term, wanted: Type) -> Read<Tree> {
        let tree = self.place(term, wanted)?;
        if self.type_of(tree) == wanted { Ok(tree) } else { Err(mismatch(term.span, self.type_of(tree), wanted)) }
    }

    /// The address of the location inside `VOLATILE( )`.
    pub fn volatile_address(&mut self, location: &Term, ty: Type) -> Read<Tree> {
        let tree = self.location(location, ty)?;
        match self.procedure.trees.node(tree) {
            Node::Memory(address) if !ty.is_vector() => Ok(address),
            _ => Err(Diagnostic::error(location.span, "only a scalar in memory can be volatile")
                .hint("write it as in `VOLATILE((ref int8)mem(p))`")),
        }
    }

    fn place(&mut self, term: &Term, wanted: Type) -> Read<Tree> {
        let (inner, stated) = match &*term.kind {
            TermKind::Cast(ty, inner) => (inner, Some(self.cast_type(ty, inner)?)),
            _ => (term, None),
        };
        self.stated_place(inner, stated, wanted)
    }

    /// A location, whose cast may have `stated` its type.
    fn stated_place(&mut self, term: &Term, stated: Option<Type>, wanted: Type) -> Read<Tree> {
        if let TermKind::Memory(address, own) = &*term.kind {
            let ty = if own.is_some() { self.guess(term).known(term)? } else { stated.unwrap_or(wanted) };
            own.iter().try_for_each(|own| self.cast_type(own, term).map(drop))?;
            let address = self.address(address)?;
            return Ok(self.procedure.trees.memory(address, ty));
        }
        let Some(name) = bare_name(term) else {
            return Err(Diagnostic::error(term.span, "expected a location: a variable, a register or `mem(address)`"));
        };
        match self.find(name) {
            Some(Named::Variable(variable)) => match stated.filter(|stated| *stated != self.type_of(variable)) {
                Some(stated) => Err(mismatch(term.span, self.type_of(variable), stated)),
                None => Ok(variable),
            },
            Some(Named::Register(register, own, false)) => {
                let is_alike = own.is_integer() && wanted.is_integer() && own.with_sign(true) == wanted.with_sign(true);
                let ty = stated.unwrap_or(if is_alike || own.accepts(wanted) { wanted } else { own });
                let register = self.globals.program.register(register);
                Ok(self.procedure.trees.register(register, ty))
            }
            Some(Named::Register(..)) => Err(Diagnostic::error(name.span, "a stack is used through `PUSH` and `POP`")),
            _ => Err(self
                .not_a(name, "a variable or a register")
                .hint(format!("the memory at an address is `mem({})`", name.value))),
        }
    }

    fn cast(&mut self, written: &ast::Type, operand: &Term) -> Read<Tree> {
        let ty = self.cast_type(written, operand)?;
        if written.references > 0 && self.is_location(operand) {
            return self.stated_place(operand, Some(ty), ty);
        }
        let own = match self.guess(operand) {
            Guess::Fixed(own) => own,
            Guess::Format(own) if own.bits() != ty.bits() => own,
            _ => ty,
        };
        let tree = self.tree(operand, own)?;
        let own = self.type_of(tree);
        if own != ty
            && ![Monadic::Extend, Monadic::Narrow, Monadic::Reinterpret].iter().any(|cast| cast.applies(own, ty))
        {
            return Err(mismatch(operand.span, own, ty));
        }
        Ok(self.procedure.trees.cast(tree, ty))
    }

    /// A register stack, with the type that it is declared to hold.
    pub fn stack(&mut self, term: &Term) -> Read<(Register, Type)> {
        let name = bare_name(term).ok_or_else(|| Diagnostic::error(term.span, "expected the name of a stack"))?;
        match self.find(name) {
            Some(Named::Register(stack, holds, true)) => Ok((self.globals.program.register(stack), holds)),
            _ => Err(self.not_a(name, "a stack of this machine")),
        }
    }

    fn call(&mut self, name: &Name, operands: &[Term], wanted: Type, span: Span) -> Read<Tree> {
        let is_form = FORMS.iter().any(|(form, _)| *form == name.value);
        match (Monadic::from_name(&name.value), Dyadic::from_name(&name.value), operands) {
            _ if is_form => self.form(name, operands, wanted, span),
            (Some(operator), _, [operand]) => self.monadic(operator, operand, wanted, span),
            (_, Some(operator), [left, right]) => self.dyadic(operator, [left, right], wanted, span),
            _ => Err(misused(name, operands.len(), span)),
        }
    }

    fn monadic(&mut self, operator: Monadic, operand: &Term, wanted: Type, span: Span) -> Read<Tree> {
        let tree = if operator.is_conversion() { self.value(operand)? } else { self.typed(operand, wanted)? };
        let from = self.type_of(tree);
        if !operator.applies(from, wanted) {
            let result = if operator.is_conversion() { format!(" to {wanted}") } else { String::new() };
            return Err(Diagnostic::error(span, format!("`{operator}` does not take {from}{result}")));
        }
        Ok(self.procedure.trees.convert(operator, tree, wanted))
    }

    fn dyadic(&mut self, operator: Dyadic, [left, right]: [&Term; 2], wanted: Type, span: Span) -> Read<Tree> {
        let operands = match operator {
            Dyadic::Subscript => self.guess(left).known(left)?,
            _ if operator.is_comparison() => self.guess(left).join(self.guess(right)).known(left)?,
            _ => wanted,
        };
        let left = self.typed(left, operands)?;
        let (right, result) = match operator {
            Dyadic::Subscript => {
                (self.integer_like(right, self.guess(right).or_prefer(Type::INT32))?, operands.element())
            }
            Dyadic::ShiftLeft | Dyadic::ShiftRight => {
                (self.integer_like(right, self.guess(right).or_prefer(operands.element()))?, wanted)
            }
            _ => (self.typed(right, operands)?, wanted),
        };
        if !operator.applies(operands, self.type_of(right), result) {
            let result = if result == operands { String::new() } else { format!(" to {result}") };
            return Err(Diagnostic::error(
                span,
                format!("`{operator}` does not take {operands} and {}{result}", self.type_of(right)),
            ));
        }
        Ok(self.procedure.trees.add(Node::Dyadic(operator, left, right), result))
    }

    fn form(&mut self, name: &Name, operands: &[Term], wanted: Type, span: Span) -> Read<Tree> {
        let node = match (name.value.as_str(), operands) {
            ("APPLY", [callee, list]) => return self.apply(callee, list, wanted, None),
            ("APPLY", [callee, list, foreign]) => {
                return self.apply(callee, list, wanted, Some(signatures::of_call(foreign)?));
            }
            ("SYSTEM", [service, list]) => return self.system_call(service, list),
            ("VOLATILE", [location]) => {
                let ty = self.guess(location).or_prefer(wanted).known(location)?;
                let address = self.volatile_address(location, ty)?;
                return Ok(self.procedure.trees.volatile_load(address, ty));
            }
            ("rep", [scalar, lanes]) => {
                let (scalar, lanes) = (self.typed(scalar, wanted.element())?, lane_count(number(lanes)?, lanes.span)?);
                return Ok(self.procedure.trees.replicate(scalar, lanes));
            }
            ("REAL", [bits]) => {
                let value = f64::from_bits(number(bits)? as u64);
                return Ok(self.procedure.trees.real(value, if wanted.is_real() { wanted } else { Type::IEEE64 }));
            }
            ("RANGE", [first, last]) => {
                let lanes = lane_count(number(last)? - number(first)? + 1, span)?;
                let start = literal(number(first)?, wanted, first.span)?;
                return Ok(self.procedure.trees.add(Node::Range(start), wanted.with_lanes(lanes)));
            }
            ("CHOOSE", [test, yes, no]) => {
                Node::Choose(self.integer(test)?, self.typed(yes, wanted)?, self.typed(no, wanted)?)
            }
            ("POP", [stack]) => Node::Pop(self.stack(stack)?.0),
            ("FULL", [stack]) => Node::Full(self.stack(stack)?.0),
            ("EMPTY", [stack]) => Node::Empty(self.stack(stack)?.0),
            ("PUSH", [_, _]) => {
                return Err(Diagnostic::error(span, "`PUSH` is a statement, and a value is needed here"));
            }
            ("bss", [_, _]) => {
                return Err(Diagnostic::error(span, "`bss` is a statement of the form `bss(name, bytes)`"));
            }
            _ => return Err(misused(name, operands.len(), span)),
        };
        Ok(self.procedure.trees.add(node, wanted))
    }

    /// The signature of a procedure of this program that is called by name.
    pub fn signature(&self, callee: &Term) -> Option<&Signature> {
        match self.find(bare_name(callee)?)? {
            Named::Symbol(symbol) => self.globals.signatures.get(&symbol),
            _ => None,
        }
    }

    fn apply(&mut self, callee: &Term, list: &Term, wanted: Type, foreign: Option<ir::Signature>) -> Read<Tree> {
        let (mut signature, address, given) = (self.signature(callee).cloned(), self.address(callee)?, arguments(list));
        // The arguments after the named ones have their own types.
        if let (Some((parameters, _)), Some(fixed)) = (&mut signature, foreign.as_ref().and_then(|it| it.fixed)) {
            parameters.truncate(fixed);
            for unnamed in given.iter().skip(parameters.len()) {
                parameters.push(self.guess(unnamed).known(unnamed)?);
            }
        }
        let (values, result): (Read<Vec<Tree>>, _) = match signature {
            None => (given.iter().map(|argument| self.value(argument)).collect(), wanted),
            Some((parameters, _)) if parameters.len() != given.len() => {
                return Err(wrong_arguments(parameters.len(), list));
            }
            Some((parameters, result)) => {
                let values = given.iter().zip(parameters).map(|(argument, ty)| self.typed(argument, ty)).collect();
                (values, if wanted == Type::VOID { wanted } else { result })
            }
        };
        Ok(match foreign {
            Some(foreign) => self.procedure.trees.foreign_call(address, &values?, result, foreign),
            None => self.procedure.trees.call(address, &values?, result),
        })
    }

    fn system_call(&mut self, name: &Term, list: &Term) -> Read<Tree> {
        let service =
            Service::ALL.iter().find(|service| bare_name(name).is_some_and(|name| name.value == service.name()));
        let service = service.ok_or_else(|| {
            let known: Vec<&str> = Service::ALL.iter().map(|service| service.name()).collect();
            Diagnostic::error(name.span, format!("expected one of the services {}", known.join(", ")))
        })?;
        let values =
            arguments(list).iter().map(|argument| self.system_argument(argument)).collect::<Read<Vec<Tree>>>()?;
        Ok(self.procedure.trees.system_call(*service, &values))
    }

    /// An integer narrower than an address is extended, so that one text serves machines of any width.
    fn system_argument(&mut self, term: &Term) -> Read<Tree> {
        let pointer = self.pointer();
        match self.guess(term) {
            Guess::Fixed(ty) if ty.is_integer() && Monadic::Extend.applies(ty, pointer) => {
                let narrow = self.typed(term, ty)?;
                Ok(self.procedure.trees.cast(narrow, pointer))
            }
            _ => self.address(term),
        }
    }
}

fn wrong_arguments(wanted: usize, list: &Term) -> Diagnostic {
    let plural = if wanted == 1 { "" } else { "s" };
    Diagnostic::error(
        list.span,
        format!("this procedure takes {wanted} argument{plural}, not {}", arguments(list).len()),
    )
}

/// The error for an operator that is unknown, or has the wrong number of operands.
fn misused(name: &Name, given: usize, span: Span) -> Diagnostic {
    let monadic = Monadic::ALL.iter().map(|operator| (operator.name(), 1));
    let known = FORMS.iter().copied().chain(monadic).chain(Dyadic::ALL.iter().map(|operator| (operator.name(), 2)));
    match known.clone().find(|(known, _)| *known == name.value) {
        Some((_, 1)) => Diagnostic::error(span, format!("`{}` takes 1 operand, not {given}", name.value)),
        Some((_, count)) => Diagnostic::error(span, format!("`{}` takes {count} operands, not {given}", name.value)),
        None => Diagnostic::error(name.span, format!("`{}` is not an operator", name.value))
            .suggest(&name.value, known.map(|(known, _)| known))
            .hint(format!("a procedure is called as in `APPLY({}, [a, b])`", name.value)),
    }
}
