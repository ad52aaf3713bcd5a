//! Lat-long environment maps.

use glam::Vec3;

/// Finite, non-negative radiance by direction: `u = atan2(z, x) / 2π + ½`, and the top row is +Y.
#[derive(Clone, Debug, PartialEq)]
pub struct Environment {
    /// At least 1.
    pub width: u32,
    /// At least 1.
    pub height: u32,
    /// `width * height` texels, top row first.
    pub radiance: Vec<Vec3>,
    /// What was repaired while loading, for the user.
    pub warnings: Vec<String>,
}
