//! The part of an export's `manifest.json` that the plugin reads. sgbake's `docs/format.md` has the rest.

use bevy::prelude::*;
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
pub(crate) struct Manifest {
    pub(crate) scene: String,
    pub(crate) basis: Basis,
    pub(crate) pages: Vec<Page>,
    pub(crate) instances: Vec<Instance>,
    pub(crate) textures: Textures,
    pub(crate) typical_irradiance: f32,
    pub(crate) probes: Option<String>,
    #[serde(default)]
    pub(crate) key_lights: Vec<KeyLight>,
    pub(crate) reflections: Option<Reflections>,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Basis {
    Sg { axes: Vec<[f32; 3]>, sharpness: Value },
    Sh,
    Flat,
}

#[derive(Deserialize)]
pub(crate) struct Page {
    pub(crate) irradiance: String,
    pub(crate) tangents: Option<String>,
    pub(crate) lobes: Option<String>,
    pub(crate) base_irradiance: Option<String>,
    pub(crate) base_lobes: Option<String>,
    pub(crate) key_shadows: Option<String>,
}

#[derive(Deserialize)]
pub(crate) struct Instance {
    pub(crate) page: usize,
    pub(crate) scale: [f32; 2],
    pub(crate) offset: [f32; 2],
}

#[derive(Deserialize)]
pub(crate) struct Textures {
    pub(crate) irradiance: Texture,
    pub(crate) lobes: Option<Texture>,
    pub(crate) base_irradiance: Option<Texture>,
    pub(crate) base_lobes: Option<Texture>,
    pub(crate) reflections: Option<Texture>,
}

#[derive(Deserialize)]
pub(crate) struct Texture {
    pub(crate) scale: f32,
    #[serde(default)]
    pub(crate) bias: Vec<f32>,
}

#[derive(Deserialize)]
pub(crate) struct KeyLight {
    pub(crate) channel: u32,
    /// The four rows of `KeyLight` in `shading.wgsl`.
    pub(crate) rows: [[f32; 4]; 4],
    /// Whether it is a lamp of `scene.glb`.
    pub(crate) in_scene: bool,
}

#[derive(Deserialize)]
pub(crate) struct Reflections {
    pub(crate) image: String,
    pub(crate) probes: Vec<ReflectionProbe>,
}

#[derive(Deserialize)]
pub(crate) struct ReflectionProbe {
    pub(crate) position: [f32; 3],
    pub(crate) in_object: bool,
    pub(crate) yaw: f32,
    pub(crate) min: [f32; 3],
    pub(crate) max: [f32; 3],
}

impl Manifest {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let json: Value = serde_json::from_slice(bytes)?;
        if json["target"] != "bevy" {
            return Err("this manifest is not from `sgbake export --target bevy`".into());
        }
        if json["format"] != 1 {
            return Err(format!("this manifest is in format {}: update bevy_sgbake", json["format"]).into());
        }
        Ok(serde_json::from_value(json)?)
    }
}
