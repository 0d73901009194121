//! Takes the command line; gives what it asks for.
//!
//! It follows gcc's grammar, which no library for options has: long flags take one dash, a value may be joined to its
//! flag, and the order of files and libraries matters.

use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use frontend_c::preprocess::{Definition, ListingForm, Settings, Standard};
use ilcg_gen::driver::console::{Outcome, misuse};
use ilcg_gen::driver::{CompileFlags, SimulateFlags};
use ilcg_runtime::Level;

use crate::dependencies::{Dependencies, escaped};
use crate::inputs::Input;

const DEFAULT_MACHINE: &str = "x86-64";
/// The one that `-m32` stands for.
const DEFAULT_32_BIT_MACHINE: &str = "p4";

/// The flags whose value may be joined to them, after `=` if they have two dashes. None is the start of another.
const TAKING_VALUES: [&str; 22] = [
    "-o",
    "-I",
    "-D",
    "-U",
    "-l",
    "-L",
    "-x",
    "-z",
    "-MF",
    "-MT",
    "-MQ",
    "-include",
    "-iquote",
    "-isystem",
    "-idirafter",
    "-Xlinker",
    "--machine",
    "--output",
    "--emit",
    "--dump",
    "--limit",
    "--param",
];

/// Where to stop. Of several, the earliest wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Product {
    Rules,
    Preprocessed,
    Nothing,
    Ir,
    Assembly,
    Object,
    #[default]
    Linked,
}

/// What is to be printed in place of any work.
#[derive(Clone, Copy, Debug)]
pub enum Question {
    Help,
    Version,
    VersionNumber,
}

#[derive(Debug, Default)]
pub struct Arguments {
    pub question: Option<Question>,
    pub is_verbose: bool,
    /// Files and the linker's flags, in their order.
    pub inputs: Vec<Input>,
    pub product: Product,
    pub output: Option<PathBuf>,
    pub runs: bool,
    pub simulates: bool,
    pub simulating: SimulateFlags,
    pub is_shared: bool,
    machine: Option<PathBuf>,
    /// What `-m32` or `-m64` asks for.
    pub address_bits: Option<u32>,
    pub is_char_signed: Option<bool>,
    pub settings: Settings,
    pub listing: ListingForm,
    pub dependencies: Dependencies,
    pub compiling: CompileFlags,
    pub hides_warnings: bool,
    pub fails_on_warnings: bool,
    /// What the last `-x` said.
    language: Option<fn(PathBuf) -> Input>,
}

impl Arguments {
    pub fn parse(mut words: VecDeque<OsString>) -> Outcome<Arguments> {
        let mut arguments = Arguments::default();
        while let Some(word) = words.pop_front() {
            if word == "-" || !word.as_encoded_bytes().starts_with(b"-") {
                arguments.inputs.push(arguments.language.unwrap_or(Input::by_suffix)(word.into()));
                continue;
            }
            let word = text(&word)?;
            if let Some(flags) = word.strip_prefix("-Wp,") {
                // There, `-MD` and `-MMD` take the name of a file.
                let flags = flags.replace("-MD,", "-MD,-MF,").replace("-MMD,", "-MMD,-MF,");
                flags.rsplit(',').for_each(|flag| words.push_front(flag.into()));
            } else if let Some((flag, joined)) = split(word) {
                let value = joined.map(OsString::from).or_else(|| words.pop_front());
                arguments.value(flag, value.ok_or_else(|| misuse(format!("{flag} needs a value after it")))?)?;
            } else {
                arguments.flag(word)?;
            }
        }
        arguments.complete()?;
        Ok(arguments)
    }

    pub fn machine(&self) -> PathBuf {
        let default = if self.address_bits == Some(32) { DEFAULT_32_BIT_MACHINE } else { DEFAULT_MACHINE };
        self.machine.clone().unwrap_or(default.into())
    }

