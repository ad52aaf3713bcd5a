//! Each kind of light against its closed form.

use std::f32::consts::PI;

use glam::{Mat4, Vec3};
use sgbake_scene::{Environment, Layer, LightKind, Material, Role};

use super::support::{Random, Set, assert_grey, assert_near, floor, quad, square_irradiance};

#[test]
fn an_even_sky_gives_pi_right_up_to_the_corners() {
    let mut set = Set::ground(32);
    set.settings.sky = Vec3::new(1.0, 0.5, 0.25);
    let baked = set.bake(128);
    for (x, z) in [(0.0, 0.0), (1.999, -1.999)] {
        assert_near(baked.at(x, z), PI * set.settings.sky, 0.01);
    }
}

#[test]
fn one_sample_of_an_open_sky_has_no_noise() {
    let mut set = Set::ground(32);
    (set.settings.sky, set.settings.samples_per_round) = (Vec3::new(1.0, 0.5, 0.25), 1);
    let baked = set.bake(1);
    for step in 0..400 {
        let [x, z] = [step % 20, step / 20].map(|along| 0.2 * along as f32 - 1.9);
        assert_near(baked.at(x, z), PI * set.settings.sky, 1e-4);
    }
}

#[test]
fn suns_add_up_by_their_cosines_whatever_their_size() {
    let mut set = Set::ground(16);
    set.add_sun(Vec3::new(3.0, -4.0, 0.0), 100_000.0).radius = 0.4;
    set.add_sun(Vec3::new(0.0, -3.0, 4.0), 50_000.0);
    set.add_sun(Vec3::Y, 80_000.0);
    assert_grey(set.bake(256).mean_around(0.0, 0.0, 1.0), 110_000.0, 0.005);
}

#[test]
fn a_wide_sun_casts_a_penumbra_of_its_own_width() {
    let mut set = Set::ground(128);
    set.add_occluder(quad(Vec3::new(-5.0, 2.0, 0.0), Vec3::X * 5.0, Vec3::Z * 5.0));
    set.add_sun(Vec3::NEG_Y, 1.0).radius = 0.25_f32.atan();
    let baked = set.bake(64);
    let across = |x: f32| (0..16).map(|i| baked.at(x, 0.1 * i as f32)).sum::<Vec3>() / 16.0;
    assert_eq!(across(-0.56), Vec3::ZERO);
    // A chord at half the radius cuts 19.6% off a disc.
    assert_grey(across(0.25), 0.804, 0.03);
    assert_grey(across(0.56), 1.0, 0.005);
}

#[test]
fn lamps_follow_their_range_and_cone() {
    let mut set = Set::ground(96);
    let spot = set.add_lamp(Vec3::Y * 2.0, 10.0);
    (spot.kind, spot.range) = (LightKind::Spot { inner_angle: 0.1, outer_angle: 0.6 }, Some(3.0));
    let baked = set.bake(32);
    for x in [0.0_f32, 0.5, 0.9] {
        let (distance, cosine) = (x.hypot(2.0), 2.0 / x.hypot(2.0));
        let cone = ((cosine - 0.6_f32.cos()) / (0.1_f32.cos() - 0.6_f32.cos())).min(1.0).powi(2);
        assert_grey(baked.at(x, 0.0), 10.0 * cosine * cone * (1.0 - (distance / 3.0).powi(4)) / distance.powi(2), 0.01);
    }
    assert_eq!(baked.at(1.6, 0.0), Vec3::ZERO);
}

#[test]
fn a_lamp_with_a_radius_is_as_bright_as_a_point_and_peeps_round_an_occluder() {
    let mut set = Set::ground(64);
    set.add_lamp(Vec3::Y * 2.0, 4.0).radius = 0.8;
    assert_grey(set.bake(128).at(0.0, 0.0), 1.0, 0.01);
    set.add_occluder(floor(Vec3::Y, 0.2));
    let hidden = square_irradiance(0.2, 1.0) * 4.0 / (PI * 0.64);
    assert_grey(set.bake(512).at(0.0, 0.0), 1.0 - hidden, 0.04);
}

