//! What a lightmap asks of a layout, as numbers.

use std::{f64::consts::TAU, fmt};

use glam::{DVec2, DVec3};
use sgbake_sphere::{Basis, Domain, Gram, LinearBasis, Lobe, RunningAverage, RunningAverageOptions};

use super::minimise::dot;

const DOMAIN: Domain = Domain::Hemisphere;
/// A soft light is an SG of this sharpness, 48° across at half its height: a window, or a sunlit wall.
const SOFT_LIGHT_SHARPNESS: f64 = 8.0;
const MAX_TILT: f64 = 45f64.to_radians();
const SHORT_BAKE_SAMPLES: u64 = 64;
const SHORT_BAKE_ACCELERATION: f64 = 1.5;

/// A layout's errors. Each is relative, and a root mean square unless it says otherwise.
pub(super) struct Quality {
    /// Of the fit of a constant.
    ripple: f64,
    /// Of the fit of a soft light: the fourth-power mean over its directions, which makes weak spots count.
    soft_light: f64,
    /// Of a sun's irradiance at tilted normals, as a share of the irradiance facing it.
    tilted_irradiance: f64,
    /// The angle, in radians, between a sun at 45° and the mean direction of its fit.
    pointing: f64,
    /// Of a short running average against least squares, for a constant, a soft light and a sun.
    short_bake: f64,
    /// The mean of `Gᵢᵢ (G⁻¹)ᵢᵢ`: 1 for an orthogonal basis, large when amplitudes cancel each other.
    variance_inflation: f64,
}

impl Quality {
    pub(super) const TABLE_HEAD: &str = "\
        | basis | layout | ripple | soft light | tilted irradiance | pointing | 64 samples | variance inflation |\n\
        |---|---|---|---|---|---|---|---|";

    /// Errors that show on plain diffuse surfaces weigh most: no layout of so few lobes can fit a soft light well.
    pub(super) fn cost(&self) -> f64 {
        let terms = [
            (self.ripple, 3.0),
            (self.soft_light, 1.0),
            (self.tilted_irradiance, 5.0),
            (self.pointing, 2.0),
            (self.short_bake, 1.25),
            (self.variance_inflation, 0.03),
        ];
        terms.iter().map(|(error, weight)| (error * weight).powi(2)).sum()
    }
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for share in [self.ripple, self.soft_light, self.tilted_irradiance] {
            write!(f, "{:.1}% | ", 100.0 * share)?;
        }
        let (degrees, percent) = (self.pointing.to_degrees(), 100.0 * self.short_bake);
        write!(f, "{degrees:.1}° | {percent:.1}% | {:.1}", self.variance_inflation)
    }
}

/// The lights and normals that layouts are tried on. Functions are tabulated at the nodes of one quadrature.
pub(super) struct Trial {
    nodes: Vec<DVec3>,
    /// Each node's share of the hemisphere.
    shares: Vec<f64>,
    lights: Vec<DVec3>,
    soft_lights: Vec<Vec<f64>>,
    /// Each tilted normal with its clamped cosine.
    normals: Vec<(DVec3, Vec<f64>)>,
    /// The sample directions of one short bake for each light.
    short_bakes: Vec<Vec<DVec3>>,
}

impl Trial {
    /// `density` multiplies the number of lights and normals.
    pub(super) fn new(density: usize) -> Self {
        let (nodes, shares): (Vec<_>, Vec<_>) = DOMAIN.quadrature(12).map(|(d, w)| (d, w / DOMAIN.area())).unzip();
        let tabulate = |function: &dyn Fn(DVec3) -> f64| nodes.iter().copied().map(function).collect::<Vec<_>>();
        let lights: Vec<_> = DOMAIN.fibonacci(64 * density).collect();
        let soft_lights = lights.iter().map(|&axis| tabulate(&|d| soft_light(axis).evaluate(d))).collect();
        let tilted = DOMAIN.fibonacci(96 * density).filter(|normal| normal.z > MAX_TILT.cos());
        let normals = tilted.map(|normal| (normal, tabulate(&|d| d.dot(normal).max(0.0)))).collect();
        let short_bakes = (0..lights.len() as u64)
            .map(|bake| (0..SHORT_BAKE_SAMPLES).map(|i| DOMAIN.halton(1009 * (bake + 1) + i)).collect())
            .collect();
        Self { nodes, shares, lights, soft_lights, normals, short_bakes }
    }

    pub(super) fn judge(&self, lobes: &[Lobe]) -> Quality {
        let fitter = Fitter::new(lobes, self);
        let size = lobes.len();
        Quality {
            ripple: fitter.relative_error(&vec![1.0; self.nodes.len()]),
            soft_light: power_mean(4, self.soft_lights.iter().map(|light| fitter.relative_error(light))),
            tilted_irradiance: self.tilted_irradiance(&fitter),
            pointing: self.pointing(&fitter),
            short_bake: power_mean(2, (0..self.lights.len()).flat_map(|light| self.short_bake(&fitter, light))),
            variance_inflation: power_mean(1, (0..size).map(|i| fitter.gram.get(i, i) * fitter.inverse[i * size + i])),
        }
    }

    fn tilted_irradiance(&self, fitter: &Fitter) -> f64 {
        let responses: Vec<_> = self.normals.iter().map(|(normal, cosine)| (normal, fitter.moments(cosine))).collect();
        let errors = self.lights.iter().flat_map(|&sun| {
            let fit = fitter.fit_sun(sun);
            responses.iter().map(move |(normal, moments)| DOMAIN.area() * dot(moments, &fit) - normal.dot(sun).max(0.0))
        });
        power_mean(2, errors)
    }

