//! Takes calls of the standard routines, whose arguments no signature can describe; gives operators and library calls.

mod file;
mod function;
mod procedure;
mod text;
mod transput;

use ilcg_runtime::ir::Service;

use crate::library::Helper;
use crate::parse::syntax;
use crate::typed::{Binary, TypeId, Unary};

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

/// In the order of the library's `InputTest`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputTest {
    Eof,
    Eoln,
    SeekEof,
    SeekEoln,
}

#[derive(Clone, Copy)]
pub enum Halves {
    High,
    Low,
    Swapped,
}

/// The files that an operation is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Any,
    Text,
    Records,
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
    /// With the helpers for a character, a short string and a long one.
    ChangeCase([Helper; 3]),
    StringOfChar,
    InputTest(InputTest),
    /// `filepos` or `filesize`.
    OfRecords(Helper),
    /// `hi`, `lo` or `swap`: the halves of an integer.
    Halves(Halves),
    Addr,
    Default,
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
    /// `fillword` and its like, with the type that is filled in.
    Fill(Helper, TypeId),
    Assert,
    Assign,
    Open(Opening),
    /// One whose further arguments are those of its helper.
    OnFile(Helper, FileKind),
    /// `blockread` or `blockwrite`.
    Transfer(Stream),
    SetTextBuf,
}

/// In the order of the library's `Opening`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Reset,
    Rewrite,
    Append,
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
    ("upcase", Function::ChangeCase([Helper::UpperChar, Helper::UpperText, Helper::UpperLongText])),
    ("lowercase", Function::ChangeCase([Helper::LowerChar, Helper::LowerText, Helper::LowerLongText])),
    ("eof", Function::InputTest(InputTest::Eof)),
    ("eoln", Function::InputTest(InputTest::Eoln)),
    ("seekeof", Function::InputTest(InputTest::SeekEof)),
    ("seekeoln", Function::InputTest(InputTest::SeekEoln)),
    ("stringofchar", Function::StringOfChar),
    ("filepos", Function::OfRecords(Helper::RecordPosition)),
    ("filesize", Function::OfRecords(Helper::RecordCount)),
    ("hi", Function::Halves(Halves::High)),
    ("lo", Function::Halves(Halves::Low)),
    ("swap", Function::Halves(Halves::Swapped)),
    ("addr", Function::Addr),
    ("default", Function::Default),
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
    ("fillbyte", Procedure::FillChar),
    ("fillword", Procedure::Fill(Helper::FillWords, TypeId::WORD)),
    ("filldword", Procedure::Fill(Helper::FillCardinals, TypeId::CARDINAL)),
    ("assert", Procedure::Assert),
    ("assign", Procedure::Assign),
    ("assignfile", Procedure::Assign),
    ("reset", Procedure::Open(Opening::Reset)),
    ("rewrite", Procedure::Open(Opening::Rewrite)),
    ("append", Procedure::Open(Opening::Append)),
    ("close", Procedure::OnFile(Helper::CloseAnyFile, FileKind::Any)),
    ("closefile", Procedure::OnFile(Helper::CloseAnyFile, FileKind::Any)),
    ("erase", Procedure::OnFile(Helper::EraseFile, FileKind::Any)),
    ("rename", Procedure::OnFile(Helper::ChangeFileName, FileKind::Any)),
    ("seek", Procedure::OnFile(Helper::SeekRecord, FileKind::Records)),
    ("truncate", Procedure::OnFile(Helper::TruncateFile, FileKind::Records)),
    ("blockread", Procedure::Transfer(Stream::Input)),
    ("blockwrite", Procedure::Transfer(Stream::Output)),
    ("settextbuf", Procedure::SetTextBuf),
];
