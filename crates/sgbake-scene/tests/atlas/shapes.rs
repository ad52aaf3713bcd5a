//! Meshes and scenes to unwrap.

use std::f32::consts::{PI, TAU};

use glam::{Mat4, Vec2, Vec3, vec2, vec3};
use sgbake_scene::{Instance, Mesh, Primitive, Role, Scene};

/// Numbers from 0 to 1.
pub(crate) fn random_numbers(mut state: u32) -> impl FnMut() -> f32 {
    move || {
        state = state.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
        (state >> 8) as f32 / (1 << 24) as f32
    }
}

/// Unwelded, flat-shaded triangles.
pub(crate) fn soup(triangles: impl IntoIterator<Item = [Vec3; 3]>) -> Primitive {
    let positions: Vec<_> = triangles.into_iter().flatten().collect();
    let triangles = (0..positions.len() as u32 / 3).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
    Primitive { positions, triangles, ..Primitive::default() }
}

/// A parallelogram that faces `u × v`.
pub(crate) fn quad(corner: Vec3, u: Vec3, v: Vec3) -> [[Vec3; 3]; 2] {
    [[corner, corner + u, corner + u + v], [corner, corner + u + v, corner + v]]
}

pub(crate) fn floor(width: f32, depth: f32) -> Primitive {
    soup(quad(Vec3::ZERO, Vec3::Z * depth, Vec3::X * width))
}

pub(crate) fn cuboid(corner: Vec3, size: Vec3) -> Primitive {
    let [x, y, z] = Vec3::AXES.map(|axis| axis * size);
    let sides = [(x, y, z), (y, z, x), (z, x, y)].map(|(u, v, w)| [quad(corner, v, u), quad(corner + w, u, v)]);
    soup(sides.into_iter().flatten().flatten())
}

pub(crate) fn cube(size: f32) -> Primitive {
    cuboid(Vec3::ZERO, Vec3::splat(size))
}

/// A welded grid over the unit square, bent by `surface`, which gives the position and the normal.
pub(crate) fn sheet(columns: u32, rows: u32, surface: impl Fn(Vec2) -> (Vec3, Vec3)) -> Primitive {
    let grid =
        (0..=rows).flat_map(|y| (0..=columns).map(move |x| vec2(x as f32 / columns as f32, y as f32 / rows as f32)));
    let (positions, normals) = grid.map(surface).unzip();
    let corners = (0..rows).flat_map(|y| (0..columns).map(move |x| y * (columns + 1) + x));
    let triangles =
        corners.flat_map(|v| [[v, v + 1, v + columns + 2], [v, v + columns + 2, v + columns + 1]]).collect();
    Primitive { positions, normals, triangles, ..Primitive::default() }
}

pub(crate) fn sphere(segments: u32) -> Primitive {
    sheet(segments, segments / 2, |uv| {
        let (around, down) = (Vec2::from_angle(uv.x * TAU), Vec2::from_angle(uv.y * PI));
        let point = vec3(around.x * down.y, down.x, around.y * down.y);
        (point, point)
    })
}

/// Part of an open cylinder of radius 1 and height 2.
pub(crate) fn tube(segments: u32, angle: f32) -> Primitive {
    sheet(segments, 1, |uv| {
        let normal = Vec2::from_angle(uv.x * angle).extend(0.0);
        (normal + Vec3::Z * 2.0 * uv.y, normal)
    })
}

/// Gives a soup of quads `TEXCOORD_1`: each quad gets the rectangle with the given corner and size.
pub(crate) fn with_uvs(mut primitive: Primitive, rectangles: impl IntoIterator<Item = (Vec2, Vec2)>) -> Primitive {
    let corners = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::ZERO, Vec2::ONE, Vec2::Y];
    let uvs: Vec<_> = rectangles.into_iter().flat_map(|(at, size)| corners.map(|corner| at + corner * size)).collect();
    assert_eq!(uvs.len(), primitive.positions.len());
    primitive.tex_coords = vec![Vec::new(), uvs];
    primitive
}

/// A unit cube whose sides lie in a 3 × 2 grid, with `gutter` around each.
pub(crate) fn mapped_cube(gutter: f32) -> Primitive {
    let cell = vec2(1.0 / 3.0, 0.5);
    with_uvs(cube(1.0), (0..6).map(|i| (vec2((i % 3) as f32, (i / 3) as f32) * cell + gutter, cell - 2.0 * gutter)))
}

/// Adds a mesh with one instance for each of `transforms`.
pub(crate) fn add(scene: &mut Scene, primitives: Vec<Primitive>, transforms: &[Mat4]) {
    let mesh = scene.meshes.len();
    scene.meshes.push(Mesh { name: format!("m{mesh}"), primitives });
    for &world_from_object in transforms {
        let (node, name, role) = (scene.instances.len(), String::new(), Role::Lightmapped);
        scene.instances.push(Instance { node, name, mesh, world_from_object, role, lightmap_scale: 1.0 });
    }
}

/// One mesh and one instance for each primitive.
pub(crate) fn scene_of(primitives: impl IntoIterator<Item = Primitive>) -> Scene {
    let mut scene = Scene::default();
    primitives.into_iter().for_each(|primitive| add(&mut scene, vec![primitive], &[Mat4::IDENTITY]));
    scene
}

/// One mesh, with an instance for each scale.
pub(crate) fn instanced(primitive: Primitive, scales: impl IntoIterator<Item = Vec3>) -> Scene {
    let mut scene = Scene::default();
    add(&mut scene, vec![primitive], &scales.into_iter().map(Mat4::from_scale).collect::<Vec<_>>());
    scene
}
