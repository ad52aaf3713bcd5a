//! Whether saved samples belong to a bake, and if not, why.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use serde_json::Value;
use sgbake_export::CheckpointHeader;

use crate::record::Record;
use crate::setup::SetupArgs;

/// These act only once the sampling is over, so the same samples serve any value of them.
fn acts_after_sampling(key: &str) -> bool {
    key == "no-denoise" || key.starts_with("probe-")
}

pub(crate) fn require_same(saved: &CheckpointHeader, wanted: &CheckpointHeader, any_device: bool) -> Result<()> {
    let differences = differences(saved, wanted);
    ensure!(differences.is_empty(), "{}", differences.join("; "));
    ensure!(
        any_device || saved.device == wanted.device,
        "it was sampled on {}, not {}; --any-device accepts that, and gives up the same bytes",
        saved.device,
        wanted.device
    );
    Ok(())
}

/// The ways in which `saved` is of another bake than `wanted`, apart from the device.
pub(crate) fn differences(saved: &CheckpointHeader, wanted: &CheckpointHeader) -> Vec<String> {
    let mut found = changed_flags(saved, wanted, |key| !acts_after_sampling(key));
    // Settings by name change the loaded scene, and nearly everything changes the atlas.
    let same_names = ["objects", "lights"].iter().all(|key| saved.settings[key] == wanted.settings[key]);
    if saved.scene != wanted.scene && same_names {
        found.push("it is of another scene, or the scene has changed".into());
    }
    match (saved.environment, wanted.environment) {
        (was, now) if was == now => {}
        (None, _) => found.push("it was baked without --env".into()),
        _ => found.push(format!("it was baked with another environment map, as {} was then", saved.settings["env"])),
    }
    if found.is_empty() && saved.atlas != wanted.atlas {
        found.push("it has another atlas: an object's scale has changed, or another release laid it out".into());
    }
    found
}

/// An environment map counts by its content, not by its path.
pub(crate) fn changed_flags(
    saved: &CheckpointHeader,
    wanted: &CheckpointHeader,
    counts: impl Fn(&str) -> bool,
) -> Vec<String> {
    if saved.settings == wanted.settings {
        return Vec::new();
    }
    let (was, now) = (with_defaults(&saved.settings), with_defaults(&wanted.settings));
    let keys: BTreeSet<_> = was.keys().chain(now.keys()).filter(|&key| key != "env" && counts(key)).collect();
    let describe = |key: &String| match (was.get(key), now.get(key)) {
        (Some(Value::Object(_)), _) | (_, Some(Value::Object(_))) => {
            format!("it was baked with other [{key}] settings")
        }
        (None | Some(Value::Bool(false)), _) => format!("it was baked without --{key}"),
        (Some(Value::Bool(true)), _) => format!("it was baked with --{key}"),
        (Some(was), None) => format!("it was baked with --{key} {}", typed(was)),
        (Some(was), Some(now)) => format!("it was baked with --{key} {}, not {}", typed(was), typed(now)),
    };
    keys.into_iter().filter(|&key| was.get(key) != now.get(key)).map(describe).collect()
}

/// An earlier release's record lacks the flags that came later.
fn with_defaults(settings: &Value) -> Record {
    let mut record = SetupArgs::from_record(&Value::Null).map(|defaults| defaults.record()).unwrap_or_default();
    record.extend(settings.as_object().cloned().unwrap_or_default());
    record
}

fn typed(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(typed).collect::<Vec<_>>().join(","),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
