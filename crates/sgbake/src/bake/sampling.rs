//! The sampling loop: when it stops, and when it saves.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail, ensure};
use serde_json::json;
use sgbake_core::{Baker, SAMPLES_PER_ROUND};
use sgbake_export::CheckpointHeader;

use super::Stopwatch;
use super::job::{Job, Moment};
use crate::report::{Bar, event, warn};
use crate::{interrupt, values};

const DEFAULT_SAMPLES: u32 = 256;
const MOST_SAMPLES: u32 = 1 << 24;
const STEP: Duration = Duration::from_millis(200);

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct SamplingArgs {
    #[arg(help = format!(
        "Mean samples per texel, rounded up to whole rounds of {SAMPLES_PER_ROUND}; noisy texels get more than easy \
         ones [default: {DEFAULT_SAMPLES}, or no limit with --target-error or --time]"
    ))]
    #[arg(long, value_name = "N", help_heading = "Quality")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_SAMPLES)))]
    pub(crate) samples: Option<u32>,
    /// Stop when the relative RMS noise before denoising is under this, such as 0.05 or 5%
    #[arg(long, value_name = "ERROR", value_parser = values::share, help_heading = "Quality")]
    pub(crate) target_error: Option<f32>,
    /// How often to save the samples so far: seconds, or with s, m or h
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = values::duration, help_heading = "Checkpoints")]
    pub(crate) checkpoint_every: Duration,
    /// Keep no checkpoint of the finished bake, which then cannot get more samples
    #[arg(long, help_heading = "Checkpoints")]
    pub(crate) drop_checkpoint: bool,
    /// Accept samples from another kind of device; the result is as good, but its bytes cannot be reproduced
    #[arg(long, help_heading = "Checkpoints")]
    pub(crate) any_device: bool,
}

impl SamplingArgs {
    fn most_samples(&self, timed: bool) -> u32 {
        let open_ended = timed || self.target_error.is_some();
        self.samples
            .unwrap_or(if open_ended { MOST_SAMPLES } else { DEFAULT_SAMPLES })
            .next_multiple_of(SAMPLES_PER_ROUND)
    }

    /// Samples cannot be taken back out.
    pub(crate) fn require_room(&self, saved: &CheckpointHeader, timed: bool) -> Result<()> {
        let begun = saved.samples + if saved.mid_round { SAMPLES_PER_ROUND } else { 0 };
        let most = self.most_samples(timed);
        ensure!(begun <= most, "it has more than {most} samples already; give --samples {begun} or more");
        Ok(())
    }

    /// Samples until the first of the limits is reached, always to the end of a round.
    pub(crate) fn sample(
        &self,
        baker: &mut Baker,
        job: &Job,
        resumed: Option<&CheckpointHeader>,
        time: Option<Duration>,
        stopwatch: &mut Stopwatch,
    ) -> Result<()> {
        interrupt::defer();
        let mid_round = resumed.is_some_and(|header| header.mid_round);
        let saved_samples = resumed.map(|header| header.samples);
        let mut sampler = Sampler { args: self, job, time, stopwatch, mid_round, saved_samples };
        sampler.run(baker).map_err(|error| match sampler.saved_samples {
            Some(samples) => anyhow!(
                "{error:#}. The checkpoint in {} holds {samples} samples: run the same command with --resume to continue",
                job.folder.display()
            ),
            None => error,
        })
    }
}

struct Sampler<'a> {
    args: &'a SamplingArgs,
    job: &'a Job<'a>,
    time: Option<Duration>,
    stopwatch: &'a mut Stopwatch,
    mid_round: bool,
    /// Of this bake's checkpoint on the disk.
    saved_samples: Option<u32>,
}

