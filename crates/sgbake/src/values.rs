//! Parsers for the values of flags.

use std::fmt;
use std::time::Duration;

use glam::Vec3;
use serde_json::{Map, Value};
use sgbake_core::Shard;
use sgbake_scene::{DataError, Overrides};
use unicode_normalization::UnicodeNormalization;

pub(crate) const MOST_SHARDS: u32 = 10_000;
/// The kernels square light to find its variance, which must fit an `f32`.
const BRIGHTEST: f32 = 1e14;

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

fn number(text: &str) -> Result<f32, String> {
    numbers(text, "one number, with a point for decimals").map(|[value]| value)
}

/// A length, up to the size of the largest scene.
pub(crate) fn positive(text: &str) -> Result<f32, String> {
    match number(text)? {
        metres @ 1e-9..=1e9 => Ok(metres),
        ..=0.0 => Err("it must be more than 0".into()),
        _ => Err("it must be from 1e-9 to 1e9 metres".into()),
    }
}

/// `0.05` or `5%`.
pub(crate) fn share(text: &str) -> Result<f32, String> {
    let share = match text.trim().strip_suffix('%') {
        Some(percent) => number(percent)? / 100.0,
        None => number(text)?,
    };
    if share > 0.0 && share < 1.0 { Ok(share) } else { Err("it must be between 0 and 1, such as 0.05 or 5%".into()) }
}

pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let digits = text.trim().trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let milliseconds = match text.trim()[digits.len()..].to_lowercase().as_str() {
        "ms" => 1.0,
        "" | "s" => 1e3,
        "m" | "min" => 60e3,
        "h" => 3600e3,
        _ => return Err("expected a time such as 90, 90s, 5m or 1.5h".into()),
    };
    match (f64::from(number(digits)?) * milliseconds).round() {
        total @ 1.0..=3.6e10 => Ok(Duration::from_millis(total as u64)),
        _ => Err("it must be from 1ms to 10000h".into()),
    }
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
    let degrees = number(text)?;
    if (0.0..=180.0).contains(&degrees) { Ok(degrees) } else { Err("it must be from 0 to 180 degrees".into()) }
}

pub(crate) fn radiance(text: &str) -> Result<Vec3, String> {
    let color = Vec3::from(numbers(text, "three numbers: R,G,B")?);
    check_light("radiance", color).map(|()| color)
}

fn check_light(unit: &str, light: Vec3) -> Result<(), String> {
    match (light.min_element(), light.max_element()) {
        (0.0.., ..=BRIGHTEST) => Ok(()),
        _ => Err(format!("{unit} must be from 0 to {BRIGHTEST:e}")),
    }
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
    let normalised = given.as_dvec3().try_normalize().ok_or("the direction cannot be 0,0,0")?.as_vec3();
    check_light("lux", Vec3::splat(lux))?;
    Ok(Sun { lux, direction: if is_unit { given } else { normalised } })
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
        (_, Some(names)) => names.split(',').map(name).collect::<Result<_, _>>().map(Direct::Except),
        _ => Err("expected all, none, no-punctual or except:NAME,NAME".into()),
    }
}

/// One of a list of names, in its [`plain`] form.
pub(crate) fn name(text: &str) -> Result<String, String> {
    Some(plain(text)).filter(|name| !name.is_empty()).ok_or("a name is missing".into())
}

/// Names are compared in this form. An accent may be one character or two, depending on the system that typed it.
pub(crate) fn plain(name: &str) -> String {
    name.trim().nfc().collect()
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
        assert_eq!(["0", "1e-30", "-5m", "1e30"].map(|text| duration(text).is_err()), [true; 4]);
        assert_eq!([share("5 %"), share("5e-2")], [Ok(0.05), Ok(0.05)]);
        assert_eq!(["5", "0", "100%", "-0.1"].map(|text| share(text).is_err()), [true; 4]);
        assert_eq!(["1,0,-1e30,0", "1,0,-1e-30,0"].map(|text| sun(text).unwrap().direction), [Vec3::NEG_Y; 2]);
        assert_eq!(radiance("1,1e30,1"), Err("radiance must be from 0 to 1e14".into()));
        assert_eq!(direct("except:Key,"), Err("a name is missing".into()));
        assert_eq!(shard("4/4"), Err("shards are counted from 0, so the last is 3/4".into()));
        assert_eq!(direct("except:Key, Fill"), Ok(Direct::Except(vec!["Key".into(), "Fill".into()])));
    }
}
