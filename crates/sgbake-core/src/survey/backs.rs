//! Finds walls and ceilings that turn their backs to a room. A lamp, an emitter or a camera shows where a room is.

use std::collections::BTreeMap;

use glam::Vec3;
use rayon::prelude::*;
use sgbake_scene::Material;

use super::fault::{Fault, FaultKind, name_or};
use super::lamps::Lamp;
use super::sight::{Hit, Surveyor, around, spread, width};
use crate::world::triangle::{FOLIAGE, LIGHTMAPPED, MATERIAL_BITS};

const FIRST_RAYS: usize = 48;
const RAYS: usize = 256;
/// Backs must fill this share of the view in all directions. From the middle of a cube, each side fills a sixth.
const LEAST_SHARE: f32 = 0.05;
/// Backs within this share of a room's width are those of a lamp's own shade.
const SHADE: f32 = 0.5;
const FRONT_RAYS: usize = 24;
const NEIGHBOURS: usize = 4;
const MOST_LAMPS: usize = 512;
/// Of those that see a back at a glance, this many look closely.
const MOST_SUSPICIOUS: usize = 96;
const MOST_OTHERS: usize = 128;
const POINTS_PER_EMITTER: usize = 3;

/// A point in the space that a lamp, an emitter or a camera occupies.
struct Witness<'a> {
    position: Vec3,
    name: String,
    kind: FaultKind,
    /// Set if it is at the lamp itself.
    lamp: Option<&'a Lamp<'a>>,
}

/// One fault for each node, the largest first: those of rooms, and those of sheets in the open.
pub(super) fn find(surveyor: &Surveyor<'_>, lamps: &[&Lamp<'_>]) -> [Vec<Fault>; 2] {
    let lamps: Vec<_> = spread(lamps, MOST_LAMPS).collect();
    let mut witnesses: Vec<_> = lamps.par_iter().flat_map_iter(|lamp| of_lamp(surveyor, lamp)).collect();
    witnesses.extend(of_emitters(surveyor));
    witnesses.extend(of_cameras(surveyor));

    let is_suspicious = |witness: &&Witness<'_>| {
        surveyor.look_around(witness.position, 0.0, FIRST_RAYS).iter().any(|hit| is_suspect(surveyor, witness, hit))
    };
    let suspicious: Vec<_> = witnesses.par_iter().filter(is_suspicious).collect();
    let suspicious: Vec<_> = spread(&suspicious, MOST_SUSPICIOUS).copied().collect();
    let accuse = |witness| {
        let (is_indoors, mut backs) = backs_seen(surveyor, witness, &witnesses)?;
        let instance = |hit: &Hit| surveyor.instance_of(hit.triangle);
        backs.sort_by_key(instance);
        // A single ray may have slipped through a crack.
        let nodes = backs.chunk_by(|a, b| instance(a) == instance(b)).filter(|hits| hits.len() > 1);
        let charge = |hits: &[Hit]| (instance(&hits[0]), is_indoors, hits.len(), fault(surveyor, witness, hits));
        Some(nodes.map(charge).collect::<Vec<_>>())
    };
    let mut charges: Vec<_> = suspicious.into_par_iter().filter_map(accuse).flatten().collect();
    // Light says more than a camera does.
    charges.sort_by_key(|(instance, is_indoors, rays, fault)| {
        (*instance, !is_indoors, fault.kind == FaultKind::SeenFromBehind, RAYS - rays)
    });
    charges.dedup_by_key(|(instance, ..)| *instance);
    charges.sort_by_key(|(_, _, rays, _)| RAYS - rays);
    [true, false]
        .map(|wanted| charges.iter().filter(|charge| charge.1 == wanted).map(|charge| charge.3.clone()).collect())
}

