//! Baking again into a folder that has the atlas, the BVH and the texels.

use std::fs;
use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use crate::cutting::walled;
use crate::support::Sandbox;

const BAKE: &str = "bake walled.gltf --size 48 --samples 4 --sky 1,1,1";
const ENTRIES: [&str; 4] = ["atlas", "bvh", "portals", "texels"];

fn entry(name: &str) -> String {
    format!("out/.sgbake-cache/{name}.sgbake")
}

/// Bakes into `out`, checks that against a bake into a new folder, and returns the entries that were made anew.
fn rebuilt(sandbox: &Sandbox, line: &str) -> Vec<&'static str> {
    let identity = |name| fs::metadata(sandbox.path(&entry(name))).ok().map(|file| (file.ino(), file.mtime_nsec()));
    let before = ENTRIES.map(identity);
    let _ = fs::remove_dir_all(sandbox.path("fresh"));
    let [again, fresh] = ["out", "fresh"].map(|folder| sandbox.succeed(&format!("{line} -o {folder}")).stderr);
    assert_eq!(sandbox.files("out"), sandbox.files("fresh"));
    let told = |text: &str| {
        Vec::from_iter(
            text.lines().filter(|line| line.starts_with(['w', 'a']) && !line.starts_with("wrote")).map(str::to_owned),
        )
    };
    assert_eq!(told(&again), told(&fresh));
    ENTRIES.into_iter().zip(before).filter(|&(name, before)| identity(name) != before).map(|(name, _)| name).collect()
}

fn edit(sandbox: &Sandbox, file: &str, change: impl FnOnce(&mut Value)) {
    let mut document = serde_json::from_slice(&fs::read(sandbox.path(file)).unwrap()).unwrap();
    change(&mut document);
    sandbox.write(file, document.to_string());
}

#[test]
fn other_light_rebuilds_nothing_and_other_geometry_or_options_everything() {
    let sandbox = walled();
    assert_eq!(rebuilt(&sandbox, BAKE), ENTRIES);
    assert!(sandbox.open("out").scene.meshes.len() > 2, "the atlas has copied and cut a mesh");
    assert_eq!(rebuilt(&sandbox, &format!("{BAKE} --sun 3,1,-1,0 --basis sh1")), [""; 0]);
    assert_eq!(rebuilt(&sandbox, &format!("{BAKE} --keep-meshes")), ENTRIES);
    assert_eq!(rebuilt(&sandbox, &format!("{BAKE} --keep-meshes")), [""; 0]);
    edit(&sandbox, "walled.gltf", |document| document["nodes"][1]["translation"] = json!([0.5, 0, 0]));
    assert_eq!(rebuilt(&sandbox, &format!("{BAKE} --keep-meshes")), ENTRIES);
    edit(&sandbox, "walled.gltf", |document| document["nodes"][1]["name"] = json!("Fence"));
    assert_eq!(rebuilt(&sandbox, &format!("{BAKE} --keep-meshes")), ENTRIES, "a warning names it");
}

#[test]
fn a_lamp_may_move_unless_it_makes_a_room_of_a_solid() {
    let (sandbox, line) = (Sandbox::new(), "bake yard.gltf --size 32 --samples 4 --uv generate");
    let move_lamp = |to: Value| edit(&sandbox, "yard.gltf", |document| document["nodes"][3]["translation"] = to);
    rebuilt(&sandbox, line);
    move_lamp(json!([-1, 1.5, 0.2]));
    assert_eq!(rebuilt(&sandbox, line), [""; 0]);
    move_lamp(json!([0, 0.5, 0]));
    let anew = rebuilt(&sandbox, line);
    assert!(anew.contains(&"atlas") && anew.contains(&"texels"), "{anew:?}");
}

#[test]
fn a_damaged_entry_is_rebuilt() {
    let sandbox = walled();
    rebuilt(&sandbox, BAKE);
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| *bytes.last_mut().unwrap() ^= 1,
        |bytes| bytes.truncate(bytes.len() - 4),
        |bytes| bytes[0] = 0,
        Vec::clear,
    ];
    for shift in 0..damages.len() {
        for (name, damage) in ENTRIES.into_iter().zip(damages.iter().cycle().skip(shift)) {
            let mut bytes = fs::read(sandbox.path(&entry(name))).unwrap();
            damage(&mut bytes);
            sandbox.write(&entry(name), bytes);
        }
        assert_eq!(rebuilt(&sandbox, BAKE), ENTRIES);
    }
}

#[test]
fn a_bake_that_keeps_no_checkpoint_keeps_no_cache() {
    let sandbox = walled();
    sandbox.succeed(&format!("{BAKE} -o out"));
    sandbox.succeed(&format!("{BAKE} -o out --drop-checkpoint"));
    assert!(!sandbox.path("out/.sgbake-cache").exists());
}

#[test]
fn a_bake_of_few_samples_resumes_to_the_bytes_of_a_longer_one() {
    let (sandbox, line) = (Sandbox::new(), "bake yard.gltf --size 32 --json");
    assert_eq!(sandbox.succeed(&format!("{line} -o out --samples 5")).events().last().unwrap()["samples"], 5);
    for samples in [5, 9, 16] {
        sandbox.succeed(&format!("{line} -o out --resume --samples {samples}"));
        sandbox.succeed(&format!("{line} -o fresh --samples {samples}"));
        assert_eq!(sandbox.files("out"), sandbox.files("fresh"));
    }
    // As in a checkpoint of format 1, whose `--samples 8` meant 16.
    sandbox.succeed(&format!("{line} -o out --resume --samples 8"));
    assert_eq!(sandbox.files("out"), sandbox.files("fresh"));
}
