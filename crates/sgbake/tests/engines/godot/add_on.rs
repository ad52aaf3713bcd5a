//! The add-on, from the command line and from the editor. Godot's own real-time light is the reference.

use std::fs;

use glam::Vec3;

use super::Project;
use crate::scene::Finish;
use crate::support::{Yard, in_repository};

const BAKE: &str = "--headless -s addons/sgbake/bake_command.gd -- res://level.tscn";

/// A turned box, which the camera sees from above. `resources` and `nodes` add to it.
fn level(resources: &str, nodes: &str) -> String {
    format!(
        r#"[gd_scene format=3]
{resources}
[sub_resource type="StandardMaterial3D" id="paint"]
albedo_color = Color(0.9, 0.7, 0.5, 1)
diffuse_mode = 1
specular_mode = 2
metallic_specular = 0.0
[sub_resource type="Environment" id="no_ambient"]
ambient_light_source = 1
[sub_resource type="BoxMesh" id="box"]
material = SubResource("paint")
[node name="Level" type="Node3D"]
[node name="Camera" type="Camera3D" parent="."]
position = Vector3(0, 1.2, 2)
rotation = Vector3(-0.55, 0, 0)
fov = 50.0
[node name="Box" type="MeshInstance3D" parent="."]
rotation = Vector3(0, 0.7, 0)
mesh = SubResource("box")
{nodes}"#
    )
}

const FLOOR_AND_LIGHTS: &str = r#"[node name="Floor" type="MeshInstance3D" parent="Box"]
position = Vector3(0, -0.6, 0)
scale = Vector3(6, 0.2, 6)
mesh = SubResource("box")
[node name="Sun" type="DirectionalLight3D" parent="."]
rotation = Vector3(-1, 0.6, 0)
light_bake_mode = 1
light_energy = 0.5
shadow_enabled = true
directional_shadow_max_distance = 10.0
[node name="Lamp" type="OmniLight3D" parent="."]
position = Vector3(-1.5, 1, 1)
light_bake_mode = 1
light_color = Color(0.5, 0.7, 1, 1)
light_energy = 3.0
shadow_enabled = true
omni_range = 30.0
omni_attenuation = 2.0
[node name="World" type="WorldEnvironment" parent="."]
environment = SubResource("no_ambient")
"#;

fn with_add_on<'a>(yard: &'a Yard, level: &str) -> Project<'a> {
    let project = Project::new(yard);
    for file in fs::read_dir(in_repository("integrations/godot/addons/sgbake")).unwrap() {
        let name = format!("addons/sgbake/{}", file.unwrap().file_name().display());
        project.copy(&name, &name);
    }
    // A wrapper may show Godot no folder but the yard's.
    fs::copy(env!("CARGO_BIN_EXE_sgbake"), yard.path("sgbake")).unwrap();
    project.write("level.tscn", level);
    project.import();
    project
}

