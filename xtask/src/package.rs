//! `cargo xtask package`.

use anyhow::Result;

use crate::commands::{self, cargo};

/// Makes the package of every crate that is published, and builds each from the packages alone.
pub(crate) fn run(flags: &[&str]) -> Result<()> {
    let package = ["package", "--workspace", "--exclude", "xtask", "--exclude", "sgbake-bench", "--locked"];
    commands::run(cargo(&package).args(flags))
}
