//! Joins neighbouring pieces whose whole common border fits, which saves a seam and a gutter each time.

use std::collections::BTreeMap;

use foldhash::HashMap;
use glam::{DAffine2, DVec2};

use super::Piece;
use super::links::Link;
use super::overlap::Triangles;
use super::patch::Patch;
use crate::atlas::chart::bounds;

/// cos 25°. Pieces that do not fit as they are may be projected together if no face is tilted by more,
const MOST_TILT: f64 = 0.906;
/// and if they keep this share of their area.
const LEAST_PROJECTED_AREA: f64 = 0.98;
/// Borders fit if they differ by less than this share of their length,
const MISFIT: f64 = 1e-4;
/// or by this one if they have all their vertices in common, so that the gap can be closed.
const WELDED_MISFIT: f64 = 0.02;
/// Each face may be looked at this often, on average, which keeps the time linear.
const EFFORT: usize = 256;

pub(super) fn stitch(patch: &Patch, pieces: Vec<Piece>) -> Vec<Piece> {
    if pieces.len() == 1 {
        return pieces;
    }
    let mut quilt = Quilt::new(patch, pieces);
    let mut effort = EFFORT * patch.faces.len();
    for link in quilt.longest_borders_first() {
        let [a, b] = link.faces().map(|face| quilt.homes[face as usize].0);
        let (small, large) = if quilt.pieces[a].faces.len() < quilt.pieces[b].faces.len() { (a, b) } else { (b, a) };
        let work = quilt.pieces[a].faces.len() + quilt.pieces[b].faces.len();
        if a != b && work <= effort {
            effort -= work;
            if !quilt.hinge(small, large) {
                quilt.project_together(small, large);
            }
        }
    }
    quilt.pieces.retain(|piece| !piece.faces.is_empty());
    quilt.pieces
}

struct Quilt<'a> {
    patch: &'a Patch,
    pieces: Vec<Piece>,
    /// For each face, its piece and its index there.
    homes: Vec<(usize, usize)>,
    /// For each piece, its links to other pieces.
    borders: Vec<Vec<Link>>,
}

impl<'a> Quilt<'a> {
    fn new(patch: &'a Patch, pieces: Vec<Piece>) -> Self {
        let mut homes = vec![(0, 0); patch.faces.len()];
        for (index, piece) in pieces.iter().enumerate() {
            piece.faces.iter().enumerate().for_each(|(slot, &face)| homes[face as usize] = (index, slot));
        }
        let mut borders = vec![Vec::new(); pieces.len()];
        for link in &patch.links {
            let [a, b] = link.faces().map(|face| homes[face as usize].0);
            if a != b {
                borders[a].push(*link);
                borders[b].push(*link);
            }
        }
        Self { patch, pieces, homes, borders }
    }

    /// One link for each pair of neighbouring pieces.
    fn longest_borders_first(&self) -> Vec<Link> {
        let mut borders = BTreeMap::new();
        for link in self.borders.iter().flatten() {
            let [a, b] = link.faces().map(|face| self.homes[face as usize].0);
            let ([start, end], [from, to]) = (link.edges[0].ends(&self.patch.faces), link.shared(&self.patch.faces));
            borders.entry((a.min(b), a.max(b))).or_insert((0.0, *link)).0 += (to - from) * start.distance(end);
        }
        let mut borders: Vec<(f64, Link)> = borders.into_values().collect();
        borders.sort_by(|a, b| b.0.total_cmp(&a.0));
        borders.into_iter().map(|(_, link)| link).collect()
    }

    /// Where the ends of a link lie in the pieces of its two faces, with the piece `first` first.
    fn flat_ends(&self, link: &Link, first: usize) -> [[DVec2; 2]; 2] {
        let [start, end] = link.edges[0].ends(&self.patch.faces);
        link.shared(&self.patch.faces).map(|share| {
            let [a, b] = link.edges.map(|edge| {
                let ((piece, slot), [from, to]) = (self.homes[edge.face as usize], edge.ends(&self.patch.faces));
                let [flat_from, flat_to] = edge.corners().map(|corner| self.pieces[piece].corners[slot][corner]);
                flat_from.lerp(flat_to, (start.lerp(end, share) - from).dot(to - from) / from.distance_squared(to))
            });
            if self.homes[link.edges[0].face as usize].0 == first { [a, b] } else { [b, a] }
        })
    }

