//! The lights of a bake, as the kernels sample them.

mod emitters;
mod environment;
mod key;
mod luminaires;
mod map_sun;
pub(crate) mod portals;
pub(crate) mod tree;

use std::f32::consts::{FRAC_PI_2, PI};

use emitters::Piece;
pub(crate) use emitters::{Emitter, find_emitters};
use encase::ShaderType;
use environment::EnvironmentTable;
use glam::{UVec2, UVec4, Vec3, Vec4};
use luminaires::LuminaireTable;
use portals::{MOST_PORTALS, Portal};
use sgbake_scene::{KeyLight, Light, LightKind};
use tree::{LightBounds, LightCluster, build_tree};

use crate::error::{Result, within_limit};
use crate::gpu::{MAX_BINDING_BYTES, size_on_device};
use crate::packing::{NONE, brightness};
use crate::settings::Settings;
use crate::world::Geometry;
use sgbake_shaders::Constants;

/// With Russian roulette, a path this long is rarer than one in 100,000 even in a perfectly white room.
const LONGEST_PATH: u32 = 255;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct GpuLight {
    pub(crate) position: Vec3,
    pub(crate) triangle: u32,
    pub(crate) direction: Vec3,
    pub(crate) radius: f32,
    pub(crate) intensity: Vec3,
    pub(crate) inverse_range: f32,
    pub(crate) cone_scale: f32,
    pub(crate) cone_offset: f32,
    pub(crate) traits: u32,
    pub(crate) key: u32,
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct WorldUniform {
    pub(crate) sky_level: f32,
    pub(crate) sky: Vec3,
    pub(crate) max_bounces: u32,
    pub(crate) environment_size: UVec2,
    pub(crate) environment_threshold: f32,
    pub(crate) environment_norm: f32,
    pub(crate) local_light_count: u32,
    pub(crate) sun_count: u32,
    pub(crate) page_size: u32,
    pub(crate) cache_reach: f32,
    pub(crate) first_key_light: u32,
    pub(crate) portal_count: u32,
    pub(crate) key_channels: [UVec4; 2],
    pub(crate) portals: [Portal; MOST_PORTALS],
}

pub(crate) struct Lighting {
    /// The fields of the cache and the portals are left at zero.
    pub(crate) uniform: WorldUniform,
    /// Each with its index in `Settings::lights`, if it has one.
    pub(crate) lights: Vec<(GpuLight, Option<usize>)>,
    pub(crate) key_lights: Vec<KeyLight>,
    pub(crate) clusters: Vec<LightCluster>,
    pub(crate) emitter_pieces: Vec<[u32; 4]>,
    pub(crate) luminaires: Vec<u32>,
    pub(crate) environment: Vec<Vec4>,
    /// Whether there are suns, an environment and local lights to sample.
    pub(crate) streams: [bool; 3],
    pub(crate) constants: Constants,
}

impl Lighting {
    /// With `has_highlights` it chooses key lights. Also tells each emissive triangle of `geometry` which light it is.
    pub(crate) fn new(
        settings: &Settings,
        emitters: &[Emitter],
        geometry: &mut Geometry,
        has_highlights: bool,
    ) -> Result<Self> {
        let limit = MAX_BINDING_BYTES / size_on_device::<GpuLight>() as u64;
        let count = (2 * settings.lights.len() + emitters.len() + 2) as u64;
        within_limit("lights and emissive triangles", count, limit, "simplify the emissive meshes")?;

        let has_key_lights = has_highlights && settings.direct;
        // A disc in place of the sun's texels is a slight bias.
        let table = |map| EnvironmentTable::new(map, has_key_lights && !settings.exact);
        let environment = settings.environment.as_deref().map(table).unwrap_or_default();
        let all = || settings.lights.iter().chain(&environment.sun).enumerate();
        // An engine's shader has only punctual key lights.
        let is_punctual = |index| settings.luminaire(index).is_none_or(|luminaire| luminaire.area.is_none());
        let may_be_key = |index| has_key_lights && !settings.real_time_lights.contains(&index) && is_punctual(index);
        let keys = key::choose(all().filter(|&(index, _)| may_be_key(index)));
        let key_of = |source| {
            (0..).zip(&keys).find(|(_, key)| key.0 == source).map_or(NONE, |(index, key)| key.1.channel << 16 | index)
        };

        let (mut suns, mut local, mut luminaires) = (Vec::new(), Vec::new(), LuminaireTable::new());
        let mut repeated = vec![(GpuLight::default(), None); keys.len()];
        for (index, light) in all() {
            if light.intensity.max_element() <= 0.0 && !settings.shadow_mask.contains(&index) {
                continue;
            }
            let baked_directly = u32::from(!settings.real_time_lights.contains(&index));
            let plain = pack_light(light, geometry);
            let added = luminaires.add(light, settings.luminaire(index), lamp_bounds(light, plain.position));
            let (intensity, traits) = (plain.intensity * added.gain, added.index << 1 | baked_directly);
            let packed = GpuLight { intensity, traits, key: key_of(index), ..plain };
            if packed.key != NONE {
                repeated[packed.key as usize & 0xffff].0 = packed;
            }
            match light.kind {
                LightKind::Directional => suns.push((packed, Some(index))),
                _ => local.push((added.bounds, (packed, Some(index)))),
            }
        }
        let has_lamps = !local.is_empty();
        let triangle_light = |&Emitter { triangle, piece, bounds }: &Emitter| {
            (bounds, (GpuLight { triangle, position: piece.0, traits: 1, key: NONE, ..GpuLight::default() }, None))
        };
        local.extend(emitters.iter().map(triangle_light));
        let clusters = build_tree(&mut local);
        emitters.iter().for_each(|emitter| geometry.triangles[emitter.triangle as usize].light = NONE);
        let mut emitter_pieces = Vec::new();
        for (index, (_, (light, _))) in (0..).zip(&local).filter(|(_, (_, (_, source)))| source.is_none()) {
            let root = &mut geometry.triangles[light.triangle as usize].light;
            *root = Piece(light.position).insert(&mut emitter_pieces, *root, index);
        }

        let key_lights: Vec<_> =
            keys.into_iter().map(|(source, key)| key::for_engine(key, settings.luminaire(source))).collect();
        let streams = [!suns.is_empty(), environment.norm > 0.0, !local.is_empty()];
        let constants = Constants::default()
            .with("SUNS", streams[0])
            .with("SEVERAL_SUNS", suns.len() > 1)
            .with("ENVIRONMENT", streams[1])
            .with("LAMPS", has_lamps)
            .with("EMITTERS", !emitters.is_empty())
            .with("EMITTER_PIECES", !emitter_pieces.is_empty())
            .and(&luminaires.constants())
            .and(&key_constants(&key_lights));
        let uniform = WorldUniform {
            sky: settings.sky,
            sky_level: brightness(settings.sky) + environment.threshold,
            max_bounces: settings.bounces.unwrap_or(LONGEST_PATH).min(LONGEST_PATH),
            environment_size: environment.size,
            environment_threshold: environment.threshold,
            environment_norm: environment.norm,
            local_light_count: local.len() as u32,
            sun_count: suns.len() as u32,
            first_key_light: (local.len() + suns.len()) as u32,
            key_channels: key_channels(&key_lights),
            ..WorldUniform::default()
        };
        let lights = local.into_iter().map(|(_, light)| light).chain(suns).chain(repeated).collect();
        Ok(Self {
            uniform,
            lights,
            key_lights,
            clusters,
            emitter_pieces,
            luminaires: luminaires.into_words(),
            environment: environment.entries,
            streams,
            constants,
        })
    }

    /// Where the kernels find one of `Settings::lights`, or `NONE`.
    pub(crate) fn index_of(&self, source: usize) -> u32 {
        self.lights.iter().position(|light| light.1 == Some(source)).map_or(NONE, |index| index as u32)
    }
}

fn key_constants(keys: &[KeyLight]) -> Constants {
    Constants::default()
        .with("KEY_LIGHTS", !keys.is_empty())
        .with_u32("KEY_SUNS", keys.iter().filter(|key| key.light.kind == LightKind::Directional).count() as u32)
        .with("SHARED_KEY_CHANNELS", keys.array_windows().any(|[a, b]| a.channel == b.channel))
}

fn key_channels(keys: &[KeyLight]) -> [UVec4; 2] {
    let start = |channel: u32| keys.partition_point(|key| key.channel < channel) as u32;
    [0, 4].map(|first| (UVec4::new(0, 1, 2, 3) + first).map(|channel| start(channel) | start(channel + 1) << 16))
}

fn pack_light(light: &Light, geometry: &Geometry) -> GpuLight {
    let [cone_scale, cone_offset] = light.kind.cone_scale_and_offset();
    let radius = match light.kind {
        LightKind::Directional => 2.0 * (0.5 * light.radius.clamp(0.0, FRAC_PI_2)).sin().powi(2),
        _ => light.radius.max(0.0),
    };
    GpuLight {
        position: geometry.local(light.position),
        triangle: NONE,
        direction: light.direction.normalize_or(Vec3::NEG_Y),
        radius,
        // A light that is only there for the shadow mask still needs a weight among the others.
        intensity: if light.intensity.max_element() > 0.0 { light.intensity } else { Vec3::splat(1e-20) },
        inverse_range: light.range.map_or(0.0, |range| range.max(1e-6).recip()),
        cone_scale,
        cone_offset,
        ..GpuLight::default()
    }
}

fn lamp_bounds(light: &Light, position: Vec3) -> LightBounds {
    let (spread, emission) = match light.kind {
        LightKind::Spot { inner_angle, outer_angle } => {
            (inner_angle, (outer_angle - inner_angle).clamp(0.0, FRAC_PI_2))
        }
        _ => (PI, FRAC_PI_2),
    };
    LightBounds {
        low: position - light.radius.max(0.0),
        high: position + light.radius.max(0.0),
        power: brightness(light.intensity),
        axis: light.direction.normalize_or(Vec3::NEG_Y),
        spread,
        emission,
    }
}
