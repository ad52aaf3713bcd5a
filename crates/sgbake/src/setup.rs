//! The flags that say what to bake, and the scene, atlas and settings that they come to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use glam::Vec3;
use sgbake_core::Settings;
use sgbake_scene::{
    Atlas, AtlasOptions, Environment, Light, LightKind, LoadOptions, Overrides, Scene, UvMode, nearest_key,
};
use sgbake_sphere::{Basis, Domain, Encoding, Solver};

use crate::light_probes::ProbeArgs;
use crate::record;
use crate::report::warn;
use crate::values::{self, Direct, Named, Sun};

const MAX_PAGE_SIZE: u32 = 16_384;

#[derive(Clone, Copy, Debug, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Uv {
    /// Keep TEXCOORD_1 if it is a valid atlas, repack it if only the meshes overlap, else generate
    Auto,
    /// Use TEXCOORD_1 untouched, as one atlas
    Keep,
    /// Ignore TEXCOORD_1
    Generate,
}

// Serialised, these are the manifest's `settings`.
#[derive(Clone, Debug, clap::Args, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) struct SetupArgs {
    /// Edge of a page, in texels; alone, it means: fill one page
    #[arg(long, value_name = "N", default_value_t = 1024, help_heading = "Atlas")]
    #[arg(value_parser = clap::value_parser!(u32).range(4..=i64::from(MAX_PAGE_SIZE)))]
    pub(crate) size: u32,
    /// Edge of a texel, in metres; adds pages as needed
    #[arg(long, value_name = "METRES", value_parser = values::positive, help_heading = "Atlas")]
    pub(crate) texel_size: Option<f32>,
    /// Least gap between charts: 1, 2, 4, 8 or 16; each doubling gives an export one more mip level [default: 1]
    #[arg(long, value_name = "TEXELS", value_parser = padding, help_heading = "Atlas")]
    pub(crate) padding: Option<u32>,
    /// What to do with the scene's own lightmap UVs
    #[arg(long, value_name = "MODE", default_value = "auto", help_heading = "Atlas")]
    pub(crate) uv: Uv,

    /// Radiance of a constant sky; 1,1,1 gives π lux
    #[arg(long, value_name = "R,G,B", allow_hyphen_values = true, value_parser = values::radiance, help_heading = "Light")]
    #[serde(serialize_with = "record::as_triple")]
    pub(crate) sky: Option<Vec3>,
    /// A lat-long environment map, .hdr or .exr
    #[arg(long, value_name = "FILE", help_heading = "Light")]
    #[serde(serialize_with = "record::as_absolute")]
    pub(crate) env: Option<PathBuf>,
    /// A sun, and the direction in which its light travels; +Y is up
    #[arg(long, value_name = "LUX,X,Y,Z", allow_hyphen_values = true, value_parser = values::sun, help_heading = "Light")]
    pub(crate) sun: Option<Sun>,
    /// That sun's angular diameter, which softens its shadows
    #[arg(long, value_name = "DEGREES", default_value = "0.53", value_parser = values::angle, help_heading = "Light")]
    pub(crate) sun_angle: f32,
    /// Most bounces; 0 is direct light only [default: unlimited]
    #[arg(long, value_name = "N", help_heading = "Light")]
    pub(crate) bounces: Option<u32>,

    /// Whose direct light to bake: all, none, no-punctual or except:NAME,NAME
    #[arg(long, value_name = "WHICH", default_value = "all", value_parser = values::direct)]
    #[arg(help_heading = "Mixed lighting")]
    #[serde(serialize_with = "record::as_text")]
    pub(crate) direct: Direct,
    /// Bake the shadows of up to four real-time lights, and leave their direct light out
    #[arg(long, value_name = "NAME,NAME", value_delimiter = ',', value_parser = values::name)]
    #[arg(help_heading = "Mixed lighting")]
    pub(crate) shadow_mask: Vec<String>,
    /// Bake ambient occlusion and bent normals, with rays of this length
    #[arg(long, value_name = "METRES", value_parser = values::positive, help_heading = "Mixed lighting")]
    pub(crate) ao: Option<f32>,

    /// How each texel stores directions: spherical Gaussians, spherical harmonics, or not at all
    #[arg(long, value_name = "BASIS", default_value_t, help_heading = "Encoding")]
    #[arg(value_parser = PossibleValuesParser::new(Encoding::ALL.map(Encoding::name)).try_map(|name| name.parse::<Encoding>()))]
    #[serde(serialize_with = "record::as_text")]
    pub(crate) basis: Encoding,
    /// How the basis is fitted
    #[arg(long, value_name = "SOLVER", default_value_t, help_heading = "Encoding")]
    #[arg(value_parser = PossibleValuesParser::new(Solver::ALL.map(Solver::name)).try_map(|name| name.parse::<Solver>()))]
    #[serde(serialize_with = "record::as_text")]
    pub(crate) solver: Solver,
    /// Window spherical harmonics against ringing
    #[arg(long, help_heading = "Encoding")]
    pub(crate) dering: bool,

    /// Leave every texel as sampled: no denoising and no seam stitching
    #[arg(long, help_heading = "Quality")]
    pub(crate) no_denoise: bool,
    /// Trace every path to its end, without the cache: slower, and free of bias
    #[arg(long, help_heading = "Quality")]
    pub(crate) exact: bool,
    /// The same seed on the same device gives the same bytes
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Quality")]
    pub(crate) seed: u64,

    #[command(flatten)]
    #[serde(flatten)]
    pub(crate) probes: ProbeArgs,

    // The tables of the settings file arrive through these two.
    #[arg(long, hide = true, value_parser = values::object)]
    #[serde(serialize_with = "record::as_tables", skip_serializing_if = "Vec::is_empty")]
    pub(crate) objects: Vec<Named>,
    #[arg(long, hide = true, value_parser = values::light)]
    #[serde(serialize_with = "record::as_tables", skip_serializing_if = "Vec::is_empty")]
    pub(crate) lights: Vec<Named>,

    /// The adapter's index in `sgbake devices`, or part of its name
    #[arg(long, value_name = "DEVICE")]
    #[serde(skip)]
    pub(crate) device: Option<String>,
    /// Let the scene refer to files outside its own folder tree
    #[arg(long)]
    #[serde(skip)]
    pub(crate) allow_outside_files: bool,
    /// Take flags and per-object settings from this file [default: sgbake.toml beside the scene]
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    config: Option<PathBuf>,
    /// Ignore the sgbake.toml beside the scene
    #[arg(long, conflicts_with = "config")]
    #[serde(skip)]
    no_config: bool,
}

