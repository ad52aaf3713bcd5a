//! What the user reads on stderr, and what a script reads on stdout.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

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

pub(crate) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
    event("warning", json!({ "message": message.to_string() }));
}

pub(crate) fn fail(error: &anyhow::Error) {
    note(format_args!("error: {error:#}"));
    event("error", json!({ "message": format!("{error:#}") }));
}

/// A bar with an ETA, drawn only on a terminal.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    const STEPS: u64 = 10_000;

    pub(crate) fn new() -> Self {
        let template = "{wide_bar} {percent:>3}%  {msg}  ETA {eta}";
        Self(
            ProgressBar::new(Self::STEPS)
                .with_style(ProgressStyle::with_template(template).expect("the template is valid")),
        )
    }

    pub(crate) fn set(&self, share: f64, samples: u32) {
        self.0.set_message(format!("{samples} samples"));
        self.0.set_position((share * Self::STEPS as f64) as u64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
