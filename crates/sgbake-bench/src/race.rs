//! Time to equal noise against Blender's Cycles, on the demo scene with one atlas and both denoisers off.

use std::f64::consts::{PI, SQRT_2};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};

use crate::picture::Picture;
use crate::print_header;
use crate::runner::{DEMO, Runner};

const SIZE: &str = "256";
const TARGET_NOISE: f64 = 0.2;
const MOST_SAMPLES: u32 = 4096;

/// From the samples and a seed to the seconds and the page.
type Baker<'a> = &'a dyn Fn(&str, &str) -> Result<(f64, Picture)>;

pub(crate) fn against_cycles(runner: &Runner) -> Result<()> {
    let python = env::var_os("BLENDER_PYTHON").context("run this as `cargo xtask bench race`")?;
    fs::write(runner.path("bake.py"), include_str!("../cycles/bake.py"))?;
    let sgbake = |samples: &str, seed: &str| {
        let flags = ["--size", SIZE, "--no-denoise", "--drop-checkpoint", "--samples", samples, "--seed", seed];
        Ok((runner.bake("out", &[&DEMO, &flags])?.seconds, Picture::read(&runner.path("out/irradiance_0.exr"))?))
    };
    let cycles = |samples: &str, seed: &str| {
        let [script, bake, page] = ["bake.py", "out", "cycles.exr"].map(|name| runner.path(name));
        let output = Command::new(&python).args([&script, &bake]).args([samples, seed]).arg(&page).output()?;
        ensure!(output.status.success(), "Cycles failed: {}", String::from_utf8_lossy(&output.stderr));
        let seconds = String::from_utf8_lossy(&output.stdout).lines().rev().find_map(|line| line.parse().ok());
        Ok((seconds.context("Cycles gave no time")?, Picture::read(&page)?.scaled(PI as f32)))
    };
    // This also makes the atlas, and has the driver compile the kernels.
    sgbake("16", "0")?;
    // Cycles leaves out metal, and the texels whose centres no triangle covers.
    let (_, covered) = cycles("32", "0")?;

    print_header(&["baker", "samples", "seconds", "noise", "mean, lux"]);
    let [ours, theirs] = [("sgbake", &sgbake as Baker<'_>), ("Cycles", &cycles)]
        .map(|(name, bake)| time_to_target(name, bake, &covered));
    let (ours, theirs) = (ours?, theirs?);
    println!(
        "\nTo a noise of {TARGET_NOISE}: sgbake {ours:.1} s, Cycles {theirs:.1} s, {:.1} times as long.",
        theirs / ours
    );
    Ok(())
}

/// Doubles the samples until two seeds differ by √2 times the target, and interpolates on logarithmic scales.
fn time_to_target(name: &str, bake: Baker<'_>, covered: &Picture) -> Result<f64> {
    let mut before = None;
    for samples in (4..=MOST_SAMPLES.ilog2()).map(|power| (1 << power).to_string()) {
        let ((one, first), (other, second)) = (bake(&samples, "1")?, bake(&samples, "2")?);
        let (first, second, seconds) = (first.where_lit(covered), second.where_lit(covered), one.midpoint(other));
        let noise = first.relative_rms(&second) / SQRT_2;
        println!("| {name} | {samples} | {seconds:.1} | {noise:.3} | {:.0} |", first.blend(&second).mean());
        if noise <= TARGET_NOISE {
            let (earlier, noisier): (f64, f64) = before.unwrap_or((seconds, 1.0));
            return Ok(seconds * (earlier / seconds).powf((TARGET_NOISE / noise).log(noisier / noise)));
        }
        before = Some((seconds, noise));
    }
    bail!("{name} did not reach a noise of {TARGET_NOISE}")
}
