//! Python's tools, each set in a virtual environment of its own under `target`.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::commands::{self, command};
use crate::setup::{self, Need};

const PYTHON: Need =
    Need { purpose: "Python 3 with venv", apt: "python3 python3-venv", dnf: "python3", pacman: "python" };
const BLENDER_LIBRARIES: Need = Need {
    purpose: "the libraries that Blender's module loads",
    apt: "libgl1 libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1",
    dnf: "libglvnd-glx libSM libXfixes libXi libxkbcommon libXrender libXxf86vm",
    pacman: "libglvnd libsm libxfixes libxi libxkbcommon libxrender libxxf86vm",
};
const RACE: &str = "crates/sgbake-bench/cycles";
const ADD_ON: &str = "integrations/blender/sgbake";
const ADD_ON_TESTS: &str = "integrations/blender/test";
const GDSCRIPT: &str = "integrations/godot";

/// ruff's lints and format and mypy, and gdtoolkit's lints and format for GDScript.
pub(crate) fn check() -> Result<()> {
    let system = if cfg!(windows) { "python" } else { "python3" };
    if commands::output(&mut command(system, &["-c", "import ensurepip"])).is_none() {
        setup::install(&[PYTHON])?;
    }
    let python = environment("lint", system, &["ruff==0.17.8", "mypy==2.5.0", "numpy>=2.2,<2.5", "gdtoolkit==4.5.0"])?;
    let tools = [
        &["ruff", "check", RACE, ADD_ON, ADD_ON_TESTS][..],
        &["ruff", "format", "--check", RACE, ADD_ON, ADD_ON_TESTS],
        &["mypy", RACE, ADD_ON],
        &["gdtoolkit.linter", GDSCRIPT],
        &["gdtoolkit.formatter", "--check", GDSCRIPT],
    ];
    tools.into_iter().try_for_each(|tool| commands::run(command(&python, &["-m"]).args(tool)))
}

/// An interpreter that can import Blender.
pub(crate) fn with_blender() -> Result<PathBuf> {
    let python =
        environment("blender", "python3.11", &["bpy==4.5.18"]).context("Blender 4.5's module needs Python 3.11")?;
    if commands::output(&mut command(&python, &["-c", "import bpy, os; os._exit(0)"])).is_none() {
        setup::install(&[BLENDER_LIBRARIES])?;
    }
    Ok(python)
}

/// Returns its interpreter. It needs the network only when the packages have changed.
fn environment(name: &str, system: &str, packages: &[&str]) -> Result<PathBuf> {
    let folder = commands::root().join("target/python").join(name);
    let (python, record) =
        (folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" }), folder.join("installed"));
    if !python.exists() || fs::read_to_string(&record).ok() != Some(packages.join(" ")) {
        commands::run(command(system, &["-m", "venv", "--clear"]).arg(&folder))?;
        commands::run(
            command(&python, &["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]).args(packages),
        )?;
        fs::write(record, packages.join(" "))?;
    }
    Ok(python)
}