/// The relative error that this share of the lit pixels stays within.
fn error(found: &[Vec3], expected: &[Vec3], share: f32) -> f32 {
    let pairs = found.iter().zip(expected).filter(|(found, expected)| found != expected);
    let mut errors: Vec<_> = pairs.map(|(found, &expected)| found.distance(expected) / expected.length()).collect();
    assert!(errors.len() > expected.len() / 10, "the bake changed only {} pixels", errors.len());
    errors.sort_by(f32::total_cmp);
    let error = errors[(share * errors.len() as f32) as usize];
    println!("the add-on: {:.0}% of the pixels are within {:.1}%", 100.0 * share, 100.0 * error);
    error
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn the_command_bakes_lamps_as_bright_as_godot_draws_them_and_adds_their_bounce() {
    let yard = Yard::new(Finish::Matte);
    let project = with_add_on(&yard, &level("", FLOOR_AND_LIGHTS));
    let live = project.draw("level.tscn", "");
    project.succeed(&format!("{BAKE} --size 256 --samples 8 --probe-count 8 --bounces 0"));
    assert!(error(&project.draw("level.tscn", ""), &live, 0.75) < 0.05);

    project.succeed(&format!("{BAKE} --size 128 --samples 16 --probe-count 8"));
    let total = |picture: &[Vec3]| picture.iter().sum::<Vec3>().x;
    assert!(total(&project.draw("level.tscn", "")) > 1.05 * total(&live));

    let saved = fs::read(yard.path("project/level.sgbake.scn")).unwrap();
    project.run(&format!("{BAKE} --size 1")).exits(1).says("--size");
    fs::remove_file(yard.path("sgbake")).unwrap();
    project.run(BAKE).exits(1).says("did not run");
    assert!(saved == fs::read(yard.path("project/level.sgbake.scn")).unwrap());
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn skies_are_baked_as_godot_lights_by_them() {
    let panorama = r#"[ext_resource type="Texture2D" path="res://sky.png" id="image"]
[sub_resource type="PanoramaSkyMaterial" id="material"]
energy_multiplier = 1.5
panorama = ExtResource("image")"#;
    let procedural = r#"[sub_resource type="ProceduralSkyMaterial" id="material"]
energy_multiplier = 1.5
sky_top_color = Color(0.2, 0.4, 0.9, 1)"#;
    let environment = r#"[sub_resource type="Sky" id="sky"]
sky_material = SubResource("material")
[sub_resource type="Environment" id="environment"]
background_mode = 2
sky = SubResource("sky")
sky_rotation = Vector3(0, 1, 0)"#;
    let world =
        "[node name=\"World\" type=\"WorldEnvironment\" parent=\".\"]\nenvironment = SubResource(\"environment\")";
    for material in [panorama, procedural] {
        let yard = Yard::new(Finish::Matte);
        let wave = |x: u32, shift: f32| (170.0 + 70.0 * (std::f32::consts::TAU * x as f32 / 64.0 + shift).sin()) as u8;
        fs::create_dir(yard.path("project")).unwrap();
        let sky = image::RgbImage::from_fn(64, 32, |x, y| image::Rgb([wave(x, 0.0), wave(x, 1.5), 250 - 4 * y as u8]));
        sky.save(yard.path("project/sky.png")).unwrap();
        let project = with_add_on(&yard, &level(&format!("{material}\n{environment}"), world));
        let live = project.draw("level.tscn", "");
        project.succeed(&format!("{BAKE} --size 32 --samples 64 --probe-count 0"));
        // Godot's ambient light is the sky's roughest reflection, which is not quite its irradiance.
        assert!(error(&project.draw("level.tscn", ""), &live, 0.9) < 0.15);
    }
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn the_button_shows_progress_cancels_and_bakes() {
    let yard = Yard::new(Finish::Matte);
    let script = "[ext_resource type=\"Script\" path=\"res://addons/sgbake/sgbake_lightmap.gd\" id=\"script\"]";
    let settings = r#"[node name="SgbakeLightmap" type="Node3D" parent="."]
script = ExtResource("script")
samples = 8
page_size = 256
extra_flags = PackedStringArray("--bounces=0", "--probe-count=8")
"#;
    let project = with_add_on(&yard, &level(script, &format!("{FLOOR_AND_LIGHTS}{settings}")));
    let live = project.draw("level.tscn", "");
    project.copy("test/press_button.gd", "addons/user/press_button.gd");
    let keys = ["name", "description", "author", "version"].map(|key| format!("{key}=\"user\"\n")).concat();
    project.write("addons/user/plugin.cfg", format!("[plugin]\n{keys}script=\"press_button.gd\"\n"));
    let plugins = r#"PackedStringArray("res://addons/sgbake/plugin.cfg", "res://addons/user/plugin.cfg")"#;
    project.write("project.godot", format!("{}\n[editor_plugins]\nenabled={plugins}\n", super::SETTINGS));

    let seen = project.succeed("--editor --resolution 800x600").stdout;
    let steps: Vec<_> = seen.lines().filter(|line| line.ends_with(" lightmaps")).collect();
    let expected = [
        "running: Cancel sgbake, 0 lightmaps",
        "cancelled: Bake with sgbake, 0 lightmaps",
        "finished: Bake with sgbake, 1 lightmaps",
        "again: Bake with sgbake, 1 lightmaps",
    ];
    assert_eq!(steps, expected);
    assert!(error(&project.draw("level.tscn", ""), &live, 0.75) < 0.05);
}
