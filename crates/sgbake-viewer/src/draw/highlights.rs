//! The key lights and the reflection probes on the device.

use glam::{UVec2, Vec3, Vec4};
use sgbake_core::Gpu;
use sgbake_scene::{Highlights, Reflections};
use wgpu::{BindGroup, BindingResource};

use super::resources::{bind, filled_texture, to_half, uniform};

/// Of `HighlightTable` in highlights.wesl.
const KEY_LIGHT_ROWS: usize = 4 * Highlights::MAX_KEY_LIGHTS;
const ROWS: usize = KEY_LIGHT_ROWS + 3 * Reflections::MAX_PROBES as usize;

pub(super) struct HighlightBinding {
    pub(super) binding: BindGroup,
    pub(super) key_channels: u32,
    pub(super) probe_count: u32,
}

impl HighlightBinding {
    /// Positions are taken from `center`, and the probes' light is multiplied by `scale`.
    pub(super) fn new(
        gpu: &Gpu,
        layout: &wgpu::BindGroupLayout,
        highlights: &Highlights,
        center: Vec3,
        scale: f32,
    ) -> Self {
        let (mut rows, offset) = ([Vec4::ZERO; ROWS], center.extend(0.0));
        for (rows, key) in rows[..KEY_LIGHT_ROWS].chunks_mut(4).zip(&highlights.key_lights) {
            rows.copy_from_slice(&key.table_rows());
            rows[0] -= offset;
        }
        let probes = highlights.reflections.as_ref().map_or(&[][..], |reflections| &reflections.probes);
        for (rows, probe) in rows[KEY_LIGHT_ROWS..].chunks_mut(3).zip(probes) {
            rows.copy_from_slice(&probe.table_rows());
            rows[0] -= offset;
        }
        let (size, texels) = match &highlights.reflections {
            Some(reflections) => (reflections.image_size().into(), &reflections.texels[..]),
            None => (UVec2::ONE, &[[0.0; 4]][..]),
        };
        let halve = |&[r, g, b, nearness]: &[f32; 4]| [r * scale, g * scale, b * scale, nearness].map(to_half);
        let halves: Vec<_> = texels.iter().map(halve).collect();
        let image = filled_texture(gpu, size, 1, wgpu::TextureFormat::Rgba16Float, bytemuck::cast_slice(&halves));
        Self {
            binding: bind(gpu, layout, [uniform(gpu, &rows).as_entire_binding(), BindingResource::TextureView(&image)]),
            key_channels: highlights.channel_count(),
            probe_count: probes.len() as u32,
        }
    }
}
