//! Takes assembly and the commands that a description names; gives an executable, and a way to run it.
//!
//! Nothing else in this crate starts a program. Commands are lists of arguments, and never go through a shell.

mod respell;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};
use std::{fmt, fs, io, process};

use self::respell::{Obstacle, respell};
use crate::machine::{Assembler, Piece, Register, Template, Tool};

/// Why a tool gave no result.
#[derive(Debug)]
#[non_exhaustive]
pub enum ToolError {
    /// The description has no `command` of this name.
    Undeclared(&'static str),
    /// The program is not installed.
    Missing {
        /// Its name.
        program: String,
        /// The package that has it, if the description says.
        package: Option<String>,
    },
    /// The program ran and failed.
    Failed {
        /// Its name.
        program: String,
        /// What it printed.
        messages: String,
    },
    /// The program does not fit the machine's memory.
    TooLarge {
        /// What it takes.
        bytes: u64,
        /// What there is room for.
        limit: u64,
    },
    /// This file or program could not be used.
    Io(PathBuf, io::Error),
}

impl fmt::Display for ToolError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ToolError::Undeclared(name) => write!(formatter, "the description does not declare `command {name}[...]`"),
            ToolError::Missing { program, package: None } => {
                write!(formatter, "{program} is not installed, or not on the PATH")
            }
            ToolError::Missing { program, package: Some(package) } => {
                write!(
                    formatter,
                    "{program} is not installed; on Debian or Ubuntu, run `sudo apt-get install {package}`"
                )
            }
            ToolError::Failed { program, messages } => write!(formatter, "{program} failed:\n{}", messages.trim_end()),
            ToolError::TooLarge { bytes, limit } => {
                write!(formatter, "the program takes {bytes} bytes, but the machine's memory has room for {limit}")
            }
            ToolError::Io(path, error) => write!(formatter, "{}: {error}", path.display()),
        }
    }
}

impl std::error::Error for ToolError {}

/// What [`Toolchain::link_hosted`] makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linked {
    /// An executable.
    Program,
    /// A shared library, whose code has to be [position-independent](crate::Options::position_independent).
    SharedLibrary,
}

/// One machine's assembler, linker and way of running programs.
#[derive(Clone, Copy, Debug)]
pub struct Toolchain<'a> {
    assembler: &'a Assembler,
    /// The registers, whose names respellings have to know.
    registers: &'a [Register],
    patience: Option<Duration>,
    /// The command that assembles.
    assembles: Tool,
    /// The most bytes of an executable that is an image of memory.
    largest_binary: Option<u64>,
    /// Whether addresses are so short that running out of them is the likeliest reason for a tool to fail.
    is_small: bool,
}

impl<'a> Toolchain<'a> {
    /// The toolchain of a description's commands.
    #[doc(hidden)]
    pub fn new(assembler: &'a Assembler) -> Self {
        Toolchain {
            assembler,
            registers: &[],
            patience: None,
            assembles: Tool::Assemble,
            largest_binary: None,
            is_small: false,
        }
    }

    pub(crate) fn with_registers(self, registers: &'a [Register]) -> Self {
        Toolchain { registers, ..self }
    }

    pub(crate) fn within(self, largest_binary: Option<u64>, is_small: bool) -> Self {
        Toolchain { largest_binary, is_small, ..self }
    }

    /// The same, but an assembler or linker that runs for longer than this is stopped, and has failed.
    #[doc(hidden)]
    #[must_use]
    pub fn with_patience(self, patience: Duration) -> Self {
        Toolchain { patience: Some(patience), ..self }
    }

    /// The same for assembly that was compiled with [`Options::debug`](crate::Options::debug), whose lines it keeps.
    #[must_use]
    pub fn for_debugging(self) -> Self {
        let has_own_command = self.assembler.commands.contains_key(&Tool::Debug);
        Toolchain { assembles: if has_own_command { Tool::Debug } else { Tool::Assemble }, ..self }
    }

    /// Assembles a file into an object file.
    pub fn assemble(&self, assembly: &Path, object: &Path) -> Result<(), ToolError> {
        let command = self.command_for(self.assembles, [assembly, object]);
        self.carry_out(command.ok_or(ToolError::Undeclared("assemble"))?, object)
    }

    /// Assembles a back end's output into an object file, by way of a file beside that whose name ends in `.s`.
    ///
    /// The description's quick assembler is tried first, if it has one. Whatever that cannot do goes to the usual one.
    pub fn assemble_text(&self, assembly: &str, object: &Path) -> Result<(), ToolError> {
        let source = object.with_extension("s");
        let write = |text: &str| fs::write(&source, text).map_err(|error| ToolError::Io(source.clone(), error));
        if let Some(command) =
            self.command_for(Tool::Quick, [&source, object]).filter(|_| self.assembles != Tool::Debug)
        {
            let outcome = match respell(assembly, &self.assembler.respellings, self.registers) {
                Ok(respelt) => write(&respelt).and_then(|()| self.carry_out(command, object)),
                Err(obstacle) => {
                    let messages = match obstacle {
                        Obstacle::Unknown(text) => format!("no respelling fits `{text}`"),
                        Obstacle::Undefined(name) => format!("`{name}` is not defined, and no respelling fits it"),
                    };
                    Err(ToolError::Failed { program: command.get_program().to_string_lossy().into_owned(), messages })
                }
            };
            if outcome.is_ok() || !self.assembler.commands.contains_key(&Tool::Assemble) {
                return outcome;
            }
        }
        write(assembly)?;
        self.assemble(&source, object)
    }

