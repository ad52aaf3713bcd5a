//! Finds the things around which light has detail: lamps, and surfaces that have other surfaces in view.
//!
//! What is left is open ground, which sees little but the sky. Far from any landmark its light hardly changes.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use rstar::primitives::Rectangle;
use rstar::{AABB, RTree};

use crate::atlas::chart::Chart;
use crate::atlas::draft::Draft;
use crate::atlas::world::{Triangle, World, spiral};
use crate::{Bounds, Light, LightKind};

/// Level 0 is within a landmark's reach, and each further one ends twice as far away. This one has no end.
pub(super) const LAST_LEVEL: u8 = 10;
const RAYS: usize = 16;
/// A chart is a landmark if this many of its rays meet a front face. Slopes of under 30° do not hide that much sky.
const LEAST_HITS: usize = RAYS / 4;
/// A sheet with less than this share of the scene's area is also a landmark if it hangs over something.
const SMALL_SHEET: f64 = 0.01;

struct Landmark {
    bounds: Bounds,
    reach: f32,
}

/// For each level but the last, the boxes in which it or a lower one holds.
pub(super) struct Landmarks(Vec<RTree<Rectangle<[f32; 3]>>>);

impl Landmarks {
    /// `None` if the surfaces among them have more than `most` of the scene's area themselves.
    pub(super) fn find(draft: &Draft, world: &World, most: f64) -> Option<Self> {
        let with_area = |instance: usize| {
            let triangles = world.triangles_of(instance);
            draft.charts_of(instance).iter().map(move |chart| {
                let area: f64 = chart.faces.iter().map(|&face| f64::from(triangles[face as usize].area())).sum();
                (triangles, chart, area)
            })
        };
        let mut charts: Vec<_> = draft.lightmapped().into_par_iter().flat_map_iter(with_area).collect();
        charts.retain(|chart| chart.2 > 0.0);
        // The largest first, which settles an ordinary scene after a few.
        charts.sort_by(|a, b| b.2.total_cmp(&a.2));
        let whole: f64 = charts.iter().map(|chart| chart.2).sum();
        let (mut landmarks, mut taken) = (Vec::new(), 0.0);
        for batch in charts.chunks(256) {
            let judge = |&(triangles, chart, area): &(&[Triangle], &Chart, f64)| {
                Some((of_chart(world, triangles, chart, area, area < SMALL_SHEET * whole)?, area))
            };
            let (found, areas): (Vec<_>, Vec<f64>) = batch.par_iter().filter_map(judge).unzip();
            landmarks.extend(found);
            taken += areas.iter().sum::<f64>();
            if taken > most * whole {
                return None;
            }
        }
        landmarks.extend(draft.scene.lights.iter().flat_map(|light| of_light(world, light)));
        let tree = |level: u8| {
            let around = |&Landmark { bounds, reach }: &Landmark| {
                let margin = reach * f32::from(1_u16 << level);
                Rectangle::from_corners((bounds.min - margin).into(), (bounds.max + margin).into())
            };
            RTree::bulk_load(landmarks.iter().map(around).collect())
        };
        Some(Self((0..LAST_LEVEL).into_par_iter().map(tree).collect()))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0[0].size() == 0
    }

    /// The lowest level in the box around `points`.
    pub(super) fn level(&self, points: &[Vec3]) -> u8 {
        let Bounds { min, max } = Bounds::around(points.iter().copied()).unwrap_or_default();
        let bounds = AABB::from_corners(min.into(), max.into());
        self.0.partition_point(|tree| tree.locate_in_envelope_intersecting(&bounds).next().is_none()) as u8
    }
}

fn of_chart(world: &World, triangles: &[Triangle], chart: &Chart, area: f64, is_small: bool) -> Option<Landmark> {
    let faces = || chart.faces.iter().map(|&face| &triangles[face as usize]);
    // Faces in proportion to their areas.
    let (mut picked, mut covered) = (Vec::with_capacity(RAYS), 0.0);
    for triangle in faces() {
        covered += f64::from(triangle.area());
        picked.resize(((covered / area * RAYS as f64).round() as usize).clamp(picked.len(), RAYS), triangle);
    }
    let distances_from = |side: f32| -> Vec<f32> {
        let distance = |(index, triangle): (usize, &&Triangle)| {
            let normal = triangle.normal() * side;
            // A stride keeps a ray's slope from following the order of the faces.
            let direction = spiral(normal, RAYS, f32::sqrt).nth(index * 7 % RAYS)?;
            let origin = triangle.point(scattered(index)) + normal * triangle.clearance();
            let hit = world.first_hit(Some(triangle.instance), origin, direction, f32::MAX)?;
            (!hit.is_back).then_some(hit.t)
        };
        picked.iter().enumerate().filter_map(distance).collect()
    };
    let sides: &[f32] = if is_small && !world.is_on_closed_shell(picked.first()?) { &[1.0, -1.0] } else { &[1.0] };
    let distances = sides.iter().map(|&side| distances_from(side)).find(|found| found.len() >= LEAST_HITS)?;
    let bounds = Bounds::around(faces().flat_map(|triangle| triangle.corners))?;
    let nearest = distances.into_iter().fold(f32::MAX, f32::min);
    // The length of its shadow under a sun of 45°.
    Some(Landmark { bounds, reach: (bounds.size().y + nearest).max(0.5 * area.sqrt() as f32) })
}

/// Barycentrics from the R2 sequence.
fn scattered(index: usize) -> Vec2 {
    let point = (Vec2::new(0.754_877_7, 0.569_840_3) * (index + 1) as f32).fract();
    if point.element_sum() > 1.0 { 1.0 - point } else { point }
}

/// The pool of light around a lamp, and the one at which a spot light points.
fn of_light(world: &World, light: &Light) -> Vec<Landmark> {
    if light.kind == LightKind::Directional {
        return Vec::new();
    }
    let origin = world.local(light.position);
    let distance = |direction| Some(world.first_hit(None, origin, direction, f32::MAX)?.t);
    let at = |point: Vec3, reach: f32| Landmark { bounds: Bounds { min: point, max: point }, reach };
    let mut distances: Vec<_> = spiral(Vec3::Y, 4 * RAYS, |share| 2.0 * share - 1.0).filter_map(distance).collect();
    distances.sort_by(f32::total_cmp);
    // Over a plane, the upper quartile is four times the lamp's height, where 1.6% of the peak is left.
    let around = distances.get(distances.len() * 3 / 4).map(|&reach| at(origin, reach));
    let aimed = (light.kind != LightKind::Point).then(|| distance(light.direction)).flatten();
    around.into_iter().chain(aimed.map(|t| at(origin + light.direction * t, t))).collect()
}
