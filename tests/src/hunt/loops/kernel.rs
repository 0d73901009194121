//! Takes choices and a theme; gives a procedure with one loop or nest, and the arguments that it may be called with.
//!
//! A call is tame or wild. In a wild one the parameter `wild` is an offset far outside any array, `divisor` is 0, and
//! no mark is above `limit`. The procedure uses the first two only where a test has shown the call to be tame.

use ilcg_runtime::ir::Type;

use super::address::{Counter, Location, Progress};
use super::case::{Array, Arrays, LENGTH};
use super::theme::Theme;
use crate::hunt::tape::Tape;

/// What the parameter `k` always is.
const K: i64 = 2;
/// How far a bound may lie beyond the iteration that leaves the loop.
const OVERRUN: i64 = 40;

/// A procedure.
pub(super) struct Kernel {
    pub(super) name: String,
    pub(super) text: String,
    pub(super) theme: Theme,
    range: Range,
    pointer: Type,
}

/// The values that the inner loop's index takes, in the call with the most iterations.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub(super) ty: Type,
    pub(super) first: i64,
    pub(super) step: i64,
    pub(super) iterations: i64,
    /// The iterations of the outer loop, or 1 if there is none.
    pub(super) rows: i64,
    /// Whether a sum of counters may wrap round before the literal is added that makes it a subscript.
    pub(super) may_wrap: bool,
}

impl Range {
    fn last(&self, iterations: i64) -> i64 {
        self.first + (iterations - 1) * self.step
    }

    /// How many elements lie between the index's lowest value and its highest.
    pub(super) fn span(&self) -> i64 {
        (self.iterations - 1).max(0) * self.step.abs()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    For,
    While,
    /// It ends when the index meets the value after the bound.
    WhileShort,
    /// It ends when the index equals the bound.
    WhileUnequal,
    Repeat,
}

/// A procedure in the making.
pub(super) struct Writer<'case> {
    pub(super) tape: &'case mut Tape,
    pub(super) arrays: &'case Arrays,
    pub(super) theme: Theme,
    pub(super) range: Range,
    /// The type that integers are computed in.
    pub(super) work: Type,
    /// The element near which every subscript starts, so that subscripts often meet.
    pub(super) origin: i64,
    /// What subscripts are made of. The inner loop's index is first.
    pub(super) counters: Vec<Counter>,
    /// The positions among them of those that this iteration has yet to step.
    pub(super) unstepped: Vec<usize>,
    /// Locations that have been used, and may be again.
    pub(super) locations: Vec<Location>,
    pub(super) temporaries: Vec<String>,
    /// The arrays that the loop uses.
    pub(super) used: Vec<Array>,
    /// Whether only a tame call gets here.
    pub(super) is_guarded: bool,
    /// Whether a jump goes to the end of the body, so that no counter may be stepped on the way there.
    pub(super) has_continue: bool,
    pub(super) depth: usize,
    pub(super) declarations: String,
    pub(super) text: String,
}

pub(super) fn generate(tape: &mut Tape, arrays: &Arrays, theme: Theme, name: &str) -> Kernel {
    let (range, origin) = range(tape, theme, arrays.pointer);
    let (ty, pointer, usual) = (range.ty, arrays.pointer, arrays.marks.element);
    let work = if tape.chance(40) { usual } else { Type::INT32 };
    let mut head = if tape.chance(15) { String::new() } else { format!("export {name};\n") };
    let mut index = "i".to_owned();
    if tape.chance(8) {
        head += &format!("data {name}_index align 8 = [zeros(8)];\n");
        index = format!("(ref {ty})mem({name}_index)");
    }
    let all = [&arrays.data[..], &arrays.parameters].concat();
    let used = (0..tape.between(2, 3)).map(|_| tape.pick(&all)).collect();
    let counters = vec![
        Counter::number(index, Progress { first: range.first, inner: range.step, ..Progress::default() }),
        Counter::number("k".to_owned(), Progress { first: K, ..Progress::default() }),
    ];
    let mut writer = Writer {
        tape,
        arrays,
        theme,
        range,
        work,
        origin,
        counters,
        unstepped: Vec::new(),
        locations: Vec::new(),
        temporaries: Vec::new(),
        used,
        is_guarded: false,
        has_continue: false,
        depth: 1,
        declarations: format!("  var {ty} i, row;\n  var {work} sum, other;\n"),
        text: String::new(),
    };
    writer.procedure();
    let text = format!(
        "{head}procedure {name}({pointer} p, {pointer} q, {ty} first, {ty} last, {ty} k, {ty} rows, {pointer} wild, \
         int32 divisor, int32 limit) returns int32 {{\n{}{}}}\n",
        writer.declarations, writer.text
    );
    Kernel { name: name.to_owned(), text, theme, range, pointer }
}

