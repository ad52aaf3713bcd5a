//! Checkpoints and `--resume`.

use std::fs;
use std::io::{Read, Write};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::json;
use sgbake_core::SAMPLES_PER_ROUND;
use sgbake_export::Checkpoint;

use crate::support::{Random, Sandbox};

const BAKE: &str = "bake yard.gltf --size 24 --env sky.hdr";

fn baked() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_sky("sky.hdr", 128);
    sandbox.succeed(&format!("{BAKE} -o out --samples 32"));
    sandbox
}

#[test]
fn a_bake_killed_at_random_moments_resumes_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    let bake = "bake yard.gltf --size 64 --sky 1,1,1 --ao 1 --probe-grid 2 --probe-samples 32";
    let (resume, mut random) = (format!("{bake} -o killed --resume --checkpoint-every 1ms --json"), Random(8));
    let mut stops = Vec::new();
    for _ in 0..6 {
        let mut running = sandbox.start(&format!("{resume} --samples 1000000"));
        (0..=random.below(12)).for_each(|_| running.await_event("checkpoint"));
        sleep(Duration::from_micros(random.below(8000)));
        drop(running);
        stops.push(sandbox.checkpoint("killed"));
    }
    assert!(stops.iter().any(|stop| stop.mid_round) && stops.iter().any(|stop| stop.samples > 0), "{stops:?}");

    // These kills fall anywhere from loading to writing.
    let (samples, start) = (stops[5].samples + 2 * SAMPLES_PER_ROUND, Instant::now());
    sandbox.succeed(&format!("{bake} -o plain --samples {samples}"));
    let whole_bake = start.elapsed();
    for _ in 0..4 {
        let running = sandbox.start(&format!("{resume} --samples {samples}"));
        sleep(whole_bake * random.below(100) as u32 / 100);
        drop(running);
    }
    sandbox.succeed(&format!("{resume} --samples {samples}")).says("resuming from");
    assert_eq!(sandbox.files("killed"), sandbox.files("plain"));
}

#[test]
fn a_finished_bake_takes_more_samples_and_another_finish() {
    let sandbox = baked();
    let more = "--samples 80 --no-denoise --probe-grid 4 --probe-samples 32";
    let resumed = sandbox.succeed(&format!("{BAKE} -o out --resume {more}")).says("resuming from 32 samples");
    assert!(!resumed.stderr.contains("warning"));
    sandbox.succeed(&format!("{BAKE} -o plain --resume {more}")).says("has no checkpoint");
    assert_eq!(sandbox.files("out"), sandbox.files("plain"));

    let again = sandbox.succeed(&format!("{BAKE} -o out --resume {more} --drop-checkpoint --json"));
    assert_eq!(again.events().last().unwrap()["rays"], 0);
    fs::remove_file(sandbox.path("plain/checkpoint.sgbake")).unwrap();
    fs::remove_dir_all(sandbox.path("plain/.sgbake-cache")).unwrap();
    assert_eq!(sandbox.files("out"), sandbox.files("plain"));
}

#[test]
fn a_checkpoint_of_another_bake_is_refused_with_the_difference() {
    let sandbox = baked();
    let before = sandbox.files("out");
    sandbox.write_scene("moved.gltf", |document| document["nodes"][3]["translation"][0] = json!(1.01));
    sandbox.write_scene("finer.gltf", |document| document["nodes"][2]["extras"] = json!({ "sgbake_scale": 3 }));
    sandbox.write_sky("dim.hdr", 127);
    sandbox.write("soft.toml", "lights.Lamp.radius = 0.1");
    for (line, words) in [
        ("bake moved.gltf --size 24 --env sky.hdr", "it is of another scene"),
        ("bake yard.gltf --size 24 --env dim.hdr", "another environment map"),
        ("bake yard.gltf --size 32 --env sky.hdr", "it was baked with --size 24, not 32"),
        (&format!("{BAKE} --seed 1 --exact"), "it was baked without --exact; it was baked with --seed 0, not 1"),
        (&format!("{BAKE} --config soft.toml"), "it was baked with other [lights] settings"),
        (&format!("{BAKE} --samples 16"), "give --samples 32 or more"),
        (&format!("{BAKE} --shard 0/2"), "holds the checkpoint of a whole bake"),
    ] {
        sandbox.refuse(&format!("{line} -o out --resume"), words);
    }
    assert_eq!(sandbox.files("out"), before);

    sandbox.succeed("bake yard.gltf -o generated --size 32 --uv generate --samples 16");
    sandbox.refuse("bake finer.gltf -o generated --size 32 --uv generate --resume", "it has another atlas");

    // Only the content counts, not the files' names.
    sandbox.write_scene("copy/renamed.gltf", |document| document["asset"]["generator"] = json!("another"));
    sandbox.write_sky("copy/same.hdr", 128);
    sandbox.succeed("bake copy/renamed.gltf --size 24 --env copy/same.hdr -o out --resume --samples 32");
}

