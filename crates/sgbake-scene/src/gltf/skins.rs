//! Where skins put their meshes. A vertex goes by `world_from_joint × inverse bind matrix`, and glTF ignores the
//! transform of the skinned node itself.

use glam::DMat4;

use super::hierarchy::Hierarchy;
use super::schema::{Document, Skin};
use super::transform;
use crate::Source;
use crate::error::{Result, Warnings, ensure, lookup};

/// Inverse bind matrices are `f32`, and often printed with fewer digits than that.
const TOLERANCE: f64 = 1e-2;

#[derive(Clone, Copy)]
pub(super) struct Pose {
    /// By the skin's first joint, which is its root as exporters write them.
    pub(super) world_from_mesh: DMat4,
    /// Whether other joints have left the bind pose, so that no one transform is right.
    pub(super) bends: bool,
}

#[derive(Default)]
pub(super) struct Skins(Vec<Option<Pose>>);

impl Skins {
    /// Most skinned objects take no part in a bake, so a damaged skin does not stop one.
    pub(super) fn read(document: &Document, source: &Source, hierarchy: &Hierarchy, warnings: &mut Warnings) -> Self {
        let mut world = World { document, parents: &hierarchy.parents, known: Vec::new() };
        let poses = document.skins.iter().enumerate().map(|(index, skin)| {
            let problem = "damaged skins were left out, so their objects stand where their nodes do";
            let pose = pose(skin, source, &mut world);
            pose.map_err(|cause| warnings.add(problem, format_args!("skin {index} ({cause})"))).ok()
        });
        Self(poses.collect())
    }

    pub(super) fn pose(&self, skin: usize) -> Option<Pose> {
        *self.0.get(skin)?
    }
}

fn pose(skin: &Skin, source: &Source, world: &mut World) -> Result<Pose> {
    let count = skin.joints.len();
    ensure!(count > 0, "it has no joints");
    let inverse_binds: Vec<_> = match skin.inverse_bind_matrices {
        Some(accessor) => {
            let data = source.read_accessor(accessor)?;
            ensure!(data.width == 16 && data.count() >= count, "it lacks an inverse bind matrix for each joint");
            data.values.chunks(16).map(DMat4::from_cols_slice).collect()
        }
        None => vec![DMat4::IDENTITY; count],
    };
    let joints =
        skin.joints.iter().zip(inverse_binds).map(|(&joint, inverse_bind)| Ok(world.of(joint)? * inverse_bind));
    let joints = joints.collect::<Result<Vec<_>>>()?;
    let world_from_mesh = joints[0];
    ensure!(world_from_mesh.as_mat4().is_finite(), "its transform overflows");
    let scale = world_from_mesh.x_axis.length();
    Ok(Pose {
        world_from_mesh,
        bends: joints.iter().any(|joint| !joint.abs_diff_eq(world_from_mesh, TOLERANCE * scale)),
    })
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