    fn value(&mut self, flag: &str, value: OsString) -> Outcome {
        let settings = &mut self.settings;
        match flag {
            "-o" | "--output" => self.output = Some(value.into()),
            "--machine" => self.machine = Some(value.into()),
            "-I" => settings.include_folders.push(value.into()),
            "-iquote" => settings.quote_folders.push(value.into()),
            "-isystem" => settings.system_folders.push(value.into()),
            "-idirafter" => settings.last_folders.push(value.into()),
            "-include" => settings.first_includes.push(value.into()),
            "-D" => settings.definitions.push(Definition::Define(text(&value)?.to_owned())),
            "-U" => settings.definitions.push(Definition::Undefine(text(&value)?.to_owned())),
            "-MF" => self.dependencies.file = Some(value.into()),
            "-MT" => self.dependencies.targets.push(text(&value)?.to_owned()),
            "-MQ" => self.dependencies.targets.push(escaped(value.as_ref())),
            "-l" => self.inputs.push(Input::Library(value)),
            "-L" => self.inputs.push(Input::LibraryFolder(value.into())),
            "-Xlinker" | "-z" => self.inputs.extend([flag.into(), value].map(Input::LinkerFlag)),
            "-x" => {
                self.language = match text(&value)? {
                    "c" | "cpp-output" => Some(Input::C),
                    "assembler" => Some(Input::Assembly),
                    "none" => None,
                    other => return Err(misuse(format!("-x takes c, assembler or none, not {other}"))),
                }
            }
            "--emit" if value == "ir" => self.stop_at(Product::Ir),
            "--emit" => return Err(misuse("--emit takes only ir")),
            "--dump" => self.compiling.dump = Some(text(&value)?.parse().map_err(misuse)?),
            "--limit" => {
                let refusal = |_| misuse("--limit takes a number of instructions");
                self.simulating.limit = Some(text(&value)?.parse().map_err(refusal)?);
            }
            "--param" => {}
            _ => unreachable!("{flag} takes no value"),
        }
        Ok(())
    }

    fn flag(&mut self, flag: &str) -> Outcome {
        match flag {
            "-h" | "--help" => self.question = Some(Question::Help),
            "--version" => self.question = Some(Question::Version),
            "-dumpversion" => self.question = Some(Question::VersionNumber),
            "-v" => self.is_verbose = true,
            "-c" => self.stop_at(Product::Object),
            "-S" => self.stop_at(Product::Assembly),
            "-E" => self.stop_at(Product::Preprocessed),
            "-fsyntax-only" => self.stop_at(Product::Nothing),
            "--run" => self.runs = true,
            "--simulate" => self.simulates = true,
            "--trace" => self.simulating.trace = true,
            "--profile" => self.simulating.profile = true,
            "-shared" => self.is_shared = true,
            "-P" if self.listing == ListingForm::Macros => {}
            "-P" => self.listing = ListingForm::Plain,
            "-dM" => self.listing = ListingForm::Macros,
            "-M" | "-MM" | "-MD" | "-MMD" => {
                (self.dependencies.is_wanted, self.dependencies.omits_system) = (true, flag.starts_with("-MM"));
                self.stop_at(if flag.ends_with('D') { Product::Linked } else { Product::Rules });
            }
            "-MP" => self.dependencies.has_phony_targets = true,
            "-nostdinc" => self.settings.omits_standard_folders = true,
            "-ansi" => self.standard("c89")?,
            "-w" => self.hides_warnings = true,
            "-Werror" | "-Wno-error" => self.fails_on_warnings = flag == "-Werror",
            "-O0" => self.compiling.level = Level::None,
            "-O" | "-O1" | "-Og" => self.compiling.level = Level::Basic,
            "-Os" | "-Oz" => self.compiling.level = Level::Size,
            "-Ofast" => self.compiling.level = Level::Full,
            "--explain" => self.compiling.explain = true,
            "--no-peephole" => self.compiling.no_peephole = true,
            "-m32" => self.address_bits = Some(32),
            "-m64" => self.address_bits = Some(64),
            "-fsigned-char" | "-fno-unsigned-char" => self.is_char_signed = Some(true),
            "-funsigned-char" | "-fno-signed-char" => self.is_char_signed = Some(false),
            "-fwrapv" | "-fno-strict-overflow" => self.settings.wraps = true,
            "-fno-wrapv" | "-fstrict-overflow" => self.settings.wraps = false,
            "-fPIC" | "-fpic" | "-fPIE" | "-fpie" => self.compiling.position_independent = true,
            "-fno-PIC" | "-fno-pic" | "-fno-PIE" | "-fno-pie" => self.compiling.position_independent = false,
            "-pthread" | "-pie" | "-no-pie" | "-static" | "-static-libgcc" | "-rdynamic" | "-s" | "-r"
            | "-nostdlib" | "-nostartfiles" | "-nodefaultlibs" => self.inputs.push(Input::LinkerFlag(flag.into())),
            "-Wa,--noexecstack" => {}
            _ => return self.family(flag),
        }
        Ok(())
    }

