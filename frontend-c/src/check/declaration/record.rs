//! Takes a `struct` or `union` specifier; gives its type, laid out by the rules that System V machines share.
//!
//! A member goes at the next multiple of its alignment. A bit-field goes at the next bit, unless it would then lie in
//! more aligned units than its type takes.

use rustc_hash::FxHashSet;

use super::attributes_of;
use crate::check::Checker;
use crate::parse::syntax::{Attribute, Declaration, Declared, RecordSpecifier, Specifiers, TypeSpecifier};
use crate::report::{Outcome, Reported};
use crate::token::{Name, Place};
use crate::typed::{Integer, Layout, Length, Member, Position, RecordKind, Type, Types};

/// A member that has no position yet.
struct Field {
    name: Option<Name>,
    ty: Type,
    width: Option<u32>,
    is_packed: bool,
    requested_alignment: Option<u64>,
    place: Place,
}

fn is_packed<'a>(mut attributes: impl Iterator<Item = &'a Attribute>) -> bool {
    attributes.any(|attribute| matches!(attribute, Attribute::Packed))
}

fn lay_out(types: &Types, specifier: &RecordSpecifier, fields: &[Field], least_alignment: u64) -> Layout {
    let mut layout = Layout {
        members: Vec::new(),
        unnamed_fields: Vec::new(),
        bytes: 0,
        alignment: least_alignment,
        depth: 1,
        holds_const: false,
    };
    let (is_all_packed, cap) = (is_packed(specifier.attributes.iter()), specifier.packing.unwrap_or(u64::MAX));
    let mut end = 0;
    for field in fields {
        let is_packed = is_all_packed || field.is_packed;
        let (bits, unit) =
            (u128::from(types.bytes(field.ty).unwrap_or(0)) * 8, u128::from(types.alignment(field.ty)) * 8);
        let own = if is_packed { 1 } else { types.alignment(field.ty) };
        let alignment = own.max(field.requested_alignment.unwrap_or(1)).min(cap);
        let next: u128 = if specifier.kind == RecordKind::Union { 0 } else { end };
        let bit = match field.width.map(u128::from) {
            Some(0) => next.next_multiple_of(unit),
            Some(width) => {
                let next =
                    field.requested_alignment.map_or(next, |it| next.next_multiple_of(u128::from(it.min(cap)) * 8));
                let may_straddle = is_packed || specifier.packing.is_some();
                if !may_straddle && next % unit + width > bits { next.next_multiple_of(unit) } else { next }
            }
            None => next.next_multiple_of(u128::from(alignment) * 8),
        };
        end = end.max(bit + field.width.map_or(bits, u128::from));
        if field.name.is_some() || field.width.is_none() {
            layout.members.push(Member {
                name: field.name,
                ty: field.ty,
                position: Position { bit, width: field.width },
            });
            layout.alignment = layout.alignment.max(alignment);
        } else if field.width != Some(0) || specifier.kind == RecordKind::Union {
            layout.unnamed_fields.push(Position { bit, width: field.width.max(Some(1)) });
        }
        let innermost = std::iter::successors(Some(field.ty), |&ty| Some(types.as_array(ty)?.0)).last();
        let inner = innermost.and_then(|ty| types.layout(ty));
        layout.holds_const |= field.ty.qualifiers.is_const || inner.is_some_and(|inner| inner.holds_const);
        layout.depth = layout.depth.max(types.depth(field.ty) + 1);
    }
    layout.bytes = end.div_ceil(8).next_multiple_of(layout.alignment.into()).try_into().unwrap_or(u64::MAX);
    layout
}