/// The lamp, and the middle of its longest ray, since a shade may hide the ceiling from the lamp itself.
fn of_lamp<'a>(surveyor: &Surveyor<'_>, lamp: &'a Lamp<'a>) -> Vec<Witness<'a>> {
    let witness =
        |position, at| Witness { position, name: lamp.name.clone(), kind: FaultKind::LitFromBehind, lamp: at };
    let hits = surveyor.look_around(lamp.position, 0.0, FIRST_RAYS);
    let farthest = hits.iter().max_by(|a, b| a.distance.total_cmp(&b.distance));
    let middle = farthest.map(|hit| witness(lamp.position.midpoint(hit.position), None));
    middle.into_iter().chain([witness(lamp.position, Some(lamp))]).collect()
}

fn of_emitters<'a>(surveyor: &Surveyor<'_>) -> Vec<Witness<'a>> {
    let mut by_instance: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for triangle in (0..surveyor.geometry.triangles.len()).filter(|&triangle| glows(surveyor, triangle)) {
        by_instance.entry(surveyor.instance_of(triangle)).or_default().push(triangle);
    }
    let emitters: Vec<_> = by_instance.into_values().collect();
    // One mesh may hold the lights of a whole building.
    let each = POINTS_PER_EMITTER.max(MOST_OTHERS / 4 / emitters.len().max(1));
    spread(&emitters, MOST_OTHERS).flat_map(|triangles| of_emitter(surveyor, triangles, each)).collect()
}

/// Points halfway between some of an emitter's faces and what they shine on.
fn of_emitter<'a>(surveyor: &Surveyor<'_>, triangles: &[usize], count: usize) -> Vec<Witness<'a>> {
    let sides = |&index: &usize| {
        let triangle = &surveyor.geometry.triangles[index];
        let center = (triangle.a + triangle.b + triangle.c) / 3.0;
        let normals =
            [triangle.normal(), -triangle.normal()].map(|normal| (center + normal * surveyor.step_off(index), normal));
        normals.into_iter().take(1 + usize::from(material(surveyor, index).double_sided))
    };
    // The part of a sign that is sunk into a building does not make a room of that.
    let is_sunk = |point: Vec3| {
        spread(triangles, 12).flat_map(sides).any(|(other, _)| {
            let Some(direction) = (other - point).try_normalize() else { return false };
            let wall = surveyor.hits(point, direction).into_iter().find(|hit| !glows(surveyor, hit.triangle));
            wall.is_some_and(|wall| wall.is_back && wall.distance < point.distance(other).min(surveyor.room_width))
        })
    };
    let witness = |(point, normal): (Vec3, Vec3)| {
        let position = point.midpoint(surveyor.first_hit(point, normal)?.position);
        Some(Witness { position, name: surveyor.name_of(triangles[0]), kind: FaultKind::LitFromBehind, lamp: None })
    };
    spread(triangles, count).flat_map(sides).filter(|&(point, _)| !is_sunk(point)).filter_map(witness).collect()
}

fn of_cameras<'a>(surveyor: &Surveyor<'_>) -> Vec<Witness<'a>> {
    let cameras = surveyor.scene.cameras.iter().enumerate().take(MOST_OTHERS);
    Vec::from_iter(cameras.map(|(index, camera)| Witness {
        position: surveyor.geometry.local(camera.world_from_camera.w_axis.truncate()),
        name: name_or(&camera.name, "camera", index),
        kind: FaultKind::SeenFromBehind,
        lamp: None,
    }))
}

fn material<'a>(surveyor: &Surveyor<'a>, triangle: usize) -> &'a Material {
    &surveyor.scene.materials[(surveyor.geometry.triangles[triangle].flags & MATERIAL_BITS) as usize]
}

fn glows(surveyor: &Surveyor<'_>, triangle: usize) -> bool {
    material(surveyor, triangle).emission.max_element() > 0.0
}

fn is_suspect(surveyor: &Surveyor<'_>, witness: &Witness<'_>, hit: &Hit) -> bool {
    let nearest = witness.lamp.map_or(0.0, |lamp| lamp.radius).max(SHADE * surveyor.room_width);
    let is_plain_light = glows(surveyor, hit.triangle) && material(surveyor, hit.triangle).emission_texture.is_none();
    let triangle = &surveyor.geometry.triangles[hit.triangle];
    let bakes_front_only = triangle.has(LIGHTMAPPED) && !triangle.has(FOLIAGE);
    hit.is_back && hit.distance > nearest && bakes_front_only && !is_plain_light
}

