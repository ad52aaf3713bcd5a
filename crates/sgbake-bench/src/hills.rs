//! A scene of any size: steep hills that shadow each other, as one chart that covers the whole page.

use std::f32::consts::TAU;
use std::fs;

use anyhow::Result;
use glam::{Vec2, Vec3};
use serde_json::{Value, json};

use crate::runner::Runner;

pub(crate) const FILE: &str = "hills.gltf";
/// In metres.
const WIDTH: f32 = 100.0;

fn ground(uv: Vec2) -> Vec3 {
    let wave = |count: f32, turn: f32| {
        let along = Vec2::from_angle(turn).rotate(uv) * count * TAU;
        along.x.sin() * along.y.sin() / count
    };
    WIDTH * Vec3::new(uv.x, 0.2 * (wave(3.0, 0.3) + wave(7.0, 1.1) + wave(17.0, 2.0)), uv.y)
}

/// Lamps 3 m above the ground, spread by the R2 sequence.
fn lamp(index: u32) -> Value {
    let position = ground((Vec2::new(0.754_877_7, 0.569_840_3) * index as f32 + 0.5).fract()) + 3.0 * Vec3::Y;
    json!({ "translation": position.to_array(), "extensions": { "KHR_lights_punctual": { "light": 0 } } })
}

/// Writes [`FILE`] with about this many triangles.
pub(crate) fn write(runner: &Runner, triangles: u32, lamps: u32) -> Result<()> {
    let cells = (triangles / 2).isqrt() + 1;
    let row = cells + 1;
    let uvs: Vec<Vec2> = (0..row * row).map(|i| Vec2::new((i % row) as f32, (i / row) as f32) / cells as f32).collect();
    let positions: Vec<Vec3> = uvs.iter().map(|&uv| ground(uv)).collect();
    let slope = |uv: Vec2, step: Vec2| ground(uv + 1e-3 * step) - ground(uv - 1e-3 * step);
    let normals: Vec<Vec3> = uvs.iter().map(|&uv| slope(uv, Vec2::Y).cross(slope(uv, Vec2::X)).normalize()).collect();
    let first_corners = (0..cells * cells).map(|cell| cell / cells * row + cell % cells);
    let indices: Vec<u32> = first_corners.flat_map(|a| [a, a + row, a + 1, a + 1, a + row, a + row + 1]).collect();

    let parts: [&[u8]; 4] = [
        bytemuck::cast_slice(&positions),
        bytemuck::cast_slice(&normals),
        bytemuck::cast_slice(&uvs),
        bytemuck::cast_slice(&indices),
    ];
    let start = |part: usize| parts[..part].iter().map(|bytes| bytes.len()).sum::<usize>();
    let views: Vec<_> =
        (0..4).map(|part| json!({ "buffer": 0, "byteOffset": start(part), "byteLength": parts[part].len() })).collect();
    let bound = |pick: fn(Vec3, Vec3) -> Vec3| positions.iter().copied().reduce(pick).map(|corner| corner.to_array());
    let nodes: Vec<_> = [json!({ "mesh": 0 })].into_iter().chain((0..lamps).map(lamp)).collect();
    let document = json!({
        "asset": { "version": "2.0" },
        "extensionsUsed": ["KHR_lights_punctual"],
        "extensions": { "KHR_lights_punctual": { "lights": [{ "type": "point", "intensity": 100 }] } },
        "scenes": [{ "nodes": (0..nodes.len()).collect::<Vec<_>>() }],
        "nodes": nodes,
        "meshes": [{ "primitives": [{
            "attributes": { "POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2, "TEXCOORD_1": 2 }, "indices": 3, "material": 0,
        }] }],
        "materials": [{ "pbrMetallicRoughness": { "baseColorFactor": [0.7, 0.6, 0.5, 1], "metallicFactor": 0 } }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": uvs.len(), "type": "VEC3",
              "min": bound(Vec3::min), "max": bound(Vec3::max) },
            { "bufferView": 1, "componentType": 5126, "count": uvs.len(), "type": "VEC3" },
            { "bufferView": 2, "componentType": 5126, "count": uvs.len(), "type": "VEC2" },
            { "bufferView": 3, "componentType": 5125, "count": indices.len(), "type": "SCALAR" },
        ],
        "bufferViews": views,
        "buffers": [{ "uri": "hills.bin", "byteLength": start(4) }],
    });
    fs::write(runner.path("hills.bin"), parts.concat())?;
    Ok(fs::write(runner.path(FILE), document.to_string())?)
}
