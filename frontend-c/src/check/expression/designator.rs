//! Takes names, subscripts, members and compound literals; gives the objects that they stand for.

use super::sequence;
use crate::check::Checker;
use crate::check::scope::Binding;
use crate::parse::syntax::{self, Designator, Identifier, Initialiser, TypeName};
use crate::report::{Outcome, Reported};
use crate::token::{Name, Place};
use crate::typed::{
    Binary, Expression, Form, GlobalId, Linkage, Member, Piece, PieceValue, Position, Type, alignment_at,
};

impl Checker<'_> {
    pub(super) fn named(&mut self, name: Name, place: Place) -> Outcome<Expression> {
        match self.scopes.binding(name) {
            Some(Binding::Constant(value, ty)) => Ok(Expression::new(Form::Integer(value), ty, place)),
            Some(Binding::Linked(global, ty)) => Ok(self.global(global, ty, place)),
            Some(Binding::Static(global)) => Ok(self.global(global, self.program[global].ty, place)),
            Some(Binding::Local(local)) => Ok(self.local(local, place)),
            Some(Binding::Dynamic(address, ty)) => {
                Ok(Expression::new(Form::Dereference(self.read(self.local(address, place))?), ty, place))
            }
            Some(Binding::Typedef(_)) => self.error(place, format!("`{}` is a type, not a value", self.text(name))),
            Some(Binding::Faulty) => Err(Reported),
            None if matches!(self.text(name), "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                let function = self.function.as_ref().map_or("", |function| self.text(function.name)).to_owned();
                Ok(self.constant_text(&function, place))
            }
            None => {
                let error = place.error(format!("`{}` is not declared", self.text(name)));
                let error = error.suggest(self.text(name), self.scopes.visible().map(|known| self.text(known)));
                self.bind_faulty(Some(Identifier { name, place }));
                self.fail(error)
            }
        }
    }

    pub(super) fn global(&mut self, global: GlobalId, ty: Type, place: Place) -> Expression {
        self.program[global].first_use.get_or_insert(place);
        Expression::new(Form::Global(global), ty, place)
    }

    pub(super) fn dereference(&mut self, pointer: Expression, place: Place) -> Outcome<Expression> {
        let Some(ty) = self.types().pointee(pointer.ty) else { return self.mismatch("a pointer", &pointer) };
        Ok(Expression::new(Form::Dereference(pointer), ty, place))
    }

    pub(super) fn address_of(&mut self, object: Expression, place: Place) -> Outcome<Expression> {
        self.require(object.whole().is_designator(), place, "only an object or a function has an address")?;
        self.require(object.width().is_none(), place, "a bit-field has no address")?;
        let is_register = matches!(*object.whole().form, Form::Local(local) if self.program[local].is_register);
        self.require(!is_register, place, "a `register` variable has no address")?;
        let ty = self.types().pointer_to(object.ty);
        Ok(self.address(object, ty))
    }

    /// An object's address as a pointer of this type.
    pub(super) fn address(&mut self, object: Expression, ty: Type) -> Expression {
        let place = object.place;
        if let Form::Local(local) | Form::Initialised(local, _) = *object.whole().form {
            self.program[local].is_addressed = true;
        }
        Expression::new(Form::Address(object), ty, place)
    }

    pub(super) fn element(
        &mut self,
        array: &syntax::Expression,
        index: &syntax::Expression,
        place: Place,
    ) -> Outcome<Expression> {
        let (array, index) = (self.value(array), self.value(index));
        let (array, index) = (array?, index?);
        let (array, index) = if self.types().pointee(index.ty).is_some() { (index, array) } else { (array, index) };
        if self.types().pointee(array.ty).is_none() {
            return self.mismatch("an array or a pointer", &array);
        } else if !self.types().is_integer(index.ty) {
            return self.mismatch("an integer", &index);
        }
        self.binary(Binary::Add, array, index, place).and_then(|address| self.dereference(address, place))
    }

    pub(super) fn pointed_member(
        &mut self,
        pointer: &syntax::Expression,
        name: Identifier,
        place: Place,
    ) -> Outcome<Expression> {
        let pointer = self.value(pointer)?;
        if self.types().record(pointer.ty).is_some() {
            let error = place.error(format!("`->` needs a pointer, but this is {}", self.show(pointer.ty)));
            return self.fail(error.hint("use `.`"));
        }
        self.dereference(pointer, place).and_then(|record| self.member(record, name))
    }

    pub(super) fn member(&mut self, record: Expression, name: Identifier) -> Outcome<Expression> {
        let path = self.member_path(record.ty, name)?;
        Ok(path.into_iter().fold(record, |record, (_, member)| self.part(record, member, name.place)))
    }

    /// A member has the qualifiers of its record, and no better alignment than its place there gives it.
    fn part(&mut self, record: Expression, member: Member, place: Place) -> Expression {
        let types = self.types();
        let alignment = alignment_at(types.alignment(record.ty), member.position.byte());
        let mut ty = types.qualified(member.ty, record.ty.qualifiers);
        if member.position.width.is_none() && alignment < types.alignment(ty) {
            ty = types.aligned(ty, alignment);
        }
        Expression::new(Form::Member(record, member.position), ty, place)
    }

    /// The members, each with its index, that lead through those without names to the one with this name.
    pub(in crate::check) fn member_path(&mut self, record: Type, name: Identifier) -> Outcome<Vec<(usize, Member)>> {
        if let Some(path) = self.find_member(record, name.name) {
            return Ok(path);
        }
        let (shown, text, types) = (self.show(record), self.text(name.name), &self.program.types);
        let error = name.place.error(format!("{shown} has no member `{text}`"));
        let error = match (types.record(record), types.pointee(record).and_then(|it| types.record(it))) {
            (Some(_), _) if !types.is_complete(record) => error.note("it has been declared, but not defined"),
            (_, Some(_)) => error.hint("use `->` on a pointer"),
            _ => error.suggest(text, self.member_names(record).into_iter().map(|known| self.text(known))),
        };
        self.fail(error)
    }

    fn find_member(&self, record: Type, name: Name) -> Option<Vec<(usize, Member)>> {
        self.program.types.layout(record)?.members.iter().enumerate().find_map(|(index, &member)| match member.name {
            Some(own) => (own == name).then(|| vec![(index, member)]),
            None => Some([vec![(index, member)], self.find_member(member.ty, name)?].concat()),
        })
    }

    /// `offsetof`, as the address of a member of the object at 0.
    pub(super) fn offset_of(
        &mut self,
        name: &TypeName,
        designators: &[Designator],
        place: Place,
    ) -> Outcome<Expression> {
        let ty = self.type_name(name)?;
        let null = Expression::new(Form::Integer(0), self.types().pointer_to(ty), place);
        let mut part = self.dereference(null, place)?;
        for designator in designators {
            part = match designator {
                Designator::Member(name) => self.member(part, *name)?,
                Designator::Index(index, last) => {
                    let is_array = self.types().as_array(part.ty).is_some();
                    self.require(is_array && last.is_none(), index.place, "this needs an array and one subscript")?;
                    let (array, index) = (self.read(part)?, self.integer_value(index)?);
                    self.binary(Binary::Add, array, index, place)
                        .and_then(|address| self.dereference(address, place))?
                }
            };
        }
        let (address, size) = (self.address_of(part, place)?, self.types().size());
        Ok(self.convert(address, size))
    }

    pub(super) fn compound_literal(
        &mut self,
        name: &TypeName,
        initialiser: &Initialiser,
        place: Place,
    ) -> Outcome<Expression> {
        let outer = self.lengths.len();
        let ty = self.type_name(name)?;
        let lengths = self.lengths.split_off(outer.min(self.lengths.len()));
        if self.function.is_none() {
            let symbol = self.names.name("literal");
            let global = self.new_global(symbol, ty, Linkage::Internal, place);
            self.define_object(global, Some(initialiser), place)?;
            self.compound_literals.insert(global);
            return Ok(self.global(global, self.program[global].ty, place));
        }
        let local = self.new_local(ty);
        let object = self.initialised(local, initialiser, place)?;
        if lengths.is_empty() {
            return Ok(object);
        }
        let address = self.address_of(object, place)?;
        self.dereference(lengths.into_iter().rev().fold(address, |value, length| sequence(length, value)), place)
    }

    /// The union whose member of this type has this value.
    pub(super) fn in_union(&mut self, ty: Type, value: Expression) -> Outcome<Expression> {
        let (local, place) = (self.new_local(ty), value.place);
        let piece = Piece { position: Position::default(), value: PieceValue::Expression(value) };
        self.read(Expression::new(Form::Initialised(local, vec![piece]), ty, place))
    }
}
