//! Indirect-only bakes, shadow masks, occlusion and probes.

use std::f32::consts::PI;

use glam::{DVec3, Vec3};
use sgbake_scene::Layer;
use sgbake_sphere::{Domain, Encoding, LinearBasis, Sh};

use super::support::{Set, assert_grey, cuboid, floor, quad, square_irradiance};
use crate::ProbeSite;

#[test]
fn direct_light_can_be_left_out_wholly_or_by_light_and_still_bounces() {
    let mut set = Set::new(48);
    set.add_grey(floor(Vec3::ZERO, 1.0), 0.5);
    set.add_grey(quad(Vec3::Y * 2.0, Vec3::X * 0.05, Vec3::Z * 0.05), 0.0);
    set.add_sun(Vec3::new(3.0, -4.0, 0.0), 1.0);
    set.add_sun(Vec3::new(0.0, -3.0, 4.0), 2.0);
    set.settings.sky = Vec3::splat(1.0 / PI);
    let from_floor = 3.0 * 0.5 / PI * square_irradiance(1.0, 2.0);
    let from_sky = 1.0 - square_irradiance(1.0, 2.0) / PI;
    for (direct, real_time, on_floor, above) in
        [(true, vec![1], 1.8, from_floor + from_sky), (false, vec![], 0.0, from_floor)]
    {
        (set.settings.direct, set.settings.real_time_lights) = (direct, real_time);
        let baked = set.bake(1024);
        assert_grey(baked.mean_around(0.0, 0.0, 0.5), on_floor, 0.01);
        assert_grey(baked.irradiance(Vec3::Y * 2.0, Vec3::NEG_Y), above, 0.03);
    }
}

#[test]
fn the_shadow_mask_holds_each_light_s_visibility() {
    let mut set = Set::ground(64);
    set.add_occluder(floor(Vec3::Y, 0.4));
    set.add_sun(Vec3::new(1.0, -1.0, 0.0), 1.0);
    set.add_lamp(Vec3::Y * 3.0, 0.0);
    set.settings.shadow_mask = vec![1, 0];
    let baked = set.bake(16);
    for (x, expected) in [(0.0, [0.0, 1.0]), (1.1, [1.0, 0.0]), (-1.5, [1.0, 1.0])] {
        assert_eq!(baked.layer(Layer::ShadowMask, Vec3::X * x, Vec3::Y).to_array()[..2], expected);
    }
}

#[test]
fn occlusion_reaches_only_so_far_and_bends_the_normal_away() {
    let mut set = Set::ground(64);
    set.add_occluder(floor(Vec3::Y * 0.5, 50.0));
    set.add_occluder(quad(Vec3::new(2.0, 0.0, 0.0), Vec3::Y, Vec3::Z * 5.0));
    set.settings.occlusion_distance = Some(1.0);
    let baked = set.bake(256);
    // Rays beyond 60° run out before the ceiling, and carry cos² 60° of the lobe.
    let openness =
        (0..20).map(|i| baked.layer(Layer::Occlusion, Vec3::Z * 0.07 * i as f32, Vec3::Y).w).sum::<f32>() / 20.0;
    assert!((openness - 0.25).abs() < 0.005, "{openness}");
    assert!(baked.direction(Layer::Occlusion, Vec3::X * 1.95, Vec3::Y).x < -0.7);
}

#[test]
fn probes_see_sky_ground_and_sun() {
    let mut set = Set::new(32);
    set.add_grey(floor(Vec3::ZERO, 500.0), 0.5);
    set.settings.sky = Vec3::ONE;
    let harmonics = |set: &Set| {
        let probes = set.sampled(16).bake_probes(&[Vec3::Y], Encoding::Sh2, 4096).unwrap();
        Sh::new(probes[0].iter().map(|coefficient| coefficient.as_dvec3()).collect()).diffuse()
    };
    let even = harmonics(&set);
    for (normal, radiance) in [(DVec3::Y, 1.0), (DVec3::X, 0.75), (DVec3::NEG_Y, 0.5)] {
        assert_grey(even.evaluate(normal).as_vec3(), radiance, 0.015);
    }

    set.settings.sky = Vec3::ZERO;
    set.add_sun(Vec3::new(-0.8, -0.6, 0.0), 1.0);
    set.scene.materials[0].base_color *= 0.0;
    let sunny = harmonics(&set);
    assert!(Domain::Sphere.fibonacci(200).all(|normal| sunny.evaluate(normal).y > -1e-3), "the harmonics ring");
    let facing = sunny.evaluate(DVec3::new(0.8, 0.6, 0.0)).y as f32 * PI;
    assert!((0.81..0.85).contains(&facing), "the window leaves {facing} of the peak");

    let basis = Encoding::Sg12.basis(Domain::Sphere);
    let lobes = &set.sampled(16).bake_probes(&[Vec3::Y], Encoding::Sg12, 64).unwrap()[0];
    let mut values = [0.0; 12];
    let weighted = Domain::Sphere.fibonacci(1000).map(|direction| {
        basis.evaluate(direction, &mut values);
        direction * values.iter().zip(lobes).map(|(value, lobe)| value * f64::from(lobe.y)).sum::<f64>()
    });
    assert!(weighted.sum::<DVec3>().angle_between(DVec3::new(0.8, 0.6, 0.0)) < 0.15);
}

#[test]
fn probes_inside_geometry_are_moved_or_flagged() {
    let mut set = Set::ground(16);
    set.add_occluder(cuboid(Vec3::Y, Vec3::ONE));
    set.add_occluder(floor(Vec3::new(5.0, 1.0, 0.0), 3.0));
    let positions = [
        Vec3::new(1.5, 1.0, 0.0),
        Vec3::new(0.9, 1.0, 0.0),
        Vec3::Y,
        Vec3::new(5.0, 0.8, 0.0),
        Vec3::new(-1.5, 0.0, 0.0),
    ];
    let sites = set.baker().find_probe_sites(&set.scene, &positions, 0.4);
    assert_eq!([sites[0], sites[2], sites[3]], [ProbeSite::Open, ProbeSite::Buried, ProbeSite::Open]);
    assert!(matches!(sites[1], ProbeSite::Moved(to) if to.x > 1.0 && to.distance(positions[1]) < 0.41), "{sites:?}");
    assert!(matches!(sites[4], ProbeSite::Moved(to) if to.y > 0.0), "{sites:?}");
}
