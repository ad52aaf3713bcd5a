//! Dispatches a tracing kernel until all its items are done. `shaders/trace/dispatch.wesl` is the other side.

use std::ops::Range;

use encase::ShaderType;

use crate::error::{Error, Result};
use crate::gpu::{Binding, Bindings, Gpu, Shader, WORKGROUP_SIZE, ended_early};

/// In one call.
pub(crate) const MOST_ITEMS: u32 = 1 << 19;
/// Items that can be suspended at once.
const MOST_SUSPENDED: u32 = 1 << 14;
/// The size of WGSL's `Suspended`, and the offset of the first.
pub(crate) const SUSPENDED_BYTES: usize = 272;
pub(crate) const SUSPENDED_OFFSET: usize = 32 + 4 * MOST_ITEMS as usize;
/// Rays that an invocation may trace in one dispatch. Only foliage and the like needs as many in a round.
const GREATEST_RAY_BUDGET: u32 = 2048;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Dispatch {
    pub(crate) first: u32,
    pub(crate) end: u32,
    pub(crate) base: u32,
    pub(crate) ticket: u32,
    pub(crate) ray_budget: u32,
    pub(crate) may_suspend: u32,
    pub(crate) runs: u32,
    pub(crate) eight: u32,
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Counts {
    pub(crate) rays: u32,
    pub(crate) finished: u32,
    pub(crate) unfinished: u32,
    pub(crate) cut_off: u32,
    pub(crate) out_of_range: u32,
}

/// A kernel, and its first two bind groups.
pub(crate) struct Work<'a> {
    pub(crate) shader: &'a Shader,
    pub(crate) groups: [&'a Bindings; 2],
}

pub(crate) struct Dispatcher {
    uniform: wgpu::Buffer,
    status: wgpu::Buffer,
    bindings: Bindings,
    ticket: u32,
    /// Falls when the driver cuts an invocation short, and slowly recovers. Neither has any effect on the result.
    pub(crate) ray_budget: u32,
    pub(crate) greatest_ray_budget: u32,
    /// Traced so far.
    pub(crate) rays: u64,
}

impl Dispatcher {
    /// For calls with up to `item_count` items.
    pub(crate) fn new(gpu: &Gpu, item_count: u32) -> Self {
        let uniform = gpu.uniform("dispatch", &Dispatch::default());
        let suspended_bytes = item_count.clamp(1, MOST_SUSPENDED) as usize * SUSPENDED_BYTES;
        let status = gpu.storage("status", SUSPENDED_OFFSET + suspended_bytes);
        let bindings = Bindings::new(&[Binding::Buffer(&uniform), Binding::Buffer(&status)]);
        let (ray_budget, greatest_ray_budget) = (GREATEST_RAY_BUDGET, GREATEST_RAY_BUDGET);
        Self { uniform, status, bindings, ticket: 0, ray_budget, greatest_ray_budget, rays: 0 }
    }

    pub(crate) fn run(&mut self, gpu: &Gpu, work: &Work<'_>, items: Range<u32>) -> Result<()> {
        self.ticket = self.ticket.wrapping_add(2).max(2);
        self.ray_budget = (self.ray_budget + self.ray_budget / 8 + 1).min(self.greatest_ray_budget);
        // Most scenes need no second dispatch, so all go at once even if there is no room to suspend them.
        if items.len() > MOST_SUSPENDED as usize && self.dispatch(gpu, work, &items, items.start)? {
            return Ok(());
        }
        for first in items.clone().step_by(MOST_SUSPENDED as usize) {
            while !self.dispatch(gpu, work, &(first..items.end.min(first + MOST_SUSPENDED)), items.start)? {}
        }
        Ok(())
    }

    /// Returns whether all have finished.
    fn dispatch(&mut self, gpu: &Gpu, work: &Work<'_>, items: &Range<u32>, base: u32) -> Result<bool> {
        let (count, Self { ticket, ray_budget, .. }) = (items.len() as u32, &*self);
        let runs = if gpu.is_software() { rayon::current_num_threads() as u32 } else { 1 };
        let dispatch = Dispatch {
            first: items.start,
            end: items.end,
            base,
            ticket: *ticket,
            ray_budget: *ray_budget,
            may_suspend: (count <= MOST_SUSPENDED).into(),
            runs,
            eight: 8,
        };
        gpu.write(&self.uniform, &dispatch);
        gpu.write(&self.status, &Counts::default());
        let workgroups = count.div_ceil(WORKGROUP_SIZE).next_multiple_of(runs);
        gpu.dispatch(work.shader, &[work.groups[0], work.groups[1], &self.bindings], workgroups)?;

        let Counts { rays, finished, unfinished, cut_off, out_of_range } = gpu.read(&self.status, 1)?[0];
        if [finished, unfinished, cut_off, out_of_range].map(u64::from).iter().sum::<u64>() != u64::from(count) {
            return Err(ended_early());
        }
        if out_of_range > 0 {
            return Err(Error::WrongResult(format!(
                "{out_of_range} paths carried light that is infinite or not a number"
            )));
        }
        match (cut_off, self.ray_budget) {
            (0, _) => {}
            (_, 1) => return Err(Error::CutOff),
            (_, budget) => self.ray_budget = budget.div_ceil(3),
        }
        self.rays += u64::from(rays);
        Ok(finished == count)
    }
}
