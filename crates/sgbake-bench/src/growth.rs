//! How time and memory grow with each of a bake's sizes.

use anyhow::Result;

use crate::runner::{DEMO, Measured, Runner};
use crate::{hills, print_header};

const DAYLIGHT: [&str; 4] = ["--sun", "3,-1,-1,-0.5", "--sky", "0.3,0.4,0.6"];
const STAGES: [&str; 6] = ["load", "prepare", "sample", "checkpoint", "resolve", "write"];

pub(crate) fn with_triangles(runner: &Runner) -> Result<()> {
    table("triangles", &[100_000, 300_000, 1_000_000], |triangles| {
        hills::write(runner, triangles, 0)?;
        bake(runner, 512, 16, &DAYLIGHT)
    })
}

pub(crate) fn with_texels(runner: &Runner) -> Result<()> {
    hills::write(runner, 100_000, 0)?;
    table("texels", &[1_000_000, 3_000_000, 10_000_000], |texels| bake(runner, texels.isqrt(), 16, &DAYLIGHT))
}

pub(crate) fn with_samples(runner: &Runner) -> Result<()> {
    hills::write(runner, 100_000, 0)?;
    table("samples", &[16, 64, 256], |samples| bake(runner, 384, samples, &DAYLIGHT))
}

pub(crate) fn with_lights(runner: &Runner) -> Result<()> {
    table("lights", &[10, 100, 1000], |lamps| {
        hills::write(runner, 100_000, lamps)?;
        bake(runner, 384, 32, &[])
    })
}

/// The time before sampling starts, in a new folder and then with the sun moved.
pub(crate) fn baking_again(runner: &Runner) -> Result<()> {
    print_header(&["scene", "first, s", "again, s"]);
    hills::write(runner, 1_000_000, 0)?;
    for (index, scene) in [&DEMO[..], &[hills::FILE, "--sky", "1,1,1"]].into_iter().enumerate() {
        let wait = |sun| -> Result<f64> {
            let bake =
                runner.bake(&format!("again-{index}"), &[scene, &["--samples", "1", "--no-denoise", "--sun", sun]])?;
            Ok(bake.stage("load") + bake.stage("prepare"))
        };
        println!("| {} | {:.2} | {:.2} |", scene[0], wait("3,-1,-1,-0.5")?, wait("3,1,-1,0")?);
    }
    Ok(())
}

fn bake(runner: &Runner, size: u32, samples: u32, light: &[&str]) -> Result<Measured> {
    let (size, samples) = (size.to_string(), samples.to_string());
    // Each bake is to prepare its scene anew.
    let _ = std::fs::remove_dir_all(runner.path("out"));
    runner.bake("out", &[&[hills::FILE, "--uv", "keep", "--size", &size, "--samples", &samples], light])
}

/// The first size is baked once more beforehand, so that the driver has its kernels in its cache.
fn table(unit: &str, sizes: &[u32], measure: impl Fn(u32) -> Result<Measured>) -> Result<()> {
    measure(sizes[0])?;
    print_header(&[&[unit], &STAGES[..], &["whole, s", "million rays/s", "peak MB"]].concat());
    let mut peaks = Vec::new();
    for &size in sizes {
        let bake = measure(size)?;
        let stages = STAGES.map(|stage| format!("{:.1}", bake.stage(stage))).join(" | ");
        let speed = bake.count("rays") / bake.stage("sample") / 1e6;
        let peak = bake.peak_bytes.map_or(String::new(), |bytes| format!("{:.0}", bytes / 1e6));
        println!("| {size} | {stages} | {:.1} | {speed:.2} | {peak} |", bake.seconds);
        peaks.extend(bake.peak_bytes.map(|bytes| (bytes, bake.count(unit))));
    }
    if let ("triangles" | "texels", [first, .., last]) = (unit, &peaks[..]) {
        println!("\nEach further one of the {unit} takes {:.0} bytes.", (last.0 - first.0) / (last.1 - first.1));
    }
    Ok(())
}
