//! Dispatches the resolve kernels, and checks that they ran. `shaders/resolve/job.wesl` is the other side.

use std::ops::Range;

use encase::ShaderType;

use crate::error::{Error, Result};
use crate::gpu::{Binding, Bindings, Gpu, Shader, WORKGROUP_SIZE, ended_early};

/// Items in one dispatch. As texels, they are whole rows of a table, and divide a chunk of accumulators.
pub(super) const BLOCK: u32 = 1 << 17;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Job {
    pub(crate) first: u32,
    pub(crate) end: u32,
    pub(crate) stage: u32,
    pub(crate) rounds: u32,
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Outcome {
    pub(crate) finished: u32,
    pub(crate) out_of_range: u32,
}

pub(super) fn blocks(items: Range<u32>) -> impl Iterator<Item = Range<u32>> {
    items.clone().step_by(BLOCK as usize).map(move |first| first..items.end.min(first + BLOCK))
}

pub(crate) struct Runner {
    gpu: Gpu,
    job: wgpu::Buffer,
    outcome: wgpu::Buffer,
    bindings: Bindings,
    rounds: u32,
    workgroups: u32,
}

impl Runner {
    pub(crate) fn new(gpu: &Gpu, rounds: u32) -> Self {
        let (job, outcome) = (gpu.uniform("job", &Job::default()), gpu.storage_with("outcome", &Outcome::default()));
        let bindings = Bindings::new(&[Binding::Buffer(&job), Binding::Buffer(&outcome)]);
        Self { gpu: gpu.clone(), job, outcome, bindings, rounds, workgroups: 0 }
    }

    pub(crate) fn run(&mut self, shader: &Shader, items: Range<u32>, stage: u32, bound: &[Binding<'_>]) -> Result<()> {
        let bindings = Bindings::new(bound);
        for Range { start: first, end } in blocks(items) {
            let workgroups = (end - first).div_ceil(WORKGROUP_SIZE);
            self.gpu.write(&self.job, &Job { first, end, stage, rounds: self.rounds });
            self.gpu.dispatch(shader, &[&bindings, &self.bindings], workgroups)?;
            self.workgroups = self.workgroups.wrapping_add(workgroups);
        }
        Ok(())
    }

    /// Waits for all that was run so far.
    pub(crate) fn verify(&self) -> Result<()> {
        match self.gpu.read(&self.outcome, 1)?[0] {
            Outcome { finished, .. } if finished != self.workgroups => Err(ended_early()),
            Outcome { out_of_range: 0, .. } => Ok(()),
            Outcome { out_of_range: count, .. } => {
                Err(Error::WrongResult(format!("the samples of {count} texels are infinite or not numbers")))
            }
        }
    }
}
