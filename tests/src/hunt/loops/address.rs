//! Takes a loop in the making; gives its counters, and the elements that it loads and stores.
//!
//! Each counter's value is known as a linear function of the iterations. So any sum of counters can be made a subscript,
//! by adding the literal that keeps it within the array, and many spellings come to the same element.

use ilcg_runtime::ir::Type;

use super::case::{Array, LENGTH};
use super::kernel::Writer;
use super::theme::Theme;

/// How a value changes as the loops run.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    /// What it is in the first iteration, at the statement that is being written.
    pub(super) first: i64,
    /// What each iteration of the inner loop adds.
    pub(super) inner: i64,
    /// What each iteration of the outer loop adds.
    pub(super) outer: i64,
    /// How much lower or higher it may be, for a counter that only some iterations step.
    pub(super) doubt: i64,
}

impl Progress {
    fn plus(self, factor: i64, other: Progress) -> Progress {
        Progress {
            first: self.first + factor * other.first,
            inner: self.inner + factor * other.inner,
            outer: self.outer + factor * other.outer,
            doubt: self.doubt + other.doubt,
        }
    }
}

/// A variable that subscripts are made of.
#[derive(Clone)]
pub(super) struct Counter {
    pub(super) name: String,
    /// For a pointer, in elements from the start of its array.
    progress: Progress,
    /// The array that it points into, if it is a pointer.
    walks: Option<Array>,
    /// Whether the loop's body assigns it.
    is_assigned: bool,
}

impl Counter {
    pub(super) fn number(name: String, progress: Progress) -> Counter {
        Counter { name, progress, walks: None, is_assigned: false }
    }
}

/// An element of an array.
#[derive(Clone)]
pub(super) struct Location {
    pub(super) text: String,
    pub(super) element: Type,
    /// Whether only a tame call may use it.
    pub(super) is_wild: bool,
    array: Array,
    /// Its subscript's value, if that is a sum of counters.
    subscript: Option<Progress>,
}

/// A sum of counters, and the literal that makes it a subscript.
#[derive(Clone)]
struct Subscript {
    terms: String,
    literal: i64,
    /// That of the terms.
    progress: Progress,
}

impl Subscript {
    fn value(&self) -> Progress {
        Progress { first: self.progress.first + self.literal, ..self.progress }
    }
}

