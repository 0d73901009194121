//! Takes assignments, and values that need an address; gives the stores and copies that put them in place.

use ilcg_runtime::ir::{For, Statement, Tree, Type};

use super::body::Body;
use super::data::Static;
use super::place::{Address, Place};
use super::set::Words;
use super::text::Text;
use crate::typed::{self, Constant, Expression, Kind, TypeId, Types};

/// A copy of more scalars than this is a loop.
const MOST_MOVES: u64 = 8;

/// A value that has been evaluated and waits to be stored.
enum Source {
    Scalar(Tree),
    Set(Words),
    Text(Text),
    /// A routine's code and link.
    Routine([Tree; 2]),
    Block(Address),
}

impl Body<'_, '_> {
    /// As in Free Pascal, a target without calls is found after the value's calls. So is any long string.
    pub fn assignment(&mut self, target: &Expression, value: &Expression) {
        if self.types.holds_counted(target.ty) {
            return self.counted_assignment(target, value);
        }
        if self.append_in_place(target, value) || self.change_one_member(target, value) {
            return;
        }
        if let Kind::Variable(id) = target.kind
            && let Some(&Place::Register(variable)) = self.places.get(&id)
        {
            return self.assign_variable(variable, value);
        }
        let is_value_first = target.ty == TypeId::STRING && value.has_effects && !value.is_place();
        let early = (target.has_calls && !is_value_first).then(|| self.stable_address(target));
        let source = self.source(value, target.ty);
        let address = early.unwrap_or_else(|| self.address(target));
        self.deliver(source, address, target.ty);
    }

    fn assign_variable(&mut self, variable: Tree, value: &Expression) {
        let result = self.scalar(value, self.trees.type_of(variable));
        match (self.code.last_mut(), &value.kind) {
            // A call's result goes straight to its variable, which shows a tail call for what it is.
            (Some(Statement::Assign(temporary, _)), Kind::Call(..)) if *temporary == result => *temporary = variable,
            _ => self.assign(variable, result),
        }
    }

    fn source(&mut self, value: &Expression, ty: TypeId) -> Source {
        match (self.types.get(ty), &value.kind) {
            _ if self.types.is_scalar(ty) => Source::Scalar(self.scalar(value, self.unit.held_type(ty))),
            (typed::Type::Set { .. }, _) => Source::Set(self.set(value)),
            (typed::Type::Routine(_), Kind::Routine(routine)) => Source::Routine(self.routine_value(*routine)),
            (typed::Type::Routine(_), Kind::Constant(_)) => Source::Routine([self.zero(self.pointer()); 2]),
            (typed::Type::Routine(_), Kind::Convert(code)) => {
                Source::Routine([self.scalar(code, self.pointer()), self.zero(self.pointer())])
            }
            (_, Kind::Convert(operand)) if value.ty == ty => Source::Text(self.text(operand)),
            (typed::Type::String { .. }, _) => Source::Text(self.text(value)),
            _ => Source::Block(self.stable_address(value)),
        }
    }

    fn deliver(&mut self, source: Source, address: Address, ty: TypeId) {
        match source {
            Source::Scalar(value) => self.write(Place::Memory(address), ty, value),
            Source::Set(words) => self.store_all(address, &words[..self.word_count(ty)]),
            Source::Routine(pair) => self.store_all(address, &pair),
            Source::Text(text) => self.store_text(address, ty, text),
            Source::Block(from) => {
                let to = self.fixed(address, Self::stable);
                self.copy(to, from, ty);
            }
        }
    }

    fn store_all(&mut self, address: Address, values: &[Tree]) {
        let mut address = self.fixed(address, Self::stable);
        for &value in values {
            self.store(address, value);
            address = address.plus(self.trees.type_of(value).bytes().into());
        }
    }

