//! `sgbake bake`.

pub(crate) mod identity;
pub(crate) mod job;
mod output;
mod sampling;
mod summary;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use sgbake_core::{Baker, Shard};
use sgbake_export::{BakeInputs, Checkpoint, CheckpointHeader, check_output_folder};

use self::job::{Job, Prepared};
pub(crate) use self::output::{Output, write_output};
pub(crate) use self::sampling::SamplingArgs;
pub(crate) use self::summary::{Stopwatch, triangle_count};
use crate::export::AfterBake;
use crate::report::{self, note, warn};
use crate::setup::SetupArgs;
use crate::{devices, interrupt, values};

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = "Examples:
  sgbake bake room.glb -o out --env sky.hdr
  sgbake bake level.glb -o out --sun 3,-1,-2,-1 --sky 0.3,0.4,0.6 --texel-size 0.05 --size 2048
  sgbake bake room.glb -o out --env sky.hdr --resume --samples 1024
  sgbake bake room.glb -o out --env sky.hdr --target three")]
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
    let mut stopwatch = Stopwatch::start();
    let Args { scene: path, output: folder, setup, sampling, .. } = args;
    check_output_folder(folder)?;
    if args.shard.is_none() {
        args.export.check(setup.size, folder)?;
    } else if args.export.is_wanted() {
        note("note: a shard is not exported; run `sgbake export` after the merge");
    }
    let earlier = check_checkpoint_place(folder, args.shard)?;
    let checkpoint = if args.resume { Checkpoint::open(folder)? } else { None };

    let (gpu, prepared) = devices::open_during(setup.device.as_deref(), || {
        let scene = setup.load_scene(path)?;
        let settings = setup.settings(&scene)?;
        setup.require_light(path, &scene)?;
        Prepared::new(path, setup, scene, settings)
    })?;
    let job = Job::new(folder, &gpu, prepared, args.shard);
    match (&checkpoint, earlier) {
        (Some(checkpoint), _) => {
            check_resumable(folder, checkpoint.header(), &job.header, sampling, args.time.is_some())?
        }
        (None, _) if args.resume => note(format_args!("note: {} has no checkpoint; starting anew", folder.display())),
        (None, Some(earlier)) if !earlier.finished && identity::differences(&earlier, &job.header).is_empty() => {
            warn(format_args!("starting anew, though --resume would continue from {} samples", earlier.samples));
        }
        (None, _) => {}
    }
    stopwatch.lap("load");

    let mut baker = job.baker()?;
    if let Some(checkpoint) = &checkpoint {
        restore(&mut baker, checkpoint).with_context(|| Checkpoint::path_in(folder).display().to_string())?;
    }
    stopwatch.lap("prepare");
    let resumed = checkpoint.as_ref().map(Checkpoint::header);
    sampling.sample(&mut baker, &job, resumed, args.time, &mut stopwatch)?;
    match args.shard {
        Some(_) => job.finish_shard(&baker, &mut stopwatch),
        None => {
            job.finish(baker, !sampling.drop_checkpoint, &mut stopwatch)?;
            drop(job);
            args.export.run(folder)
        }
    }
}

/// Checks that our checkpoints may go into `folder`, and returns the header of the one that is there.
pub(crate) fn check_checkpoint_place(folder: &Path, shard: Option<Shard>) -> Result<Option<CheckpointHeader>> {
    if shard.is_some() {
        BakeInputs::check_replaceable(folder)?;
    }
    let Some(earlier) = Checkpoint::check_replaceable(folder)? else { return Ok(None) };
    let held = match (Shard { index: earlier.shard, count: earlier.shard_count }) {
        same if same == shard.unwrap_or(Shard::WHOLE) => return Ok(Some(earlier)),
        Shard::WHOLE => "a whole bake".to_owned(),
        Shard { index, count } => format!("shard {index}/{count}"),
    };
    bail!(
        "{} holds the checkpoint of {held}: each shard and each whole bake needs a folder of its own",
        folder.display()
    )
}

pub(crate) fn check_resumable(
    folder: &Path,
    saved: &CheckpointHeader,
    wanted: &CheckpointHeader,
    sampling: &SamplingArgs,
    timed: bool,
) -> Result<()> {
    identity::require_same(saved, wanted, sampling.any_device)
        .and_then(|()| sampling.require_room(saved, timed))
        .with_context(|| format!("cannot resume {}", Checkpoint::path_in(folder).display()))
}

fn restore(baker: &mut Baker, checkpoint: &Checkpoint) -> Result<()> {
    baker.restore(&mut checkpoint.state()?)?;
    note(format_args!("note: resuming from {} samples", checkpoint.header().samples));
    Ok(())
}
