//! Finds where charts, or separate meshes, meet with continuous normals.

use glam::{DVec2, Mat2, Vec2};
use rayon::prelude::*;

use super::layout::{Layout, PageMap, PageTriangle};
use super::neighbours::has_wall_between;
use super::texel::Texel;
use crate::packing::{NONE, snorm16x2, unorm16x2};

/// Normals this close, within 6°, are continuous.
const LEAST_COSINE: f32 = 0.995;
const SAMPLES_PER_TEXEL: f64 = 2.0;
/// A sample's index shares a word with its side and its weight.
const MAX_SAMPLES: usize = 10 << 20;

/// A point on a seam, as one of the two charts has it.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// The texel that holds the point.
    pub(super) texel: u32,
    /// The link direction that leads off the chart.
    pub(super) outwards: usize,
    /// The texels of its bilinear footprint, row by row.
    taps: [u32; 4],
    fraction: Vec2,
}

#[derive(Clone, Copy)]
pub(super) struct SeamSample {
    pub(super) sides: [Side; 2],
    /// From the second side's tangent plane to the first's.
    pub(super) turn: Mat2,
}

/// A triangle's edge on the border of its chart.
#[derive(Clone, Copy)]
struct Border<'a> {
    triangle: PageTriangle<'a>,
    edge: usize,
}

impl Border<'_> {
    fn ends(&self) -> [glam::Vec3; 2] {
        let positions = self.triangle.world.positions();
        [positions[self.edge], positions[(self.edge + 1) % 3]]
    }

    fn barycentrics(&self, t: f32) -> Vec2 {
        let corners = [Vec2::ZERO, Vec2::X, Vec2::Y];
        corners[self.edge].lerp(corners[(self.edge + 1) % 3], t)
    }

    fn page_point(&self, t: f32) -> DVec2 {
        self.triangle.point(self.barycentrics(t).as_dvec2())
    }

    fn side(&self, t: f32, map: &PageMap) -> Option<Side> {
        let (point, page) = (self.page_point(t), self.triangle.page());
        let inwards = self.triangle.sides()[self.edge].normal;
        let axis = inwards.abs().max_position();
        let corner = (point - 0.5).floor();
        let taps = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE]
            .map(|tap| map.texels[map.pages.place_at(page, corner + tap) as usize]);
        Some(Side {
            texel: map.get(map.pages.place_at(page, point + 0.01 * inwards))?,
            outwards: 2 * axis + usize::from(inwards[axis] > 0.0),
            taps: (!taps.contains(&NONE)).then_some(taps)?,
            fraction: (point - 0.5 - corner).as_vec2(),
        })
    }
}

