//! What the user reads on stderr.

use std::fmt::Display;
use std::io::Write;

use indicatif::{ProgressBar, ProgressStyle};

/// A closed stderr is no reason to lose a bake.
pub(crate) fn note(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

pub(crate) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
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
