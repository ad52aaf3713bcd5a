//! Compares an engine's picture with that of `sgbake render`.

use std::collections::BTreeMap;
use std::fs;

use glam::Vec3;

use crate::support::Yard;

pub(crate) const WIDTH: usize = 360;
pub(crate) const HEIGHT: usize = 240;

/// Pixels darker than this share of the mean are measured against that share.
const DARKEST: f32 = 0.1;

/// `sgbake render`'s pictures of a bake or an export.
pub(crate) struct Reference<'a> {
    yard: &'a Yard,
    input: &'a str,
    /// The pixels that lie wholly on one surface. Renderers differ in how they smooth edges.
    inner: Vec<usize>,
    /// The same pixels, by their material.
    materials: Vec<Vec<usize>>,
}

/// A pixel's error is the length of its RGB difference over that of the reference.
#[derive(Debug)]
pub(crate) struct Errors {
    pub(crate) mean: f32,
    pub(crate) median: f32,
    /// 99% of the pixels are no worse than this.
    pub(crate) nearly_all: f32,
    /// The mean of the errors in brightness, with their signs. It shows a wrong scale that the others would hide.
    pub(crate) bias: f32,
    /// The greatest mean of one material, which may have too few pixels to move the others.
    pub(crate) worst_material: f32,
}

impl<'a> Reference<'a> {
    /// Of the bake in `out`.
    pub(crate) fn new(yard: &'a Yard) -> Self {
        Self::of(yard, "out")
    }

    pub(crate) fn of(yard: &'a Yard, input: &'a str) -> Self {
        let (normals, albedo) = (render(yard, input, "normals"), render(yard, input, "albedo"));
        let is_inner = |&pixel: &usize| {
            let mut around = [pixel - WIDTH, pixel, pixel + WIDTH].into_iter().flat_map(|row| row - 1..=row + 1);
            let is_alike = |other: usize| {
                albedo[other].distance(albedo[pixel]) < 0.04 && normals[other].distance(normals[pixel]) < 0.1
            };
            albedo[pixel] != Vec3::ZERO && around.all(is_alike)
        };
        let inner: Vec<_> = (WIDTH + 1..WIDTH * (HEIGHT - 1) - 1).filter(is_inner).collect();
        assert!(inner.len() > WIDTH * HEIGHT * 3 / 4, "only {} pixels can be compared", inner.len());
        let mut materials: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &pixel in &inner {
            materials.entry((10.0 * albedo[pixel]).round().as_uvec3().to_array()).or_default().push(pixel);
        }
        Self { yard, input, inner, materials: materials.into_values().filter(|pixels| pixels.len() > 100).collect() }
    }

    pub(crate) fn view(&self, view: &str) -> Vec<Vec3> {
        render(self.yard, self.input, view)
    }

    /// `file` holds an engine's picture as RGBA floats.
    pub(crate) fn errors(&self, file: &str, expected: &[Vec3]) -> Errors {
        self.compare(file, &read_floats(self.yard, file), expected)
    }

    /// `file` names `found`.
    pub(crate) fn compare(&self, file: &str, found: &[Vec3], expected: &[Vec3]) -> Errors {
        assert_eq!(found.len(), expected.len());
        let count = self.inner.len();
        let floor = DARKEST * self.inner.iter().map(|&pixel| expected[pixel].length()).sum::<f32>() / count as f32;
        // three.js adds the diffuse term up from two parts, which in black can cancel to a hair below zero.
        let is_valid = |pixel: &Vec3| pixel.is_finite() && pixel.min_element() >= -1e-4 * floor;
        assert!(found.iter().all(is_valid), "{file} has invalid pixels");
        let scale = |pixel: usize| expected[pixel].length().max(floor);
        let error = |&pixel: &usize| found[pixel].distance(expected[pixel]) / scale(pixel);
        let mut errors: Vec<_> = self.inner.iter().map(error).collect();
        errors.sort_by(f32::total_cmp);
        let (mean, nearly_all) = (errors.iter().sum::<f32>() / count as f32, errors[count * 99 / 100]);
        let excess = |&pixel: &usize| (found[pixel].length() - expected[pixel].length()) / scale(pixel);
        let bias = self.inner.iter().map(excess).sum::<f32>() / count as f32;
        let mean_of = |pixels: &Vec<usize>| pixels.iter().map(error).sum::<f32>() / pixels.len() as f32;
        let worst_material = self.materials.iter().map(mean_of).fold(0.0, f32::max);
        let median = errors[count / 2];
        let [a, b, c, d, e] = [mean, nearly_all, bias, worst_material, median].map(|share| 100.0 * share);
        println!(
            "{file}: median {e:.2}%, mean {a:.2}%, 99% of pixels within {b:.2}%, bias {c:+.2}%, worst material {d:.2}%"
        );
        Errors { mean, median, nearly_all, bias, worst_material }
    }
}

pub(crate) fn read_floats(yard: &Yard, file: &str) -> Vec<Vec3> {
    let bytes = fs::read(yard.path(file)).unwrap();
    let values: Vec<_> = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    values.chunks(4).map(Vec3::from_slice).collect()
}

/// `view` may be followed by more flags.
pub(crate) fn render(yard: &Yard, input: &str, view: &str) -> Vec<Vec3> {
    yard.sgbake(&format!("render {input} -o render.exr --view {view} --resolution {WIDTH}x{HEIGHT}")).exits(0);
    let image = exr::prelude::read_first_rgba_layer_from_file(
        yard.path("render.exr"),
        |size, _| vec![Vec3::ZERO; size.area()],
        |pixels, at, (red, green, blue, _): (f32, f32, f32, f32)| {
            pixels[at.y() * WIDTH + at.x()] = Vec3::new(red, green, blue);
        },
    );
    image.unwrap().layer_data.channel_data.pixels
}