    /// Memory that holds a value which is not a place.
    pub fn materialise(&mut self, value: &Expression) -> Address {
        match &value.kind {
            Kind::Constant(Constant::Text(text)) if value.ty != TypeId::ANSISTRING => {
                self.data(Static::Text(text.clone())).plus((!self.types.is_string(value.ty)).into())
            }
            Kind::Constant(Constant::Set(bits)) => self.data(Static::Set(*bits)),
            Kind::List(items) => {
                let (list, element) = (self.temporary(self.types.layout(value.ty)), self.types.element(value.ty));
                let element = element.expect("a list is an array");
                for (position, item) in (0..).zip(items) {
                    let source = self.source(item, element);
                    self.deliver(source, list.plus(position * self.types.layout(element).bytes), element);
                }
                list
            }
            Kind::Concatenate(parts) if value.ty != TypeId::ANSISTRING => self.concatenate(parts),
            Kind::Call(..) if !self.types.is_scalar(value.ty) => self.call_for_address(value),
            _ => {
                let (source, temporary) = (self.source(value, value.ty), self.temporary(self.types.layout(value.ty)));
                self.deliver(source, temporary, value.ty);
                temporary
            }
        }
    }

    /// Copies between stable addresses, which are the same or do not overlap.
    pub fn copy(&mut self, to: Address, from: Address, ty: TypeId) {
        if self.types.is_string(ty) {
            let text = self.string_at(from);
            return self.store_text(to, ty, text);
        }
        let mut parts = Vec::new();
        if self.list_scalars(ty, 0, &mut parts) {
            return parts
                .into_iter()
                .for_each(|(offset, part)| self.move_one(to.plus(offset), from.plus(offset), part));
        }
        let layout = self.types.layout(ty);
        let unit = Type::integer(self.pointer().bits().min(layout.alignment * 8), false).unwrap_or(Type::UINT8);
        let bytes = u64::from(unit.bytes());
        self.repeat(layout.bytes / bytes, [to, from], bytes, |body, [to, from]| body.move_one(to, from, unit));
    }

    fn move_one(&mut self, to: Address, from: Address, ty: Type) {
        let value = self.memory(from, ty);
        self.store(to, value);
    }

    /// Lists the scalars that make up a small type. Copied as such, they can stay in registers. False for other types.
    fn list_scalars(&self, ty: TypeId, offset: u64, parts: &mut Vec<(u64, Type)>) -> bool {
        match self.types.get(ty) {
            _ if self.types.layout(ty).bytes == 0 => true,
            _ if self.types.is_scalar(ty) => {
                parts.push((offset, self.unit.stored_type(ty)));
                parts.len() as u64 <= MOST_MOVES
            }
            typed::Type::Record(record) if !record.has_variants => {
                record.fields.iter().all(|field| self.list_scalars(field.ty, offset + field.offset, parts))
            }
            typed::Type::Array { index, element } => {
                let bytes = self.types.layout(*element).bytes;
                (0..self.types.range(*index).count()).all(|at| self.list_scalars(*element, offset + at * bytes, parts))
            }
            _ => false,
        }
    }

    /// Does something for each of `count` elements of `bytes` each, in step along several arrays.
    fn repeat<const N: usize>(
        &mut self,
        count: u64,
        starts: [Address; N],
        bytes: u64,
        mut action: impl FnMut(&mut Self, [Address; N]),
    ) {
        if count <= 1 {
            return (0..count).for_each(|_| action(self, starts));
        }
        let ty = if self.unit.is_small() && count <= i16::MAX as u64 { Type::INT16 } else { Type::INT32 };
        let index = self.trees.variable(ty);
        let elements = starts.map(|start| self.indexed(start, index, bytes));
        let body = self.block(|body| action(body, elements));
        let [first, last, step] = [0, count as i64 - 1, 1].map(|value| self.trees.integer(value, ty));
        self.code.push(For::new(index, first, last, step, body).into());
    }

    /// Empties every string and dynamic array in a variable at a stable address.
    pub fn clear_strings(&mut self, address: Address, ty: TypeId) {
        self.clear_where(address, ty, Types::holds_strings);
    }

    /// Empties the strings of the kind that `holds` finds.
    pub fn clear_where(&mut self, address: Address, ty: TypeId, holds: fn(&Types, TypeId) -> bool) {
        match self.types.get(ty) {
            _ if !holds(self.types, ty) => {}
            typed::Type::Record(record) => {
                record.fields.iter().for_each(|field| self.clear_where(address.plus(field.offset), field.ty, holds));
            }
            &typed::Type::Array { index, element } => {
                let (count, bytes) = (self.types.range(index).count(), self.types.layout(element).bytes);
                self.repeat(count, [address], bytes, |body, [address]| body.clear_where(address, element, holds));
            }
            _ => {
                let empty = self.zero(if self.types.is_counted(ty) { self.pointer() } else { Type::UINT8 });
                self.store(address, empty);
            }
        }
    }
}
