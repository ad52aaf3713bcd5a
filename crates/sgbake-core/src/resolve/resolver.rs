//! The resolve pass: solve, denoise, stitch and finish. `shaders/resolve/planes.wesl` describes the planes.
//!
//! Each plane is a table of its own, and they are changed in place. Beside them the pass needs four more planes and
//! two blocks of texels, whatever the basis: less than `Baker::finish` has freed by then.

use sgbake_shaders::Constants;

use super::energy::Energy;
use super::lightmap::{self, FIRST_COEFFICIENT_PLANE, Lightmap};
use super::runner::{BLOCK, Runner, blocks};
use crate::error::{Error, Result};
use crate::gpu::{Binding, Gpu, Planes, Shader, Table};
use crate::sampling::run::Run;
use crate::settings::VISIBILITY_RAYS;
use crate::texels::TexelTables;
use crate::tracing::receivers::Sums;

/// Along x and y at steps of 1, 2, 4, 8 and 16 texels.
const DENOISE_PASSES: u32 = 10;
const STITCH_ITERATIONS: u32 = 12;
/// Each iteration moves a texel by less than the step at its seam, and the denoiser only takes means.
const STITCH_OVERSHOOT: f64 = STITCH_ITERATIONS as f64;
const DENOISE_OVERSHOOT: f64 = 1.001;

pub(crate) struct Resolver {
    gpu: Gpu,
    texels: TexelTables,
    basis: Constants,
    cells: wgpu::Buffer,
    runner: Runner,
    /// All planes of a block of texels, to read and to write.
    block: [Planes; 2],
    coefficient_count: u32,
    denoise: bool,
}

pub(crate) fn shaders(basis: &Constants) -> impl Iterator<Item = Shader> {
    let kernels = [
        "solve",
        "solve_visibility",
        "denoise",
        "filter_plane",
        "stitch_begin",
        "stitch_measure",
        "stitch_correct",
        "finish",
    ];
    let painters = [wgpu::TextureFormat::Rgba32Float, wgpu::TextureFormat::Rgba16Float].map(lightmap::paint_shader);
    kernels.map(|name| shader(name, basis)).into_iter().chain(painters.into_iter().flatten())
}

fn shader(name: &'static str, basis: &Constants) -> Shader {
    Shader::new(name, basis.clone().with_u32("VISIBILITY_RAYS", VISIBILITY_RAYS))
}

fn plane_count(coefficient_count: u32) -> usize {
    FIRST_COEFFICIENT_PLANE + (3 * coefficient_count as usize).div_ceil(4)
}

impl Resolver {
    pub(crate) fn new(gpu: &Gpu, texels: &TexelTables, run: &Run) -> Result<Self> {
        run.require_whole()?;
        if run.texels.range != (0..texels.count) {
            return Err(Error::Invalid("a shard holds only some texels; merge the shards first".into()));
        }
        let coefficient_count = run.texels.coefficient_count as u32;
        // The denoiser writes a fourth plane even for a flat lightmap.
        let layers = plane_count(coefficient_count).max(FIRST_COEFFICIENT_PLANE + 1) as u32;
        Ok(Self {
            gpu: gpu.clone(),
            texels: texels.clone(),
            basis: run.basis.clone(),
            cells: run.tracer.cells.clone(),
            runner: Runner::new(gpu, run.position.rounds),
            block: [(); 2].map(|()| gpu.planes("block", texels.count.min(BLOCK) as usize, layers)),
            coefficient_count,
            denoise: run.settings.denoise,
        })
    }

    pub(crate) fn resolve(mut self, chunks: Vec<Sums>) -> Result<Lightmap> {
        let (mut planes, visibility) = self.solve(chunks)?;
        let sampled = self.energy(&planes[..2])?;
        let mut stitched = None;
        if self.denoise {
            self.denoise(&mut planes)?;
            self.energy(&planes[..2])?.require_kept(sampled, "the denoiser", DENOISE_OVERSHOOT)?;
            stitched = (self.texels.seam_sample_count > 0).then(|| self.stitch(&planes)).transpose()?;
        }
        self.finish(&planes, stitched)?;
        self.energy(&planes[..1])?.require_kept(sampled, "stitching the seams", STITCH_OVERSHOOT)?;
        let TexelTables { pages, page_map, .. } = self.texels;
        Ok(Lightmap { gpu: self.gpu, pages, page_map, coefficient_count: self.coefficient_count, planes, visibility })
    }

    fn energy(&self, planes: &[Table]) -> Result<Energy> {
        self.runner.verify()?;
        Energy::measure(&self.gpu, planes, self.texels.count)
    }

    fn new_planes(&self, count: usize) -> Vec<Table> {
        (0..count).map(|_| self.gpu.empty_table("plane", 16 * self.texels.count as usize)).collect()
    }

