//! Hardware traversal against software. `cargo xtask test-ray-queries` runs the tests that need the device to have it.

use std::time::Duration;

use glam::{Mat4, Vec3};
use sgbake_scene::{AlphaMode, Instance, Layer, Material, Role};

use super::support::{Random, Set, ball, cuboid, floor, gpu};
use crate::traversal::{TOLERATED_SHARE, disagreement, disagreement_in};
use crate::{Baker, Error, Gpu, Traversal};

fn tracing_in(traversal: Traversal) -> Gpu {
    gpu().clone().with_traversal(traversal).unwrap()
}

/// Balls, some of them mirrored instances, under layers of cut-outs, blended sheets and tinted glass.
fn garden() -> Set {
    let (mut set, mut random) = (Set::new(64), Random(3));
    set.add_grey(floor(Vec3::NEG_Y, 2.0), 0.6);
    let first = set.add_grey(ball(Vec3::ZERO, 0.2, 8), 0.5).clone();
    for node in 2..10 {
        let scale = Vec3::new(if node % 2 == 0 { -1.0 } else { 1.5 }, 1.0, 0.7);
        let world_from_object = Mat4::from_translation(random.point() * 0.7) * Mat4::from_scale(scale);
        set.scene.instances.push(Instance { node, world_from_object, ..first.clone() });
    }
    let base_color_texture =
        set.add_texture(8, |uv| [255, 255, 255, if (uv.x < 0.5) == (uv.y < 0.25) { 160 } else { 0 }]);
    let plain = Material::lambertian(Vec3::new(0.9, 0.6, 0.3));
    let sheets = [
        Material { alpha_mode: AlphaMode::Mask(0.5), base_color_texture, ..plain.clone() },
        Material { alpha_mode: AlphaMode::Blend, base_color_texture, ..plain.clone() },
        Material { transmission: 1.0, ..plain },
    ];
    for material in sheets.iter().cycle().take(12) {
        set.add(floor(random.point() * 0.8, 0.6), material.clone()).role = Role::Occluder;
    }
    set.add_emitter(cuboid(Vec3::X * 1.5, Vec3::splat(0.1)), 20.0);
    set.add_sun(Vec3::new(0.3, -1.0, 0.2), 3.0);
    (set.settings.sky, set.settings.occlusion_distance) = (Vec3::splat(0.3), Some(1.0));
    set
}

#[test]
#[ignore = "needs ray queries"]
fn both_traversals_find_the_same_hits() {
    let gpu = tracing_in(Traversal::Hardware);
    for share in [disagreement(&gpu), disagreement_in(&gpu, &garden().scene)].map(Result::unwrap) {
        assert!(share <= TOLERATED_SHARE, "{share} of the rays differ");
    }
}

#[test]
#[ignore = "needs ray queries"]
fn both_traversals_bake_the_same_light() {
    let set = garden();
    let [software, hardware] = [Traversal::Software, Traversal::Hardware].map(|traversal| {
        let mut baker = Baker::new(&tracing_in(traversal), &set.scene, &set.build_atlas(), &set.settings).unwrap();
        assert_eq!(baker.traversal(), traversal);
        while !baker.step(256, Duration::MAX).unwrap() {}
        set.read(&baker)
    });
    for layer in [Layer::Irradiance, Layer::Occlusion] {
        let pages = [&software, &hardware].map(|baked| baked.page(0, layer));
        let pairs = || pages[0].iter().zip(pages[1].iter());
        let total: f32 = pairs().map(|(a, _)| a.truncate().abs().element_sum()).sum();
        let apart: f32 = pairs().map(|(a, b)| (*a - *b).abs().element_sum()).sum();
        let drift: f32 = pairs().map(|(a, b)| (*a - *b).element_sum()).sum();
        assert!(apart < 0.02 * total && drift.abs() < 0.002 * total, "{layer:?}: {apart} and {drift} of {total}");
    }
}

#[test]
fn auto_takes_hardware_only_on_a_gpu_whose_check_passes() {
    let gpu = Gpu::new(None).unwrap();
    gpu.ray_queries_agree.set(false).unwrap();
    assert_eq!(gpu.traversal(), Traversal::Software);
    match gpu.clone().with_traversal(Traversal::Hardware) {
        Ok(chosen) => assert!(gpu.has_ray_queries() && chosen.traversal() == Traversal::Hardware),
        Err(error) => assert!(!gpu.has_ray_queries() && matches!(error, Error::NoRayQueries(_)), "{error}"),
    }
}

#[test]
fn a_check_that_the_device_refuses_leaves_it_usable() {
    let gpu = Gpu::new(None).unwrap();
    let refused = gpu.attempt(|| Ok(gpu.storage("too large", usize::MAX / 2)));
    assert!(matches!(refused, Err(Error::Device(_))) && gpu.wait().is_ok());
}
