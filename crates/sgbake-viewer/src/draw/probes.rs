//! Light probes on the device.

use glam::Vec3;
use sgbake_core::Gpu;
use sgbake_export::{ProbeSet, ProbeState};
use sgbake_scene::Bounds;
use sgbake_sphere::{Basis, LinearBasis};
use wgpu::{BindGroup, Buffer, BufferUsages};

use super::resources::{bind, checked_buffer};
use crate::camera::radius;
use crate::error::Result;

/// A ball has this many rings of twice as many quads.
pub(super) const BALL_RINGS: u32 = 8;

pub(super) const BUFFERS: [Option<wgpu::VertexBufferLayout>; 1] = [Some(wgpu::VertexBufferLayout {
    array_stride: size_of::<[f32; 5]>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32],
})];

pub(super) struct Probes {
    sites: Buffer,
    binding: BindGroup,
    count: u32,
}

impl Probes {
    pub(super) fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout, set: &ProbeSet, bounds: &Bounds) -> Result<Self> {
        let spacings = set.grid.iter().flat_map(|grid| grid.spacing.to_array()).filter(|&spacing| spacing > 0.0);
        let ball_radius = spacings.map(|spacing| 0.12 * spacing).fold(0.02 * radius(bounds) as f32, f32::min);
        let sites = set.probes.iter().map(|probe| {
            let Vec3 { x, y, z } = probe.position - bounds.center();
            [x, y, z, ball_radius, f32::from(probe.state == ProbeState::Buried)]
        });

        let (count, harmonics) = (set.basis.len(), matches!(set.basis, Basis::Sh { .. }));
        let lobes = match &set.basis {
            Basis::Sg(lobes) => lobes.iter().map(|lobe| lobe.axis.extend(lobe.sharpness).as_vec4()).collect(),
            _ => vec![glam::Vec4::ZERO; count.max(1)],
        };
        let coefficients = set.probes.iter().flat_map(|probe| &probe.coefficients).map(|color| color.extend(0.0));
        let entries = lobes.into_iter().chain(coefficients).map(|entry| entry.to_array().map(f32::to_bits));
        let words: Vec<_> = [[count as u32, harmonics.into(), 0, 0]].into_iter().chain(entries).collect();
        let storage = checked_buffer(gpu, "the probes", &words, BufferUsages::STORAGE)?;
        Ok(Self {
            sites: checked_buffer(gpu, "the probes", &sites.collect::<Vec<_>>(), BufferUsages::VERTEX)?,
            binding: bind(gpu, layout, [storage.as_entire_binding()]),
            count: set.probes.len() as u32,
        })
    }

    pub(super) fn draw(&self, pass: &mut wgpu::RenderPass) {
        pass.set_bind_group(1, &self.binding, &[]);
        pass.set_vertex_buffer(0, self.sites.slice(..));
        pass.draw(0..12 * BALL_RINGS * BALL_RINGS, 0..self.count);
    }
}
