//! A glTF document under construction.
//!
//! Every number is worked out in f64 and then rounded, so that the file is the same whatever the platform's `sin`.

use glam::{DQuat, DVec3};
use serde_json::{Value, json};

use super::shapes::Shape;

#[derive(Default)]
pub(super) struct Document {
    json: Value,
    lights: Vec<Value>,
    buffer: Vec<u8>,
}

/// Adding 0 turns −0 into 0.
fn rounded(value: f64) -> f64 {
    (value * 1e5).round() / 1e5 + 0.0
}

/// A plain material from an sRGB colour such as `0xff8000`.
pub(super) fn surface(name: &str, srgb: u32, roughness: f64, metallic: f64) -> Value {
    let [r, g, b] =
        [16, 8, 0].map(|shift| rounded(((f64::from(srgb >> shift & 0xff) / 255.0 + 0.055) / 1.055).powf(2.4)));
    let pbr = json!({ "baseColorFactor": [r, g, b, 1], "roughnessFactor": roughness, "metallicFactor": metallic });
    json!({ "name": name, "pbrMetallicRoughness": pbr })
}

impl Document {
    /// Adds to one of the document's lists, and returns the index.
    pub(super) fn push(&mut self, list: &str, item: Value) -> usize {
        if self.json[list].is_null() {
            self.json[list] = json!([]);
        }
        let items = self.json[list].as_array_mut().expect("it is a list");
        items.push(item);
        items.len() - 1
    }

    pub(super) fn paint(&mut self, name: &str, srgb: u32, roughness: f64) -> usize {
        self.push("materials", surface(name, srgb, roughness, 0.0))
    }

    /// A material whose base colour is a PNG, as yet outside the document.
    pub(super) fn textured(&mut self, name: &str, png: &[u8], roughness: f64) -> Value {
        let mut material = surface(name, 0xffffff, roughness, 0.0);
        material["pbrMetallicRoughness"]["baseColorTexture"] = self.texture(png);
        material
    }

    pub(super) fn texture(&mut self, png: &[u8]) -> Value {
        let view = self.view(png, None);
        let image = self.push("images", json!({ "bufferView": view, "mimeType": "image/png" }));
        json!({ "index": self.push("textures", json!({ "source": image })) })
    }

    pub(super) fn light(&mut self, light: Value) -> usize {
        self.lights.push(light);
        self.lights.len() - 1
    }

    fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    fn attribute<const N: usize>(&mut self, values: impl Iterator<Item = [f64; N]>) -> usize {
        let values: Vec<_> = values.map(|value| value.map(rounded)).collect();
        let bound = |pick: fn(f64, f64) -> f64| -> Vec<_> {
            (0..N).map(|axis| values.iter().map(|value| value[axis]).reduce(pick)).collect()
        };
        let bytes: Vec<u8> = values.as_flattened().iter().flat_map(|&value| (value as f32).to_le_bytes()).collect();
        let mut accessor = json!({ "componentType": 5126, "count": values.len(), "type": format!("VEC{N}") });
        (accessor["min"], accessor["max"]) = (bound(f64::min).into(), bound(f64::max).into());
        accessor["bufferView"] = self.view(&bytes, Some(34962)).into();
        self.push("accessors", accessor)
    }

    /// A mesh of shapes, each with its material.
    pub(super) fn mesh(&mut self, name: &str, parts: &[(Shape, usize)]) -> usize {
        let primitives: Vec<_> = parts.iter().map(|(shape, material)| self.primitive(shape, *material)).collect();
        self.push("meshes", json!({ "name": name, "primitives": primitives }))
    }

    fn primitive(&mut self, shape: &Shape, material: usize) -> Value {
        let vertices = || shape.vertices.iter();
        let mut attributes = json!({
            "POSITION": self.attribute(vertices().map(|vertex| vertex.position.to_array())),
            "NORMAL": self.attribute(vertices().map(|vertex| vertex.normal.to_array())),
        });
        if self.json["materials"][material]["pbrMetallicRoughness"].get("baseColorTexture").is_some() {
            attributes["TEXCOORD_0"] = self.attribute(vertices().map(|vertex| vertex.uv.to_array())).into();
        }
        if self.json["materials"][material].get("normalTexture").is_some() {
            // Only upright walls have normal maps, with u running to the right.
            let tangents = vertices().map(|vertex| DVec3::Y.cross(vertex.normal).extend(1.0).to_array());
            attributes["TANGENT"] = self.attribute(tangents).into();
        }
        let indices = shape.triangles.as_flattened();
        let view = self.view(&indices.iter().flat_map(|index| index.to_le_bytes()).collect::<Vec<_>>(), Some(34963));
        let indices = json!({ "bufferView": view, "componentType": 5123, "count": indices.len(), "type": "SCALAR" });
        json!({ "attributes": attributes, "indices": self.push("accessors", indices), "material": material })
    }

    pub(super) fn node(&mut self, name: &str, position: DVec3, rotation: DQuat) -> &mut Value {
        let mut node = json!({ "name": name, "translation": position.to_array().map(rounded) });
        if rotation != DQuat::IDENTITY {
            node["rotation"] = json!(rotation.to_array().map(|value| (value * 1e8).round() / 1e8 + 0.0));
        }
        let index = self.push("nodes", node);
        &mut self.json["nodes"][index]
    }

    /// Adds an instance of `mesh`, whose lightmap has `detail` times the usual texels per metre.
    pub(super) fn place(&mut self, mesh: usize, position: DVec3, rotation: DQuat, scale: DVec3, detail: f64) {
        let name = format!(
            "{} {}",
            self.json["meshes"][mesh]["name"].as_str().unwrap_or_default(),
            self.instances_of(mesh) + 1
        );
        let node = self.node(&name, position, rotation);
        node["mesh"] = mesh.into();
        if scale != DVec3::ONE {
            node["scale"] = json!(scale.to_array().map(rounded));
        }
        if detail != 1.0 {
            node["extras"] = json!({ "sgbake": { "scale": detail } });
        }
    }

    /// Adds a mesh that is used once, unturned.
    pub(super) fn object(&mut self, name: &str, parts: &[(Shape, usize)], position: DVec3, detail: f64) {
        let mesh = self.mesh(name, parts);
        self.place(mesh, position, DQuat::IDENTITY, DVec3::ONE, detail);
    }

    fn instances_of(&self, mesh: usize) -> usize {
        self.json["nodes"].as_array().into_iter().flatten().filter(|node| node["mesh"] == mesh).count()
    }

    pub(super) fn into_glb(mut self) -> Vec<u8> {
        let nodes: Vec<_> = (0..self.json["nodes"].as_array().map_or(0, Vec::len)).collect();
        self.json["asset"] = json!({ "version": "2.0", "generator": "cargo xtask make-demo" });
        self.json["scene"] = self.push("scenes", json!({ "name": "Sitting room", "nodes": nodes })).into();
        self.json["extensionsUsed"] = json!(["KHR_lights_punctual", "KHR_materials_emissive_strength"]);
        self.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": self.lights } });
        self.json["buffers"] = json!([{ "byteLength": self.buffer.len() }]);
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let header = [*b"glTF", word(2), word(28 + text.len() + self.buffer.len()), word(text.len()), *b"JSON"];
        [header.as_flattened(), &text, &word(self.buffer.len()), b"BIN\0", &self.buffer].concat()
    }
}
