//! A yard in daylight that no flip or swap leaves looking the same.

use std::f32::consts::{PI, TAU};
use std::fs;
use std::path::Path;

use glam::{Quat, Vec2, Vec3};
use serde_json::{Value, json};

/// Beyond half floats in the sun, and on two pages.
pub(crate) const BAKE_FLAGS: &str =
    "--sun 110000,-0.5,-1,-0.4 --sun-angle 6 --sky 3000,5000,9000 --size 64 --texel-size 0.125 --samples 16";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Finish {
    /// Glossy paint, metal and a normal map.
    Varied,
    /// Exactly Lambertian, which every engine shades alike.
    Matte,
}

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    fn accessor(&mut self, kind: &str, width: usize, values: &[f32]) -> usize {
        let extreme = |pick: fn(f32, f32) -> f32| -> Vec<_> {
            (0..width).map(|column| values.iter().copied().skip(column).step_by(width).reduce(pick)).collect()
        };
        self.accessors.push(json!({
            "bufferView": self.views.len(), "componentType": 5126, "count": values.len() / width, "type": kind,
            "min": extreme(f32::min), "max": extreme(f32::max),
        }));
        self.views.push(json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": 4 * values.len() }));
        self.bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        self.accessors.len() - 1
    }

    fn primitive(&mut self, vertices: &[Vertex], material: usize) -> Value {
        let positions: Vec<_> = vertices.iter().flat_map(|vertex| vertex.0.to_array()).collect();
        let normals: Vec<_> = vertices.iter().flat_map(|vertex| vertex.1.to_array()).collect();
        let uvs: Vec<_> = vertices.iter().flat_map(|vertex| vertex.2.to_array()).collect();
        let attributes = json!({
            "POSITION": self.accessor("VEC3", 3, &positions),
            "NORMAL": self.accessor("VEC3", 3, &normals),
            "TEXCOORD_0": self.accessor("VEC2", 2, &uvs),
        });
        json!({ "attributes": attributes, "material": material })
    }

    /// For quads alone, whose first edges run along u.
    fn primitive_with_tangents(&mut self, quads: &[Vertex], material: usize) -> Value {
        let tangent = |quad: &[Vertex]| [(quad[1].0 - quad[0].0).normalize().extend(-1.0).to_array(); 6];
        let tangents: Vec<_> = quads.chunks(6).flat_map(tangent).flatten().collect();
        let mut primitive = self.primitive(quads, material);
        primitive["attributes"]["TANGENT"] = self.accessor("VEC4", 4, &tangents).into();
        primitive
    }
}

/// Position, normal and uv.
type Vertex = (Vec3, Vec3, Vec2);

/// Triangles over the unit square, with `place` giving each uv its position and normal.
fn grid(steps: u32, place: impl Fn(Vec2) -> (Vec3, Vec3)) -> Vec<Vertex> {
    let corners = [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)];
    let cells = (0..steps * steps).flat_map(|cell| corners.map(|(x, y)| (cell % steps + x, cell / steps + y)));
    let uvs = cells.map(|(x, y)| Vec2::new(x as f32, y as f32) / steps as f32);
    uvs.map(|uv| (place(uv).0, place(uv).1, uv)).collect()
}

fn quad(corner: Vec3, u: Vec3, v: Vec3, steps: u32) -> Vec<Vertex> {
    grid(steps, |uv| (corner + uv.x * u + uv.y * v, u.cross(v).normalize()))
}

fn cube() -> Vec<Vertex> {
    let (x, y, z) = (Vec3::X, Vec3::Y, Vec3::Z);
    let sides = [(x, y), (y, z), (z, x), (y, x), (z, y), (x, z)];
    sides.into_iter().flat_map(|(u, v)| quad(0.5 * (u.cross(v) - u - v), u, v, 1)).collect()
}

