//! Textures, alpha and glass.

use std::f32::consts::PI;

use glam::{Affine2, Vec2, Vec3, Vec4};
use sgbake_scene::{AlphaMode, Image, Material, Role, TextureRef, Wrap};

use super::support::{Set, assert_grey, assert_near, cuboid, floor, quad, room, run_wgsl, square_irradiance};

fn texture(set: &mut Set, width: u32, pixels: &[[u8; 4]]) -> TextureRef {
    set.scene.images.push(Image { width, height: pixels.len() as u32 / width, pixels: pixels.to_vec() });
    let image = set.scene.images.len() - 1;
    TextureRef { image, uv_set: 0, transform: Affine2::IDENTITY, wrap: [Wrap::Repeat; 2], nearest: false }
}

#[test]
fn textures_wrap_filter_and_pick_their_uv_set() {
    let mut set = Set::ground(16);
    let ramp = texture(&mut set, 4, &[0, 60, 120, 240].map(|value| [value; 4]));
    let wrapped = |wrap| TextureRef { wrap: [wrap; 2], ..ramp };
    let shifted = TextureRef { transform: Affine2::from_translation(Vec2::X * 0.25), uv_set: 3, ..ramp };
    let cases = [
        (ramp, 0.5, 90.0),
        (ramp, -1.0, 120.0),
        (wrapped(Wrap::Clamp), 7.3, 240.0),
        (wrapped(Wrap::Mirror), -0.375, 60.0),
        (wrapped(Wrap::Mirror), 1.25, 180.0),
        (TextureRef { nearest: true, ..ramp }, 0.51, 120.0),
        (shifted, 0.0, 120.0),
    ];
    for (texture, _, _) in cases {
        set.add(
            floor(Vec3::Y, 1.0),
            Material { base_color_texture: Some(texture), emission_texture: Some(ramp), ..Material::default() },
        );
    }
    let inputs = cases.map(|(_, u, _)| Vec4::new(u, 0.5, 0.375, 0.5));
    let check =
        "fn check(i: u32) { outputs[i] = sample_texture(texture_of(i + 1u, BASE_COLOR_SLOT), inputs[i], false); }";
    for (got, (_, u, expected)) in run_wgsl(&set.baker(), check, &inputs, 7, 7).iter().zip(cases) {
        assert!((got.x * 255.0 - expected).abs() < 0.01, "at {u}: {}, expected {expected}", got.x * 255.0);
    }
}

#[test]
fn albedo_is_an_srgb_texture_times_the_vertex_colour() {
    let mut set = Set::new(32);
    let base_color_texture = Some(texture(&mut set, 1, &[[188, 188, 188, 255]]));
    let color = Vec3::new(1.0, 0.6, 0.2);
    let walls = sgbake_scene::Primitive { colors: vec![color.extend(1.0); 8], ..room(Vec3::Y, Vec3::ONE) };
    set.add(walls, Material { emission: Vec3::ONE, base_color_texture, ..Material::lambertian(Vec3::ONE) });
    assert_near(set.bake(128).mean_around(0.0, 0.0, 0.9), PI / (1.0 - 0.5029 * color), 0.015);
}

#[test]
fn an_emissive_texture_lights_by_its_bright_part() {
    let mut set = Set::ground(48);
    let stripes = TextureRef { nearest: true, ..texture(&mut set, 2, &[[255, 0, 0, 255], [0, 255, 0, 255]]) };
    let material =
        Material { emission: Vec3::ONE, emission_texture: Some(stripes), ..Material::lambertian(Vec3::ZERO) };
    set.add(quad(Vec3::Y, Vec3::X * 0.5, Vec3::Z * 0.5), material).role = Role::Occluder;
    let baked = set.bake(512);
    assert_near(baked.at(0.0, 0.0), Vec3::new(0.5, 0.5, 0.0) * square_irradiance(0.5, 1.0), 0.03);
    assert!(baked.at(-1.0, 0.0).x > 1.5 * baked.at(-1.0, 0.0).y);
}

#[test]
fn a_normal_map_tilts_the_normal_with_green_up_in_the_image() {
    let mut set = Set::new(16);
    let normal_texture = Some(texture(&mut set, 1, &[[255, 191, 255, 255]]));
    // u runs along +X and v along −Z, so the top of the image is towards +Z.
    set.add(floor(Vec3::ZERO, 1.0), Material { normal_texture, ..Material::default() });
    let check =
        "fn check(i: u32) { outputs[i] = vec4f(resolve_material(surface_at(i, vec2f(0.3), false)).normal, 0.0); }";
    for normal in run_wgsl(&set.baker(), check, &[0_u32], 2, 2) {
        assert_near(normal.truncate(), Vec3::new(1.0, 1.0, 0.5) / 1.5, 0.01);
    }
}

#[test]
fn masks_blends_and_glass_let_sun_and_sky_through() {
    let mut set = Set::ground(32);
    let cutout = Some(TextureRef { nearest: true, ..texture(&mut set, 2, &[[0, 0, 0, 255], [0, 0, 0, 40]]) });
    let black = Material::lambertian(Vec3::ZERO);
    let tint = Vec3::new(0.9, 0.5, 0.1);
    let roof = || floor(Vec3::Y * 0.05, 50.0);
    let cases = [
        (
            roof(),
            Material { alpha_mode: AlphaMode::Mask(0.5), base_color_texture: cutout, ..black.clone() },
            [Vec3::ZERO, Vec3::ONE],
        ),
        (
            roof(),
            Material { alpha_mode: AlphaMode::Blend, base_color: Vec4::W * 0.25, ..black },
            [Vec3::splat(0.75); 2],
        ),
        (
            cuboid(Vec3::Y * 0.1, Vec3::new(50.0, 0.02, 50.0)),
            Material { transmission: 1.0, ..Material::lambertian(tint) },
            [tint * tint; 2],
        ),
    ];
    set.add_sun(Vec3::NEG_Y, 2.0);
    set.settings.sky = Vec3::ONE;
    for (primitive, material, [left, right]) in cases {
        set.add(primitive, material).role = Role::Occluder;
        let baked = set.bake(256);
        for (x, share) in [(-1.4, left), (1.4, right)] {
            let got = baked.mean_around(x, 0.0, 0.4) / (2.0 + PI);
            assert!(got.abs_diff_eq(share, 0.01), "{got}, expected {share}");
        }
        set.scene.instances.pop();
    }
}

#[test]
fn clear_glass_reflects_four_percent_of_an_overhead_sun() {
    let mut set = Set::ground(16);
    set.add(
        floor(Vec3::Y, 5.0),
        Material { transmission: 1.0, metallic: 0.0, roughness: 0.0, ..Material::default() },
    )
    .role = Role::Occluder;
    set.add_sun(Vec3::NEG_Y, 1.0);
    assert_grey(set.bake(32).at(0.0, 0.0), 0.96, 0.005);
}
