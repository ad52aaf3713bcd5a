//! A file of work that can be done again.

use std::io::{Read, Write};
use std::path::PathBuf;

use super::container::{Container, StagingWriter, check_ours};
use crate::error::{At, Result};

const MAGIC: &[u8; 8] = b"SGBAKECA";

/// Bytes that hold for one key. They are read only if they are whole, and of that key.
#[derive(Clone, Debug)]
pub struct CacheFile {
    path: PathBuf,
    key: String,
}

impl CacheFile {
    /// `key` must cover all that the bytes depend on.
    pub fn new(path: PathBuf, key: impl Into<String>) -> Self {
        Self { path, key: key.into() }
    }

    /// `None` if the file is missing, stale or damaged.
    pub fn read(&self) -> Option<Vec<u8>> {
        let (container, key) = Container::open::<String>(&self.path, MAGIC).ok()??;
        if key != self.key {
            return None;
        }
        let mut bytes = Vec::with_capacity(usize::try_from(container.length).ok()?);
        container.payload().ok()?.read_to_end(&mut bytes).ok().map(|_| bytes)
    }

    /// Replaces the file at once, unless sgbake did not write the one that is there.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        check_ours(&self.path, MAGIC)?;
        let mut out = StagingWriter::create(&self.path, MAGIC, &self.key)?;
        out.write_all(bytes).at(&self.path)?;
        out.finish()?.commit().map(drop)
    }
}
