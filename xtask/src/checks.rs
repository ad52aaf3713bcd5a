//! `cargo xtask test`.

use anyhow::Result;

use crate::{
    commands::{self, cargo},
    setup, test_bevy,
};

pub(crate) fn run() -> Result<()> {
    setup::rust_components()?;
    commands::run(&mut cargo(&["fmt", "--all", "--check"]))?;
    commands::run(&mut cargo(&["fmt", test_bevy::MANIFEST, "--check"]))?;
    setup::for_three()?;
    // ESLint, TypeScript's checker, and that the bundled three.js is what the lock file gives.
    commands::run(&mut setup::npm(&["run", "check"]))?;
    commands::run(&mut cargo(&["clippy", "--workspace", "--all-targets", "--", "-D", "warnings"]))?;
    // The tests' own build of sgbake finds the adapters: a plain build would compile some dependencies again.
    let sgbake = commands::build_sgbake(&["test", "--release", "--workspace", "--no-run"])?;
    setup::for_tests(&sgbake)?;
    commands::run(&mut cargo(&["test", "--release", "--workspace", "--no-fail-fast"]))?;
    eprintln!("All checks passed.");
    Ok(())
}
