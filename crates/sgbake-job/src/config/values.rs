//! The types of settings that are more than a number, and how settings are serialised.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use glam::Vec3;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use sgbake_scene::{DataError, Overrides, UvMode};
use unicode_normalization::UnicodeNormalization;

/// A directional light. It is serialised as `[lux, x, y, z]`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f32; 4]", into = "[f32; 4]")]
#[non_exhaustive]
pub struct Sun {
    /// The irradiance on a surface that faces it.
    pub lux: f32,
    /// The direction in which its light travels.
    pub direction: Vec3,
}

impl Sun {
    /// Normalises `direction`.
    pub fn new(lux: f32, direction: Vec3) -> Self {
        // Normalising twice can change the last bit, and a recorded sun must come back as it was.
        let is_unit = (direction.length_squared() - 1.0).abs() < 1e-6;
        let normalised = direction.as_dvec3().try_normalize().filter(|_| !is_unit);
        Self { lux, direction: normalised.map_or(direction, |unit| unit.as_vec3()) }
    }
}

impl From<[f32; 4]> for Sun {
    fn from([lux, x, y, z]: [f32; 4]) -> Self {
        Self::new(lux, Vec3::new(x, y, z))
    }
}

impl From<Sun> for [f32; 4] {
    fn from(Sun { lux, direction }: Sun) -> Self {
        [lux, direction.x, direction.y, direction.z]
    }
}

/// Whose direct light goes into the lightmap. Bounce light always does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direct {
    /// Everything's: `all`.
    All,
    /// Nothing's, not even the emitters' and the sky's: `none`.
    None,
    /// That of the emitters and the sky: `no-punctual`.
    NoPunctual,
    /// All but that of the lights of these names: `except:NAME,NAME`.
    Except(Vec<String>),
}

impl Display for Direct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::None => f.write_str("none"),
            Self::NoPunctual => f.write_str("no-punctual"),
            Self::Except(names) => write!(f, "except:{}", names.join(",")),
        }
    }
}

impl FromStr for Direct {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.strip_prefix("except:")) {
            ("all", _) => Ok(Self::All),
            ("none", _) => Ok(Self::None),
            ("no-punctual", _) => Ok(Self::NoPunctual),
            (_, Some(names)) => Ok(Self::Except(names.split(',').map(plain).collect())),
            _ => Err("expected all, none, no-punctual or except:NAME,NAME"),
        }
    }
}

/// For each name, a table of keys and values: `{"Sofa": {"scale": 2}}`.
pub type Tables = BTreeMap<String, BTreeMap<String, Value>>;

pub(super) type Setter = fn(&mut Overrides, &str, &str, &Value) -> Result<(), DataError>;

pub(super) fn apply(tables: &Tables, overrides: &mut Overrides, set: Setter) -> Result<(), String> {
    for (name, fields) in tables {
        for (key, value) in fields {
            if value.is_object() {
                return Err(format!("a name with a dot needs quotes: \"{name}.{key}\""));
            }
            set(overrides, name, key, value).map_err(|error| error.to_string())?;
        }
    }
    Ok(())
}

/// Names are compared in this form. An accent may be one character or two, depending on the system that typed it.
pub(crate) fn plain(name: &str) -> String {
    name.trim().nfc().collect()
}

pub(super) fn names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    Ok(Vec::<String>::deserialize(deserializer)?.iter().map(|name| plain(name)).collect())
}

/// So that it can be followed from any folder.
pub(super) fn absolute<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    let absolute = path.as_ref().map(|path| std::path::absolute(path).unwrap_or_else(|_| path.clone()));
    absolute.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "UvMode", rename_all = "kebab-case")]
pub(super) enum UvName {
    Auto,
    Keep,
    Generate,
}

pub(super) mod text {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(value: &impl Display, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(value)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(from: D) -> Result<T, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

pub(super) mod triple {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(value: &Option<Vec3>, serializer: S) -> Result<S::Ok, S::Error> {
        value.map(|value| value.to_array()).serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec3>, D::Error> {
        Ok(Option::<[f32; 3]>::deserialize(from)?.map(Vec3::from))
    }
}

pub(super) mod seconds {
    use super::*;

    pub(crate) fn serialize<S: Serializer>(value: &Option<Duration>, serializer: S) -> Result<S::Ok, S::Error> {
        value.map(|time| time.as_secs_f64()).serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Duration>, D::Error> {
        Option::<f64>::deserialize(from)?.map(Duration::try_from_secs_f64).transpose().map_err(D::Error::custom)
    }
}