/// Whether the witness is indoors, and the backs around it whose fronts are cut off from the light, if they are many.
fn backs_seen(surveyor: &Surveyor<'_>, witness: &Witness<'_>, all: &[Witness<'_>]) -> Option<(bool, Vec<Hit>)> {
    let Witness { position, lamp, .. } = *witness;
    let hits = surveyor.look_around(position, 0.0, RAYS);
    let mut backs: Vec<_> = hits.iter().copied().filter(|hit| is_suspect(surveyor, witness, hit)).collect();
    let is_indoors = surveyor.is_indoors(position, |_| true);
    if !is_indoors {
        backs.retain(|hit| lamp.is_some_and(|lamp| lamp.shines_on(hit.position)));
        backs = largest_sheet(surveyor, &backs);
    }
    let are_many = |backs: &[Hit]| backs.len() as f32 >= LEAST_SHARE * RAYS as f32;
    // What is narrower than a room is the inside of a wall or of furniture.
    if !are_many(&backs) || (is_indoors && width(&hits) < surveyor.room_width) {
        return None;
    }

    // A sheet between two lit rooms has to turn its back to one of them. That is no excuse for most of a room.
    let mut lit = vec![position];
    if !is_indoors || 2 * backs.len() < RAYS {
        lit = all.iter().filter(|other| other.lamp.is_some()).map(|other| other.position).chain(lit).collect();
        lit.sort_by(|a, b| a.distance_squared(position).total_cmp(&b.distance_squared(position)));
        lit.truncate(1 + NEIGHBOURS);
    }
    backs.retain(|hit| !front_is_reached(surveyor, hit, &lit));
    are_many(&backs).then_some((is_indoors, backs))
}

/// The most hits that lie in one plane, as those on a roof do and those on leaves do not.
fn largest_sheet(surveyor: &Surveyor<'_>, hits: &[Hit]) -> Vec<Hit> {
    let in_plane_of = |first: &Hit| {
        let is_in = |hit: &Hit| (hit.position - first.position).dot(first.normal).abs() < 0.01 * surveyor.room_width;
        hits.iter().copied().filter(is_in).collect::<Vec<_>>()
    };
    spread(hits, 16).map(in_plane_of).max_by_key(Vec::len).unwrap_or_default()
}

/// Whether light from any of `sources` reaches the front of a face directly or by one bounce, as it does with a screen
/// or a leaf that stands within a room.
fn front_is_reached(surveyor: &Surveyor<'_>, hit: &Hit, sources: &[Vec3]) -> bool {
    let is_lit = |point: Vec3| sources.iter().any(|&source| surveyor.sees(point, source));
    let front = hit.position + hit.normal * surveyor.step_off(hit.triangle);
    let bounces = around(hit.normal, FRONT_RAYS).filter_map(|direction| surveyor.first_hit(front, direction));
    let before =
        |hit: Hit| hit.position + hit.normal * surveyor.step_off(hit.triangle) * if hit.is_back { -1.0 } else { 1.0 };
    // Light that falls out of a window does not count.
    is_lit(front) || bounces.map(before).any(|point| is_lit(point) && surveyor.is_under_cover(point))
}

fn fault(surveyor: &Surveyor<'_>, witness: &Witness<'_>, hits: &[Hit]) -> Fault {
    // From afar, more of the face is in view.
    let mut hits = hits.to_vec();
    hits.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    let shown = hits[hits.len() * 3 / 4];
    Fault {
        kind: witness.kind,
        node: surveyor.name_of(shown.triangle),
        other: witness.name.clone(),
        position: surveyor.geometry.world(shown.position),
        viewpoint: surveyor.geometry.world(witness.position),
    }
}
