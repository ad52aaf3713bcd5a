//! Checks on the host that filtering only moved light about.

use glam::Vec4;

use crate::error::{Error, Result};
use crate::gpu::{Gpu, Table};

/// Where charts of different densities meet, texels trade unevenly. That is allowed this share of all light, and the
/// light of this many of the brightest texel.
const SPARE_SHARE: f64 = 0.1;
const SPARE_PEAKS: f64 = 256.0;

/// Of the irradiance in some planes that add up.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Energy {
    total: f64,
    /// No texel's sum is above this.
    peak: f64,
}

impl Energy {
    pub(crate) fn measure(gpu: &Gpu, planes: &[Table], texel_count: u32) -> Result<Self> {
        let mut energy = Self::default();
        for plane in planes {
            let mut peak = 0.0_f32;
            gpu.read_table(plane, 0..texel_count, |bytes| {
                for texel in bytes.chunks_exact(16).map(bytemuck::pod_read_unaligned::<Vec4>) {
                    let level = texel.truncate().abs().element_sum();
                    energy.total += f64::from(level);
                    peak = peak.max(level);
                }
            })?;
            energy.peak += f64::from(peak);
        }
        Ok(energy)
    }

    /// `peak_gain` is by how much `filter` may overshoot.
    pub(crate) fn require_kept(self, before: Self, filter: &str, peak_gain: f64) -> Result<()> {
        let cause = if !self.total.is_finite() {
            "light that is infinite or not a number".to_owned()
        } else if self.peak > peak_gain * before.peak + 1e-20 {
            format!("a texel {:.3e} times as bright as any that was sampled", self.peak / before.peak)
        } else if self.total > (1.0 + SPARE_SHARE) * before.total + SPARE_PEAKS * before.peak + 1e-20 {
            format!("{:.3} times as much light as was sampled", self.total / before.total)
        } else {
            return Ok(());
        };
        Err(Error::WrongResult(format!("{filter} made {cause}")))
    }
}
