//! Takes an executable and its input; gives its output, and why it stopped if that was too soon.

use std::fmt;
use std::io::{self, Read, Seek, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use wait_timeout::ChildExt;

/// How long a program may go without writing anything. One trial takes microseconds.
const PATIENCE: Duration = Duration::from_secs(4);
/// How many bytes of its standard error are kept.
const LONGEST_MESSAGE: u64 = 1000;

/// Why a trial has no outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The program ended.
    Ended(ExitStatus),
    /// It wrote nothing for too long.
    Hung,
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Ended(status) => write!(formatter, "crashes ({})", status.to_string().replace(" (core dumped)", "")),
            Stop::Hung => formatter.write_str("hangs"),
        }
    }
}

/// What came of running a program.
pub(crate) struct Run {
    pub output: Vec<u8>,
    /// Why it wrote less than was wanted, if it did.
    pub stop: Option<Stop>,
    /// The start of its standard error.
    messages: Vec<u8>,
}

impl Run {
    /// What the program or its emulator said, to end a sentence with.
    pub fn quotation(&self) -> String {
        match String::from_utf8_lossy(&self.messages).trim() {
            "" => String::new(),
            messages => format!(", and says:\n{messages}"),
        }
    }
}

/// Runs a program until it has written `wanted` bytes, ends or hangs.
pub(super) fn run(command: &mut Command, input: &[u8], wanted: usize) -> io::Result<Run> {
    // Unlike a pipe, a file gives each `read` a whole record.
    let mut file = tempfile::tempfile()?;
    file.write_all(input)?;
    file.rewind()?;
    let mut errors = tempfile::tempfile()?;
    let mut child = command.stdin(file).stdout(Stdio::piped()).stderr(errors.try_clone()?).spawn()?;
    let mut pipe = child.stdout.take().ok_or_else(|| io::Error::other("there is no pipe"))?.take(wanted as u64);
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(count @ 1..) = pipe.read(&mut buffer)
            && sender.send(buffer[..count].to_vec()).is_ok()
        {}
    });
    let mut output = Vec::with_capacity(wanted);
    let end = loop {
        match receiver.recv_timeout(PATIENCE) {
            Ok(bytes) => output.extend(bytes),
            Err(end) => break end,
        }
    };
    let is_short = output.len() < wanted;
    let status = if is_short && end == RecvTimeoutError::Disconnected { child.wait_timeout(PATIENCE)? } else { None };
    if status.is_none() {
        child.kill()?;
        child.wait()?;
    }
    let mut messages = Vec::new();
    errors.rewind()?;
    errors.take(LONGEST_MESSAGE).read_to_end(&mut messages)?;
    Ok(Run { output, stop: is_short.then(|| status.map_or(Stop::Hung, Stop::Ended)), messages })
}
