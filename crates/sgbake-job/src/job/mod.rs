//! A bake on a device: sampling, and when it stops and saves.

mod finish;
mod start;

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use sgbake_core::{Baker, Settings};

use crate::checkpoints::{Checkpoints, Moment, with_way_on};
use crate::config::BakeConfig;
use crate::error::{Error, Result, ensure};
use crate::event::{Event, Phase, Progress};
use crate::plan::Plan;
use crate::summary::describe_device;

/// A bake in progress. Make one with [`Job::builder`] or [`Job::merge`].
///
/// [`finish`](Self::finish) takes it to its end. To stay in control, [`step`](Self::step) it first: the result is the
/// same however the work is sliced. Dropping it stops it, and leaves the last checkpoint.
pub struct Job {
    plan: Plan,
    baker: Baker,
    adapter: String,
    checkpoints: Option<Checkpoints>,
    state: State,
}

#[derive(Default)]
struct State {
    mid_round: bool,
    has_unsaved_samples: bool,
    /// A step failed, so the baker's sums may be half updated. They must reach no checkpoint and no lightmap.
    is_spoilt: bool,
    /// Spent on sampling and its checkpoints.
    time: Duration,
}

impl Job {
    /// Samples for about `time`, and saves a checkpoint if one is due. Returns whether a limit has been reached.
    ///
    /// It waits for the device. Even no time at all does one small dispatch, and the first also compiles the kernel.
    ///
    /// # Errors
    /// If the job was cancelled, it can go on once the flag is cleared. After a failure of the baker it refuses all
    /// but a [`restart`](Self::restart). Either comes inside [`Error::Resumable`] if there is a checkpoint.
    pub fn step(&mut self, time: Duration) -> Result<bool> {
        let start = Instant::now();
        while !self.is_done() {
            self.advance(time.saturating_sub(start.elapsed()))?;
            // A dispatch for the last sliver of the time would be all overhead.
            if start.elapsed() >= time - time / 4 {
                break;
            }
        }
        Ok(self.is_done())
    }

    /// Whether the first of the limits has been reached. That is always at the end of a round.
    pub fn is_done(&self) -> bool {
        let samples = self.baker.progress().samples;
        !self.state.mid_round && samples > 0 && (samples >= self.goal() || self.time_used() >= 1.0)
    }

    /// How far the sampling has come.
    pub fn progress(&self) -> Progress {
        let sgbake_core::Progress { samples, rays, error, .. } = self.baker.progress();
        Progress {
            done: self.baker.share_done(self.goal()).max(self.time_used()).min(1.0),
            samples,
            rays,
            noise: error,
        }
    }

    /// The scene, its atlas and the config.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// For tracing other things through the same scene, such as ground truth.
    pub fn baker(&self) -> &Baker {
        &self.baker
    }

    /// Makes this mean of samples per texel the only limit. The samples so far are kept.
    pub fn set_samples(&mut self, samples: u32) {
        let config = &mut self.plan.config;
        (config.samples, config.target_error, config.time) =
            (Some(samples.clamp(1, BakeConfig::MAX_SAMPLES)), None, None);
    }

    /// Saves a checkpoint now.
    ///
    /// # Errors
    /// If the job has no output folder, or the file cannot be written. The earlier checkpoint is then still whole.
    pub fn save(&mut self) -> Result<()> {
        self.check_sound()?;
        let none = || Error::Invalid("a checkpoint needs an output folder".into());
        let checkpoints = self.checkpoints.as_mut().ok_or_else(none)?;
        self.plan.reporter.begin(Phase::Checkpoint);
        let saved =
            checkpoints.save(&self.baker, if self.state.mid_round { Moment::MidRound } else { Moment::BetweenRounds });
        self.plan.reporter.pause();
        saved?;
        self.state.has_unsaved_samples = false;
        self.plan.reporter.send(Event::Saved { samples: self.baker.progress().samples });
        Ok(())
    }

    /// Starts again from no samples under a config that [has the same layout](BakeConfig::has_same_layout), such as one
    /// with the sun elsewhere. That is far quicker than a new job.
    ///
    /// # Errors
    /// If the config is not valid or does not fit. The job is then as it was.
    pub fn restart(&mut self, config: BakeConfig) -> Result<()> {
        let settings = self.plan.settings_for(&config)?;
        self.restart_baker(config, settings)
    }

    /// As [`restart`](Self::restart), with your own edit of [`BakeConfig::settings`], such as a lamp turned up. The
    /// manifest records `config` all the same.
    ///
    /// # Errors
    /// Also if the job has an output folder, since a checkpoint could not tell these samples from those of `config`.
    pub fn restart_with(&mut self, config: BakeConfig, settings: Settings) -> Result<()> {
        ensure!(self.checkpoints.is_none(), Error::Invalid, "a job that keeps checkpoints cannot take edited settings");
        self.restart_baker(config, settings)
    }

    fn restart_baker(&mut self, config: BakeConfig, settings: Settings) -> Result<()> {
        let probes = self.plan.check_change(&config)?;
        self.baker.restart(&settings)?;
        self.plan.change(config, settings, probes);
        self.state = State::default();
        let folder = self.plan.options.folder.clone();
        let device = describe_device(&self.adapter, self.baker.traversal());
        self.checkpoints = folder.map(|folder| Checkpoints::new(folder, self.plan.header(device)));
        Ok(())
    }

    fn samples_for_target_error(&self) -> Option<u32> {
        self.baker.samples_for_error(self.plan.config.target_error?)
    }

    fn goal(&self) -> u32 {
        self.plan.config.sample_limit().min(self.samples_for_target_error().unwrap_or(u32::MAX))
    }

    /// As a share of the limit.
    fn time_used(&self) -> f64 {
        self.plan.config.time.map_or(0.0, |limit| self.state.time.div_duration_f64(limit))
    }

    fn check_sound(&self) -> Result<()> {
        ensure!(!self.state.is_spoilt, Error::Invalid, "the bake has failed, and must be started again");
        Ok(())
    }

    /// One slice of work, which ends no later than the round does.
    fn advance(&mut self, time: Duration) -> Result<()> {
        let start = Instant::now();
        let outcome = self.save_and_sample(time);
        self.state.time += start.elapsed();
        self.plan.reporter.pause();
        outcome.map_err(|error| with_way_on(self.checkpoints.as_ref(), error))
    }

    fn save_and_sample(&mut self, mut time: Duration) -> Result<()> {
        self.check_sound()?;
        let progress = self.progress();
        self.plan.reporter.send(Event::Progress(progress));
        let cancelled = self.plan.options.cancel.load(Ordering::Relaxed);
        if let Some(checkpoints) = &self.checkpoints {
            let interval = self.plan.options.checkpoint_every;
            time = time.min(interval);
            if self.state.has_unsaved_samples && (cancelled || checkpoints.last_save.elapsed() >= interval) {
                self.save()?;
            }
        }
        if cancelled {
            return Err(Error::Cancelled);
        }
        self.plan.reporter.begin(Phase::Sample);
        let ended_round = self.baker.step(progress.samples + 1, time);
        self.state.is_spoilt = ended_round.is_err();
        // So a spoilt job is never done, and every way to its end comes by the check above.
        self.state.mid_round = !matches!(ended_round, Ok(true));
        self.state.has_unsaved_samples = true;
        Ok(ended_round.map(drop)?)
    }
}

impl std::fmt::Debug for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Job").field("plan", &self.plan).field("progress", &self.progress()).finish_non_exhaustive()
    }
}
