//! `sgbake merge`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use sgbake_export::{BakeInputs, Checkpoint, CheckpointHeader, check_output_folder};
use sgbake_scene::Scene;

use crate::bake::job::{Job, Prepared};
use crate::bake::{Stopwatch, check_checkpoint_place, identity};
use crate::report::{self, warn};
use crate::setup::SetupArgs;
use crate::{devices, interrupt};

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
    /// The adapter's index in `sgbake devices`, or part of its name
    #[arg(long, value_name = "DEVICE")]
    device: Option<String>,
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

struct Part<'a> {
    folder: &'a Path,
    checkpoint: Checkpoint,
}

impl<'a> Part<'a> {
    fn open(folder: &'a Path) -> Result<Self> {
        ensure!(folder.is_dir(), "{}: there is no such folder", folder.display());
        let none = || format!("{} holds no shard: it has no checkpoint", folder.display());
        Ok(Self { folder, checkpoint: Checkpoint::open(folder)?.with_context(none)? })
    }

    fn header(&self) -> &CheckpointHeader {
        self.checkpoint.header()
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    report::set_json(args.json);
    interrupt::exit_with(|| anyhow!("interrupted; nothing was changed"));
    let mut stopwatch = Stopwatch::start();
    check_output_folder(&args.output)?;
    check_checkpoint_place(&args.output, None)?;
    let mut parts = args.shards.iter().map(|folder| Part::open(folder)).collect::<Result<Vec<_>>>()?;
    parts.sort_by_key(|part| part.header().shard);
    check_set(&parts, args.any_device)?;

    let (first, in_first) = (parts[0].header(), || parts[0].folder.display().to_string());
    let setup = SetupArgs::from_record(&first.settings).with_context(in_first)?;
    let inputs = BakeInputs::read(parts[0].folder);
    ensure!(inputs.is_ok() || first.shard_count > 1, "{} holds a whole bake, not a shard", in_first());
    let BakeInputs { scene_path, source, environment, .. } = inputs?;
    let (gpu, prepared) = devices::open_during(args.device.as_deref(), || {
        let scene = Scene::from_source(source, &setup.load_options()?).with_context(in_first)?;
        let settings = setup.settings_with(&scene, environment)?;
        Prepared::new(&scene_path, &setup, scene, settings)
    })?;
    let mut job = Job::new(&args.output, &gpu, prepared, None);
    identity::require_same(first, &job.header, true)
        .with_context(|| format!("the shard in {} does not fit the inputs kept with it", in_first()))?;
    if job.header.device != first.device {
        warn(format_args!(
            "the shards were sampled on {}, so the bytes may differ from one bake's there",
            first.device
        ));
        job.header.device.clone_from(&first.device);
    }
    stopwatch.lap("load");

    let mut baker = job.baker()?;
    stopwatch.lap("prepare");
    baker.merge(parts.iter().map(|part| part.checkpoint.state())).context("the shards cannot be merged")?;
    stopwatch.lap("merge");
    job.finish(baker, !args.drop_checkpoint, &mut stopwatch)
}

/// `parts` are in the order of their indices, and there is at least one.
fn check_set(parts: &[Part], any_device: bool) -> Result<()> {
    let (first, count) = (&parts[0], parts[0].header().shard_count);
    for part in parts {
        let CheckpointHeader { shard, shard_count, samples, finished, .. } = *part.header();
        let name = format!("shard {shard}/{shard_count} in {}", part.folder.display());
        ensure!(finished, "{name} is not finished: it stopped at {samples} samples. Bake it again with --resume");
        check_pair(part.header(), first.header(), any_device)
            .with_context(|| format!("{name} does not match the one in {}", first.folder.display()))?;
    }
    if let Some([a, b]) = parts.array_windows().find(|[a, b]| a.header().shard == b.header().shard) {
        bail!(
            "shard {}/{count} is given twice: in {} and in {}",
            a.header().shard,
            a.folder.display(),
            b.folder.display()
        );
    }
    let is_missing = |index: &u32| parts.binary_search_by_key(index, |part| part.header().shard).is_err();
    let shown: Vec<_> = (0..count).filter(is_missing).take(10).map(|index| format!("{index}/{count}")).collect();
    match count as usize - parts.len() {
        0 => Ok(()),
        1 => bail!("shard {} is missing", shown[0]),
        missing => bail!(
            "{missing} shards are missing: {}{}",
            shown.join(", "),
            if missing > shown.len() { ", …" } else { "" }
        ),
    }
}

fn check_pair(part: &CheckpointHeader, first: &CheckpointHeader, any_device: bool) -> Result<()> {
    ensure!(part.shard_count == first.shard_count, "it is one of {}, not of {}", part.shard_count, first.shard_count);
    let flags = identity::changed_flags(part, first, |_| true);
    ensure!(flags.is_empty(), "{}", flags.join("; "));
    identity::require_same(part, first, any_device)?;
    ensure!(
        part.samples == first.samples,
        "it has {} samples, not {}; --resume can add to the one with fewer",
        part.samples,
        first.samples
    );
    Ok(())
}
