//! Mip chains in which the bumps that a level cannot show turn into roughness.

use glam::{DVec4, Vec3};

use crate::{Vmf, box_resample, convolve_roughness};

/// One level of a normal map and its roughness, row-major.
#[derive(Clone, Debug, PartialEq)]
pub struct NormalMip {
    /// In texels.
    pub width: u32,
    /// In texels.
    pub height: u32,
    /// Unit normals in tangent space.
    pub normals: Vec<Vec3>,
    /// glTF's roughness, from 0 to 1.
    pub roughness: Vec<f32>,
}

/// Builds every level from the given size, which comes first, down to 1 × 1. Sizes halve and round down, as on a GPU.
///
/// A texel averages the unit normals under it into a vMF mean vector, and the roughness under it as α². The vector's
/// direction is the texel's normal, and its sharpness widens the roughness: see [`convolve_roughness`].
///
/// `normals` need not have unit length; those with no direction count as +Z.
///
/// # Panics
/// If the image is empty, or a slice does not have `width * height` elements.
pub fn filter_normal_mips(width: u32, height: u32, normals: &[Vec3], roughness: &[f32]) -> Vec<NormalMip> {
    let count = width as usize * height as usize;
    assert!(count > 0 && normals.len() == count && roughness.len() == count, "one normal and roughness for each texel");
    let mut levels = vec![NormalMip {
        width,
        height,
        normals: normals.iter().map(|normal| normal.normalize_or(Vec3::Z)).collect(),
        roughness: roughness.iter().map(|roughness| roughness.clamp(0.0, 1.0)).collect(),
    }];
    // (r, α²), in f64: the rounding of an f32 unit vector alone would give a mirror a roughness of 0.02.
    let mut moments: Vec<DVec4> = Vec::new();
    let mut size = [width, height];
    while size != [1, 1] {
        let half = size.map(|edge| (edge / 2).max(1));
        moments = match levels.as_slice() {
            [top] => box_resample(size, half, |i| top.moment(i)),
            _ => box_resample(size, half, |i| moments[i]),
        };
        size = half;
        levels.push(NormalMip::from_moments(size, &moments));
    }
    levels
}

impl NormalMip {
    fn moment(&self, texel: usize) -> DVec4 {
        self.normals[texel].as_dvec3().normalize().extend(f64::from(self.roughness[texel]).powi(4))
    }

    fn from_moments([width, height]: [u32; 2], moments: &[DVec4]) -> Self {
        let texel = |moment: &DVec4| {
            let bumps = Vmf::from_mean_vector_approx(moment.truncate());
            (bumps.axis.as_vec3(), convolve_roughness(moment.w.sqrt().sqrt(), bumps.sharpness) as f32)
        };
        let (normals, roughness) = moments.iter().map(texel).unzip();
        Self { width, height, normals, roughness }
    }
}
