//! `farm`, with the shell in Slurm's place. `cargo xtask test-farm` runs the real one.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use serde_json::json;

use crate::support::{Outcome, Sandbox};

const AWKWARD: &str = "it's $(echo a) `echo b` \"c\" %j *\n#SBATCH --hold\n#PBS -h";

#[test]
fn the_scripts_keep_text_as_text_and_give_the_bytes_of_one_bake() {
    let sandbox = Sandbox::new();
    let scene = format!("{AWKWARD}.gltf");
    sandbox.write_scene(&scene, |document| document["nodes"][3]["name"] = json!(AWKWARD));
    sandbox.write(
        "sgbake.toml",
        format!(
            "size = 24\nsamples = 16\nshards = 2\ntarget = 'bevy'\nprobe-count = 4\nlights.{AWKWARD:?}.radius = 0.1"
        ),
    );
    let run = |line: &str, output: &str| {
        Outcome::of(sandbox.command(line).args([&scene, "-o", output, "--shadow-mask", AWKWARD])).exits(0)
    };
    run("bake", "plain");
    let scripts = run("farm --dry-run --json", AWKWARD).events().pop().unwrap();
    assert!(!sandbox.path(AWKWARD).exists());

    sandbox.write("sgbake.toml", "edited while the job waits");
    let work = sandbox.path(AWKWARD).join("farm");
    fs::create_dir_all(&work).unwrap();
    for (script, task) in [("array", "1"), ("array", "0"), ("merge", "")] {
        let text = scripts[script].as_str().unwrap();
        assert!(!text.contains("\n#PBS") && !text.contains("\n#SBATCH --hold"), "{text}");
        Outcome::of(Command::new("sh").args(["-c", text]).env("SLURM_ARRAY_TASK_ID", task)).exits(0);
    }
    let mut merged = sandbox.files(AWKWARD);
    merged.0.remove("farm");
    assert_eq!(merged, sandbox.files("plain"));
    assert_eq!(sandbox.files(&format!("{AWKWARD}/bevy")), sandbox.files("plain/bevy"));

    let other = Outcome::of(sandbox.command("farm --no-config --dry-run --shards 2").args([&scene, "-o", AWKWARD]));
    other.exits(1).says("--size 24, not 1024").says("To start anew");
}

#[test]
fn the_merge_waits_for_the_array_and_a_failure_is_reported() {
    let sandbox = Sandbox::new();
    let farm = || {
        let mut command = sandbox.command("farm yard.gltf -o 5%j --size 16 --shards 3 --sbatch --gpus=1 --json");
        command.arg("--sbatch=--array=0-2%1");
        Outcome::of(command.env("PATH", sandbox.path("bin")))
    };
    let install = |script: &str| {
        sandbox.write("bin/sbatch", format!("#!/bin/sh\n{script}"));
        fs::set_permissions(sandbox.path("bin/sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
    };
    farm().exits(1).says("sbatch was not found");
    install("echo 'no such partition' >&2; exit 1");
    farm().exits(1).says("no such partition").says("sbatch refused the job");
    assert!(!sandbox.path("5%j").exists());

    install("shift 3; echo \"$*\" >> calls; case $1 in *merge*) echo 43;; *) echo '42;cluster';; esac");
    let submitted = farm().exits(0).events().pop().unwrap();
    assert_eq!((&submitted["array_job"], &submitted["merge_job"]), (&json!(42), &json!(43)));
    let logs = format!("--output={}/5%%j/farm", sandbox.path("").canonicalize().unwrap().display());
    assert_eq!(
        fs::read_to_string(sandbox.path("calls")).unwrap(),
        format!("{logs}/shard-%a.log --gpus=1 --array=0-2%1\n{logs}/merge.log --gpus=1 --dependency=afterok:42\n")
    );
}

#[test]
fn what_every_task_would_refuse_is_refused_before_the_queue() {
    let sandbox = Sandbox::new();
    for (flags, words) in [
        ("--work yard.bin", "yard.bin: is not a folder"),
        ("--work a\\b", "a path with a backslash"),
        ("--shadow-mask a,b,c,d,e", "holds four lights, not 5"),
        ("--env missing.hdr", "missing.hdr"),
        ("--target three --format exr", "cannot load exr"),
    ] {
        let mut command = sandbox.command(&format!("farm yard.gltf -o out --size 16 --shards 2 {flags}"));
        Outcome::of(command.env("PATH", sandbox.path("bin"))).exits(1).says(words);
    }
}
