//! The manifest's `settings`: a bake's flags in the form of `sgbake.toml`, and back.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, Command, FromArgMatches};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use crate::config::flags;
use crate::setup::SetupArgs;
use crate::values::Named;

pub(crate) type Record = Map<String, Value>;

impl SetupArgs {
    /// The flags that decide the result, defaults included.
    pub(crate) fn record(&self) -> Record {
        // Through text, which keeps an f32 as short as it was typed.
        let text = serde_json::to_string(self).expect("flags are plain data");
        let mut record: Record = serde_json::from_str(&text).expect("flags make an object");
        record.retain(|_, value| !value.is_null() && value.as_array().is_none_or(|items| !items.is_empty()));
        record
    }

    /// The flags of a finished bake. Keys that are not among these flags, such as `samples`, are passed over.
    pub(crate) fn from_record(record: &Value) -> Result<Self> {
        let matches = setup_command().try_get_matches_from(words(record)?)?;
        Ok(Self::from_arg_matches(&matches)?)
    }
}

fn setup_command() -> Command {
    SetupArgs::augment_args(Command::new("settings")).no_binary_name(true)
}

/// A record as words of a command line.
pub(crate) fn words(record: &Value) -> Result<Vec<String>> {
    let command = setup_command();
    let mut words = Vec::new();
    for (key, value) in record.as_object().into_iter().flatten() {
        // A record may come from anyone, so it gives no permissions.
        if let Some(arg) = flags::find(&command, key).filter(|_| key != "allow-outside-files") {
            words.extend(flags::from_value(&command, arg, value).context("the recorded settings are damaged")?);
        }
    }
    Ok(words)
}

pub(crate) fn as_text<S: Serializer>(value: &impl Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

pub(crate) fn as_triple<S: Serializer>(value: &Option<glam::Vec3>, serializer: S) -> Result<S::Ok, S::Error> {
    value.map(|value| value.to_array()).serialize(serializer)
}

/// Absolute, so that it can be followed from any folder.
pub(crate) fn as_absolute<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    let absolute = path.as_ref().map(|path| std::path::absolute(path).unwrap_or_else(|_| path.clone()));
    absolute.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

/// One table for each name, sorted.
pub(crate) fn as_tables<S: Serializer>(entries: &[Named], serializer: S) -> Result<S::Ok, S::Error> {
    let mut tables: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    for Named { name, fields } in entries {
        tables.entry(name).or_default().extend(fields);
    }
    tables.serialize(serializer)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn every_flag_that_decides_the_result_comes_back_from_its_record() {
        let record = json!({
            "size": 64, "texel-size": 0.1, "padding": 2, "uv": "generate", "sky": [0.1, 0.2, 0.3],
            "env": std::path::absolute("sky.hdr").unwrap(), "sun": [3.0, 0.0, -0.6, 0.8], "sun-angle": 2.0,
            "bounces": 2, "direct": "except:Key,Fill", "shadow-mask": ["Rim"], "ao": 0.5, "basis": "sh1",
            "solver": "least-squares", "dering": true, "no-denoise": true, "exact": true, "seed": u64::MAX,
            "probe-grid": 1.5, "probe-nodes": ["A*", "B"], "probe-basis": "sg9", "probe-samples": 64,
            "objects": { "Sofa": { "scale": 2 } }, "lights": { "Key": { "radius": 0.1 } },
        });
        assert_eq!(Value::from(SetupArgs::from_record(&record).unwrap().record()), record);

        let command = setup_command();
        let flags = command.get_arguments().filter_map(|arg| arg.get_long());
        let unrecorded: Vec<_> = flags.filter(|&flag| record.get(flag).is_none()).collect();
        assert_eq!(unrecorded, ["device", "allow-outside-files", "config", "no-config"]);
    }

    #[test]
    fn a_recorded_sun_keeps_every_bit() {
        for step in 1..200 {
            let first = SetupArgs::from_record(&json!({ "sun": [1, step, -7, 0.3] })).unwrap();
            assert_eq!(SetupArgs::from_record(&first.record().into()).unwrap().sun, first.sun);
        }
    }
}
