//! Ctrl-C and SIGTERM.
//!
//! A second signal is no more urgent than the first: `timeout` and job schedulers often send two.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::report;

/// Saves what it can, and says what became of the work.
type LastWords = Box<dyn FnOnce() -> anyhow::Error + Send>;

static LAST_WORDS: Mutex<Option<LastWords>> = Mutex::new(None);
static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let signalled = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        // Where this fails, the signal ends the process, and the last checkpoint is still whole.
        let _ = signal_hook::flag::register(signal, Arc::clone(&signalled));
    }
    std::thread::spawn(watch);
    signalled
});

fn last_words() -> MutexGuard<'static, Option<LastWords>> {
    LAST_WORDS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn watch() {
    loop {
        std::thread::sleep(Duration::from_millis(50));
        // Held to the end, so that the main thread cannot move on to work that must not be cut short.
        let mut guard = last_words();
        if let Some(last_words) = guard.take_if(|_| SIGNALLED.load(Ordering::Relaxed)) {
            report::fail(&last_words());
            // The exit handlers of a driver that is still at work on another thread may crash.
            signal_hook::low_level::exit(1);
        }
    }
}

/// From now on a signal ends the process at once, with this error.
pub(crate) fn exit_with(error: impl FnOnce() -> anyhow::Error + Send + 'static) {
    LazyLock::force(&SIGNALLED);
    *last_words() = Some(Box::new(error));
}

/// From now on a signal only sets the [`flag`].
pub(crate) fn defer() {
    *last_words() = None;
}

pub(crate) fn flag() -> Arc<AtomicBool> {
    Arc::clone(&SIGNALLED)
}

/// Makes a write beyond `ulimit -f` an ordinary error. By default it kills the process.
pub(crate) fn survive_file_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}
