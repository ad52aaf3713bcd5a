//! All of a bake that can be worked out without a device.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde_json::{Map, Value};
use sgbake_core::{Settings, Shard};
use sgbake_export::{Checkpoint, CheckpointHeader, Fingerprint};
use sgbake_scene::{Atlas, Environment, Scene, Source};

use crate::cache::{FolderCache, or_none};
use crate::checkpoints::{check_place, check_resumable};
use crate::config::BakeConfig;
use crate::error::{Error, Result, ensure};
use crate::event::{Reporter, Warning};
use crate::lighting::lost_shapes;
use crate::probes::ProbePlan;
use crate::shards::Shards;
use crate::{atlas, input};

/// How a job runs, which has no bearing on its result. [`JobBuilder`](crate::JobBuilder) describes each field.
#[derive(Debug)]
pub(crate) struct Options {
    pub(crate) folder: Option<PathBuf>,
    pub(crate) shard: Option<Shard>,
    pub(crate) resume: bool,
    pub(crate) any_device: bool,
    pub(crate) checkpoint_every: Duration,
    pub(crate) drop_checkpoint: bool,
    pub(crate) allow_darkness: bool,
    pub(crate) cancel: Arc<AtomicBool>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            folder: None,
            shard: None,
            resume: false,
            any_device: false,
            checkpoint_every: Duration::from_secs(60),
            drop_checkpoint: false,
            allow_darkness: false,
            cancel: Arc::default(),
        }
    }
}

/// The samples that exist before a job starts.
#[derive(Default)]
pub(crate) enum Earlier {
    #[default]
    Nothing,
    /// A checkpoint that will be replaced.
    Unwanted(CheckpointHeader),
    Checkpoint(Checkpoint),
    Shards(Shards),
}

/// The scene as it was before the atlas cut its meshes.
#[derive(Default)]
pub(crate) struct Uncut {
    /// `None` if it is the plan's scene.
    fingerprint: Option<Fingerprint>,
    /// Only the first shard keeps it, for the merge to lay out again.
    pub(crate) source: Option<Source>,
}

/// A loaded scene with its atlas, checked against the config. [`start`](Self::start) puts it on a device.
pub struct Plan {
    pub(crate) path: Option<PathBuf>,
    pub(crate) scene: Arc<Scene>,
    pub(crate) uncut: Uncut,
    pub(crate) atlas: Arc<Atlas>,
    pub(crate) config: BakeConfig,
    pub(crate) settings: Settings,
    pub(crate) probes: Option<ProbePlan>,
    /// The caller made the atlas and the settings, so the config does not describe them.
    is_custom: bool,
    pub(crate) options: Options,
    pub(crate) earlier: Earlier,
    pub(crate) cache: Option<FolderCache>,
    pub(crate) reporter: Reporter,
}

impl Plan {
    pub(crate) fn new(
        (mut scene, path): (Scene, Option<PathBuf>),
        environment: Option<Arc<Environment>>,
        config: BakeConfig,
        options: Options,
        mut reporter: Reporter,
    ) -> Result<Self> {
        let name = input::scene_name(path.as_deref());
        let settings = config.settings(&scene, environment)?;
        reporter.warn(config.warnings().into_iter().chain(lost_shapes(&settings)));
        if !(options.allow_darkness || config.has_light(&scene) || config.ao.is_some()) {
            return Err(Error::NoLight { scene: name });
        }
        let probes = ProbePlan::new(&config, &scene)?;
        let source = options.shard.filter(|shard| shard.index == 0).and_then(|_| scene.source.clone());
        let uncut = Uncut { fingerprint: Some(Fingerprint::of_scene(&scene)), source };
        let BakeConfig { size, texel_size, padding, uv, keep_meshes, even_density, .. } = config;
        let cached = options.folder.as_ref().filter(|_| options.shard.is_none() && !options.drop_checkpoint);
        let layout = (size, texel_size, padding, uv, keep_meshes, even_density);
        let cache = cached.and_then(|folder| FolderCache::new(folder, &scene, layout));
        let (atlas, warnings) = atlas::build(&config, &mut scene, &name, or_none(cache.as_ref()))?;
        reporter.warn(warnings);
        let (scene, atlas, earlier) = (Arc::new(scene), Arc::new(atlas), Earlier::Nothing);
        Ok(Self {
            path,
            scene,
            uncut,
            atlas,
            config,
            settings,
            probes,
            is_custom: false,
            options,
            earlier,
            cache,
            reporter,
        })
    }

