//! Arithmetic on eight-bit images.

use std::sync::LazyLock;

use glam::Vec4;
use rayon::prelude::*;

use crate::Image;

pub(crate) fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// Alpha is linear already.
pub(crate) fn linear_from_srgb8([r, g, b, a]: [u8; 4]) -> Vec4 {
    static TABLE: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|i| linear_from_srgb(i as f32 / 255.0)));
    let [r, g, b] = [r, g, b].map(|byte| TABLE[usize::from(byte)]);
    Vec4::new(r, g, b, f32::from(a) / 255.0)
}

pub(crate) fn srgb8_from_linear(color: Vec4) -> [u8; 4] {
    let encode = |value: f32| if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 };
    [encode(color.x), encode(color.y), encode(color.z), color.w].map(|value| (value * 255.0).round() as u8)
}

/// The size that loses no detail of either image.
pub(crate) fn common_size(a: &Image, b: &Image) -> (u32, u32) {
    (a.width.max(b.width), a.height.max(b.height))
}

/// The nearest pixel of each image, for every pixel of their [`common_size`].
pub(crate) fn pairs(a: &Image, b: &Image) -> impl IndexedParallelIterator<Item = ([u8; 4], [u8; 4])> {
    let (width, height) = common_size(a, b);
    let nearest = move |image: &Image, x: u32, y: u32| {
        let (x, y) = ((2 * x + 1) * image.width / (2 * width), (2 * y + 1) * image.height / (2 * height));
        image.pixels[(y * image.width + x) as usize]
    };
    (0..width * height)
        .into_par_iter()
        .map(move |i| (nearest(a, i % width, i / width), nearest(b, i % width, i / width)))
}
