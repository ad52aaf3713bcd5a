//! Godot's picture of an export and of the add-on's bake.

mod add_on;
mod export;

use std::env::var_os;
use std::fs;
use std::path::Path;
use std::process::Command;

use glam::Vec3;

use crate::pictures::{HEIGHT, WIDTH, read_floats};
use crate::support::{Outcome, Yard, in_repository};

/// With few cores and the default number of threads, Forward+ waits for its shaders for ever.
const SETTINGS: &str = "config_version=5\n\n[threading]\n\nworker_pool/max_threads=8\n";

/// A Godot project in the yard's folder `project`.
struct Project<'a>(&'a Yard);

impl<'a> Project<'a> {
    fn new(yard: &'a Yard) -> Self {
        let project = Self(yard);
        project.write("project.godot", SETTINGS);
        project.copy("test/capture.gd", "capture.gd");
        project
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        let path = self.0.path("project").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// From `integrations/godot`.
    fn copy(&self, from: impl AsRef<Path>, name: &str) {
        self.write(name, fs::read(in_repository("integrations/godot").join(from)).unwrap());
    }

    fn run(&self, line: &str) -> Outcome {
        let godot = var_os("GODOT").expect("`cargo xtask test-godot` sets GODOT");
        let mut words = var_os("GODOT_WRAPPER").into_iter().chain([godot]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).env("SGBAKE", self.0.path("sgbake"));
        self.0.run(command, &format!("--path project --audio-driver Dummy {line}"))
    }

    /// Godot exits with 0 after most errors.
    #[track_caller]
    fn succeed(&self, line: &str) -> Outcome {
        let outcome = self.run(line).exits(0);
        // It also reports a system with no certificates.
        let is_error = |line: &str| line.contains("ERROR") && !line.contains("X509");
        assert!(!outcome.stderr.lines().any(is_error), "{}", outcome.stderr);
        outcome
    }

    #[track_caller]
    fn import(&self) {
        self.succeed("--headless --import");
    }

    /// `ball` may be empty. The picture stays in `project/picture.f32`.
    #[track_caller]
    fn draw(&self, scene: &str, ball: &str) -> Vec<Vec3> {
        self.succeed(&format!("-s capture.gd -- res://{scene} {WIDTH} {HEIGHT} picture.f32 {ball}"));
        read_floats(self.0, "project/picture.f32")
    }
}
