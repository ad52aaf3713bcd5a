//! `cargo xtask test-ray-queries`: hardware traversal against software, and against the kernels' closed forms.

use anyhow::Result;

use crate::checks::kernel_tests;
use crate::commands::{self, Build};

/// The modules of tests whose subject is what rays hit.
const MODULES: [&str; 6] = ["ray_queries::", "traversal::", "materials::", "sheets::", "leaks::", "truth::"];

/// `wrapper` is a program that runs its arguments on a driver with ray queries, if the usual one has none.
pub(crate) fn run(wrapper: Option<&str>) -> Result<()> {
    let build = Build::run(&["test", "--release", "--workspace", "--lib", "--no-run"])?;
    let mut tests = kernel_tests(&build, wrapper)?;
    commands::run(tests.args(MODULES).arg("--include-ignored").env("SGBAKE_TEST_RAY_QUERIES", "1"))?;
    eprintln!("Both traversals agree.");
    Ok(())
}
