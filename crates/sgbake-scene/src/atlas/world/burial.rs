//! Tells whether a point of a surface is out of sight for certain. A doubt counts as visible, which only costs texels.

use std::collections::BTreeSet;

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::{HEADROOM, Triangle, Viewer, World, spiral};
use crate::{LightKind, Scene};

/// In texels: a shell with a border, such as a box without a bottom, hides what it surrounds this closely.
const SNUG: f32 = 8.0;
/// Points taken from each emissive primitive.
const EMITTER_SAMPLES: usize = 16;

pub(in crate::atlas) struct Burial<'a> {
    world: &'a World,
    /// Solids with a camera or a light in them: rooms that were built with their faces outwards.
    rooms: BTreeSet<u32>,
}

impl<'a> Burial<'a> {
    pub(in crate::atlas) fn new(world: &'a World, scene: &Scene) -> Self {
        let lamps = scene.lights.iter().filter(|light| light.kind != LightKind::Directional).map(|lamp| lamp.position);
        let cameras = scene.cameras.iter().map(|camera| camera.world_from_camera.w_axis.truncate());
        let points: Vec<_> = lamps.chain(cameras).map(|p| world.local(p)).chain(emitters(world, scene)).collect();
        let open = Self { world, rooms: BTreeSet::new() };
        // One ray is enough to raise the doubt.
        let around = |point| spiral(Vec3::Y, 2, |share| share).map(move |direction| (point, direction));
        let rays = points.into_par_iter().flat_map_iter(around);
        let rooms = rays.flat_map_iter(|(point, direction)| open.shells_left(None, point, direction, 0.0)).collect();
        Self { world, rooms }
    }

    /// Whether a point is inside a solid, or right under another surface. `texel` is in metres.
    pub(in crate::atlas) fn is_buried(&self, triangle: &Triangle, barycentrics: Vec2, texel: f32) -> bool {
        let point = triangle.point(barycentrics);
        self.is_covered(triangle, point, texel) || self.is_enclosed(triangle, point, 2, 0.0)
    }

    /// The same, but open shells count too if they are snug. The baker drops such points from their texels.
    pub(in crate::atlas) fn is_shut_in(&self, triangle: &Triangle, barycentrics: Vec2, texel: f32) -> bool {
        let point = triangle.point(barycentrics);
        self.is_covered(triangle, point, texel) || self.is_enclosed(triangle, point, 6, SNUG * texel)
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
            is_covered |= hit.t > 3.0 * clearance || (!hit.is_back && rests_on(hit.shell));
        });
        is_covered
    }

    /// Whether all rays leave one and the same shell.
    fn is_enclosed(&self, triangle: &Triangle, point: Vec3, rays: usize, open_reach: f32) -> bool {
        let origin = point + triangle.normal() * triangle.clearance();
        let mut common: Option<Vec<u32>> = None;
        spiral(triangle.normal(), rays, |share| share).all(|direction| {
            let mut left = self.shells_left(Some(triangle.instance), origin, direction, open_reach);
            left.retain(|shell| common.as_ref().is_none_or(|common| common.contains(shell)));
            !common.insert(left).is_empty()
        })
    }

    /// The solids that a ray leaves more often than it enters them, and the open shells for which that holds within
    /// `open_reach`.
    fn shells_left(&self, viewer: Viewer, origin: Vec3, direction: Vec3, open_reach: f32) -> Vec<u32> {
        let mut crossings = Vec::new();
        self.world.visit_hits(viewer, origin, direction, f32::MAX, |hit| {
            let shell = self.world.shells[hit.shell as usize];
            if if shell.is_closed { shell.is_solid && !self.rooms.contains(&hit.shell) } else { hit.t < open_reach } {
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
