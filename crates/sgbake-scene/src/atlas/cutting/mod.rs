//! Cuts charts along the feet of thin walls, so that no texel is read on both sides of one.

mod crossings;
mod fences;
mod walls;

use std::collections::BTreeMap;

use foldhash::HashMap;
use rayon::prelude::*;

pub(super) use walls::{Wall, find_walls};

use super::Atlas;
use super::draft::Draft;
use super::subdivide::Stroke;
use super::world::World;
use crossings::Crossing;
use fences::Fence;

/// In texels: what a cut costs for each texel of its length, and for the chart that it adds.
const LENGTH_COST: f32 = 2.0;
const WALL_COST: f32 = 16.0;
/// Cuts may cost this share of the pages,
const BUDGET: f32 = 0.08;
/// or this many texels of a small page, whose few walls have more need of them.
const SMALL_BUDGET: f32 = 4000.0;

/// What [`cut`] has done.
#[derive(Default)]
pub(super) struct Cuts {
    /// The meshes that it has changed.
    pub meshes: Vec<usize>,
    /// The walls that it has left, for want of texels or of triangles for another copy of a mesh.
    pub left: Vec<Wall>,
}

/// `walls` are those of `atlas`, which is the draft's, with the longest first.
pub(super) fn cut(draft: &mut Draft, world: &World, atlas: &Atlas, walls: Vec<Wall>) -> Cuts {
    let texels = (atlas.page_size as f32).powi(2) * atlas.page_count as f32;
    let mut budget = (BUDGET * texels).max(SMALL_BUDGET.min(texels));
    let (mut cuts, mut by_instance) = (Cuts::default(), BTreeMap::<_, Vec<_>>::new());
    for wall in walls {
        budget -= LENGTH_COST * wall.length + WALL_COST;
        if budget >= 0.0 { by_instance.entry(wall.instance).or_default() } else { &mut cuts.left }.push(wall);
    }
    for group in cut_alike(draft, &by_instance) {
        match draft.own_mesh(&group) {
            Some(mesh) => {
                let crossings: Vec<_> = by_instance[&group[0]].iter().flat_map(|wall| &wall.crossings).collect();
                cut_mesh(draft, world, mesh, &crossings);
                cuts.meshes.push(mesh);
            }
            None => cuts.left.extend(group.iter().filter_map(|instance| by_instance.remove(instance)).flatten()),
        }
    }
    draft.refit();
    cuts
}

/// The instances that can go on sharing a mesh, with the longest cuts first.
fn cut_alike(draft: &Draft, by_instance: &BTreeMap<usize, Vec<Wall>>) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<_, (f32, Vec<usize>)>::new();
    for (&instance, walls) in by_instance {
        let key =
            |crossing: &Crossing| (crossing.face, crossing.ends.map(|end| (end * 1e5).round().as_ivec2().to_array()));
        let mut lines: Vec<_> = walls.iter().flat_map(|wall| &wall.crossings).map(key).collect();
        lines.sort_unstable();
        let (length, members) = groups.entry((draft.scene.instances[instance].mesh, lines)).or_default();
        *length += walls.iter().map(|wall| wall.length).sum::<f32>();
        members.push(instance);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by(|a, b| b.0.total_cmp(&a.0));
    groups.into_iter().map(|(_, members)| members).collect()
}

fn cut_mesh(draft: &mut Draft, world: &World, mesh: usize, crossings: &[&Crossing]) {
    let mut by_face = HashMap::<u32, Vec<&Crossing>>::default();
    crossings.iter().for_each(|crossing| by_face.entry(crossing.face).or_default().push(crossing));
    let fences: Vec<Vec<Fence>> = (draft.meshes[mesh].unwrapping.charts.par_iter())
        .map(|chart| {
            let crossed =
                chart.faces.iter().zip(&chart.corners).filter_map(|(face, at)| Some((by_face.get(face)?, at)));
            crossed.flat_map(|(own, &corners)| own.iter().filter_map(move |line| Fence::new(line, corners))).collect()
        })
        .collect();

    let placement = world.placement(&draft.scene.instances[draft.meshes[mesh].instances[0]]);
    let stroke = |line: &&Crossing| Stroke { face: line.face, ends: line.ends, tolerance: line.tolerance };
    draft.subdivide(mesh, placement, crossings.iter().map(stroke).collect());
    let charts = draft.meshes[mesh].unwrapping.loose_charts();
    let fenced = std::mem::take(charts).into_par_iter().zip(fences);
    *charts = fenced.flat_map_iter(|(chart, fences)| fences::divide(chart, &fences)).collect();
}
