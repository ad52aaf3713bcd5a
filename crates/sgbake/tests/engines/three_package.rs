//! The npm package in a Vite app, with each of three.js's renderers, against `sgbake render`.

use crate::ball::{self, BALL, LIGHT};
use crate::pictures::{HEIGHT, Reference, WIDTH, read_floats};
use crate::scene::{Finish, add_spots};
use crate::support::Yard;

const RENDERERS: [&str; 3] = ["webgl", "webgpu", "webgpu-on-webgl"];

#[test]
fn every_renderer_shades_as_sgbake_render() {
    let yard = Yard::new(Finish::Varied);
    yard.edit(|document| add_spots(document, 12));
    yard.bake("--basis sg9 --target three --format rgb9e5");
    yard.sgbake("export out --target three --format compact -o level.glb").exits(0);
    let compact = RENDERERS.map(|renderer| format!("{renderer}:level.glb")).join(" ");
    yard.node("app.js", &format!("{WIDTH} {HEIGHT} {compact} webgpu:out/three/manifest.json")).exits(0);

    let (bake, export) = (Reference::new(&yard), Reference::of(&yard, "level.glb"));
    let (whole, shipped) = (bake.view("lit"), export.view("lit"));
    let pictures = RENDERERS.map(|renderer| (format!("level.glb.{renderer}.f32"), &shipped));
    for (file, expected) in pictures.into_iter().chain([("out/three/manifest.json.webgpu.f32".into(), &whole)]) {
        let errors = bake.errors(&file, expected);
        assert!(
            errors.nearly_all < 0.05 && errors.worst_material < 0.02 && errors.bias.abs() < 0.005,
            "{file}: {errors:?}"
        );
    }
    assert!(bake.errors("level.glb.webgl.f32", &whole).mean < 0.015);
}

#[test]
fn the_probes_light_a_moving_ball() {
    let yard = Yard::new(Finish::Matte);
    yard.sgbake(&format!(
        "bake yard.gltf -o out {LIGHT} --size 64 --samples 16 --basis flat --probe-samples 512 --target three"
    ))
    .exits(0);
    let pictures = RENDERERS.map(|renderer| format!("{renderer}:out/three/manifest.json")).join(" ");
    yard.node("app.js", &format!("--ball {BALL} {WIDTH} {HEIGHT} {pictures}")).exits(0);
    let truth = ball::Truth::trace(&yard);
    for renderer in RENDERERS {
        let picture = read_floats(&yard, &format!("out/three/manifest.json.{renderer}.f32"));
        assert!(truth.error(renderer, &picture) < ball::TOLERANCE);
    }
}
