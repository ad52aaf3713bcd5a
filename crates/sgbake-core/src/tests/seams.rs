//! Where charts meet.

use glam::{Mat4, Vec3};

use super::support::{Set, assert_grey, assert_near, cuboid, floor, quad};

/// Two tiles that meet along x = 0 with different densities, one of them turned and mirrored.
fn tiles() -> Set {
    let mut set = Set::new(40);
    set.add_grey(floor(Vec3::NEG_X, 1.0), 0.0);
    let other = set.add_grey(floor(Vec3::ZERO, 1.0), 0.0);
    let turned = Mat4::from_rotation_y(std::f32::consts::FRAC_PI_2) * Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.0));
    (other.world_from_object, other.lightmap_scale) = (Mat4::from_translation(Vec3::X) * turned, 0.7);
    set.add_lamp(Vec3::new(0.6, 0.7, 0.2), 1.0);
    set.settings.denoise = true;
    set
}

#[test]
fn irradiance_and_lobes_agree_across_a_seam() {
    let mut set = tiles();
    let stitched = set.bake(64);
    for step in 0..10 {
        let [left, right] = [-1e-4, 1e-4].map(|x| Vec3::new(x, 0.0, 0.19 * step as f32 - 0.85));
        assert_near(stitched.irradiance(left, Vec3::Y), stitched.irradiance(right, Vec3::Y), 0.015);
        let [a, b] = [left, right].map(|point| stitched.light_vector(point, Vec3::Y));
        assert!(a.distance(b) < 0.025 * a.length(), "{a} against {b} at {left}");
    }
    set.settings.denoise = false;
    let raw = set.bake(64);
    assert!(raw.at(1e-4, 0.2).x > 1.1 * raw.at(-1e-4, 0.2).x, "the unstitched seam shows no step to remove");
}

#[test]
fn a_seam_under_a_wall_is_left_alone() {
    let mut set = tiles();
    set.add_occluder(quad(Vec3::Y, Vec3::Y, Vec3::Z * 2.0));
    let baked = set.bake(32);
    assert_eq!(baked.at(-1e-3, 0.2), Vec3::ZERO);
    assert!(baked.at(1e-3, 0.2).x > 0.85);
}

#[test]
fn hard_edges_stay_hard() {
    let mut set = Set::new(32);
    set.add_grey(cuboid(Vec3::NEG_Y, Vec3::ONE), 0.0);
    set.add_sun(Vec3::NEG_Y, 1.0);
    set.settings.denoise = true;
    let baked = set.bake(32);
    assert_grey(baked.at(0.999, 0.0), 1.0, 1e-4);
    assert!(baked.irradiance(Vec3::new(1.0, -0.001, 0.0), Vec3::X).x < 1e-4);
}
