//! How a mesh's opaque triangles hang together.

use glam::{Mat4, Vec3};
use rayon::prelude::*;

use super::cover::{Cover, Covers};
use crate::connectivity::{DisjointSets, weld_mesh};
use crate::{Mesh, Scene};

/// Opaque triangles that are joined by their vertices.
#[derive(Clone, Copy)]
pub(super) struct Shell {
    pub is_closed: bool,
    /// It is closed, and faces outwards.
    pub is_solid: bool,
    /// Its alpha may let light through somewhere.
    pub has_holes: bool,
    /// The diagonal of its box.
    pub size: Vec3,
}

impl Shell {
    pub(super) fn placed(self, world_from_object: Mat4) -> Self {
        Self { size: world_from_object.transform_vector3(self.size), ..self }
    }
}

pub(super) struct MeshShells {
    /// One for each triangle.
    pub covers: Vec<Cover>,
    pub shells: Vec<Shell>,
}

/// Sums over a shell's triangles.
#[derive(Clone, Copy)]
struct Tally {
    /// A hash to which each edge adds what its reverse takes away.
    border: u64,
    volume: f64,
    low: Vec3,
    high: Vec3,
    has_holes: bool,
}

impl MeshShells {
    /// One for each of the scene's meshes.
    pub(super) fn all(scene: &Scene) -> Vec<Self> {
        let covers = Covers::new(scene);
        scene.meshes.par_iter().map(|mesh| Self::new(mesh, &covers)).collect()
    }

    fn new(mesh: &Mesh, materials: &Covers) -> Self {
        let (positions, triangles) = weld_mesh(mesh);
        let (mut covers, mut holes) = (Vec::new(), Vec::new());
        for (own, may_have_holes) in mesh.primitives.iter().map(|primitive| materials.of(primitive)) {
            covers.extend(own);
            holes.resize(covers.len(), may_have_holes);
        }
        let mut sets = DisjointSets::new(positions.len());
        for (_, &[a, b, c]) in covers.iter().zip(&triangles).filter(|(cover, _)| matches!(cover, Cover::Opaque { .. }))
        {
            sets.join(a, b);
            sets.join(a, c);
        }

        let (mut tallies, mut shell_of_root) = (Vec::new(), vec![None; positions.len()]);
        for ((cover, &[a, b, c]), has_holes) in covers.iter_mut().zip(&triangles).zip(holes) {
            let Cover::Opaque { shell } = cover else { continue };
            let root = sets.root(a) as usize;
            let apex = positions[root];
            *shell = *shell_of_root[root].get_or_insert_with(|| {
                tallies.push(Tally { border: 0, volume: 0.0, low: apex, high: apex, has_holes });
                tallies.len() as u32 - 1
            });
            let tally = &mut tallies[*shell as usize];
            for (from, to) in [(a, b), (b, c), (c, a)] {
                tally.border = tally.border.wrapping_add(edge_hash(from, to)).wrapping_sub(edge_hash(to, from));
                (tally.low, tally.high) =
                    (tally.low.min(positions[to as usize]), tally.high.max(positions[to as usize]));
            }
            let [a, b, c] = [a, b, c].map(|vertex| (positions[vertex as usize] - apex).as_dvec3());
            tally.has_holes |= has_holes;
            tally.volume += a.dot(b.cross(c)) / 6.0;
        }
        let shell = |&Tally { border, volume, low, high, has_holes }: &Tally| {
            // A sheet with a face on each side is closed too, but has only rounding for a volume.
            let has_volume = volume > 1e-9 * f64::from(low.distance(high)).powi(3);
            let is_closed = border == 0 && !has_holes;
            Shell { is_closed, is_solid: is_closed && has_volume, has_holes, size: high - low }
        };
        Self { covers, shells: tallies.iter().map(shell).collect() }
    }
}

fn edge_hash(from: u32, to: u32) -> u64 {
    let mix = |word: u64| (word ^ word >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(u64::from(from) << 32 | u64::from(to))))
}
