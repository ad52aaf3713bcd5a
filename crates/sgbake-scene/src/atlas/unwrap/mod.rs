//! Cuts a mesh into charts and lays them flat.
//!
//! Hard edges cut the mesh into patches. A flat patch is projected. Of a curved one, the planes that matter are
//! projected, the rest is flattened by `uvunwrap`, and the pieces are stitched together wherever they fit.

mod curved;
mod links;
mod overlap;
mod patch;
mod stitch;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

pub(super) use overlap::overlaps_itself;

use super::chart::Chart;
use super::surface::{Surface, area_vector};
use patch::Patch;

/// cos 8°: projecting a face that is tilted by less shortens it by under 1%.
const FLAT: f64 = 0.99;
/// cos 0.25°.
const COPLANAR: f64 = 0.999_99;
/// A plane with this share of its patch's area is kept free of the distortion that its curved neighbours need.
const LARGE_PLANE: f64 = 0.2;

/// A triangle that has an area.
#[derive(Clone)]
struct Face {
    /// Index into the surface's triangles.
    index: u32,
    /// Welded by position.
    vertices: [u32; 3],
    corners: [DVec3; 3],
    normal: DVec3,
    area: f64,
    /// Distances below this are rounding.
    slack: f64,
}

/// Some faces of a patch, laid flat without overlap.
#[derive(Default)]
struct Piece {
    /// Indices into the patch's faces.
    faces: Vec<u32>,
    corners: Vec<[DVec2; 3]>,
}

/// Charts that hold each of `faces` once.
pub(super) fn charts(surface: &Surface, faces: &[u32]) -> Vec<Chart> {
    let faces: Vec<_> = faces.par_iter().map(|&index| Face::new(surface, index)).collect();
    let links = links::find(surface, &faces);
    let patches = Patch { faces, links }.into_connected();
    let charts = patches.into_par_iter().flat_map_iter(|patch| {
        let chart = |piece: Piece| {
            Chart::new(piece.faces.iter().map(|&face| patch.faces[face as usize].index).collect(), &piece.corners)
        };
        flatten(&patch).into_iter().map(chart).collect::<Vec<_>>()
    });
    charts.collect()
}

impl Face {
    fn new(surface: &Surface, index: u32) -> Self {
        let corners @ [a, b, c] = surface.corners(index);
        let (normal, area) = area_vector(corners).normalize_and_length();
        let slack = 4.0 * surface.rounding(index) + 1e-5 * a.distance(b).max(a.distance(c));
        Self { index, vertices: surface.welded_corners(index), corners, normal, area, slack }
    }
}

fn flatten(patch: &Patch) -> Vec<Piece> {
    let all: Vec<u32> = (0..patch.faces.len() as u32).collect();
    if let Some(normal) = patch.common_normal(&all, FLAT) {
        return patch.project_in_layers(all, normal);
    }
    let is_coplanar = |[a, b]: [u32; 2]| patch.faces[a as usize].normal.dot(patch.faces[b as usize].normal) > COPLANAR;
    let mut at_junction = vec![false; all.len()];
    for link in patch.links.iter().filter(|link| !link.welded && is_coplanar(link.faces())) {
        at_junction[link.edges[0].face as usize] = true;
    }
    let large = LARGE_PLANE * patch.area(&all);
    let (mut pieces, mut rest) = (Vec::new(), Vec::new());
    for plane in patch.components(is_coplanar) {
        // `uvunwrap` would take a T-junction for a cut.
        let matters = patch.area(&plane) >= large || plane.iter().any(|&face| at_junction[face as usize]);
        match matters.then(|| patch.common_normal(&plane, FLAT)).flatten() {
            Some(normal) => pieces.extend(patch.project_in_layers(plane, normal)),
            None => rest.extend(plane),
        }
    }
    pieces.extend(curved::flatten(patch, &rest));
    stitch::stitch(patch, pieces)
}
