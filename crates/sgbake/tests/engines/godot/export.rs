//! `--target godot`, imported with no window and no further step, against `sgbake render`.

use glam::Vec3;
use serde_json::json;

use super::Project;
use crate::ball::{self, BALL, LIGHT};
use crate::faults::awkward_yard;
use crate::pictures::{Errors, HEIGHT, Reference, WIDTH};
use crate::scene::{Finish, add_node};
use crate::support::Yard;

const TOLERANCE: f32 = 0.05;
const SCENE: &str = "level/lit_scene.tscn";

/// Exports the bake in `out` to the project, in place of any earlier one.
#[track_caller]
fn import<'a>(yard: &'a Yard, flags: &str) -> Project<'a> {
    let project = Project::new(yard);
    yard.sgbake(&format!("export out --target godot -o project/level {flags}")).exits(0);
    project.import();
    project
}

#[track_caller]
fn errors(project: &Project, view: &str) -> Errors {
    let reference = Reference::new(project.0);
    reference.compare("Godot", &project.draw(SCENE, ""), &reference.view(view))
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn both_layouts_shade_as_sgbake_render_and_daylight_is_well_exposed() {
    let yard = Yard::new(Finish::Matte);
    yard.bake("--basis sg5");
    for flags in ["", "--flat"] {
        let errors = errors(&import(&yard, flags), "diffuse");
        // One of the materials is a sheet that shows its back.
        assert!(errors.median < TOLERANCE && errors.worst_material < TOLERANCE, "{flags}: {errors:?}");
    }
    Project(&yard).succeed(&format!("-s capture.gd -- res://{SCENE} {WIDTH} {HEIGHT} shown.png"));
    let shown = image::open(yard.path("project/shown.png")).unwrap().into_luma8();
    let well_exposed = shown.iter().filter(|value| (20..245).contains(*value)).count();
    assert!(well_exposed > shown.len() * 9 / 10, "{well_exposed} of {} pixels", shown.len());
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn the_awkward_yard_is_drawn_as_by_sgbake_render() {
    let yard = awkward_yard();
    yard.bake("--basis flat");
    let errors = errors(&import(&yard, ""), "lit");
    assert!(errors.mean < TOLERANCE && errors.worst_material < 2.0 * TOLERANCE, "{errors:?}");
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn metal_reflects_the_scene() {
    let yard = Yard::new(Finish::Varied);
    yard.edit(|document| document["materials"][3]["pbrMetallicRoughness"]["metallicFactor"] = 1.into());
    yard.sgbake("bake yard.gltf -o out --sky 3000,5000,9000 --size 128 --samples 16 --basis sg5").exits(0);
    let errors = errors(&import(&yard, ""), "lit");
    // Black would be wrong by 1.
    assert!(errors.median < 2.0 * TOLERANCE && errors.worst_material < 0.5, "{errors:?}");
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn each_lamp_counts_once_whether_it_is_baked_or_left_to_godot() {
    let yard = Yard::new(Finish::Matte);
    // A lamp of Godot's lights the back of the sheet, where a bake shows its front's light.
    yard.edit(|document| document["nodes"][6] = json!({}));
    let bake = |flags: &str| {
        let light = "--sun 4000,-0.5,-1,-0.4 --bounces 0";
        yard.sgbake(&format!("bake yard.gltf -o out --basis flat --size 256 --samples 8 {light} {flags}")).exits(0);
    };
    bake("");
    import(&yard, "");
    // The next export has another lamp, on the node of a mesh that it lies outside.
    yard.edit(|document| {
        let lamp = json!({ "KHR_lights_punctual": { "light": 0 } });
        add_node(document, json!({ "name": "Rider", "mesh": 4, "translation": [1, 2, 1], "extensions": lamp }));
    });
    bake("");
    let reference = Reference::new(&yard);
    let expected = reference.view("diffuse");
    for flags in ["", "--direct except:Lamp,Rider --shadow-mask sun"] {
        bake(flags);
        let errors = reference.compare("Godot", &import(&yard, "").draw(SCENE, ""), &expected);
        assert!(errors.median < TOLERANCE && errors.mean < 2.0 * TOLERANCE, "{flags}: {errors:?}");
    }

    // Beyond the reach of its shadow map, the sun has the mask alone.
    let project = Project(&yard);
    let lit = format!("[gd_scene format=3]\n[ext_resource type=\"PackedScene\" path=\"{SCENE}\" id=\"1\"]\n");
    let sun = "[node name=\"sun\" parent=\"Scene\"]\ndirectional_shadow_max_distance = 0.5\n";
    let [without, with] = [0, 1].map(|mode| {
        let lightmap = format!("[node name=\"LightmapGI\" parent=\"Scene\"]\nshadowmask_mode = {mode}\n");
        project.write("far.tscn", format!("{lit}[node name=\"Far\" instance=ExtResource(\"1\")]\n{sun}{lightmap}"));
        reference.compare(&format!("Godot, shadow mask mode {mode}"), &project.draw("far.tscn", ""), &expected).mean
    });
    assert!(with < 0.75 * without, "{with} and {without}");
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn the_probes_light_a_moving_ball() {
    let yard = Yard::new(Finish::Matte);
    yard.sgbake(&format!("bake yard.gltf -o out {LIGHT} --size 64 --samples 16 --basis sg5 --probe-count 500"))
        .exits(0);
    let picture = import(&yard, "").draw(SCENE, BALL);
    assert!(ball::Truth::trace(&yard).error("Godot", &picture) < ball::TOLERANCE);
}

#[test]
#[ignore = "needs Godot: run `cargo xtask test-godot`"]
fn without_probes_a_lamp_lights_a_moving_ball_but_not_through_a_wall() {
    let yard = Yard::new(Finish::Matte);
    let truth = ball::Truth::trace(&yard);
    let light_on_ball = || {
        yard.sgbake("bake yard.gltf -o out --size 64 --samples 4 --basis flat").exits(0);
        let picture = import(&yard, "").draw(SCENE, BALL);
        truth.pixels().map(|pixel| picture[pixel]).sum::<Vec3>().x
    };
    let open = light_on_ball();
    yard.edit(|document| {
        add_node(document, json!({ "mesh": 2, "translation": [-0.5, 1.3, 0.7], "scale": [0.2, 2, 2] }))
    });
    let shaded = light_on_ball();
    assert!(shaded < 0.1 * open, "{shaded} of {open}");
}