/// Half a cylinder that lies along x.
fn vault() -> Vec<Vertex> {
    grid(12, |uv| {
        let normal = Vec3::new(0.0, (PI * uv.y).sin(), (PI * uv.y).cos());
        (Vec3::X * 1.6 * uv.x + 0.7 * normal, normal)
    })
}

fn ball() -> Vec<Vertex> {
    grid(24, |uv| {
        let normal = Quat::from_rotation_y(-TAU * uv.x) * Quat::from_rotation_z(PI * uv.y) * Vec3::Y;
        (normal, normal)
    })
}

fn materials(finish: Finish) -> Vec<Value> {
    let looks = [
        ([0.7, 0.6, 0.5], 0.0, 0.35),
        ([0.3, 0.6, 0.3], 0.0, 0.8),
        ([0.8, 0.2, 0.1], 0.0, 0.5),
        ([0.9, 0.7, 0.4], 0.7, 0.4),
        ([0.3, 0.4, 0.8], 0.7, 0.4),
    ];
    let material = |([red, green, blue], metallic, roughness): ([f32; 3], f32, f32)| {
        let color = [red, green, blue, 1.0];
        match finish {
            Finish::Varied => json!({
                "pbrMetallicRoughness": { "baseColorFactor": color, "metallicFactor": metallic, "roughnessFactor": roughness },
            }),
            Finish::Matte => json!({
                "pbrMetallicRoughness": { "baseColorFactor": color, "metallicFactor": 0 },
                "extensions": { "KHR_materials_specular": { "specularFactor": 0 } },
            }),
        }
    };
    let mut materials = looks.map(material);
    // A model that neither three.js nor Bevy reads.
    let specular = [if finish == Finish::Varied { 0.04 } else { 0.0 }; 3];
    let green = json!({ "diffuseFactor": [0.3, 0.6, 0.3, 1], "specularFactor": specular, "glossinessFactor": 0.2 });
    materials[1] = json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": green } });
    materials[4]["doubleSided"] = true.into();
    if finish == Finish::Varied {
        for bumpy in [0, 2] {
            materials[bumpy]["normalTexture"] = json!({ "index": 0 });
        }
    }
    materials.into()
}

/// Waves so long that no mip level matters.
fn write_normal_map(path: &Path) {
    let texel = |x: u32, y: u32| {
        let slope = 0.45 * Vec2::new((TAU * x as f32 / 16.0).sin(), (TAU * y as f32 / 16.0).cos());
        image::Rgb((slope.extend(1.0).normalize() * 127.5 + 128.0).to_array().map(|value| value as u8))
    };
    image::RgbImage::from_fn(16, 16, texel).save(path).unwrap();
}

