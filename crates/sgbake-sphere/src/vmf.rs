//! The von Mises-Fisher distribution, and its link to roughness.

use std::f64::consts::PI;

use glam::DVec3;

use crate::Lobe;

/// Stands for a single direction or a perfect mirror, so that every result stays finite.
const MAX_SHARPNESS: f64 = 1e15;

/// An SG of integral 1. Its mean vector `r` is linear in the distribution: to fit, sum or filter vMFs, average `r`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vmf {
    /// μ, the unit direction of the peak.
    pub axis: DVec3,
    /// λ ≥ 0.
    pub sharpness: f64,
}

impl Vmf {
    /// The probability density in a unit `direction`, per steradian.
    pub fn pdf(&self, direction: DVec3) -> f64 {
        unit_integral(self.sharpness).recip() * Lobe { axis: self.axis, sharpness: self.sharpness }.evaluate(direction)
    }

    /// `r = (coth λ − 1/λ) μ`.
    pub fn mean_vector(&self) -> DVec3 {
        self.axis * mean_length(self.sharpness)
    }

    /// The inverse of [`mean_vector`](Self::mean_vector). Zero gives the axis +Z, and a length of 1 or more gives a
    /// sharpness of 10¹⁵.
    pub fn from_mean_vector(mean: DVec3) -> Self {
        let length = mean.length();
        let Self { axis, mut sharpness } = Self::from_mean_vector_approx(mean);
        if length > 0.95 {
            // Here coth λ is 1 to the last digit.
            sharpness = (1.0 - length).max(MAX_SHARPNESS.recip()).recip();
        } else if length > 1e-8 {
            for _ in 0..4 {
                let current = mean_length(sharpness);
                sharpness -= (current - length) / (1.0 - current * current - 2.0 * current / sharpness);
            }
        }
        Self { axis, sharpness }
    }

    /// The form for shaders and inner loops, `λ ≈ ‖r‖ (3 − ‖r‖²) / (1 − ‖r‖²)`: exact at both ends, 5% high at worst.
    pub fn from_mean_vector_approx(mean: DVec3) -> Self {
        let squared = mean.length_squared().min(1.0);
        let sharpness = (squared.sqrt() * (3.0 - squared) / (1.0 - squared)).min(MAX_SHARPNESS);
        Self { axis: mean.normalize_or(DVec3::Z), sharpness }
    }

    /// The most likely vMF for weighted unit directions, or for the mean vectors of other vMFs. With no weight at
    /// all it is uniform.
    pub fn fit(samples: impl IntoIterator<Item = (DVec3, f64)>) -> Self {
        let (sum, total) =
            samples.into_iter().fold((DVec3::ZERO, 0.0), |(sum, total), (r, w)| (sum + r * w, total + w));
        Self::from_mean_vector(if total > 0.0 { sum / total } else { DVec3::ZERO })
    }
}

/// The integral of a lobe of amplitude 1.
pub(crate) fn unit_integral(sharpness: f64) -> f64 {
    if sharpness < f64::EPSILON { 4.0 * PI } else { -2.0 * PI * (-2.0 * sharpness).exp_m1() / sharpness }
}

fn mean_length(sharpness: f64) -> f64 {
    if sharpness < 0.02 {
        // The two terms cancel here, and their series does not.
        let squared = sharpness * sharpness;
        sharpness * (1.0 / 3.0 - squared * (1.0 / 45.0 - squared * 2.0 / 945.0))
    } else {
        sharpness.tanh().recip() - sharpness.recip()
    }
}

/// The sharpness of the lobe of microfacet normals, `λ = 2/α²`, where α is the square of glTF's `roughness`.
pub fn sharpness_from_roughness(roughness: f64) -> f64 {
    (2.0 / roughness.powi(4)).min(MAX_SHARPNESS)
}

/// The inverse of [`sharpness_from_roughness`]. Lobes wider than λ = 2 have a roughness of 1.
pub fn roughness_from_sharpness(sharpness: f64) -> f64 {
    convolve_roughness(0.0, sharpness)
}

/// glTF's roughness after blurring the normals by a lobe of that `sharpness`: `α' = √(α² + 2/λ)`, at most 1.
pub fn convolve_roughness(roughness: f64, sharpness: f64) -> f64 {
    (roughness.powi(4) + 2.0 / sharpness).sqrt().sqrt().min(1.0)
}
