//! Takes what needs static memory; gives its symbol, adding the data to the output when it is first asked for.

use std::rc::Rc;

use ilcg_runtime::ir::{Data, Datum, Linkage, Symbol, Type};

use super::Unit;
use crate::typed::{self, Constant, Expression, Kind, Layout, Role, SET_WORDS, TypeId, VariableId};

/// Arrays of at least this size are aligned to it, for the sake of vector loads and stores.
const VECTOR_ALIGNMENT: u32 = 32;

/// The number of references to a block that is never freed.
const UNCOUNTED: i64 = -1;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Static {
    Variable(VariableId),
    /// A text constant, laid out as a string.
    Text(Rc<[u8]>),
    /// A text constant, after the end of a counted block's header.
    CountedText(Rc<[u8]>),
    /// The library's list of `Part`s for a type.
    CountedParts(TypeId),
    Set([u32; SET_WORDS]),
    /// The first of the disposed heap blocks of this size.
    FreeList(u64),
    /// The number of the label that a non-local `goto` is on its way to, or 0.
    GotoLabel,
    /// The frame in which that label is to be reached.
    GotoFrame,
}

/// The alignment that a variable is given, which may be more than it needs.
pub fn generous_alignment(layout: Layout) -> u32 {
    if layout.bytes >= VECTOR_ALIGNMENT.into() { VECTOR_ALIGNMENT } else { layout.alignment }
}

fn with_length(text: &[u8]) -> Datum {
    Datum::Bytes([&[u8::try_from(text.len()).unwrap_or(u8::MAX)], text].concat())
}

fn set_words(words: &[u32]) -> impl Iterator<Item = Datum> {
    words.iter().map(|&word| Datum::Integer(word.into(), Type::UINT32))
}

/// The same bytes, with each run of items that are zero as one item.
fn with_zeros_joined(items: Vec<Datum>) -> Vec<Datum> {
    let mut joined = Vec::new();
    for item in items {
        let zeros = match &item {
            Datum::Zeros(bytes) => Some(*bytes),
            Datum::Integer(0, ty) => Some(ty.bytes().into()),
            Datum::Real(real, ty) if real.to_bits() == 0 => Some(ty.bytes().into()),
            Datum::Bytes(bytes) if bytes.iter().all(|&byte| byte == 0) => Some(bytes.len() as u64),
            _ => None,
        };
        match (zeros, joined.last_mut()) {
            (Some(0), _) => {}
            (Some(more), Some(Datum::Zeros(bytes))) => *bytes += more,
            _ => joined.push(zeros.map_or(item, Datum::Zeros)),
        }
    }
    joined
}

