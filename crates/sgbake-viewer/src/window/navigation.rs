//! Moving the camera. Angles are in radians, and offsets in the picture's clip space.

use glam::{DQuat, DVec2, DVec3};
use sgbake_scene::Projection;

use crate::Camera;
use crate::camera::upright;

const STEEPEST_PITCH: f64 = 1.55;

impl Camera {
    fn forward(&self) -> DVec3 {
        self.rotation * DVec3::NEG_Z
    }

    /// Turns on the spot, to the right and downwards. Any roll is lost.
    pub(super) fn turn(&mut self, angles: DVec2) {
        let pitch = self.forward().y.clamp(-1.0, 1.0).asin();
        let change = (pitch - angles.y).clamp(-STEEPEST_PITCH, STEEPEST_PITCH) - pitch;
        let turned = DQuat::from_rotation_y(-angles.x) * self.rotation * DQuat::from_rotation_x(change);
        self.rotation = upright(turned * DVec3::Z);
    }

    pub(super) fn orbit(&mut self, angles: DVec2) {
        let pivot = self.eye + self.forward() * self.distance;
        self.turn(angles);
        self.eye = pivot - self.forward() * self.distance;
    }

    /// Drags the pivot along by `offset`, in half heights of the picture.
    pub(super) fn pan(&mut self, offset: DVec2) {
        let metres = f64::from(self.half_height()) * if self.is_orthographic() { 1.0 } else { self.distance };
        self.eye -= self.rotation * offset.extend(0.0) * metres;
    }

    /// Makes what is at the pivot look `factor` times as large.
    pub(super) fn zoom(&mut self, factor: f64) {
        if let Projection::Orthographic { half_height } = &mut self.projection {
            *half_height = (*half_height / factor as f32).clamp(1e-6, 1e9);
        } else {
            let distance = (self.distance / factor).clamp(1e-6, 1e9);
            self.eye += self.forward() * (self.distance - distance);
            self.distance = distance;
        }
    }

    /// Moves along its own x and z, and along the world's y.
    pub(super) fn fly(&mut self, metres: DVec3) {
        self.eye += self.rotation * metres.with_y(0.0) + DVec3::Y * metres.y;
    }

    /// The camera `share` of the way to `goal`, with the goal's lens.
    pub(super) fn towards(&self, goal: &Self, share: f64) -> Self {
        Self { eye: self.eye.lerp(goal.eye, share), rotation: self.rotation.slerp(goal.rotation, share), ..*goal }
    }

    /// Turns towards a point, and orbits that from now on.
    pub(super) fn focus(&mut self, target: DVec3) {
        if let Some(back) = (self.eye - target).try_normalize() {
            (self.rotation, self.distance) = (upright(back), self.eye.distance(target));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orbiting_keeps_the_pivot_and_never_goes_over_the_top() {
        let pivot = DVec3::new(5000.0, 1.0, -5000.0);
        let mut camera = Camera::looking_at(pivot + DVec3::Z * 2.0, pivot, 1.0).unwrap();
        camera.orbit(DVec2::new(std::f64::consts::FRAC_PI_2, 0.0));
        assert!(camera.eye.abs_diff_eq(pivot - DVec3::X * 2.0, 1e-9), "{}", camera.eye);
        camera.orbit(DVec2::new(0.0, 10.0));
        camera.zoom(2.0);
        assert!(camera.eye.abs_diff_eq(pivot + DVec3::new(-STEEPEST_PITCH.cos(), STEEPEST_PITCH.sin(), 0.0), 1e-9));
    }
}
