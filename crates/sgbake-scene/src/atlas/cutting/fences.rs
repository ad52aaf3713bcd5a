//! Divides a chart so that no part of it lies near a wall on both sides.
//!
//! Faces near a wall are marked with their side of it. Then neighbours are joined, as in Kruskal's algorithm, unless
//! their marks clash. Where a wall ends in the open, this leaves an ordinary seam from its end, which the baker stitches.

use foldhash::HashSet;
use glam::{DAffine2, DVec2, Vec2};
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::crossings::Crossing;
use crate::atlas::chart::{Chart, bounds};
use crate::atlas::regions::{self, Contact};
use crate::connectivity::DisjointSets;

// All lengths are in texels.

/// Filtering joins points that are up to 2√2 apart.
const REACH: f64 = 3.0;
/// A face may overlap a fence, or its neighbour's stretch of the wall, by this much through snapping.
const SLACK: f64 = 0.05;
/// How far past its ends a fence marks the faces that no other does: those that fan out from a bend.
const BEND: f64 = 1.0;

/// A crossing in its chart.
pub(super) struct Fence {
    /// From texels along and across it, starting at its first end.
    chart_from_fence: DAffine2,
    fence_from_chart: DAffine2,
    length: f64,
}

/// A fence's index, times two, plus the side.
type Mark = u32;

impl Fence {
    /// `corners` are those of the crossed face in the chart.
    pub(super) fn new(crossing: &Crossing, corners: [Vec2; 3]) -> Option<Self> {
        let [a, b, c] = corners.map(|corner| corner.as_dvec2());
        let (face, length) = (DAffine2::from_cols(b - a, c - a, a), crossing.length());
        let along = (crossing.ends[1] - crossing.ends[0]) / length;
        let chart_from_fence = face * DAffine2::from_cols(along, crossing.across, crossing.ends[0]);
        let fence_from_chart =
            chart_from_fence.matrix2.determinant().is_normal().then(|| chart_from_fence.inverse())?;
        Some(Self { chart_from_fence, fence_from_chart, length })
    }

    fn envelope(&self) -> Rectangle<[f64; 2]> {
        let corners = [-BEND, self.length + BEND].map(|x| [-REACH, REACH].map(|y| DVec2::new(x, y)));
        let (low, high) = bounds(corners.as_flattened().iter().map(|&p| self.chart_from_fence.transform_point2(p)));
        Rectangle::from_corners(low.into(), high.into())
    }

    /// The side on which a face comes within reach, beside the fence or up to `beyond` its ends.
    fn side(&self, corners: [Vec2; 3], beyond: f64) -> Option<u32> {
        let [a, b, c] = corners.map(|corner| self.fence_from_chart.transform_point2(corner.as_dvec2()));
        let (first, last) = (-beyond, self.length + beyond);
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            if from.x.max(to.x) >= first && from.x.min(to.x) <= last && from.x != to.x {
                for x in [from.x, to.x].map(|x| x.clamp(first, last)) {
                    let y = from.y + (to.y - from.y) * (x - from.x) / (to.x - from.x);
                    (low, high) = (low.min(y), high.max(y));
                }
            }
        }
        (low < REACH && high > -REACH && (low > -SLACK || high < SLACK)).then_some(u32::from(low + high > 0.0))
    }
}

/// The chart has edges along its fences.
pub(super) fn divide(chart: Chart, fences: &[Fence]) -> Vec<Chart> {
    if fences.is_empty() {
        return vec![chart];
    }
    let mut marks = mark(&chart, fences);
    let mut contacts = regions::contacts(&chart);
    // The open floor comes together first, then each side of a wall, and then the floor takes the sides that it can.
    // Long edges go before short ones, which puts seams into doorways.
    let rank = |contact: &Contact| {
        let [a, b] = contact.slots.map(|slot| !marks[slot as usize].is_empty());
        (contact.length == 0.0, a != b, a)
    };
    contacts.par_sort_by(|a, b| rank(a).cmp(&rank(b)).then(b.length.total_cmp(&a.length)));

    let (mut sets, mut clashes) = (DisjointSets::new(marks.len()), HashSet::default());
    for contact in contacts {
        let mut roots = contact.slots.map(|slot| sets.root(slot) as usize);
        roots.sort_by_key(|&root| (marks[root].len(), root));
        let [few, many] = roots;
        if few == many || clashes.contains(&roots) {
            continue;
        }
        if marks[few].iter().any(|mark| marks[many].contains(&(mark ^ 1))) {
            clashes.insert(roots);
            continue;
        }
        let mut all = std::mem::take(&mut marks[many]);
        all.extend(std::mem::take(&mut marks[few]));
        sets.join(few as u32, many as u32);
        marks[few.min(many)] = all;
    }
    sets.into_sets().iter().map(|slots| chart.part(slots)).collect()
}

fn mark(chart: &Chart, fences: &[Fence]) -> Vec<HashSet<Mark>> {
    let tree = RTree::bulk_load((0..).zip(fences).map(|(index, f)| GeomWithData::new(f.envelope(), index)).collect());
    let of_face = |&corners: &[Vec2; 3]| {
        let (low, high) = bounds(corners.into_iter().map(|corner| corner.as_dvec2()));
        let envelope = AABB::from_corners(low.into(), high.into());
        let marks = |beyond: fn(&Fence) -> f64| -> HashSet<Mark> {
            let near =
                tree.locate_in_envelope_intersecting(&envelope).map(|near| (near.data, &fences[near.data as usize]));
            near.filter_map(|(index, fence): (u32, _)| Some(2 * index + fence.side(corners, beyond(fence))?)).collect()
        };
        let beside = marks(|fence| -SLACK.min(fence.length / 4.0));
        if beside.is_empty() { marks(|_| BEND) } else { beside }
    };
    chart.corners.par_iter().map(of_face).collect()
}
