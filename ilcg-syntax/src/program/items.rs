//! Takes a program's top-level items; gives its symbols, data and procedures. A name may be used before its definition.

use std::collections::HashMap;

use ilcg_runtime::ir::{Data, Datum, Dyadic, Linkage, Monadic, Node, Operator, Procedure, Program, Type};

use super::names::{self, Globals, Named, Reader};
use super::statements::{alignment, planted_label, reserved_symbol, size};
use super::{Context, Read, signatures};
use crate::parse::ast::{self, Item, Name, Term, TermKind};
use crate::source::{Diagnostic, Diagnostics, Span};

/// A program with the places of its parts.
pub(super) struct Placed {
    pub program: Program,
    /// Bare statements go by the empty name.
    pub symbols: HashMap<String, Span>,
    /// The simple statements, in order.
    pub statements: Vec<Span>,
}

/// Leaves out the simple statements after the first `most_statements`.
pub(super) fn read(items: &[Item], context: &Context, most_statements: usize, diagnostics: &mut Diagnostics) -> Placed {
    let program = Program::new(context.pointer);
    let (symbols, signatures, labels, statements) = Default::default();
    let mut globals =
        Globals { context, diagnostics, program, symbols, signatures, labels, statements, most_statements };
    let mut places = globals.define_symbols(items);
    let is_loose = |term: &&Term| !matches!(*term.kind, TermKind::Block(_));
    let statements = items.iter().filter_map(|item| if let Item::Statement(term) = item { Some(term) } else { None });
    let mut loose: Vec<&Term> = statements.filter(is_loose).collect();
    places.extend(loose.first().map(|first| (String::new(), first.span)));
    for item in items {
        let outcome = match item {
            Item::Statement(term) if !is_loose(&term) => globals.procedure(None, &[term]),
            Item::Statement(_) if loose.is_empty() => Ok(()),
            Item::Statement(_) => globals.procedure(None, &std::mem::take(&mut loose)),
            Item::Procedure(procedure) => globals.procedure(Some(procedure), &[&procedure.body]),
            Item::Data { name, alignment, items } => globals.data(name, alignment.as_ref(), items),
            Item::Start(name) => globals.used_symbol(name).map(|start| globals.program.start = Some(start)),
            Item::Routine { operator, ty, procedure } => globals.routine(operator, ty, procedure),
            Item::Linkage(..) => Ok(()),
        };
        outcome.unwrap_or_else(|error| globals.diagnostics.push(error));
    }
    Placed { program: globals.program, symbols: places, statements: globals.statements }
}

/// Visits a statement and every statement inside it.
pub(super) fn each_statement<'t>(term: &'t Term, visit: &mut impl FnMut(&'t Term)) {
    visit(term);
    match &*term.kind {
        TermKind::Block(body) => body.iter().for_each(|inner| each_statement(inner, visit)),
        TermKind::If(_, yes, no) => [yes].into_iter().chain(no).for_each(|inner| each_statement(inner, visit)),
        TermKind::For(_, body) | TermKind::Loop(body) => each_statement(body, visit),
        TermKind::Switch(_, cases) => cases.iter().for_each(|case| each_statement(&case.body, visit)),
        _ => {}
    }
}

impl<'a> Globals<'a> {
    fn define_symbols(&mut self, items: &[Item]) -> HashMap<String, Span> {
        let (mut defined, mut declared) = (Vec::new(), Vec::new());
        for item in items {
            let body = match item {
                Item::Linkage(linkage, names) => {
                    declared.extend(names.iter().map(|name| (name, *linkage)));
                    continue;
                }
                Item::Data { name, .. } => {
                    defined.push(name);
                    continue;
                }
                Item::Procedure(procedure) => {
                    defined.push(&procedure.name);
                    &procedure.body
                }
                Item::Statement(term) => term,
                Item::Start(_) | Item::Routine { .. } => continue,
            };
            each_statement(body, &mut |term| {
                defined.extend(reserved_symbol(term));
                self.labels.extend(planted_label(term).map(|label| (self.key(label), label.span)));
            });
        }
        for &(name, linkage) in &declared {
            let symbol = self.symbol(name, linkage);
            if self.program.linkage(symbol) != linkage {
                self.diagnostics.error(name.span, format!("`{}` is both imported and exported", Globals::text(name)));
            }
        }
        let mut places = HashMap::new();
        for name in defined {
            let (symbol, text) = (self.symbol(name, Linkage::Private), Globals::text(name));
            let error = |problem: &str| Diagnostic::error(name.span, format!("`{text}` is {problem}"));
            match places.insert(text.clone(), name.span) {
                Some(earlier) => self.diagnostics.push(error("already defined").label(earlier, "first defined here")),
                None if self.program.linkage(symbol) == Linkage::Imported => {
                    self.diagnostics.push(error("both imported and defined"))
                }
                None => {}
            }
        }
        for (name, _) in declared
            .iter()
            .filter(|(name, linkage)| *linkage == Linkage::Exported && !places.contains_key(&Globals::text(name)))
        {
            let error =
                Diagnostic::error(name.span, format!("no procedure or data is called `{}`", Globals::text(name)));
            self.diagnostics.push(error.suggest(&name.value, places.keys().map(String::as_str)));
        }
        for item in items {
            if let Item::Procedure(procedure) = item
                && let Ok(signature) = signature(procedure)
            {
                let symbol = self.symbol(&procedure.name, Linkage::Private);
                self.signatures.insert(symbol, signature);
            }
        }
        places
    }

