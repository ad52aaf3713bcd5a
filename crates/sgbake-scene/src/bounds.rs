//! Questions about a whole scene.

use glam::{Mat4, Vec3};

use crate::{Instance, Mesh, Role, Scene};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounds {
    /// The lowest corner.
    pub min: Vec3,
    /// The highest corner.
    pub max: Vec3,
}

impl Bounds {
    /// The middle of the box.
    pub fn center(&self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    /// The lengths of its edges.
    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub(crate) fn around(points: impl Iterator<Item = Vec3>) -> Option<Self> {
        points
            .map(|point| Self { min: point, max: point })
            .reduce(|a, b| Self { min: a.min.min(b.min), max: a.max.max(b.max) })
    }
}

impl Scene {
    /// The world-space box around the triangles that take part in a bake; a point at the origin if there are none.
    pub fn bounds(&self) -> Bounds {
        let points = self.baked().flat_map(|instance| corners(&self.meshes[instance.mesh], instance.world_from_object));
        Bounds::around(points).unwrap_or_default()
    }

    /// Whether the scene gives light of its own: a punctual light, or an emissive surface that takes part in a bake.
    pub fn has_emitters(&self) -> bool {
        let mut primitives = self.baked().flat_map(|instance| &self.meshes[instance.mesh].primitives);
        self.lights.iter().any(|light| light.intensity.max_element() > 0.0)
            || primitives.any(|primitive| self.materials[primitive.material].emission.max_element() > 0.0)
    }

    fn baked(&self) -> impl Iterator<Item = &Instance> {
        self.instances.iter().filter(|instance| matches!(instance.role, Role::Lightmapped | Role::Occluder))
    }
}

/// The corners of a mesh's triangles, which leaves out unused vertices.
pub(crate) fn corners(mesh: &Mesh, world_from_object: Mat4) -> impl Iterator<Item = Vec3> {
    mesh.primitives.iter().flat_map(move |primitive| {
        let indices = primitive.triangles.as_flattened().iter();
        indices.map(move |&index| world_from_object.transform_point3(primitive.positions[index as usize]))
    })
}
