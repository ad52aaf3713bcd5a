//! Reads a TOML file into plain values that know their lines.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::{Value, json};
use sgbake_scene::decode_text;
use toml::de::{DeTable, DeValue};

use crate::flags::TABLES;
use crate::report::warn;

const MOST_BYTES: u64 = 16 << 20;

/// A top-level key, or one key of one object or light.
pub(super) struct Entry {
    pub(super) key: String,
    pub(super) value: Value,
    pub(super) line: usize,
}

pub(super) fn read(path: &Path) -> Result<Vec<Entry>> {
    let text = read_text(path).with_context(|| path.display().to_string())?;
    let starts: Vec<_> = text.match_indices('\n').map(|(offset, _)| offset + 1).collect();
    let line_at = |offset: usize| 1 + starts.partition_point(|&start| start <= offset);
    let table = DeTable::parse(&text).map_err(|error| {
        let line = line_at(error.span().map_or(0, |span| span.start));
        let source = text.lines().nth(line - 1).unwrap_or_default().trim();
        anyhow!("{}, line {line}: {} in {source:.100}{}", path.display(), error.message(), hint(source))
    })?;

    let mut entries = Vec::new();
    for (key, value) in table.get_ref() {
        let mut add = |offset, value| entries.push(Entry { key: key.to_string(), value, line: line_at(offset) });
        match value.get_ref().as_table().filter(|_| TABLES.contains(&key.get_ref().as_ref())) {
            None => add(key.span().start, plain(value.get_ref())),
            Some(named) => {
                for (name, fields) in named {
                    match fields.get_ref().as_table() {
                        None => add(name.span().start, json!({ name.to_string(): plain(fields.get_ref()) })),
                        Some(fields) => fields.iter().for_each(|(field, value)| {
                            add(
                                field.span().start,
                                json!({ name.to_string(): { field.to_string(): plain(value.get_ref()) } }),
                            );
                        }),
                    }
                }
            }
        }
    }
    entries.sort_by_key(|entry| entry.line);
    Ok(entries)
}

fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MOST_BYTES, "a settings file may hold at most {} MiB", MOST_BYTES >> 20);
    let decoded = decode_text(&bytes)?;
    if let Some(warning) = decoded.warning {
        warn("config", format_args!("{}: {warning}", path.display()));
    }
    // DOS tools end a file with Ctrl-Z.
    Ok(decoded.text.trim_end_matches(['\u{1a}', '\0']).replace("\r\n", "\n").replace('\r', "\n"))
}

/// The usual reasons why a line that looks right is not TOML.
fn hint(line: &str) -> &'static str {
    let has_decimal_comma = |part: &[u8]| matches!(part, [b'0'..=b'9', b',', b'0'..=b'9']);
    if line.contains(['“', '”', '„', '‘', '’']) {
        "; use straight quotes"
    } else if line.contains(|letter: char| letter.is_whitespace() && !letter.is_ascii()) {
        "; the line holds a no-break space"
    } else if line.contains('\\') {
        "; write a path with / or in single quotes"
    } else if line.as_bytes().windows(3).any(has_decimal_comma) {
        "; write decimals with a point, and lists in [brackets]"
    } else {
        ""
    }
}

/// What JSON cannot hold becomes text, for the flag's own parser to refuse.
fn plain(value: &DeValue) -> Value {
    match value {
        DeValue::String(text) => json!(text),
        DeValue::Boolean(switch) => json!(switch),
        DeValue::Datetime(date) => json!(date.to_string()),
        DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
            .ok()
            .and_then(serde_json::Number::from_i128)
            .map_or_else(|| json!(number.to_string()), Value::Number),
        DeValue::Float(number) => (number.as_str().parse().ok())
            .and_then(serde_json::Number::from_f64)
            .map_or_else(|| json!(number.as_str()), Value::Number),
        DeValue::Array(items) => items.iter().map(|item| plain(item.get_ref())).collect(),
        DeValue::Table(table) => table.iter().map(|(key, value)| (key.to_string(), plain(value.get_ref()))).collect(),
    }
}
