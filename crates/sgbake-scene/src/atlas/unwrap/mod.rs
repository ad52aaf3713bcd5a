//! Cuts a mesh into charts and lays them flat.
//!
//! Hard edges cut the mesh into patches. A flat patch is projected. Of a curved one, the planes that matter are
//! projected, the rest is flattened by `uvunwrap` or, if it has very many triangles, projected along several
//! directions. The pieces are then stitched together wherever they fit.

mod curved;
mod dense;
mod links;
mod overlap;
mod patch;
mod stitch;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

pub(super) use overlap::overlaps_itself;

use super::chart::Chart;
use super::surface::{Surface, area_vector};
use links::Link;
use patch::Patch;

/// cos 8°: projecting a face that is tilted by less shortens it by under 1%.
const FLAT: f64 = 0.99;
/// cos 0.25°.
const COPLANAR: f64 = 0.999_99;
/// A plane with this share of its patch's area is kept free of the distortion that its curved neighbours need.
const LARGE_PLANE: f64 = 0.2;
/// The time that `uvunwrap`'s solver takes grows faster than the number of faces, so it gets no more than this.
const MOST_FACES_TO_SOLVE: usize = 500;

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
    let whole = Patch::new(faces, links);
    let sets = whole.components(|_| true);
    let patches = if sets.len() == 1 { vec![whole] } else { whole.parts(&sets) };

    let charts = patches.into_par_iter().flat_map_iter(|patch| {
        let chart = |piece: Piece| {
            Chart::new(piece.faces.iter().map(|&face| patch.faces[face as usize].index).collect(), &piece.corners)
        };
        stitch::stitch(&patch, flatten(&patch)).into_iter().map(chart).collect::<Vec<_>>()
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
    let (mut pieces, curved) = project_planes(patch, LARGE_PLANE * patch.area(&all));
    let sets: Vec<_> = (patch.components(|link| link.faces().iter().all(|&face| curved[face as usize])).into_iter())
        .filter(|set| curved[set[0] as usize])
        .collect();
    pieces.par_extend(patch.parts(&sets).into_par_iter().zip(&sets).flat_map_iter(|(part, set)| {
        let mut pieces = if set.len() > MOST_FACES_TO_SOLVE { dense::flatten(&part) } else { curved::flatten(&part) };
        pieces.iter_mut().flat_map(|piece| &mut piece.faces).for_each(|face| *face = set[*face as usize]);
        pieces
    }));
    pieces
}

/// Projects the planes that are `large` or have T-junctions, which `uvunwrap` would take for cuts. Also returns for
/// each face whether it is left over.
fn project_planes(patch: &Patch, large: f64) -> (Vec<Piece>, Vec<bool>) {
    let is_coplanar = |link: &Link| {
        let [a, b] = link.faces().map(|face| patch.faces[face as usize].normal);
        a.dot(b) > COPLANAR
    };
    let mut at_junction = vec![false; patch.faces.len()];
    for link in patch.links.iter().filter(|link| !link.welded && is_coplanar(link)) {
        at_junction[link.edges[0].face as usize] = true;
    }
    let (mut pieces, mut left_over) = (Vec::new(), vec![true; patch.faces.len()]);
    for plane in patch.components(is_coplanar) {
        if (patch.area(&plane) >= large || plane.iter().any(|&face| at_junction[face as usize]))
            && let Some(normal) = patch.common_normal(&plane, FLAT)
        {
            plane.iter().for_each(|&face| left_over[face as usize] = false);
            pieces.extend(patch.project_in_layers(plane, normal));
        }
    }
    (pieces, left_over)
}
