//! Rotation, which mixes coefficients only within their band.

use glam::DQuat;

use super::{Sh, band, evaluate_basis};
use crate::{Domain, basis::weighted_sum};

/// A rotation as one (2l+1)² block for each band, to apply to many functions.
#[derive(Clone, Debug, PartialEq)]
pub struct ShRotation {
    /// For each coefficient, its row of its band's block.
    rows: Vec<Vec<f64>>,
}

impl ShRotation {
    /// The blocks `M_ij = ∫ y_i(Rω) y_j(ω)`, which move the value at ω to `rotation * ω`.
    pub fn new(order: usize, rotation: DQuat) -> Self {
        let mut rows: Vec<_> = (0..order * order).map(|i| vec![0.0; 2 * band(i) + 1]).collect();
        let (mut before, mut after) = (vec![0.0; rows.len()], vec![0.0; rows.len()]);
        // The integrands are polynomials, so this quadrature is exact, and has no singular angles.
        for (direction, solid_angle) in Domain::Sphere.quadrature(order) {
            evaluate_basis(order, direction, &mut before);
            evaluate_basis(order, rotation * direction, &mut after);
            for (i, row) in rows.iter_mut().enumerate() {
                for (entry, value) in row.iter_mut().zip(&before[band(i).pow(2)..]) {
                    *entry += solid_angle * after[i] * value;
                }
            }
        }
        Self { rows }
    }

    /// The rotated function.
    ///
    /// # Panics
    /// If `function` has a higher order than the rotation.
    pub fn apply(&self, function: &Sh) -> Sh {
        let source = function.coefficients();
        assert!(source.len() <= self.rows.len(), "the rotation has too low an order");
        Sh::new((0..source.len()).map(|i| weighted_sum(&source[band(i).pow(2)..], &self.rows[i])).collect())
    }
}

impl Sh {
    /// The function whose value at `rotation * ω` is this one's at ω.
    pub fn rotated(&self, rotation: DQuat) -> Self {
        ShRotation::new(self.order(), rotation).apply(self)
    }
}
