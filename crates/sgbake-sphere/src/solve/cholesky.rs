//! Small symmetric, positive semi-definite systems.

use std::ops::{Mul, Sub};

/// A function counts as a sum of the earlier ones when less than this share of its square is left without them.
const DEPENDENT: f64 = 1e-13;

/// `A = L Lᵀ`. Unknowns that depend on earlier ones come out as 0, which is still a least-squares solution.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cholesky {
    size: usize,
    /// L, row-major, with the diagonal replaced by its reciprocal, or by 0 for a dependent unknown.
    lower: Vec<f64>,
}

impl Cholesky {
    pub(crate) fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut lower = vec![0.0; size * size];
        for i in 0..size {
            for j in 0..=i {
                let rest = entry(i, j) - (0..j).map(|k| lower[i * size + k] * lower[j * size + k]).sum::<f64>();
                if j < i {
                    lower[i * size + j] = rest * lower[j * size + j];
                } else if rest > DEPENDENT * entry(i, i) {
                    lower[i * size + i] = rest.sqrt().recip();
                }
            }
        }
        Self { size, lower }
    }

    /// `A⁻¹ right`, for numbers or colours.
    pub(crate) fn solve<T: Copy + Sub<Output = T> + Mul<f64, Output = T>>(&self, right: &[T]) -> Vec<T> {
        let lower = |i: usize, j: usize| self.lower[i * self.size + j];
        let mut x = right.to_vec();
        for i in 0..self.size {
            x[i] = (0..i).fold(x[i], |rest, k| rest - x[k] * lower(i, k)) * lower(i, i);
        }
        for i in (0..self.size).rev() {
            x[i] = (i + 1..self.size).fold(x[i], |rest, k| rest - x[k] * lower(k, i)) * lower(i, i);
        }
        x
    }
}
