//! The board that the shipped `z80` description is for: takes an image of its memory; runs it, and gives its status.
//!
//! The processor is the crate rustzx-z80, so `verify` has a judge that was written elsewhere. There are 64 KiB of memory, and
//! these ports:
//!
//! | Port | Written | Read |
//! |---|---|---|
//! | 0 | Ends the program with this status | |
//! | 1 | Standard output | The next byte of standard input |
//! | 2 | Standard error | 1 if a byte is waiting, 0 if none is yet, and 255 at the end of the input |

use std::io::{self, BufRead, BufReader, BufWriter, Stdin, Stdout, Write};
use std::path::Path;

use rustzx_z80::{Z80, Z80Bus};

/// The name by which the description runs this.
pub const NAME: &str = "ilcg-z80";

const MEMORY_BYTES: usize = 1 << 16;
const EXIT: u8 = 0;
const DATA: u8 = 1;
const ERRORS_AND_STATUS: u8 = 2;
/// The length of the cycle that reads or writes a port.
const PORT_T_STATES: u64 = 4;
/// How many instructions may pass before what has been written is shown.
const FLUSH_INTERVAL: u32 = 1 << 16;

struct Board {
    memory: Box<[u8; MEMORY_BYTES]>,
    input: BufReader<Stdin>,
    output: BufWriter<Stdout>,
    /// Whether the program has been told that no byte is waiting. If it asks again, it wants to wait for one.
    has_been_told: bool,
    ending: Option<io::Result<u8>>,
    t_states: u64,
}

impl Board {
    fn status(&mut self) -> io::Result<u8> {
        if self.input.buffer().is_empty() {
            self.has_been_told = !self.has_been_told;
            if self.has_been_told {
                return Ok(0);
            }
            self.output.flush()?;
        }
        Ok(if self.input.fill_buf()?.is_empty() { u8::MAX } else { 1 })
    }

    fn next_byte(&mut self) -> io::Result<u8> {
        let byte = self.input.fill_buf()?.first().copied();
        self.input.consume(byte.iter().count());
        Ok(byte.unwrap_or(0))
    }
}

impl Z80Bus for Board {
    fn read_internal(&mut self, address: u16) -> u8 {
        self.memory[usize::from(address)]
    }

    fn write_internal(&mut self, address: u16, value: u8) {
        self.memory[usize::from(address)] = value;
    }

    fn read_io(&mut self, address: u16) -> u8 {
        self.t_states += PORT_T_STATES;
        let outcome = match address as u8 {
            DATA => self.next_byte(),
            ERRORS_AND_STATUS => self.status(),
            _ => Ok(0),
        };
        outcome.map_err(|error| self.ending = Some(Err(error))).unwrap_or(0)
    }

    fn write_io(&mut self, address: u16, value: u8) {
        self.t_states += PORT_T_STATES;
        let outcome = match address as u8 {
            EXIT => return self.ending = Some(Ok(value)),
            DATA => self.output.write_all(&[value]),
            ERRORS_AND_STATUS => self.output.flush().and_then(|()| io::stderr().write_all(&[value])),
            _ => Ok(()),
        };
        if let Err(error) = outcome {
            self.ending = Some(Err(error));
        }
    }

    // Memory never makes the processor wait, and nothing interrupts it.
    fn wait_mreq(&mut self, _: u16, t_states: usize) {
        self.wait_internal(t_states);
    }

    fn wait_no_mreq(&mut self, _: u16, t_states: usize) {
        self.wait_internal(t_states);
    }

    fn wait_internal(&mut self, t_states: usize) {
        self.t_states += t_states as u64;
    }

    fn read_interrupt(&mut self) -> u8 {
        u8::MAX
    }

    fn reti(&mut self) {}

    fn halt(&mut self, _: bool) {}

    fn int_active(&self) -> bool {
        false
    }

    fn nmi_active(&self) -> bool {
        false
    }

    fn pc_callback(&mut self, _: u16) {}
}

/// Runs an image from address 0, with this process's input and output.
///
/// # Errors
///
/// If the image cannot be read or does not fit, if input or output fails, or if the processor halts.
pub fn run(image: &Path) -> io::Result<u8> {
    run_and_count(image).map(|(status, _)| status)
}

/// The same, with the number of T-states that the program took.
///
/// # Errors
///
/// Those of [`run`].
pub fn run_and_count(image: &Path) -> io::Result<(u8, u64)> {
    let (bytes, mut memory) = (std::fs::read(image)?, Box::new([0; MEMORY_BYTES]));
    let too_large = || io::Error::other(format!("its {} bytes do not fit {MEMORY_BYTES} bytes of memory", bytes.len()));
    memory.get_mut(..bytes.len()).ok_or_else(too_large)?.copy_from_slice(&bytes);
    let (input, output) = (BufReader::new(io::stdin()), BufWriter::new(io::stdout()));
    let (mut board, mut processor) =
        (Board { memory, input, output, has_been_told: false, ending: None, t_states: 0 }, Z80::default());
    loop {
        for _ in 0..FLUSH_INTERVAL {
            processor.emulate(&mut board);
            if let Some(ending) = board.ending.take() {
                return board.output.flush().and(ending).map(|status| (status, board.t_states));
            }
        }
        board.output.flush()?;
        if processor.is_halted() {
            return Err(io::Error::other("the processor has halted, and nothing can interrupt it"));
        }
    }
}
