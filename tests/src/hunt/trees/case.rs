//! Takes tapes; gives one well-defined program with a case for each, which writes a digest of its memory.
//!
//! A case has arrays and scalars, a few procedures that may call each other or themselves, and a body. It ends, or fails
//! a check, by calling a procedure that writes the digest and goes on to the next case.

use ilcg_runtime::ir::{
    Data, Datum, Dyadic, For, Label, Linkage, Monadic, Procedure, Program, Service, Statement, Symbol, Tree, Trees,
    Type,
};

use crate::hunt::tape::Tape;

/// The number of elements in an array.
pub(super) const LENGTH: i64 = 112;
/// How many bytes each case writes.
pub(super) const DIGEST_BYTES: usize = 4;

/// A procedure that later ones may call. It takes a pointer to an array of the case's first type after its scalars.
#[derive(Clone)]
pub(super) struct Helper {
    pub(super) symbol: Symbol,
    pub(super) parameters: Vec<Type>,
    pub(super) result: Type,
}

/// A loop that is being written.
#[derive(Clone, Copy)]
pub(super) struct OpenLoop {
    /// Lies from 16 to 80.
    pub(super) index: Tree,
    pub(super) leave: Label,
    pub(super) next_iteration: Label,
}

/// The procedure that is being written.
pub(super) struct Scope {
    pub(super) procedure: Procedure,
    /// Locations that have a value from the start.
    pub(super) locals: Vec<Tree>,
    /// Variables that point to the start of an array, with its element type.
    pub(super) pointers: Vec<(Tree, Type)>,
    pub(super) loops: Vec<OpenLoop>,
    /// Gives the locals their first values.
    pub(super) prologue: Vec<Statement>,
    /// Counts down the backward jumps.
    pub(super) fuel: Tree,
}

pub(super) struct Generator<'case> {
    pub(super) tape: &'case mut Tape,
    pub(super) program: &'case mut Program,
    /// The type of addresses.
    pub(super) pointer: Type,
    /// The types that this case mostly uses.
    pub(super) palette: Vec<Type>,
    /// Each piece of data, with its element type and length.
    pub(super) data: Vec<(Symbol, Type, i64)>,
    pub(super) helpers: Vec<Helper>,
    pub(super) finish: Symbol,
    pub(super) scope: Scope,
    /// Keeps to what the vectoriser might take.
    pub(super) is_lanewise: bool,
}

/// The program whose cases run in the order of the tapes.
pub fn program(tapes: &mut [Tape], pointer: Type) -> Program {
    let mut program = Program::new(pointer);
    let mut next = None;
    for tape in tapes.iter_mut().rev() {
        let finish = program.symbol("finish", Linkage::Private);
        let scope = Scope::new(finish, pointer);
        let (palette, data, helpers) = Default::default();
        let generator = Generator {
            tape,
            program: &mut program,
            pointer,
            palette,
            data,
            helpers,
            finish,
            scope,
            is_lanewise: false,
        };
        next = Some(generator.case(next));
    }
    program.start = next;
    program
}

impl Scope {
    fn new(symbol: Symbol, pointer: Type) -> Scope {
        let mut procedure = Procedure::new(symbol, pointer);
        let fuel = procedure.trees.variable(Type::INT32);
        let prologue = vec![Statement::Assign(fuel, procedure.trees.integer(3, Type::INT32))];
        Scope { procedure, locals: Vec::new(), pointers: Vec::new(), loops: Vec::new(), prologue, fuel }
    }
}

