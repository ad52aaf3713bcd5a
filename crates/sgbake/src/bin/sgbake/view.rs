//! `sgbake view`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use glam::{UVec2, Vec3};
use sgbake::{BakeConfig, Direct, Job, Scene, Sun};
use sgbake_viewer::{Camera, Content, Error, Frontend, HostResult, Request, WindowOptions, open_window};

use crate::render::{self, LookArgs};
use crate::report::{note, warn};
use crate::setup::{self, SetupArgs};
use crate::{console, subject, values};

const DEMO_SCENE: &[u8] = include_bytes!("../../../assets/demo.glb");
/// The sky that goes with the demo's sun, in cd/m².
const DEMO_SKY: Vec3 = Vec3::new(4200.0, 5600.0, 8200.0);

/// For a scene that has no light.
const SPARE_SKY: Vec3 = Vec3::new(0.4, 0.55, 0.8);
const SPARE_SUN_LUX: f32 = 5.0;
const SPARE_SUN_DIRECTION: Vec3 = Vec3::new(-0.48, -0.8, -0.36);

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = "The panel lists the controls.

Examples:
  sgbake view
  sgbake view room.glb --env sky.hdr
  sgbake view out")]
pub(crate) struct Args {
    /// A scene to bake, a bake folder or an export [default: the demo scene]
    #[arg(value_name = "SCENE_OR_BAKE")]
    input: Option<PathBuf>,
    /// The folder that Export writes
    #[arg(short, long, value_name = "DIR", default_value = "out")]
    output: PathBuf,
    /// The window's size, in points
    #[arg(long, value_name = "WxH", default_value = "1400x800", value_parser = render::resolution)]
    #[arg(help_heading = "Picture")]
    resolution: UVec2,
    #[command(flatten)]
    look: LookArgs,
    /// Mean samples per texel at which to stop
    #[arg(long, value_name = "N", default_value_t = 256, help_heading = "Quality")]
    #[arg(value_parser = values::sample_count())]
    samples: u32,
    #[command(flatten)]
    setup: SetupArgs,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let (input, demo_folder) = match &args.input {
        Some(input) => (input.clone(), None),
        None => {
            let folder = tempfile::tempdir().context("cannot unpack the demo scene")?;
            let path = folder.path().join("demo.glb");
            std::fs::write(&path, DEMO_SCENE).context("cannot unpack the demo scene")?;
            (path, Some(folder))
        }
    };
    let adapter = args.setup.device.device.is_some().then(|| args.setup.device.open()).transpose()?;
    let mut look = args.look.look();
    look.probes = true;
    let options = WindowOptions {
        input: input.clone(),
        export_folder: args.output.clone(),
        look,
        size: args.resolution,
        adapter: adapter.map(|(gpu, _)| gpu.adapter().get_info()),
    };
    let outcome = open_window(Arc::new(Flags { args: args.clone(), first_input: input }), options);
    drop(demo_folder);
    outcome.map_err(|error| match error {
        Error::NoDisplay(_) => {
            anyhow!("{error}. Without one, bake with `sgbake bake SCENE -o DIR` and draw pictures with `sgbake render`")
        }
        other => other.into(),
    })
}

/// The command line, under whatever the panel has changed.
struct Flags {
    args: Args,
    first_input: PathBuf,
}

impl Flags {
    fn is_demo(&self, input: &Path) -> bool {
        self.args.input.is_none() && input == self.first_input
    }

    fn open_scene(request: &mut Request) -> Result<Content> {
        let Request { input, config, .. } = request;
        let job = Job::builder(&*input, config.clone()).allow_darkness(true);
        let mut plan = job.on_event(console::print_warnings()).load()?;
        if !config.has_light(plan.scene()) {
            (config.sky, config.sun) = (Some(SPARE_SKY), Some(Sun::new(SPARE_SUN_LUX, SPARE_SUN_DIRECTION)));
            plan.set_config(config.clone())?;
        }
        Ok(plan.into())
    }
}

/// With its causes, which a boxed error would not print.
fn for_window<T>(result: Result<T>) -> HostResult<T> {
    result.map_err(|error| format!("{error:#}").into())
}

impl Frontend for Flags {
    fn traversal(&self) -> sgbake::Traversal {
        self.args.setup.device.traversal
    }

