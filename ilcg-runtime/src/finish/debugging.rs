//! Takes source lines and facts about frames; gives the directives that tell a debugger of them.

use crate::code::finished::{Argument, Finished, Item};
use crate::code::{MachineCode, Unwind};
use crate::ir::{Program, SourceFile, SourceLine};
use crate::machine::Directive;

/// What follows the file's header: the description's own preamble, and the source files.
pub(crate) fn debugging_header(program: &Program) -> Finished {
    let files = (0..program.source_file_names().len()).map(SourceFile::new);
    let files = files.map(|file| Item::Directive(Directive::File, vec![number_of(file), Argument::File(file)]));
    Finished { items: [Item::directive(Directive::Debug)].into_iter().chain(files).collect(), ..Finished::default() }
}

/// Assemblers count files from 1.
fn number_of(file: SourceFile) -> Argument {
    Argument::number(file.index() as i64 + 1)
}

/// The line that a procedure's prologue is put down to. One that has none gets line 0, or it would have another's.
pub(super) fn first_line(program: &Program, code: &MachineCode) -> Option<Item> {
    let none = || (!program.source_file_names().is_empty()).then(|| numbered(SourceFile::new(0), 0));
    code.instructions.iter().find_map(|instruction| instruction.line).map(line).or_else(none)
}

pub(super) fn line(line: SourceLine) -> Item {
    numbered(line.file(), line.number())
}

fn numbered(file: SourceFile, number: u32) -> Item {
    Item::Directive(Directive::Line, vec![Argument::number(number.into()), number_of(file), Argument::File(file)])
}

pub(super) fn unwind(fact: Unwind) -> Item {
    let (directive, register, offset) = match fact {
        Unwind::Frame(register, offset) => (Directive::Frame, register, offset),
        Unwind::Saved(register, offset) => (Directive::Saved, register, offset),
    };
    Item::Directive(directive, vec![Argument::Register(register), Argument::number(offset)])
}
