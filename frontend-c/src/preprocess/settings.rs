//! What a command line tells the preprocessor. Takes that; gives the directives that stand for it.

use std::path::PathBuf;

/// How to read C.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// `-iquote`: folders that only `#include "..."` searches.
    pub quote_folders: Vec<PathBuf>,
    /// `-I`: folders that both forms search next.
    pub include_folders: Vec<PathBuf>,
    /// `-isystem`: folders of system headers, which are searched before the standard ones.
    pub system_folders: Vec<PathBuf>,
    /// `-idirafter`: folders of system headers, which are searched last.
    pub last_folders: Vec<PathBuf>,
    /// `-nostdinc`: neither the compiler's own headers nor the system's are searched.
    pub omits_standard_folders: bool,
    /// `-D` and `-U`, in their order.
    pub definitions: Vec<Definition>,
    /// `-include`: files that are read before the source.
    pub first_includes: Vec<PathBuf>,
    /// `-std`: the edition of the language.
    pub standard: Standard,
    /// Whether `-std` asks for ISO C and not GNU C. That turns trigraphs on, and defines `__STRICT_ANSI__`.
    pub is_strict: bool,
    /// `-fwrapv`: signed arithmetic wraps even in a subscript, and in the step of a loop's counter.
    pub wraps: bool,
    /// What `__DATE__` and `__TIME__` tell, in seconds since the start of 1970.
    pub time: u64,
}

/// A change that the command line makes to the macros.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Definition {
    /// `-D`, with `NAME`, `NAME=BODY` or `NAME(PARAMETERS)=BODY`.
    Define(String),
    /// `-U`, with a name.
    Undefine(String),
}

/// An edition of C.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Standard {
    /// That of 1989 and 1990.
    C89,
    /// That of 1999.
    C99,
    /// That of 2011.
    #[default]
    C11,
    /// That of 2017, which only corrects C11.
    C17,
}

impl Settings {
    /// The macros that do not depend on the machine.
    pub(super) fn standard_macros(&self) -> String {
        let mut text = match self.standard {
            Standard::C89 => "",
            Standard::C99 => "#define __STDC_VERSION__ 199901L\n",
            Standard::C11 => "#define __STDC_VERSION__ 201112L\n",
            Standard::C17 => "#define __STDC_VERSION__ 201710L\n",
        }
        .to_owned();
        text += &format!("#define __GNUC_{}_INLINE__ 1\n", if self.standard == Standard::C89 { "GNU" } else { "STDC" });
        if self.is_strict {
            text += "#define __STRICT_ANSI__ 1\n";
        }
        for question in ["attribute", "builtin", "feature", "extension"] {
            text += &format!("#define __has_{question}(name) 0\n");
        }
        let (hour, minute, second) = (self.time / 3600 % 24, self.time / 60 % 60, self.time % 60);
        text += &format!("#define __TIME__ \"{hour:02}:{minute:02}:{second:02}\"\n");
        text + &format!("#define __DATE__ \"{}\"\n", date(self.time / (24 * 3600)))
    }

    /// `-D`, `-U` and `-include` as directives. A blank line follows each, which a final backslash may swallow.
    pub(super) fn directives(&self) -> String {
        let definitions = self.definitions.iter().map(|definition| match definition {
            Definition::Define(text) => {
                let (name, body) = text.split_once('=').unwrap_or((text, "1"));
                format!("#define {name} {body}")
            }
            Definition::Undefine(name) => format!("#undef {name}"),
        });
        let includes = self.first_includes.iter().map(|path| format!("#include \"{}\"", path.display()));
        definitions.chain(includes).map(|line| line.replace(['\n', '\r'], " ") + "\n\n").collect()
    }
}

/// The date so many days after 1 January 1970, as `__DATE__` has it.
fn date(days: u64) -> String {
    const DAYS_IN_400_YEARS: u64 = 146_097;
    const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    let (mut year, mut month, mut day) = (1970 + days / DAYS_IN_400_YEARS * 400, 0, days % DAYS_IN_400_YEARS);
    loop {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let length = [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if day < length {
            return format!("{} {:2} {year}", MONTHS[month], day + 1);
        }
        day -= length;
        (year, month) = if month == 11 { (year + 1, 0) } else { (year, month + 1) };
    }
}
