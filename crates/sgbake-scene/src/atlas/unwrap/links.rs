//! Finds the pairs of faces between which light is continuous, and which should therefore share a chart.

use glam::DVec3;
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeObject};

use super::Face;
use crate::atlas::surface::Surface;

/// cos 32°. Where shading normals differ by more, filtering across the edge would blur it, so charts end there.
/// A prism of twelve sides still counts as round.
const HARD_EDGE: f64 = 0.848;
/// cos 100°. A sharper fold ends a chart however it is shaded.
const FOLD: f64 = -0.17;

/// The edge of a face from one corner to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub face: u32,
    pub corner: u8,
}

impl Edge {
    pub(super) fn corners(self) -> [usize; 2] {
        [usize::from(self.corner), usize::from(self.corner + 1) % 3]
    }

    pub(super) fn ends(self, faces: &[Face]) -> [DVec3; 2] {
        self.corners().map(|corner| faces[self.face as usize].corners[corner])
    }

    fn vertices(self, faces: &[Face]) -> [u32; 2] {
        self.corners().map(|corner| faces[self.face as usize].vertices[corner])
    }
}

/// Two edges that run along each other in opposite directions.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub edges: [Edge; 2],
    /// The edges have both vertices in common. Otherwise they meet in a T-junction or across a hairline crack.
    pub welded: bool,
}

impl Link {
    pub(super) fn faces(&self) -> [u32; 2] {
        self.edges.map(|edge| edge.face)
    }

    /// The stretch that the edges have in common, as shares of the first.
    pub(super) fn shared(&self, faces: &[Face]) -> [f64; 2] {
        let [[start, end], [to, from]] = self.edges.map(|edge| edge.ends(faces));
        [from, to].map(|point| ((point - start).dot(end - start) / start.distance_squared(end)).clamp(0.0, 1.0))
    }
}

pub(super) fn find(surface: &Surface, faces: &[Face]) -> Vec<Link> {
    let all = (0..faces.len() as u32).flat_map(|face| (0..3).map(move |corner| Edge { face, corner }));
    let key = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
    let mut edges: Vec<_> = all.map(|edge| (key(edge.vertices(faces)), edge)).collect();
    edges.par_sort_unstable();

    let (mut links, mut open) = (Vec::new(), Vec::new());
    let mut waiting = Vec::new();
    for fan in edges.chunk_by(|a, b| a.0 == b.0) {
        waiting.clear();
        waiting.extend(fan.iter().rev().map(|&(_, edge)| edge));
        while let Some(edge) = waiting.pop() {
            match best_partner(surface, faces, edge, &waiting) {
                Some(partner) => links.push(Link { edges: [edge, waiting.remove(partner)], welded: true }),
                // A hard edge between exactly two faces has no other neighbour.
                None if fan.len() == 2 && fan[0].1.vertices(faces) != fan[1].1.vertices(faces) => {}
                None => open.push(edge),
            }
        }
    }
    links.extend(junctions(faces, &open));
    links
}

/// Which of the edges between the same two vertices continues `edge`'s face most smoothly.
fn best_partner(surface: &Surface, faces: &[Face], edge: Edge, others: &[Edge]) -> Option<usize> {
    const MOST_TRIED: usize = 16;
    let shading = |edge: Edge| {
        let face = &faces[edge.face as usize];
        let normal = |corner: usize| surface.normals[surface.triangles[face.index as usize][corner] as usize];
        edge.corners().map(|corner| normal(corner).as_dvec3().try_normalize())
    };
    let ([start, end], [at_start, at_end]) = (edge.vertices(faces), shading(edge));
    let mut best = (FOLD, None);
    for (index, &other) in others.iter().enumerate().rev().take(MOST_TRIED) {
        let flatness = faces[edge.face as usize].normal.dot(faces[other.face as usize].normal);
        // Among duplicates the first wins, which keeps each copy of a surface together.
        if other.vertices(faces) == [end, start] && flatness > best.0 + 1e-9 {
            let [other_at_end, other_at_start] = shading(other);
            let agreement = |a: Option<DVec3>, b: Option<DVec3>| a.zip(b).map_or(flatness, |(a, b)| a.dot(b));
            if agreement(at_start, other_at_start).min(agreement(at_end, other_at_end)) > HARD_EDGE {
                best = (flatness, Some(index));
            }
        }
    }
    best.1
}

/// Links between edges that lie along each other without sharing both vertices. This also bridges the triangles
/// without area with which some tools fill T-junctions.
fn junctions(faces: &[Face], open: &[Edge]) -> Vec<Link> {
    const MOST_TRIED: usize = 1024;
    let boxes: Vec<_> = (open.iter())
        .map(|&edge| {
            let ([a, b], slack) = (edge.ends(faces), faces[edge.face as usize].slack);
            GeomWithData::new(
                Rectangle::from_corners((a.min(b) - slack).to_array(), (a.max(b) + slack).to_array()),
                edge,
            )
        })
        .collect();
    let tree = RTree::bulk_load(boxes.clone());
    let links = boxes.par_iter().flat_map_iter(|own| {
        let near = tree.locate_in_envelope_intersecting(&own.envelope()).take(MOST_TRIED);
        let links = near
            .filter(|other| own.data < other.data)
            .map(|other| Link { edges: [own.data, other.data], welded: false });
        links.filter(|link| is_junction(faces, link))
    });
    links.collect()
}

fn is_junction(faces: &[Face], link: &Link) -> bool {
    let [a, b] = link.faces().map(|face| &faces[face as usize]);
    if a.normal.dot(b.normal) <= HARD_EDGE {
        return false;
    }
    let slack = a.slack.max(b.slack);
    let [[start, end], [other_start, other_end]] = link.edges.map(|edge| edge.ends(faces));
    let [from, to] = link.shared(faces);
    let is_on_other =
        |share: f64| (start.lerp(end, share) - other_start).reject_from(other_end - other_start).length() <= slack;
    (to - from) * start.distance(end) > 2.0 * slack && is_on_other(from) && is_on_other(to)
}
