//! Translucent surfaces, objects without a lightmap, probes, edges, and scenes far from the origin.

use std::f32::consts::PI;
use std::ops::Range;

use glam::{DVec3, Vec3, vec3};
use serde_json::{Value, json};
use sgbake_export::{Probe, ProbeSet, ProbeState};
use sgbake_scene::{Layer, LightmapSource};
use sgbake_sphere::{Basis, Domain, Encoding, LinearBasis};
use sgbake_viewer::{Camera, Finished, HostResult, View};

use crate::scenes::{Sketch, glowing, matte, yard};
use crate::support::{Studio, assert_near};

/// The middle of a pane in front of a wall that glows with a radiance of 2.
fn through(material: Value) -> Vec3 {
    let mut sketch = Sketch::default();
    sketch.quad(Vec3::NEG_Z, Vec3::X * 2.0, Vec3::Y * 2.0, glowing(2.0));
    sketch.quad(Vec3::ZERO, Vec3::X, Vec3::Y, material);
    Studio::new(&sketch, 16, Vec3::Z * 2.0, Vec3::ZERO).draw(View::Lit).middle()
}

#[test]
fn holes_blending_and_glass_pass_their_share_of_light() {
    let with_alpha = |mode: &str, alpha: f32| {
        let mut material = glowing(1.0);
        material["pbrMetallicRoughness"]["baseColorFactor"][3] = alpha.into();
        material["alphaMode"] = mode.into();
        material
    };
    for (mode, alpha, expected) in [("OPAQUE", 0.1, 1.0), ("MASK", 0.4, 2.0), ("MASK", 0.6, 1.0), ("BLEND", 0.25, 1.75)]
    {
        assert_near(through(with_alpha(mode, alpha)), Vec3::splat(expected), 0.002, format_args!("{mode} {alpha}"));
    }
    let mut glass = matte([0.9, 0.5, 0.1]);
    glass["extensions"]["KHR_materials_transmission"] = json!({ "transmissionFactor": 1 });
    assert_near(through(glass), vec3(1.8, 1.0, 0.2), 0.002, "glass");
}

#[test]
fn an_occluder_is_lit_from_its_surroundings() {
    let mut sketch = Sketch::default();
    sketch.floor(Vec3::ZERO, 1.0, matte([0.0; 3]));
    sketch.floor(Vec3::Y, 0.5, matte([0.5; 3]))["extras"] = json!({ "sgbake": { "role": "occluder" } });
    let mut studio = Studio::new(&sketch, 16, vec3(0.0, 3.0, 0.1), Vec3::Y).with_sky(Vec3::splat(4.0));
    assert!(studio.subject.atlas.placements[1].is_none());
    assert_near(studio.draw(View::Lit).middle(), Vec3::splat(2.0), 0.1, "its top");
}

#[test]
fn edges_are_smooth_and_take_no_light_from_other_charts() {
    let mut sketch = Sketch::default();
    sketch.quad(Vec3::ZERO, vec3(0.5, 0.1, 0.0), vec3(-0.1, 0.5, 0.0), matte([0.0; 3]));
    let picture = Studio::new(&sketch, 16, Vec3::Z * 2.0, Vec3::ZERO).with_sky(Vec3::ONE).draw(View::Lit);
    assert!(picture.colors.iter().filter(|color| (0.2..0.8).contains(&color.x)).count() > 50);

    // Seen almost edge on, a pixel's centre lies many texels outside the strips that cover part of it.
    let mut sketch = Sketch::default();
    for strip in 0..12 {
        sketch.quad(vec3(0.0, -0.02, -(strip as f32)), vec3(4.0, 0.15, 0.0), Vec3::NEG_Z * 0.5, matte([1.0; 3]));
    }
    let picture =
        Studio::new(&sketch, 64, vec3(0.0, 0.1, 1.5), vec3(0.0, 0.0, -5.0)).with_sky(Vec3::ONE).draw(View::Lit);
    picture.colors.iter().for_each(|&color| assert_near(color, Vec3::ONE, 0.02, "a white surface under a white sky"));
}

#[test]
fn a_scene_five_kilometres_away_looks_the_same() {
    let draw = |origin: Vec3| {
        let mut studio = Studio::new(&yard(origin), 64, Vec3::ONE, Vec3::ZERO);
        // Within a centimetre of the cube's corner, where a float's step at 5 km is several pixels.
        let corner = (origin + vec3(0.5, 1.0, 0.5)).as_dvec3();
        studio.shot.camera = Camera::looking_at(corner + DVec3::new(0.0031, 0.0022, 0.0043), corner, 0.8).unwrap();
        studio.draw(View::Normals)
    };
    let (near, far) = (draw(Vec3::ZERO), draw(vec3(5000.0, 100.0, -5000.0)));
    assert_near(near.at(32, 12), vec3(0.5, 1.0, 0.5), 0.01, "the cube's top");
    assert!(near.distance(&far) < 1e-3, "{}", near.distance(&far));
}

