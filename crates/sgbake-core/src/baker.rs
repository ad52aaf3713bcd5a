//! The baker: prepares a scene once, then adds samples in short steps.

use std::io::{Read, Write};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use sgbake_scene::{Atlas, Cache, Highlights, Scene};

use crate::error::{Error, Result};
use crate::gpu::{Compilation, Gpu, Shader, Traversal};
use crate::highlights::capture::{self, Subject};
use crate::highlights::key_shadows;
use crate::highlights::placement::{self, Site};
use crate::prepared::{PreparedScene, PreparedWorld};
use crate::resolve::lightmap::{KeyShadows, Lightmap};
use crate::resolve::resolver::{self, Resolver};
use crate::sampling::run::{Run, accumulate_shaders, bake_shader};
use crate::sampling::shard::Shard;
use crate::sampling::snapshot;
use crate::settings::Settings;
use crate::survey::Fault;
use crate::tracing::tracer::{LitWorld, Paths};
use crate::traversal::cast_shader;

/// How far a bake has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Mean samples per texel, in the rounds that are complete.
    pub samples: u32,
    /// Rays traced since the bake was started or restored.
    pub rays: u64,
    /// The texels that this baker samples.
    pub texels: u32,
    /// The cells of the cache, which every shard samples.
    pub cells: u32,
    /// An upper estimate of the relative RMS noise before denoising. `None` before the first round.
    pub error: Option<f32>,
}

/// A bake in progress.
pub struct Baker {
    pub(crate) gpu: Gpu,
    pub(crate) prepared: PreparedScene,
    pub(crate) run: Run,
    /// The last that were traced, with their rays. A preview needs new ones only now and then.
    key_shadows: Mutex<Option<(u32, Option<KeyShadows>)>>,
    reflection_sites: OnceLock<Vec<Site>>,
    _compilations: Vec<Compilation>,
}

/// Those that resolving will run, in about its order. They come after the accumulators, so as to take no core from what
/// sampling waits for.
fn resolving_shaders(run: &Run) -> Vec<Shader> {
    let Run { tracer, settings, .. } = run;
    let keys = key_shadows::shaders(tracer).into_iter().filter(|_| !tracer.key_lights.is_empty());
    let may_capture = settings.reflection_probes > 0 || !settings.reflection_positions.is_empty();
    let capture = (tracer.has_highlights && may_capture).then(|| capture::shader(tracer));
    run.accumulate.clone().into_iter().chain(keys).chain(resolver::needed_shaders(run)).chain(capture).collect()
}

impl Baker {
    /// Builds the BVH, finds the texels and uploads everything. `atlas` must have been built from `scene`.
    pub fn new(gpu: &Gpu, scene: &Scene, atlas: &Atlas, settings: &Settings) -> Result<Self> {
        Self::for_shard(gpu, scene, atlas, settings, Shard::WHOLE)
    }

    /// A baker that samples only a share of the texels. It cannot resolve: [`save`](Self::save) it, and
    /// [`merge`](Self::merge) the shares.
    pub fn for_shard(gpu: &Gpu, scene: &Scene, atlas: &Atlas, settings: &Settings, shard: Shard) -> Result<Self> {
        Self::with_cache(gpu, scene, atlas, settings, shard, &())
    }

    /// As [`for_shard`](Self::for_shard), with the BVH and the texels from `cache` if it has them. The cache must be
    /// for this scene and this atlas.
    pub fn with_cache(
        gpu: &Gpu,
        scene: &Scene,
        atlas: &Atlas,
        settings: &Settings,
        shard: Shard,
        cache: &dyn Cache,
    ) -> Result<Self> {
        if shard.index >= shard.count {
            return Err(Error::Invalid(format!("there is no shard {} among {}", shard.index, shard.count)));
        }
        settings.validate()?;
        let mut compilations = vec![gpu.compile_ahead(accumulate_shaders(settings).into())];
        let mut world = PreparedWorld::new(gpu, scene, atlas, gpu.traversal() == Traversal::Hardware, cache)?;
        world.geometry.is_format_1 = settings.is_format_1;
        let lit =
            LitWorld::new(settings, (&mut world.geometry, &world.surfaces), &world.emitters, world.gloss.is_some())?;
        let likely_bake = bake_shader(lit.likely_constants(Paths::of_bake(settings)), settings, false);
        compilations.push(gpu.compile_ahead(vec![likely_bake]));
        let prepared = world.find_texels(gpu, cache, lit.has_sky())?;
        let run = Run::in_light(gpu, &prepared, settings, shard, lit)?;
        if shard == Shard::WHOLE {
            compilations.push(gpu.compile_ahead(resolving_shaders(&run)));
        }
        let (key_shadows, reflection_sites) = Default::default();
        Ok(Self { gpu: gpu.clone(), prepared, run, key_shadows, reflection_sites, _compilations: compilations })
    }

