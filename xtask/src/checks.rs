//! `cargo xtask test`.

use anyhow::Result;

use crate::{
    commands::{self, cargo},
    setup,
};

pub(crate) fn run() -> Result<()> {
    setup::rust_components()?;
    commands::run(&mut cargo(&["fmt", "--all", "--check"]))?;
    commands::run(&mut cargo(&["clippy", "--workspace", "--all-targets", "--", "-D", "warnings"]))?;
    // The tests' own build of sgbake finds the adapters: a plain build would compile some dependencies again.
    let sgbake = commands::build_sgbake(&["test", "--release", "--workspace", "--no-run"])?;
    setup::for_tests(&sgbake)?;
    commands::run(&mut cargo(&["test", "--release", "--workspace", "--no-fail-fast"]))?;
    eprintln!("All checks passed.");
    Ok(())
}
