//! Every basis with every solver.

use std::f32::consts::TAU;

use glam::Vec3;
use sgbake_scene::Layer;
use sgbake_sphere::{Domain, Encoding, LinearBasis, Solver};

use super::support::Set;

const TO_SUN: Vec3 = Vec3::new(0.48, 0.8, -0.36);

fn sunny() -> Set {
    let mut set = Set::ground(12);
    set.add_sun(-TO_SUN, 1.0);
    set
}

#[test]
fn all_give_the_same_irradiance_and_point_at_the_sun() {
    let mut set = sunny();
    set.settings.sky = Vec3::splat(0.02);
    set.settings.encoding = Encoding::Flat;
    let flat = set.bake(256);
    let each_basis = Encoding::ALL
        .into_iter()
        .filter(|&encoding| encoding != Encoding::Flat)
        .map(|encoding| (encoding, Solver::default()));
    let each_solver =
        [Encoding::Sg6, Encoding::Sh1].into_iter().flat_map(|encoding| Solver::ALL.map(|solver| (encoding, solver)));
    for (encoding, solver) in each_basis.chain(each_solver) {
        (set.settings.encoding, set.settings.solver) = (encoding, solver);
        let baked = set.bake(256);
        assert!(baked.at(0.0, 0.0).abs_diff_eq(flat.at(0.0, 0.0), 1e-6), "{encoding} by {solver}");
        let light = baked.light_vector(Vec3::ZERO, Vec3::Y);
        assert!((light.y / flat.at(0.0, 0.0).y - 1.0).abs() < 0.002, "{encoding} by {solver} holds {}", light.y);
        // Without negative lobes to sharpen it, a fit is wide, and the horizon cuts off its lower side.
        let allowed = if solver == Solver::Projection || solver.is_non_negative() { 0.45 } else { 0.2 };
        assert!(light.angle_between(TO_SUN) < allowed, "{encoding} by {solver} points along {light}");
        assert!(baked.direction(Layer::SpecularAxis, Vec3::ZERO, Vec3::Y).angle_between(light) < 0.01);
        // The merged lobe has the fit's integral, and its mean direction is as long: coth λ − 1/λ.
        let (energy, sharpness) = (
            baked.integral(Vec3::ZERO, Vec3::Y, |_| Vec3::ONE).x,
            baked.layer(Layer::SpecularAxis, Vec3::ZERO, Vec3::Y).w,
        );
        let merged = baked.layer(Layer::SpecularColor, Vec3::ZERO, Vec3::Y).y * TAU * (1.0 - (-2.0 * sharpness).exp())
            / sharpness;
        assert!(
            (merged / energy.max(light.y) - 1.0).abs() < 0.01,
            "{encoding} by {solver} merges {energy} into {merged}"
        );
        let [length, expected] =
            [sharpness.tanh().recip() - sharpness.recip(), (light.length() / energy.max(light.y)).min(0.99)];
        assert!((length - expected).abs() < 0.02, "{encoding} by {solver}: {length}, not {expected}");
        if solver.is_non_negative() && encoding == Encoding::Sg6 {
            assert!(
                (0..6)
                    .all(|lobe| baked.page(0, Layer::Coefficient(lobe)).iter().all(|texel| texel.min_element() >= 0.0))
            );
        }
    }
}

#[test]
fn the_two_non_negative_solvers_find_the_same_fit() {
    let mut set = sunny();
    set.settings.encoding = Encoding::Sg6;
    let [solved, averaged] = [Solver::Nnls, Solver::RunningAverageNonNegative].map(|solver| {
        set.settings.solver = solver;
        let baked = set.bake(4096);
        [0, 1, 2, 3, 4, 5].map(|lobe| baked.layer(Layer::Coefficient(lobe), Vec3::ZERO, Vec3::Y).y)
    });
    let gap: f32 = solved.iter().zip(averaged).map(|(a, b)| (a - b).abs()).sum();
    assert!(gap < 0.05 * solved.iter().sum::<f32>(), "{solved:?} against {averaged:?}");
}

#[test]
fn deringing_lifts_the_dark_rings_of_harmonics() {
    let mut set = sunny();
    (set.settings.encoding, set.settings.solver) = (Encoding::Sh2, Solver::LeastSquares);
    let basis = Encoding::Sh2.basis(Domain::Hemisphere);
    let [plain, windowed] = [false, true].map(|dering| {
        set.settings.dering = dering;
        let baked = set.bake(16);
        assert!((baked.light_vector(Vec3::ZERO, Vec3::Y).y - TO_SUN.y).abs() < 0.002);
        let coefficients: Vec<f32> =
            (0..9).map(|i| baked.layer(Layer::Coefficient(i), Vec3::ZERO, Vec3::Y).y).collect();
        let mut values = [0.0; 9];
        let below_zero = Domain::Hemisphere.fibonacci(500).map(|direction| {
            basis.evaluate(direction, &mut values);
            -values.iter().zip(&coefficients).map(|(&value, b)| value as f32 * b).sum::<f32>().min(0.0)
        });
        below_zero.sum::<f32>()
    });
    assert!(windowed < 0.5 * plain, "{windowed} against {plain}");
}

#[test]
fn a_dark_texel_beside_bright_ones_has_dark_lobes() {
    let mut set = sunny();
    set.atlas.page_size = 32;
    set.add_occluder(super::support::floor(Vec3::Y * 0.2, 1.0));
    set.settings.denoise = true;
    let baked = set.bake(32);
    let irradiance = baked.page(0, Layer::Irradiance);
    assert!(irradiance.iter().filter(|texel| texel.w > 0.0 && texel.y < 1e-4).count() > 100);
    for lobes in (0..9).map(|lobe| baked.page(0, Layer::Coefficient(lobe))) {
        assert!(lobes.iter().zip(irradiance.iter()).all(|(lobe, lux)| lobe.y.abs() <= 100.0 * lux.y + 1e-20));
    }
}
