//! Small glTF scenes, made of quads.

use std::path::{Path, PathBuf};

use glam::{Mat4, Vec3};
use serde_json::{Value, json};
use sgbake_scene::Scene;

#[derive(Clone, Default)]
pub(crate) struct Sketch {
    nodes: Vec<Value>,
    materials: Vec<Value>,
    /// Each is two by two pixels.
    images: Vec<[[u8; 4]; 4]>,
}

pub(crate) fn matte(color: [f32; 3]) -> Value {
    json!({
        "pbrMetallicRoughness": { "baseColorFactor": [color[0], color[1], color[2], 1], "metallicFactor": 0 },
        "extensions": { "KHR_materials_specular": { "specularFactor": 0 } },
    })
}

pub(crate) fn glowing(radiance: f32) -> Value {
    let mut material = matte([0.0; 3]);
    material["emissiveFactor"] = json!([1, 1, 1]);
    material["extensions"]["KHR_materials_emissive_strength"] = json!({ "emissiveStrength": radiance });
    material
}

pub(crate) fn metal(roughness: f32) -> Value {
    json!({ "pbrMetallicRoughness": { "roughnessFactor": roughness } })
}

impl Sketch {
    /// A quad that reaches `right` and `up` from its centre, and faces along their cross product. Returns its node.
    pub(crate) fn quad(&mut self, center: Vec3, right: Vec3, up: Vec3, material: Value) -> &mut Value {
        let axes = [right, up, right.cross(up).normalize()].map(|axis| axis.extend(0.0));
        let matrix = Mat4::from_cols(axes[0], axes[1], axes[2], center.extend(1.0));
        self.nodes.push(json!({ "mesh": self.materials.len(), "matrix": matrix.to_cols_array() }));
        self.materials.push(material);
        self.nodes.last_mut().unwrap()
    }

    pub(crate) fn floor(&mut self, center: Vec3, half_size: f32, material: Value) -> &mut Value {
        self.quad(center, Vec3::X * half_size, Vec3::NEG_Z * half_size, material)
    }

    pub(crate) fn cube(&mut self, center: Vec3, half_size: f32, material: &Value) {
        for (right, up) in [(Vec3::X, Vec3::Y), (Vec3::Y, Vec3::Z), (Vec3::Z, Vec3::X)] {
            for side in [half_size, -half_size] {
                self.quad(center + right.cross(up) * side, right * side, up * half_size, material.clone());
            }
        }
    }

    pub(crate) fn texture(&mut self, pixels: [[u8; 4]; 4]) -> Value {
        self.images.push(pixels);
        json!({ "index": self.images.len() - 1 })
    }

    /// Writes scene.gltf and its files.
    pub(crate) fn write(&self, folder: &Path) -> PathBuf {
        let corners = [[-1f32, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
        let vertices = corners.iter().flat_map(|&[x, y]| [x, y, 0.0, 0.5 + 0.5 * x, 0.5 - 0.5 * y]);
        std::fs::write(folder.join("quad.bin"), vertices.flat_map(f32::to_le_bytes).collect::<Vec<_>>()).unwrap();
        for (index, pixels) in self.images.iter().enumerate() {
            let path = folder.join(format!("{index}.png"));
            image::save_buffer(path, pixels.as_flattened(), 2, 2, image::ColorType::Rgba8).unwrap();
        }
        let list = |count: usize, item: &dyn Fn(usize) -> Value| Value::from_iter((0..count).map(item));
        let mesh =
            |index| json!({ "primitives": [{ "attributes": { "POSITION": 0, "TEXCOORD_0": 1 }, "material": index }] });
        let document = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": list(self.nodes.len(), &Value::from) }],
            "nodes": self.nodes,
            "materials": self.materials,
            "meshes": list(self.materials.len(), &mesh),
            "images": list(self.images.len(), &|index| json!({ "uri": format!("{index}.png") })),
            "textures": list(self.images.len(), &|index| json!({ "source": index })),
            "buffers": [{ "uri": "quad.bin", "byteLength": 120 }],
            "bufferViews": [{ "buffer": 0, "byteLength": 120, "byteStride": 20 }],
            "accessors": [
                { "bufferView": 0, "componentType": 5126, "count": 6, "type": "VEC3", "min": [-1, -1, 0], "max": [1, 1, 0] },
                { "bufferView": 0, "byteOffset": 12, "componentType": 5126, "count": 6, "type": "VEC2" },
            ],
        });
        let path = folder.join("scene.gltf");
        std::fs::write(&path, document.to_string()).unwrap();
        path
    }

    pub(crate) fn load(&self) -> Scene {
        Scene::load(&self.write(tempfile::tempdir().unwrap().path()), &Default::default()).unwrap()
    }
}

/// A floor, a red wall, a green wall and a cube, open to the sky.
pub(crate) fn yard(origin: Vec3) -> Sketch {
    let mut sketch = Sketch::default();
    sketch.floor(origin, 2.0, matte([0.7; 3]));
    sketch.quad(origin + Vec3::new(0.0, 1.0, -2.0), Vec3::X * 2.0, Vec3::Y, matte([0.7, 0.2, 0.2]));
    sketch.quad(origin + Vec3::new(-2.0, 1.0, 0.0), Vec3::NEG_Z * 2.0, Vec3::Y, matte([0.2, 0.7, 0.2]));
    sketch.cube(origin + Vec3::Y * 0.5, 0.5, &matte([0.6; 3]));
    sketch
}
