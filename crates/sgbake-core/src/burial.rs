//! Tells whether a point lies inside other geometry.
//!
//! It goes by winding, never by a material's sidedness: a ray that leaves a solid it never entered started inside
//! one. Two-sided sheets do not count, because too many rays miss them.

use std::ops::ControlFlow;

use arrayvec::ArrayVec;
use glam::Vec3;
use sgbake_scene::{LightKind, Scene};
use sgbake_sphere::Domain;

use crate::world::{Crossing, Geometry, Segment};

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

    /// How many solids enclose a point just off a surface: the depth that all but `DISSENT` rays reach.
    pub(crate) fn depth(&self, origin: Vec3, normal: Vec3, scale: f32) -> u8 {
        let (x, y) = normal.any_orthonormal_pair();
        let mut depths = ArrayVec::<u8, RAYS>::new();
        let (mut open, mut shallow) = (0, 0);
        for local in &self.directions {
            let direction = (x * local.x + y * local.y + normal * local.z) * scale;
            // The answer is now 0 or 1, and most rays within a solid can tell that from their first hit.
            let is_shallow = shallow > DISSENT;
            let depth = match is_shallow && self.first_meets_back(origin, direction) {
                true => 1,
                false => self.solids_left(origin, direction),
            };
            depths.push(depth);
            (open, shallow) = (open + usize::from(depth == 0), shallow + usize::from(depth <= 1));
            if open > DISSENT || (open == QUICK_RAYS && depths.len() == QUICK_RAYS) {
                return 0;
            }
            if shallow > DISSENT && open + depths.remaining_capacity() <= DISSENT {
                break;
            }
        }
        depths.sort_unstable();
        if self.sees_inhabitant(origin) { 0 } else { depths[DISSENT] }
    }

    /// Whether a back face comes before all else in the order of `solids_left`.
    fn first_meets_back(&self, origin: Vec3, direction: Vec3) -> bool {
        let (mut back, mut front) = (f32::INFINITY, f32::INFINITY);
        let _ = self.geometry.search(Segment { origin, direction, t_max: f32::MAX }, |hit, end| {
            let nearest = if hit.is_back { &mut back } else { &mut front };
            *nearest = nearest.min(rank(hit));
            // The margin is for the rounding of the boxes.
            *end = end.min(1.01 * *nearest);
            ControlFlow::Continue(())
        });
        back < front
    }

    /// The most by which back faces ever outnumber front faces along a ray.
    fn solids_left(&self, origin: Vec3, direction: Vec3) -> u8 {
        let mut crossings = Vec::with_capacity(32);
        self.geometry.visit_crossings(origin, direction, |hit| {
            crossings.push((rank(hit), if hit.is_back { 1 } else { -1 }));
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

/// Orders the crossings of a ray. Of two faces back to back, the front one counts first.
fn rank(hit: Crossing) -> f32 {
    if hit.is_back { hit.t * 1.0001 } else { hit.t }
}
