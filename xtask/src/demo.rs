//! `cargo xtask demo`.

use std::{env, io::IsTerminal};

use anyhow::Result;

use crate::{
    commands::{self, command},
    demo_scene, setup,
};

const BAKE: &str = "out/demo";
const PICTURE: &str = "out/demo.png";

pub(crate) fn run(view: bool) -> Result<()> {
    let sgbake = commands::Build::run(&["build", "--release", "--package", "sgbake"])?.sgbake()?;
    setup::for_baking(&sgbake)?;
    let mut bake = command(&sgbake, &["bake", demo_scene::PATH, "-o", BAKE]);
    commands::run(bake.args(["--size", "512", "--samples", "64", "--sky", demo_scene::SKY]))?;
    commands::run(&mut command(&sgbake, &["render", BAKE, "-o", PICTURE]))?;
    eprintln!("The bake is in {BAKE}, and a picture of it in {PICTURE}.");
    if view && can_open_window() {
        commands::run(&mut command(&sgbake, &["view", BAKE]))?;
    }
    Ok(())
}

/// A script must not be left waiting for someone to close a window.
fn can_open_window() -> bool {
    let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    let has_display = if cfg!(any(windows, target_os = "macos")) {
        !is_set("SSH_CONNECTION")
    } else {
        is_set("DISPLAY") || is_set("WAYLAND_DISPLAY")
    };
    has_display && std::io::stdin().is_terminal()
}
