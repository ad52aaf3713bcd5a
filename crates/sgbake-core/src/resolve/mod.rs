//! The resolve pass: solve, denoise, stitch and finish. `shaders/resolve/planes.wgsl` describes the planes.

pub(crate) mod lightmap;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
pub use lightmap::Lightmap;

use crate::bake::receivers::Sums;
use crate::bake::run::Run;
use crate::error::{Error, Result};
use crate::gpu::shader::{self, Constants, Program, Shader, WORKGROUP_SIZE};
use crate::gpu::{Binding, Gpu, Planes, Table};
use crate::texels::{Pages, Texels};

pub(crate) const FIRST_COEFFICIENT_PLANE: u32 = 3;
/// Along x and y at steps of 1, 2, 4, 8 and 16 texels.
const DENOISE_PASSES: u32 = 10;
const STITCH_ITERATIONS: u32 = 12;
const ITEMS_PER_DISPATCH: u32 = 1 << 19;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(crate) struct Job {
    pub(crate) first: u32,
    pub(crate) end: u32,
    pub(crate) stage: u32,
    pub(crate) rounds: u32,
}

/// What resolving needs to know of the texels. Clones share the tables.
#[derive(Clone)]
pub(crate) struct TexelTables {
    pub(crate) pages: Pages,
    count: u32,
    page_map: Table,
    guides: Table,
    links: Table,
    seam_texel_count: u32,
    seam_sample_count: u32,
    seams: [Table; 3],
}

impl TexelTables {
    pub(crate) fn upload(gpu: &Gpu, texels: &Texels, pages: Pages) -> Result<Self> {
        let seams = &texels.seams;
        Ok(Self {
            pages,
            count: texels.receivers.len() as u32,
            page_map: gpu.table("page map", &texels.page_map)?,
            guides: gpu.table("guides", &texels.guides)?,
            links: gpu.table("links", &texels.links)?,
            seam_texel_count: seams.texels.len() as u32,
            seam_sample_count: seams.samples.len() as u32,
            seams: [
                gpu.table("seam texels", &seams.texels)?,
                gpu.table("seam samples", &seams.samples)?,
                gpu.table("seam readers", &seams.readers)?,
            ],
        })
    }
}

pub(crate) struct Resolver {
    gpu: Gpu,
    texels: TexelTables,
    basis: Constants,
    cells: wgpu::Buffer,
    job: wgpu::Buffer,
    coefficient_count: u32,
    rounds: u32,
    denoise: bool,
}

/// The texels as sampled.
pub(crate) struct Solved {
    planes: Planes,
    visibility: Option<Planes>,
}

pub(crate) fn shaders(basis: &Constants) -> impl Iterator<Item = Shader> {
    use shader::{DENOISE, FINISH, SOLVE, SOLVE_VISIBILITY, STITCH_BEGIN, STITCH_CORRECT, STITCH_MEASURE};
    let programs = [SOLVE, SOLVE_VISIBILITY, DENOISE, STITCH_BEGIN, STITCH_MEASURE, STITCH_CORRECT, FINISH];
    let painters = [wgpu::TextureFormat::Rgba32Float, wgpu::TextureFormat::Rgba16Float].map(lightmap::paint_shader);
    programs.map(|program| Shader::new(program, &[basis])).into_iter().chain(painters.into_iter().flatten())
}

impl Resolver {
    pub(crate) fn new(gpu: &Gpu, texels: &TexelTables, run: &Run) -> Result<Self> {
        if run.texels.range != (0..texels.count) {
            return Err(Error::Invalid("a shard holds only some texels; merge the shards first".into()));
        }
        Ok(Self {
            gpu: gpu.clone(),
            texels: texels.clone(),
            basis: run.basis.clone(),
            cells: run.tracer.cells.clone(),
            job: gpu.uniform("job", Job::zeroed()),
            coefficient_count: run.texels.coefficient_count as u32,
            rounds: run.position.rounds,
            denoise: run.settings.denoise,
        })
    }

    fn texel_planes(&self) -> Planes {
        let count = FIRST_COEFFICIENT_PLANE + (3 * self.coefficient_count).div_ceil(4);
        self.gpu.planes("texel planes", self.texels.count as usize, count)
    }

