//! Flattens the scene's instances into world-space triangles, in the BVH's order.

use std::ops::ControlFlow;

use glam::{DAffine3, DVec3, Mat2, Mat3, Vec2, Vec3, Vec4};
use obvhs::aabb::Aabb;
use rayon::prelude::*;
use sgbake_scene::{Atlas, Cache, DetailLevel, Placement, Primitive, PrimitiveLayout, Role, Scene, cross_triangle};

use super::bvh::{Bvh, Crossing, Segment};
use super::materials::{UvSets, is_translucent};
use super::triangle::{
    COARSE, CONVEX, Corner, DETAILED, LIGHTMAPPED, MATERIAL_BITS, MIRRORED, OPEN, REVERSED_NORMAL, SMOOTH, TRANSLUCENT,
    Triangle,
};
use crate::error::{Error, Result, within_limit};
use crate::gpu::TABLE_ENTRIES;
use crate::packing::{NONE, pack_direction};

/// The `attributes` table takes five entries a triangle.
const MAX_TRIANGLES: u64 = TABLE_ENTRIES / 5;

/// What the host keeps of the scene's shape.
pub(crate) struct Geometry {
    /// Subtracted from every position, so that f32 is as exact far from the origin as near it.
    pub(crate) center: DVec3,
    pub(crate) bvh: Bvh,
    pub(crate) triangles: Vec<Triangle>,
    /// Whether the texels are as format 1 has them: every material with alpha is then open, no level is coarse, every
    /// fold cuts, and every piece of a texel casts rays of its own.
    pub(crate) is_format_1: bool,
}

impl Geometry {
    pub(crate) fn local(&self, world_position: Vec3) -> Vec3 {
        (world_position.as_dvec3() - self.center).as_vec3()
    }

    pub(crate) fn world(&self, local_position: Vec3) -> Vec3 {
        (local_position.as_dvec3() + self.center).as_vec3()
    }

    /// Whether a triangle can cut, bury or hide what the host asks about.
    pub(crate) fn is_solid(&self, triangle: &Triangle) -> bool {
        !triangle.has(if self.is_format_1 { TRANSLUCENT } else { OPEN | COARSE })
    }

    /// Visits the solid triangles that a ray crosses, in no order. `visit` may shorten the ray, or end the search.
    pub(crate) fn search(
        &self,
        ray: Segment,
        mut visit: impl FnMut(Crossing, &mut f32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.bvh.visit_along(
            ray,
            #[inline(always)]
            |index, end| {
                let triangle = &self.triangles[index];
                match cross_triangle(triangle.positions(), ray.origin, ray.direction, *end) {
                    Some((t, is_back)) if self.is_solid(triangle) => {
                        visit(Crossing { t, is_back, triangle: index }, end)
                    }
                    _ => ControlFlow::Continue(()),
                }
            },
        )
    }

    /// Visits each solid triangle that a ray crosses, in no order.
    pub(crate) fn visit_crossings(&self, origin: Vec3, direction: Vec3, mut visit: impl FnMut(Crossing)) {
        let _ = self.search(Segment { origin, direction, t_max: f32::MAX }, |crossing, _| {
            visit(crossing);
            ControlFlow::Continue(())
        });
    }

    pub(crate) fn first_hit_on(&self, ray: Segment) -> Option<Crossing> {
        let mut nearest = None;
        let _ = self.search(ray, |crossing, end| {
            (nearest, *end) = (Some(crossing), crossing.t);
            ControlFlow::Continue(())
        });
        nearest
    }

    /// The nearest solid triangle along a ray.
    pub(crate) fn first_hit(&self, origin: Vec3, direction: Vec3) -> Option<Crossing> {
        self.first_hit_on(Segment { origin, direction, t_max: f32::MAX })
    }

    /// Whether a ray meets no solid triangle.
    pub(crate) fn escapes(&self, origin: Vec3, direction: Vec3) -> bool {
        self.is_clear(Segment { origin, direction, t_max: f32::MAX })
    }

    /// Whether no solid triangle lies between two points.
    pub(crate) fn sees(&self, from: Vec3, to: Vec3) -> bool {
        self.is_clear(Segment { origin: from, direction: to - from, t_max: 1.0 })
    }

    fn is_clear(&self, ray: Segment) -> bool {
        self.search(ray, |_, _| ControlFlow::Break(())).is_continue()
    }
}

/// One primitive of one instance.
struct Part<'a> {
    instance: usize,
    primitive: &'a Primitive,
    lightmap: Option<(&'a PrimitiveLayout, Placement)>,
    world_from_object: DAffine3,
    linear: Mat3,
    normal_matrix: Mat3,
    mirrored: bool,
    detail: Option<DetailLevel>,
}

/// A triangle of the scene as it was given, for looking up its attributes.
#[derive(Clone, Copy)]
pub(crate) struct SourceTriangle<'a> {
    part: &'a Part<'a>,
    index: u32,
}

