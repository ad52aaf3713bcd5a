//! A job's events on the terminal, and what a signal does in each of its phases.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use serde_json::json;
use sgbake::{Event, JobBuilder, Phase, Warning};

use crate::report::{Bar, Heartbeat, Warnings, event, note};
use crate::{interrupt, memory};

/// For a job that only feeds a picture.
pub(crate) fn print_warnings() -> impl FnMut(Event) + Send {
    let mut warnings = Warnings::default();
    move |event| match event {
        Event::Warning(warning) => warnings.report(&warning),
        _ => warnings.sum_up(),
    }
}

/// Has the job write to `folder`, print its events and stop on a signal.
pub(crate) fn attach(job: JobBuilder, folder: &Path) -> JobBuilder {
    let mut console = Console {
        folder: folder.to_owned(),
        bar: None,
        heartbeat: Heartbeat::new(),
        warnings: Warnings::default(),
        last_save_failed: false,
    };
    job.output(folder).cancel_on(interrupt::flag()).on_event(move |event| console.take(event))
}

struct Console {
    folder: PathBuf,
    bar: Option<Bar>,
    heartbeat: Heartbeat,
    warnings: Warnings,
    last_save_failed: bool,
}

impl Console {
    fn take(&mut self, happened: Event) {
        match happened {
            Event::Began(phase) => self.begin(phase),
            Event::Progress(progress) => self.bar.get_or_insert_with(Bar::new).report(progress),
            Event::NothingToResume => {
                note(format_args!("note: {} has no checkpoint; starting anew", self.folder.display()));
            }
            Event::Resumed { samples } => note(format_args!("note: resuming from {samples} samples")),
            Event::Saved { samples } => {
                event("checkpoint", json!({ "samples": samples }));
                self.heartbeat.log(format_args!("saved a checkpoint at {samples} samples"));
            }
            Event::Warning(warning) => {
                self.bar = None;
                self.last_save_failed |= matches!(warning, Warning::NotSaved(_));
                self.warnings.report(&warning);
            }
            _ => {}
        }
    }

    fn begin(&mut self, phase: Phase) {
        self.warnings.sum_up();
        match phase {
            // The job sees the signal itself, and no file is left half written.
            Phase::Sample | Phase::Checkpoint | Phase::Write => interrupt::defer(),
            Phase::Probes | Phase::Resolve => {
                self.bar = None;
                let words = match self.last_save_failed {
                    true => "interrupted before the output was written",
                    false => "interrupted with all samples saved; `sgbake bake` with --resume writes the output",
                };
                interrupt::exit_with(move || anyhow!(words));
            }
            _ => {}
        }
        if matches!(phase, Phase::Prepare | Phase::Merge | Phase::Sample) {
            memory::release_unused();
        }
    }
}
