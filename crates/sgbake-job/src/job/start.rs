//! From a plan to a job, with whatever samples exist already.

use std::path::Path;

use sgbake_core::{Baker, Gpu, Shard, Traversal};
use sgbake_export::{Checkpoint, CheckpointHeader, Fingerprint, geometry_digest};
use sgbake_scene::Cache;

use super::{Job, State};
use crate::cache::{FolderCache, or_none};
use crate::checkpoints::{Checkpoints, check_resumable};
use crate::error::{Error, Result};
use crate::event::{Event, Phase, Warning};
use crate::plan::{Earlier, Plan};
use crate::summary::{describe_adapter, describe_device};
use crate::{identity, memory};

impl Plan {
    /// Builds the BVH, finds the texels and uploads them, with the samples of the checkpoint or the shards if there are
    /// any. For a large scene that takes seconds, so a game calls it on another thread and sends the job back.
    ///
    /// # Errors
    /// If the checkpoint is of another bake, the bake does not fit in memory, or the device fails.
    pub fn start(mut self, gpu: &Gpu) -> Result<Job> {
        let (adapter, earlier) = (describe_adapter(gpu.adapter()), std::mem::take(&mut self.earlier));
        let gpu = &traced_as_before(gpu, &adapter, &earlier)?;
        let is_compared = self.options.folder.is_some() || matches!(earlier, Earlier::Shards(_));
        let mut header = is_compared.then(|| self.header(describe_device(&adapter, gpu.traversal())));
        if let Some(header) = &mut header {
            self.compare(&earlier, header)?;
        }
        self.reporter.begin(Phase::Prepare);
        let baker = self.baker_beside_cache(gpu)?;
        self.reporter.warn(baker.faults().into_iter().map(Warning::Fault));
        let checkpoints =
            self.options.folder.clone().zip(header).map(|(folder, header)| Checkpoints::new(folder, header));
        let mut job = Job { plan: self, baker, adapter, checkpoints, state: State::default() };
        if let Earlier::Checkpoint(checkpoint) = &earlier {
            job.restore(checkpoint)?;
        }
        if let Earlier::Shards(shards) = &earlier {
            job.plan.reporter.begin(Phase::Merge);
            shards.merge_into(&mut job.baker)?;
        } else {
            job.plan.reporter.begin(Phase::Sample);
        }
        job.plan.reporter.pause();
        Ok(job)
    }

    fn folder(&self) -> &Path {
        self.options.folder.as_deref().unwrap_or(Path::new(""))
    }

    /// Checks that the earlier samples are of the bake that `header` describes, and gives it the device of any shards.
    fn compare(&mut self, earlier: &Earlier, header: &mut CheckpointHeader) -> Result<()> {
        match earlier {
            Earlier::Nothing if self.options.resume => self.reporter.send(Event::NothingToResume),
            Earlier::Unwanted(saved) if !saved.finished && identity::differences(saved, header).is_empty() => {
                self.reporter.warn([Warning::NotResuming { samples: saved.samples }]);
            }
            Earlier::Nothing | Earlier::Unwanted(_) => {}
            Earlier::Checkpoint(saved) => {
                let most = self.config.sample_limit();
                check_resumable(self.folder(), saved.header(), header, self.options.any_device, most)?;
            }
            Earlier::Shards(shards) => {
                identity::require_same(shards.header(), header, true).map_err(|reason| {
                    let name = shards.name();
                    Error::Shards(format!("the shard in {name} does not fit the inputs kept with it: {reason}"))
                })?;
                let sampled_on = &shards.header().device;
                self.reporter.warn((*sampled_on != header.device).then(|| Warning::OtherDevice(sampled_on.clone())));
                header.device.clone_from(sampled_on);
            }
        }
        Ok(())
    }

    /// A job that cannot start leaves no folder that holds a cache alone.
    fn baker_beside_cache(&mut self, gpu: &Gpu) -> Result<Baker> {
        let made: Vec<_> =
            self.folder().ancestors().take_while(|folder| !folder.exists()).map(Path::to_owned).collect();
        let mut cache = self.cache.take();
        cache
            .iter_mut()
            .for_each(|cache| cache.open((geometry_digest(&self.scene), Fingerprint::of_atlas(&self.atlas))));
        self.baker(gpu, or_none(cache.as_ref())).inspect_err(|_| {
            if cache.is_some() && !made.is_empty() {
                FolderCache::remove(self.folder());
                made.iter().for_each(|folder| _ = std::fs::remove_dir(folder));
            }
        })
    }

    fn baker(&self, gpu: &Gpu, cache: &dyn Cache) -> Result<Baker> {
        let Self { scene, atlas, settings, options, .. } = self;
        let fits = gpu.is_software().then(|| memory::fit_check(scene, atlas, settings.encoding));
        let require_room = |has_highlights| {
            let refusal = |reason| Error::Memory { scene: self.scene_name(), reason };
            fits.as_ref().map_or(Ok(()), |fits| fits(has_highlights).map_err(refusal))
        };
        require_room(false)?;
        let baker = Baker::with_cache(gpu, scene, atlas, settings, options.shard.unwrap_or(Shard::WHOLE), cache)
            .map_err(Error::baker_on(self.scene_name()))?;
        // A shard does not resolve.
        require_room(baker.has_highlights() && options.shard.is_none()).map(|()| baker)
    }
}

/// Unless the caller has chosen a traversal, samples go on with the one that took them.
fn traced_as_before(gpu: &Gpu, adapter: &str, earlier: &Earlier) -> Result<Gpu> {
    let sampled_on = match earlier {
        Earlier::Checkpoint(checkpoint) => &checkpoint.header().device,
        Earlier::Shards(shards) => &shards.header().device,
        Earlier::Nothing | Earlier::Unwanted(_) => "",
    };
    let before = [Traversal::Software, Traversal::Hardware].into_iter().find(|&traversal| {
        gpu.wanted_traversal() == Traversal::Auto && describe_device(adapter, traversal) == sampled_on
    });
    Ok(gpu.clone().with_traversal(before.unwrap_or(gpu.wanted_traversal()))?)
}

impl Job {
    fn restore(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        let restored = checkpoint.state().map_err(Into::into).and_then(|mut state| self.baker.restore(&mut state));
        restored.map_err(Error::baker_on(Checkpoint::path_in(self.plan.folder()).display()))?;
        let (samples, mid_round) = (self.baker.progress().samples, checkpoint.header().mid_round);
        self.state.mid_round = mid_round;
        self.checkpoints.iter_mut().for_each(|checkpoints| checkpoints.saved = Some((samples, false)));
        self.plan.reporter.send(Event::Resumed { samples });
        Ok(())
    }
}
