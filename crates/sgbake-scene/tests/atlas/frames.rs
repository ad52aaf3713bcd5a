//! Normals and tangents of the split vertices.

use std::f32::consts::PI;

use glam::{Vec2, Vec3, vec2};
use sgbake_scene::{AtlasOptions, Primitive, PrimitiveLayout, UvMode};

use crate::shapes::{cube, floor, scene_of, soup, sphere, tube, with_uvs};
use crate::{build, one_page};

fn layout(primitive: &Primitive, uv: UvMode) -> PrimitiveLayout {
    let atlas = build(&scene_of([primitive.clone()]), AtlasOptions { uv, ..one_page(64) }).atlas;
    atlas.meshes[0].as_ref().unwrap().primitives[0].clone()
}

#[test]
fn flat_shading_gives_each_vertex_the_normal_of_its_faces() {
    let mut pipe = tube(8, PI);
    pipe.normals.clear();
    let layout = layout(&pipe, UvMode::Generate);
    assert_eq!(layout.uvs.len(), 8 * 4);
    for (source, split) in pipe.triangles.iter().zip(&layout.triangles) {
        let [a, b, c] = source.map(|vertex| pipe.positions[vertex as usize]);
        let normal = (b - a).cross(c - a).normalize();
        assert!(split.iter().all(|&vertex| layout.normals[vertex as usize].distance(normal) < 1e-5));
    }
}

#[test]
fn the_tangent_points_along_u() {
    // The floor's first edge runs along +Z.
    for (corner, size, expected) in
        [(vec2(0.1, 0.1), vec2(0.8, 0.4), Vec3::Z), (vec2(0.9, 0.1), vec2(-0.8, 0.4), Vec3::NEG_Z)]
    {
        let layout = layout(&with_uvs(floor(1.0, 3.0), [(corner, size)]), UvMode::Keep);
        assert!(layout.tangents.iter().all(|tangent| tangent.truncate().distance(expected) < 1e-6));
    }
    let cube = cube(1.0);
    let layout = layout(&cube, UvMode::Generate);
    for &[a, b, _] in &layout.triangles {
        let [a, b] = [a as usize, b as usize];
        let step =
            cube.positions[layout.source_vertices[b] as usize] - cube.positions[layout.source_vertices[a] as usize];
        let along_u = (layout.uvs[b] - layout.uvs[a]).normalize().dot(Vec2::X);
        assert!((step.normalize().dot(layout.tangents[a].truncate()) - along_u).abs() < 1e-4);
    }
}

#[test]
fn tangents_are_smooth_within_a_chart_even_if_no_vertex_is_shared() {
    let welded = sphere(24);
    let corners = welded.triangles.as_flattened().iter().map(|&vertex| welded.positions[vertex as usize]);
    let mut unwelded = soup(corners.collect::<Vec<_>>().as_chunks().0.iter().copied());
    unwelded.normals = unwelded.positions.clone();
    let layout = layout(&unwelded, UvMode::Generate);
    let charted =
        layout.triangles.iter().map(|t| t.map(|v| v as usize)).filter(|t| layout.uvs[t[0]] != layout.uvs[t[1]]);
    let mut shared = std::collections::HashMap::new();
    for triangle in charted {
        for vertex in triangle {
            let tangent = layout.tangents[vertex].truncate();
            assert!(tangent.dot(layout.tangents[triangle[0]].truncate()) > 0.85);
            let position = unwelded.positions[layout.source_vertices[vertex] as usize];
            let key = (layout.uvs[vertex].to_array().map(f32::to_bits), position.to_array().map(f32::to_bits));
            let first = *shared.entry(key).or_insert(tangent);
            assert!(first.distance(tangent) < 1e-5);
        }
    }
}
