//! Linear RGB pictures, and how far apart two are.

use std::path::Path;

use anyhow::{Context, Result};
use glam::Vec3;

pub(crate) struct Picture(Vec<Vec3>);

impl Picture {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let image = exr::prelude::read_first_rgba_layer_from_file(
            path,
            |size, _| (size.width(), vec![Vec3::ZERO; size.area()]),
            |(width, pixels), at, (r, g, b, _): (f32, f32, f32, f32)| {
                pixels[at.y() * *width + at.x()] = Vec3::new(r, g, b);
            },
        );
        Ok(Self(image.with_context(|| path.display().to_string())?.layer_data.channel_data.pixels.1))
    }

    pub(crate) fn blend(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, &b)| a.midpoint(b)).collect())
    }

    pub(crate) fn scaled(&self, factor: f32) -> Self {
        Self(self.0.iter().map(|&pixel| pixel * factor).collect())
    }

    /// The pixels that are not black in `mask`.
    pub(crate) fn where_lit(&self, mask: &Self) -> Self {
        Self(self.0.iter().zip(&mask.0).filter(|(_, lit)| **lit != Vec3::ZERO).map(|(&pixel, _)| pixel).collect())
    }

    pub(crate) fn mean(&self) -> f64 {
        self.0.iter().map(|pixel| f64::from(pixel.element_sum())).sum::<f64>() / (3 * self.0.len()) as f64
    }

    /// `(self − other) / (middle + floor)` for every channel of every pixel that either has lit, where `middle` is
    /// halfway between the two, and `floor` a tenth of the median of that.
    fn differences(&self, other: &Self) -> Vec<f64> {
        let pairs = self.0.iter().zip(&other.0).filter(|&(a, b)| *a + *b != Vec3::ZERO);
        let (gaps, middles): (Vec<_>, Vec<_>) = pairs.map(|(&a, &b)| (a - b, 0.5 * (a + b))).unzip();
        let mut levels: Vec<f32> = middles.iter().map(|middle| middle.element_sum() / 3.0).collect();
        levels.sort_by(f32::total_cmp);
        let floor = 0.1 * levels.get(levels.len() / 2).unwrap_or(&1.0);
        gaps.iter().zip(middles).flat_map(|(&gap, middle)| (gap / (middle + floor)).to_array()).map(f64::from).collect()
    }

    pub(crate) fn relative_rms(&self, other: &Self) -> f64 {
        let differences = self.differences(other);
        (differences.iter().map(|difference| difference * difference).sum::<f64>() / differences.len() as f64).sqrt()
    }

    pub(crate) fn relative_mean_difference(&self, other: &Self) -> f64 {
        let differences = self.differences(other);
        differences.iter().map(|difference| difference.abs()).sum::<f64>() / differences.len() as f64
    }
}
