//! The accumulators of a run of texels, cells or probes, in chunks that fit a storage binding, and the short
//! dispatches that feed them.

use std::ops::Range;
use std::time::Duration;

use encase::ShaderType;

use super::dispatch::{Dispatcher, MOST_ITEMS, Work};
use super::schedule::{Load, Schedule};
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
    pub(crate) rows_base: u32,
    pub(crate) first_row: u32,
    pub(crate) is_guided: u32,
    pub(crate) controls_weights: u32,
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct VisibilitySettings {
    pub(crate) occlusion_distance: f32,
    pub(crate) mask_lights: glam::UVec4,
}

/// The buffers of one chunk. Clones share them.
#[derive(Clone)]
pub(crate) struct Sums {
    pub(crate) receivers: Range<u32>,
    pub(crate) tallies: wgpu::Buffer,
    pub(crate) coefficients: wgpu::Buffer,
    pub(crate) visibility: Option<wgpu::Buffer>,
}

pub(crate) struct Receivers {
    pub(crate) range: Range<u32>,
    pub(crate) coefficient_count: usize,
    chunks: Vec<Sums>,
    /// Their entries and their patches.
    tables: [Table; 2],
    pub(crate) schedule: Schedule,
    visibility_settings: wgpu::Buffer,
    round: wgpu::Buffer,
    pub(crate) dispatcher: Dispatcher,
    pace: Pace,
}

/// The kernels of a round, and the scene that they trace.
pub(crate) struct Kernels<'a> {
    pub(crate) world: &'a Bindings,
    /// They guide the gather rays.
    pub(crate) importance_maps: Option<&'a Table>,
    pub(crate) bake: &'a Shader,
    pub(crate) accumulate: &'a Shader,
    pub(crate) visibility: Option<&'a Shader>,
}

impl Receivers {
    /// They can be visited once they have their [loads](Self::set_loads).
    pub(crate) fn new(
        gpu: &Gpu,
        tables: [&Table; 2],
        range: Range<u32>,
        coefficient_count: usize,
        visibility: Option<VisibilitySettings>,
    ) -> Result<Self> {
        let chunk = |first: u32| {
            let receivers = first..range.end.min(first + CHUNK);
            let tallies = gpu.storage("tallies", receivers.len() * size_on_device::<Tally>());
            let coefficients = gpu.storage("coefficients", receivers.len() * coefficient_count * 12);
            let visibility = visibility.map(|_| gpu.storage("visibility", receivers.len() * VISIBILITY_BYTES));
            gpu.check().map(|()| Sums { receivers, tallies, coefficients, visibility })
        };
        Ok(Self {
            chunks: range.clone().step_by(CHUNK as usize).map(chunk).collect::<Result<_>>()?,
            dispatcher: Dispatcher::new(gpu, range.len() as u32),
            range,
            coefficient_count,
            tables: tables.map(Table::clone),
            schedule: Schedule::new(gpu, &[])?,
            visibility_settings: gpu.uniform("visibility settings", &visibility.unwrap_or_default()),
            round: gpu.uniform("round", &Round::default()),
            pace: Pace::default(),
        })
    }

    /// One for each receiver in `range`, as the kernels will find its rates.
    pub(crate) fn set_loads(&mut self, gpu: &Gpu, loads: &[Load]) -> Result<()> {
        Schedule::new(gpu, loads).map(|schedule| self.schedule = schedule)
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
        let (sums, first) = (&self.chunks[(done / CHUNK) as usize], done % CHUNK);
        let ((first_row, room), rows_base) = (self.schedule.room_from(done), self.range.len() as u32);
        let (base, is_guided) = (sums.receivers.start, kernels.importance_maps.is_some().into());
        let round = Round { base, order_base: done - first, rows_base, first_row, is_guided, ..round };
        let maps = Binding::Table(kernels.importance_maps.unwrap_or(&self.schedule.order));
        gpu.write(&self.round, &round);
        let bind = |own: &[&wgpu::Buffer]| {
            let tables = self.tables.iter().chain([&self.schedule.order]).map(Binding::Table);
            let all = [Binding::Buffer(&self.round)].into_iter().chain(tables);
            Bindings::new(&all.chain(own.iter().copied().map(Binding::Buffer)).chain([maps]).collect::<Vec<_>>())
        };
        let sampling = bind(&[&self.schedule.samples, &sums.tallies, &sums.coefficients]);
        let visibility = sums.visibility.as_ref().map(|sums| bind(&[sums, &self.visibility_settings]));
        let passes = [(kernels.bake, &sampling), (kernels.accumulate, &sampling)];
        let left = (sums.receivers.len() as u32 - first).min(room.len() as u32);
        self.pace.run(left, time, |count| {
            passes.into_iter().chain(kernels.visibility.zip(visibility.as_ref())).try_for_each(|(shader, bindings)| {
                self.dispatcher.run(gpu, &Work { shader, groups: [kernels.world, bindings] }, first..first + count)
            })
        })
    }

    pub(crate) fn sums(&self) -> Vec<Sums> {
        self.chunks.clone()
    }

    /// Leaves nothing to visit.
    pub(crate) fn take_sums(&mut self, gpu: &Gpu) -> Result<Vec<Sums>> {
        self.set_loads(gpu, &[]).map(|()| std::mem::take(&mut self.chunks))
    }

    pub(crate) fn read_tallies(&self, gpu: &Gpu) -> Result<Vec<Tally>> {
        let mut tallies = Vec::with_capacity(self.range.len());
        for sums in self.sums() {
            tallies.extend(gpu.read::<Tally>(&sums.tallies, sums.receivers.len())?);
        }
        Ok(tallies)
    }
}
