//! Setting a job up, and loading what it needs.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use sgbake_core::{Gpu, Shard};
use sgbake_export::{BakeInputs, Checkpoint, CheckpointHeader, check_output_folder};
use sgbake_scene::Scene;

use crate::checkpoints::check_place;
use crate::config::BakeConfig;
use crate::error::{Error, Result, ensure};
use crate::event::{Event, Phase, Reporter, Warning};
use crate::format_1;
use crate::input::Input;
use crate::job::Job;
use crate::plan::{Earlier, Options, Plan, load_environment};
use crate::shards::Shards;

/// Says how a [`Job`] runs: where it writes, how it saves, and who hears from it.
#[must_use = "nothing happens until `load` or `start`"]
pub struct JobBuilder {
    work: Work,
    options: Options,
    reporter: Reporter,
}

#[derive(Debug)]
enum Work {
    Bake(Input, Box<BakeConfig>),
    Merge(Vec<PathBuf>),
}

impl Job {
    /// Sets up a bake of a file or a [`Scene`].
    pub fn builder(input: impl Into<Input>, config: BakeConfig) -> JobBuilder {
        JobBuilder::new(Work::Bake(input.into(), Box::new(config)))
    }

    /// Sets up the merge of a bake's [shards](JobBuilder::shard), from all their folders in any order. The scene and
    /// the config come from those, and the job starts with all its samples.
    pub fn merge(shards: impl IntoIterator<Item: Into<PathBuf>>) -> JobBuilder {
        JobBuilder::new(Work::Merge(shards.into_iter().map(Into::into).collect()))
    }
}

impl JobBuilder {
    fn new(work: Work) -> Self {
        Self { work, options: Options::default(), reporter: Reporter::default() }
    }

    /// The folder for the checkpoints and the result. Without one, the job writes nothing.
    pub fn output(mut self, folder: impl Into<PathBuf>) -> Self {
        self.options.folder = Some(folder.into());
        self
    }

    /// Continues from the output folder's checkpoint, if it has one, to the same bytes as an uninterrupted bake.
    pub fn resume(mut self, resume: bool) -> Self {
        self.options.resume = resume;
        self
    }

    /// Accepts a checkpoint or shards from another kind of device. The result is as good, but cannot be reproduced.
    pub fn any_device(mut self, accept: bool) -> Self {
        self.options.any_device = accept;
        self
    }

    /// How often to save the samples so far. The default is a minute.
    pub fn checkpoint_every(mut self, interval: Duration) -> Self {
        self.options.checkpoint_every = interval;
        self
    }

    /// Deletes the checkpoint once the output is written. The bake can then get no more samples.
    pub fn drop_checkpoint(mut self, drop: bool) -> Self {
        self.options.drop_checkpoint = drop;
        self
    }

    /// Samples only this share of the texels. Such a job ends with [`Job::finish_shard`].
    pub fn shard(mut self, shard: impl Into<Option<Shard>>) -> Self {
        self.options.shard = shard.into();
        self
    }

    /// Accepts a scene with no light, which is otherwise refused with [`Error::NoLight`].
    pub fn allow_darkness(mut self, allow: bool) -> Self {
        self.options.allow_darkness = allow;
        self
    }

    /// Once any thread sets `flag`, the job saves its samples and returns an error that
    /// [`is_cancelled`](Error::is_cancelled). It looks between slices of sampling, and before it resolves and writes.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.options.cancel = flag;
        self
    }

    /// Hears the progress and the warnings, on whichever thread is driving the job.
    pub fn on_event(mut self, listener: impl FnMut(Event) + Send + 'static) -> Self {
        self.reporter.listener = Some(Box::new(listener));
        self
    }

    /// [`load`](Self::load), then [`Plan::start`].
    ///
    /// # Errors
    /// Those of both.
    pub fn start(self, gpu: &Gpu) -> Result<Job> {
        self.load()?.start(gpu)
    }

    /// Checks the config and the output folder, reads the scene and lays out its atlas. It needs no device, and writes
    /// nothing.
    ///
    /// # Errors
    /// For all that would stop the bake and can be known by now.
    pub fn load(self) -> Result<Plan> {
        self.load_for(None)
    }

    /// As [`load`](Self::load). The scene is read and laid out as it was for `saved`, which an earlier release may have
    /// sampled, unless the job resumes from a checkpoint of its own.
    ///
    /// # Errors
    /// As [`load`](Self::load).
    pub fn load_for(self, saved: Option<&CheckpointHeader>) -> Result<Plan> {
        let Self { work, options, mut reporter } = self;
        reporter.begin(Phase::Load);
        let earlier = check_folder(&options)?;
        match work {
            Work::Bake(input, config) => load_bake(input, *config, options, reporter, earlier, saved),
            Work::Merge(folders) => load_merge(folders, options, reporter),
        }
    }
}

