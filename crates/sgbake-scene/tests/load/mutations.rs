//! Damaged files either load into a sound scene or are refused. Loading checks the scene's invariants.

use serde_json::Value;

use crate::edits::{awkward_values, pointers};
use crate::support::{fixture, load, write_files};

/// How many of the files load, and how many are refused.
fn outcomes(files: impl Iterator<Item = Vec<u8>>) -> [usize; 2] {
    let folder = write_files(&[]);
    let path = folder.path().join("damaged.gltf");
    let mut counts = [0; 2];
    for bytes in files {
        std::fs::write(&path, bytes).unwrap();
        counts[usize::from(load(&path).is_err())] += 1;
    }
    counts
}

#[test]
fn any_value_of_a_document_may_be_wrong() {
    assert_eq!(load(&fixture("everything.gltf")).unwrap().instances.len(), 5);
    let original: Value = serde_json::from_slice(&std::fs::read(fixture("everything.gltf")).unwrap()).unwrap();
    let (pointers, values) = (pointers(&original), awkward_values());
    let edits = pointers.iter().flat_map(|pointer| values.iter().map(move |value| (pointer, value)));
    let [loaded, refused] = outcomes(edits.map(|(pointer, value)| {
        let mut json = original.clone();
        *json.pointer_mut(pointer).unwrap() = value.clone();
        json.to_string().into_bytes()
    }));
    assert!(loaded > 100 && refused > 100, "{loaded} loaded, {refused} refused");
}

#[test]
fn any_byte_of_compressed_geometry_may_be_wrong() {
    for name in ["saddle-draco.glb", "saddle-meshopt-khr.glb"] {
        let original = std::fs::read(fixture(name)).unwrap();
        let binary = original.windows(4).position(|tag| tag == b"BIN\0").unwrap();
        let [loaded, refused] = outcomes((binary..original.len()).map(|byte| {
            let mut bytes = original.clone();
            bytes[byte] ^= 0x55;
            bytes
        }));
        assert!(loaded > 10 && refused > 10, "{name}: {loaded} loaded, {refused} refused");
    }
}
