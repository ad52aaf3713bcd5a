//! The background.

use std::sync::Arc;

use glam::{DVec3, UVec2, Vec3};
use sgbake_core::Gpu;
use sgbake_scene::Environment;
use sgbake_sphere::box_resample;
use wgpu::{BindGroup, BindingResource};

use super::resources::{bilinear, bind, filled_texture, to_half};
use crate::lighting::scale_for;

const LONGEST_EDGE: u32 = 4096;

pub(super) struct Sky {
    pub(super) constant: Vec3,
    pub(super) environment: Option<Arc<Environment>>,
    pub(super) binding: BindGroup,
    /// Radiance over the texture's value.
    pub(super) gain: f32,
}

impl Sky {
    pub(super) fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout, environment: Option<Arc<Environment>>) -> Self {
        let (size, texels) = environment.as_deref().map_or((UVec2::ONE, vec![DVec3::ZERO]), |map| {
            let full = UVec2::new(map.width, map.height);
            let size = (full / full.max_element().div_ceil(LONGEST_EDGE)).max(UVec2::ONE);
            (size, box_resample(full.into(), size.into(), |index| map.radiance[index].as_dvec3()))
        });
        let scale = scale_for((texels.iter().sum::<DVec3>().max_element() / texels.len() as f64) as f32) / 16.0;
        let halves: Vec<_> =
            texels.iter().map(|texel| (texel.as_vec3() * scale).extend(1.0).to_array().map(to_half)).collect();
        let texture = filled_texture(gpu, size, 1, wgpu::TextureFormat::Rgba16Float, bytemuck::cast_slice(&halves));
        let sampler = gpu.device().create_sampler(&bilinear(wgpu::AddressMode::Repeat));
        let binding = bind(gpu, layout, [BindingResource::TextureView(&texture), BindingResource::Sampler(&sampler)]);
        Self { constant: Vec3::ZERO, environment, binding, gain: scale.recip() }
    }
}