    /// Starts again with other lights or settings, keeping the BVH and the texels.
    pub fn restart(&mut self, settings: &Settings) -> Result<()> {
        self.run = Run::new(&self.gpu, &mut self.prepared, settings, self.run.shard)?;
        (self.key_shadows, self.reflection_sites) = Default::default();
        Ok(())
    }

    /// The settings of the bake under way.
    pub fn settings(&self) -> &Settings {
        &self.run.settings
    }

    /// The one in use, which is never [`Traversal::Auto`].
    pub fn traversal(&self) -> Traversal {
        if self.prepared.surfaces.acceleration.instances.is_some() { Traversal::Hardware } else { Traversal::Software }
    }

    /// The scene's own lamps that are shut in, and its rooms that face outwards.
    pub fn faults(&self) -> Vec<Fault> {
        self.prepared.survey.faults(self.settings())
    }

    /// Works for about `time` towards a mean of `samples` per texel. Returns whether it has got there.
    /// After an error, only [`restart`](Self::restart) is of use.
    pub fn step(&mut self, samples: u32, time: Duration) -> Result<bool> {
        let start = Instant::now();
        while self.run.position.rounds < samples.div_ceil(self.settings().samples_per_round) {
            self.run.advance(&self.gpu, &self.prepared, time.saturating_sub(start.elapsed()))?;
            // A dispatch for the last sliver of the time would be all overhead.
            if start.elapsed() >= time - time / 4 {
                break;
            }
        }
        Ok(self.progress().samples >= samples)
    }

    /// How far the bake has come.
    pub fn progress(&self) -> Progress {
        let position = self.run.position;
        Progress {
            samples: position.rounds * self.settings().samples_per_round,
            rays: self.run.texels.dispatcher.rays + self.run.cell_receivers.dispatcher.rays,
            texels: self.run.texels.range.len() as u32,
            cells: self.run.cells.len() as u32,
            error: (position.rounds > 0).then(|| position.round_error / (position.rounds as f32).sqrt()),
        }
    }

    /// The share of the work towards `samples` that is done, from 0 to 1.
    pub fn share_done(&self, samples: u32) -> f64 {
        let (run, rounds) = (&self.run, samples.div_ceil(self.settings().samples_per_round).max(1));
        let [texels, cells] = [&run.texels, &run.cell_receivers].map(|receivers| receivers.range.len() as f64);
        let work = |rounds: u32, cell_rounds: u32| f64::from(rounds) * texels + f64::from(cell_rounds) * cells;
        let done = work(run.position.rounds, run.position.cell_rounds) + f64::from(run.position.done);
        (done / work(rounds, run.cell_rounds_before(rounds - 1))).min(1.0)
    }

    /// The samples at which [`Progress::error`] falls to `target`. `None` before the first round.
    /// The answer does not depend on the texels' own samples, so stopping there biases nothing.
    pub fn samples_for_error(&self, target: f32) -> Option<u32> {
        let rounds = (self.run.position.round_error / target).powi(2).ceil().clamp(1.0, (1 << 24) as f32 - 1.0);
        (self.run.position.rounds > 0).then_some(rounds as u32 * self.settings().samples_per_round)
    }

    /// Turns the samples so far into a lightmap. The bake can go on afterwards.
    /// Fails with [`Error::WrongResult`] if a value is not finite, or if filtering made light.
    pub fn resolve(&self) -> Result<Lightmap> {
        let resolver = Resolver::new(&self.gpu, &self.prepared.texels, &self.run)?;
        self.add_highlights(resolver.resolve(self.run.texels.sums(), self.key_shadows()?)?)
    }

    /// As [`resolve`](Self::resolve), in less memory, by letting go of the bake on the way.
    pub fn finish(mut self) -> Result<Lightmap> {
        let resolver = Resolver::new(&self.gpu, &self.prepared.texels, &self.run)?;
        let sums = self.run.texels.take_sums(&self.gpu)?;
        if self.run.tracer.has_highlights {
            return self.add_highlights(resolver.resolve(sums, self.key_shadows()?)?);
        }
        drop(self);
        resolver.resolve(sums, None)
    }

