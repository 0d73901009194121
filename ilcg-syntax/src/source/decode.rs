//! Takes a file's bytes; gives its text with `\n` line ends, and remembers how it was saved.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The size of the largest file that is read.
pub const MAX_FILE_BYTES: usize = 64 << 20;

const BYTE_ORDER_MARK: char = '\u{feff}';
const CONTROL_Z: char = '\u{1a}';

/// How a file's characters were stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// UTF-8, of which ASCII is a part.
    Utf8,
    /// UTF-16 with the low byte first.
    Utf16Little,
    /// UTF-16 with the high byte first.
    Utf16Big,
    /// Anything else, read as Windows-1252, which holds Latin-1 and gives each byte a character of its own.
    Windows1252,
}

/// How a file's first line ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineEnding {
    /// `\n`
    Lf,
    /// `\r\n`
    CrLf,
    /// `\r`
    Cr,
}

impl LineEnding {
    /// The characters.
    pub const fn as_str(self) -> &'static str {
        match self {
            LineEnding::Lf => "\n",
            LineEnding::CrLf => "\r\n",
            LineEnding::Cr => "\r",
        }
    }

    fn of(text: &str) -> LineEnding {
        match text.find(['\r', '\n']).map(|end| &text.as_bytes()[end..]) {
            Some([b'\r', b'\n', ..]) => LineEnding::CrLf,
            Some([b'\r', ..]) => LineEnding::Cr,
            _ => LineEnding::Lf,
        }
    }
}

/// Why a file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The operating system refused.
    #[error("cannot read {name}: {cause}")]
    Unreadable {
        /// The file.
        name: String,
        /// What the system said.
        cause: std::io::Error,
    },
    /// It has more than [`MAX_FILE_BYTES`].
    #[error("{name} is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge {
        /// The file.
        name: String,
    },
}

/// A decoded file. Clones share the text.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: Arc<str>,
    encoding: Encoding,
    line_ending: LineEnding,
    has_byte_order_mark: bool,
}

impl Source {
    /// Reads a file, or standard input if the path is `-`.
    pub fn read(path: impl AsRef<Path>) -> Result<Source, ReadError> {
        Source::read_verbatim(path).map(Source::with_plain_line_ends)
    }

    /// As [`Source::read`], but line ends stay as they were. This is for text that is passed on, not for diagnostics.
    pub fn read_verbatim(path: impl AsRef<Path>) -> Result<Source, ReadError> {
        let path = path.as_ref();
        let is_standard_input = path == Path::new("-");
        let name = if is_standard_input { "<stdin>".to_owned() } else { path.display().to_string() };
        let enough = MAX_FILE_BYTES as u64 + 1;
        let mut bytes = Vec::new();
        let outcome = if is_standard_input {
            std::io::stdin().take(enough).read_to_end(&mut bytes)
        } else {
            std::fs::File::open(path).and_then(|file| {
                bytes.reserve(file.metadata()?.len().min(enough) as usize);
                file.take(enough).read_to_end(&mut bytes)
            })
        };
        match outcome {
            Ok(_) => Source::decode(&name, &bytes),
            Err(cause) => Err(ReadError::Unreadable { name, cause }),
        }
    }

