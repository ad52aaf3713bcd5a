//! Gives almost no texels to faces that lie wholly inside a solid, or right under another surface.

use glam::Vec2;
use rayon::prelude::*;

use crate::atlas::chart::Chart;
use crate::atlas::draft::Draft;
use crate::atlas::regions;
use crate::atlas::world::{Burial, Triangle, World};

/// The share of its density that a buried face keeps.
const BURIED: f32 = 1.0 / 16.0;
/// In texels: a shorter chart has nothing to give.
const SHORTEST: f64 = 3.0;
/// A face is tested at points this many texels apart, but with no more steps than this along an edge.
const SPACING: f32 = 2.0;
const MOST_STEPS: f32 = 64.0;
/// A chart is taken to be visible if this many of its faces are.
const FIRST_FACES: usize = 16;

/// Looks at the meshes of these indices.
pub(in crate::atlas) fn shrink_buried(draft: &mut Draft, world: &World, meshes: &[usize]) {
    let survey = Survey { draft, world, burial: Burial::new(world), density: draft.density() };
    let found: Vec<_> = meshes.par_iter().map(|&mesh| survey.of_mesh(mesh)).collect();
    let density = survey.density;
    for (&mesh, (buried_instances, weights)) in meshes.iter().zip(found) {
        buried_instances.into_iter().for_each(|instance| draft.weigh(instance, BURIED));
        let charts = &mut draft.meshes[mesh].unwrapping.charts;
        let weigh = |(chart, weights): (Chart, Option<Vec<f32>>)| match weights {
            Some(weights) => regions::weighted(chart, weights, density),
            None => vec![chart],
        };
        *charts = std::mem::take(charts).into_iter().zip(weights).flat_map(weigh).collect();
    }
    draft.refit();
}

struct Survey<'a> {
    draft: &'a Draft<'a>,
    world: &'a World,
    burial: Burial<'a>,
    density: f64,
}

impl Survey<'_> {
    /// The instances that are buried whole, and for each chart the weights of its faces in the others.
    fn of_mesh(&self, mesh: usize) -> (Vec<usize>, Vec<Option<Vec<f32>>>) {
        let mesh = &self.draft.meshes[mesh];
        let charts = &mesh.unwrapping.charts;
        let is_buried = |instance: &usize| {
            charts.iter().all(|chart| chart.faces.par_iter().all(|&face| self.is_buried(*instance, chart, face)))
        };
        let (buried, visible): (Vec<usize>, Vec<usize>) = mesh.instances.par_iter().copied().partition(is_buried);
        (buried, charts.par_iter().map(|chart| self.weights(chart, &visible)).collect())
    }

    fn weights(&self, chart: &Chart, instances: &[usize]) -> Option<Vec<f32>> {
        let is_buried = |&face: &u32| instances.iter().all(|&instance| self.is_buried(instance, chart, face));
        let is_worth_it = !instances.is_empty()
            && f64::from(chart.size.max_element()) * self.density > SHORTEST
            && chart.faces.iter().step_by(chart.faces.len() / FIRST_FACES + 1).any(is_buried);
        is_worth_it.then(|| chart.faces.par_iter().map(|face| if is_buried(face) { BURIED } else { 1.0 }).collect())
    }

    fn is_buried(&self, instance: usize, chart: &Chart, face: u32) -> bool {
        let triangle = &self.world.triangles_of(instance)[face as usize];
        let finest = 1.0 / (self.density as f32 * self.draft.scale_of(instance).max(1.0));
        let own = 1.0 / (self.density as f32 * self.draft.scale_of(instance) * chart.scale);
        // A gap that is narrow for the large texels of a plain may still be wide enough to look into.
        test_points(triangle, own).all(|point| self.burial.is_buried(triangle, point, finest))
    }
}

/// The barycentrics of the middle, then of a lattice that reaches almost to the edges.
fn test_points(triangle: &Triangle, texel: f32) -> impl Iterator<Item = Vec2> {
    // Off centre, which draws the points away from the diagonals of what covers them.
    let (middle, length) = (Vec2::new(0.31, 0.36), triangle.longest_edge() / texel);
    let steps = (length / SPACING).ceil().clamp(1.0, MOST_STEPS) as u32;
    let rows = if length > 0.5 { steps + 1 } else { 0 };
    let lattice =
        (0..rows).flat_map(move |y| (0..=steps - y).map(move |x| Vec2::new(x as f32, y as f32) / steps as f32));
    std::iter::once(middle).chain(lattice.map(move |point| point.lerp(middle, (0.2 / length).min(0.1))))
}
