//! A small scene that uses much of glTF, and texels that tell where they came from.

use std::{
    collections::BTreeMap,
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use glam::{Vec2, Vec3, Vec4};
use serde_json::{Value, json};
use sgbake_export::{Bake, BakeFolder, write_bake};
use sgbake_scene::{
    Atlas, Layer, LightmapSource, LoadOptions, MeshLayout, Placement, Primitive, PrimitiveLayout, Role, Scene,
};
use sgbake_sphere::{Encoding, Solver};
use tempfile::TempDir;

pub(crate) type Rows = Result<Vec<[f32; 4]>, Box<dyn std::error::Error + Send + Sync>>;

/// Marks bytes that nothing refers to.
pub(crate) const DEAD: &[u8] = b"dead data, dead data";
pub(crate) const VENDOR_DATA: &[u8] = b"a vendor's bytes";

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
}

impl Buffer {
    fn view<T: bytemuck::Pod>(&mut self, values: &[T]) -> usize {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        self.views.push(json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() }));
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.len() - 1
    }
}

fn white_png() -> Vec<u8> {
    let mut bytes = vec![];
    png::Encoder::new(&mut bytes, 1, 1).write_header().unwrap().write_image_data(&[255]).unwrap();
    bytes
}

fn accessors(buffer: &mut Buffer) -> Value {
    let positions: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    // One view holds vertices, an animation's times and rubbish.
    let mixed = buffer.view(&[bytemuck::cast_slice(&positions), bytemuck::cast_slice(&[0f32, 2.0]), DEAD].concat());
    let interleaved = buffer.view(&[[0u16, 0, 9, 10], [65535, 0, 11, 12], [0, 65535, 13, 14], [65535, 65535, 15, 16]]);
    buffer.views[interleaved]["byteStride"] = 8.into();
    let sparse = json!({
        "count": 1,
        "indices": { "bufferView": buffer.view(&[3u16]), "componentType": 5123 },
        "values": { "bufferView": buffer.view(&[0f32, 0.0, 0.5]) },
    });
    json!([
        { "bufferView": mixed, "componentType": 5126, "count": 4, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0], "name": "corners" },
        { "bufferView": buffer.view(&[0u8, 1, 2, 3]), "componentType": 5121, "count": 4, "type": "SCALAR" },
        { "bufferView": interleaved, "componentType": 5123, "normalized": true, "count": 4, "type": "VEC2" },
        { "bufferView": interleaved, "byteOffset": 4, "componentType": 5123, "count": 4, "type": "VEC2" },
        { "componentType": 5126, "count": 4, "type": "VEC3", "min": [0, 0, 0], "max": [0, 0, 0.5], "sparse": sparse },
        { "bufferView": mixed, "byteOffset": 48, "componentType": 5126, "count": 2, "type": "SCALAR", "min": [0], "max": [2] },
        { "bufferView": buffer.view(&[0f32, 0.0, 0.0, 1.0, 2.0, 3.0]), "componentType": 5126, "count": 2, "type": "VEC3" },
        { "bufferView": buffer.view(&[[0u8; 4]; 4]), "componentType": 5121, "count": 4, "type": "VEC4" },
        { "bufferView": buffer.view(&[[255u8, 0, 0, 0]; 4]), "componentType": 5121, "normalized": true, "count": 4, "type": "VEC4" },
        { "bufferView": buffer.view(&[[0.25f32, 0.5], [3.0, 0.5], [0.25, 4.0], [3.0, 4.0]]), "componentType": 5126, "count": 4, "type": "VEC2" },
    ])
}

/// Nodes 0 and 1 share a textured strip, node 2 is bare, node 3 is skinned and node 4 is its animated joint.
fn write_scene(folder: &Path) -> PathBuf {
    let mut buffer = Buffer::default();
    let accessors = accessors(&mut buffer);
    let (image, vendor) = (buffer.view(&white_png()), buffer.view(VENDOR_DATA));
    let textured = json!({ "POSITION": 0, "TEXCOORD_0": 2, "TEXCOORD_1": 9, "_HEAT": 3 });
    let skinned = json!({ "POSITION": 0, "TEXCOORD_0": 2, "TEXCOORD_1": 9, "JOINTS_0": 7, "WEIGHTS_0": 8 });
    let document = json!({
        "asset": { "version": "2.0", "copyright": "nobody" },
        "extensionsUsed": ["ACME_widgets"],
        "extensions": { "ACME_widgets": { "data": vendor } },
        "extras": { "note": "</script>" },
        "scene": 0,
        "scenes": [{ "nodes": [0, 1, 2, 3, 4, 5] }],
        "nodes": [
            { "name": "left", "mesh": 0, "extras": { "door": true } },
            { "name": "right", "mesh": 0, "translation": [3, 0, 0], "scale": [-1, 2, 1] },
            { "name": "bare", "mesh": 1, "translation": [0, 0, 2] },
            { "name": "skinned", "mesh": 2, "skin": 0 },
            { "name": "joint" },
            { "camera": 0 },
        ],
        "cameras": [{ "type": "perspective", "perspective": { "yfov": 1.0, "znear": 0.1 } }],
        "skins": [{ "joints": [4] }],
        "animations": [{
            "samplers": [{ "input": 5, "output": 6 }],
            "channels": [{ "sampler": 0, "target": { "node": 4, "path": "translation" } }],
        }],
        "meshes": [
            { "primitives": [
                { "attributes": { "POSITION": 0 }, "indices": 1, "mode": 1 },
                { "attributes": textured, "indices": 1, "mode": 5, "material": 0, "targets": [{ "POSITION": 4 }] },
            ] },
            { "primitives": [{ "attributes": { "POSITION": 0 }, "mode": 5, "extras": { "kept": 1 } }] },
            { "primitives": [{ "attributes": skinned, "indices": 1, "mode": 5, "material": 0 }] },
        ],
        "materials": [{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } }, "occlusionTexture": { "index": 0, "texCoord": 1 } }],
        "textures": [{ "source": 0 }],
        "images": [{ "bufferView": image, "mimeType": "image/png" }],
        "accessors": accessors,
        "bufferViews": buffer.views,
        "buffers": [{ "uri": "input.bin", "byteLength": buffer.bytes.len() }],
    });
    fs::write(folder.join("input.bin"), buffer.bytes).unwrap();
    fs::write(folder.join("input.gltf"), document.to_string()).unwrap();
    folder.join("input.gltf")
}

