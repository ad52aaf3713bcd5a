//! The denoiser removes noise and nothing else.

use glam::{Vec2, Vec3, Vec4};
use sgbake_scene::{Environment, Layer, Material, Role};

use super::support::{Set, ball, floor, quad, room};

fn rms_difference(a: &[Vec4], b: &[Vec4]) -> f32 {
    (a.iter().zip(b).map(|(a, b)| (a.y - b.y).powi(2)).sum::<f32>() / a.len() as f32).sqrt()
}

fn under_a_canopy() -> Set {
    let mut set = Set::ground(64);
    set.add_occluder(floor(Vec3::Y * 0.8, 1.2));
    set.settings.sky = Vec3::ONE;
    set
}

#[test]
fn it_cuts_the_noise_of_irradiance_and_lobes_keeps_the_energy_and_fades() {
    let mut set = under_a_canopy();
    // At 32 samples the running average is also short of converged, which is no noise.
    set.settings.solver = sgbake_sphere::Solver::LeastSquares;
    let converged = set.bake(2048);
    let raw = set.bake(32);
    set.settings.denoise = true;
    let (clean, late) = (set.bake(32), set.bake(2048));
    for layer in [Layer::Irradiance, Layer::Coefficient(0), Layer::Coefficient(7)] {
        let [converged, raw, clean] = [&converged, &raw, &clean].map(|baked| baked.page(0, layer));
        assert!(rms_difference(&clean, &converged) < 0.5 * rms_difference(&raw, &converged), "{layer:?}");
    }
    let [converged, raw, clean, late] = [converged, raw, clean, late].map(|baked| baked.page(0, Layer::Irradiance));
    let energy = |page: &[Vec4]| page.iter().sum::<Vec4>().y;
    assert!((energy(&clean) / energy(&raw) - 1.0).abs() < 0.003);
    assert!(rms_difference(&late, &converged) < 0.15 * rms_difference(&clean, &raw));
}

#[test]
fn a_sun_s_shadow_stays_sharp_among_noisy_sky_light() {
    let mut set = under_a_canopy();
    set.add_sun(Vec3::NEG_Y, 5.0);
    set.settings.denoise = true;
    let baked = set.bake(32);
    // Two texels to either side of the edge.
    for z in [-0.5, 0.0, 0.7] {
        let step = baked.at(1.33, z).x - baked.at(1.07, z).x;
        assert!((5.0..5.5).contains(&step), "{step}");
    }
}

#[test]
fn no_firefly_survives() {
    // A small white patch in a strong beam: a few gather rays find it, and nothing samples it as a light.
    let mut set = Set::ground(64);
    set.add(quad(Vec3::new(0.0, 3.0, 0.0), Vec3::X * 0.04, Vec3::Z * 0.04), Material::lambertian(Vec3::ONE)).role =
        Role::Occluder;
    set.add_sun(Vec3::new(1.0, 0.2, 0.0), 3000.0);
    set.settings.sky = Vec3::splat(0.3);
    set.scene.meshes[0].primitives[0].positions.iter_mut().for_each(|corner| *corner *= 0.25);
    let peak = |set: &Set| {
        let page = set.bake(32).page(0, Layer::Irradiance);
        page.iter().map(|texel| texel.x).fold(0.0, f32::max)
            / (page.iter().sum::<Vec4>().x / page.iter().sum::<Vec4>().w)
    };
    assert!(peak(&set) > 5.0, "the scene has no fireflies to remove");
    set.settings.denoise = true;
    assert!(peak(&set) < 1.4, "{}", peak(&set));
}

#[test]
fn a_light_sample_that_missed_the_sun_leaves_no_speck() {
    // The samples go to the sky under the canopy, and the open ground gets as few of the map as it may. One in 200 picks
    // the spot below the horizon.
    let mut set = Set::ground(128);
    set.add_occluder(floor(Vec3::new(-1.5, 0.3, 0.0), 1.5));
    let mut radiance = vec![Vec3::ZERO; 64 * 32];
    (radiance[2 * 64], radiance[29 * 64]) = (Vec3::splat(1e3), Vec3::splat(5.0));
    set.settings.environment = Some(Environment { width: 64, height: 32, radiance, warnings: Vec::new() }.into());
    set.settings.sky = Vec3::splat(0.01);
    let darkest = |set: &Set| {
        let baked = set.bake(16);
        let open: Vec<f32> =
            (0..4000).map(|i| baked.at(0.7 + (i % 40) as f32 / 32.0, (i / 40) as f32 / 32.0 - 1.6).x).collect();
        open.iter().copied().fold(f32::MAX, f32::min) * open.len() as f32 / open.iter().sum::<f32>()
    };
    assert!(darkest(&set) < 0.8, "the scene has no specks to remove: {}", darkest(&set));
    set.settings.denoise = true;
    assert!(darkest(&set) > 0.9, "{}", darkest(&set));
}

#[test]
fn a_small_ball_loses_its_blotches_and_keeps_its_shading() {
    // Sky through a skylight, which only gather rays find.
    let mut set = Set::new(40);
    set.add_grey(ball(Vec3::ZERO, 0.1, 12), 0.0);
    let mut walls = room(Vec3::ZERO, Vec3::ONE);
    walls.triangles.drain(4..5);
    set.add_occluder(walls);
    set.settings.sky = Vec3::ONE;
    let converged = set.bake(4096).page(0, Layer::Irradiance);
    let mut noise_and_error = |denoise: bool| {
        let [a, b] = [1, 2].map(|seed| {
            (set.settings.denoise, set.settings.seed) = (denoise, seed);
            set.bake(32).page(0, Layer::Irradiance)
        });
        Vec2::new(rms_difference(&a, &b), rms_difference(&a, &converged))
    };
    let left = noise_and_error(true) / noise_and_error(false);
    assert!(left.x < 0.32 && left.y < 0.4, "{left}");
}
