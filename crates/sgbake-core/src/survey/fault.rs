//! A mistake in a scene, and its cure.

use std::fmt;

use glam::Vec3;

/// A mistake in a scene that leaves part of it dark. `Display` gives the cause and the cure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// What is wrong.
    pub kind: FaultKind,
    /// The name of the node to mend, or `node 7` or `light 2` if it has none.
    pub node: String,
    /// That of the other node involved, as [`FaultKind`] says.
    pub other: String,
    /// Where it is, in world space.
    pub position: Vec3,
    /// A point in the open from which to look at it.
    pub viewpoint: Vec3,
}

/// What is wrong with a [`Fault`]'s node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// It is a lamp whose light cannot leave the other node.
    LampShutIn,
    /// It turns its back to the other node, a lamp or an emitter, and no light from there reaches its front.
    LitFromBehind,
    /// It turns its back to the room in which the other node, a camera, stands.
    SeenFromBehind,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const FLIP: &str = "but a lightmap holds only the light on a face's front; flip the normals of those faces";
        let Self { node, other, .. } = self;
        match self.kind {
            FaultKind::LampShutIn => write!(
                f,
                "the lamp {node:?} is shut inside {other:?}, so its light cannot get out; move it into the open, or \
                 give what covers it a transmissive material or the role \"ignored\""
            ),
            FaultKind::LitFromBehind => write!(
                f,
                "{node:?} is lit from behind by {other:?}, {FLIP}, or move the light if it is on the wrong side"
            ),
            FaultKind::SeenFromBehind => {
                write!(f, "{node:?} faces away from the room in which the camera {other:?} stands, {FLIP}")
            }
        }
    }
}

/// `kind` and `index` stand in for a name that is missing.
pub(super) fn name_or(name: &str, kind: &str, index: usize) -> String {
    if name.is_empty() { format!("{kind} {index}") } else { name.to_owned() }
}
