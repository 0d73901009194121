//! Takes what an assembler or a linker printed; gives the lines that it objects to, and why.
//!
//! ```text
//! program.s:12: error: no such register          error: no such register
//!                                                 --> program.s:12:5:
//! ```
//!
//! Both forms give line 12 and "error: no such register".

/// The line number and the rest of `FILE:12: text`.
fn place(message: &str) -> Option<(usize, &str)> {
    let (_, rest) = message.split_once(':')?;
    let (line, text) = rest.split_once(':')?;
    Some((line.parse().ok()?, text.trim()))
}

/// Each error that names a line, with that line's number.
pub(super) fn located(messages: &str) -> Vec<(usize, &str)> {
    let (mut errors, mut previous) = (Vec::new(), "");
    for message in messages.lines() {
        errors.extend(match message.trim_start().strip_prefix("--> ") {
            // An indented heading is a note on another, and may be about another file.
            Some(_) if previous.starts_with(' ') => None,
            Some(pointer) => place(pointer).map(|(line, _)| (line, previous)),
            None => place(message),
        });
        previous = message;
    }
    errors.retain(|(_, text)| !text.to_lowercase().contains("warning"));
    errors
}

#[cfg(test)]
mod tests {
    use super::located;

    #[test]
    fn both_forms_give_their_lines_and_notes_and_warnings_do_not() {
        assert_eq!(located("a.s:3: warning: odd\na.s:12: error: no"), [(12, "error: no")]);
        let nested = "error: no\n --> a.s:12:5:\n12 | add r1\n  + note: within\n   --> rules.asm:70:5:";
        assert_eq!(located(nested), [(12, "error: no")]);
    }
}