/// The static parts of a scene, and which triangle each slot of the BVH holds.
pub(crate) struct Flattened<'a> {
    parts: Vec<Part<'a>>,
    slots: Vec<[u32; 2]>,
}

impl Flattened<'_> {
    pub(crate) fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// Which primitive of which instance a triangle comes from.
    pub(crate) fn part_of(&self, triangle: usize) -> u32 {
        self.slots[triangle][0]
    }

    /// Its index in `Scene::instances`.
    pub(crate) fn instance_of(&self, triangle: usize) -> usize {
        self.parts[self.part_of(triangle) as usize].instance
    }

    /// Made anew each time, since they take as much memory as the triangles.
    pub(crate) fn corners(&self, scene: &Scene, page_size: u32) -> Vec<[Corner; 3]> {
        self.sources().map(|source| source.records(scene, page_size).1).collect()
    }

    pub(crate) fn sources(&self) -> impl IndexedParallelIterator<Item = SourceTriangle<'_>> {
        self.slots.par_iter().map(|&[part, index]| SourceTriangle { part: &self.parts[part as usize], index })
    }
}

pub(crate) fn flatten<'a>(scene: &'a Scene, atlas: &'a Atlas, cache: &dyn Cache) -> Result<(Geometry, Flattened<'a>)> {
    let mut parts = static_parts(scene, atlas);
    let count = parts.iter().map(|part| part.primitive.triangles.len() as u64).sum();
    within_limit("triangles, instances included,", count, MAX_TRIANGLES, "simplify the scene or bake it in parts")?;
    within_limit("materials", scene.materials.len() as u64, 300_000, "merge some")?;
    let center = center_of(&parts);
    for part in &mut parts {
        part.world_from_object.translation -= center;
    }

    let (slots, bounds): (Vec<[u32; 2]>, Vec<Aabb>) = (parts.par_iter().enumerate())
        .flat_map(|(part_index, part)| {
            (0..part.primitive.triangles.len() as u32).into_par_iter().filter_map(move |index| {
                let [a, b, c] = SourceTriangle { part, index }.positions();
                let has_area = (b - a).cross(c - a).length_squared() > 1e-36;
                has_area.then(|| ([part_index as u32, index], Aabb::from_points(&[a.into(), b.into(), c.into()])))
            })
        })
        .unzip();
    if slots.is_empty() {
        return Err(Error::Invalid("the scene has no static triangle with any area".into()));
    }
    // Areas are squared in f32.
    if bounds.iter().any(|aabb| aabb.min.abs().max(aabb.max.abs()).max_element() > 1e9) {
        return Err(Error::Invalid("the scene is more than a million kilometres wide; check its scales".into()));
    }
    let (bvh, order) = Bvh::build(&bounds, cache);
    drop(bounds);

    let slots = order.iter().map(|&index| slots[index as usize]).collect();
    let flattened = Flattened { parts, slots };
    let triangles = flattened.sources().map(|source| source.records(scene, atlas.page_size).0).collect();
    Ok((Geometry { center, bvh, triangles, is_format_1: false }, flattened))
}

