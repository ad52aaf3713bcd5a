//! A camera, in f64 so that it moves smoothly far from the origin.

use glam::{DMat3, DMat4, DQuat, DVec3, Mat3, Mat4, UVec2, Vec3, Vec4};
use sgbake_core::find_interior;
use sgbake_scene::{Atlas, Bounds, Projection, Scene};

const DEFAULT_Y_FOV: f32 = 50f32.to_radians();
pub(crate) const INDOOR_Y_FOV: f32 = 60f32.to_radians();

/// A point of view. It looks down its own −Z, at the pivot that it orbits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub(crate) eye: DVec3,
    pub(crate) rotation: DQuat,
    /// To the pivot, in metres.
    pub(crate) distance: f64,
    pub(crate) projection: Projection,
}

impl Camera {
    /// An upright camera with a vertical field of view in radians. `None` if `eye` is at `target`.
    pub fn looking_at(eye: DVec3, target: DVec3, y_fov: f32) -> Option<Self> {
        let rotation = upright((eye - target).try_normalize()?);
        Some(Self { eye, rotation, distance: eye.distance(target), projection: Projection::Perspective { y_fov } })
    }

    /// One of the scene's own cameras.
    pub fn of_scene(scene: &Scene, index: usize) -> Option<Self> {
        let camera = scene.cameras.get(index)?;
        let (_, rotation, eye) = camera.world_from_camera.as_dmat4().to_scale_rotation_translation();
        let (rotation, bounds) = (rotation.normalize(), scene.bounds());
        let to_center = (bounds.center().as_dvec3() - eye).dot(rotation * DVec3::NEG_Z);
        Some(Self { eye, rotation, distance: to_center.max(0.3 * radius(&bounds)), projection: camera.projection })
    }

    /// The scene's first camera, or else one that takes in the whole scene in a picture of this size.
    pub fn first(scene: &Scene, size: UVec2) -> Self {
        Self::of_scene(scene, 0)
            .unwrap_or_else(|| Self::framing(&scene.bounds(), upright(DVec3::new(0.45, 0.45, 1.0).normalize()), size))
    }

    /// As [`first`](Self::first), but an interior with no camera is seen from within.
    pub(crate) fn opening(scene: &Scene, atlas: &Atlas, size: UVec2) -> Self {
        // A scene that cannot be traced has no interior to find.
        let interior = scene.cameras.is_empty().then(|| find_interior(scene, atlas).ok().flatten()).flatten();
        interior
            .and_then(|interior| Self::looking_at(interior.eye.as_dvec3(), interior.target.as_dvec3(), INDOOR_Y_FOV))
            .unwrap_or_else(|| Self::first(scene, size))
    }

    /// As near as it can be with the whole box in the picture.
    pub(crate) fn framing(bounds: &Bounds, rotation: DQuat, size: UVec2) -> Self {
        let slope = f64::from(0.5 * DEFAULT_Y_FOV).tan() / 1.05;
        let half = 0.5 * bounds.size().as_dvec3();
        let needed = |corner: u32| {
            let signs = DVec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
            let local = rotation.inverse() * (half * signs);
            local.z + (local.x.abs() / f64::from(aspect(size))).max(local.y.abs()) / slope
        };
        let distance = (0..8).map(needed).fold(0.1 * radius(bounds), f64::max);
        let eye = bounds.center().as_dvec3() + rotation * DVec3::Z * distance;
        Self { eye, rotation, distance, projection: Projection::Perspective { y_fov: DEFAULT_Y_FOV } }
    }

    /// Half the picture's height: in metres if the camera is orthographic, or else one metre from the eye.
    pub(crate) fn half_height(&self) -> f32 {
        match self.projection {
            Projection::Perspective { y_fov } => (0.5 * y_fov).tan(),
            Projection::Orthographic { half_height } => half_height,
        }
    }

    pub(crate) fn is_orthographic(&self) -> bool {
        matches!(self.projection, Projection::Orthographic { .. })
    }

    /// The ray through clip position (x, y) runs along this times (x, y, 1).
    pub(crate) fn rays(&self, size: UVec2) -> Mat3 {
        let spread = if self.is_orthographic() { 0.0 } else { self.half_height() };
        Mat3::from_quat(self.rotation.as_quat()) * Mat3::from_diagonal(Vec3::new(spread * aspect(size), spread, -1.0))
    }

    /// Projects offsets from the eye. Depth runs from 1 nearby to 0 far away, where floats are finest.
    pub(crate) fn clip_from_relative(&self, size: UVec2, bounds: &Bounds) -> Mat4 {
        let reach = self.eye.distance(bounds.center().as_dvec3()) + radius(bounds);
        let (z, w) = match self.is_orthographic() {
            true => (Vec4::Z * (0.25 / reach) as f32, Vec4::new(0.0, 0.0, 1.0, 1.0)),
            false => (Vec4::NEG_W, Vec4::Z * (1e-3 * self.distance.min(reach)) as f32),
        };
        let zoom = self.half_height().recip();
        Mat4::from_cols(Vec4::X * zoom / aspect(size), Vec4::Y * zoom, z, w)
            * Mat4::from_quat(self.rotation.inverse().as_quat())
    }

    pub(crate) fn for_tracing(&self, size: UVec2) -> sgbake_core::View {
        let world_from_camera = DMat4::from_rotation_translation(self.rotation, self.eye).as_mat4();
        sgbake_core::View { world_from_camera, projection: self.projection, size }
    }
}

pub(crate) fn aspect(size: UVec2) -> f32 {
    size.x.max(1) as f32 / size.y.max(1) as f32
}

/// Half the diagonal, and never 0.
pub(crate) fn radius(bounds: &Bounds) -> f64 {
    (0.5 * bounds.size().as_dvec3().length()).max(1e-6)
}

/// Turns +Z to `back` with no roll. Looking straight down, −Z is at the top of the picture.
pub(crate) fn upright(back: DVec3) -> DQuat {
    let right = DVec3::Y.cross(back).normalize_or(DVec3::X);
    DQuat::from_mat3(&DMat3::from_cols(right, back.cross(right), back))
}
