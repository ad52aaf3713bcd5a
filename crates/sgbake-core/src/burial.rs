//! Tells whether a point lies inside other geometry.
//!
//! It goes by winding, never by a material's sidedness: a ray that leaves a solid it never entered started inside
//! one. Two-sided sheets do not count, because too many rays miss them.

use glam::Vec3;
use sgbake_scene::{LightKind, Scene};
use sgbake_sphere::Domain;

use crate::world::Geometry;

const RAYS: usize = 16;
/// Solids often lack the faces that no one sees, so this many rays may disagree.
const DISSENT: usize = 4;
/// A point is out in the open if this many first rays all say so.
const QUICK_RAYS: usize = 3;
const NEAREST_INHABITANTS: usize = 4;

pub(crate) struct Burial<'a> {
    geometry: &'a Geometry,
    /// Spread over the hemisphere about +Z, with the first few far apart.
    directions: Vec<Vec3>,
    /// Cameras and lamps inside solids. Such a solid is a room built with its faces outwards.
    inhabitants: Vec<Vec3>,
}

/// In world space.
pub(crate) fn lamps_and_cameras(scene: &Scene) -> Vec<Vec3> {
    let lamps = scene.lights.iter().filter(|light| light.kind != LightKind::Directional).map(|light| light.position);
    lamps.chain(scene.cameras.iter().map(|camera| camera.world_from_camera.w_axis.truncate())).collect()
}

impl<'a> Burial<'a> {
    pub(crate) fn new(geometry: &'a Geometry, lamps_and_cameras: &[Vec3]) -> Self {
        let directions = (1..=RAYS as u64).map(|index| Domain::Hemisphere.halton(index).as_vec3()).collect();
        let mut burial = Self { geometry, directions, inhabitants: Vec::new() };
        let (low, high) = geometry.bvh.bounds();
        let scale = 1e-3 * low.distance(high);
        let points = lamps_and_cameras.iter().map(|&position| geometry.local(position));
        burial.inhabitants = points.filter(|&point| burial.depth_in_air(point, scale) > 0).collect();
        burial
    }

    /// All that it takes from the lamps and cameras.
    pub(crate) fn inhabitants(&self) -> &[Vec3] {
        &self.inhabitants
    }

    /// How many solids enclose a point that is not on a surface. `scale` is the size of what is being placed there.
    pub(crate) fn depth_in_air(&self, point: Vec3, scale: f32) -> u8 {
        let sides = [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z];
        let mut depths = sides.map(|side| self.depth(point, side, scale));
        depths.sort_unstable();
        // One side alone may be a mere roof.
        depths[4]
    }

    /// How many solids enclose a point just off a surface.
    pub(crate) fn depth(&self, origin: Vec3, normal: Vec3, scale: f32) -> u8 {
        let (x, y) = normal.any_orthonormal_pair();
        let mut depths = Vec::with_capacity(RAYS);
        let mut open = 0;
        for local in &self.directions {
            let depth = self.solids_left(origin, (x * local.x + y * local.y + normal * local.z) * scale);
            depths.push(depth);
            open += usize::from(depth == 0);
            if open > DISSENT || (open == QUICK_RAYS && depths.len() == QUICK_RAYS) {
                return 0;
            }
        }
        depths.sort_unstable();
        if self.sees_inhabitant(origin) { 0 } else { depths[DISSENT] }
    }

    /// The most by which back faces ever outnumber front faces along a ray.
    fn solids_left(&self, origin: Vec3, direction: Vec3) -> u8 {
        let mut crossings = Vec::new();
        self.geometry.visit_crossings(origin, direction, |hit| {
            // Of two faces back to back, the front one counts first.
            crossings.push(if hit.is_back { (hit.t * 1.0001, 1) } else { (hit.t, -1) });
        });
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let balances = crossings.iter().scan(0, |balance, crossing| {
            *balance += crossing.1;
            Some(*balance)
        });
        balances.max().unwrap_or(0).clamp(0, 100) as u8
    }

    fn sees_inhabitant(&self, origin: Vec3) -> bool {
        let mut nearest = self.inhabitants.clone();
        nearest.sort_by(|a, b| a.distance_squared(origin).total_cmp(&b.distance_squared(origin)));
        nearest.iter().take(NEAREST_INHABITANTS).any(|&inhabitant| self.geometry.sees(origin, inhabitant))
    }
}
