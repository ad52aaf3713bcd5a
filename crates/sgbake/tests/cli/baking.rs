//! A plain bake, and ordinary misuse.

use serde_json::json;

use crate::support::{Outcome, Sandbox, irradiance, mean, unlit};

#[test]
fn the_same_seed_gives_the_same_bytes_and_another_seed_others() {
    let sandbox = Sandbox::new();
    for (folder, seed) in [("a", 7), ("b", 7), ("c", 8)] {
        sandbox.succeed(&format!("bake yard.gltf -o {folder} --size 32 --samples 16 --seed {seed}"));
    }
    assert_eq!(sandbox.files("a"), sandbox.files("b"));
    assert_ne!(irradiance(&sandbox.open("a")), irradiance(&sandbox.open("c")));
}

#[test]
#[cfg(target_os = "linux")]
fn vulkan_and_gl_agree() {
    let sandbox = Sandbox::new();
    let [vulkan, gl] = [("vulkan", "[Vulkan,"), ("gl", "[Gl,")].map(|(backend, adapter)| {
        let mut command = sandbox.command(&format!("bake yard.gltf -o {backend} --size 32 --samples 64 --sky 1,1,1"));
        Outcome::of(command.env("WGPU_BACKEND", backend)).exits(0).says(adapter);
        irradiance(&sandbox.open(backend))
    });
    assert_eq!(vulkan.len(), gl.len());
    let differences: Vec<_> = vulkan.iter().zip(&gl).map(|(a, b)| (a - b).powi(2)).collect();
    let error = mean(&differences).sqrt() / mean(&vulkan);
    assert!(error < 0.02, "they differ by {error}");
}

#[test]
fn a_scene_without_light_is_refused_with_the_ways_to_add_some() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("dark.gltf", unlit);
    sandbox.refuse("bake dark.gltf -o out", "dark.gltf: the scene has no light").says("--sun").says("Punctual Lights");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_black_bake_and_moving_nodes_are_reported() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("dark.gltf", |document| {
        unlit(document);
        document["animations"] = json!([{ "channels": [{ "target": { "node": 1, "path": "translation" } }] }]);
    });
    let from_below = sandbox.succeed("bake dark.gltf -o out --size 16 --samples 16 --sun 3,0,1,0");
    from_below.says("every texel is black").says("2 triangles; 1 skinned or animated node is not baked");
    assert!(!sandbox.succeed("bake dark.gltf -o out --size 16 --samples 16 --sun 3,0,-1,0").stderr.contains("black"));
    assert!((mean(&irradiance(&sandbox.open("out"))) - 3.0).abs() < 0.01);
}

#[test]
fn direct_light_is_left_out_by_kind_or_by_name_however_that_is_typed() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("lit.gltf", |document| document["nodes"][3]["name"] = json!("Lo\u{308}ffel "));
    let light = |flags: &[&str]| {
        let mut command = sandbox.command("bake lit.gltf -o out --size 32 --samples 16 --bounces 0 --no-denoise");
        Outcome::of(command.args(["--sun", "3,0,-1,0", "--sun-angle", "0"]).args(flags)).exits(0);
        irradiance(&sandbox.open("out")).into_iter().fold(0.0, f32::max)
    };
    assert!(light(&[]) > 5.0);
    assert!((light(&["--direct", "except: Löffel"]) - 3.0).abs() < 0.01);
    sandbox.succeed("export out --target generic --flat -o export");
    assert_eq!(sandbox.manifest("export")["realtime_lights"], json!(["Lo\u{308}ffel "]));
    for flags in [["--direct", "no-punctual"], ["--direct", "none"], ["--shadow-mask", "sun, Löffel"]] {
        assert_eq!(light(&flags), 0.0, "{flags:?}");
    }
    assert_eq!(sandbox.open("out").shadow_mask_lights, ["sun", "Lo\u{308}ffel "]);
}

#[test]
fn the_first_limit_stops_the_bake() {
    let sandbox = Sandbox::new();
    let done = |flags: &str| {
        let outcome = sandbox.succeed(&format!("bake yard.gltf -o out --size 24 --sky 1,1,1 --json {flags}"));
        let done = outcome.events().pop().unwrap();
        (done["samples"].as_u64().unwrap(), done["noise"].as_f64().unwrap(), outcome)
    };
    let (samples, noise, _) = done("--target-error 2%");
    assert!(samples > 16 && noise <= 0.02, "{samples} samples, {noise}");
    let (fewer, noise, outcome) = done(&format!("--target-error 2% --samples {}", samples - 16));
    assert!(fewer == samples - 16 && noise > 0.02, "{fewer} samples, {noise}");
    outcome.says(&format!("--target-error needs {samples}"));
    assert_eq!(done("--time 1ms").0, 16, "a bake has at least one round");
    assert_eq!(done("--time 1h --samples 32").0, 32);
}

