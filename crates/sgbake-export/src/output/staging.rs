//! Replaces a folder's outputs all at once, and touches nothing else in it.
//!
//! `manifest.json` says which files make up the output, so renaming it is the commit:
//!
//! 1. The new files are written to a staging folder.
//! 2. A manifest that points into the staging folder replaces the old one.
//! 3. The old files go, and the new ones are linked into their places.
//! 4. The final manifest replaces the interim one, and the staging folder goes.
//!
//! Wherever this stops, the manifest describes one whole output. A file is ours to delete only if the manifest lists
//! it with the size and checksum that it still has.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::{Component, Path, PathBuf},
    thread::{self, JoinHandle},
};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{MANIFEST, Written, json, lock::FolderLock, retry};
use crate::error::{At, Error, Result};

/// Two, because an interim manifest that was left behind still needs one of them.
const STAGING_FOLDERS: [&str; 2] = [".sgbake-staging-0", ".sgbake-staging-1"];

/// Whether a folder holds a bake or an export of one. Neither may replace the other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Contents {
    Bake,
    Export,
}

/// An entry of the manifest's `files`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct FileRecord {
    name: String,
    bytes: u64,
    crc32: u32,
}

impl FileRecord {
    fn measure(name: &str, file: &mut File) -> io::Result<Self> {
        let (mut hasher, mut bytes, mut buffer) = (crc32fast::Hasher::new(), 0, vec![0; 1 << 18]);
        loop {
            match file.read(&mut buffer)? {
                0 => return Ok(Self { name: name.to_owned(), bytes, crc32: hasher.finalize() }),
                count => {
                    hasher.update(&buffer[..count]);
                    bytes += count as u64;
                }
            }
        }
    }

    fn is_unchanged(&self, folder: &Path) -> bool {
        let path = folder.join(&self.name);
        is_plain_name(&self.name)
            && fs::symlink_metadata(&path).is_ok_and(|entry| entry.is_file() && entry.len() == self.bytes)
            && File::open(&path).and_then(|mut file| Self::measure(&self.name, &mut file)).is_ok_and(|now| now == *self)
    }
}

fn is_plain_name(name: &str) -> bool {
    matches!(Path::new(name).components().collect::<Vec<_>>()[..], [Component::Normal(_)])
}

/// The part of an existing manifest that says what is ours.
#[derive(Default, Deserialize)]
struct Previous {
    files: Vec<FileRecord>,
    staging: Option<String>,
    target: Option<String>,
}

impl Previous {
    fn read(folder: &Path, contents: Contents) -> Result<Self> {
        let path = folder.join(MANIFEST);
        let text = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            other => other.at(&path)?,
        };
        let foreign = || {
            Error::invalid(&path, "sgbake did not write this file, or it is damaged: move it, or choose another folder")
        };
        let json = json::parse(&text).map_err(|_| foreign())?;
        if json["generator"].as_str().is_none_or(|name| !name.starts_with("sgbake")) {
            return Err(foreign());
        }
        json::check_format(&json).at(&path)?;
        let previous = Self::deserialize(&json).map_err(|_| foreign())?;
        match (contents, &previous.target) {
            (Contents::Bake, Some(_)) => Err(Error::invalid(folder, "holds an export: bake into another folder")),
            (Contents::Export, None) => Err(Error::invalid(folder, "holds a bake: export into another folder")),
            _ => Ok(previous),
        }
    }
}

pub(crate) fn check_folder(folder: &Path, contents: Contents) -> Result<()> {
    let existing = folder.ancestors().find(|path| path.symlink_metadata().is_ok()).unwrap_or(Path::new("."));
    if !existing.is_dir() {
        return Err(Error::invalid(existing, "is not a folder"));
    }
    Previous::read(folder, contents)?;
    match tempfile::tempfile_in(existing) {
        Ok(_) => Ok(()),
        Err(cause) => Err(Error::invalid(existing, format!("cannot be written to: {}", cause.kind()))),
    }
}

/// New outputs on their way into a folder. Dropping it leaves the folder as it was.
pub(crate) struct Staging {
    folder: PathBuf,
    name: &'static str,
    contents: Contents,
    /// The earlier output's files.
    replaceable: Vec<FileRecord>,
    /// Files being flushed to disk and measured while later ones are written.
    files: Vec<JoinHandle<Result<FileRecord>>>,
    warnings: Vec<String>,
    /// Set while the manifest points into the staging folder.
    in_use: bool,
    /// The folder itself, on systems that can open one.
    handle: Option<File>,
    _lock: FolderLock,
}

impl Staging {
    /// `inputs` are never replaced, even if we wrote them.
    pub(crate) fn begin(folder: &Path, contents: Contents, inputs: &[PathBuf]) -> Result<Self> {
        fs::create_dir_all(folder).at(folder)?;
        // Releases that know no lock file lock the folder.
        let handle = File::open(folder).ok().inspect(|handle| drop(handle.lock()));
        let _lock = FolderLock::acquire(folder)?;
        let previous = Previous::read(folder, contents)?;
        let inputs: Vec<_> = inputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let is_input = |name: &str| folder.join(name).canonicalize().is_ok_and(|path| inputs.contains(&path));
        let mut replaceable = previous.files;
        replaceable.retain(|file| !is_input(&file.name) && file.is_unchanged(folder));

        let name = STAGING_FOLDERS[usize::from(previous.staging.as_deref() == Some(STAGING_FOLDERS[0]))];
        let path = folder.join(name);
        retry::remove_folder(&path).and_then(|()| retry::while_held(|| fs::create_dir(&path))).at(&path)?;
        let folder = folder.to_owned();
        Ok(Self { folder, name, contents, replaceable, files: vec![], warnings: vec![], in_use: false, handle, _lock })
    }

