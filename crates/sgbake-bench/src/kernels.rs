//! Each kernel's registers, spills and occupancy, from the compiler in Mesa's Radeon driver. It needs no card.

use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use sgbake_core::{Baker, Gpu, Settings};
use sgbake_scene::{Atlas, AtlasOptions, Scene};

use crate::runner::{DEMO, Runner};
use crate::{print_header, radeon};

/// The Vulkan loader and the driver are set up by the environment, so the compiler runs in a process of its own.
pub(crate) const COMPILE_FLAG: &str = "--compile-for-radeon";
const DRIVERS: &str = "/usr/share/vulkan/icd.d";
const STATISTICS: [&str; 7] =
    ["VGPRs", "SGPRs", "Spilled VGPRs", "Spilled SGPRs", "Scratch size", "Subgroups per SIMD", "Code size"];

/// The kernels of a default bake of the demo scene, which has textures, gloss, a sun and emitters.
pub(crate) fn statistics(runner: &Runner) -> Result<()> {
    let names = fs::read_dir(DRIVERS).into_iter().flatten().flatten().map(|entry| entry.path());
    let drivers: Vec<_> = names.filter(|path| path.to_string_lossy().contains("radeon_icd")).collect();
    if drivers.is_empty() {
        println!("Not measured: Mesa's Radeon driver is not in {DRIVERS}.");
        return Ok(());
    }
    let scene = Scene::load(&runner.path(DEMO[0]), &Default::default())?;
    let atlas = Atlas::build(&scene, &AtlasOptions { page_size: 256, ..Default::default() })?;
    let mut settings = Settings::new(&scene);
    (settings.sky, settings.occlusion_distance) = (glam::Vec3::ONE, Some(1.0));

    print_header(&[&["kernel"], &STATISTICS[..]].concat());
    for shader in Baker::new(&Gpu::new(None)?, &scene, &atlas, &settings)?.shaders() {
        let mut command = Command::new(env::current_exe()?);
        command.arg(COMPILE_FLAG).env("VK_ICD_FILENAMES", env::join_paths(&drivers)?).env("NODEVICE_SELECT", "1");
        let mut compiler = command.env("RADV_FORCE_FAMILY", "navi21").stdin(Stdio::piped()).spawn()?;
        write!(compiler.stdin.take().context("no pipe")?, "{}\n{}", shader.entry_point(), shader.source())?;
        ensure!(compiler.wait()?.success(), "the Radeon driver could not compile {}", shader.entry_point());
    }
    Ok(())
}

/// Reads an entry point's name and then its WGSL, and prints a row of the table.
pub(crate) fn compile_stdin() -> Result<()> {
    let input = io::read_to_string(io::stdin())?;
    let (entry_point, source) = input.split_once('\n').context("no entry point")?;
    // As on a GPU, though the kernels may have been made for a software adapter.
    let source = &source.replace("TILED_TABLES = false", "TILED_TABLES = true");
    let found = radeon::compile(entry_point, source)?;
    let value = |name| found.get(name).map_or(String::new(), u64::to_string);
    println!("| {entry_point} | {} |", STATISTICS.map(value).join(" | "));
    Ok(())
}
