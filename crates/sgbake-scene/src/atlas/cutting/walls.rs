//! Picks out the crossings at which light leaks: those of tall, thin things with open surface on both sides.
//!
//! Along a thick solid the baker drops the buried parts of the texels, which is all that is needed there.

use foldhash::HashMap;
use glam::{DVec2, Vec3};
use rayon::prelude::*;

use super::crossings::{Crossing, Receiver, corner_uvs};
use crate::atlas::chart::bounds;
use crate::atlas::world::{Burial, World};
use crate::connectivity::DisjointSets;
use crate::{Atlas, Scene};

// All lengths are in texels.

/// The distances from a crossing at which open surface is looked for. Round ones would land on a wall's far face.
const PROBES: [f64; 7] = [0.011, 0.47, 0.97, 1.47, 2.03, 2.47, 2.87];
/// Filtering joins points that are under 2 apart along both axes of the page. The rest allows for the texels that grow
/// when the cuts are made.
const FILTER_WIDTH: f64 = 2.2;
/// Light differs little between the sides of a lower thing.
const LOWEST: f32 = 0.75;
/// A wall is at least this long, and this many times as long as it is thick. Legs and pebbles are left to the filter.
const SHORTEST: f64 = 1.5;
const SLENDERNESS: f64 = 3.0;
/// Crossings whose ends are about this near belong to one wall.
const JOINT: f64 = 0.125;
/// cos 25°: crossings that bend less belong to one face of a wall.
const STRAIGHT: f64 = 0.9;
/// A crossing is tested at points this far apart, but at no more than this many.
const SPACING: f64 = 2.0;
const MOST_TESTS: f64 = 16.0;
/// A few faces take most of the time, so threads get them in small batches.
const BATCH: usize = 256;

/// Crossings of one instance that hang together and leak.
pub(in crate::atlas) struct Wall {
    pub instance: usize,
    pub crossings: Vec<Crossing>,
    /// The sum of theirs, in texels.
    pub length: f32,
}

/// The longest first.
pub(in crate::atlas) fn find_walls(scene: &Scene, world: &World, atlas: &Atlas) -> Vec<Wall> {
    let (uvs, burial) = (corner_uvs(atlas), Burial::new(world));
    let receivers =
        (0..scene.instances.len()).into_par_iter().filter_map(|i| Receiver::new((scene, world), (atlas, &uvs), i));
    let mut walls: Vec<_> = receivers.flat_map_iter(|receiver| walls_on(receiver, &burial)).collect();
    walls.sort_by(|a, b| b.length.total_cmp(&a.length));
    walls
}

fn walls_on(receiver: Receiver, burial: &Burial) -> Vec<Wall> {
    let faces = (0..receiver.triangles.len() as u32).into_par_iter().with_max_len(BATCH);
    let all: Vec<Crossing> = faces.flat_map_iter(|face| receiver.crossings(face)).collect();
    let long: Vec<u32> =
        chains(&all, 0.0).into_iter().filter(|chain| extent(&all, chain) >= SHORTEST).flatten().collect();
    let test = |index: u32| Some((all[index as usize], leaking_thickness(receiver, burial, &all[index as usize])?));
    let tested: Vec<(Crossing, f64)> = long.into_par_iter().with_max_len(BATCH).filter_map(test).collect();
    // A wall's end is a face that is shorter than what lies behind it, and divides nothing.
    let sides = slender(&tested, STRAIGHT, |thickness| thickness).concat();
    let wall = |members: Vec<(Crossing, f64)>| Wall {
        instance: receiver.instance as usize,
        length: members.iter().map(|(crossing, _)| crossing.length()).sum::<f64>() as f32,
        crossings: members.into_iter().map(|(crossing, _)| crossing).collect(),
    };
    slender(&sides, 0.0, |thickness| SHORTEST.max(SLENDERNESS * thickness)).into_iter().map(wall).collect()
}

