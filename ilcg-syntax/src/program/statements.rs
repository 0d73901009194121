//! Takes the statements of one procedure as written; gives them as IR.

use ilcg_runtime::ir::{Arm, For, Node, Statement, Switch, Tree, Type};

use super::Read;
use super::expressions::literal;
use super::items::each_statement;
use super::names::{Globals, Named, Reader};
use crate::parse::ast::{Case, Integer, Name, Term, TermKind};
use crate::source::Diagnostic;

/// What a slot is aligned to unless it says otherwise.
const SLOT_ALIGNMENT: u32 = 8;

pub(super) fn bare_name(term: &Term) -> Option<&Name> {
    match &*term.kind {
        TermKind::Name(reference) if reference.side.is_none() => Some(&reference.name),
        _ => None,
    }
}

/// The label that a statement plants.
pub(super) fn planted_label(statement: &Term) -> Option<&Name> {
    match &*statement.kind {
        TermKind::Label(name) => Some(name),
        _ => bare_name(statement).filter(|name| name.value != "void"),
    }
}

/// The symbol that a `bss` statement defines.
pub(super) fn reserved_symbol(statement: &Term) -> Option<&Name> {
    match &*statement.kind {
        TermKind::Call(operator, operands) if operator.name.value == "bss" => bare_name(operands.first()?),
        _ => None,
    }
}

/// The location inside `VOLATILE( )`.
pub(super) fn volatile_operand(term: &Term) -> Option<&Term> {
    match &*term.kind {
        TermKind::Call(operator, operands) if operator.name.value == "VOLATILE" && operands.len() == 1 => {
            operands.first()
        }
        _ => None,
    }
}

pub(super) fn size(term: &Term) -> Read<u64> {
    match *term.kind {
        TermKind::Integer(bytes) if bytes >= 0 => Ok(bytes as u64),
        _ => Err(Diagnostic::error(term.span, "expected a number of bytes")),
    }
}

pub(super) fn alignment(given: &Integer) -> Read<u32> {
    let alignment = u32::try_from(given.value).ok().filter(|bytes| bytes.is_power_of_two());
    alignment.ok_or_else(|| Diagnostic::error(given.span, "an alignment is a power of two"))
}

impl Reader<'_, '_> {
    pub fn body(&mut self, statements: &[&Term]) {
        for statement in statements {
            each_statement(statement, &mut |term| {
                self.declare(term).unwrap_or_else(|error| self.globals.diagnostics.push(error))
            });
        }
        let mut body = Vec::new();
        statements.iter().for_each(|statement| self.append(statement, &mut body));
        self.procedure.body = body;
    }

    /// Variables, slots and labels are known in the whole procedure.
    fn declare(&mut self, statement: &Term) -> Read<()> {
        if let Some(name) = planted_label(statement) {
            let label = self.procedure.trees.named_label(&Globals::text(name));
            return self.define(name, Named::Label(label));
        }
        match &*statement.kind {
            TermKind::Variables(ty, names) => names.iter().try_for_each(|name| {
                let ty = if ty.references > 0 { self.pointer() } else { Globals::named_type(ty)? };
                let variable = self.procedure.trees.variable(ty);
                self.define(name, Named::Variable(variable))
            }),
            TermKind::Slot(name, bytes, given) => {
                let too_large = |_| Diagnostic::error(bytes.span, format!("a slot has from 0 to {} bytes", u32::MAX));
                let bytes = u32::try_from(bytes.value).map_err(too_large)?;
                let slot = self.procedure.trees.slot(bytes, given.as_ref().map_or(Ok(SLOT_ALIGNMENT), alignment)?);
                self.define(name, Named::Slot(slot))
            }
            _ => Ok(()),
        }
    }

    fn append(&mut self, term: &Term, sequence: &mut Vec<Statement>) {
        match &*term.kind {
            _ if self.globals.diagnostics.is_full() => {}
            TermKind::Block(statements) => statements.iter().for_each(|statement| self.append(statement, sequence)),
            TermKind::Variables(..) | TermKind::Slot(..) => {}
            TermKind::Name(reference) if reference.name.value == "void" => {}
            _ => self.at_line_of(term.span, |this, line| match this.statement(term) {
                Ok(statement) if this.keeps(&statement, term) => {
                    sequence.extend(this.globals.context.states_lines.then_some(Statement::Line(line)));
                    sequence.push(statement);
                }
                Ok(_) => {}
                Err(error) => this.globals.diagnostics.push(error),
            }),
        }
    }

    fn keeps(&mut self, statement: &Statement, term: &Term) -> bool {
        use Statement::{For, If, Label, Loop, Switch};
        let is_simple = !matches!(statement, If(..) | For(_) | Loop(_) | Switch(_) | Label(_));
        let has_room = self.globals.statements.len() < self.globals.most_statements;
        self.globals.statements.extend((is_simple && has_room).then_some(term.span));
        has_room || !is_simple
    }

    fn sequence(&mut self, term: Option<&Term>) -> Vec<Statement> {
        let mut sequence = Vec::new();
        term.into_iter().for_each(|term| self.append(term, &mut sequence));
        sequence
    }

    fn statement(&mut self, term: &Term) -> Read<Statement> {
        match &*term.kind {
            TermKind::If(condition, yes, no) => {
                Ok(Statement::If(self.integer(condition)?, self.sequence(Some(yes)), self.sequence(no.as_ref())))
            }
            TermKind::For(values, body) => self.counted(values, body),
            TermKind::Loop(body) => Ok(Statement::Loop(self.sequence(Some(body)))),
            TermKind::Switch(value, cases) => self.switch(value, cases),
            _ => self.simple(term),
        }
    }

