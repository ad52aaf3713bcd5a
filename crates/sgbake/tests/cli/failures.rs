//! Signals, a full disk and too little memory.

use std::process::Command;

use sgbake_core::SAMPLES_PER_ROUND;

use crate::support::{BINARY, Files, Outcome, Sandbox};

fn run_within(sandbox: &Sandbox, limit: &str, line: &str) -> Outcome {
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("ulimit {limit} && exec \"$@\"")).args(["sh", BINARY]).args(line.split_whitespace());
    Outcome::of(shell.current_dir(sandbox.path("")))
}

#[test]
fn ctrl_c_and_sigterm_save_the_samples_and_say_how_to_go_on() {
    let sandbox = Sandbox::new();
    let bake = "bake yard.gltf --size 32 --json";
    for signal in ["INT", "TERM"] {
        let mut running = sandbox.start(&format!("{bake} -o stopped --resume --samples 1000000"));
        (0..2).for_each(|_| running.await_event("progress"));
        let kill = format!("kill -s {signal} {0} && kill -s {signal} {0}", running.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        running.wait().exits(1).says("interrupted").says("run the same command with --resume");
    }
    let samples = sandbox.checkpoint("stopped").samples + SAMPLES_PER_ROUND;
    sandbox.succeed(&format!("{bake} -o stopped --resume --samples {samples}"));
    sandbox.succeed(&format!("{bake} -o plain --samples {samples}"));
    assert_eq!(sandbox.files("stopped"), sandbox.files("plain"));
}

// `ulimit -f` counts blocks of 512 or 1,024 bytes. The checkpoint has under 200 kB, and the scene 1 MB.
const HEAVY: &str = "bake heavy.gltf --size 32 --resume";

fn heavy_bake() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_scene("heavy.gltf", |document| document["extras"] = "x".repeat(1 << 20).into());
    sandbox.succeed(&format!("{HEAVY} -o out --samples 16"));
    sandbox
}

#[test]
fn a_full_disk_leaves_the_earlier_output_and_checkpoint_whole() {
    let sandbox = heavy_bake();
    let before = sandbox.files("out");
    for flags in ["--checkpoint-every 1ms", ""] {
        let outcome = run_within(&sandbox, "-f 8", &format!("{HEAVY} -o out --samples 64 {flags}"));
        outcome.exits(1).says("checkpoint.sgbake: File too large").says("holds 16 samples");
        assert_eq!(sandbox.files("out"), before);
    }
}

#[test]
fn a_failure_to_write_keeps_all_the_samples_and_the_earlier_output() {
    for flags in ["", "--drop-checkpoint"] {
        let sandbox = heavy_bake();
        let output = || sandbox.files("out").0.into_iter().filter(|(name, _)| name != "checkpoint.sgbake").collect();
        let (before, bake) = (Files(output()), format!("{HEAVY} --samples 64 --json {flags}"));
        let outcome = run_within(&sandbox, "-f 800", &format!("{bake} -o out")).exits(1);
        outcome.says("scene.glb: File too large").says("holds all 64 samples").says("with --resume");
        assert_eq!(Files(output()), before);

        assert_eq!(sandbox.succeed(&format!("{bake} -o out")).events().last().unwrap()["rays"], 0);
        sandbox.succeed(&format!("{bake} -o plain"));
        assert_eq!(sandbox.files("out"), sandbox.files("plain"));
        assert_eq!(sandbox.path("out/checkpoint.sgbake").exists(), flags.is_empty());
    }
}

#[test]
fn a_checkpoint_that_is_not_to_be_kept_need_not_fit() {
    let sandbox = Sandbox::new();
    // The checkpoint has about 490 kB, and no other file has 160.
    let bake = "bake yard.gltf -o out --size 128 --samples 16 --basis flat";
    run_within(&sandbox, "-f 400", bake).exits(1).says("checkpoint.sgbake: File too large");
    run_within(&sandbox, "-f 400", &format!("{bake} --drop-checkpoint")).exits(0).says("the samples are not saved");
    assert_eq!(sandbox.open("out").settings["samples"], 16);
}

#[test]
#[cfg(target_os = "linux")]
fn a_bake_beyond_the_memory_is_refused_with_the_setting_to_lower() {
    let sandbox = Sandbox::new();
    if sandbox.succeed("devices").stdout.lines().next().unwrap().contains("software") {
        let outcome = run_within(&sandbox, "-v 8000000", "bake yard.gltf -o out --size 8192");
        outcome.exits(1).says("need about 10.2 GB of memory").says("lower --size");
    }
    // A sparse file: reading it takes more memory than the limit allows.
    std::fs::File::create(sandbox.path("huge.glb")).unwrap().set_len(3 << 30).unwrap();
    run_within(&sandbox, "-v 2500000", "bake huge.glb -o out").exits(1).says("out of memory");
    assert!(!sandbox.path("out").exists());
}
