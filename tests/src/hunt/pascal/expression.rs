//! Gives random places and expressions without effects.

use super::generator::{Generator, LAST_INDEX, MARGIN, ROWS, Routine, Scalar, Shape, Variable};
use super::piece::{Piece, piece};

const EDGES: [i64; 22] = [
    2,
    3,
    5,
    7,
    10,
    16,
    31,
    100,
    127,
    128,
    255,
    256,
    1000,
    32767,
    65535,
    65536,
    1_000_003,
    2_147_483_647,
    -2,
    -7,
    -128,
    -32768,
];
const COMPARISONS: [&str; 6] = [" = ", " <> ", " < ", " <= ", " > ", " >= "];

/// Stored reals are below 10 to this power, which bounds what an expression can reach.
const STORED_DIGITS: u32 = 3;
/// Well within the range of a single.
const MOST_DIGITS: u32 = 27;
/// A routine may not be called where that would run more statements than this.
const MOST_CALL_COST: u32 = 4000;

impl Generator {
    pub fn constant(&mut self) -> String {
        let value = match self.rng.u32(..10) {
            0 => self.rng.i32(..).into(),
            1 => 1 << self.rng.u32(1..31),
            2..5 => self.rng.i64(2..300),
            _ => self.pick(&EDGES),
        };
        if value < 0 { format!("({value})") } else { value.to_string() }
    }