    /// A flag that is known by its start.
    fn family(&mut self, flag: &str) -> Outcome {
        if let Some(name) = flag.strip_prefix("-std=").or(flag.strip_prefix("--std=")) {
            self.standard(name)?;
        } else if flag.starts_with("-Wl,") || flag.starts_with("-fuse-ld=") {
            self.inputs.push(Input::LinkerFlag(flag.into()));
        } else if let [b'-', b'O', b'2'..=b'9'] = flag.as_bytes() {
            self.compiling.level = Level::Full;
        } else if flag.starts_with("-g") {
            self.compiling.debug = !matches!(flag, "-g0" | "-ggdb0");
        } else if flag.starts_with("-Wa,") || !is_harmless(flag) {
            return Err(misuse(format!("{flag} is not supported; --help lists what is")));
        }
        Ok(())
    }

    fn standard(&mut self, name: &str) -> Outcome {
        self.settings.is_strict = !name.starts_with("gnu");
        self.settings.standard = match name {
            "c89" | "c90" | "gnu89" | "gnu90" | "iso9899:1990" => Standard::C89,
            "c99" | "c9x" | "gnu99" | "gnu9x" | "iso9899:1999" => Standard::C99,
            "c11" | "c1x" | "gnu11" | "gnu1x" | "iso9899:2011" => Standard::C11,
            "c17" | "c18" | "gnu17" | "gnu18" | "iso9899:2017" | "iso9899:2018" => Standard::C17,
            _ => return Err(misuse(format!("-std takes c89, c99, c11 or c17, or the same with gnu, not {name}"))),
        };
        Ok(())
    }

    fn stop_at(&mut self, product: Product) {
        self.product = self.product.min(product);
    }

    /// Adds what the flags and the environment imply, and refuses flags that do not go together.
    fn complete(&mut self) -> Outcome {
        let has = |flag: &str| self.inputs.iter().any(|it| matches!(it, Input::LinkerFlag(given) if given == flag));
        self.compiling.position_independent |= self.product == Product::Linked && (self.is_shared || has("-pie"));
        let implied = [("_REENTRANT", has("-pthread")), ("__PIC__=2", self.compiling.position_independent)];
        for (definition, _) in implied.into_iter().filter(|(_, holds)| *holds) {
            self.settings.definitions.insert(0, Definition::Define(definition.to_owned()));
        }
        if let Some(time) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|time| !time.is_empty()) {
            self.settings.time = text(&time)?.parse().map_err(|_| misuse("SOURCE_DATE_EPOCH is not a number"))?;
        }
        if self.runs && (self.product != Product::Linked || self.is_shared) {
            return Err(misuse("--run needs an executable, and the other flags ask for something else"));
        }
        self.simulating.check(self.simulates)?;
        if self.simulates && (self.product != Product::Linked || self.is_shared || self.runs || self.output.is_some()) {
            return Err(misuse("--simulate makes no file, and the other flags ask for one"));
        }
        if self.product == Product::Linked && self.output.as_ref().is_some_and(|output| output.as_os_str() == "-") {
            return Err(misuse("an executable cannot go to standard output; add -S for the assembly"));
        }
        Ok(())
    }
}

fn text(word: &OsStr) -> Outcome<&str> {
    word.to_str().ok_or_else(|| misuse(format!("{} is not UTF-8", word.display())))
}

/// The flag, if this is one that takes a value, and that value if it is joined on.
fn split(word: &str) -> Option<(&'static str, Option<&str>)> {
    TAKING_VALUES.into_iter().find_map(|flag| match word.strip_prefix(flag)? {
        "" => Some((flag, None)),
        rest if flag.starts_with("--") => Some((flag, Some(rest.strip_prefix('=')?))),
        rest => Some((flag, Some(rest))),
    })
}

fn is_harmless(flag: &str) -> bool {
    let lines = include_str!("harmless.txt").lines().filter(|line| !line.starts_with('#'));
    let mut patterns = lines.flat_map(str::split_whitespace);
    patterns.any(|pattern| pattern.strip_suffix('*').map_or(flag == pattern, |start| flag.starts_with(start)))
}
