//! `cargo xtask test-bevy`: the Bevy plugin's picture against that of `sgbake render`.

use std::env::consts::EXE_SUFFIX;

use anyhow::Result;

use crate::{
    commands::{self, cargo},
    setup,
};

pub(crate) const MANIFEST: &str = "--manifest-path=crates/bevy_sgbake/Cargo.toml";
const TARGET: &str = "crates/bevy_sgbake/target";

pub(crate) fn run() -> Result<()> {
    let test = ["test", "--release", "--workspace", "--test", "engines"];
    let sgbake = commands::Build::run(&[&test[..], &["--no-run"]].concat())?.sgbake()?;
    setup::for_baking(&sgbake)?;
    commands::run(&mut cargo(&["build", MANIFEST, "--target-dir", TARGET, "--locked", "--examples"]))?;
    let capture = commands::root().join(format!("{TARGET}/debug/examples/capture{EXE_SUFFIX}"));
    commands::run(cargo(&test).args(["bevy::", "--", "--ignored", "--nocapture"]).env("BEVY_CAPTURE", capture))?;
    eprintln!("Bevy shows what `sgbake render` does.");
    Ok(())
}
