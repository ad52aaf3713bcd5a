//! The table that `shaders/trace/luminaire.wesl` reads: three entries a luminaire, then the profiles.

use std::f32::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use glam::Vec3;
use sgbake_scene::{Area, IesProfile, Light, Luminaire};
use sgbake_shaders::Constants;

use super::tree::LightBounds;

const IS_AREA: u32 = 1;
const IS_ROUND: u32 = 2;
const SMOOTH_CONE: u32 = 4;
const SOFT_FALLOFF: u32 = 8;
/// Every 0.25° from the axis, and every 2.5° around it. The angles of nearly all files lie on this grid.
const PROFILE_ROWS: u32 = 721;
const PROFILE_COLUMNS: u32 = 145;
/// Half of a spread of 0 is taken as this many radians.
const NARROWEST: f64 = 1e-3;
/// How far a lamp is taken to be from what it lights, in metres.
const USUAL_THROW: f32 = 3.0;

/// Its first luminaire adds nothing to a lamp.
pub(super) struct LuminaireTable<'a> {
    luminaires: Vec<[[u32; 4]; 3]>,
    /// Each with its first word in `words`, and the angle from its axis beyond which it is dark.
    profiles: Vec<(&'a Arc<IesProfile>, u32, f32)>,
    words: Vec<f32>,
}

/// A luminaire's part in its light.
pub(super) struct Added {
    pub(super) index: u32,
    /// Of the light's intensity.
    pub(super) gain: f32,
    pub(super) bounds: LightBounds,
}

impl<'a> LuminaireTable<'a> {
    pub(super) fn new() -> Self {
        Self { luminaires: vec![[[0; 4]; 3]], profiles: Vec::new(), words: Vec::new() }
    }

    /// `bounds` are those of the light without it.
    pub(super) fn add(&mut self, light: &Light, luminaire: Option<&'a Luminaire>, mut bounds: LightBounds) -> Added {
        let Some(luminaire) = luminaire else { return Added { index: 0, gain: 1.0, bounds } };
        let [x, y] = luminaire.axes_of(light);
        let half = luminaire.area.map(|area| 0.5 * area.size).unwrap_or_default();
        let (mut gain, mut rest) = (1.0, [0; 4]);
        if let Some(area) = &luminaire.area {
            let (focus, on_axis) = focus_and_gain(area);
            gain = on_axis * area.size.element_product() / area.area();
            rest = [focus.to_bits(), IS_AREA | if area.is_round { IS_ROUND } else { 0 }, 0, 0];
            let (center, reach) = (bounds.low.midpoint(bounds.high), x.abs() * half.x + y.abs() * half.y);
            // A narrow beam is as wide as its light until it has gone some way.
            let power = bounds.power * on_axis.min(1.0 + PI * USUAL_THROW.powi(2) / area.area());
            let (low, high, emission) = (center - reach, center + reach, 0.5 * area.spread);
            bounds = LightBounds { low, high, power, axis: bounds.axis, spread: 0.0, emission };
        } else {
            rest[1] = u32::from(luminaire.smooth_cone) * SMOOTH_CONE + u32::from(luminaire.soft_falloff) * SOFT_FALLOFF;
            if let Some(profile) = &luminaire.profile {
                let (first_word, reach) = self.profile(profile);
                (rest[2], rest[3]) = (first_word, columns(profile));
                if reach < bounds.spread {
                    (bounds.spread, bounds.emission) = (reach, 0.0);
                }
            }
        }
        let bits = |axis: Vec3, half: f32| axis.extend(half).to_array().map(f32::to_bits);
        self.luminaires.push([bits(x, half.x), bits(y, half.y), rest]);
        Added { index: self.luminaires.len() as u32 - 1, gain, bounds }
    }

    fn profile(&mut self, profile: &'a Arc<IesProfile>) -> (u32, f32) {
        if let Some(&(_, first, reach)) = self.profiles.iter().find(|known| Arc::ptr_eq(known.0, profile)) {
            return (first, reach);
        }
        let (first, step, mut reach) = (self.words.len() as u32, PI / (PROFILE_ROWS - 1) as f32, 0.0_f32);
        for column in 0..columns(profile) {
            let (y, x) = (TAU * (column as f32 / (PROFILE_COLUMNS - 1) as f32 - 0.5)).sin_cos();
            for row in 0..PROFILE_ROWS {
                // The poles keep their column's azimuth.
                let (sine, cosine) = (row as f32 * step).clamp(1e-6, PI - 1e-6).sin_cos();
                let share = profile.candela(Vec3::new(x * sine, y * sine, -cosine)) / profile.peak();
                reach = if share > 0.0 { reach.max((row + 1) as f32 * step) } else { reach };
                self.words.push(share);
            }
        }
        self.profiles.push((profile, first, reach));
        (first, reach)
    }

    pub(super) fn constants(&self) -> Constants {
        Constants::default()
            .with("LUMINAIRES", self.luminaires.len() > 1)
            .with("AREA_LIGHTS", self.luminaires.iter().any(|entries| entries[2][1] & IS_AREA != 0))
            .with("LIGHT_PROFILES", !self.profiles.is_empty())
            .with_u32("PROFILE_ROWS", PROFILE_ROWS)
    }

    pub(super) fn into_words(mut self) -> Vec<u32> {
        let before_profiles = 12 * self.luminaires.len() as u32;
        self.luminaires.iter_mut().for_each(|entries| entries[2][2] += before_profiles);
        let profiles = self.words.iter().map(|share| share.to_bits());
        let mut words: Vec<_> = self.luminaires.as_flattened().as_flattened().iter().copied().chain(profiles).collect();
        words.resize(words.len().next_multiple_of(4), 0);
        words
    }
}

fn columns(profile: &IesProfile) -> u32 {
    if profile.is_round() { 1 } else { PROFILE_COLUMNS }
}

/// cot α for half the spread α, and the gain 1 / (1 − α cot α) that keeps the flux.
fn focus_and_gain(area: &Area) -> (f32, f32) {
    let angle = (0.5 * f64::from(area.spread)).clamp(NARROWEST, f64::from(FRAC_PI_2));
    let focus = angle.tan().recip().max(1e-7);
    (focus as f32, (1.0 - angle * focus).recip() as f32)
}
