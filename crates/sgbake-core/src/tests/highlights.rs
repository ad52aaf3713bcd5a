//! What a glossy scene keeps out of its lobes: key lights, and the sites of reflection probes.

use std::f32::consts::PI;
use std::time::Duration;

use glam::{Mat4, Quat, Vec2, Vec3};
use sgbake_scene::{Environment, KeyLayer, LightKind, Material, Role};

use super::support::{Baked, Set, assert_grey, assert_near, ball, floor, quad, room};

fn polished() -> Material {
    Material { specular: 1.0, roughness: 0.2, ..Material::lambertian(Vec3::ZERO) }
}

fn polished_ground(page_size: u32) -> Set {
    let mut set = Set::new(page_size);
    set.add(floor(Vec3::ZERO, 2.0), polished());
    set.settings.reflection_probes = 0;
    set
}

fn visibility(baked: &Baked, channel: u32) -> impl Fn(f32, f32) -> f32 {
    let (layer, first) = (baked.key_layer(KeyLayer::Visibility(channel / 2)), 2 * (channel as usize % 2));
    move |x, z| layer(x, z)[0][first].clamp(0.0, 1.0) * layer(x, z)[0][first + 1]
}

#[test]
fn a_matte_scene_has_none_and_a_glossy_one_still_has_all_light_in_its_irradiance() {
    let [matte, glossy] = [Set::ground(16), polished_ground(16)].map(|mut set| {
        set.add_sun(Vec3::new(0.6, -0.8, 0.0), 10.0);
        set.settings.sky = Vec3::ONE;
        set.bake(256)
    });
    assert!(matte.highlights().is_none());
    assert_grey(glossy.at(0.0, 0.0), 8.0 + PI, 0.01);
    assert!(glossy.light_vector(Vec3::ZERO, Vec3::Y).distance(matte.light_vector(Vec3::ZERO, Vec3::Y)) < 0.3);
    assert_grey(glossy.key_layer(KeyLayer::BaseIrradiance)(0.0, 0.0)[0].truncate(), PI, 0.02);
}

#[test]
fn forty_lamps_are_each_counted_once_and_show_no_seam() {
    let mut set = polished_ground(96);
    for index in 0..40 {
        let place = (Vec2::new(0.754_877_7, 0.569_840_3) * index as f32).fract() * 4.0 - 2.0;
        set.add_lamp(Vec3::new(place.x, 0.4, place.y), 1.0 + (index % 3) as f32);
    }
    set.settings.denoise = true;
    let baked = set.bake(256);
    let highlights = baked.highlights().unwrap();
    assert_eq!((highlights.key_lights.len(), highlights.channel_count()), (40, 8));
    let lux = |lamp: &sgbake_scene::Light, point: Vec3| lamp.intensity.x * 0.4 / lamp.position.distance(point).powi(3);
    let (base, choices) =
        (baked.key_layer(KeyLayer::BaseIrradiance), [0, 1].map(|n| baked.key_layer(KeyLayer::Choice(n))));
    let channels: Vec<_> = (0..8).map(|channel| visibility(&baked, channel)).collect();
    let (mut keyed_share, mut changes, mut last) = (0.0, 0, [(0, 0.0_f32); 8]);
    for step in 0..1000 {
        let point = Vec3::new(0.0036 * step as f32 - 1.8, 0.0, 0.0011 * step as f32 - 0.4);
        let keys: [(usize, f32); 8] = std::array::from_fn(|channel| {
            let index = choices[channel / 4](point.x, point.z)[1][channel % 4] as usize;
            (index, channels[channel](point.x, point.z))
        });
        for (now, before) in keys.iter().zip(last).filter(|(now, before)| step > 0 && now.0 != before.0) {
            assert!(now.1.max(before.1) < 0.01, "a lamp of weight {} takes over at {point}", now.1.max(before.1));
            changes += 1;
        }
        let keyed: f32 =
            keys.iter().map(|&(index, weight)| weight * lux(&highlights.key_lights[index].light, point)).sum();
        let all: f32 = set.settings.lights.iter().map(|lamp| lux(lamp, point)).sum();
        assert_grey(base(point.x, point.z)[0].truncate() + keyed, all, 0.04);
        (keyed_share, last) = (keyed_share + keyed / all / 1000.0, keys);
    }
    assert!(changes > 8 && keyed_share > 0.5, "{changes} changes, and {keyed_share} of the light");
}

#[test]
fn a_slanted_shadow_s_edge_is_straight_between_texels() {
    let (mut set, across) = (polished_ground(34), Vec3::new(0.28, 0.0, 0.96));
    set.add_occluder(quad(Vec3::Y - 3.0 * across, 3.0 * across, 4.0 * across.cross(Vec3::Y)));
    set.add_sun(Vec3::NEG_Y, 1.0);
    let baked = set.bake(64);
    let lit = visibility(&baked, 0);
    for step in 0..60 {
        let at = |texels: f32| across * texels / 8.0 + across.cross(Vec3::Y) * (0.05 * step as f32 - 1.5);
        // Filtered coverage would be a fifth and four fifths here.
        let [dark, middle, bright] = [-0.4, 0.0, 0.4].map(|texels| lit(at(texels).x, at(texels).z));
        assert!(
            dark < 0.05 && (middle - 0.5).abs() < 0.15 && bright > 0.95,
            "{dark}, {middle}, {bright} at {}",
            at(0.0)
        );
    }
}

