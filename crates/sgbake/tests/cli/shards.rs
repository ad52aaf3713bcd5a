//! `--shard` and `merge`.

use std::fs;

use serde_json::json;

use crate::support::Sandbox;

#[test]
fn shards_merge_in_any_order_and_by_themselves_to_the_bytes_of_one_bake() {
    let sandbox = Sandbox::new();
    sandbox.write_sky("sky.hdr", 100);
    sandbox.write("sgbake.toml", "objects.Crate.scale = 2\nlights.Lamp.radius = 0.2\nuv = 'generate'");
    let bake = "bake yard.gltf --size 48 --env sky.hdr --sun 3,-1,-2,-1 --ao 0.5 --shadow-mask Lamp \
        --probe-nodes Mark.air --probe-samples 32";
    sandbox.succeed(&format!("{bake} -o plain --samples 48"));
    sandbox.succeed(&format!("{bake} -o part-1 --shard 1/3 --samples 16"));
    for index in 0..3 {
        sandbox.succeed(&format!("{bake} -o part-{index} --shard {index}/3 --samples 48 --resume"));
    }
    for input in ["yard.gltf", "yard.bin", "sky.hdr", "sgbake.toml"] {
        fs::remove_file(sandbox.path(input)).unwrap();
    }
    sandbox.succeed("merge part-2 part-0 part-1 -o merged");
    assert_eq!(sandbox.files("merged"), sandbox.files("plain"));
}

#[test]
fn a_shard_may_have_no_texels() {
    let sandbox = Sandbox::new();
    let done = sandbox.succeed("bake yard.gltf -o out --size 16 --samples 32 --shard 0/10000 --json").events();
    assert_eq!(done.last().unwrap()["texels"], 0);
    assert!(sandbox.checkpoint("out").finished);
}

#[test]
fn shards_agree_on_when_a_target_error_is_reached() {
    let sandbox = Sandbox::new();
    let bake = "bake yard.gltf --size 24 --sky 1,1,1 --target-error 0.02";
    sandbox.succeed(&format!("{bake} -o plain"));
    sandbox.succeed(&format!("{bake} -o a --shard 0/2"));
    sandbox.succeed(&format!("{bake} -o b --shard 1/2"));
    sandbox.succeed("merge a b -o merged");
    assert_eq!(sandbox.files("merged"), sandbox.files("plain"));
    assert!(sandbox.checkpoint("plain").samples > 16);
}

#[test]
fn missing_doubled_and_mismatched_shards_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("moved.gltf", |document| document["nodes"][3]["translation"][0] = json!(0));
    for flags in [
        "yard.gltf -o a --shard 0/2 --samples 16",
        "yard.gltf -o b --shard 1/2 --samples 16",
        "yard.gltf -o third --shard 1/3 --samples 16",
        "yard.gltf -o longer --shard 1/2 --samples 32",
        "yard.gltf -o noisy --shard 1/2 --samples 16 --no-denoise",
        "yard.gltf -o whole --samples 16",
        "moved.gltf -o moved --shard 1/2 --samples 16",
    ] {
        sandbox.succeed(&format!("bake {flags} --size 16"));
    }
    let mut stopped =
        sandbox.start("bake yard.gltf -o stopped --shard 1/2 --size 16 --samples 999999 --checkpoint-every 1ms --json");
    stopped.await_event("checkpoint");
    drop(stopped);
    for (shards, words) in [
        ("b", "shard 0/2 is missing"),
        ("third", "2 shards are missing: 0/3, 2/3"),
        ("a b b", "shard 1/2 is given twice"),
        ("a third", "it is one of 3, not of 2"),
        ("a longer", "it has 32 samples, not 16"),
        ("a noisy", "shard 1/2 in noisy does not match the one in a: it was baked with --no-denoise"),
        ("a moved", "it is of another scene"),
        ("a stopped", "shard 1/2 in stopped is not finished"),
        ("whole", "whole holds a whole bake, not a shard"),
        ("a nowhere", "nowhere: there is no such folder"),
        ("a .", "holds no shard"),
    ] {
        sandbox.refuse(&format!("merge {shards} -o out"), words);
    }
    sandbox.refuse("merge a b -o a", "a holds the checkpoint of shard 0/2");
    sandbox.refuse("bake yard.gltf -o a --shard 1/2", "needs a folder of its own");
    let mut inputs = fs::read(sandbox.path("a/checkpoint-inputs.sgbake")).unwrap();
    *inputs.last_mut().unwrap() ^= 1;
    sandbox.write("a/checkpoint-inputs.sgbake", inputs);
    sandbox.refuse("merge a b -o out", "checkpoint-inputs.sgbake: is damaged");
    assert!(!sandbox.path("out").exists());
}