    /// Whether the lightmap will have [`Highlights`]: the scene has gloss or normal maps, the basis is not flat, and no
    /// samples were restored from a bake without them.
    pub fn has_highlights(&self) -> bool {
        self.run.tracer.has_highlights
    }

    fn key_shadows(&self) -> Result<Option<KeyShadows>> {
        let (run, rays) = (&self.run, key_shadows::rays_for(self.progress().samples));
        let mut last = self.key_shadows.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|(traced, _)| *traced != rays);
        if last.is_none() {
            *last = Some((rays, key_shadows::trace(&self.gpu, &self.prepared, &run.tracer, &run.settings, rays)?));
        }
        Ok(last.as_ref().and_then(|(_, shadows)| shadows.clone()))
    }

    fn add_highlights(&self, mut lightmap: Lightmap) -> Result<Lightmap> {
        let (prepared, Run { tracer, settings, .. }) = (&self.prepared, &self.run);
        let Some(gloss) = prepared.gloss.as_ref().filter(|_| tracer.has_highlights) else { return Ok(lightmap) };
        let sites = self.reflection_sites.get_or_init(|| placement::sites(&prepared.geometry, gloss, settings));
        let subject =
            Subject { prepared, tracer, settings, irradiance: lightmap.irradiance(), samples: self.progress().samples };
        let highlights = Highlights::new(tracer.key_lights.clone(), capture::capture(&self.gpu, &subject, sites)?);
        lightmap.highlights = (highlights != Highlights::default()).then_some(highlights);
        Ok(lightmap)
    }

    /// Writes all progress, at any point. The bytes do not name the scene or the settings: keep those beside them.
    pub fn save(&self, out: &mut dyn Write) -> Result<()> {
        snapshot::save(&self.gpu, &self.prepared, &self.run, out)
    }

    /// Continues from what a baker of the same scene, atlas, settings and shard saved.
    /// After an error, [`restart`](Self::restart) before stepping.
    pub fn restore(&mut self, input: &mut dyn Read) -> Result<()> {
        self.key_shadows = Mutex::default();
        match snapshot::load(&self.gpu, &mut self.prepared, &mut self.run, input)? == self.run.texels.range {
            true => Ok(()),
            false => Err(Error::Invalid("the saved progress is of another shard".into())),
        }
    }

    /// Takes in what every shard of this bake saved, in the order of their indices. All must have stopped after the
    /// same round.
    pub fn merge<R: Read>(&mut self, shards: impl IntoIterator<Item = std::io::Result<R>>) -> Result<()> {
        let (mut next, mut agreed, mut is_format_1) = (0, None, None);
        for (index, input) in shards.into_iter().enumerate() {
            let texels = snapshot::load(&self.gpu, &mut self.prepared, &mut self.run, &mut input?)?;
            let position = self.run.position;
            if *is_format_1.get_or_insert(self.run.settings.is_format_1) != self.run.settings.is_format_1 {
                return Err(Error::Invalid(format!("shard {index} is from another release than the rest")));
            }
            if texels.start != next {
                return Err(Error::Invalid(format!("shard {index} does not start where the one before ends")));
            }
            if position.done != 0 || *agreed.get_or_insert(position) != position {
                return Err(Error::Invalid(format!("shard {index} stopped at another sample than the rest")));
            }
            next = texels.end;
        }
        match next == self.run.texels.range.end {
            true => Ok(()),
            false => Err(Error::Invalid("the last shard is missing".into())),
        }
    }

    /// Every kernel that this bake runs, for tools that study them.
    pub fn shaders(&self) -> Vec<Shader> {
        let run = &self.run;
        let tracing = [
            Some(run.bake.clone()),
            run.visibility.clone(),
            Some(run.tracer.camera_shader()),
            Some(cast_shader(&run.tracer)),
        ];
        let highlights = key_shadows::shaders(&run.tracer).into_iter().chain([capture::shader(&run.tracer)]);
        let highlights = highlights.filter(|_| run.tracer.has_highlights);
        tracing
            .into_iter()
            .flatten()
            .chain(run.accumulate.clone())
            .chain(highlights)
            .chain(resolver::shaders(run))
            .collect()
    }
}
