//! Gives instances of very different sizes or shapes meshes of their own.
//!
//! Instances share their mesh's layout and can only scale it. Gutters that suit a pebble would take most of a boulder's
//! texels, and a cube's layout fits no wall that is made of it.

use glam::Vec3;

use super::draft::Draft;
use crate::Bounds;

/// Instances share a layout while their lengths along each axis are within this factor of the largest one's.
const SPREAD: f32 = 2.0;

pub(super) fn separate(draft: &mut Draft) {
    let density = draft.density() as f32;
    for mesh in 0..draft.meshes.len() {
        if draft.meshes[mesh].instances.len() > 1 && draft.meshes[mesh].unwrapping.charts.len() > 1 {
            // The last class keeps the mesh, with any for which no triangles are left.
            for class in classes(draft, mesh, density) {
                draft.own_mesh(&class);
            }
        }
    }
    draft.refit();
}

/// A mesh's instances by size, the largest first.
fn classes(draft: &Draft, mesh: usize, density: f32) -> Vec<Vec<usize>> {
    let positions = draft.scene.meshes[mesh].primitives.iter().flat_map(|primitive| &primitive.positions);
    let extent = Bounds::around(positions.copied()).unwrap_or_default().size();
    let in_texels = |&instance: &usize| {
        let matrix = draft.scene.instances[instance].world_from_object;
        let scale = Vec3::from(Vec3::AXES.map(|axis| matrix.transform_vector3(axis).length()));
        // No chart gets less than a texel.
        ((scale * extent * draft.scale_of(instance) * density).max(Vec3::ONE), instance)
    };
    let mut sizes: Vec<_> = draft.meshes[mesh].instances.iter().map(in_texels).collect();
    sizes.sort_by(|a, b| b.0.element_product().total_cmp(&a.0.element_product()));
    let mut classes: Vec<(Vec3, Vec<usize>)> = Vec::new();
    for (size, instance) in sizes {
        match classes.iter_mut().find(|(largest, _)| (size / *largest).max(*largest / size).max_element() < SPREAD) {
            Some((_, members)) => members.push(instance),
            None => classes.push((size, vec![instance])),
        }
    }
    classes.into_iter().map(|(_, members)| members).collect()
}
