//! Takes the arguments; gives their machine, and the steps that are the same on all machines.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use frontend_c::Target;
use frontend_c::preprocess::{self, Header, ListingForm};
use frontend_c::{Diagnostics, Source, Translation};
use ilcg_gen::driver::console::{Outcome, Reported, fail, misuse, note, report, tell};
use ilcg_gen::driver::{self, Destination, Machine, Refusal};
#[cfg(feature = "fast")]
use ilcg_machines::backend as generated;
use ilcg_runtime::Compilation;
use ilcg_runtime::ir::Program;
use ilcg_runtime::toolchain::{ToolError, Toolchain};
use tempfile::TempDir;

use crate::arguments::{Arguments, Product};
use crate::inputs::{Input, derived_name};

/// The generated back end of a shipped machine. Without one, its description is read as any other is.
#[cfg(not(feature = "fast"))]
fn generated(_: &str) -> Option<ilcg_runtime::Backend> {
    None
}

pub struct Job<'a> {
    pub arguments: &'a Arguments,
    pub machine: Machine,
    pub target: Target,
    /// The files that are known to be inputs so far, headers among them. None may be written.
    inputs: RefCell<Vec<PathBuf>>,
    /// The rules for `make` that each file has been given, since several sources may share one.
    rules: RefCell<Vec<(PathBuf, String)>>,
}

impl<'a> Job<'a> {
    pub fn new(arguments: &'a Arguments) -> Outcome<Job<'a>> {
        let inputs: Vec<PathBuf> = arguments.inputs.iter().filter_map(Input::file).map(Path::to_owned).collect();
        if inputs.is_empty() {
            return Err(misuse("there are no input files; --help says how to use this command"));
        }
        if let Some(Input::OtherLanguage(path)) =
            arguments.inputs.iter().find(|it| matches!(it, Input::OtherLanguage(_)))
        {
            return Err(misuse(format!("{} is neither C nor plain assembly, to judge by its name", path.display())));
        }
        let machine = Machine::load(&arguments.machine(), generated)?;
        let target = Target::of(machine.backend()).map_err(|errors| report(&errors))?;
        let mut target = if arguments.simulates { target.freestanding() } else { target };
        target.is_char_signed = arguments.is_char_signed.unwrap_or(target.is_char_signed);
        if let Some(bits) = arguments.address_bits.filter(|&bits| bits != target.pointer.bits()) {
            return Err(misuse(format!("-m{bits} does not go with addresses of {} bits", target.pointer.bits())));
        }
        let job = Job { arguments, machine, target, inputs: inputs.into(), rules: RefCell::default() };
        // This is looked at again when the headers are known, but a slip should not cost a whole compilation.
        arguments.output.as_deref().map(|output| job.destination(output)).transpose()?;
        Ok(job)
    }

    pub fn toolchain(&self) -> Toolchain<'_> {
        let toolchain = self.machine.backend().toolchain();
        if self.arguments.compiling.debug { toolchain.for_debugging() } else { toolchain }
    }

    /// Does a step for each input that `pick` takes, even after one has failed. Each step makes an output of its own.
    pub fn each(&self, pick: impl Fn(&Input) -> bool, step: impl Fn(&Input, &Path) -> Outcome) -> Outcome<ExitCode> {
        let files = self.arguments.inputs.iter().filter_map(|input| Some((input, input.file()?)));
        let (picked, unused): (Vec<_>, Vec<_>) = files.partition(|(input, _)| pick(input));
        if picked.len() > 1 && self.arguments.output.is_some() && self.arguments.product != Product::Nothing {
            return Err(misuse("-o names one output, but each of these inputs makes its own"));
        }
        for (_, path) in unused {
            note(format!("{} is not used, since nothing is linked", path.display()));
        }
        let outcomes: Vec<Outcome> = picked.into_iter().map(|(input, path)| step(input, path)).collect();
        outcomes.into_iter().collect::<Outcome>().map(|()| ExitCode::SUCCESS)
    }

    /// `-E`, `-M` or `-MM`.
    pub fn preprocess(&self) -> Outcome<ExitCode> {
        self.each(
            |input| matches!(input, Input::C(_) | Input::Header(_)),
            |_, path| {
                let listing = self.list(&read(path)?, self.arguments.listing)?;
                self.show(&listing.warnings)?;
                self.depend(path, &listing.headers)?;
                if self.arguments.product == Product::Rules { Ok(()) } else { self.write(path, listing.text) }
            },
        )
    }

    pub fn list(&self, source: &Source, form: ListingForm) -> Outcome<preprocess::Listing> {
        preprocess::list(source, &self.target, &self.arguments.settings, form).map_err(|errors| report(&errors))
    }

    /// Translates sources together. Those with a path are on the command line, and so may get a rule for `make`.
    pub fn translate(&self, sources: &[Source], paths: &[&Path]) -> Outcome<Program> {
        let translation = frontend_c::compile(sources, self.machine.backend(), &self.target, &self.arguments.settings);
        let Translation { program, warnings, headers, .. } = translation.map_err(|errors| report(&errors))?;
        self.show(&warnings)?;
        paths.iter().zip(&headers).try_for_each(|(path, headers)| self.depend(path, headers))?;
        Ok(program)
    }

