//! The sums that least squares, NNLS and projection start from.

use glam::DVec3;

use crate::LinearBasis;

/// The weighted means `mᵢ = mean(Bᵢ · radiance)` of samples in any order.
#[derive(Clone, Debug)]
pub struct Moments<B> {
    basis: B,
    means: Vec<DVec3>,
    total_weight: f64,
    values: Vec<f64>,
}

impl<B: LinearBasis> Moments<B> {
    /// Moments of no samples, which are 0.
    pub fn new(basis: B) -> Self {
        Self { means: vec![DVec3::ZERO; basis.len()], total_weight: 0.0, values: vec![0.0; basis.len()], basis }
    }

    /// Takes a sample, as [`RunningAverage::add`](crate::RunningAverage::add) does.
    pub fn add(&mut self, direction: DVec3, radiance: DVec3, weight: f64) {
        self.add_with_light(direction, radiance, weight, &[]);
    }

    /// Takes a sample, as [`RunningAverage::add_with_light`](crate::RunningAverage::add_with_light) does.
    pub fn add_with_light(&mut self, direction: DVec3, radiance: DVec3, weight: f64, light_moments: &[DVec3]) {
        if weight.is_nan() || weight <= 0.0 {
            return;
        }
        self.total_weight += weight;
        let share = weight / self.total_weight;
        self.basis.evaluate(direction, &mut self.values);
        for (i, (mean, &value)) in self.means.iter_mut().zip(&self.values).enumerate() {
            let light = light_moments.get(i).copied().unwrap_or_default();
            *mean += (radiance * value + light - *mean) * share;
        }
    }

    /// The moments so far.
    pub fn means(&self) -> &[DVec3] {
        &self.means
    }
}
