//! Curved surfaces with too many triangles to solve for: cut by the direction they face, and projected along it.

use std::collections::BTreeMap;

use glam::DVec3;

use super::Piece;
use super::patch::Patch;

/// cos 40°: directions are added until every face is this near to one.
const CONE: f64 = 0.766;
/// cos 60°: a region may join a neighbour to whose direction none of its faces is tilted by more,
const STEEPEST: f64 = 0.5;
/// or cos 78°, if it has less than this share of the neighbour's area, as the bumps of a scan do,
const STEEPEST_SPECK: (f64, f64) = (0.2, 0.01);
/// as long as the two keep this share of their area in projection.
const LEAST_PROJECTED_AREA: f64 = 0.88;
/// Directions are fitted to about this many faces.
const SAMPLES: usize = 4096;

/// Linked faces that are projected along one direction.
#[derive(Default)]
struct Region {
    faces: Vec<u32>,
    direction: DVec3,
    area: f64,
    projected_area: f64,
    /// How many links lead to each other region.
    neighbours: BTreeMap<usize, usize>,
}

/// Pieces that hold each of the patch's faces once.
pub(super) fn flatten(patch: &Patch) -> Vec<Piece> {
    let directions = directions(patch);
    let facing: Vec<_> = patch.faces.iter().map(|face| nearest(&directions, face.normal)).collect();
    let mut regions = Vec::new();
    let mut region_of = vec![0; patch.faces.len()];
    for faces in patch.components(|link| facing[link.faces()[0] as usize] == facing[link.faces()[1] as usize]) {
        faces.iter().for_each(|&face| region_of[face as usize] = regions.len());
        let sum: DVec3 = patch.select(&faces).map(|face| face.normal * face.area).sum();
        let (direction, projected_area) = sum.normalize_and_length();
        regions.push(Region { area: patch.area(&faces), faces, direction, projected_area, ..Region::default() });
    }
    for [a, b] in
        patch.links.iter().map(|link| link.faces().map(|face| region_of[face as usize])).filter(|[a, b]| a != b)
    {
        *regions[a].neighbours.entry(b).or_default() += 1;
        *regions[b].neighbours.entry(a).or_default() += 1;
    }
    join_small_regions(patch, &mut regions);
    regions.into_iter().flat_map(|region| project(patch, region)).collect()
}

fn nearest(directions: &[DVec3], normal: DVec3) -> usize {
    (0..directions.len()).max_by(|&a, &b| directions[a].dot(normal).total_cmp(&directions[b].dot(normal))).unwrap_or(0)
}

/// k-means over the faces' normals, with k raised until none is far from its mean.
fn directions(patch: &Patch) -> Vec<DVec3> {
    const MOST: usize = 24;
    const ITERATIONS: usize = 4;
    // An odd stride meets both triangles of quads.
    let samples: Vec<_> = patch.faces.iter().step_by((patch.faces.len() / SAMPLES) | 1).collect();
    let mut directions = vec![samples[0].normal];
    loop {
        for _ in 0..ITERATIONS {
            let mut sums = vec![DVec3::ZERO; directions.len()];
            samples.iter().for_each(|face| sums[nearest(&directions, face.normal)] += face.normal * face.area);
            directions.iter_mut().zip(sums).for_each(|(direction, sum)| *direction = sum.normalize_or(*direction));
        }
        let fits =
            samples.iter().map(|face| (directions[nearest(&directions, face.normal)].dot(face.normal), face.normal));
        match fits.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((cosine, normal)) if cosine < CONE && directions.len() < MOST => directions.push(normal),
            _ => return directions,
        }
    }
}

/// From the smallest up, each region joins the neighbour with the longest common border that can take it.
fn join_small_regions(patch: &Patch, regions: &mut [Region]) {
    let mut order: Vec<_> = (0..regions.len()).collect();
    order.sort_by(|&a, &b| regions[a].area.total_cmp(&regions[b].area));
    for index in order {
        let small = &regions[index];
        let hosts = small
            .neighbours
            .iter()
            .filter_map(|(&host, &links)| Some((links, host, projected_area_as_guest(patch, small, &regions[host])?)));
        let Some((_, host, projected_area)) = hosts.max_by_key(|&(links, host, _)| (links, host)) else { continue };
        let small = std::mem::take(&mut regions[index]);
        regions[host].faces.extend(small.faces);
        regions[host].area += small.area;
        regions[host].projected_area += projected_area;
        for (neighbour, links) in small.neighbours {
            regions[neighbour].neighbours.remove(&index);
            if neighbour != host {
                *regions[neighbour].neighbours.entry(host).or_default() += links;
                *regions[host].neighbours.entry(neighbour).or_default() += links;
            }
        }
    }
}

/// The area that `guest` keeps along `host`'s direction, if it may join.
fn projected_area_as_guest(patch: &Patch, guest: &Region, host: &Region) -> Option<f64> {
    let steepest = if guest.area < STEEPEST_SPECK.1 * host.area { STEEPEST_SPECK.0 } else { STEEPEST };
    let mut projected_area = 0.0;
    for face in patch.select(&guest.faces) {
        projected_area += face.area * Some(face.normal.dot(host.direction)).filter(|&cosine| cosine >= steepest)?;
    }
    (host.projected_area + projected_area >= LEAST_PROJECTED_AREA * (host.area + guest.area)).then_some(projected_area)
}

/// Projects a region, and enlarges it to its true area.
fn project(patch: &Patch, mut region: Region) -> Vec<Piece> {
    region.faces.sort_unstable();
    // The samples may have missed a face that looks away.
    let faces_forwards = |&face: &u32| patch.faces[face as usize].normal.dot(region.direction) >= STEEPEST_SPECK.0;
    let (faces, strays): (Vec<u32>, Vec<u32>) = region.faces.iter().copied().partition(faces_forwards);
    let mut pieces = patch.project_in_layers(faces, region.direction);
    for piece in &mut pieces {
        let projected: f64 = patch.select(&piece.faces).map(|face| face.area * face.normal.dot(region.direction)).sum();
        let scale = (patch.area(&piece.faces) / projected).sqrt();
        piece.corners.as_flattened_mut().iter_mut().for_each(|corner| *corner *= scale);
    }
    pieces.extend(strays.into_iter().map(|face| patch.project_alone(face)));
    pieces
}
