//! Whether saved samples belong to a bake, and if not, why.

use std::collections::BTreeSet;

use serde_json::Value;
use sgbake_export::CheckpointHeader;

use crate::config::{Affects, BakeConfig};

pub(crate) fn require_same(
    saved: &CheckpointHeader,
    wanted: &CheckpointHeader,
    any_device: bool,
) -> Result<(), String> {
    match differences(saved, wanted) {
        found if !found.is_empty() => Err(found.join("; ")),
        _ if any_device || saved.device == wanted.device => Ok(()),
        _ => Err(format!(
            "it was sampled on {}, not {}; --any-device accepts that, and gives up the same bytes",
            saved.device, wanted.device
        )),
    }
}

/// The ways in which `saved` is of another bake than `wanted`, apart from the device.
pub(crate) fn differences(saved: &CheckpointHeader, wanted: &CheckpointHeader) -> Vec<String> {
    let mut found = changed_settings(saved, wanted, |key| BakeConfig::affected_by(key) != Some(Affects::Output));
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
pub(crate) fn changed_settings(
    saved: &CheckpointHeader,
    wanted: &CheckpointHeader,
    counts: impl Fn(&str) -> bool,
) -> Vec<String> {
    if saved.settings == wanted.settings {
        return Vec::new();
    }
    let [was, now] = [&saved.settings, &wanted.settings].map(BakeConfig::complete_record);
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

fn typed(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(typed).collect::<Vec<_>>().join(","),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
