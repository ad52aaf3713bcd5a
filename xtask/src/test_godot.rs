//! `cargo xtask test-godot`: Godot's picture of an export and of the add-on's bake.

use std::env;

use anyhow::{Result, ensure};

use crate::commands::{self, Build, command};
use crate::setup;

/// `wrapper` is a program that runs its arguments where Godot is, such as in a container.
pub(crate) fn run(wrapper: Option<&str>) -> Result<()> {
    let godot = env::var_os("GODOT").unwrap_or_else(|| "godot".into());
    let version = commands::output(commands::under(wrapper, &godot)?.arg("--version")).unwrap_or_default();
    ensure!(version.starts_with("4."), "these tests need Godot 4 on the PATH, or named in the variable GODOT");

    let build = Build::run(&["test", "--release", "--workspace", "--test", "engines", "--no-run"])?;
    setup::for_tests(&build.sgbake()?)?;
    let executable = build.tests("engines")?;
    let mut tests = command(&executable, &[]);
    if cfg!(target_os = "linux") {
        tests = command("xvfb-run", &["--auto-servernum"]);
        tests.arg(executable);
    }
    tests.args(["godot::", "--ignored", "--nocapture"]).env("GODOT", godot);
    tests.envs(wrapper.map(commands::from_anywhere).transpose()?.map(|wrapper| ("GODOT_WRAPPER", wrapper)));
    commands::run(&mut tests)?;
    eprintln!("Godot {} shows what `sgbake render` does.", version.trim());
    Ok(())
}
