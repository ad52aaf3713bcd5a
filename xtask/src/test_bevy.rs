//! `cargo xtask test-bevy`: the Bevy plugin's picture against that of `sgbake render`.

use std::env::consts::EXE_SUFFIX;

use anyhow::Result;

use crate::{
    commands::{self, cargo},
    setup,
};

pub(crate) const MANIFEST: &str = "--manifest-path=crates/bevy_sgbake/Cargo.toml";
const TARGET: &str = "crates/bevy_sgbake/target";

/// `wrapper` is a program that runs its arguments on another driver.
pub(crate) fn run(wrapper: Option<&str>) -> Result<()> {
    let build = commands::Build::run(&["test", "--release", "--workspace", "--test", "engines", "--no-run"])?;
    setup::for_baking(&build.sgbake()?)?;
    commands::run(&mut cargo(&["build", MANIFEST, "--target-dir", TARGET, "--locked", "--examples"]))?;
    let clippy = ["clippy", MANIFEST, "--target-dir", TARGET, "--locked", "--all-targets", "--", "-D", "warnings"];
    commands::run(&mut cargo(&clippy))?;
    let capture = commands::root().join(format!("{TARGET}/debug/examples/capture{EXE_SUFFIX}"));
    let mut tests = commands::under(wrapper, build.tests("engines")?)?;
    commands::run(tests.args(["bevy::", "--ignored", "--nocapture"]).env("BEVY_CAPTURE", capture))?;
    eprintln!("Bevy shows what `sgbake render` does.");
    Ok(())
}
