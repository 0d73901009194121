//! Takes static data and jump tables; gives them as uses of the description's `loc` and `bss` patterns.

use rustc_hash::FxHashMap;

use super::describe::{plain, required};
use crate::code::finished::{Argument, Finished, Item, Use};
use crate::error::Error;
use crate::evaluate::Value;
use crate::ir::{Data, Datum, Label, Linkage, Program, Symbol, Tree, Trees, Type};
use crate::lower::globals::Globals;
use crate::lower::placement;
use crate::machine::{ByteOrder, Directive};
use crate::matcher::{Form, Model, RegisterNames, Selector, Subject};

/// The fewest zero bytes in a row that are planted together.
const LONG_RUN: u64 = 16;
/// The most zero bytes in one directive, since an assembler may count them in a signed 32-bit integer.
const LARGEST_PIECE: u64 = i32::MAX as u64;
/// The most zero bytes that are written out one by one, on a machine that has no other way.
const MOST_ZEROS: u64 = 1 << 24;

/// Plants data, and remembers the use of a pattern for each literal, since most of them recur.
struct Planter<'a, 'model> {
    selector: &'a mut Selector<'model>,
    trees: &'a mut Trees,
    finished: Finished,
    literals: FxHashMap<Tree, Option<Use>>,
    /// The program, if what it exports may be moved by the dynamic linker.
    shared: Option<&'a Program>,
}

/// A procedure's jump tables, each with the labels that it holds.
pub(crate) fn jump_tables(
    selector: &mut Selector<'_>,
    trees: &mut Trees,
    tables: &[(Symbol, Vec<Label>)],
) -> Result<Finished, Error> {
    let mut planter = Planter::new(selector, trees);
    for (symbol, entries) in tables {
        planter.directive(Directive::Align, planter.trees.pointer().bytes().into());
        planter.label(*symbol)?;
        for &entry in entries {
            let address = planter.trees.label_address(entry);
            planter.address(address)?;
        }
    }
    Ok(planter.finished)
}

/// The initialised data, and then what the assembler can reserve without planting it.
pub(crate) fn data(model: &Model, names: &RegisterNames, globals: &Globals, data: &[&Data]) -> Result<Finished, Error> {
    let (pointer, machine) = (model.pointer, &model.machine);
    placement::check_sizes(machine, &globals.program, data)?;
    let (mut selector, mut trees) = (Selector::new(model, names), Trees::new(pointer));
    let mut planter = Planter::new(&mut selector, &mut trees);
    planter.shared = (globals.is_position_independent).then_some(&globals.program);
    let has = |directive: Directive| machine.assembler.directives.contains_key(&directive);
    let (mut zeroed, mut initialised) = (Vec::new(), Vec::new());
    for data in placement::in_order(globals, data) {
        let roots = [planter.trees.address(data.symbol), planter.trees.integer(data.bytes(pointer) as i64, pointer)];
        let is_reservable = placement::is_zeroed(data, pointer)
            && ((has(Directive::Zeroed) && has(Directive::Zeros))
                || planter.selector.covers(planter.trees, &Subject::statement(Form::Reserve, &roots)));
        if is_reservable { zeroed.push((data, roots)) } else { initialised.push(data) }
    }
    planter.finished.items.extend((!initialised.is_empty()).then(|| Item::directive(Directive::Data)));
    for data in initialised {
        planter.align(Directive::Align, placement::alignment(data, pointer));
        planter.label(data.symbol)?;
        planter.items(&data.items)?;
    }
    planter.finished.items.extend((!zeroed.is_empty()).then(|| Item::directive(Directive::Zeroed)));
    let align_zeroed = if has(Directive::AlignZeroed) { Directive::AlignZeroed } else { Directive::Align };
    for (data, roots) in zeroed {
        planter.align(align_zeroed, placement::alignment(data, pointer));
        let is_in_pieces = data.bytes(pointer) > LARGEST_PIECE && has(Directive::Zeros);
        match plain(planter.selector, planter.trees, Form::Reserve, &roots, &mut planter.finished) {
            Some(reservation) if !is_in_pieces => planter.finished.items.push(Item::Instruction(reservation)),
            _ => {
                planter.label(data.symbol)?;
                planter.zeros_by_directive(data.bytes(pointer));
            }
        }
    }
    Ok(planter.finished)
}

