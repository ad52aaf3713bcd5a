//! `cargo xtask test-bevy`: the Bevy plugin's checks, and its picture against that of `sgbake render`.

use anyhow::Result;

use crate::{
    commands::{self, cargo},
    setup,
};

const MANIFEST: &str = "--manifest-path=crates/bevy_sgbake/Cargo.toml";

pub(crate) fn run() -> Result<()> {
    let test = ["test", "--release", "--workspace", "--test", "engines"];
    let sgbake = commands::build_sgbake(&[&test[..], &["--no-run"]].concat())?;
    setup::for_baking(&sgbake)?;
    let capture = commands::build_program("capture", &["build", MANIFEST, "--locked", "--examples"])?;
    commands::run(cargo(&test).args(["bevy::", "--", "--ignored", "--nocapture"]).env("BEVY_CAPTURE", capture))?;
    eprintln!("Bevy shows what `sgbake render` does.");
    Ok(())
}
