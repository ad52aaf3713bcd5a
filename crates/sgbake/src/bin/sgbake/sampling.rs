//! The flags for when to stop and to save, which `bake` and `farm` share.

use std::path::Path;
use std::time::Duration;

use sgbake::baker::SAMPLES_PER_ROUND;
use sgbake::{BakeConfig, Job, JobBuilder};

use crate::values;

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct SamplingArgs {
    #[arg(help = format!(
        "Mean samples per texel, from {SAMPLES_PER_ROUND} on rounded up to a multiple of that; noisy texels get more than easy \
         ones [default: {}, or no limit with --target-error or --time]",
        BakeConfig::DEFAULT_SAMPLES
    ))]
    #[arg(long, value_name = "N", value_parser = values::sample_count(), help_heading = "Quality")]
    pub(crate) samples: Option<u32>,
    /// Stop when the relative RMS noise before denoising is under this, such as 0.05 or 5%
    #[arg(long, value_name = "ERROR", value_parser = values::target_error, help_heading = "Quality")]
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
    pub(crate) fn job(&self, scene: &Path, mut config: BakeConfig) -> JobBuilder {
        (config.samples, config.target_error) = (self.samples, self.target_error);
        Job::builder(scene, config)
            .checkpoint_every(self.checkpoint_every)
            .drop_checkpoint(self.drop_checkpoint)
            .any_device(self.any_device)
    }
}
