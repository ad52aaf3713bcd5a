//! Ways to find the amplitudes of a linear basis from samples of radiance.

mod cholesky;
mod gram;
mod moments;
mod nnls;
mod running_average;

use std::{fmt, str::FromStr};

use glam::DVec3;
pub use gram::Gram;
pub use moments::Moments;
pub use nnls::solve_nnls;
pub use running_average::{Denominator, RunningAverage, RunningAverageOptions};

use crate::{Basis, Domain, LinearBasis, UnknownName, basis::weighted_integrals, names};

/// The radiance found in one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// A unit vector.
    pub direction: DVec3,
    /// Linear RGB.
    pub radiance: DVec3,
    /// The uniform density over the one that `direction` was drawn with: 1 if uniform.
    pub weight: f64,
}

/// A solver by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Solver {
    /// Progressive least squares: see [`RunningAverage`].
    #[default]
    RunningAverage,
    /// The same, with amplitudes clamped at 0.
    RunningAverageNonNegative,
    /// See [`solve_least_squares`].
    LeastSquares,
    /// See [`solve_nnls`].
    Nnls,
    /// See [`projection_scales`].
    Projection,
}

impl Solver {
    /// Every solver.
    pub const ALL: [Self; 5] =
        [Self::RunningAverage, Self::RunningAverageNonNegative, Self::LeastSquares, Self::Nnls, Self::Projection];

    /// The name that [`FromStr`] accepts.
    pub fn name(self) -> &'static str {
        match self {
            Self::RunningAverage => "running-average",
            Self::RunningAverageNonNegative => "running-average-nonneg",
            Self::LeastSquares => "least-squares",
            Self::Nnls => "nnls",
            Self::Projection => "projection",
        }
    }

    /// Whether it keeps amplitudes at or above 0. That suits lobes only: harmonics need their signs.
    pub fn is_non_negative(self) -> bool {
        matches!(self, Self::RunningAverageNonNegative | Self::Nnls)
    }

    /// Whether it updates amplitudes with each sample. The others accumulate moments and solve afterwards.
    pub fn is_running_average(self) -> bool {
        matches!(self, Self::RunningAverage | Self::RunningAverageNonNegative)
    }

    /// The amplitudes for `samples` of the domain. Only the running averages use `acceleration`.
    pub fn fit(self, basis: &Basis, domain: Domain, samples: &[Sample], acceleration: f64) -> Vec<DVec3> {
        let moments = || {
            let mut moments = Moments::new(basis);
            samples.iter().for_each(|sample| moments.add(sample.direction, sample.radiance, sample.weight));
            moments.means().to_vec()
        };
        match self {
            Self::RunningAverage | Self::RunningAverageNonNegative => {
                let non_negative = self.is_non_negative();
                let options = RunningAverageOptions { acceleration, non_negative, ..Default::default() };
                let mut average = RunningAverage::new(basis, domain, options);
                samples.iter().for_each(|sample| average.add(sample.direction, sample.radiance, sample.weight));
                average.amplitudes().to_vec()
            }
            Self::LeastSquares => solve_least_squares(&Gram::new(basis, domain), &moments()),
            Self::Nnls => solve_nnls(&Gram::new(basis, domain), &moments()),
            Self::Projection => moments().iter().zip(projection_scales(basis, domain)).map(|(m, s)| m * s).collect(),
        }
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Solver {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        names::parse("solver", name, &Self::ALL, Self::name)
    }
}

/// The amplitudes with the least squared error, `G⁻¹ m`, from the moments `mᵢ = mean(Bᵢ · radiance)`.
///
/// # Panics
/// If there is not one moment for each function.
pub fn solve_least_squares(gram: &Gram, moments: &[DVec3]) -> Vec<DVec3> {
    assert_eq!(moments.len(), gram.size(), "one moment for each basis function");
    gram.factor().solve(moments)
}

/// What projection multiplies each mean moment by, to get an amplitude without solving anything.
///
/// Harmonics are scaled by the domain's area, which is their exact projection, with black below a hemisphere's
/// horizon. Lobes overlap, so their projection is blurred; they are scaled so that a constant keeps its mean.
pub fn projection_scales(basis: &Basis, domain: Domain) -> Vec<f64> {
    let area = domain.area();
    match basis {
        Basis::Sg(_) => {
            let integrals = weighted_integrals(basis, domain, |_| 1.0);
            let total: f64 = integrals.iter().sum();
            integrals.iter().map(|integral| area * area / (integral * total)).collect()
        }
        Basis::Sh { .. } | Basis::Flat => vec![area; basis.len()],
    }
}
