//! A folder with the yard in it, and running programs there.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::scene::{self, BAKE_FLAGS, Finish};

pub(crate) struct Yard(tempfile::TempDir);

pub(crate) struct Outcome {
    code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Outcome {
    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no {words:?} in:\n{}", self.stderr);
        self
    }
}

pub(crate) fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

impl Yard {
    /// With `SGBAKE_KEEP` set, the folder stays, with its pictures.
    pub(crate) fn new(finish: Finish) -> Self {
        let keep = std::env::var_os("SGBAKE_KEEP").is_some();
        let folder = tempfile::Builder::new().prefix("sgbake-engines-").disable_cleanup(keep).tempdir().unwrap();
        eprintln!("working in {}", folder.path().display());
        scene::write(folder.path(), finish);
        Self(folder)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `line` is split at spaces.
    pub(crate) fn run(&self, mut command: Command, line: &str) -> Outcome {
        let output = command.current_dir(self.0.path()).args(line.split_whitespace()).output();
        let output = output.unwrap_or_else(|error| panic!("{command:?}: {error}; `cargo xtask test` installs it"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Outcome { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    pub(crate) fn sgbake(&self, line: &str) -> Outcome {
        self.run(Command::new(env!("CARGO_BIN_EXE_sgbake")), line)
    }

    /// Runs one of the scripts in `integrations/three/test`.
    pub(crate) fn node(&self, script: &str, line: &str) -> Outcome {
        let package = in_repository("integrations/three");
        assert!(
            package.join("node_modules").is_dir(),
            "the npm packages are missing: `cargo xtask test` installs them"
        );
        let mut command = Command::new("node");
        command.arg(package.join("test").join(script));
        self.run(command, line)
    }

    /// Bakes the yard into `out`.
    #[track_caller]
    pub(crate) fn bake(&self, flags: &str) -> Outcome {
        self.sgbake(&format!("bake yard.gltf -o out {BAKE_FLAGS} {flags}")).exits(0)
    }

    /// Changes `yard.gltf`.
    pub(crate) fn edit(&self, edit: impl FnOnce(&mut Value)) {
        let mut document = serde_json::from_slice(&fs::read(self.path("yard.gltf")).unwrap()).unwrap();
        edit(&mut document);
        fs::write(self.path("yard.gltf"), document.to_string()).unwrap();
    }

    pub(crate) fn manifest(&self, folder: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(folder).join("manifest.json")).unwrap()).unwrap()
    }
}