    fn run(
        &self,
        program: Program,
        items: Range<u32>,
        stage: u32,
        output: &Planes,
        inputs: &[Binding<'_>],
    ) -> Result<()> {
        let shader = Shader::new(program, &[&self.basis]);
        let bindings = self.gpu.bind(&[&[Binding::Uniform(&self.job), Binding::PlanesOut(output)], inputs].concat());
        for first in items.clone().step_by(ITEMS_PER_DISPATCH as usize) {
            let end = items.end.min(first + ITEMS_PER_DISPATCH);
            self.gpu.write(&self.job, &[Job { first, end, stage, rounds: self.rounds }]);
            self.gpu.dispatch(&shader, &[&bindings], [(end - first).div_ceil(WORKGROUP_SIZE), 1])?;
        }
        Ok(())
    }

    /// Lets go of each chunk as soon as it has been read.
    pub(crate) fn solve(&self, chunks: Vec<Sums>) -> Result<Solved> {
        self.gpu.wait()?;
        let planes = self.texel_planes();
        let has_visibility = chunks.iter().any(|sums| sums.visibility.is_some());
        let visibility = has_visibility.then(|| self.gpu.planes("visibility planes", self.texels.count as usize, 2));
        for sums in chunks {
            let inputs = [
                Binding::Table(&self.texels.guides),
                Binding::Table(&self.texels.links),
                Binding::Read(&self.cells),
                Binding::Read(&sums.tallies),
                Binding::Read(&sums.coefficients),
            ];
            let first = sums.receivers.start;
            self.run(shader::SOLVE, sums.receivers.clone(), first, &planes, &inputs)?;
            if let Some((output, input)) = visibility.as_ref().zip(sums.visibility.as_ref()) {
                self.run(shader::SOLVE_VISIBILITY, sums.receivers.clone(), first, output, &[Binding::Read(input)])?;
            }
            drop(sums);
            self.gpu.wait()?;
        }
        Ok(Solved { planes, visibility })
    }

    pub(crate) fn refine(self, Solved { planes: mut current, visibility }: Solved) -> Result<Lightmap> {
        let (all, guides) = (0..self.texels.count, Binding::Table(&self.texels.guides));
        let mut spare = self.texel_planes();
        for pass in 0..if self.denoise { DENOISE_PASSES } else { 0 } {
            self.run(shader::DENOISE, all.clone(), pass, &spare, &[Binding::Planes(&current), guides])?;
            std::mem::swap(&mut current, &mut spare);
        }
        let stitched =
            if self.denoise && self.texels.seam_sample_count > 0 { Some(self.stitch(&current)?) } else { None };
        let seams = Binding::Planes(stitched.as_ref().unwrap_or(&current));
        let inputs = [Binding::Planes(&current), guides, seams, Binding::Read(&self.cells)];
        self.run(shader::FINISH, all, stitched.is_some().into(), &spare, &inputs)?;
        drop((current, stitched));
        self.gpu.wait()?;
        Ok(Lightmap {
            gpu: self.gpu,
            pages: self.texels.pages,
            page_map: self.texels.page_map,
            coefficient_count: self.coefficient_count,
            planes: spare,
            visibility,
        })
    }

    /// The moments that each seam texel should have.
    fn stitch(&self, texel_planes: &Planes) -> Result<Planes> {
        let TexelTables { seam_texel_count, seam_sample_count, ref seams, .. } = self.texels;
        let [mut current, mut spare] = [(); 2].map(|()| self.gpu.planes("seam moments", seam_texel_count as usize, 3));
        let mismatches = self.gpu.planes("seam mismatches", seam_sample_count as usize, 6);
        let [texels, samples, readers] = seams.each_ref().map(Binding::Table);
        self.run(shader::STITCH_BEGIN, 0..seam_texel_count, 0, &current, &[Binding::Planes(texel_planes), texels])?;
        for _ in 0..STITCH_ITERATIONS {
            let inputs = [Binding::Planes(&current), texels, samples, readers, Binding::Planes(&mismatches)];
            self.run(shader::STITCH_MEASURE, 0..seam_sample_count, 0, &mismatches, &inputs[..3])?;
            self.run(shader::STITCH_CORRECT, 0..seam_texel_count, 0, &spare, &inputs)?;
            std::mem::swap(&mut current, &mut spare);
        }
        Ok(current)
    }
}
