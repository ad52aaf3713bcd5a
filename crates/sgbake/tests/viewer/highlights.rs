//! Highlights and reflections in the lit view, against closed forms.

use std::f32::consts::PI;

use glam::{UVec2, Vec2, Vec3};
use serde_json::json;
use sgbake_scene::{Light, LightKind};
use sgbake_viewer::View;

use crate::scenes::{Sketch, glowing, matte, metal};
use crate::support::{Pixels, Studio, assert_near};

/// Where each pixel's ray meets the plane y = 0, for a camera of `Studio::new`.
fn on_floor(pixels: &Pixels, eye: Vec3, target: Vec3) -> impl Iterator<Item = (Vec3, Vec3)> {
    let (ahead, size) = ((target - eye).normalize(), pixels.size);
    let right = ahead.cross(Vec3::Y).normalize();
    (0..).zip(&pixels.colors).map(move |(index, &color)| {
        let place = UVec2::new(index % size.x, index / size.x).as_vec2() + 0.5 - 0.5 * size.as_vec2();
        let Vec2 { x, y } = place * (2.0 * 0.4_f32.tan() / size.y as f32);
        let ray = ahead + right * x - right.cross(ahead) * y;
        (eye - ray * (eye.y / ray.y), color)
    })
}

/// The inside of a box, with its materials in the order −x, +x, −y, +y, −z, +z.
fn add_room(sketch: &mut Sketch, center: Vec3, half: Vec3, materials: [serde_json::Value; 6]) {
    for (index, material) in materials.into_iter().enumerate() {
        let [out, right, up] = [0, 1, 2].map(|turn| Vec3::AXES[(index / 2 + turn) % 3] * half);
        let side = [-1.0, 1.0][index % 2];
        sketch.quad(center + out * side, right * -side, up, material);
    }
}

#[test]
fn a_lamp_s_highlight_is_ggx_even_on_texels_far_larger_than_itself() {
    let (eye, lamp, a2) = (Vec3::new(0.0, 1.5, 1.0), Vec3::new(0.2, 1.2, -0.8), 0.2_f32.powi(4));
    let mut sketch = Sketch::default();
    sketch.floor(Vec3::ZERO, 4.0, metal(0.2));
    let mut studio = Studio::new(&sketch, 12, eye, Vec3::ZERO);
    studio.shot.bake_samples = 16;
    studio.subject.settings.lights.push(Light {
        name: "lamp".into(),
        kind: LightKind::Point,
        intensity: Vec3::splat(3.0),
        position: lamp,
        direction: Vec3::NEG_Y,
        range: None,
        radius: 0.0,
    });
    let (picture, mut peak) = (studio.draw(View::Lit), 0.0_f32);
    for (point, color) in on_floor(&picture, eye, Vec3::ZERO) {
        let [wo, wi] = [eye, lamp].map(|end| (end - point).normalize());
        let distribution = a2 / (PI * (1.0 + (a2 - 1.0) * (wo + wi).normalize().y.powi(2)).powi(2));
        let smith = |cosine: f32| (a2 + (1.0 - a2) * cosine * cosine).sqrt();
        let visibility = 0.5 / (smith(wo.y) * wi.y + smith(wi.y) * wo.y);
        let expected = distribution * visibility * wi.y * 3.0 / lamp.distance_squared(point);
        assert_near(color, Vec3::splat(expected), 0.03, point);
        peak = peak.max(expected);
    }
    assert!(peak > 50.0, "the picture misses the highlight");
}

