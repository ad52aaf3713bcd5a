//! A file with a JSON header and a streamed payload, which is checksummed and replaced all at once.
//!
//! | bytes | little-endian |
//! |---|---|
//! | 8 | magic |
//! | 4 | format |
//! | 4 | length of the header |
//! | 8 | length of the payload |
//! | 4 | CRC-32 of the payload |
//! | 4 | CRC-32 of the 28 bytes above and the header |

use std::{
    fs::{self, File, TryLockError},
    io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    thread::{self, JoinHandle},
};

use crc32fast::Hasher;
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    error::{At, Error, Result},
    output::{
        GENERATOR,
        retry::{self, Temporary},
    },
};

const FORMAT: u32 = 1;
const PREFIX_BYTES: usize = 32;
const MOST_HEADER_BYTES: u32 = 64 << 20;
const STAGING_PREFIX: &str = ".sgbake-checkpoint-";

type Magic = &'static [u8; 8];

/// Where a file's payload lies, and what it must add up to.
#[derive(Debug)]
pub(super) struct Container {
    path: PathBuf,
    start: u64,
    pub(super) length: u64,
    checksum: u32,
}

impl Container {
    /// Checks all but the payload's checksum. `None` if there is no such file.
    pub(super) fn open<H: DeserializeOwned>(path: &Path, magic: Magic) -> Result<Option<(Self, H)>> {
        let Some((mut file, prefix)) = open_ours(path, magic)? else { return Ok(None) };
        let damaged = |why: &str| Error::invalid(path, format!("is damaged: {why}"));
        if prefix.len() < PREFIX_BYTES {
            return Err(damaged("it is cut short"));
        }
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| prefix[at + byte]));
        let (header_bytes, length) = (word(12), u64::from(word(16)) | u64::from(word(20)) << 32);
        let mut header = Vec::new();
        (&mut file).take(header_bytes.min(MOST_HEADER_BYTES).into()).read_to_end(&mut header).at(path)?;
        if head_checksum(&prefix[..28], &header) != word(28) {
            return Err(damaged("its header does not match its checksum"));
        }
        if word(8) > FORMAT {
            let reason =
                format!("is in format {}, but {GENERATOR} reads formats up to {FORMAT}: update sgbake", word(8));
            return Err(Error::invalid(path, reason));
        }
        let start = PREFIX_BYTES as u64 + u64::from(header_bytes);
        let (found, expected) = (file.metadata().at(path)?.len(), start.saturating_add(length));
        if found != expected {
            return Err(damaged(&format!("it has {found} bytes, not {expected}")));
        }
        let header = serde_json::from_slice(&header).map_err(|error| damaged(&format!("in its header, {error}")))?;
        Ok(Some((Self { path: path.to_owned(), start, length, checksum: word(24) }, header)))
    }

    pub(super) fn payload(&self) -> io::Result<Payload> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.start))?;
        Ok(Payload { rest: file.take(self.length), hasher: Hasher::new(), checksum: self.checksum })
    }

    pub(super) fn verify(&self) -> Result<()> {
        let read_all = |payload| io::copy(&mut BufReader::with_capacity(1 << 18, payload), &mut io::sink());
        self.payload().and_then(read_all).map(drop).at(&self.path)
    }
}

fn head_checksum(prefix: &[u8], header: &[u8]) -> u32 {
    let mut hasher = Hasher::new();
    hasher.update(prefix);
    hasher.update(header);
    hasher.finalize()
}

/// The file, and as much of its prefix as it has.
fn open_ours(path: &Path, magic: Magic) -> Result<Option<(File, Vec<u8>)>> {
    let foreign =
        || Error::invalid(path, "sgbake did not write this, or it is damaged: move it, or choose another folder");
    match path.symlink_metadata() {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        other => other.at(path)?,
    };
    if !path.is_file() {
        return Err(foreign());
    }
    let (mut file, mut prefix) = (File::open(path).at(path)?, Vec::new());
    (&mut file).take(PREFIX_BYTES as u64).read_to_end(&mut prefix).at(path)?;
    if prefix.starts_with(magic) { Ok(Some((file, prefix))) } else { Err(foreign()) }
}

/// Passes if there is no such file, or if it starts with `magic`.
pub(super) fn check_ours(path: &Path, magic: Magic) -> Result<()> {
    open_ours(path, magic).map(drop)
}

/// Fails the read that reaches the end, if the checksum is wrong.
pub(super) struct Payload {
    rest: io::Take<File>,
    hasher: Hasher,
    checksum: u32,
}

