//! Takes a type and its initialiser; gives the values with their positions in the object, braces and designators gone.
//!
//! ```text
//! struct { int a[2], b; } s = { 1, .b = 3 }    =>    1 at byte 0, 3 at byte 8
//! ```

use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashMap;

use super::Checker;
use super::expression::Purpose;
use crate::limits::{MAX_INITIALISED_BYTES, MAX_RANGE_ELEMENTS};
use crate::parse::syntax::{self, Designator, Initialiser};
use crate::report::Outcome;
use crate::token::{Place, Token};
use crate::typed::{Expression, Form, Length, Piece, PieceValue, Position, RecordKind, Type};

/// An object, or a part of one.
#[derive(Clone, Copy)]
struct Part {
    ty: Type,
    position: Position,
}

/// The aggregates around the next part to be initialised, from the one with the braces inwards, each with the index
/// of its element or member.
type Cursor = Vec<(Part, u64)>;

#[derive(Default)]
struct Pieces {
    all: Vec<Piece>,
    /// The bit after the furthest part so far. What comes before that may be an overriding.
    end: u128,
    /// The member that each union has been given, by the union's first bit and its type.
    chosen: FxHashMap<(u128, Type), u64>,
    repeated: u64,
}

fn strings(initialiser: &Initialiser) -> Option<(&[Token], Place)> {
    let Initialiser::Single(syntax::Expression { form, place }) = initialiser else { return None };
    if let syntax::Form::Strings(tokens) = &**form { Some((tokens, *place)) } else { None }
}

