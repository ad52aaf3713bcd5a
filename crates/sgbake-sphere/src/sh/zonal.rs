//! Functions that are symmetric about an axis: kernels and analytic lights.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec3;

use super::{Sh, band, evaluate_basis};
use crate::{
    domain::{gauss_legendre, legendre_pair},
    sg::angular_extent,
};

/// Narrower cones are widened to this, in radians, so that they can still be normalised.
const MIN_HALF_ANGLE: f64 = 1e-9;

/// A function that is symmetric about +Z, as one coefficient `z_l` for each band.
///
/// The constructors that end in `_light` have a unit response: a white diffuse surface that faces the light has a
/// radiance of 1. Angles are in radians.
#[derive(Clone, Debug, PartialEq)]
pub struct Zonal {
    /// The coefficients of `y_l0`.
    pub bands: Vec<f64>,
}

impl Zonal {
    /// All light from one direction, with an integral of 1.
    pub fn delta(order: usize) -> Self {
        Self { bands: (0..order).map(peak).collect() }
    }

    /// `max(cos θ, 0) / π`, which scales the bands by 1, 2/3, 1/4, 0, −1/24, 0, …
    pub fn clamped_cosine(order: usize) -> Self {
        Self { bands: (0..order).map(|l| peak(l) * diffuse_gain(l)).collect() }
    }

    /// A spherical Gaussian of amplitude 1.
    pub fn gaussian(order: usize, sharpness: f64) -> Self {
        Self::from_profile(order, angular_extent(sharpness), |angle| (sharpness * (angle.cos() - 1.0)).exp())
    }

    /// 1 within `half_angle` of the axis, and 0 outside.
    pub fn cone(order: usize, half_angle: f64) -> Self {
        Self::from_profile(order, half_angle, |_| 1.0)
    }

    /// A sphere of radiance 1, with its centre at `distance`. Seen from within, it fills all directions.
    pub fn sphere(order: usize, radius: f64, distance: f64) -> Self {
        Self::cone(order, if distance < radius { PI } else { (radius / distance.max(f64::MIN_POSITIVE)).asin() })
    }

    /// A cone that falls from 1 on the axis to 0 at `half_angle` a, as `2θ³/a³ − 3θ²/a² + 1`.
    pub fn smooth_cone(order: usize, half_angle: f64) -> Self {
        let half_angle = half_angle.max(MIN_HALF_ANGLE);
        Self::from_profile(order, half_angle, |angle| falloff(angle / half_angle))
    }

    /// A [delta](Self::delta) with a unit response at this order: times 16π/17 at orders 3 and 4, 32π/31 at 5 and 6.
    pub fn directional_light(order: usize) -> Self {
        let response: f64 = (0..order).map(|l| peak(l).powi(2) * diffuse_gain(l)).sum();
        Self::delta(order).scaled(response.recip())
    }

    /// A [cone](Self::cone) or a [sphere](Self::sphere) with a unit response before it is cut off at this order:
    /// times `1/sin² a`, or 1 for a cone that covers the hemisphere.
    pub fn cone_light(order: usize, half_angle: f64) -> Self {
        let half_angle = half_angle.max(MIN_HALF_ANGLE);
        Self::cone(order, half_angle).scaled(half_angle.min(FRAC_PI_2).sin().powi(-2))
    }

    /// A [smooth cone](Self::smooth_cone) with a unit response before it is cut off at this order.
    pub fn smooth_cone_light(order: usize, half_angle: f64) -> Self {
        let half_angle = half_angle.max(MIN_HALF_ANGLE);
        let irradiance = cap_integral(24, half_angle.min(FRAC_PI_2), |angle| falloff(angle / half_angle) * angle.cos());
        Self::smooth_cone(order, half_angle).scaled(PI / irradiance)
    }

    /// The function turned to a unit `direction` and tinted: `f_lm = √(4π/(2l+1)) z_l y_lm(d) · colour`.
    pub fn toward(&self, direction: DVec3, colour: DVec3) -> Sh {
        let mut values = vec![0.0; self.bands.len().pow(2)];
        evaluate_basis(self.bands.len(), direction, &mut values);
        Sh::new(values.iter().enumerate().map(|(i, value)| colour * (value * self.gain(band(i)))).collect())
    }

    /// What a convolution with this kernel scales band `l` by.
    pub(super) fn gain(&self, l: usize) -> f64 {
        self.bands.get(l).map_or(0.0, |coefficient| coefficient / peak(l))
    }

    /// Projects a profile that is smooth up to the angle `extent`, and 0 beyond. The closed forms of narrow cones
    /// lose their digits to cancellation; quadrature does not.
    fn from_profile(order: usize, extent: f64, profile: impl Fn(f64) -> f64) -> Self {
        let coefficient = |l: usize| {
            peak(l) * cap_integral(32 + order, extent, |angle| profile(angle) * legendre_pair(l, angle.cos()).0)
        };
        Self { bands: (0..order).map(coefficient).collect() }
    }

    fn scaled(mut self, factor: f64) -> Self {
        self.bands.iter_mut().for_each(|coefficient| *coefficient *= factor);
        self
    }
}

/// `y_l0(+Z)`.
fn peak(l: usize) -> f64 {
    ((2 * l + 1) as f64 / (4.0 * PI)).sqrt()
}

/// What the clamped cosine over π scales band `l` by.
pub(super) fn diffuse_gain(l: usize) -> f64 {
    match l {
        0 => 1.0,
        1 => 2.0 / 3.0,
        _ if l % 2 == 1 => 0.0,
        _ => diffuse_gain(l - 2) * (3.0 - l as f64) / (l as f64 + 2.0),
    }
}

fn falloff(x: f64) -> f64 {
    x * x * (2.0 * x - 3.0) + 1.0
}

/// The integral of a function of the polar angle over the directions within `extent` of the pole.
fn cap_integral(nodes: usize, extent: f64, function: impl Fn(f64) -> f64) -> f64 {
    let extent = extent.clamp(0.0, PI);
    gauss_legendre(nodes).map(|(x, weight)| TAU * extent * weight * function(x * extent) * (x * extent).sin()).sum()
}
