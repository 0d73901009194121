//! Takes the names of a program's units; checks the library and those units, and declares what they export.

use ilcg_syntax::source::{Diagnostic, Source, Span};

use super::scope::Meaning;
use super::{Checker, predefined};
use crate::library::{self, Features, UNITS};
use crate::parse::{self, syntax};
use crate::report::{Outcome, Reported, outside_language};
use crate::typed::{Type, TypeId, VariableId};

/// What the program has been seen to do, which decides its [`Features`].
#[derive(Default)]
pub struct Wants {
    pub files: bool,
    /// It names `ansistring`, or a unit that is made for those.
    pub long_strings: bool,
    /// A `string` may get more than 255 characters.
    pub outgrows_short_strings: bool,
    /// It finds the length of a `string` at index 0.
    pub length_bytes: bool,
}

/// The library's types and variables that the checker has to know.
#[derive(Default)]
pub struct Library {
    pub files: Option<Files>,
    /// What `format` has an array of.
    pub format_item: Option<TypeId>,
    pub exit_code: Option<VariableId>,
}

#[derive(Clone, Copy)]
pub struct Files {
    pub state: TypeId,
    pub input: VariableId,
    pub output: VariableId,
}

type Exports = Vec<(&'static str, Meaning)>;

impl Checker<'_> {
    pub(super) fn is_memory_small(&self) -> bool {
        self.types().layout(TypeId::ADDRESS).bytes <= 2
    }

    pub(super) fn needed_features(&self) -> Features {
        let outgrows = self.wants.outgrows_short_strings && !self.wants.length_bytes && !self.is_memory_small();
        Features {
            files: self.features.files || self.wants.files,
            long_strings: self.features.long_strings || self.wants.long_strings || outgrows,
        }
    }

    /// What the library has for files. If that is nothing, the whole check is repeated, so no error is needed.
    pub(super) fn files(&mut self) -> Outcome<Files> {
        self.wants.files = true;
        self.library.files.ok_or(Reported)
    }

    pub(super) fn load_library(&mut self, names: &[syntax::Identifier]) -> Outcome<()> {
        let units = names.iter().map(|name| self.unit_named(name.span)).collect::<Outcome<Vec<_>>>()?;
        let units: Vec<_> = units.into_iter().flatten().collect();
        self.wants.long_strings = units.iter().any(|unit| unit.has_long_strings);
        self.scopes.open();
        self.define_all(predefined::intrinsics(self.keeps_io_errors, self.is_memory_small()));
        self.define_all(predefined::math());
        self.routine = self.add_main("library");
        let has_exceptions = units.iter().any(|unit| unit.name == "sysutils");
        let mut exports = self.library_part(&library::source(self.features, has_exceptions), library::EXPORTED)?;
        if let Meaning::Variable(variable) = self.library_meaning("exitcode")? {
            self.library.exit_code = Some(variable);
        }
        if self.features.files {
            exports.append(&mut self.file_exports()?);
        }
        // Each unit lies inside those before it, so that it can overload their routines.
        for unit in &units {
            self.scopes.open();
            exports.append(&mut self.library_part(unit.source, unit.exported)?);
            if let Some(Meaning::Type(item)) = self.scopes.find(self.names.intern("FormatItem")).map(|it| &it.meaning) {
                self.library.format_item = Some(*item);
            }
            exports.extend(predefined::math().into_iter().filter(|_| unit.name == "math"));
        }
        (0..=units.len()).for_each(|_| self.scopes.close());
        self.define_all(exports);
        self.is_in_library = false;
        Ok(())
    }

    /// Nothing stands for a unit that every program has.
    fn unit_named(&mut self, name: Span) -> Outcome<Option<&'static library::Unit>> {
        let word = self.spelling(name).to_ascii_lowercase();
        match UNITS.iter().find(|unit| unit.name == word) {
            None if word != "system" => {
                self.report(outside_language(name, "units other than `math`, `strutils` and `sysutils`"))
            }
            unit => Ok(unit),
        }
    }

    fn library_part(&mut self, text: &str, exported: &'static str) -> Outcome<Exports> {
        let file = self.diagnostics.add_file(&Source::from_text("<library>", text));
        let part = parse::parse(file, self.names, &mut |_, _, _, _| None, self.diagnostics)?;
        self.block(&part.block);
        exported.split_whitespace().map(|name| Ok((name, self.library_meaning(name)?))).collect()
    }

    fn library_meaning(&mut self, name: &str) -> Outcome<Meaning> {
        match self.scopes.find(self.names.intern(name)) {
            Some(binding) => Ok(binding.meaning.clone()),
            None => self.report(Diagnostic::error(None, format!("the library lacks `{name}`"))),
        }
    }

    /// To the library the standard files are records, and to the program of type `text`.
    fn file_exports(&mut self) -> Outcome<Exports> {
        let [input, output, errors, mode] =
            ["input", "output", "stderr", "filemode"].map(|it| self.library_meaning(it));
        let (Meaning::Variable(input), Meaning::Variable(output), Meaning::Variable(errors)) =
            (input?, output?, errors?)
        else {
            unreachable!("the library's standard files are variables")
        };
        let state = self.program[input].ty;
        self.library.files = Some(Files { state, input, output });
        let text = self.program.types.add(Type::File { element: None, state });
        let mut exports = vec![("text", Meaning::Type(text)), ("textfile", Meaning::Type(text)), ("filemode", mode?)];
        for (name, file) in
            [("input", input), ("output", output), ("stdout", output), ("stderr", errors), ("erroutput", errors)]
        {
            self.program[file].ty = text;
            exports.push((name, Meaning::Variable(file)));
        }
        Ok(exports)
    }
}
