//! The outer layer of a .gltf or .glb file.

use serde_json::Value;

use crate::decode_text;
use crate::error::{Context, Result, Warnings, bail, ensure};

/// The JSON object of either form, and the binary chunk of a .glb. The content decides, not the file's name.
pub(super) fn open<'a>(bytes: &'a [u8], warnings: &mut Warnings) -> Result<(Value, Option<&'a [u8]>)> {
    let (text, binary) = if bytes.starts_with(b"glTF") { split_glb(bytes)? } else { (bytes, None) };
    let decoded = decode_text(text)?;
    // Some writers pad with zeros, and DOS editors end a file with Ctrl-Z.
    let text = decoded.text.trim_end_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\x1A'));
    ensure!(!text.trim_start().starts_with('/'), "invalid JSON: glTF does not allow comments");
    ensure!(text.trim_start().starts_with('{'), "this is not a glTF or OBJ file; export the scene as .glb");
    let mut json = match serde_json::from_str(text) {
        Err(error) if error.is_eof() => bail!("the file is truncated: its JSON stops at line {}", error.line()),
        // In Shift JIS and its kin, half of a character can be a backslash.
        Err(error) if decoded.warning.is_some() => {
            bail!("invalid JSON: {error}; the file is not UTF-8, so save it as that")
        }
        parsed => parsed.at(|| "invalid JSON")?,
    };
    if let Some(warning) = decoded.warning {
        warnings.add("the glTF file's encoding was assumed", warning);
    }
    respell_integers(&mut json);
    Ok((json, binary))
}

fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let Some(([_, version, length], _)) = words(bytes) else { bail!("the file is truncated inside its header") };
    ensure!(version == 2, "this is glTF version {version}; only version 2 is read");
    ensure!(length <= bytes.len(), "the file is truncated: it has {} of its {length} bytes", bytes.len());

    let (mut json, mut binary) = (None, None);
    let mut rest = bytes.get(12..length).unwrap_or_default();
    while let Some(([size, _], body)) = words(rest) {
        let Some((chunk, after)) = body.split_at_checked(size) else {
            bail!("the file is truncated: a chunk has {} of its {size} bytes", body.len())
        };
        match &rest[4..8] {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
        rest = after;
    }
    let Some(json) = json else { bail!("the file has no JSON chunk") };
    Ok((json, binary))
}

/// `N` little-endian 32-bit words, and what follows them.
fn words<const N: usize>(bytes: &[u8]) -> Option<([usize; N], &[u8])> {
    let (head, rest) = bytes.split_at_checked(4 * N)?;
    Some((std::array::from_fn(|i| u32::from_le_bytes(head.as_chunks().0[i]) as usize), rest))
}

/// glTF allows an integer to be spelled `1.0` or `1e0`.
fn respell_integers(value: &mut Value) {
    match value {
        Value::Number(number) if number.is_f64() => {
            if let Some(float) = number.as_f64().filter(|&float| f64::from(float as u32) == float) {
                *number = (float as u32).into();
            }
        }
        Value::Array(items) => items.iter_mut().for_each(respell_integers),
        Value::Object(fields) => {
            fields.iter_mut().filter(|(key, _)| *key != "extras").for_each(|(_, field)| respell_integers(field));
        }
        _ => {}
    }
}
