//! The syntax that OBJ and MTL files share: one keyword and its arguments per line.

use crate::decode_text;
use crate::error::{Context, Result, Warnings, bail, ensure};

pub(super) struct Statement<'a> {
    /// In lower case.
    pub(super) keyword: &'a str,
    /// The rest of the line, trimmed. A name or a path may hold a `#`, so a comment is not yet cut off.
    pub(super) rest: &'a str,
}

impl<'a> Statement<'a> {
    pub(super) fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        // In `1.#INF`, the `#` does not start a comment.
        let comment = self.rest.match_indices('#').map(|(at, _)| at).find(|&at| !self.rest[..at].ends_with('.'));
        self.rest[..comment.unwrap_or(self.rest.len())].split_whitespace()
    }

    /// The first `N` numbers, padded with zeros, and how many there are.
    pub(super) fn numbers<const N: usize>(&self, at_least: usize) -> Result<([f32; N], usize)> {
        let (mut numbers, mut count) = ([0.0; N], 0);
        for word in self.words() {
            let number = number(word)?;
            if let Some(slot) = numbers.get_mut(count) {
                *slot = number;
            }
            count += 1;
        }
        ensure!(count >= at_least, "{:?} needs {at_least} numbers, but has {count}", self.keyword);
        Ok((numbers, count))
    }

    /// The rest of the line without a comment, as a name or a path.
    pub(super) fn name(&self) -> &'a str {
        let is_comment = |&at: &usize| {
            self.rest[..at].ends_with(char::is_whitespace) && self.rest[at + 1..].starts_with(char::is_whitespace)
        };
        let comment = self.rest.match_indices('#').map(|(at, _)| at).find(is_comment);
        self.rest[..comment.unwrap_or(self.rest.len())].trim_end()
    }
}

/// Calls `visit` with each statement of a file and its line number.
pub(super) fn for_each(
    bytes: &[u8],
    name: &str,
    warnings: &mut Warnings,
    mut visit: impl FnMut(&Statement, usize, &mut Warnings) -> Result<()>,
) -> Result<()> {
    let decoded = decode_text(bytes)?;
    if let Some(warning) = decoded.warning {
        warnings.add(&format!("the encoding of {name} was assumed"), warning);
    }
    let text = decoded.text.trim_end_matches(['\0', '\x1A', '\r', '\n']);
    ensure!(!text.contains('\0'), "this is a binary file, not Wavefront text");
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let mut joined = String::new();
    for (number, line) in (1..).zip(lines.chain([""])) {
        // Files that were joined have a byte-order mark in the middle.
        let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        if line.starts_with('#') {
            continue;
        }
        joined.push_str(line);
        if joined.ends_with('\\') {
            joined.pop();
            joined.push(' ');
            continue;
        }
        let (keyword, rest) = joined.split_once(char::is_whitespace).unwrap_or((&joined, ""));
        if !keyword.is_empty() {
            let statement = Statement { keyword: &keyword.to_ascii_lowercase(), rest: rest.trim() };
            visit(&statement, number, warnings).at(|| format!("line {number}"))?;
        }
        joined.clear();
    }
    Ok(())
}

/// Also takes a decimal comma, a typographic minus, Fortran's `1D3`, and the `1.#INF` of Microsoft's C library.
pub(super) fn number(word: &str) -> Result<f32> {
    if let Ok(number) = word.parse() {
        return Ok(number);
    }
    if word.contains(".#") || word.to_ascii_lowercase().contains("nan(") {
        return Ok(f32::NAN);
    }
    let plain = word.trim_end_matches(',').replace('−', "-").replace(['d', 'D'], "e");
    if let Some((whole, fraction)) = plain.trim_start_matches(['+', '-']).split_once(',') {
        let is_group = fraction.len() == 3 && fraction.bytes().all(|byte| byte.is_ascii_digit());
        let ambiguous = is_group && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
        ensure!(!ambiguous, "the comma in {word:?} may mark decimals or thousands; write numbers as in 1234.5");
    }
    plain.replace(',', ".").parse().or_else(|_| bail!("{word:?} is not a number"))
}

pub(super) fn finite(number: f32) -> Result<f32> {
    ensure!(number.is_finite(), "{number} is not a finite number");
    Ok(number)
}
