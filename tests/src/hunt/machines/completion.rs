//! Takes a refusal; gives the meaning of the pattern that its message asks for, as a designer would read it there.

use ilcg_runtime::Error;

/// The text within the message's first `means[...]`.
pub(super) fn meaning(error: &Error) -> Option<String> {
    let message = error.to_string();
    let (_, rest) = message.split_once("means[")?;
    Some(rest.split_once(']')?.0.to_owned())
}

pub(super) fn is_for_frame(meaning: &str) -> bool {
    ["+(^(SP), const n)", "+(^(FP), const n)"].iter().any(|sum| meaning.contains(sum))
}
