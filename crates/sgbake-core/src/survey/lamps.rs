//! Finds lamps whose light cannot get out of a fixture or a wall.

use glam::Vec3;
use sgbake_scene::{Light, LightKind};

use super::fault::{Fault, FaultKind, name_or};
use super::sight::{Hit, Surveyor, around, extent, ring, width};

const FIRST_RAYS: usize = 24;
const RAYS: usize = 512;
/// A hollow that faces inwards was made to be seen, so it counts as a room from this share of a room's width.
const CLOSET: f32 = 0.65;
/// Walls often lack the narrow faces that no one sees.
const WALL_BACKS: f32 = 0.9;
/// A spot lies behind a sheet that is within this share of a room's width.
const JUST_BEHIND: f32 = 0.15;

/// A point or spot light.
pub(super) struct Lamp<'a> {
    light: &'a Light,
    pub(super) name: String,
    /// Before any surface on which it lies.
    pub(super) position: Vec3,
    pub(super) radius: f32,
}

impl<'a> Lamp<'a> {
    pub(super) fn all(surveyor: &Surveyor<'a>) -> Vec<Self> {
        let is_lamp = |light: &Light| light.kind != LightKind::Directional && light.intensity.max_element() > 0.0;
        let lamp = |(index, light): (usize, &'a Light)| Self {
            light,
            name: name_or(&light.name, "light", index),
            position: off_surfaces(surveyor, light.position),
            radius: light.radius.max(0.0),
        };
        surveyor.scene.lights.iter().enumerate().filter(|(_, light)| is_lamp(light)).map(lamp).collect()
    }

    pub(super) fn shines_on(&self, point: Vec3) -> bool {
        let [scale, offset] = self.light.kind.cone_scale_and_offset();
        (point - self.position).normalize_or_zero().dot(self.light.direction) * scale + offset > 0.0
    }

    pub(super) fn shut_in(&self, surveyor: &Surveyor<'_>) -> Option<Fault> {
        let mut cover = self.enclosure(surveyor).or_else(|| self.sheet_before_spot(surveyor))?;
        let instance = |hit: &Hit| surveyor.instance_of(hit.triangle);
        cover.sort_by_key(instance);
        let largest = cover.chunk_by(|a, b| instance(a) == instance(b)).max_by_key(|hits| hits.len())?;
        Some(Fault {
            kind: FaultKind::LampShutIn,
            node: self.name.clone(),
            other: surveyor.name_of(largest[0].triangle),
            position: self.light.position,
            viewpoint: surveyor.geometry.world(outside(surveyor, self.position)),
        })
    }

    /// The faces all around the lamp, if they leave it less space than a room has. Shadow rays end at its sphere, so
    /// what lies within that does not count.
    fn enclosure(&self, surveyor: &Surveyor<'_>) -> Option<Vec<Hit>> {
        let room = surveyor.room_width;
        let glance = surveyor.look_around(self.position, self.radius, FIRST_RAYS);
        if 4 * glance.len() < 3 * FIRST_RAYS || (width(&glance) >= room && !glance.iter().any(|hit| hit.is_back)) {
            return None;
        }
        let mut hits = surveyor.look_around(self.position, self.radius, RAYS);
        let backs: Vec<_> = hits.iter().copied().filter(|hit| hit.is_back).collect();
        let is_tall_and_long =
            extent(&backs, Vec3::Y) > room && extent(&backs, Vec3::X).max(extent(&backs, Vec3::Z)) > room;
        if backs.len() as f32 >= WALL_BACKS * RAYS as f32 && is_tall_and_long && width(&backs) < room {
            return Some(backs);
        }
        let widest = if 2 * backs.len() > RAYS { room } else { CLOSET * room };
        if hits.len() < RAYS || width(&hits) >= widest {
            return None;
        }
        // The longest ray may have left through a slit, beyond which there is more space.
        let farthest = hits.iter().max_by(|a, b| a.distance.total_cmp(&b.distance))?.position;
        hits.extend(surveyor.look_around(self.position.lerp(farthest, 0.9), 0.0, RAYS / 4));
        (hits.len() == RAYS + RAYS / 4 && width(&hits) < widest).then(|| hits[..RAYS].to_vec())
    }

    /// The back of a sheet that takes all of a spot's light, as when a downlight is set just above the ceiling.
    fn sheet_before_spot(&self, surveyor: &Surveyor<'_>) -> Option<Vec<Hit>> {
        let LightKind::Spot { outer_angle, .. } = self.light.kind else { return None };
        let axis = self.light.direction.normalize_or(Vec3::NEG_Y);
        let blocked = |aside: Vec3| {
            let direction = (axis + aside.reject_from_normalized(axis) * outer_angle.min(1.0).tan()).normalize();
            let hit = surveyor.first_hit(self.position + direction * self.radius, direction)?;
            (hit.is_back && hit.distance * direction.dot(axis) < JUST_BEHIND * surveyor.room_width).then_some(hit)
        };
        let hits = around(axis, FIRST_RAYS).map(blocked).collect::<Option<Vec<_>>>()?;
        // In a room, it is the sheet that is the wrong way round.
        (!surveyor.is_indoors(self.position, |_| true)).then_some(hits)
    }
}

/// Moves a point before the faces on which it lies.
fn off_surfaces(surveyor: &Surveyor<'_>, world_position: Vec3) -> Vec3 {
    let (geometry, rounding) = (surveyor.geometry, f32::EPSILON * world_position.abs().max_element());
    let mut point = geometry.local(world_position);
    geometry.bvh.visit_near(&[point], 1e-3 * surveyor.room_width + rounding, |index| {
        let (triangle, step) = (&geometry.triangles[index as usize], surveyor.step_off(index as usize) + rounding);
        let height = (point - triangle.a).dot(triangle.normal());
        if height.abs() < step {
            point += triangle.normal() * (step - height);
        }
    });
    point
}

/// A point beyond whatever encloses `inside`, by preference on its level and in a room.
fn outside(surveyor: &Surveyor<'_>, inside: Vec3) -> Vec3 {
    let room = surveyor.room_width;
    let rate = |direction: Vec3| {
        let hits = surveyor.hits(inside, direction);
        let gaps = hits.iter().enumerate().map(|(index, hit)| (hit.distance, hits.get(index + 1)));
        let mut open =
            gaps.filter(|(start, end)| end.is_none_or(|end| !end.is_back && end.distance - start > 0.5 * room));
        let (start, end) = open.next()?;
        let standoff = end.map_or(f32::MAX, |end| 0.7 * (end.distance - start)).min(1.5 * room);
        let preference = if end.is_some() { 2.5 } else { 1.0 } * if direction.y == 0.0 { 1.0 } else { 0.45 };
        Some((preference * standoff / (start + room), inside + direction * (start + standoff)))
    };
    let rated = [0.0, -0.6, 0.6].into_iter().flat_map(ring).filter_map(rate);
    rated.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(inside + Vec3::Z * room, |(_, point)| point)
}
