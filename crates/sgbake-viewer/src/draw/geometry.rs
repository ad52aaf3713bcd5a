//! Meshes and their instances on the device.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DMat4, DVec3, Vec2, Vec3, Vec4};
use sgbake_core::Gpu;
use sgbake_scene::{Atlas, Mesh, Primitive, PrimitiveLayout, Scene, SpecularTextures};
use wgpu::{Buffer, BufferUsages, VertexBufferLayout, VertexStepMode, vertex_attr_array};

use super::materials::{is_translucent, uv_sets};
use super::resources::checked_buffer;
use crate::error::Result;
use crate::lighting::{AmbientCube, bounds_of};
use crate::subject::drawn_instances;

/// `Vertex` and `Instance` in vertex.wesl.
pub(super) const BUFFERS: [Option<VertexBufferLayout>; 2] = [
    Some(VertexBufferLayout {
        array_stride: size_of::<Vertex>() as u64,
        step_mode: VertexStepMode::Vertex,
        attributes: &vertex_attr_array![
            0 => Float32x4, 1 => Float32x4, 2 => Snorm16x4, 3 => Snorm16x4, 4 => Float32x4, 5 => Unorm16x4,
        ],
    }),
    Some(VertexBufferLayout {
        array_stride: size_of::<Placed>() as u64,
        step_mode: VertexStepMode::Instance,
        attributes: &vertex_attr_array![
            6 => Float32x4, 7 => Float32x4, 8 => Float32x4, 9 => Float32x4,
            10 => Float32x3, 11 => Float32x3, 12 => Float32x3, 13 => Float32x3, 14 => Float32x3, 15 => Float32x3,
        ],
    }),
];

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Vertex {
    position: [f32; 4],
    normal: [f32; 4],
    lightmap_tangent: [i16; 4],
    tangent: [i16; 4],
    uv_sets: [Vec2; 2],
    color: [u16; 4],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Placed {
    rows: [[f32; 4]; 3],
    placement: [Vec2; 2],
    ambient: AmbientCube,
}

/// One primitive, for a run of instances on one page.
pub(super) struct Batch {
    vertices: Buffer,
    indices: Buffer,
    instances: Range<u32>,
    pub(super) material: usize,
    pub(super) page: u32,
    /// The primitive's middle in the world, for its first instance.
    pub(super) center: DVec3,
}

pub(super) struct Geometry {
    instances: Buffer,
    pub(super) opaque: Vec<Batch>,
    /// Of one instance each, so that they can be sorted.
    pub(super) translucent: Vec<Batch>,
    /// The scene's index and the buffer's of each instance that has no lightmap.
    pub(super) bare: Vec<(usize, usize)>,
}

impl Geometry {
    pub(super) fn new(
        gpu: &Gpu,
        scene: &Scene,
        specular: &SpecularTextures,
        atlas: &Atlas,
        origin: DVec3,
    ) -> Result<Self> {
        let page = |index: usize| atlas.placements[index].map_or(0, |placement| placement.page);
        let mesh = |index: usize| scene.instances[index].mesh;
        let mut order = drawn_instances(scene);
        order.sort_by_key(|&index| (mesh(index), page(index)));

        let (mut placed, mut opaque, mut translucent) = (vec![], vec![], vec![]);
        for users in order.chunk_by(|&a, &b| mesh(a) == mesh(b)) {
            let (source, layout) = (&scene.meshes[mesh(users[0])], atlas.meshes[mesh(users[0])].as_ref());
            let (center, first) = (far_center(source), placed.len() as u32);
            placed.extend(users.iter().map(|&index| place(scene, atlas, index, center, origin)));
            for (index, primitive) in source.primitives.iter().enumerate().filter(|(_, p)| !p.triangles.is_empty()) {
                let sets = uv_sets(scene, specular, primitive.material);
                let [vertices, indices] = upload(gpu, primitive, sets, layout.map(|l| &l.primitives[index]), center)?;
                let middle = bounds_of(primitive.positions.iter().copied()).center();
                let (material, mut next) = (primitive.material, first);
                let sorted = is_translucent(&scene.materials[material]);
                for run in users.chunk_by(|&a, &b| !sorted && page(a) == page(b)) {
                    let (vertices, indices, instances) =
                        (vertices.clone(), indices.clone(), next..next + run.len() as u32);
                    next = instances.end;
                    let center = scene.instances[run[0]].world_from_object.transform_point3(middle).as_dvec3();
                    let batch = Batch { vertices, indices, instances, material, page: page(run[0]), center };
                    if sorted { translucent.push(batch) } else { opaque.push(batch) }
                }
            }
        }
        // A buffer cannot be empty.
        placed.push(Placed::zeroed());
        let instances = checked_buffer(gpu, "the instances", &placed, BufferUsages::VERTEX)?;
        let bare = order.into_iter().zip(0..).filter(|&(index, _)| atlas.placements[index].is_none()).collect();
        Ok(Self { instances, opaque, translucent, bare })
    }

    /// One cube for each of [`Self::bare`].
    pub(super) fn set_ambient(&self, gpu: &Gpu, cubes: &[AmbientCube]) {
        for (&(_, slot), cube) in self.bare.iter().zip(cubes) {
            let offset = slot * size_of::<Placed>() + std::mem::offset_of!(Placed, ambient);
            gpu.queue().write_buffer(&self.instances, offset as u64, bytemuck::bytes_of(cube));
        }
    }

    pub(super) fn draw(&self, pass: &mut wgpu::RenderPass, batch: &Batch) {
        pass.set_vertex_buffer(0, batch.vertices.slice(..));
        pass.set_vertex_buffer(1, self.instances.slice(..));
        pass.set_index_buffer(batch.indices.slice(..), wgpu::IndexFormat::Uint32);
        pass.draw_indexed(0..(batch.indices.size() / 4) as u32, 0, batch.instances.clone());
    }
}

/// The middle of a mesh that was modelled far from its own origin, or else zero.
fn far_center(mesh: &Mesh) -> Vec3 {
    let bounds = bounds_of(mesh.primitives.iter().flat_map(|primitive| primitive.positions.iter().copied()));
    if bounds.center().length() > 16.0 * bounds.size().length() { bounds.center() } else { Vec3::ZERO }
}

fn place(scene: &Scene, atlas: &Atlas, index: usize, center: Vec3, origin: DVec3) -> Placed {
    let world_from_object = scene.instances[index].world_from_object.as_dmat4();
    let transform = DMat4::from_translation(-origin) * world_from_object * DMat4::from_translation(center.as_dvec3());
    Placed {
        rows: [0, 1, 2].map(|row| transform.row(row).as_vec4().into()),
        placement: atlas.placements[index].map_or([Vec2::ZERO; 2], |placement| [placement.scale, placement.offset]),
        ambient: AmbientCube::default(),
    }
}

fn upload(
    gpu: &Gpu,
    primitive: &Primitive,
    sets: [usize; 2],
    layout: Option<&PrimitiveLayout>,
    center: Vec3,
) -> Result<[Buffer; 2]> {
    let bare = layout.is_none().then(|| bare_layout(primitive));
    let layout = layout.or(bare.as_ref()).expect("there is one or the other");
    let signed = |value: Vec4| value.to_array().map(|part| (part * 32767.0).round() as i16);
    let vertex = |(index, &source): (usize, &u32)| {
        let (source, uv) = (source as usize, layout.uvs.get(index).copied().unwrap_or_default());
        let color = primitive.colors.get(source).copied().unwrap_or(Vec4::ONE);
        Vertex {
            position: (primitive.positions[source] - center).extend(uv.x).into(),
            normal: layout.normals[index].extend(uv.y).into(),
            lightmap_tangent: signed(layout.tangents.get(index).copied().unwrap_or_default()),
            tangent: signed(primitive.tangents.get(source).copied().unwrap_or_default()),
            uv_sets: sets
                .map(|set| primitive.tex_coords.get(set).and_then(|uvs| uvs.get(source).copied()).unwrap_or_default()),
            color: color.to_array().map(|part| (part * 65535.0).round() as u16),
        }
    };
    let vertices: Vec<_> = layout.source_vertices.iter().enumerate().map(vertex).collect();
    Ok([
        checked_buffer(gpu, "one mesh", &vertices, BufferUsages::VERTEX)?,
        checked_buffer(gpu, "one mesh", &layout.triangles, BufferUsages::INDEX)?,
    ])
}

/// The vertices of a primitive that has no lightmap: its own, or three for each triangle if it is flat-shaded.
fn bare_layout(primitive: &Primitive) -> PrimitiveLayout {
    let Primitive { triangles, positions, normals, .. } = primitive;
    let (triangles, source_vertices, normals) = if normals.is_empty() {
        let face_normal = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|corner| positions[corner as usize]);
            [(b - a).cross(c - a).normalize_or_zero(); 3]
        };
        let separate = (0..triangles.len() as u32).map(|index| [0, 1, 2].map(|corner| 3 * index + corner));
        (separate.collect(), triangles.as_flattened().to_vec(), triangles.iter().flat_map(face_normal).collect())
    } else {
        (triangles.clone(), (0..positions.len() as u32).collect(), normals.clone())
    };
    PrimitiveLayout { triangles, source_vertices, normals, ..Default::default() }
}
