//! Takes the name of a header or of an external symbol; gives the C text that the compiler carries for it.
//!
//! `include/` holds the headers, and `source/` the library for machines that have none of their own.

mod predefined;
#[cfg(test)]
mod tests;

pub(crate) use predefined::predefined;

use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// A file's name and its text.
type File = (&'static str, &'static str);

macro_rules! files {
    ($folder:literal: $($name:literal)*) => { &[$(($name, include_str!(concat!($folder, "/", $name)))),*] };
}

/// The headers that belong to a compiler, and not to a C library.
const COMPILER_HEADERS: &[File] = files!("include":
    "complex.h" "float.h" "iso646.h" "limits.h" "stdalign.h" "stdarg.h" "stdatomic.h" "stdbool.h" "stddef.h" "stdint.h"
    "stdnoreturn.h" "threads.h"
);

const LIBRARY_HEADERS: &[File] = files!("include":
    "alloca.h" "assert.h" "ctype.h" "errno.h" "ilcg-library.h" "ilcg-math.h" "inttypes.h" "math.h" "stdio.h" "stdlib.h"
    "string.h"
);

const SOURCES: &[File] = files!("source":
    "ctype.c" "decimal.c" "errors.c" "format.c" "input.c" "integers.c" "malloc.c" "math-angles.c" "math-exact.c"
    "math-float.c" "math-powers.c" "memory.c" "output.c" "pairs.c" "print-real.c" "printf.c" "read-integer.c"
    "read-real.c" "scanf.c" "sort.c" "start.c" "string.c"
);

/// The text of one of the compiler's own headers.
pub(crate) fn header(name: &str, is_hosted: bool) -> Option<&'static str> {
    let library = if is_hosted { &[] } else { LIBRARY_HEADERS };
    COMPILER_HEADERS.iter().chain(library).find(|file| file.0 == name).map(|file| file.1)
}

/// The name and text of the library's file that defines an external symbol.
pub(crate) fn defining(symbol: &str) -> Option<(&'static str, &'static str)> {
    static INDEX: LazyLock<FxHashMap<&str, File>> =
        LazyLock::new(|| SOURCES.iter().flat_map(|&file| definitions(file.1).map(move |name| (name, file))).collect());
    INDEX.get(symbol).copied()
}

/// The external names that a library file defines. These files start each definition in the first column, and leave
/// the declarations of each other's names to the headers.
fn definitions(text: &str) -> impl Iterator<Item = &str> {
    let is_in_name = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let is_private = |line: &str| ["static ", "typedef ", "enum "].iter().any(|word| line.starts_with(word));
    text.lines().filter(move |line| line.starts_with(is_in_name) && !is_private(line)).filter_map(move |line| {
        let declarator = line[..line.find(['(', '[', '=', ';'])?].trim_end();
        declarator.rsplit_once(|character| !is_in_name(character)).map(|(_, name)| name)
    })
}