/// Chooses the index's range, and the origin of subscripts.
fn range(tape: &mut Tape, theme: Theme, pointer: Type) -> (Range, i64) {
    let types = [(12, Type::INT32), (4, pointer), (1, Type::UINT32), (1, Type::INT16), (1, Type::UINT8)];
    let is_block = theme == Theme::BlockMove;
    let ty = if is_block { Type::INT32 } else { tape.weighted(&types) };
    let twos = if theme == Theme::Strides { 4 } else { 1 };
    let step: i64 = if is_block { 1 } else { tape.weighted(&[(14, 1), (4, -1), (twos, 2), (1, -3)]) };
    let most = if theme == Theme::Endless { 8 } else { tape.weighted(&[(5, 40), (1, 5), (3, LENGTH - 10)]) };
    let iterations = most / step.abs() - tape.between(0, most / step.abs());
    let is_nest = theme == Theme::Nest || theme != Theme::Endless && tape.chance(15);
    let rows = if is_nest { tape.between(2, 10) } else { 1 };
    let mut range = Range { ty, first: 0, step, iterations, rows, may_wrap: !ty.is_signed() };
    let room = LENGTH - 1 - range.span();
    let anywhere = tape.between(0, room);
    let origin = if is_block { 0 } else { tape.pick(&[0, room, room, 2.min(room), anywhere]) };
    // The index stays clear of the ends of its type, by enough for the step after the last and for an overrun.
    let margin = 3 + OVERRUN;
    let mut lowest = if ty.is_signed() { origin } else { origin + margin };
    if !is_block && ty.bits() < 64 && tape.chance(5) {
        (lowest, range.may_wrap) = (ty.highest() as i64 - margin - range.span(), true);
    }
    range.first = if step > 0 { lowest } else { lowest + range.span() };
    (range, origin)
}

impl Kernel {
    /// The arguments after the two pointers.
    pub(super) fn arguments(&self, tape: &mut Tape, is_longest: bool, is_wild: bool) -> String {
        let (Range { ty, first, iterations, rows, .. }, pointer) = (self.range, self.pointer);
        let any = tape.between(0, iterations);
        let fewer = tape.pick(&[iterations, any, any, any, 0, 1, 3]).min(iterations);
        let (iterations, rows) = if is_longest { (iterations, rows) } else { (fewer, rows - tape.between(0, rows)) };
        let (wild, divisor, limit) = if is_wild { (tape.pick(&[50_000_000, -50_000_000]), 0, 7) } else { (0, 3, 3) };
        let last = self.range.last(iterations);
        format!("({ty}){first}, ({ty}){last}, ({ty}){K}, ({ty}){rows}, ({pointer}){wild}, {divisor}, {limit}")
    }
}

