//! A white ball that an engine adds to the yard and lights from the probes, against its ground truth.

use std::fs;

use glam::Vec3;
use serde_json::json;

use crate::pictures::render;
use crate::scene::add_node;
use crate::support::Yard;

/// Its centre and its radius.
pub(crate) const BALL: &str = "1,1.2,1.2,0.25";

/// A low sun, a sky and the yard's lamp.
pub(crate) const LIGHT: &str = "--sun 8000,-0.5,-0.6,-0.4 --sky 3000,5000,9000";

pub(crate) const TOLERANCE: f32 = 0.15;

/// `sgbake render`'s view of the yard with the ball in it.
pub(crate) fn render_with_ball(yard: &Yard, is_mirror: bool, view: &str) -> Vec<Vec3> {
    let original = fs::read(yard.path("yard.gltf")).unwrap();
    yard.edit(|document| {
        let white = json!({
            "pbrMetallicRoughness": { "metallicFactor": u8::from(is_mirror), "roughnessFactor": u8::from(!is_mirror) },
            "extensions": { "KHR_materials_specular": { "specularFactor": 0 } },
        });
        document["materials"].as_array_mut().unwrap().push(white);
        document["meshes"][5]["primitives"][0]["material"] = 5.into();
        let numbers: Vec<f32> = BALL.split(',').map(|number| number.parse().unwrap()).collect();
        add_node(document, json!({ "mesh": 5, "translation": numbers[..3], "scale": vec![numbers[3]; 3] }));
    });
    let picture = render(yard, "yard.gltf", &format!("{view} --size 64 --samples 1 --truth-samples 16 {LIGHT}"));
    fs::write(yard.path("yard.gltf"), original).unwrap();
    picture
}

/// The ball's pixels and their true values.
pub(crate) struct Truth(Vec<(usize, Vec3)>);

impl Truth {
    pub(crate) fn trace(yard: &Yard) -> Self {
        let [albedo, truth] = ["albedo", "truth"].map(|view| render_with_ball(yard, false, view));
        let pixels: Vec<_> =
            truth.into_iter().enumerate().filter(|&(pixel, _)| albedo[pixel].min_element() > 0.99).collect();
        assert!(pixels.len() > 500, "the ball has {} pixels", pixels.len());
        Self(pixels)
    }

    pub(crate) fn pixels(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&(pixel, _)| pixel)
    }

    /// The greatest error among the means of the ball's four quarters, from the top down. They average the noise away.
    pub(crate) fn error(&self, name: &str, picture: &[Vec3]) -> f32 {
        let error = |quarter: &[(usize, Vec3)]| {
            let expected: Vec3 = quarter.iter().map(|(_, value)| value).sum();
            quarter.iter().map(|&(pixel, _)| picture[pixel]).sum::<Vec3>().distance(expected) / expected.length()
        };
        let worst = self.0.chunks(self.0.len().div_ceil(4)).map(error).fold(0.0, f32::max);
        println!(
            "{name}: the ball is within {:.1}% as a whole, and {:.1}% in each quarter",
            100.0 * error(&self.0),
            100.0 * worst
        );
        worst
    }
}
