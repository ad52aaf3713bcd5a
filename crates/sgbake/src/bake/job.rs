//! What `bake` and `merge` share: a prepared scene, its checkpoints, and the way from samples to a folder.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, anyhow};
use sgbake_core::{Baker, Gpu, Progress, Settings, Shard};
use sgbake_export::{BakeInputs, Checkpoint, CheckpointHeader, Fingerprint, ProbeSet, StagedFile};
use sgbake_scene::{Atlas, Scene};

use super::summary::{Stopwatch, Summary};
use super::{Output, write_output};
use crate::light_probes::ProbePlan;
use crate::setup::SetupArgs;
use crate::{devices, interrupt, memory};

/// All that can be worked out without a device.
pub(crate) struct Prepared<'a> {
    scene_path: &'a Path,
    setup: &'a SetupArgs,
    scene: Scene,
    settings: Settings,
    atlas: Atlas,
    probes: Option<ProbePlan>,
}

impl<'a> Prepared<'a> {
    pub(crate) fn new(scene_path: &'a Path, setup: &'a SetupArgs, scene: Scene, settings: Settings) -> Result<Self> {
        let probes = setup.probes.plan(&scene)?;
        let atlas = setup.build_atlas(scene_path, &scene)?;
        Ok(Self { scene_path, setup, scene, settings, atlas, probes })
    }

    /// The header of a checkpoint with no samples yet.
    pub(crate) fn header(&self, device: String, shard: Shard) -> CheckpointHeader {
        CheckpointHeader {
            scene: Fingerprint::of_scene(&self.scene),
            environment: self.settings.environment.as_deref().map(Fingerprint::of_environment),
            atlas: Fingerprint::of_atlas(&self.atlas),
            device,
            settings: self.setup.record().into(),
            shard: shard.index,
            shard_count: shard.count,
            samples: 0,
            mid_round: false,
            finished: false,
        }
    }
}

/// Where the sampling stands when a checkpoint is taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Moment {
    MidRound,
    BetweenRounds,
    Finished,
}

pub(crate) struct Job<'a> {
    pub(crate) folder: &'a Path,
    /// What its checkpoints belong to.
    pub(crate) header: CheckpointHeader,
    gpu: &'a Gpu,
    prepared: Prepared<'a>,
    shard: Shard,
}

impl<'a> Job<'a> {
    pub(crate) fn new(folder: &'a Path, gpu: &'a Gpu, prepared: Prepared<'a>, shard: Option<Shard>) -> Self {
        let shard = shard.unwrap_or(Shard::WHOLE);
        Self { folder, header: prepared.header(devices::describe(gpu.adapter()), shard), gpu, prepared, shard }
    }

    pub(crate) fn baker(&self) -> Result<Baker> {
        let Prepared { scene, atlas, settings, .. } = &self.prepared;
        if self.gpu.is_software() {
            memory::check_fit(scene, atlas, settings.encoding).with_context(|| self.scene_name())?;
        }
        memory::release_unused();
        let baker = Baker::for_shard(self.gpu, scene, atlas, settings, self.shard);
        memory::release_unused();
        baker.with_context(|| self.scene_name())
    }

    fn scene_name(&self) -> String {
        self.prepared.scene_path.display().to_string()
    }

    pub(crate) fn stage_checkpoint(&self, baker: &Baker, moment: Moment) -> Result<StagedFile> {
        let header = CheckpointHeader {
            samples: baker.progress().samples,
            mid_round: moment == Moment::MidRound,
            finished: moment == Moment::Finished,
            ..self.header.clone()
        };
        let mut out = Checkpoint::write(self.folder, &header)?;
        baker.save(&mut out)?;
        Ok(out.finish()?)
    }

    /// A shard's output is its checkpoint. The first one also keeps the inputs, for the merge.
    pub(crate) fn finish_shard(&self, baker: &Baker, stopwatch: &mut Stopwatch) -> Result<()> {
        let Prepared { scene_path, scene, settings, .. } = &self.prepared;
        let mut files = Vec::new();
        if let (0, Some(source)) = (self.shard.index, &scene.source) {
            let scene_path = std::path::absolute(scene_path)?;
            files.push(BakeInputs::stage(self.folder, &scene_path, source, settings.environment.as_deref())?);
        }
        files.push(self.stage_checkpoint(baker, Moment::Finished)?);
        let bytes = files.into_iter().map(StagedFile::commit).sum::<Result<_, _>>()?;
        stopwatch.lap("checkpoint");
        self.report(baker.progress(), None, bytes, stopwatch);
        Ok(())
    }

    /// The last checkpoint goes to the disk while the bake resolves, and takes its place only once the output has.
    pub(crate) fn finish(&self, baker: Baker, keep_checkpoint: bool, stopwatch: &mut Stopwatch) -> Result<()> {
        let Prepared { scene_path, setup, scene, atlas, probes, .. } = &self.prepared;
        let progress = baker.progress();
        interrupt::defer();
        let checkpoint =
            LastCheckpoint::new(keep_checkpoint.then(|| self.stage_checkpoint(&baker, Moment::Finished)).transpose()?);
        stopwatch.lap("checkpoint");

        let probes =
            probes.as_ref().map(|plan| plan.bake(&baker, scene)).transpose().with_context(|| self.scene_name())?;
        let probes = probes.as_ref().inspect(|_| stopwatch.lap("probes"));
        let lightmap = &baker.finish().with_context(|| self.scene_name())?;
        stopwatch.lap("resolve");

        interrupt::defer();
        let output = Output { scene_path, scene, atlas, setup, samples: progress.samples, lightmap, probes };
        let mut bytes = write_output(self.folder, &output)?.bytes;
        stopwatch.lap("write");
        match checkpoint.take() {
            Some(file) => bytes += file.commit().context("the bake is written, but its checkpoint is not")?,
            None => Checkpoint::remove(self.folder)?,
        }
        stopwatch.lap("checkpoint");
        self.report(progress, probes, bytes, stopwatch);
        Ok(())
    }

    fn report(&self, progress: Progress, probes: Option<&ProbeSet>, bytes: u64, stopwatch: &Stopwatch) {
        let Self { gpu, folder, prepared: Prepared { scene, atlas, .. }, .. } = self;
        Summary { gpu, scene, atlas, progress, probes, stopwatch, folder, bytes }.report();
    }
}

/// A staged checkpoint that a signal commits, and an error discards.
struct LastCheckpoint(Arc<Mutex<Option<StagedFile>>>);

impl LastCheckpoint {
    fn new(file: Option<StagedFile>) -> Self {
        let shared = Arc::new(Mutex::new(file));
        let on_signal = Arc::clone(&shared);
        interrupt::exit_with(move || match take(&on_signal).map(StagedFile::commit) {
            None => anyhow!("interrupted before the output was written"),
            Some(Ok(_)) => anyhow!("interrupted with all samples saved; `sgbake bake` with --resume writes the output"),
            Some(Err(error)) => anyhow!("interrupted, and the samples could not be saved: {error}"),
        });
        Self(shared)
    }

    fn take(&self) -> Option<StagedFile> {
        take(&self.0)
    }
}

impl Drop for LastCheckpoint {
    fn drop(&mut self) {
        interrupt::defer();
    }
}

fn take(file: &Mutex<Option<StagedFile>>) -> Option<StagedFile> {
    file.lock().unwrap_or_else(PoisonError::into_inner).take()
}
