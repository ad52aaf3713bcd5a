//! `sgbake export`, and the export that `sgbake bake --target` ends with.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use sgbake::BakeConfig;
use sgbake_export::{BakeFolder, ExportOptions, Mips, Target, TextureFormat, TextureReport, export};

use crate::report::{self, warn};
use crate::{export_report, interrupt};

const TARGETS: [(Target, &str); 4] = [
    (Target::Three, "three.js: a loader, and a page that shows the scene from any static server"),
    (Target::Bevy, "Bevy, with the bevy_sgbake plugin"),
    (Target::Godot, "Godot 4: a folder that is lit as Godot imports it"),
    (Target::Generic, "Any engine: every layer, and shading functions in WGSL, GLSL and HLSL"),
];

const FORMATS: [(TextureFormat, &str); 7] = [
    (TextureFormat::Compact, "KTX2, small enough for the web and for phones; three and generic only"),
    (TextureFormat::Rgba16f, "KTX2, 8 bytes a texel: as good as the bake"),
    (TextureFormat::Rgb9e5, "KTX2, 4 bytes a texel"),
    (TextureFormat::Bc6h, "KTX2, 1 byte a texel, for desktop GPUs"),
    (TextureFormat::Exr, "OpenEXR with half floats; generic and godot only"),
    (TextureFormat::Hdr, "Radiance; generic only"),
    (TextureFormat::Rgbm, "PNG with a multiplier in alpha; generic only"),
];

const MIPS: [(Mips, &str); 3] = [
    (Mips::Clean, "Those in which no light bleeds between charts; bake with --padding to get more"),
    (Mips::All, "Down to one texel; the small ones bleed at the charts' borders"),
    (Mips::None, "The full size alone"),
];

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = "Examples:
  sgbake export out --target three --format compact -o site
  sgbake export out --target three --format compact -o level.glb
  sgbake export out --target bevy -o game/assets/level --format bc6h
  sgbake export out --target generic --compare")]
pub(crate) struct Args {
    /// A folder that `sgbake bake` wrote
    bake: PathBuf,
    /// The engine to export for
    #[arg(long, value_name = "ENGINE", value_parser = one_of(TARGETS, Target::name))]
    target: Target,
    /// The folder to write or, for three and generic, one .glb file; an earlier export there is replaced
    #[arg(short, long, value_name = "DIR", required_unless_present = "compare")]
    output: Option<PathBuf>,
    /// Keep no files, and print the size and error of each format that the engine loads
    #[arg(long, conflicts_with_all = ["output", "format"])]
    compare: bool,
    /// Print the report on stdout, as one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    textures: TextureArgs,
}

#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
struct TextureArgs {
    /// How textures are stored [default: rgba16f, or exr for godot]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS, TextureFormat::name), help_heading = "Export")]
    format: Option<TextureFormat>,
    /// Which mip levels a KTX2 file gets, for three and generic [default: clean]
    #[arg(long, value_name = "WHICH", value_parser = one_of(MIPS, mips_name), help_heading = "Export")]
    mips: Option<Mips>,
    /// Export irradiance alone, without the lobes: about a tenth of the size
    #[arg(long, help_heading = "Export")]
    flat: bool,
}

/// An engine has moving objects to light.
const ENGINE_PROBES: u32 = 500;

/// The flags by which `bake`, `merge` and `farm` export too.
#[derive(Clone, Debug, clap::Args)]
pub(crate) struct AfterBake {
    /// Also export the bake for this engine, to DIR/ENGINE
    #[arg(long, value_name = "ENGINE", value_parser = one_of(TARGETS, Target::name), help_heading = "Export")]
    target: Option<Target>,
    #[command(flatten)]
    textures: TextureArgs,
}

impl AfterBake {
    pub(crate) fn is_wanted(&self) -> bool {
        self.target.is_some()
    }

    /// Adds light probes for an engine, unless the config speaks of them.
    pub(crate) fn complete(&self, mut config: BakeConfig) -> BakeConfig {
        let is_engine = self.target.is_some_and(|target| target != Target::Generic);
        if is_engine && config.probe_grid.is_none() && config.probe_nodes.is_empty() {
            config.probe_count.get_or_insert(ENGINE_PROBES);
        }
        config
    }

