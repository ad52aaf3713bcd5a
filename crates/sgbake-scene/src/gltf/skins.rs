//! Where skins put their meshes. A vertex goes by `world_from_joint × inverse bind matrix`, and glTF ignores the
//! transform of the skinned node itself.

use std::collections::HashMap;

use glam::DMat4;

use super::hierarchy::Hierarchy;
use super::schema::{Document, Mesh, Skin};
use super::transform;
use crate::Source;
use crate::error::{Result, Warnings, bail, ensure, lookup};

/// Inverse bind matrices are `f32`, and often printed with fewer digits than that.
const TOLERANCE: f64 = 1e-2;

#[derive(Clone, Copy)]
pub(super) struct Pose {
    /// By the joint that has the most weight.
    pub(super) world_from_mesh: DMat4,
    /// Whether other joints that have weight move it otherwise, so that no one transform is right.
    pub(super) bends: bool,
}

/// By the indices of the skin and the mesh.
#[derive(Default)]
pub(super) struct Skins(HashMap<(usize, usize), Option<Pose>>);

impl Skins {
    /// Most skinned objects take no part in a bake, so a damaged skin does not stop one.
    pub(super) fn read(document: &Document, source: &Source, hierarchy: &Hierarchy, warnings: &mut Warnings) -> Self {
        let mut world = World { document, parents: &hierarchy.parents, known: Vec::new() };
        let mut poses = HashMap::new();
        let nodes = hierarchy.links.iter().map(|link| &document.nodes[link.node]);
        for (skin, mesh) in nodes.filter_map(|node| node.skin.zip(node.mesh)) {
            poses.entry((skin, mesh)).or_insert_with(|| {
                let problem = "damaged skins were left out, so their objects stand where their nodes do";
                let pose = pose(skin, mesh, source, &mut world);
                pose.map_err(|cause| warnings.add(problem, format_args!("skin {skin} ({cause})"))).ok()
            });
        }
        Self(poses)
    }

    pub(super) fn pose(&self, skin: usize, mesh: usize) -> Option<Pose> {
        *self.0.get(&(skin, mesh))?
    }
}

fn pose(skin: usize, mesh: usize, source: &Source, world: &mut World) -> Result<Pose> {
    let joints = joint_matrices(lookup(&world.document.skins, skin, "skin")?, source, world)?;
    let weights = total_weights(lookup(&world.document.meshes, mesh, "mesh")?, joints.len(), source)?;
    let weighted: Vec<_> = joints.into_iter().zip(weights).filter(|&(_, weight)| weight > 0.0).collect();
    let Some(&(world_from_mesh, _)) = weighted.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
        bail!("no joint has any weight")
    };
    ensure!(world_from_mesh.as_mat4().is_finite(), "its transform overflows");
    let tolerance = TOLERANCE * world_from_mesh.x_axis.length();
    Ok(Pose {
        world_from_mesh,
        bends: weighted.iter().any(|(joint, _)| !joint.abs_diff_eq(world_from_mesh, tolerance)),
    })
}

fn joint_matrices(skin: &Skin, source: &Source, world: &mut World) -> Result<Vec<DMat4>> {
    let count = skin.joints.len();
    let inverse_binds: Vec<_> = match skin.inverse_bind_matrices {
        Some(accessor) => {
            let data = source.read_accessor(accessor)?;
            ensure!(data.width == 16 && data.count() >= count, "it lacks an inverse bind matrix for each joint");
            data.values.chunks(16).map(DMat4::from_cols_slice).collect()
        }
        None => vec![DMat4::IDENTITY; count],
    };
    skin.joints.iter().zip(inverse_binds).map(|(&joint, inverse_bind)| Ok(world.of(joint)? * inverse_bind)).collect()
}

/// Of each joint, over the mesh's vertices. Exporters put a vertex's heaviest joints in the first set.
fn total_weights(mesh: &Mesh, joint_count: usize, source: &Source) -> Result<Vec<f64>> {
    let mut totals = vec![0.0; joint_count];
    for attributes in mesh.primitives.iter().map(|primitive| &primitive.attributes) {
        let Some((&joints, &weights)) = attributes.get("JOINTS_0").zip(attributes.get("WEIGHTS_0")) else { continue };
        let influences = source.read_accessor(joints)?.values.into_iter().zip(source.read_accessor(weights)?.values);
        for (joint, weight) in influences.filter(|&(_, weight)| weight > 0.0) {
            lookup(&totals, joint as usize, "joint")?;
            totals[joint as usize] += weight;
        }
    }
    Ok(totals)
}

/// The world transforms of joints, which need not be in the default scene.
struct World<'a> {
    document: &'a Document,
    parents: &'a [Option<usize>],
    known: Vec<Option<DMat4>>,
}

impl World<'_> {
    fn of(&mut self, index: usize) -> Result<DMat4> {
        let node = lookup(&self.document.nodes, index, "joint")?;
        self.known.resize(self.parents.len(), None);
        if let Some(known) = self.known[index] {
            return Ok(known);
        }
        let world_from_parent = self.parents[index].map_or(Ok(DMat4::IDENTITY), |parent| self.of(parent))?;
        Ok(*self.known[index].insert(world_from_parent * transform::parent_from_node(node)?))
    }
}
