//! A file of work that can be done again.

use std::io::{BufReader, Read, Write};
use std::path::PathBuf;

use super::container::{Container, StagingWriter};
use crate::error::{At, Result};

const MAGIC: &[u8; 8] = b"SGBAKECA";

/// Lists of words that hold for one key. They are read only if they are whole, and of that key.
#[derive(Clone, Debug)]
pub struct CacheFile {
    path: PathBuf,
    key: String,
}

impl CacheFile {
    /// `key` must cover all that the lists depend on.
    pub fn new(path: PathBuf, key: impl Into<String>) -> Self {
        Self { path, key: key.into() }
    }

    /// `None` if the file is missing, stale or damaged.
    pub fn read(&self) -> Option<Vec<Vec<u32>>> {
        let (container, key) = Container::open::<String>(&self.path, MAGIC).ok()??;
        let mut left = (key == self.key).then_some(container.length)?;
        // The read that reaches the end checks them all.
        let (mut payload, mut lists) = (BufReader::new(container.payload().ok()?), Vec::new());
        while left > 0 {
            let mut length = [0; 4];
            payload.read_exact(&mut length).ok()?;
            let length = u32::from_ne_bytes(length);
            left = left.checked_sub(4 + 4 * u64::from(length))?;
            payload.read_exact(bytemuck::cast_slice_mut::<u32, _>(lists.push_mut(vec![0; length as usize]))).ok()?;
        }
        Some(lists)
    }

    /// Replaces whatever file is at its path, at once. It does not wait for the disk.
    pub fn write(&self, lists: &[&[u32]]) -> Result<()> {
        let mut out = StagingWriter::create(&self.path, MAGIC, &self.key)?;
        for list in lists {
            let length = u32::try_from(list.len()).map_err(std::io::Error::other).at(&self.path)?;
            out.write_all(&length.to_ne_bytes())
                .and_then(|()| out.write_all(bytemuck::cast_slice(list)))
                .at(&self.path)?;
        }
        out.replace_unflushed()
    }
}
