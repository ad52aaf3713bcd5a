//! `cargo xtask check-compat`: cargo-semver-checks, against the last release.
//!
//! The tool would resolve and build all dependencies anew for each crate. It gets rustdoc's JSON from here instead,
//! made from the lock files, and that of the release is kept.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};

use crate::commands::{self, cargo, command};

const RELEASE: &str = "41638ce";
const RELEASED_LIBRARIES: [&str; 5] =
    ["sgbake-sphere", "sgbake-scene", "sgbake-core", "sgbake-export", "sgbake-viewer"];

/// It must read the JSON of the Rust in use: this one reads formats 57, 60 and 61, and Rust 1.95 writes 57.
const TOOL: &str = "cargo-semver-checks@0.51.0";
const RUSTDOC_FLAGS: &str =
    "-Zunstable-options --output-format=json --document-private-items --document-hidden-items --cap-lints=allow";

pub(crate) fn run() -> Result<()> {
    install_tool()?;
    // Apart from the usual builds, because RUSTC_BOOTSTRAP makes many dependencies build again.
    let target = commands::root().join("target/compat");
    let released = document_release(&target)?;
    document(&commands::root(), &target)?;
    let is_broken = |library: &&str| {
        let mut check = cargo(&["semver-checks", "--release-type", "minor"]);
        check.arg("--baseline-rustdoc").arg(json_in(&released, library));
        check.arg("--current-rustdoc").arg(json_in(&target.join("doc"), library));
        commands::run(&mut check).is_err()
    };
    let broken: Vec<_> = RELEASED_LIBRARIES.into_iter().filter(is_broken).collect();
    ensure!(broken.is_empty(), "not shown to be compatible with {RELEASE}: {}", broken.join(", "));
    eprintln!("cargo-semver-checks finds no break since {RELEASE}.");
    Ok(())
}

fn install_tool() -> Result<()> {
    if commands::output(&mut cargo(&["semver-checks", "--version"])).is_some() {
        return Ok(());
    }
    // Unoptimised, it builds many times sooner and is still quick enough.
    let profile = [("OPT_LEVEL", "0"), ("LTO", "off"), ("CODEGEN_UNITS", "16")];
    let settings = profile.map(|(key, value)| (format!("CARGO_PROFILE_RELEASE_{key}"), value));
    commands::run(cargo(&["install", "--locked", TOOL]).envs(settings))
}

fn json_in(folder: &Path, library: &str) -> PathBuf {
    folder.join(library.replace('-', "_")).with_extension("json")
}

fn packages() -> impl Iterator<Item = &'static str> {
    RELEASED_LIBRARIES.into_iter().flat_map(|library| ["--package", library])
}

/// Leaves the JSON in `target/doc`.
fn document(workspace: &Path, target: &Path) -> Result<()> {
    let mut doc = cargo(&["doc", "--locked", "--no-deps", "--lib"]);
    doc.args(packages()).current_dir(workspace).env("CARGO_TARGET_DIR", target);
    commands::run(doc.env("RUSTC_BOOTSTRAP", "1").env("RUSTDOCFLAGS", RUSTDOC_FLAGS))
}

/// Returns the folder with the release's JSON.
fn document_release(target: &Path) -> Result<PathBuf> {
    let version = commands::output(&mut cargo(&["--version"])).context("cargo does not tell its version")?;
    let kept = target.join(format!("{RELEASE}-{}", version.split_whitespace().nth(1).unwrap_or_default()));
    if kept.is_dir() {
        return Ok(kept);
    }
    let source = tempfile::tempdir()?;
    let archive = source.path().join("release.tar");
    commands::run(command("git", &["archive", RELEASE, "--output"]).arg(archive))
        .context("the release must be in this clone's history")?;
    commands::run(command("tar", &["-xf", "release.tar"]).current_dir(&source))?;
    // Cargo would take one checkout's build of a crate for the other's.
    let clean = || commands::run(cargo(&["clean"]).args(packages()).env("CARGO_TARGET_DIR", target));
    clean()?;
    document(source.path(), target)?;
    let staged = tempfile::tempdir_in(target)?;
    for library in RELEASED_LIBRARIES {
        fs::rename(json_in(&target.join("doc"), library), json_in(staged.path(), library))?;
    }
    clean()?;
    fs::rename(staged.keep(), &kept)?;
    Ok(kept)
}
