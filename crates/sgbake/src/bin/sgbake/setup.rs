//! The flags that say what to bake.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::{PossibleValue, PossibleValuesParser, Str, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use serde::Serialize;
use serde_json::{Map, Value, json};
use sgbake::{BakeConfig, Encoding, Solver};

use crate::devices::DeviceArgs;
use crate::{flags, values};

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct SetupArgs {
    #[command(flatten)]
    recorded: Recorded,
    #[command(flatten)]
    pub(crate) device: DeviceArgs,
    /// Let the scene refer to files outside its own folder tree
    #[arg(long)]
    allow_outside_files: bool,
    /// Take flags and per-object settings from this file [default: sgbake.toml beside the scene]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Ignore the sgbake.toml beside the scene
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
}

impl SetupArgs {
    /// With no limits: each command has its own flags for those.
    pub(crate) fn config(&self) -> BakeConfig {
        let mut config = self.recorded.0.clone();
        config.allow_outside_files = self.allow_outside_files;
        config
    }
}

/// A flag for each setting that a bake records, named as its key. [`BakeConfig`] has the defaults and the checks.
#[rustfmt::skip]
fn sections() -> [(&'static str, Vec<Arg>); 8] {
    [
        ("Scene", vec![
            switch("skip-missing-textures").help("Bake on without the textures that are missing or damaged"),
        ]),
        ("Atlas", vec![
            flag("size", "N", value_parser!(u32).range(4..=BakeConfig::MAX_SIZE.into()))
                .help("Edge of a page, in texels; alone, it means: fill one page"),
            flag("texel-size", "METRES", values::number).help("Edge of a texel, in metres; adds pages as needed"),
            flag("padding", "TEXELS", |text: &str| text.trim().parse::<u32>().or(Err("expected 1, 2, 4, 8 or 16")))
                .help("Least gap between charts: 1, 2, 4, 8 or 16; each doubling gives an export one more mip level \
                       [default: 1]"),
            flag("uv", "MODE", one_of([
                PossibleValue::new("auto").help(
                    "Keep TEXCOORD_1 if it is a valid atlas, repack it if only the meshes overlap, else generate"),
                PossibleValue::new("keep").help("Use TEXCOORD_1 untouched, as one atlas"),
                PossibleValue::new("generate").help("Ignore TEXCOORD_1"),
            ])).help("What to do with the scene's own lightmap UVs"),
            switch("keep-meshes").help("Split no triangle and copy no mesh, though light then leaks under thin walls"),
            switch("even-density").help("Give open ground and buried faces as many texels as all else"),
        ]),
        ("Light", vec![
            flag("sky", "R,G,B", |text: &str| values::numbers::<3>(text, "three numbers: R,G,B"))
                .allow_hyphen_values(true).help("Radiance of a constant sky; 1,1,1 gives π lux"),
            Arg::new("env").long("env").value_name("FILE").value_parser(value_parser!(PathBuf))
                .help("A lat-long environment map, .hdr or .exr"),
            flag("sun", "LUX,X,Y,Z", |text: &str| values::numbers::<4>(text, "four numbers: LUX,X,Y,Z"))
                .allow_hyphen_values(true).help("A sun, and the direction in which its light travels; +Y is up"),
            flag("sun-angle", "DEGREES", values::number).help("That sun's angular diameter, which softens its shadows"),
            flag("bounces", "N", value_parser!(u32)).help("Most bounces; 0 is direct light only [default: unlimited]"),
        ]),
        ("Mixed lighting", vec![
            flag("direct", "WHICH", values::text)
                .help("Whose direct light to bake: all, none, no-punctual or except:NAME,NAME"),
            names("shadow-mask")
                .help("Bake the shadows of up to four real-time lights, and leave their direct light out"),
            flag("ao", "METRES", values::number)
                .help("Bake ambient occlusion and bent normals, with rays of this length"),
        ]),
        ("Encoding", vec![
            flag("basis", "BASIS", one_of(Encoding::ALL.map(Encoding::name)))
                .help("How each texel stores directions: spherical Gaussians, spherical harmonics, or not at all"),
            flag("solver", "SOLVER", one_of(Solver::ALL.map(Solver::name))).help("How the basis is fitted"),
            switch("dering").help("Window spherical harmonics against ringing"),
            switch("published-step").help("Step the running average as published, which converges more slowly"),
        ]),
        ("Quality", vec![
            switch("no-denoise").help("Leave every texel as sampled: no denoising and no seam stitching"),
            switch("exact").help("Trace every path to its end, without the cache: slower, and free of bias"),
            flag("seed", "N", value_parser!(u64)).help("The same seed on the same device gives the same bytes"),
        ]),
        ("Light probes", vec![
            flag("probe-grid", "SPACING", values::number)
                .help("Bake light probes on a grid over the scene, this many metres apart; at most 250,000 of them"),
            flag("probe-count", "N", value_parser!(u32)).help(
                "Without --probe-grid, bake the finest grid of at most N probes; 0 is none [default: 500 with --target three, bevy or godot]",
            ),
            names("probe-nodes")
                .help("Bake a light probe at each node of these names; a trailing * matches any ending"),
            flag("probe-basis", "BASIS", one_of(directional_bases())).help("How each probe stores directions"),
            flag("probe-samples", "N", values::sample_count()).help("Samples per probe"),
        ]),
        ("Reflection probes", vec![
            flag("reflection-probes", "N", value_parser!(u32))
                .help("The most reflection probes to place for glossy surfaces; 0 is none"),
            flag("reflection-size", "TEXELS", value_parser!(u32)).help("Edge of each one's octahedral map"),
            names("reflection-nodes")
                .help("Put one at each node of these names, and nowhere else; a trailing * matches any ending"),
        ]),
    ]
}

/// `parser` only turns text into the value that a record would hold.
fn flag(key: &'static str, value_name: impl Into<Str>, parser: impl TypedValueParser<Value: Serialize>) -> Arg {
    Arg::new(key)
        .long(key)
        .value_name(value_name.into())
        .value_parser(parser.try_map(move |value| values::checked(key, value)))
}

fn switch(key: &'static str) -> Arg {
    Arg::new(key).long(key).action(ArgAction::SetTrue)
}

fn names(key: &'static str) -> Arg {
    flag(key, "NAME,NAME", values::text.map(|name| [name])).value_delimiter(',').action(ArgAction::Append)
}

fn one_of(values: impl IntoIterator<Item: Into<PossibleValue>>) -> PossibleValuesParser {
    PossibleValuesParser::new(values)
}

fn directional_bases() -> impl Iterator<Item = &'static str> {
    Encoding::ALL.into_iter().filter(|&encoding| encoding != Encoding::Flat).map(Encoding::name)
}