impl Generator<'_> {
    pub(super) fn trees(&mut self) -> &mut Trees {
        &mut self.scope.procedure.trees
    }

    fn case(mut self, next: Option<Symbol>) -> Symbol {
        self.palette = (0..3).map(|_| self.any_type()).collect();
        while self.helpers.len() < 3 && self.tape.chance(40) {
            self.helper();
        }
        let symbol = self.begin("case");
        let mut body = self.sequence(3);
        self.publish_locals(&mut body);
        body.extend(self.fail());
        self.end(body);
        self.write_digest(next);
        symbol
    }

    fn begin(&mut self, name: &str) -> Symbol {
        let symbol = self.program.symbol(name, Linkage::Private);
        self.scope = Scope::new(symbol, self.pointer);
        symbol
    }

    fn end(&mut self, body: Vec<Statement>) {
        let mut scope = std::mem::replace(&mut self.scope, Scope::new(self.finish, self.pointer));
        scope.procedure.body = scope.prologue.into_iter().chain(body).collect();
        self.program.procedures.push(scope.procedure);
    }

    /// Ends the case.
    pub(super) fn fail(&mut self) -> Vec<Statement> {
        let trees = &mut self.scope.procedure.trees;
        let finish = trees.address(self.finish);
        vec![Statement::Evaluate(trees.call(finish, &[], Type::VOID)), Statement::Unreachable]
    }

    /// Stores some locals where the digest sees them; the others may be dead.
    fn publish_locals(&mut self, body: &mut Vec<Statement>) {
        for local in self.scope.locals.clone() {
            if !self.tape.chance(20) {
                let ty = self.trees().type_of(local);
                let address = self.new_data(ty.element(), ty.lanes().into());
                body.push(Statement::Assign(self.trees().memory(address, ty), local));
            }
        }
    }

    fn helper(&mut self) {
        let symbol = self.begin("helper");
        let parameters: Vec<Type> = (0..self.tape.below(4)).map(|_| self.usual_type()).collect();
        let result = self.usual_type();
        let depth = self.scope.procedure.parameter(Type::INT32);
        self.scope.locals = parameters.iter().map(|&ty| self.scope.procedure.parameter(ty)).collect();
        self.scope.pointers.push((self.scope.procedure.parameter(self.pointer), self.palette[0]));
        self.scope.procedure.result = result;
        let helper = Helper { symbol, parameters, result };
        let mut body = self.sequence(2);
        let mut last = vec![Statement::Return(Some(self.value(result, 2)))];
        if self.tape.chance(40) {
            let shallower = self.trees().with_integer(Dyadic::Subtract, depth, 1);
            let mut value = self.call(&helper, shallower, 1);
            if result.is_integer() && self.tape.chance(60) {
                let operator = self.tape.pick(&[Dyadic::Add, Dyadic::Multiply, Dyadic::Subtract]);
                let other = if self.tape.chance(30) { self.call(&helper, shallower, 1) } else { self.value(result, 1) };
                let [left, right] = if self.tape.chance(50) { [value, other] } else { [other, value] };
                value = self.trees().dyadic(operator, left, right);
            }
            let goes_on = self.trees().with_integer(Dyadic::Greater, depth, 0);
            if self.tape.chance(50) {
                let base = Statement::Return(Some(self.literal(result)));
                self.scope.prologue.insert(0, Statement::If(goes_on, Vec::new(), vec![base]));
            }
            last = vec![Statement::If(goes_on, vec![Statement::Return(Some(value))], last)];
        }
        body.extend(last);
        self.end(body);
        self.helpers.push(helper);
    }

    /// The address of new data with arbitrary contents.
    pub(super) fn new_data(&mut self, ty: Type, length: i64) -> Tree {
        let symbol = self.program.symbol(if length == LENGTH { "array" } else { "scalar" }, Linkage::Private);
        let mut random = fastrand::Rng::with_seed(self.tape.below(1000) as u64);
        let item = |_| match random.u8(..4) {
            _ if ty.is_real() => Datum::Real(f64::from(random.i8(..)) / 4.0, ty),
            0 => Datum::Integer(ty.wrap(random.i64(-3..9)), ty),
            1 => Datum::Integer(ty.wrap((ty.highest() as i64).wrapping_add(random.i64(-2..3))), ty),
            _ => Datum::Integer(ty.wrap(random.i64(..)), ty),
        };
        let mut items: Vec<Datum> = (0..length).map(item).collect();
        // Bytes print in far fewer lines; an integer is as arbitrary in either byte order.
        if length > 1 && ty.is_integer() {
            let bytes = |item: &Datum| if let Datum::Integer(value, _) = item { value.to_le_bytes() } else { [0; 8] };
            items = vec![Datum::Bytes(
                items.iter().flat_map(|item| bytes(item).into_iter().take(ty.bytes() as usize)).collect(),
            )];
        }
        self.program.data.push(Data::new(symbol, ty.bytes(), items));
        self.data.push((symbol, ty, length));
        self.trees().address(symbol)
    }

    /// The data is read by name, so that its address does not escape.
    fn write_digest(&mut self, next: Option<Symbol>) {
        let (trees, pointer) = (&mut self.scope.procedure.trees, self.pointer);
        let digest = trees.variable(Type::UINT32);
        let mut body = vec![Statement::Assign(digest, trees.integer(1, Type::UINT32))];
        self.data.sort_by_key(|data| data.2);
        for alike in self.data.chunk_by(|one, other| one.2 == other.2) {
            let (index, mut absorb) = (trees.variable(pointer), Vec::new());
            for &(symbol, ty, _) in alike {
                let base = trees.address(symbol);
                let element = trees.array_subscript(base, index, ty);
                absorb.extend(words(trees, element).into_iter().map(|word| absorbed(trees, digest, word)));
            }
            let [first, last, step] = [0, alike[0].2 - 1, 1].map(|value| trees.integer(value, pointer));
            body.push(For::new(index, first, last, step, absorb).into());
        }
        let buffer = trees.slot(DIGEST_BYTES as u32, 4);
        let [zero, one, bytes] = [0, 1, DIGEST_BYTES as i64].map(|value| trees.integer(value, pointer));
        body.push(Statement::Assign(trees.memory(buffer, Type::UINT32), digest));
        body.push(Statement::Evaluate(trees.system_call(Service::Write, &[one, buffer, bytes])));
        body.push(Statement::Evaluate(match next.map(|next| trees.address(next)) {
            Some(next) => trees.call(next, &[], Type::VOID),
            None => trees.system_call(Service::Exit, &[zero]),
        }));
        body.push(Statement::Unreachable);
        self.end(body);
    }
}