impl Writer<'_> {
    /// Gives further counters their first values, before the inner loop.
    pub(super) fn start_counters(&mut self) {
        let (numbers, pointers) = match self.theme {
            Theme::Counters => (70, 10),
            Theme::Pointers => (10, 95),
            Theme::Mixed => (40, 25),
            Theme::Plain | Theme::Strides | Theme::Guards | Theme::Exits => (10, 5),
            _ => return,
        };
        let (ty, step) = (self.range.ty, self.range.step);
        for halvings in 0..2 {
            if self.tape.chance(numbers >> halvings) {
                let (name, first) = (self.variable("j", ty), self.origin + self.tape.between(0, 2));
                let mut progress = Progress { first, ..Progress::default() };
                match self.tape.pick(&[-step, -step, step, step, 2, 0]) {
                    0 => progress.doubt = self.range.iterations,
                    inner => progress.inner = inner,
                }
                self.line(&format!("{name} := {first};"));
                self.unstepped.push(self.counters.len());
                self.counters.push(Counter { name, progress, walks: None, is_assigned: true });
            }
            if self.tape.chance(pointers >> halvings) {
                let (name, array) = (self.variable("w", self.arrays.pointer), self.array());
                let first = self.origin + if step < 0 { self.range.span() } else { 0 };
                self.line(&format!("{name} := +({}, {});", array.name, first * i64::from(array.element.bytes())));
                self.unstepped.push(self.counters.len());
                let progress = Progress { first, inner: step, ..Progress::default() };
                self.counters.push(Counter { name, progress, walks: Some(array), is_assigned: true });
            }
        }
    }

    /// Steps one of the counters that this iteration has not.
    pub(super) fn step_counter(&mut self) {
        let Some(position) = self.unstepped.pop() else { return };
        let Counter { name, progress, walks, .. } = self.counters[position].clone();
        if progress.doubt > 0 {
            let condition = self.condition();
            self.line(&format!("if({condition}) {name} := +({name}, 1);"));
        } else {
            let amount = progress.inner * walks.map_or(1, |array| array.element.bytes().into());
            self.line(&format!("{name} := {}({name}, {});", if amount < 0 { '-' } else { '+' }, amount.abs()));
        }
        self.counters[position].progress.first += progress.inner;
        self.locations.retain(|location| !location.text.contains(&name));
    }

    /// After the loop, makes the result depend on where some counters stopped.
    pub(super) fn use_counters(&mut self) {
        for counter in self.counters.clone() {
            if counter.is_assigned && self.tape.chance(50) {
                let value =
                    counter.walks.map_or(counter.name.clone(), |array| format!("-({}, {})", counter.name, array.name));
                self.line(&format!("other := +(other, ({}){value});", self.work));
            }
        }
    }

    /// Gives a sum of counters a name.
    pub(super) fn respell(&mut self) {
        let (terms, progress) = self.terms();
        let (name, literal) = (self.variable("j", self.range.ty), self.tape.pick(&[1, 0, 2, -1]));
        let sum = Subscript { terms, literal, progress };
        self.declarations.insert_str(self.declarations.len() - 1, &format!(" {name} := 0;"));
        self.line(&format!("{name} := {};", self.sum(&sum)));
        self.counters.push(Counter { name, progress: sum.value(), walks: None, is_assigned: true });
    }

    /// Puts a sentinel in the element of the present index, and gives the condition that finds it.
    pub(super) fn plant_sentinel(&mut self) -> String {
        let (searched, subscript) =
            (self.tape.pick(&[self.arrays.data[0], self.arrays.parameters[0]]), self.index_subscript(0));
        let Location { text, element, .. } = self.element(searched, &subscript);
        self.line(&format!("{text} := ({element})99;"));
        format!("=({text}, ({element})99)")
    }

    fn array(&mut self) -> Array {
        self.tape.pick(&self.used)
    }

    pub(super) fn counter(&mut self) -> Counter {
        let numbers: Vec<&Counter> = self.counters.iter().filter(|counter| counter.walks.is_none()).collect();
        // The latest are the most likely to be of interest.
        let position = if self.tape.chance(40) { numbers.len() - 1 } else { self.tape.below(numbers.len()) };
        numbers[position].clone()
    }

    fn terms(&mut self) -> (String, Progress) {
        let index = self.counters[0].clone();
        if self.theme == Theme::Strides && self.tape.chance(60) {
            let factor = self.tape.pick(&[-1, -1, 2]);
            return self.scaled_index(factor);
        }
        let unusual = match self.theme {
            Theme::Counters | Theme::Respellings | Theme::Mixed => 60,
            Theme::Nest | Theme::BlockMove | Theme::Endless => 35,
            _ => 20,
        };
        if !self.tape.chance(unusual) {
            return (index.name, index.progress);
        }
        let (left, right) = (if self.tape.chance(25) { self.counter() } else { index }, self.counter());
        match self.tape.below(6) {
            0..=2 => (right.name, right.progress),
            3 | 4 => (format!("+({}, {})", left.name, right.name), left.progress.plus(1, right.progress)),
            _ => (format!("-({}, {})", left.name, right.name), left.progress.plus(-1, right.progress)),
        }
    }

    fn scaled_index(&self, factor: i64) -> (String, Progress) {
        let (Counter { name, progress, .. }, ty) = (&self.counters[0], self.range.ty);
        (format!("*({name}, {})", ty.value(ty.wrap(factor))), Progress::default().plus(factor, *progress))
    }

    /// The literal that puts a value's lowest element near the origin, unless its elements are too many.
    fn placement(&mut self, progress: Progress, shift: i64) -> Option<i64> {
        let reaches = [progress.inner * (self.range.iterations - 1).max(0), progress.outer * (self.range.rows - 1)];
        let lowest = progress.first + reaches.iter().map(|&reach| reach.min(0)).sum::<i64>() - progress.doubt;
        let span = reaches.iter().map(|reach| reach.abs()).sum::<i64>() + 2 * progress.doubt;
        // An element that stays put is anywhere on the others' way.
        let along = if span == 0 { self.tape.between(0, self.range.span()) } else { 0 };
        (span < LENGTH).then(|| (self.origin + shift + along).clamp(0, LENGTH - 1 - span) - lowest)
    }

    fn shift(&mut self) -> i64 {
        let shifts = [(14, 0), (4, 1), (3, -1), (1, 2), (1, -2), (1, 4), (1, -4), (1, 8), (1, 17)];
        if self.theme == Theme::BlockMove { 0 } else { self.tape.weighted(&shifts) }
    }

    fn index_subscript(&mut self, shift: i64) -> Subscript {
        let Counter { name, progress, .. } = self.counters[0].clone();
        Subscript {
            terms: name,
            progress,
            literal: self.placement(progress, shift).expect("the index's range fits an array"),
        }
    }

    fn subscript(&mut self) -> Subscript {
        let ((terms, progress), shift) = (self.terms(), self.shift());
        match self.placement(progress, shift) {
            Some(literal) => Subscript { terms, literal, progress },
            None => self.index_subscript(shift),
        }
    }

    fn sum(&self, Subscript { terms, literal, .. }: &Subscript) -> String {
        let ty = self.range.ty;
        if *literal == 0 { terms.clone() } else { format!("+({terms}, {})", ty.value(ty.wrap(*literal))) }
    }

    /// A subscript as a value.
    pub(super) fn position(&mut self) -> String {
        let subscript = self.subscript();
        format!("(int32){}", self.sum(&subscript))
    }

    fn address(&mut self, array: Array, subscript: &Subscript) -> String {
        let (Array { name, element }, pointer) = (array, self.arrays.pointer);
        let offset = |value: &str| format!("*(({pointer}){value}, {})", element.bytes());
        match self.tape.below(4) {
            2 => format!("+({}, {name})", offset(&self.sum(subscript))),
            3 if !self.range.may_wrap && subscript.literal != 0 => {
                format!(
                    "+(+({name}, {}), {})",
                    offset(&subscript.terms),
                    subscript.literal * i64::from(element.bytes())
                )
            }
            _ => format!("+({name}, {})", offset(&self.sum(subscript))),
        }
    }

    fn element(&mut self, array: Array, subscript: &Subscript) -> Location {
        Location { subscript: Some(subscript.value()), ..at(array, &self.address(array, subscript)) }
    }

    /// The same element by way of any counter that keeps pace with it.
    fn respelt(&mut self, location: Location) -> Location {
        let (Counter { name, progress, .. }, Some(wanted)) = (self.counter(), location.subscript) else {
            return location;
        };
        if (progress.inner, progress.outer, progress.doubt + wanted.doubt) != (wanted.inner, wanted.outer, 0) {
            return location;
        }
        self.element(location.array, &Subscript { terms: name, literal: wanted.first - progress.first, progress })
    }

    /// An address by way of a pointer that walks this array or another, if there is one.
    fn walked(&mut self, array: Array) -> Option<String> {
        let bytes = array.element.bytes();
        let fits = |counter: &&Counter| counter.walks.is_some_and(|walked| walked.element.bytes() == bytes);
        let pointers: Vec<Counter> = self.counters.iter().filter(fits).cloned().collect();
        if pointers.is_empty() || self.tape.chance(25) {
            return None;
        }
        let Counter { name: pointer, progress, walks, .. } = &pointers[self.tape.below(pointers.len())];
        let (wanted, walked, shift) = (array.name, (*walks)?.name, self.shift());
        let address = match self.tape.below(4) {
            _ if wanted == walked => pointer.clone(),
            0 | 1 => format!("+({wanted}, -({pointer}, {walked}))"),
            2 => format!("+({pointer}, -({wanted}, {walked}))"),
            _ => format!("-({pointer}, -({walked}, {wanted}))"),
        };
        Some(format!("+({address}, {})", self.placement(*progress, shift)? * i64::from(bytes)))
    }

    fn new_location(&mut self, array: Array) -> Location {
        let location = if self.is_guarded && self.tape.chance(60) {
            let moving = self.tape.chance(30).then(|| self.subscript());
            let address = moving.map_or(array.name.to_owned(), |subscript| self.address(array, &subscript));
            Location { is_wild: true, ..at(array, &format!("+({address}, *(wild, {}))", array.element.bytes())) }
        } else if let Some(address) = self.walked(array) {
            at(array, &address)
        } else if self.tape.chance(if self.theme == Theme::BlockMove { 0 } else { 6 }) {
            self.fixed_element(array)
        } else {
            let subscript = self.subscript();
            self.element(array, &subscript)
        };
        self.locations.push(location.clone());
        location
    }

    /// A location that is often one used before.
    pub(super) fn location(&mut self) -> Location {
        let usable = self.locations.iter().filter(|location| self.is_guarded || !location.is_wild);
        let usable: Vec<Location> = usable.cloned().collect();
        let is_likely = self.is_guarded || self.theme == Theme::Respellings;
        if self.tape.chance(if is_likely { 55 } else { 30 }) && !usable.is_empty() {
            let location = usable[self.tape.below(usable.len())].clone();
            return if self.tape.chance(60) { self.respelt(location) } else { location };
        }
        let array = self.array();
        self.new_location(array)
    }

    pub(super) fn destination(&mut self) -> Location {
        match self.theme {
            // A search must leave its sentinel alone.
            Theme::Search => self.new_location(self.arrays.data[2]),
            Theme::BlockMove | Theme::Nest | Theme::Guards if !self.tape.chance(20) => {
                let (array, subscript) = (self.array(), self.index_subscript(0));
                self.element(array, &subscript)
            }
            _ => self.location(),
        }
    }

    /// An element, and the one that was in its place an iteration earlier if the array has room for that.
    pub(super) fn neighbours(&mut self) -> [Location; 2] {
        let (array, step) = (self.array(), self.range.step);
        let lower = if self.origin >= step.abs() { -step.abs() } else { 0 };
        let shifts = if step > 0 { [lower + step, lower] } else { [lower, lower - step] };
        let pair = shifts.map(|shift| {
            let subscript = self.index_subscript(shift);
            self.element(array, &subscript)
        });
        self.locations.extend(pair.clone());
        pair
    }

    /// Two elements side by side, in either order, which skip every other place if the array has room for that.
    pub(super) fn pair(&mut self) -> [Location; 2] {
        let ((terms, progress), shift) = (self.scaled_index(if self.range.step == 2 { 1 } else { 2 }), self.shift());
        let Some(literal) = self.placement(Progress { doubt: 1, ..progress }, shift) else { return self.neighbours() };
        let (array, side) = (self.array(), self.tape.pick(&[1, -1]));
        let pair = [literal, literal + side]
            .map(|literal| self.element(array, &Subscript { terms: terms.clone(), literal, progress }));
        self.locations.extend(pair.clone());
        pair
    }

    /// The element so far from the index's own.
    pub(super) fn offset_location(&mut self, shift: i64) -> Location {
        let subscript = self.index_subscript(shift);
        self.element(self.used[0], &subscript)
    }

    pub(super) fn mark(&mut self) -> String {
        let subscript = self.index_subscript(0);
        self.element(self.arrays.marks, &subscript).text
    }

    /// An element at a constant address, among those that the loop passes.
    pub(super) fn fixed_location(&mut self) -> Location {
        let array = self.array();
        self.fixed_element(array)
    }

    fn fixed_element(&mut self, array: Array) -> Location {
        let position = self.origin + self.tape.between(0, self.range.span());
        at(array, &format!("+({}, {})", array.name, position * i64::from(array.element.bytes())))
    }
}

fn at(array: Array, address: &str) -> Location {
    Location {
        text: format!("(ref {})mem({address})", array.element),
        element: array.element,
        is_wild: false,
        array,
        subscript: None,
    }
}