fn all_flags() -> impl Iterator<Item = Arg> {
    let defaults = BakeConfig::default().to_record();
    let with_default = move |arg: Arg| match defaults.get(arg.get_id().as_str()) {
        None | Some(Value::Bool(_)) => arg,
        Some(value) => arg.default_value(value.as_str().map_or_else(|| value.to_string(), str::to_owned)),
    };
    let shown =
        sections().into_iter().flat_map(|(heading, args)| args.into_iter().map(move |arg| arg.help_heading(heading)));
    // The tables of the settings file arrive through these.
    let tables =
        flags::TABLES.map(|key| flag(key, key.to_uppercase(), values::table).action(ArgAction::Append).hide(true));
    shown.map(with_default).chain(tables)
}

/// The settings that a bake records.
#[derive(Clone, Debug)]
struct Recorded(BakeConfig);

impl Args for Recorded {
    fn augment_args(command: Command) -> Command {
        command.args(all_flags())
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Recorded {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut fields = json!({});
        for arg in all_flags().filter(|arg| arg.get_id() != "env") {
            let key = arg.get_id().as_str();
            match arg.get_action() {
                ArgAction::SetTrue => fields[key] = matches.get_flag(key).into(),
                _ => {
                    matches.get_many::<Value>(key).into_iter().flatten().for_each(|value| add(&mut fields[key], value))
                }
            }
        }
        let mut config: BakeConfig =
            serde_json::from_value(fields).map_err(|error| clap::Error::raw(ErrorKind::InvalidValue, error))?;
        // JSON cannot hold every path.
        config.env = matches.get_one("env").cloned();
        Ok(Self(config))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}

/// A repeated flag adds to its list or its tables.
fn add(whole: &mut Value, part: &Value) {
    match (whole, part) {
        (Value::Array(items), Value::Array(more)) => items.extend_from_slice(more),
        (whole @ Value::Object(_), Value::Object(more)) => {
            more.iter().for_each(|(key, part)| add(&mut whole[key], part))
        }
        (whole, _) => *whole = part.clone(),
    }
}

/// A record as words of a command line.
pub(crate) fn words(record: &Map<String, Value>) -> Result<Vec<String>> {
    let command = Recorded::augment_args(Command::new("settings"));
    let of_setting = |(key, value): (&String, _)| {
        flags::from_value(&command, flags::find(&command, key).with_context(|| format!("{key} has no flag"))?, value)
    };
    Ok(record.iter().map(of_setting).collect::<Result<Vec<_>>>()?.concat())
}

/// The part of a config's record that is not at the defaults.
pub(crate) fn changed(config: &BakeConfig) -> Map<String, Value> {
    let (mut record, defaults) = (config.to_record(), BakeConfig::default().to_record());
    record.retain(|key, value| defaults.get(key) != Some(value));
    record
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(words: Vec<String>) -> BakeConfig {
        let command = SetupArgs::augment_args(Command::new("settings")).no_binary_name(true);
        SetupArgs::from_arg_matches(&command.get_matches_from(words)).unwrap().config()
    }

    #[test]
    fn every_setting_has_a_flag_or_is_a_limit() {
        let settings = serde_json::to_value(BakeConfig::default()).unwrap();
        let keys = settings.as_object().unwrap().keys();
        let others: Vec<_> = keys.filter(|&key| !all_flags().any(|arg| arg.get_id() == key)).collect();
        assert_eq!(others, ["samples", "target-error", "time"]);
        assert_eq!(parse(Vec::new()), BakeConfig::default());
    }

    #[test]
    fn every_flag_comes_back_from_its_record() {
        let record = json!({
            "size": 64, "texel-size": 0.1, "padding": 2, "uv": "generate", "keep-meshes": true,
            "even-density": true, "sky": [0.1, 0.2, 0.3],
            "env": std::path::absolute("sky.hdr").unwrap(), "sun": [3.0, 0.0, -0.6, 0.8], "sun-angle": 2.0,
            "bounces": 2, "direct": "except:Key,Fill", "shadow-mask": ["Rim"], "ao": 0.5, "basis": "sh1",
            "solver": "least-squares", "dering": true, "published-step": true, "no-denoise": true, "exact": true, "seed": u64::MAX,
            "probe-grid": 1.5, "probe-count": 9, "probe-nodes": ["A*", "B"], "probe-basis": "sg9", "probe-samples": 64,
            "reflection-probes": 3, "reflection-size": 32, "reflection-nodes": ["C"],
            "objects": { "Lamp": { "role": "occluder" }, "Sofa": { "scale": 2 } },
            "lights": { "Key": { "radius": 0.1 } }, "skip-missing-textures": true,
        });
        let config = parse(words(record.as_object().unwrap()).unwrap());
        // As text, since the order of the keys is part of a manifest's bytes.
        assert_eq!(Value::from(config.to_record()).to_string(), record.to_string());
        assert_eq!(BakeConfig::from_record(&record).unwrap(), config);
        assert_eq!(changed(&config).len(), all_flags().count());
    }
}
