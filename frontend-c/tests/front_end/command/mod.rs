//! The `ilcg-cc` command, used as a person or a Makefile uses it.

mod building;
mod flags;

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// A folder with a program of two files, which prints `B` and ends with status 7.
struct Project(TempDir);

#[derive(Debug)]
struct Ending {
    status: Option<i32>,
    output: String,
    errors: String,
}

impl Project {
    fn new() -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        project.write("next.h", "int next(int), putchar(int);\n");
        project.write("next.c", "#include \"next.h\"\nint next(int n) { return n + 1; }\n");
        project.write("main.c", "#include \"next.h\"\nint main(void) { putchar(next('A')); return 7; }\n");
        project
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// The names of the files that it did not start with.
    fn new_files(&self) -> Vec<String> {
        let names = fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.filter(|name| !["next.h", "next.c", "main.c"].contains(&name.as_str())).collect();
        names.sort();
        names
    }

    /// Runs a command line, whose words have single spaces between them.
    fn run_with_input(&self, line: &str, input: &str) -> Ending {
        let mut words = line.split(' ');
        let mut command = match words.next().unwrap() {
            "ilcg-cc" => Command::new(env!("CARGO_BIN_EXE_ilcg-cc")),
            own if own.starts_with("./") => Command::new(self.0.path().join(own)),
            installed => Command::new(installed),
        };
        command.current_dir(&self.0).args(words).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let ending = child.wait_with_output().unwrap();
        let [output, errors] = [ending.stdout, ending.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ending { status: ending.status.code(), output, errors }
    }

    fn run(&self, line: &str) -> Ending {
        self.run_with_input(line, "")
    }

    /// The output of a command that has to succeed without a word.
    #[track_caller]
    fn succeed(&self, line: &str) -> String {
        let ending = self.run(line);
        assert_eq!((ending.status, ending.errors.as_str()), (Some(0), ""), "{line}");
        ending.output
    }

    #[track_caller]
    fn fail(&self, line: &str, status: i32, message: &str) {
        let ending = self.run(line);
        assert!(ending.status == Some(status) && ending.errors.contains(message), "{line}: {ending:?}");
    }

    /// Checks that a command does what the project's program does.
    #[track_caller]
    fn behaves(&self, line: &str) {
        let ending = self.run(line);
        assert_eq!((ending.status, ending.output.as_str()), (Some(7), "B"), "{line}: {ending:?}");
    }
}
