//! `sgbake render`, and the flags for the camera and the look that it shares with `sgbake view`.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use glam::{DVec3, UVec2};
use sgbake::Job;
use sgbake_scene::{Scene, nearest_key};
use sgbake_viewer::{Camera, Content, Look, Part, Picture, Shot, ToneMapper, View};

use crate::report::{Bar, note};
use crate::setup::SetupArgs;
use crate::values::sample_count;
use crate::{console, subject};

#[derive(Clone, Debug, clap::Args)]
#[command(after_help = "A finished bake brings its own light and settings: of the flags for baking, only those under \
Light apply to it, and they change only its sky and its ground truth.

Examples:
  sgbake render out -o room.png
  sgbake render out -o corner.png --view irradiance --eye 1,1.5,2 --look-at -2,0,-3 --fov 30
  sgbake render room.glb -o room.png --env sky.hdr --view split")]
pub(crate) struct Args {
    /// A bake folder, an export, or a scene to bake first
    #[arg(value_name = "SCENE_OR_BAKE")]
    input: PathBuf,
    /// A .png, or an .exr for the view's linear values with no exposure
    #[arg(short, long, value_name = "FILE", value_parser = picture_path)]
    output: PathBuf,
    /// In pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = resolution, help_heading = "Picture")]
    resolution: UVec2,
    /// Draw N×N times as many pixels and average them; edges get four samples in any case
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Picture")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=8))]
    supersample: u32,
    /// Paths per pixel of ground truth
    #[arg(long, value_name = "N", default_value_t = 64, help_heading = "Picture", value_parser = sample_count())]
    truth_samples: u32,
    /// Draw a finished bake's light probes
    #[arg(long, help_heading = "Picture")]
    show_probes: bool,
    #[command(flatten)]
    look: LookArgs,
    /// Mean samples per texel
    #[arg(long, value_name = "N", default_value_t = 64, help_heading = "Quality", value_parser = sample_count())]
    samples: u32,
    #[command(flatten)]
    setup: SetupArgs,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Picture")]
pub(crate) struct LookArgs {
    /// What to show
    #[arg(long, value_name = "VIEW", default_value = View::default().name(), value_parser = views())]
    view: (View, Option<Part>),
    /// The lobe or harmonic of --view lobe
    #[arg(long, value_name = "N", default_value_t = 0)]
    lobe: u32,
    /// The page of --view atlas
    #[arg(long, value_name = "N", default_value_t = 0)]
    page: u32,
    /// Multiply light by 2 to this power [default: automatic]
    #[arg(long, value_name = "STOPS", allow_hyphen_values = true, value_parser = |text: &str| between(text, -100.0, 100.0))]
    exposure: Option<f32>,
    /// How light beyond white is shown
    #[arg(long, value_name = "MAPPER", default_value = ToneMapper::default().name())]
    #[arg(value_parser = one_of(ToneMapper::ALL.into(), ToneMapper::name))]
    tone_mapper: ToneMapper,
    /// One of the scene's cameras, by name or index [default: the first, or else inside an interior, or else the whole scene]
    #[arg(long, value_name = "CAMERA", conflicts_with = "eye")]
    camera: Option<String>,
    /// Where to stand instead; +Y is up
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point, requires = "look_at")]
    eye: Option<DVec3>,
    /// What to look at from there
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point, requires = "eye")]
    look_at: Option<DVec3>,
    /// The vertical field of view from there
    #[arg(long, value_name = "DEGREES", default_value_t = 50.0, requires = "eye")]
    #[arg(value_parser = |text: &str| between(text, 0.01, 175.0))]
    fov: f32,
}

/// The parts of the lit view count as views.
fn views() -> impl TypedValueParser<Value = (View, Option<Part>)> {
    let parts = Part::ALL.iter().map(|&part| (View::Lit, Some(part)));
    one_of(View::ALL.map(|view| (view, None)).into_iter().chain(parts).collect(), |(view, part)| {
        part.map_or(view.name(), Part::name)
    })
}

impl LookArgs {
    pub(crate) fn look(&self) -> Look {
        let mut look = Look::default();
        ((look.view, look.part), look.lobe, look.page) = (self.view, self.lobe, self.page);
        (look.exposure, look.tone_mapper) = (self.exposure, self.tone_mapper);
        look
    }

