//! The host's view of `shaders/base/tally.wesl`.

use encase::ShaderType;
use glam::{Vec3, Vec4};

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Tally {
    pub(crate) direct: Vec3,
    pub(crate) gather_count: u32,
    pub(crate) gathered: Vec3,
    pub(crate) total_weight: f32,
    pub(crate) means: Vec4,
    pub(crate) deviations: Vec4,
}

impl Tally {
    pub(crate) fn irradiance(&self) -> Vec3 {
        self.direct + self.gathered
    }
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Cell {
    pub(crate) irradiance: Vec3,
    /// A byte for each stream.
    pub(crate) rates: u32,
}
