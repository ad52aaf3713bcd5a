//! Settings that come from outside the scene's file.

use std::collections::{BTreeMap, HashMap};

use glam::Vec3;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Context, DataError, Result, bail, ensure};
use crate::extras::{self, LAMP_KEYS, OBJECT_KEYS, Settings};
use crate::{limits, nearest_key};

const ADDED_KEYS: [&str; 5] = ["position", "direction", "x-axis", "intensity", "color"];

/// Settings by name, which come before those in the `extras` of the same node, and what to do about missing textures.
/// Loading fails if a name matches nothing.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub(crate) objects: ByName,
    pub(crate) lights: ByName,
    pub(crate) added_lights: BTreeMap<String, AddedLight>,
    pub(crate) skip_missing_textures: bool,
    pub(crate) reading: Reading,
}

/// By which rules a file is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reading {
    /// As its author means it.
    #[default]
    Authored,
    /// As a document that sgbake wrote: its marks say what was recognised, and nothing else is.
    Marked,
    /// As the release that wrote format 1 did, for its checkpoints.
    Format1,
}

impl Overrides {
    /// Sets the `scale` or the `role` of every node of this name. Children inherit it.
    pub fn set_object(&mut self, name: &str, key: &str, value: &Value) -> Result<(), DataError> {
        require_known(key, &OBJECT_KEYS)?;
        self.objects.set(name, key, value)
    }

    /// Sets a key of every light of this name, such as its `radius`, its `size` or the path of its `ies` file. A
    /// `position` adds a light that the scene lacks. The command line's manual lists the keys.
    pub fn set_light(&mut self, name: &str, key: &str, value: &Value) -> Result<(), DataError> {
        let key = key.replace('_', "-");
        require_known(&key, &[&LAMP_KEYS[..], &ADDED_KEYS].concat())?;
        match ADDED_KEYS.contains(&key.as_str()) {
            true => self.added_lights.entry(plain_name(name)).or_default().set(&key, value).at(|| key),
            false => self.lights.set(name, &key, value),
        }
    }

    /// Leaves out the textures that are missing or damaged, with a warning, where they would stop the loading.
    pub fn set_skip_missing_textures(&mut self, skip: bool) {
        self.skip_missing_textures = skip;
    }

    #[doc(hidden)]
    pub fn reading(&self) -> Reading {
        self.reading
    }

    #[doc(hidden)]
    pub fn set_reading(&mut self, reading: Reading) {
        self.reading = reading;
    }
}

fn require_known(key: &str, keys: &[&str]) -> Result<()> {
    ensure!(keys.contains(&key), "unknown key {key:?}; {}", crate::text::suggestion(key, keys));
    Ok(())
}

/// A light that the scene's file does not have.
#[derive(Clone, Debug, Default)]
pub(crate) struct AddedLight {
    pub(crate) position: Option<Vec3>,
    pub(crate) direction: Option<Vec3>,
    pub(crate) x_axis: Option<Vec3>,
    pub(crate) intensity: Option<f32>,
    pub(crate) color: Option<Vec3>,
}

impl AddedLight {
    fn set(&mut self, key: &str, value: &Value) -> Result<()> {
        let triple = |least: f32, most: f32| match extras::numbers(value) {
            Some(triple) if triple.iter().all(|number| (least..=most).contains(number)) => Ok(Some(Vec3::from(triple))),
            _ => bail!("{value} is not a list of three numbers from {least} to {most}"),
        };
        let vector = || triple(-limits::COORDINATE, limits::COORDINATE);
        match key {
            "position" => self.position = vector()?,
            "direction" => self.direction = vector()?,
            "x-axis" => self.x_axis = vector()?,
            "color" => self.color = triple(0.0, 1.0)?,
            _ => self.intensity = Some(extras::amount(value)?),
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ByName(HashMap<String, Settings>);

impl ByName {
    fn set(&mut self, name: &str, key: &str, value: &Value) -> Result<()> {
        self.0.entry(plain_name(name)).or_default().set(key, value, "").at(|| key)
    }

    pub(crate) fn get(&self, name: &str) -> Settings {
        if self.0.is_empty() {
            return Settings::default();
        }
        self.0.get(&plain_name(name)).cloned().unwrap_or_default()
    }

    pub(crate) fn names_profile(&self, path: &str) -> bool {
        self.0.values().any(|settings| settings.lamp.ies.as_deref() == Some(path))
    }

    /// Refuses a name that is not among those that the scene has.
    pub(crate) fn check(&self, kind: &str, present: impl Iterator<Item = String>) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let mut present: Vec<_> = present.filter(|name| !name.is_empty()).map(|name| plain_name(&name)).collect();
        present.sort_unstable();
        let Some(name) = self.0.keys().filter(|name| present.binary_search(name).is_err()).min() else { return Ok(()) };
        let problem = format!("there are settings for [{kind}s.{name:?}], but no {kind} has that name");
        match nearest_key(name, present.iter().map(String::as_str)) {
            Some(nearest) => bail!("{problem}; did you mean {nearest:?}?"),
            None => bail!("{problem}"),
        }
    }
}

/// An accent may be one character or two, depending on the system that typed it.
pub(crate) fn plain_name(name: &str) -> String {
    name.trim().nfc().collect()
}
