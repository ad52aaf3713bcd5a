//! shading.wgsl against sgbake-sphere and against numerical integration.

use std::f64::consts::{PI, TAU};

use glam::{DQuat, DVec3};
use sgbake_sphere::{Basis, Domain, Encoding, LinearBasis, Lobe, Sg, Sh};

use crate::compute::{Case, evaluate};

const HARMONICS: Basis = Basis::Sh { order: 3 };

/// Every lobe of every layout, under normals that tilt by up to `tilt` degrees, at every roughness.
fn cases(tilt: f64) -> Vec<Case> {
    let lobes = Encoding::ALL.into_iter().flat_map(|encoding| match encoding.basis(Domain::Hemisphere) {
        Basis::Sg(lobes) => lobes,
        _ => Vec::new(),
    });
    let case = |(lobe, index): (Lobe, u32)| {
        let [a, b, c, d, e] = [2f64, 3.0, 5.0, 7.0, 11.0].map(|prime| (f64::from(index) * prime.sqrt()).fract());
        let turned = |angle: f64, turn: f64| {
            DQuat::from_rotation_z(TAU * turn) * DQuat::from_rotation_x(angle.to_radians()) * DVec3::Z
        };
        Case {
            axis: lobe.axis,
            sharpness: lobe.sharpness,
            normal: turned(tilt * a, b),
            view: turned(80.0 * c, d),
            roughness: 0.1 + 0.9 * e,
        }
    };
    lobes.cycle().zip(1..=640).map(case).collect()
}

fn lobe(case: &Case) -> Sg {
    Sg { axis: case.axis, sharpness: case.sharpness, amplitude: DVec3::ONE }
}

fn harmonics(direction: DVec3) -> [f64; 9] {
    let mut values = [0.0; 9];
    HARMONICS.evaluate(direction, &mut values);
    values
}

