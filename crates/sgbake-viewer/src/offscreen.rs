//! Pictures with no window.

use std::time::Duration;

use glam::{UVec2, Vec4};
use sgbake_core::Gpu;

use crate::error::{Error, Result};
use crate::look::Style;
use crate::stage::Stage;
use crate::{Camera, Content, Look, Subject};

const STEP: Duration = Duration::from_millis(200);
const LONGEST_EDGE: u64 = 8192;
/// Read back as four floats each, they fill the largest buffer.
const MOST_PIXELS: u64 = 1 << 24;

/// A picture to draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shot {
    /// From where.
    pub camera: Camera,
    /// Of what.
    pub look: Look,
    /// In pixels.
    pub size: UVec2,
    /// Draws this many times as many pixels each way, and averages them. Edges get four samples a pixel in any case.
    pub supersampling: u32,
    /// Mean samples per texel, if the subject is still to be baked.
    pub bake_samples: u32,
    /// Paths per pixel of ground truth.
    pub truth_samples: u32,
    /// Asks for the view's own numbers, with no exposure, tone mapping or colour scale.
    pub linear: bool,
}

/// A picture that has been drawn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Picture {
    /// Top row first. sRGB from 0 to 1, or if [`Shot::linear`] the view's numbers, with the surfaces' coverage in alpha.
    pub pixels: Vec<[f32; 4]>,
    /// In stops, if one was applied.
    pub exposure: Option<f32>,
}

/// [`Content::render`] for a [`Subject`].
pub fn render(gpu: &Gpu, subject: Subject, shot: &Shot, progress: &dyn Fn(f64, u32)) -> Result<Picture> {
    Content::from(subject).render(gpu, shot, progress)
}

impl Content {
    /// Bakes and traces what the view needs, and draws it. `progress` hears the share done and the samples of each.
    pub fn render(self, gpu: &Gpu, shot: &Shot, progress: &dyn Fn(f64, u32)) -> Result<Picture> {
        let Shot { camera, look, supersampling, .. } = shot;
        let size = drawn_size(shot)?;
        let mut stage = Stage::new(gpu, self)?;
        stage.check(look)?;
        if let Some(job) = stage.job.as_mut().filter(|_| !stage.is_finished && look.layer().is_some()) {
            job.set_samples(shot.bake_samples);
            while !job.step(STEP)? {
                progress(job.progress().done, job.progress().samples);
            }
            stage.resolve()?;
            stage.check(look)?;
        }
        if look.view.needs_truth() {
            // Each path falls anywhere in its pixel, so ground truth needs no supersampling.
            while let samples = stage.trace(camera, shot.size, shot.truth_samples, STEP)?
                && samples < shot.truth_samples
            {
                progress(f64::from(samples) / f64::from(shot.truth_samples), samples);
            }
        }

        let renderer = &mut stage.renderer;
        renderer.draw(camera, look, size);
        let exposure = match look.exposure {
            _ if shot.linear || look.view.style() != Style::Light => None,
            None => renderer.meter(look)?,
            given => given,
        };
        let pixels = renderer.read(look, (!shot.linear).then_some(exposure.unwrap_or(0.0)), size)?;
        Ok(Picture { pixels: shrink(&pixels, shot.size, *supersampling), exposure })
    }
}

fn drawn_size(shot: &Shot) -> Result<UVec2> {
    let size = shot.size.as_u64vec2() * u64::from(shot.supersampling);
    if size.min_element() == 0 || size.max_element() > LONGEST_EDGE || size.element_product() > MOST_PIXELS {
        return Err(Error::Invalid(format!(
            "cannot draw {}×{} pixels, supersampling included: the limits are {LONGEST_EDGE} along an edge and \
             {MOST_PIXELS} in all",
            size.x, size.y
        )));
    }
    Ok(size.as_uvec2())
}

fn shrink(pixels: &[[f32; 4]], size: UVec2, factor: u32) -> Vec<[f32; 4]> {
    let mean = |x: u32, y: u32| {
        let index = |tap: u32| ((y * factor + tap / factor) * size.x * factor + x * factor + tap % factor) as usize;
        (0..factor * factor).map(|tap| Vec4::from(pixels[index(tap)])).sum::<Vec4>() / (factor * factor) as f32
    };
    (0..size.element_product()).map(|index| mean(index % size.x, index / size.x).into()).collect()
}
