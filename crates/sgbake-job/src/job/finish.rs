//! From samples to a result. They are saved first, so that no failure after that can lose them.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use sgbake_core::{Baker, Lightmap};
use sgbake_export::{BakeInputs, Checkpoint, ProbeSet};
use sgbake_scene::{LightmapSource, Role};

use super::Job;
use crate::baked::Baked;
use crate::cache::FolderCache;
use crate::checkpoints::{Moment, with_way_on};
use crate::error::{Error, Result, ensure};
use crate::event::{Phase, Warning};
use crate::plan::Plan;
use crate::summary::{HighlightCounts, ProbeCounts, Recognised, Summary, triangle_count};

/// How soon a cancellation is seen.
const SLICE: Duration = Duration::from_millis(200);

impl Job {
    /// Samples up to the first limit, bakes the probes and resolves the lightmap. With an output folder, it saves the
    /// samples before that and writes the bake after.
    ///
    /// # Errors
    /// [`Error::Resumable`] around the cause, if the folder has a checkpoint to continue from. The folder's earlier
    /// output is whole in any case.
    pub fn finish(mut self) -> Result<Baked> {
        self.check_whole()?;
        self.sample_to_the_end()?;
        let checkpoint_bytes = match self.save_last() {
            // Without a checkpoint to keep, a disk that has no room for one need not stop the bake.
            Err(error @ (Error::Files(_) | Error::Baker { cause: sgbake_core::Error::Io(_), .. }))
                if self.plan.options.drop_checkpoint =>
            {
                self.plan.reporter.warn([Warning::NotSaved(error.to_string())]);
                0
            }
            saved => saved.map_err(|error| with_way_on(self.checkpoints.as_ref(), error))?,
        };
        let summary = self.summary();
        let Self { mut plan, baker, checkpoints, .. } = self;
        let mut baked = plan.conclude(baker, summary).map_err(|error| with_way_on(checkpoints.as_ref(), error))?;
        match checkpoints {
            Some(checkpoints) if plan.options.drop_checkpoint => {
                FolderCache::remove(&checkpoints.folder);
                Checkpoint::remove(&checkpoints.folder)?;
            }
            _ => baked.summary.bytes += checkpoint_bytes,
        }
        plan.reporter.pause();
        baked.summary.times = plan.reporter.times().to_vec();
        Ok(baked)
    }

    /// Samples a [shard](crate::JobBuilder::shard) up to the first limit, and saves it for [`Job::merge`]. The first
    /// shard also keeps the scene and the environment map.
    ///
    /// # Errors
    /// As [`finish`](Self::finish).
    pub fn finish_shard(mut self) -> Result<Summary> {
        let (Some(_), Some(folder)) = (self.plan.options.shard, self.plan.options.folder.clone()) else {
            return Err(Error::Invalid("this job is not a shard".into()));
        };
        self.sample_to_the_end()?;
        let mut save = || {
            let mut bytes = self.save_last()?;
            let Plan { path, uncut, settings, .. } = &self.plan;
            if let Some(source) = &uncut.source {
                let path = path.iter().find_map(|path| std::path::absolute(path).ok()).unwrap_or_default();
                bytes += BakeInputs::stage(&folder, &path, source, settings.environment.as_deref())?.commit()?;
            }
            Ok(bytes)
        };
        let bytes = save().map_err(|error| with_way_on(self.checkpoints.as_ref(), error))?;
        self.plan.reporter.pause();
        Ok(Summary { bytes, ..self.summary() })
    }

    /// The lightmap of the samples so far, to show while the job goes on.
    ///
    /// # Errors
    /// If the device fails, or the job is a shard.
    pub fn preview(&self) -> Result<Lightmap> {
        self.check_whole()?;
        self.check_sound()?;
        Ok(self.baker.resolve()?)
    }

    /// The whole result of the samples so far, with the probes. It writes nothing, and the job can go on. That takes
    /// about twice the memory of [`finish`](Self::finish).
    ///
    /// # Errors
    /// As [`preview`](Self::preview).
    pub fn resolve(&self) -> Result<Baked> {
        let lightmap = self.preview()?;
        Ok(self.plan.baked(lightmap, self.plan.bake_probes(&self.baker)?, self.summary()))
    }

