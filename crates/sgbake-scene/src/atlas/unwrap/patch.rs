//! Faces with the links between them, and their projection onto a plane.

use foldhash::HashSet;
use glam::{DVec2, DVec3};

use super::links::Link;
use super::{Face, Piece, overlap};
use crate::connectivity::DisjointSets;

pub(super) struct Patch {
    pub faces: Vec<Face>,
    pub links: Vec<Link>,
    /// For each edge of each face, the face to which it is welded.
    pub neighbours: Vec<[Option<u32>; 3]>,
}

impl Patch {
    pub(super) fn new(faces: Vec<Face>, links: Vec<Link>) -> Self {
        let mut neighbours = vec![[None; 3]; faces.len()];
        for [a, b] in links.iter().filter(|link| link.welded).map(|link| link.edges) {
            neighbours[a.face as usize][usize::from(a.corner)] = Some(b.face);
            neighbours[b.face as usize][usize::from(b.corner)] = Some(a.face);
        }
        Self { faces, links, neighbours }
    }

    /// The sets of faces that hang together by links that are `joined`.
    pub(super) fn components(&self, joined: impl Fn(&Link) -> bool) -> Vec<Vec<u32>> {
        let mut sets = DisjointSets::new(self.faces.len());
        for [a, b] in self.links.iter().filter(|link| joined(link)).map(Link::faces) {
            sets.join(a, b);
        }
        sets.into_sets()
    }

    /// One patch for each of the disjoint `sets` of faces, in the set's order.
    pub(super) fn parts(&self, sets: &[Vec<u32>]) -> Vec<Self> {
        let mut homes = vec![None; self.faces.len()];
        for (part, set) in sets.iter().enumerate() {
            (0..).zip(set).for_each(|(slot, &face)| homes[face as usize] = Some((part, slot)));
        }
        let mut links = vec![Vec::new(); sets.len()];
        for mut link in self.links.iter().copied() {
            if let [Some((part, a)), Some((other, b))] = link.faces().map(|face| homes[face as usize])
                && part == other
            {
                (link.edges[0].face, link.edges[1].face) = (a, b);
                links[part].push(link);
            }
        }
        sets.iter().zip(links).map(|(set, links)| Self::new(self.select(set).cloned().collect(), links)).collect()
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

    /// The faces as seen against `normal`, so counter-clockwise.
    pub(super) fn project(&self, faces: &[u32], normal: DVec3) -> Vec<[DVec2; 3]> {
        let u = normal.any_orthonormal_vector();
        let v = normal.cross(u);
        let origin = self.faces[faces[0] as usize].corners[0];
        self.select(faces).map(|face| face.corners.map(|p| DVec2::new(u.dot(p - origin), v.dot(p - origin)))).collect()
    }

    pub(super) fn project_alone(&self, face: u32) -> Piece {
        Piece { faces: vec![face], corners: self.project(&[face], self.faces[face as usize].normal) }
    }

    /// Whether a projection of linked faces covers itself. As no face is flipped, its rim would have to.
    pub(super) fn projection_overlaps(&self, faces: &[u32], corners: &[[DVec2; 3]]) -> bool {
        const FEW: usize = 32;
        if faces.len() <= FEW {
            return overlap::overlaps_itself(corners, self.slack(faces));
        }
        let members: Option<HashSet<_>> = (faces.len() < self.faces.len()).then(|| faces.iter().copied().collect());
        let is_member = |face: u32| members.as_ref().is_none_or(|members| members.contains(&face));
        let mut rim = Vec::new();
        for (&face, &[a, b, c]) in faces.iter().zip(corners) {
            for (across, (from, to)) in self.neighbours[face as usize].iter().zip([(a, b), (b, c), (c, a)]) {
                if !across.is_some_and(is_member) {
                    // Only a stub of the face along this edge: the boxes around the slivers of a fan all meet.
                    let middle = from.midpoint(to);
                    rim.push([from, to, middle + ((a + b + c) / 3.0 - middle).clamp_length_max(from.distance(to))]);
                }
            }
        }
        overlap::overlaps_itself(&rim, self.slack(faces))
    }

    /// Projects linked faces, given in ascending order: into one piece, unless some hide others, as duplicates and
    /// the turns of a spiral ramp do.
    pub(super) fn project_in_layers(&self, mut faces: Vec<u32>, normal: DVec3) -> Vec<Piece> {
        let mut pieces = Vec::new();
        while !faces.is_empty() {
            let corners = self.project(&faces, normal);
            if pieces.is_empty() && !self.projection_overlaps(&faces, &corners) {
                return vec![Piece { faces, corners }];
            }
            let stays = overlap::first_layer(&corners, self.slack(&faces));
            let slot = |face: u32| faces.binary_search(&face).ok().filter(|&slot| stays[slot]);
            // Parts that only a T-junction joins come apart here, and are stitched later.
            let mut sets = DisjointSets::new(faces.len());
            for own in (0..faces.len()).filter(|&own| stays[own]) {
                for across in self.neighbours[faces[own] as usize].into_iter().flatten().filter_map(slot) {
                    sets.join(own as u32, across as u32);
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
