//! Takes a program's static data; gives it as the description's `loc` and `bss` patterns spell it.

use super::Printer;
use crate::Error;
use crate::ir::{Data, Datum, Type};
use crate::machine::{ByteOrder, Directive};
use crate::select::Form;

/// Data of this size or more is aligned for the widest vectors.
const LARGE: u64 = 64;
const VECTOR_ALIGNMENT: u32 = 32;
/// The most zero bytes that are written out one by one, on a machine that cannot reserve them.
const MOST_ZEROS: u64 = 1 << 24;

/// Prints the initialised data, then the rest.
pub(crate) fn print_data(printer: &mut Printer<'_, '_>, data: &[&Data]) -> Result<(), Error> {
    let pointer = printer.trees.pointer();
    let (mut zeroed, mut initialised) = (Vec::new(), Vec::new());
    for &data in data {
        let roots = [printer.trees.address(data.symbol), printer.trees.integer(data.bytes(pointer) as i64, pointer)];
        if data.bytes(pointer) > pointer.with_sign(true).highest() as u64 {
            return Err(Error::Limit(format!(
                "{} is too large for this machine",
                printer.unit.program.symbol_name(data.symbol)
            )));
        }
        let is_reservable = data.items.iter().all(|item| matches!(item, Datum::Zeros(_)))
            && printer.selector.covers(printer.trees, &crate::select::Subject::statement(Form::Reserve, &roots));
        if is_reservable { zeroed.push((data, roots)) } else { initialised.push(data) }
    }
    let alignment = |data: &Data| data.alignment.max(if data.bytes(pointer) >= LARGE { VECTOR_ALIGNMENT } else { 1 });
    let directives = &printer.selector.model.machine.assembler.directives;
    let align_zeroed =
        if directives.contains_key(&Directive::AlignZeroed) { Directive::AlignZeroed } else { Directive::Align };
    if !initialised.is_empty() {
        printer.directive(Directive::Data, "");
    }
    for data in initialised {
        printer.align(Directive::Align, alignment(data));
        let address = printer.trees.address(data.symbol);
        printer.label(address)?;
        data.items.iter().try_for_each(|item| printer.datum(item))?;
    }
    if !zeroed.is_empty() {
        printer.directive(Directive::Zeroed, "");
    }
    for (data, roots) in zeroed {
        printer.align(align_zeroed, alignment(data));
        printer.try_plain(Form::Reserve, &roots);
    }
    Ok(())
}

impl Printer<'_, '_> {
    fn align(&mut self, directive: Directive, alignment: u32) {
        if alignment > 1 {
            self.directive(directive, &alignment.to_string());
        }
    }

    fn datum(&mut self, item: &Datum) -> Result<(), Error> {
        match *item {
            Datum::Bytes(ref bytes) => bytes.iter().try_for_each(|&byte| self.integer(byte.into(), Type::UINT8)),
            Datum::Zeros(bytes) if bytes > MOST_ZEROS => {
                Err(Error::Undeclared("a pattern that means `bss(label, bytes)`".to_owned()))
            }
            Datum::Zeros(bytes) => (0..bytes).try_for_each(|_| self.integer(0, Type::UINT8)),
            Datum::Integer(value, ty) => self.integer(value, ty),
            Datum::Real(value, ty) => {
                let literal = self.trees.real(value, ty);
                let bits = if ty == Type::IEEE32 { (value as f32).to_bits().into() } else { value.to_bits() as i64 };
                // Assemblers agree on ordinary numbers only, so the others go as their bits.
                let is_ordinary = if ty == Type::IEEE32 { (value as f32).is_normal() } else { value.is_normal() };
                if is_ordinary && self.try_plain(Form::Plant, &[literal]) {
                    Ok(())
                } else {
                    self.integer(bits, ty.with_sign(false))
                }
            }
            Datum::Address(symbol) => {
                let address = self.trees.address(symbol);
                self.required(Form::Plant, &[address], "a pattern that means `loc` of a label")
            }
        }
    }

    /// Plants an integer, in halves if no pattern takes it whole.
    fn integer(&mut self, value: i64, ty: Type) -> Result<(), Error> {
        for ty in [ty, ty.with_sign(!ty.is_signed())] {
            let literal = self.trees.integer(value, ty);
            if self.try_plain(Form::Plant, &[literal]) {
                return Ok(());
            }
        }
        let half = Type::integer(ty.bits() / 2, false)
            .ok_or_else(|| Error::Undeclared("a pattern that means `loc` of a byte".to_owned()))?;
        let mut halves = [value, value >> half.bits()];
        if self.selector.model.machine.convention.byte_order == ByteOrder::Big {
            halves.reverse();
        }
        halves.into_iter().try_for_each(|part| self.integer(part, half))
    }
}
