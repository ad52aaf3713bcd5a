//! The principal components of lobes over their irradiance: `bᵢ = E (offsetᵢ + Σ sₖ vectorₖᵢ)`, with each sₖ a byte.
//!
//! They are found in an orthonormal basis, so a component's rounding adds that much error to the radiance and no more.

use glam::Vec3;
use nalgebra::{DMatrix, DVector, SymmetricEigen};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sgbake_sphere::{Basis, Domain, Gram};

use super::{HalfSize, rgb};
use crate::bake_folder::Texels;

/// Five layers at a quarter of the texels: five bytes for each texel of the page.
const MOST_COMPONENTS: usize = 20;

/// The finest step, as the root mean square of radiance over irradiance. An even sky has 0.55 in its three colours.
const STEP: f64 = 0.008;

/// The share of texels, at each end, that a component's range may clip.
const CLIPPED: f64 = 0.0005;

/// A lamp at the horizon gives ratios without bound. Beyond this length they do not choose the components.
const LONGEST: f64 = 4.0;

/// Each list has the red, green and blue of one lobe after another.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Components {
    offset: Vec<f32>,
    /// A multiple of four.
    vectors: Vec<Vec<f32>>,
    /// For each component, the weights and the constant that give it from the ratios, and its mean.
    #[serde(skip)]
    encoders: Vec<(Vec<f32>, f32, f32)>,
}

impl Components {
    pub(super) fn fit(basis: &Basis, samples: &[Vec<f32>]) -> Self {
        let gram = Gram::new(basis, Domain::Hemisphere);
        let count = 3 * gram.size();
        let entry = |row: usize, column: usize| f64::from(row % 3 == column % 3) * gram.get(row / 3, column / 3);
        // G^½ and G^−½, by way of its eigenvectors.
        let SymmetricEigen { eigenvalues, eigenvectors } = DMatrix::from_fn(count, count, entry).symmetric_eigen();
        let [whiten, restore] = [0.5, -0.5].map(|power| {
            let diagonal = DMatrix::from_diagonal(&eigenvalues.map(|value| value.max(1e-12).powf(power)));
            &eigenvectors * diagonal * eigenvectors.transpose()
        });

        let mut points = &whiten * DMatrix::from_fn(count, samples.len(), |row, column| samples[column][row].into());
        points.column_iter_mut().for_each(|mut point| point.unscale_mut((point.norm() / LONGEST).max(1.0)));
        let mean = points.column_sum() / samples.len().max(1) as f64;
        points.column_iter_mut().for_each(|mut point| point -= &mean);
        let spread = (&points * points.transpose()).symmetric_eigen();
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by(|&one, &other| spread.eigenvalues[other].total_cmp(&spread.eigenvalues[one]));

        let floats = |vector: DVector<f64>| vector.iter().map(|&value| value as f32).collect::<Vec<_>>();
        let (mut corner, mut vectors, mut encoders) = (mean.clone(), vec![], vec![]);
        for &index in order.iter().take(MOST_COMPONENTS) {
            let axis = spread.eigenvectors.column(index);
            let (low, span) = byte_range(points.tr_mul(&axis).as_mut_slice());
            corner += low * axis;
            vectors.push(floats(&restore * axis * span));
            encoders.push((
                floats(&whiten * axis / span),
                (-(low + axis.dot(&mean)) / span) as f32,
                (-low / span) as f32,
            ));
        }
        vectors.resize(vectors.len().next_multiple_of(4), vec![0.0; count]);
        Self { offset: floats(restore * corner), vectors, encoders }
    }

    /// Whether these are for a basis of so many functions.
    pub(crate) fn fits(&self, lobes: usize) -> bool {
        let is_whole = |list: &Vec<f32>| list.len() == 3 * lobes && list.iter().all(|value| value.is_finite());
        self.vectors.len().is_multiple_of(4) && self.vectors.iter().chain([&self.offset]).all(is_whole)
    }

    pub(crate) fn layer_count(&self) -> usize {
        self.vectors.len() / 4
    }

    /// From each lobe's coarse ratios to layers of four components.
    pub(super) fn encode(&self, ratios: &[Vec<Option<Vec3>>]) -> Vec<Texels> {
        let component = |index: usize, texel: usize| {
            let Some((weights, constant, mean)) = self.encoders.get(index) else { return 0.0 };
            let terms =
                ratios.iter().zip(weights.chunks(3)).map(|(lobe, rgb)| Some(lobe[texel]?.dot(Vec3::from_slice(rgb))));
            terms.sum::<Option<f32>>().map_or(*mean, |sum| sum + constant)
        };
        let layer = |layer: usize| {
            let texel = |texel| std::array::from_fn(|channel| component(4 * layer + channel, texel));
            (0..ratios[0].len()).into_par_iter().map(texel).collect()
        };
        (0..self.layer_count()).map(layer).collect()
    }

    /// A lobe's amplitudes at the page's texels.
    pub(crate) fn decode(&self, lobe: usize, stored: &[Texels], half: &HalfSize, irradiance: &[[f32; 4]]) -> Texels {
        let color = |list: &[f32]| Vec3::from_slice(&list[3 * lobe..]);
        let ratio = |texel: usize| {
            let terms = self
                .vectors
                .iter()
                .enumerate()
                .map(|(index, vector)| stored[index / 4][texel][index % 4] * color(vector));
            color(&self.offset) + terms.sum::<Vec3>()
        };
        let ratios: Vec<_> = (0..half.size().pow(2) as usize).into_par_iter().map(ratio).collect();
        let amplitude = |(texel, irradiance)| (half.filter(&ratios, texel) * rgb(irradiance)).extend(0.0).to_array();
        irradiance.par_iter().enumerate().map(amplitude).collect()
    }
}

/// What the byte 0 stands for, and how far 255 is from it. 0, the mean, falls on a byte.
fn byte_range(values: &mut [f64]) -> (f64, f64) {
    values.sort_by(f64::total_cmp);
    let clipped = (CLIPPED * values.len() as f64) as usize;
    let [low, high] = [values.get(clipped), values.iter().nth_back(clipped)].map(|value| value.copied().unwrap_or(0.0));
    let step = ((high - low) / 254.0).max(STEP);
    ((0.5 * (low + high) / step - 127.5).round() * step, 255.0 * step)
}
