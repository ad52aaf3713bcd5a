//! What there is to look at.

use std::sync::Arc;

use sgbake_core::Settings;
use sgbake_export::ProbeSet;
use sgbake_scene::{Atlas, Layer, LightmapSource, Scene};
use sgbake_sphere::Basis;

/// A scene to bake, or one that has been baked.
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
