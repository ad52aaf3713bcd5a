//! The resolve pass: solve, denoise, stitch and finish. `shaders/resolve/planes.wesl` describes the planes.
//!
//! Each plane is a table of its own, and they are changed in place. Beside them the pass needs seven more planes and
//! two blocks of texels, whatever the basis. A bake with key lights
//! has two sets of planes, one with them and one without.

use std::ops::Range;

use sgbake_shaders::Constants;

use super::energy::Energy;
use super::lightmap::{self, FIRST_COEFFICIENT_PLANE, KeyShadows, Lightmap, channel_planes};
use super::runner::{BLOCK, Runner, blocks};
use crate::basis::turn_table;
use crate::error::{Error, Result};
use crate::gpu::{Binding, Gpu, Planes, Shader, Table};
use crate::sampling::run::Run;
use crate::settings::VISIBILITY_RAYS;
use crate::texels::TexelTables;
use crate::tracing::receivers::Sums;

const FILTERS: [&str; 6] =
    ["split_outliers", "denoise", "filter_lobes", "stitch_begin", "stitch_measure", "stitch_correct"];
/// Along the axes and then the diagonals, at steps of 1, 2, 4, 8 and 16 texels.
const DENOISE_PASSES: u32 = 10;
const STITCH_ITERATIONS: u32 = 12;
/// Each iteration moves a texel by less than the step at its seam.
const STITCH_OVERSHOOT: f64 = STITCH_ITERATIONS as f64;
/// The denoiser only takes means, but moves fireflies from the plane of direct light to that of gathered light.
const DENOISE_OVERSHOOT: f64 = 3.0;
/// Beside the planes of light: the outliers, and the taps' texels and weights.
const DENOISER_PLANES: usize = FIRST_COEFFICIENT_PLANE + 3;

pub(crate) struct Resolver {
    gpu: Gpu,
    texels: TexelTables,
    constants: Constants,
    /// Empty unless lobes are filtered and stitched across charts whose frames differ.
    turns: Table,
    turns_lobes: bool,
    cells: wgpu::Buffer,
    runner: Runner,
    /// All planes of a block of texels, to read and to write.
    block: [Planes; 2],
    coefficient_count: u32,
    denoise: bool,
}

/// Those that resolving this run will need.
pub(crate) fn needed_shaders(run: &Run) -> Vec<Shader> {
    let constants = constants(run);
    let solve = |channels| Shader::new("solve", constants.clone().with_u32("KEY_CHANNELS", channels));
    let keyed = Some(run.tracer.key_channels()).filter(|&channels| channels > 0);
    let filters = FILTERS.iter().filter(|_| run.settings.denoise);
    let names = run.visibility.iter().map(|_| &"solve_visibility").chain(filters).chain([&"finish"]);
    let solvers = [solve(0)].into_iter().chain(keyed.map(solve));
    solvers.chain(names.map(|name| shader(name, &constants))).collect()
}

/// Those, and the ones that a viewer or the other choice of denoising adds.
pub(crate) fn shaders(run: &Run) -> impl Iterator<Item = Shader> {
    let filters = FILTERS.map(|name| shader(name, &constants(run))).into_iter().filter(|_| !run.settings.denoise);
    let formats = [wgpu::TextureFormat::Rgba32Float, wgpu::TextureFormat::Rgba16Float];
    needed_shaders(run).into_iter().chain(filters).chain(formats.into_iter().filter_map(lightmap::paint_shader))
}

/// On a matte surface, a step in the lobes between two charts cannot be seen.
fn constants(run: &Run) -> Constants {
    run.basis
        .clone()
        .with_u32("DENOISE_PASSES", DENOISE_PASSES)
        .with_u32("VISIBILITY_RAYS", VISIBILITY_RAYS)
        .with("TURNS_LOBES", run.tracer.has_highlights)
}

fn shader(name: &'static str, constants: &Constants) -> Shader {
    Shader::new(name, constants.clone())
}

fn plane_count(coefficient_count: u32) -> usize {
    FIRST_COEFFICIENT_PLANE + 3 * channel_planes(coefficient_count)
}

/// The texels as sampled.
struct Solved {
    planes: Vec<Table>,
    /// With the key lights added, if there are any.
    with_key_lights: Vec<Table>,
    /// Empty if it was not baked.
    visibility: Vec<Table>,
}