    /// Where a file that has been added lies until the commit.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(self.name).join(name)
    }

    /// Has `write` create a file at the path that it is given, and returns the name that the file will have.
    pub(crate) fn add(&mut self, wanted: &str, write: impl FnOnce(&Path) -> Result<()>) -> Result<String> {
        let name = self.free_name(wanted)?;
        let path = self.path(&name);
        write(&path)?;
        let recorded_name = name.clone();
        self.files.push(thread::spawn(move || {
            let mut file = retry::while_held(|| File::options().read(true).write(true).open(&path)).at(&path)?;
            // A network file system may report a full disk no sooner than this.
            file.sync_data().at(&path)?;
            FileRecord::measure(&recorded_name, &mut file).at(&path)
        }));
        Ok(name)
    }

    pub(crate) fn add_bytes(&mut self, wanted: &str, bytes: &[u8]) -> Result<String> {
        self.add(wanted, |path| fs::write(path, bytes).at(path))
    }

    /// Adds a file that the user may edit, unless they have.
    pub(crate) fn add_unless_edited(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        if self.is_free(name) { self.add_bytes(name, bytes).map(drop) } else { Ok(()) }
    }

    fn is_free(&self, name: &str) -> bool {
        self.replaceable.iter().any(|file| file.name == name) || self.folder.join(name).symlink_metadata().is_err()
    }

    /// A finished bake is too dear to refuse, so it steps aside. An export's files refer to each other by name.
    fn free_name(&mut self, wanted: &str) -> Result<String> {
        if self.is_free(wanted) {
            return Ok(wanted.to_owned());
        }
        let path = self.folder.join(wanted);
        if self.contents == Contents::Export {
            return Err(Error::invalid(
                &path,
                "is not as sgbake wrote it, and is in the way: move it, or choose another folder",
            ));
        }
        let (stem, extension) = wanted.rsplit_once('.').unwrap_or((wanted, ""));
        let mut names = (2u64..).map(|number| format!("{stem}-{number}.{extension}"));
        let name = names.find(|name| self.is_free(name)).expect("a folder holds finitely many files");
        self.warnings
            .push(format!("{} is an input or a file of yours, so it stays; the new one is {name}", path.display()));
        Ok(name)
    }

    /// `manifest` builds the manifest with the given prefix before each file's name.
    pub(crate) fn commit(mut self, manifest: impl Fn(&str) -> Value) -> Result<Written> {
        let finished: Vec<_> =
            self.files.drain(..).map(|file| file.join().expect("measuring does not panic")).collect();
        let files = finished.into_iter().collect::<Result<Vec<_>>>()?;

        let mut interim = manifest(&format!("{}/", self.name));
        interim["staging"] = self.name.into();
        interim["files"] = json::to_value(&[&self.replaceable[..], &files[..]].concat());
        let mut last = manifest("");
        last["files"] = json::to_value(&files);
        // Both are written first: nothing after this needs room on the disk.
        let (interim, _) = self.stage_manifest("interim.manifest", &interim)?;
        let (last, manifest_bytes) = self.stage_manifest("final.manifest", &last)?;

        self.install_manifest(&interim)?;
        self.in_use = true;
        self.swap_files(&files)?;
        self.install_manifest(&last)?;
        self.in_use = false;
        for name in STAGING_FOLDERS {
            let _ = retry::remove_folder(&self.folder.join(name));
        }
        let names = files.iter().map(|file| file.name.as_str()).chain([MANIFEST]);
        Ok(Written {
            files: names.map(|name| self.folder.join(name)).collect(),
            bytes: files.iter().map(|file| file.bytes).sum::<u64>() + manifest_bytes,
            warnings: std::mem::take(&mut self.warnings),
        })
    }

    fn stage_manifest(&self, name: &str, manifest: &Value) -> Result<(PathBuf, u64)> {
        let (path, text) = (self.path(name), json::to_text(manifest));
        let mut file = File::create(&path).at(&path)?;
        io::Write::write_all(&mut file, text.as_bytes()).and_then(|()| file.sync_data()).at(&path)?;
        Ok((path, text.len() as u64))
    }

    fn install_manifest(&self, staged: &Path) -> Result<()> {
        let path = self.folder.join(MANIFEST);
        retry::rename(staged, &path).at(&path)?;
        if let Some(handle) = &self.handle {
            // Orders the rename before what follows, should the power fail. Not every file system can.
            let _ = handle.sync_all();
        }
        Ok(())
    }

    /// All old files go before any new one comes, so even a reader that ignores the manifest sees no mixture.
    fn swap_files(&self, files: &[FileRecord]) -> Result<()> {
        for old in &self.replaceable {
            let path = self.folder.join(&old.name);
            retry::remove_file(&path).at(&path)?;
        }
        for new in files {
            let (from, to) = (self.path(&new.name), self.folder.join(&new.name));
            match fs::hard_link(&from, &to) {
                // FAT and some network file systems have no hard links.
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                    let copy = self.path("copy");
                    fs::copy(&from, &copy).and_then(|_| retry::rename(&copy, &to)).at(&to)?;
                }
                other => other.at(&to)?,
            }
        }
        Ok(())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        for file in self.files.drain(..) {
            let _ = file.join();
        }
        if !self.in_use {
            let _ = retry::remove_folder(&self.folder.join(self.name));
        }
    }
}
