//! `sgbake view`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use glam::{UVec2, Vec3};
use serde_json::Value;
use sgbake_core::{Baker, Settings};
use sgbake_scene::{Atlas, Scene};
use sgbake_viewer::{Camera, Error, Host, HostResult, Recipe, Subject, WindowOptions, show_window};

use crate::bake::{Output, write_output};
use crate::render::{self, LookArgs};
use crate::report::note;
use crate::setup::SetupArgs;
use crate::values::{Direct, Sun};
use crate::{devices, record, subject};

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
    /// A scene to bake, or a bake folder [default: the demo scene]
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
    #[arg(value_parser = render::sample_count())]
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
    let adapter = args.setup.device.as_deref().map(|wanted| devices::open(Some(wanted))).transpose()?;
    let mut look = args.look.look();
    look.probes = true;
    let options = WindowOptions {
        input: input.clone(),
        export_folder: args.output.clone(),
        look,
        size: args.resolution,
        adapter: adapter.map(|gpu| gpu.adapter().get_info()),
    };
    let outcome = show_window(Arc::new(Flags { args: args.clone(), first_input: input }), options);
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

    fn setup(&self, recipe: &Recipe) -> SetupArgs {
        let mut setup = self.args.setup.clone();
        (setup.size, setup.texel_size) = (recipe.page_size, recipe.texel_size);
        (setup.sky, setup.env) = ((recipe.sky != Vec3::ZERO).then_some(recipe.sky), recipe.environment.clone());
        setup.sun = (recipe.sun_lux > 0.0).then_some(Sun { lux: recipe.sun_lux, direction: recipe.sun_direction });
        (setup.sun_angle, setup.bounces) = (recipe.sun_angle, recipe.bounces);
        (setup.basis, setup.solver, setup.no_denoise) = (recipe.encoding, recipe.solver, !recipe.denoise);
        // Names belong to the scene that they were given for.
        if recipe.input != self.first_input {
            (setup.objects, setup.lights, setup.shadow_mask, setup.probes.probe_nodes) = Default::default();
            if matches!(setup.direct, Direct::Except(_)) {
                setup.direct = Direct::All;
            }
        }
        setup
    }

    fn open_scene(&self, recipe: &mut Recipe) -> Result<Subject> {
        let scene = self.setup(recipe).load_scene(&recipe.input)?;
        if !self.setup(recipe).has_light(&scene) {
            (recipe.sky, recipe.sun_lux) = (SPARE_SKY, SPARE_SUN_LUX);
        }
        let setup = self.setup(recipe);
        setup.probes.plan(&scene)?;
        subject::of_scene(&recipe.input, scene, &setup)
    }

    fn write(&self, recipe: &Recipe, folder: &Path, scene: &Scene, atlas: &Atlas, baker: &Baker) -> Result<String> {
        let setup = &self.setup(recipe);
        let probes = setup.probes.plan(scene)?.map(|plan| plan.bake(baker, scene)).transpose()?;
        let (lightmap, samples, probes) = (&baker.resolve()?, baker.progress().samples, probes.as_ref());
        let output = Output { scene_path: &recipe.input, scene, atlas, setup, samples, lightmap, probes };
        let written = write_output(folder, &output)?;
        let line = format!("wrote {} ({:.1} MB)", folder.display(), written.bytes as f64 / 1e6);
        note(&line);
        Ok([vec![line], written.warnings].concat().join("\n"))
    }
}

/// With its causes, which a boxed error would not print.
fn for_window<T>(result: Result<T>) -> HostResult<T> {
    result.map_err(|error| format!("{error:#}").into())
}

impl Host for Flags {
    fn recipe(&self, input: &Path) -> Recipe {
        let setup = &self.args.setup;
        let demo_sky = (self.is_demo(input) && setup.env.is_none()).then_some(DEMO_SKY);
        Recipe {
            input: input.to_owned(),
            page_size: setup.size,
            texel_size: setup.texel_size,
            sky: setup.sky.or(demo_sky).unwrap_or_default(),
            environment: setup.env.clone(),
            sun_lux: setup.sun.map_or(0.0, |sun| sun.lux),
            sun_direction: setup.sun.map_or(SPARE_SUN_DIRECTION, |sun| sun.direction),
            sun_angle: setup.sun_angle,
            bounces: setup.bounces,
            encoding: setup.basis,
            solver: setup.solver,
            denoise: !setup.no_denoise,
            samples: self.args.samples,
        }
    }

    fn open(&self, recipe: &mut Recipe) -> HostResult<Subject> {
        let is_bake = subject::is_bake(&recipe.input);
        for_window(if is_bake { subject::of_bake(&recipe.input, &self.args.setup) } else { self.open_scene(recipe) })
    }

    fn first_camera(&self, scene: &Scene) -> HostResult<Option<Camera>> {
        for_window(self.args.look.camera(scene).with_context(|| self.first_input.display().to_string()))
    }

    fn settings(&self, recipe: &Recipe, scene: &Scene) -> HostResult<Settings> {
        for_window(self.setup(recipe).settings(scene))
    }

    fn export(
        &self,
        recipe: &Recipe,
        folder: &Path,
        scene: &Scene,
        atlas: &Atlas,
        baker: &Baker,
    ) -> HostResult<String> {
        for_window(self.write(recipe, folder, scene, atlas, baker))
    }

    fn command_line(&self, recipe: &Recipe, folder: &Path) -> String {
        let scene = if self.is_demo(&recipe.input) { Path::new("assets/demo.glb") } else { &recipe.input };
        let words = bake_words(scene, folder, &self.setup(recipe), recipe.samples);
        words.map_or_else(|error| format!("# {:?}", error.to_string()), |words| join_for_shell(&words))
    }
}

/// The flags that are not at their defaults. They include those from any settings file, which is therefore left out.
fn bake_words(scene: &Path, folder: &Path, setup: &SetupArgs, samples: u32) -> Result<Vec<String>> {
    let as_operand = |path: &Path| match path.to_string_lossy() {
        text if text.starts_with('-') => format!("./{text}"),
        text => text.into_owned(),
    };
    let (mut changed, defaults) = (setup.record(), SetupArgs::from_record(&Value::Null)?.record());
    changed.retain(|key, value| defaults.get(key) != Some(value));
    let mut words = vec!["sgbake".into(), "bake".into(), as_operand(scene), "-o".into(), as_operand(folder)];
    words.push(format!("--samples={samples}"));
    words.extend(record::words(&changed.into())?);
    words.extend(setup.allow_outside_files.then(|| "--allow-outside-files".into()));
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
        let setup =
            SetupArgs::from_record(&json!({ "size": 64, "sky": [1, 0.5, 0], "shadow-mask": ["$HOME"] })).unwrap();
        let words = bake_words("-it's `a` $(room);\n*.glb".as_ref(), "~ my bake".as_ref(), &setup, 32).unwrap();
        let script = format!("printf '%s|' {}", join_for_shell(&words));
        let printed = std::process::Command::new("sh").args(["-c", &script]).output().unwrap().stdout;
        assert_eq!(
            String::from_utf8(printed).unwrap(),
            "sgbake|bake|./-it's `a` $(room);\n*.glb|-o|~ my bake|--samples=32|--size=64|--sky=1,0.5,0|--shadow-mask=$HOME|"
        );
    }
}
