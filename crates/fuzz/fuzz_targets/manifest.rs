//! `manifest.json` among the files of a real bake: as raw bytes, and as wrong values in a document that stays JSON.

#![no_main]

#[path = "../../sgbake-scene/tests/load/edits.rs"]
mod edits;
mod support;

use std::fs;
use std::sync::LazyLock;

use serde_json::Value;
use sgbake_export::{BakeFolder, check_output_folder};
use sgbake_scene::LightmapSource;

static ORIGINAL: LazyLock<Value> = LazyLock::new(|| {
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/../sgbake/tests/cli/format-1/bake");
    for entry in fs::read_dir(fixture).unwrap().map(Result::unwrap) {
        support::write(entry.file_name().to_str().unwrap(), &fs::read(entry.path()).unwrap());
    }
    serde_json::from_slice(&fs::read(format!("{fixture}/manifest.json")).unwrap()).unwrap()
});
static POINTERS: LazyLock<Vec<String>> = LazyLock::new(|| edits::pointers(&ORIGINAL));
static AWKWARD: LazyLock<Vec<Value>> = LazyLock::new(edits::awkward_values);

fn open(text: &[u8]) {
    let path = support::write("manifest.json", text);
    let _ = check_output_folder(path.parent().unwrap());
    if let Ok(bake) = BakeFolder::open(&path) {
        assert!(bake.atlas.placements.iter().flatten().all(|placement| placement.page < bake.atlas.page_count));
        let row = bake.read_rows(0, *bake.layers().last().unwrap(), 0..1).unwrap();
        assert_eq!(row.len(), bake.atlas.page_size as usize);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut json = ORIGINAL.clone();
    if bytes.starts_with(b"{") {
        return open(bytes);
    }
    let pointer = |byte: u8| &POINTERS[usize::from(byte) % POINTERS.len()];
    for &[at, kind, which] in bytes.as_chunks().0.iter().take(4) {
        let value = match kind % 4 {
            0 => Value::from(which % 20),
            1 => ORIGINAL.pointer(pointer(which)).unwrap().clone(),
            _ => AWKWARD[usize::from(which) % AWKWARD.len()].clone(),
        };
        if let Some(slot) = json.pointer_mut(pointer(at)) {
            *slot = value;
        }
    }
    open(json.to_string().as_bytes());
});
