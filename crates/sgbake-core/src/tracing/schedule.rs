//! The order in which a round visits its receivers, and the room for their samples. `shaders/trace/round.wesl` reads it.

use std::io::Write;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
use rayon::prelude::*;

use crate::error::Result;
use crate::gpu::{Gpu, MAX_BINDING_BYTES, Table, WORKGROUP_SIZE};

/// Receivers are only reordered among this many, which keeps their rays close together. It divides a chunk.
const SORTING_WINDOW: usize = 8192;
const ROW_BYTES: u32 = 24 * WORKGROUP_SIZE;
/// A GPU needs some hundred thousand receivers to be busy, and a CPU far fewer.
const MOST_ROWS: u32 = MAX_BINDING_BYTES as u32 / ROW_BYTES;
const MOST_SOFTWARE_ROWS: u32 = (12 << 20) / ROW_BYTES;

/// A receiver's samples in a round.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Load {
    pub(crate) gather: u8,
    pub(crate) light: u8,
}

impl Load {
    pub(crate) fn of([sun, environment, local, gather]: [u8; 4]) -> Self {
        Self { gather, light: sun + environment + local }
    }
}

/// As `shaders/trace/round.wesl` stores it.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct GatherSample {
    /// Its direction in the basis's frame, times its density.
    pub(crate) aim: Vec3,
    pub(crate) radiance: Vec3,
}

impl GatherSample {
    pub(crate) fn direction(&self) -> Vec3 {
        self.aim.normalize_or(Vec3::Z)
    }
}

/// The receiver at each place. The lanes of a workgroup all wait for the one with the most samples, so equal loads go
/// together.
pub(crate) fn visiting_order(loads: &[Load]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..loads.len() as u32).collect();
    order.par_chunks_mut(SORTING_WINDOW).for_each(|window| window.sort_by_key(|&index| loads[index as usize]));
    order
}

pub(crate) struct Schedule {
    pub(super) order: Table,
    pub(super) samples: wgpu::Buffer,
    /// Each group's first row of samples, and the end of the last.
    rows: Vec<u32>,
}

impl Schedule {
    pub(super) fn new(gpu: &Gpu, loads: &[Load]) -> Result<Self> {
        let (mut order, mut rows) = (visiting_order(loads), vec![0]);
        for group in order.chunks(WORKGROUP_SIZE as usize) {
            let counts = group.iter().map(|&index| loads[index as usize]);
            let most = counts.map(|load| u32::from(load.gather) + u32::from(load.light)).max();
            rows.push(rows[rows.len() - 1] + most.unwrap_or(0));
        }
        order.extend(&rows);
        let room = rows[rows.len() - 1].min(if gpu.is_software() { MOST_SOFTWARE_ROWS } else { MOST_ROWS });
        let samples = gpu.storage("samples", (room * ROW_BYTES) as usize);
        Ok(Self { order: gpu.table("visiting order", &order)?, samples, rows })
    }

    /// The row of a place's first sample, and the places from it on whose samples there is room for.
    pub(super) fn room_from(&self, place: u32) -> (u32, Range<u32>) {
        let (first_row, room) = (self.rows[(place / WORKGROUP_SIZE) as usize], self.samples.size() as u32 / ROW_BYTES);
        let groups = self.rows.partition_point(|&row| row <= first_row + room) as u32 - 1;
        (first_row, place..groups * WORKGROUP_SIZE)
    }

    /// Appends those of the last visit, which began at the place `first` and had these loads.
    pub(crate) fn read_gather_samples(
        &self,
        gpu: &Gpu,
        first: u32,
        loads: &[Load],
        samples: &mut Vec<GatherSample>,
    ) -> Result<()> {
        let row_of = |group: u32| (self.rows[group as usize] - self.rows[(first / WORKGROUP_SIZE) as usize]) as usize;
        let row_count = row_of((first + loads.len() as u32).div_ceil(WORKGROUP_SIZE));
        let mut rows = vec![[[0.0_f32; WORKGROUP_SIZE as usize]; 6]; row_count];
        let mut unread: &mut [u8] = bytemuck::cast_slice_mut(rows.as_flattened_mut().as_flattened_mut());
        gpu.read_pieces(&self.samples, 0..unread.len(), |piece| Ok(unread.write_all(piece)?))?;
        for (place, load) in (first..).zip(loads) {
            let own = &rows[row_of(place / WORKGROUP_SIZE) + usize::from(load.light)..][..load.gather.into()];
            let lane = (place % WORKGROUP_SIZE) as usize;
            samples
                .extend(own.iter().map(|row| bytemuck::cast::<_, GatherSample>(row.each_ref().map(|part| part[lane]))));
        }
        Ok(())
    }
}