#[test]
fn emitters_of_any_size_shine_forwards_unless_double_sided() {
    for (half, facing_down, double_sided) in
        [(1.5, true, false), (0.002, true, false), (0.3, false, true), (0.3, false, false)]
    {
        let mut set = Set::ground(48);
        let panel = quad(Vec3::Y, Vec3::X * half, Vec3::Z * if facing_down { half } else { -half });
        let material =
            Material { emission: Vec3::splat(half.powi(-2)), double_sided, ..Material::lambertian(Vec3::ZERO) };
        set.add(panel, material).role = Role::Occluder;
        let expected = if facing_down || double_sided { square_irradiance(half, 1.0) / (half * half) } else { 0.0 };
        assert_grey(set.bake(256).at(0.0, 0.0), expected, 0.02);
    }
}

#[test]
fn twenty_thousand_emissive_triangles_light_like_the_panel_they_tile() {
    let mut panel = sgbake_scene::Primitive::default();
    for index in 0..10_000_u32 {
        let center = Vec3::new((index % 100) as f32 - 49.5, 50.0, (index / 100) as f32 - 49.5) * 0.02;
        let tile = quad(center, Vec3::X * 0.01, Vec3::Z * 0.01);
        panel.triangles.extend(tile.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + 4 * index)));
        panel.positions.extend(tile.positions);
    }
    let mut set = Set::ground(48);
    set.add_emitter(panel, 1.0);
    assert_grey(set.bake(128).mean_around(0.0, 0.0, 0.1), square_irradiance(1.0, 1.0), 0.02);
}

#[test]
fn a_thousand_lamps_add_up() {
    let (mut set, mut random) = (Set::ground(32), Random(6));
    for _ in 0..1000 {
        set.add_lamp(random.point() * Vec3::new(15.0, 0.5, 15.0) + Vec3::Y * 1.5, (4.0 * random.unit()).exp());
    }
    let expected =
        set.settings.lights.iter().map(|lamp| lamp.intensity * lamp.position.y / lamp.position.length().powi(3));
    assert_near(set.bake(512).at(0.0, 0.0), expected.sum(), 0.03);
}

#[test]
fn one_bright_texel_of_an_environment_is_a_sun_in_the_right_place() {
    let (width, height, column, row) = (64, 32, 40, 9);
    let mut radiance = vec![Vec3::splat(0.5); width * height];
    radiance[row * width + column] += Vec3::splat(1000.0);
    let mut set = Set::ground(16);
    set.settings.environment =
        Some(Environment { width: width as u32, height: height as u32, radiance, warnings: Vec::new() }.into());
    let baked = set.bake(256);

    let (polar, azimuth) = ((row as f32 + 0.5) / 32.0 * PI, ((column as f32 + 0.5) / 64.0 - 0.5) * 2.0 * PI);
    let sun = 1000.0 * (PI / 32.0).powi(2) * polar.sin() * polar.cos();
    assert_grey(baked.mean_around(0.0, 0.0, 1.0), 0.5 * PI + sun, 0.01);
    let towards = baked.direction(Layer::SpecularAxis, Vec3::ZERO, Vec3::Y);
    assert!((towards.z.atan2(towards.x) - azimuth).abs() < 0.1, "{towards}");
}

#[test]
fn mirrored_and_stretched_instances_on_several_pages_face_the_light() {
    let mut set = Set::new(32);
    set.atlas.texel_size = Some(0.12);
    set.add_grey(floor(Vec3::ZERO, 1.0), 0.0).world_from_object = Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.5));
    let mut copy = set.scene.instances[0].clone();
    (copy.node, copy.world_from_object) =
        (1, Mat4::from_translation(Vec3::X * 4.0) * Mat4::from_rotation_y(1.0) * Mat4::from_scale(Vec3::splat(1.4)));
    set.scene.instances.push(copy);
    let to_sun = Vec3::new(1.0, 2.0, -1.5).normalize();
    set.add_sun(-to_sun, 1.0);
    assert_eq!(set.build_atlas().page_count, 2);
    let baked = set.bake(256);
    for point in [Vec3::ZERO, Vec3::X * 4.0] {
        assert_grey(baked.irradiance(point, Vec3::Y), to_sun.y, 0.001);
        assert!(baked.light_vector(point, Vec3::Y).angle_between(to_sun) < 0.15);
    }
}
