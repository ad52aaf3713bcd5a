//! Sets of functions on the sphere whose weighted sum stands for radiance.

use glam::DVec3;

use crate::{Domain, sh_functions};

const DEFAULT_RINGS: usize = 32;

/// Functions `Bᵢ` on the sphere. The solvers find the amplitudes `bᵢ` for which `Σ bᵢ Bᵢ(ω)` is closest to a signal.
pub trait LinearBasis {
    /// The number of functions.
    fn len(&self) -> usize;

    /// Writes each `Bᵢ` in a unit `direction` to the first [`len`](Self::len) `values`.
    fn evaluate(&self, direction: DVec3, values: &mut [f64]);

    /// Whether there are no functions at all.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The rings that [`Domain::quadrature`] needs to integrate the product of two of the functions.
    fn quadrature_rings(&self) -> usize {
        DEFAULT_RINGS
    }

    /// `Σ bᵢ Bᵢ(ω)`.
    fn reconstruct(&self, amplitudes: &[DVec3], direction: DVec3) -> DVec3 {
        let mut values = vec![0.0; self.len()];
        self.evaluate(direction, &mut values);
        weighted_sum(amplitudes, &values)
    }
}

impl<B: LinearBasis + ?Sized> LinearBasis for &B {
    fn len(&self) -> usize {
        (**self).len()
    }

    fn evaluate(&self, direction: DVec3, values: &mut [f64]) {
        (**self).evaluate(direction, values);
    }

    fn quadrature_rings(&self) -> usize {
        (**self).quadrature_rings()
    }
}

/// The shape of a spherical Gaussian, `exp(sharpness (axis·ω − 1))`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lobe {
    /// The unit direction of the peak.
    pub axis: DVec3,
    /// λ ≥ 0. The lobe is constant at 0, and about `1/√λ` radians wide when λ is large.
    pub sharpness: f64,
}

impl Lobe {
    /// The value in a unit `direction`: 1 on the axis.
    pub fn evaluate(&self, direction: DVec3) -> f64 {
        (self.sharpness * (self.axis.dot(direction) - 1.0)).exp()
    }
}

/// The bases that a lightmap or a probe can be stored in.
#[derive(Clone, Debug, PartialEq)]
pub enum Basis {
    /// Spherical Gaussians with fixed axes and sharpness.
    Sg(Vec<Lobe>),
    /// Real, orthonormal spherical harmonics without the Condon-Shortley sign, at index `l(l+1) + m`.
    Sh {
        /// The number of bands: there are `order²` functions.
        order: usize,
    },
    /// No functions: only irradiance is kept.
    Flat,
}

impl LinearBasis for Basis {
    fn len(&self) -> usize {
        match self {
            Self::Sg(lobes) => lobes.len(),
            Self::Sh { order } => order * order,
            Self::Flat => 0,
        }
    }

    fn evaluate(&self, direction: DVec3, values: &mut [f64]) {
        match self {
            Self::Sg(lobes) => {
                for (value, lobe) in values[..lobes.len()].iter_mut().zip(lobes) {
                    *value = lobe.evaluate(direction);
                }
            }
            Self::Sh { order } => sh_functions::evaluate_basis(*order, direction, values),
            Self::Flat => {}
        }
    }

    fn quadrature_rings(&self) -> usize {
        match self {
            Self::Sg(lobes) => {
                // Band l of a squared lobe falls as exp(−l²/4λ), which is 10⁻¹¹ at l = 10 √λ.
                let sharpest = lobes.iter().map(|lobe| lobe.sharpness).fold(0.0, f64::max);
                (8.0 + 5.0 * sharpest.sqrt()).min(1024.0) as usize
            }
            Self::Sh { order } => order + 1,
            Self::Flat => 1,
        }
    }
}

/// `cᵢ = ∫ Bᵢ cos θ` over the upper hemisphere, so that `Σ bᵢ cᵢ` is the irradiance at +Z.
pub fn cosine_integrals(basis: &impl LinearBasis) -> Vec<f64> {
    weighted_integrals(basis, Domain::Hemisphere, |direction| direction.z)
}

/// `∫ Bᵢ(ω) weight(ω)` over the domain, for a smooth weight.
pub(crate) fn weighted_integrals(basis: &impl LinearBasis, domain: Domain, weight: impl Fn(DVec3) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; basis.len()];
    let mut values = sums.clone();
    for (direction, solid_angle) in domain.quadrature(basis.quadrature_rings()) {
        basis.evaluate(direction, &mut values);
        let scale = solid_angle * weight(direction);
        for (sum, value) in sums.iter_mut().zip(&values) {
            *sum += scale * value;
        }
    }
    sums
}

pub(crate) fn weighted_sum(colours: &[DVec3], weights: &[f64]) -> DVec3 {
    colours.iter().zip(weights).map(|(&colour, &weight)| colour * weight).sum()
}