    /// `None` if the flags choose none.
    pub(crate) fn camera(&self, scene: &Scene) -> Result<Option<Camera>> {
        if let (Some(eye), Some(target)) = (self.eye, self.look_at) {
            let camera = Camera::looking_at(eye, target, self.fov.to_radians());
            return camera.context("--eye and --look-at are the same point").map(Some);
        }
        let Some(wanted) = &self.camera else { return Ok(None) };
        ensure!(!scene.cameras.is_empty(), "the scene has no cameras; use --eye and --look-at");
        let names = || scene.cameras.iter().map(|camera| camera.name.as_str());
        let index = names().position(|name| name == wanted).or(wanted.parse().ok());
        index.and_then(|index| Camera::of_scene(scene, index)).map(Some).ok_or_else(|| {
            match nearest_key(wanted, names()) {
                Some(nearest) => anyhow!("there is no camera \"{wanted}\"; did you mean \"{nearest}\"?"),
                None => {
                    let listed: Vec<_> =
                        names().enumerate().map(|(index, name)| format!("{index} \"{name}\"")).collect();
                    anyhow!("there is no camera \"{wanted}\"; there are: {}", listed.join(", "))
                }
            }
        })
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let Args { input, output, setup, .. } = args;
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder).with_context(|| format!("{}: cannot make its folder", output.display()))?;
    let mut look = args.look.look();
    look.probes = args.show_probes;
    let mut config = setup.config();
    let content: Content = if subject::is_bake(input) {
        subject::of_bake(input, &config)?.into()
    } else {
        (config.probe_grid, config.probe_count, config.probe_nodes) = Default::default();
        let job = Job::builder(input, config).allow_darkness(!look.view.needs_light());
        job.on_event(console::print_warnings()).load()?.into()
    };

    let in_input = || input.display().to_string();
    ensure!(content.has_probes() || !look.probes, "{}: --show-probes needs a bake folder that has probes", in_input());
    let camera = args.look.camera(content.scene()).with_context(in_input)?;
    let shot = Shot {
        camera: camera.unwrap_or_else(|| content.first_camera(args.resolution)),
        look,
        size: args.resolution,
        supersampling: args.supersample,
        bake_samples: args.samples,
        truth_samples: args.truth_samples,
        linear: has_extension(output, "exr"),
    };
    let ((gpu, _kernels), bar) = (setup.device.open()?, Bar::new());
    let picture = content.render(&gpu, &shot, &|share, samples| bar.set(share, samples));
    drop(bar);
    let picture = picture.with_context(in_input)?;
    save(output, &picture, &shot).with_context(|| format!("{}: cannot write the picture", output.display()))?;
    let exposure = picture.exposure.map(|stops| format!(" at --exposure {stops:.2}"));
    note(format_args!("wrote {}{}", output.display(), exposure.unwrap_or_default()));
    Ok(())
}

fn save(path: &Path, picture: &Picture, shot: &Shot) -> Result<()> {
    let (UVec2 { x: width, y: height }, mut file) = (shot.size, Cursor::new(Vec::new()));
    if shot.linear {
        use exr::prelude::*;
        let pixel = |Vec2(x, y): Vec2<usize>| {
            let [r, g, b, _] = picture.pixels[y * width as usize + x];
            (r, g, b)
        };
        Image::from_channels((width as usize, height as usize), SpecificChannels::rgb(pixel))
            .write()
            .to_buffered(&mut file)?;
    } else {
        let channels = picture.pixels.iter().flat_map(|pixel| &pixel[..3]);
        let bytes: Vec<_> = channels.map(|value| (255.0 * value).round() as u8).collect();
        image::write_buffer_with_format(
            &mut file,
            &bytes,
            width,
            height,
            image::ColorType::Rgb8,
            image::ImageFormat::Png,
        )?;
    }
    Ok(std::fs::write(path, file.into_inner())?)
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn picture_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    (has_extension(&path, "png") || has_extension(&path, "exr")).then_some(path).ok_or("it must end in .png or .exr")
}

fn one_of<T: Copy + Send + Sync + 'static>(
    all: Vec<T>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(all.iter().copied().map(name));
    names.try_map(move |text| all.iter().copied().find(|&value| name(value) == text).ok_or("there is no such value"))
}

pub(crate) fn resolution(text: &str) -> Result<UVec2, &'static str> {
    let edge = |text: &str| text.trim().parse().ok().filter(|edge| (1..=8192).contains(edge));
    let size =
        text.split_once(['x', '×', ',']).and_then(|(width, height)| Some(UVec2::new(edge(width)?, edge(height)?)));
    size.ok_or("expected a width and a height from 1 to 8192, such as 1280x720")
}

fn between(text: &str, least: f32, most: f32) -> Result<f32, String> {
    let number = text.trim().parse().ok().filter(|number| (least..=most).contains(number));
    number.ok_or_else(|| format!("expected a number from {least} to {most}"))
}

fn point(text: &str) -> Result<DVec3, &'static str> {
    let number = |part: &str| part.trim().parse().ok().filter(|number: &f64| number.abs() < 1e15);
    let numbers = text.split(',').map(number).collect::<Option<Vec<_>>>();
    numbers
        .and_then(|numbers| <[f64; 3]>::try_from(numbers).ok())
        .map(DVec3::from)
        .ok_or("expected three numbers: X,Y,Z")
}
