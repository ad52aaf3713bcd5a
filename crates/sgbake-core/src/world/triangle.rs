//! The records of one triangle, as `shaders/trace/surface.wesl` reads them.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};

use crate::packing::unpack_direction;

/// Rays start this far off a triangle, as a share of its largest coordinate: about 16 f32 rounding steps.
pub(crate) const RELATIVE_CLEARANCE: f32 = 2e-6;

pub(crate) const MATERIAL_BITS: u32 = 0x0007_ffff;
/// Light can pass through, by alpha or by transmission.
pub(crate) const TRANSLUCENT: u32 = 1 << 31;
/// The lightmap's bitangent is −N×T.
pub(crate) const MIRRORED: u32 = 1 << 30;
/// It has a place on a page.
pub(crate) const LIGHTMAPPED: u32 = 1 << 29;
/// Its corners' normals differ from its face's.
pub(crate) const SMOOTH: u32 = 1 << 28;
/// Its corners' normals spread apart along some edge.
pub(crate) const CONVEX: u32 = 1 << 27;
/// It is of an object with several levels of detail, and for the second flag not of the finest.
pub(crate) const DETAILED: u32 = 1 << 26;
pub(crate) const COARSE: u32 = 1 << 25;
/// It lies on another surface, which it does not shade.
pub(crate) const DECAL: u32 = 1 << 24;
/// Its texels take light from both sides.
pub(crate) const FOLIAGE: u32 = 1 << 23;
/// Shifted by a corner's number: its normal was given behind the face, and is stored reversed.
pub(crate) const REVERSED_NORMAL: u32 = 1 << 20;
/// Too much light passes it for it to count as a wall or as part of a solid.
pub(crate) const OPEN: u32 = 1 << 19;

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Triangle {
    pub(crate) a: Vec3,
    /// The material, and the flags above.
    pub(crate) flags: u32,
    pub(crate) b: Vec3,
    /// Its index among the lights, or `NONE`.
    pub(crate) light: u32,
    pub(crate) c: Vec3,
    pub(crate) page: u16,
    /// The top half of an f32: the longer edge of one of its texels, in metres.
    pub(crate) texel_size_bits: u16,
}

impl Triangle {
    pub(crate) fn positions(&self) -> [Vec3; 3] {
        [self.a, self.b, self.c]
    }

    pub(crate) fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    /// Twice the area, along the front normal.
    pub(crate) fn cross(&self) -> Vec3 {
        (self.b - self.a).cross(self.c - self.a)
    }

    pub(crate) fn normal(&self) -> Vec3 {
        self.cross().normalize_or(Vec3::Y)
    }

    /// `barycentrics` weigh the second and third corner.
    pub(crate) fn point(&self, barycentrics: Vec2) -> Vec3 {
        self.a + (self.b - self.a) * barycentrics.x + (self.c - self.a) * barycentrics.y
    }

    /// How far off the triangle its rays start.
    pub(crate) fn clearance(&self) -> f32 {
        RELATIVE_CLEARANCE * self.a.abs().max(self.b.abs()).max(self.c.abs()).max_element()
    }

    pub(crate) fn texel_size(&self) -> f32 {
        f32::from_bits(u32::from(self.texel_size_bits) << 16)
    }
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Corner {
    /// In texels.
    pub(crate) page_position: Vec2,
    pub(crate) normal: u32,
    pub(crate) tangent: u32,
}

/// The frame in which a point's lobes are stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub(crate) tangent: Vec3,
    pub(crate) bitangent: Vec3,
    pub(crate) normal: Vec3,
}

impl Frame {
    pub(crate) fn at(triangle: &Triangle, corners: &[Corner; 3], barycentrics: Vec2) -> Self {
        let blend = |[a, b, c]: [u32; 3]| {
            if a == b && b == c {
                return unpack_direction(a);
            }
            let [a, b, c] = [a, b, c].map(unpack_direction);
            a + (b - a) * barycentrics.x + (c - a) * barycentrics.y
        };
        let normal = blend(corners.map(|corner| corner.normal)).normalize_or(Vec3::Y);
        let tangent = blend(corners.map(|corner| corner.tangent)).reject_from_normalized(normal).normalize_or(Vec3::X);
        let handedness = if triangle.has(MIRRORED) { -1.0 } else { 1.0 };
        Self { tangent, bitangent: normal.cross(tangent) * handedness, normal }
    }
}