impl Unit<'_> {
    pub(super) fn data(&mut self, wanted: Static) -> Symbol {
        if let Some(&symbol) = self.statics.get(&wanted) {
            return symbol;
        }
        let program = self.program;
        let zero = |name, ty: Type| (name, ty.bytes(), vec![Datum::Zeros(ty.bytes().into())]);
        let (name, alignment, items) = match &wanted {
            Static::Variable(variable) => {
                let variable = &program[*variable];
                let layout = program.types.layout(variable.ty);
                let values = if let Role::Static(values) = &variable.role { &values[..] } else { &[] };
                (
                    variable.name.as_str(),
                    self.alignment(generous_alignment(layout)),
                    self.contents(values, layout.bytes),
                )
            }
            Static::Text(text) => ("text", 1, vec![with_length(text)]),
            Static::CountedText(text) => {
                let header = [UNCOUNTED, text.len() as i64].map(|field| Datum::Integer(field, self.offset_type()));
                let characters = Datum::Bytes([text, &[0][..]].concat());
                ("text", self.offset_type().bytes(), header.into_iter().chain([characters]).collect())
            }
            Static::CountedParts(ty) => ("parts", self.output.pointer().bytes(), self.part_list(*ty)),
            Static::Set(words) => ("set", Type::UINT32.bytes(), set_words(words).collect()),
            Static::FreeList(_) => zero("free", self.output.pointer()),
            Static::GotoLabel => zero("goto_label", Type::INT32),
            Static::GotoFrame => zero("goto_frame", self.output.pointer()),
        };
        let symbol = self.output.symbol(name, Linkage::Private);
        self.output.data.push(Data::new(symbol, alignment, items));
        self.statics.insert(wanted, symbol);
        symbol
    }

    /// The long string with these characters, as a symbol and an offset. The empty one is nil.
    pub(super) fn counted_text(&mut self, text: &Rc<[u8]>) -> Option<(Symbol, u64)> {
        let header = 2 * u64::from(self.offset_type().bytes());
        (!text.is_empty()).then(|| (self.data(Static::CountedText(text.clone())), header))
    }

    /// Four words for each run of counted parts: its offset, count and stride, and the list for each, or nil if each is
    /// itself a reference. A count of 0 ends the list.
    fn part_list(&mut self, ty: TypeId) -> Vec<Datum> {
        let (types, pointer) = (&self.program.types, self.output.pointer());
        let runs = match types.get(ty) {
            typed::Type::Record(record) => record.fields.iter().map(|field| (field.offset, 1, field.ty)).collect(),
            &typed::Type::Array { index, element } => vec![(0, types.range(index).count(), element)],
            _ => vec![(0, 1, ty)],
        };
        let mut items = Vec::new();
        for (offset, count, part) in runs.into_iter().filter(|run| types.holds_counted(run.2)) {
            items.extend([offset, count, types.layout(part).bytes].map(|word| Datum::Integer(word as i64, pointer)));
            items.push(match types.is_counted(part) {
                true => Datum::Integer(0, pointer),
                false => Datum::Address(self.data(Static::CountedParts(part))),
            });
        }
        items.push(Datum::Zeros(2 * u64::from(pointer.bytes())));
        items
    }

    /// Constants at their offsets, with zeros around them.
    fn contents(&mut self, values: &[(u64, Expression)], bytes: u64) -> Vec<Datum> {
        let (mut items, mut end) = (Vec::new(), 0);
        for (offset, value) in values {
            items.extend((*offset > end).then(|| Datum::Zeros(offset - end)));
            end = offset + self.constant(value, &mut items);
        }
        items.extend((bytes > end || items.is_empty()).then(|| Datum::Zeros((bytes - end).max(1))));
        with_zeros_joined(items)
    }

    /// Adds a constant's items, and gives their size.
    fn constant(&mut self, value: &Expression, items: &mut Vec<Datum>) -> u64 {
        let (types, stored) = (&self.program.types, self.stored_type(value.ty));
        match (&value.kind, types.get(value.ty)) {
            (Kind::Constant(Constant::Ordinal(ordinal)), _) => items.push(Datum::Integer(*ordinal, stored)),
            (Kind::Constant(Constant::Real(real)), _) => items.push(Datum::Real(*real, stored)),
            (Kind::Routine(routine), _) => items.push(Datum::Address(self.routine(*routine))),
            (Kind::Constant(Constant::Set(bits)), typed::Type::Set { words, .. }) => {
                items.extend(set_words(&bits[..*words]));
                return types.layout(value.ty).bytes;
            }
            (Kind::Constant(Constant::Text(text)), typed::Type::LongString | typed::Type::Pointer(_)) => {
                let start = self.counted_text(text).map(|(symbol, offset)| Datum::Displaced(symbol, offset as i64));
                items.push(start.unwrap_or(Datum::Integer(0, stored)));
            }
            (Kind::Constant(Constant::Text(text)), ty) => {
                let is_string = matches!(ty, typed::Type::String { .. });
                items.push(if is_string { with_length(text) } else { Datum::Bytes(text.to_vec()) });
                return text.len() as u64 + u64::from(is_string);
            }
            _ => return 0,
        }
        stored.bytes().into()
    }
}
