//! Several wrong values at once in a document that stays JSON, which changing bytes seldom achieves.

#![no_main]

#[path = "../../sgbake-scene/tests/load/edits.rs"]
mod edits;
mod support;

use std::sync::LazyLock;

use serde_json::Value;

static ORIGINAL: LazyLock<Value> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../sgbake-scene/tests/load/fixtures/everything.gltf")).unwrap()
});
static POINTERS: LazyLock<Vec<String>> = LazyLock::new(|| edits::pointers(&ORIGINAL));
static AWKWARD: LazyLock<Vec<Value>> = LazyLock::new(edits::awkward_values);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut json = ORIGINAL.clone();
    let pointer = |low: u8, high: u8| &POINTERS[usize::from(u16::from_le_bytes([low, high])) % POINTERS.len()];
    for &[at_low, at_high, low, high] in bytes.as_chunks().0.iter().take(6) {
        let value = match high % 4 {
            0 => Value::from(low % 16),
            1 => ORIGINAL.pointer(pointer(low, high / 4)).unwrap().clone(),
            _ => AWKWARD[usize::from(low) % AWKWARD.len()].clone(),
        };
        if let Some(slot) = json.pointer_mut(pointer(at_low, at_high)) {
            *slot = value;
        }
    }
    support::load_scene("scene.gltf", json.to_string().as_bytes());
});