    /// As words of a command line.
    pub(crate) fn words(&self) -> impl Iterator<Item = String> {
        let TextureArgs { format, mips, flat } = self.textures;
        let words = [
            self.target.map(|target| format!("--target={}", target.name())),
            format.map(|format| format!("--format={}", format.name())),
            mips.map(|mips| format!("--mips={}", mips_name(mips))),
            flat.then(|| "--flat".into()),
        ];
        words.into_iter().flatten()
    }

    /// Refuses now what would otherwise fail once the bake is done.
    pub(crate) fn check(&self, page_size: u32, bake: &Path) -> Result<()> {
        match self.target {
            Some(target) => self.textures.options(target).check(page_size, &bake.join(target.name()))?,
            None => ensure!(self.textures == TextureArgs::default(), "--format, --mips and --flat need --target"),
        }
        Ok(())
    }

    pub(crate) fn run(&self, bake: &Path) -> Result<()> {
        const SAFE: &str = "the bake is written, but its export is not";
        let Some(target) = self.target else {
            let bake = bake.display();
            report::note(format_args!(
                "next     sgbake view {bake}, or sgbake export {bake} --target three --format compact -o site"
            ));
            return Ok(());
        };
        interrupt::exit_with(|| anyhow!("interrupted: {SAFE}"));
        self.textures.export(bake, target, &bake.join(target.name())).context(SAFE)
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    report::set_json(args.json);
    match &args.output {
        Some(folder) => args.textures.export(&args.bake, args.target, folder),
        None => args.textures.compare(&args.bake, args.target),
    }
}

impl TextureArgs {
    fn options(&self, target: Target) -> ExportOptions {
        let (format, mips, flat) = (self.format, self.mips.unwrap_or_default(), self.flat);
        ExportOptions { target, format, mips, flat, realtime_lights: Vec::new() }
    }

    fn open(&self, path: &Path, target: Target) -> Result<(BakeFolder, ExportOptions)> {
        let bake = BakeFolder::open(path)?;
        let config = BakeConfig::from_record(&bake.settings).with_context(|| path.display().to_string())?;
        let realtime_lights = config.real_time_lights(&bake.scene);
        Ok((bake, ExportOptions { realtime_lights, ..self.options(target) }))
    }

    fn export(&self, path: &Path, target: Target, folder: &Path) -> Result<()> {
        let (bake, options) = self.open(path, target)?;
        let report = export(&bake, &options, folder)?;
        report.written.warnings.iter().for_each(|warning| warn("export", warning));
        if report.textures.iter().all(|texture| texture.levels == 1) && self.mips.is_some_and(|mips| mips != Mips::None)
        {
            warn(
                "export",
                match can_have_mips(&options) {
                    true => "the charts lie too close for a mip level that does not bleed: bake with --padding 4",
                    false => "--mips does nothing here: only the KTX2 formats of three and generic have mips",
                },
            );
        }
        export_report::of_export(&bake, target, folder, &report);
        Ok(())
    }

    fn compare(&self, path: &Path, target: Target) -> Result<()> {
        let (bake, options) = self.open(path, target)?;
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        let mut textures = Vec::new();
        for &format in target.formats() {
            let options = ExportOptions { format: Some(format), ..options.clone() };
            if options.check(bake.atlas.page_size, folder.path()).inspect_err(|error| warn("export", error)).is_ok() {
                let report = export(&bake, &options, folder.path())?;
                let is_listed = |texture: &TextureReport| texture.format == format || format == TextureFormat::Compact;
                for mut texture in report.textures.into_iter().filter(is_listed) {
                    texture.format = format;
                    textures.push(texture);
                }
            }
        }
        export_report::of_formats(&textures);
        Ok(())
    }
}

fn can_have_mips(options: &ExportOptions) -> bool {
    let is_image = matches!(options.format, Some(TextureFormat::Exr | TextureFormat::Hdr | TextureFormat::Rgbm));
    options.target.reads_mips() && !is_image
}

fn mips_name(mips: Mips) -> &'static str {
    match mips {
        Mips::None => "none",
        Mips::Clean => "clean",
        Mips::All => "all",
    }
}

/// Parses the name of one of `choices`, each of which comes with its help.
fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(T, &'static str); N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let find = move |text: String| {
        choices.into_iter().map(|(value, _)| value).find(|&value| name(value) == text).ok_or("there is no such value")
    };
    PossibleValuesParser::new(choices.map(|(value, help)| PossibleValue::new(name(value)).help(help))).try_map(find)
}
