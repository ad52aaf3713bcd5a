//! What becomes of a scene's own `TEXCOORD_1`.

use glam::{Vec2, Vec3, vec2};
use sgbake_scene::{Atlas, AtlasOptions, Placement, Primitive, Scene, UvMode};

use crate::shapes::{cube, floor, instanced, mapped_cube, quad, scene_of, soup, sphere, with_uvs};
use crate::{assert_warns, at_density, build, one_page};

fn mode(uv: UvMode) -> AtlasOptions {
    AtlasOptions { uv, ..one_page(64) }
}

fn mapped_floor(corner: Vec2, size: Vec2) -> Primitive {
    with_uvs(floor(1.0, 1.0), [(corner, size)])
}

fn is_untouched(scene: &Scene, atlas: &Atlas, mesh: usize) -> bool {
    let (uvs, layout) =
        (&scene.meshes[mesh].primitives[0].tex_coords[1], &atlas.meshes[mesh].as_ref().unwrap().primitives[0]);
    layout.source_vertices.iter().zip(&layout.uvs).all(|(&source, &uv)| uvs[source as usize] == uv)
}

fn two_halves() -> Scene {
    scene_of([0.05, 0.55].map(|u| mapped_floor(vec2(u, 0.1), vec2(0.4, 0.8))))
}

#[test]
fn a_valid_atlas_is_kept() {
    let scene = two_halves();
    for uv in [UvMode::Auto, UvMode::Keep] {
        let atlas = build(&scene, mode(uv)).atlas;
        assert!(is_untouched(&scene, &atlas, 0) && is_untouched(&scene, &atlas, 1));
        assert_eq!(atlas.placements, [Some(Placement { page: 0, scale: Vec2::ONE, offset: Vec2::ZERO }); 2]);
        assert!((atlas.texel_size * 64.0 * 0.32_f32.sqrt() - 1.0).abs() < 1e-5);
        assert_eq!((atlas.summary.as_str(), atlas.warnings.len()), ("kept TEXCOORD_1: 2 charts on 64% of the page", 0));
    }
}

#[test]
fn generate_and_a_texel_size_override_a_valid_atlas() {
    assert!(build(&two_halves(), mode(UvMode::Generate)).atlas.summary.starts_with("unwrapped 2 meshes"));
    let drawn = build(&two_halves(), at_density(64, 20.0));
    (0..2).for_each(|instance| drawn.assert_density(instance, 20.0, 0.001));
}

#[test]
fn keep_refuses_unusable_uvs_by_name() {
    let cases = [
        (floor(1.0, 1.0), "is missing"),
        (mapped_floor(Vec2::ZERO, Vec2::ZERO), "has no area"),
        (mapped_floor(Vec2::ZERO, Vec2::splat(3.0)), "leaves the unit square"),
    ];
    for (primitive, reason) in cases {
        let scene = scene_of([mapped_cube(0.05), primitive]);
        let message = Atlas::build(&scene, &mode(UvMode::Keep)).unwrap_err().to_string();
        assert!(message.contains("mesh \"m1\"") && message.contains(reason), "{message}");
    }
}

#[test]
fn keep_warns_of_what_will_look_wrong() {
    let keep = |scene: &Scene| Atlas::build(scene, &mode(UvMode::Keep)).unwrap();
    assert_warns(
        &keep(&scene_of([0.0, 0.25].map(|u| mapped_floor(vec2(u, 0.0), vec2(0.5, 1.0))))),
        "overlaps on 33.3%",
    );
    assert_warns(&keep(&instanced(mapped_cube(0.05), [Vec3::ONE; 2])), "instances of mesh \"m0\" overlap");
    assert_warns(&keep(&scene_of([mapped_cube(0.001)])), "light bleeds");
}

#[test]
fn meshes_that_overlap_each_other_get_a_rectangle_each() {
    let scene = scene_of([mapped_cube(0.04), mapped_cube(0.04), mapped_floor(Vec2::ZERO, Vec2::ONE)]);
    let drawn = build(&scene, one_page(128));
    assert!((0..3).all(|mesh| is_untouched(&scene, &drawn.atlas, mesh)), "{}", drawn.atlas.summary);
    (0..3).for_each(|instance| drawn.assert_density(instance, 1.0 / f64::from(drawn.atlas.texel_size), 0.05));
}

#[test]
fn charts_are_repacked_when_their_gutters_get_too_thin() {
    let scene = instanced(mapped_cube(0.002), [Vec3::ONE; 3]);
    let drawn = build(&scene, one_page(96));
    assert!(drawn.atlas.summary.starts_with("repacked the charts of 1 mesh: 18 charts"), "{}", drawn.atlas.summary);
    drawn.assert_density(0, 1.0 / f64::from(drawn.atlas.texel_size), 0.01);
}

#[test]
fn one_bad_mesh_does_not_cost_the_others_their_uvs() {
    let stacked = with_uvs(cube(1.0), [(Vec2::ZERO, Vec2::ONE); 6]);
    let scene = scene_of([mapped_cube(0.04), stacked, mapped_floor(Vec2::ZERO, Vec2::ZERO), floor(1.0, 1.0)]);
    let drawn = build(&scene, one_page(128));
    assert!(is_untouched(&scene, &drawn.atlas, 0));
    assert_eq!(drawn.chart_count(), 14);
    assert_warns(&drawn.atlas, "mesh \"m1\" afresh: TEXCOORD_1 overlaps itself");
    assert_warns(&drawn.atlas, "mesh \"m2\" afresh: TEXCOORD_1 has no area");
}

#[test]
fn a_generated_atlas_is_kept_without_complaint_when_baked_again() {
    let t_junction = [quad(Vec3::NEG_X, Vec3::Z * 3.0, Vec3::X), quad(Vec3::Z, Vec3::Z, Vec3::X)];
    let mut scene = scene_of([cube(1.0), sphere(12), soup(t_junction.into_iter().flatten())]);
    let first = build(&scene, one_page(64)).atlas;
    for (mesh, layout) in scene.meshes.iter_mut().zip(first.meshes.iter().flatten()) {
        let (primitive, layout) = (&mut mesh.primitives[0], layout.primitives[0].clone());
        let positions = layout.source_vertices.iter().map(|&vertex| primitive.positions[vertex as usize]).collect();
        let (triangles, normals, tex_coords) = (layout.triangles, layout.normals, vec![Vec::new(), layout.uvs]);
        *primitive = Primitive { triangles, positions, normals, tex_coords, ..Primitive::default() };
    }
    let again = build(&scene, one_page(64)).atlas;
    assert!(again.summary.starts_with("kept") && again.warnings.is_empty(), "{} {:?}", again.summary, again.warnings);
}
