//! Walls with alpha, decals, foliage and levels of detail.

use std::f32::consts::PI;
use std::time::Duration;

use glam::{Vec2, Vec3};
use sgbake_scene::{AlphaMode, Material, Primitive, Role};

use super::support::{Set, assert_grey, cuboid, floor, quad};

/// Black, double-sided, and opaque within `radius` of the middle of its UVs.
fn disc(set: &mut Set, alpha_mode: AlphaMode, radius: f32) -> Material {
    let base_color_texture =
        set.add_texture(64, |uv| [0, 0, 0, 255 * u8::from(uv.distance(Vec2::splat(0.5)) < radius)]);
    Material { alpha_mode, base_color_texture, double_sided: true, ..Material::lambertian(Vec3::ZERO) }
}

fn crate_on_the_ground(alpha_mode: AlphaMode) -> Set {
    let mut set = Set::ground(40);
    let material = disc(&mut set, alpha_mode, 1.0);
    set.add(cuboid(Vec3::Y * 0.1, Vec3::new(0.53, 0.3, 0.41)), material).role = Role::Occluder;
    set.add_sun(Vec3::NEG_Y, 1.0);
    set
}

#[test]
fn no_shadow_creeps_from_under_a_solid_whose_material_has_alpha() {
    for alpha_mode in [AlphaMode::Mask(0.5), AlphaMode::Blend] {
        let baked = crate_on_the_ground(alpha_mode).bake(32);
        for (x, z) in [(0.532, 0.0), (-0.532, 0.2), (0.1, 0.412), (-0.3, -0.412)] {
            assert_grey(baked.at(x, z), 1.0, 0.01);
        }
    }
}

#[test]
fn samples_of_format_1_go_on_with_the_texels_that_they_had() {
    let (mut set, mut saved) = (crate_on_the_ground(AlphaMode::Blend), Vec::new());
    let texels_today = set.baker().progress().texels;
    set.settings.is_format_1 = true;
    let old = set.sampled(16);
    old.save(&mut saved).unwrap();
    assert!(old.progress().texels > texels_today, "none is buried");

    set.settings.is_format_1 = false;
    let mut baker = set.baker();
    baker.restore(&mut &saved[..]).unwrap();
    assert_eq!((baker.progress().samples, baker.progress().texels), (16, old.progress().texels));
    assert!(baker.step(32, Duration::MAX).unwrap());
    assert_grey(set.read(&baker).at(1.0, 1.0), 1.0, 1e-4);
    baker.restart(&set.settings).unwrap();
    assert_eq!(baker.progress().texels, texels_today);
}

#[test]
fn a_decal_casts_no_shadow_on_its_floor_and_a_sign_above_it_does() {
    for (height, under) in [(0.002, PI), (0.1, 0.0)] {
        let mut set = Set::ground(48);
        let material = disc(&mut set, AlphaMode::Blend, 0.25);
        set.add(floor(Vec3::Y * height, 1.5), material).role = Role::Occluder;
        set.settings.sky = Vec3::ONE;
        let baked = set.bake(64);
        assert!((baked.mean_around(0.0, 0.0, 0.1).x - under).abs() < 0.1, "{} at {height}", baked.at(0.0, 0.0));
    }
}

#[test]
fn a_leaf_takes_light_from_both_sides_and_a_wall_with_a_window_does_not() {
    let (card, middle) = (quad(Vec3::Y, Vec3::X * 0.5, Vec3::Y * 0.5), Vec3::Y);
    let grass = Primitive { normals: vec![Vec3::new(0.0, 1.0, -0.1).normalize(); 4], ..card.clone() };
    for (name, primitive, is_wall, towards_sun, sunlight, skylight) in [
        ("a leaf in the sun", &card, false, 0.6, 0.6, PI),
        ("a leaf before the sun", &card, false, -0.6, 0.6, PI),
        ("grass", &grass, false, -0.6, 0.856, PI),
        ("a wall", &card, true, -0.6, 0.0, PI),
    ] {
        let mut set = Set::new(16);
        let material = disc(&mut set, AlphaMode::Mask(0.5), 0.4);
        if is_wall {
            set.scene.images[0].pixels.iter_mut().for_each(|pixel| pixel[3] = 255 - pixel[3]);
        }
        set.add(primitive.clone(), material);
        set.add_sun(Vec3::new(0.0, -0.8, -towards_sun), 10.0);
        set.settings.sky = Vec3::ONE;
        let lux = set.bake(256).irradiance(middle, Vec3::Z).x;
        assert!((lux - 10.0 * sunlight - skylight).abs() < 0.05, "{name}: {lux}");
    }
}

#[test]
fn a_leaf_that_faces_down_shows_the_light_on_its_upper_side() {
    let mut set = Set::new(16);
    let material = disc(&mut set, AlphaMode::Mask(0.5), 0.4);
    set.add(quad(Vec3::Y, Vec3::X * 0.1, Vec3::Z * 0.1), material);
    set.add_occluder(floor(Vec3::ZERO, 100.0));
    set.settings.sky = Vec3::ONE;
    assert_grey(set.bake(256).irradiance(Vec3::Y, Vec3::NEG_Y), PI, 0.02);
}

#[test]
fn each_level_of_detail_sees_itself_and_the_finest_of_others() {
    let mut set = Set::ground(96);
    for (level, half) in [0.5, 0.6, 0.4].into_iter().enumerate() {
        set.add_grey(cuboid(Vec3::Y, Vec3::splat(half)), 0.0).name = format!("Rock_LOD{level}");
    }
    set.add_sun(Vec3::NEG_Y, 1.0);
    let baked = set.bake(16);
    for half in [0.5, 0.6, 0.4] {
        assert_grey(baked.irradiance(Vec3::Y * (1.0 + half), Vec3::Y), 1.0, 1e-4);
    }
    assert_eq!(baked.at(0.3, 0.0), Vec3::ZERO);
    assert_grey(baked.at(0.6, 0.0), 1.0, 0.1);
}
