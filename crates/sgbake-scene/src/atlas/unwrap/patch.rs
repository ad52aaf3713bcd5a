//! Faces with the links between them, and their projection onto a plane.

use glam::{DVec2, DVec3};

use super::links::Link;
use super::{Face, Piece, overlap};
use crate::atlas::disjoint_sets::DisjointSets;

#[derive(Default)]
pub(super) struct Patch {
    pub faces: Vec<Face>,
    pub links: Vec<Link>,
}

impl Patch {
    /// The sets of faces that hang together by links between pairs of faces that are `joined`.
    pub(super) fn components(&self, joined: impl Fn([u32; 2]) -> bool) -> Vec<Vec<u32>> {
        let mut sets = DisjointSets::new(self.faces.len());
        for [a, b] in self.links.iter().map(Link::faces).filter(|&pair| joined(pair)) {
            sets.join(a, b);
        }
        sets.into_sets()
    }

    /// One patch for each set of linked faces.
    pub(super) fn into_connected(self) -> Vec<Self> {
        let mut homes = vec![(0, 0); self.faces.len()];
        let mut patches = Vec::new();
        for members in self.components(|_| true) {
            for (slot, &face) in (0..).zip(&members) {
                homes[face as usize] = (patches.len(), slot);
            }
            let faces = members.iter().map(|&face| self.faces[face as usize].clone()).collect();
            patches.push(Self { faces, links: Vec::new() });
        }
        for mut link in self.links {
            let (patch, _) = homes[link.edges[0].face as usize];
            link.edges.iter_mut().for_each(|edge| edge.face = homes[edge.face as usize].1);
            patches[patch].links.push(link);
        }
        patches
    }

    pub(super) fn select(&self, faces: &[u32]) -> impl Iterator<Item = &Face> {
        faces.iter().map(|&face| &self.faces[face as usize])
    }

    pub(super) fn area(&self, faces: &[u32]) -> f64 {
        self.select(faces).map(|face| face.area).sum()
    }

    pub(super) fn slack(&self, faces: &[u32]) -> f64 {
        self.select(faces).map(|face| face.slack).fold(0.0, f64::max)
    }

    /// The faces' mean normal, if its cosine with each face's own is at least `cosine`.
    pub(super) fn common_normal(&self, faces: &[u32], cosine: f64) -> Option<DVec3> {
        let mean = self.select(faces).map(|face| face.normal * face.area).sum::<DVec3>().try_normalize()?;
        self.select(faces).all(|face| face.normal.dot(mean) >= cosine).then_some(mean)
    }

    /// The faces as seen along `normal`.
    pub(super) fn project(&self, faces: &[u32], normal: DVec3) -> Vec<[DVec2; 3]> {
        let (u, v) = normal.any_orthonormal_pair();
        let origin = self.faces[faces[0] as usize].corners[0];
        self.select(faces).map(|face| face.corners.map(|p| DVec2::new(u.dot(p - origin), v.dot(p - origin)))).collect()
    }

    /// Projects linked faces, given in ascending order: into one piece, unless some hide others, as duplicates and
    /// the turns of a spiral ramp do.
    pub(super) fn project_in_layers(&self, mut faces: Vec<u32>, normal: DVec3) -> Vec<Piece> {
        let mut pieces = Vec::new();
        while !faces.is_empty() {
            let corners = self.project(&faces, normal);
            let stays = overlap::first_layer(&corners, self.slack(&faces));
            if pieces.is_empty() && !stays.contains(&false) {
                return vec![Piece { faces, corners }];
            }
            let slot = |face: u32| faces.binary_search(&face).ok().filter(|&slot| stays[slot]);
            let mut sets = DisjointSets::new(faces.len());
            for [a, b] in self.links.iter().map(Link::faces) {
                if let Some((a, b)) = slot(a).and_then(|a| Some((a, slot(b)?))) {
                    sets.join(a as u32, b as u32);
                }
            }
            for set in sets.into_sets().into_iter().filter(|set| stays[set[0] as usize]) {
                let (faces, corners) = set.iter().map(|&slot| (faces[slot as usize], corners[slot as usize])).unzip();
                pieces.push(Piece { faces, corners });
            }
            faces = faces.iter().zip(&stays).filter(|&(_, &stays)| !stays).map(|(&face, _)| face).collect();
        }
        pieces
    }
}
