//! Curved surfaces, which the `uvunwrap` crate segments and flattens.

use foldhash::HashMap;
use glam::{DVec2, Vec2};
use uvunwrap::{Density, MeshInput, Options, Packing};

use super::Piece;
use super::patch::Patch;

/// A triangle may get this many times more or less than its share of a chart's texels.
const MOST_DISTORTION: f32 = 2.0;

/// Pieces that hold each of `faces` once.
pub(super) fn flatten(patch: &Patch, faces: &[u32]) -> Vec<Piece> {
    let alone =
        |face: u32| Piece { faces: vec![face], corners: patch.project(&[face], patch.faces[face as usize].normal) };
    let Some(flattened) = (faces.len() > 1).then(|| unwrap(patch, faces)).flatten() else {
        return faces.iter().copied().map(alone).collect();
    };
    let mut pieces = Vec::new();
    let mut piece_of_chart = HashMap::default();
    for (&face, (chart, corners @ [a, b, c])) in faces.iter().zip(flattened) {
        // The library leaves out slivers, and collapses their corners.
        if chart.is_none() || (a == b && b == c) {
            pieces.push(alone(face));
            continue;
        }
        let piece = *piece_of_chart.entry(chart).or_insert_with(|| {
            pieces.push(Piece::default());
            pieces.len() - 1
        });
        pieces[piece].faces.push(face);
        pieces[piece].corners.push(corners);
    }
    pieces
}

/// The chart and the flat corners of each face.
fn unwrap(patch: &Patch, faces: &[u32]) -> Option<Vec<(Option<u32>, [DVec2; 3])>> {
    // The library takes `f32`, so it gets the faces near the origin and at about unit size.
    let origin = patch.faces[faces[0] as usize].corners[0];
    let radius = patch.select(faces).flat_map(|face| face.corners).map(|p| p.distance(origin)).fold(0.0, f64::max);
    let (mut positions, mut indices, mut numbers) = (Vec::new(), Vec::new(), HashMap::default());
    for (vertex, corner) in patch.select(faces).flat_map(|face| face.vertices.into_iter().zip(face.corners)) {
        indices.push(*numbers.entry(vertex).or_insert_with(|| {
            positions.push(((corner - origin) / radius).as_vec3().to_array());
            positions.len() as u32 - 1
        }));
    }
    let mut cuts = vec![[true; 3]; patch.faces.len()];
    for edge in patch.links.iter().filter(|link| link.welded).flat_map(|link| link.edges) {
        cuts[edge.face as usize][usize::from(edge.corner)] = false;
    }
    let seams: Vec<_> = faces.iter().map(|&face| cuts[face as usize]).collect();

    // Its packing cannot be turned off, only made cheap.
    let density = Density::Fixed { texels_per_unit: 8.0, page_size: None };
    let options = Options {
        density,
        padding: 0,
        packing: Packing::Fast,
        max_area_distortion: MOST_DISTORTION,
        ..Options::default()
    };
    let atlas =
        uvunwrap::generate(&[MeshInput { seams: Some(&seams), ..MeshInput::new(&positions, &indices) }], &options)
            .ok()?;
    let size = DVec2::new(atlas.width.into(), atlas.height.into()) * radius / f64::from(atlas.texels_per_unit);
    let mesh = atlas.meshes.first()?;
    let flat = |triangle: &[u32; 3]| {
        let vertices = triangle.map(|index| mesh.vertices[index as usize]);
        (vertices[0].chart, vertices.map(|vertex| Vec2::from(vertex.uv).as_dvec2() * size))
    };
    Some(mesh.indices.as_chunks().0.iter().map(flat).collect())
}
