//! Functions on the sphere as images.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec3, Vec3};

use crate::resample::{Footprints, resample};

/// A lat-long map as in Blender and three.js: `u = atan2(z, x) / 2π + ½`, and the top row is +Y.
#[derive(Clone, Debug, PartialEq)]
pub struct LatLong {
    width: usize,
    height: usize,
    texels: Vec<Vec3>,
}

impl LatLong {
    /// Wraps row-major `texels`, top row first.
    ///
    /// # Panics
    /// If the map is empty, or does not have `width * height` texels.
    pub fn new(width: usize, height: usize, texels: Vec<Vec3>) -> Self {
        assert!(!texels.is_empty() && texels.len() == width * height, "a map needs width × height texels");
        Self { width, height, texels }
    }

    /// Evaluates `function` in the direction of each texel's centre.
    pub fn from_fn(width: usize, height: usize, function: impl Fn(DVec3) -> DVec3) -> Self {
        let texel = |i| function(centre(i % width, i / width, width, height)).as_vec3();
        Self::new(width, height, (0..width * height).map(texel).collect())
    }

    /// In texels.
    pub fn width(&self) -> usize {
        self.width
    }

    /// In texels.
    pub fn height(&self) -> usize {
        self.height
    }

    /// Row-major, top row first.
    pub fn texels(&self) -> &[Vec3] {
        &self.texels
    }

    /// The texel that a unit `direction` falls in.
    pub fn nearest(&self, direction: DVec3) -> DVec3 {
        let x = (direction.z.atan2(direction.x) / TAU + 0.5) * self.width as f64;
        let y = direction.y.clamp(-1.0, 1.0).acos() / PI * self.height as f64;
        self.texel((x as usize).min(self.width - 1), (y as usize).min(self.height - 1))
    }

    /// The map at another size, averaged by solid angle, so that even a sun of one texel keeps its energy.
    pub fn resized(&self, width: usize, height: usize) -> Self {
        let columns = Footprints::even(self.width, width);
        let rows = Footprints::measured(self.height, height, |v| -(PI * v).cos());
        let texels = resample(&columns, &rows, |x, y| self.texel(x, y));
        Self::new(width, height, texels.iter().map(|texel| texel.as_vec3()).collect())
    }

    /// E/π for a normal through each texel: the radiance of a white diffuse surface.
    ///
    /// Every texel counts as a light at its centre. Those of one row that are above a normal's horizon form one arc,
    /// so running sums give their light in constant time, and the whole costs `width · height²`.
    pub fn diffuse(&self) -> Self {
        let Self { width, height, .. } = *self;
        let normals: Vec<_> = (0..width * height).map(|i| centre(i % width, i / width, width, height)).collect();
        let mut sums = vec![DVec3::ZERO; width * height];
        for source in 0..height {
            let running = self.running_sums(source);
            for row in 0..height {
                let lit = lit_texels(normals[row * width].y, normals[source * width].y, width);
                for x in 0..width {
                    let first = (x + width - lit / 2) % width;
                    sums[row * width + x] += (running[first + lit] - running[first]) * normals[row * width + x];
                }
            }
        }
        Self::new(width, height, sums.iter().map(|sum| (sum / PI).as_vec3()).collect())
    }

    /// The sums of `radiance ⊗ direction · solid angle` along a row, twice around.
    fn running_sums(&self, y: usize) -> Vec<DMat3> {
        let mut sums = vec![DMat3::ZERO];
        for i in 0..2 * self.width {
            let (direction, light) = self.light(i % self.width, y);
            sums.push(sums[i] + DMat3::from_cols(light * direction.x, light * direction.y, light * direction.z));
        }
        sums
    }

    /// A texel's direction, and its radiance times its solid angle.
    pub(crate) fn light(&self, x: usize, y: usize) -> (DVec3, DVec3) {
        (centre(x, y, self.width, self.height), self.texel(x, y) * self.solid_angle(y))
    }

    pub(crate) fn texel(&self, x: usize, y: usize) -> DVec3 {
        self.texels[y * self.width + x].as_dvec3()
    }

    /// Of one texel in row `y`.
    pub(crate) fn solid_angle(&self, y: usize) -> f64 {
        (self.row_top(y) - self.row_top(y + 1)) * TAU / self.width as f64
    }

    /// The direction a share `across` and `down` a texel, by area.
    pub(crate) fn direction_within(&self, x: usize, y: usize, across: f64, down: f64) -> DVec3 {
        let (top, bottom) = (self.row_top(y), self.row_top(y + 1));
        direction((x as f64 + across) / self.width as f64, top + down * (bottom - top))
    }

    fn row_top(&self, y: usize) -> f64 {
        (PI * y as f64 / self.height as f64).cos()
    }
}

fn centre(x: usize, y: usize, width: usize, height: usize) -> DVec3 {
    direction((x as f64 + 0.5) / width as f64, (PI * (y as f64 + 0.5) / height as f64).cos())
}

fn direction(u: f64, y: f64) -> DVec3 {
    let (sin, cos) = (TAU * (u - 0.5)).sin_cos();
    let radius = (1.0 - y * y).max(0.0).sqrt();
    DVec3::new(radius * cos, y, radius * sin)
}

/// How many texels of the row at height `source_y` face a normal at height `normal_y`.
fn lit_texels(normal_y: f64, source_y: f64, width: usize) -> usize {
    let cos_half_arc = -normal_y * source_y / ((1.0 - normal_y * normal_y) * (1.0 - source_y * source_y)).sqrt();
    if cos_half_arc >= 1.0 {
        return 0;
    }
    let each_side = cos_half_arc.max(-1.0).acos() / TAU * width as f64;
    (2 * each_side as usize + 1).min(width)
}