fn static_parts<'a>(scene: &'a Scene, atlas: &'a Atlas) -> Vec<Part<'a>> {
    let mut parts = Vec::new();
    let placed = scene.instances.iter().zip(&atlas.placements).zip(scene.detail_levels());
    for (instance_index, ((instance, placement), detail)) in placed.enumerate() {
        if !matches!(instance.role, Role::Lightmapped | Role::Occluder) {
            continue;
        }
        let world_from_object = DAffine3::from_mat4(instance.world_from_object.as_dmat4());
        let m = world_from_object.matrix3;
        let mirrored = m.determinant() < 0.0;
        // The cofactor matrix turns normals as the inverse transpose does, and exists for a flattened instance too.
        let cofactors =
            glam::DMat3::from_cols(m.y_axis.cross(m.z_axis), m.z_axis.cross(m.x_axis), m.x_axis.cross(m.y_axis));
        let size = cofactors.to_cols_array().into_iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
        let normal_matrix = (cofactors / if mirrored { -size } else { size }).as_mat3();
        for (index, primitive) in scene.meshes[instance.mesh].primitives.iter().enumerate() {
            let lightmap = atlas.meshes[instance.mesh].as_ref().map(|mesh| &mesh.primitives[index]).zip(*placement);
            parts.push(Part {
                instance: instance_index,
                primitive,
                lightmap,
                world_from_object,
                linear: m.as_mat3(),
                normal_matrix,
                mirrored,
                detail,
            });
        }
    }
    parts
}

