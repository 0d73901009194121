//! The names that a program need not declare, and those that it may miss.

use ilcg_runtime::ir::Service;
use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use super::scope::Meaning;
use super::standard::{FUNCTIONS, Function, PROCEDURES, Stream};
use crate::library::EXPORTED_BY_MATH;
use crate::parse::Switch;
use crate::report::outside_language;
use crate::typed::{Binary, Bounds, Constant, TypeId, Unary};

const TYPES: [(&[&str], TypeId); 14] = [
    (&["shortint", "int8"], TypeId::SHORTINT),
    (&["byte", "uint8"], TypeId::BYTE),
    (&["smallint", "int16"], TypeId::SMALLINT),
    (&["word", "uint16"], TypeId::WORD),
    (&["integer", "longint", "int32"], TypeId::INTEGER),
    (&["cardinal", "longword", "dword", "uint32"], TypeId::CARDINAL),
    (&["boolean"], TypeId::BOOLEAN),
    (&["char", "ansichar"], TypeId::CHAR),
    (&["single"], TypeId::SINGLE),
    (&["real", "double"], TypeId::DOUBLE),
    (&["extended"], TypeId::EXTENDED),
    (&["string", "ansistring"], TypeId::STRING),
    (&["shortstring"], TypeId::SHORTSTRING),
    (&["pointer"], TypeId::POINTER),
];

/// Names from other dialects, under what they belong to.
const FOREIGN: [(&str, &[&str]); 6] = [
    ("64-bit integers", &["int64", "qword", "uint64", "comp", "currency"]),
    (
        "files other than standard input and output",
        &["text", "textfile", "assign", "assignfile", "reset", "rewrite", "append", "close", "get", "put", "stderr"],
    ),
    ("objects", &["object", "class", "tobject", "self"]),
    ("wide characters", &["widechar", "widestring", "unicodestring"]),
    ("untyped heap blocks", &["getmem", "freemem", "mark", "release", "pchar"]),
    ("command-line arguments", &["paramstr", "paramcount"]),
];

/// What `uses math` declares, beside the library's routines.
pub fn math() -> [(&'static str, Meaning); 3] {
    [
        ("min", Meaning::Function(Function::Extreme(Binary::Min))),
        ("max", Meaning::Function(Function::Extreme(Binary::Max))),
        ("tan", Meaning::Function(Function::Real(Unary::Tan))),
    ]
}

/// What only the library sees.
pub fn intrinsics(keeps_io_errors: bool, is_memory_small: bool) -> [(&'static str, Meaning); 8] {
    let system = |service| Meaning::Function(Function::System(service));
    [
        ("address", Meaning::Type(TypeId::ADDRESS)),
        ("offset", Meaning::Type(if is_memory_small { TypeId::SMALLINT } else { TypeId::INTEGER })),
        ("IsMemorySmall", Meaning::Constant(Constant::Ordinal(is_memory_small.into()), TypeId::BOOLEAN)),
        ("MayKeepErrors", Meaning::Constant(Constant::Ordinal(keeps_io_errors.into()), TypeId::BOOLEAN)),
        ("SystemRead", system(Service::Read)),
        ("SystemWrite", system(Service::Write)),
        ("SystemExit", system(Service::Exit)),
        ("SystemBreak", system(Service::Break)),
    ]
}

/// A better error than "not declared", for a word in lower case that has one.
pub fn explain_absence(word: &str, span: Span) -> Option<Diagnostic> {
    if math().iter().any(|entry| entry.0 == word) || EXPORTED_BY_MATH.contains(&word) {
        let error = Diagnostic::error(span, format!("`{word}` is not declared"));
        return Some(error.hint("put `uses math;` after the program's heading"));
    }
    FOREIGN.iter().find(|entry| entry.1.contains(&word)).map(|entry| outside_language(span, entry.0))
}

impl Checker<'_> {
    pub(super) fn predefine(&mut self) {
        let ordinal = |value, ty| Meaning::Constant(Constant::Ordinal(value), ty);
        self.define_all([
            ("false", ordinal(0, TypeId::BOOLEAN)),
            ("true", ordinal(1, TypeId::BOOLEAN)),
            ("maxint", ordinal(Bounds::SIGNED.high, TypeId::INTEGER)),
            ("maxlongint", ordinal(Bounds::SIGNED.high, TypeId::INTEGER)),
            ("lineending", ordinal(b'\n'.into(), TypeId::CHAR)),
            ("pi", Meaning::Constant(Constant::Real(std::f64::consts::PI), TypeId::EXTENDED)),
            ("input", Meaning::Stream(Stream::Input)),
            ("output", Meaning::Stream(Stream::Output)),
        ]);
        for (words, ty) in TYPES {
            self.define_all(words.iter().map(|&word| (word, Meaning::Type(ty))));
        }
        self.define_all(FUNCTIONS.iter().map(|&(word, function)| (word, Meaning::Function(function))));
        self.define_all(PROCEDURES.iter().map(|&(word, procedure)| (word, Meaning::Procedure(procedure))));
    }

    /// Comes after the library, whose own integers always have 32 bits.
    pub(super) fn predefine_for_mode(&mut self) {
        if !self.settings.latest().has(Switch::LongIntegers) {
            let highest = Meaning::Constant(Constant::Ordinal(i16::MAX.into()), TypeId::SMALLINT);
            self.define_all([("integer", Meaning::Type(TypeId::SMALLINT)), ("maxint", highest)]);
        }
    }
}