    fn check_whole(&self) -> Result<()> {
        let is_whole = self.plan.options.shard.is_none();
        ensure!(is_whole, Error::Invalid, "a shard has no lightmap: finish it as a shard, and merge the shards");
        Ok(())
    }

    fn sample_to_the_end(&mut self) -> Result<()> {
        while !self.is_done() {
            self.advance(SLICE)?;
        }
        let samples = self.baker.progress().samples;
        let needed = self.samples_for_target_error().filter(|&needed| needed > samples);
        self.plan.reporter.warn(needed.map(|needed| Warning::TargetErrorMissed { samples, needed }));
        Ok(())
    }

    /// Returns the checkpoint's size.
    fn save_last(&mut self) -> Result<u64> {
        let Some(checkpoints) = &mut self.checkpoints else { return Ok(0) };
        self.plan.reporter.begin(Phase::Checkpoint);
        checkpoints.save(&self.baker, Moment::Finished)
    }

    fn summary(&self) -> Summary {
        let (Plan { scene, atlas, reporter, .. }, counts) = (&self.plan, self.baker.progress());
        Summary {
            adapter: self.adapter.clone(),
            traversal: self.baker.traversal(),
            triangles: triangle_count(scene),
            moving_nodes: scene.instances.iter().filter(|instance| instance.role == Role::Moving).count(),
            recognised: Recognised::of(scene),
            atlas: atlas.summary.clone(),
            pages: atlas.page_count,
            page_size: atlas.page_size,
            texels: counts.texels,
            cells: counts.cells,
            progress: self.progress(),
            probes: None,
            highlights: None,
            bytes: 0,
            times: reporter.times().to_vec(),
        }
    }
}

impl Plan {
    /// Bakes the probes, resolves, and writes to the output folder if there is one.
    fn conclude(&mut self, baker: Baker, summary: Summary) -> Result<Baked> {
        if self.probes.is_some() {
            self.begin_unless_cancelled(Phase::Probes)?;
        }
        let probes = self.bake_probes(&baker)?;
        self.begin_unless_cancelled(Phase::Resolve)?;
        let lightmap = baker.finish().map_err(Error::baker_on(self.scene_name()))?;
        let mut baked = self.baked(lightmap, probes, summary);
        if let Some(folder) = self.options.folder.clone() {
            self.begin_unless_cancelled(Phase::Write)?;
            let written = baked.write(folder)?;
            baked.summary.bytes = written.bytes;
            self.reporter.warn(written.warnings);
        }
        Ok(baked)
    }

    fn begin_unless_cancelled(&mut self, phase: Phase) -> Result<()> {
        if self.options.cancel.load(Ordering::Relaxed) {
            return Err(Error::Cancelled);
        }
        self.reporter.begin(phase);
        Ok(())
    }

    fn bake_probes(&self, baker: &Baker) -> Result<Option<ProbeSet>> {
        let probes = self.probes.as_ref().map(|probes| probes.bake(baker, &self.scene));
        probes.transpose().map_err(Error::baker_on(self.scene_name()))
    }

    fn baked(&self, lightmap: Lightmap, probes: Option<ProbeSet>, summary: Summary) -> Baked {
        let mut record = self.record();
        record.insert("samples".into(), summary.progress.samples.into());
        Baked {
            scene: Arc::clone(&self.scene),
            atlas: Arc::clone(&self.atlas),
            summary: Summary {
                probes: probes.as_ref().map(ProbeCounts::of),
                highlights: lightmap.highlights().map(HighlightCounts::of),
                ..summary
            },
            lightmap,
            probes,
            settings: self.settings.clone(),
            record: record.into(),
            inputs: self.path.iter().chain(&self.config.env).cloned().collect(),
            expects_light: self.config.has_light(&self.scene) || self.settings.occlusion_distance.is_none(),
        }
    }
}
