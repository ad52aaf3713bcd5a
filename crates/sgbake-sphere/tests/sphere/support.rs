//! Random inputs, and integration that shares nothing with the library's.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use proptest::{prelude::*, test_runner::RngSeed};
use sgbake_sphere::{Domain, Sh};

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

pub(crate) fn direction() -> impl Strategy<Value = DVec3> {
    (0.0..1.0, 0.0..1.0).prop_map(|(u, v)| Domain::Sphere.direction(u, v))
}

pub(crate) fn colour() -> impl Strategy<Value = DVec3> {
    prop::array::uniform3(0.2..2.0).prop_map(DVec3::from)
}

/// 0, 10⁶, and everything between on a logarithmic scale.
pub(crate) fn sharpness() -> impl Strategy<Value = f64> {
    let decades = |range: std::ops::Range<f64>| range.prop_map(|exponent| 10f64.powf(exponent));
    prop_oneof![1 => Just(0.0), 1 => Just(1e6), 2 => decades(-12.0..-1.0), 8 => decades(-1.0..6.0)]
}

/// Functions of the orders 1 to 6.
pub(crate) fn harmonics() -> impl Strategy<Value = Sh> {
    let coefficient = || prop::array::uniform3(-1.0..1.0).prop_map(DVec3::from);
    (1..=6usize).prop_flat_map(move |order| prop::collection::vec(coefficient(), order * order)).prop_map(Sh::new)
}

/// Simpson's rule in the angle from `axis`, up to `extent`, and equal steps around it.
pub(crate) fn integrate_cap(axis: DVec3, extent: f64, spokes: u32, function: impl Fn(DVec3) -> DVec3) -> DVec3 {
    const RINGS: u32 = 200;
    let (u, v) = axis.any_orthonormal_pair();
    let ring = |i: u32| {
        let (sin, cos) = (extent * f64::from(i) / f64::from(RINGS)).sin_cos();
        let azimuths = (0..spokes).map(|j| TAU * f64::from(j) / f64::from(spokes));
        let sum: DVec3 = azimuths.map(|phi| function(axis * cos + (u * phi.cos() + v * phi.sin()) * sin)).sum();
        sum * sin * if i == 0 || i == RINGS { 1.0 } else { f64::from(2 + 2 * (i % 2)) }
    };
    (0..=RINGS).map(ring).sum::<DVec3>() * (extent / f64::from(3 * RINGS) * TAU / f64::from(spokes))
}

/// Over the part of the sphere where a lobe of that sharpness has any weight.
pub(crate) fn integrate_lobe(axis: DVec3, sharpness: f64, spokes: u32, function: impl Fn(DVec3) -> DVec3) -> DVec3 {
    integrate_cap(axis, (8.0 / sharpness.sqrt()).min(PI), spokes, function)
}

#[track_caller]
pub(crate) fn assert_near(found: DVec3, wanted: DVec3, tolerance: f64) {
    assert!(found.abs_diff_eq(wanted, tolerance), "found {found}, wanted {wanted} within {tolerance}");
}

#[track_caller]
pub(crate) fn assert_relative(found: DVec3, wanted: DVec3, share: f64) {
    assert_near(found, wanted, share * wanted.abs().max_element());
}

#[track_caller]
pub(crate) fn assert_all_near(found: &[DVec3], wanted: &[DVec3], tolerance: f64) {
    assert_eq!(found.len(), wanted.len());
    for (&found, &wanted) in found.iter().zip(wanted) {
        assert_near(found, wanted, tolerance);
    }
}
