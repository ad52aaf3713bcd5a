//! Tells whether a point of a surface is out of sight for certain. A doubt counts as visible, which only costs texels.

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::{HEADROOM, Rooms, Triangle, Viewer, World, spiral};
use crate::{LightKind, Scene};

/// In texels: a shell with a border, such as a box without a bottom, hides what it surrounds this closely.
const SNUG: f32 = 8.0;
const SNUG_RAYS: usize = 6;
/// Rays from each camera and each source of light.
const INHABITANT_RAYS: usize = 8;
/// Points taken from each emissive primitive.
const EMITTER_SAMPLES: usize = 16;

pub(in crate::atlas) struct Burial<'a> {
    world: &'a World,
}

impl World {
    /// `None` for a scene that is too large to trace.
    pub(in crate::atlas) fn new(scene: &Scene) -> Option<Self> {
        let mut world = Self::with_rooms(scene, Rooms::new())?;
        let lamps = scene.lights.iter().filter(|light| light.kind != LightKind::Directional).map(|lamp| lamp.position);
        let cameras = scene.cameras.iter().map(|camera| camera.world_from_camera.w_axis.truncate());
        let points: Vec<_> = lamps.chain(cameras).map(|p| world.local(p)).chain(emitters(&world, scene)).collect();
        let burial = Burial::new(&world);
        let shells = points.into_par_iter().flat_map_iter(|point| burial.shells_around(point));
        world.rooms = shells.map(|shell| world.room_of(shell)).collect();
        Some(world)
    }
}

impl<'a> Burial<'a> {
    pub(in crate::atlas) fn new(world: &'a World) -> Self {
        Self { world }
    }

    /// One ray out of a solid is enough to raise the doubt. Any lamp sees some backs, so of those it takes many.
    fn shells_around(&self, point: Vec3) -> Vec<u32> {
        let around = || spiral(Vec3::Y, INHABITANT_RAYS, |share| 2.0 * share - 1.0);
        let hits = around().filter_map(|direction| self.world.first_hit(None, point, direction, f32::MAX));
        let mut shells: Vec<_> = hits.filter(|hit| hit.is_back).map(|hit| hit.shell).collect();
        shells.truncate(if 2 * shells.len() >= INHABITANT_RAYS { INHABITANT_RAYS } else { 0 });
        shells.extend(around().flat_map(|direction| self.solids_left(None, point, direction)));
        shells
    }

    fn is_room(&self, shell: u32) -> bool {
        self.world.rooms.contains(&self.world.room_of(shell))
    }

    /// Whether a point is inside a solid, or right under another surface. `texel` is in metres.
    pub(in crate::atlas) fn is_buried(&self, triangle: &Triangle, barycentrics: Vec2, texel: f32) -> bool {
        let point = triangle.point(barycentrics);
        self.is_covered(triangle, point, texel) || self.is_in_solid(triangle, point)
    }

    /// The same, or closely surrounded by back faces. The baker drops such points from their texels.
    pub(in crate::atlas) fn is_shut_in(&self, triangle: &Triangle, barycentrics: Vec2, texel: f32) -> bool {
        let origin = triangle.point(barycentrics) + triangle.normal() * triangle.clearance();
        let meets_back = |direction| {
            let hit = self.world.first_hit(Some(triangle.instance), origin, direction, SNUG * texel);
            hit.is_some_and(|hit| hit.is_back && !self.is_room(hit.shell))
        };
        self.is_buried(triangle, barycentrics, texel)
            || spiral(triangle.normal(), SNUG_RAYS, |share| share).all(meets_back)
    }

    fn is_covered(&self, triangle: &Triangle, point: Vec3, texel: f32) -> bool {
        let (normal, clearance, shells) = (triangle.normal(), triangle.clearance(), &self.world.shells);
        // A face that coincides with another, front to front, is hidden if it is a solid's and rests on something
        // larger. Otherwise the two may be the sides of one sheet.
        let own = triangle.shell().map(|shell| shells[shell as usize]).filter(|shell| shell.is_solid);
        let rests_on =
            |other: u32| own.is_some_and(|own| shells[other as usize].size.length() > 1.5 * own.size.length());
        let (origin, t_max) = (point - normal * clearance, 2.0 * clearance + HEADROOM * texel);
        let mut is_covered = false;
        self.world.visit_hits(Some(triangle.instance), origin, normal, t_max, |hit| {
            let lies_over = hit.t > 3.0 * clearance || (!hit.is_back && rests_on(hit.shell));
            is_covered |= lies_over && !shells[hit.shell as usize].has_holes;
        });
        is_covered
    }

    /// Two rays must agree, as one may slip between two triangles. Steep ones leave the scene soonest.
    fn is_in_solid(&self, triangle: &Triangle, point: Vec3) -> bool {
        let origin = point + triangle.normal() * triangle.clearance();
        let leaves_one = |direction| !self.solids_left(Some(triangle.instance), origin, direction).is_empty();
        spiral(triangle.normal(), 2, |share| 0.7 + 0.3 * share).all(leaves_one)
    }

    /// The solids that a ray leaves more often than it enters them.
    fn solids_left(&self, viewer: Viewer, origin: Vec3, direction: Vec3) -> Vec<u32> {
        let mut crossings = Vec::new();
        self.world.visit_hits(viewer, origin, direction, f32::MAX, |hit| {
            if self.world.shells[hit.shell as usize].is_solid && !self.is_room(hit.shell) {
                crossings.push((hit.shell, if hit.is_back { 1 } else { -1 }));
            }
        });
        crossings.sort_unstable();
        let is_left = |own: &&[(u32, i32)]| own.iter().map(|crossing| crossing.1).sum::<i32>() > 0;
        crossings.chunk_by(|a, b| a.0 == b.0).filter(is_left).map(|own| own[0].0).collect()
    }
}

/// Points just off the emissive surfaces, on the sides that shine.
fn emitters(world: &World, scene: &Scene) -> Vec<Vec3> {
    let mut points = Vec::new();
    for (index, instance) in scene.instances.iter().enumerate() {
        let mut rest = world.triangles_of(index);
        for primitive in &scene.meshes[instance.mesh].primitives {
            let Some(triangles) = rest.split_off(..primitive.triangles.len()) else { break };
            let material = scene.materials.get(primitive.material);
            let Some(material) = material.filter(|material| material.emission.max_element() > 0.0) else { continue };
            for triangle in triangles.iter().step_by(triangles.len() / EMITTER_SAMPLES + 1) {
                let (middle, off) = (triangle.point(Vec2::splat(1.0 / 3.0)), triangle.normal() * triangle.clearance());
                points.push(middle + off);
                points.extend(material.double_sided.then_some(middle - off));
            }
        }
    }
    points
}
