//! The lightmap as the renderer samples it: one half-float texture array for each page.

use glam::{UVec2, Vec3};
use sgbake_core::{Gpu, Lightmap};
use sgbake_scene::{Layer, LightmapSource};
use wgpu::{BindGroup, BindingResource, Texture, TextureUsages, TextureViewDescriptor, TextureViewDimension};

use super::resources::{bind, describe_texture, to_half};
use crate::error::Result;
use crate::lighting::scale_for;

pub(super) const FIRST_COEFFICIENT_SLICE: u32 = 1;
/// Counts of rays are stored times this.
pub(super) const RAYS_SCALE: f32 = 1.0 / 1024.0;

pub(super) struct Pages {
    textures: Vec<Texture>,
    pub(super) bindings: Vec<BindGroup>,
    /// What each slice of an array holds.
    pub(super) slices: Vec<Layer>,
    /// Light is stored times this.
    pub(super) scale: f32,
}

impl Pages {
    /// The layers that are drawn, in the order of their slices.
    pub(super) fn slices_for(layers: &[Layer]) -> Vec<Layer> {
        let coefficients = (0..).map(Layer::Coefficient).take_while(|layer| layers.contains(layer));
        let extras =
            [Layer::Statistics, Layer::Occlusion, Layer::ShadowMask].into_iter().filter(|l| layers.contains(l));
        [Layer::Irradiance].into_iter().chain(coefficients).chain(extras).collect()
    }

    pub(super) fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout, size: u32, count: u32, slices: Vec<Layer>) -> Self {
        let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::STORAGE_BINDING | TextureUsages::COPY_DST;
        let mut descriptor = describe_texture(UVec2::splat(size), wgpu::TextureFormat::Rgba16Float, usage);
        // OpenGL would take one slice for a plain texture, and a multiple of six for cube maps.
        let depth = slices.len().max(2) as u32;
        descriptor.size.depth_or_array_layers = depth + u32::from(depth.is_multiple_of(6));
        let textures: Vec<_> = (0..count).map(|_| gpu.device().create_texture(&descriptor)).collect();
        let bind_page = |texture| bind(gpu, layout, [BindingResource::TextureView(&super::resources::view(texture))]);
        Self { bindings: textures.iter().map(bind_page).collect(), textures, slices, scale: 1.0 }
    }

    fn channel_scales(&self, layer: Layer) -> [f32; 4] {
        match layer {
            Layer::Irradiance | Layer::Coefficient(_) => [self.scale, self.scale, self.scale, 1.0],
            Layer::Statistics => [RAYS_SCALE, 1.0, 1.0, 1.0],
            _ => [1.0; 4],
        }
    }

    /// Fills the pages on the device.
    pub(super) fn paint(&self, lightmap: &Lightmap) -> Result<()> {
        for (texture, page) in self.textures.iter().zip(0..) {
            for (&layer, base_array_layer) in self.slices.iter().zip(0..) {
                let (dimension, array_layer_count) = (Some(TextureViewDimension::D2), Some(1));
                let slice =
                    TextureViewDescriptor { dimension, base_array_layer, array_layer_count, ..Default::default() };
                lightmap.paint(page, layer, self.channel_scales(layer), &texture.create_view(&slice))?;
            }
        }
        Ok(())
    }

    /// Fills the pages from the host, and chooses their scale.
    pub(super) fn upload(&mut self, gpu: &Gpu, lightmap: &dyn LightmapSource) -> Result<()> {
        let size = self.textures[0].width();
        let (mut sum, mut count) = (0.0, 0.0);
        for page in 0..self.textures.len() as u32 {
            for texel in lightmap.read_rows(page, Layer::Irradiance, 0..size)? {
                sum += f64::from(Vec3::from_slice(&texel).max_element());
                count += f64::from(texel[3]);
            }
        }
        self.scale = scale_for((sum / count.max(1.0)) as f32);

        for (texture, page) in self.textures.iter().zip(0..) {
            for (&layer, z) in self.slices.iter().zip(0..) {
                let scales = self.channel_scales(layer);
                let halve = |texel: &[f32; 4]| [0, 1, 2, 3].map(|channel| to_half(texel[channel] * scales[channel]));
                let halves: Vec<_> = lightmap.read_rows(page, layer, 0..size)?.iter().map(halve).collect();
                gpu.queue().write_texture(
                    wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x: 0, y: 0, z }, ..texture.as_image_copy() },
                    bytemuck::cast_slice(&halves),
                    wgpu::TexelCopyBufferLayout { bytes_per_row: Some(8 * size), ..Default::default() },
                    wgpu::Extent3d { depth_or_array_layers: 1, ..texture.size() },
                );
                // Lets go of the staging memory.
                gpu.wait()?;
            }
        }
        Ok(())
    }
}