/// `error` compares the device's nine numbers for a case with what they should be.
#[track_caller]
fn check(expression: &str, cases: &[Case], [rms, worst]: [f64; 2], error: impl Fn(&Case, [f64; 9]) -> f64) {
    let errors: Vec<_> =
        cases.iter().zip(evaluate(expression, cases)).map(|(case, found)| error(case, found).abs()).collect();
    let found_rms = (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
    let (found_worst, case) = errors.iter().zip(cases).max_by(|a, b| a.0.total_cmp(b.0)).unwrap();
    println!("{expression}: RMS {found_rms:.4}, worst {found_worst:.4}");
    assert!(
        found_rms <= rms && *found_worst <= worst,
        "{expression}: RMS {found_rms}, worst {found_worst} at {case:?}"
    );
}

fn largest_gap(found: [f64; 9], expected: impl Fn(usize) -> f64) -> f64 {
    (0..9).map(|index| (found[index] - expected(index)).abs()).max_by(f64::total_cmp).unwrap()
}

/// ∫ f (max(n·ω, 0) − ω.z) over the upper hemisphere.
fn change_of_irradiance(normal: DVec3, function: impl Fn(DVec3) -> f64) -> f64 {
    Domain::Hemisphere.fibonacci(4096).map(|to| function(to) * (normal.dot(to).max(0.0) - to.z) * TAU / 4096.0).sum()
}

/// The mean of f under GGX times the cosine, with height-correlated masking, around +Z.
fn ggx_mean(case: &Case, function: impl Fn(DVec3) -> f64) -> f64 {
    let (a2, view) = (case.roughness.powi(4), case.view);
    let smith = |cosine: f64| (a2 + (1.0 - a2) * cosine * cosine).sqrt();
    let term = |even: DVec3| {
        // Half vectors, with the density D cos θ.
        let cosine = (even.z / (a2 + (1.0 - a2) * even.z)).sqrt();
        let half = (even.truncate().normalize() * (1.0 - cosine * cosine).sqrt()).extend(cosine);
        let light = (-view).reflect(half);
        let visibility = 1.0 / (smith(view.z) * light.z + smith(light.z) * view.z);
        let weight = if light.z > 0.0 { visibility * light.z * view.dot(half) / half.z } else { 0.0 };
        glam::DVec2::new(function(light), 1.0) * weight
    };
    let sum: glam::DVec2 = Domain::Hemisphere.fibonacci(4096).map(term).sum();
    sum.x / sum.y
}

#[test]
fn diffuse_is_the_baked_irradiance_at_the_surface_s_own_normal() {
    let lobes = "one(sg_diffuse_weight(diffuse_kernel(normal), axis, sharpness))";
    for expression in [lobes, "sh_diffuse_weights(diffuse_kernel(normal))"] {
        check(expression, &cases(0.0), [0.0; 2], |_, found| largest_gap(found, |_| 0.0));
    }
}

#[test]
fn diffuse_follows_the_integral_over_the_upper_hemisphere() {
    // As a share of the irradiance that the whole lobe gives a surface that faces it.
    check(
        "one(sg_diffuse_weight(diffuse_kernel(normal), axis, sharpness))",
        &cases(60.0),
        [0.005, 0.03],
        |case, found| {
            (found[0] - change_of_irradiance(case.normal, |to| lobe(case).evaluate(to).x))
                / lobe(case).irradiance(case.axis).x
        },
    );
    check("sh_diffuse_weights(diffuse_kernel(normal))", &cases(60.0)[..64], [0.02, 0.05], |case, found| {
        largest_gap(found, |index| change_of_irradiance(case.normal, |to| harmonics(to)[index]))
    });
}

#[test]
fn specular_follows_the_ggx_integral() {
    // As a share of what the lobe would give if it lay on the reflection's peak.
    let expression = "one(sg_specular_weight(specular_kernel(normal, view, roughness), axis, sharpness))";
    check(expression, &cases(0.0), [0.035, 0.15], |case, found| {
        let response = |axis: DVec3| ggx_mean(case, |to| Sg { axis, ..lobe(case) }.evaluate(to).x);
        let peak = DVec3::from([0, 1, 2].map(|axis| ggx_mean(case, |to| to[axis]))).normalize();
        (found[0] - response(case.axis)) / response(peak)
    });
    check(
        "sh_specular_weights(specular_kernel(normal, view, roughness))",
        &cases(0.0)[..64],
        [0.08, 0.2],
        |case, found| largest_gap(found, |index| ggx_mean(case, |to| harmonics(to)[index])),
    );
}

#[test]
fn specular_is_finite_for_mirrors_sharp_lobes_and_views_from_any_side() {
    let extreme = |(index, case): (usize, Case)| Case {
        sharpness: [0.1, 5.0, 1e6][index % 3],
        roughness: [0.0, 1.0][index % 2],
        view: [case.normal, -case.normal, case.view, DVec3::X, DVec3::Z][index % 5],
        normal: if index % 7 == 0 { DVec3::Z } else { case.normal },
        ..case
    };
    let cases: Vec<_> = cases(90.0).into_iter().enumerate().map(extreme).collect();
    let expression = "one(sg_specular_weight(specular_kernel(normal, view, roughness), axis, sharpness))";
    check(expression, &cases, [0.0; 2], |_, found| f64::from(!(0.0..1.3).contains(&found[0])));
}

#[test]
fn a_round_kernel_gives_the_inner_product_of_sgbake_sphere() {
    // Narrow enough to lie above the horizon.
    let kernel = "SpecularKernel(normal, cross(normalize(cross(normal, view)), normal), normalize(cross(normal, view)), \
                  vec2f(0.02 * roughness), 1.0)";
    check(&format!("one(sg_specular_weight({kernel}, axis, sharpness))"), &cases(30.0), [1e-4, 1e-3], |case, found| {
        let round = Sg { axis: case.normal, sharpness: 50.0 / case.roughness, amplitude: DVec3::ONE };
        found[0] - lobe(case).inner_product(&round.normalized()).x
    });
}

#[test]
fn a_whole_lobe_gives_the_irradiance_of_sgbake_sphere() {
    let sharpen =
        |(index, case): (usize, Case)| Case { sharpness: [0.1, 0.5, 2.0, 4.5, 9.0, 40.0, 1000.0][index % 7], ..case };
    let cases: Vec<_> = cases(180.0).into_iter().enumerate().map(sharpen).collect();
    check("one(sg_probe_weight(normal, axis, sharpness))", &cases, [0.003, 0.01], |case, found| {
        (found[0] - lobe(case).irradiance(case.normal).x) / lobe(case).irradiance(case.axis).x
    });
}

#[test]
fn harmonics_are_those_of_sgbake_sphere() {
    check("sh_basis(normal)", &cases(180.0), [1e-6; 2], |case, found| {
        largest_gap(found, |i| harmonics(case.normal)[i])
    });
    check("sh_probe_weights(normal)", &cases(180.0), [1e-5; 2], |case, found| {
        let alone = |index| Sh::new((0..9).map(|other| DVec3::splat(f64::from(other == index))).collect());
        largest_gap(found, |index| PI * alone(index).diffuse().evaluate(case.normal).x)
    });
}

#[test]
fn ringing_never_turns_a_metal_black_and_bright_reflections_are_left_alone() {
    // An irradiance of 10π is a mean radiance of 10.
    let metal = "mat3x3f(
        shade_surface(vec3f(31.415927), vec3f(-5.0, 0.0, 1.0), vec3f(0.0), vec3f(1.0)),
        shade_surface(vec3f(31.415927), vec3f(2.0, 3.0, 50.0), vec3f(0.0), vec3f(1.0)),
        shade_surface(vec3f(0.0, 0.0, -1.0), vec3f(-1.0, 4.0, 0.0), vec3f(0.0), vec3f(1.0)))";
    let expected = [1.0, 1.0, 1.25, 2.0, 3.0, 50.0, 0.0, 4.0, 0.0];
    check(metal, &cases(0.0)[..1], [1e-5; 2], |_, found| largest_gap(found, |index| expected[index]));
}
