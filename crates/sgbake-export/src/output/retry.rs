//! Renaming and deleting, tried again while another program holds the file.
//!
//! On Windows, virus scanners and indexers open each new file for a moment, and neither can be done until they let go.

#![expect(clippy::disallowed_methods, reason = "these are the wrappers")]

use std::{
    fs, io,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

/// The pauses double from 1 ms, and come to about 4 s.
const PAUSES: u32 = 12;

/// `ERROR_ACCESS_DENIED`, `_SHARING_VIOLATION`, `_LOCK_VIOLATION`, `_DIR_NOT_EMPTY`, `_DELETE_PENDING` and
/// `_USER_MAPPED_FILE`. The first may be for good, but is also what a file that is open or half deleted gives.
const HELD_ON_WINDOWS: [i32; 6] = [5, 32, 33, 145, 303, 1224];

/// Replaces `to`, if there is such a file.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    while_held(|| fs::rename(from, to))
}

/// Passes if there is no such file.
pub(crate) fn remove_file(path: &Path) -> io::Result<()> {
    unless_missing(while_held(|| fs::remove_file(path)))
}

/// With all that it holds. Passes if there is no such folder.
pub(crate) fn remove_folder(path: &Path) -> io::Result<()> {
    unless_missing(while_held(|| fs::remove_dir_all(path)))
}

/// A file or a folder that is deleted when this is dropped, unless it has been renamed.
pub(crate) struct Temporary(pub(crate) PathBuf);

impl Drop for Temporary {
    fn drop(&mut self) {
        let _ = if self.0.is_dir() { remove_folder(&self.0) } else { remove_file(&self.0) };
    }
}

fn unless_missing(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// Repeats `operation` for as long as a hold on a file may be why it fails.
pub(crate) fn while_held<T>(operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    repeat(cfg!(windows), thread::sleep, operation)
}

fn repeat<T>(
    on_windows: bool,
    mut pause: impl FnMut(Duration),
    mut operation: impl FnMut() -> io::Result<T>,
) -> io::Result<T> {
    let is_held = |error: &io::Error| match error.raw_os_error() {
        Some(code) if on_windows => HELD_ON_WINDOWS.contains(&code),
        // What other systems make of a held file on a Windows share.
        _ => error.kind() == io::ErrorKind::ResourceBusy,
    };
    for doublings in 0..PAUSES {
        match operation() {
            Err(error) if is_held(&error) => pause(Duration::from_millis(1 << doublings)),
            result => return result,
        }
    }
    operation()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The error's code, if there still is one, and the milliseconds of pause, after `failures` with that `code`.
    fn outcome(on_windows: bool, code: i32, failures: usize) -> (Option<i32>, u128) {
        let (mut errors, mut paused) = (std::iter::repeat_n(code, failures).map(io::Error::from_raw_os_error), 0);
        let result = repeat(on_windows, |pause| paused += pause.as_millis(), || errors.next().map_or(Ok(()), Err));
        (result.err().and_then(|error| error.raw_os_error()), paused)
    }

    #[test]
    fn a_brief_hold_is_waited_out() {
        let (access_denied, sharing_violation) = (5, 32);
        assert_eq!(outcome(true, sharing_violation, 0), (None, 0));
        assert_eq!(outcome(true, sharing_violation, 3), (None, 7));
        assert_eq!(outcome(true, access_denied, 12), (None, 4095));
    }

    #[test]
    fn a_lasting_hold_ends_with_its_own_error() {
        assert_eq!(outcome(true, 32, 13), (Some(32), 4095));
    }

    #[test]
    fn other_errors_are_not_waited_for() {
        let disk_full = 112;
        assert_eq!(outcome(true, disk_full, 1), (Some(disk_full), 0));
        // Here 5 is EIO.
        assert_eq!(outcome(false, 5, 1), (Some(5), 0));
    }

    #[cfg(unix)]
    #[test]
    fn a_busy_file_on_a_share_is_waited_for() {
        let ebusy = 16;
        assert_eq!(outcome(false, ebusy, 2), (None, 3));
    }
}
