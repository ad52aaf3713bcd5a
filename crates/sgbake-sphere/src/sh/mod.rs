//! Real spherical harmonics, after Peter-Pike Sloan's "Stupid Spherical Harmonics (SH) Tricks".

mod extraction;
mod extrema;
mod projection;
mod rotation;
mod window;
mod zonal;

use std::{
    f64::consts::PI,
    ops::{Add, Mul, Sub},
};

pub use extraction::{DistantLight, LightRig};
use glam::DVec3;
pub use rotation::ShRotation;
pub use window::Window;
pub use zonal::Zonal;

use crate::{Basis, Domain, LinearBasis, sh_functions::evaluate_basis};

/// An RGB function on the sphere as real, orthonormal spherical harmonics.
///
/// Order n has the bands `l < n` and n² coefficients, at index `l(l+1) + m`. There is no Condon-Shortley sign: the
/// functions 1 to 8 are positive multiples of y, z, x, xy, yz, 3z² − 1, xz and x² − y².
///
/// ```
/// use glam::DVec3;
/// use sgbake_sphere::{Sh, Zonal};
///
/// let light = Zonal::directional_light(3).toward(DVec3::Y, DVec3::ONE) + Sh::ambient(3, DVec3::splat(0.25));
/// assert!(light.diffuse().evaluate(DVec3::Y).abs_diff_eq(DVec3::splat(1.25), 1e-12));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Sh {
    coefficients: Vec<DVec3>,
}

impl Sh {
    /// Wraps `coefficients`, and fills the last band with zeros if they end within one.
    pub fn new(mut coefficients: Vec<DVec3>) -> Self {
        let order = coefficients.len().checked_sub(1).map_or(0, |last| band(last) + 1);
        coefficients.resize(order * order, DVec3::ZERO);
        Self { coefficients }
    }

    /// The same `radiance` from all directions: the first coefficient is `2√π` times it.
    pub fn ambient(order: usize, radiance: DVec3) -> Self {
        Self::new(vec![radiance * 2.0 * PI.sqrt()]).with_order(order)
    }

    /// The number of bands.
    pub fn order(&self) -> usize {
        self.coefficients.len().isqrt()
    }

    /// All `order²` coefficients.
    pub fn coefficients(&self) -> &[DVec3] {
        &self.coefficients
    }

    /// Drops bands, or adds bands of zeros.
    pub fn with_order(mut self, order: usize) -> Self {
        self.coefficients.resize(order * order, DVec3::ZERO);
        self
    }

    /// The value in a unit `direction`.
    pub fn evaluate(&self, direction: DVec3) -> DVec3 {
        Basis::Sh { order: self.order() }.reconstruct(&self.coefficients, direction)
    }

    /// The integral of the product.
    pub fn inner_product(&self, other: &Self) -> DVec3 {
        self.coefficients.iter().zip(&other.coefficients).map(|(a, b)| a * b).sum()
    }

    /// The convolution, which scales band l by `√(4π/(2l+1)) h_l`. Bands that the kernel lacks become 0.
    pub fn convolve(&self, kernel: &Zonal) -> Self {
        self.scale_bands(|l| kernel.gain(l))
    }

    /// E/π by normal: the radiance of a white diffuse surface in this light.
    pub fn diffuse(&self) -> Self {
        self.scale_bands(zonal::diffuse_gain)
    }

    /// The first `order` bands of the pointwise product, `p_k = Σ Γ_ijk f_i g_j`. The whole product has one band
    /// fewer than both factors together.
    pub fn product(&self, other: &Self, order: usize) -> Self {
        // The integrand is a polynomial, so this quadrature is exact.
        let rings = (self.order() + other.order() + order) / 2;
        Self::from_fn(order, rings, |direction| self.evaluate(direction) * other.evaluate(direction))
    }

    /// The symmetric matrix `M_kj = Σ Γ_ijk f_i`, row-major with `order²` rows. Applied to the coefficients of any
    /// function of that order, it gives those of its product with this one.
    pub fn product_matrix(&self, order: usize) -> Vec<DVec3> {
        let size = order * order;
        let mut matrix = vec![DVec3::ZERO; size * size];
        let mut values = vec![0.0; size];
        for (direction, solid_angle) in Domain::Sphere.quadrature(self.order() / 2 + order) {
            evaluate_basis(order, direction, &mut values);
            let factor = self.evaluate(direction) * solid_angle;
            for (i, entry) in matrix.iter_mut().enumerate() {
                *entry += factor * (values[i / size] * values[i % size]);
            }
        }
        matrix
    }

    fn scale_bands(&self, scale: impl Fn(usize) -> f64) -> Self {
        Self { coefficients: self.coefficients.iter().enumerate().map(|(i, c)| c * scale(band(i))).collect() }
    }
}

/// The band l of a coefficient's index.
fn band(index: usize) -> usize {
    index.isqrt()
}

/// The sum has the larger of the two orders.
impl Add for Sh {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (mut sum, shorter) = if self.order() < other.order() { (other, self) } else { (self, other) };
        sum.coefficients.iter_mut().zip(shorter.coefficients).for_each(|(sum, term)| *sum += term);
        sum
    }
}

impl Sub for Sh {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Sh {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self.scale_bands(|_| factor)
    }
}
