//! `sgbake farm`: checks a bake, and hands it to Slurm as a job array and a merge that waits for it.

mod scripts;

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::json;
use sgbake::BakeConfig;
use sgbake_export::{Checkpoint, check_output_folder};

use self::scripts::Scripts;
use crate::console;
use crate::export::AfterBake;
use crate::report::{self, event, note};
use crate::sampling::SamplingArgs;
use crate::setup::SetupArgs;
use crate::values::MOST_SHARDS;

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = "Example:
  sgbake farm level.glb -o out --shards 16 --samples 4096 --sbatch=--partition=gpu --sbatch=--gpus=1")]
pub(crate) struct Args {
    /// A .glb, .gltf or .obj file, on a file system that the nodes share
    scene: PathBuf,
    /// The folder to write; an earlier bake there is replaced
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// How many tasks share the texels
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_SHARDS)), help_heading = "Slurm")]
    shards: u32,
    /// An option for sbatch, such as --sbatch=--gpus=1, for the array and, unless it is --array, the merge; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, value_parser = sbatch_option, help_heading = "Slurm")]
    sbatch: Vec<String>,
    /// The folder for the shards and the logs; shards that are there already are resumed [default: DIR/farm]
    #[arg(long, value_name = "FOLDER", help_heading = "Slurm")]
    work: Option<PathBuf>,
    /// Print the two scripts, and submit nothing
    #[arg(long, help_heading = "Slurm")]
    dry_run: bool,
    /// Print the jobs' ids, or the scripts, on stdout as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    setup: SetupArgs,
    #[command(flatten)]
    sampling: SamplingArgs,
    #[command(flatten)]
    export: AfterBake,
}

/// sbatch would take any other word for the script to run.
fn sbatch_option(text: &str) -> Result<String, String> {
    if text.starts_with('-') {
        Ok(text.into())
    } else {
        Err("expected one word that starts with a dash, such as --gpus=1".into())
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    report::set_json(args.json);
    let work = std::path::absolute(args.work.clone().unwrap_or_else(|| args.output.join("farm")))?;
    let config = check(args, &work)?;
    let scripts = Scripts::new(args, &config, &work)?;
    match (args.dry_run, args.json) {
        (true, true) => event("scripts", json!({ "array": scripts.array, "merge": scripts.merge })),
        (true, false) => write!(std::io::stdout(), "{}\n{}", scripts.array, scripts.merge)?,
        (false, _) => submit_both(args, &scripts, &work)?,
    }
    Ok(())
}

/// Refuses now, with no device, what every task would refuse after its wait in the queue. Returns the config for all
/// tasks, which has the layout of the shards that exist already.
fn check(args: &Args, work: &Path) -> Result<BakeConfig> {
    check_output_folder(&args.output)?;
    check_output_folder(work)?;
    let folders: Vec<_> =
        (0..args.shards).map(|index| work.join(format!("{}{index}", scripts::SHARD_PREFIX))).collect();
    // `check_shards` reports a checkpoint that cannot be read.
    let earlier = folders.iter().find_map(|folder| Checkpoint::open(folder).ok()?);
    let config = args.export.complete(args.setup.config());
    args.export.check(config.size, &args.output)?;
    let job = args.sampling.job(&args.scene, config).output(&args.output);
    let plan = job.on_event(console::print_warnings()).load_for(earlier.as_ref().map(Checkpoint::header))?;
    plan.check_shards(&folders)
        .map_err(|error| anyhow!("{error}. To start anew, delete {} or give another --work", work.display()))?;
    Ok(plan.config().clone())
}

fn submit_both(args: &Args, scripts: &Scripts, work: &Path) -> Result<()> {
    ensure!(
        !work.to_string_lossy().contains('\\'),
        "{}: Slurm cannot name the shards' logs in a path with a backslash; give another --work",
        work.display()
    );
    let made: Vec<_> = work.ancestors().take_while(|folder| !folder.exists()).collect();
    std::fs::create_dir_all(work).with_context(|| work.display().to_string())?;
    let submit =
        |script, log, options: Vec<String>| sbatch([log_option(work, log)].into_iter().chain(options), script, work);
    let array = submit(&scripts.array, scripts::ARRAY_LOG, args.sbatch.clone())
        .inspect_err(|_| made.iter().for_each(|folder| drop(std::fs::remove_dir(folder))))?;
    let for_merge = args.sbatch.iter().filter(|option| !makes_array(option)).cloned();
    let for_merge = for_merge.chain([format!("--dependency=afterok:{array}")]).collect();
    let merge = submit(&scripts.merge, scripts::MERGE_LOG, for_merge).map_err(|error| {
        anyhow!("{error:#}. The shards were submitted as job {array}: stop them with `scancel {array}`, or merge them yourself")
    })?;
    note(format_args!("shards   job {array}, {} tasks", args.shards));
    note(format_args!("merge    job {merge}, which writes {}", args.output.display()));
    note(format_args!("logs     {}", work.display()));
    event("submitted", json!({ "array_job": array, "merge_job": merge, "work": work.to_string_lossy() }));
    Ok(())
}

/// sbatch takes any unambiguous start of a long option.
fn makes_array(option: &str) -> bool {
    let name = option.split('=').next().unwrap_or_default();
    option.starts_with("-a") || (name.starts_with("--ar") && "--array".starts_with(name))
}

/// Slurm expands `%j` and the like in a log's whole path, even in the part that comes from `--chdir`.
fn log_option(work: &Path, pattern: &str) -> String {
    format!("--output={}/{pattern}", work.to_string_lossy().replace('%', "%%"))
}

/// Returns the job's id. The job starts in `work`.
fn sbatch(options: impl Iterator<Item = String>, script: &str, work: &Path) -> Result<u64> {
    let mut command = Command::new("sbatch");
    // From the environment, it would make an array of the merge.
    command.env_remove("SBATCH_ARRAY_INX");
    command.arg("--parsable").arg("--chdir").arg(work).args(options);
    let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = spawned.map_err(|error| match error.kind() {
        ErrorKind::NotFound => {
            anyhow!("sbatch was not found: run this on a Slurm cluster, or see the scripts with --dry-run")
        }
        _ => anyhow!("sbatch could not be started: {error}"),
    })?;
    // If sbatch stops reading, its status says why.
    let _ = child.stdin.take().map(|mut input| input.write_all(script.as_bytes()));
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "sbatch refused the job ({})", output.status);
    // "ID" or "ID;CLUSTER", perhaps after a site's own notices.
    let text = String::from_utf8_lossy(&output.stdout);
    let id = text.lines().rev().find_map(|line| line.split(';').next()?.trim().parse().ok());
    id.with_context(|| format!("sbatch printed no job id, but {text:?}"))
}
