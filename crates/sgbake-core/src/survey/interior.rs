//! Tells an interior from a landscape or an object, and finds where to stand in it.

use std::collections::BTreeSet;

use glam::{Vec2, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::sight::{HEADINGS, Hit, Surveyor, around, ring, spread};

const COLUMNS: usize = 256;
/// An interior has this share of its ground plan indoors, or of its triangles.
const INDOOR_SHARE: f32 = 0.3;
/// In metres.
const EYE_HEIGHT: f32 = 1.6;
const LEAST_HEADROOM: f32 = 1.5;
const STOREY: f32 = 4.0;
/// A room that is higher than this is taken for a model in other units, and seen from half its height.
const MOST_HEADROOM: f32 = 30.0;
/// The rows of rays by which a view is rated, and the gaze, in radians above the horizon.
const PITCHES: [f32; 5] = [-0.45, -0.3, -0.15, 0.0, 0.2];
const GAZE: f32 = -0.15;
/// The headings on each side of a view's middle.
const HALF_VIEW: usize = 4;

/// A place at eye height in a room, in world space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interior {
    /// Where to stand.
    pub eye: Vec3,
    /// A point in the room to look at.
    pub target: Vec3,
}

#[derive(Clone, Copy)]
struct Stand {
    eye: Vec3,
    height: f32,
    has_ceiling: bool,
}

pub(super) fn find(surveyor: &Surveyor<'_>) -> Option<Interior> {
    let (low, high) = surveyor.geometry.bvh.bounds();
    // The R2 sequence.
    let evenly = (0..COLUMNS).map(|index| (0.5 + index as f32 * Vec2::new(0.754_877_7, 0.569_840_3)).fract());
    let by_area = evenly.map(|share| low.xz() + (high - low).xz() * share).collect();
    // A house on a wide plain covers little ground, but has most of the detail.
    let by_detail = spread(&surveyor.geometry.triangles, COLUMNS)
        .map(|triangle| ((triangle.a + triangle.b + triangle.c) / 3.0 + 0.5 * triangle.normal()).xz())
        .collect();

    let (mut stands, mut is_interior) = (Vec::new(), false);
    for places in [by_area, by_detail] as [Vec<Vec2>; 2] {
        let top = high.y + 0.01 * (high - low).max_element();
        let column = |place: &Vec2| stand_in(surveyor, &surveyor.hits(Vec3::new(place.x, top, place.y), Vec3::NEG_Y));
        let columns: Vec<_> = places.par_iter().filter_map(column).collect();
        let indoors = columns.iter().flatten().count();
        is_interior |= indoors > 0 && indoors as f32 >= INDOOR_SHARE * columns.len() as f32;
        stands.extend(columns.into_iter().flatten());
    }
    // Beside rooms that have ceilings, one that has none is a terrace.
    if 5 * stands.iter().filter(|stand| stand.has_ceiling).count() >= stands.len() {
        stands.retain(|stand| stand.has_ceiling);
    }
    let stands: Vec<_> = spread(&stands, COLUMNS / 2).filter(|_| is_interior).collect();
    let views: Vec<_> = stands.par_iter().map(|stand| best_view(surveyor, stand)).collect();
    views.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, view)| view)
}

/// The lowest place indoors in a column of faces, given from the top. `None` if the column is empty.
fn stand_in(surveyor: &Surveyor<'_>, column: &[Hit]) -> Option<Option<Stand>> {
    let roofed = |[ceiling, floor]: &[Hit; 2]| {
        let headroom = floor.distance - ceiling.distance;
        let height = if headroom > MOST_HEADROOM { 0.5 * headroom } else { EYE_HEIGHT.min(0.75 * headroom) };
        let eye = floor.position + Vec3::Y * height;
        // Within a solid, the walls show their backs.
        let fits = floor.normal.y.abs() > 0.8 && headroom >= LEAST_HEADROOM;
        (fits && surveyor.is_indoors(eye, |wall| !wall.is_back)).then_some(Stand { eye, height, has_ceiling: true })
    };
    let top = column.first()?;
    Some(column.array_windows().rev().find_map(roofed).or_else(|| stand_without_ceiling(surveyor, top)))
}

/// Flats are often modelled with no ceiling. Unlike a street or a valley, such a scene is one storey of upright walls.
fn stand_without_ceiling(surveyor: &Surveyor<'_>, floor: &Hit) -> Option<Stand> {
    let eye = floor.position + Vec3::Y * EYE_HEIGHT;
    let is_one_storey = surveyor.geometry.bvh.bounds().1.y - floor.position.y < STOREY;
    let walls = ring(0.0).filter_map(|direction| surveyor.first_hit(eye, direction));
    let walls = walls.filter(|wall| !wall.is_back && wall.normal.y.abs() < 0.2);
    (is_one_storey && floor.normal.y > 0.8 && 5 * walls.count() >= 4 * HEADINGS).then_some(Stand {
        eye,
        height: EYE_HEIGHT,
        has_ceiling: false,
    })
}

/// The heading with the most depth and the most to see, and its rating.
fn best_view(surveyor: &Surveyor<'_>, &Stand { eye, height, has_ceiling }: &Stand) -> (f32, Interior) {
    // What shows through a window is not the room.
    let is_within = |hit: &Hit| !has_ceiling || surveyor.is_under_cover(eye.lerp(hit.position, 0.98));
    let row = |pitch| Vec::from_iter(ring(pitch).map(|direction| surveyor.first_hit(eye, direction).filter(is_within)));
    let rows = PITCHES.map(row);
    let rate = |heading: usize| {
        let columns = (0..=2 * HALF_VIEW).map(|step| (heading + HEADINGS + step - HALF_VIEW) % HEADINGS);
        let view: Vec<_> = columns.flat_map(|column| rows.iter().map(move |row| row[column])).collect();
        let fronts = || view.iter().flatten().filter(|hit| !hit.is_back);
        // A harmonic mean, so that anything close to the lens spoils the view.
        let depth = fronts().count() as f32 / fronts().map(|hit| hit.distance.recip()).sum::<f32>().max(1e-20);
        let variety = fronts().map(|hit| hit.triangle).collect::<BTreeSet<_>>().len() as f32;
        (depth * variety * (fronts().count() as f32 / view.len() as f32).powi(2), depth)
    };
    let views = ring(GAZE).enumerate().map(|(heading, gaze)| (rate(heading), gaze));
    let ((rating, depth), gaze) = views.max_by(|a, b| a.0.0.total_cmp(&b.0.0)).unwrap_or(((0.0, height), Vec3::NEG_Z));

    let below = around(Vec3::NEG_Y, 16).filter_map(|direction| surveyor.first_hit(eye, direction));
    let is_on_furniture = below.filter(|hit| eye.y - hit.position.y > 1.15 * height).count() > 1;
    let world = |point| surveyor.geometry.world(point);
    let view = Interior { eye: world(eye), target: world(eye + gaze * depth.max(0.5 * height)) };
    (if is_on_furniture { 0.1 * rating } else { rating }, view)
}
