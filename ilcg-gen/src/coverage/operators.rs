//! Takes some types; gives a row for each operator, from the smallest statement that applies it to each of them.

use ilcg_runtime::Support;
use ilcg_runtime::ir::{Dyadic, Linkage, Monadic, Operator, Procedure, Program, Statement, Tree, Trees, Type};

use super::{Prober, Row};

/// The bytes between the cells that a probe reads and writes.
const SPACING: i64 = 256;

/// What a front end is expected to supply routines for.
fn has_routine(operator: Operator, ty: Type) -> bool {
    match operator {
        Operator::Monadic(operator) => {
            ty.is_real()
                && matches!(operator, Monadic::Sin | Monadic::Cos | Monadic::Tan | Monadic::Ln | Monadic::SquareRoot)
        }
        Operator::Dyadic(Dyadic::Power) => ty.is_real(),
        Operator::Dyadic(operator) => {
            ty.is_integer() && matches!(operator, Dyadic::Multiply | Dyadic::Divide | Dyadic::Remainder)
        }
    }
}

/// A program of bare statements in the making.
pub(super) struct Probe {
    pub(super) program: Program,
    pub(super) procedure: Procedure,
    base: Tree,
    cells: i64,
}

impl Probe {
    pub(super) fn new(prober: &Prober<'_>) -> Probe {
        let pointer = prober.backend.pointer();
        let (mut program, mut procedure) = (Program::new(pointer), Procedure::bare(pointer));
        let routine = program.symbol("routine", Linkage::Imported);
        let operators = Monadic::ALL
            .iter()
            .copied()
            .map(Operator::Monadic)
            .chain(Dyadic::ALL.iter().copied().map(Operator::Dyadic));
        for operator in operators {
            let types = [
                Type::IEEE32,
                Type::IEEE64,
                Type::INT32,
                Type::UINT32,
                pointer.with_sign(true),
                pointer.with_sign(false),
            ];
            program
                .routines
                .extend(types.into_iter().filter(|&ty| has_routine(operator, ty)).map(|ty| ((operator, ty), routine)));
        }
        let base = match prober.backend.machine().register("FP") {
            Some(_) => procedure.trees.register(program.register("FP"), pointer),
            None => procedure.trees.address(program.symbol("cells", Linkage::Imported)),
        };
        Probe { program, procedure, base, cells: 0 }
    }

    pub(super) fn trees(&mut self) -> &mut Trees {
        &mut self.procedure.trees
    }

    /// A memory location that is like no other.
    pub(super) fn cell(&mut self, ty: Type) -> Tree {
        let (base, offset) = (self.base, self.cells * SPACING.min(ty.bytes().max(8).into()));
        self.cells += 1;
        let address = self.trees().with_integer(Dyadic::Add, base, offset + 64);
        self.trees().memory(address, ty)
    }

    pub(super) fn store(&mut self, value: Tree) {
        let ty = self.trees().type_of(value);
        self.cells += 8;
        let cell = self.cell(ty);
        self.procedure.body.push(Statement::Assign(cell, value));
    }

    /// The program, unless its types make no sense.
    pub(super) fn finish(mut self) -> Option<Program> {
        self.program.procedures.push(self.procedure);
        self.program.check().is_ok().then_some(self.program)
    }
}

/// What a row asks about.
#[derive(Clone, Copy)]
enum Question {
    Copy,
    Literal,
    Monadic(Monadic),
    Dyadic(Dyadic),
    Choice,
    Branch(Dyadic),
}

pub(super) fn table(prober: &mut Prober<'_>, types: &[Type]) -> Vec<Row> {
    let mut questions = vec![("load, store".to_owned(), Question::Copy), ("literal".to_owned(), Question::Literal)];
    questions.extend(Dyadic::ALL.iter().map(|&operator| (operator.to_string(), Question::Dyadic(operator))));
    questions.extend(Monadic::ALL.iter().map(|&operator| (operator.to_string(), Question::Monadic(operator))));
    questions.push(("CHOOSE".to_owned(), Question::Choice));
    let comparisons = Dyadic::ALL.iter().filter(|operator| operator.is_comparison());
    questions.extend(comparisons.map(|&operator| (format!("branch on {operator}"), Question::Branch(operator))));
    let row = |(name, question): (String, Question)| {
        let cells = types.iter().map(|&ty| answer(prober, &name, question, ty, types)).collect();
        (name, cells)
    };
    questions.into_iter().map(row).collect()
}

/// A conversion is asked from each type to this one. It is missing if any is, and otherwise as good as its best.
fn answer(
    prober: &mut Prober<'_>,
    name: &str,
    question: Question,
    ty: Type,
    types: &[Type],
) -> Option<Result<Support, ()>> {
    let sources: Vec<Type> = match question {
        Question::Monadic(Monadic::Replicate) => vec![ty.element()],
        Question::Monadic(operator) if operator.is_conversion() => {
            types.iter().map(|other| other.with_lanes(ty.lanes())).filter(|&other| other != ty).collect()
        }
        _ => vec![ty],
    };
    let programs: Vec<Program> =
        sources.into_iter().filter_map(|from| ask(Probe::new(prober), question, from, ty)).collect();
    let outcomes: Result<Vec<Support>, ()> =
        programs.iter().map(|program| prober.probe(format_args!("{name} for {ty}"), program)).collect();
    outcomes.map(|outcomes| outcomes.into_iter().min()).transpose()
}

fn ask(mut probe: Probe, question: Question, from: Type, ty: Type) -> Option<Program> {
    let (left, right) = (probe.cell(from), probe.cell(from));
    let value = match question {
        Question::Copy => left,
        Question::Literal if ty.is_real() => probe.trees().real(1.25, ty),
        Question::Literal => probe.trees().integer(0x7654_3210_1234_5678, ty),
        Question::Monadic(operator) => probe.trees().convert(operator, left, ty),
        Question::Dyadic(Dyadic::Subscript) if !ty.is_vector() => return None,
        Question::Dyadic(Dyadic::Subscript) => {
            let index = probe.cell(probe.program.pointer());
            probe.trees().dyadic(Dyadic::Subscript, left, index)
        }
        Question::Dyadic(operator) => probe.trees().dyadic(operator, left, right),
        Question::Choice => {
            let (yes, no) = (probe.cell(ty), probe.cell(ty));
            let condition = probe.trees().dyadic(Dyadic::Greater, left, right);
            probe.trees().choose(condition, yes, no)
        }
        Question::Branch(operator) => {
            let (condition, label) = (probe.trees().dyadic(operator, left, right), probe.trees().named_label("there"));
            probe.procedure.body.push(Statement::If(condition, vec![Statement::Goto(label)], Vec::new()));
            let word = probe.cell(probe.program.pointer());
            probe.store(word);
            probe.procedure.body.push(Statement::Label(label));
            return probe.finish();
        }
    };
    probe.store(value);
    probe.finish()
}
