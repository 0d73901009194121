//! Takes the value of a typed constant as it is written; gives its constants, each at its offset.

use ilcg_syntax::source::Span;

use super::build::constant_text;
use super::{Checker, collect_all};
use crate::parse::syntax::{self, Identifier, Initialiser};
use crate::report::{Outcome, Reported};
use crate::typed::{Expression, Kind, Record, Role, Type, TypeId};

type Values = Vec<(u64, Expression)>;

impl Checker<'_> {
    /// Each value has the type of the part that it fills. After an error some are missing.
    pub(super) fn initial_values(&mut self, initialiser: &Initialiser, ty: TypeId) -> Values {
        let mut values = Vec::new();
        let outer = std::mem::replace(&mut self.is_in_constant, true);
        if self.initialise(initialiser, ty, 0, &mut values).is_err() {
            values.clear();
        }
        self.is_in_constant = outer;
        values
    }

    /// The starting value of a dynamic array, whose elements are in round or square brackets.
    pub(super) fn initial_elements(&mut self, initialiser: &Initialiser, ty: TypeId) -> Outcome<Expression> {
        match (initialiser, self.types().get(ty)) {
            (Initialiser::Value(value), _) => self.value_for(value, ty),
            (Initialiser::Elements(elements, span), &Type::DynamicArray(element)) => {
                let items = collect_all(elements.iter().map(|item| self.initial_elements(item, element)))?;
                let list = self.list_of(items, element, *span);
                Ok(self.copy_of_elements(list, None, ty))
            }
            (Initialiser::Elements(_, span) | Initialiser::Fields(_, span), _) => {
                let values = self.initial_values(initialiser, ty);
                let original = self.add_variable("element".to_owned(), ty, Role::Static(values));
                self.variable(original, *span)
            }
        }
    }

    fn initialise(&mut self, initialiser: &Initialiser, ty: TypeId, offset: u64, values: &mut Values) -> Outcome<()> {
        match (initialiser, self.types().get(ty).clone()) {
            _ if ty == TypeId::FAULTY => Err(Reported),
            (Initialiser::Elements(elements, span), Type::Array { index, element }) => {
                let (wanted, given) = (self.types().range(index).count(), elements.len() as u64);
                if let ([only @ Initialiser::Value(_)], true) = (&elements[..], wanted > 1) {
                    return self.initialise(only, ty, offset, values);
                }
                if given != wanted {
                    return self.error(*span, format!("the array has {wanted} elements, but {given} are given"));
                }
                let size = self.types().layout(element).bytes;
                (0..)
                    .zip(elements)
                    .try_for_each(|(at, part)| self.initialise(part, element, offset + at * size, values))
            }
            (Initialiser::Fields(fields, span), Type::Record(record)) => {
                self.initialise_fields(fields, (ty, &record), *span, offset, values)
            }
            (Initialiser::Elements(elements, _), _) if elements.len() == 1 => {
                self.initialise(&elements[0], ty, offset, values)
            }
            (Initialiser::Elements(_, span) | Initialiser::Fields(_, span), _) => {
                self.error(*span, format!("this list is not a value of {}", self.describe(ty)))
            }
            (Initialiser::Value(syntax), _) => {
                let value = if self.types().is_char_array(ty) {
                    self.unpadded_text(syntax, ty)?
                } else {
                    let value = self.value_for(syntax, ty)?;
                    self.in_form_of(value, ty)
                };
                let value = match value.kind {
                    // A nested routine would need a frame, and no frame lasts as long as the program.
                    Kind::Routine(routine) if self.program[routine].depth == 1 => value,
                    _ => self.require_constant(value)?,
                };
                values.push((offset, Expression { ty, ..value }));
                Ok(())
            }
        }
    }

    /// The start of an array of characters. What no value covers is zero anyway.
    fn unpadded_text(&mut self, syntax: &syntax::Expression, array: TypeId) -> Outcome<Expression> {
        let value = self.expression(syntax)?;
        match constant_text(&value).filter(|_| self.types().is_text(value.ty)) {
            Some(mut text) => {
                text.truncate(self.types().layout(array).bytes as usize);
                Ok(self.text(&text, value.span))
            }
            None => self.assignable(value, array),
        }
    }

    fn initialise_fields(
        &mut self,
        fields: &[(Identifier, Initialiser)],
        (ty, record): (TypeId, &Record),
        span: Span,
        offset: u64,
        values: &mut Values,
    ) -> Outcome<()> {
        let mut end = 0;
        for (name, initialiser) in fields {
            let field = self.field_of(ty, record, *name)?;
            if field.offset < end {
                return self.error(span, "the fields must be given in the order of their declaration");
            }
            end = field.offset + self.types().layout(field.ty).bytes;
            self.initialise(initialiser, field.ty, offset + field.offset, values)?;
        }
        Ok(())
    }
}
