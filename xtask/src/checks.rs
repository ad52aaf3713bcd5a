//! `cargo xtask test`.

use std::process::Command;

use anyhow::Result;

use crate::{
    commands::{self, Build, cargo},
    python, setup, test_bevy,
};

/// `wrapper` is a program that runs its arguments on another driver.
pub(crate) fn run(wrapper: Option<&str>) -> Result<()> {
    setup::rust_components()?;
    commands::run(&mut cargo(&["fmt", "--all", "--check"]))?;
    commands::run(&mut cargo(&["fmt", test_bevy::MANIFEST, "--check"]))?;
    setup::for_three()?;
    // ESLint, TypeScript's checker, the scripts' tests, and that the bundled three.js is what the lock file gives.
    commands::run(&mut setup::npm(&["run", "check"]))?;
    python::check()?;
    commands::run(&mut cargo(&["clippy", "--workspace", "--all-targets", "--", "-D", "warnings"]))?;
    commands::run(cargo(&["doc", "--workspace", "--no-deps"]).env("RUSTDOCFLAGS", "-D warnings"))?;
    // The tests' own build of sgbake finds the adapters: a plain build would compile some dependencies again.
    let build = Build::run(&["test", "--release", "--workspace", "--no-run"])?;
    setup::for_tests(&build.sgbake()?)?;
    commands::run(&mut cargo(&["test", "--release", "--workspace", "--no-fail-fast"]))?;
    if wrapper.is_some() {
        commands::run(&mut kernel_tests(&build, wrapper)?)?;
    }
    eprintln!("All checks passed.");
    Ok(())
}

/// The unit tests of `sgbake-core`.
pub(crate) fn kernel_tests(build: &Build, wrapper: Option<&str>) -> Result<Command> {
    commands::under(wrapper, build.tests("sgbake_core")?)
}