    fn simple(&mut self, term: &Term) -> Read<Statement> {
        if let Some(Named::Label(label)) = planted_label(term).and_then(|name| self.find(name)) {
            return Ok(Statement::Label(label));
        }
        Ok(match &*term.kind {
            TermKind::Assign(destination, source) => {
                let ty = self.location_type(destination, source)?;
                match volatile_operand(destination) {
                    Some(location) => {
                        let (address, value) = (self.volatile_address(location, ty)?, self.typed(source, ty)?);
                        Statement::Evaluate(self.procedure.trees.volatile_store(address, value))
                    }
                    None => Statement::Assign(self.location(destination, ty)?, self.typed(source, ty)?),
                }
            }
            TermKind::Goto(target) => match bare_name(target).and_then(|name| self.find(name)) {
                Some(Named::Label(label)) => Statement::Goto(label),
                _ => Statement::GotoAddress(self.address(target)?),
            },
            TermKind::Interrupt(number) => Statement::Interrupt(self.integer(number)?),
            TermKind::Plant(value) => Statement::Plant(self.constant(value)?),
            TermKind::Evaluate(value) => Statement::Evaluate(self.value(value)?),
            TermKind::Unreachable => Statement::Unreachable,
            TermKind::Return(value) => Statement::Return(match (value, self.procedure.result) {
                (None, Type::VOID) => None,
                (None, result) => return Err(Diagnostic::error(term.span, format!("this procedure returns {result}"))),
                (Some(value), Type::VOID) => {
                    return Err(Diagnostic::error(value.span, "there is no result to return here"));
                }
                (Some(value), result) => Some(self.typed(value, result)?),
            }),
            TermKind::Call(operator, operands) => {
                match (operator.name.value.as_str(), &operands[..], reserved_symbol(term)) {
                    ("PUSH", [stack, value], _) => {
                        let (stack, holds) = self.stack(stack)?;
                        let ty = self.guess(value).or_prefer(holds).known(value)?;
                        Statement::Push(stack, self.typed(value, ty)?)
                    }
                    (_, [_, bytes], Some(name)) => Statement::Reserve(self.globals.used_symbol(name)?, size(bytes)?),
                    ("ASSEMBLY", [text], _) => Statement::Evaluate(self.assembly(text)?),
                    ("APPLY", ..) => Statement::Evaluate(self.typed(term, Type::VOID)?),
                    _ => self.call_statement(term)?,
                }
            }
            _ => self.call_statement(term)?,
        })
    }

    fn assembly(&mut self, text: &Term) -> Read<Tree> {
        let quoted = bare_name(text).and_then(|name| name.value.strip_prefix('"'));
        let quoted =
            quoted.ok_or_else(|| Diagnostic::error(text.span, "expected lines of assembly in double quotes"))?;
        let symbol = self.globals.program.assembly(&String::from_utf8_lossy(&super::names::bytes(quoted, text.span)?));
        let address = self.procedure.trees.address(symbol);
        Ok(self.procedure.trees.call(address, &[], Type::VOID))
    }

    fn call_statement(&mut self, term: &Term) -> Read<Statement> {
        let tree = self.value(term)?;
        if !matches!(self.procedure.trees.node(tree), Node::Call(..) | Node::Pop(_)) {
            let error = Diagnostic::error(term.span, "this is a value, and a statement is needed here");
            return Err(error.hint("assign it to something, or put `evaluate` before it"));
        }
        Ok(Statement::Evaluate(tree))
    }

    fn constant(&mut self, term: &Term) -> Read<Tree> {
        let tree = self.value(term)?;
        match self.procedure.trees.node(tree) {
            Node::Integer(_) | Node::Real(_) | Node::Symbol(_) | Node::Label(_) => Ok(tree),
            _ => Err(Diagnostic::error(term.span, "only a literal, a symbol or a label can be planted")),
        }
    }

    fn counted(&mut self, [index, start, stop, step]: &[Term; 4], body: &Term) -> Read<Statement> {
        let ty = self.location_type(index, stop)?;
        if !ty.is_integer() || ty.is_vector() {
            return Err(Diagnostic::error(index.span, format!("a loop's index is a scalar integer, and this is {ty}")));
        }
        let (location, first, last) = (self.location(index, ty)?, self.typed(start, ty)?, self.typed(stop, ty)?);
        let stride = self.typed(step, ty)?;
        if self.procedure.trees.integer_value(stride) == Some(0) {
            return Err(Diagnostic::error(step.span, "a loop's step cannot be 0"));
        }
        let mut counted = For::new(location, first, last, stride, self.sequence(Some(body)));
        counted.line = Some(self.globals.diagnostics.line(index.span));
        Ok(counted.into())
    }

    fn switch(&mut self, value: &Term, cases: &[Case]) -> Read<Statement> {
        let tested = self.integer(value)?;
        let ty = self.procedure.trees.type_of(tested);
        let (mut arms, mut otherwise) = (Vec::new(), None);
        for Case { values, body } in cases {
            let sequence = self.sequence(Some(body));
            match values {
                Some(values) => {
                    let held = |bound: &Integer| literal(bound.value, ty, bound.span);
                    let ranges = values.iter().map(|(low, high)| Ok(held(low)?..=held(high)?));
                    arms.push(Arm::new(ranges.collect::<Read<_>>()?, sequence));
                }
                None if otherwise.is_some() => {
                    return Err(Diagnostic::error(body.span, "this switch already has a default"));
                }
                None => otherwise = Some(sequence),
            }
        }
        Ok(Switch::new(tested, arms, otherwise.unwrap_or_default()).into())
    }
}
