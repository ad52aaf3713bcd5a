//! Encodings and spellings.

use sgbake_scene::{decode_text, nearest_key};

use crate::support::{Gltf, load_files};

/// `text` in every Unicode encoding, with and without a byte-order mark.
pub(crate) fn encodings(text: &str) -> Vec<Vec<u8>> {
    let encode = |text: String| {
        [
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            text.into_bytes(),
        ]
    };
    [text.to_owned(), format!("\u{FEFF}{text}")].into_iter().flat_map(encode).collect()
}

#[test]
fn unicode_is_recognised() {
    for bytes in encodings("a = \"é€🌞\"") {
        let decoded = decode_text(&bytes).unwrap();
        assert_eq!((decoded.text.as_str(), decoded.warning), ("a = \"é€🌞\"", None));
    }
    assert!(decode_text(b"\xFF\xFEa\0b").unwrap_err().to_string().contains("truncated"));
}

#[test]
fn a_legacy_code_page_is_assumed_aloud() {
    let decoded = decode_text(b"a\ncaf\xE9 \x80 \x93\x9F").unwrap();
    assert_eq!(decoded.text, "a\ncafé € “Ÿ");
    assert!(decoded.warning.unwrap().contains("line 2"));
}

#[test]
fn gltf_in_any_encoding_with_integers_as_floats() {
    let mut gltf = Gltf::triangle();
    gltf.json["nodes"][0]["name"] = "Café".into();
    let text = gltf.text("a.bin").replace('\n', "\r\n").replace("\"count\": 3", "\"count\": 3.0e0");
    for bytes in encodings(&text) {
        let scene = load_files(&[("scene.gltf", &bytes), ("a.bin", &gltf.buffer)]).unwrap();
        assert_eq!(scene.instances[0].name, "Café");
    }
}

#[test]
fn the_nearest_key_must_be_near() {
    let keys = ["samples", "size", "texel-size", "bounces"];
    let nearest = ["sampels", "TEXEL_SIZE", "bounce", "gamma"].map(|typed| nearest_key(typed, keys));
    assert_eq!(nearest, [Some("samples"), Some("texel-size"), Some("bounces"), None]);
}
