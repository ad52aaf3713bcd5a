//! Per-object settings in glTF `extras`: `{"sgbake": {"scale": 2}}`, or flat, as Blender writes them, `{"sgbake_scale": 2}`.

use serde_json::Value;

use crate::Role;
use crate::error::{Context, Result, bail};
use crate::text::suggestion;

const PREFIX: &str = "sgbake";

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) scale: Option<f32>,
    pub(crate) role: Option<Role>,
    pub(crate) radius: Option<f32>,
}

impl Settings {
    pub(crate) fn parse(extras: &Value) -> Result<Self> {
        let mut settings = Self::default();
        for (key, value) in extras.as_object().into_iter().flatten() {
            let lower = key.trim().to_lowercase();
            match (lower.strip_prefix(PREFIX), value) {
                (None, _) => {}
                (Some(""), Value::Object(fields)) => {
                    for (key, value) in fields {
                        settings.set(&key.trim().to_lowercase(), value, "").at(|| format!("extras.sgbake.{key}"))?;
                    }
                }
                (Some(""), _) => bail!("extras.sgbake must be an object such as {{\"scale\": 2}}"),
                (Some(rest), _) => {
                    let name = rest.trim_start_matches(['_', '-', '.', ' ']);
                    settings.set(name, value, "sgbake_").at(|| format!("extras.{key}"))?;
                }
            }
        }
        Ok(settings)
    }

    /// These settings, with the gaps filled from `fallback`.
    pub(crate) fn or(self, fallback: Self) -> Self {
        Self {
            scale: self.scale.or(fallback.scale),
            role: self.role.or(fallback.role),
            radius: self.radius.or(fallback.radius),
        }
    }

    pub(crate) fn set(&mut self, key: &str, value: &Value, prefix: &str) -> Result<()> {
        match (key, number(value)) {
            ("role", _) => self.role = Some(role(value)?),
            ("scale", Some(scale)) if scale > 0.0 => self.scale = Some(scale),
            ("scale", _) => bail!("{value} is not a number above 0; for no lightmap, use the role \"occluder\""),
            ("radius", Some(radius)) if radius >= 0.0 => self.radius = Some(radius),
            ("radius", _) => bail!("{value} is not a number of at least 0"),
            _ => match crate::nearest_key(key, ["scale", "role", "radius"]) {
                Some(nearest) => bail!("unknown key; did you mean \"{prefix}{nearest}\"?"),
                None => bail!("unknown key; use {prefix}scale, {prefix}role or {prefix}radius"),
            },
        }
        Ok(())
    }
}

/// Some editors store every custom property as a string.
fn number(value: &Value) -> Option<f32> {
    let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())? as f32;
    number.is_finite().then_some(number)
}

fn role(value: &Value) -> Result<Role> {
    Ok(match value.as_str().unwrap_or_default().trim().to_lowercase().as_str() {
        "lightmapped" => Role::Lightmapped,
        "occluder" => Role::Occluder,
        "ignored" => Role::Ignored,
        other => bail!("unknown role {value}; {}", suggestion(other, &["lightmapped", "occluder", "ignored"])),
    })
}
