//! The triangles on a page, each with its chart.

use std::collections::HashMap;

use glam::{Mat4, Vec2, Vec3};
use sgbake_scene::{Atlas, DisjointSets, MeshLayout, PrimitiveLayout, Scene};

pub(super) struct Triangle<'a> {
    /// In texels.
    pub(super) corners: [Vec2; 3],
    pub(super) vertices: [u32; 3],
    pub(super) layout: &'a PrimitiveLayout,
    /// Of the primitive, before its vertices were split.
    positions: &'a [Vec3],
    pub(super) world_from_object: &'a Mat4,
    pub(super) chart: u32,
    pub(super) is_double_sided: bool,
}

impl Triangle<'_> {
    pub(super) fn world_corners(&self) -> [Vec3; 3] {
        let position = |vertex: u32| self.positions[self.layout.source_vertices[vertex as usize] as usize];
        self.vertices.map(|vertex| self.world_from_object.transform_point3(position(vertex)))
    }
}

pub(super) fn triangles_on_page<'a>(scene: &'a Scene, atlas: &'a Atlas, page: u32) -> Vec<Triangle<'a>> {
    let mut charts_of_meshes = HashMap::new();
    let (mut triangles, mut first_chart) = (vec![], 0);
    for (instance, placement) in scene.instances.iter().zip(&atlas.placements) {
        let (Some(placement), Some(mesh)) = (placement.filter(|it| it.page == page), &atlas.meshes[instance.mesh])
        else {
            continue;
        };
        let charts: &Vec<u32> = charts_of_meshes.entry(instance.mesh).or_insert_with(|| find_charts(mesh));
        let primitives = mesh.primitives.iter().zip(&scene.meshes[instance.mesh].primitives);
        let all = primitives.flat_map(|pair| pair.0.triangles.iter().map(move |&vertices| (pair, vertices)));
        for (((layout, primitive), vertices), chart) in all.zip(charts) {
            let corners = vertices.map(|vertex| {
                (layout.uvs[vertex as usize] * placement.scale + placement.offset) * atlas.page_size as f32
            });
            // The atlas parks triangles without area on a point, which belongs to some other chart.
            if corners[0] != corners[1] || corners[0] != corners[2] {
                triangles.push(Triangle {
                    corners,
                    vertices,
                    layout,
                    positions: &primitive.positions,
                    world_from_object: &instance.world_from_object,
                    chart: first_chart + chart,
                    is_double_sided: scene
                        .materials
                        .get(primitive.material)
                        .is_some_and(|material| material.double_sided),
                });
            }
        }
        first_chart += charts.len() as u32;
    }
    triangles
}

/// For each of a mesh's triangles, the lowest-numbered one that it is joined to through corners of equal UV.
fn find_charts(mesh: &MeshLayout) -> Vec<u32> {
    let mut sets = DisjointSets::new(mesh.primitives.iter().map(|layout| layout.triangles.len()).sum());
    let triangles = mesh
        .primitives
        .iter()
        .flat_map(|layout| layout.triangles.iter().map(|vertices| vertices.map(|vertex| layout.uvs[vertex as usize])));
    let mut first_at_uv = HashMap::new();
    for (triangle, uvs) in (0..).zip(triangles.clone()) {
        for uv in uvs {
            sets.join(triangle, *first_at_uv.entry(uv.to_array().map(f32::to_bits)).or_insert(triangle));
        }
    }
    (0..).zip(triangles).map(|(triangle, _)| sets.root(triangle)).collect()
}
