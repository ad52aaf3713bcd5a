//! Turns what lies in one texel into the patches that its samples start from, leaving out what is buried.

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Vec2, Vec3};

use super::cuts::Cut;
use super::depths::{Depths, Spot};
use super::layout::{Layout, PageTriangle};
use super::polygon::{HalfPlane, Polygon};
use crate::burial::Burial;
use crate::packing::pack_direction;
use crate::world::triangle::{MIRRORED, SMOOTH};

const MAX_PIECES: usize = 48;
/// Beyond this, a texel's patches are thinned out in proportion to their areas.
const MAX_PATCHES: usize = 16;
const PARALLELOGRAM: u32 = 1 << 31;
/// The depth of a point with something lying right on top of it.
const COVERED: u8 = u8::MAX;

/// A triangle or parallelogram on a scene triangle, as `shaders/trace/receiver.wesl` reads it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Patch {
    corner: Vec2,
    triangle: u32,
    /// The bits of its area in texels at first; then its cumulative shares of its texel and its cell.
    pub(super) areas: u32,
    edges: [Vec2; 2],
}

impl Patch {
    fn new(triangle: &PageTriangle<'_>, points: [DVec2; 3], area: f64, shape: u32) -> Self {
        let [corner, b, c] = points.map(|point| triangle.barycentrics(point));
        Self {
            corner,
            triangle: triangle.index | shape,
            areas: (area as f32).to_bits(),
            edges: [b - corner, c - corner],
        }
    }

    pub(super) fn area(&self) -> f32 {
        f32::from_bits(self.areas)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Texel {
    pub(super) place: u32,
    pub(super) first_patch: u32,
    pub(super) patch_count: u8,
    /// How many solids it lies in, if it is near enough to a cut to have been asked.
    pub(super) depth: Option<u8>,
    /// A wall or a sharp fold runs through it, so its value is a mixture.
    pub(super) divided: bool,
    /// Some of it was buried and left out.
    pub(super) trimmed: bool,
    /// Its normals are interpolated.
    pub(super) smooth: bool,
    /// A point just above its largest piece.
    pub(super) anchor: Vec3,
    pub(super) normal: u32,
    pub(super) tangent: u32,
    /// Its bitangent is −N×T.
    pub(super) mirrored: bool,
    /// Its edge in metres.
    pub(super) size: f32,
    /// The box around its samples, low corner then high, in 255ths of the texel.
    pub(super) extent: [[u8; 2]; 2],
}

pub(super) struct Fragment<'a> {
    triangle: &'a PageTriangle<'a>,
    polygon: Polygon,
    /// In texels.
    pub(super) area: f64,
}

impl<'a> Fragment<'a> {
    pub(super) fn new(triangle: &'a PageTriangle<'a>, polygon: Polygon) -> Self {
        Self { triangle, area: polygon.area(), polygon }
    }

    fn middle(&self) -> Vec2 {
        self.triangle.barycentrics(self.polygon.centroid())
    }

    fn point_above(&self, height: f32) -> Vec3 {
        self.triangle.world.point(self.middle()) + self.triangle.world.normal() * height
    }

    fn anchor(&self) -> Vec3 {
        self.point_above(0.5 * self.triangle.headroom())
    }

    fn depth(&self, layout: &Layout<'_>, burial: &Burial<'_>) -> u8 {
        let origin = self.point_above(self.triangle.world.clearance());
        match layout.geometry.sees(origin, self.point_above(self.triangle.headroom())) {
            true => burial.depth(origin, self.triangle.world.normal(), self.triangle.texel_size()),
            false => COVERED,
        }
    }
}

/// What the rasteriser found in one texel.
#[derive(Default)]
pub(super) struct Surroundings<'a> {
    pub(super) fragments: Vec<Fragment<'a>>,
    pub(super) cuts: Vec<&'a Cut>,
    pub(super) near_cut: bool,
    /// A chart's border may run through it.
    pub(super) on_border: bool,
    /// A triangle has too little in it for a fragment.
    pub(super) is_grazed: bool,
    /// A triangle without area on the page that is looked up here.
    pub(super) stand_in: Option<&'a PageTriangle<'a>>,
}

