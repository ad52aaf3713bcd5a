//! The accumulators of a run of texels, cells or probes, in chunks that fit a storage binding, and the short
//! dispatches that feed them.

use std::ops::Range;
use std::time::Duration;

use encase::ShaderType;

use super::dispatch::{Dispatcher, MOST_ITEMS, Work};
use super::tally::Tally;
use crate::error::Result;
use crate::gpu::{Binding, Bindings, Gpu, Pace, Shader, Table, size_on_device};

/// Twelve lobes of this many texels take 72 MiB.
const CHUNK: u32 = MOST_ITEMS;
pub(crate) const VISIBILITY_BYTES: usize = 32;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Round {
    pub(crate) base: u32,
    pub(crate) order_base: u32,
    pub(crate) number: u32,
    pub(crate) seed: u32,
    pub(crate) rates: u32,
    pub(crate) is_cells: u32,
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct VisibilitySettings {
    pub(crate) mask_lights: glam::UVec4,
    pub(crate) occlusion_distance: f32,
}

/// The buffers of one chunk. Clones share them.
#[derive(Clone)]
pub(crate) struct Sums {
    pub(crate) receivers: Range<u32>,
    pub(crate) tallies: wgpu::Buffer,
    pub(crate) coefficients: wgpu::Buffer,
    pub(crate) visibility: Option<wgpu::Buffer>,
}

struct Chunk {
    sums: Sums,
    bindings: Bindings,
    visibility_bindings: Option<Bindings>,
}

pub(crate) struct Receivers {
    pub(crate) range: Range<u32>,
    pub(crate) coefficient_count: usize,
    chunks: Vec<Chunk>,
    /// For texels and cells: the offsets from `range.start` in visiting order.
    pub(crate) order: Table,
    round: wgpu::Buffer,
    pub(crate) dispatcher: Dispatcher,
    pace: Pace,
}

/// The kernels of a round, and the scene that they trace.
pub(crate) struct Kernels<'a> {
    pub(crate) world: &'a Bindings,
    pub(crate) bake: &'a Shader,
    pub(crate) visibility: Option<&'a Shader>,
}

impl Receivers {
    pub(crate) fn new(
        gpu: &Gpu,
        [table, patches]: [&Table; 2],
        range: Range<u32>,
        coefficient_count: usize,
        visibility: Option<VisibilitySettings>,
    ) -> Result<Self> {
        let round = gpu.uniform("round", &Round::default());
        let settings = visibility.map(|settings| gpu.uniform("visibility settings", &settings));
        let order = gpu.empty_table("visiting order", 4 * range.len());
        let shared =
            [Binding::Buffer(&round), Binding::Table(table), Binding::Table(patches), Binding::Table(&order)];
        let bind = |own: [Binding<'_>; 2]| Bindings::new(&[&shared[..], &own].concat());
        let chunk = |first: u32| {
            let receivers = first..range.end.min(first + CHUNK);
            let tallies = gpu.storage("tallies", receivers.len() * size_on_device::<Tally>());
            let coefficients = gpu.storage("coefficients", receivers.len() * coefficient_count * 12);
            let visibility = settings.as_ref().map(|_| gpu.storage("visibility", receivers.len() * VISIBILITY_BYTES));
            let bindings = bind([Binding::Buffer(&tallies), Binding::Buffer(&coefficients)]);
            let visibility_bindings = visibility
                .as_ref()
                .zip(settings.as_ref())
                .map(|(sums, settings)| bind([Binding::Buffer(sums), Binding::Buffer(settings)]));
            gpu.check().map(|()| Chunk {
                sums: Sums { receivers, tallies, coefficients, visibility },
                bindings,
                visibility_bindings,
            })
        };
        let chunks = range.clone().step_by(CHUNK as usize).map(chunk).collect::<Result<_>>()?;
        let dispatcher = Dispatcher::new(gpu, range.len() as u32);
        Ok(Self { range, chunks, coefficient_count, order, round, dispatcher, pace: Pace::default() })
    }

    /// Takes about `time`'s worth of receivers through a round, starting `done` from the first. Returns how many.
    pub(crate) fn visit(
        &mut self,
        gpu: &Gpu,
        kernels: &Kernels<'_>,
        round: Round,
        done: u32,
        time: Duration,
    ) -> Result<u32> {
        let (chunk, first) = (&self.chunks[(done / CHUNK) as usize], done % CHUNK);
        gpu.write(&self.round, &Round { base: chunk.sums.receivers.start, order_base: done - first, ..round });
        let visibility = kernels.visibility.zip(chunk.visibility_bindings.as_ref());
        self.pace.run(chunk.sums.receivers.len() as u32 - first, time, |count| {
            [(kernels.bake, &chunk.bindings)].into_iter().chain(visibility).try_for_each(|(shader, bindings)| {
                self.dispatcher.run(gpu, &Work { shader, groups: [kernels.world, bindings] }, first..first + count)
            })
        })
    }

    pub(crate) fn sums(&self) -> Vec<Sums> {
        self.chunks.iter().map(|chunk| chunk.sums.clone()).collect()
    }

    /// Leaves nothing to visit.
    pub(crate) fn take_sums(&mut self) -> Vec<Sums> {
        self.chunks.drain(..).map(|chunk| chunk.sums).collect()
    }

    pub(crate) fn read_tallies(&self, gpu: &Gpu) -> Result<Vec<Tally>> {
        let mut tallies = Vec::with_capacity(self.range.len());
        for sums in self.sums() {
            tallies.extend(gpu.read::<Tally>(&sums.tallies, sums.receivers.len())?);
        }
        Ok(tallies)
    }
}
