//! `sgbake bake`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use sgbake::Shard;

use crate::export::AfterBake;
use crate::report::{self, note};
use crate::sampling::SamplingArgs;
use crate::setup::SetupArgs;
use crate::{console, interrupt, summary, values};

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = "Examples:
  sgbake bake room.glb -o out --env sky.hdr
  sgbake bake level.glb -o out --sun 3,-1,-2,-1 --sky 0.3,0.4,0.6 --texel-size 0.05 --size 2048
  sgbake bake room.glb -o out --env sky.hdr --resume --samples 1024
  sgbake bake room.glb -o out --env sky.hdr --target three --format compact")]
pub(crate) struct Args {
    /// A .glb, .gltf or .obj file
    scene: PathBuf,
    /// The folder to write; an earlier bake there is replaced
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Print progress and the summary on stdout, as one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    setup: SetupArgs,
    /// Stop sampling after about this long: seconds, or with s, m or h
    #[arg(long, value_name = "TIME", value_parser = values::duration, conflicts_with = "shard", help_heading = "Quality")]
    time: Option<std::time::Duration>,
    #[command(flatten)]
    sampling: SamplingArgs,
    /// Continue from the folder's checkpoint, if it has one; a finished bake can get more samples
    #[arg(long, help_heading = "Checkpoints")]
    resume: bool,
    /// Sample only share I of N, counted from 0, for `sgbake merge`
    #[arg(long, value_name = "I/N", value_parser = values::shard, help_heading = "Checkpoints")]
    shard: Option<Shard>,
    #[command(flatten)]
    export: AfterBake,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    report::set_json(args.json);
    interrupt::exit_with(|| anyhow!("interrupted before sampling began; nothing was changed"));
    let (folder, mut config) = (&args.output, args.export.complete(args.setup.config()));
    config.time = args.time;
    if args.shard.is_none() {
        args.export.check(config.size, folder)?;
    } else if args.export.is_wanted() {
        note("note: a shard is not exported; give --target to `sgbake merge` too");
    }
    let job = args.sampling.job(&args.scene, config).resume(args.resume).shard(args.shard);
    let (job, _kernels) = args.setup.device.start(console::attach(job, folder))?;
    let summary = if args.shard.is_some() { job.finish_shard()? } else { job.finish()?.summary };
    summary::report(&summary, folder);
    if args.shard.is_some() { Ok(()) } else { args.export.run(folder) }
}
