//! The settings of a bake.

mod checks;
mod declare;
mod record;
mod values;

use std::path::PathBuf;
use std::time::Duration;

use glam::Vec3;
use sgbake_core::SAMPLES_PER_ROUND;
use sgbake_scene::{LoadOptions, Overrides, Reflections, UvMode};
use sgbake_sphere::{Encoding, Solver};

use self::checks::optional;
pub(crate) use self::declare::Affects;
use self::declare::settings;
pub(crate) use self::values::plain;
pub use self::values::{Direct, Sun, Tables};
use crate::error::{Error, Result, ensure};

settings! {
    /// What to bake, and when to stop. Start from the default, and set fields.
    ///
    /// Each field is the flag of `sgbake bake` and the key of `sgbake.toml` of the same name, with `-` for `_`. Serde
    /// uses those keys too, takes the default for a missing one and refuses an unknown one. Lengths are in metres, and
    /// +Y is up.
    #[non_exhaustive]
    pub struct BakeConfig {
        /// Edge of a page, in texels. The default is 1024.
        size: u32 = 1024, check: checks::within(4..=Self::MAX_SIZE), affects: Layout;
        /// Edge of a texel, on as many pages as that takes. `None` fills one page.
        texel_size: Option<f32> = None, check: optional(checks::length), affects: Layout;
        /// Least gap between charts, in texels: 1, 2, 4, 8 or 16. `None` is 1.
        padding: Option<u32> = None, check: optional(checks::padding), affects: Layout;
        /// What becomes of the scene's own lightmap UVs.
        #[serde(with = "values::UvName")]
        uv: UvMode = UvMode::Auto, affects: Layout;
        /// Splits no triangle and copies no mesh, though light then leaks under thin walls.
        keep_meshes: bool = false, affects: Layout, if_unrecorded: true;
        /// Gives open ground and buried faces as many texels as all else. `texel_size` implies it.
        even_density: bool = false, affects: Layout, if_unrecorded: true;

        /// Radiance of a constant sky. 1 gives an open floor π lux.
        #[serde(with = "values::triple")]
        sky: Option<Vec3> = None, check: optional(checks::radiance);
        /// A lat-long environment map, .hdr or .exr, which adds to the sky. It is serialised as an absolute path.
        #[serde(serialize_with = "values::absolute")]
        env: Option<PathBuf> = None;
        /// A directional light named `sun`, beside the scene's own lights.
        sun: Option<Sun> = None, check: optional(checks::sun);
        /// That sun's angular diameter, in degrees. The default is 0.53.
        sun_angle: f32 = 0.53, check: checks::angle;
        /// `Some(0)` is direct light only; `None` is unlimited.
        bounces: Option<u32> = None;

        /// Whose direct light to bake.
        #[serde(with = "values::text")]
        direct: Direct = Direct::All, check: checks::direct;
        /// Up to four lights, by name, whose visibility is baked in place of their direct light.
        #[serde(deserialize_with = "values::names")]
        shadow_mask: Vec<String> = Vec::new(), check: checks::names;
        /// Bakes ambient occlusion and bent normals, with rays of this length.
        ao: Option<f32> = None, check: optional(checks::length);

        /// How each texel stores directions.
        #[serde(with = "values::text")]
        basis: Encoding = Encoding::default();
        /// How the basis is fitted.
        #[serde(with = "values::text")]
        solver: Solver = Solver::default();
        /// Windows spherical harmonics against ringing.
        dering: bool = false;
        /// Has the running average take its published step, which converges more slowly.
        published_step: bool = false;

        /// Leaves every texel as sampled: no denoising and no seam stitching.
        no_denoise: bool = false, affects: Output;
        /// Traces every path to its end, without the irradiance cache: slower, and free of bias.
        exact: bool = false;
        /// The same seed on the same kind of device gives the same bytes.
        seed: u64 = 0;

        /// Bakes light probes on a grid over the scene, this far apart.
        probe_grid: Option<f32> = None, check: optional(checks::length), affects: Output;
        /// Without `probe_grid`, bakes the finest grid that has at most this many probes. 0 is none.
        probe_count: Option<u32> = None, check: optional(checks::within(0..=Self::MAX_PROBES)), affects: Output;
        /// Bakes a light probe at each node of these names. A trailing `*` matches any ending.
        #[serde(deserialize_with = "values::names")]
        probe_nodes: Vec<String> = Vec::new(), check: checks::names, affects: Output;
        /// How each probe stores directions. The default is `sh2`.
        #[serde(with = "values::text")]
        probe_basis: Encoding = Encoding::Sh2, check: checks::directional, affects: Output;
        /// Samples per probe. The default is 2048.
        probe_samples: u32 = 2048, check: checks::within(1..=Self::MAX_SAMPLES), affects: Output;

        /// The most reflection probes to place for glossy surfaces. The default is 16, and 0 is none.
        reflection_probes: u32 = 16, check: checks::within(0..=Reflections::MAX_PROBES), affects: Output;
        /// The edge of each one's octahedral map: a power of two from 16 to 512. The default is 128.
        reflection_size: u32 = 128, check: checks::reflection_size, affects: Output;
        /// Puts a reflection probe at each node of these names, and nowhere else. A trailing `*` matches any ending.
        #[serde(deserialize_with = "values::names")]
        reflection_nodes: Vec<String> = Vec::new(), check: checks::names, affects: Output;

        /// The `scale` and the `role` of objects, by name.
        objects: Tables = Tables::new(), check: checks::tables(Overrides::set_object), affects: Layout;
        /// Keys of lights, such as `radius`, `size` and `ies`, by name. A `position` adds a light.
        lights: Tables = Tables::new(), check: checks::tables(Overrides::set_light), affects: Layout;
        /// Bakes on without the textures that are missing or damaged, with a warning.
        skip_missing_textures: bool = false, affects: Layout;

        /// Stops at this mean of samples per texel: see [`sample_limit`](Self::sample_limit).
        samples: Option<u32> = None, check: optional(checks::within(1..=Self::MAX_SAMPLES)), affects: Nothing;
        /// Stops when the relative RMS noise before denoising is under this.
        target_error: Option<f32> = None, check: optional(checks::share), affects: Nothing;
        /// Stops at the end of the round in which this much time has gone on sampling. It is serialised in seconds.
        #[serde(with = "values::seconds")]
        time: Option<Duration> = None, affects: Nothing;

        /// Lets the scene refer to files outside its own folder tree. Serde passes it over, so that settings from
        /// someone else give no permissions.
        #[serde(skip)]
        allow_outside_files: bool = false, affects: Nothing;
    }
}

