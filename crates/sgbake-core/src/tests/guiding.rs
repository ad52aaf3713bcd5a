//! Light that few rays would find by luck: small lights in a large texture, and the sky through slits.

use glam::{Mat4, Vec2, Vec3};
use sgbake_scene::{Environment, Material, Role};

use super::support::{Baked, Set, floor, quad, room};

/// The relative RMS error and that of the mean, on the ground under patches that face down from a height of 2 m.
/// Each patch is its place, and its radiance times its area.
fn errors(baked: &Baked, patches: &[(Vec3, f32)]) -> Vec2 {
    let points = (0..400)
        .map(|index| Vec3::new((index % 20) as f32, 0.0, (index / 20) as f32) * 0.14 - Vec3::new(1.33, 0.0, 1.33));
    let error = |point: Vec3| {
        let expected: f32 = patches.iter().map(|&(at, power)| power * 4.0 / at.distance_squared(point).powi(2)).sum();
        baked.at(point.x, point.z).y / expected - 1.0
    };
    let sums: Vec2 = points.map(error).map(|error| Vec2::new(error * error, error) / 400.0).sum();
    Vec2::new(sums.x.sqrt(), sums.y.abs())
}

#[test]
fn lights_of_one_pixel_in_a_large_texture_are_sampled_as_lights() {
    let (mut set, spots) =
        (Set::ground(32), [Vec2::new(100.5, 60.5), Vec2::new(300.5, 211.5), Vec2::new(401.5, 440.5)]);
    let emission_texture = set.add_texture(512, |uv| [255 * u8::from(spots.contains(&(uv * 512.0))); 4]);
    let ceiling = quad(Vec3::Y * 2.0, Vec3::X * 2.0, Vec3::Z * 2.0);
    let place = |spot: Vec2| {
        let (origin, uvs) = (ceiling.positions[0], &ceiling.tex_coords[0]);
        let edge =
            |corner: usize| (ceiling.positions[corner] - origin) * (spot / 512.0 - uvs[0]).dot(uvs[corner] - uvs[0]);
        origin + edge(1) + edge(3)
    };
    let patches = spots.map(|spot| (place(spot), 1e4 * (4.0_f32 / 512.0).powi(2)));
    let glowing = Material { emission: Vec3::splat(1e4), emission_texture, ..Material::lambertian(Vec3::ZERO) };
    set.add(ceiling, glowing).role = Role::Occluder;
    let errors = errors(&set.bake(128), &patches);
    assert!(errors.x < 0.15 && errors.y < 0.015, "{errors}");
}

#[test]
fn the_sky_and_an_environment_map_come_through_slanting_slits_without_luck() {
    let (mut set, turn) = (Set::new(48), Mat4::from_rotation_y(0.5));
    set.add_grey(floor(Vec3::ZERO, 1.4), 0.0);
    let mut walls = room(Vec3::Y * 0.95, Vec3::new(2.0, 1.05, 2.0));
    walls.triangles.drain(4..6);
    let roof = [(-2.0, -0.91), (-0.89, 0.49), (0.51, 2.0)]
        .map(|(from, to)| quad(Vec3::new(0.5 * (from + to), 2.0, 0.0), Vec3::X * 0.5 * (to - from), Vec3::Z * 2.0));
    for mut part in roof.into_iter().chain([walls]) {
        part.positions.iter_mut().for_each(|corner| *corner = turn.transform_point3(*corner));
        set.add_occluder(part);
    }
    let along = |x: f32| {
        (0..100).map(move |step| (turn.transform_point3(Vec3::new(x, 2.0, 0.04 * step as f32 - 1.98)), 0.02 * 0.04))
    };
    let patches: Vec<_> = along(-0.9).chain(along(0.5)).collect();
    let upper_half = Environment { width: 1, height: 2, radiance: vec![Vec3::ONE, Vec3::ZERO], warnings: Vec::new() };
    for (sky, environment) in [(Vec3::ONE, None), (Vec3::ZERO, Some(upper_half.into()))] {
        (set.settings.sky, set.settings.environment) = (sky, environment);
        // By luck, the noise would be 150%.
        let errors = errors(&set.bake(64), &patches);
        assert!(errors.x < 0.3 && errors.y < 0.03, "{errors} under a sky of {sky}");
    }
}

#[test]
fn a_room_with_a_large_skylight_pays_for_no_guiding() {
    let (mut set, mut walls) = (Set::new(48), room(Vec3::Y, Vec3::new(2.0, 1.0, 2.0)));
    walls.triangles.drain(4..6);
    set.add_grey(walls, 0.5);
    for x in [-1.15, 1.15] {
        set.add_occluder(quad(Vec3::new(x, 2.0, 0.0), Vec3::X * 0.9, Vec3::Z * 2.1));
    }
    assert_eq!(set.baker().prepared.portals().len(), 0);
}