/// Writes `yard.gltf`. Its crates are instances: one is mirrored, one stands on another, and one, out of sight, moves.
pub(crate) fn write(folder: &Path, finish: Finish) {
    let (x, y, z) = (Vec3::X, Vec3::Y, Vec3::Z);
    let mut buffer = Buffer::default();
    let meshes = [
        // The floor's two parts meet in T-junctions.
        vec![
            buffer.primitive(&quad(Vec3::new(-3.0, 0.0, -3.0), 6.0 * z, 4.0 * x, 1), 0),
            buffer.primitive(&quad(Vec3::new(1.0, 0.0, -3.0), 6.0 * z, 2.0 * x, 3), 1),
        ],
        vec![
            buffer.primitive(&quad(Vec3::new(-3.0, 0.0, -3.0), 6.0 * x, 2.5 * y, 1), 1),
            buffer.primitive(&quad(Vec3::new(-3.0, 0.0, -3.0), 2.0 * y, 5.0 * z, 1), 0),
        ],
        vec![buffer.primitive_with_tangents(&cube(), 2)],
        vec![buffer.primitive(&vault(), 3)],
        // The camera sees this sheet from behind.
        vec![buffer.primitive(&quad(Vec3::new(1.6, 0.0, -1.5), 1.4 * y, 1.2 * x, 1), 4)],
        // No node has this one.
        vec![buffer.primitive(&ball(), 0)],
    ];
    let (times, places) =
        (buffer.accessor("SCALAR", 1, &[0.0, 1.0]), buffer.accessor("VEC3", 3, &[9.0, 0.5, 9.0, 9.0, 1.5, 9.0]));
    let turn = |angle: f32| Quat::from_rotation_y(angle).to_array();
    let gaze = (Quat::from_rotation_y(0.5) * Quat::from_rotation_x(-0.5)).to_array();
    let document = json!({
        "asset": { "version": "2.0" },
        "extensionsUsed": ["KHR_lights_punctual", "KHR_materials_specular", "KHR_materials_pbrSpecularGlossiness"],
        "extensions": { "KHR_lights_punctual": { "lights": [{ "type": "point", "color": [1, 0.6, 0.3], "intensity": 40000 }] } },
        "scene": 0,
        "scenes": [{ "nodes": [0, 1, 2, 4, 5, 6, 7, 8, 9] }],
        "nodes": [
            { "name": "Floor", "mesh": 0 },
            { "name": "Walls", "mesh": 1 },
            { "name": "Crate", "mesh": 2, "translation": [-1.5, 0.5, -1.4], "rotation": turn(0.4), "children": [3] },
            { "name": "Crate", "mesh": 2, "translation": [0.1, 0.85, 0], "rotation": turn(0.7), "scale": [0.7, 0.7, 0.7] },
            { "name": "Mirrored", "mesh": 2, "translation": [0.6, 0.4, -0.9], "rotation": turn(-0.3), "scale": [-1.2, 0.8, 1] },
            { "name": "Vault", "mesh": 3, "translation": [-1.6, 0, 1.2], "rotation": turn(0.3) },
            { "name": "Sheet", "mesh": 4 },
            { "name": "Lamp", "translation": [-2, 1.6, 0.2], "extensions": { "KHR_lights_punctual": { "light": 0 } } },
            { "name": "Lift", "mesh": 2, "translation": [9, 0.5, 9] },
            { "camera": 0, "translation": [2.3, 3.3, 4], "rotation": gaze },
        ],
        "cameras": [{ "type": "perspective", "perspective": { "yfov": 0.8, "znear": 0.1 } }],
        "animations": [{
            "samplers": [{ "input": times, "output": places }],
            "channels": [{ "sampler": 0, "target": { "node": 8, "path": "translation" } }],
        }],
        "meshes": meshes.map(|primitives| json!({ "primitives": primitives })),
        "materials": materials(finish),
        "textures": [{ "source": 0 }],
        "images": [{ "uri": "waves.png" }],
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{ "uri": "yard.bin", "byteLength": buffer.bytes.len() }],
    });
    write_normal_map(&folder.join("waves.png"));
    fs::write(folder.join("yard.bin"), buffer.bytes).unwrap();
    fs::write(folder.join("yard.gltf"), document.to_string()).unwrap();
}

/// Adds a node to the scene.
pub(crate) fn add_node(document: &mut Value, node: Value) {
    let number = document["nodes"].as_array().unwrap().len();
    document["nodes"].as_array_mut().unwrap().push(node);
    document["scenes"][0]["nodes"].as_array_mut().unwrap().push(number.into());
}

/// Rows of four above the yard.
pub(crate) fn add_spots(document: &mut Value, count: u8) {
    let spot = json!({ "type": "spot", "intensity": 60000, "range": 4, "spot": { "innerConeAngle": 0.4, "outerConeAngle": 1 } });
    document["extensions"]["KHR_lights_punctual"]["lights"].as_array_mut().unwrap().push(spot);
    for index in 0..count {
        let place = [f32::from(index % 4) * 1.4 - 2.2, 2.0, f32::from(index / 4) * 1.8 - 2.0];
        let down = Quat::from_rotation_x(-1.4).to_array();
        add_node(
            document,
            json!({ "translation": place, "rotation": down, "extensions": { "KHR_lights_punctual": { "light": 1 } } }),
        );
    }
}
