//! How much the functions of a basis overlap.

use super::cholesky::Cholesky;
use crate::{Domain, LinearBasis};

/// The matrix `Gᵢⱼ = mean(Bᵢ Bⱼ)` over a domain.
#[derive(Clone, Debug, PartialEq)]
pub struct Gram {
    size: usize,
    entries: Vec<f64>,
    factor: Cholesky,
}

impl Gram {
    /// Integrates the products by Gauss-Legendre quadrature.
    pub fn new(basis: &impl LinearBasis, domain: Domain) -> Self {
        let size = basis.len();
        let mut entries = vec![0.0; size * size];
        let mut values = vec![0.0; size];
        for (direction, solid_angle) in domain.quadrature(basis.quadrature_rings()) {
            basis.evaluate(direction, &mut values);
            let share = solid_angle / domain.area();
            for i in 0..size {
                for j in 0..=i {
                    entries[i * size + j] += share * values[i] * values[j];
                }
            }
        }
        Self::from_lower_triangle(size, |i, j| entries[i * size + j])
    }

    pub(crate) fn from_lower_triangle(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let entries = (0..size * size).map(|k| (k / size, k % size)).map(|(i, j)| entry(i.max(j), i.min(j))).collect();
        Self { size, entries, factor: Cholesky::new(size, entry) }
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.size
    }

    /// `Gᵢⱼ`.
    ///
    /// # Panics
    /// If an index is out of range.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.entries[i * self.size..][..self.size][j]
    }

    /// `G⁻¹`, row-major. A function that is a sum of earlier ones gets a row and a column of zeros.
    pub fn inverse(&self) -> Vec<f64> {
        let unit = |i: usize| (0..self.size).map(|j| f64::from(i == j)).collect::<Vec<_>>();
        (0..self.size).flat_map(|i| self.factor.solve(&unit(i))).collect()
    }

    pub(super) fn factor(&self) -> &Cholesky {
        &self.factor
    }
}