impl Surroundings<'_> {
    /// Keeps the lists' memory.
    pub(super) fn clear(&mut self) {
        let (mut fragments, mut cuts) = (std::mem::take(&mut self.fragments), std::mem::take(&mut self.cuts));
        fragments.clear();
        cuts.clear();
        *self = Self { fragments, cuts, ..Self::default() };
    }
}

/// The texel's `place` is left to the caller.
pub(super) fn build_texel(
    layout: &Layout<'_>,
    (burial, depths): (&Burial<'_>, &mut Depths<'_>),
    found: &mut Surroundings<'_>,
    corner: DVec2,
    patches: &mut Vec<Patch>,
) -> Texel {
    let pieces = &mut found.fragments;
    for cut in &found.cuts {
        split(pieces, cut);
    }
    let count = pieces.len();
    let depth_of = |piece: &Fragment<'_>| {
        let spot = Spot { point: piece.polygon.centroid(), triangle: piece.triangle.index };
        let cast_rays = || piece.depth(layout, burial);
        if layout.geometry.is_format_1 { cast_rays() } else { depths.at(spot, cast_rays) }
    };
    let depth = found.near_cut.then(|| keep_shallowest(pieces, depth_of, !found.cuts.is_empty()));
    let largest = largest(pieces);
    let (anchor, size) = (largest.anchor(), largest.triangle.texel_size());
    let face_normal = largest.triangle.world.normal();
    let divided = pieces.iter().filter(|&piece| !std::ptr::eq(piece, largest)).any(|piece| {
        piece.triangle.world.normal().dot(face_normal) < 0.5
            || piece.anchor().distance(anchor) > 3.0 * size
            || (!found.cuts.is_empty() && !layout.geometry.sees(anchor, piece.anchor()))
    });

    let first_patch = patches.len();
    if found.cuts.is_empty() && !found.on_border && is_one_plane(pieces, largest, corner, found.is_grazed) {
        patches.push(Patch::new(largest.triangle, [corner, corner + DVec2::X, corner + DVec2::Y], 1.0, PARALLELOGRAM));
    } else {
        for piece in pieces.iter() {
            patches.extend(piece.polygon.fan().map(|(points, area)| Patch::new(piece.triangle, points, area, 0)));
        }
        thin_out(patches, first_patch);
    }

    let frame = largest.triangle.frame(largest.middle());
    let bounds = pieces.iter().map(|piece| piece.polygon.bounds());
    let (low, high) = bounds.fold((DVec2::MAX, DVec2::MIN), |all, one| (all.0.min(one.0), all.1.max(one.1)));
    Texel {
        place: 0,
        first_patch: first_patch as u32,
        patch_count: (patches.len() - first_patch) as u8,
        depth,
        divided,
        trimmed: pieces.len() < count,
        smooth: largest.triangle.world.has(SMOOTH),
        anchor,
        normal: pack_direction(frame.normal),
        tangent: pack_direction(frame.tangent),
        mirrored: largest.triangle.world.has(MIRRORED),
        size,
        extent: [low, high].map(|point| ((point - corner) * 255.0).round().to_array().map(|value| value as u8)),
    }
}

/// A texel that shows the mean light of a whole triangle, because that triangle has no area on the page.
pub(super) fn stand_in_texel(triangle: &PageTriangle<'_>, patches: &mut Vec<Patch>) -> Texel {
    let edges = [Vec2::X, Vec2::Y].map(|edge| edge * 0.97);
    patches.push(Patch { corner: Vec2::splat(0.01), triangle: triangle.index, areas: 1e-3_f32.to_bits(), edges });
    let normal = triangle.world.normal();
    Texel {
        place: 0,
        first_patch: patches.len() as u32 - 1,
        patch_count: 1,
        depth: None,
        divided: true,
        trimmed: false,
        smooth: false,
        anchor: triangle.world.point(Vec2::splat(1.0 / 3.0)) + normal * 0.5 * triangle.headroom(),
        normal: pack_direction(normal),
        tangent: pack_direction(normal.any_orthonormal_vector()),
        mirrored: false,
        size: triangle.texel_size(),
        extent: [[0; 2], [255; 2]],
    }
}

