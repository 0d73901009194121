//! Takes a type as it is written; gives an entry in the table of types.

use std::rc::Rc;

use ilcg_syntax::source::{Diagnostic, Span};

use super::scope::Meaning;
use super::{Checker, collect_all};
use crate::limits::{MAX_NESTING, MAX_STRING_LENGTH, MAX_TYPE_BYTES};
use crate::parse::Switch;
use crate::parse::syntax::{self, Fields, Identifier, TypeKind};
use crate::report::{Outcome, Reported};
use crate::typed::{Bounds, Constant, Family, Field, Layout, Ordinal, Record, Type, TypeId};

/// The values that a set can hold.
pub const SET_MEMBERS: Bounds = Bounds { low: 0, high: 255 };

/// A record whose fields are being laid out.
#[derive(Default)]
struct RecordBuilder {
    record: Record,
    declarations: Vec<Span>,
}

impl Checker<'_> {
    /// The type, or [`TypeId::FAULTY`].
    pub(super) fn denoter(&mut self, denoter: &syntax::Type) -> TypeId {
        self.sound_denoter(denoter).unwrap_or(TypeId::FAULTY)
    }

    fn sound_denoter(&mut self, denoter: &syntax::Type) -> Outcome<TypeId> {
        let mut members = None;
        let ty = match &denoter.kind {
            TypeKind::Named(name) => return self.named_type(*name),
            TypeKind::Enumeration(names) => return self.enumeration(names, denoter.span),
            TypeKind::Pointer(target) => return self.pointer(*target),
            TypeKind::Sized(name, capacity) => self.sized_string(*name, capacity)?,
            TypeKind::Subrange(low, high) => self.subrange(low, high)?,
            TypeKind::Array { index, element } => {
                let (index, element) = (self.ordinal_denoter(index, "an array's index"), self.sound_denoter(element));
                Type::Array { index: index?.0, element: element? }
            }
            TypeKind::Unbounded(element) => match (&element.kind, &mut self.open_pointers) {
                (TypeKind::Named(name), Some(open)) if Some(name.name) == self.open_record => {
                    let array = self.program.types.add(Type::DynamicArray(TypeId::FAULTY));
                    open.push((array, *name));
                    return Ok(array);
                }
                _ => Type::DynamicArray(self.sound_denoter(element)?),
            },
            TypeKind::File(element) => self.file(element.as_deref())?,
            TypeKind::Record(fields) => {
                let mut builder = RecordBuilder::default();
                self.fields(fields, Layout::EMPTY, &mut builder);
                Type::Record(Rc::new(builder.record))
            }
            TypeKind::Set(member) => {
                let base = self.set_base(member)?;
                members = Some(base.range);
                Type::Set { family: Some(base.family), words: base.range.high as usize / 32 + 1 }
            }
            TypeKind::Routine(signature) => Type::Routine(self.signature(signature, denoter.span)),
        };
        let ty = self.program.types.add(ty);
        self.set_members.extend(members.map(|members| (ty, members)));
        if self.types().layout(ty).bytes > MAX_TYPE_BYTES {
            return self.error(denoter.span, "this type is larger than the limit of 2 GiB");
        }
        if self.types().depth(ty) > MAX_NESTING {
            return self.error(denoter.span, format!("this type is nested deeper than the limit of {MAX_NESTING}"));
        }
        if self.is_packed_otherwise(ty, denoter.span) {
            self.program.types.note_disobeyed_packing(ty);
        }
        if self.has_padded_variants(ty) {
            self.require_known_layout(ty, denoter.span)?;
        }
        Ok(ty)
    }

    pub(super) fn named_type(&mut self, name: Identifier) -> Outcome<TypeId> {
        match self.look_up(name)? {
            Meaning::Type(TypeId::FAULTY) => Err(Reported),
            Meaning::Type(ty) => Ok(ty),
            other => self.misused(name.span, &other, "a type"),
        }
    }

    fn ordinal_denoter(&mut self, denoter: &syntax::Type, role: &str) -> Outcome<(TypeId, Ordinal)> {
        let ty = self.sound_denoter(denoter)?;
        match self.types().ordinal(ty) {
            Some(ordinal) => Ok((ty, ordinal)),
            None => self.error(denoter.span, format!("{role} must have an ordinal type, not {}", self.describe(ty))),
        }
    }

    fn pointer(&mut self, target: Identifier) -> Outcome<TypeId> {
        let pointer = self.program.types.add(Type::Pointer(TypeId::FAULTY));
        if let Some(open) = &mut self.open_pointers {
            open.push((pointer, target));
        } else {
            let target = self.named_type(target)?;
            self.program.types.set_target(pointer, target);
        }
        Ok(pointer)
    }

    fn file(&mut self, element: Option<&syntax::Type>) -> Outcome<Type> {
        let state = self.files()?.state;
        let Some(syntax) = element else { return Ok(Type::File { element: Some(TypeId::NOTHING), state }) };
        let element = self.sound_denoter(syntax)?;
        if self.types().holds_counted(element) || self.types().holds_files(element) {
            let error = Diagnostic::error(syntax.span, "a file cannot hold long strings, dynamic arrays or files");
            return self.report(error.hint("`string[n]` has a fixed size"));
        }
        Ok(Type::File { element: Some(element), state })
    }

    fn enumeration(&mut self, names: &[(Identifier, Option<syntax::Expression>)], span: Span) -> Outcome<TypeId> {
        // A value may be made from the names before it, which meanwhile stand for integers.
        self.scopes.open();
        let mut next = 0;
        let members = collect_all(names.iter().map(|(name, given)| {
            if let Some(given) = given {
                let value = self.constant_expression(given)?;
                self.family_of(&value)?;
                next = value.bounds.low;
            }
            if !Bounds::SIGNED.contains(next) {
                return self.error(name.span, "the value of this name does not fit in an integer");
            }
            self.scopes.bind(name.name, Meaning::Constant(Constant::Ordinal(next), TypeId::INTEGER), None);
            next += 1;
            Ok((self.spelling(name.span).to_owned(), next - 1))
        }));
        self.scopes.close();
        let (members, family) = (members?, Family::Enumeration(self.types().enumerations.len() as u32));
        let range = members.iter().map(|member| Bounds::exactly(member.1)).reduce(Bounds::union).ok_or(Reported)?;
        let ty = self.program.types.add(self.ordinal_type(family, range, span));
        if !self.has(Switch::ScopedEnumerations, span) {
            for ((name, _), &(_, value)) in names.iter().zip(&members) {
                self.declare(*name, Meaning::Constant(Constant::Ordinal(value), ty));
            }
        }
        self.program.types.enumerations.push((ty, members));
        Ok(ty)
    }

    /// Free Pascal stores a range in the narrowest type that it fits, and prefers a sign only in 32 bits.
    fn ordinal_type(&self, family: Family, range: Bounds, span: Span) -> Type {
        let is_enough = |&storage: &TypeId| range.within(self.types().range(storage));
        let is_allowed =
            |&storage: &TypeId| self.types().layout(storage).bytes >= self.settings.at(span).enumeration_bytes.into();
        let storage = match family {
            Family::Integer => [TypeId::BYTE, TypeId::WORD].into_iter().find(is_enough),
            Family::Enumeration(_) => {
                [TypeId::BYTE, TypeId::WORD, TypeId::INTEGER].into_iter().filter(is_allowed).find(is_enough)
            }
            Family::Boolean | Family::Char => Some(TypeId::BYTE),
        };
        let narrowest = if range.fits_32_bits() { self.types().narrowest(range) } else { TypeId::INT64 };
        Type::Ordinal(Ordinal { family, range, storage: storage.unwrap_or(narrowest) })
    }

    fn subrange(&mut self, low: &syntax::Expression, high: &syntax::Expression) -> Outcome<Type> {
        let span = low.span.to(high.span);
        let (first, last) = (self.constant_expression(low), self.constant_expression(high));
        let (first, last) = (first?, last?);
        let family = self.family_of(&first)?;
        self.require_family(&last, family)?;
        let range = Bounds { low: first.bounds.low, high: last.bounds.high };
        if last.exact_value().is_some_and(|high| high > i64::MAX.into()) {
            return self.error(span, "this range does not fit in an `int64`");
        }
        if range.low > range.high {
            return self.error(span, "this range ends before it starts");
        }
        Ok(self.ordinal_type(family, range, span))
    }

    fn sized_string(&mut self, name: Identifier, capacity: &syntax::Expression) -> Outcome<Type> {
        if ![TypeId::STRING, TypeId::SHORTSTRING, TypeId::ANSISTRING].contains(&self.named_type(name)?) {
            return self.error(capacity.span, "only `string` takes a size in brackets");
        }
        let capacity = self.constant_expression(capacity)?;
        self.require_family(&capacity, Family::Integer)?;
        match u8::try_from(capacity.bounds.low) {
            Ok(capacity) if capacity > 0 => Ok(Type::String { capacity }),
            _ => self.error(capacity.span, format!("a string's size must be from 1 to {MAX_STRING_LENGTH}")),
        }
    }

    fn set_base(&mut self, member: &syntax::Type) -> Outcome<Ordinal> {
        let (_, ordinal) = self.ordinal_denoter(member, "a set's members")?;
        if !ordinal.range.within(SET_MEMBERS) {
            let error = Diagnostic::error(member.span, format!("a set's members must lie within {SET_MEMBERS}"));
            return self.report(error.hint("an array of boolean can be of any size"));
        }
        Ok(ordinal)
    }

    /// Lays out fields after those that take up `used`. Each variant starts at the same place.
    fn fields(&mut self, fields: &Fields, mut used: Layout, builder: &mut RecordBuilder) {
        for group in &fields.fixed {
            let ty = self.denoter(&group.ty);
            for &name in &group.names {
                self.add_field(name, ty, &mut used, builder);
            }
        }
        let Some(variants) = &fields.variants else { return };
        let tag = self.ordinal_denoter(&variants.tag_type, "a record's tag");
        if let Some(name) = variants.tag {
            self.add_field(name, tag.map_or(TypeId::FAULTY, |tag| tag.0), &mut used, builder);
        }
        // Programs read one variant through another, so all start where the most demanding of them can.
        let first_of_variants = builder.record.fields.len();
        for (labels, fields) in &variants.arms {
            if let Ok((_, tag)) = tag {
                self.case_labels(labels, tag.family, &mut Default::default());
            }
            self.fields(fields, Layout::EMPTY, builder);
        }
        let members = &mut builder.record.fields[first_of_variants..];
        let alignment = members.iter().map(|field| self.types().layout(field.ty).alignment).max().unwrap_or(1);
        let start = used.append(Layout { bytes: 0, alignment });
        members.iter_mut().for_each(|field| field.offset += start);
        builder.record.has_variants = true;
    }

    fn add_field(&mut self, name: Identifier, ty: TypeId, used: &mut Layout, builder: &mut RecordBuilder) {
        let RecordBuilder { record, declarations } = builder;
        if let Some(first) = record.by_name.insert(name.name, record.fields.len()) {
            self.duplicate(name.span, declarations[first]);
        }
        record.fields.push(Field { name: name.name, ty, offset: used.append(self.types().layout(ty)) });
        declarations.push(name.span);
    }
}
