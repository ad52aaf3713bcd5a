//! Makes the writers of one folder take turns.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use same_file::Handle;

use super::retry;
use crate::error::{At, Result};

/// Windows cannot lock a folder, so the lock is on a file in it. One that a killed writer left behind holds nobody up.
const LOCK_FILE: &str = ".sgbake-lock";

/// Dropping it deletes the lock file, and lets the next writer in.
pub(super) struct FolderLock {
    path: PathBuf,
    _file: Handle,
}

impl FolderLock {
    /// Waits for any other writer, unless the file system has no locks.
    pub(super) fn acquire(folder: &Path) -> Result<Self> {
        let path = folder.join(LOCK_FILE);
        loop {
            let open = || File::options().read(true).write(true).create(true).truncate(false).open(&path);
            let file = retry::while_held(open).and_then(Handle::from_file).at(&path)?;
            // The writer that we waited for has deleted its file, and a third may have made and locked another.
            if !wait_for_lock(file.as_file()) || Handle::from_path(&path).is_ok_and(|named| named == file) {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

/// Returns whether the file could be locked.
fn wait_for_lock(file: &File) -> bool {
    loop {
        match file.lock() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.is_ok(),
        }
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        let _ = retry::remove_file(&self.path);
    }
}

#[cfg(test)]
mod tests {
    use std::{
        fs,
        sync::atomic::{AtomicU32, Ordering::SeqCst},
        thread,
    };

    use super::*;

    #[test]
    fn writers_take_turns_and_leave_nothing_behind() {
        let (folder, inside) = (tempfile::tempdir().unwrap(), AtomicU32::new(0));
        fs::write(folder.path().join(LOCK_FILE), "as a killed writer leaves it").unwrap();
        let write = || {
            for _ in 0..200 {
                let _lock = FolderLock::acquire(folder.path()).unwrap();
                assert_eq!(inside.fetch_add(1, SeqCst), 0);
                thread::sleep(std::time::Duration::from_micros(50));
                inside.fetch_sub(1, SeqCst);
            }
        };
        thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(write))));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