    /// The texels as sampled, and their visibility if it was baked. Lets go of each chunk once it has been read.
    fn solve(&mut self, chunks: Vec<Sums>) -> Result<(Vec<Table>, Vec<Table>)> {
        self.gpu.wait()?;
        let planes = self.new_planes(plane_count(self.coefficient_count));
        let visibility = self.new_planes(if chunks.iter().any(|sums| sums.visibility.is_some()) { 2 } else { 0 });
        let [solve, solve_visibility] = ["solve", "solve_visibility"].map(|name| shader(name, &self.basis));
        let output = Binding::PlanesOut(&self.block[1]);
        for sums in chunks {
            let bound = [
                output,
                Binding::Table(&self.texels.guides),
                Binding::Table(&self.texels.links),
                Binding::Read(&self.cells),
                Binding::Read(&sums.tallies),
                Binding::Read(&sums.coefficients),
            ];
            for block in blocks(sums.receivers.clone()) {
                self.runner.run(&solve, block.clone(), sums.receivers.start, &bound)?;
                self.gpu.unstack(&self.block[1], &planes, &block);
                if let Some(input) = &sums.visibility {
                    let bound = [output, Binding::Read(input)];
                    self.runner.run(&solve_visibility, block.clone(), sums.receivers.start, &bound)?;
                    self.gpu.unstack(&self.block[1], &visibility, &block);
                }
            }
            drop(sums);
            self.gpu.wait()?;
        }
        Ok((planes, visibility))
    }

    fn denoise(&mut self, planes: &mut [Table]) -> Result<()> {
        let (all, (light, coefficients)) = (0..self.texels.count, planes.split_at_mut(FIRST_COEFFICIENT_PLANE));
        let [denoise, filter_plane] = ["denoise", "filter_plane"].map(|name| shader(name, &self.basis));
        let mut spare = self.new_planes(FIRST_COEFFICIENT_PLANE + usize::from(!coefficients.is_empty()));
        for pass in 0..DENOISE_PASSES {
            let [direct, gathered, links] = [0, 1, 2].map(|plane| Binding::HotTable(&light[plane]));
            let bound =
                [Binding::PlanesOut(&self.block[1]), direct, gathered, links, Binding::Table(&self.texels.guides)];
            for block in blocks(all.clone()) {
                self.runner.run(&denoise, block.clone(), pass, &bound)?;
                self.gpu.unstack(&self.block[1], &spare, &block);
            }
            light.swap_with_slice(&mut spare[..FIRST_COEFFICIENT_PLANE]);
            for plane in &mut *coefficients {
                let taps = Binding::HotTable(&spare[FIRST_COEFFICIENT_PLANE]);
                let bound = [Binding::TableOut(&spare[0]), Binding::HotTable(plane), taps];
                self.runner.run(&filter_plane, all.clone(), pass, &bound)?;
                std::mem::swap(plane, &mut spare[0]);
            }
        }
        Ok(())
    }

    /// The moments that each seam texel should have.
    fn stitch(&mut self, planes: &[Table]) -> Result<Planes> {
        let TexelTables { seam_texel_count, seam_sample_count, ref seams, ref guides, .. } = self.texels;
        let [begin, measure, correct] =
            ["stitch_begin", "stitch_measure", "stitch_correct"].map(|name| shader(name, &self.basis));
        let [mut current, mut spare] = [(); 2].map(|()| self.gpu.planes("seam moments", seam_texel_count as usize, 3));
        for block in blocks(0..self.texels.count) {
            self.gpu.stack(planes, &block, &self.block[0]);
            let bound = [Binding::PlanesOut(&current), Binding::Planes(&self.block[0]), Binding::Table(guides)];
            self.runner.run(&begin, block, 0, &bound)?;
        }
        let mismatches = self.gpu.planes("seam mismatches", seam_sample_count as usize, 6);
        let [texels, samples, readers] = seams.each_ref().map(Binding::Table);
        for _ in 0..STITCH_ITERATIONS {
            let moments = Binding::Planes(&current);
            let bound = [Binding::PlanesOut(&mismatches), moments, samples];
            self.runner.run(&measure, 0..seam_sample_count, 0, &bound)?;
            let bound = [Binding::PlanesOut(&spare), moments, texels, readers, Binding::Planes(&mismatches)];
            self.runner.run(&correct, 0..seam_texel_count, 0, &bound)?;
            std::mem::swap(&mut current, &mut spare);
        }
        Ok(current)
    }

    fn finish(&mut self, planes: &[Table], stitched: Option<Planes>) -> Result<()> {
        let (finish, [input, output]) = (shader("finish", &self.basis), &self.block);
        let bound = [
            Binding::PlanesOut(output),
            Binding::Planes(input),
            Binding::Table(&self.texels.guides),
            Binding::Planes(stitched.as_ref().unwrap_or(input)),
            Binding::Read(&self.cells),
        ];
        for block in blocks(0..self.texels.count) {
            self.gpu.stack(planes, &block, input);
            self.runner.run(&finish, block.clone(), stitched.is_some().into(), &bound)?;
            self.gpu.unstack(output, planes, &block);
        }
        Ok(())
    }
}
