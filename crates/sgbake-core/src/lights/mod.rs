//! The lights of a bake, as the kernels sample them.

mod emitters;
mod environment;
pub(crate) mod tree;

use std::f32::consts::{FRAC_PI_2, PI};

pub(crate) use emitters::{Emitter, find_emitters};
use encase::ShaderType;
use environment::EnvironmentTable;
use glam::{UVec2, Vec3, Vec4};
use sgbake_scene::{Light, LightKind};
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
    pub(crate) baked_directly: u32,
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct WorldUniform {
    pub(crate) sky: Vec3,
    pub(crate) max_bounces: u32,
    pub(crate) environment_size: UVec2,
    pub(crate) environment_threshold: f32,
    pub(crate) environment_norm: f32,
    pub(crate) local_light_count: u32,
    pub(crate) sun_count: u32,
    pub(crate) page_size: u32,
    pub(crate) cache_reach: f32,
}

pub(crate) struct Lighting {
    /// The cache's fields are left at zero.
    pub(crate) uniform: WorldUniform,
    /// Each with its index in `Settings::lights`, if it has one.
    pub(crate) lights: Vec<(GpuLight, Option<usize>)>,
    pub(crate) clusters: Vec<LightCluster>,
    pub(crate) environment: Vec<Vec4>,
    /// Whether there are suns, an environment and local lights to sample.
    pub(crate) streams: [bool; 3],
    pub(crate) constants: Constants,
}

impl Lighting {
    /// Also tells each emissive triangle of `geometry` which light it is.
    pub(crate) fn new(settings: &Settings, emitters: &[Emitter], geometry: &mut Geometry) -> Result<Self> {
        let limit = MAX_BINDING_BYTES / size_on_device::<GpuLight>() as u64;
        let count = (settings.lights.len() + emitters.len()) as u64;
        within_limit("lights and emissive triangles", count, limit, "simplify the emissive meshes")?;

        let (mut suns, mut local) = (Vec::new(), Vec::new());
        for (index, light) in settings.lights.iter().enumerate() {
            if light.intensity.max_element() <= 0.0 && !settings.shadow_mask.contains(&index) {
                continue;
            }
            let baked_directly = u32::from(!settings.real_time_lights.contains(&index));
            let packed = GpuLight { baked_directly, ..pack_light(light, geometry) };
            match light.kind {
                LightKind::Directional => suns.push((packed, Some(index))),
                _ => local.push((lamp_bounds(light, packed.position), (packed, Some(index)))),
            }
        }
        let has_lamps = !local.is_empty();
        let triangle_light = |triangle| (GpuLight { triangle, baked_directly: 1, ..GpuLight::default() }, None);
        local.extend(emitters.iter().map(|emitter| (emitter.bounds, triangle_light(emitter.triangle))));
        let clusters = build_tree(&mut local);
        for (index, (_, (light, _))) in (0..).zip(&local).filter(|(_, (_, (_, source)))| source.is_none()) {
            geometry.triangles[light.triangle as usize].light = index;
        }

        let environment = settings.environment.as_deref().map(EnvironmentTable::new).unwrap_or_default();
        let streams = [!suns.is_empty(), environment.norm > 0.0, !local.is_empty()];
        let constants = Constants::default()
            .with("SUNS", streams[0])
            .with("SEVERAL_SUNS", suns.len() > 1)
            .with("ENVIRONMENT", streams[1])
            .with("LAMPS", has_lamps)
            .with("EMITTERS", !emitters.is_empty());
        let uniform = WorldUniform {
            sky: settings.sky,
            max_bounces: settings.bounces.unwrap_or(LONGEST_PATH).min(LONGEST_PATH),
            environment_size: environment.size,
            environment_threshold: environment.threshold,
            environment_norm: environment.norm,
            local_light_count: local.len() as u32,
            sun_count: suns.len() as u32,
            ..WorldUniform::default()
        };
        let lights = local.into_iter().map(|(_, light)| light).chain(suns).collect();
        Ok(Self { uniform, lights, clusters, environment: environment.entries, streams, constants })
    }

    /// Where the kernels find one of `Settings::lights`, or `NONE`.
    pub(crate) fn index_of(&self, source: usize) -> u32 {
        self.lights.iter().position(|light| light.1 == Some(source)).map_or(NONE, |index| index as u32)
    }
}

fn pack_light(light: &Light, geometry: &Geometry) -> GpuLight {
    let (cone_scale, cone_offset) = match light.kind {
        LightKind::Spot { inner_angle, outer_angle } => {
            let scale = (inner_angle.cos() - outer_angle.cos()).max(1e-5).recip();
            (scale, -outer_angle.cos() * scale)
        }
        _ => (0.0, 1.0),
    };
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
