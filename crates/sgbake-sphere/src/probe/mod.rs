//! Fitting an environment map with the named bases and solvers, and measuring the error.

mod sampling;

use std::time::{Duration, Instant};

use glam::DVec3;

use crate::{Basis, Domain, Encoding, LatLong, LinearBasis, Lobe, Sample, Solver};

/// The size at which maps are sampled and compared: that of the published comparison.
const WIDTH: usize = 256;
const HEIGHT: usize = 128;

/// How a [`Probe`] is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProbeOptions {
    /// The number of uniform Halton samples, as in the published comparison. These can miss a small sun. By default
    /// there are instead 65,536 weighted samples, of which half are spread by luminance.
    pub uniform_samples: Option<u32>,
    /// The sharpness of all lobes, in place of the encoding's own.
    pub sharpness: Option<f64>,
    /// The running averages' α: 3 by default.
    pub acceleration: f64,
}

impl Default for ProbeOptions {
    fn default() -> Self {
        Self { uniform_samples: None, sharpness: None, acceleration: 3.0 }
    }
}

/// An environment map at 256 × 128, with the samples that every fit of it shares.
#[derive(Clone, Debug)]
pub struct Probe {
    options: ProbeOptions,
    radiance: LatLong,
    irradiance: LatLong,
    samples: Vec<Sample>,
}

/// A [`Probe`] in one basis, from one solver.
#[derive(Clone, Debug)]
pub struct ProbeFit {
    /// The name of the basis.
    pub encoding: Encoding,
    /// What found the amplitudes.
    pub solver: Solver,
    /// The functions, in the map's axes. A flat probe is one lobe of sharpness 0: a constant.
    pub basis: Basis,
    /// One for each function.
    pub amplitudes: Vec<DVec3>,
    /// The fit itself.
    pub radiance: Approximation,
    /// Its E/π.
    pub irradiance: Approximation,
    /// How long the solver took.
    pub time: Duration,
}

/// A map with its errors against a reference. Both are over pixels and channels, not weighted by solid angle.
#[derive(Clone, Debug)]
pub struct Approximation {
    /// The values, which may be negative.
    pub map: LatLong,
    /// The root of the mean squared difference.
    pub rms: f64,
    /// The mean of `|a − b| / (|a| + |b|)`, from 0 to 1.
    pub smape: f64,
}

impl Probe {
    /// Resizes and samples `map`.
    pub fn new(map: &LatLong, options: ProbeOptions) -> Self {
        let radiance = map.resized(WIDTH, HEIGHT);
        let samples = match options.uniform_samples {
            Some(count) => sampling::uniform(&radiance, count),
            None => sampling::by_luminance(&radiance, 1 << 16),
        };
        Self { options, irradiance: radiance.diffuse(), radiance, samples }
    }

    /// The reference for radiance.
    pub fn radiance(&self) -> &LatLong {
        &self.radiance
    }

    /// The reference for irradiance, as E/π.
    pub fn irradiance(&self) -> &LatLong {
        &self.irradiance
    }

    /// Fits the samples, and compares the fit with the map.
    pub fn fit(&self, encoding: Encoding, solver: Solver) -> ProbeFit {
        let basis = self.basis(encoding);
        let start = Instant::now();
        let amplitudes = solver.fit(&basis, Domain::Sphere, &self.samples, self.options.acceleration);
        let time = start.elapsed();
        let map = LatLong::from_fn(WIDTH, HEIGHT, |direction| basis.reconstruct(&amplitudes, direction));
        let irradiance = Approximation::new(map.diffuse(), &self.irradiance);
        let radiance = Approximation::new(map, &self.radiance);
        ProbeFit { encoding, solver, basis, amplitudes, radiance, irradiance, time }
    }

    fn basis(&self, encoding: Encoding) -> Basis {
        let place = |lobe: &Lobe| Lobe {
            axis: map_from_published(lobe.axis),
            sharpness: self.options.sharpness.unwrap_or(lobe.sharpness),
        };
        match encoding.basis(Domain::Sphere) {
            Basis::Sg(lobes) => Basis::Sg(lobes.iter().map(place).collect()),
            Basis::Flat => Basis::Sg(vec![Lobe { axis: DVec3::Y, sharpness: 0.0 }]),
            harmonics => harmonics,
        }
    }
}

impl Approximation {
    fn new(map: LatLong, reference: &LatLong) -> Self {
        let (mut squares, mut shares) = (0.0, 0.0);
        for (found, wanted) in map.texels().iter().zip(reference.texels()) {
            let (found, wanted) = (found.as_dvec3(), wanted.as_dvec3());
            squares += found.distance_squared(wanted);
            shares += ((found - wanted).abs() / (found.abs() + wanted.abs() + f64::MIN_POSITIVE)).element_sum();
        }
        let count = 3.0 * map.texels().len() as f64;
        Self { map, rms: (squares / count).sqrt(), smape: shares / count }
    }
}

/// The published comparison reads its map with `u = ½ + atan2(x, −z) / 2π`, a quarter turn from [`LatLong`]. Turning
/// the lobes and the samples, and not the map, repeats it and leaves the results in the map's own axes.
fn map_from_published(direction: DVec3) -> DVec3 {
    DVec3::new(-direction.z, direction.y, direction.x)
}