    /// Moves `small` rigidly against `large`, if that closes their border and covers nothing.
    fn hinge(&mut self, small: usize, large: usize) -> bool {
        let is_common = |link: &&Link| link.faces().iter().any(|&face| self.homes[face as usize].0 == large);
        let border: Vec<Link> = self.borders[small].iter().filter(is_common).copied().collect();
        let pairs: Vec<_> = border.iter().flat_map(|link| self.flat_ends(link, small)).collect();
        let (low, high) = bounds(pairs.iter().map(|pair| pair[0]));
        let slack = self.patch.slack(&self.pieces[small].faces);
        let misfit = if border.iter().all(|link| link.welded) { WELDED_MISFIT } else { MISFIT };
        let tolerance = slack.max(misfit * low.distance(high));
        let Some(motion) = rigid_fit(&pairs, tolerance) else { return false };

        let welds = self.welds(&border, small);
        let place = |point: DVec2| welds.get(&bits(point)).copied().unwrap_or_else(|| motion.transform_point2(point));
        let moved: Vec<_> = self.pieces[small].corners.iter().map(|corners| corners.map(place)).collect();
        let area = |&[a, b, c]: &[DVec2; 3]| (b - a).perp_dot(c - a);
        if !moved.iter().zip(&self.pieces[small].corners).all(|(new, old)| (area(new) / area(old) - 1.0).abs() < 0.25) {
            return false;
        }
        let (low, high) = bounds(moved.as_flattened().iter().copied());
        let is_near = |&&[a, b, c]: &&[DVec2; 3]| a.max(b).max(c).cmpgt(low).all() && a.min(b).min(c).cmplt(high).all();
        let newcomers = Triangles::new(&moved);
        if self.pieces[large].corners.iter().filter(is_near).any(|old| newcomers.overlap(old, slack, |_| true)) {
            return false;
        }
        self.pieces[small].corners = moved;
        self.absorb(small, large);
        true
    }

    /// For the corners of the piece `small` that a border shares, their place in the other piece. Both sides must
    /// get the very same UV there, or the vertex would be split.
    fn welds(&self, border: &[Link], small: usize) -> HashMap<[u64; 2], DVec2> {
        let mut welds = HashMap::default();
        for link in border {
            let mut sides = link.edges.map(|edge| {
                let (piece, slot) = self.homes[edge.face as usize];
                let vertices = self.patch.faces[edge.face as usize].vertices;
                (piece, edge.corners().map(|corner| (vertices[corner], self.pieces[piece].corners[slot][corner])))
            });
            sides.sort_by_key(|side| side.0 != small);
            for (vertex, point) in sides[0].1 {
                welds.extend(sides[1].1.iter().filter(|other| other.0 == vertex).map(|other| (bits(point), other.1)));
            }
        }
        welds
    }

    /// Projects both pieces afresh, if together they are nearly flat.
    fn project_together(&mut self, small: usize, large: usize) {
        let faces = [&self.pieces[large].faces[..], &self.pieces[small].faces[..]].concat();
        let Some(normal) = self.patch.common_normal(&faces, MOST_TILT) else { return };
        let projected: f64 = self.patch.select(&faces).map(|face| face.area * face.normal.dot(normal)).sum();
        if projected < LEAST_PROJECTED_AREA * self.patch.area(&faces) {
            return;
        }
        let corners = self.patch.project(&faces, normal);
        if !self.patch.projection_overlaps(&faces, &corners) {
            self.absorb(small, large);
            self.pieces[large].corners = corners;
        }
    }

    fn absorb(&mut self, small: usize, large: usize) {
        let Piece { faces, corners } = std::mem::take(&mut self.pieces[small]);
        for (slot, &face) in (self.pieces[large].faces.len()..).zip(&faces) {
            self.homes[face as usize] = (large, slot);
        }
        self.pieces[large].faces.extend(faces);
        self.pieces[large].corners.extend(corners);
        let border = std::mem::take(&mut self.borders[small]);
        self.borders[large].extend(border);
        self.borders[large].retain(|link| link.faces().iter().any(|&face| self.homes[face as usize].0 != large));
    }
}

fn bits(point: DVec2) -> [u64; 2] {
    point.to_array().map(f64::to_bits)
}

/// The rotation and translation that take the first point of each pair to within `tolerance` of the second.
fn rigid_fit(pairs: &[[DVec2; 2]], tolerance: f64) -> Option<DAffine2> {
    let [from, to] = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<DVec2>() / pairs.len() as f64);
    let turns = pairs.iter().map(|&[a, b]| DVec2::new((a - from).dot(b - to), (a - from).perp_dot(b - to)));
    let turn = turns.sum::<DVec2>().try_normalize()?;
    let motion = DAffine2::from_cols(turn, turn.perp(), to - turn.rotate(from));
    pairs.iter().all(|&[a, b]| motion.transform_point2(a).distance(b) <= tolerance).then_some(motion)
}
