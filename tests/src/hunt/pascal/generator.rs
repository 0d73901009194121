//! What the parts of the generator share: the names in scope, and the state of the routine being written.
//!
//! Programs are well defined by construction. Every variable is given a value first. Subscripts, divisors and reals are
//! forced into range. Loops are counted, and calls go only to earlier routines or down a shrinking depth. A routine with
//! effects is called only as a whole statement, so the order of evaluation never shows.

use fastrand::Rng;

/// Arrays reach this far on each side beyond what a loop counts through, for subscripts such as `i - 3`.
pub const MARGIN: i32 = 8;
/// The last value that a loop counts to.
pub const LAST_INDEX: i32 = 99;
pub const ROWS: i32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    Shortint,
    Byte,
    Smallint,
    Word,
    Integer,
    Cardinal,
    Int64,
    Qword,
    Single,
    Double,
    Boolean,
}

impl Scalar {
    pub const ALL: [Scalar; 11] = {
        use Scalar::*;
        [Shortint, Byte, Smallint, Word, Integer, Cardinal, Int64, Qword, Single, Double, Boolean]
    };
    pub const INTEGERS: &[Scalar] = Scalar::ALL.split_at(8).0;
    /// Those that can count a loop.
    pub const COUNTERS: &[Scalar] = Scalar::ALL.split_at(6).0;

    pub fn name(self) -> &'static str {
        ["shortint", "byte", "smallint", "word", "integer", "cardinal", "int64", "qword", "single", "double", "boolean"]
            [self as usize]
    }

    pub fn is_real(self) -> bool {
        matches!(self, Scalar::Single | Scalar::Double)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Scalar(Scalar),
    Array(Scalar),
    HeapArray(Scalar),
    /// [`ROWS`] arrays.
    Grid(Scalar),
    /// It has a field of each scalar type.
    Record,
    /// [`ROWS`] records.
    Records,
    Set,
    Text,
    /// A long string.
    LongText,
    /// A dynamic array of integers, which is never empty.
    List,
    /// A dynamic array of records that hold a long string and a list. It is never empty either.
    Notes,
}

impl Shape {
    pub fn type_name(self) -> String {
        match self {
            Shape::Scalar(scalar) => scalar.name().to_owned(),
            Shape::Array(scalar) => format!("Row{}", scalar.name()),
            Shape::HeapArray(scalar) => format!("^Row{}", scalar.name()),
            Shape::Grid(scalar) => format!("array[0..{}] of Row{}", ROWS - 1, scalar.name()),
            Shape::Record => "Mixed".to_owned(),
            Shape::Records => format!("array[0..{}] of Mixed", ROWS - 1),
            Shape::Set => "Members".to_owned(),
            Shape::Text => "Short".to_owned(),
            Shape::LongText => "ansistring".to_owned(),
            Shape::List => "List".to_owned(),
            Shape::Notes => "Notes".to_owned(),
        }
    }

    /// The type of the elements, if it is or holds a row.
    pub fn element(self) -> Option<Scalar> {
        if let Shape::Array(scalar) | Shape::HeapArray(scalar) | Shape::Grid(scalar) = self {
            Some(scalar)
        } else {
            None
        }
    }
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub shape: Shape,
}

#[derive(Clone)]
pub struct Routine {
    pub name: String,
    /// Each with whether it is a `var` parameter. The depth of recursion comes before them.
    pub parameters: Vec<(Shape, bool)>,
    pub result: Option<Scalar>,
    /// Whether it changes nothing but its own variables.
    pub is_pure: bool,
    /// About how many statements a call runs.
    pub cost: u32,
}

/// The routine being written.
#[derive(Default)]
pub struct Frame {
    /// The variables before this position can only be read. It is above 0 in a pure function.
    pub first_writable: usize,
    pub is_pure: bool,
    pub is_main: bool,
    /// Loop counters, to be declared with their types.
    pub counters: Vec<(String, Scalar)>,
    pub labels: Vec<String>,
    /// Whether the place at hand might be dead code, where Free Pascal refuses labels.
    pub is_conditional: bool,
    /// The counters of the loops around the place at hand. Each is from 0 to [`LAST_INDEX`].
    pub indices: Vec<String>,
    /// About how often the place at hand runs in one call.
    pub repeats: u32,
    pub cost: u32,
}

pub struct Generator {
    pub rng: Rng,
    pub variables: Vec<Variable>,
    pub routines: Vec<Routine>,
    pub frame: Frame,
    /// Labels that lie ahead, and so may be jumped to.
    pub exits: Vec<String>,
    /// The scalar types that this program uses most. Few types make for more loops that can be vectorised.
    pub favourites: Vec<Scalar>,
    pub has_reals: bool,
    /// Whether it has long strings and dynamic arrays.
    pub has_counted: bool,
    names: u32,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let has_reals = rng.bool();
        let pool = &Scalar::ALL[..Scalar::INTEGERS.len() + if has_reals { 2 } else { 0 }];
        let mut favourites = vec![Scalar::Integer, pool[rng.usize(..pool.len())], pool[rng.usize(..pool.len())]];
        favourites.extend(has_reals.then(|| if rng.bool() { Scalar::Single } else { Scalar::Double }));
        let (variables, routines, exits) = Default::default();
        let (frame, has_counted) = (Frame::default(), rng.bool());
        Generator { rng, variables, routines, frame, exits, favourites, has_reals, has_counted, names: 0 }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    pub fn scalar(&mut self) -> Scalar {
        let any = self.pick(&Scalar::ALL);
        if self.chance(30) && (self.has_reals || !any.is_real()) { any } else { self.pick(&self.favourites.clone()) }
    }

    /// A variable in scope of a suitable shape. Those of the routine at hand are likelier.
    pub fn variable(&mut self, is_written: bool, suits: impl Fn(Shape) -> bool) -> Option<Variable> {
        let first = if is_written { self.frame.first_writable } else { 0 };
        let suitable: Vec<&Variable> = self.variables[first..].iter().filter(|it| suits(it.shape)).collect();
        let count = suitable.len().max(1);
        suitable.get(self.rng.usize(..count).max(self.rng.usize(..count))).map(|&variable| variable.clone())
    }

    /// What is added to a loop's index: mostly a neighbour.
    pub fn offset(&mut self) -> i32 {
        let reach = self.pick(&[1, 4, MARGIN]);
        self.rng.i32(-reach..=reach)
    }

    /// A counter for one loop.
    pub fn counter(&mut self) -> String {
        let ty = if self.chance(80) { Scalar::Integer } else { self.pick(Scalar::COUNTERS) };
        let name = self.name("i");
        self.frame.counters.push((name.clone(), ty));
        name
    }

    /// Writes a loop's body, which runs about `iterations` times with `index` in scope.
    pub fn in_loop<T>(&mut self, index: &str, iterations: u32, write: impl FnOnce(&mut Self) -> T) -> T {
        let repeats = self.frame.repeats;
        self.frame.repeats = repeats * iterations.max(1);
        self.frame.indices.push(index.to_owned());
        let body = write(self);
        self.frame.indices.pop();
        self.frame.repeats = repeats;
        body
    }
}
