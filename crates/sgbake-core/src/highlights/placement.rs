//! Places the reflection probes: one within each compact glossy object, and others where they see the most of the
//! glossy surfaces that are left.

use std::collections::BTreeMap;

use glam::{Quat, Vec2, Vec3};
use rayon::prelude::*;
use sgbake_sphere::Domain;

use crate::settings::Settings;
use crate::world::Geometry;
use crate::world::gloss::GlossyPoint;

const CANDIDATES: usize = 96;
const MOST_WITNESSES: usize = 384;
/// A further probe must serve this share of all glossy surface better than the others do.
const LEAST_GAIN: f32 = 0.015;
const BOX_RAYS: usize = 256;

/// A probe before its capture, about the scene's centre.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub(crate) position: Vec3,
    pub(crate) in_object: bool,
    pub(crate) yaw: f32,
    /// From `position`, along the axes that `yaw` turns.
    pub(crate) bounds: [Vec3; 2],
}

pub(crate) fn sites(geometry: &Geometry, points: &[GlossyPoint], settings: &Settings) -> Vec<Site> {
    match &settings.reflection_positions[..] {
        [] => place(geometry, points, settings.reflection_probes as usize),
        given => given.par_iter().map(|&position| at(geometry, geometry.local(position))).collect(),
    }
}

fn place(geometry: &Geometry, points: &[GlossyPoint], most: usize) -> Vec<Site> {
    let mut parts: BTreeMap<u32, Vec<GlossyPoint>> = BTreeMap::new();
    points.iter().for_each(|point| parts.entry(point.part).or_default().push(*point));
    let mut neediest_first: Vec<_> = parts.into_values().collect();
    neediest_first.sort_by_key(|part| std::cmp::Reverse(part.len()));

    let (mut sites, mut rest) = (Vec::new(), Vec::new());
    for part in neediest_first {
        match within_object(geometry, &part)
            .filter(|_| sites.len() < most / 2 || (most == 1 && part.len() == points.len()))
        {
            Some(site) => sites.push(site),
            None => rest.extend(part),
        }
    }
    let least_gain = LEAST_GAIN * points.len() as f32;
    let rooms = serve(geometry, &rest, most - sites.len(), least_gain);
    sites.extend(rooms.into_iter().map(|position| at(geometry, position)));
    sites
}

/// A site that the user or [`serve`] chose, with the box that fits the walls around it.
fn at(geometry: &Geometry, position: Vec3) -> Site {
    let (low, high) = geometry.bvh.bounds();
    let far = 2.0 * low.distance(high) + position.length();
    let (mut offsets_and_normals, mut backs, mut heading) = (Vec::new(), 0, Vec2::ZERO);
    for direction in Domain::Sphere.fibonacci(BOX_RAYS).map(|direction| direction.as_vec3()) {
        let Some(hit) = geometry.first_hit(position, direction) else { continue };
        let normal = geometry.triangles[hit.triangle].normal();
        offsets_and_normals.push((direction * hit.t, normal));
        backs += usize::from(hit.is_back);
        // As complex numbers, the normals of four square walls have the same fourth power.
        let level = Vec2::new(normal.x, -normal.z);
        heading += level.rotate(level).rotate(level.rotate(level));
    }
    let yaw = 0.25 * heading.to_angle();
    let to_box = Quat::from_rotation_y(-yaw);
    // Most of what faces the probe from one side is its wall. Furniture is nearer, and what doors show farther. The sky
    // has too little detail to count, unless there is next to nothing else.
    let wall = |outwards: Vec3| {
        let facing = offsets_and_normals.iter().filter(|(_, normal)| (to_box * *normal).dot(outwards).abs() > 0.7);
        let depths = facing.map(|(offset, _)| (to_box * *offset).dot(outwards));
        let mut depths: Vec<_> = depths.filter(|&depth| depth > 0.0).collect();
        depths.sort_by(f32::total_cmp);
        if depths.len() < BOX_RAYS / 64 { far } else { depths[depths.len() * 3 / 5] }
    };
    let bounds = [-1.0, 1.0].map(|side| side * Vec3::from(Vec3::AXES.map(|axis| wall(side * axis))));
    Site { position, in_object: backs > BOX_RAYS * 3 / 4, yaw, bounds }
}

