//! Shows the picture on a surface, or reads it back.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use encase::ShaderType;
use glam::{UVec2, Vec2};
use sgbake_core::Gpu;
use wgpu::{BindingResource, RenderPipeline, TextureFormat, TextureUsages, TextureView};

use super::Renderer;
use super::pages::RAYS_SCALE;
use super::pipelines::{COVER_SCREEN, Program};
use super::resources::{self, UNFILTERED_IMAGE, UNIFORM, bind, describe_texture, read_back, view};
use crate::error::Result;
use crate::look::Style;
use crate::{Look, View, lighting};

const METER_SIZE: UVec2 = UVec2::new(64, 48);

/// `Presentation` in present.wesl.
#[derive(Default, ShaderType)]
struct Presentation {
    gain: f32,
    exposure: f32,
    split: f32,
    tone_mapper: u32,
    heat_range: Vec2,
    style: u32,
    numbers: u32,
}

pub(super) struct Presenter {
    layout: wgpu::BindGroupLayout,
    pipelines: HashMap<TextureFormat, RenderPipeline>,
}

impl Presenter {
    pub(super) fn new(gpu: &Gpu) -> Self {
        Self {
            layout: resources::layout(gpu, &[UNIFORM, UNFILTERED_IMAGE, UNFILTERED_IMAGE]),
            pipelines: HashMap::new(),
        }
    }

    fn pipeline(&mut self, gpu: &Gpu, format: TextureFormat) -> &RenderPipeline {
        self.pipelines.entry(format).or_insert_with(|| {
            let (stages, basis) = ([COVER_SCREEN, ("present", "present")], &sgbake_sphere::Basis::Flat);
            Program { stages, basis, specular_textures: false, groups: &[&self.layout], buffers: &[] }.compile(
                gpu,
                format.into(),
                None,
            )
        })
    }
}

impl Renderer {
    /// The values at the two ends of a view's colour scale.
    pub(crate) fn heat_range(&self, view: View) -> RangeInclusive<f32> {
        let rays = self.samples.max(1) as f32;
        if view == View::Samples { rays / 8.0..=rays * 8.0 } else { 0.003..=0.3 }
    }

    fn presentation(&self, look: &Look, exposure: Option<f32>) -> Presentation {
        let style = if self.can_show(look) { look.view.style() } else { Style::Color };
        Presentation {
            gain: match style {
                Style::Light | Style::Difference => self.pages.scale.recip(),
                Style::Heat if look.view == View::Samples => RAYS_SCALE.recip(),
                _ => 1.0,
            },
            exposure: exposure.unwrap_or(0.0).exp2(),
            split: match look.view {
                View::Truth => -1.0,
                View::Split if self.can_show(look) => look.split,
                _ => 2.0,
            },
            tone_mapper: look.tone_mapper as u32,
            heat_range: <[f32; 2]>::from(self.heat_range(look.view).into_inner()).map(f32::log2).into(),
            style: style as u32,
            numbers: exposure.is_none().into(),
        }
    }

    /// Clears `target`, and fills `size` pixels from its top left with the last picture drawn: in sRGB at an
    /// `exposure` in stops, or without one as the view's own numbers.
    pub(crate) fn present(&mut self, look: &Look, exposure: Option<f32>, target: &TextureView, size: UVec2) {
        let gpu = &self.gpu;
        let uniform = resources::uniform(gpu, &self.presentation(look, exposure));
        let [picture, truth] = [&self.targets.picture, &self.truth].map(BindingResource::TextureView);
        let binding = bind(gpu, &self.presenter.layout, [uniform.as_entire_binding(), picture, truth]);
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        let attachment = wgpu::RenderPassColorAttachment {
            view: target,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(attachment)],
            ..Default::default()
        });
        pass.set_viewport(0.0, 0.0, size.x as f32, size.y as f32, 0.0, 1.0);
        pass.set_pipeline(self.presenter.pipeline(gpu, target.texture().format()));
        pass.set_bind_group(0, &binding, &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        gpu.queue().submit([encoder.finish()]);
    }

    /// As [`present`](Self::present), to the host.
    pub(crate) fn read(&mut self, look: &Look, exposure: Option<f32>, size: UVec2) -> Result<Vec<[f32; 4]>> {
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC;
        let texture = self.gpu.device().create_texture(&describe_texture(size, TextureFormat::Rgba32Float, usage));
        self.present(look, exposure, &view(&texture), size);
        read_back(&self.gpu, &texture)
    }

    /// The exposure in stops that suits the last picture drawn, if it shows any light.
    pub(crate) fn meter(&mut self, look: &Look) -> Result<Option<f32>> {
        let shows_light = self.can_show(look) && look.view.style() == Style::Light;
        Ok(if shows_light { lighting::meter(&self.read(look, None, METER_SIZE)?) } else { None })
    }
}
