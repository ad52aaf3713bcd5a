//! Shares the samples out among cells and streams, from the variances that the cells' pilot samples show.
//!
//! A texel's own samples never decide how many it gets, so neither the sharing nor stopping can bias it.

use glam::{BVec4A, Vec4};

use crate::packing::brightness;
use crate::settings::SAMPLES_PER_ROUND;
use crate::texels::CellGraph;
use crate::tracing::tally::Tally;
use crate::tracing::tracer::Tracer;

/// What a sample of each stream costs, relative to a gather ray. Local lights count for less than their time, since
/// the denoiser cannot filter a penumbra as widely as it can gathered light.
const COSTS: Vec4 = Vec4::new(0.4, 0.6, 0.28, 1.0);
/// Stratified samples converge about as n^−0.7, and then the best share grows as this power of the variance.
const EXPONENT: f32 = 0.42;
/// The pilot can miss a small shadow or a small light, and a lone sample shows the denoiser no variance. Where the sun
/// outshines all else, the gathered light's does not matter.
const LEAST_RATES: Vec4 = Vec4::new(2.0, 2.0, 2.0, 1.0);
/// Reflections need the lobes' directions even where irradiance is easy.
const LEAST_GLOSSY_GATHER_RATE: f32 = 3.0;
const GREATEST_RATES: Vec4 = Vec4::new(32.0, 32.0, 32.0, 48.0);
const SMOOTHING_PASSES: usize = 2;

pub(super) struct Budget {
    /// Samples per round, for each cell and stream.
    pub(super) rates: Vec<[u8; 4]>,
    /// The relative RMS error that one round would leave if its samples were not stratified.
    pub(super) round_error: f32,
}

/// Every stream of `pilot` has had as many samples as its gather stream.
pub(super) fn share_out(pilot: &[Tally], cells: &CellGraph, tracer: &Tracer, samples: u32) -> Budget {
    let mut variances = relative_variances(pilot, &cells.texel_counts);
    for _ in 0..SMOOTHING_PASSES {
        variances = smooth(&variances, &cells.pairs);
    }
    let present = BVec4A::new(tracer.streams[0], tracer.streams[1], tracer.streams[2], true);
    let least = match (samples < SAMPLES_PER_ROUND, tracer.has_highlights) {
        (true, _) => Vec4::ONE,
        (false, true) => LEAST_RATES.with_w(LEAST_GLOSSY_GATHER_RATE),
        (false, false) => LEAST_RATES,
    };
    // The small constant spreads the samples evenly when nothing is noisy.
    let needs: Vec<Vec4> = variances.iter().map(|&variance| ((variance + 1e-7) / COSTS).powf(EXPONENT)).collect();
    let rates_at =
        |need: Vec4, scale: f32| Vec4::select(present, (need * scale).round().clamp(least, GREATEST_RATES), Vec4::ZERO);
    let texel_mean = |value: &dyn Fn(usize) -> f32| {
        let weighted =
            cells.texel_counts.iter().enumerate().map(|(cell, &count)| f64::from(value(cell)) * f64::from(count));
        weighted.sum::<f64>() / cells.texel_counts.iter().map(|&count| f64::from(count)).sum::<f64>()
    };

    let (mut low, mut high) = (1e-3_f32, 1e5_f32);
    for _ in 0..16 {
        let middle = (low * high).sqrt();
        let fits = texel_mean(&|cell| rates_at(needs[cell], middle).element_sum()) <= f64::from(samples);
        *(if fits { &mut low } else { &mut high }) = middle;
    }
    Budget {
        rates: needs.iter().map(|&need| rates_at(need, low).to_array().map(|rate| rate as u8)).collect(),
        round_error: texel_mean(&|cell| (variances[cell] / rates_at(needs[cell], low).max(Vec4::ONE)).element_sum())
            .sqrt() as f32,
    }
}

/// Whether a cell could have these rates, after the pilot or before its end.
pub(super) fn is_valid_rate(rates: [u8; 4], after_pilot: bool) -> bool {
    let rates = Vec4::from(rates.map(f32::from));
    rates.cmple(GREATEST_RATES).all() && (rates.w > 0.0) == after_pilot
}

/// Gives each stream of light that is there, but has no samples, its least rate.
pub(super) fn with_least_rates(rates: [u8; 4], light_streams: [bool; 3]) -> [u8; 4] {
    std::array::from_fn(|i| {
        if rates[i] == 0 && light_streams.get(i) == Some(&true) { LEAST_RATES[i] as u8 } else { rates[i] }
    })
}

fn relative_variances(pilot: &[Tally], texel_counts: &[u16]) -> Vec<Vec4> {
    let dark = darkness(pilot, texel_counts);
    let relative = |tally: &Tally| {
        let variance = tally.deviations.max(Vec4::ZERO) / (tally.gather_count.max(2) - 1) as f32;
        let level = brightness(tally.irradiance()) + dark;
        (variance / level / level).min(Vec4::splat(1e6))
    };
    pilot.iter().map(relative).collect()
}

/// The irradiance below which errors stop counting as relative ones: a tenth of the mean, but less where a good part
/// of the scene is far darker than that, as rooms are beside a sunlit street.
fn darkness(pilot: &[Tally], texel_counts: &[u16]) -> f32 {
    let levels = pilot
        .iter()
        .map(|tally| brightness(tally.irradiance()))
        .zip(texel_counts.iter().map(|&count| f64::from(count)));
    let mut lit: Vec<(f32, f64)> = levels.filter(|&(level, _)| level > 0.0).collect();
    lit.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = lit.iter().map(|cell| cell.1).sum();
    let mean = lit.iter().map(|&(level, count)| f64::from(level) * count).sum::<f64>() / total;
    let mut seen = 0.0;
    let quartile = lit.iter().find(|cell| {
        seen += cell.1;
        seen >= 0.25 * total
    });
    quartile.map_or(1.0, |&(level, _)| (0.1 * mean as f32).min(0.5 * level).max(1e-18))
}

/// Each cell keeps a third of its own value and takes the rest from the cells linked to it.
fn smooth(values: &[Vec4], pairs: &[[u32; 2]]) -> Vec<Vec4> {
    let mut smoothed = values.to_vec();
    for linked in pairs.chunk_by(|a, b| a[0] == b[0]) {
        let around = linked.iter().map(|pair| values[pair[1] as usize]).sum::<Vec4>() / linked.len() as f32;
        smoothed[linked[0][0] as usize] = around.lerp(values[linked[0][0] as usize], 1.0 / 3.0);
    }
    smoothed
}
