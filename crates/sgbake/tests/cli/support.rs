//! A folder with a small scene in it, and running the binary there.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Lines, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use glam::{Vec2, Vec3};
use serde_json::{Value, json};
use sgbake_export::{BakeFolder, Checkpoint, CheckpointHeader};
use sgbake_scene::{Layer, LightmapSource};

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_sgbake");

pub(crate) struct Sandbox(tempfile::TempDir);

pub(crate) struct Outcome {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Outcome {
    pub(crate) fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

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

    pub(crate) fn events(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// A bake with `--json` that is under way. Dropping it kills it.
pub(crate) struct Running {
    pub(crate) child: Child,
    events: Lines<BufReader<ChildStdout>>,
}

impl Running {
    pub(crate) fn await_event(&mut self, name: &str) {
        let is_it = |line: String| serde_json::from_str::<Value>(&line).unwrap()["event"] == name;
        assert!(self.events.by_ref().map(Result::unwrap).any(is_it), "no {name} event in:\n{}", self.wait().stderr);
    }

    pub(crate) fn wait(&mut self) -> Outcome {
        let stdout = self.events.by_ref().map(|line| line.unwrap() + "\n").collect();
        let mut stderr = String::new();
        self.child.stderr.as_mut().unwrap().read_to_string(&mut stderr).unwrap();
        Outcome { code: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// A linear congruential generator, from its seed.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) % limit
    }
}

impl Sandbox {
    /// Holds `yard.gltf`: see [`yard`].
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write_scene("yard.gltf", |_| {});
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn write_scene(&self, name: &str, edit: impl FnOnce(&mut Value)) {
        let (mut document, buffer) = yard();
        edit(&mut document);
        self.write(name, document.to_string());
        fs::write(self.path(name).with_file_name("yard.bin"), buffer).unwrap();
    }

    /// A Radiance map of 2 × 1 texels, both of radiance `mantissa / 128`.
    pub(crate) fn write_sky(&self, name: &str, mantissa: u8) {
        let header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n";
        self.write(name, [&header[..], &[mantissa, mantissa, mantissa, 129].repeat(2)].concat());
    }

    /// `line` is split at spaces.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.command(line))
    }

    #[track_caller]
    pub(crate) fn succeed(&self, line: &str) -> Outcome {
        self.run(line).exits(0)
    }

    #[track_caller]
    pub(crate) fn refuse(&self, line: &str, words: &str) -> Outcome {
        self.run(line).exits(1).says(words)
    }

    pub(crate) fn start(&self, line: &str) -> Running {
        let mut child = self.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Running { events: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    pub(crate) fn checkpoint(&self, folder: &str) -> CheckpointHeader {
        Checkpoint::open(&self.path(folder)).unwrap().unwrap().header().clone()
    }

    pub(crate) fn manifest(&self, folder: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(folder).join("manifest.json")).unwrap()).unwrap()
    }

    pub(crate) fn open(&self, folder: &str) -> BakeFolder {
        BakeFolder::open(&self.path(folder)).unwrap()
    }

    pub(crate) fn files(&self, folder: &str) -> Files {
        Files::of(&self.path(folder))
    }
}

/// Everything directly in a folder. A folder within counts as an empty file.
#[derive(PartialEq)]
pub(crate) struct Files(pub(crate) BTreeMap<String, Vec<u8>>);

impl Files {
    pub(crate) fn of(folder: &Path) -> Self {
        let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
        Self(
            entries
                .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap_or_default()))
                .collect(),
        )
    }
}

impl std::fmt::Debug for Files {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let digest =
            |bytes: &[u8]| bytes.iter().fold(0_u32, |sum, &byte| sum.wrapping_mul(31).wrapping_add(byte.into()));
        f.debug_map().entries(self.0.iter().map(|(name, bytes)| (name, (bytes.len(), digest(bytes))))).finish()
    }
}

/// The green irradiance of the first page's texels that hold a value.
pub(crate) fn irradiance(bake: &BakeFolder) -> Vec<f32> {
    let texels = bake.read_rows(0, Layer::Irradiance, 0..bake.atlas.page_size).unwrap();
    texels.iter().filter(|texel| texel[3] > 0.0).map(|texel| texel[1]).collect()
}

pub(crate) fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

/// Takes the lamp out of [`yard`].
pub(crate) fn unlit(document: &mut Value) {
    document["scenes"][0]["nodes"] = json!([0, 1, 4]);
}

/// A floor of 4 × 4 m with a closed crate of 1 m³ on its middle, a lamp, and two marks: one in the air and one in the
/// crate. `TEXCOORD_1` is a valid atlas.
fn yard() -> (Value, Vec<u8>) {
    let (x, y, z) = (Vec3::X, Vec3::Y, Vec3::Z);
    let sides = [(x, y), (y, z), (z, x), (y, x), (z, y), (x, z)].map(|(u, v)| (0.5 * u.cross(v), 0.5 * u, 0.5 * v));
    let (mut positions, mut uvs) = (Vec::new(), Vec::new());
    for (index, (centre, u, v)) in [(Vec3::ZERO, 2.0 * z, 2.0 * x)].into_iter().chain(sides).enumerate() {
        for (s, t) in [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)] {
            positions.extend((centre + s * u + t * v).to_array());
            uvs.extend(
                ((Vec2::new((index % 3) as f32, (index / 3) as f32) + 0.5 + 0.35 * Vec2::new(s, t)) / 3.0).to_array(),
            );
        }
    }
    let buffer: Vec<u8> = positions.iter().chain(&uvs).flat_map(|value| value.to_le_bytes()).collect();
    let accessor = |kind, offset, count| json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": count, "type": kind });
    let mesh = |first: u32| json!({ "primitives": [{ "attributes": { "POSITION": first, "TEXCOORD_1": first + 1 } }] });
    let document = json!({
        "asset": { "version": "2.0" },
        "buffers": [{ "uri": "yard.bin", "byteLength": buffer.len() }],
        "bufferViews": [{ "buffer": 0, "byteLength": buffer.len() }],
        "accessors": [accessor("VEC3", 0, 6), accessor("VEC2", 504, 6), accessor("VEC3", 72, 36), accessor("VEC2", 552, 36)],
        "meshes": [mesh(0), mesh(2)],
        "extensionsUsed": ["KHR_lights_punctual"],
        "extensions": { "KHR_lights_punctual": { "lights": [{ "type": "point", "intensity": 10 }] } },
        "scenes": [{ "nodes": [0, 1, 3, 4] }],
        "nodes": [
            { "name": "Floor", "mesh": 0 },
            { "name": "Möbel", "translation": [0, 0.5, 0], "children": [2, 5] },
            { "name": "Crate", "mesh": 1 },
            { "name": "Lamp", "translation": [1, 2, 1], "extensions": { "KHR_lights_punctual": { "light": 0 } } },
            { "name": "Mark.air", "translation": [0, 500, 0] },
            { "name": "Mark.inside" },
        ],
    });
    (document, buffer)
}
