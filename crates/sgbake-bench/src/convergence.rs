//! Time to a given noise on the demo scene, with and without the cache and the denoiser.

use std::f64::consts::SQRT_2;

use anyhow::Result;

use crate::picture::Picture;
use crate::print_header;
use crate::runner::{DEMO, Runner};

const MODES: [&[&str]; 3] = [&["--no-denoise", "--exact"], &["--no-denoise"], &[]];

/// Two bakes with different seeds differ by √2 times the noise of either. Their mean shows any bias.
pub(crate) fn time_to_error(runner: &Runner) -> Result<()> {
    print_header(&["flags", "samples", "seconds", "noise", "mean, lux"]);
    for mode in MODES {
        for samples in ["16", "64"] {
            let bake = |seed: &str| -> Result<_> {
                let measured = runner.bake(
                    "out",
                    &[&DEMO, mode, &["--size", "256", "--samples", samples, "--seed", seed, "--drop-checkpoint"]],
                )?;
                Ok((measured.seconds, Picture::read(&runner.path("out/irradiance_0.exr"))?))
            };
            let ((_, first), (seconds, second)) = (bake("1")?, bake("2")?);
            let (noise, mean) = (first.relative_rms(&second) / SQRT_2, 0.5 * (first.mean() + second.mean()));
            println!("| {} | {samples} | {seconds:.1} | {:.1}% | {mean:.0} |", mode.join(" "), 100.0 * noise);
        }
    }
    Ok(())
}
