//! Ground truth: the bake's path tracer, run from a camera.

use std::time::{Duration, Instant};

use encase::ShaderType;
use glam::{Mat3, Mat4, UVec2};
use sgbake_scene::Projection;

use crate::baker::Baker;
use crate::error::{Result, within_limit};
use crate::gpu::{Binding, Bindings, Gpu, MAX_BINDING_BYTES, Pace, Shader};
use crate::tracing::dispatch::{Dispatcher, MOST_ITEMS, Work};

/// The camera kernel's workgroups are this many pixels each way.
const TILE: u32 = 8;
/// Paths differ much in length. With many to trace, a lane seldom waits for its neighbours.
const MOST_PATHS_IN_PASS: u32 = 16;

/// A camera that looks down its own −Z, and its picture's size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// Where it stands; rigid.
    pub world_from_camera: Mat4,
    /// Its lens.
    pub projection: Projection,
    /// In pixels.
    pub size: UVec2,
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct ViewUniform {
    pub(crate) seed: u32,
    pub(crate) origin: Mat3,
    pub(crate) direction: Mat3,
    pub(crate) size: UVec2,
    pub(crate) index: u32,
    pub(crate) end: u32,
}

/// A path-traced picture that converges. It belongs to one view under one set of lights: make a new one when either
/// changes.
pub struct GroundTruth {
    gpu: Gpu,
    shader: Shader,
    world: Bindings,
    bindings: Bindings,
    view: ViewUniform,
    view_buffer: wgpu::Buffer,
    pub(crate) picture: wgpu::Buffer,
    texture: wgpu::Texture,
    pub(crate) dispatcher: Dispatcher,
    pub(crate) pace: Pace,
    /// Pixels that have had the pass under way.
    done: u32,
}

impl Baker {
    /// Starts a picture of the scene under the bake's lights, with no cache and no lightmap.
    pub fn ground_truth(&self, view: View) -> Result<GroundTruth> {
        let size = view.size.max(UVec2::ONE);
        within_limit("pixels along an edge", size.max_element().into(), 8192, "make the picture smaller")?;
        let pixels = u64::from(row_length(size)) * u64::from(size.y);
        within_limit("pixels of ground truth", pixels, MAX_BINDING_BYTES / 16, "make the picture smaller")?;

        let [right, up, back] = [0, 1, 2].map(|axis| view.world_from_camera.col(axis).truncate());
        let eye = self.prepared.geometry.local(view.world_from_camera.w_axis.truncate());
        let spread = |half_height: f32, last| {
            Mat3::from_cols(right * half_height * size.x as f32 / size.y as f32, up * half_height, last)
        };
        let (origin, direction) = match view.projection {
            Projection::Perspective { y_fov } => (spread(0.0, eye), spread((0.5 * y_fov).tan(), -back)),
            Projection::Orthographic { half_height } => (spread(half_height, eye), spread(0.0, -back)),
        };
        let view = ViewUniform { origin, direction, size, index: 0, end: 0, seed: self.settings().seed };

        let gpu = self.gpu.clone();
        let (view_buffer, picture) = (gpu.uniform("view", &view), gpu.storage("ground truth", pixels as usize * 16));
        let texture = gpu.device().create_texture(&wgpu::TextureDescriptor {
            label: Some("ground truth"),
            size: wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Float,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST | wgpu::TextureUsages::COPY_SRC,
            view_formats: &[],
        });
        Ok(GroundTruth {
            shader: self.run.tracer.camera_shader(),
            world: self.run.tracer.bindings.clone(),
            bindings: Bindings::new(&[Binding::Buffer(&view_buffer), Binding::Buffer(&picture)]),
            dispatcher: Dispatcher::new(&gpu, tiled_pixels(size)),
            pace: Pace::default(),
            done: 0,
            gpu,
            view,
            view_buffer,
            picture,
            texture,
        })
    }
}

/// Rows are padded so that they can be copied to a texture.
fn row_length(size: UVec2) -> u32 {
    size.x.next_multiple_of(16)
}

fn tiled_pixels(size: UVec2) -> u32 {
    size.map(|edge| edge.next_multiple_of(TILE)).element_product()
}

impl GroundTruth {
    /// Works for about `time` towards `samples` paths per pixel. Returns whether it has got there.
    pub fn step(&mut self, samples: u32, time: Duration) -> Result<bool> {
        let start = Instant::now();
        let size = self.view.size;
        while self.view.index < samples {
            if self.done == 0 {
                // The first pictures come soon, and no pass is more than twice as long as the last.
                self.view.end = samples.min(self.view.index + self.view.index.clamp(1, MOST_PATHS_IN_PASS));
            }
            self.gpu.write(&self.view_buffer, &self.view);
            let (work, first) = (Work { shader: &self.shader, groups: [&self.world, &self.bindings] }, self.done);
            let left = (tiled_pixels(size) - first).min(MOST_ITEMS);
            let trace = |count| self.dispatcher.run(&self.gpu, &work, first..first + count);
            self.done += self.pace.run(left, time.saturating_sub(start.elapsed()), trace)?;
            if self.done == tiled_pixels(size) {
                (self.done, self.view.index) = (0, self.view.end);
            }
            if start.elapsed() >= time - time / 4 {
                break;
            }
        }
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(16 * row_length(size)), ..Default::default() };
        let source = wgpu::TexelCopyBufferInfo { buffer: &self.picture, layout };
        self.gpu.submit(|encoder| {
            encoder.copy_buffer_to_texture(source, self.texture.as_image_copy(), self.texture.size())
        });
        Ok(self.view.index >= samples)
    }

    /// The paths that every pixel has so far.
    pub fn samples(&self) -> u32 {
        self.view.index
    }

    /// `Rgba32Float`: mean radiance, and in alpha the share of paths that bounced.
    pub fn texture(&self) -> &wgpu::Texture {
        &self.texture
    }
}
