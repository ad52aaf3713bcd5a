use std::f64::consts::{PI, TAU};

use glam::{DVec3, Vec3};
use sgbake_sphere::*;

use crate::support::*;

#[test]
fn a_flat_map_keeps_its_normal_and_roughness_through_all_mips() {
    let normal = Vec3::new(0.3, -0.2, 0.9);
    for (width, height) in [(16, 16), (13, 5), (1, 7), (1, 1)] {
        for roughness in [0.0, 0.04, 0.5, 1.0] {
            let count = (width * height) as usize;
            let levels = filter_normal_mips(width, height, &vec![normal; count], &vec![roughness; count]);
            assert_eq!(levels.len() as u32, width.max(height).ilog2() + 1);
            for (i, level) in levels.iter().enumerate() {
                assert_eq!((level.width, level.height), ((width >> i).max(1), (height >> i).max(1)));
                assert_eq!(level.normals.len() as u32, level.width * level.height);
                assert!(level.normals.iter().all(|found| found.abs_diff_eq(normal.normalize(), 1e-6)));
                assert!(level.roughness.iter().all(|found| (found - roughness).abs() < 5e-4), "{:?}", level.roughness);
            }
        }
    }
}

#[test]
fn odd_sizes_lose_no_texel() {
    let halved = box_resample([5, 1], [2, 1], |i| DVec3::splat([5.0, 0.0, 10.0, 0.0, 0.0][i]));
    assert_all_near(&halved, &[DVec3::splat(4.0), DVec3::splat(2.0)], 1e-12);
    let normals: Vec<_> = (0..7 * 11).map(|i| Vec3::new((i as f32).sin(), i as f32 / 77.0, 1.0).normalize()).collect();
    let levels = filter_normal_mips(7, 11, &normals, &[0.2; 77]);
    assert_near(levels[3].normals[0].as_dvec3(), normals.iter().sum::<Vec3>().normalize().as_dvec3(), 1e-6);
}

#[test]
fn normals_that_cancel_or_are_missing_stay_finite() {
    let levels = filter_normal_mips(4, 1, &[Vec3::X, -Vec3::X, Vec3::ZERO, Vec3::NAN], &[0.25; 4]);
    assert_eq!(levels[1].normals, [Vec3::Z; 2]);
    assert_eq!(levels[1].roughness, [1.0, 0.25]);
}

/// GGX's density of normals, which is the shape of the highlight.
fn ggx(normal: Vec3, roughness: f32, half_vector: DVec3) -> f64 {
    let (alpha_squared, cos) = (f64::from(roughness).powi(4), normal.as_dvec3().dot(half_vector).max(0.0));
    alpha_squared / (PI * (cos * cos * (alpha_squared - 1.0) + 1.0).powi(2))
}

#[test]
fn a_bumpy_maps_highlight_is_closer_to_supersampling_than_with_box_filtered_mips() {
    const EDGE: usize = 64;
    const ROUGHNESS: f32 = 0.25;
    let bump = |i: usize| {
        let wave = |k: u32| {
            let heading = DVec3::new(f64::from(k * k).cos(), f64::from(k * k).sin(), 0.0);
            let position = DVec3::new((i % EDGE) as f64, (i / EDGE) as f64, 0.0);
            heading * 0.08 * (TAU * heading.dot(position) / (2.3 + 0.7 * f64::from(k)) + f64::from(k)).sin()
        };
        ((1..=8).map(wave).sum::<DVec3>() + DVec3::Z).normalize().as_vec3()
    };
    let normals: Vec<_> = (0..EDGE * EDGE).map(bump).collect();
    let levels = filter_normal_mips(EDGE as u32, EDGE as u32, &normals, &[ROUGHNESS; EDGE * EDGE]);
    for (number, level) in levels.iter().enumerate().skip(1) {
        let (span, width) = (1 << number, level.width as usize);
        let (mut filtered_error, mut box_error) = (0.0, 0.0);
        for texel in 0..width * width {
            let corner = (texel / width * EDGE + texel % width) * span;
            let under: Vec<_> = (0..span * span).map(|i| normals[corner + i / span * EDGE + i % span]).collect();
            let box_normal = under.iter().sum::<Vec3>().normalize();
            for half in Domain::Hemisphere.fibonacci(1000).take(100) {
                let reference = under.iter().map(|&n| ggx(n, ROUGHNESS, half)).sum::<f64>() / under.len() as f64;
                filtered_error += (ggx(level.normals[texel], level.roughness[texel], half) - reference).powi(2);
                box_error += (ggx(box_normal, ROUGHNESS, half) - reference).powi(2);
            }
        }
        let ratio = (filtered_error / box_error).sqrt();
        assert!(ratio < [0.5, 0.33, 0.2][number.min(3) - 1], "level {number}: {ratio}");
    }
}
