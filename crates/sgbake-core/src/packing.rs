//! The host's side of WGSL's `unpack` functions.

use glam::{Vec2, Vec3, Vec3Swizzles};

pub(crate) const NONE: u32 = u32::MAX;

pub(crate) fn snorm16x2(value: Vec2) -> u32 {
    let [x, y] = value.to_array().map(|v| (v.clamp(-1.0, 1.0) * 32767.0).round() as i16 as u16);
    u32::from(x) | u32::from(y) << 16
}

pub(crate) fn unorm16x2(value: Vec2) -> u32 {
    let [x, y] = value.to_array().map(|v| (v.clamp(0.0, 1.0) * 65535.0).round() as u32);
    x | y << 16
}

/// Octahedral coordinates, 16 bits each.
pub(crate) fn pack_direction(direction: Vec3) -> u32 {
    let on_octahedron = direction / direction.abs().element_sum().max(f32::MIN_POSITIVE);
    let folded = (1.0 - on_octahedron.yx().abs()) * on_octahedron.xy().signum();
    snorm16x2(if on_octahedron.z < 0.0 { folded } else { on_octahedron.xy() })
}

pub(crate) fn unpack_direction(bits: u32) -> Vec3 {
    let square = Vec2::new(f32::from(bits as i16), f32::from((bits >> 16) as i16)) / 32767.0;
    let z = 1.0 - square.abs().element_sum();
    (square - square.signum() * (-z).max(0.0)).extend(z).normalize()
}

/// The mean of the channels, as in the kernels.
pub(crate) fn brightness(color: Vec3) -> f32 {
    color.element_sum() / 3.0
}
