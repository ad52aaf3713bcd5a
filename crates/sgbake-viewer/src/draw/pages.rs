//! The lightmap as the renderer samples it: one half-float texture array for each page.

use glam::{UVec2, Vec3};
use sgbake_core::{Gpu, Lightmap};
use sgbake_scene::{Highlights, KeyLayer, Layer, LightmapSource};
use wgpu::{BindGroup, BindingResource, Texture, TextureUsages, TextureViewDescriptor, TextureViewDimension};

use super::resources::{bind, describe_texture, to_half};
use crate::error::Result;
use crate::lighting::scale_for;

/// Counts of rays are stored times this.
pub(super) const RAYS_SCALE: f32 = 1.0 / 1024.0;

/// What a slice of a page's array holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slice {
    Layer(Layer),
    Key(KeyLayer),
}

pub(super) struct Pages {
    textures: Vec<Texture>,
    pub(super) bindings: Vec<BindGroup>,
    pub(super) slices: Vec<Slice>,
    /// Light is stored times this.
    pub(super) scale: f32,
}

impl Pages {
    /// The layers that are drawn, in the order of their slices. Coefficients follow their irradiance.
    pub(super) fn slices_for(layers: &[Layer], highlights: Option<&Highlights>) -> Vec<Slice> {
        let coefficients = (0..).map(Layer::Coefficient).take_while(|layer| layers.contains(layer));
        let keys =
            highlights.map(|highlights| highlights.layers(coefficients.clone().count() as u32)).unwrap_or_default();
        let extras =
            [Layer::SpecularColor, Layer::SpecularAxis, Layer::Statistics, Layer::Occlusion, Layer::ShadowMask];
        let plain = [Layer::Irradiance]
            .into_iter()
            .chain(coefficients)
            .chain(extras.into_iter().filter(|l| layers.contains(l)));
        plain.map(Slice::Layer).chain(keys.into_iter().map(Slice::Key)).collect()
    }

    /// 0 if there is none.
    pub(super) fn index_of(&self, wanted: Slice) -> u32 {
        self.slices.iter().position(|&slice| slice == wanted).unwrap_or(0) as u32
    }

    pub(super) fn new(gpu: &Gpu, layout: &wgpu::BindGroupLayout, size: u32, count: u32, slices: Vec<Slice>) -> Self {
        let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::STORAGE_BINDING | TextureUsages::COPY_DST;
        let mut descriptor = describe_texture(UVec2::splat(size), wgpu::TextureFormat::Rgba16Float, usage);
        // OpenGL would take one slice for a plain texture, and a multiple of six for cube maps.
        let depth = slices.len().max(2) as u32;
        descriptor.size.depth_or_array_layers = depth + u32::from(depth.is_multiple_of(6));
        let textures: Vec<_> = (0..count).map(|_| gpu.device().create_texture(&descriptor)).collect();
        let bind_page = |texture| bind(gpu, layout, [BindingResource::TextureView(&super::resources::view(texture))]);
        Self { bindings: textures.iter().map(bind_page).collect(), textures, slices, scale: 1.0 }
    }

    fn channel_scales(&self, slice: Slice) -> [f32; 4] {
        match slice {
            Slice::Layer(Layer::Irradiance | Layer::Coefficient(_) | Layer::SpecularColor)
            | Slice::Key(KeyLayer::BaseIrradiance | KeyLayer::BaseCoefficient(_)) => {
                [self.scale, self.scale, self.scale, 1.0]
            }
            Slice::Layer(Layer::Statistics) => [RAYS_SCALE, 1.0, 1.0, 1.0],
            _ => [1.0; 4],
        }
    }

    /// Fills the pages on the device.
    pub(super) fn paint(&self, lightmap: &Lightmap) -> Result<()> {
        for (texture, page) in self.textures.iter().zip(0..) {
            for (&held, base_array_layer) in self.slices.iter().zip(0..) {
                let (dimension, array_layer_count) = (Some(TextureViewDimension::D2), Some(1));
                let slice =
                    TextureViewDescriptor { dimension, base_array_layer, array_layer_count, ..Default::default() };
                let (scales, target) = (self.channel_scales(held), texture.create_view(&slice));
                match held {
                    Slice::Layer(layer) => lightmap.paint(page, layer, scales, &target)?,
                    Slice::Key(layer) => lightmap.paint_key(page, layer, scales, &target)?,
                }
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
            for (&held, z) in self.slices.iter().zip(0..) {
                let scales = self.channel_scales(held);
                let halve = |texel: &[f32; 4]| [0, 1, 2, 3].map(|channel| to_half(texel[channel] * scales[channel]));
                let texels = match held {
                    Slice::Layer(layer) => lightmap.read_rows(page, layer, 0..size)?,
                    Slice::Key(layer) => lightmap.read_key_rows(page, layer, 0..size)?,
                };
                let halves: Vec<_> = texels.iter().map(halve).collect();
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
