//! Checkpoints: a baker's saved state, and what it belongs to.

mod cache;
mod container;
mod fingerprint;
mod inputs;

use std::{
    io::Read,
    path::{Path, PathBuf},
};

pub use cache::CacheFile;
pub use container::{StagedFile, StagingWriter};
pub use fingerprint::{Fingerprint, geometry_digest};
pub use inputs::BakeInputs;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    error::{At, Error, Result},
    output::retry,
};
use container::Container;

const FILE_NAME: &str = "checkpoint.sgbake";
const MAGIC: &[u8; 8] = b"SGBAKECP";

/// What a checkpoint belongs to, and how far it has come.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckpointHeader {
    /// Of the geometry, materials and lights.
    pub scene: Fingerprint,
    /// Of the environment map, if there is one.
    pub environment: Option<Fingerprint>,
    /// Of the lightmap layout.
    pub atlas: Fingerprint,
    /// The kind of adapter that took the samples.
    pub device: String,
    /// As in a manifest, without `samples`.
    pub settings: Value,
    /// Which share of the texels, from 0.
    pub shard: u32,
    /// How many shares there are; 1 for a whole bake.
    pub shard_count: u32,
    /// Mean samples per texel, in the rounds that are complete.
    pub samples: u32,
    /// Whether a further round has begun.
    pub mid_round: bool,
    /// Whether the bake had all the samples that it was asked for.
    pub finished: bool,
}

/// A folder's checkpoint, found to be whole. Its state stays on disk until it is read.
#[derive(Debug)]
pub struct Checkpoint {
    header: CheckpointHeader,
    container: Container,
}

impl Checkpoint {
    /// Reads the file through, to check it. `None` if the folder has no checkpoint.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        let Some(checkpoint) = Self::open_head(folder)? else { return Ok(None) };
        checkpoint.container.verify()?;
        Ok(Some(checkpoint))
    }

    fn open_head(folder: &Path) -> Result<Option<Self>> {
        let path = Self::path_in(folder);
        let Some((container, header)) = Container::open::<CheckpointHeader>(&path, MAGIC)? else { return Ok(None) };
        if header.shard >= header.shard_count || header.samples >= 1 << 30 || !header.settings.is_object() {
            return Err(Error::invalid(&path, "is damaged: its header makes no sense"));
        }
        Ok(Some(Self { header, container }))
    }

    /// Checks that [`write`](Self::write) may replace whatever has the checkpoint's name in `folder`.
    /// Returns that checkpoint's header, unless it is damaged.
    pub fn check_replaceable(folder: &Path) -> Result<Option<CheckpointHeader>> {
        container::check_ours(&Self::path_in(folder), MAGIC)?;
        Ok(Self::open_head(folder).ok().flatten().map(|checkpoint| checkpoint.header))
    }

    /// Where a folder keeps its checkpoint.
    pub fn path_in(folder: &Path) -> PathBuf {
        folder.join(FILE_NAME)
    }

    /// What it belongs to.
    pub fn header(&self) -> &CheckpointHeader {
        &self.header
    }

    /// The baker's state. Should the file have changed since it was opened, the last read fails.
    pub fn state(&self) -> std::io::Result<impl Read + use<>> {
        self.container.payload()
    }

    /// Starts a new checkpoint, for the baker to write its state to. The earlier one stays until this is committed.
    pub fn write(folder: &Path, header: &CheckpointHeader) -> Result<StagingWriter> {
        StagingWriter::create(&Self::path_in(folder), MAGIC, header)
    }

    /// Deletes the folder's checkpoint, if sgbake wrote it.
    pub fn remove(folder: &Path) -> Result<()> {
        let path = Self::path_in(folder);
        container::sweep(folder);
        if path.exists() && container::check_ours(&path, MAGIC).is_ok() {
            retry::remove_file(&path).at(&path)?;
        }
        Ok(())
    }
}
