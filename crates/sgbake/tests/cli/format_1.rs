//! A bake folder, checkpoints and shards as the first release wrote them. Every later release must pass these unchanged.
//! They compare light and never bytes, so that the kernels are free to change.

use std::f32::consts::PI;
use std::path::Path;

use glam::Vec3;
use sgbake_scene::{Layer, LightmapSource};

use crate::support::{Files, Sandbox, irradiance, mean};

/// The stored samples may be another adapter's.
const RESUME: &str = "bake yard.gltf --resume --any-device";

fn copy_of_fixture() -> Sandbox {
    let (sandbox, fixture) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/format-1"));
    for folder in [".", "bake", "shard-0", "shard-1", "stopped"] {
        for (name, bytes) in Files::of(&fixture.join(folder)).0.iter().filter(|(_, bytes)| !bytes.is_empty()) {
            sandbox.write(&format!("{folder}/{name}"), bytes);
        }
    }
    sandbox
}

fn relative_difference(found: &[f32], expected: &[f32]) -> f32 {
    assert_eq!(found.len(), expected.len());
    mean(&found.iter().zip(expected).map(|(a, b)| (a - b).powi(2)).collect::<Vec<_>>()).sqrt() / mean(expected)
}

#[test]
fn the_bake_folder_opens_whole() {
    let sandbox = copy_of_fixture();
    let bake = sandbox.open("bake");
    assert_eq!((bake.scene.instances.len(), bake.layers().len(), &bake.settings["samples"]), (2, 10, &64.into()));
    assert_eq!(bake.shadow_mask_lights, ["Lamp"]);
    for layer in bake.layers() {
        let texels = bake.read_rows(0, layer, 0..16).unwrap();
        assert!(texels.as_flattened().iter().any(|&value| value > 0.0), "{layer:?} is empty");
    }
    // The crate's top sees all of a sky of radiance 1, and the lamp's direct light is left to the engine.
    let [red, ..] = bake.read_rows(0, Layer::Irradiance, 7..8).unwrap()[2];
    assert!((red / PI - 1.0).abs() < 0.03, "{red}");
    let probes = bake.probes.unwrap().probes;
    assert_eq!((probes.len(), probes[0].position), (1, 500.0 * Vec3::Y));
}

#[test]
fn the_checkpoint_resolves_to_its_bake_and_takes_more_samples() {
    let sandbox = copy_of_fixture();
    let stored = irradiance(&sandbox.open("bake"));
    let header = sandbox.checkpoint("bake");
    assert_eq!((header.samples, header.finished, header.shard_count), (64, true, 1));
    let resolved = sandbox.succeed(&format!("{RESUME} --json")).events().pop().unwrap();
    assert_eq!((&resolved["rays"], &resolved["samples"]), (&0.into(), &64.into()));
    assert!(relative_difference(&irradiance(&sandbox.open("bake")), &stored) < 0.01);

    sandbox.succeed(&format!("{RESUME} --samples 256")).says("resuming from 64 samples");
    sandbox.succeed("bake yard.gltf -o fresh --samples 1024");
    let [resumed, fresh] = ["bake", "fresh"].map(|folder| irradiance(&sandbox.open(folder)));
    let [before, after] = [&stored, &resumed].map(|found| relative_difference(found, &fresh));
    assert!(after < before && after < 0.03, "more samples took the error from {before} to {after}");
}

#[test]
fn the_shards_merge_by_themselves_and_take_more_samples() {
    let sandbox = copy_of_fixture();
    let bake = "bake yard.gltf --env sky.hdr --any-device";
    sandbox.succeed(&format!("{bake} -o fresh --samples 1024"));
    let error_of_merge = |samples: u32| {
        sandbox.succeed("merge shard-1 shard-0 -o merged");
        let merged = sandbox.open("merged");
        assert_eq!((merged.layers().len(), &merged.settings["samples"]), (10, &samples.into()));
        relative_difference(&irradiance(&merged), &irradiance(&sandbox.open("fresh")))
    };
    let before = error_of_merge(64);
    for index in 0..2 {
        let resume = format!("{bake} -o shard-{index} --shard {index}/2 --resume --samples 256");
        sandbox.succeed(&resume).says("resuming from 64 samples");
    }
    let after = error_of_merge(256);
    assert!(after < before && before < 0.06 && after < 0.03, "more samples took the error from {before} to {after}");
}

#[test]
fn the_checkpoint_from_the_middle_of_a_round_resumes() {
    let sandbox = copy_of_fixture();
    let (header, flags) = (sandbox.checkpoint("stopped"), "--size 48 --basis flat");
    assert!(header.mid_round && !header.finished && header.samples >= 32, "{header:?}");
    sandbox.succeed(&format!("bake yard.gltf {flags} -o fresh --samples 1024"));
    for (samples, most) in [(header.samples + 16, 0.08), (256, 0.03)] {
        sandbox.succeed(&format!("{RESUME} {flags} -o stopped --samples {samples}")).says("resuming from");
        let [resumed, fresh] = ["stopped", "fresh"].map(|folder| irradiance(&sandbox.open(folder)));
        let error = relative_difference(&resumed, &fresh);
        assert!(error < most && (mean(&resumed) / mean(&fresh) - 1.0).abs() < 0.01, "{error} at {samples} samples");
    }
}
