//! `cargo xtask bench`. The measuring is in `crates/sgbake-bench`, so that xtask stays quick to build.

use std::env::consts::EXE_SUFFIX;

use anyhow::Result;

use crate::commands::{self, command};
use crate::{python, setup};

pub(crate) fn run(names: &[&str]) -> Result<()> {
    let sgbake =
        commands::Build::run(&["build", "--release", "--package", "sgbake", "--package", "sgbake-bench"])?.sgbake()?;
    setup::for_baking(&sgbake)?;
    let mut bench = command(sgbake.with_file_name(format!("sgbake-bench{EXE_SUFFIX}")), names);
    if names.contains(&"race") {
        bench.env("BLENDER_PYTHON", python::with_blender()?);
    }
    commands::run(&mut bench)
}