    fn config(&self, input: &Path) -> BakeConfig {
        let mut config = self.args.setup.config();
        let demo_sky = (self.is_demo(input) && config.env.is_none()).then_some(DEMO_SKY);
        config.sky = config.sky.or(demo_sky).filter(|&sky| sky != Vec3::ZERO);
        config.sun.take_if(|sun| sun.lux == 0.0);
        config.samples = Some(self.args.samples);
        // Names belong to the scene that they were given for.
        if input != self.first_input {
            (config.objects, config.lights, config.shadow_mask, config.probe_nodes) = Default::default();
            if matches!(config.direct, Direct::Except(_)) {
                config.direct = Direct::All;
            }
        }
        config
    }

    fn open(&self, request: &mut Request) -> HostResult<Content> {
        for_window(match subject::is_bake(&request.input) {
            true => subject::of_bake(&request.input, &self.args.setup.config()).map(Content::from),
            false => Self::open_scene(request),
        })
    }

    fn first_camera(&self, scene: &Scene) -> HostResult<Option<Camera>> {
        for_window(self.args.look.camera(scene).with_context(|| self.first_input.display().to_string()))
    }

    fn export(&self, _: &Request, job: &Job, folder: &Path) -> HostResult<String> {
        let written = job.resolve()?.write(folder)?;
        let line = format!("wrote {} ({:.1} MB)", folder.display(), written.bytes as f64 / 1e6);
        written.warnings.iter().for_each(|warning| warn(warning.code(), warning));
        note(&line);
        Ok(written.warnings.iter().fold(line, |text, warning| format!("{text}\n{warning}")))
    }

    fn command_line(&self, request: &Request, folder: &Path) -> String {
        let scene = if self.is_demo(&request.input) { Path::new("assets/demo.glb") } else { &request.input };
        let words = bake_words(scene, folder, &request.config);
        words.map_or_else(|error| format!("# {:?}", error.to_string()), |words| join_for_shell(&words))
    }
}

/// The flags that are not at their defaults. They include those from any settings file, which is therefore left out.
fn bake_words(scene: &Path, folder: &Path, config: &BakeConfig) -> Result<Vec<String>> {
    let as_operand = |path: &Path| match path.to_string_lossy() {
        text if text.starts_with('-') => format!("./{text}"),
        text => text.into_owned(),
    };
    let mut words = vec!["sgbake".into(), "bake".into(), as_operand(scene), "-o".into(), as_operand(folder)];
    words.extend(config.samples.map(|samples| format!("--samples={samples}")));
    words.extend(setup::words(&setup::changed(config))?);
    words.extend(config.allow_outside_files.then(|| "--allow-outside-files".into()));
    words.extend(scene.with_file_name("sgbake.toml").exists().then(|| "--no-config".into()));
    Ok(words)
}

/// For a POSIX shell, or on Windows for PowerShell. In both, nothing within single quotes is special but the quote.
fn join_for_shell(words: &[String]) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./:=".contains(c) || (c == ',' && !cfg!(windows));
    let escape = |c: char| match c {
        '\'' | '‘' | '’' | '‚' | '‛' if cfg!(windows) => format!("{c}{c}"),
        '\'' => r"'\''".into(),
        _ => c.to_string(),
    };
    let quote = |word: &String| match word.chars().all(is_plain) && !word.is_empty() {
        true => word.clone(),
        false => format!("'{}'", word.chars().map(escape).collect::<String>()),
    };
    words.iter().map(quote).collect::<Vec<_>>().join(" ")
}

#[cfg(all(test, unix))]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_command_line_survives_a_shell_and_lists_what_was_changed() {
        let record = json!({ "size": 64, "sky": [1, 0.5, 0], "shadow-mask": ["$HOME"], "samples": 32 });
        let config: BakeConfig = serde_json::from_value(record).unwrap();
        let words = bake_words("-it's `a` $(room);\n*.glb".as_ref(), "~ my bake".as_ref(), &config).unwrap();
        let script = format!("printf '%s|' {}", join_for_shell(&words));
        let printed = std::process::Command::new("sh").args(["-c", &script]).output().unwrap().stdout;
        assert_eq!(
            String::from_utf8(printed).unwrap(),
            "sgbake|bake|./-it's `a` $(room);\n*.glb|-o|~ my bake|--samples=32|--size=64|--sky=1,0.5,0|--shadow-mask=$HOME|"
        );
    }
}