/// A probe in the middle of a part, if that is round enough to face away from it nearly everywhere.
fn within_object(geometry: &Geometry, part: &[GlossyPoint]) -> Option<Site> {
    let positions = || part.iter().map(|point| point.position);
    let (low, high) = (positions().reduce(Vec3::min)?, positions().reduce(Vec3::max)?);
    let center = low.midpoint(high);
    let outwards =
        part.iter().filter(|point| (point.position - center).normalize_or_zero().dot(point.normal) > 0.4).count();
    let (scene_low, scene_high) = geometry.bvh.bounds();
    let is_compact = (high - low).max_element() < 3.0 * (high - low).min_element();
    // From the middle of a building, its walls would hide each other's surroundings less than its rooms do.
    let is_thing = 2.0 * low.distance(high) < scene_low.distance(scene_high) || at(geometry, center).in_object;
    (part.len() >= 8 && 10 * outwards >= 8 * part.len() && is_compact && is_thing).then_some(Site {
        position: center,
        in_object: true,
        yaw: 0.0,
        bounds: [low - center, high - center],
    })
}

/// Greedy facility location. A probe serves a point that it sees, and the better the nearer it is beside the
/// things that it shows.
fn serve(geometry: &Geometry, points: &[GlossyPoint], most: usize, least_gain: f32) -> Vec<Vec3> {
    // The points lie on a lattice, of which a plain stride could pick one line.
    let mut shuffled: Vec<_> = (0_u32..).zip(points).collect();
    shuffled.sort_by_key(|(index, _)| (index.wrapping_mul(0x9e37_79b9).rotate_left(15)).wrapping_mul(0x85eb_ca6b));
    let some = |count: usize| shuffled.iter().take(count).map(|&(_, point)| point);
    let witnesses: Vec<_> = some(MOST_WITNESSES).collect();
    let rate = |point: &GlossyPoint| {
        let position = candidate(geometry, points, point)?;
        let reach = typical_distance(geometry, position).max(position.distance(point.position));
        let service = |witness: &&GlossyPoint| {
            let is_seen =
                (position - witness.position).dot(witness.normal) > 0.0 && geometry.sees(witness.position, position);
            f32::from(is_seen) / (1.0 + position.distance_squared(witness.position) / (reach * reach))
        };
        Some((position, witnesses.iter().map(service).collect::<Vec<f32>>()))
    };
    let candidates: Vec<_> = Vec::from_iter(some(CANDIDATES)).into_par_iter().filter_map(rate).collect();

    let (mut chosen, mut served) = (Vec::new(), vec![0.0_f32; witnesses.len()]);
    while chosen.len() < most {
        let gain = |services: &[f32]| services.iter().zip(&served).map(|(new, old)| (new - old).max(0.0)).sum::<f32>();
        let Some((position, services)) = candidates.iter().max_by(|a, b| gain(&a.1).total_cmp(&gain(&b.1))) else {
            break;
        };
        if gain(services) * (points.len() as f32 / witnesses.len() as f32) < least_gain {
            break;
        }
        served.iter_mut().zip(services).for_each(|(old, new)| *old = old.max(*new));
        chosen.push(*position);
    }
    chosen
}

/// The median of the distances to what can be seen from a point, apart from the sky.
fn typical_distance(geometry: &Geometry, position: Vec3) -> f32 {
    let hits = Domain::Sphere.fibonacci(64).filter_map(|direction| geometry.first_hit(position, direction.as_vec3()));
    let mut distances: Vec<_> = hits.map(|hit| hit.t).collect();
    distances.sort_by(f32::total_cmp);
    distances.get(distances.len() / 2).copied().unwrap_or(0.0)
}

/// In the open before a point: no farther than halfway to what faces it, nor than a quarter of its surface's size.
fn candidate(geometry: &Geometry, points: &[GlossyPoint], point: &GlossyPoint) -> Option<Vec3> {
    let same_part = points.iter().filter(|other| other.part == point.part);
    let size = same_part.map(|other| other.position.distance(point.position)).fold(0.0, f32::max);
    let (free, is_buried) =
        geometry.first_hit(point.position, point.normal).map_or((f32::MAX, false), |hit| (hit.t, hit.is_back));
    let height = (0.5 * free).min(0.25 * size);
    (height > 0.0 && !(is_buried && free < 0.05 * size)).then_some(point.position + point.normal * height)
}