impl BakeConfig {
    /// The largest [`size`](Self::size).
    pub const MAX_SIZE: u32 = 16_384;
    /// The most light probes.
    pub const MAX_PROBES: u32 = 250_000;
    /// The most [`samples`](Self::samples) and [`probe_samples`](Self::probe_samples).
    pub const MAX_SAMPLES: u32 = 1 << 24;
    /// The samples at which a bake with no limit stops.
    pub const DEFAULT_SAMPLES: u32 = 256;

    /// Checks all that can be checked without the scene. A job does this itself.
    ///
    /// # Errors
    /// [`Error::Setting`] for a value out of range, and [`Error::Invalid`] for values that do not fit together.
    pub fn validate(&self) -> Result<()> {
        self.check_each().map_err(|(key, reason)| Error::Setting { key, reason })?;
        let (size, padding, masked) = (self.size, self.padding.unwrap_or(1), self.shadow_mask.len());
        ensure!(masked <= 4, Error::Invalid, "--shadow-mask holds four lights, not {masked}");
        ensure!(
            size.is_multiple_of(padding) && size >= 4 * padding,
            Error::Invalid,
            "--padding {padding} needs a --size that is a multiple of {padding} and at least {}, not {size}",
            4 * padding
        );
        Ok(())
    }

    /// [`samples`](Self::samples), rounded up to whole rounds unless it is less than one. Without it, that is [`Self::DEFAULT_SAMPLES`], or
    /// [`Self::MAX_SAMPLES`] if there is a target error or a time.
    pub fn sample_limit(&self) -> u32 {
        let open_ended = self.time.is_some() || self.target_error.is_some();
        let samples = self.samples.unwrap_or(if open_ended { Self::MAX_SAMPLES } else { Self::DEFAULT_SAMPLES });
        if samples < SAMPLES_PER_ROUND {
            samples
        } else {
            samples.min(Self::MAX_SAMPLES).next_multiple_of(SAMPLES_PER_ROUND)
        }
    }

    /// Whether both load and lay out a scene alike, so that a job can [`restart`](crate::Job::restart) from one to the
    /// other.
    pub fn has_same_layout(&self, other: &Self) -> bool {
        !self.differs_in(other, Affects::Layout)
    }

    pub(crate) fn load_options(&self) -> Result<LoadOptions> {
        let mut overrides = Overrides::default();
        overrides.set_skip_missing_textures(self.skip_missing_textures);
        values::apply(&self.objects, &mut overrides, Overrides::set_object)
            .and_then(|()| values::apply(&self.lights, &mut overrides, Overrides::set_light))
            .map_err(Error::Invalid)?;
        Ok(LoadOptions { allow_outside_files: self.allow_outside_files, overrides })
    }
}