impl Writer<'_> {
    pub(super) fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(self.depth));
    }

    /// Writes `head { ... }`. What is learnt or defined inside does not hold after it.
    pub(super) fn block(&mut self, head: &str, inside: impl FnOnce(&mut Self)) {
        self.line(format!("{head} {{").trim_start());
        let (was_guarded, temporaries) = (self.is_guarded, self.temporaries.len());
        self.depth += 1;
        inside(self);
        self.depth -= 1;
        self.is_guarded = was_guarded;
        self.temporaries.truncate(temporaries);
        self.line("}");
    }

    /// Declares a variable, and gives its name.
    pub(super) fn variable(&mut self, stem: &str, ty: Type) -> String {
        let name = format!("{stem}{}", self.declarations.lines().count());
        self.declarations += &format!("  var {ty} {name};\n");
        name
    }

    /// An element is stored before the loop and loaded after it, to see that the loop is known to change it.
    fn procedure(&mut self) {
        self.line("sum := 0; other := 1;");
        let watched = self.tape.chance(40).then(|| self.fixed_location());
        if let Some(location) = &watched {
            self.line(&format!("{} := ({})5;", location.text, location.element));
        }
        match self.theme {
            Theme::Endless => self.endless(),
            _ if self.range.rows > 1 => self.nest(),
            _ => self.inner_loop(),
        }
        self.line("finished:");
        if let Some(location) = watched {
            let value = self.integer_from(&location);
            self.line(&format!("sum := +(sum, {value});"));
        }
        self.line("return (int32)+(sum, *(other, 3));");
    }

    fn endless(&mut self) {
        let inside = |writer: &mut Self| match writer.tape.below(3) {
            0 => {}
            1 => writer.inner_loop(),
            _ => writer.statements(),
        };
        self.line(&format!("{} := first;", self.counters[0].name));
        match self.tape.below(3) {
            0 => self.block("if(<>(wild, 0))", |writer| writer.block("loop", inside)),
            1 => self.block("loop", |writer| {
                writer.line("if(=(wild, 0)) goto finished;");
                inside(writer);
            }),
            _ => {
                self.line("again:");
                inside(self);
                self.line("if(<>(wild, 0)) goto again;");
            }
        }
    }

    fn nest(&mut self) {
        let rows = if self.tape.chance(30) { self.range.rows.to_string() } else { "rows".to_owned() };
        self.counters.push(Counter::number("row".to_owned(), Progress { first: 1, outer: 1, ..Progress::default() }));
        self.block(&format!("for row := 1 to {rows} step 1 do"), Self::inner_loop);
    }

    fn inner_loop(&mut self) {
        let (Range { ty, step, iterations, .. }, index) = (self.range, self.counters[0].name.clone());
        let is_literal = self.theme == Theme::BlockMove || !self.tape.chance(35);
        let first = if is_literal { format!("({ty}){}", self.range.first) } else { "first".to_owned() };
        let last =
            if self.tape.chance(35) { format!("({ty}){}", self.range.last(iterations)) } else { "last".to_owned() };
        let (within, beyond) = if step > 0 { ("<=", ">") } else { (">=", "<") };
        let forms =
            [(14, Form::For), (3, Form::While), (3, Form::WhileShort), (2, Form::WhileUnequal), (2, Form::Repeat)];
        let form =
            if matches!(self.theme, Theme::BlockMove | Theme::Nest) { Form::For } else { self.tape.weighted(&forms) };
        let mut bound = last.clone();
        let (mut sentinel, mut early_exit) = (None, None);
        if self.theme == Theme::Search {
            self.line(&format!("if({beyond}({first}, {last})) goto finished;"));
            self.line(&format!("{index} := {last};"));
            sentinel = Some(self.plant_sentinel());
        } else if matches!(self.theme, Theme::Guards | Theme::Exits | Theme::Mixed) && self.tape.chance(12) {
            early_exit = Some(format!("{beyond}({index}, {last})"));
        }
        let early_exit = sentinel.or(early_exit);
        if early_exit.is_some() {
            bound = format!("+({last}, {})", ty.value(ty.wrap(OVERRUN / step.abs() * step)));
        }
        self.start_counters();
        let body = |writer: &mut Self| {
            if let Some(condition) = &early_exit {
                writer.line(&format!("if({condition}) goto done;"));
            }
            writer.body();
        };
        let stride = ty.value(ty.wrap(step));
        let advance = format!("{index} := +({index}, {stride});");
        if form == Form::For {
            self.block(&format!("for {index} := {first} to {bound} step {stride} do"), body);
        } else {
            self.line(&format!("{index} := {first};"));
            let test = match form {
                Form::WhileUnequal => format!("if(=({index}, +({bound}, {stride}))) goto done;"),
                Form::WhileShort => {
                    format!("if({beyond}=({index}, +({bound}, {}))) goto done;", ty.value(ty.wrap(step.signum())))
                }
                _ => format!("if({beyond}({index}, {bound})) goto done;"),
            };
            let (before, top, bottom) = match form {
                Form::Repeat => (Some(test), None, Some(format!("if(NOT({within}({index}, {bound}))) goto done;"))),
                _ => (None, Some(test), None),
            };
            before.iter().for_each(|line| self.line(line));
            self.block("loop", |writer| {
                top.iter().for_each(|line| writer.line(line));
                body(writer);
                if writer.tape.chance(50) {
                    let last = if step > 0 { ty.highest() } else { ty.lowest() } - i128::from(step);
                    writer.line(&format!("if({beyond}({index}, ({ty}){last})) unreachable;"));
                }
                writer.line(&advance);
                bottom.iter().for_each(|line| writer.line(line));
            });
        }
        if self.text.contains("goto done") {
            self.line("done:");
        }
        if form != Form::For && self.tape.chance(50) {
            self.line(&format!("other := +(other, ({}){index});", self.work));
        }
        self.use_counters();
    }

    fn body(&mut self) {
        let counters = self.counters.len();
        self.statements();
        if self.has_continue {
            // The jump may have skipped whatever the body has tested or assigned.
            self.line("next:");
            self.is_guarded = false;
            self.counters.truncate(counters);
            self.temporaries.clear();
            self.locations.clear();
        }
        while !self.unstepped.is_empty() {
            self.step_counter();
        }
    }
}
