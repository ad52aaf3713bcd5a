//! Which vertices are one, and which hang together.

use foldhash::{HashMap, HashMapExt};
use glam::Vec3;

use crate::Mesh;

/// For each vertex, the first one at its position.
pub(crate) fn weld(positions: &[Vec3]) -> Vec<u32> {
    let mut first_at = HashMap::with_capacity(positions.len());
    // Adding zero turns −0 into +0.
    let key = |position: Vec3| (position + Vec3::ZERO).to_array().map(f32::to_bits);
    (0..).zip(positions).map(|(vertex, &position)| *first_at.entry(key(position)).or_insert(vertex)).collect()
}

/// A mesh's positions, and its triangles over the first vertex at each, with the primitives laid end to end.
pub(crate) fn weld_mesh(mesh: &Mesh) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let positions: Vec<Vec3> = mesh.primitives.iter().flat_map(|primitive| &primitive.positions).copied().collect();
    let (welded, mut first, mut triangles) = (weld(&positions), 0, Vec::new());
    for primitive in &mesh.primitives {
        triangles.extend(primitive.triangles.iter().map(|corners| corners.map(|v| welded[first + v as usize])));
        first += primitive.positions.len();
    }
    (positions, triangles)
}

/// Union-find over `0..len`.
pub struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    /// Every item on its own.
    pub fn new(len: usize) -> Self {
        Self { parents: (0..len as u32).collect() }
    }

    /// The lowest member of `item`'s set.
    pub fn root(&mut self, mut item: u32) -> u32 {
        while self.parents[item as usize] != item {
            let grandparent = self.parents[self.parents[item as usize] as usize];
            self.parents[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    /// Makes one set of two.
    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    /// Every set in ascending order, in the order of their lowest members.
    pub(crate) fn into_sets(mut self) -> Vec<Vec<u32>> {
        let mut sets: Vec<Vec<u32>> = Vec::new();
        let mut set_of_root = vec![0; self.parents.len()];
        for item in 0..self.parents.len() as u32 {
            let root = self.root(item);
            if root == item {
                set_of_root[item as usize] = sets.len() as u32;
                sets.push(Vec::new());
            }
            sets[set_of_root[root as usize] as usize].push(item);
        }
        sets
    }
}
