//! `cargo xtask test-farm`: four shards on a real Slurm, one of them killed, against one bake.

mod cluster;

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use self::cluster::{Cluster, wait_until};
use crate::{
    commands::{self, command},
    demo_scene, setup,
};

const FLAGS: [&str; 7] = [demo_scene::PATH, "--no-config", "--size", "256", "--sky", demo_scene::SKY, "--target=three"];
/// Its name means something to the shell and to Slurm's patterns, and must come through both.
const FARMED: &str = "it's 100%j $HOME";
const VICTIM: u32 = 1;

/// Tests the executable at `given`, or else builds one.
pub(crate) fn run(given: Option<&str>) -> Result<()> {
    let sgbake = match given {
        Some(path) => fs::canonicalize(path).with_context(|| path.to_owned())?,
        None => commands::Build::run(&["build", "--release", "--package", "sgbake"])?.sgbake()?,
    };
    setup::for_baking(&sgbake)?;
    let folder = tempfile::Builder::new().prefix("sgbake-farm-").tempdir()?;
    match compare(&sgbake, folder.path()) {
        Ok(()) => eprintln!("Four shards, one of them killed and requeued, gave the bytes of one bake."),
        Err(error) => return Err(error.context(format!("the logs are in {}", folder.keep().display()))),
    }
    Ok(())
}

fn compare(sgbake: &Path, folder: &Path) -> Result<()> {
    let cluster = Cluster::start(folder)?;
    let (single, farmed) = (folder.join("single"), folder.join(FARMED));
    // Going by time makes a shard last long enough to be killed, however fast the adapter is.
    commands::run(command(sgbake, &["bake", "--time", "15s", "-o"]).arg(&single).args(FLAGS))?;
    let manifest: Value = serde_json::from_slice(&fs::read(single.join("manifest.json"))?)?;

    let mut farm = cluster.command(sgbake, &["farm", "--shards", "4", "--checkpoint-every", "0.5s", "--json"]);
    farm.args(FLAGS).arg("--samples").arg(manifest["settings"]["samples"].to_string()).arg("-o").arg(&farmed);
    eprintln!("$ {}", commands::describe(&farm));
    let submitted = commands::output(farm.stderr(std::process::Stdio::inherit())).context("`sgbake farm` failed")?;
    let submitted: Value = serde_json::from_str(submitted.lines().last().unwrap_or_default())?;

    let work = farmed.join("farm");
    let checkpoint = work.join(format!("shard-{VICTIM}/checkpoint.sgbake"));
    wait_until("a checkpoint of the shard to be killed", || checkpoint.exists() || cluster.is_idle())?;
    ensure!(checkpoint.exists(), "the jobs ended before shard {VICTIM} saved a checkpoint");
    commands::run(&mut cluster.command("scontrol", &["requeue", &format!("{}_{VICTIM}", submitted["array_job"])]))?;
    wait_until("the jobs to end", || cluster.is_idle())?;

    let log = fs::read_to_string(work.join(format!("shard-{VICTIM}.log"))).context("the killed shard has no log")?;
    eprintln!("The log of shard {VICTIM}:\n{log}");
    ensure!(log.contains("interrupted") && log.contains("resuming from"), "shard {VICTIM} was not killed and resumed");
    compare_files(&single, &farmed)?;
    compare_files(&single.join("three"), &farmed.join("three"))
}

/// Passes over the folders within, such as the cache.
fn compare_files(single: &Path, farmed: &Path) -> Result<()> {
    for entry in fs::read_dir(single)? {
        let name = entry?.file_name();
        if single.join(&name).is_dir() {
            continue;
        }
        let merged = fs::read(farmed.join(&name)).with_context(|| format!("the merge wrote no {}", name.display()))?;
        ensure!(merged == fs::read(single.join(&name))?, "{} differs from the single bake's", name.display());
    }
    Ok(())
}