    pub fn comparison(&mut self) -> &'static str {
        self.pick(&COMPARISONS)
    }

    /// A subscript of a row.
    pub fn subscript(&mut self) -> Piece {
        if !self.frame.indices.is_empty() && self.chance(75) {
            let index = self.pick(&self.frame.indices.clone());
            return match self.rng.u32(..8) {
                0 => format!("{LAST_INDEX} - {index}").into(),
                1..4 => format!("{index} + ({})", self.offset()).into(),
                _ => index.into(),
            };
        }
        if self.chance(60) { self.rng.i32(-MARGIN..8).to_string().into() } else { piece!(Fixed: self.small(63)) }
    }

    /// An integer from 0 to `mask`.
    pub fn small(&mut self, mask: i32) -> Piece {
        let value = if self.chance(30) { self.integer(1) } else { self.plain_integer() };
        piece!(Fixed: "(integer(", value, format!(") and {mask})"))
    }

    fn row_number(&mut self) -> Piece {
        if self.rng.bool() { self.rng.i32(0..ROWS).to_string().into() } else { self.small(ROWS - 1) }
    }

    /// The row that a variable is, points to or holds.
    pub fn row_of(&mut self, variable: Variable) -> Piece {
        match variable.shape {
            Shape::HeapArray(_) => piece!(Fixed: variable.name, "^"),
            Shape::Grid(_) => piece!(Fixed: variable.name, "[", self.row_number(), "]"),
            _ => variable.name.into(),
        }
    }

    /// A place of this shape, if the variables in scope have one.
    pub fn place(&mut self, shape: Shape, is_written: bool) -> Option<Piece> {
        let is_record = |found| matches!(found, Shape::Record | Shape::Records);
        let variable = self.variable(is_written, |found| match shape {
            Shape::Scalar(scalar) => found == shape || found.element() == Some(scalar) || is_record(found),
            Shape::Array(scalar) => found.element() == Some(scalar),
            Shape::Record => is_record(found),
            _ => found == shape,
        })?;
        let (found, whole) = match variable.shape {
            Shape::Records => (Shape::Record, piece!(Fixed: variable.name, "[", self.row_number(), "]")),
            found => (found, self.row_of(variable)),
        };
        Some(match (shape, found) {
            (Shape::Scalar(scalar), Shape::Record) => piece!(Fixed: whole, format!(".f{}", scalar.name())),
            (Shape::Scalar(_), _) if found != shape => piece!(Fixed: whole, "[", self.subscript(), "]"),
            _ => whole,
        })
    }

    /// An integer variable or loop counter.
    pub fn plain_integer(&mut self) -> Piece {
        if !self.frame.indices.is_empty() && self.chance(25) {
            return piece!(Integer: self.pick(&self.frame.indices.clone()));
        }
        let variable =
            self.variable(false, |shape| matches!(shape, Shape::Scalar(it) if Scalar::INTEGERS.contains(&it)));
        piece!(Integer: variable.map_or("Three".to_owned(), |variable| variable.name))
    }

    fn integer_leaf(&mut self) -> Piece {
        let scalar = self.scalar();
        let place = if Scalar::INTEGERS.contains(&scalar) { self.place(Shape::Scalar(scalar), false) } else { None };
        place.map_or_else(|| self.plain_integer(), |place| piece!(Integer: place))
    }

    /// An operand that may be a constant. The other one never is, since Free Pascal refuses constants that overflow.
    fn integer_operand(&mut self, depth: u32) -> Piece {
        if self.chance(30) { self.constant().into() } else { self.integer(depth) }
    }

    pub fn integer(&mut self, depth: u32) -> Piece {
        if depth == 0 || self.chance(12) {
            return self.integer_leaf();
        }
        let (choice, depth) = (self.rng.u32(..100), depth - 1);
        match choice {
            0..6 => {
                return self.pure_call(
                    |result| Scalar::INTEGERS.contains(&result),
                    depth,
                    |call| piece!(Integer: call),
                );
            }
            6..10 => return piece!(Integer: "ord(", self.boolean(depth), ")"),
            10..14 if self.has_reals => {
                return piece!(Integer: self.pick(&["trunc(", "round("]), self.real(depth, 12), ")");
            }
            14..17 if self.has_counted => return self.counted_integer(),
            17..20 => {
                let (ty, operator) =
                    (self.pick(&["int64(", "qword("]), self.pick(&[") * ", ") + ", ") xor ", ") div ", ") mod "]));
                let constant = (self.rng.i64(..) >> self.rng.u32(..32)).unsigned_abs() | 2;
                return piece!(Integer: "(", ty, self.integer(depth), operator, constant.to_string(), ")");
            }
            20 => {
                return piece!(Integer: "(int64(", self.integer(depth), self.pick(&[") shl ", ") shr "]), self.small(63), ")");
            }
            _ => {}
        }
        let left = self.integer(depth);
        match choice {
            ..56 => {
                let operator = self.pick(&[" + ", " + ", " + ", " - ", " - ", " * ", " * ", " and ", " or ", " xor "]);
                let right = self.integer_operand(depth);
                let (left, right) = if self.chance(20) { (right, left) } else { (left, right) };
                piece!(Integer: "(", left, operator, right, ")")
            }
            56..66 => piece!(Integer: "(", left, self.pick(&[" div ", " mod "]), self.divisor(), ")"),
            66..75 => {
                let count = if self.chance(70) { self.rng.u32(1..32).to_string().into() } else { self.small(31) };
                piece!(Integer: "(", left, self.pick(&[" shl ", " shr "]), count, ")")
            }
            75..86 => piece!(Integer: self.pick(Scalar::INTEGERS).name(), "(", left, ")"),
            86..91 => {
                let (extreme, right) = (self.pick(&["min", "max"]), self.integer_operand(depth));
                piece!(Integer: extreme, "(integer(", left, "), integer(", right, "))")
            }
            91..97 => piece!(Integer: self.pick(&["(-integer(", "(not (", "abs(integer(", "sqr(integer("]), left, "))"),
            // Free Pascal simplifies these before it types them, and fails on them in 64 bits; hence the casts.
            _ => {
                let identity =
                    self.pick(&[" * 0", " * 1", " + 0", " and 0", " or (-1)", " div 1", " mod 1", " * (-1)"]);
                piece!(Integer: "integer(integer(", left, ")", identity, " + Three)")
            }
        }
    }

    fn divisor(&mut self) -> Piece {
        match self.rng.u32(..6) {
            0 => piece!(Fixed: "(", self.small(255), " + 1)"),
            1 => piece!(Fixed: "(-2 - ", self.small(0xFFFF), ")"),
            2 => piece!(Fixed: "cardinal(", self.integer(0), " or 1)"),
            _ => self.constant().into(),
        }
    }

    /// Exact in a single, and so a single to Free Pascal: any other constant would bring in extended precision.
    pub fn real_constant(&mut self) -> String {
        self.pick(&["0.5", "2.0", "1.25", "(-0.375)", "3.0", "100.5", "(-7.0)", "0.0078125", "10.0"]).to_owned()
    }

    fn real_leaf(&mut self) -> Piece {
        let scalar = self.pick(&[Scalar::Single, Scalar::Double]);
        piece!(Real: self.place(Shape::Scalar(scalar), false).unwrap_or_else(|| "Half".into()))
    }

    /// A real that is not much above 10 to the power `digits`.
    fn real(&mut self, depth: u32, digits: u32) -> Piece {
        if depth == 0 || self.chance(10) {
            return self.real_leaf();
        }
        let (choice, depth) = (self.rng.u32(..100), depth - 1);
        let can_multiply = digits >= 2 * STORED_DIGITS;
        match choice {
            0..22 if can_multiply => {
                piece!(Real: "(", self.real(depth, digits / 2), " * ", self.real(depth, digits / 2), ")")
            }
            22..30 if can_multiply => {
                let operator = self.pick(&[" * ", " / ", " + ", " - "]);
                piece!(Real: "(", self.real(depth, digits - STORED_DIGITS), operator, self.real_constant(), ")")
            }
            30..34 if can_multiply => piece!(Real: "sqr(", self.real(depth, digits / 2), ")"),
            34..42 => piece!(Real: "(", self.real(depth, digits), " / (abs(", self.real(depth, digits), ") + 1.5))"),
            42..52 => piece!(Real: self.pick(&["(-(", "abs((", "sqrt(abs("]), self.real(depth, digits), "))"),
            52..58 => {
                piece!(Real: self.pick(&["min(", "max("]), self.real(depth, digits), ", ", self.real(depth, digits), ")")
            }
            58..63 => piece!(Real: "(", self.real(depth, digits), " + shortint(", self.integer(depth), "))"),
            63..66 if digits > 10 => {
                let integer = self.pick(&["integer(", "cardinal("]);
                piece!(Real: "(DoubleHalf * ", integer, self.integer(depth), "))")
            }
            66..71 => self.pure_call(Scalar::is_real, depth, |call| piece!(Real: call)),
            _ => piece!(Real: "(", self.real(depth, digits), self.pick(&[" + ", " - "]), self.real(depth, digits), ")"),
        }
    }

    pub fn boolean(&mut self, depth: u32) -> Piece {
        let (choice, inner) = (self.rng.u32(if depth == 0 { 30..100 } else { 0..100 }), depth.saturating_sub(1));
        match choice {
            ..24 => {
                let operator = self.pick(&[" and ", " and ", " or ", " or ", " xor ", " = "]);
                piece!(Boolean: "(", self.boolean(inner), operator, self.boolean(inner), ")")
            }
            24..30 => piece!(Boolean: "(not ", self.boolean(inner), ")"),
            30..42 if self.has_reals => {
                piece!(Boolean: "(", self.real(inner, MOST_DIGITS), self.comparison(), self.real(inner, MOST_DIGITS), ")")
            }
            42..50 => piece!(Boolean: "odd(integer(", self.integer(inner), "))"),
            50..56 => piece!(Boolean: "(", self.small(127), " in ", self.set(), ")"),
            56..62 => {
                let place = self.place(Shape::Scalar(Scalar::Boolean), false);
                piece!(Boolean: place.unwrap_or_else(|| "(Three > 2)".into()))
            }
            _ => piece!(Boolean: "(", self.integer(inner), self.comparison(), self.integer_operand(inner), ")"),
        }
    }

    pub fn set(&mut self) -> Piece {
        let low = self.rng.u32(..60);
        match self.place(Shape::Set, false) {
            Some(set) if self.chance(60) => set,
            _ if self.rng.bool() => {
                piece!(Fixed: format!("[{low}..{}, ", low + self.rng.u32(..40)), self.small(63), "]")
            }
            _ => format!("[{low}, {}, {}..{}, 99]", low + 2, low + 5, low + 9).into(),
        }
    }

    /// Brings a real back within the bound on what is stored.
    pub fn clamped(value: Piece) -> Piece {
        piece!(Fixed: "max(min(", value, ", 1000.0), -1000.0)")
    }

    /// A value that may be stored in a scalar of this type.
    pub fn value(&mut self, scalar: Scalar, depth: u32) -> Piece {
        match scalar {
            Scalar::Boolean => self.boolean(depth.min(2)),
            _ if scalar.is_real() && depth == 0 => self.real_leaf(),
            _ if scalar.is_real() => Generator::clamped(self.real(depth, MOST_DIGITS)),
            _ if self.chance(4) => format!("{}({})", scalar.name(), self.rng.i32(-1..3)).into(),
            _ => self.integer(depth),
        }
    }

    /// A routine that suits and that is cheap enough to call here.
    pub fn callee(&mut self, suits: impl Fn(&Routine) -> bool) -> Option<Routine> {
        let room = MOST_CALL_COST.saturating_sub(self.frame.cost) / self.frame.repeats;
        let suitable: Vec<Routine> = self.routines.iter().filter(|it| it.cost <= room && suits(it)).cloned().collect();
        let routine = (!suitable.is_empty()).then(|| self.pick(&suitable))?;
        self.frame.cost += routine.cost * self.frame.repeats;
        Some(routine)
    }

    /// A call that recurses as deep as `fuel`, if there are places for its arguments.
    pub fn call(&mut self, routine: &Routine, fuel: &str, depth: u32) -> Option<Piece> {
        let mut parts = vec![format!("{}({fuel}", routine.name).into()];
        for &(shape, is_var) in &routine.parameters {
            let argument = match shape {
                Shape::Scalar(scalar) if !is_var => self.value(scalar, depth),
                _ => self.place(shape, is_var)?,
            };
            parts.extend([", ".into(), argument]);
        }
        Some(piece!(Fixed: parts, ")"))
    }

    fn pure_call(&mut self, gives: impl Fn(Scalar) -> bool, depth: u32, wrap: fn(Piece) -> Piece) -> Piece {
        let routine = self.callee(|routine| routine.is_pure && routine.result.is_some_and(&gives));
        let fuel = self.pick(&["0", "1", "2"]);
        let call = routine.and_then(|routine| self.call(&routine, fuel, depth.min(1)));
        call.map_or_else(|| if gives(Scalar::Integer) { self.integer_leaf() } else { self.real_leaf() }, wrap)
    }
}