impl<'a, 'model> Planter<'a, 'model> {
    fn new(selector: &'a mut Selector<'model>, trees: &'a mut Trees) -> Self {
        Planter { selector, trees, finished: Finished::default(), literals: FxHashMap::default(), shared: None }
    }

    fn directive(&mut self, directive: Directive, number: u64) {
        self.finished.items.push(Item::Directive(directive, vec![Argument::Integer(number as i64, Type::UINT64)]));
    }

    fn label(&mut self, symbol: Symbol) -> Result<(), Error> {
        let address = self.trees.address(symbol);
        let label = required(self.selector, self.trees, Form::Label, &[address], &mut self.finished)?;
        self.finished.items.push(Item::Label(label));
        Ok(())
    }

    fn address(&mut self, address: Tree) -> Result<(), Error> {
        let planted = required(self.selector, self.trees, Form::Plant, &[address], &mut self.finished)?;
        self.finished.items.push(Item::Instruction(planted));
        Ok(())
    }

    /// Plants a literal, and gives whether a pattern takes it.
    fn literal(&mut self, literal: Tree) -> bool {
        let find = || plain(self.selector, self.trees, Form::Plant, &[literal], &mut self.finished);
        let planted = *self.literals.entry(literal).or_insert_with(find);
        self.finished.items.extend(planted.map(Item::Instruction));
        planted.is_some()
    }

    fn align(&mut self, directive: Directive, alignment: u32) {
        if alignment > 1 {
            self.directive(directive, alignment.into());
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
            self.directive(Directive::Zeros, bytes.min(LARGEST_PIECE));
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
            self.integer(0, Type::UINT8)?;
            if let (Some(&Item::Instruction(zero)), true) = (self.finished.items.last(), bytes > 1) {
                self.finished.items.push(Item::Repeated(zero, bytes as u32 - 1));
            }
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
            Datum::Real(value, Type::IEEE80) => {
                Value::real(value, Type::IEEE80).lanes().iter().try_for_each(|&lane| self.integer(lane, Type::UINT16))
            }
            Datum::Real(value, ty) => {
                let literal = self.trees.real(value, ty);
                let bits = if ty == Type::IEEE32 { (value as f32).to_bits().into() } else { value.to_bits() as i64 };
                // Assemblers agree on ordinary numbers only, so the others go as their bits.
                let is_ordinary = if ty == Type::IEEE32 { (value as f32).is_normal() } else { value.is_normal() };
                if is_ordinary && self.literal(literal) { Ok(()) } else { self.integer(bits, ty.with_sign(false)) }
            }
            Datum::Address(symbol) => self.symbol(symbol, 0),
            Datum::Displaced(symbol, offset) => self.symbol(symbol, offset),
        }
    }

    /// Plants an address by the pattern for a plain symbol, whose name is then spelt with the offset.
    fn symbol(&mut self, symbol: Symbol, offset: i64) -> Result<(), Error> {
        let (first, address) = (self.finished.arguments.len(), self.trees.address(symbol));
        self.address(address)?;
        let offset = self.trees.pointer().with_sign(true).wrap(offset);
        let is_shared = self.shared.is_some_and(|program| program.linkage(symbol) == Linkage::Exported);
        for argument in self.finished.arguments[first..].iter_mut().filter(|it| **it == Argument::Symbol(symbol)) {
            *argument = if is_shared { Argument::Shared(symbol, offset) } else { Argument::Displaced(symbol, offset) };
        }
        Ok(())
    }

    /// Plants an integer, in halves if no pattern takes it whole.
    fn integer(&mut self, value: i64, ty: Type) -> Result<(), Error> {
        for ty in [ty, ty.with_sign(!ty.is_signed())] {
            let literal = self.trees.integer(value, ty);
            if self.literal(literal) {
                return Ok(());
            }
        }
        let half = Type::integer(ty.bits() / 2, false).ok_or_else(|| {
            Error::Undeclared("a pattern that plants a byte, such as `(uint8 n) means[loc n]`".to_owned())
        })?;
        let mut halves = [value, value >> half.bits()];
        if self.selector.model.machine.convention.byte_order == ByteOrder::Big {
            halves.reverse();
        }
        halves.into_iter().try_for_each(|part| self.integer(part, half))
    }
}