impl SetupArgs {
    pub(crate) fn load_options(&self) -> Result<LoadOptions> {
        let mut overrides = Overrides::default();
        self.objects.iter().try_for_each(|object| object.apply(&mut overrides, Overrides::set_object))?;
        self.lights.iter().try_for_each(|light| light.apply(&mut overrides, Overrides::set_light))?;
        Ok(LoadOptions { allow_outside_files: self.allow_outside_files, overrides })
    }

    pub(crate) fn load_scene(&self, path: &Path) -> Result<Scene> {
        let scene = Scene::load(path, &self.load_options()?)?;
        scene.warnings.iter().for_each(warn);
        Ok(scene)
    }

    /// Padding comes from laying the charts out for a smaller page. That page is then a mip level in which no texel
    /// is read for two charts, and so are all the larger levels.
    pub(crate) fn build_atlas(&self, path: &Path, scene: &Scene) -> Result<Atlas> {
        let (size, padding) = (self.size, self.padding.unwrap_or(1));
        ensure!(
            size.is_multiple_of(padding) && size >= 4 * padding,
            "--padding {padding} needs a --size that is a multiple of {padding} and at least {}, not {size}",
            4 * padding
        );
        let uv = match self.uv {
            Uv::Auto => UvMode::Auto,
            Uv::Keep => UvMode::Keep,
            Uv::Generate => UvMode::Generate,
        };
        let texel_size = self.texel_size.map(|edge| edge * padding as f32);
        let options = AtlasOptions { page_size: size / padding, texel_size, uv };
        let note = match padding {
            1 => String::new(),
            _ => format!(" (--padding {padding} lays charts out as for a page of {})", options.page_size),
        };
        let mut atlas = Atlas::build(scene, &options).with_context(|| format!("{}{note}", path.display()))?;
        atlas.page_size *= padding;
        atlas.texel_size /= padding as f32;
        atlas.warnings.iter_mut().for_each(|warning| warning.push_str(&note));
        ensure!(
            atlas.page_size <= MAX_PAGE_SIZE,
            "{}: a mesh has too many charts for a page of {MAX_PAGE_SIZE} texels with --padding {padding}",
            path.display()
        );
        atlas.warnings.iter().for_each(warn);
        Ok(atlas)
    }

