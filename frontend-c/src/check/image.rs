//! Takes the initialiser of an object with static storage; gives the bytes and addresses that the object starts with.

use ilcg_runtime::ByteOrder;

use super::Checker;
use crate::parse::syntax::Initialiser;
use crate::report::Outcome;
use crate::typed::{Definition, Expression, Form, GlobalId, Image, Piece, PieceValue, Position, Type};

impl Image {
    fn write(&mut self, offset: u64, bytes: impl Iterator<Item = u8>, address_bytes: u64) {
        let bytes: Vec<u8> = bytes.collect();
        let (start, end) = (offset as usize, offset as usize + bytes.len());
        self.bytes.resize(self.bytes.len().max(end), 0);
        self.bytes[start..end].copy_from_slice(&bytes);
        let overwritten = self.addresses.range((offset + 1).saturating_sub(address_bytes)..end as u64);
        for offset in overwritten.map(|(&offset, _)| offset).collect::<Vec<u64>>() {
            self.addresses.remove(&offset);
        }
    }

    /// Bit-fields fill a byte from its low end on a little-endian machine, and otherwise from its high end.
    fn write_field(&mut self, start: u128, width: u32, value: i128, order: ByteOrder) {
        self.bytes.resize(self.bytes.len().max((start + u128::from(width)).div_ceil(8) as usize), 0);
        for index in 0..width {
            let bit = start + u128::from(index);
            let (from, to) =
                if order == ByteOrder::Little { (index, bit % 8) } else { (width - 1 - index, 7 - bit % 8) };
            let byte = &mut self.bytes[(bit / 8) as usize];
            *byte = (*byte & !(1 << to)) | (((value >> from) as u8 & 1) << to);
        }
    }
}

impl Checker<'_> {
    /// The object's first value, and its type with any missing length filled in.
    pub(super) fn static_initialiser(&mut self, ty: Type, initialiser: &Initialiser) -> Outcome<(Type, Image)> {
        let ((ty, pieces), mut image) = (self.initialiser(ty, initialiser)?, Image::default());
        self.write_pieces(&pieces, Position::default(), &mut image).map(|()| (ty, image))
    }

    fn write_pieces(&mut self, pieces: &[Piece], outer: Position, image: &mut Image) -> Outcome<()> {
        let address_bytes = self.types().target.pointer.bytes().into();
        for Piece { position, value } in pieces {
            let position = outer.then(*position);
            match value {
                PieceValue::Bytes(bytes) => image.write(position.byte(), bytes.iter().copied(), address_bytes),
                PieceValue::Expression(value) => self.write_value(value, position, image)?,
            }
        }
        Ok(())
    }

    fn write_value(&mut self, value: &Expression, position: Position, image: &mut Image) -> Outcome<()> {
        let (types, offset) = (&self.program.types, position.byte());
        let (target, held, size) =
            (&types.target, types.ir_type(value.ty), types.bytes(value.ty).expect("a value has a size"));
        let address_bytes = target.pointer.bytes().into();
        let object = if let Form::Read(object) = &*value.form { Some(&*object.form) } else { None };
        match (&*value.form, object, self.constant_address(value), position.width) {
            (Form::Real(real), ..) => image.write(offset, target.bytes_of(real.bits(held), size), address_bytes),
            (_, _, Some((None, number)), Some(width)) => {
                image.write_field(position.bit, width, number, target.byte_order)
            }
            (_, _, Some((None, number)), None) => {
                image.write(offset, target.bytes_of(number as u128, size), address_bytes)
            }
            (_, _, Some((Some(global), distance)), None) => {
                image.write(offset, target.bytes_of(0, size), address_bytes);
                image.addresses.insert(offset, (global, target.pointer.with_sign(true).wrap(distance as i64)));
            }
            // As in gcc, a compound literal and a `const` object count as constants.
            (_, Some(Form::Initialised(_, pieces)), _, None) => {
                image.write(offset, (0..size).map(|_| 0), address_bytes);
                return self.write_pieces(pieces, position, image);
            }
            (_, Some(&Form::Global(global)), _, None) if self.constant_image(global).is_some() => {
                let source = self.constant_image(global).expect("that was just seen");
                image.write(
                    offset,
                    source.bytes.iter().copied().chain(std::iter::repeat(0)).take(size as usize),
                    address_bytes,
                );
                image
                    .addresses
                    .extend(source.addresses.range(..size).map(|(inner, &address)| (offset + inner, address)));
            }
            _ => {
                return self
                    .error(value.place, "this is not a constant, as the first value of a static object has to be");
            }
        }
        Ok(())
    }

    fn constant_image(&self, global: GlobalId) -> Option<&Image> {
        let qualifiers = self.program[global].ty.qualifiers;
        let is_constant = (qualifiers.is_const && !qualifiers.is_volatile) || self.compound_literals.contains(&global);
        if let Some(Definition::Object(image)) = &self.program[global].definition {
            is_constant.then_some(image)
        } else {
            None
        }
    }
}
