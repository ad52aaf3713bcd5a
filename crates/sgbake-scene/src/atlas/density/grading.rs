//! Lets texels grow with the distance from the landmarks, in scenes that are nearly all open ground.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::landmarks::{LAST_LEVEL, Landmarks};
use crate::atlas::draft::Draft;
use crate::atlas::regions;
use crate::atlas::subdivide::Stroke;
use crate::atlas::world::{Triangle, World};

/// Density stays even unless grading could give the landmarks this many times the texels,
const LEAST_GAIN: f64 = 8.0;
/// and goes no further than level 1 unless it is this many.
const FULL_GAIN: f64 = 24.0;
/// Texels grow by these factors, to level 1 and to each one after it. A level has up to four times the area of the one
/// before, so all together take about twice the texels of level 0.
const FIRST_STEP: f32 = 2.0;
const STEP: f32 = 3.0;
/// Texels stop growing once that adds no more than this share, so that far ground keeps some for its own shape.
const FAR_SHARE: f64 = 0.3;
/// An instance gets one density all over unless that wastes this share of the page.
const LEAST_SAVING: f64 = 0.01;
/// Triangles are halved until they are this share of the page long, or this many texels.
const CELL_SHARE: f64 = 1.0 / 24.0;
const CELL_TEXELS: f64 = 8.0;

fn weight(level: u8) -> f32 {
    (0..level).fold(1.0, |weight, step| weight / if step == 0 { FIRST_STEP } else { STEP })
}

/// A face, or what halving it has made.
#[derive(Clone, Copy)]
struct Cell {
    instance: u32,
    face: u32,
    /// Barycentrics in the face.
    corners: [Vec2; 3],
    /// In the units of the charts.
    area: f32,
    length: f32,
    level: u8,
    /// It is known to lie in one level.
    is_even: bool,
}

/// The area that cells take on the page, if none has a level above `last`.
fn demand(cells: &[Cell], last: u8) -> f64 {
    let squares: Vec<f64> = (0..=LAST_LEVEL).map(|level| f64::from(weight(level.min(last))).powi(2)).collect();
    cells.iter().map(|cell| f64::from(cell.area) * squares[usize::from(cell.level)]).sum()
}

/// Returns whether it has changed any density, or `None` for a scene that no lamps could make it change.
/// `world` follows the meshes, if they `may_be_split`.
pub(in crate::atlas) fn grade(draft: &mut Draft, world: &mut World, may_be_split: bool) -> Option<bool> {
    let landmarks = Landmarks::find(draft, world, 1.0 / LEAST_GAIN)?;
    Some(!landmarks.is_empty() && grade_by(&landmarks, draft, world, may_be_split))
}

fn grade_by(landmarks: &Landmarks, draft: &mut Draft, world: &mut World, may_be_split: bool) -> bool {
    let cells = Refiner { draft, world, landmarks }.cells();
    let least = demand(&cells, LAST_LEVEL);
    let last = match demand(&cells, 0) / least {
        FULL_GAIN.. => {
            (1..LAST_LEVEL).find(|&last| demand(&cells, last) <= (1.0 + FAR_SHARE) * least).unwrap_or(LAST_LEVEL)
        }
        LEAST_GAIN.. => 1,
        _ => return false,
    };
    let whole = demand(&cells, last);

    let mut graded = Vec::new();
    for own in cells.chunk_by(|a, b| a.instance == b.instance) {
        let (instance, finest) = (own[0].instance as usize, own.iter().map(|cell| cell.level).fold(last, u8::min));
        let is_worth_it = demand(own, finest) - demand(own, last) > LEAST_SAVING * whole;
        match is_worth_it.then(|| draft.own_mesh(&[instance])).flatten() {
            Some(mesh) => graded.push((instance, mesh, own)),
            None => draft.weigh(instance, weight(finest)),
        }
    }
    draft.refit();
    if may_be_split && !graded.is_empty() {
        for &(instance, mesh, own) in &graded {
            draft.subdivide(mesh, world.placement(&draft.scene.instances[instance]), corners_of(own, world));
        }
        *world = World::with_rooms(draft.scene, world.rooms().clone()).expect("its bounds are as they were");
    }

    let density = f64::from(draft.options.page_size) / whole.sqrt();
    for (instance, mesh, own) in graded {
        let averaged = if may_be_split { BTreeMap::new() } else { mean_levels(own, last) };
        let level = |&face: &u32| match averaged.get(&face) {
            Some(&level) => level,
            None => landmarks.level(&world.triangles_of(instance)[face as usize].corners).min(last),
        };
        let charts = draft.meshes[mesh].unwrapping.loose_charts();
        *charts = (std::mem::take(charts).into_par_iter())
            .flat_map_iter(|chart| {
                let weights = chart.faces.par_iter().map(level).map(weight).collect();
                regions::weighted(chart, weights, density)
            })
            .collect();
    }
    true
}