fn largest<'a, 'b>(pieces: &'a [Fragment<'b>]) -> &'a Fragment<'b> {
    pieces.iter().max_by(|a, b| a.area.total_cmp(&b.area)).expect("a texel keeps at least one piece")
}

/// Splits the pieces that a cut crosses, leaving a gap as wide as the rounding error.
fn split(pieces: &mut Vec<Fragment<'_>>, cut: &Cut) {
    let line = HalfPlane::left_of(cut.ends[0], cut.ends[1]);
    let (cut_low, cut_high) = cut.bounds();
    for index in 0..pieces.len() {
        let Fragment { triangle, ref polygon, area } = pieces[index];
        if triangle.index != cut.triangle || !polygon.can_be_clipped() || pieces.len() >= MAX_PIECES {
            continue;
        }
        let (low, high) = polygon.bounds();
        if !(cut_low.cmple(high).all() && cut_high.cmpge(low).all()) {
            continue;
        }
        let halves = [line, line.flipped()].map(|side| polygon.clipped(side.shrunk(triangle.margin())));
        let mut halves =
            halves.into_iter().map(|half| Fragment::new(triangle, half)).filter(|half| half.area > 1e-4 * area);
        if let Some(first) = halves.next() {
            pieces[index] = first;
            pieces.extend(halves);
        }
    }
}

/// Drops every piece that lies deeper than another, and returns the depth of the rest.
fn keep_shallowest(pieces: &mut Vec<Fragment<'_>>, mut depth_of: impl FnMut(&Fragment<'_>) -> u8, is_cut: bool) -> u8 {
    if !is_cut {
        return depth_of(largest(pieces));
    }
    let depths: Vec<u8> = pieces.iter().map(depth_of).collect();
    let least = depths.iter().copied().min().unwrap_or(0);
    let mut depths = depths.into_iter();
    pieces.retain(|_| depths.next() == Some(least));
    least
}

/// Whether one triangle, extended over the whole texel, stands for all the pieces.
fn is_one_plane(pieces: &[Fragment<'_>], largest: &Fragment<'_>, corner: DVec2, is_grazed: bool) -> bool {
    let main = largest.triangle;
    let total: f64 = pieces.iter().map(|piece| piece.area).sum();
    if pieces.len() == 1 && total > 1.0 - 1e-9 {
        return true;
    }
    // Far outside a triangle its barycentrics magnify rounding errors.
    let close = Polygon::texel(corner).0.iter().all(|&point| main.barycentrics(point).abs().max_element() < 3.0);
    let lies_in_plane = |piece: &Fragment<'_>| {
        let gap = |&point: &DVec2| {
            piece.triangle.world.point(piece.triangle.barycentrics(point)) - main.world.point(main.barycentrics(point))
        };
        let fits = |gap: Vec3| {
            gap.dot(main.world.normal()).abs() < 0.3 * main.world.clearance() && gap.length() < 0.02 * main.texel_size()
        };
        !piece.triangle.world.has(SMOOTH) && piece.polygon.0.iter().map(gap).all(fits)
    };
    // A triangle that only grazes the texel may bend away, and samples there would start behind it.
    !is_grazed && (total - 1.0).abs() < 0.02 && close && pieces.iter().all(lies_in_plane)
}

/// Systematic resampling: keeps the patches that evenly spaced marks fall on, each with the marks' share of the area.
fn thin_out(patches: &mut Vec<Patch>, first: usize) {
    if patches.len() - first <= MAX_PATCHES {
        return;
    }
    let all = patches.split_off(first);
    let spacing = all.iter().map(Patch::area).sum::<f32>() / MAX_PATCHES as f32;
    let (mut covered, mut marks) = (0.0, 0.0);
    for patch in all {
        covered += patch.area();
        let reached = (covered / spacing).round();
        if reached > marks {
            patches.push(Patch { areas: ((reached - marks) * spacing).to_bits(), ..patch });
            marks = reached;
        }
    }
}
