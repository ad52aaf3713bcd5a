//! `sgbake.toml`.

use serde_json::json;

use crate::support::{Sandbox, irradiance, mean, unlit};

const SETTINGS: &str = "size = 32\nsamples = 16\nsun = [3, 0, -1, 0]\nno-denoise = true\n\
    [objects.\"Möbel\"]\nrole = \"occluder\"\n[lights.Lamp]\nradius = 0.25\n";

#[test]
fn the_file_beside_the_scene_is_used_and_the_command_line_wins() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("level/yard.gltf", |_| {});
    sandbox.write_sky("level/sky.hdr", 128);
    sandbox.write("level/sgbake.toml", format!("output = 'baked'\nenv = 'sky.hdr'\n{SETTINGS}"));
    sandbox.succeed("bake level/yard.gltf --size 16").says("using the settings in level");

    let manifest = sandbox.manifest("level/baked");
    let settings = &manifest["settings"];
    assert_eq!((&manifest["page_size"], &settings["samples"]), (&json!(16), &json!(16)));
    assert_eq!((&settings["sun"], &settings["no-denoise"]), (&json!([3.0, 0.0, -1.0, 0.0]), &json!(true)));
    assert_eq!(settings["lights"], json!({ "Lamp": { "radius": 0.25 } }));
    assert_eq!(manifest["unbaked"], json!([{ "node": 2, "role": "occluder" }]), "the child inherits the role");

    sandbox.succeed("bake level/yard.gltf -o plain --size 16 --samples 16 --no-config");
    assert!(sandbox.manifest("plain")["unbaked"].is_null());
}

#[test]
fn the_file_gives_the_bytes_of_the_same_flags_and_extras_however_it_is_saved() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("extras.gltf", |document| {
        document["nodes"][1]["extras"] = json!({ "sgbake_role": "occluder" });
        document["nodes"][3]["extras"] = json!({ "sgbake_radius": 0.25 });
    });
    sandbox.succeed("bake extras.gltf -o flags --size 32 --samples 16 --sun 3,0,-1,0 --no-denoise");
    let windows = format!("\u{feff}{SETTINGS}").replace('\n', " \r\n").replace("32", "3.2e1").replace('ö', "o\u{308}");
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = SETTINGS.chars().map(|letter| letter as u8).collect();
    for bytes in [Vec::from(SETTINGS), utf16, latin1] {
        sandbox.write("mine.toml", bytes);
        sandbox.succeed("bake yard.gltf -o file --config mine.toml");
        assert!(sandbox.files("file").0["lobes_0.exr"] == sandbox.files("flags").0["lobes_0.exr"]);
    }
}

#[test]
fn mistakes_are_named_with_their_line_and_the_nearest_word() {
    let sandbox = Sandbox::new();
    for (text, words) in [
        (
            "size = 16\ntexel_size = 0.1",
            "sgbake.toml, line 2: unknown key \"texel_size\"; did you mean \"texel-size\"?",
        ),
        ("[object.Crate]\nscale = 2", "did you mean \"objects\"?"),
        ("[objects.Crate]\n\nscael = 2", "line 3: [objects.\"Crate\"]: unknown key \"scael\"; did you mean \"scale\"?"),
        ("[objects.Crate]\nrole = 'ocluder'", "did you mean \"occluder\"?"),
        ("[objects.Crate]\nscale = -1", "not a number above 0"),
        ("[objects.Crtae]\nscale = 2", "no object has that name; did you mean \"Crate\"?"),
        ("[objects.Mark.air]\nscale = 2", "a name with a dot needs quotes: \"Mark.air\""),
        ("[lights.lamp]\nradius = 2", "no light has that name; did you mean \"Lamp\"?"),
        ("sky = [1, 1]", "line 1: sky = [1,1]: expected three numbers"),
        ("basis = 'sg7'", "possible values: sg5"),
        ("exact = 'yes'", "exact is true or false"),
        ("ao = nan", "is not a number"),
        ("ao = 0,5", "write decimals with a point"),
        ("basis = “sg9”", "use straight quotes"),
        ("env = \"maps\\night.hdr\"", "write the path with /"),
        ("config = 'other.toml'", "only on the command line"),
    ] {
        sandbox.write("sgbake.toml", text);
        sandbox.refuse("bake yard.gltf -o out", words);
    }
}

#[test]
fn a_file_that_came_with_the_scene_stays_in_its_folder() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("level/yard.gltf", |_| {});
    sandbox.write_sky("sky.hdr", 128);
    for (text, words) in [
        ("output = 'out'\nallow-outside-files = true", "only from a file that you name with --config"),
        ("output = 'new/../../out'", "outside this file's folder tree"),
        ("output = 'out'\nenv = '../sky.hdr'", "outside this file's folder tree"),
    ] {
        sandbox.write("level/sgbake.toml", text);
        sandbox.refuse("bake level/yard.gltf", words);
    }
    sandbox.succeed("bake level/yard.gltf --config level/sgbake.toml --size 16 --samples 16");
}

#[test]
fn lights_that_the_file_adds_are_baked_and_stay_in_the_scene_without_it() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("level/yard.gltf", unlit);
    sandbox.write("level/down.ies", "TILT=NONE\n1 1 1 2 1 1 2 0 0 0 1 1 1 0 90 0 40 10");
    let lights = "[lights.Panel]\nposition = [0, 3, 0]\nsize = [2, 1]\nspread = 120\nintensity = 30\n\
        [lights.Down]\nposition = [1, 2, 0]\nies = 'down.ies'\ncolor = [1, 0.5, 0.5]\n";
    sandbox.write("level/sgbake.toml", lights);
    sandbox.succeed("bake level/yard.gltf -o first --size 32 --samples 16 --keep-meshes");
    let scene = sandbox.open("first").scene;
    let found: Vec<_> = scene.lights.iter().map(|light| (light.name.as_str(), light.intensity.to_array())).collect();
    assert_eq!(found, [("Down", [40.0, 20.0, 20.0]), ("Panel", [30.0; 3])]);

    std::fs::remove_dir_all(sandbox.path("level")).unwrap();
    sandbox.succeed("bake first/scene.glb -o second --size 32 --samples 16 --keep-meshes");
    let [first, second] = ["first", "second"].map(|folder| mean(&irradiance(&sandbox.open(folder))));
    assert!(first > 0.5 && (second / first - 1.0).abs() < 0.02, "{first} and {second}");
    sandbox.succeed("bake first/scene.glb -o mixed --size 32 --samples 16 --direct except:Panel").says("\"Panel\"");
}