    /// A plan for an atlas and settings of your own, which are taken as they are. Its job bakes no probes, keeps no
    /// checkpoints and records no settings.
    pub fn from_parts(scene: Arc<Scene>, atlas: Arc<Atlas>, settings: Settings) -> Self {
        let (uncut, config, options, earlier, reporter) = Default::default();
        Self {
            path: None,
            scene,
            uncut,
            atlas,
            config,
            settings,
            probes: None,
            is_custom: true,
            options,
            earlier,
            cache: None,
            reporter,
        }
    }

    /// The scene as it will be baked: the atlas may have split triangles and copied meshes.
    pub fn scene(&self) -> &Arc<Scene> {
        &self.scene
    }

    /// Its lightmap layout.
    pub fn atlas(&self) -> &Arc<Atlas> {
        &self.atlas
    }

    /// What will be baked.
    pub fn config(&self) -> &BakeConfig {
        &self.config
    }

    /// What the config comes to for this scene.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The warnings so far. Those about lamps and rooms come when the job [starts](Self::start).
    pub fn warnings(&self) -> &[Warning] {
        &self.reporter.warnings
    }

    /// Takes another config that [has the same layout](BakeConfig::has_same_layout).
    ///
    /// # Errors
    /// If the config is not valid or does not fit. The plan is then as it was.
    pub fn set_config(&mut self, config: BakeConfig) -> Result<()> {
        let settings = self.settings_for(&config)?;
        let probes = self.check_change(&config)?;
        self.change(config, settings, probes);
        Ok(())
    }

    /// Refuses now, with no device, what a job that resumes shard *i* of this bake in `folders[i]` would refuse.
    ///
    /// # Errors
    /// [`Error::CannotResume`] for a checkpoint of another bake, or an error about the folder.
    pub fn check_shards(&self, folders: &[PathBuf]) -> Result<()> {
        let wanted = self.header(String::new());
        for (index, folder) in (0..).zip(folders) {
            if let Some(saved) = check_place(folder, Some(Shard { index, count: folders.len() as u32 }))? {
                check_resumable(folder, &saved, &wanted, true, self.config.sample_limit())?;
            }
        }
        Ok(())
    }

    /// The environment map is read again only if its path has changed.
    pub(crate) fn settings_for(&mut self, config: &BakeConfig) -> Result<Settings> {
        let environment = match config.env == self.config.env {
            true => self.settings.environment.clone(),
            false => load_environment(config.env.as_deref(), &mut self.reporter)?,
        };
        config.settings(&self.scene, environment)
    }

    /// Returns the probes for [`change`](Self::change).
    pub(crate) fn check_change(&self, config: &BakeConfig) -> Result<Option<ProbePlan>> {
        if self.is_custom {
            return Ok(None);
        }
        config.validate()?;
        let fits = config.has_same_layout(&self.config);
        ensure!(fits, Error::Invalid, "another atlas, or other settings for objects or lights, need a new job");
        ProbePlan::new(config, &self.scene)
    }

    pub(crate) fn change(&mut self, config: BakeConfig, settings: Settings, probes: Option<ProbePlan>) {
        self.reporter.warn(config.warnings().filter(|new| self.config.warnings().as_ref() != Some(new)));
        (self.config, self.settings, self.probes) = (config, settings, probes);
    }

    pub(crate) fn scene_name(&self) -> String {
        input::scene_name(self.path.as_deref())
    }

    pub(crate) fn record(&self) -> Map<String, Value> {
        if self.is_custom { Map::new() } else { self.config.to_record() }
    }

    /// The header of a checkpoint with no samples yet.
    pub(crate) fn header(&self, device: String) -> CheckpointHeader {
        let shard = self.options.shard.unwrap_or(Shard::WHOLE);
        CheckpointHeader {
            scene: self.uncut.fingerprint.unwrap_or_else(|| Fingerprint::of_scene(&self.scene)),
            environment: self.settings.environment.as_deref().map(Fingerprint::of_environment),
            atlas: Fingerprint::of_atlas(&self.atlas),
            device,
            settings: self.record().into(),
            shard: shard.index,
            shard_count: shard.count,
            samples: 0,
            mid_round: false,
            finished: false,
        }
    }
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Plan").field("path", &self.path).field("config", &self.config).finish_non_exhaustive()
    }
}

pub(crate) fn load_environment(path: Option<&Path>, reporter: &mut Reporter) -> Result<Option<Arc<Environment>>> {
    let map = path.map(Environment::load).transpose()?;
    reporter.warn(map.iter().flat_map(|map| map.warnings.clone()).map(Warning::Environment));
    Ok(map.map(Arc::new))
}