/// Every texel of a layer is the same.
struct Even(u32);

impl LightmapSource for Even {
    fn read_rows(&self, _: u32, layer: Layer, rows: Range<u32>) -> HostResult<Vec<[f32; 4]>> {
        let texel = match layer {
            Layer::Occlusion => [0.0, 0.0, 1.0, 0.25],
            Layer::ShadowMask => [1.0, 0.5, 0.0, 0.0],
            _ => [1.0; 4],
        };
        Ok(vec![texel; rows.len() * self.0 as usize])
    }
}

fn finished(probes: Option<ProbeSet>) -> Option<Finished> {
    let layers = vec![Layer::Irradiance, Layer::Occlusion, Layer::ShadowMask];
    Some(Finished { lightmap: Box::new(Even(16)), layers, basis: Basis::Flat, probes, missing_light: None })
}

#[test]
fn a_finished_bake_shows_its_probes_and_its_extra_layers() {
    let mut sketch = Sketch::default();
    sketch.floor(Vec3::ZERO, 5.0, matte([1.0; 3]));
    let mut studio = Studio::new(&sketch, 16, vec3(0.0, 1.6, 0.0), Vec3::Y);
    for (view, expected) in [(View::Occlusion, Vec3::splat(0.25)), (View::ShadowMask, vec3(1.0, 0.5, 0.0))] {
        studio.subject.finished = finished(None);
        assert_near(studio.draw(view).middle(), expected, 0.002, view.name());
    }

    studio.shot.look.probes = true;
    for encoding in [Encoding::Sh2, Encoding::Sg9] {
        let basis = encoding.basis(Domain::Sphere);
        let coefficients: Vec<_> = (0..9).map(|index| vec3(9.0 / (1.0 + index as f32).powi(2), 0.0, 0.0)).collect();
        let amplitudes: Vec<_> = coefficients.iter().map(|color| color.as_dvec3()).collect();
        let from_above =
            Domain::Sphere.quadrature(64).map(|(to, size)| basis.reconstruct(&amplitudes, to) * to.y.max(0.0) * size);
        let expected = from_above.sum::<DVec3>().as_vec3() * 0.8 / PI;
        let probe = Probe { name: String::new(), position: Vec3::Y, state: ProbeState::Valid, coefficients };
        studio.subject.finished = finished(Some(ProbeSet::new(encoding, None, vec![probe])));
        assert_near(studio.draw(View::Lit).middle(), expected, 0.03, encoding);
    }
}

#[test]
fn only_the_finest_level_of_detail_is_drawn_and_no_collision_mesh() {
    let mut sketch = Sketch::default();
    for (name, z, radiance) in [("Sign_LOD0", 0.0, 1.0), ("Sign_LOD1", 0.1, 2.0), ("UCX_Sign", 0.2, 3.0)] {
        sketch.quad(Vec3::Z * z, Vec3::X, Vec3::Y, glowing(radiance))["name"] = name.into();
    }
    let mut studio = Studio::new(&sketch, 16, Vec3::Z * 2.0, Vec3::ZERO);
    assert_eq!(studio.subject.atlas.placements.iter().map(Option::is_some).collect::<Vec<_>>(), [true, true, false]);
    assert_near(studio.draw(View::Lit).middle(), Vec3::ONE, 0.002, "the sign");
}

#[test]
fn specular_textures_weigh_and_tint_the_reflection() {
    let mut sketch = Sketch::default();
    let (weight, color) = (sketch.texture([[0, 0, 0, 102]; 4]), sketch.texture([[255, 188, 0, 255]; 4]));
    let mut material = matte([0.0; 3]);
    material["pbrMetallicRoughness"]["roughnessFactor"] = 0.1.into();
    material["extensions"]["KHR_materials_specular"] =
        json!({ "specularTexture": weight, "specularColorTexture": color, "specularColorFactor": [10, 10, 10] });
    sketch.quad(Vec3::ZERO, Vec3::X, Vec3::Y, material);
    let mut studio = Studio::new(&sketch, 16, Vec3::Z * 2.0, Vec3::ZERO).with_sky(Vec3::ONE);
    // Head on, it reflects 0.04 × 10 × the colour, by a weight of 0.4.
    for view in [View::Lit, View::Truth] {
        assert_near(studio.draw(view).middle(), vec3(0.16, 0.08, 0.0), 0.04, view.name());
    }
}
