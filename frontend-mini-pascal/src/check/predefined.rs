//! The names that a program need not declare, and those that it may miss.

use ilcg_runtime::ir::Service;
use ilcg_syntax::source::{Diagnostic, Span};

use super::Checker;
use super::scope::Meaning;
use super::standard::{FUNCTIONS, Function, PROCEDURES, Stream};
use crate::library::UNITS;
use crate::parse::Switch;
use crate::report::outside_language;
use crate::typed::{Binary, Bounds, Constant, Type, TypeId, Unary};

const TYPES: [(&[&str], TypeId); 18] = [
    (&["shortint", "int8"], TypeId::SHORTINT),
    (&["byte", "uint8"], TypeId::BYTE),
    (&["smallint", "int16"], TypeId::SMALLINT),
    (&["word", "uint16"], TypeId::WORD),
    (&["integer", "longint", "int32", "nativeint", "sizeint", "valsint"], TypeId::INTEGER),
    (&["cardinal", "longword", "dword", "uint32", "nativeuint", "sizeuint", "valuint"], TypeId::CARDINAL),
    (&["int64"], TypeId::INT64),
    (&["qword", "uint64"], TypeId::QWORD),
    (&["boolean"], TypeId::BOOLEAN),
    (&["char", "ansichar"], TypeId::CHAR),
    (&["single"], TypeId::SINGLE),
    (&["real", "double"], TypeId::DOUBLE),
    (&["extended"], TypeId::EXTENDED),
    (&["string"], TypeId::STRING),
    (&["ansistring", "rawbytestring"], TypeId::ANSISTRING),
    (&["pchar", "pansichar"], TypeId::PCHAR),
    (&["shortstring"], TypeId::SHORTSTRING),
    (&["pointer"], TypeId::POINTER),
];

/// Names from other dialects, under what they belong to.
const FOREIGN: [(&str, &[&str]); 8] = [
    ("the types `comp` and `currency`", &["comp", "currency"]),
    ("the buffer variables of files", &["get", "put"]),
    ("objects", &["object", "class", "tobject", "self", "tstringlist"]),
    ("exceptions", &["exception"]),
    ("variants", &["variant"]),
    ("wide characters", &["widechar", "widestring", "unicodestring"]),
    ("`mark` and `release`", &["mark", "release"]),
    ("dates and clocks", &["tdatetime", "now", "date", "time", "gettickcount", "gettickcount64", "sleep"]),
];

/// The names that make a program need the library's files.
const OF_FILES: [&str; 6] = ["text", "textfile", "stdout", "stderr", "erroutput", "filemode"];

/// What `uses math` declares, beside the library's routines.
pub fn math() -> [(&'static str, Meaning); 6] {
    let real = |value| Meaning::Constant(Constant::Real(value), TypeId::SINGLE);
    [
        ("infinity", real(f64::INFINITY)),
        ("neginfinity", real(f64::NEG_INFINITY)),
        ("nan", real(f64::NAN.copysign(-1.0))),
        ("min", Meaning::Function(Function::Extreme(Binary::Min))),
        ("max", Meaning::Function(Function::Extreme(Binary::Max))),
        ("tan", Meaning::Function(Function::Real(Unary::Tan))),
    ]
}

/// What only the library sees.
pub fn intrinsics(keeps_io_errors: bool, is_memory_small: bool) -> [(&'static str, Meaning); 15] {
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
        ("SystemOpen", system(Service::Open)),
        ("SystemCreate", system(Service::Create)),
        ("SystemClose", system(Service::Close)),
        ("SystemSeek", system(Service::Seek)),
        ("SystemTruncate", system(Service::Truncate)),
        ("SystemRemove", system(Service::Remove)),
        ("SystemRename", system(Service::Rename)),
    ]
}

/// A better error than "not declared", for a word in lower case that has one.
pub fn explain_absence(word: &str, span: Span) -> Option<Diagnostic> {
    let is_of_math = math().iter().any(|entry| entry.0 == word);
    let exporter = UNITS.iter().find(|unit| unit.exported.split_whitespace().any(|name| name == word));
    if let Some(unit) = exporter.map(|unit| unit.name).or(is_of_math.then_some("math")) {
        let error = Diagnostic::error(span, format!("`{word}` is not declared"));
        return Some(error.hint(format!("put `uses {unit};` after the program's heading")));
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
            ("slinebreak", ordinal(b'\n'.into(), TypeId::CHAR)),
            ("maxsmallint", ordinal(i16::MAX.into(), TypeId::SMALLINT)),
            ("pi", Meaning::Constant(Constant::Real(std::f64::consts::PI), TypeId::EXTENDED)),
            ("input", Meaning::Stream(Stream::Input)),
            ("output", Meaning::Stream(Stream::Output)),
        ]);
        self.define_all(OF_FILES.map(|word| (word, Meaning::NeedsFiles)));
        let is_wide = self.types().layout(TypeId::ADDRESS).bytes > 4;
        let [signed, unsigned] =
            if is_wide { [TypeId::INT64, TypeId::QWORD] } else { [TypeId::INTEGER, TypeId::CARDINAL] };
        let of_pointers = [("ptrint", signed), ("intptr", signed), ("ptruint", unsigned), ("uintptr", unsigned)];
        self.define_all(of_pointers.map(|(word, ty)| (word, Meaning::Type(ty))));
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
            let pointer = Meaning::Type(self.program.types.add(Type::Pointer(TypeId::SMALLINT)));
            self.define_all([("integer", Meaning::Type(TypeId::SMALLINT)), ("maxint", highest), ("pinteger", pointer)]);
        }
    }
}
