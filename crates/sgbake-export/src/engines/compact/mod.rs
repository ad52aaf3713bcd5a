//! The compact format. Lobes divided by their texel's irradiance are smooth and alike, so they are stored at half
//! resolution, as bytes of their principal components.

mod components;
mod half_size;

use glam::{Vec3, Vec4};
use rayon::prelude::*;
use serde_json::Value;
use sgbake_scene::{KeyLayer, Reflections};

pub(super) use self::{components::Components, half_size::HalfSize};
use super::{AnyLayer, Job, TextureFormat, mapping::rgb, measure::ErrorMeter, texture::MipChain};
use crate::{
    bake_folder::Texels,
    error::{At, Result},
};

/// The manifest's key for the components.
pub(super) const KEY: &str = "lobe_components";

/// What the bytes 0 and 255 of a shadow's edge stand for. The step is 1/64, so 0 and 1 are exact.
pub(super) const EDGE_RANGE: [f32; 2] = [-1.5, -1.5 + 255.0 / 64.0];

/// The significant bits that are kept. The zeros after them cost next to nothing to download.
pub(super) const IRRADIANCE_BITS: i32 = 7;
const REFLECTION_BITS: i32 = 6;

/// About how many texels choose the components.
const SAMPLES: usize = 50_000;

/// The say that a gutter has in a coarse texel, where a covered texel has 1.
const GUTTER_WEIGHT: f32 = 0.2;

/// Rounds a colour to `bits` significant bits of its brightest channel.
pub(super) fn round_color(color: Vec3, bits: i32) -> Vec3 {
    let step = 2f32.powi(color.max_element().max(1e-30).log2().floor() as i32 + 1 - bits);
    (color / step).round() * step
}

/// `(span, start)` such that a key layer's value is `stored · span + start`, with `stored` from 0 to 1.
pub(super) fn byte_mapping(layer: KeyLayer, [low, high]: [f32; 2]) -> (Vec4, Vec4) {
    match layer {
        KeyLayer::Choice(_) => (Vec4::splat(255.0), Vec4::ZERO),
        _ => (Vec4::new(high - low, 1.0, high - low, 1.0), Vec4::new(low, 0.0, low, 0.0)),
    }
}

/// Without their largest level, and with fewer bits.
pub(super) fn shrink(reflections: &Reflections) -> Reflections {
    let Reflections { size, probes, texels, .. } = reflections;
    let halvings = u32::from(*size > 32);
    let (width, new_size) = (2 * *size as usize, size >> halvings);
    let rows = texels.chunks(width * *size as usize).flat_map(|probe| probe.chunks(width).take(new_size as usize));
    let round = |texel: &[f32; 4]| {
        round_color(rgb(texel), REFLECTION_BITS).extend(round_color(Vec3::splat(texel[3]), REFLECTION_BITS).x).into()
    };
    let texels = rows.flat_map(|row| &row[width - 2 * new_size as usize..]).map(round).collect();
    Reflections::new(probes.clone(), new_size, texels).expect("half of a strip is a strip")
}

/// An amplitude over its irradiance. A colour that is all but absent gets none.
fn ratio(amplitude: &[f32; 4], irradiance: &[f32; 4]) -> Vec3 {
    let irradiance = rgb(irradiance);
    let is_lit = irradiance.cmpgt(Vec3::splat((1e-4 * irradiance.max_element()).max(1e-20)));
    Vec3::select(is_lit, rgb(amplitude) / irradiance, Vec3::ZERO)
}

/// The lobes of every page, and what they are stored as.
pub(super) struct Lobes {
    layers: Vec<AnyLayer>,
    pub(super) components: Components,
}

impl Lobes {
    pub(super) fn fit(job: &Job, layers: Vec<AnyLayer>) -> Result<Self> {
        let atlas = &job.bake.atlas;
        let step = (atlas.page_count as usize * (atlas.page_size as usize).pow(2) / SAMPLES) | 1;
        let mut samples: Vec<Vec<f32>> = vec![];
        for page in 0..atlas.page_count {
            let irradiance = job.read(page, layers[0].irradiance().expect("these are lobes"))?;
            let is_lit = |&texel: &usize| rgb(&irradiance[texel]).max_element() > 0.0;
            let texels: Vec<_> = (0..irradiance.len()).step_by(step).filter(is_lit).collect();
            let first = samples.len();
            samples.resize(first + texels.len(), vec![]);
            for &layer in &layers {
                let amplitudes = job.read(page, layer)?;
                for (sample, &texel) in samples[first..].iter_mut().zip(&texels) {
                    sample.extend(ratio(&amplitudes[texel], &irradiance[texel]).to_array());
                }
            }
        }
        Ok(Self { components: Components::fit(&job.bake.basis, &samples), layers })
    }

    /// `decoded_irradiance` is the page's as the engine will read it. Returns the file's name.
    pub(super) fn write(
        &self,
        job: &mut Job,
        page: u32,
        chain: &MipChain,
        decoded_irradiance: &Texels,
    ) -> Result<Value> {
        let irradiance = job.read(page, self.layers[0].irradiance().expect("these are lobes"))?;
        let weight = |(texel, value): (usize, &[f32; 4])| match rgb(value).max_element() > 0.0 {
            true if chain.is_covered(texel) => 1.0,
            true => GUTTER_WEIGHT,
            false => 0.0,
        };
        let weights: Vec<_> = irradiance.iter().enumerate().map(weight).collect();
        let (half, bake) = (HalfSize::new(job.bake.atlas.page_size), job.bake);
        let reduce = |&layer: &AnyLayer| {
            let amplitudes = super::read_layer(bake, page, layer)?;
            Ok(half.reduce(|texel| ratio(&amplitudes[texel], &irradiance[texel]), &weights))
        };
        let ratios = self.layers.par_iter().map(reduce).collect::<Result<Vec<_>>>()?;

        let stem = format!("{KEY}_{page}");
        let (path, stored) = (job.staging.path(&stem), self.components.encode(&ratios));
        let mut file =
            job.new_texture(TextureFormat::Rgba8, [half.size(); 2], Some(stored.len() as u32), 1).at(&path)?;
        let stored = stored.iter().map(|layer| file.add_image(layer).at(&path)).collect::<Result<Vec<_>>>()?;
        let mut meter = ErrorMeter::default();
        for (lobe, &layer) in self.layers.iter().enumerate() {
            let exact = job.read(page, layer)?;
            let decoded = self.components.decode(lobe, &stored, &half, decoded_irradiance);
            let covered = (0..exact.len()).filter(|&texel| chain.is_covered(texel));
            meter.add(0, covered.map(|texel| (rgb(&exact[texel]).extend(0.0), decoded[texel].into())));
        }
        job.add_texture(&stem, TextureFormat::Rgba8, 1, file, &meter).map(Value::from)
    }
}