    /// Links an object file into an executable. An image of memory needs no `command link`: it may be that already.
    pub fn link(&self, object: &Path, executable: &Path) -> Result<(), ToolError> {
        let outcome = match self.command_for(Tool::Link, [object, executable]) {
            Some(command) => self.carry_out(command, executable),
            None if self.largest_binary.is_none() => return Err(ToolError::Undeclared("link")),
            None => fs::copy(object, executable).map(drop).map_err(|error| ToolError::Io(object.to_owned(), error)),
        };
        // A linker may complain of the addresses that do not fit, and still say how much it has had to place.
        if let (Some(limit), Ok(bytes)) = (self.largest_binary, fs::metadata(executable).map(|metadata| metadata.len()))
            && bytes > limit
        {
            fs::remove_file(executable).map_err(|error| ToolError::Io(executable.to_owned(), error))?;
            return Err(ToolError::TooLarge { bytes, limit });
        }
        outcome.map_err(|error| self.with_hint(error))
    }

    /// Whether the description says how to link with the system's C library.
    pub fn is_hosted(&self) -> bool {
        self.assembler.commands.contains_key(&Tool::Hosted)
    }

    /// Links with the system's C library. The arguments are object files, archives and the linker's options, which it
    /// gets as they are. The output appears whole or not at all.
    pub fn link_hosted(&self, arguments: &[OsString], output: &Path, linked: Linked) -> Result<(), ToolError> {
        let (tool, name) = match linked {
            Linked::Program => (Tool::Hosted, "hosted"),
            Linked::SharedLibrary => (Tool::Shared, "shared"),
        };
        make_whole(output, |made| {
            let command = self.command_with(tool, arguments, made).ok_or(ToolError::Undeclared(name))?;
            self.carry_out(command, made)
        })
    }

    fn with_hint(&self, mut error: ToolError) -> ToolError {
        if let (ToolError::Failed { messages, .. }, true) = (&mut error, self.is_small) {
            *messages = format!("{}\nperhaps the program does not fit the machine's memory", messages.trim_end());
        }
        error
    }

    /// Assembles and links. The executable appears whole or not at all.
    pub fn build(&self, assembly: &str, executable: &Path) -> Result<(), ToolError> {
        make_whole(executable, |linked| self.assemble_and_link(assembly, linked))
    }

    fn assemble_and_link(&self, assembly: &str, linked: &Path) -> Result<(), ToolError> {
        let object = linked.with_extension("o");
        if let Err(error) = self.assemble_text(assembly, &object) {
            // An assembler too may complain of such addresses, and still leave an object that tells the size.
            let is_measurable = self.largest_binary.is_some() && object.exists();
            return Err(match is_measurable.then(|| self.link(&object, linked)) {
                Some(Err(too_large @ ToolError::TooLarge { .. })) => too_large,
                _ => self.with_hint(error),
            });
        }
        self.link(&object, linked)
    }

    /// The command that runs an executable: an emulator with it, or itself.
    pub fn command(&self, executable: &Path) -> process::Command {
        self.command_for(Tool::Run, [executable, executable])
            .unwrap_or_else(|| process::Command::new(unmistakable(executable)))
    }

    /// What to tell the user when a [`command`](Toolchain::command) does not start.
    pub fn start_error(&self, command: &process::Command, error: io::Error) -> ToolError {
        let program = command.get_program().to_string_lossy().into_owned();
        if error.kind() != io::ErrorKind::NotFound {
            return ToolError::Io(program.into(), error);
        }
        let mut declared = self.assembler.commands.values();
        let declared =
            declared.find(|declared| declared.arguments.first().is_some_and(|first| first.fill(&[]) == program));
        ToolError::Missing { program, package: declared.and_then(|declared| declared.package.clone()) }
    }

    fn command_for(&self, tool: Tool, [input, output]: [&Path; 2]) -> Option<process::Command> {
        self.command_with(tool, &[unmistakable(input).into()], output)
    }