impl Checker<'_> {
    /// The pieces, and the type with any missing length filled in.
    pub(super) fn initialiser(&mut self, ty: Type, initialiser: &Initialiser) -> Outcome<(Type, Vec<Piece>)> {
        let (Initialiser::Single(syntax::Expression { place, .. }) | Initialiser::List(_, place)) = initialiser;
        let open = self.types().as_array(ty).filter(|&(_, length)| length == Length::Unknown);
        self.constant_size(open.map_or(ty, |(element, _)| element), *place)?;
        let mut pieces = Pieces::default();
        let length = self.initialise(Part { ty, position: Position::default() }, initialiser, &mut pieces)?;
        let ty = open.map_or(ty, |(element, _)| self.types().array(element, Length::Fixed(length)));
        self.check_limits(self.program.types.bytes(ty), 0, *place).map(|()| (ty, pieces.all))
    }

    /// The bits that a piece gives.
    pub(super) fn extent(&self, piece: &Piece) -> Range<u128> {
        let bytes = piece.bytes(&self.program.types);
        piece.position.bit..piece.position.bit + piece.position.width.map_or(u128::from(bytes) * 8, u128::from)
    }

    fn add_piece(&mut self, position: Position, value: PieceValue, place: Place, pieces: &mut Pieces) -> Outcome<()> {
        let piece = Piece { position, value };
        pieces.end = pieces.end.max(self.extent(&piece).end);
        pieces.all.push(piece);
        if pieces.end / 8 > MAX_INITIALISED_BYTES.into() {
            return self.error(place, format!("this lies past the limit of {MAX_INITIALISED_BYTES} initialised bytes"));
        }
        self.check_limits(Some((pieces.end / 8) as u64), 0, place)
    }

    /// Forgets what earlier initialisers gave to a part.
    fn clear(&self, part: Part, pieces: &mut Pieces) {
        let (start, bytes) = (part.position.bit, self.program.types.bytes(part.ty));
        let end = bytes.map_or(u128::MAX, |bytes| start + u128::from(bytes) * 8);
        if start < pieces.end {
            pieces.all.retain(|piece| piece.position.bit < start || self.extent(piece).end > end);
        }
    }

    /// Initialises just this part, and gives the number of elements that an array then needs.
    fn initialise(&mut self, part: Part, initialiser: &Initialiser, pieces: &mut Pieces) -> Outcome<u64> {
        if let Some((tokens, place)) = strings(initialiser).filter(|_| self.holds_characters(part.ty)) {
            return self.initialise_text(part, tokens, place, pieces);
        }
        let (items, place) = match initialiser {
            Initialiser::List(items, place) => (items, *place),
            Initialiser::Single(value) => {
                let is_array = self.types().as_array(part.ty).is_some();
                self.require(!is_array, value.place, "an array needs a list in braces")?;
                return self.value(value).and_then(|value| self.initialise_with(part, value, pieces)).map(|()| 1);
            }
        };
        let is_scalar = self.types().is_scalar(part.ty);
        match &items[..] {
            [(none, only), ..]
                if none.is_empty() && (is_scalar || (strings(only).is_some() && self.holds_characters(part.ty))) =>
            {
                if items.len() > 1 {
                    self.warn(place, "this has more values than there is room for");
                }
                self.initialise(part, only, pieces)
            }
            [] if is_scalar => {
                let zero = Expression::new(Form::Integer(0), self.types().int(), place);
                self.initialise_with(part, zero, pieces).map(|()| 1)
            }
            _ => {
                self.clear(part, pieces);
                let (mut cursor, mut length) = (vec![(part, 0)], 0);
                for (designators, item) in items {
                    cursor.truncate(if designators.is_empty() { cursor.len() } else { 1 });
                    self.designated(&mut cursor, designators, item, pieces)?;
                    length = length.max(cursor[0].1.saturating_add(1));
                    self.advance_cursor(&mut cursor);
                }
                Ok(length)
            }
        }
    }

    fn holds_characters(&self, ty: Type) -> bool {
        self.program.types.as_array(ty).is_some_and(|(element, _)| self.program.types.is_integer(element))
    }

    fn initialise_text(&mut self, part: Part, tokens: &[Token], place: Place, pieces: &mut Pieces) -> Outcome<u64> {
        let (mut text, element) = (self.string(tokens)?, self.types().inner(part.ty).expect("it is an array"));
        let size = self.constant_size(element, place)?;
        if self.types().bytes(text.element) != Some(size) {
            return self.error(place, format!("this string cannot initialise {}", self.show(part.ty)));
        }
        let (written, room) = (text.bytes.len() as u64, self.types().bytes(part.ty).unwrap_or(u64::MAX));
        if written > room {
            self.warn(place, "this string is longer than its array");
        }
        text.bytes.resize((written + size).min(room) as usize, 0);
        self.clear(part, pieces);
        self.add_piece(part.position, PieceValue::Bytes(text.bytes), place, pieces).map(|()| written / size + 1)
    }

    fn initialise_with(&mut self, part: Part, value: Expression, pieces: &mut Pieces) -> Outcome<()> {
        let (place, value) = (value.place, self.assigned(value, part.ty, Purpose::Assignment)?);
        self.add_piece(part.position, PieceValue::Expression(value), place, pieces)
    }

    /// The element or member with this index, if there is one.
    fn child(&self, (whole, index): (Part, u64)) -> Option<Part> {
        let types = &self.program.types;
        let (ty, position) = match types.as_array(whole.ty) {
            Some((_, Length::Fixed(length))) if index >= length => return None,
            Some((element, _)) => (element, Position::at_byte(types.bytes(element)?.saturating_mul(index))),
            None => types.layout(whole.ty)?.members.get(index as usize).map(|member| (member.ty, member.position))?,
        };
        Some(Part { ty, position: whole.position.then(position) })
    }

    fn is_union(&self, ty: Type) -> bool {
        self.program.types.record(ty).is_some_and(|record| record.kind == RecordKind::Union)
    }

    fn advance_cursor(&self, cursor: &mut Cursor) {
        while let Some((whole, index)) = cursor.pop() {
            let next = (whole, if self.is_union(whole.ty) { u64::MAX } else { index.saturating_add(1) });
            if cursor.is_empty() || self.child(next).is_some() {
                return cursor.push(next);
            }
        }
    }

    /// Moves the cursor as the designators say, from the aggregate that it is in, and initialises the part there.
    fn designated(
        &mut self,
        cursor: &mut Cursor,
        designators: &[Designator],
        item: &Initialiser,
        pieces: &mut Pieces,
    ) -> Outcome<()> {
        let Some((designator, rest)) = designators.split_first() else { return self.at_cursor(cursor, item, pieces) };
        let (mut whole, _) = cursor.pop().expect("a cursor is never empty");
        let indices = match designator {
            Designator::Member(name) => {
                let mut path = self.member_path(whole.ty, *name)?;
                let (last, _) = path.pop().expect("a path ends in the member");
                for (index, member) in path {
                    cursor.push((whole, index as u64));
                    whole = Part { ty: member.ty, position: whole.position.then(member.position) };
                }
                last as u64..=last as u64
            }
            Designator::Index(first, last) => self.indices(whole, first, last.as_ref(), pieces)?,
        };
        let (depth, is_range) = (cursor.len(), indices.start() != indices.end());
        for index in indices {
            cursor.truncate(depth);
            cursor.push((whole, index));
            cursor.extend(self.child((whole, index)).filter(|_| !rest.is_empty()).map(|inner| (inner, 0)));
            let earlier = pieces.all.len();
            self.designated(cursor, rest, item, pieces)?;
            for piece in pieces.all.iter().skip(earlier).filter(|_| is_range) {
                if let PieceValue::Expression(value) = &piece.value {
                    self.require(value.is_pure(), value.place, "the value for a range can have no side effects")?;
                }
            }
        }
        Ok(())
    }

    fn indices(
        &mut self,
        array: Part,
        first: &syntax::Expression,
        last: Option<&syntax::Expression>,
        pieces: &mut Pieces,
    ) -> Outcome<RangeInclusive<u64>> {
        let (place, low) = (first.place, self.constant(first)?);
        let high = last.map_or(Ok(low), |last| self.constant(last))?;
        let is_array = self.types().as_array(array.ty).is_some();
        if !is_array || low < 0 || low > high || self.child((array, high as u64)).is_none() {
            return self.error(place, format!("{} has no such element", self.show(array.ty)));
        }
        pieces.repeated = pieces.repeated.saturating_add((high - low) as u64);
        if pieces.repeated > MAX_RANGE_ELEMENTS {
            return self
                .error(place, format!("these ranges have more than the limit of {MAX_RANGE_ELEMENTS} elements"));
        }
        Ok(low as u64..=high as u64)
    }

    /// Initialises the part at the cursor, or its first part if the item has no braces and is not of its type.
    fn at_cursor(&mut self, cursor: &mut Cursor, item: &Initialiser, pieces: &mut Pieces) -> Outcome<()> {
        let (Initialiser::Single(syntax::Expression { place, .. }) | Initialiser::List(_, place)) = item;
        let value = match item {
            Initialiser::Single(value) if strings(item).is_none() => Some(self.value(value)?),
            _ => None,
        };
        let part = loop {
            let Some(part) = self.child(*cursor.last().expect("a cursor is never empty")) else {
                self.require(cursor.len() == 1, *place, "a part with nothing in it needs braces of its own")?;
                self.warn(*place, "there is no room for this value");
                return Ok(());
            };
            let is_taken = match (&value, item) {
                (_, Initialiser::List(..)) => true,
                (Some(value), _) => value.ty == part.ty.bare(),
                (None, _) => self.holds_characters(part.ty),
            };
            if is_taken || self.types().is_scalar(part.ty) {
                break part;
            }
            cursor.push((part, 0));
        };
        for &(union, member) in cursor.iter().filter(|(whole, _)| self.is_union(whole.ty)) {
            if pieces.chosen.insert((union.position.bit, union.ty), member).is_some_and(|earlier| earlier != member) {
                self.clear(union, pieces);
            }
        }
        match value {
            Some(value) => self.initialise_with(part, value, pieces),
            None => self.initialise(part, item, pieces).map(drop),
        }
    }
}
