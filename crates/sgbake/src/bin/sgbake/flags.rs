//! From a key and a value, as a settings file or a manifest holds them, to words of a command line.

use std::error::Error;
use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::{Arg, ArgAction, Command};
use serde_json::{Value, json};

/// The keys that hold a table for each name. Their flags are hidden, and take JSON.
pub(crate) const TABLES: [&str; 2] = ["objects", "lights"];

pub(crate) fn find<'a>(command: &'a Command, key: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|arg| arg.get_long() == Some(key))
}

pub(crate) fn with_path(key: &str, path: &Path) -> OsString {
    let mut flag = OsString::from(format!("--{key}="));
    flag.push(path);
    flag
}

/// The words that give `value` to `arg`, once `command` has accepted them.
pub(crate) fn from_value(command: &Command, arg: &Arg, value: &Value) -> Result<Vec<String>> {
    let key = arg.get_long().unwrap_or_default();
    let repeats = matches!(arg.get_action(), ArgAction::Append);
    let texts = match value {
        Value::Bool(on) if !arg.get_action().takes_values() => {
            return Ok(Vec::from_iter(on.then(|| format!("--{key}"))));
        }
        _ if !arg.get_action().takes_values() => bail!("{key} is true or false, without quotes, not {value}"),
        Value::Object(named) if TABLES.contains(&key) => {
            named.iter().map(|(name, fields)| json!({ name: fields }).to_string()).collect()
        }
        _ if TABLES.contains(&key) => bail!("{key} holds tables, such as [{key}.\"Name\"]"),
        Value::Array(items) if repeats => items.iter().map(|item| text(key, item)).collect::<Result<_>>()?,
        Value::Array(items) => vec![items.iter().map(|item| text(key, item)).collect::<Result<Vec<_>>>()?.join(",")],
        single => vec![text(key, single)?],
    };
    let flags: Vec<_> = texts.iter().map(|text| format!("--{key}={text}")).collect();
    match command.clone().no_binary_name(true).try_get_matches_from(&flags) {
        Ok(_) => Ok(flags),
        Err(error) => Err(explain(key, value, &error)),
    }
}

fn text(key: &str, value: &Value) -> Result<String> {
    match value {
        Value::String(text) => Ok(text.trim().to_owned()),
        // Unlike JSON's own form, this one writes 1e3 and 64.0 as the whole numbers that they are.
        Value::Number(number) if number.is_f64() => Ok(number.as_f64().unwrap_or_default().to_string()),
        Value::Number(number) => Ok(number.to_string()),
        _ => bail!("{key} takes a number, a text or a list of them, not {value}"),
    }
}

fn explain(key: &str, value: &Value, error: &clap::Error) -> anyhow::Error {
    match (error.source(), value.as_object().and_then(|named| named.keys().next())) {
        (Some(cause), Some(name)) => anyhow!("[{key}.{name:?}]: {cause}"),
        (Some(cause), None) => anyhow!("{key} = {value}: {cause}"),
        (None, _) => {
            let rendered = error.to_string();
            let words = rendered.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            anyhow!("{}", words.split_whitespace().collect::<Vec<_>>().join(" "))
        }
    }
}