    /// Decodes the contents of the file called `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Source, ReadError> {
        Source::decode(name, bytes).map(Source::with_plain_line_ends)
    }

    fn decode(name: &str, bytes: &[u8]) -> Result<Source, ReadError> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(ReadError::TooLarge { name: name.to_owned() });
        }
        let encoding = detect(bytes);
        // A tool that appends Ctrl-Z to UTF-16 leaves half a character.
        let whole_units = if bytes.len() % 2 == 1 { bytes.strip_suffix(b"\x1a").unwrap_or(bytes) } else { bytes };
        let (text, _) = match encoding {
            Encoding::Utf8 => encoding_rs::UTF_8.decode_without_bom_handling(bytes),
            Encoding::Utf16Little => UTF_16LE.decode_without_bom_handling(whole_units),
            Encoding::Utf16Big => UTF_16BE.decode_without_bom_handling(whole_units),
            Encoding::Windows1252 => {
                WINDOWS_1252.decode_without_bom_handling(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes))
            }
        };
        Ok(Source { encoding, ..Source::verbatim(name, &text) })
    }

    /// Takes text that is already decoded. A byte-order mark and a final Ctrl-Z go, and line ends become `\n`.
    pub fn from_text(name: &str, text: &str) -> Source {
        Source::verbatim(name, text).with_plain_line_ends()
    }

    fn with_plain_line_ends(mut self) -> Source {
        if self.text.contains('\r') {
            self.text = self.text.replace("\r\n", "\n").replace('\r', "\n").into();
        }
        self
    }

    fn verbatim(name: &str, text: &str) -> Source {
        let has_byte_order_mark = text.starts_with(BYTE_ORDER_MARK);
        let text = text.trim_start_matches(BYTE_ORDER_MARK);
        let content = text.trim_end_matches([CONTROL_Z, '\r', '\n']).len();
        let text = text[content..].find(CONTROL_Z).map_or(text, |end| &text[..content + end]);
        Source {
            name: name.to_owned(),
            text: text.into(),
            encoding: Encoding::Utf8,
            line_ending: LineEnding::of(text),
            has_byte_order_mark,
        }
    }

    /// The name that diagnostics print.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text. Every line end in it is `\n`, unless it was read verbatim.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The bytes of the line with this number, from 1, without the spaces around it.
    #[doc(hidden)]
    pub fn line(&self, number: u32) -> std::ops::Range<usize> {
        let mut lines = self.text().split_inclusive('\n');
        let start: usize = lines.by_ref().take((number as usize).saturating_sub(1)).map(str::len).sum();
        let line = lines.next().unwrap_or_default().trim_end();
        start + line.len() - line.trim_start().len()..start + line.len()
    }

    /// How the characters were stored.
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// How the lines ended.
    pub fn line_ending(&self) -> LineEnding {
        self.line_ending
    }

    /// Whether the file began with a byte-order mark.
    pub fn has_byte_order_mark(&self) -> bool {
        self.has_byte_order_mark
    }

    /// The bytes that a part of the text had in the file. For UTF-16, which no byte string can hold, they are UTF-8.
    pub fn original_bytes(&self, part: &str) -> Vec<u8> {
        match self.encoding {
            Encoding::Windows1252 => WINDOWS_1252.encode(part).0.into_owned(),
            _ => part.as_bytes().to_vec(),
        }
    }
}

/// Without a byte-order mark, UTF-16 shows in the zero bytes of the ASCII that a program starts with.
fn detect(bytes: &[u8]) -> Encoding {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => Encoding::Utf16Little,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => Encoding::Utf16Big,
        _ if std::str::from_utf8(bytes).is_ok() => Encoding::Utf8,
        _ => Encoding::Windows1252,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> Source {
        Source::from_bytes("file", bytes).unwrap()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let clean = "ab /* é€ */\ncd\n";
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
        let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{clean}");
        for (bytes, encoding) in [
            (marked.clone().into_bytes(), Encoding::Utf8),
            (clean.replace('\n', "\r\n").into_bytes(), Encoding::Utf8),
            (clean.replace('\n', "\r").into_bytes(), Encoding::Utf8),
            (format!("{clean}\x1a\x1a\r\n").into_bytes(), Encoding::Utf8),
            (little(&marked), Encoding::Utf16Little),
            ([little(clean), vec![0x1a]].concat(), Encoding::Utf16Little),
            (big(&marked), Encoding::Utf16Big),
            (big(clean), Encoding::Utf16Big),
            (b"ab /* \xE9\x80 */\ncd\n".to_vec(), Encoding::Windows1252),
        ] {
            let source = decoded(&bytes);
            assert_eq!((source.text(), source.encoding()), (clean, encoding), "{bytes:?}");
        }
    }

    #[test]
    fn every_byte_of_a_code_page_is_recovered() {
        let bytes: Vec<u8> = (0x20..=0xFF).collect();
        let source = decoded(&bytes);
        assert_eq!(source.original_bytes(source.text()), bytes);
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let refusal = Source::from_bytes("big.ilc", &vec![0; MAX_FILE_BYTES + 1]).unwrap_err();
        assert_eq!(refusal.to_string(), "big.ilc is larger than the limit of 64 MiB");
    }
}
