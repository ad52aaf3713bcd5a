//! `sgbake devices`, and opening the one that `--device` names.

use std::io::Write;

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use sgbake::{Gpu, Job, JobBuilder, Traversal, describe_adapter};

use crate::pipeline_cache::PipelineCache;
use crate::report::note;

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct DeviceArgs {
    /// The adapter's index in `sgbake devices`, or part of its name
    #[arg(long, value_name = "DEVICE")]
    pub(crate) device: Option<String>,
    /// How rays find their triangles
    #[arg(long, value_name = "KIND", default_value = "auto", value_parser = traversal())]
    pub(crate) traversal: Traversal,
}

fn traversal() -> impl TypedValueParser<Value = Traversal> {
    let names = [
        PossibleValue::new("auto").help("Hardware on a GPU that has it and passes a quick check, else software"),
        PossibleValue::new("hardware").help("By the device's ray queries"),
        PossibleValue::new("software").help("By a compute kernel, on any device"),
    ];
    PossibleValuesParser::new(names).map(|name| match name.as_str() {
        "hardware" => Traversal::Hardware,
        "software" => Traversal::Software,
        _ => Traversal::Auto,
    })
}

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

impl DeviceArgs {
    /// Opens the device while the job loads. An error of the job's comes first.
    pub(crate) fn start(&self, job: JobBuilder) -> Result<(Job, PipelineCache)> {
        std::thread::scope(|scope| {
            let opened = scope.spawn(|| self.open());
            let plan = job.load()?;
            let (gpu, cache) = opened.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            Ok((plan.start(&gpu)?, cache))
        })
    }

    pub(crate) fn open(&self) -> Result<(Gpu, PipelineCache)> {
        let gpu = self.open_quietly()?;
        if gpu.is_software() {
            let name = gpu.adapter().get_info().name;
            note(format_args!("note: {name} is a software adapter: it runs on the CPU, far more slowly than a GPU"));
        }
        let cache = PipelineCache::load(&gpu);
        // Runs the check of `auto` here, beside the loading.
        gpu.traversal();
        Ok((gpu, cache))
    }

    pub(crate) fn open_quietly(&self) -> Result<Gpu, sgbake_core::Error> {
        Gpu::new(self.device.as_deref())?.with_traversal(self.traversal)
    }
}
