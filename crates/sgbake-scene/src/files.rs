//! Reads the files that a scene refers to, without leaving its folder.

use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use crate::error::{Context, Result, bail, ensure};
use crate::limits;

/// Reads a regular file. Devices and pipes are refused, as they may never end.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let metadata = fs::metadata(path).at(|| "cannot be read")?;
    ensure!(!metadata.is_dir(), "this is a folder, not a file");
    ensure!(metadata.is_file(), "this is not a regular file");

    limits::BYTES.check(metadata.len())?;
    fs::read(path).at(|| "cannot be read")
}

/// The folder tree of a scene file.
#[derive(Debug)]
pub(crate) struct Folder {
    /// Canonical.
    root: PathBuf,
    allow_outside: bool,
}

impl Folder {
    pub(crate) fn of(file: &Path, allow_outside: bool) -> Result<Self> {
        let parent = file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let root = parent.canonicalize().at(|| "its folder cannot be opened")?;
        Ok(Self { root, allow_outside })
    }

    /// Reads the first of several spellings of one path that names a file. Failing that, it tries the file's bare name,
    /// because exporters often write the path that it had on the artist's machine.
    pub(crate) fn try_read(&self, spellings: &[&str]) -> Result<Option<Vec<u8>>> {
        let paths: Vec<PathBuf> = spellings.iter().map(|text| text.trim().replace('\\', "/").into()).collect();
        let bare_names = paths.iter().filter(|path| is_absolute(path)).filter_map(|path| path.file_name());
        let mut outside = false;
        for path in paths.iter().map(PathBuf::as_path).chain(bare_names.map(Path::new)) {
            // Judged by its text first, so that a refusal does not tell whether the file exists.
            if !self.allow_outside && !self.seems_inside(path) {
                outside = true;
            } else if let Some(found) = self.find(path) {
                if self.allow_outside || found.starts_with(&self.root) {
                    return read_file(&found).map(Some);
                }
                outside = true;
            }
        }
        ensure!(!outside, "the file is outside the scene's folder; pass --allow-outside-files to read it");
        Ok(None)
    }

    /// As [`try_read`](Self::try_read), for a file that must exist.
    pub(crate) fn read(&self, spellings: &[&str]) -> Result<Vec<u8>> {
        let Some(bytes) = self.try_read(spellings)? else { bail!("there is no such file in {}", self.root.display()) };
        Ok(bytes)
    }

    fn seems_inside(&self, path: &Path) -> bool {
        let mut resolved = self.root.clone();
        for component in path.components() {
            match component {
                Component::ParentDir => drop(resolved.pop()),
                other => resolved.push(other),
            }
        }
        resolved.starts_with(&self.root)
    }

    /// The canonical path, whatever the case of its letters or the form of its accents, as on the systems where most scenes are made.
    fn find(&self, path: &Path) -> Option<PathBuf> {
        let mut found = self.root.clone();
        for component in path.components() {
            let exact = found.join(component);
            found = if exact.exists() { exact } else { only_loose_match(&found, component)? };
        }
        found.canonicalize().ok()
    }
}

/// On any system: `/a` or `C:/a`.
fn is_absolute(path: &Path) -> bool {
    matches!(path.as_os_str().as_encoded_bytes(), [b'/', ..] | [_, b':', ..])
}

fn only_loose_match(folder: &Path, name: Component) -> Option<PathBuf> {
    let loose = |name: &OsStr| name.to_string_lossy().to_lowercase().nfc().collect::<String>();
    let wanted = loose(name.as_os_str());
    let entries = fs::read_dir(folder).ok()?.flatten();
    let mut matches = entries.filter(|entry| loose(&entry.file_name()) == wanted);
    let first = matches.next()?;
    matches.next().is_none().then(|| first.path())
}
