//! Takes a type; gives a random tree or location of it that is defined whatever its leaves hold.

use ilcg_runtime::ir::{Base, Dyadic, Monadic, Node, Statement, Tree, Type};

use super::case::{Generator, Helper, LENGTH};

const TYPES: [Type; 16] = [
    Type::INT32,
    Type::INT32,
    Type::INT32,
    Type::UINT32,
    Type::UINT8,
    Type::UINT8,
    Type::INT8,
    Type::INT16,
    Type::UINT16,
    Type::IEEE32,
    Type::IEEE64,
    Type::INT64,
    Type::UINT64,
    Type::scalar(Base::Octet),
    Type::scalar(Base::Halfword),
    Type::scalar(Base::Word),
];
const COMPARISONS: [Dyadic; 6] =
    [Dyadic::Less, Dyadic::Greater, Dyadic::Equal, Dyadic::NotEqual, Dyadic::LessOrEqual, Dyadic::GreaterOrEqual];
const LITERALS: [i64; 20] = [0, 1, 2, -1, 3, 4, 7, 8, 10, 16, 31, 100, 127, 128, 255, 256, -128, 32767, -32768, 65535];

impl Generator<'_> {
    pub(super) fn any_type(&mut self) -> Type {
        self.tape.pick(&TYPES)
    }

    pub(super) fn usual_type(&mut self) -> Type {
        if self.tape.chance(15) { self.any_type() } else { self.tape.pick(&self.palette) }
    }

    pub(super) fn integer_type(&mut self) -> Type {
        Some(self.usual_type()).filter(|ty| ty.is_integer()).unwrap_or(Type::INT32)
    }

    pub(super) fn literal(&mut self, ty: Type) -> Tree {
        let value = match self.tape.below(8) {
            _ if ty.is_real() => self.tape.between(0, 16) * self.tape.pick(&[1, -1, 4]),
            0..5 => self.tape.pick(&LITERALS),
            5 => self.tape.pick(&[ty.highest(), ty.lowest(), ty.highest() - 1, ty.lowest() + 1]) as i64,
            6 => self.tape.between(-1000, 1000),
            _ => self.tape.between(1, 1 << 30).wrapping_mul(0x1234_5678_9abc_def1),
        };
        if ty.is_real() { self.trees().real(value as f64 / 4.0, ty) } else { self.trees().integer(value, ty) }
    }

    /// The address of data of this length: often one that exists.
    fn data_address(&mut self, ty: Type, length: i64) -> Tree {
        let known: Vec<_> =
            self.data.iter().filter(|data| (data.1, data.2) == (ty, length)).map(|data| data.0).collect();
        match known.get(self.tape.below(3)) {
            Some(&symbol) => self.trees().address(symbol),
            None => self.new_data(ty, length),
        }
    }

    /// The start of an array, by name or through a pointer.
    pub(super) fn array(&mut self, ty: Type) -> Tree {
        if !self.tape.chance(25) {
            return self.data_address(ty, LENGTH);
        }
        let known: Vec<Tree> =
            self.scope.pointers.iter().filter(|pointer| pointer.1 == ty).map(|pointer| pointer.0).collect();
        known.get(self.tape.below(2)).copied().unwrap_or_else(|| {
            let [one, other] = [(); 2].map(|()| self.data_address(ty, LENGTH));
            let flag = self.data_address(Type::INT8, 1);
            let (pointer, trees) = (self.pointer, self.trees());
            let (variable, flag) = (trees.variable(pointer), trees.memory(flag, Type::INT8));
            let is_negative = trees.with_integer(Dyadic::Less, flag, 0);
            let chosen = trees.choose(is_negative, one, other);
            self.scope.prologue.push(Statement::Assign(variable, chosen));
            self.scope.pointers.push((variable, ty));
            variable
        })
    }

    /// An element; a vector starts at one, and has at most 32 lanes.
    pub(super) fn element(&mut self, ty: Type, depth: u32) -> Tree {
        let base = self.array(ty.element());
        let open = self.scope.loops.iter().rev().nth(usize::from(self.tape.chance(10))).map(|open| open.index);
        let index = match open.filter(|_| !ty.is_vector() && !self.tape.chance(if self.is_lanewise { 4 } else { 40 })) {
            Some(index) => {
                let own = self.trees().type_of(index);
                let offset = match self.tape.below(10) {
                    0..6 => self.trees().integer(0, own),
                    6..9 => {
                        let offset = self.tape.pick(&[-1, 1, 2, -2, 3, -4, 4, 8, -8, 16, -16]);
                        self.trees().integer(offset, own)
                    }
                    _ => self.masked(own, 15, 0),
                };
                self.trees().dyadic(Dyadic::Add, index, offset)
            }
            None => self.masked(Type::INT32, 63, depth),
        };
        let (pointer, trees) = (self.pointer, self.trees());
        let index = trees.cast(index, pointer);
        let distance = trees.with_integer(Dyadic::Multiply, index, ty.element().bytes().into());
        let address = trees.dyadic(Dyadic::Add, base, distance);
        trees.memory(address, ty)
    }

    pub(super) fn masked(&mut self, ty: Type, mask: i64, depth: u32) -> Tree {
        let value = if depth == 0 { self.scalar_or_literal(ty) } else { self.value(ty, depth - 1) };
        self.trees().with_integer(Dyadic::And, value, mask)
    }

    fn scalar_or_literal(&mut self, ty: Type) -> Tree {
        if self.tape.chance(70) { self.scalar(ty) } else { self.literal(ty) }
    }

    /// A variable, a slot or static memory.
    pub(super) fn scalar(&mut self, ty: Type) -> Tree {
        if !ty.is_vector() && self.tape.chance(30) {
            let address = self.data_address(ty, 1);
            return self.trees().memory(address, ty);
        }
        let trees = &self.scope.procedure.trees;
        let known: Vec<Tree> = self.scope.locals.iter().copied().filter(|&local| trees.type_of(local) == ty).collect();
        known.get(self.tape.below(3)).copied().unwrap_or_else(|| {
            let local = if self.tape.chance(15) {
                let slot = self.trees().slot(ty.bytes(), ty.element().bytes());
                self.trees().memory(slot, ty)
            } else {
                self.trees().variable(ty)
            };
            let first = if self.tape.chance(70) {
                let address = self.new_data(ty.element(), ty.lanes().into());
                self.trees().memory(address, ty)
            } else {
                self.literal(ty)
            };
            self.scope.prologue.push(Statement::Assign(local, first));
            self.scope.locals.push(local);
            local
        })
    }

    fn leaf(&mut self, ty: Type, depth: u32) -> Tree {
        match (self.tape.below(10), self.scope.loops.last()) {
            (0 | 1, _) => self.literal(ty),
            (2, Some(&open)) if ty.is_integer() && !ty.is_vector() => self.trees().cast(open.index, ty),
            (2, _) if ty.is_integer() && ty.is_vector() => {
                let first = self.tape.between(0, 9);
                self.trees().add(Node::Range(first), ty)
            }
            (3, _) => self.scalar(ty),
            (4..7, _) if !self.is_lanewise => self.scalar(ty),
            _ => self.element(ty, depth),
        }
    }

    pub(super) fn value(&mut self, ty: Type, depth: u32) -> Tree {
        let start = self.tape.position();
        let value = match self.tape.below(20) {
            0..3 => self.leaf(ty, depth),
            _ if depth == 0 => self.leaf(ty, 0),
            3 | 4 => self.choice(ty, depth - 1),
            5..8 => self.conversion(ty, depth - 1),
            8 if !self.is_lanewise => self.rarity(ty, depth - 1),
            _ if ty.is_real() => self.real_operation(ty, depth - 1),
            9 | 10 => self.clamped(ty, depth - 1),
            _ => self.integer_operation(ty, depth - 1),
        };
        self.tape.close_tree(start);
        value
    }

    pub(super) fn comparison(&mut self, operands: Type, result: Type, depth: u32) -> Tree {
        let (operator, left) = (self.tape.pick(&COMPARISONS), self.value(operands, depth));
        let right = if self.tape.chance(40) { self.literal(operands) } else { self.value(operands, depth) };
        self.trees().compare(operator, left, right, result)
    }

    pub(super) fn condition(&mut self, depth: u32) -> Tree {
        let (operands, result) = (self.usual_type(), self.integer_type());
        match self.tape.below(12) {
            8 => self.value(result, depth),
            9 if !self.is_lanewise => {
                let vector = self.vector_type(operands);
                self.comparison(vector, vector.with_sign(true), depth)
            }
            10 | 11 if depth > 0 => {
                let (first, second) = (self.scalar_condition(depth - 1), self.scalar_condition(depth - 1));
                let (holds, ty) = (self.tape.chance(50), self.trees().type_of(second));
                let decided = self.trees().integer(i64::from(holds), ty);
                if holds {
                    self.trees().choose(first, decided, second)
                } else {
                    self.trees().choose(first, second, decided)
                }
            }
            _ => self.comparison(operands, Type::INT8, depth),
        }
    }

    fn scalar_condition(&mut self, depth: u32) -> Tree {
        let condition = self.condition(depth);
        if self.trees().type_of(condition).is_vector() {
            self.comparison(Type::INT32, Type::INT8, 0)
        } else {
            condition
        }
    }

    pub(super) fn vector_type(&mut self, lane: Type) -> Type {
        // A small machine does each lane by itself, and the code for long vectors would not fit its memory.
        let sizes: &[u32] = if self.pointer.bits() <= 16 { &[2, 4] } else { &[16, 16, 32, 8] };
        lane.with_lanes((self.tape.pick(sizes) / lane.bytes()).max(2) as u16)
    }

    fn choice(&mut self, ty: Type, depth: u32) -> Tree {
        let (yes, no) = (self.value(ty, depth), self.value(ty, depth));
        let mask = if ty.is_vector() { ty.with_sign(true) } else { Type::INT8 };
        let condition = match self.tape.below(3) {
            0 => {
                let (operator, [left, right]) = (self.tape.pick(&COMPARISONS), self.tape.pick(&[[yes, no], [no, yes]]));
                self.trees().compare(operator, left, right, mask)
            }
            1 if ty.is_vector() => self.comparison(ty, mask, depth),
            _ => self.scalar_condition(depth),
        };
        self.trees().choose(condition, yes, no)
    }

    fn conversion(&mut self, ty: Type, depth: u32) -> Tree {
        let from = self.usual_type().with_lanes(ty.lanes());
        if ty.is_vector() && self.tape.chance(30) {
            let scalar = self.value(ty.element(), depth);
            return self.trees().replicate(scalar, ty.lanes());
        }
        let operand = self.value(from, depth);
        match (from.is_real(), ty.is_real()) {
            (false, true) => self.trees().convert(Monadic::Float, operand, ty),
            (true, false) => {
                let operator = self.tape.pick(&[Monadic::Truncate, Monadic::Round]);
                let trees = self.trees();
                let [low, high] = [ty.lowest(), ty.highest()].map(|limit| trees.real((limit as f64) * 0.99, from));
                let below = trees.dyadic(Dyadic::Min, operand, high);
                let within = trees.dyadic(Dyadic::Max, below, low);
                trees.convert(operator, within, ty)
            }
            _ => self.trees().cast(operand, ty),
        }
    }

    /// An operator that only vectors have.
    fn across_lanes(&mut self, ty: Type, depth: u32) -> Tree {
        use Dyadic::*;
        let (operator, left) = (self.tape.pick(&[Evens, Odds, ZipLow, ZipHigh, ByteDistance]), self.value(ty, depth));
        if self.tape.chance(20) || !operator.applies(ty, ty, ty) {
            return self.trees().monadic(Monadic::Reverse, left);
        }
        let right = self.value(ty, depth);
        self.trees().dyadic(operator, left, right)
    }

    /// A call, a lane of a vector, a vector with its lanes moved, or one read as another.
    fn rarity(&mut self, ty: Type, depth: u32) -> Tree {
        if ty.is_vector() && self.tape.chance(70) {
            return self.across_lanes(ty, depth);
        }
        if ty.is_vector() {
            let operand = self.value(if ty.is_real() { ty } else { ty.with_sign(!ty.is_signed()) }, depth);
            return self.trees().cast(operand, ty);
        }
        match self.helpers.get(self.tape.below(4)).cloned() {
            Some(helper) if self.scope.loops.len() < 2 && helper.result.is_real() == ty.is_real() => {
                let levels = self.masked(Type::INT32, 3, 0);
                let result = self.call(&helper, levels, depth.min(1));
                self.trees().cast(result, ty)
            }
            _ => {
                let vector = ty.with_lanes(self.vector_type(ty).lanes());
                let (operand, lane) =
                    (self.value(vector, depth), self.masked(Type::INT32, i64::from(vector.lanes()) - 1, 0));
                self.trees().dyadic(Dyadic::Subscript, operand, lane)
            }
        }
    }

    pub(super) fn call(&mut self, helper: &Helper, levels: Tree, depth: u32) -> Tree {
        let mut arguments = vec![levels];
        arguments.extend(helper.parameters.iter().map(|&ty| self.value(ty, depth)));
        arguments.push(self.array(self.palette[0]));
        let address = self.trees().address(helper.symbol);
        self.trees().call(address, &arguments, helper.result)
    }

    fn real_operation(&mut self, ty: Type, depth: u32) -> Tree {
        use Dyadic::*;
        let left = self.value(ty, depth);
        if self.tape.chance(25) {
            let operators = [Monadic::Negate, Monadic::Abs, Monadic::Square, Monadic::SquareRoot];
            let operator = self.tape.pick(&operators);
            return self.trees().monadic(operator, left);
        }
        let (operator, right) = (self.tape.pick(&[Add, Subtract, Multiply, Divide, Min, Max]), self.value(ty, depth));
        self.trees().dyadic(operator, left, right)
    }

    /// Arithmetic on narrow operands in a wide type, as languages with promotion write it.
    pub(super) fn clamped(&mut self, ty: Type, depth: u32) -> Tree {
        let (narrow, wide) = (
            if self.tape.chance(60) { ty } else { self.integer_type().with_lanes(ty.lanes()) },
            Type::INT32.with_lanes(ty.lanes()),
        );
        let [left, right] = [(); 2].map(|()| {
            let operand = self.value(narrow, depth / 2);
            self.trees().cast(operand, wide)
        });
        let operator = self.tape.pick(&[Dyadic::Add, Dyadic::Subtract, Dyadic::Multiply]);
        let mut value = self.trees().dyadic(operator, left, right);
        while self.tape.chance(65) {
            let (operator, literal) = self.tape.pick(&[
                (Dyadic::Min, narrow.highest() as i64),
                (Dyadic::Max, narrow.lowest() as i64),
                (Dyadic::Min, 100),
                (Dyadic::Max, 9),
                (Dyadic::ShiftRight, 1),
                (Dyadic::ShiftRight, 8),
                (Dyadic::ShiftRight, 17),
                (Dyadic::Multiply, -77),
                (Dyadic::Divide, 4),
                (Dyadic::Divide, 3),
                (Dyadic::Remainder, 10),
                (Dyadic::Add, 1),
                (Dyadic::Add, -20),
            ]);
            value = match self.tape.chance(15) {
                true => self.trees().monadic(Monadic::Abs, value),
                false => self.trees().with_integer(operator, value, literal),
            };
        }
        self.trees().cast(value, ty)
    }

    fn integer_operation(&mut self, ty: Type, depth: u32) -> Tree {
        use Dyadic::*;
        let (common, bits) = ([Add, Subtract, Multiply, And, Or, Xor, Min, Max], i64::from(ty.element().bits()));
        let (kind, left) = (self.tape.below(20), self.value(ty, depth));
        let (operator, right) = match kind {
            0..9 => (self.tape.pick(&common), self.value(ty, depth)),
            9 | 10 => (self.tape.pick(&common), self.literal(ty)),
            11 => {
                let power = 1 << self.tape.between(1, 6);
                (self.tape.pick(&[Divide, Remainder, Multiply]), self.trees().integer(power, ty))
            }
            12 => (self.tape.pick(&[SaturatingAdd, SaturatingSubtract, SaturatingMultiply]), self.value(ty, depth)),
            13 => {
                let operator = self.tape.pick(&[Monadic::Not, Monadic::Negate, Monadic::Abs, Monadic::Square]);
                return self.trees().monadic(operator, left);
            }
            14 | 15 => {
                let count = self.tape.between(0, bits - 1);
                (self.tape.pick(&[ShiftLeft, ShiftRight]), self.trees().integer(count, ty))
            }
            16 => {
                let count = if self.tape.chance(50) { self.integer_type() } else { ty };
                (self.tape.pick(&[ShiftLeft, ShiftRight]), self.masked(count, bits - 1, depth))
            }
            17 => (self.tape.pick(&[Divide, Remainder]), self.divisor(ty, depth)),
            18 if !self.is_lanewise && self.tape.chance(30) => (Power, self.masked(ty, 7, 0)),
            _ => {
                let operands = if ty.is_vector() { ty } else { self.usual_type() };
                (self.tape.pick(&[And, Add, Xor]), self.comparison(operands, ty, depth))
            }
        };
        self.trees().dyadic(operator, left, right)
    }

    /// Neither 0 nor -1.
    fn divisor(&mut self, ty: Type, depth: u32) -> Tree {
        if self.tape.chance(40) {
            let value = self.value(ty, depth);
            let even = self.trees().with_integer(Dyadic::And, value, -2);
            return self.trees().with_integer(Dyadic::Or, even, 2);
        }
        let literal = self.literal(ty.element());
        let value = self.trees().integer_value(literal).filter(|&value| value != 0 && value != ty.wrap(-1));
        self.trees().integer(value.unwrap_or(5), ty)
    }
}
