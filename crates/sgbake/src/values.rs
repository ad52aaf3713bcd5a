//! Parsers for the values of flags.

use std::fmt;
use std::time::Duration;

use glam::Vec3;
use serde_json::{Map, Value};
use sgbake_core::Shard;
use sgbake_scene::{DataError, Overrides};

pub(crate) const MOST_SHARDS: u32 = 10_000;

fn numbers<const N: usize>(text: &str, form: &str) -> Result<[f32; N], String> {
    let number = |part: &str| {
        part.trim()
            .parse()
            .ok()
            .filter(|value: &f32| value.is_finite())
            .ok_or(format!("\"{}\" is not a number", part.trim()))
    };
    let values: Vec<f32> = text.split(',').map(number).collect::<Result<_, _>>()?;
    values.try_into().map_err(|_| format!("expected {form}"))
}

pub(crate) fn positive(text: &str) -> Result<f32, String> {
    let [value] = numbers(text, "one number, with a point for decimals")?;
    if value > 0.0 { Ok(value) } else { Err("it must be more than 0".into()) }
}

pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let number = text.trim().trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let unit = match text.trim()[number.len()..].to_lowercase().as_str() {
        "ms" => 1e-3,
        "" | "s" => 1.0,
        "m" | "min" => 60.0,
        "h" => 3600.0,
        _ => return Err("expected a time such as 90, 90s, 5m or 1.5h".into()),
    };
    Duration::try_from_secs_f32(positive(number)? * unit).map_err(|_| "it is too long".into())
}

pub(crate) fn shard(text: &str) -> Result<Shard, String> {
    let parts =
        text.split_once('/').and_then(|(index, count)| Some((index.trim().parse().ok()?, count.trim().parse().ok()?)));
    match parts {
        Some((index, count @ 1..=MOST_SHARDS)) if index < count => Ok(Shard { index, count }),
        Some((_, count @ 1..=MOST_SHARDS)) => {
            Err(format!("shards are counted from 0, so the last is {}/{count}", count - 1))
        }
        _ => Err(format!("expected I/N, such as 0/4, with N from 1 to {MOST_SHARDS}")),
    }
}

pub(crate) fn angle(text: &str) -> Result<f32, String> {
    let [degrees] = numbers(text, "one number, with a point for decimals")?;
    if (0.0..=180.0).contains(&degrees) { Ok(degrees) } else { Err("it must be from 0 to 180 degrees".into()) }
}

pub(crate) fn radiance(text: &str) -> Result<Vec3, String> {
    let color = Vec3::from(numbers(text, "three numbers: R,G,B")?);
    if color.min_element() >= 0.0 { Ok(color) } else { Err("radiance cannot be negative".into()) }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sun {
    pub(crate) lux: f32,
    /// The unit direction in which the light travels.
    pub(crate) direction: Vec3,
}

impl serde::Serialize for Sun {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        [self.lux, self.direction.x, self.direction.y, self.direction.z].serialize(serializer)
    }
}

pub(crate) fn sun(text: &str) -> Result<Sun, String> {
    let [lux, x, y, z] = numbers(text, "four numbers: LUX,X,Y,Z")?;
    let given = Vec3::new(x, y, z);
    // Normalising twice can change the last bit, and a recorded sun must come back as it was.
    let is_unit = (given.length_squared() - 1.0).abs() < 1e-6;
    let direction = if is_unit { given } else { given.try_normalize().ok_or("the direction cannot be 0,0,0")? };
    if lux >= 0.0 { Ok(Sun { lux, direction }) } else { Err("lux cannot be negative".into()) }
}

/// Whose direct light goes into the lightmap.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Direct {
    All,
    None,
    NoPunctual,
    Except(Vec<String>),
}

impl fmt::Display for Direct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::None => f.write_str("none"),
            Self::NoPunctual => f.write_str("no-punctual"),
            Self::Except(names) => write!(f, "except:{}", names.join(",")),
        }
    }
}

pub(crate) fn direct(text: &str) -> Result<Direct, String> {
    match (text, text.strip_prefix("except:")) {
        ("all", _) => Ok(Direct::All),
        ("none", _) => Ok(Direct::None),
        ("no-punctual", _) => Ok(Direct::NoPunctual),
        (_, Some(names)) => Ok(Direct::Except(names.split(',').map(|name| name.trim().to_owned()).collect())),
        _ => Err("expected all, none, no-punctual or except:NAME,NAME".into()),
    }
}

/// Settings for the objects or the lights of one name.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub(crate) name: String,
    pub(crate) fields: Map<String, Value>,
}

type Setter = fn(&mut Overrides, &str, &str, &Value) -> Result<(), DataError>;

impl Named {
    pub(crate) fn apply(&self, overrides: &mut Overrides, set: Setter) -> Result<(), DataError> {
        self.fields.iter().try_for_each(|(key, value)| set(overrides, &self.name, key, value))
    }

    /// From `{"Name": {"key": value}}`.
    fn parse(text: &str, set: Setter) -> Result<Self, String> {
        let mut entries = serde_json::from_str::<Map<_, _>>(text).unwrap_or_default().into_iter();
        let (Some((name, Value::Object(fields))), None) = (entries.next(), entries.next()) else {
            return Err("expected a table under the name of an object or a light".into());
        };
        if let Some((rest, _)) = fields.iter().find(|(_, value)| value.is_object()) {
            return Err(format!("a name with a dot needs quotes: \"{name}.{rest}\""));
        }
        let named = Self { name, fields };
        named.apply(&mut Overrides::default(), set).map_err(|error| error.to_string())?;
        Ok(named)
    }
}

pub(crate) fn object(text: &str) -> Result<Named, String> {
    Named::parse(text, Overrides::set_object)
}

pub(crate) fn light(text: &str) -> Result<Named, String> {
    Named::parse(text, Overrides::set_light)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_parse_or_say_why_not() {
        assert_eq!(sun(" 1e5, 0,-2,0"), Ok(Sun { lux: 1e5, direction: Vec3::NEG_Y }));
        assert_eq!(sun("1,0,0,0"), Err("the direction cannot be 0,0,0".into()));
        assert_eq!(radiance("1,1"), Err("expected three numbers: R,G,B".into()));
        assert_eq!(radiance("1,nan,1"), Err("\"nan\" is not a number".into()));
        assert_eq!(positive("0,5"), Err("expected one number, with a point for decimals".into()));
        assert_eq!(["90", "90 s", "1.5m", "9e4ms"].map(|text| duration(text).unwrap().as_secs()), [90; 4]);
        assert_eq!(duration("1d"), Err("expected a time such as 90, 90s, 5m or 1.5h".into()));
        assert_eq!(shard("4/4"), Err("shards are counted from 0, so the last is 3/4".into()));
        assert_eq!(direct("except:Key, Fill"), Ok(Direct::Except(vec!["Key".into(), "Fill".into()])));
    }
}
