//! Splits a mesh's triangles along lines, without opening a crack.
//!
//! All triangles around a split edge get the same new vertices. An edge on the mesh's border may be shared with another
//! mesh, which stays whole. There the new vertices go a few rounding steps outwards, so that the two overlap. Where that
//! could put samples behind a wall, they go inwards, and slivers lead back to the edge as it was. Slivers are the second
//! choice: their normals are mostly rounding, so a path that hits one may go on from the wrong side.

mod face;

use foldhash::HashMap;
use glam::{DAffine3, DVec2, DVec3};
use rayon::prelude::*;

use crate::Mesh;
use crate::connectivity::weld_mesh;
use crate::mesh_edit::Blend;
use face::{Face, Split};

/// A line on a face that is to become edges or, if it has no length, a vertex.
#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub face: u32,
    /// Barycentrics, which weigh the second and third corner.
    pub ends: [DVec2; 2],
    /// In metres: how far it may move to meet a vertex or an edge.
    pub tolerance: f64,
}

/// What has become of a mesh's faces.
pub(super) struct Subdivision {
    /// For each former face, the index of the first that replaces it.
    firsts: Vec<u32>,
    splits: HashMap<u32, Split>,
    /// For each primitive, its new vertices.
    pub added: Vec<Vec<Blend>>,
}

impl Subdivision {
    /// The index of a former face's first part, and each part's corners over its own three if it was split.
    pub(super) fn parts(&self, face: u32) -> (u32, Option<&[[Blend; 3]]>) {
        (self.firsts[face as usize], self.splits.get(&face).map(|split| &split.parts[..]))
    }
}

/// An edge's welded vertices, the lower first.
type EdgeKey = [u32; 2];

#[derive(Default)]
struct SplitEdge {
    /// Where it is split, as ascending shares of the way from its lower vertex.
    shares: Vec<f64>,
    face_count: u32,
}

fn edge_key(vertices: [u32; 3], edge: usize) -> EdgeKey {
    let [a, b] = [vertices[edge], vertices[(edge + 1) % 3]];
    [a.min(b), a.max(b)]
}

/// `placement` takes the mesh to the space in which it is traced.
pub(super) fn subdivide(mesh: &mut Mesh, placement: DAffine3, mut strokes: Vec<Stroke>) -> Subdivision {
    let (positions, triangles) = weld_mesh(mesh);
    let face = |index: u32| {
        let vertices: [u32; 3] = triangles[index as usize];
        let object = vertices.map(|vertex| positions[vertex as usize].as_dvec3());
        let extent = object.iter().fold(DVec3::ZERO, |extent, corner| extent.max(corner.abs()));
        let rounding = (placement.matrix3.abs() * extent + placement.translation.abs()).max_element();
        Face::new(vertices, object.map(|corner| placement.transform_point3(corner)), rounding * f64::from(f32::EPSILON))
    };
    strokes.retain(|stroke| face(stroke.face).is_changed_by(stroke));
    strokes.sort_by_key(|stroke| stroke.face);
    let by_face: HashMap<u32, &[Stroke]> =
        strokes.chunk_by(|a, b| a.face == b.face).map(|own| (own[0].face, own)).collect();

    let mut edges = split_edges(strokes.iter().flat_map(|stroke| face(stroke.face).edge_points(stroke)));
    let mut touched = Vec::new();
    for (index, &vertices) in (0..).zip(&triangles) {
        let count = |&edge: &usize| edges.get_mut(&edge_key(vertices, edge)).map(|edge| edge.face_count += 1).is_some();
        if (0..3).filter(count).count() > 0 || by_face.contains_key(&index) {
            touched.push(index);
        }
    }
    let split = |index: u32| {
        let own_edges = [0, 1, 2].map(|edge| edges.get(&edge_key(triangles[index as usize], edge)));
        (index, face(index).split(own_edges, by_face.get(&index).copied().unwrap_or_default()))
    };
    apply(mesh, touched.into_par_iter().map(split).collect())
}

/// Each point has its edge, its share of the way along it, and the share within which it may join another.
fn split_edges(points: impl Iterator<Item = (EdgeKey, f64, f64)>) -> HashMap<EdgeKey, SplitEdge> {
    let mut points: Vec<_> = points.collect();
    points.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut edges = HashMap::<_, SplitEdge>::default();
    for (key, share, tolerance) in points {
        let shares = &mut edges.entry(key).or_default().shares;
        if shares.last().is_none_or(|last| share - last > tolerance) {
            shares.push(share);
        }
    }
    edges
}

fn apply(mesh: &mut Mesh, splits: HashMap<u32, Split>) -> Subdivision {
    let (mut firsts, mut added, mut earlier_faces) = (Vec::new(), Vec::new(), 0);
    for primitive in &mut mesh.primitives {
        let (mut blends, mut known) = (Vec::new(), HashMap::default());
        for triangle in std::mem::take(&mut primitive.triangles) {
            let split = splits.get(&(firsts.len() as u32));
            firsts.push(earlier_faces + primitive.triangles.len() as u32);
            let Some(Split { parts, fillers }) = split else {
                primitive.triangles.push(triangle);
                continue;
            };
            for corners in parts.iter().chain(fillers) {
                let part = corners.map(|Blend { vertices, weights }| {
                    let [a, b, c] = vertices.map(|corner| triangle[corner as usize]);
                    let blend = Blend { vertices: [a, b, if weights.y == 0.0 { a } else { c }], weights };
                    if weights == DVec2::ZERO {
                        return a;
                    }
                    *known.entry((blend.vertices, weights.to_array().map(f64::to_bits))).or_insert_with(|| {
                        blends.push(blend);
                        blend.add_to(primitive)
                    })
                });
                primitive.triangles.push(part);
            }
        }
        earlier_faces += primitive.triangles.len() as u32;
        added.push(blends);
    }
    Subdivision { firsts, splits, added }
}
