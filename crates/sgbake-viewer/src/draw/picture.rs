//! Draws the scene, or a page of the atlas, into the linear picture.

use encase::ShaderType;
use glam::{Mat3, Mat4, UVec2, Vec3, Vec4};
use sgbake_core::Gpu;
use sgbake_scene::KeyLayer;
use wgpu::{LoadOp, Operations, RenderPass, StoreOp, TextureUsages, TextureView};

use super::geometry::Batch;
use super::pages::Slice;
use super::pipelines::{COLOR_FORMAT, DEPTH_FORMAT, EDGE_SAMPLES, Pass};
use super::resources::{describe_texture, encode, view};
use super::{Renderer, shaders};
use crate::{Camera, Look, View};

/// `Frame` in frame.wesl.
#[derive(Default, ShaderType)]
pub(super) struct Frame {
    clip_from_relative: Mat4,
    rays: Mat3,
    eye: Vec3,
    scale: f32,
    sky: Vec3,
    environment_gain: f32,
    atlas: Vec4,
    view: u32,
    slice: u32,
    orthographic: u32,
    texel_size: f32,
    base_slice: u32,
    visibility_slice: u32,
    choice_slice: u32,
    key_channels: u32,
    probe_count: u32,
}

pub(super) struct Targets {
    size: UVec2,
    samples: TextureView,
    depth: TextureView,
    pub(super) picture: TextureView,
}

impl Targets {
    pub(super) fn new(gpu: &Gpu, size: UVec2) -> Self {
        let target = |format, sample_count, usage| {
            let descriptor = describe_texture(size, format, TextureUsages::RENDER_ATTACHMENT | usage);
            view(&gpu.device().create_texture(&wgpu::TextureDescriptor { sample_count, ..descriptor }))
        };
        Self {
            size,
            samples: target(COLOR_FORMAT, EDGE_SAMPLES, TextureUsages::empty()),
            depth: target(DEPTH_FORMAT, EDGE_SAMPLES, TextureUsages::empty()),
            picture: target(COLOR_FORMAT, 1, TextureUsages::TEXTURE_BINDING),
        }
    }

    fn begin<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> RenderPass<'a> {
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.samples,
                depth_slice: None,
                resolve_target: Some(&self.picture),
                ops: Operations { load: LoadOp::Clear(wgpu::Color::TRANSPARENT), store: StoreOp::Discard },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(Operations { load: LoadOp::Clear(0.0), store: StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }
}

impl Renderer {
    /// Draws the picture that [`present`](Self::present) shows.
    pub(crate) fn draw(&mut self, camera: &Camera, look: &Look, size: UVec2) {
        if look.view == View::Truth {
            return;
        }
        if self.targets.size != size {
            self.targets = Targets::new(&self.gpu, size);
        }
        let frame = self.frame(camera, look, size);
        self.gpu.queue().write_buffer(&self.frame_buffer, 0, &encode(&frame));
        let mut encoder = self.gpu.device().create_command_encoder(&Default::default());
        let mut pass = self.targets.begin(&mut encoder);
        pass.set_bind_group(0, &self.frame_binding, &[]);
        if look.view == View::Atlas {
            pass.set_pipeline(&self.pipelines.get(Pass::Atlas));
            pass.set_bind_group(1, self.page_binding(look.page), &[]);
            pass.draw(0..3, 0..1);
        } else if look.view.is_shaded() && self.can_show(look) {
            self.draw_shaded(&mut pass, camera, look);
        } else {
            let everything = self.geometry.opaque.iter().chain(&self.geometry.translucent);
            self.draw_batches(&mut pass, Pass::Depth, everything.clone());
            self.draw_batches(&mut pass, Pass::Inspect, everything);
        }
        drop(pass);
        self.gpu.queue().submit([encoder.finish()]);
    }

    fn frame(&self, camera: &Camera, look: &Look, size: UVec2) -> Frame {
        let view = if look.view.needs_truth() { View::Lit } else { look.view };
        let view = look.shown_part().map_or(view as u32, shaders::view_of);
        Frame {
            clip_from_relative: camera.clip_from_relative(size, &self.bounds),
            rays: camera.rays(size),
            eye: (camera.eye - self.bounds.center().as_dvec3()).as_vec3(),
            scale: self.pages.scale,
            sky: self.sky.constant,
            environment_gain: self.sky.gain,
            atlas: (look.atlas_span(size), look.atlas_center).into(),
            view: if self.can_show(look) { view } else { shaders::CLAY },
            slice: look.layer().map_or(0, |layer| self.pages.index_of(Slice::Layer(layer))),
            orthographic: camera.is_orthographic().into(),
            texel_size: self.texel_size,
            base_slice: self.pages.index_of(Slice::Key(KeyLayer::BaseIrradiance)),
            visibility_slice: self.pages.index_of(Slice::Key(KeyLayer::Visibility(0))),
            choice_slice: self.pages.index_of(Slice::Key(KeyLayer::Choice(0))),
            key_channels: self.highlights.key_channels,
            probe_count: self.highlights.probe_count,
        }
    }

    fn draw_shaded(&self, pass: &mut RenderPass, camera: &Camera, look: &Look) {
        self.draw_batches(pass, Pass::Depth, &self.geometry.opaque);
        if !matches!(look.view, View::Diffuse | View::Specular) && look.shown_part().is_none() {
            pass.set_pipeline(&self.pipelines.get(Pass::Sky));
            pass.set_bind_group(1, &self.sky.binding, &[]);
            pass.draw(0..3, 0..1);
        }
        self.draw_batches(pass, Pass::Opaque, &self.geometry.opaque);
        if let Some(probes) = self.probes.as_ref().filter(|_| look.probes) {
            pass.set_pipeline(&self.pipelines.get(Pass::Probes));
            probes.draw(pass);
        }
        let mut far_first = Vec::from_iter(&self.geometry.translucent);
        far_first.sort_by(|a, b| b.center.distance(camera.eye).total_cmp(&a.center.distance(camera.eye)));
        for batch in far_first {
            self.draw_batches(pass, Pass::Tint, [batch]);
            self.draw_batches(pass, Pass::Reflection, [batch]);
        }
    }

    fn draw_batches<'a>(&self, pass: &mut RenderPass, kind: Pass, batches: impl IntoIterator<Item = &'a Batch>) {
        pass.set_pipeline(&self.pipelines.get(kind));
        pass.set_bind_group(3, &self.highlights.binding, &[]);
        for batch in batches {
            pass.set_bind_group(1, self.page_binding(batch.page), &[]);
            pass.set_bind_group(2, &self.materials[batch.material], &[]);
            self.geometry.draw(pass, batch);
        }
    }

    fn page_binding(&self, page: u32) -> &wgpu::BindGroup {
        self.pages.bindings.get(page as usize).unwrap_or(&self.pages.bindings[0])
    }
}
