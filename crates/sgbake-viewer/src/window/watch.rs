//! Notices when files change. Asking twice a second works on every file system, and across saves that replace the file.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

const INTERVAL: Duration = Duration::from_millis(500);

type Stamp = Option<(SystemTime, u64)>;

pub(super) struct Watch {
    path: PathBuf,
    loaded: Stamp,
    seen: Stamp,
    pub(super) next_look: Instant,
}

impl Watch {
    /// Make it before reading the file, so that a change meanwhile is not missed. A bake goes by its manifest, which is
    /// written last.
    pub(super) fn new(path: &Path) -> Self {
        let path = if path.is_dir() { path.join("manifest.json") } else { path.to_owned() };
        let loaded = stamp(&path);
        Self { path, loaded, seen: loaded, next_look: Instant::now() + INTERVAL }
    }

    /// True once for each change, when the file exists and has stopped changing.
    pub(super) fn has_changed(&mut self, now: Instant) -> bool {
        if now < self.next_look {
            return false;
        }
        self.next_look = now + INTERVAL;
        let before = std::mem::replace(&mut self.seen, stamp(&self.path));
        let settled = self.seen.is_some() && self.seen == before;
        settled && std::mem::replace(&mut self.loaded, self.seen) != self.seen
    }
}

fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