impl Sampler<'_> {
    fn run(&mut self, baker: &mut Baker) -> Result<()> {
        let (start, mut bar) = (Instant::now(), Bar::new());
        let (mut last_save, mut has_worked) = (start, false);
        loop {
            let for_error = self.args.target_error.and_then(|target| baker.samples_for_error(target));
            let goal = self.args.most_samples(self.time.is_some()).min(for_error.unwrap_or(MOST_SAMPLES));
            let time_used = self.time.map_or(0.0, |limit| start.elapsed().div_duration_f64(limit));
            let samples = baker.progress().samples;
            if !self.mid_round && samples > 0 && (samples >= goal || time_used >= 1.0) {
                self.stopwatch.lap("sample");
                drop(bar);
                if let Some(needed) = for_error.filter(|&needed| needed > samples) {
                    warn(format_args!("stopped at {samples} samples, but --target-error needs {needed}"));
                }
                return Ok(());
            }
            bar.report(baker.share_done(goal).max(time_used).min(1.0), baker.progress());

            let interrupted = interrupt::is_requested();
            if has_worked && (interrupted || last_save.elapsed() >= self.args.checkpoint_every) {
                self.save(baker)?;
                bar.log(format_args!("saved a checkpoint at {samples} samples"));
                last_save = Instant::now();
            }
            if interrupted {
                bail!("interrupted");
            }
            self.mid_round = !baker.step(samples + SAMPLES_PER_ROUND, STEP.min(self.args.checkpoint_every))?;
            has_worked = true;
        }
    }

    fn save(&mut self, baker: &Baker) -> Result<()> {
        self.stopwatch.lap("sample");
        self.job
            .stage_checkpoint(baker, if self.mid_round { Moment::MidRound } else { Moment::BetweenRounds })?
            .commit()?;
        self.saved_samples = Some(baker.progress().samples);
        event("checkpoint", json!({ "samples": self.saved_samples }));
        self.stopwatch.lap("checkpoint");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use sgbake_core::Gpu;
    use sgbake_export::Checkpoint;

    use super::*;
    use crate::bake::job::Prepared;
    use crate::setup::SetupArgs;

    #[test]
    fn a_lost_device_is_an_error_that_leaves_the_checkpoint_whole() {
        let temporary = tempfile::tempdir().unwrap();
        let (path, folder) = (temporary.path().join("floor.obj"), temporary.path().join("out"));
        fs::write(&path, "v 0 0 0\nv 0 0 1\nv 1 0 0\nf 1 2 3\n").unwrap();
        let setup = SetupArgs::from_record(&json!({ "size": 16, "sky": [1, 1, 1] })).unwrap();
        let scene = setup.load_scene(&path).unwrap();
        let (settings, gpu) = (setup.settings(&scene).unwrap(), Gpu::new(None).unwrap());
        let job = Job::new(&folder, &gpu, Prepared::new(&path, &setup, scene, settings).unwrap(), None);
        let (mut baker, mut stopwatch) = (job.baker().unwrap(), Stopwatch::start());
        let up_to = |samples| SamplingArgs {
            samples: Some(samples),
            target_error: None,
            checkpoint_every: Duration::ZERO,
            drop_checkpoint: false,
            any_device: false,
        };
        up_to(16).sample(&mut baker, &job, None, None, &mut stopwatch).unwrap();
        let saved = Checkpoint::open(&folder).unwrap().unwrap();
        let bytes = fs::read(Checkpoint::path_in(&folder)).unwrap();

        gpu.device().destroy();
        let error =
            up_to(64).sample(&mut baker, &job, Some(saved.header()), None, &mut stopwatch).unwrap_err().to_string();
        assert!(error.starts_with("the graphics device failed") && error.contains("with --resume"), "{error}");
        for keep_checkpoint in [true, false] {
            let finished = job.baker().and_then(|baker| job.finish(baker, keep_checkpoint, &mut stopwatch));
            assert!(format!("{:#}", finished.unwrap_err()).contains("the graphics device failed"));
        }
        assert!(job.stage_checkpoint(&baker, Moment::Finished).is_err());
        assert!(
            format!("{:#}", job.finish(baker, false, &mut stopwatch).unwrap_err())
                .contains("the graphics device failed")
        );
        assert!(fs::read(Checkpoint::path_in(&folder)).unwrap() == bytes);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
