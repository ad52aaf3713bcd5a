//! The host's view of `shaders/common/tally.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Tally {
    pub(crate) direct: Vec3,
    pub(crate) gather_count: u32,
    pub(crate) gathered: Vec3,
    pub(crate) total_weight: f32,
    pub(crate) means: [f32; 4],
    pub(crate) deviations: [f32; 4],
}

impl Tally {
    pub(crate) fn irradiance(&self) -> Vec3 {
        self.direct + self.gathered
    }
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Cell {
    pub(crate) irradiance: Vec3,
    pub(crate) rates: [u8; 4],
}