impl std::fmt::Debug for JobBuilder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("JobBuilder").field("work", &self.work).field("options", &self.options).finish_non_exhaustive()
    }
}

fn check_folder(options: &Options) -> Result<Earlier> {
    let Some(folder) = &options.folder else {
        let needs_none = options.shard.is_none() && !options.resume;
        ensure!(needs_none, Error::Invalid, "a shard or a job that resumes needs an output folder");
        return Ok(Earlier::Nothing);
    };
    check_output_folder(folder)?;
    let header = check_place(folder, options.shard)?;
    let earlier =
        if options.resume { Checkpoint::open(folder)?.map(Earlier::Checkpoint) } else { header.map(Earlier::Unwanted) };
    Ok(earlier.unwrap_or_default())
}

fn load_bake(
    input: Input,
    mut config: BakeConfig,
    options: Options,
    mut reporter: Reporter,
    earlier: Earlier,
    saved: Option<&CheckpointHeader>,
) -> Result<Plan> {
    config.validate()?;
    let saved = if let Earlier::Checkpoint(checkpoint) = &earlier { Some(checkpoint.header()) } else { saved };
    if let Some(saved) = saved {
        config.inherit_layout(&saved.settings);
    }
    let by_count = options.shard.is_none() || config.time.is_none();
    ensure!(by_count, Error::Invalid, "shards cannot stop by the clock; use samples or target-error");
    let again = saved.map(|saved| (saved, input.clone()));
    let (mut scene, path) = input.load(&config.load_options()?)?;
    if let Some((saved, input)) = again {
        format_1::match_scene(&mut scene, saved, config.load_options()?, |options| Some(input.load(options).ok()?.0));
    }
    reporter.warn(scene.warnings.iter().cloned().map(Warning::Scene));
    let mut environment = load_environment(config.env.as_deref(), &mut reporter)?;
    if let (Some(map), Some(saved), Some(path)) = (&mut environment, saved, &config.env) {
        format_1::match_environment(map, saved, path, &mut reporter);
    }
    let mut plan = Plan::new((scene, path), environment, config, options, reporter)?;
    plan.earlier = earlier;
    Ok(plan)
}

fn load_merge(folders: Vec<PathBuf>, mut options: Options, reporter: Reporter) -> Result<Plan> {
    ensure!(options.shard.is_none() && !options.resume, Error::Invalid, "a merge cannot resume or be a shard");
    let shards = Shards::open(folders, options.any_device)?;
    let mut config = BakeConfig::from_record(&shards.header().settings)
        .map_err(|error| Error::Shards(format!("{}: {error}", shards.name())))?;
    config.samples = Some(shards.header().samples);
    let BakeInputs { scene_path, source, environment, .. } = shards.inputs()?;
    let mut scene = Scene::from_source(source, &config.load_options()?)
        .map_err(|cause| Error::Scene { scene: shards.name(), reason: cause.to_string() })?;
    let load_again = |options: &_| Scene::from_source(shards.inputs().ok()?.source, options).ok();
    format_1::match_scene(&mut scene, shards.header(), config.load_options()?, load_again);
    let path = Some(scene_path).filter(|path| !path.as_os_str().is_empty());
    // The shards were allowed to start.
    options.allow_darkness = true;
    let mut plan = Plan::new((scene, path), environment.map(Arc::new), config, options, reporter)?;
    plan.earlier = Earlier::Shards(shards);
    Ok(plan)
}
