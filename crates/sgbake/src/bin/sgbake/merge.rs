//! `sgbake merge`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use sgbake::{BakeConfig, Job};

use crate::devices::DeviceArgs;
use crate::export::AfterBake;
use crate::{console, interrupt, report, summary};

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = "Example:
  sgbake bake level.glb -o part-0 --shard 0/2
  sgbake bake level.glb -o part-1 --shard 1/2
  sgbake merge part-* -o out")]
pub(crate) struct Args {
    /// The folder of every shard, in any order
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
    /// The folder to write; an earlier bake there is replaced
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    device: DeviceArgs,
    /// Accept shards from different kinds of device; the result is as good, but its bytes cannot be reproduced
    #[arg(long)]
    any_device: bool,
    /// Keep no checkpoint of the merged bake
    #[arg(long)]
    drop_checkpoint: bool,
    /// Print the summary on stdout, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    export: AfterBake,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    report::set_json(args.json);
    interrupt::exit_with(|| anyhow!("interrupted; nothing was changed"));
    // The shards have the page size, so the export itself checks that.
    args.export.check(BakeConfig::default().size, &args.output)?;
    let job = Job::merge(&args.shards).any_device(args.any_device).drop_checkpoint(args.drop_checkpoint);
    let (job, _kernels) = args.device.start(console::attach(job, &args.output))?;
    let summary = job.finish()?.summary;
    summary::report(&summary, &args.output);
    args.export.run(&args.output)
}
