//! Takes calls of the standard routines, whose arguments no signature can describe; gives operators and library calls.

mod function;
mod procedure;
mod text;
mod transput;

use ilcg_runtime::ir::Service;

use crate::library::Helper;
use crate::parse::syntax;
use crate::typed::{Binary, Unary};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Input,
    Output,
}

/// Whether a line ends after `read` or `write`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Line {
    GoesOn,
    Ends,
}

#[derive(Clone, Copy)]
pub enum Function {
    /// Of an integer or a real.
    Numeric(Unary),
    Real(Unary),
    /// One that is no operator of the IR, with how to fold it.
    LibraryReal(Helper, fn(f64) -> f64),
    Extreme(Binary),
    Step(Binary),
    Odd,
    Ord,
    Chr,
    Low,
    High,
    SizeOf,
    Assigned,
    Random,
    Length,
    Concat,
    Copy,
    Pos,
    /// With the helpers for a character and for a string.
    ChangeCase(Helper, Helper),
    InputTest(Helper),
    System(Service),
}

#[derive(Clone, Copy)]
pub enum Procedure {
    Write(Line),
    Read(Line),
    Flush,
    Page,
    Step(Binary),
    ChangeSet(syntax::Binary),
    Halt,
    Break,
    Continue,
    Exit,
    New,
    Dispose,
    Pack,
    Unpack,
    FillChar,
    Move,
    Str,
    Val,
    SetLength,
    Insert,
    Delete,
}

pub const FUNCTIONS: &[(&str, Function)] = &[
    ("abs", Function::Numeric(Unary::Abs)),
    ("sqr", Function::Numeric(Unary::Square)),
    ("sqrt", Function::Real(Unary::SquareRoot)),
    ("sin", Function::Real(Unary::Sin)),
    ("cos", Function::Real(Unary::Cos)),
    ("ln", Function::Real(Unary::Ln)),
    ("trunc", Function::Real(Unary::Truncate)),
    ("round", Function::Real(Unary::Round)),
    ("exp", Function::LibraryReal(Helper::Exponential, f64::exp)),
    ("arctan", Function::LibraryReal(Helper::ArcTangent, f64::atan)),
    ("succ", Function::Step(Binary::Add)),
    ("pred", Function::Step(Binary::Subtract)),
    ("odd", Function::Odd),
    ("ord", Function::Ord),
    ("chr", Function::Chr),
    ("low", Function::Low),
    ("high", Function::High),
    ("sizeof", Function::SizeOf),
    ("assigned", Function::Assigned),
    ("random", Function::Random),
    ("length", Function::Length),
    ("concat", Function::Concat),
    ("copy", Function::Copy),
    ("pos", Function::Pos),
    ("upcase", Function::ChangeCase(Helper::UpperChar, Helper::UpperText)),
    ("lowercase", Function::ChangeCase(Helper::LowerChar, Helper::LowerText)),
    ("eof", Function::InputTest(Helper::AtEndOfFile)),
    ("eoln", Function::InputTest(Helper::AtEndOfLine)),
    ("seekeof", Function::InputTest(Helper::SeekEndOfFile)),
    ("seekeoln", Function::InputTest(Helper::SeekEndOfLine)),
];

pub const PROCEDURES: &[(&str, Procedure)] = &[
    ("write", Procedure::Write(Line::GoesOn)),
    ("writeln", Procedure::Write(Line::Ends)),
    ("read", Procedure::Read(Line::GoesOn)),
    ("readln", Procedure::Read(Line::Ends)),
    ("flush", Procedure::Flush),
    ("page", Procedure::Page),
    ("inc", Procedure::Step(Binary::Add)),
    ("dec", Procedure::Step(Binary::Subtract)),
    ("include", Procedure::ChangeSet(syntax::Binary::Add)),
    ("exclude", Procedure::ChangeSet(syntax::Binary::Subtract)),
    ("halt", Procedure::Halt),
    ("break", Procedure::Break),
    ("continue", Procedure::Continue),
    ("exit", Procedure::Exit),
    ("new", Procedure::New),
    ("dispose", Procedure::Dispose),
    ("pack", Procedure::Pack),
    ("unpack", Procedure::Unpack),
    ("fillchar", Procedure::FillChar),
    ("move", Procedure::Move),
    ("str", Procedure::Str),
    ("val", Procedure::Val),
    ("setlength", Procedure::SetLength),
    ("insert", Procedure::Insert),
    ("delete", Procedure::Delete),
];
