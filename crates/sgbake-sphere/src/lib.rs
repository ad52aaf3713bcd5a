//! Spherical Gaussians, von Mises-Fisher lobes, spherical harmonics and solvers over any linear basis.
//!
//! Directions are unit vectors, colours are linear RGB, and both are [`glam::DVec3`]; only images are f32. The
//! hemisphere's pole is +Z.
//!
//! | to | use |
//! |---|---|
//! | multiply, integrate, convolve or merge lobes | [`Sg`], [`Vmf`] |
//! | project, rotate, convolve, multiply or window harmonics, and find their lights | [`Sh`], [`Zonal`] |
//! | fit a [`LinearBasis`] to samples | [`Solver::fit`], [`RunningAverage`], [`Moments`] |
//! | compare encodings on an environment map | [`Probe`] |
//! | turn distant bumps into roughness | [`filter_normal_mips`] |
//!
//! ```
//! use glam::DVec3;
//! use sgbake_sphere::{Domain, Encoding, LinearBasis, RunningAverage};
//!
//! let sky = |direction: DVec3| DVec3::new(0.4, 0.6, 1.0) * (1.0 + direction.x);
//! let basis = Encoding::Sg9.basis(Domain::Hemisphere);
//! let mut fit = RunningAverage::new(&basis, Domain::Hemisphere, Default::default());
//! for direction in (1..=1024).map(|i| Domain::Hemisphere.halton(i)) {
//!     fit.add(direction, sky(direction), 1.0);
//! }
//! assert!(basis.reconstruct(fit.amplitudes(), DVec3::Z).abs_diff_eq(sky(DVec3::Z), 0.1));
//! ```

mod basis;
mod domain;
mod encoding;
mod lat_long;
mod layouts;
mod names;
mod normal_mips;
mod probe;
mod resample;
mod sg;
mod sh;
mod sh_functions;
mod solve;
mod vmf;

pub use basis::{Basis, LinearBasis, Lobe, cosine_integrals};
pub use domain::Domain;
pub use encoding::Encoding;
pub use lat_long::LatLong;
pub use layouts::fibonacci_lobes;
pub use names::UnknownName;
pub use normal_mips::{NormalMip, filter_normal_mips};
pub use probe::{Approximation, Probe, ProbeFit, ProbeOptions};
pub use resample::box_resample;
pub use sg::Sg;
pub use sh::{DistantLight, LightRig, Sh, ShRotation, Window, Zonal};
pub use solve::{
    Denominator, Gram, Moments, RunningAverage, RunningAverageOptions, Sample, Solver, projection_scales,
    solve_least_squares, solve_nnls,
};
pub use vmf::{Vmf, convolve_roughness, roughness_from_sharpness, sharpness_from_roughness};

/// The luminance of a linear Rec. 709 colour.
pub fn luminance(colour: glam::DVec3) -> f64 {
    colour.dot(glam::DVec3::new(0.2126, 0.7152, 0.0722))
}
