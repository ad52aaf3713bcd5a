//! Spherical Gaussians, after Brian Karis's series on SGs and vMF.

use std::{
    f64::consts::{FRAC_PI_2, PI},
    sync::LazyLock,
};

use glam::DVec3;

use crate::{Lobe, Vmf, domain::gauss_legendre, luminance, vmf::unit_integral};

/// `amplitude · exp(sharpness (axis·ω − 1))`. Every operation holds for a sharpness from 0 to 10⁶.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sg {
    /// μ, the unit direction of the peak.
    pub axis: DVec3,
    /// λ ≥ 0.
    pub sharpness: f64,
    /// a, the value on the axis.
    pub amplitude: DVec3,
}

impl Lobe {
    /// The SG of this shape with that peak.
    pub fn with_amplitude(self, amplitude: DVec3) -> Sg {
        Sg { axis: self.axis, sharpness: self.sharpness, amplitude }
    }
}

impl Vmf {
    /// The SG of this shape with that integral.
    pub fn with_integral(&self, integral: DVec3) -> Sg {
        Sg { axis: self.axis, sharpness: self.sharpness, amplitude: integral / unit_integral(self.sharpness) }
    }
}

impl Sg {
    /// The value in a unit `direction`.
    pub fn evaluate(&self, direction: DVec3) -> DVec3 {
        self.amplitude * Lobe { axis: self.axis, sharpness: self.sharpness }.evaluate(direction)
    }

    /// The integral over the sphere, `2πa (1 − e^(−2λ)) / λ`.
    pub fn integral(&self) -> DVec3 {
        self.amplitude * unit_integral(self.sharpness)
    }

    /// The same shape with an integral of 1.
    pub fn normalized(&self) -> Self {
        self.shape().with_integral(DVec3::ONE)
    }

    /// The pointwise product, which is exactly an SG: with `d = λ₁μ₁ + λ₂μ₂`, it has the axis and the length of `d`.
    pub fn product(&self, other: &Self) -> Self {
        let sum = self.sharpness * self.axis + other.sharpness * other.axis;
        let sharpness = sum.length();
        // ‖d‖ − λ₁ − λ₂, rearranged so that sharp lobes lose no digits to cancellation.
        let exponent = -self.sharpness * other.sharpness * self.axis.distance_squared(other.axis)
            / (sharpness + self.sharpness + other.sharpness).max(f64::MIN_POSITIVE);
        Self {
            axis: sum.normalize_or(self.axis),
            sharpness,
            amplitude: self.amplitude * other.amplitude * exponent.exp(),
        }
    }

    /// The pointwise power, for an `exponent` ≥ 0.
    pub fn powf(&self, exponent: f64) -> Self {
        Self { axis: self.axis, sharpness: self.sharpness * exponent, amplitude: self.amplitude.powf(exponent) }
    }

    /// The integral of the product.
    pub fn inner_product(&self, other: &Self) -> DVec3 {
        self.product(other).integral()
    }

    /// The blur by `kernel`, whose axis is ignored.
    ///
    /// The true convolution is no SG. This one has its integral and its mean vector, and for sharp lobes tends to
    /// the usual `(μ₁, λ₁λ₂/(λ₁+λ₂), 2π a₁a₂/(λ₁+λ₂))`.
    pub fn convolve(&self, kernel: &Self) -> Self {
        let mean = self.shape().mean_vector() * kernel.shape().mean_vector().length();
        Vmf { axis: self.axis, ..Vmf::from_mean_vector(mean) }.with_integral(self.integral() * kernel.integral())
    }

    /// One SG with the integral and the mean vector of a sum. Lobes count by the luminance of their integrals.
    pub fn merge(lobes: &[Self]) -> Self {
        let integral: DVec3 = lobes.iter().map(Self::integral).sum();
        let moment: DVec3 = lobes.iter().map(|lobe| lobe.shape().mean_vector() * luminance(lobe.integral())).sum();
        let mean = if luminance(integral) > 0.0 { moment / luminance(integral) } else { DVec3::ZERO };
        Vmf::from_mean_vector(mean).with_integral(integral)
    }

    /// `∫ G(ω) max(normal·ω, 0)`, to about a millionth of the lobe's integral.
    ///
    /// It has no closed form. Each ring around the axis has one, and the rings are summed by quadrature.
    pub fn irradiance(&self, normal: DVec3) -> DVec3 {
        static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| gauss_legendre(32).collect());
        let (cos_tilt, sin_tilt) = (self.axis.dot(normal), self.axis.cross(normal).length());
        let ring = |angle: f64| {
            let (sin, cos) = angle.sin_cos();
            (self.sharpness * (cos - 1.0)).exp() * sin * clamped_ring_integral(cos * cos_tilt, sin * sin_tilt)
        };
        // The integrand has a kink where the rings first touch the horizon, and where they last do.
        let touch = (FRAC_PI_2 - sin_tilt.atan2(cos_tilt)).abs();
        let edges = [0.0, touch, PI - touch, PI].map(|angle| angle.min(angular_extent(self.sharpness)));
        let span = |from: f64, to: f64| RULE.iter().map(|(x, w)| w * ring(from + x * (to - from))).sum::<f64>();
        self.amplitude * edges.windows(2).map(|edge| (edge[1] - edge[0]) * span(edge[0], edge[1])).sum::<f64>()
    }

    fn shape(&self) -> Vmf {
        Vmf { axis: self.axis, sharpness: self.sharpness }
    }
}

/// The angle from the axis beyond which a lobe is below e⁻³⁰ of its peak.
pub(crate) fn angular_extent(sharpness: f64) -> f64 {
    (1.0 - 30.0 / sharpness).max(-1.0).acos()
}

/// `∫ max(offset + swing cos φ, 0) dφ` over a whole turn.
fn clamped_ring_integral(offset: f64, swing: f64) -> f64 {
    if swing <= offset.abs() {
        return 2.0 * PI * offset.max(0.0);
    }
    2.0 * (offset * (-offset / swing).acos() + (swing * swing - offset * offset).sqrt())
}
