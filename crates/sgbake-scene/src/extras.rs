//! Per-object settings in glTF `extras`: `{"sgbake": {"scale": 2}}`, or flat, as Blender writes them, `{"sgbake_scale": 2}`.

use serde::Serialize;
use serde_json::Value;

use crate::Role;
use crate::error::{Context, Result, bail, ensure};
use crate::text::suggestion;

const PREFIX: &str = "sgbake";
pub(crate) const OBJECT_KEYS: [&str; 2] = ["scale", "role"];
pub(crate) const LAMP_KEYS: [&str; 8] =
    ["radius", "shape", "size", "spread", "ies", "ies-scale", "smooth-cone", "soft-falloff"];
/// Of an area light's edges, in metres.
const SIZES: std::ops::RangeInclusive<f32> = 1e-6..=1e6;

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) scale: Option<f32>,
    pub(crate) role: Option<Role>,
    pub(crate) lamp: LampSettings,
}

/// In the user's units. It is serialised as the keys that give it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct LampSettings {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) radius: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) shape: Option<Shape>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) size: Option<[f32; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) spread: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ies: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ies_scale: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) smooth_cone: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) soft_falloff: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Shape {
    Rectangle,
    Square,
    Disc,
    Ellipse,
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
            lamp: self.lamp.or(fallback.lamp),
        }
    }

    pub(crate) fn set(&mut self, key: &str, value: &Value, prefix: &str) -> Result<()> {
        let lamp = &mut self.lamp;
        match (key.replace('_', "-").as_str(), number(value)) {
            ("role", _) => self.role = Some(role(value)?),
            ("scale", Some(scale)) if scale > 0.0 => self.scale = Some(scale),
            ("scale", _) => bail!("{value} is not a number above 0; for no lightmap, use the role \"occluder\""),
            ("radius", _) => lamp.radius = Some(amount(value)?),
            ("shape", _) => lamp.shape = Some(shape(value)?),
            ("size", _) => lamp.size = Some(size(value)?),
            ("spread", Some(degrees)) if (0.0..=180.0).contains(&degrees) => lamp.spread = Some(degrees),
            ("spread", _) => bail!("{value} is not an angle from 0 to 180 degrees"),
            ("ies", _) => lamp.ies = Some(path(value)?),
            ("ies-scale", _) => lamp.ies_scale = Some(amount(value)?),
            ("smooth-cone", _) => lamp.smooth_cone = Some(switch(value)?),
            ("soft-falloff", _) => lamp.soft_falloff = Some(switch(value)?),
            _ => match crate::nearest_key(key, OBJECT_KEYS.into_iter().chain(LAMP_KEYS)) {
                Some(nearest) => bail!("unknown key; did you mean \"{prefix}{nearest}\"?"),
                None => bail!("unknown key; use {prefix}scale, {prefix}role or, for a light, {}", LAMP_KEYS.join(", ")),
            },
        }
        Ok(())
    }
}

impl LampSettings {
    /// These settings, with the gaps filled from `fallback`.
    pub(crate) fn or(self, fallback: Self) -> Self {
        Self {
            radius: self.radius.or(fallback.radius),
            shape: self.shape.or(fallback.shape),
            size: self.size.or(fallback.size),
            spread: self.spread.or(fallback.spread),
            ies: self.ies.or(fallback.ies),
            ies_scale: self.ies_scale.or(fallback.ies_scale),
            smooth_cone: self.smooth_cone.or(fallback.smooth_cone),
            soft_falloff: self.soft_falloff.or(fallback.soft_falloff),
        }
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

pub(crate) fn amount(value: &Value) -> Result<f32> {
    let Some(amount) = number(value).filter(|&amount| amount >= 0.0) else {
        bail!("{value} is not a number of at least 0")
    };
    Ok(amount)
}

pub(crate) fn numbers<const N: usize>(value: &Value) -> Option<[f32; N]> {
    value.as_array()?.iter().map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn size(value: &Value) -> Result<[f32; 2]> {
    match number(value).map(|edge| [edge; 2]).or_else(|| numbers(value)) {
        Some(size) if size.iter().all(|edge| SIZES.contains(edge)) => Ok(size),
        _ => {
            bail!("{value} is not a length, or a [width, height], from {:e} to {:e} metres", SIZES.start(), SIZES.end())
        }
    }
}

fn shape(value: &Value) -> Result<Shape> {
    Ok(match value.as_str().unwrap_or_default().trim().to_lowercase().as_str() {
        "rectangle" => Shape::Rectangle,
        "square" => Shape::Square,
        "disc" | "disk" => Shape::Disc,
        "ellipse" => Shape::Ellipse,
        other => bail!("unknown shape {value}; {}", suggestion(other, &["rectangle", "square", "disc", "ellipse"])),
    })
}

fn path(value: &Value) -> Result<String> {
    let path = value.as_str().unwrap_or_default().trim();
    ensure!(!path.is_empty(), "{value} is not the path of a file");
    Ok(path.to_owned())
}

/// Older versions of Blender have no boolean custom properties.
fn switch(value: &Value) -> Result<bool> {
    match (value.as_bool().or_else(|| value.as_str()?.trim().to_lowercase().parse().ok()), number(value)) {
        (Some(is_on), _) => Ok(is_on),
        (_, Some(flag @ (0.0 | 1.0))) => Ok(flag == 1.0),
        _ => bail!("{value} is not true or false"),
    }
}