/// The middle of the lightmapped geometry, where precision matters most.
fn center_of(parts: &[Part<'_>]) -> DVec3 {
    let (low, high) = (parts.par_iter().filter(|part| part.lightmap.is_some()))
        .flat_map(|part| {
            part.primitive.positions.par_iter().map(|p| part.world_from_object.transform_point3(p.as_dvec3()))
        })
        .map(|point| (point, point))
        .reduce(|| (DVec3::MAX, DVec3::MIN), |a, b| (a.0.min(b.0), a.1.max(b.1)));
    low.midpoint(high)
}

impl SourceTriangle<'_> {
    /// Corners in the order that keeps the front in front.
    fn wound(&self, [a, b, c]: [u32; 3]) -> [usize; 3] {
        if self.part.mirrored { [a, c, b] } else { [a, b, c] }.map(|vertex| vertex as usize)
    }

    fn vertices(&self) -> [usize; 3] {
        self.wound(self.part.primitive.triangles[self.index as usize])
    }

    fn positions(&self) -> [Vec3; 3] {
        let Part { primitive, world_from_object, .. } = self.part;
        self.vertices()
            .map(|vertex| world_from_object.transform_point3(primitive.positions[vertex].as_dvec3()).as_vec3())
    }

    pub(crate) fn material(&self) -> usize {
        self.part.primitive.material
    }

    pub(crate) fn uvs(&self, set: usize) -> [Vec2; 3] {
        let uvs = self.part.primitive.tex_coords.get(set);
        self.vertices().map(|vertex| uvs.and_then(|uvs| uvs.get(vertex)).copied().unwrap_or_default())
    }

    /// As `shaders/trace/ray.wesl` reads it: the object above the lowest byte, and the level in that.
    pub(crate) fn detail_word(&self) -> u32 {
        self.part.detail.map_or(NONE, |detail| detail.group << 8 | detail.level.min(255))
    }

    /// As they were given, on either side of the face.
    pub(crate) fn normals(&self, face_normal: Vec3) -> [Vec3; 3] {
        self.vertices().map(|vertex| {
            let stored = self.part.primitive.normals.get(vertex);
            stored.map_or(face_normal, |&normal| (self.part.normal_matrix * normal).normalize_or(face_normal))
        })
    }

    fn records(&self, scene: &Scene, page_size: u32) -> (Triangle, [Corner; 3]) {
        let positions @ [a, b, c] = self.positions();
        let flags = self.material() as u32 & MATERIAL_BITS;
        let mut triangle = Triangle { a, flags, b, light: NONE, c, page: 0, texel_size_bits: 0 };
        let mut set = |flag, on: bool| triangle.flags |= if on { flag } else { 0 };

        let face_normal = (b - a).cross(c - a).normalize_or(Vec3::Y);
        let mut normals = self.normals(face_normal);
        // The winding decides which side is the front.
        for (corner, normal) in normals.iter_mut().enumerate().filter(|(_, normal)| normal.dot(face_normal) < 0.0) {
            *normal = -*normal;
            set(REVERSED_NORMAL << corner, true);
        }
        let smooth = normals.iter().any(|normal| normal.dot(face_normal) < 0.99999);
        let spreads = |i: usize, j: usize| (normals[i] - normals[j]).dot(positions[i] - positions[j]) > 0.0;
        set(SMOOTH, smooth);
        set(CONVEX, smooth && (spreads(0, 1) || spreads(1, 2) || spreads(2, 0)));
        set(TRANSLUCENT | OPEN, is_translucent(&scene.materials[self.material()]));
        set(DETAILED, self.part.detail.is_some());
        set(COARSE, self.part.detail.is_some_and(|detail| detail.level > 0));

        let mut corners =
            normals.map(|normal| Corner { page_position: Vec2::ZERO, normal: pack_direction(normal), tangent: 0 });
        if let Some((layout, placement)) = self.part.lightmap {
            let vertices = self.wound(layout.triangles[self.index as usize]);
            for (corner, vertex) in corners.iter_mut().zip(vertices) {
                corner.page_position = (layout.uvs[vertex] * placement.scale + placement.offset) * page_size as f32;
                corner.tangent = pack_direction(self.part.linear * layout.tangents[vertex].truncate());
            }
            set(LIGHTMAPPED, true);
            set(MIRRORED, (layout.tangents[vertices[0]].w < 0.0) != self.part.mirrored);
            let gradients = gradients(positions, corners.map(|corner| corner.page_position));
            // A triangle squashed to a line on the page gets texels so long that no ray ends in its cells.
            let texel_size = gradients.map_or(1e12, |[u, v]| u.length().max(v.length()).min(1e12));
            triangle.page = placement.page as u16;
            triangle.texel_size_bits = (texel_size.to_bits() >> 16) as u16;
        }
        (triangle, corners)
    }

    /// The five entries that `shaders/trace/material.wesl` reads.
    pub(crate) fn attributes(&self, sets: UvSets) -> [[u32; 4]; 5] {
        let (first, second) = (self.uvs(sets.first), self.uvs(sets.second));
        let uvs = |i: usize| [first[i].x, first[i].y, second[i].x, second[i].y].map(f32::to_bits);
        let [c0, c1, c2] = self.colors().map(|color| {
            u32::from_le_bytes(color.to_array().map(|value| (value.clamp(0.0, 1.0).sqrt() * 255.0).round() as u8))
        });
        let tangents = self.normal_map_tangents(sets.normal);
        let [t0, t1, t2] = tangents.map(|tangent| pack_direction(tangent.truncate()));
        [uvs(0), uvs(1), uvs(2), [c0, c1, c2, 0], [t0, t1, t2, tangents[0].w.signum().to_bits()]]
    }

    pub(crate) fn colors(&self) -> [Vec4; 3] {
        self.vertices().map(|vertex| self.part.primitive.colors.get(vertex).copied().unwrap_or(Vec4::ONE))
    }

    fn normal_map_tangents(&self, uv_set: usize) -> [Vec4; 3] {
        let Part { primitive, linear, mirrored, .. } = self.part;
        if !primitive.tangents.is_empty() {
            let turned =
                |tangent: Vec4| (*linear * tangent.truncate()).extend(if *mirrored { -tangent.w } else { tangent.w });
            return self.vertices().map(|vertex| turned(primitive.tangents[vertex]));
        }
        let positions @ [a, b, c] = self.positions();
        let [along_u, along_v] = gradients(positions, self.uvs(uv_set)).unwrap_or([b - a, a - c]);
        // A normal map's +Y is up in the image, which is −v.
        [along_u.extend(-(b - a).cross(c - a).cross(along_u).dot(along_v).signum()); 3]
    }
}

/// ∂position/∂u and ∂position/∂v, if the UVs have any area.
fn gradients([a, b, c]: [Vec3; 3], uvs: [Vec2; 3]) -> Option<[Vec3; 2]> {
    let edges = Mat2::from_cols(uvs[1] - uvs[0], uvs[2] - uvs[0]);
    let determinant = edges.determinant();
    let along_u = ((b - a) * edges.y_axis.y - (c - a) * edges.x_axis.y) / determinant;
    let along_v = ((c - a) * edges.x_axis.x - (b - a) * edges.y_axis.x) / determinant;
    (along_u.is_finite() && along_v.is_finite()).then_some([along_u, along_v])
}
