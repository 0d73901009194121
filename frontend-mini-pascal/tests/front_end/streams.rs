//! Executables whose input is late or fails, and whose output has to wait.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const LINE_COUNTER: &str =
    "var n: integer; s: string; begin n := 0; while not eof do begin readln(s); inc(n) end; writeln(n) end.";

/// A command that compiles and runs the program, for each machine that has Linux's streams.
fn runs(folder: &TempDir, text: &str) -> impl Iterator<Item = Command> {
    fs::write(folder.path().join("test.pas"), text).unwrap();
    ilcg_machines::NAMES.iter().filter(|&&machine| machine != "z80").map(|machine| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_mini-pascal"));
        command.current_dir(folder.path()).args(["test.pas", "--run", "--machine", machine]);
        command
    })
}

/// The standard library sets this flag only through a socket, but it belongs to any open file.
fn non_blocking(end: impl Into<OwnedFd>) -> OwnedFd {
    let end = UnixStream::from(end.into());
    end.set_nonblocking(true).unwrap();
    end.into()
}

/// Each line is sent only once the program has asked for it, so the program keeps finding the pipe empty.
#[test]
fn input_that_is_late_is_waited_for() {
    const LINES: usize = 50;
    let folder = tempfile::tempdir().unwrap();
    for mut command in runs(&folder, &LINE_COUNTER.replace("inc(n)", "inc(n); writeln('?')")) {
        let (reader, mut writer) = std::io::pipe().unwrap();
        let mut child = command.stdin(non_blocking(reader)).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        for _ in 0..LINES {
            writer.write_all(b"line\n").unwrap();
            assert_eq!(lines.next().unwrap(), "?");
        }
        drop(writer);
        assert_eq!(lines.collect::<Vec<_>>(), [LINES.to_string()]);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn input_that_fails_ends_the_program_with_free_pascals_status() {
    let folder = tempfile::tempdir().unwrap();
    for mut command in runs(&folder, LINE_COUNTER) {
        let ending = command.stdin(File::open(folder.path()).unwrap()).output().unwrap();
        assert_eq!((ending.status.code(), &ending.stdout[..]), (Some(5), &b""[..]));
        assert_eq!(ending.stderr, b"Runtime error 5: input or output fails\n");
    }
    let write_only = File::create(folder.path().join("input")).unwrap();
    let mut command = runs(&folder, LINE_COUNTER).next().unwrap();
    assert_eq!(command.stdin(write_only).output().unwrap().status.code(), Some(6));
}

#[test]
fn under_i_minus_a_failure_waits_for_ioresult() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = runs(&folder, "{$I-} var n: integer; begin readln; n := ioresult; write(n) end.").next().unwrap();
    assert_eq!(command.stdin(File::open(folder.path()).unwrap()).output().unwrap().stdout, b"5");
}

/// The pipe is read in small pieces, so writes come up short or find it full.
#[test]
fn output_that_has_to_wait_is_all_written() {
    let folder = tempfile::tempdir().unwrap();
    let expected: String = (1..=50_000).map(|number| format!("{number}\n")).collect();
    for mut command in runs(&folder, "var i: integer; begin for i := 1 to 50000 do writeln(i) end.") {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut child = command.stdout(non_blocking(writer)).spawn().unwrap();
        drop(command);
        let output: Vec<u8> = BufReader::with_capacity(16, reader).bytes().map(Result::unwrap).collect();
        assert!(output == expected.as_bytes(), "{} bytes arrive", output.len());
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn an_executable_gets_its_arguments() {
    let folder = tempfile::tempdir().unwrap();
    let text = "var i: integer; begin for i := 1 to paramcount + 1 do write('[', paramstr(i), ']') end.";
    assert!(runs(&folder, text).next().unwrap().args(["-o", "echo"]).output().unwrap().status.success());
    let long = "x".repeat(300);
    let ending = Command::new(folder.path().join("echo")).args(["a b", "", &long]).output().unwrap();
    assert_eq!(String::from_utf8(ending.stdout).unwrap(), format!("[a b][][{long}][]"));
}
