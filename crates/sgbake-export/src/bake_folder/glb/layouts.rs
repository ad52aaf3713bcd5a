//! Recovers a mesh's lightmap layout from `scene.glb`.

use glam::{Vec2, Vec3, Vec4};
use sgbake_scene::{MeshLayout, Primitive, PrimitiveLayout, Scene, Source};

use super::{LIGHTMAP_TANGENT, LIGHTMAP_UV, as_index, primitive::read_floats};

pub(crate) fn read_layout(scene: &Scene, mesh: usize) -> Result<MeshLayout, String> {
    let source = scene.source.as_ref().ok_or("is not a glTF file")?;
    let primitives = scene.meshes[mesh].primitives.iter().map(|primitive| {
        read_primitive(source, mesh, primitive)
            .map_err(|reason| format!("mesh {mesh}, primitive {}: {reason}", primitive.source_index))
    });
    Ok(MeshLayout { primitives: primitives.collect::<Result<_, _>>()? })
}

fn read_primitive(source: &Source, mesh: usize, primitive: &Primitive) -> Result<PrimitiveLayout, String> {
    let count = primitive.positions.len();
    let json = &source.json["meshes"][mesh]["primitives"][primitive.source_index];
    let read = |name: &str, width: usize| {
        // An export for Bevy has the tangents in the extras.
        let index = as_index(&json["attributes"][name]).or(as_index(&json["extras"][name]));
        let index = index.ok_or_else(|| format!("has no {name}, so it is not the baked scene"))?;
        let values = read_floats(source, index)?;
        if values.len() != count * width || !values.iter().all(|value| value.is_finite()) {
            return Err(format!("{name} is not {width} finite numbers for each vertex"));
        }
        Ok(values)
    };
    Ok(PrimitiveLayout {
        triangles: primitive.triangles.clone(),
        source_vertices: (0..count as u32).collect(),
        uvs: read(LIGHTMAP_UV, 2)?.chunks_exact(2).map(Vec2::from_slice).collect(),
        tangents: read(LIGHTMAP_TANGENT, 4)?.chunks_exact(4).map(Vec4::from_slice).collect(),
        normals: if primitive.normals.is_empty() { face_normals(primitive) } else { primitive.normals.clone() },
    })
}

/// For flat shading, where the atlas has split the vertices wherever faces meet at an angle.
fn face_normals(primitive: &Primitive) -> Vec<Vec3> {
    let mut sums = vec![Vec3::ZERO; primitive.positions.len()];
    for triangle in &primitive.triangles {
        let [a, b, c] = triangle.map(|vertex| primitive.positions[vertex as usize]);
        triangle.iter().for_each(|&vertex| sums[vertex as usize] += (b - a).cross(c - a));
    }
    sums.into_iter().map(|sum| sum.normalize_or(Vec3::Z)).collect()
}
