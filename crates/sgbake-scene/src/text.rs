//! Text as people save and type it.

use crate::error::{Context, DataError, bail, ensure};

/// A decoded text file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Text {
    /// Without its byte-order mark.
    pub text: String,
    /// Set if the file is not Unicode, so that its code page had to be assumed.
    pub warning: Option<String>,
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and anything else as Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Result<Text, DataError> {
    // Without a mark, the wide encodings show in the zeros of the first character, which is ASCII in all our formats.
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => return Ok(narrow(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes))),
    };
    Ok(Text { text: text.trim_start_matches('\u{FEFF}').to_owned(), warning: None })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, DataError> {
    let (units, rest) = bytes.as_chunks();
    ensure!(rest.is_empty(), "the UTF-16 text is truncated");
    char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>().at(|| "the UTF-16 text is damaged")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, DataError> {
    let (units, rest) = bytes.as_chunks();
    match units.iter().copied().map(unit).map(char::from_u32).collect() {
        Some(text) if rest.is_empty() => Ok(text),
        _ => bail!("this is neither text nor a known binary format"),
    }
}

fn narrow(bytes: &[u8]) -> Text {
    match str::from_utf8(bytes) {
        Ok(text) => Text { text: text.to_owned(), warning: None },
        Err(error) => {
            let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            let warning = format!(
                "line {line} is not UTF-8, so the file was read as Windows-1252; if names look wrong, save it as UTF-8"
            );
            Text { text: bytes.iter().copied().map(windows_1252).collect(), warning: Some(warning) }
        }
    }
}

/// Latin-1, apart from 0x80 to 0x9F.
fn windows_1252(byte: u8) -> char {
    const HIGH: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";
    let special = (0x80..0xA0).contains(&byte).then(|| HIGH.chars().nth(usize::from(byte - 0x80)));
    special.flatten().unwrap_or(char::from(byte))
}

/// The known key that `typed` was most likely meant to be, unless none is close.
pub fn nearest_key<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const CLOSE: f64 = 0.7;
    let plain = |key: &str| key.trim().to_lowercase().replace('_', "-");
    let typed = plain(typed);
    let scored = known.into_iter().map(|key| (strsim::jaro_winkler(&typed, &plain(key)), key));
    scored.filter(|&(score, _)| score > CLOSE).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, key)| key)
}

/// Ends a message about an unknown word with the likeliest known one, or else with all of them.
pub(crate) fn suggestion(typed: &str, known: &[&str]) -> String {
    match nearest_key(typed, known.iter().copied()) {
        Some(nearest) => format!("did you mean {nearest:?}?"),
        None => format!("use one of {}", known.join(", ")),
    }
}
