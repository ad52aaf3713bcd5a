//! What rays traverse: the baker's own BVH, or the driver's acceleration structures over the same triangles.

use glam::Vec3;
use sgbake_shaders::Constants;
use wgpu::util::DeviceExt;
use wgpu::{AccelerationStructureFlags, AccelerationStructureGeometryFlags, AccelerationStructureUpdateMode};

use super::geometry::Geometry;
use super::triangle::{DETAILED, TRANSLUCENT};
use crate::error::Result;
use crate::gpu::{Gpu, Table};

/// Triangles in one bottom-level structure, which bounds its build's time and scratch memory. In the BVH's order,
/// such a run lies close together.
const RUN: usize = 1 << 20;
const IDENTITY: [f32; 12] = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0];

pub(crate) struct Acceleration {
    /// As `shaders/trace/bvh.wesl` or `ray_query.wesl` reads it.
    pub(crate) nodes: Table,
    /// For ray queries.
    pub(crate) instances: Option<wgpu::Tlas>,
    pub(crate) constants: Constants,
}

impl Acceleration {
    pub(crate) fn new(gpu: &Gpu, geometry: &Geometry, uses_ray_queries: bool) -> Result<Self> {
        if !uses_ray_queries {
            // The root has no siblings to come back to, and the last level no children. Rounding up lets similar scenes
            // share a compiled kernel.
            let entries = (geometry.bvh.depth().max(3) - 2).next_multiple_of(2);
            let constants = Constants::default().with_u32("STACK_DEPTH", entries);
            return Ok(Self {
                nodes: gpu.traced_table("nodes", geometry.bvh.node_bytes())?,
                instances: None,
                constants,
            });
        }
        let (opaque, candidates): (Vec<u32>, Vec<u32>) = (0..geometry.triangles.len() as u32)
            .partition(|&index| !geometry.triangles[index as usize].has(TRANSLUCENT | DETAILED));
        let runs = opaque.chunks(RUN).map(|run| (run, true)).chain(candidates.chunks(RUN).map(|run| (run, false)));
        let mut instances = gpu.device().create_tlas(&wgpu::CreateTlasDescriptor {
            label: Some("instances"),
            max_instances: runs.clone().count() as u32,
            flags: AccelerationStructureFlags::PREFER_FAST_TRACE,
            update_mode: AccelerationStructureUpdateMode::Build,
        });
        let mut start = 0;
        for (index, (run, is_opaque)) in runs.enumerate() {
            let corners: Vec<_> =
                run.iter().flat_map(|&index| geometry.triangles[index as usize].positions()).collect();
            instances[index] =
                Some(wgpu::TlasInstance::new(&build_run(gpu, &corners, is_opaque)?, IDENTITY, start, 0xff));
            start += run.len() as u32;
        }
        gpu.submit(|encoder| encoder.build_acceleration_structures([], [&instances]));
        let places = if candidates.is_empty() { Vec::new() } else { [opaque, candidates].concat() };
        let constants = Constants::default().with_feature("RAY_QUERIES", true);
        Ok(Self { nodes: gpu.traced_table("triangles by place", &places)?, instances: Some(instances), constants })
    }
}

fn build_run(gpu: &Gpu, corners: &[Vec3], is_opaque: bool) -> Result<wgpu::Blas> {
    let size = wgpu::BlasTriangleGeometrySizeDescriptor {
        vertex_format: wgpu::VertexFormat::Float32x3,
        vertex_count: corners.len() as u32,
        index_format: None,
        index_count: None,
        flags: if is_opaque {
            AccelerationStructureGeometryFlags::OPAQUE
        } else {
            AccelerationStructureGeometryFlags::empty()
        },
    };
    let descriptor = wgpu::CreateBlasDescriptor {
        label: Some("triangles"),
        flags: AccelerationStructureFlags::PREFER_FAST_TRACE,
        update_mode: AccelerationStructureUpdateMode::Build,
    };
    let sizes = wgpu::BlasGeometrySizeDescriptors::Triangles { descriptors: vec![size.clone()] };
    let blas = gpu.device().create_blas(&descriptor, sizes);
    let (contents, usage) = (bytemuck::cast_slice(corners), wgpu::BufferUsages::BLAS_INPUT);
    let triangles = wgpu::BlasTriangleGeometry {
        size: &size,
        vertex_buffer: &gpu.device().create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        }),
        first_vertex: 0,
        vertex_stride: size_of::<Vec3>() as u64,
        index_buffer: None,
        first_index: None,
        transform_buffer: None,
        transform_buffer_offset: None,
    };
    gpu.check()?;
    let entry =
        wgpu::BlasBuildEntry { blas: &blas, geometry: wgpu::BlasGeometries::TriangleGeometries(vec![triangles]) };
    gpu.submit(|encoder| encoder.build_acceleration_structures([&entry], []));
    gpu.wait().map(|()| blas)
}
