//! `sgbake devices`, and opening the one that `--device` names.

use std::io::Write;

use anyhow::Result;
use sgbake::{Gpu, Job, JobBuilder, describe_adapter};

use crate::report::note;

pub(crate) fn run() -> Result<()> {
    let adapters = sgbake_core::adapters();
    if adapters.is_empty() {
        return Err(sgbake_core::Error::NoAdapter.into());
    }
    for (index, adapter) in adapters.iter().enumerate() {
        writeln!(std::io::stdout(), "{index}: {}", describe_adapter(adapter))?;
    }
    Ok(())
}

/// Opens the device while the job loads. An error of the job's comes first.
pub(crate) fn start(job: JobBuilder, wanted: Option<&str>) -> Result<Job> {
    std::thread::scope(|scope| {
        let gpu = scope.spawn(|| open(wanted));
        let plan = job.load()?;
        Ok(plan.start(&gpu.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)?)
    })
}

pub(crate) fn open(wanted: Option<&str>) -> Result<Gpu> {
    let gpu = Gpu::new(wanted)?;
    if gpu.is_software() {
        let name = gpu.adapter().get_info().name;
        note(format_args!("note: {name} is a software adapter: it runs on the CPU, far more slowly than a GPU"));
    }
    Ok(gpu)
}
