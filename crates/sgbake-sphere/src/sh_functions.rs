//! The real spherical harmonics `y_lm` themselves.

use std::f64::consts::{PI, SQRT_2};

use glam::DVec3;

/// Writes the `order²` functions in a unit `direction` to `values`.
///
/// The recurrences run on normalised Legendre functions divided by `sinᵐ θ`, and on `(x + iy)ᵐ`, so that there is no
/// trigonometry, no factorial and no special case at the poles.
pub(crate) fn evaluate_basis(order: usize, direction: DVec3, values: &mut [f64]) {
    let DVec3 { x, y, z } = direction;
    let (mut cos, mut sin) = (1.0, 0.0);
    let mut sectoral = 0.5 / PI.sqrt();
    for m in 0..order {
        let (mut legendre, mut below) = (sectoral, 0.0);
        for l in m..order {
            let centre = l * (l + 1);
            if m == 0 {
                values[centre] = legendre;
            } else {
                values[centre + m] = SQRT_2 * legendre * cos;
                values[centre - m] = SQRT_2 * legendre * sin;
            }
            (legendre, below) = ((z * legendre - coupling(l, m) * below) / coupling(l + 1, m), legendre);
        }
        sectoral *= ((2 * m + 3) as f64 / (2 * m + 2) as f64).sqrt();
        (cos, sin) = (x * cos - y * sin, x * sin + y * cos);
    }
}

/// `∫ z y_lm y_(l−1)m`.
fn coupling(l: usize, m: usize) -> f64 {
    let (l, m) = (l as f64, m as f64);
    ((l * l - m * m) / (4.0 * l * l - 1.0)).abs().sqrt()
}