/// An element's bits in pieces of 32. Machines differ in their NaNs, so all of those give 0.
fn words(trees: &mut Trees, element: Tree) -> Vec<Tree> {
    let (ty, pointer) = (trees.type_of(element), trees.pointer());
    let address = trees.operands(element).next().expect("an element is in memory");
    let word = |offset: u32| {
        let offset = trees.integer(offset.into(), pointer);
        let address = trees.dyadic(Dyadic::Add, address, offset);
        let bits = trees.memory(address, Type::UINT32);
        let (is_number, zero) = (trees.dyadic(Dyadic::Equal, element, element), trees.integer(0, Type::UINT32));
        if ty.is_real() { trees.choose(is_number, bits, zero) } else { bits }
    };
    match ty.bytes() {
        1 | 2 => vec![trees.convert(Monadic::Extend, element, Type::UINT32)],
        bytes => (0..bytes).step_by(4).map(word).collect(),
    }
}

/// Mixes upwards and downwards, so that two differences in the top bit do not cancel.
fn absorbed(trees: &mut Trees, digest: Tree, word: Tree) -> Statement {
    let high = trees.with_integer(Dyadic::ShiftRight, digest, 15);
    let mixed = trees.dyadic(Dyadic::Xor, digest, high);
    let spread = trees.with_integer(Dyadic::Multiply, mixed, 33);
    Statement::Assign(digest, trees.dyadic(Dyadic::Add, spread, word))
}