fn borders(triangle: PageTriangle<'_>) -> impl Iterator<Item = Border<'_>> {
    (0..3)
        .filter(move |&edge| triangle.is_border(edge) && !triangle.is_degenerate())
        .map(move |edge| Border { triangle, edge })
}

/// `map` has its gutters filled.
pub(super) fn find_seams(layout: &Layout<'_>, map: &PageMap, texels: &[Texel]) -> Vec<SeamSample> {
    let mut samples: Vec<SeamSample> = (layout.lightmapped().flat_map_iter(borders))
        .flat_map_iter(|here| {
            let tolerance = (4.0 * here.triangle.world.clearance()).max(0.01 * here.triangle.texel_size());
            let mut samples = Vec::new();
            layout.geometry.bvh.visit_near(&here.ends(), tolerance, |index| {
                for there in
                    layout.try_triangle(index).filter(|_| index > here.triangle.index).into_iter().flat_map(borders)
                {
                    samples.extend(
                        shared_stretch(here, there, tolerance).into_iter().flat_map(|s| sample(here, there, s, map)),
                    );
                }
            });
            // Two floors that meet under a wall are not one surface.
            samples.retain(|sample| {
                let [a, b] = sample.sides.map(|side| &texels[side.texel as usize]);
                layout.geometry.sees(a.anchor, b.anchor) && !has_wall_between(layout.geometry, a, b)
            });
            samples
        })
        .collect();
    let stride = samples.len().div_ceil(MAX_SAMPLES);
    if stride > 1 {
        samples = samples.into_iter().step_by(stride).collect();
    }
    samples
}

/// Where two borders run against each other: the start and the end, each as a parameter along both.
fn shared_stretch(here: Border<'_>, there: Border<'_>, tolerance: f32) -> Option<[Vec2; 2]> {
    let ([start, end], [other_start, other_end]) = (here.ends(), there.ends());
    let along = end - start;
    let [from, to] = [other_end, other_start].map(|point| (point - start).dot(along) / along.length_squared());
    let (first, last) = (from.max(0.0), to.min(1.0));
    if (last - first) * along.length() <= tolerance {
        return None;
    }
    let stretch = [first, last].map(|t| Vec2::new(t, (to - t) / (to - from)));
    let continuous = |t: &Vec2| {
        let normal = |border: Border<'_>, t| border.triangle.frame(border.barycentrics(t)).normal;
        start.lerp(end, t.x).distance(other_start.lerp(other_end, t.y)) <= tolerance
            && normal(here, t.x).dot(normal(there, t.y)) > LEAST_COSINE
    };
    let apart = |t: &Vec2| {
        here.triangle.page() != there.triangle.page() || here.page_point(t.x).distance(there.page_point(t.y)) > 0.05
    };
    (stretch.iter().all(continuous) && stretch.iter().any(apart)).then_some(stretch)
}

fn sample(
    here: Border<'_>,
    there: Border<'_>,
    [first, last]: [Vec2; 2],
    map: &PageMap,
) -> impl Iterator<Item = SeamSample> {
    let length = here
        .page_point(first.x)
        .distance(here.page_point(last.x))
        .max(there.page_point(first.y).distance(there.page_point(last.y)));
    let count = (length.min(f64::from(2 * map.pages.size)) * SAMPLES_PER_TEXEL).ceil().max(1.0) as u32;
    (0..count).filter_map(move |index| {
        let t = first.lerp(last, (index as f32 + 0.5) / count as f32);
        let (a, b) = (here.triangle.frame(here.barycentrics(t.x)), there.triangle.frame(there.barycentrics(t.y)));
        let in_first = |axis: glam::Vec3| Vec2::new(a.tangent.dot(axis), a.bitangent.dot(axis)).normalize_or_zero();
        let turn = Mat2::from_cols(in_first(b.tangent), in_first(b.bitangent));
        Some(SeamSample { sides: [here.side(t.x, map)?, there.side(t.y, map)?], turn })
    })
}

/// The tables of `shaders/kernels/stitch_measure.wesl`.
#[derive(Default)]
pub(crate) struct SeamTables {
    pub(crate) texels: Vec<[u32; 4]>,
    pub(crate) samples: Vec<[[u32; 4]; 3]>,
    pub(crate) readers: Vec<u32>,
}

impl SeamTables {
    pub(super) fn new(samples: &[SeamSample]) -> Self {
        let mut reads: Vec<(u32, u32)> = Vec::with_capacity(8 * samples.len());
        for (index, sample) in (0..).zip(samples) {
            for (side, Side { taps, fraction: f, .. }) in (0..).zip(sample.sides) {
                let weights = [(1.0 - f.x) * (1.0 - f.y), f.x * (1.0 - f.y), (1.0 - f.x) * f.y, f.x * f.y];
                // Gutters repeat a texel, so one sample can read it several times.
                for tap in (0..4).filter(|&tap| !taps[..tap].contains(&taps[tap])) {
                    let weight: f32 =
                        (tap..4).filter(|&other| taps[other] == taps[tap]).map(|other| weights[other]).sum();
                    reads.push((taps[tap], index << 7 | side << 6 | (weight * 63.0).round() as u32));
                }
            }
        }
        reads.par_sort_unstable();

        let mut tables = Self::default();
        for reads in reads.chunk_by(|a, b| a.0 == b.0) {
            let first = tables.readers.len();
            tables.readers.extend(reads.iter().map(|read| read.1).filter(|reader| reader & 63 != 0));
            tables.texels.push([reads[0].0, first as u32, (tables.readers.len() - first) as u32, 0]);
        }
        let slot = |texel: u32| tables.texels.partition_point(|entry| entry[0] < texel) as u32;
        let pack = |&SeamSample { sides: [a, b], turn }: &SeamSample| {
            let rest = [unorm16x2(a.fraction), unorm16x2(b.fraction), snorm16x2(turn.x_axis), snorm16x2(turn.y_axis)];
            [a.taps.map(slot), b.taps.map(slot), rest]
        };
        let samples = samples.par_iter().map(pack).collect();
        Self { samples, ..tables }
    }
}