/// The vertices that halving has added to one instance.
fn corners_of(cells: &[Cell], world: &World) -> Vec<Stroke> {
    let strokes = cells.iter().flat_map(|cell| {
        let triangle = &world.triangles_of(cell.instance as usize)[cell.face as usize];
        let is_new = |corner: &Vec2| ![Vec2::ZERO, Vec2::X, Vec2::Y].contains(corner);
        let tolerance = f64::from(triangle.clearance());
        let stroke = move |corner: Vec2| Stroke { face: cell.face, ends: [corner.as_dvec2(); 2], tolerance };
        cell.corners.into_iter().filter(is_new).map(stroke)
    });
    strokes.collect()
}

/// For each face that was halved, the level at which it gets about the texels that its cells would.
fn mean_levels(cells: &[Cell], last: u8) -> BTreeMap<u32, u8> {
    let mean = |own: &[Cell]| {
        let share = demand(own, last) / demand(own, 0);
        (0..last).find(|&level| f64::from(weight(level).powi(2) / STEP) <= share).unwrap_or(last)
    };
    cells.chunk_by(|a, b| a.face == b.face).filter(|own| own.len() > 1).map(|own| (own[0].face, mean(own))).collect()
}

struct Refiner<'a> {
    draft: &'a Draft<'a>,
    world: &'a World,
    landmarks: &'a Landmarks,
}

impl Refiner<'_> {
    /// Halves the cells that span several levels. Each round frees texels, so that the next has to look more closely.
    /// A face's cells stay together, and so do an instance's.
    fn cells(&self) -> Vec<Cell> {
        let of_instance = |instance: usize| {
            let faces = self.draft.charts_of(instance).par_iter().flat_map(|chart| &chart.faces);
            faces.map(move |&face| self.cell(instance as u32, face, [Vec2::ZERO, Vec2::X, Vec2::Y]))
        };
        let mut cells: Vec<Cell> = self.draft.lightmapped().into_par_iter().flat_map(of_instance).collect();
        let share = CELL_SHARE.max(CELL_TEXELS / f64::from(self.draft.options.page_size));
        // Barycentrics in `f32` can be halved no more often.
        for _ in 0..40 {
            let longest = (share * demand(&cells, LAST_LEVEL).sqrt()) as f32;
            let is_due = |cell: &Cell| !cell.is_even && cell.length * weight(cell.level) > longest;
            if !cells.par_iter().any(is_due) {
                break;
            }
            let next = |cell: Cell| if is_due(&cell) { self.halves(cell) } else { [Some(cell), None] };
            cells = cells.into_par_iter().flat_map_iter(|cell| next(cell).into_iter().flatten()).collect();
        }
        cells
    }

    fn triangle(&self, instance: u32, face: u32, corners: [Vec2; 3]) -> Triangle {
        let mut triangle = self.world.triangles_of(instance as usize)[face as usize];
        triangle.corners = corners.map(|corner| triangle.point(corner));
        triangle
    }

    fn cell(&self, instance: u32, face: u32, corners: [Vec2; 3]) -> Cell {
        let (triangle, scale) = (self.triangle(instance, face, corners), self.draft.scale_of(instance as usize));
        let (area, length) = (triangle.area() * scale * scale, triangle.longest_edge() * scale);
        Cell { instance, face, corners, area, length, level: self.landmarks.level(&triangle.corners), is_even: false }
    }

    /// Bisects the longest edge, unless the cell turns out to lie in one level.
    fn halves(&self, cell: Cell) -> [Option<Cell>; 2] {
        let points @ [a, b, c] = self.triangle(cell.instance, cell.face, cell.corners).corners;
        if points.into_iter().chain([(a + b + c) / 3.0]).all(|point| self.landmarks.level(&[point]) == cell.level) {
            return [Some(Cell { is_even: true, ..cell }), None];
        }
        let edge = Vec3::new(a.distance(b), b.distance(c), c.distance(a)).max_position();
        let [from, to, apex] = [0, 1, 2].map(|step| cell.corners[(edge + step) % 3]);
        [[from, from.midpoint(to), apex], [from.midpoint(to), to, apex]]
            .map(|corners| Some(self.cell(cell.instance, cell.face, corners)))
    }
}