    /// An argument that names `input` is repeated for each of the inputs.
    fn command_with(&self, tool: Tool, inputs: &[OsString], output: &Path) -> Option<process::Command> {
        let filled = |template: &Template, input: &OsString| {
            let piece = |piece: &Piece| match piece {
                Piece::Text(text) => OsString::from(text),
                Piece::Parameter(0) => input.clone(),
                Piece::Parameter(_) => unmistakable(output).into(),
            };
            template.0.iter().map(piece).collect::<Vec<OsString>>().join("".as_ref())
        };
        let once = [OsString::new()];
        let mut arguments = self.assembler.commands.get(&tool)?.arguments.iter().flat_map(|template| {
            let inputs = if template.0.contains(&Piece::Parameter(0)) { inputs } else { &once };
            inputs.iter().map(move |input| filled(template, input))
        });
        let mut command = own_or_installed(arguments.next()?);
        command.args(arguments);
        Some(command)
    }

    fn carry_out(&self, mut command: process::Command, output: &Path) -> Result<(), ToolError> {
        command.stdin(process::Stdio::null());
        let outcome = match self.patience {
            Some(patience) => complaint_within(&mut command, &output.with_extension("log"), patience),
            None => complaint(&mut command),
        };
        match outcome.map_err(|error| self.start_error(&command, error))? {
            None => Ok(()),
            Some(messages) => {
                Err(ToolError::Failed { program: command.get_program().to_string_lossy().into_owned(), messages })
            }
        }
    }
}

/// Has a file made in a folder of its own, and puts it in place only if that succeeds.
fn make_whole(file: &Path, make: impl FnOnce(&Path) -> Result<(), ToolError>) -> Result<(), ToolError> {
    let is_device = fs::metadata(file).is_ok_and(|metadata| !metadata.is_file());
    let folder = Scratch::beside(&if is_device { std::env::temp_dir().join("program") } else { file.to_owned() });
    let folder = folder.map_err(|error| ToolError::Io(file.to_owned(), error))?;
    let made = folder.0.join("program");
    make(&made)?;
    let placed =
        if is_device { fs::read(&made).and_then(|bytes| fs::write(file, bytes)) } else { fs::rename(&made, file) };
    placed.map_err(|error| ToolError::Io(file.to_owned(), error))
}

/// The tools that the running program can stand in for.
static CARRIED: OnceLock<&[&str]> = OnceLock::new();

/// Says that the running program does the job of these tools if it is given one's name as its first argument. So an
/// installed command needs no emulator beside it.
#[doc(hidden)]
pub fn carry(tools: &'static [&'static str]) {
    CARRIED.get_or_init(|| tools);
}

/// One of ILCG's own tools, such as an emulator, is looked for first in this program, and then where that was built.
fn own_or_installed(program: OsString) -> process::Command {
    let own = std::env::current_exe().ok().filter(|_| program.to_str().is_some_and(|name| name.starts_with("ilcg-")));
    if let Some(own) = own.as_ref().filter(|_| CARRIED.get().is_some_and(|tools| tools.iter().any(|&it| program == it)))
    {
        let mut command = process::Command::new(own);
        command.arg(program);
        return command;
    }
    // Cargo puts a test one folder further down than the programs that it tests.
    let folders = own.iter().flat_map(|own| own.ancestors().skip(1).take(2));
    let built = folders.map(|folder| folder.join(&program)).find(|path| path.is_file());
    process::Command::new(built.map_or(program, PathBuf::into_os_string))
}

/// What a program printed, if it failed.
fn complaint(command: &mut process::Command) -> io::Result<Option<String>> {
    let output = command.output()?;
    Ok((!output.status.success())
        .then(|| String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()))
}

/// The same with a limit on its time. It prints to a file, since nobody is reading a pipe meanwhile.
fn complaint_within(command: &mut process::Command, log: &Path, patience: Duration) -> io::Result<Option<String>> {
    let file = fs::File::create(log)?;
    let (mut child, start) = (command.stdout(file.try_clone()?).stderr(file).spawn()?, Instant::now());
    while start.elapsed() < patience {
        match child.try_wait()? {
            Some(status) if status.success() => return Ok(None),
            Some(_) => return Ok(Some(String::from_utf8_lossy(&fs::read(log)?).into_owned())),
            None => std::thread::sleep(Duration::from_millis(2)),
        }
    }
    child.kill()?;
    child.wait()?;
    Ok(Some(format!("it was stopped after {patience:?}")))
}

/// A path that a tool cannot take for an option, nor the system for a name to look up.
fn unmistakable(path: &Path) -> PathBuf {
    Path::new(".").join(path)
}

/// A new folder that is removed with everything in it. Being beside the output, it lets a rename put that in place.
struct Scratch(PathBuf);

impl Scratch {
    fn beside(file: &Path) -> io::Result<Scratch> {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        loop {
            let path = file.with_file_name(format!(".ilcg-{}-{}", process::id(), NEXT.fetch_add(1, Ordering::Relaxed)));
            match fs::create_dir(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                outcome => return outcome.map(|()| Scratch(path)),
            }
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // A folder that will not go is left behind; the work itself has its own result.
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// Writes a file whole or not at all. A device or pipe is written directly, and a link is written through.
pub fn write_whole(path: &Path, contents: &[u8]) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, contents);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = Scratch::beside(&path)?;
    let written = folder.0.join("output");
    fs::write(&written, contents)?;
    fs::rename(written, path)
}
