//! Lays the planes out on pages, on the host. Layers share their planes and are read a band of rows at a time, so what
//! was fetched for one band is kept for its other layers.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::Result;
use crate::gpu::{Gpu, TABLE_WIDTH, Table};
use crate::packing::NONE;

/// As a channel's source: the constant 1.
pub(super) const ONE: u32 = NONE - 1;

/// Three planes, and which of a texel's floats in them are a layer's channels.
pub(super) struct Source<'a> {
    pub(super) planes: [&'a Table; 3],
    pub(super) channels: [u32; 4],
}

impl<'a> Source<'a> {
    /// The planes from `first` on, `stride` apart. The first stands in for those that there are not.
    pub(super) fn new(planes: &'a [Table], first: usize, stride: usize, channels: [u32; 4]) -> Option<Self> {
        let head = planes.get(first)?;
        Some(Self { planes: [0, 1, 2].map(|index| planes.get(first + index * stride).unwrap_or(head)), channels })
    }
}

/// Some texels of the pages, and what has been fetched for them.
#[derive(Default)]
pub(super) struct Band {
    span: Range<u32>,
    /// The runs of whole table rows that hold the texels that it shows. Texels are numbered tile by tile, so these are few.
    runs: Vec<Range<u32>>,
    /// Where each page texel is in those runs, laid end to end, or `NONE`.
    slots: Vec<u32>,
    planes: HashMap<Table, Vec<[f32; 4]>>,
}

impl Band {
    /// Appends the page texels of `span`.
    pub(super) fn read(
        &mut self,
        (gpu, page_map): (&Gpu, &Table),
        span: Range<u32>,
        source: &Source<'_>,
        texels: &mut Vec<[f32; 4]>,
    ) -> Result<()> {
        if self.span != span {
            *self = Self::locate(gpu, page_map, span)?;
        }
        let plane_of = |channel: u32| source.planes.get(channel as usize / 4).copied();
        for plane in source.channels.into_iter().filter_map(plane_of) {
            if !self.planes.contains_key(plane) {
                self.planes.insert(plane.clone(), self.fetch(gpu, plane)?);
            }
        }
        let floats = source.channels.map(|channel| plane_of(channel).map_or(&[][..], |plane| &self.planes[plane]));
        let (parts, constants) = (
            source.channels.map(|channel| channel as usize % 4),
            source.channels.map(|channel| f32::from(channel == ONE)),
        );
        texels.extend(self.slots.iter().map(|&slot| match slot {
            NONE => [0.0; 4],
            _ => std::array::from_fn(|i| floats[i].get(slot as usize).map_or(constants[i], |entry| entry[parts[i]])),
        }));
        Ok(())
    }

    fn locate(gpu: &Gpu, page_map: &Table, span: Range<u32>) -> Result<Self> {
        let first_entry = span.start / 4 / TABLE_WIDTH * TABLE_WIDTH;
        let mut words: Vec<u32> = Vec::new();
        gpu.read_table(page_map, first_entry..span.end.div_ceil(4), |bytes| append(&mut words, bytes))?;
        let shown = &words[(span.start - 4 * first_entry) as usize..][..span.len()];

        let mut is_shown = vec![false; TABLE_WIDTH as usize];
        shown.iter().filter(|&&texel| texel != NONE).for_each(|texel| is_shown[(texel / TABLE_WIDTH) as usize] = true);
        let rows: Vec<u32> = (0..TABLE_WIDTH).filter(|&row| is_shown[row as usize]).collect();
        let mut first_slots = vec![0; TABLE_WIDTH as usize];
        (0..).zip(&rows).for_each(|(index, &row)| first_slots[row as usize] = index * TABLE_WIDTH);
        let slot = |&texel: &u32| match texel {
            NONE => NONE,
            _ => first_slots[(texel / TABLE_WIDTH) as usize] + texel % TABLE_WIDTH,
        };
        let entries = |run: &[u32]| run[0] * TABLE_WIDTH..(run[0] + run.len() as u32) * TABLE_WIDTH;
        let runs = rows.chunk_by(|a, b| a + 1 == *b).map(entries).collect();
        Ok(Self { span, runs, slots: shown.iter().map(slot).collect(), planes: HashMap::new() })
    }

    fn fetch(&self, gpu: &Gpu, plane: &Table) -> Result<Vec<[f32; 4]>> {
        let mut entries = Vec::with_capacity(self.runs.iter().map(Range::len).sum());
        for run in &self.runs {
            gpu.read_table(plane, run.clone(), |bytes| append(&mut entries, bytes))?;
        }
        Ok(entries)
    }
}

fn append<T: bytemuck::Pod>(values: &mut Vec<T>, bytes: &[u8]) {
    values.extend(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned::<T>));
}
