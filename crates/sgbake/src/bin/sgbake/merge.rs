//! `sgbake merge`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use sgbake::Job;

use crate::devices::DeviceArgs;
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
}

pub(crate) fn run(args: &Args) -> Result<()> {
    report::set_json(args.json);
    interrupt::exit_with(|| anyhow!("interrupted; nothing was changed"));
    let job = Job::merge(&args.shards).any_device(args.any_device).drop_checkpoint(args.drop_checkpoint);
    let (job, _kernels) = args.device.start(console::attach(job, &args.output))?;
    let baked = job.finish()?;
    summary::report(&baked.summary, &args.output);
    Ok(())
}
