//! Density, page count and how well pages are filled.

use glam::{Mat4, Vec3, vec3};
use sgbake_scene::{Atlas, AtlasError, AtlasOptions, Scene};

use crate::shapes::{add, cube, cuboid, floor, quad, scene_of, soup, sphere};
use crate::{assert_warns, at_density, build, one_page};

#[test]
fn tiny_pages_are_well_filled() {
    for size in [4, 32, 33, 96] {
        let drawn = build(&scene_of([floor(4.0, 4.0)]), one_page(size));
        assert!(drawn.coverage().sqrt() * f64::from(size) > f64::from(size) - 1.2, "{size}: {}", drawn.coverage());
    }
    // Equal squares do best in a 3 × 3 grid, where each takes 16 texels and spans 15.
    for (scene, squares) in [(scene_of([cube(2.0)]), 6.0), (scene_of(vec![floor(1.0, 1.0); 9]), 9.0)] {
        let drawn = build(&scene, one_page(48));
        assert!(drawn.coverage() > squares * (14.9_f64 / 48.0).powi(2), "{}", drawn.coverage());
        assert!(drawn.atlas.warnings.is_empty());
    }
}

fn assorted_boxes(count: usize) -> Scene {
    let size = |i: usize| vec3(0.618, 0.414, 0.732).map(|step| 0.1 + (i as f32 * step).fract());
    scene_of((0..count).map(|i| cuboid(Vec3::ZERO, size(i))))
}

#[test]
fn many_meshes_fill_one_page() {
    let drawn = build(&assorted_boxes(40), one_page(256));
    assert_eq!(drawn.atlas.page_count, 1);
    assert!(drawn.coverage() > 0.77, "{}", drawn.coverage());
}

#[test]
fn a_texel_size_adds_pages() {
    let drawn = build(&assorted_boxes(40), at_density(96, 20.0));
    assert!(drawn.atlas.page_count > 3 && drawn.coverage() > 0.6, "{}", drawn.atlas.summary);
    assert!((drawn.atlas.texel_size * 20.0 - 1.0).abs() < 0.03 && drawn.atlas.warnings.is_empty());
}

#[test]
fn only_the_mesh_that_is_too_large_gets_larger_texels() {
    for density in [10.0, 1e9] {
        let drawn =
            build(&scene_of([floor(100.0, 100.0), floor(30.0 / density, 20.0 / density)]), at_density(64, density));
        drawn.assert_density(0, 0.63, 0.01);
        drawn.assert_density(1, density.into(), 0.001);
        assert_warns(&drawn.atlas, "fit mesh \"m0\" on a page");
    }
}

#[test]
fn more_charts_than_one_page_holds_take_more_pages() {
    let drawn = build(&assorted_boxes(30), one_page(16));
    assert_eq!((drawn.atlas.page_size, drawn.chart_count()), (16, 180));
    assert!((3..=6).contains(&drawn.atlas.page_count));
    assert_warns(&drawn.atlas, "do not fit one page");
}

#[test]
fn a_mesh_with_more_charts_than_a_page_holds_gets_a_larger_page() {
    let leaves = soup((0..100).flat_map(|i| quad(Vec3::Y * i as f32, Vec3::Z, Vec3::X)));
    let drawn = build(&scene_of([leaves]), one_page(16));
    assert_eq!((drawn.atlas.page_size, drawn.atlas.page_count, drawn.chart_count()), (32, 1, 100));
    assert_warns(&drawn.atlas, "too many for a page of 16");
}

#[test]
fn large_charts_keep_their_compressed_blocks_to_themselves() {
    let drawn = build(&scene_of([cube(1.0), sphere(12), floor(2.0, 1.0)]), at_density(512, 37.0));
    assert!(drawn.atlas.summary.contains("4×4 blocks"), "{}", drawn.atlas.summary);
    assert!(drawn.blocks_belong_to_one(|triangle| triangle.chart));
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let mut scene = assorted_boxes(10);
    add(&mut scene, vec![sphere(24)], &[Mat4::IDENTITY, Mat4::from_scale(Vec3::splat(0.7))]);
    let [one, many] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!("{:?}", pool.install(|| Atlas::build(&scene, &one_page(128))).unwrap())
    });
    assert!(one == many);
}

#[test]
fn an_empty_scene_has_one_empty_page() {
    let atlas = build(&Scene::default(), AtlasOptions::default()).atlas;
    assert_eq!((atlas.page_size, atlas.page_count), (1024, 1));
    assert!(atlas.texel_size > 0.0);
}

#[test]
fn senseless_numbers_are_refused() {
    let mut scene = scene_of([cube(1.0)]);
    for size in [0, 3, 20_000] {
        assert_eq!(Atlas::build(&scene, &one_page(size)).unwrap_err(), AtlasError::PageSize(size));
    }
    for density in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert!(matches!(Atlas::build(&scene, &at_density(64, density)), Err(AtlasError::TexelSize(_))));
    }
    scene.instances[0].lightmap_scale = 0.0;
    assert_eq!(Atlas::build(&scene, &one_page(64)).unwrap_err(), AtlasError::LightmapScale { node: 0, scale: 0.0 });
}