/// The chains of crossings that have the `least_extent` for their mean thickness.
fn slender(tested: &[(Crossing, f64)], least_cosine: f64, least_extent: fn(f64) -> f64) -> Vec<Vec<(Crossing, f64)>> {
    let crossings: Vec<_> = tested.iter().map(|&(crossing, _)| crossing).collect();
    let if_slender = |chain: Vec<u32>| {
        let members: Vec<_> = chain.iter().map(|&index| tested[index as usize]).collect();
        let sums: DVec2 =
            members.iter().map(|(crossing, thickness)| crossing.length() * DVec2::new(*thickness, 1.0)).sum();
        (extent(&crossings, &chain) >= least_extent(sums.x / sums.y)).then_some(members)
    };
    chains(&crossings, least_cosine).into_iter().filter_map(if_slender).collect()
}

/// The sets of crossings that meet end to end, at angles of no lower cosine.
fn chains(crossings: &[Crossing], least_cosine: f64) -> Vec<Vec<u32>> {
    let (mut sets, mut joints) = (DisjointSets::new(crossings.len()), HashMap::<_, Vec<u32>>::default());
    for (index, crossing) in (0..).zip(crossings) {
        let continues =
            |other: &&u32| crossings[**other as usize].direction().dot(crossing.direction()).abs() >= least_cosine;
        for end in crossing.on_page {
            // The shift keeps the cells' borders off the round numbers where ends like to lie.
            let joint = joints.entry((end / JOINT + 0.37).floor().as_ivec2()).or_default();
            match joint.iter().find(continues) {
                Some(&other) => sets.join(index, other),
                None => joint.push(index),
            }
        }
    }
    sets.into_sets()
}

fn extent(crossings: &[Crossing], chain: &[u32]) -> f64 {
    let (low, high) = bounds(chain.iter().flat_map(|&index| crossings[index as usize].on_page));
    low.distance(high)
}

/// The obstacle's thickness at the first point where light leaks under it.
fn leaking_thickness(receiver: Receiver, burial: &Burial, crossing: &Crossing) -> Option<f64> {
    let count = (crossing.length() / SPACING).ceil().min(MOST_TESTS);
    let point = |index: u32| crossing.ends[0].lerp(crossing.ends[1], (f64::from(index) + 0.5) / count);
    (0..count as u32).find_map(|index| leak_at(receiver, burial, crossing, point(index)))
}

fn leak_at(receiver: Receiver, burial: &Burial, crossing: &Crossing, point: DVec2) -> Option<f64> {
    let own = &receiver.triangles[crossing.face as usize];
    let texel = own.point(point.as_vec2()).distance(own.point((point + crossing.across).as_vec2()));
    let reach = FILTER_WIDTH * crossing.direction().abs().element_sum();
    // The nearest open point on one side: its distance, and a path's two ends up from there.
    let open = |side: f64, reach: f64| {
        PROBES.into_iter().take_while(|&distance| distance <= reach).find_map(|distance| {
            let step = distance.max(f64::from(2.0 * own.clearance() / texel)) * side;
            let (face, there) = receiver.locate(crossing.face, point, point + crossing.across * step)?;
            let triangle = &receiver.triangles[face as usize];
            let above = |height: f32| triangle.point(there) + triangle.normal() * (triangle.clearance() + height);
            (!burial.is_shut_in(triangle, there, texel)).then(|| (distance, [above(0.0), above(LOWEST * texel)]))
        })
    };
    let (behind, [start, over_start]) = open(1.0, reach)?;
    // In front, only a wall that leans over hides anything.
    let (before, [end, over_end]) = open(-1.0, PROBES[1])?;
    let is_blocked = |&[from, to]: &[Vec3; 2]| {
        from != to && receiver.world.first_hit(Some(receiver.instance), from, to - from, 1.0).is_some()
    };
    let is_tall = [[over_start, over_end], [start, over_start], [over_end, end]].iter().any(is_blocked);
    // The far face lies somewhere within the last step.
    is_tall.then_some((before + behind - PROBES[1] / 2.0).max(0.0))
}