/// Gives every corner a vertex of its own, last corner first.
fn split(primitive: &Primitive) -> PrimitiveLayout {
    let source_vertices: Vec<u32> = primitive.triangles.as_flattened().iter().rev().copied().collect();
    let count = source_vertices.len();
    PrimitiveLayout {
        triangles: (0..count as u32 / 3)
            .map(|triangle| [1, 2, 3].map(|corner| count as u32 - 3 * triangle - corner))
            .collect(),
        uvs: source_vertices
            .iter()
            .map(|&vertex| 0.125 + 0.75 * primitive.positions[vertex as usize].truncate())
            .collect(),
        normals: vec![Vec3::Z; count],
        tangents: vec![Vec4::new(1.0, 0.0, 0.0, -1.0); count],
        source_vertices,
    }
}

pub(crate) struct Fixture {
    pub(crate) scene: Scene,
    pub(crate) atlas: Atlas,
    pub(crate) pattern: Pattern,
    /// The output folder, which does not exist at first.
    pub(crate) out: PathBuf,
    pub(crate) root: TempDir,
}

impl Fixture {
    /// The atlas has two pages of `size` texels.
    pub(crate) fn new(size: u32) -> Self {
        let root = TempDir::new().unwrap();
        let scene = Scene::load(&write_scene(root.path()), &LoadOptions::default()).unwrap();
        let layout = |mesh: usize| MeshLayout { primitives: scene.meshes[mesh].primitives.iter().map(split).collect() };
        let place = |node: usize| Placement {
            page: node as u32 / 2,
            scale: Vec2::new(0.5, 0.3),
            offset: Vec2::new(0.5 * (node % 2) as f32, 0.1),
        };
        let atlas = Atlas {
            page_size: size,
            page_count: 2,
            texel_size: 0.1,
            meshes: vec![Some(layout(0)), Some(layout(1)), None],
            placements: scene
                .instances
                .iter()
                .map(|it| (it.role == Role::Lightmapped).then(|| place(it.node)))
                .collect(),
            ..Atlas::default()
        };
        Self { scene, atlas, pattern: Pattern { size, gain: 1.0 }, out: root.path().join("out"), root }
    }

    pub(crate) fn bake(&self) -> Bake<'_> {
        Bake {
            scene: &self.scene,
            atlas: &self.atlas,
            encoding: Encoding::Sg5,
            solver: Solver::LeastSquares,
            lightmap: &self.pattern,
            occlusion: false,
            shadow_mask_lights: &[],
            probes: None,
            settings: &Value::Null,
            inputs: &[],
        }
    }

    pub(crate) fn write_and_open(&self, bake: &Bake) -> BakeFolder {
        write_bake(&self.out, bake).unwrap();
        BakeFolder::open(&self.out).unwrap()
    }
}

/// A different value in every channel of every texel. The top rows are mostly empty, and the others full.
#[derive(Clone, Copy)]
pub(crate) struct Pattern {
    pub(crate) size: u32,
    pub(crate) gain: f32,
}

impl LightmapSource for Pattern {
    fn read_rows(&self, page: u32, layer: Layer, rows: Range<u32>) -> Rows {
        let (base, alpha) = match layer {
            Layer::Irradiance => (1e5, 1.0),
            Layer::Coefficient(index) => (-2.0 - index as f32, 0.0),
            Layer::SpecularColor => (3.0, 0.0),
            Layer::SpecularAxis => (0.1, 7.0),
            Layer::Occlusion => (0.2, 0.5),
            Layer::ShadowMask => (0.3, 0.25),
            Layer::Statistics => return Err("statistics are not stored".into()),
        };
        let texel = |x: u32, y: u32| {
            let value = self.gain * base * (1.0 + page as f32 + (y * self.size + x) as f32 / 7.0);
            if y < self.size / 2 && x > 1 { [0.0; 4] } else { [value, value * 0.5, value * 0.3, alpha] }
        };
        Ok(rows.flat_map(|y| (0..self.size).map(move |x| texel(x, y))).collect())
    }
}

/// Every entry of a folder by name, with the bytes of those that are files.
pub(crate) fn snapshot(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap_or_default()))
        .collect()
}

pub(crate) fn read_json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}
