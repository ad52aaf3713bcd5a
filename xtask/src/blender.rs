//! `cargo xtask package-blender` and `test-blender`.

use std::{
    env,
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, bail, ensure};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::commands::{self, Build, command};
use crate::{python, setup};

const ADD_ON: &str = "integrations/blender/sgbake";
const TESTS: &str = "integrations/blender/test";
const MANIFEST: &str = "blender_manifest.toml";
const VERSION: &str = env!("CARGO_PKG_VERSION");

pub(crate) fn package(with_binary: bool) -> Result<()> {
    let build = || Build::run(&["build", "--release", "--package", "sgbake"])?.sgbake();
    let zip = write_zip(with_binary.then(build).transpose()?.as_deref())?;
    eprintln!("wrote {}: in Blender, choose Edit > Preferences > Add-ons > Install from Disk", zip.display());
    Ok(())
}

/// In Blender as a Python module.
pub(crate) fn test() -> Result<()> {
    let python = python::with_blender()?;
    run_script(command(python, &[]).arg(Path::new(TESTS).join("run.py")))
}

/// In the program that `BLENDER` names: first in the background, and then in its window, under Xvfb.
pub(crate) fn test_program(wrapper: Option<&str>) -> Result<()> {
    let program = env::var_os("BLENDER").unwrap_or_else(|| "blender".into());
    let version = commands::output(commands::under(wrapper, &program)?.arg("--version"));
    ensure!(version.is_some(), "these tests need Blender on the PATH, or named in the variable BLENDER");
    let script = |name| {
        ["--factory-startup", "--python-exit-code", "1", "--python", &format!("{TESTS}/{name}")].map(String::from)
    };
    run_script(commands::under(wrapper, &program)?.arg("--background").args(script("run.py")))?;

    let (screens, blender) = (tempfile::tempdir()?, commands::under(wrapper, &program)?);
    let mut window = command("xvfb-run", &["--auto-servernum", "--server-args"]);
    window.arg(format!("-screen 0 1280x800x24 -fbdir {}", screens.path().display()));
    window.env("SGBAKE_SCREEN", screens.path().join("Xvfb_screen0")).env_remove("WAYLAND_DISPLAY");
    run_script(window.arg(blender.get_program()).args(blender.get_args()).args(script("window.py")))
}

fn run_script(blender: &mut Command) -> Result<()> {
    let sgbake = Build::run(&["test", "--release", "--workspace", "--test", "engines", "--no-run"])?.sgbake()?;
    setup::for_tests(&sgbake)?;
    let settings = tempfile::tempdir()?;
    blender.env("SGBAKE_ZIP", write_zip(None)?).env("SGBAKE", sgbake);
    commands::run(blender.env("BLENDER_USER_RESOURCES", settings.path()))
}

/// A zip with a binary has its platform in its name.
fn write_zip(sgbake: Option<&Path>) -> Result<PathBuf> {
    let (root, platform) = (commands::root(), sgbake.map(|_| platform()).transpose()?);
    let suffix = platform.as_ref().map_or_else(String::new, |platform| format!("-{platform}"));
    let path = root.join("dist").join(format!("sgbake-blender-{VERSION}{suffix}.zip"));
    let mut files = sources(&root.join(ADD_ON), "")?;
    if let (Some(sgbake), Some(platform)) = (sgbake, platform) {
        let manifest = files.iter_mut().find(|(name, _)| name == MANIFEST).context("the add-on has no manifest")?;
        writeln!(manifest.1, "platforms = [\"{platform}\"]")?;
        files.push((format!("bin/sgbake{}", env::consts::EXE_SUFFIX), fs::read(sgbake)?));
        files.push(("bin/LICENSE".into(), fs::read(root.join("LICENSE"))?));
    }

    fs::create_dir_all(root.join("dist"))?;
    let mut zip = ZipWriter::new(File::create(&path).with_context(|| format!("cannot write {}", path.display()))?);
    for (name, bytes) in files {
        zip.start_file(name, SimpleFileOptions::default())?;
        zip.write_all(&bytes)?;
    }
    zip.finish()?;
    Ok(path)
}

/// The name in the zip and the bytes of each file, in order.
fn sources(folder: &Path, prefix: &str) -> Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = format!("{prefix}{}", path.file_name().unwrap_or_default().display());
        if path.is_dir() {
            files.extend(sources(&path, &format!("{name}/"))?);
        } else if name.ends_with(".py") || [MANIFEST, "LICENSE"].contains(&name.as_str()) {
            files.push((name, fs::read(path)?));
        }
    }
    files.sort();
    Ok(files)
}

/// As Blender names it.
fn platform() -> Result<String> {
    match (env::consts::OS, env::consts::ARCH) {
        (system @ ("linux" | "macos" | "windows"), "x86_64") => Ok(format!("{system}-x64")),
        (system @ ("linux" | "macos" | "windows"), "aarch64") => Ok(format!("{system}-arm64")),
        (system, processor) => bail!("Blender has no name for {system} on {processor}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_add_on_has_the_version_of_the_workspace() {
        let manifest = fs::read_to_string(commands::root().join(ADD_ON).join(MANIFEST)).unwrap();
        assert!(manifest.lines().any(|line| line == format!("version = \"{VERSION}\"")));
    }
}