#[test]
fn wrong_usage_exits_with_2() {
    let sandbox = Sandbox::new();
    for (line, words) in [
        ("bake yard.gltf", "--output"),
        ("bake yard.gltf -o out --sampels 8", "--samples"),
        ("bake yard.gltf -o out --samples 0", "--samples"),
        ("bake yard.gltf -o out --size -1", "invalid value '-1' for '--size <N>'"),
        ("bake yard.gltf -o out --ao -0.5", "it must be more than 0"),
        ("bake yard.gltf -o out --texel-size 1e30", "from 1e-9 to 1e9 metres"),
        ("bake yard.gltf -o out --target-error 5", "such as 0.05 or 5%"),
        ("bake yard.gltf -o out --sun -1,-2,-1", "LUX,X,Y,Z"),
        ("bake yard.gltf -o out --sky -1,0,0", "radiance must be from 0"),
        ("bake yard.gltf -o out --shadow-mask Lamp,", "a name is missing"),
        ("bake yard.gltf -o out --sky 1,1", "R,G,B"),
        ("bake yard.gltf -o out --basis sg7", "sg9"),
        ("bake yard.gltf -o out --probe-basis flat", "sh2"),
        ("bake yard.gltf -o out --shard 4/4", "counted from 0"),
        ("bake yard.gltf -o out --shard 0/4 --time 5", "cannot be used with"),
        ("bake yard.gltf -o out --checkpoint-every often", "such as 90, 90s"),
        ("merge -o out", "<SHARD>"),
        ("farm yard.gltf -o out", "--shards"),
        ("bake yard.gltf -o out --config a.toml --no-config", "--no-config"),
    ] {
        assert_eq!(sandbox.run(line).exits(2).says(words).stdout, "");
    }
}

#[test]
fn refused_input_exits_with_1_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("empty.glb", "");
    sandbox.write("site/manifest.json", "{}");
    let before = sandbox.files("");
    for (line, words) in [
        ("bake missing.glb -o out", "missing.glb"),
        ("bake empty.glb -o out", "empty.glb: the file is empty"),
        ("bake yard.gltf -o out --env missing.hdr", "missing.hdr"),
        ("bake yard.gltf -o out --config missing.toml", "missing.toml"),
        ("bake yard.gltf -o empty.glb", "is not a folder"),
        ("bake yard.gltf -o site", "sgbake did not write this file"),
        ("bake yard.gltf -o out --size 16 --device nonesuch", "no adapter matches \"nonesuch\""),
        ("bake yard.gltf -o out --shadow-mask Lmap", "did you mean \"Lamp\"?"),
        ("bake yard.gltf -o out --shadow-mask Lamp,Lamp", "names \"Lamp\" twice"),
        ("bake yard.gltf -o out --probe-nodes Mark.iar", "did you mean \"Mark.air\"?"),
        ("bake yard.gltf -o out --probe-grid 0.01", "400 × 100 × 400 probes are more than the limit of 250000"),
    ] {
        sandbox.refuse(line, words);
    }
    assert_eq!(sandbox.files(""), before);
}

#[test]
fn json_lines_end_with_the_summary_or_the_error() {
    let sandbox = Sandbox::new();
    let events = sandbox.succeed("bake yard.gltf -o out --size 32 --samples 20 --json").events();
    assert_eq!(events[0]["event"], "progress");
    let done = events.last().unwrap();
    assert_eq!((&done["event"], &done["samples"], &done["triangles"]), (&json!("done"), &json!(32), &json!(14)));
    assert_eq!(done["traversal"], sgbake::Gpu::new(None).unwrap().traversal().to_string());
    assert!(done["rays"].as_u64().unwrap() >= 16 * done["texels"].as_u64().unwrap());
    assert!(done["seconds"]["sample"].as_f64().unwrap() <= done["seconds"]["total"].as_f64().unwrap());

    sandbox.write("wrong.toml", "sise = 16");
    for (inputs, words) in [("missing.glb", "missing.glb"), ("yard.gltf --config wrong.toml", "wrong.toml, line 1")] {
        let last = sandbox.refuse(&format!("bake {inputs} -o out --json"), words).events().pop().unwrap();
        assert!(last["event"] == "error" && last["message"].as_str().unwrap().contains(words), "{last}");
    }
}