    pub(crate) fn settings(&self, scene: &Scene) -> Result<Settings> {
        let environment = self.env.as_deref().map(Environment::load).transpose()?;
        environment.iter().flat_map(|map| &map.warnings).for_each(warn);
        self.settings_with(scene, environment)
    }

    /// With `environment` in place of the file that `--env` names.
    pub(crate) fn settings_with(&self, scene: &Scene, environment: Option<Environment>) -> Result<Settings> {
        let mut settings = Settings::new(scene);
        settings.lights.extend(self.sun.map(|sun| Light {
            name: "sun".into(),
            kind: LightKind::Directional,
            intensity: Vec3::splat(sun.lux),
            position: Vec3::ZERO,
            direction: sun.direction,
            range: None,
            radius: (0.5 * self.sun_angle).to_radians(),
        }));
        settings.sky = self.sky.unwrap_or_default();
        settings.environment = environment.map(Arc::new);
        settings.encoding = self.basis;
        settings.solver = self.solver;
        settings.dering = self.dering;
        settings.bounces = self.bounces;
        settings.seed = (self.seed ^ (self.seed >> 32).wrapping_mul(0x9e37_79b9)) as u32;
        settings.exact = self.exact;
        settings.denoise = !self.no_denoise;
        settings.occlusion_distance = self.ao;
        self.mix_lighting(&mut settings)?;

        let harmonics = matches!(self.basis.basis(Domain::Hemisphere), Basis::Sh { .. });
        if harmonics && self.solver.is_non_negative() {
            warn(format_args!("{} needs negative coefficients, so {} runs without its limit", self.basis, self.solver));
        }
        if self.dering && !harmonics {
            warn(format_args!("--dering is for sh1 and sh2, and does nothing to {}", self.basis));
        }
        Ok(settings)
    }

    fn mix_lighting(&self, settings: &mut Settings) -> Result<()> {
        let lights = &settings.lights;
        ensure!(self.shadow_mask.len() <= 4, "--shadow-mask holds four lights, not {}", self.shadow_mask.len());
        for name in &self.shadow_mask {
            match lights_named(lights, name)?[..] {
                [light] if settings.shadow_mask.contains(&light) => bail!("--shadow-mask names \"{name}\" twice"),
                [light] => settings.shadow_mask.push(light),
                ref all => bail!("{} lights are named \"{name}\"; a channel of the shadow mask holds one", all.len()),
            }
        }
        settings.direct = self.direct != Direct::None;
        settings.real_time_lights = match &self.direct {
            Direct::All | Direct::None => Vec::new(),
            Direct::NoPunctual => (0..lights.len()).collect(),
            Direct::Except(names) => {
                names.iter().map(|name| lights_named(lights, name)).collect::<Result<Vec<_>>>()?.concat()
            }
        };
        settings.real_time_lights.extend(&settings.shadow_mask);
        Ok(())
    }

    pub(crate) fn has_light(&self, scene: &Scene) -> bool {
        scene.has_emitters() || self.sky.is_some() || self.env.is_some() || self.sun.is_some()
    }

    /// A bake with no light would be black, which is never what was meant.
    pub(crate) fn require_light(&self, path: &Path, scene: &Scene) -> Result<()> {
        if self.has_light(scene) || self.ao.is_some() {
            return Ok(());
        }
        bail!(
            "{}: the scene has no light. Add one with --sun 3,-1,-2,-1, --sky 1,1,1 or --env sky.hdr. Blender leaves \
             lights out of an export by default: tick Include > Data > Punctual Lights",
            path.display()
        )
    }
}

fn padding(text: &str) -> Result<u32, &'static str> {
    text.trim().parse().ok().filter(|texels| [1, 2, 4, 8, 16].contains(texels)).ok_or("expected 1, 2, 4, 8 or 16")
}

fn lights_named(lights: &[Light], name: &str) -> Result<Vec<usize>> {
    let found: Vec<usize> = (0..lights.len()).filter(|&index| values::plain(&lights[index].name) == name).collect();
    match nearest_key(name, lights.iter().map(|light| light.name.as_str())) {
        _ if !found.is_empty() => Ok(found),
        Some(nearest) => bail!("no light is named \"{name}\"; did you mean \"{nearest}\"?"),
        None => bail!("no light is named \"{name}\""),
    }
}
