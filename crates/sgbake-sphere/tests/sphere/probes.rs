use std::f64::consts::PI;

use glam::{DVec3, Vec3};
use sgbake_sphere::*;

use crate::support::*;

fn energy(map: &LatLong) -> DVec3 {
    Sh::from_lat_long(1, map).inner_product(&Sh::ambient(1, DVec3::ONE))
}

/// A dim sky with nearly all of its energy in one texel.
fn tiny_sun(width: usize, height: usize) -> LatLong {
    let mut texels = vec![Vec3::splat(0.1); width * height];
    texels[height / 5 * width + width / 3] = Vec3::new(3e5, 2e5, 1e5);
    LatLong::new(width, height, texels)
}

#[test]
fn maps_are_laid_out_as_in_blender() {
    let map = LatLong::from_fn(36, 19, |direction| direction);
    let texel = |x: usize, y: usize| map.texels()[y * 36 + x].as_dvec3();
    for (x, y, wanted) in [(5, 0, DVec3::Y), (18, 9, DVec3::X), (27, 9, DVec3::Z), (0, 9, -DVec3::X)] {
        assert_near(texel(x, y), wanted, 0.1);
    }
    for direction in Domain::Sphere.fibonacci(200).chain([DVec3::Y, -DVec3::Y, -DVec3::X]) {
        assert_near(map.nearest(direction), direction, 0.12);
    }
}

#[test]
fn resizing_keeps_energy() {
    let map = tiny_sun(101, 47);
    for (width, height) in [(1, 1), (16, 8), (101, 47), (150, 64)] {
        assert_relative(energy(&map.resized(width, height)), energy(&map), 1e-6);
    }
}

#[test]
fn the_diffuse_map_is_the_cosine_convolution() {
    let lobe = Sg { axis: DVec3::new(0.48, 0.6, -0.64), sharpness: 9.0, amplitude: DVec3::new(3.0, 2.0, 1.0) };
    for (width, height) in [(48, 24), (45, 31)] {
        let found = LatLong::from_fn(width, height, |direction| lobe.evaluate(direction)).diffuse();
        let wanted = LatLong::from_fn(width, height, |normal| lobe.irradiance(normal) / PI);
        assert!(found.texels().iter().zip(wanted.texels()).all(|(a, b)| a.abs_diff_eq(*b, 1.5e-3)));
    }
}

#[test]
fn the_errors_of_a_flat_fit_have_their_closed_forms() {
    // 3 above the horizon and 1 below: the fit is 2, and E/π is 2 + y, whose pixels have a mean y² of ½.
    let map = LatLong::new(1, 2, vec![Vec3::splat(3.0), Vec3::ONE]);
    let fit = Probe::new(&map, ProbeOptions::default()).fit(Encoding::Flat, Solver::LeastSquares);
    assert_all_near(&fit.amplitudes, &[DVec3::splat(2.0)], 1e-3);
    assert!((fit.radiance.rms - 1.0).abs() < 1e-3 && (fit.radiance.smape - (1.0 / 5.0 + 1.0 / 3.0) / 2.0).abs() < 1e-3);
    assert!((fit.irradiance.rms - 0.5f64.sqrt()).abs() < 1e-3);
}

#[test]
fn the_default_samples_find_a_tiny_sun() {
    let probe = Probe::new(&tiny_sun(512, 256), ProbeOptions::default());
    let wanted = Sh::from_lat_long(3, probe.radiance());
    for solver in [Solver::RunningAverage, Solver::Projection] {
        let fit = probe.fit(Encoding::Sh2, solver);
        assert_all_near(&fit.amplitudes, wanted.coefficients(), 0.01 * wanted.coefficients()[0].x);
    }
}

#[test]
fn on_uniform_samples_the_running_average_matches_least_squares() {
    let window = Lobe { axis: DVec3::new(0.8, 0.0, 0.6), sharpness: 30.0 };
    let map = LatLong::from_fn(256, 128, |d| DVec3::new(50.0, 40.0, 30.0) * window.evaluate(d) + 0.5 * (1.0 + d.y));
    let probe = Probe::new(&map, ProbeOptions { uniform_samples: Some(20_000), ..Default::default() });
    let [running, least] = [Solver::RunningAverage, Solver::LeastSquares].map(|s| probe.fit(Encoding::Sg12, s));
    assert!((running.radiance.rms / least.radiance.rms - 1.0).abs() < 0.005);
}