impl Resolver {
    pub(crate) fn new(gpu: &Gpu, texels: &TexelTables, run: &Run) -> Result<Self> {
        run.require_whole()?;
        if run.texels.range != (0..texels.count) {
            return Err(Error::Invalid("a shard holds only some texels; merge the shards first".into()));
        }
        let coefficient_count = run.texels.coefficient_count as u32;
        let layers = (plane_count(coefficient_count).max(DENOISER_PLANES) as u32).max(run.tracer.key_channels());
        let turns_lobes = run.tracer.has_highlights;
        Ok(Self {
            gpu: gpu.clone(),
            texels: texels.clone(),
            constants: constants(run),
            turns: gpu.table("turns", &if turns_lobes { turn_table(run.settings.encoding) } else { Vec::new() })?,
            turns_lobes,
            cells: run.tracer.cells.clone(),
            runner: Runner::new(gpu, run.position.rounds),
            block: [(); 2].map(|()| gpu.planes("block", texels.count.min(BLOCK) as usize, layers)),
            coefficient_count,
            denoise: run.settings.denoise,
        })
    }

    pub(crate) fn resolve(mut self, chunks: Vec<Sums>, shadows: Option<KeyShadows>) -> Result<Lightmap> {
        let Solved { planes, with_key_lights, visibility } = self.solve(chunks, shadows.as_ref())?;
        let (mut planes, mut keyed) = (self.refine(planes)?, None);
        if let Some(shadows) = shadows {
            let base = std::mem::replace(&mut planes, self.refine(with_key_lights)?);
            keyed = Some((base, KeyShadows { irradiances: Vec::new(), ..shadows }));
        }
        let Self { gpu, texels: TexelTables { pages, page_map, .. }, coefficient_count, .. } = self;
        Ok(Lightmap {
            gpu,
            pages,
            page_map,
            coefficient_count,
            planes,
            visibility,
            keyed,
            highlights: None,
            last_band: Default::default(),
        })
    }

    fn refine(&mut self, mut planes: Vec<Table>) -> Result<Vec<Table>> {
        let sampled = self.energy(&planes[..2])?;
        let mut stitched = None;
        if self.denoise {
            self.denoise(&mut planes)?;
            self.energy(&planes[..2])?.require_kept(sampled, "the denoiser", DENOISE_OVERSHOOT)?;
            stitched = (self.texels.seam_sample_count > 0).then(|| self.stitch(&planes)).transpose()?;
        }
        self.finish(&planes, stitched)?;
        self.energy(&planes[..1])?.require_kept(sampled, "stitching the seams", STITCH_OVERSHOOT)?;
        Ok(planes)
    }

    fn energy(&self, planes: &[Table]) -> Result<Energy> {
        self.runner.verify()?;
        Energy::measure(&self.gpu, planes, self.texels.count)
    }

    fn new_planes(&self, count: usize) -> Vec<Table> {
        (0..count).map(|_| self.gpu.empty_table("plane", 16 * self.texels.count as usize)).collect()
    }

    /// Lets go of each chunk once it has been read.
    fn solve(&mut self, chunks: Vec<Sums>, shadows: Option<&KeyShadows>) -> Result<Solved> {
        self.gpu.wait()?;
        let count = plane_count(self.coefficient_count);
        let solved = Solved {
            planes: self.new_planes(count),
            with_key_lights: self.new_planes(if shadows.is_some() { count } else { 0 }),
            visibility: self.new_planes(if chunks.iter().any(|sums| sums.visibility.is_some()) { 2 } else { 0 }),
        };
        for sums in chunks {
            for block in blocks(sums.receivers.clone()) {
                self.solve_block(&sums, &block, None, &solved.planes)?;
                if shadows.is_some() {
                    self.solve_block(&sums, &block, shadows, &solved.with_key_lights)?;
                }
                if let Some(input) = &sums.visibility {
                    let bound = [Binding::Planes(&self.block[1]), Binding::Buffer(input)];
                    self.runner.run(
                        &shader("solve_visibility", &self.constants),
                        block.clone(),
                        sums.receivers.start,
                        &bound,
                    )?;
                    self.gpu.unstack(&self.block[1], &solved.visibility, &block);
                }
            }
            drop(sums);
            self.gpu.wait()?;
        }
        Ok(solved)
    }

    fn solve_block(
        &mut self,
        sums: &Sums,
        block: &Range<u32>,
        added: Option<&KeyShadows>,
        planes: &[Table],
    ) -> Result<()> {
        let (key_planes, intensities) =
            added.map_or((&[][..], &self.cells), |keys| (&keys.irradiances, &keys.intensities));
        self.gpu.stack(key_planes, block, &self.block[0]);
        let bound = [
            Binding::Planes(&self.block[1]),
            Binding::Table(&self.texels.guides),
            Binding::Table(&self.texels.links),
            Binding::Buffer(&self.cells),
            Binding::Buffer(&sums.tallies),
            Binding::Buffer(&sums.coefficients),
            Binding::Planes(&self.block[0]),
            Binding::Buffer(intensities),
        ];
        let solve = Shader::new("solve", self.constants.clone().with_u32("KEY_CHANNELS", key_planes.len() as u32));
        self.runner.run(&solve, block.clone(), sums.receivers.start, &bound)?;
        self.gpu.unstack(&self.block[1], planes, block);
        Ok(())
    }

