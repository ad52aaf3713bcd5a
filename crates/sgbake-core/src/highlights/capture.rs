//! Takes the reflection probes' pictures of the baked scene.

use std::time::Duration;

use encase::ShaderType;
use glam::Vec4;
use rayon::prelude::*;
use sgbake_scene::{ReflectionProbe, Reflections};

use super::placement::Site;
use super::prefilter::prefilter;
use crate::error::Result;
use crate::gpu::{Binding, Bindings, Gpu, Pace, Shader, Table};
use crate::prepared::PreparedScene;
use crate::settings::Settings;
use crate::tracing::dispatch::{Dispatcher, MOST_ITEMS, Work};
use crate::tracing::tracer::{Paths, Tracer};

#[derive(Clone, Copy, Debug, ShaderType)]
pub(crate) struct Capture {
    pub(crate) size: u32,
    pub(crate) index: u32,
    pub(crate) seed: u32,
    pub(crate) probes: [Vec4; Reflections::MAX_PROBES as usize],
}

impl Default for Capture {
    fn default() -> Self {
        Self { size: 0, index: 0, seed: 0, probes: [Vec4::ZERO; _] }
    }
}

pub(crate) fn shader(tracer: &Tracer) -> Shader {
    Shader::new("capture", tracer.constants(Paths::Capture))
}

/// What the pictures are of.
pub(crate) struct Subject<'a> {
    pub(crate) prepared: &'a PreparedScene,
    pub(crate) tracer: &'a Tracer,
    pub(crate) settings: &'a Settings,
    /// Each texel's.
    pub(crate) irradiance: &'a Table,
    /// Mean samples per texel.
    pub(crate) samples: u32,
}

/// `None` if there are no sites.
pub(crate) fn capture(gpu: &Gpu, subject: &Subject<'_>, sites: &[Site]) -> Result<Option<Reflections>> {
    if sites.is_empty() {
        return Ok(None);
    }
    let (size, geometry) = (subject.settings.reflection_size, &subject.prepared.geometry);
    let maps = trace(gpu, subject, sites)?;
    let texels = maps.par_chunks(size.pow(2) as usize).flat_map_iter(|map| prefilter(map, size)).collect();
    let describe = |&Site { position, in_object, yaw, bounds }: &Site| {
        ReflectionProbe::new(geometry.world(position), in_object, yaw, bounds)
    };
    Ok(Reflections::new(sites.iter().map(describe).collect(), size, texels))
}

fn trace(gpu: &Gpu, subject: &Subject<'_>, sites: &[Site]) -> Result<Vec<Vec4>> {
    let &Subject { prepared, tracer, settings, irradiance, samples } = subject;
    let mut uniform = Capture { size: settings.reflection_size, seed: settings.seed, ..Capture::default() };
    uniform.probes.iter_mut().zip(sites).for_each(|(probe, site)| *probe = site.position.extend(site.in_object.into()));
    let pixels = uniform.size.pow(2) * sites.len() as u32;
    let (buffer, maps) = (gpu.uniform("capture", &uniform), gpu.storage("reflection maps", 16 * pixels as usize));
    let groups = [
        tracer.bind_lightmap(prepared, irradiance),
        Bindings::new(&[Binding::Buffer(&buffer), Binding::Buffer(&maps)]),
    ];
    let work = Work { shader: &shader(tracer), groups: groups.each_ref() };
    let (mut dispatcher, mut pace) = (Dispatcher::new(gpu, pixels), Pace::default());
    // Paths end on the lightmap, so they have little to do but smooth edges.
    for index in 0..samples.isqrt().clamp(4, 64) {
        gpu.write(&buffer, &Capture { index, ..uniform });
        let mut done = 0;
        while done < pixels {
            let left = (pixels - done).min(MOST_ITEMS);
            done += pace.run(left, Duration::MAX, |more| dispatcher.run(gpu, &work, done..done + more))?;
        }
    }
    gpu.read(&maps, pixels as usize)
}