impl Checker<'_> {
    pub(super) fn record(&mut self, specifier: &RecordSpecifier) -> Outcome<Type> {
        let (kind, place) = (Some(specifier.kind), specifier.place);
        let declarations = match (&specifier.members, specifier.tag) {
            (Some(declarations), _) => declarations,
            (None, tag) => return self.visible_tag(tag.expect("the parser requires a tag or members"), kind),
        };
        let (ty, mut fields) = (self.own_tag(specifier.tag, kind)?, Vec::new());
        for declaration in declarations {
            let _: Outcome<()> = match declaration {
                Declaration::Names(specifiers, declared) => self.fields(specifiers, declared, &mut fields),
                Declaration::Assertion(condition, message) => self.assertion(condition, message),
                Declaration::Function(_) => unreachable!("no member is a definition"),
            };
        }
        if self.types().is_complete(ty) {
            return self.error(place, format!("{} is already defined", self.show(ty)));
        }
        self.check_fields(specifier.kind, &fields);
        self.refuse_attributes(specifier.attributes.iter())?;
        let alignment = self.requested_alignment(specifier.attributes.iter())?;
        let layout = lay_out(self.types(), specifier, &fields, alignment.unwrap_or(1));
        self.check_limits(Some(layout.bytes), layout.depth, place)?;
        let record = self.types().record_mut(ty).expect("the tag is a record's");
        record.layout = Some(layout);
        record.is_transparent = specifier.attributes.iter().any(|it| matches!(it, Attribute::TransparentUnion));
        Ok(ty)
    }

    fn fields(&mut self, specifiers: &Specifiers, all: &[Declared], fields: &mut Vec<Field>) -> Outcome<()> {
        let place = specifiers.place;
        self.require(specifiers.storage.is_none(), place, "a member cannot have a storage class")?;
        self.require(specifiers.ty.is_some(), place, "a member needs a type")?;
        let base = self.base_type(specifiers)?;
        if all.is_empty() && matches!(&specifiers.ty, Some(TypeSpecifier::Record(record)) if record.tag.is_none()) {
            let requested_alignment = self.requested_alignment(specifiers.attributes.iter())?;
            fields.push(Field { name: None, ty: base, width: None, is_packed: false, requested_alignment, place });
        }
        let checked: Vec<_> = all.iter().filter_map(|declared| self.field(specifiers, base, declared).ok()).collect();
        fields.extend(checked);
        Ok(())
    }

    fn field(&mut self, specifiers: &Specifiers, base: Type, declared: &Declared) -> Outcome<Field> {
        let (declarator, place) = (&declared.declarator, declared.declarator.place);
        let (ty, attributes) =
            (self.declarator_type(specifiers, base, declarator)?, attributes_of(specifiers, declarator));
        let is_variable = self.types().is_variably_modified(ty);
        self.require(!is_variable, place, "a member cannot have an array of variable length in its type")?;
        if !matches!(self.types().as_array(ty), Some((_, Length::Unknown))) {
            self.constant_size(ty, place)?;
        }
        let width = declared.width.as_ref().map(|width| self.constant(width)).transpose()?;
        if let Some(width) = width {
            let integer = self.types().as_integer(ty);
            self.require(integer.is_some(), place, "a bit-field needs an integer type")?;
            let widest = if integer == Some(Integer::Bool) { 1 } else { self.constant_size(ty, place)? * 8 };
            if !(i128::from(declarator.name.is_some())..=widest.into()).contains(&width) {
                return self.error(place, format!("a bit-field of type {} has from 1 to {widest} bits", self.show(ty)));
            }
        }
        let (name, width) = (declarator.name.map(|it| it.name), width.map(|width| width as u32));
        let requested_alignment = self.requested_alignment(attributes.clone())?;
        Ok(Field { name, ty, width, is_packed: is_packed(attributes), requested_alignment, place })
    }

    fn check_fields(&mut self, kind: RecordKind, fields: &[Field]) {
        let mut seen = FxHashSet::default();
        for (position, field) in fields.iter().enumerate() {
            let names = field.name.map_or_else(|| self.member_names(field.ty), |name| vec![name]);
            if let Some(name) = names.into_iter().find(|&name| !seen.insert(name)) {
                let _: Outcome<()> =
                    self.error(field.place, format!("there is already a member `{}`", self.text(name)));
            }
            let may_be_flexible = kind == RecordKind::Structure && position > 0 && position + 1 == fields.len();
            let is_right = may_be_flexible || self.types().is_complete(field.ty);
            let _: Result<(), Reported> = self.require(
                is_right,
                field.place,
                "an array with no length has to come last, after other members of a `struct`",
            );
        }
    }

    /// The names of a record's members, with those of the members that have no names.
    pub(in crate::check) fn member_names(&self, record: Type) -> Vec<Name> {
        let members = self.program.types.layout(record).into_iter().flat_map(|layout| &layout.members);
        members.flat_map(|member| member.name.map_or_else(|| self.member_names(member.ty), |name| vec![name])).collect()
    }
}
