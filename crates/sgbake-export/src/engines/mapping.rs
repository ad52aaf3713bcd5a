//! Fits a layer's values into a format's range: `value = stored · scale − bias · E`.
//!
//! Both terms are linear, so stored texels can be filtered. Tying the bias to the irradiance E lifts a negative lobe
//! as far in the shade as in the sun, where a constant would drown the shade.

use std::f32::consts::PI;

use glam::{Vec3, Vec4};
use sgbake_scene::Layer;

use super::{AnyLayer, Job, Target, TextureFormat};
use crate::error::Result;

/// About how many texels choose a bias.
const BIAS_SAMPLES: usize = 50_000;

/// The same on every page.
pub(super) struct Mapping {
    pub(super) scale: f32,
    /// One per layer.
    pub(super) biases: Vec<f32>,
}

pub(super) fn rgb(texel: &[f32; 4]) -> Vec3 {
    Vec4::from(*texel).truncate()
}

impl Mapping {
    pub(super) fn identity(layers: usize) -> Self {
        Self { scale: 1.0, biases: vec![0.0; layers] }
    }

    pub(super) fn fit(job: &Job, layers: &[AnyLayer], format: TextureFormat) -> Result<Self> {
        let lifted_by = layers[0].irradiance().filter(|_| !format.is_signed());
        let bias = |&layer| lifted_by.map_or(Ok(0.0), |irradiance| fit_bias(job, layer, irradiance, format));
        let biases = layers.iter().map(bias).collect::<Result<Vec<_>>>()?;
        let mut largest = 0f32;
        for page in 0..job.bake.atlas.page_count {
            let irradiance = job.read(page, lifted_by.unwrap_or(Layer::Irradiance.into()))?;
            for (&layer, bias) in layers.iter().zip(&biases) {
                let texels = job.read(page, layer)?;
                let lifted =
                    texels.iter().zip(&irradiance).map(|(value, irradiance)| rgb(value) + bias * rgb(irradiance));
                largest = lifted
                    .map(|value| if format.is_signed() { value.abs() } else { value }.max_element())
                    .fold(largest, f32::max);
            }
        }
        // Bevy multiplies a texel by the albedo alone, so with E/π its default `lightmap_exposure` is usually right.
        let unit = if job.options.target == Target::Bevy { PI } else { 1.0 };
        Ok(Self { scale: unit * format.scale_for(largest / unit), biases })
    }
}

fn fit_bias(job: &Job, layer: AnyLayer, irradiance: AnyLayer, format: TextureFormat) -> Result<f32> {
    let atlas = &job.bake.atlas;
    let step = (atlas.page_count as usize * (atlas.page_size as usize).pow(2) / BIAS_SAMPLES) | 1;
    let mut ratios = vec![];
    for page in 0..atlas.page_count {
        let (values, irradiance) = (job.read(page, layer)?, job.read(page, irradiance)?);
        let sampled = values.iter().zip(&irradiance).step_by(step);
        ratios.extend(
            sampled
                .flat_map(|(value, irradiance)| (rgb(value) / rgb(irradiance)).to_array())
                .filter(|ratio| ratio.is_finite()),
        );
    }
    Ok(best_bias(&ratios, format.precision()))
}

/// `ratios` are amplitudes over irradiance. Too low a bias clips them, and too high a one wastes precision.
fn best_bias(ratios: &[f32], precision: f32) -> f32 {
    let error = |bias: f32| {
        let squared = ratios.iter().map(|&ratio| {
            let lifted = f64::from(ratio + bias);
            // Relative to the amplitude or, if that is small, to the 1/π that the lobes of an even sky have in all.
            (if lifted < 0.0 { lifted } else { lifted * f64::from(precision) }).powi(2)
                / (f64::from(ratio).powi(2) + 0.1)
        });
        squared.sum::<f64>()
    };
    let candidates =
        [0.0].into_iter().chain((-6..6).flat_map(|power| [1.0, 1.5].map(|mantissa| mantissa * 2f32.powi(power))));
    candidates
        .map(|bias| (error(bias), bias))
        .min_by(|one, other| one.0.total_cmp(&other.0))
        .map_or(0.0, |(_, bias)| bias)
}

#[cfg(test)]
mod tests {
    use super::best_bias;

    #[test]
    fn the_bias_covers_what_is_common_and_no_more() {
        assert_eq!(best_bias(&[0.0, 0.3, 2.0], 0.001), 0.0);
        assert_eq!(best_bias(&[-0.45, 0.3, 2.0], 0.001), 0.5);
        let mut with_outlier = [-0.45, 0.3].repeat(5000);
        with_outlier.push(-40.0);
        assert_eq!(best_bias(&with_outlier, 0.02), 0.5);
    }
}
