//! The sets of directions that a basis is fitted over, and ways to cover them.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

/// The directions over which a function is fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    /// All directions: a light probe.
    Sphere,
    /// The directions with z ≥ 0: a point on a surface.
    Hemisphere,
}

impl Domain {
    /// The solid angle, in steradians.
    pub fn area(self) -> f64 {
        TAU * self.height()
    }

    /// Maps the unit square onto the domain, preserving area: `u` descends from +Z and `v` turns from +X towards +Y.
    pub fn direction(self, u: f64, v: f64) -> DVec3 {
        from_height_and_azimuth(1.0 - self.height() * u, TAU * v)
    }

    /// The Halton (2, 3) point `index` as a direction. Successive points are far apart, as a running average needs.
    pub fn halton(self, index: u64) -> DVec3 {
        self.direction(radical_inverse(2, index), radical_inverse(3, index))
    }

    /// `count` evenly spread directions on a golden-angle spiral that starts near +Z.
    pub fn fibonacci(self, count: usize) -> impl Iterator<Item = DVec3> {
        let golden_turn = (3.0 - 5f64.sqrt()) / 2.0;
        (0..count).map(move |i| self.direction((i as f64 + 0.5) / count as f64, i as f64 * golden_turn))
    }

    /// `2 rings²` directions with their solid angles, which integrate polynomials of degree below `2 rings` exactly.
    pub fn quadrature(self, rings: usize) -> impl Iterator<Item = (DVec3, f64)> {
        let spokes = 2 * rings;
        gauss_legendre(rings).flat_map(move |(u, weight)| {
            let solid_angle = self.area() * weight / spokes as f64;
            (0..spokes).map(move |i| (self.direction(u, (i as f64 + 0.5) / spokes as f64), solid_angle))
        })
    }

    /// The extent along Z.
    fn height(self) -> f64 {
        match self {
            Self::Sphere => 2.0,
            Self::Hemisphere => 1.0,
        }
    }
}

fn from_height_and_azimuth(z: f64, azimuth: f64) -> DVec3 {
    let radius = (1.0 - z * z).max(0.0).sqrt();
    DVec3::new(radius * azimuth.cos(), radius * azimuth.sin(), z)
}

pub(crate) fn radical_inverse(base: u64, mut index: u64) -> f64 {
    let (mut value, mut place) = (0.0, 1.0);
    while index > 0 {
        place /= base as f64;
        value += (index % base) as f64 * place;
        index /= base;
    }
    value
}

/// The nodes and weights of the Gauss-Legendre rule on [0, 1].
pub(crate) fn gauss_legendre(count: usize) -> impl Iterator<Item = (f64, f64)> {
    (0..count).map(move |i| {
        let mut x = (PI * (i as f64 + 0.75) / (count as f64 + 0.5)).cos();
        let mut slope = 1.0;
        // Newton's method doubles the digits of that estimate each time.
        for _ in 0..6 {
            let (value, previous) = legendre_pair(count, x);
            slope = count as f64 * (x * value - previous) / (x * x - 1.0);
            x -= value / slope;
        }
        ((1.0 - x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
    })
}

/// The Legendre polynomials of `degree` and `degree − 1` at `x`.
pub(crate) fn legendre_pair(degree: usize, x: f64) -> (f64, f64) {
    (0..degree)
        .map(|l| l as f64)
        .fold((1.0, 0.0), |(value, previous), l| (((2.0 * l + 1.0) * x * value - l * previous) / (l + 1.0), value))
}