#[test]
fn the_sun_of_an_environment_map_becomes_a_key_light() {
    let mut set = polished_ground(12);
    let mut radiance = vec![Vec3::ONE; 256 * 128];
    radiance[32 * 256 + 128] = Vec3::new(4e4, 3e4, 2e4);
    set.settings.environment = Some(Environment { width: 256, height: 128, radiance, warnings: Vec::new() }.into());
    let baked = set.bake(256);
    let (polar, turn) = (32.5 * PI / 128.0, PI / 256.0);
    let lux = Vec3::new(4e4, 3e4, 2e4) * polar.sin() * (PI / 128.0).powi(2);
    let [key] = &baked.highlights().unwrap().key_lights[..] else { panic!("there is one sun") };
    assert_eq!(key.light.kind, LightKind::Directional);
    assert_near(key.light.intensity, lux, 0.002);
    let towards = Vec3::new(polar.sin() * turn.cos(), polar.cos(), polar.sin() * turn.sin());
    assert!(towards.distance(-key.light.direction) < 1e-3, "{}", key.light.direction);
    assert_near(baked.at(0.0, 0.0), lux * polar.cos() + PI, 0.01);
}

#[test]
fn a_turned_room_gets_a_box_that_fits_it_and_a_ball_a_probe_of_its_own() {
    let (mut set, half) = (Set::new(48), Vec3::new(5.0, 1.5, 2.0));
    let turn = Mat4::from_rotation_y(0.4);
    set.add_grey(room(Vec3::Y * 1.49, half), 0.5).world_from_object = turn;
    set.add(floor(Vec3::ZERO, 1.9), polished()).world_from_object = turn;
    set.add(ball(Vec3::new(1.0, 0.3, 0.0), 0.3, 8), Material { metallic: 1.0, ..polished() });
    (set.settings.reflection_probes, set.settings.reflection_size) = (2, 16);
    let baked = set.bake(16);
    let [own, shared] = baked.highlights().unwrap().reflections.as_ref().unwrap().probes[..] else {
        panic!("two probes")
    };
    assert!(own.in_object && own.position.distance(Vec3::new(1.0, 0.3, 0.0)) < 0.02, "{own:?}");
    let middle = Quat::from_rotation_y(-0.4) * shared.position - Vec3::Y * 1.49;
    assert!(!shared.in_object && (shared.yaw - 0.4).abs() < 0.01, "{shared:?}");
    assert!((shared.min + middle).distance(-half) < 0.1 && (shared.max + middle).distance(half) < 0.1, "{shared:?}");
}

#[test]
fn reflections_agree_across_a_seam_between_turned_charts() {
    let mut set = Set::new(40);
    set.add(floor(Vec3::NEG_X, 1.0), polished());
    let turned = Mat4::from_rotation_y(PI / 2.0) * Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.0));
    set.add(floor(Vec3::ZERO, 1.0), polished()).world_from_object = Mat4::from_translation(Vec3::X) * turned;
    let glow = Material { emission: Vec3::ONE, ..Material::lambertian(Vec3::ZERO) };
    set.add(quad(Vec3::new(0.5, 1.0, -1.5), Vec3::X, Vec3::Y * 0.7), glow).role = Role::Occluder;
    set.settings.reflection_probes = 0;
    let [raw, stitched] = [false, true].map(|denoise| {
        set.settings.denoise = denoise;
        let baked = set.bake(32);
        let (mut steps, mut sum) = (0.0, 0.0);
        for (step, direction) in sgbake_sphere::Domain::Hemisphere.fibonacci(30).enumerate() {
            // GGX at the roughness where lobes take over from the probes.
            let axis = Vec3::new(direction.x as f32, direction.z as f32, direction.y as f32);
            let kernel = |towards: Vec3| Vec3::splat((5.0 * (towards.dot(axis) - 1.0)).exp());
            let [a, b] = [-1e-4, 1e-4]
                .map(|x| baked.integral(Vec3::new(x, 0.0, 0.17 * (step % 10) as f32 - 0.8), Vec3::Y, kernel).x);
            (steps, sum) = (steps + (a - b).abs(), sum + a.abs());
        }
        steps / sum
    });
    // What is left is the part of a fit that nine turned lobes cannot hold.
    assert!(stitched < 0.6 * raw && stitched < 0.06, "steps of {stitched}, and {raw} before stitching");
}

#[test]
fn samples_that_hold_the_key_lights_go_on_without_highlights() {
    let mut set = polished_ground(16);
    set.add_sun(Vec3::NEG_Y, 5.0);
    set.settings.is_format_1 = true;
    let mut saved = Vec::new();
    set.sampled(32).save(&mut saved).unwrap();
    set.settings.is_format_1 = false;
    let mut baker = set.baker();
    assert!(baker.has_highlights());
    baker.restore(&mut &saved[..]).unwrap();
    assert_eq!((baker.progress().samples, baker.has_highlights()), (32, false));
    assert!(baker.step(64, Duration::MAX).unwrap());
    let baked = set.read(&baker);
    assert!(baked.highlights().is_none());
    assert_grey(baked.at(0.0, 0.0), 5.0, 1e-3);
}
