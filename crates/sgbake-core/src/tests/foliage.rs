//! Paths through any number of cut-outs, which take more than one dispatch.

use std::f32::consts::PI;
use std::time::Duration;

use glam::{Affine2, Mat4, UVec2, Vec3, Vec4};
use sgbake_scene::{AlphaMode, Image, Layer, Material, Primitive, Projection, Role, TextureRef, Wrap};
use sgbake_sphere::Encoding;

use super::progress::{texels, yard};
use super::support::{Set, assert_grey, floor, gpu, read_truth};
use crate::View;

const SHEETS: u32 = 1500;
const COVERAGE: f32 = 0.0005;

/// Each ray passes so many sheets that it alone needs more loop iterations than Mesa's software driver allows.
fn under_sheets() -> Set {
    let (mut set, mut sheets) = (Set::ground(4), Primitive::default());
    for index in 0..SHEETS {
        let sheet = floor(Vec3::Y * (1.0 + 0.001 * index as f32), 5000.0);
        sheets.triangles.extend(sheet.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + 4 * index)));
        sheets.positions.extend(sheet.positions);
    }
    let veil =
        Material { alpha_mode: AlphaMode::Blend, base_color: Vec4::W * COVERAGE, ..Material::lambertian(Vec3::ZERO) };
    set.add(sheets, veil).role = Role::Occluder;
    set.add_sun(Vec3::NEG_Y, 10.0);
    set.settings.bounces = Some(0);
    set
}

#[test]
fn a_driver_s_loop_limit_darkens_neither_texels_nor_the_mask_nor_ground_truth() {
    let mut set = under_sheets();
    (set.settings.sky, set.settings.shadow_mask) = (Vec3::ONE, vec![0]);
    let (baker, passing) = (set.sampled(16), (1.0 - COVERAGE).powi(SHEETS as i32));
    let baked = set.read(&baker);
    assert_grey(baked.at(0.0, 0.0), (10.0 + PI) * passing, 0.003);
    assert!((baked.layer(Layer::ShadowMask, Vec3::ZERO, Vec3::Y).x / passing - 1.0).abs() < 0.003);
    if gpu().adapter().get_info().name.contains("llvmpipe") {
        assert!(baker.run.texels.dispatcher.ray_budget < 1500, "the scene no longer reaches the limit");
    }

    let upwards = Mat4::from_translation(Vec3::Y * 0.5) * Mat4::from_rotation_x(0.5 * PI);
    let view =
        View { world_from_camera: upwards, projection: Projection::Perspective { y_fov: 0.1 }, size: UVec2::splat(8) };
    let mean = read_truth(&mut baker.ground_truth(view).unwrap(), 8).iter().sum::<Vec4>() / 64.0;
    assert_grey(mean.truncate(), passing, 0.1);
}

#[test]
fn holes_in_any_number_of_cut_outs_take_one_ray() {
    // All the sheets have a hole over the floor's right half.
    let mut set = under_sheets();
    set.scene.images.push(Image { width: 2, height: 1, pixels: vec![[255; 4], [0; 4]] });
    let halves =
        TextureRef { image: 0, uv_set: 0, transform: Affine2::IDENTITY, wrap: [Wrap::Clamp; 2], nearest: true };
    let sheets = &mut set.scene.meshes[1].primitives[0];
    sheets.tex_coords = vec![sheets.positions.iter().map(|corner| corner.truncate() / 1e4 + 0.5).collect()];
    set.atlas.page_size = 16;
    for alpha_mode in [AlphaMode::Mask(1.0), AlphaMode::Blend] {
        set.scene.materials[1] =
            Material { alpha_mode, base_color_texture: Some(halves), ..Material::lambertian(Vec3::ZERO) };
        let baker = set.sampled(16);
        assert_eq!(set.read(&baker).at(-1.0, 0.0), Vec3::ZERO);
        assert_grey(set.read(&baker).at(1.0, 0.0), 10.0, 1e-4);
        assert!(baker.run.texels.dispatcher.rays < 100 * u64::from(baker.progress().texels));
    }
}

#[test]
fn suspending_after_every_ray_changes_no_bit() {
    let mut set = yard();
    (set.atlas.page_size, set.settings.encoding, set.settings.shadow_mask) = (24, Encoding::Sg12, vec![0]);
    let veil =
        Material { alpha_mode: AlphaMode::Blend, base_color: Vec4::splat(0.5), ..Material::lambertian(Vec3::ONE) };
    set.add(floor(Vec3::Y * 1.5, 1.0), veil).role = Role::Occluder;
    let mut baker = set.baker();
    baker.run.texels.dispatcher.greatest_ray_budget = 1;
    baker.run.cell_receivers.dispatcher.greatest_ray_budget = 3;
    while !baker.step(16, Duration::MAX).unwrap() {}
    let [suspended, whole] = [set.read(&baker), set.bake(16)];
    assert!(texels(&suspended) == texels(&whole));
    assert!(suspended.page(0, Layer::ShadowMask) == whole.page(0, Layer::ShadowMask));

    let above = Mat4::from_translation(Vec3::Y * 4.0) * Mat4::from_rotation_x(-0.5 * PI);
    // More pixels than can be suspended at once.
    let view = View {
        world_from_camera: above,
        projection: Projection::Perspective { y_fov: 1.0 },
        size: UVec2::new(150, 130),
    };
    let [suspended, whole] = [2, 2048].map(|budget| {
        let mut truth = baker.ground_truth(view).unwrap();
        (truth.dispatcher.greatest_ray_budget, truth.pace) = (budget, crate::gpu::Pace::unlimited());
        read_truth(&mut truth, 2)
    });
    assert!(
        suspended == whole && whole.iter().all(|pixel| pixel.x.is_finite()) && whole.iter().any(|pixel| pixel.x > 0.5)
    );
}
