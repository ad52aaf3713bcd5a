//! What can be seen from a point. Positions are about the scene's centre.

use std::f32::consts::TAU;

use glam::Vec3;
use sgbake_scene::Scene;
use sgbake_sphere::Domain;

use super::fault::name_or;
use crate::world::{Flattened, Geometry};

/// A space narrower than this many metres is not a room, unless it spans this share of the whole scene.
const ROOM_WIDTH: f32 = 1.5;
const ROOM_SHARE: f32 = 0.3;
/// Three walls of four will do, and so will a ceiling with skylights.
const WALLED: f32 = 0.6;
const ROOFED: f32 = 0.7;
/// In metres. The BVH may overlook a face within half of this.
const LEAST_STEP: f32 = 2e-4;
pub(super) const HEADINGS: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub(super) distance: f32,
    pub(super) position: Vec3,
    /// Of the front.
    pub(super) normal: Vec3,
    pub(super) is_back: bool,
    pub(super) triangle: usize,
}

pub(super) struct Surveyor<'a> {
    pub(super) scene: &'a Scene,
    pub(super) geometry: &'a Geometry,
    flattened: &'a Flattened<'a>,
    /// The least width of a room, in metres.
    pub(super) room_width: f32,
}

impl<'a> Surveyor<'a> {
    pub(super) fn new(scene: &'a Scene, geometry: &'a Geometry, flattened: &'a Flattened<'a>) -> Self {
        let (low, high) = geometry.bvh.bounds();
        Self { scene, geometry, flattened, room_width: ROOM_WIDTH.min(ROOM_SHARE * (high - low).max_element()) }
    }

    pub(super) fn instance_of(&self, triangle: usize) -> usize {
        self.flattened.instance_of(triangle)
    }

    pub(super) fn name_of(&self, triangle: usize) -> String {
        let instance = &self.scene.instances[self.instance_of(triangle)];
        name_or(&instance.name, "node", instance.node)
    }

    /// Every solid face along a ray, the nearest first. Of two faces back to back, the front one counts first.
    pub(super) fn hits(&self, from: Vec3, direction: Vec3) -> Vec<Hit> {
        let (triangles, mut hits) = (&self.geometry.triangles, Vec::new());
        self.geometry.visit_crossings(from, direction, |crossing| {
            let (distance, is_back, triangle) = (crossing.t, crossing.is_back, crossing.triangle);
            let (position, normal) = (from + direction * distance, triangles[triangle].normal());
            hits.push(Hit { distance, position, normal, is_back, triangle });
        });
        let rank = |hit: &Hit| hit.distance * if hit.is_back { 1.0001 } else { 1.0 };
        hits.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        hits
    }

    pub(super) fn first_hit(&self, from: Vec3, direction: Vec3) -> Option<Hit> {
        self.hits(from, direction).first().copied()
    }

    /// Unlike `Geometry::sees`, it notices a face just beside `from` however far away `to` is.
    pub(super) fn sees(&self, from: Vec3, to: Vec3) -> bool {
        let hit = (to - from).try_normalize().and_then(|direction| self.first_hit(from, direction));
        hit.is_none_or(|hit| hit.distance > from.distance(to))
    }

    pub(super) fn is_under_cover(&self, point: Vec3) -> bool {
        self.first_hit(point, Vec3::Y).is_some()
    }

    /// What `rays` rays in all directions meet beyond a sphere.
    pub(super) fn look_around(&self, center: Vec3, radius: f32, rays: usize) -> Vec<Hit> {
        sphere(rays).filter_map(|direction| self.first_hit(center + direction * radius, direction)).collect()
    }

    /// How far to step off a triangle to be clear of it.
    pub(super) fn step_off(&self, triangle: usize) -> f32 {
        (4.0 * self.geometry.triangles[triangle].clearance()).max(LEAST_STEP)
    }

    /// Whether a point has a ceiling above it, and around it walls that pass `is_wall`.
    pub(super) fn is_indoors(&self, point: Vec3, is_wall: impl Fn(&Hit) -> bool) -> bool {
        let enough = |count: usize, share: f32| count as f32 >= share * HEADINGS as f32;
        let walls = ring(0.0).filter_map(|direction| self.first_hit(point, direction)).filter(is_wall);
        let overhead = around(Vec3::Y, HEADINGS).filter_map(|direction| self.first_hit(point, direction));
        enough(walls.count(), WALLED) && enough(overhead.count(), ROOFED)
    }
}

pub(super) fn sphere(count: usize) -> impl Iterator<Item = Vec3> {
    Domain::Sphere.fibonacci(count).map(|direction| direction.as_vec3())
}

/// Directions over the hemisphere about `axis`.
pub(super) fn around(axis: Vec3, count: usize) -> impl Iterator<Item = Vec3> {
    let (x, y) = axis.any_orthonormal_pair();
    Domain::Hemisphere
        .fibonacci(count)
        .map(move |local| x * local.x as f32 + y * local.y as f32 + axis * local.z as f32)
}

/// Directions of the compass, raised by `pitch` radians.
pub(super) fn ring(pitch: f32) -> impl Iterator<Item = Vec3> {
    (0..HEADINGS).map(move |heading| {
        let (x, z) = (TAU * heading as f32 / HEADINGS as f32).sin_cos();
        Vec3::new(x * pitch.cos(), pitch.sin(), z * pitch.cos())
    })
}

/// At most `count`, evenly spaced.
pub(super) fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(count).max(1))
}

/// The distance between the two nearest parallel planes that hold all the hits between them: a wall's thickness.
pub(super) fn width(hits: &[Hit]) -> f32 {
    spread(hits, 32).map(|hit| extent(hits, hit.normal)).fold(f32::MAX, f32::min)
}

pub(super) fn extent(hits: &[Hit], axis: Vec3) -> f32 {
    let depths = || hits.iter().map(|hit| hit.position.dot(axis));
    depths().fold(f32::MIN, f32::max) - depths().fold(f32::MAX, f32::min)
}