    fn pointing(&self, fitter: &Fitter) -> f64 {
        const AZIMUTHS: u32 = 37;
        let means = [0, 1, 2].map(|c| fitter.moments(&self.nodes.iter().map(|node| node[c]).collect::<Vec<_>>()));
        let angles = (0..AZIMUTHS).map(|i| {
            let sun = DVec2::from_angle(TAU * f64::from(i) / f64::from(AZIMUTHS)).extend(1.0).normalize();
            let fit = fitter.fit_sun(sun);
            DVec3::from(means.each_ref().map(|mean| dot(mean, &fit))).angle_between(sun)
        });
        power_mean(2, angles)
    }

    /// Runs three bakes at once, in the three colour channels.
    fn short_bake(&self, fitter: &Fitter, light: usize) -> [f64; 3] {
        let axis = self.lights[light];
        let sun_moments = fitter.sun_moments(axis);
        let light_moments: Vec<_> = sun_moments.iter().map(|&moment| DVec3::Z * moment).collect();
        let options = RunningAverageOptions { acceleration: SHORT_BAKE_ACCELERATION, ..Default::default() };
        let mut average = RunningAverage::new(&fitter.basis, DOMAIN, options);
        for &direction in &self.short_bakes[light] {
            let radiance = DVec3::new(1.0, soft_light(axis).evaluate(direction), 0.0);
            average.add_with_light(direction, radiance, 1.0, &light_moments);
        }
        let constant = vec![1.0; self.nodes.len()];
        let moments = [fitter.moments(&constant), fitter.moments(&self.soft_lights[light]), sun_moments];
        [0, 1, 2].map(|c| {
            let best = fitter.solve(&moments[c]);
            let error: Vec<_> = average.amplitudes().iter().zip(&best).map(|(found, best)| found[c] - best).collect();
            (fitter.mean_square(&error) / fitter.mean_square(&best)).sqrt()
        })
    }
}

/// Least squares with one layout.
struct Fitter<'a> {
    basis: Basis,
    gram: Gram,
    inverse: Vec<f64>,
    shares: &'a [f64],
    /// Each lobe at each node, times the node's share.
    weighted: Vec<Vec<f64>>,
    /// `mean(Bᵢ cos θ)`.
    cosine_moments: Vec<f64>,
}

impl<'a> Fitter<'a> {
    fn new(lobes: &[Lobe], trial: &'a Trial) -> Self {
        let basis = Basis::Sg(lobes.to_vec());
        let gram = Gram::new(&basis, DOMAIN);
        let tabulate =
            |lobe: &Lobe| trial.nodes.iter().zip(&trial.shares).map(|(&d, w)| lobe.evaluate(d) * w).collect();
        let weighted: Vec<Vec<f64>> = lobes.iter().map(tabulate).collect();
        let cosine: Vec<_> = trial.nodes.iter().map(|node| node.z).collect();
        let cosine_moments = weighted.iter().map(|lobe| dot(lobe, &cosine)).collect();
        Self { basis, inverse: gram.inverse(), gram, shares: &trial.shares, weighted, cosine_moments }
    }

    fn moments(&self, function: &[f64]) -> Vec<f64> {
        self.weighted.iter().map(|lobe| dot(lobe, function)).collect()
    }

    fn sun_moments(&self, sun: DVec3) -> Vec<f64> {
        let mut values = vec![0.0; self.basis.len()];
        self.basis.evaluate(sun, &mut values);
        values.iter().map(|value| value / DOMAIN.area()).collect()
    }

    fn solve(&self, moments: &[f64]) -> Vec<f64> {
        self.inverse.chunks(moments.len()).map(|row| dot(row, moments)).collect()
    }

    fn mean_square(&self, amplitudes: &[f64]) -> f64 {
        let size = amplitudes.len();
        (0..size).map(|i| amplitudes[i] * (0..size).map(|j| self.gram.get(i, j) * amplitudes[j]).sum::<f64>()).sum()
    }

    fn relative_error(&self, function: &[f64]) -> f64 {
        let moments = self.moments(function);
        let mean_square: f64 = function.iter().zip(self.shares).map(|(value, share)| value * value * share).sum();
        (1.0 - dot(&moments, &self.solve(&moments)) / mean_square).max(0.0).sqrt()
    }

    /// The fit of a sun of 1 lux, made to agree with the irradiance at the normal as a bake's is.
    fn fit_sun(&self, sun: DVec3) -> Vec<f64> {
        let (fit, cosine_fit) = (self.solve(&self.sun_moments(sun)), self.solve(&self.cosine_moments));
        let missing = sun.z / DOMAIN.area() - dot(&self.cosine_moments, &fit);
        let scale = missing / dot(&self.cosine_moments, &cosine_fit);
        fit.iter().zip(&cosine_fit).map(|(amplitude, cosine)| amplitude + scale * cosine).collect()
    }
}

fn soft_light(axis: DVec3) -> Lobe {
    Lobe { axis, sharpness: SOFT_LIGHT_SHARPNESS }
}

fn power_mean(power: i32, values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value.powi(power), count + 1.0));
    (sum / count).powf(f64::from(power).recip())
}
