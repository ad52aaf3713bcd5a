//! The light that is too sharp for lobes: key lights and reflection probes. `docs/format.md` says how to shade with it.

use glam::{Vec3, Vec4};

use crate::scene::{Light, LightKind};

/// What a bake of a scene with gloss or normal maps has beside its layers.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Highlights {
    /// The key lights, in order of their channels, which are numbered from 0 without gaps.
    pub key_lights: Vec<KeyLight>,
    /// The reflection probes, if any surface needs them.
    pub reflections: Option<Reflections>,
}

/// A light that a shader evaluates exactly, from its baked visibility.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KeyLight {
    /// In world space.
    pub light: Light,
    /// At each texel, one of a channel's lights has it.
    pub channel: u32,
}

/// One four-channel image of a page of a bake that has key lights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyLayer {
    /// As [`Layer::Irradiance`](crate::Layer::Irradiance), without the key lights.
    BaseIrradiance,
    /// As [`Layer::Coefficient`](crate::Layer::Coefficient), without the key lights.
    BaseCoefficient(u32),
    /// The edge and the strength of channel 2n, then of channel 2n + 1. Filtered, they give the visibility
    /// saturate(edge) · strength.
    Visibility(u32),
    /// For channels 4n to 4n + 3, the index of the key light that has each. Read it without filtering.
    Choice(u32),
}

impl Highlights {
    /// The most channels of key lights.
    pub const MAX_CHANNELS: u32 = 8;
    /// The most key lights.
    pub const MAX_KEY_LIGHTS: usize = 256;

    /// `key_lights` are in order of their channels.
    pub fn new(key_lights: Vec<KeyLight>, reflections: Option<Reflections>) -> Self {
        Self { key_lights, reflections }
    }

    /// How many channels the key lights take.
    pub fn channel_count(&self) -> u32 {
        self.key_lights.last().map_or(0, |key| key.channel + 1)
    }

    /// Whether any lights share a channel. If not, channel n has light n, and there is no [`KeyLayer::Choice`].
    pub fn shares_channels(&self) -> bool {
        self.key_lights.len() > self.channel_count() as usize
    }

    /// The layers that go with a basis of this many functions. There are none without key lights.
    pub fn layers(&self, coefficient_count: u32) -> Vec<KeyLayer> {
        let channels = self.channel_count();
        let base = [KeyLayer::BaseIrradiance].into_iter().chain((0..coefficient_count).map(KeyLayer::BaseCoefficient));
        let choices = (0..channels.div_ceil(4)).filter(|_| self.shares_channels()).map(KeyLayer::Choice);
        base.filter(|_| channels > 0)
            .chain((0..channels.div_ceil(2)).map(KeyLayer::Visibility))
            .chain(choices)
            .collect()
    }
}

impl KeyLight {
    /// A light in a channel.
    pub fn new(light: Light, channel: u32) -> Self {
        Self { light, channel }
    }

    /// The fields of `KeyLight` in `shading.wgsl`, in their order, four numbers to a row.
    pub fn table_rows(&self) -> [Vec4; 4] {
        let Light { kind, intensity, position, direction, range, radius, .. } = self.light;
        let is_directional = kind == LightKind::Directional;
        let radius =
            if is_directional { radius.clamp(0.0, std::f32::consts::FRAC_PI_2).sin() } else { radius.max(0.0) };
        let [scale, offset] = kind.cone_scale_and_offset();
        [
            position.extend(radius),
            direction.normalize_or(Vec3::NEG_Y).extend(is_directional.into()),
            intensity.extend(range.map_or(0.0, |range| range.max(1e-6).recip())),
            Vec4::new(scale, offset, 0.0, 0.0),
        ]
    }
}

/// Prefiltered pictures of the baked scene, all in one image.
///
/// Probe n has the rows from n · `size`. In them, level l is a square of `size` / 2ˡ texels, whose left edge is at
/// 2 `size` (1 − 2⁻ˡ). It is an octahedral map with +Y in its middle, and its outer texels lie on the folds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reflections {
    /// At least one.
    pub probes: Vec<ReflectionProbe>,
    /// A power of two, from 16.
    pub size: u32,
    /// Radiance, and in alpha 1 / the distance in metres, or 0 for the sky. 2 `size` to a row.
    pub texels: Vec<[f32; 4]>,
}

/// Where a reflection probe stands, and what it serves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReflectionProbe {
    /// In world space.
    pub position: Vec3,
    /// Whether it stands within an object, whose outside it serves. Otherwise it serves the surfaces that face it.
    pub in_object: bool,
    /// The angle in radians by which the axes of its box are turned about +Y.
    pub yaw: f32,
    /// The low corner of the box around that object, or of the probe's room: from the probe, along those axes.
    pub min: Vec3,
    /// The high corner.
    pub max: Vec3,
}

impl Reflections {
    /// The most probes.
    pub const MAX_PROBES: u32 = 64;
    /// The edge of the last level.
    pub const SMALLEST_LEVEL: u32 = 8;

    /// `None` unless the parts fit together.
    pub fn new(probes: Vec<ReflectionProbe>, size: u32, texels: Vec<[f32; 4]>) -> Option<Self> {
        let fits = size.is_power_of_two()
            && size > Self::SMALLEST_LEVEL
            && (1..=Self::MAX_PROBES as usize).contains(&probes.len())
            && texels.len() as u128 == 2 * u128::from(size).pow(2) * probes.len() as u128;
        fits.then_some(Self { probes, size, texels })
    }

    /// The image's width and height.
    pub fn image_size(&self) -> [u32; 2] {
        [2 * self.size, self.size * self.probes.len() as u32]
    }
}

impl ReflectionProbe {
    /// A probe with its box.
    pub fn new(position: Vec3, in_object: bool, yaw: f32, [min, max]: [Vec3; 2]) -> Self {
        Self { position, in_object, yaw, min, max }
    }

    /// The fields of `ReflectionProbe` in `shading.wgsl`, in their order, four numbers to a row.
    pub fn table_rows(&self) -> [Vec4; 3] {
        [self.position.extend(self.in_object.into()), self.min.extend(self.yaw.cos()), self.max.extend(self.yaw.sin())]
    }
}
