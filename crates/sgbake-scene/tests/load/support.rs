//! Builds small files and loads them.

use std::fmt::Debug;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use image::{DynamicImage, ImageFormat, RgbaImage};
use serde_json::{Value, json};
use sgbake_scene::{LoadError, LoadOptions, Primitive, Role, Scene};
use tempfile::TempDir;

pub(crate) const TRIANGLE: [f32; 9] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];

#[derive(Clone)]
pub(crate) struct Gltf {
    pub(crate) json: Value,
    pub(crate) buffer: Vec<u8>,
}

impl Gltf {
    /// One node with one unindexed triangle, whose positions are accessor 0.
    pub(crate) fn triangle() -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0] }],
            "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        });
        let mut gltf = Self { json, buffer: Vec::new() };
        gltf.floats("VEC3", &TRIANGLE);
        gltf
    }

    pub(crate) fn with_material(material: Value) -> Self {
        let mut gltf = Self::triangle();
        gltf.primitive()["material"] = gltf.push("materials", material).into();
        gltf
    }

    pub(crate) fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    pub(crate) fn push(&mut self, array: &str, item: Value) -> usize {
        let items = self.json.as_object_mut().unwrap().entry(array).or_insert(json!([])).as_array_mut().unwrap();
        items.push(item);
        items.len() - 1
    }

    pub(crate) fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub(crate) fn accessor(&mut self, shape: &str, component_type: u32, count: usize, bytes: &[u8]) -> usize {
        let view = self.view(bytes);
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": component_type, "count": count, "type": shape }),
        )
    }

    pub(crate) fn floats(&mut self, shape: &str, values: &[f32]) -> usize {
        let width = shape.strip_prefix("VEC").map_or(1, |width| width.parse().unwrap());
        self.accessor(shape, 5126, values.len() / width, bytemuck::cast_slice(values))
    }

    pub(crate) fn attribute(&mut self, name: &str, shape: &str, values: &[f32]) {
        self.primitive()["attributes"][name] = self.floats(shape, values).into();
    }

    pub(crate) fn indices(&mut self, indices: &[u8]) {
        self.primitive()["indices"] = self.accessor("SCALAR", 5121, indices.len(), indices).into();
    }

    pub(crate) fn texture(&mut self, file: &[u8]) -> usize {
        let view = self.view(file);
        let image = self.push("images", json!({ "bufferView": view }));
        self.push("textures", json!({ "source": image }))
    }

    /// The JSON of a .gltf file whose buffer is at `uri`.
    pub(crate) fn text(&self, uri: &str) -> String {
        let mut json = self.json.clone();
        json["buffers"] = json!([{ "uri": uri, "byteLength": self.buffer.len() }]);
        serde_json::to_string_pretty(&json).unwrap()
    }

    pub(crate) fn glb(&self) -> Vec<u8> {
        let mut json = self.json.clone();
        json.as_object_mut().unwrap().entry("buffers").or_insert(json!([{ "byteLength": self.buffer.len() }]));
        let mut text = json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes();
        let (text_length, buffer_length) = (word(text.len()), word(self.buffer.len()));
        let total = word(28 + text.len() + self.buffer.len());
        [b"glTF", &word(2)[..], &total, &text_length, b"JSON", &text, &buffer_length, b"BIN\0", &self.buffer].concat()
    }

    pub(crate) fn try_load(&self) -> Result<Scene, LoadError> {
        load_files(&[("scene.glb", &self.glb())])
    }

    #[track_caller]
    pub(crate) fn load(&self) -> Scene {
        self.try_load().unwrap()
    }
}

pub(crate) fn with_nodes(roots: &[usize], nodes: Value) -> Gltf {
    let mut gltf = Gltf::triangle();
    (gltf.json["scenes"][0]["nodes"], gltf.json["nodes"]) = (roots.into(), nodes);
    gltf
}

pub(crate) fn roles(gltf: &Gltf) -> Vec<Role> {
    gltf.load().instances.iter().map(|instance| instance.role).collect()
}

/// An OBJ triangle with a material of these statements.
pub(crate) fn with_mtl(statements: &str, textures: &[(&str, &[u8])]) -> Result<Scene, LoadError> {
    let obj = "mtllib my looks\\a b.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl Paint #2\nf 1 2 3";
    let mtl = format!("newmtl Paint #2\n{statements}");
    load_files(&[&[("model.obj", obj.as_bytes()), ("my looks/a b.mtl", mtl.as_bytes())], textures].concat())
}

pub(crate) fn write_files(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// Loads the first of some files.
pub(crate) fn load_files(files: &[(&str, &[u8])]) -> Result<Scene, LoadError> {
    load(&write_files(files).path().join(files[0].0))
}

pub(crate) fn load(path: &Path) -> Result<Scene, LoadError> {
    Scene::load(path, &LoadOptions::default()).inspect(crate::invariants::check)
}

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/load/fixtures").join(name)
}

pub(crate) fn first_primitive(scene: &Scene) -> &Primitive {
    &scene.meshes[scene.instances[0].mesh].primitives[0]
}

pub(crate) fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

pub(crate) fn row(pixels: &[[u8; 4]]) -> RgbaImage {
    RgbaImage::from_raw(pixels.len() as u32, 1, pixels.concat()).unwrap()
}

pub(crate) fn png(pixels: &[[u8; 4]]) -> Vec<u8> {
    encode(row(pixels), ImageFormat::Png)
}

#[track_caller]
pub(crate) fn assert_refused<T: Debug>(result: Result<T, LoadError>, words: &str) {
    let error = result.expect_err(words);
    let message = error.to_string();
    assert!(message.starts_with(error.path.to_str().unwrap()) && message.contains(words), "no {words:?} in: {message}");
}

#[track_caller]
pub(crate) fn assert_warns(warnings: &[String], words: &str) {
    assert!(warnings.iter().any(|warning| warning.contains(words)), "no {words:?} in {warnings:?}");
}
