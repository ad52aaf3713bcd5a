//! A bake's key lights and reflection probes, as a manifest and its files hold them.

use std::path::Path;

use glam::{Vec3, Vec4};
use serde::{Deserialize, Serialize};
use sgbake_scene::{Highlights, KeyLight, Light, LightKind, ReflectionProbe, Reflections};

use super::exr_file::{self, Texels};
use crate::error::{At, Result};
use crate::output::staging::Staging;

const LARGEST_PROBE: u32 = 512;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredKeyLight {
    name: String,
    channel: u32,
    #[serde(flatten, with = "StoredKind")]
    kind: LightKind,
    intensity: [f32; 3],
    position: [f32; 3],
    direction: [f32; 3],
    radius: f32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    range: Option<f32>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "LightKind", tag = "type", rename_all = "snake_case")]
enum StoredKind {
    Directional,
    Point,
    Spot { inner_angle: f32, outer_angle: f32 },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredReflections {
    pub(crate) image: String,
    size: u32,
    probes: Vec<StoredProbe>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct StoredProbe {
    position: [f32; 3],
    in_object: bool,
    yaw: f32,
    min: [f32; 3],
    max: [f32; 3],
}

impl From<&KeyLight> for StoredKeyLight {
    fn from(key: &KeyLight) -> Self {
        let Light { name, kind, intensity, position, direction, range, radius } = key.light.clone();
        let [intensity, position, direction] = [intensity, position, direction].map(Into::into);
        Self { name, channel: key.channel, kind, intensity, position, direction, radius, range }
    }
}

impl From<&StoredKeyLight> for KeyLight {
    fn from(stored: &StoredKeyLight) -> Self {
        let StoredKeyLight { name, channel, kind, intensity, position, direction, radius, range } = stored.clone();
        let [intensity, position, direction] = [intensity, position, direction].map(Vec3::from);
        Self::new(Light { name, kind, intensity, position, direction, range, radius }, channel)
    }
}

fn channel_names() -> Vec<String> {
    ["R", "G", "B", "nearness"].map(String::from).into()
}

impl StoredReflections {
    pub(crate) fn new(reflections: &Reflections, image: String) -> Self {
        let store = |probe: &ReflectionProbe| {
            let [position, min, max] = [probe.position, probe.min, probe.max].map(Into::into);
            StoredProbe { position, in_object: probe.in_object, yaw: probe.yaw, min, max }
        };
        Self { image, size: reflections.size, probes: reflections.probes.iter().map(store).collect() }
    }

    pub(super) fn write(staging: &mut Staging, reflections: &Reflections) -> Result<Self> {
        let size @ [width, _] = reflections.image_size();
        let band = |rows: std::ops::Range<u32>| {
            Ok(vec![reflections.texels[(rows.start * width) as usize..(rows.end * width) as usize].to_vec()])
        };
        let image = staging.add("reflections.exr", |path| exr_file::write(path, size, &[channel_names()], band))?;
        Ok(Self::new(reflections, image))
    }

    fn probes(&self) -> Vec<ReflectionProbe> {
        let restore = |probe: &StoredProbe| {
            ReflectionProbe::new(
                probe.position.into(),
                probe.in_object,
                probe.yaw,
                [probe.min, probe.max].map(Vec3::from),
            )
        };
        self.probes.iter().map(restore).collect()
    }

    pub(crate) fn image_size(&self) -> [u32; 2] {
        [2 * self.size, self.size * self.probes.len() as u32]
    }

    pub(crate) fn with_texels(&self, texels: Texels) -> Result<Reflections, String> {
        Reflections::new(self.probes(), self.size, texels).ok_or_else(|| "does not fit the manifest".into())
    }

    fn read(&self, folder: &Path) -> Result<Reflections> {
        let (path, size) = (folder.join(&self.image), self.image_size());
        self.with_texels(exr_file::read(&path, size, &channel_names(), 0..size[1])?).at(&path)
    }
}

/// Checks all that can be checked without the files.
pub(super) fn check(key_lights: &[StoredKeyLight], reflections: Option<&StoredReflections>) -> Result<(), String> {
    if key_lights.len() > Highlights::MAX_KEY_LIGHTS {
        return Err(format!("has {} key lights, but the limit is {}", key_lights.len(), Highlights::MAX_KEY_LIGHTS));
    }
    let mut channels = 0;
    for (index, key) in key_lights.iter().enumerate() {
        if key.channel >= Highlights::MAX_CHANNELS || !(channels.max(1) - 1..=channels).contains(&key.channel) {
            return Err(format!(
                "key light {index} has channel {}, but they must count up from 0 to at most 7",
                key.channel
            ));
        }
        if !KeyLight::from(key).table_rows().iter().all(|row| row.is_finite()) {
            return Err(format!("key light {index} has a number that is out of range"));
        }
        channels = key.channel + 1;
    }
    let Some(reflections @ &StoredReflections { size, .. }) = reflections else { return Ok(()) };
    if !size.is_power_of_two() || !(16..=LARGEST_PROBE).contains(&size) {
        return Err(format!("reflections.size is {size}, but must be a power of two from 16 to {LARGEST_PROBE}"));
    }
    let (count, most) = (reflections.probes.len(), Reflections::MAX_PROBES.min(8192 / size));
    if !(1..=most as usize).contains(&count) {
        return Err(format!("has {count} reflection probes, but must have 1 to {most}"));
    }
    match reflections.probes().iter().position(|probe| !probe.table_rows().into_iter().all(Vec4::is_finite)) {
        Some(index) => Err(format!("reflection probe {index} has a number that is out of range")),
        None => Ok(()),
    }
}

/// `None` if the manifest has neither.
pub(super) fn read(
    folder: &Path,
    key_lights: &[StoredKeyLight],
    reflections: Option<&StoredReflections>,
) -> Result<Option<Highlights>> {
    let reflections = reflections.map(|stored| stored.read(folder)).transpose()?;
    let highlights = Highlights::new(key_lights.iter().map(Into::into).collect(), reflections);
    Ok((highlights != Highlights::default()).then_some(highlights))
}
