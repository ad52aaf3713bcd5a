//! Spherical Gaussians, von Mises-Fisher lobes, spherical harmonics and solvers over any linear basis.
//!
//! Directions are unit vectors, colours are linear RGB, and both are [`glam::DVec3`]. The hemisphere's pole is +Z.

mod basis;
mod domain;
mod encoding;
mod layouts;
mod names;
mod sh;
mod solve;

pub use basis::{Basis, LinearBasis, Lobe, cosine_integrals};
pub use domain::Domain;
pub use encoding::Encoding;
pub use layouts::fibonacci_lobes;
pub use names::UnknownName;
pub use solve::{
    Denominator, Gram, RunningAverage, RunningAverageOptions, Solver, projection_scales, solve_least_squares,
    solve_nnls,
};
