//! Closed rooms and white objects, where energy must add up exactly.

use std::f32::consts::PI;
use std::time::Duration;

use glam::{Mat4, UVec2, Vec3, Vec4};
use sgbake_scene::{Material, Projection, Role};

use super::support::{Set, assert_grey, assert_near, ball, room};
use crate::View;

fn glowing_room(albedo: Vec3) -> Set {
    let mut set = Set::new(32);
    set.add(room(Vec3::Y, Vec3::ONE), Material { emission: Vec3::ONE, ..Material::lambertian(albedo) });
    set
}

#[test]
fn a_glowing_room_sums_all_its_bounces_with_and_without_the_cache() {
    let albedo = Vec3::new(0.9, 0.5, 0.0);
    let mut set = glowing_room(albedo);
    for exact in [false, true] {
        set.settings.exact = exact;
        assert_near(set.bake(256).mean_around(0.0, 0.0, 0.99), PI / (1.0 - albedo), 0.02);
    }
}

#[test]
fn a_bounce_limit_cuts_the_series() {
    let mut set = glowing_room(Vec3::splat(0.5));
    for (bounces, sum) in [(0, 1.0), (1, 1.5), (3, 1.875)] {
        set.settings.bounces = Some(bounces);
        assert_grey(set.bake(128).mean_around(0.0, 0.0, 0.9), PI * sum, 0.01);
    }
}

#[test]
fn white_objects_of_every_material_vanish_under_an_even_sky() {
    let white =
        |metallic, roughness, transmission| Material { metallic, roughness, transmission, ..Material::default() };
    for material in
        [white(1.0, 0.05, 0.0), white(1.0, 0.9, 0.0), white(0.0, 0.3, 0.0), white(0.5, 0.6, 0.0), white(0.0, 0.1, 0.8)]
    {
        let mut set = Set::new(32);
        set.settings.sky = Vec3::ONE;
        set.add(super::support::floor(Vec3::ZERO, 1.0), material.clone());
        set.add(ball(Vec3::Y * 0.8, 0.7, 8), material.clone()).role = Role::Occluder;
        let got = set.bake(256).mean_around(0.0, 0.0, 0.6);
        assert!((got.x / PI - 1.0).abs() < 0.02, "{got} under {material:?}");
    }
}

#[test]
fn the_camera_sees_the_room_s_radiance() {
    let set = glowing_room(Vec3::splat(0.5));
    let baker = set.baker();
    let projection = Projection::Perspective { y_fov: 1.0 };
    let view = View { world_from_camera: Mat4::from_translation(Vec3::Y), projection, size: UVec2::new(16, 12) };
    let mut truth = baker.ground_truth(view).unwrap();
    while !truth.step(64, Duration::from_secs(1)).unwrap() {}

    let texture = truth.texture();
    let copy = |encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer| {
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(256), ..Default::default() };
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer, layout },
            texture.size(),
        );
    };
    let pixels: Vec<Vec4> = baker.gpu.download(256 * 12, copy, bytemuck::pod_collect_to_vec).unwrap();
    assert_grey(pixels.iter().sum::<Vec4>().truncate() / 192.0, 2.0, 0.02);
}
