//! The accumulators of a run of texels, cells or probes, in chunks that fit a storage binding, and the short
//! dispatches that feed them.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::tally::Tally;
use crate::error::{Error, Result};
use crate::gpu::shader::{Shader, WORKGROUP_SIZE};
use crate::gpu::{Binding, Bindings, Gpu, Table};

/// Twelve lobes of this many texels take 72 MiB.
const CHUNK: u32 = 1 << 19;
pub(crate) const VISIBILITY_BYTES: usize = 32;

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Slice {
    pub(crate) first: u32,
    pub(crate) end: u32,
    pub(crate) base: u32,
    pub(crate) order_base: u32,
    pub(crate) round: u32,
    pub(crate) batch: u32,
    pub(crate) seed: u32,
    pub(crate) rates: [u8; 4],
    pub(crate) is_cells: u32,
    pub(crate) runs: u32,
    pub(crate) eight: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Status {
    pub(crate) rays: u32,
    pub(crate) unfinished: u32,
    pub(crate) cut_off: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct VisibilitySettings {
    pub(crate) mask_lights: [u32; 4],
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
    slice: wgpu::Buffer,
    status: wgpu::Buffer,
    /// Halved whenever the driver cuts a visit short. It has no effect on the result.
    pub(crate) batch: u32,
}

/// The kernels of one round, and what they are told about it.
pub(crate) struct Round<'a> {
    pub(crate) world: &'a Bindings,
    pub(crate) bake: &'a Shader,
    pub(crate) visibility: Option<&'a Shader>,
    /// Its `round`, `seed`, `rates` and `is_cells` count.
    pub(crate) slice: Slice,
}

impl Receivers {
    pub(crate) fn new(
        gpu: &Gpu,
        [table, patches]: [&Table; 2],
        range: Range<u32>,
        coefficient_count: usize,
        visibility: Option<VisibilitySettings>,
    ) -> Result<Self> {
        let slice = gpu.uniform("slice", Slice::zeroed());
        let status = gpu.storage("status", size_of::<Status>());
        let settings = visibility.map(|settings| gpu.uniform("visibility settings", settings));
        let order = gpu.empty_table("visiting order", 4 * range.len());
        let shared = [
            Binding::Uniform(&slice),
            Binding::ReadWrite(&status),
            Binding::Table(table),
            Binding::HotTable(patches),
            Binding::Table(&order),
        ];
        let bind = |own: [Binding<'_>; 2]| gpu.bind(&[&shared[..], &own].concat());
        let chunk = |first: u32| {
            let receivers = first..range.end.min(first + CHUNK);
            let tallies = gpu.storage("tallies", receivers.len() * size_of::<Tally>());
            let coefficients = gpu.storage("coefficients", receivers.len() * coefficient_count * 12);
            let visibility = settings.as_ref().map(|_| gpu.storage("visibility", receivers.len() * VISIBILITY_BYTES));
            let bindings = bind([Binding::ReadWrite(&tallies), Binding::ReadWrite(&coefficients)]);
            let visibility_bindings = visibility
                .as_ref()
                .zip(settings.as_ref())
                .map(|(sums, settings)| bind([Binding::ReadWrite(sums), Binding::Uniform(settings)]));
            gpu.check().map(|()| Chunk {
                sums: Sums { receivers, tallies, coefficients, visibility },
                bindings,
                visibility_bindings,
            })
        };
        let chunks = range.clone().step_by(CHUNK as usize).map(chunk).collect::<Result<_>>()?;
        Ok(Self { range, chunks, coefficient_count, order, slice, status, batch: 64 })
    }

    /// Takes up to `most` receivers through a round, starting `done` from the first.
    /// Returns how many it took, and how many rays that needed.
    pub(crate) fn visit(&mut self, gpu: &Gpu, round: &Round<'_>, done: u32, most: u32) -> Result<(u32, u64)> {
        let chunk = &self.chunks[(done / CHUNK) as usize];
        let first = done % CHUNK;
        let end = first.saturating_add(most).min(chunk.sums.receivers.len() as u32);
        let runs = if gpu.is_software() { rayon::current_num_threads() as u32 } else { 1 };
        let workgroups = (end - first).div_ceil(WORKGROUP_SIZE).next_multiple_of(runs);
        let run = |shader: &Shader, bindings: &Bindings, batch: u32| -> Result<Status> {
            gpu.write(
                &self.slice,
                &[Slice {
                    first,
                    end,
                    base: chunk.sums.receivers.start,
                    order_base: done - first,
                    batch,
                    runs,
                    eight: 8,
                    ..round.slice
                }],
            );
            gpu.write(&self.status, &[Status::zeroed()]);
            gpu.dispatch(shader, &[round.world, bindings], [workgroups, 1])?;
            Ok(gpu.read(&self.status, 1)?[0])
        };

        let mut rays = 0;
        for visit in 0_u32.. {
            let status = run(round.bake, &chunk.bindings, self.batch)?;
            rays += u64::from(status.rays);
            match status {
                Status { unfinished: 0, .. } => break,
                // Every visit that is not cut takes a sample, so one that was has gone unnoticed.
                _ if visit > u8::MAX.into() => return Err(Error::CutOff),
                Status { cut_off: 0, .. } => {}
                _ if self.batch == 1 => return Err(Error::CutOff),
                _ => self.batch /= 2,
            }
        }
        if let Some((shader, bindings)) = round.visibility.zip(chunk.visibility_bindings.as_ref()) {
            let status = run(shader, bindings, self.batch)?;
            if status.cut_off > 0 {
                return Err(Error::CutOff);
            }
            rays += u64::from(status.rays);
        }
        Ok((end - first, rays))
    }

    pub(crate) fn sums(&self) -> Vec<Sums> {
        self.chunks.iter().map(|chunk| chunk.sums.clone()).collect()
    }

    pub(crate) fn read_tallies(&self, gpu: &Gpu) -> Result<Vec<Tally>> {
        let mut tallies = Vec::with_capacity(self.range.len());
        for sums in self.sums() {
            tallies.extend(gpu.read::<Tally>(&sums.tallies, sums.receivers.len())?);
        }
        Ok(tallies)
    }
}