impl Read for Payload {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.rest.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        let ended = self.rest.limit() == 0 || (count == 0 && !buffer.is_empty());
        if ended && self.hasher.clone().finalize() != self.checksum {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "is damaged: its data does not match its checksum"));
        }
        Ok(count)
    }
}

/// Deletes the staged files of writers that were killed. A living writer holds a lock on its own.
pub(super) fn sweep(folder: &Path) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for path in entries
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(STAGING_PREFIX))
        .map(|entry| entry.path())
    {
        let is_abandoned = |file: File| !matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        if path.is_file() && File::options().write(true).open(&path).is_ok_and(is_abandoned) {
            let _ = retry::remove_file(&path);
        }
    }
}

/// Takes the payload of a new file. Dropping it leaves the folder as it was.
pub struct StagingWriter {
    out: BufWriter<File>,
    place: Place,
    header: Vec<u8>,
    hasher: Hasher,
    length: u64,
}

/// A file under a temporary name, and the name that it is to take.
struct Place {
    temporary: Temporary,
    path: PathBuf,
    magic: Magic,
}

impl StagingWriter {
    pub(super) fn create(path: &Path, magic: Magic, header: &impl Serialize) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        fs::create_dir_all(folder).at(folder)?;
        sweep(folder);
        // Unlike tempfile's own, this way of creating it gives the usual permissions.
        let staged = tempfile::Builder::new().prefix(STAGING_PREFIX).make_in(folder, |path| File::create_new(path));
        let (file, temporary) = staged.and_then(|staged| Ok(staged.keep()?)).at(path)?;
        let temporary = Temporary(temporary);
        let _ = file.try_lock();
        let header = serde_json::to_vec(header).expect("a header is plain data");
        let mut out = BufWriter::new(file);
        out.write_all(&[0; PREFIX_BYTES]).and_then(|()| out.write_all(&header)).at(path)?;
        let place = Place { temporary, path: path.to_owned(), magic };
        Ok(Self { out, place, header, hasher: Hasher::new(), length: 0 })
    }

    /// Ends the file, and starts flushing it to the disk in the background.
    pub fn finish(self) -> Result<StagedFile> {
        let (file, place, bytes) = self.end()?;
        Ok(StagedFile { flush: thread::spawn(move || file.sync_data().map(|()| file)), place, bytes })
    }

    /// For a file that may be lost: after a power cut, its checksums show that.
    pub(super) fn replace_unflushed(self) -> Result<()> {
        let (_locked, Place { temporary, path, .. }, _) = self.end()?;
        retry::rename(&temporary.0, &path).at(&path)
    }

    fn end(self) -> Result<(File, Place, u64)> {
        let Self { out, place, header, hasher, length } = self;
        let [format, header_bytes, checksum] = [FORMAT, header.len() as u32, hasher.finalize()].map(u32::to_le_bytes);
        let mut prefix = [&place.magic[..], &format, &header_bytes, &length.to_le_bytes(), &checksum].concat();
        prefix.extend(head_checksum(&prefix, &header).to_le_bytes());
        let mut file = out.into_inner().map_err(io::IntoInnerError::into_error).at(&place.path)?;
        file.rewind().and_then(|()| file.write_all(&prefix)).at(&place.path)?;
        Ok((file, place, (PREFIX_BYTES + header.len()) as u64 + length))
    }

    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("{}: {error}", self.place.path.display()))
    }
}

impl Write for StagingWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // In pieces that are still in the processor's cache when they are hashed.
        let count = self.out.write(&bytes[..bytes.len().min(1 << 18)]).map_err(|error| self.named(error))?;
        self.hasher.update(&bytes[..count]);
        self.length += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().map_err(|error| self.named(error))
    }
}

/// A complete file that has yet to take its place. Dropping it leaves the folder as it was.
pub struct StagedFile {
    flush: JoinHandle<io::Result<File>>,
    place: Place,
    bytes: u64,
}

impl StagedFile {
    /// Waits for the disk, and replaces the earlier file unless it is not ours. Returns the new one's size.
    pub fn commit(self) -> Result<u64> {
        let Place { temporary, path, magic } = self.place;
        let _locked = self.flush.join().expect("flushing does not panic").at(&path)?;
        check_ours(&path, magic)?;
        retry::rename(&temporary.0, &path).at(&path)?;
        // Makes the rename outlast a power cut. Not every system can.
        let _ = path.parent().map(|folder| File::open(folder).and_then(|folder| folder.sync_all()));
        Ok(self.bytes)
    }
}
