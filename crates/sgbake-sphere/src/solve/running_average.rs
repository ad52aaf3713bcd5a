//! Thomas Roughton's "Progressive Least-Squares Encoding for Linear Bases" (JCGT), extended to light samples.

use glam::DVec3;

use super::Gram;
use crate::{Domain, LinearBasis, basis::weighted_sum};

/// Where a [`RunningAverage`] takes `Iᵢ`, the mean of `Bᵢ²`, from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Denominator {
    /// The running mean over the samples so far.
    #[default]
    Estimated,
    /// The mean over the domain, which needs no storage for each fit.
    Exact,
    /// The larger of the two, which takes the most careful steps.
    Larger,
}

/// The variants of a [`RunningAverage`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RunningAverageOptions {
    /// α, which scales each step. The default, 1, is none; up to 3 converges sooner when there are many samples.
    pub acceleration: f64,
    /// Estimated by default.
    pub denominator: Denominator,
    /// Whether each function sees the residual that the earlier ones left (Gauss-Seidel, the default), or all see the
    /// same one (Jacobi).
    pub in_turn_residual: bool,
    /// Whether amplitudes are clamped at 0 after each step. Off by default.
    pub non_negative: bool,
}

impl Default for RunningAverageOptions {
    fn default() -> Self {
        Self { acceleration: 1.0, denominator: Denominator::Estimated, in_turn_residual: true, non_negative: false }
    }
}

/// A least-squares fit that takes one sample at a time, stores none, and can be read at any moment.
///
/// A sample has a direction ω, a radiance `v`, a weight `w` and light moments `mᵢ`:
///
/// ```text
/// W ← W + w        s = w / W        r = v − Σ bᵢ Bᵢ(ω)
/// for each function i in turn:
///     Iᵢ ← Iᵢ + s (Bᵢ(ω)² − Iᵢ)
///     step = α s (Bᵢ(ω) r + mᵢ) / (s + (1 − s) Iᵢ)
///     bᵢ ← bᵢ + step               non-negative: then clamp bᵢ at 0
///     r ← r − step Bᵢ(ω)
/// ```
///
/// Successive directions must not be correlated: [`Domain::halton`] works, scan order does not.
#[derive(Clone, Debug)]
pub struct RunningAverage<B> {
    basis: B,
    options: RunningAverageOptions,
    amplitudes: Vec<DVec3>,
    estimated_squares: Vec<f64>,
    exact_squares: Vec<f64>,
    total_weight: f64,
    values: Vec<f64>,
}

impl<B: LinearBasis> RunningAverage<B> {
    /// A fit that has seen no samples, and is black.
    pub fn new(basis: B, domain: Domain, options: RunningAverageOptions) -> Self {
        let zeros = vec![0.0; basis.len()];
        let exact_squares = if options.denominator == Denominator::Estimated {
            zeros.clone()
        } else {
            let gram = Gram::new(&basis, domain);
            (0..basis.len()).map(|i| gram.get(i, i)).collect()
        };
        let amplitudes = vec![DVec3::ZERO; basis.len()];
        Self {
            basis,
            options,
            amplitudes,
            estimated_squares: zeros.clone(),
            exact_squares,
            total_weight: 0.0,
            values: zeros,
        }
    }

    /// Takes a sample. `weight` is the uniform density over the one that `direction` was drawn with: 1 if uniform.
    pub fn add(&mut self, direction: DVec3, radiance: DVec3, weight: f64) {
        self.add_with_light(direction, radiance, weight, &[]);
    }

    /// Takes a sample together with light that no uniform direction would find.
    ///
    /// A light sample in direction ℓ has `mᵢ = Bᵢ(ℓ) · L · mis / (pdf · area)`, and `radiance` carries the other MIS
    /// weight. Missing moments count as 0, and a sample without positive weight is ignored.
    pub fn add_with_light(&mut self, direction: DVec3, radiance: DVec3, weight: f64, light_moments: &[DVec3]) {
        if weight.is_nan() || weight <= 0.0 {
            return;
        }
        self.total_weight += weight;
        let share = weight / self.total_weight;
        self.basis.evaluate(direction, &mut self.values);
        let mut residual = radiance - weighted_sum(&self.amplitudes, &self.values);
        for (i, &value) in self.values.iter().enumerate() {
            self.estimated_squares[i] += share * (value * value - self.estimated_squares[i]);
            let light = light_moments.get(i).copied().unwrap_or_default();
            let denominator = share + (1.0 - share) * self.mean_square(i);
            let step = (value * residual + light) * (self.options.acceleration * share / denominator);
            self.amplitudes[i] += step;
            if self.options.non_negative {
                self.amplitudes[i] = self.amplitudes[i].max(DVec3::ZERO);
            }
            if self.options.in_turn_residual {
                residual -= step * value;
            }
        }
    }

    /// The fit so far.
    pub fn amplitudes(&self) -> &[DVec3] {
        &self.amplitudes
    }

    fn mean_square(&self, i: usize) -> f64 {
        match self.options.denominator {
            Denominator::Estimated => self.estimated_squares[i],
            Denominator::Exact => self.exact_squares[i],
            Denominator::Larger => self.estimated_squares[i].max(self.exact_squares[i]),
        }
    }
}