    pub fn show(&self, warnings: &Diagnostics) -> Outcome {
        if warnings.is_empty() || self.arguments.hides_warnings {
            return Ok(());
        }
        report(warnings);
        if self.arguments.fails_on_warnings { Err(fail("-Werror makes these warnings errors")) } else { Ok(()) }
    }

    /// Takes note of what a source included, and writes its rule for `make` if that is asked for.
    pub fn depend(&self, source: &Path, headers: &[Header]) -> Outcome {
        self.protect(headers.iter().map(|header| header.path.clone()));
        let Arguments { dependencies, output, product, .. } = self.arguments;
        if !dependencies.is_wanted {
            return Ok(());
        }
        let file = dependencies.file.clone().unwrap_or_else(|| match (product, output) {
            (Product::Rules, _) => self.output(source),
            (_, Some(output)) => output.with_extension("d"),
            (_, None) => derived_name(source, "d"),
        });
        let made = output.clone().filter(|_| *product > Product::Preprocessed);
        let rule = dependencies.rule(&made.unwrap_or_else(|| derived_name(source, "o")), source, headers);
        let destination = self.destination(&file)?;
        if destination.file().is_none() {
            return destination.write(rule);
        }
        let mut rules = self.rules.borrow_mut();
        rules.push((file.clone(), rule));
        destination.write(rules.iter().filter(|it| it.0 == file).map(|it| it.1.as_str()).collect::<String>())
    }

    /// Keeps these files from being written.
    pub fn protect(&self, files: impl IntoIterator<Item = PathBuf>) {
        self.inputs.borrow_mut().extend(files);
    }

    /// The assembly of a program that was translated from these sources.
    pub fn assembly(&self, program: &Program, sources: &[Source]) -> Outcome<String> {
        let compilation = self.machine.compile(program, &self.arguments.compiling);
        let compilation = compilation.map_err(|refusal| refuse(&refusal, program, sources))?;
        self.explain(&compilation, program, sources);
        Ok(compilation.assembly)
    }

    /// Runs such a program by its instructions' meanings.
    pub fn simulate(&self, program: &Program, sources: &[Source]) -> Outcome<ExitCode> {
        let made = self.machine.simulator(program, &self.arguments.compiling);
        let (simulator, compilation) = made.map_err(|refusal| refuse(&refusal, program, sources))?;
        self.explain(&compilation, program, sources);
        driver::simulate(&simulator, &self.arguments.simulating, sources)
    }

    fn explain(&self, compilation: &Compilation, program: &Program, sources: &[Source]) {
        if self.arguments.compiling.explain {
            let only_source = sources.first().filter(|_| program.source_file_names().len() <= 1);
            tell(&driver::explanation(only_source, compilation));
        }
    }

    /// The name of what is made from this input.
    fn output(&self, input: &Path) -> PathBuf {
        self.arguments.output.clone().unwrap_or_else(|| match self.arguments.product {
            Product::Linked => "a.out".into(),
            Product::Object => derived_name(input, "o"),
            Product::Assembly if input != Path::new("-") => derived_name(input, "s"),
            _ => "-".into(),
        })
    }

    fn destination(&self, path: &Path) -> Outcome<Destination> {
        Destination::named(path, self.inputs.borrow().iter().map(PathBuf::as_path), &self.machine)
    }

    /// Writes what is made from this input.
    pub fn write(&self, input: &Path, contents: impl AsRef<[u8]>) -> Outcome {
        self.destination(&self.output(input))?.write(contents)
    }

    /// A folder for the files on the way from this input to the output.
    pub fn scratch(&self, input: &Path) -> Outcome<TempDir> {
        // An assembler may put its input's name in the object, so the name is the same in every run if it can be.
        let output = self.output(input);
        let is_file = !self.arguments.runs && output.metadata().ok().is_none_or(|metadata| metadata.is_file());
        let name = format!(".ilcg-{}", output.file_name().unwrap_or_default().display());
        let folder = output.parent().filter(|_| is_file);
        let beside = folder.and_then(|it| tempfile::Builder::new().prefix(&name).rand_bytes(0).tempdir_in(it).ok());
        let scratch = beside.map_or_else(tempfile::tempdir, Ok);
        scratch.map_err(|cause| fail(format!("cannot make a temporary folder: {cause}")))
    }

    /// Has `link` make the executable or library, and runs that if it is asked for.
    pub fn link(&self, scratch: &TempDir, link: impl FnOnce(&Path) -> Result<(), ToolError>) -> Outcome<ExitCode> {
        let is_kept = !self.arguments.runs || self.arguments.output.is_some();
        let linked = if is_kept { self.output(Path::new("")) } else { scratch.path().join("program") };
        self.destination(&linked)?;
        link(&linked).map_err(fail)?;
        if self.arguments.runs { driver::run(self.toolchain(), &linked) } else { Ok(ExitCode::SUCCESS) }
    }
}

/// Shows a refusal, with an excerpt if its line can be read.
fn refuse(refusal: &Refusal, program: &Program, sources: &[Source]) -> Reported {
    let name = refusal.line().map_or("", |line| &program.source_file_names()[line.file().index()]);
    let source = sources.iter().find(|source| source.name() == name).cloned();
    match source.or_else(|| Source::read(name).ok()) {
        Some(source) => refusal.report(program, &source),
        None => fail(&refusal.message),
    }
}

pub fn read(path: &Path) -> Outcome<Source> {
    Source::read(path).map_err(fail)
}
