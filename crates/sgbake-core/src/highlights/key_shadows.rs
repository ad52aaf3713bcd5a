//! Traces the key lights' shadows. That is done apart from the samples, which leave the key lights out.

use std::time::Duration;

use encase::ShaderType;
use sgbake_shaders::Constants;

use crate::error::Result;
use crate::gpu::{Binding, Bindings, Gpu, Pace, Shader, Table};
use crate::prepared::PreparedScene;
use crate::resolve::lightmap::KeyShadows;
use crate::resolve::runner::Runner;
use crate::settings::Settings;
use crate::tracing::dispatch::{Dispatcher, MOST_ITEMS, Work};
use crate::tracing::receivers::Round;
use crate::tracing::tracer::{Paths, Tracer};

const FIRST_PASS_RAYS: u32 = 8;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct KeyPass {
    pub(crate) channel: u32,
    pub(crate) rays: u32,
    pub(crate) refines: u32,
}

pub(crate) fn shaders(tracer: &Tracer) -> [Shader; 2] {
    let constants = tracer.constants(Paths::Whole).with("PROBES", false);
    [Shader::new("key_shadows", constants), Shader::new("key_edges", Constants::default())]
}

/// For a texel in a penumbra. Stratified rays converge faster than the paths do, so they can grow more slowly.
pub(crate) fn rays_for(samples: u32) -> u32 {
    (8 * samples.isqrt()).clamp(32, 1024).next_power_of_two()
}

struct ShadowTracer<'a> {
    gpu: &'a Gpu,
    prepared: &'a PreparedScene,
    tracer: &'a Tracer,
    shader: Shader,
    seed: u32,
    /// A chunk's coverage and irradiance.
    results: [wgpu::Buffer; 2],
    dispatcher: Dispatcher,
}

/// `None` if there are no key lights.
pub(crate) fn trace(
    gpu: &Gpu,
    prepared: &PreparedScene,
    tracer: &Tracer,
    settings: &Settings,
    rays: u32,
) -> Result<Option<KeyShadows>> {
    if tracer.key_lights.is_empty() {
        return Ok(None);
    }
    let (texels, [shader, edges]) = (&prepared.texels, shaders(tracer));
    let chunk = texels.count.min(MOST_ITEMS);
    let results = [(); 2].map(|()| gpu.table_source("key shadows", chunk));
    let mut shadows = ShadowTracer {
        gpu,
        prepared,
        tracer,
        shader,
        seed: settings.seed,
        results,
        dispatcher: Dispatcher::new(gpu, chunk),
    };
    let intensities: Vec<_> = tracer.key_lights.iter().map(|key| key.light.intensity.extend(0.0)).collect();
    let intensities = gpu.storage_with("key intensities", &intensities);
    let (mut runner, mut keys) =
        (Runner::new(gpu, 0), KeyShadows { intensities, irradiances: vec![], visibility: vec![], choices: vec![] });
    for pair in Vec::from_iter(0..tracer.key_channels()).chunks(2) {
        let traced =
            pair.iter().map(|&channel| shadows.channel(channel, rays, settings.exact)).collect::<Result<Vec<_>>>()?;
        let (first, last, outputs) = (&traced[0], &traced[traced.len() - 1], shadows.new_tables());
        let bound = [
            Binding::Table(&outputs[0]),
            Binding::Table(&outputs[1]),
            Binding::Table(&first[0]),
            Binding::Table(&last[0]),
            Binding::Table(&first[1]),
            Binding::Table(&last[1]),
            Binding::Table(&prepared.receivers.texels),
            Binding::Table(&texels.page_map),
        ];
        runner.run(&edges, 0..texels.count, texels.pages.size, &bound)?;
        let [visibility, choice] = outputs;
        keys.visibility.push(visibility);
        keys.choices.extend((tracer.key_lights.len() > tracer.key_channels() as usize).then_some(choice));
        keys.irradiances.extend(traced.into_iter().map(|[_, irradiance]| irradiance));
    }
    runner.verify().map(|()| Some(keys))
}

impl ShadowTracer<'_> {
    fn new_tables(&self) -> [Table; 2] {
        [(); 2].map(|()| self.gpu.empty_table("key shadows", 16 * self.prepared.texels.count as usize))
    }

    /// Coverage and irradiance. A first pass can miss a shadow far thinner than a texel, so an exact bake has none.
    fn channel(&mut self, channel: u32, rays: u32, exact: bool) -> Result<[Table; 2]> {
        let first_rays = if exact { rays } else { FIRST_PASS_RAYS };
        let unused = [(); 2].map(|()| self.prepared.texels.links.clone());
        let coarse = self.pass(KeyPass { channel, rays: first_rays, refines: 0 }, &unused)?;
        if exact { Ok(coarse) } else { self.pass(KeyPass { channel, rays, refines: 1 }, &coarse) }
    }

    fn pass(&mut self, pass: KeyPass, coarse: &[Table; 2]) -> Result<[Table; 2]> {
        let (gpu, prepared, tables, mut pace) = (self.gpu, self.prepared, self.new_tables(), Pace::default());
        for base in (0..prepared.texels.count).step_by(MOST_ITEMS as usize) {
            let bindings = Bindings::new(&[
                Binding::Buffer(&gpu.uniform("round", &Round { base, seed: self.seed, ..Round::default() })),
                Binding::Table(&prepared.receivers.texels),
                Binding::Table(&prepared.receivers.patches),
                // In place of a visiting order, which this kernel does not read.
                Binding::Table(&prepared.texels.links),
                Binding::Buffer(&self.results[0]),
                Binding::Buffer(&self.results[1]),
                Binding::Buffer(&gpu.uniform("key pass", &pass)),
                Binding::Table(&coarse[0]),
                Binding::Table(&coarse[1]),
                Binding::Table(&prepared.texels.links),
            ]);
            let work = Work { shader: &self.shader, groups: [&self.tracer.bindings, &bindings] };
            let (count, mut done) = ((prepared.texels.count - base).min(MOST_ITEMS), 0);
            while done < count {
                done +=
                    pace.run(count - done, Duration::MAX, |more| self.dispatcher.run(gpu, &work, done..done + more))?;
            }
            self.results
                .iter()
                .zip(&tables)
                .for_each(|(results, table)| gpu.copy_to_table(results, table, &(base..base + count)));
        }
        Ok(tables)
    }
}
