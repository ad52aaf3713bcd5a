//! The `settings` of a manifest or a checkpoint.

use serde_json::{Map, Value};

use super::{Affects, BakeConfig};
use crate::error::{Error, Result};

fn is_recorded(key: &str) -> bool {
    BakeConfig::affected_by(key).is_some_and(|affects| affects != Affects::Nothing)
}

fn is_empty(value: &Value) -> bool {
    value.is_null() || value.as_array().is_some_and(Vec::is_empty) || value.as_object().is_some_and(Map::is_empty)
}

impl BakeConfig {
    /// The settings that decide the result, as a manifest and a checkpoint hold them: with the defaults, but without
    /// the limits and those that are `None` or empty.
    pub fn to_record(&self) -> Map<String, Value> {
        let (mut record, unrecorded) = (self.recorded_fields(), Self::unrecorded().recorded_fields());
        record.retain(|key, value| !(is_empty(value) && unrecorded.get(key) == Some(value)));
        record
    }

    fn recorded_fields(&self) -> Map<String, Value> {
        // Through text, which keeps an f32 as short as it was typed.
        let text = serde_json::to_string(self).expect("settings are plain data");
        let mut fields: Map<_, _> = serde_json::from_str(&text).expect("settings make an object");
        fields.retain(|key, _| is_recorded(key));
        fields
    }

    /// The settings of an earlier bake, such as [`BakeFolder::settings`](sgbake_export::BakeFolder::settings).
    ///
    /// Unlike plain deserialising, this passes over the keys of later releases, and gives a missing key the value that
    /// describes bakes from before it existed.
    ///
    /// # Errors
    /// [`Error::Record`] if a value is not valid.
    pub fn from_record(record: &Value) -> Result<Self> {
        let mut known = Self::unrecorded().recorded_fields();
        known.extend(record.as_object().cloned().unwrap_or_default());
        known.retain(|key, _| is_recorded(key));
        let read = |fields: Map<_, _>| serde_json::from_value::<Self>(fields.into());
        // Serde does not say under which key it failed.
        for (key, value) in &known {
            read(Map::from_iter([(key.clone(), value.clone())]))
                .map_err(|cause| Error::Record(format!("{key} = {value}: {cause}")))?;
        }
        let mut config = read(known).map_err(|cause| Error::Record(cause.to_string()))?;
        config.validate().map_err(|cause| Error::Record(cause.to_string()))?;
        let samples = record["samples"].as_u64().and_then(|samples| samples.try_into().ok());
        config.samples = samples.filter(|samples| (1..=Self::MAX_SAMPLES).contains(samples));
        Ok(config)
    }

    /// Turns on [`keep_meshes`](Self::keep_meshes) and [`even_density`](Self::even_density) if the bake of `record` had
    /// them, as all did before they could be turned off. A job that resumes does this itself.
    pub(crate) fn inherit_layout(&mut self, record: &Value) {
        let earlier = Self::complete_record(record);
        self.keep_meshes |= earlier["keep-meshes"] == true;
        self.even_density |= earlier["even-density"] == true;
    }

    /// An earlier release's record lacks the settings that came later.
    pub(crate) fn complete_record(record: &Value) -> Map<String, Value> {
        let mut complete = Self::unrecorded().to_record();
        complete.extend(record.as_object().cloned().unwrap_or_default());
        complete
    }
}
