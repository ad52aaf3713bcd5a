//! A job's checkpoints in its output folder.

use std::path::{Path, PathBuf};
use std::time::Instant;

use sgbake_core::{Baker, SAMPLES_PER_ROUND, Shard};
use sgbake_export::{BakeInputs, Checkpoint, CheckpointHeader};

use crate::error::{Error, Result};
use crate::identity;

/// Where the sampling stands when a checkpoint is taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Moment {
    MidRound,
    BetweenRounds,
    Finished,
}

pub(crate) struct Checkpoints {
    pub(crate) folder: PathBuf,
    /// What they belong to.
    header: CheckpointHeader,
    /// The samples of this bake that are on the disk, and whether they are all.
    pub(crate) saved: Option<(u32, bool)>,
    pub(crate) last_save: Instant,
}

impl Checkpoints {
    pub(crate) fn new(folder: PathBuf, header: CheckpointHeader) -> Self {
        Self { folder, header, saved: None, last_save: Instant::now() }
    }

    /// Replaces the folder's checkpoint, and returns the new one's size.
    pub(crate) fn save(&mut self, baker: &Baker, moment: Moment) -> Result<u64> {
        let header = CheckpointHeader {
            samples: baker.progress().samples,
            mid_round: moment == Moment::MidRound,
            finished: moment == Moment::Finished,
            ..self.header.clone()
        };
        let mut out = Checkpoint::write(&self.folder, &header)?;
        baker.save(&mut out)?;
        let bytes = out.finish()?.commit()?;
        (self.saved, self.last_save) = (Some((header.samples, header.finished)), Instant::now());
        Ok(bytes)
    }
}

/// Adds to an error that there are samples to resume from, if there are.
pub(crate) fn with_way_on(checkpoints: Option<&Checkpoints>, error: Error) -> Error {
    match checkpoints {
        Some(&Checkpoints { ref folder, saved: Some((samples, finished)), .. }) => {
            Error::Resumable { cause: Box::new(error), folder: folder.clone(), samples, finished }
        }
        _ => error,
    }
}

/// Checks that our checkpoints may go into `folder`, and returns the header of the one that is there.
pub(crate) fn check_place(folder: &Path, shard: Option<Shard>) -> Result<Option<CheckpointHeader>> {
    if shard.is_some() {
        BakeInputs::check_replaceable(folder)?;
    }
    let Some(earlier) = Checkpoint::check_replaceable(folder)? else { return Ok(None) };
    let held = match (Shard { index: earlier.shard, count: earlier.shard_count }) {
        same if same == shard.unwrap_or(Shard::WHOLE) => return Ok(Some(earlier)),
        Shard::WHOLE => "a whole bake".to_owned(),
        Shard { index, count } => format!("shard {index}/{count}"),
    };
    Err(Error::Invalid(format!(
        "{} holds the checkpoint of {held}: each shard and each whole bake needs a folder of its own",
        folder.display()
    )))
}

/// Samples cannot be taken back out, so `saved` may have at most `most`, or one whole round: earlier releases
/// took that for any smaller number.
pub(crate) fn check_resumable(
    folder: &Path,
    saved: &CheckpointHeader,
    wanted: &CheckpointHeader,
    any_device: bool,
    most: u32,
) -> Result<()> {
    let begun = saved.samples + if saved.mid_round { SAMPLES_PER_ROUND } else { 0 };
    let reason = match identity::require_same(saved, wanted, any_device) {
        Ok(()) if begun <= most.max(SAMPLES_PER_ROUND) => return Ok(()),
        Ok(()) => format!("it has more than {most} samples already; give --samples {begun} or more"),
        Err(difference) => difference,
    };
    Err(Error::CannotResume { checkpoint: Checkpoint::path_in(folder), reason })
}
