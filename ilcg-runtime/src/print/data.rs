//! Takes a program's static data; gives it as the description's `loc` and `bss` patterns spell it.

use super::Printer;
use crate::Error;
use crate::ir::{Data, Datum, Type};
use crate::machine::{ByteOrder, Directive};
use crate::order::sort_by_rank;
use crate::placement;
use crate::select::{Form, Subject};

/// The fewest zero bytes in a row that are planted together.
const LONG_RUN: u64 = 16;
/// The most zero bytes in one directive, since an assembler may count them in a signed 32-bit integer.
const LARGEST_PIECE: u64 = i32::MAX as u64;
/// The most zero bytes that are written out one by one, on a machine that has no other way.
const MOST_ZEROS: u64 = 1 << 24;

/// Prints the initialised data, then the rest, with what is out of the code's reach last.
pub(crate) fn print_data(printer: &mut Printer<'_, '_>, data: &[&Data]) -> Result<(), Error> {
    let (pointer, machine) = (printer.trees.pointer(), &printer.selector.model.machine);
    placement::check_sizes(machine, &printer.unit.program, data)?;
    let has = |directive: Directive| machine.assembler.directives.contains_key(&directive);
    let (mut zeroed, mut initialised) = (Vec::new(), Vec::new());
    for &data in data {
        let roots = [printer.trees.address(data.symbol), printer.trees.integer(data.bytes(pointer) as i64, pointer)];
        let is_reservable = placement::is_zeroed(data, pointer)
            && ((has(Directive::Zeroed) && has(Directive::Zeros))
                || printer.selector.covers(printer.trees, &Subject::statement(Form::Reserve, &roots)));
        if is_reservable { zeroed.push((data, roots)) } else { initialised.push(data) }
    }
    sort_by_rank(&mut zeroed, |(data, _)| printer.unit.pointer_to(data.symbol).is_some());
    if !initialised.is_empty() {
        printer.directive(Directive::Data, "");
    }
    for data in initialised {
        printer.align(Directive::Align, placement::alignment(data, pointer));
        let address = printer.trees.address(data.symbol);
        printer.label(address)?;
        printer.items(&data.items)?;
    }
    if !zeroed.is_empty() {
        printer.directive(Directive::Zeroed, "");
    }
    let align_zeroed = if has(Directive::AlignZeroed) { Directive::AlignZeroed } else { Directive::Align };
    for (data, roots) in zeroed {
        printer.align(align_zeroed, placement::alignment(data, pointer));
        let is_in_pieces = data.bytes(pointer) > LARGEST_PIECE && has(Directive::Zeros);
        if is_in_pieces || !printer.try_plain(Form::Reserve, &roots) {
            printer.label(roots[0])?;
            printer.zeros_by_directive(data.bytes(pointer));
        }
    }
    Ok(())
}

impl Printer<'_, '_> {
    fn align(&mut self, directive: Directive, alignment: u32) {
        if alignment > 1 {
            self.directive(directive, &alignment.to_string());
        }
    }

    /// Plants the items, with each long run of zeros as one.
    fn items(&mut self, items: &[Datum]) -> Result<(), Error> {
        let pointer = self.trees.pointer();
        for run in items.chunk_by(|first, second| first.is_zero() && second.is_zero()) {
            let bytes = run.iter().map(|item| item.bytes(pointer)).sum();
            if bytes >= LONG_RUN && run[0].is_zero() {
                self.zeros(bytes)?;
            } else {
                run.iter().try_for_each(|item| self.datum(item))?;
            }
        }
        Ok(())
    }

    fn zeros_by_directive(&mut self, mut bytes: u64) {
        while bytes > 0 {
            self.directive(Directive::Zeros, &bytes.min(LARGEST_PIECE).to_string());
            bytes = bytes.saturating_sub(LARGEST_PIECE);
        }
    }

    fn zeros(&mut self, bytes: u64) -> Result<(), Error> {
        if bytes >= LONG_RUN && self.selector.model.machine.assembler.directives.contains_key(&Directive::Zeros) {
            self.zeros_by_directive(bytes);
        } else if bytes > MOST_ZEROS {
            let what = format!(
                "how to plant {bytes} zeros: see `directive zeros`, and patterns that mean `bss(label, bytes)`"
            );
            return Err(Error::Undeclared(what));
        } else if bytes > 0 {
            let start = self.text.len();
            self.integer(0, Type::UINT8)?;
            let rest = self.text[start..].repeat(bytes as usize - 1);
            self.text.push_str(&rest);
        }
        Ok(())
    }

    fn datum(&mut self, item: &Datum) -> Result<(), Error> {
        match *item {
            Datum::Bytes(ref bytes) => {
                bytes.chunk_by(|&first, &second| first == 0 && second == 0).try_for_each(|run| match run[0] {
                    0 => self.zeros(run.len() as u64),
                    byte => self.integer(byte.into(), Type::UINT8),
                })
            }
            Datum::Zeros(bytes) => self.zeros(bytes),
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
