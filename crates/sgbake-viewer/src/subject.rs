//! What there is to look at.

use std::sync::Arc;

use glam::UVec2;
use sgbake_core::Settings;
use sgbake_export::ProbeSet;
use sgbake_job::Plan;
use sgbake_scene::{Atlas, Layer, LightmapSource, Role, Scene};
use sgbake_sphere::Basis;

use crate::Camera;

/// What the window or a picture shows. It is made from the [`Plan`] of a bake, or from a [`Subject`].
pub struct Content {
    pub(crate) plan: Plan,
    pub(crate) finished: Option<Finished>,
}

impl Content {
    /// The scene.
    pub fn scene(&self) -> &Scene {
        self.plan.scene()
    }

    /// The scene's first camera, or else one at eye height in an interior, or else one that takes in the whole scene in
    /// a picture of this size.
    pub fn first_camera(&self, size: UVec2) -> Camera {
        Camera::opening(self.scene(), self.plan.atlas(), size)
    }

    /// Whether there are light probes to draw, which only a finished bake can have.
    pub fn has_probes(&self) -> bool {
        self.finished.as_ref().is_some_and(|bake| bake.probes.is_some())
    }
}

impl From<Plan> for Content {
    fn from(plan: Plan) -> Self {
        Self { plan, finished: None }
    }
}

impl From<Subject> for Content {
    fn from(Subject { scene, atlas, settings, finished }: Subject) -> Self {
        Self { plan: Plan::from_parts(scene, atlas, settings), finished }
    }
}

/// A scene that has been baked, or one to bake with an atlas and settings of your own.
pub struct Subject {
    /// The scene.
    pub scene: Arc<Scene>,
    /// Its lightmap layout.
    pub atlas: Arc<Atlas>,
    /// How it is baked, or was. The sky and the ground truth come from this too.
    pub settings: Settings,
    /// The result, if there is nothing left to bake.
    pub finished: Option<Finished>,
}

/// The result of an earlier bake.
pub struct Finished {
    /// The texels.
    pub lightmap: Box<dyn LightmapSource + Send>,
    /// The layers that it has.
    pub layers: Vec<Layer>,
    /// The functions that its coefficients multiply.
    pub basis: Basis,
    /// Its light probes.
    pub probes: Option<ProbeSet>,
    /// Why [`Subject::settings`] lacks some of the bake's light, if it does. Ground truth is then refused.
    pub missing_light: Option<String>,
}

/// The instances that a picture shows: of an object's levels of detail, only the finest.
pub(crate) fn drawn_instances(scene: &Scene) -> Vec<usize> {
    let levels = scene.detail_levels();
    let is_drawn = |&index: &usize| {
        scene.instances[index].role != Role::Ignored && levels[index].is_none_or(|detail| detail.level == 0)
    };
    (0..scene.instances.len()).filter(is_drawn).collect()
}
