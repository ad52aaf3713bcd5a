//! The cache and the sample budget change the noise and the time, never the answer.

use glam::Vec3;
use sgbake_scene::{Layer, Material};

use super::support::{Set, assert_near, cuboid, floor, quad, room};

/// A hall with a lamp, a side room behind a sheet with a doorway, and a sealed room behind a 1 cm wall.
fn three_rooms() -> Set {
    let mut set = Set::new(96);
    set.add(room(Vec3::Y, Vec3::new(3.0, 1.0, 1.0)), Material::lambertian(Vec3::new(0.8, 0.7, 0.5)));
    set.add_grey(quad(Vec3::new(-1.03, 1.0, -0.35), Vec3::Y, Vec3::Z * 0.65), 0.7);
    set.add_grey(cuboid(Vec3::new(1.07, 1.0, 0.0), Vec3::new(0.005, 1.1, 1.1)), 0.7);
    set.add_lamp(Vec3::new(0.3, 1.2, -0.4), 100.0);
    set
}

#[test]
fn cached_and_exact_bakes_agree_beside_thin_walls() {
    let mut set = three_rooms();
    let cached = set.bake(192);
    set.settings.exact = true;
    let exact = set.bake(192);
    for (x, z, share) in [(0.0, 0.0, 0.015), (0.6, 0.6, 0.015), (-1.6, -0.6, 0.05), (-2.5, 0.5, 0.05)] {
        assert_near(cached.mean_around(x, z, 0.3), exact.mean_around(x, z, 0.3), share);
    }
    for baked in [cached, exact] {
        assert_eq!(baked.mean_around(2.2, 0.0, 0.79), Vec3::ZERO);
    }
}

#[test]
fn the_cache_saves_most_of_the_rays() {
    let mut set = three_rooms();
    let cached = set.sampled(64).progress().rays;
    set.settings.exact = true;
    assert!(2 * cached < set.sampled(64).progress().rays);
}

#[test]
fn a_glossy_floor_s_reflection_is_traced_and_not_taken_from_the_cache() {
    let mut set = Set::new(64);
    set.add(floor(Vec3::ZERO, 1.0), Material { roughness: 0.35, ..Material::default() });
    let sides = [-1.0, 1.0].map(|side| (Vec3::new(1.5 * side, 1.5, 0.0), Vec3::X * -side));
    for (center, normal) in sides {
        set.add_grey(quad(center, Vec3::Y * 0.3, normal.cross(Vec3::Y) * 0.3), 0.0);
    }
    set.add_sun(Vec3::new(1.0, -1.0, 0.0), 1.0);
    let cached = set.bake(512);
    set.settings.exact = true;
    let exact = set.bake(512);
    let [behind, ahead] = sides.map(|(center, normal)| {
        let mean = |baked: &super::support::Baked| {
            (-4..=4).map(|i| baked.irradiance(center + Vec3::Z * 0.06 * i as f32, normal)).sum::<Vec3>() / 9.0
        };
        [mean(&cached), mean(&exact)]
    });
    assert_near(ahead[0], ahead[1], 0.03);
    // The far panel also has the sun itself, at 45°.
    assert!(ahead[0].x - 0.5_f32.sqrt() > 10.0 * behind[0].x, "{ahead:?} {behind:?}");
}

#[test]
fn samples_go_where_the_noise_is_and_add_up_to_the_budget() {
    let mut set = Set::ground(64);
    set.add_occluder(quad(Vec3::new(-5.0, 1.0, 0.0), Vec3::X * 5.0, Vec3::Z * 5.0));
    set.add_sun(Vec3::NEG_Y, 1.0).radius = 0.4;
    let baked = set.bake(64);
    let rays = |x: f32| baked.layer(Layer::Statistics, Vec3::X * x, Vec3::Y).x;
    assert!(rays(0.0) > 2.0 * rays(1.7), "{} in the penumbra, {} in the sun", rays(0.0), rays(1.7));
    let mean = (0..100).map(|i| rays(0.0398 * i as f32 - 1.97)).sum::<f32>() / 100.0;
    assert!((56.0..68.0).contains(&mean), "{mean}");
}

#[test]
fn the_error_estimate_is_an_upper_one_within_reason() {
    let mut set = Set::ground(64);
    set.add_occluder(floor(Vec3::Y, 1.0));
    set.settings.sky = Vec3::ONE;
    let samples = set.sampled(16).samples_for_error(0.05).unwrap();
    let (baker, converged) = (set.sampled(samples), set.bake(1024).page(0, Layer::Irradiance));
    assert!(baker.progress().error.unwrap() <= 0.05);
    let page = set.read(&baker).page(0, Layer::Irradiance);
    let errors: Vec<f32> =
        page.iter().zip(converged.iter()).filter(|(a, _)| a.w > 0.0).map(|(a, b)| (a.x / b.x - 1.0).powi(2)).collect();
    let error = (errors.iter().sum::<f32>() / errors.len() as f32).sqrt();
    assert!((0.01..0.05).contains(&error), "{error} at {samples} samples");
}