#[test]
fn a_mirror_shows_a_panel_where_its_image_is_and_as_bright() {
    let (eye, target, mut sketch) = (Vec3::new(0.9, 1.2, 1.6), Vec3::new(0.3, 0.0, 0.2), Sketch::default());
    let wall = || glowing(1.0);
    add_room(
        &mut sketch,
        Vec3::Y * 1.5,
        Vec3::new(3.0, 1.5, 2.0),
        [wall(), wall(), metal(0.0), wall(), wall(), wall()],
    );
    sketch.quad(Vec3::new(-0.5, 1.5, -1.99), Vec3::X * 0.8, Vec3::Y * 0.6, glowing(4.0));
    let mut studio = Studio::new(&sketch, 96, eye, target);
    studio.shot.bake_samples = 64;
    let (picture, mut counts) = (studio.draw(View::Lit), [0; 2]);
    for (point, color) in on_floor(&picture, eye, target).filter(|(point, _)| point.z > -1.8 && point.x > -2.8) {
        let image = point + (point - eye).reflect(Vec3::Y) * ((-2.0 - point.z) / (point.z - eye.z));
        let outside = ((image.x + 0.5).abs() - 0.8).max((image.y - 1.5).abs() - 0.6);
        if outside.abs() > 0.25 {
            assert_near(color, Vec3::splat(if outside < 0.0 { 4.0 } else { 1.0 }), 0.1, point);
            counts[usize::from(outside < 0.0)] += 1;
        }
    }
    assert!(counts[0] > 1000 && counts[1] > 50, "{counts:?}");
}

#[test]
fn the_probe_of_a_lit_room_does_not_shine_in_the_dark_one_next_door() {
    let mut sketch = Sketch::default();
    for (x, wall) in [(-2.05, glowing(10.0)), (2.05, glowing(0.01))] {
        let materials = std::array::from_fn(|side| if side == 2 { metal(0.05) } else { wall.clone() });
        add_room(&mut sketch, Vec3::new(x, 1.5, 0.0), Vec3::new(2.0, 1.5, 2.0), materials);
    }
    for positions in [vec![], vec![Vec3::new(-2.0, 1.0, 0.0)]] {
        let [lit, dark] = [-2.0, 2.0].map(|x| {
            let mut studio = Studio::new(&sketch, 64, Vec3::new(x, 2.0, 0.5), Vec3::X * x);
            let settings = &mut studio.subject.settings;
            (settings.reflection_positions, settings.reflection_size, studio.shot.bake_samples) =
                (positions.clone(), 32, 32);
            studio.draw(View::Lit)
        });
        assert_near(lit.mean(), Vec3::splat(10.0), 0.05, "the lit room");
        let brightest = dark.colors.iter().fold(0.0_f32, |most, color| most.max(color.max_element()));
        assert!(brightest < 0.02 && dark.mean().x > 0.009, "up to {brightest} with probes at {positions:?}");
    }
}

#[test]
fn the_parts_of_the_lit_view_show_the_sun_the_probes_and_the_merged_lobe() {
    let (folder, mut sketch) = (tempfile::tempdir().unwrap(), Sketch::default());
    sketch.floor(Vec3::ZERO, 4.0, json!({ "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0.1 } }));
    sketch.floor(Vec3::NEG_Y, 0.1, matte([0.0; 3]));
    sketch.write(folder.path());
    let run = |line: &str| {
        let output = crate::support::sgbake().current_dir(folder.path()).args(line.split(' ')).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    };
    run("bake scene.gltf -o out --size 16 --samples 64 --sky 0,0,2 --sun 3,-1,-1,0 --reflection-size 16");
    let [keys, reflections, merged] = ["key-lights", "reflections", "merged-lobe"].map(|view| {
        run(&format!("render out -o part.exr --view {view} --resolution 1x1 --eye 0,2,0.1 --look-at 0,0,0 --fov 5"));
        let store = |color: &mut Vec3, _, (r, g, b, _): (f32, f32, f32, f32)| *color = Vec3::new(r, g, b);
        let image =
            exr::prelude::read_first_rgba_layer_from_file(folder.path().join("part.exr"), |_, _| Vec3::ZERO, store);
        image.unwrap().layer_data.channel_data.pixels
    });
    assert_near(keys, Vec3::splat(0.96 * 3.0 * 0.5_f32.sqrt() / PI), 0.02, "the sun without the sky");
    assert_near(reflections, Vec3::Z * 2.0, 0.02, "the sky in a mirror");
    // About 4% of a lobe that holds both, and no diffuse light.
    assert!(merged.x > 0.005 && merged.z > 2.0 * merged.x && merged.z < 0.25, "{merged}");
}
