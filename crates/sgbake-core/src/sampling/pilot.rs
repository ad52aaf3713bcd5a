//! The cells' first gather samples, kept on the host until they have become importance maps.

use std::ops::Range;

use crate::error::Result;
use crate::gpu::Gpu;
use crate::tracing::receivers::Receivers;
use crate::tracing::schedule::{GatherSample, Load, visiting_order};

pub(crate) struct Pilot {
    /// Round by round, in visiting order.
    pub(super) samples: Vec<GatherSample>,
    /// In visiting order.
    loads: Vec<Load>,
    /// Each cell's samples within a round.
    spans: Vec<Range<u32>>,
    per_round: usize,
}

impl Pilot {
    /// `loads` has one for each cell.
    pub(super) fn new(loads: &[Load]) -> Self {
        let (order, mut spans, mut end) = (visiting_order(loads), vec![0..0; loads.len()], 0);
        for &cell in &order {
            let start = end;
            end += u32::from(loads[cell as usize].gather);
            spans[cell as usize] = start..end;
        }
        let loads = order.iter().map(|&cell| loads[cell as usize]).collect();
        Self { samples: Vec::new(), loads, spans, per_round: end as usize }
    }

    /// Takes the samples of the visit that `cells` have just had, to these places.
    pub(super) fn record(&mut self, gpu: &Gpu, cells: &Receivers, places: Range<u32>) -> Result<()> {
        let loads = &self.loads[places.start as usize..places.end as usize];
        cells.schedule.read_gather_samples(gpu, places.start, loads, &mut self.samples)
    }

    /// How many samples it has after some rounds, and `done` cells of the next.
    pub(super) fn count_after(&self, rounds: u32, done: u32) -> usize {
        let in_round = self.loads[..done as usize].iter().map(|load| usize::from(load.gather));
        rounds as usize * self.per_round + in_round.sum::<usize>()
    }

    /// Those of the whole rounds.
    pub(super) fn samples_of(&self, cell: usize) -> impl Iterator<Item = &GatherSample> {
        let Range { start, end } = self.spans[cell];
        self.samples.chunks_exact(self.per_round).flat_map(move |round| &round[start as usize..end as usize])
    }
}