#[test]
#[cfg(target_os = "linux")]
fn another_kind_of_device_must_be_asked_for() {
    let sandbox = baked();
    let on_gl = |flags| {
        crate::support::Outcome::of(
            sandbox.command(&format!("{BAKE} -o out --samples 48 --resume {flags}")).env("WGPU_BACKEND", "gl"),
        )
    };
    on_gl("").exits(1).says("it was sampled on").says("--any-device");
    on_gl("--any-device").exits(0).says("resuming from 32 samples");
}

#[test]
fn any_damage_to_a_checkpoint_is_refused() {
    let sandbox = baked();
    let whole = fs::read(sandbox.path("out/checkpoint.sgbake")).unwrap();
    let mut random = Random(1);
    let places = (0..40).chain((0..8).map(|_| random.below(whole.len() as u64) as usize)).chain([whole.len() - 1]);
    let flipped = |place: usize| [&whole[..place], &[whole[place] ^ 1], &whole[place + 1..]].concat();
    let cut = [0, 5, 20, 100, whole.len() - 1].map(|length| whole[..length].to_vec());
    for damaged in places.map(flipped).chain(cut).chain([[&whole[..], &[0]].concat()]) {
        sandbox.write("out/checkpoint.sgbake", &damaged);
        let before = sandbox.files("out");
        sandbox.refuse(&format!("{BAKE} -o out --resume"), "checkpoint.sgbake: ").says("is damaged");
        assert_eq!(sandbox.files("out"), before);
    }
    sandbox.succeed(&format!("{BAKE} -o out --samples 32"));
    assert!(fs::read(sandbox.path("out/checkpoint.sgbake")).unwrap() == whole);
}

/// The state begins with its counts and ranges, which index everything after them.
#[test]
fn a_state_that_makes_no_sense_is_refused_though_its_checksum_is_right() {
    let sandbox = baked();
    let folder = sandbox.path("out");
    let (checkpoint, mut whole) = (Checkpoint::open(&folder).unwrap().unwrap(), Vec::new());
    checkpoint.state().unwrap().read_to_end(&mut whole).unwrap();
    let with_word = |index: usize| [&whole[..4 * index], &[0xff; 4], &whole[4 * index + 4..]].concat();
    for state in (0..11).map(with_word).chain([whole[..whole.len() - 1].to_vec(), Vec::new()]) {
        let mut out = Checkpoint::write(&folder, checkpoint.header()).unwrap();
        out.write_all(&state).unwrap();
        out.finish().unwrap().commit().unwrap();
        sandbox.refuse(&format!("{BAKE} -o out --resume"), "checkpoint.sgbake: ");
    }
}

#[test]
fn files_of_the_user_are_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("out/checkpoint.sgbake", "my notes");
    sandbox.write("out/checkpoint.txt", "more notes");
    let before = sandbox.files("out");
    for flags in ["", "--resume", "--drop-checkpoint", "--shard 0/2"] {
        sandbox.refuse(&format!("bake yard.gltf -o out {flags}"), "sgbake did not write this");
    }
    assert_eq!(sandbox.files("out"), before);
    fs::remove_file(sandbox.path("out/checkpoint.sgbake")).unwrap();
    sandbox.succeed("bake yard.gltf -o out --size 16 --samples 16 --drop-checkpoint");
    assert_eq!(sandbox.files("out").0["checkpoint.txt"], b"more notes");
}
