//! The folders of a bake's shards, checked to be one whole set.

use std::path::PathBuf;

use sgbake_core::Baker;
use sgbake_export::{BakeInputs, Checkpoint, CheckpointHeader};

use crate::error::{Error, Result, ensure};
use crate::identity;

/// In the order of their indices. There is at least one.
pub(crate) struct Shards(Vec<Part>);

struct Part {
    folder: PathBuf,
    checkpoint: Checkpoint,
}

impl Part {
    fn open(folder: PathBuf) -> Result<Self> {
        ensure!(folder.is_dir(), Error::Shards, "{}: there is no such folder", folder.display());
        let none = || Error::Shards(format!("{} holds no shard: it has no checkpoint", folder.display()));
        Ok(Self { checkpoint: Checkpoint::open(&folder)?.ok_or_else(none)?, folder })
    }

    fn header(&self) -> &CheckpointHeader {
        self.checkpoint.header()
    }
}

impl Shards {
    pub(crate) fn open(folders: Vec<PathBuf>, any_device: bool) -> Result<Self> {
        ensure!(!folders.is_empty(), Error::Shards, "there are no shards to merge");
        let mut parts = folders.into_iter().map(Part::open).collect::<Result<Vec<_>>>()?;
        parts.sort_by_key(|part| part.header().shard);
        check_set(&parts, any_device)?;
        Ok(Self(parts))
    }

    /// The first shard's, which speaks for all.
    pub(crate) fn header(&self) -> &CheckpointHeader {
        self.0[0].header()
    }

    /// The first shard's folder, for messages.
    pub(crate) fn name(&self) -> String {
        self.0[0].folder.display().to_string()
    }

    pub(crate) fn inputs(&self) -> Result<BakeInputs> {
        let inputs = BakeInputs::read(&self.0[0].folder);
        let is_shard = inputs.is_ok() || self.header().shard_count > 1;
        ensure!(is_shard, Error::Shards, "{} holds a whole bake, not a shard", self.name());
        Ok(inputs?)
    }

    pub(crate) fn merge_into(&self, baker: &mut Baker) -> Result<()> {
        let states = self.0.iter().map(|part| part.checkpoint.state());
        baker.merge(states).map_err(Error::baker_on("the shards cannot be merged"))
    }
}

fn check_set(parts: &[Part], any_device: bool) -> Result<()> {
    let (first, count) = (&parts[0], parts[0].header().shard_count);
    for part in parts {
        let CheckpointHeader { shard, shard_count, samples, finished, .. } = *part.header();
        let name = format!("shard {shard}/{shard_count} in {}", part.folder.display());
        ensure!(
            finished,
            Error::Shards,
            "{name} is not finished: it stopped at {samples} samples. Bake it again with --resume"
        );
        check_pair(part.header(), first.header(), any_device).map_err(|reason| {
            Error::Shards(format!("{name} does not match the one in {}: {reason}", first.folder.display()))
        })?;
    }
    if let Some([a, b]) = parts.array_windows().find(|[a, b]| a.header().shard == b.header().shard) {
        let (shard, a, b) = (a.header().shard, a.folder.display(), b.folder.display());
        return Err(Error::Shards(format!("shard {shard}/{count} is given twice: in {a} and in {b}")));
    }
    let is_missing = |index: &u32| parts.binary_search_by_key(index, |part| part.header().shard).is_err();
    let shown: Vec<_> = (0..count).filter(is_missing).take(10).map(|index| format!("{index}/{count}")).collect();
    Err(Error::Shards(match count as usize - parts.len() {
        0 => return Ok(()),
        1 => format!("shard {} is missing", shown[0]),
        missing if missing > shown.len() => format!("{missing} shards are missing: {}, …", shown.join(", ")),
        missing => format!("{missing} shards are missing: {}", shown.join(", ")),
    }))
}

fn check_pair(part: &CheckpointHeader, first: &CheckpointHeader, any_device: bool) -> Result<(), String> {
    let (count, samples) = (part.shard_count, part.samples);
    ensure!(count == first.shard_count, String::from, "it is one of {count}, not of {}", first.shard_count);
    let changed = identity::changed_settings(part, first, |_| true);
    ensure!(changed.is_empty(), String::from, "{}", changed.join("; "));
    identity::require_same(part, first, any_device)?;
    ensure!(
        samples == first.samples,
        String::from,
        "it has {samples} samples, not {}; --resume can add to the one with fewer",
        first.samples
    );
    Ok(())
}