    fn denoise(&mut self, planes: &mut [Table]) -> Result<()> {
        let (light, coefficients) = planes.split_at_mut(FIRST_COEFFICIENT_PLANE);
        let [split, denoise, filter_lobes] =
            ["split_outliers", "denoise", "filter_lobes"].map(|name| shader(name, &self.constants));
        let mut spare = self.new_planes(DENOISER_PLANES - if coefficients.is_empty() { 2 } else { 0 });
        let (mut outliers, guides) = (self.new_planes(1).remove(0), self.texels.guides.clone());
        let taps: Vec<_> = spare[FIRST_COEFFICIENT_PLANE + 1..].iter().chain([&self.turns]).cloned().collect();
        for (kernel, pass) in [(&split, 0)].into_iter().chain((0..DENOISE_PASSES).map(|pass| (&denoise, pass))) {
            self.filter(kernel, pass, light, &[guides.clone(), outliers.clone()], &spare)?;
            light.swap_with_slice(&mut spare[..FIRST_COEFFICIENT_PLANE]);
            std::mem::swap(&mut outliers, &mut spare[FIRST_COEFFICIENT_PLANE]);
            for channel in coefficients.chunks_mut(channel_planes(self.coefficient_count).max(1)) {
                let filtered = &mut spare[..channel.len()];
                self.filter(&filter_lobes, pass, channel, &taps, filtered)?;
                channel.swap_with_slice(filtered);
            }
        }
        Ok(())
    }

    /// Runs a kernel that reads up to three planes anywhere, and writes a block of others.
    fn filter(
        &mut self,
        kernel: &Shader,
        pass: u32,
        inputs: &[Table],
        tables: &[Table],
        outputs: &[Table],
    ) -> Result<()> {
        let planes = [0, 1, 2].map(|plane| Binding::Table(inputs.get(plane).unwrap_or(&inputs[0])));
        let tables = tables.iter().map(Binding::Table);
        let bound: Vec<_> = [Binding::Planes(&self.block[1])].into_iter().chain(planes).chain(tables).collect();
        for block in blocks(0..self.texels.count) {
            self.runner.run(kernel, block.clone(), pass, &bound)?;
            self.gpu.unstack(&self.block[1], outputs, &block);
        }
        Ok(())
    }

    /// The moments that each seam texel should have, and after them its coefficients if lobes are turned.
    fn stitch(&mut self, planes: &[Table]) -> Result<Planes> {
        let TexelTables { seam_texel_count, seam_sample_count, ref seams, ref guides, .. } = self.texels;
        let [begin, measure, correct] =
            ["stitch_begin", "stitch_measure", "stitch_correct"].map(|name| shader(name, &self.constants));
        let (layers, stages) = if self.turns_lobes { (planes.len() as u32, 0..4) } else { (3, 0..1) };
        let [current, spare] = [(); 2].map(|()| self.gpu.planes("seam texels", seam_texel_count as usize, layers));
        for block in blocks(0..self.texels.count) {
            self.gpu.stack(planes, &block, &self.block[0]);
            let bound = [Binding::Planes(&current), Binding::Planes(&self.block[0]), Binding::Table(guides)];
            self.runner.run(&begin, block, 0, &bound)?;
        }
        let mismatches = self.gpu.planes("seam mismatches", seam_sample_count as usize, 6);
        let [texels, samples, readers] = seams.each_ref().map(Binding::Table);
        for stage in stages {
            for [from, to] in [[&current, &spare], [&spare, &current]].repeat(STITCH_ITERATIONS as usize / 2) {
                let bound = [Binding::Planes(&mismatches), Binding::Planes(from), samples, Binding::Table(&self.turns)];
                self.runner.run(&measure, 0..seam_sample_count, stage, &bound)?;
                let bound = [Binding::Planes(to), Binding::Planes(from), texels, readers, Binding::Planes(&mismatches)];
                self.runner.run(&correct, 0..seam_texel_count, stage, &bound)?;
            }
        }
        Ok(current)
    }

    fn finish(&mut self, planes: &[Table], stitched: Option<Planes>) -> Result<()> {
        let (finish, [input, output]) = (shader("finish", &self.constants), &self.block);
        let bound = [
            Binding::Planes(output),
            Binding::Planes(input),
            Binding::Table(&self.texels.guides),
            Binding::Planes(stitched.as_ref().unwrap_or(input)),
            Binding::Buffer(&self.cells),
        ];
        for block in blocks(0..self.texels.count) {
            self.gpu.stack(planes, &block, input);
            self.runner.run(&finish, block.clone(), stitched.is_some().into(), &bound)?;
            self.gpu.unstack(output, planes, &block);
        }
        Ok(())
    }
}
