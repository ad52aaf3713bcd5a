//! Pieces of the small scenes by which a device is checked.

use glam::{Mat4, Vec2, Vec3};
use sgbake_scene::{Instance, Light, LightKind, Material, Mesh, Primitive, Role, Scene};

/// Two triangles around `center` with half-edges `u` and `v`, facing u × v.
pub(crate) fn quad(center: Vec3, u: Vec3, v: Vec3) -> Primitive {
    Primitive {
        positions: vec![center - u - v, center + u - v, center + u + v, center - u + v],
        tex_coords: vec![vec![Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y]],
        triangles: vec![[0, 1, 2], [0, 2, 3]],
        ..Primitive::default()
    }
}

/// Adds a mesh of one primitive, with a lightmap.
pub(crate) fn add_object(scene: &mut Scene, primitive: Primitive, material: Material) -> &mut Instance {
    let Scene { materials, meshes, instances, .. } = scene;
    meshes.push(Mesh { name: String::new(), primitives: vec![Primitive { material: materials.len(), ..primitive }] });
    materials.push(material);
    instances.push_mut(Instance {
        node: instances.len(),
        name: String::new(),
        mesh: meshes.len() - 1,
        world_from_object: Mat4::IDENTITY,
        role: Role::Lightmapped,
        lightmap_scale: 1.0,
    })
}

pub(crate) fn white_light(kind: LightKind, intensity: f32, position: Vec3, direction: Vec3) -> Light {
    Light {
        name: String::new(),
        kind,
        intensity: Vec3::splat(intensity),
        position,
        direction,
        range: None,
        radius: 0.0,
    }
}
