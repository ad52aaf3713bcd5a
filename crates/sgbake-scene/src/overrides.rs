//! Settings that come from outside the scene's file.

use std::collections::HashMap;

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Context, DataError, Result, bail};
use crate::extras::Settings;
use crate::nearest_key;

/// Settings by name, which come before those in the `extras` of the same node, and what to do about missing textures.
/// Loading fails if a name matches nothing.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub(crate) objects: ByName,
    pub(crate) lights: ByName,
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
        self.objects.set(name, key, value, &["scale", "role"])
    }

    /// Sets the `radius` of every light of this name.
    pub fn set_light(&mut self, name: &str, key: &str, value: &Value) -> Result<(), DataError> {
        self.lights.set(name, key, value, &["radius"])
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

#[derive(Clone, Debug, Default)]
pub(crate) struct ByName(HashMap<String, Settings>);

impl ByName {
    fn set(&mut self, name: &str, key: &str, value: &Value, keys: &[&str]) -> Result<()> {
        if !keys.contains(&key) {
            bail!("unknown key {key:?}; {}", crate::text::suggestion(key, keys));
        }
        self.0.entry(plain_name(name)).or_default().set(key, value, "").at(|| key)
    }

    pub(crate) fn get(&self, name: &str) -> Settings {
        if self.0.is_empty() {
            return Settings::default();
        }
        self.0.get(&plain_name(name)).copied().unwrap_or_default()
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
fn plain_name(name: &str) -> String {
    name.trim().nfc().collect()
}