    fn reader(&mut self) -> Reader<'a, '_> {
        Reader { procedure: Procedure::bare(self.context.pointer), globals: self, locals: HashMap::new() }
    }

    fn procedure(&mut self, head: Option<&ast::Procedure>, body: &[&Term]) -> Read<()> {
        let mut reader = self.reader();
        if let Some(head) = head {
            let (parameters, result) = signature(head)?;
            reader.procedure.symbol = Some(reader.globals.symbol(&head.name, Linkage::Private));
            reader.procedure.result = result;
            reader.procedure.information = head.information.as_ref().map_or(0, |information| information.value as u64);
            signatures::apply_attributes(&head.attributes, &mut reader.procedure)?;
            for (ty, (_, name)) in parameters.into_iter().zip(&head.parameters) {
                let variable = reader.procedure.parameter(ty);
                reader.define(name, Named::Variable(variable))?;
            }
        }
        reader.body(body);
        let procedure = reader.procedure;
        self.program.procedures.push(procedure);
        Ok(())
    }

    fn routine(&mut self, operator: &Name, ty: &ast::Type, procedure: &Name) -> Read<()> {
        let (monadic, dyadic) = (Monadic::from_name(&operator.value), Dyadic::from_name(&operator.value));
        let known = monadic.map(Operator::Monadic).or(dyadic.map(Operator::Dyadic));
        let known = known
            .ok_or_else(|| Diagnostic::error(operator.span, format!("`{}` is not an operator", operator.value)))?;
        let symbol = self.used_symbol(procedure)?;
        self.program.routines.insert((known, Globals::named_type(ty)?), symbol);
        Ok(())
    }

    /// Unless it is given, the alignment is the size of the largest item.
    fn data(&mut self, name: &Name, given: Option<&ast::Integer>, terms: &[Term]) -> Read<()> {
        let items = terms.iter().map(|term| self.datum(term)).collect::<Read<Vec<Datum>>>()?;
        let natural = items.iter().map(|item| match item {
            Datum::Integer(_, ty) | Datum::Real(_, ty) => ty.bytes().next_power_of_two(),
            Datum::Bytes(_) => 1,
            _ => self.context.pointer.bytes(),
        });
        let alignment = given.map_or(Ok(natural.max().unwrap_or(1)), alignment)?;
        let symbol = self.symbol(name, Linkage::Private);
        self.program.data.push(Data::new(symbol, alignment, items));
        Ok(())
    }

    fn datum(&mut self, term: &Term) -> Read<Datum> {
        match &*term.kind {
            TermKind::Text(text) => return names::bytes(text, term.span).map(Datum::Bytes),
            TermKind::Call(operator, operands) if operator.name.value == "zeros" && operands.len() == 1 => {
                return size(&operands[0]).map(Datum::Zeros);
            }
            _ => {}
        }
        let mut reader = self.reader();
        let tree = reader.value(term)?;
        let (trees, ty) = (&reader.procedure.trees, reader.procedure.trees.type_of(tree));
        if let Node::Dyadic(Dyadic::Add, base, offset) = trees.node(tree)
            && let (Node::Symbol(symbol), Some(offset)) = (trees.node(base), trees.integer_value(offset))
        {
            return Ok(Datum::Displaced(symbol, offset));
        }
        match trees.node(tree) {
            Node::Integer(value) => Ok(Datum::Integer(value, ty)),
            Node::Real(bits) => Ok(Datum::Real(f64::from_bits(bits), ty)),
            Node::Symbol(symbol) => Ok(Datum::Address(symbol)),
            _ => Err(Diagnostic::error(term.span, "data is made of numbers, strings, symbols and `zeros(n)`")),
        }
    }
}

fn signature(procedure: &ast::Procedure) -> Read<names::Signature> {
    let scalar = |written: &ast::Type| match Globals::named_type(written)? {
        ty if ty.is_vector() || written.references > 0 => {
            Err(Diagnostic::error(written.span, "parameters and results are scalars"))
        }
        ty => Ok(ty),
    };
    let parameters = procedure.parameters.iter().map(|(ty, _)| scalar(ty)).collect::<Read<_>>()?;
    Ok((parameters, procedure.result.as_ref().map_or(Ok(Type::VOID), scalar)?))
}
