//! Takes choices and a back end; gives a program to try on it, and what that should do.

use std::fs;
use std::path::{Path, PathBuf};

use ilcg_runtime::evaluate::Settings;
use ilcg_runtime::ir::Program;
use ilcg_runtime::{Backend, ByteOrder};
use ilcg_syntax::source::Source;
use ilcg_syntax::{Context, load_program_text};

use crate::c;
use crate::hunt::oracle::MANY_STEPS;
use crate::hunt::tape::Tape;
use crate::hunt::{calls, trees};
use crate::run::{self, Behaviour};

/// Short programs from the other tests, which fit any machine and read nothing.
const WRITTEN: &[&str] = &[
    "c/portable/calc_tokens.c",
    "c/portable/crc_xtea.c",
    "c/portable/fft_fixed.c",
    "c/portable/float_oven.c",
    "c/portable/sort_records.c",
    "c/portable/timer_pool.c",
    "c/portable/vending_log.c",
    "c/language/aggregates.c",
    "pascal/core/byte_word_pressure.pas",
    "pascal/core/nested_call_arguments.pas",
    "pascal/core/sign_zero_extension.pas",
];

/// Where a program comes from.
#[derive(Clone, Copy)]
pub(super) enum Sort {
    Calls,
    Trees,
    Written,
}

/// A program as text.
pub(super) enum Text {
    Generated(String),
    File(&'static str),
}

impl Text {
    pub(super) fn new(sort: Sort, tape: &mut Tape, backend: &Backend) -> Text {
        match sort {
            Sort::Calls => Text::Generated(calls::program(tape, backend.pointer())),
            Sort::Trees => Text::Generated(trees::program(std::slice::from_mut(tape), backend.pointer()).to_string()),
            Sort::Written => Text::File(tape.pick(WRITTEN)),
        }
    }

    pub(super) fn program(&self, backend: &Backend) -> Result<Program, String> {
        let translated = match self {
            Text::Generated(text) => load_program_text("hunt.il", text, &Context::new(backend.pointer())),
            Text::File(name) => {
                let text = fs::read_to_string(path(name)).map_err(|error| format!("{name}: {error}"))?;
                let source = Source::from_text(name, &text);
                match name.ends_with(".c") {
                    true => c::translate_freestanding(&source, backend),
                    false => frontend_mini_pascal::compile(&source, backend.pointer()).map(|it| it.program),
                }
            }
        };
        translated.map_err(|errors| format!("the case itself is at fault: {errors}"))
    }

    /// What the evaluator says, or for a file what is stored beside it.
    pub(super) fn behaviour(&self, program: &Program, backend: &Backend) -> Result<Behaviour, String> {
        let Text::File(name) = self else {
            let mut settings = Settings::default();
            (settings.steps, settings.big_endian) = (MANY_STEPS, backend.byte_order() == ByteOrder::Big);
            return run::evaluated(program, b"", &settings)
                .map_err(|how| format!("the case itself is at fault: {how}"));
        };
        let output = fs::read(path(name).with_extension("out")).map_err(|error| format!("{name}: {error}"))?;
        Ok(Behaviour { output, ..Behaviour::default() })
    }
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}
