//! The two batch scripts. Text from the user stands only in quoted words, never in a directive or a comment.

use std::path::Path;

use anyhow::{Context, Result};
use sgbake::{BakeConfig, Traversal};

use super::Args;
use crate::setup;

pub(super) const SHARD_PREFIX: &str = "shard-";
pub(super) const ARRAY_LOG: &str = "shard-%a.log";
pub(super) const MERGE_LOG: &str = "merge.log";

/// sbatch reads `#PBS` and `#BSUB` directives on any line, even within quotes, so no text of the user's may start one.
const NEWLINE: &str = "newline='\n'";

pub(super) struct Scripts {
    pub(super) array: String,
    pub(super) merge: String,
}

impl Scripts {
    /// Every setting is spelled out, so that a task that starts late does not read an edited settings file.
    pub(super) fn new(args: &Args, config: &BakeConfig, work: &Path) -> Result<Self> {
        let Args { setup, sampling, shards, .. } = args;
        let switch = |on: bool, flag: &str| on.then(|| flag.to_owned());
        let shared = [
            setup.device.device.as_ref().map(|device| format!("--device={device}")),
            switch(setup.device.traversal != Traversal::Auto, &format!("--traversal={}", setup.device.traversal)),
            switch(sampling.any_device, "--any-device"),
        ];
        let for_bake = [
            sampling.samples.map(|samples| format!("--samples={samples}")),
            sampling.target_error.map(|error| format!("--target-error={error}")),
            Some(format!("--checkpoint-every={}s", sampling.checkpoint_every.as_secs_f64())),
            switch(config.allow_outside_files, "--allow-outside-files"),
        ];
        let for_merge = [
            Some(format!("--output={}", absolute(&args.output)?)),
            switch(sampling.drop_checkpoint, "--drop-checkpoint"),
        ];
        let recorded = setup::words(&config.to_record())?;
        let bake_flags = lines(recorded.iter().chain(for_bake.iter().chain(&shared).flatten()));
        let merge_flags = lines(for_merge.iter().chain(&shared).flatten().chain(&Vec::from_iter(args.export.words())));

        let [program, scene, work] =
            [&std::env::current_exe()?, &args.scene, work].map(|path| absolute(path).map(|text| quote(&text)));
        let (program, scene, work, last) = (program?, scene?, work?, shards - 1);
        let array = format!(
            r#"#!/bin/sh
#SBATCH --job-name=sgbake-shard
#SBATCH --array=0-{last}
#SBATCH --output={ARRAY_LOG}
#SBATCH --open-mode=append
#SBATCH --requeue
{NEWLINE}
cd {work} || exit
exec {program} bake {scene} --no-config --resume \
  --shard="$SLURM_ARRAY_TASK_ID/{shards}" --output="{SHARD_PREFIX}$SLURM_ARRAY_TASK_ID"{bake_flags}
"#
        );
        let merge = format!(
            r#"#!/bin/sh
#SBATCH --job-name=sgbake-merge
#SBATCH --output={MERGE_LOG}
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --kill-on-invalid-dep=yes
{NEWLINE}
cd {work} || exit
exec {program} merge $(seq -f {SHARD_PREFIX}%g 0 {last}){merge_flags}
"#
        );
        Ok(Self { array, merge })
    }
}

fn absolute(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path)?;
    Ok(absolute.to_str().with_context(|| format!("{}: a path for a script must be UTF-8", path.display()))?.to_owned())
}

fn lines<'a>(words: impl Iterator<Item = &'a String>) -> String {
    words.map(|word| format!(" \\\n  {}", quote(word))).collect()
}

/// One word for a POSIX shell. Within single quotes, only a single quote is special to it.
fn quote(text: &str) -> String {
    let is_plain =
        !text.is_empty() && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_./=,:+".contains(letter));
    if is_plain {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''").replace('\n', r#"'"$newline"'"#))
    }
}
