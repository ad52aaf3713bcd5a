//! `sgbake.toml`. Its keys become flags, and clap parses those with the command line's, so the two cannot differ.

mod file;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, ValueHint};
use serde_json::Value;
use sgbake_scene::nearest_key;

use crate::flags;
use crate::report::{self, note};
use crate::setup::SetupArgs;

const FILE_NAME: &str = "sgbake.toml";
/// The commands that take every flag from the file. Others take only those of [`SetupArgs`]: their `--output` or
/// `--samples` means something else.
const BAKING_COMMANDS: [&str; 2] = ["bake", "farm"];
/// A file that merely lies beside the scene may have come with it, from anyone.
const TRUSTED_KEYS: [&str; 2] = ["allow-outside-files", "sbatch"];

/// The command line, with the flags of its settings file added. Wrong usage is left for clap to report.
pub(crate) fn with_file_flags(cli: Command, mut line: Vec<OsString>) -> Result<Vec<OsString>> {
    let lenient = cli.mut_subcommands(|command| command.mut_args(|arg| arg.required(false)));
    let Ok(matches) = lenient.clone().try_get_matches_from(&line) else { return Ok(line) };
    let Some((name, given)) = matches.subcommand() else { return Ok(line) };
    let command = lenient.find_subcommand(name).expect("it has just matched");
    let Some(source) = Source::find(command, given) else { return Ok(line) };
    // A script must hear of a mistake in the file too.
    report::set_json(matches!(given.try_get_one("json"), Ok(Some(true))));

    let baking: Vec<_> = BAKING_COMMANDS.iter().filter_map(|name| lenient.find_subcommand(name)).collect();
    let setup = SetupArgs::augment_args(Command::new("setup"));
    let wanted = if BAKING_COMMANDS.contains(&name) { command } else { &setup };
    let mut added = Vec::new();
    for mut entry in file::read(&source.path)? {
        let place = || format!("{}, line {}", source.path.display(), entry.line);
        let (owner, arg) = find_flag(&baking, &entry.key).with_context(place)?;
        if entry.key == "lights" {
            source.locate_profiles(&mut entry.value).with_context(place)?;
        }
        let flags = flags::from_value(owner, arg, &entry.value).with_context(place)?;
        ensure!(
            name != "farm" || entry.key != "time",
            "{}: shards cannot stop by the clock; use samples or target-error",
            place()
        );
        if flags::find(wanted, &entry.key).is_some()
            && given.value_source(arg.get_id().as_str()) != Some(ValueSource::CommandLine)
        {
            added.extend(source.admit(arg, &entry.value, flags).with_context(place)?);
        }
    }
    if !source.named {
        note(format_args!("note: using the settings in {}; --no-config leaves them out", source.path.display()));
    }
    let after_name = line.iter().skip(1).position(|word| word == name).map_or(line.len(), |index| index + 2);
    line.splice(after_name..after_name, added);
    Ok(line)
}

fn find_flag<'a>(commands: &[&'a Command], key: &str) -> Result<(&'a Command, &'a Arg)> {
    let is_key = |name: &&str| !matches!(*name, "config" | "no-config");
    ensure!(is_key(&key), "{key} works only on the command line");
    if let Some(found) = commands.iter().find_map(|&command| Some((command, flags::find(command, key)?))) {
        return Ok(found);
    }
    let keys = commands.iter().flat_map(|command| command.get_arguments()).filter_map(Arg::get_long);
    match nearest_key(key, keys.filter(is_key)) {
        Some(nearest) => bail!("unknown key {key:?}; did you mean {nearest:?}?"),
        None => bail!("unknown key {key:?}; the keys are the flags in `sgbake bake --help`"),
    }
}

/// The settings file that applies to a command line.
struct Source {
    path: PathBuf,
    /// The user asked for it by name.
    named: bool,
    may_leave_folder: bool,
}

impl Source {
    fn find(command: &Command, given: &ArgMatches) -> Option<Self> {
        flags::find(command, "no-config")?;
        if let Some(path) = given.get_one::<PathBuf>("config") {
            return Some(Self { path: path.clone(), named: true, may_leave_folder: true });
        }
        let scene = Path::new(given.get_raw(command.get_positionals().next()?.get_id().as_str())?.next()?);
        let path = scene.with_file_name(FILE_NAME);
        let applies = !given.get_flag("no_config") && scene.is_file() && path.symlink_metadata().is_ok();
        applies.then(|| Self { path, named: false, may_leave_folder: given.get_flag("allow_outside_files") })
    }

    /// Checks that this file may set a flag, and makes a path relative to the file.
    fn admit(&self, arg: &Arg, value: &Value, flags: Vec<String>) -> Result<Vec<OsString>> {
        let key = arg.get_long().unwrap_or_default();
        ensure!(
            self.named || flags.is_empty() || !TRUSTED_KEYS.contains(&key),
            "{key} is taken only from a file that you name with --config"
        );
        if !matches!(arg.get_value_hint(), ValueHint::AnyPath | ValueHint::FilePath | ValueHint::DirPath) {
            return Ok(flags.into_iter().map(OsString::from).collect());
        }
        Ok(vec![flags::with_path(key, &self.locate(key, value)?)])
    }

    /// Makes the lights' `ies` paths absolute, so that a resumed bake finds them from any folder.
    fn locate_profiles(&self, lights: &mut Value) -> Result<()> {
        for (name, light) in lights.as_object_mut().into_iter().flatten() {
            let Some(ies) = light.get_mut("ies") else { continue };
            let path = self.locate("ies", ies).with_context(|| format!("[lights.{name:?}]"))?;
            *ies = std::path::absolute(path)?.to_string_lossy().into();
        }
        Ok(())
    }

    fn locate(&self, key: &str, value: &Value) -> Result<PathBuf> {
        let text = value.as_str().with_context(|| format!("{key} needs a path in quotes"))?.trim();
        ensure!(
            !text.contains(char::is_control),
            "a backslash in double quotes starts an escape: write the path with / or in single quotes"
        );
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let path = folder.join(text.replace('\\', "/"));
        ensure!(
            self.may_leave_folder || is_inside(&path, folder),
            "{text} is outside this file's folder tree; name the file with --config to allow that"
        );
        Ok(path)
    }
}

/// With symbolic links resolved. The end of `path` need not exist.
fn is_inside(path: &Path, folder: &Path) -> bool {
    let [path, folder] = [path, folder].map(|path| Path::new(".").join(path));
    let existing = path.ancestors().find(|part| part.symlink_metadata().is_ok()).unwrap_or(&path);
    let climbs = path.strip_prefix(existing).is_ok_and(|rest| rest.iter().any(|part| part == ".."));
    matches!((existing.canonicalize(), folder.canonicalize()), (Ok(path), Ok(folder)) if path.starts_with(&folder) && !climbs)
}
