//! Takes objects and values; gives them read, promoted or converted.

use crate::check::Checker;
use crate::report::Outcome;
use crate::token::Place;
use crate::typed::{Expression, Form, Integer, Kind, RecordKind, Type};

impl Checker<'_> {
    /// The value of an object. That of an array or a function is its address.
    pub(in crate::check) fn read(&mut self, object: Expression) -> Outcome<Expression> {
        let (ty, place, width) = (object.ty, object.place, object.width());
        let pointee = match *self.types().kind(ty) {
            Kind::Array(element, _) => element,
            Kind::Function(_) => ty,
            _ if !object.is_designator() => return Ok(object),
            Kind::Void => return Ok(Expression::new(Form::Convert(object), ty.bare(), place)),
            _ => {
                self.constant_size(ty, place)?;
                return Ok(self.widen_field(Expression::new(Form::Read(object), ty.bare(), place), width));
            }
        };
        let pointer = self.types().pointer_to(pointee);
        Ok(self.address(object, pointer))
    }

    /// The value of a bit-field is an `int` if that can hold it, whatever the field's type.
    pub(super) fn widen_field(&mut self, value: Expression, width: Option<u32>) -> Expression {
        let types = self.types();
        let (Some(width), Some(integer)) = (width, types.as_integer(value.ty)) else { return value };
        let highest = (1i128 << (width - u32::from(types.is_signed(integer)))) - 1;
        match [Integer::Int, Integer::UnsignedInt].into_iter().find(|&it| types.holds(it, highest)) {
            Some(Integer::UnsignedInt) if types.is_signed(integer) => value,
            Some(promoted) => {
                let promoted = types.integer(promoted);
                self.convert(value, promoted)
            }
            None => value,
        }
    }

    /// Converts a scalar to another scalar type, or anything to `void`. A record keeps its value.
    pub(in crate::check) fn convert(&mut self, value: Expression, ty: Type) -> Expression {
        let (ty, place) = (ty.bare(), value.place);
        if value.ty == ty {
            return value;
        }
        let form = self.converted_constant(&value, ty).unwrap_or(Form::Convert(value));
        Expression::new(form, ty, place)
    }

    pub(in crate::check) fn promote(&mut self, value: Expression) -> Expression {
        let ty = self.types().promoted(value.ty);
        self.convert(value, ty)
    }

    pub(super) fn cast(&mut self, value: Expression, ty: Type, place: Place) -> Outcome<Expression> {
        let types = self.types();
        let mixes = |real: Type, pointer: Type| types.as_real(real).is_some() && types.pointee(pointer).is_some();
        let are_scalars =
            types.is_scalar(ty) && types.is_scalar(value.ty) && !mixes(ty, value.ty) && !mixes(value.ty, ty);
        if are_scalars || types.is_void(ty) || (types.record(ty).is_some() && ty.bare() == value.ty) {
            return Ok(Expression { place, ..self.convert(value, ty) });
        }
        let is_union = types.record(ty).is_some_and(|record| record.kind == RecordKind::Union);
        let members = types.layout(ty).filter(|_| is_union).map(|layout| layout.members.clone()).unwrap_or_default();
        if members.iter().any(|it| it.position.width.is_none() && types.are_compatible(it.ty.bare(), value.ty)) {
            return self.in_union(ty, value);
        }
        self.error(place, format!("{} cannot be cast to {}", self.show(value.ty), self.show(ty)))
    }

    /// Whether it is a null pointer constant.
    pub(super) fn is_null(&mut self, value: &Expression) -> bool {
        value.integer() == Some(0) && (self.types().is_integer(value.ty) || value.ty == self.types().void_pointer())
    }
}
