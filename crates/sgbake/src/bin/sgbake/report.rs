//! What the user reads on stderr, and what a script reads on stdout.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde_json::{Value, json};
use sgbake::{Progress, Warning};

static JSON: AtomicBool = AtomicBool::new(false);

/// From now on, events are printed.
pub(crate) fn set_json(wanted: bool) {
    JSON.store(wanted, Ordering::Relaxed);
}

/// One line of `--json`: the object `fields`, after the key `event`.
pub(crate) fn event(name: &str, fields: Value) {
    if let (true, Value::Object(fields)) = (JSON.load(Ordering::Relaxed), fields) {
        let line: Value = [("event".to_owned(), name.into())].into_iter().chain(fields).collect();
        let _ = writeln!(std::io::stdout(), "{line}");
    }
}

/// A closed stderr is no reason to lose a bake.
pub(crate) fn note(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// A warning that does not come from a job. `code` is one of those in `docs/cli.md`.
pub(crate) fn warn(code: &str, message: impl Display) {
    note(format_args!("warning: {message}"));
    event("warning", json!({ "code": code, "message": message.to_string() }));
}

/// A job's warnings. A script gets them all, and the user only the first few of a kind that name a node.
#[derive(Default)]
pub(crate) struct Warnings {
    counts: BTreeMap<&'static str, usize>,
}

impl Warnings {
    const MOST_OF_A_KIND: usize = 5;

    pub(crate) fn report(&mut self, warning: &Warning) {
        let mut fields = json!({ "code": warning.code(), "message": warning.to_string() });
        let count = self.counts.entry(warning.code()).or_default();
        if let Some(node) = warning.node() {
            fields["node"] = node.into();
            *count += 1;
        }
        if let Some(position) = warning.position() {
            fields["position"] = json!(position.to_array());
        }
        if *count <= Self::MOST_OF_A_KIND {
            note(format_args!("warning: {warning}"));
        }
        event("warning", fields);
    }

    /// Counts those that were held back since the last call.
    pub(crate) fn sum_up(&mut self) {
        for (code, count) in std::mem::take(&mut self.counts) {
            if let more @ 1.. = count.saturating_sub(Self::MOST_OF_A_KIND) {
                note(format_args!("warning: {more} more of the kind {code}; `sgbake bake --json` lists them all"));
            }
        }
    }
}

impl Drop for Warnings {
    fn drop(&mut self) {
        self.sum_up();
    }
}

pub(crate) fn fail(error: &anyhow::Error) {
    note(format_args!("error: {error:#}"));
    event("error", json!({ "message": format!("{error:#}") }));
}

/// A bar with an ETA, drawn only on a terminal, and the progress events.
pub(crate) struct Bar {
    bar: ProgressBar,
    last_event: Option<Instant>,
}

impl Bar {
    const STEPS: u64 = 10_000;
    const EVENT_INTERVAL: Duration = Duration::from_millis(500);

    pub(crate) fn new() -> Self {
        let template = "{wide_bar} {percent:>3}%  {msg}  ETA {eta}";
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        Self { bar: ProgressBar::new(Self::STEPS).with_style(style), last_event: None }
    }

    pub(crate) fn set(&self, share: f64, samples: u32) {
        self.bar.set_message(format!("{samples} samples"));
        self.bar.set_position((share * Self::STEPS as f64) as u64);
        // A resumed bake starts part of the way along, and that jump says nothing about its speed.
        if self.last_event.is_none() && self.bar.elapsed() < Self::EVENT_INTERVAL {
            self.bar.reset_eta();
        }
    }

    /// As [`set`](Self::set), and tells a script too.
    pub(crate) fn report(&mut self, Progress { done, samples, rays, noise, .. }: Progress) {
        self.set(done, samples);
        if self.last_event.is_none_or(|last| last.elapsed() >= Self::EVENT_INTERVAL) {
            self.last_event = Some(Instant::now());
            event(
                "progress",
                json!({ "done": (done * 1e4).round() / 1e4, "samples": samples, "rays": rays, "noise": noise }),
            );
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Signs of life for a log file, which shows no bar. It holds the time of the last.
pub(crate) struct Heartbeat(Instant);

impl Heartbeat {
    const INTERVAL: Duration = Duration::from_secs(10);

    pub(crate) fn new() -> Self {
        Self(Instant::now())
    }

    pub(crate) fn log(&mut self, message: impl Display) {
        if self.0.elapsed() >= Self::INTERVAL && ProgressDrawTarget::stderr().is_hidden() {
            self.0 = Instant::now();
            note(message);
        }
    }
}
