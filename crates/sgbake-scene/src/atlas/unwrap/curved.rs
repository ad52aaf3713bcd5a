//! Curved surfaces, which the `uvunwrap` crate segments and flattens.

use foldhash::HashMap;
use glam::{DVec2, Vec2};
use uvunwrap::{Density, MeshInput, Options, Packing};

use super::Piece;
use super::links::Link;
use super::patch::Patch;

/// A triangle may get this many times more or less than its share of a chart's texels.
const MOST_DISTORTION: f32 = 2.0;

/// A face as the library has laid it out.
struct Flat {
    /// `None` for the slivers that the library leaves out.
    chart: Option<u32>,
    corners: [DVec2; 3],
}

/// Pieces that hold each of the patch's faces once.
pub(super) fn flatten(patch: &Patch) -> Vec<Piece> {
    let Some(flats) = (patch.faces.len() > 1).then(|| unwrap(patch)).flatten() else {
        return (0..patch.faces.len() as u32).map(|face| patch.project_alone(face)).collect();
    };
    let is_inside_chart = |link: &Link| {
        let [a, b] = link.faces().map(|face| flats[face as usize].chart);
        link.welded && a.is_some() && a == b
    };
    let piece = |faces: Vec<u32>| match flats[faces[0] as usize].chart {
        Some(_) => Piece { corners: faces.iter().map(|&face| flats[face as usize].corners).collect(), faces },
        None => patch.project_alone(faces[0]),
    };
    patch.components(is_inside_chart).into_iter().map(piece).collect()
}

fn unwrap(patch: &Patch) -> Option<Vec<Flat>> {
    // The library takes `f32`, so it gets the faces near the origin and at about unit size.
    let origin = patch.faces[0].corners[0];
    let radius = patch.faces.iter().flat_map(|face| face.corners).map(|p| p.distance(origin)).fold(0.0, f64::max);
    let (mut positions, mut indices, mut numbers) = (Vec::new(), Vec::new(), HashMap::default());
    for (vertex, corner) in patch.faces.iter().flat_map(|face| face.vertices.into_iter().zip(face.corners)) {
        indices.push(*numbers.entry(vertex).or_insert_with(|| {
            positions.push(((corner - origin) / radius).as_vec3().to_array());
            positions.len() as u32 - 1
        }));
    }
    let seams: Vec<_> = patch.neighbours.iter().map(|across| across.map(|face| face.is_none())).collect();
    let input = MeshInput { seams: Some(&seams), ..MeshInput::new(&positions, &indices) };

    // Its packing cannot be turned off, only made cheap.
    let density = Density::Fixed { texels_per_unit: 8.0, page_size: None };
    let options = Options {
        density,
        padding: 0,
        packing: Packing::Fast,
        max_area_distortion: MOST_DISTORTION,
        ..Options::default()
    };
    let atlas = uvunwrap::generate(&[input], &options).ok()?;
    let size = DVec2::new(atlas.width.into(), atlas.height.into()) * radius / f64::from(atlas.texels_per_unit);
    let mesh = atlas.meshes.first()?;
    let flat = |triangle: &[u32; 3]| {
        let vertices = triangle.map(|index| mesh.vertices[index as usize]);
        let corners @ [a, b, c] = vertices.map(|vertex| Vec2::from(vertex.uv).as_dvec2() * size);
        Flat { chart: vertices[0].chart.filter(|_| a != b || b != c), corners }
    };
    Some(mesh.indices.as_chunks().0.iter().map(flat).collect())
}
