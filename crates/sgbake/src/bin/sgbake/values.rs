//! Parsers for the values of flags.

use std::convert::Infallible;
use std::time::Duration;

use clap::builder::TypedValueParser;
use serde::Serialize;
use serde_json::{Map, Value, json};
use sgbake::{BakeConfig, Error, Shard};

pub(crate) const MOST_SHARDS: u32 = 10_000;

/// `value` as a record holds it, if the setting `key` can have it.
pub(crate) fn checked(key: &str, value: impl Serialize) -> Result<Value, String> {
    let config: BakeConfig = serde_json::from_value(json!({ key: value })).map_err(|error| error.to_string())?;
    match config.validate() {
        Err(Error::Setting { reason, .. }) => Err(reason),
        _ => Ok(json!(value)),
    }
}

pub(crate) fn text(text: &str) -> Result<String, Infallible> {
    Ok(text.into())
}

pub(crate) fn sample_count() -> impl TypedValueParser<Value = u32> {
    clap::value_parser!(u32).range(1..=BakeConfig::MAX_SAMPLES.into())
}

pub(crate) fn numbers<const N: usize>(text: &str, form: &str) -> Result<[f32; N], String> {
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

pub(crate) fn number(text: &str) -> Result<f32, String> {
    numbers(text, "one number, with a point for decimals").map(|[value]| value)
}

/// `0.05` or `5%`.
pub(crate) fn target_error(text: &str) -> Result<f32, String> {
    let share = match text.trim().strip_suffix('%') {
        Some(percent) => number(percent)? / 100.0,
        None => number(text)?,
    };
    checked("target-error", share).map(|_| share)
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

/// The settings for the objects or the lights of one name: `{"Name": {"key": value}}`.
pub(crate) fn table(text: &str) -> Result<Map<String, Value>, &'static str> {
    let is_table = |named: &Map<_, _>| named.len() == 1 && named.values().all(Value::is_object);
    serde_json::from_str(text).ok().filter(is_table).ok_or("expected a table under the name of an object or a light")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_parse_or_say_why_not() {
        assert_eq!(numbers(" 1e5, 0,-2,0", "four"), Ok([1e5, 0.0, -2.0, 0.0]));
        assert_eq!(numbers::<3>("1,1", "three numbers"), Err("expected three numbers".into()));
        assert_eq!(numbers::<3>("1,nan,1", "three numbers"), Err("\"nan\" is not a number".into()));
        assert_eq!(number("0,5"), Err("expected one number, with a point for decimals".into()));
        assert_eq!(["90", "90 s", "1.5m", "9e4ms"].map(|text| duration(text).unwrap().as_secs()), [90; 4]);
        assert_eq!(duration("1d"), Err("expected a time such as 90, 90s, 5m or 1.5h".into()));
        assert_eq!(["0", "1e-30", "-5m", "1e30"].map(|text| duration(text).is_err()), [true; 4]);
        assert_eq!([target_error("5 %"), target_error("5e-2")], [Ok(0.05), Ok(0.05)]);
        assert_eq!(["5", "0", "100%", "-0.1"].map(|text| target_error(text).is_err()), [true; 4]);
        assert_eq!(shard("4/4"), Err("shards are counted from 0, so the last is 3/4".into()));
        assert_eq!(checked("sun", [1, 0, 0, 0]), Err("the direction cannot be 0,0,0".into()));
        assert_eq!(checked("direct", "some"), Err("expected all, none, no-punctual or except:NAME,NAME".into()));
    }
}
