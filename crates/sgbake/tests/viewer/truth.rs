//! The lit view against the path tracer and against closed forms.

use std::f32::consts::PI;

use glam::{UVec2, Vec2, Vec3, vec3};
use sgbake_sphere::Encoding;
use sgbake_viewer::View;

use crate::scenes::{Sketch, glowing, matte, metal, yard};
use crate::support::{Pixels, Studio, assert_near};

#[test]
fn a_lambertian_scene_is_within_three_percent_of_ground_truth() {
    let mut studio = Studio::new(&yard(Vec3::ZERO), 128, vec3(2.0, 2.6, 2.6), vec3(-0.4, 0.3, -0.4))
        .with_sky(vec3(0.8, 1.0, 1.3))
        .with_sun(2.0, vec3(-1.0, -2.0, -0.5));
    (studio.shot.size, studio.shot.truth_samples) = (UVec2::new(96, 72), 256);
    let (lit, truth) = (studio.draw(View::Lit), studio.draw(View::Truth));

    let mut compared = 0;
    for corner in (0..22 * 16).map(|block| UVec2::new(block % 22 + 1, block / 22 + 1) * 4) {
        // An edge of any kind within two pixels shows as a step in the ground truth.
        let around = truth.crop(corner - 2, UVec2::splat(8));
        let is_smooth =
            around.colors.iter().all(|color| color.abs_diff_eq(around.mean(), 0.12 * around.mean().max_element()));
        if is_smooth {
            let [lit, truth] = [&lit, &truth].map(|picture| picture.crop(corner, UVec2::splat(4)).mean());
            assert_near(lit, truth, 0.03, corner);
            compared += 1;
        }
    }
    assert!(compared > 100, "only {compared} blocks were away from edges");
}

/// The middle of all that is brighter than 80% of the peak, as a share of the picture.
fn highlight(picture: &Pixels) -> Vec2 {
    let peak = picture.colors.iter().map(|color| color.y).fold(0.0, f32::max);
    let weighted = picture.colors.iter().zip(0..).map(|(color, index)| {
        let place =
            (UVec2::new(index % picture.size.x, index / picture.size.x).as_vec2() + 0.5) / picture.size.as_vec2();
        place.extend(1.0) * (color.y - 0.8 * peak).max(0.0)
    });
    let sum = weighted.sum::<Vec3>();
    sum.truncate() / sum.z
}

#[test]
fn a_glossy_floor_has_its_highlight_where_ground_truth_has_it() {
    for (lamp, mirrored) in [(vec3(1.2, 3.0, -1.0), false), (vec3(-1.2, 3.0, 0.8), true)] {
        let mut sketch = Sketch::default();
        let floor = sketch.floor(Vec3::ZERO, 3.0, metal(0.4));
        floor["matrix"][0] = if mirrored { -3 } else { 3 }.into();
        sketch.quad(lamp, Vec3::X, Vec3::Z, glowing(5.0));
        let mut studio = Studio::new(&sketch, 48, vec3(0.0, 2.5, 0.7), Vec3::ZERO);
        let truth = highlight(&studio.draw(View::Truth));
        assert!(truth.distance(Vec2::splat(0.5)) > 0.15, "the highlight at {truth} says too little");
        for encoding in [Encoding::Sg9, Encoding::Sg12] {
            studio.subject.settings.encoding = encoding;
            let lit = highlight(&studio.draw(View::Lit));
            println!("{encoding}: {lit} against {truth}");
            assert!(lit.distance(truth) < 0.06, "{encoding}, lamp at {lamp}: at {lit}, not {truth}");
        }
    }
}

#[test]
fn every_basis_shades_an_even_daylight_sky_exactly() {
    let (sky, albedo) = (vec3(40_000.0, 60_000.0, 90_000.0), vec3(0.8, 0.5, 0.2));
    let mut sketch = Sketch::default();
    sketch.floor(Vec3::NEG_X, 1.0, matte(albedo.into()));
    sketch.floor(Vec3::X, 1.0, metal(0.6));
    let mut studio = Studio::new(&sketch, 16, vec3(0.0, 2.0, 1.0), Vec3::ZERO).with_sky(sky);
    let halves = |picture: Pixels| [12, 44].map(|x| picture.crop(UVec2::new(x, 20), UVec2::splat(8)).mean());
    for encoding in Encoding::ALL {
        studio.subject.settings.encoding = encoding;
        let [diffuse, specular] = halves(studio.draw(View::Lit));
        assert_near(diffuse, sky * albedo, 0.005, encoding);
        // A white metal loses nothing, but a few lobes fit a constant with some ripple.
        assert_near(specular, sky, 0.06, encoding);
    }
    let [diffuse, specular] = [View::Diffuse, View::Specular].map(|view| halves(studio.draw(view)));
    assert_eq!([diffuse[1], specular[0]], [Vec3::ZERO; 2]);
    assert_near(halves(studio.draw(View::Irradiance))[1], PI * sky, 0.005, "irradiance");
    assert_near(halves(studio.draw(View::Albedo))[0], albedo, 0.002, "albedo");
}

#[test]
fn normal_maps_turn_towards_the_light_as_in_ground_truth() {
    // Both tilt by 25°: towards the image's right, and towards its top.
    for (texel, mirrored) in
        [([181, 128, 243, 255], false), ([128, 181, 243, 255], false), ([181, 128, 243, 255], true)]
    {
        let mut sketch = Sketch::default();
        let mut material = matte([1.0; 3]);
        material["normalTexture"] = sketch.texture([texel; 4]);
        sketch.floor(Vec3::ZERO, 2.0, material)["matrix"][0] = if mirrored { -2 } else { 2 }.into();
        let mut studio = Studio::new(&sketch, 16, vec3(0.0, 2.0, 0.1), Vec3::ZERO).with_sun(PI, vec3(-1.0, -1.5, -0.8));
        let (truth, level) = (studio.draw(View::Truth).middle(), studio.draw(View::Irradiance).middle() / PI);
        assert!((truth.x / level.x - 1.0).abs() > 0.14, "{truth} is too like {level}");
        for encoding in [Encoding::Sg9, Encoding::Sh1, Encoding::Sh2] {
            studio.subject.settings.encoding = encoding;
            assert_near(
                studio.draw(View::Lit).middle(),
                truth,
                0.08,
                format_args!("{encoding}, {texel:?}, {mirrored}"),
            );
        }
    }
}
