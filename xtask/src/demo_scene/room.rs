//! The building: floor, walls, arched windows, beams and the terrace outside.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec2, DVec3, dvec2, dvec3};

use super::{
    document::Document,
    shapes::{Shape, block, fan, grid, lathe, rectangle, rounded_block},
    textures::{self, BRICK_TILE, PARQUET_TILE},
};

/// The room runs this far to each side of the origin. The windows are at −X, and the brick wall at −Z.
pub(super) const HALF_WIDTH: f64 = 2.7;
pub(super) const HALF_DEPTH: f64 = 3.0;
const HEIGHT: f64 = 3.2;
const WALL: f64 = 0.28;

const BAYS: usize = 4;
const BAY: f64 = 2.0 * HALF_DEPTH / BAYS as f64;
const WINDOW_RADIUS: f64 = 0.52;
const SILL: f64 = 0.6;
/// The height at which the arches start.
const SPRING: f64 = 2.25;
const ARCH_STEPS: usize = 16;

pub(super) fn add(document: &mut Document) {
    let plaster = document.paint("Plaster", 0xeeede9, 0.9);
    let trim = document.paint("Painted wood", 0xf0eee8, 0.45);
    add_interior(document, plaster, trim);
    add_windows(document, plaster, trim);
    add_exterior(document, plaster);
}

fn add_interior(document: &mut Document, plaster: usize, trim: usize) {
    let corner = dvec3(-HALF_WIDTH, 0.0, -HALF_DEPTH);
    let [across, up, forwards] = [DVec3::X * 2.0 * HALF_WIDTH, DVec3::Y * HEIGHT, DVec3::Z * 2.0 * HALF_DEPTH];

    let parquet = document.textured("Parquet", &textures::parquet(), 0.22);
    let parquet = document.push("materials", parquet);
    let diagonal = DVec2::ONE.normalize() / PARQUET_TILE;
    let floor = rectangle(corner, forwards, across).mapped(|point| diagonal.rotate(dvec2(point.x, point.z)));
    document.object("Floor", &[(floor, parquet)], DVec3::ZERO, 1.5);

    let mut brick = document.textured("Brick", &textures::brick_color(), 0.75);
    brick["normalTexture"] = document.texture(&textures::brick_normals());
    let brick = document.push("materials", brick);
    let wall = rectangle(corner, across, up).mapped(|point| dvec2(point.x, -point.y) / BRICK_TILE);
    document.object("Brick wall", &[(wall, brick)], DVec3::ZERO, 1.5);

    let plain = [rectangle(corner + across, forwards, up), rectangle(corner + forwards, up, across)];
    document.object("Plain walls", &[(plain.into_iter().collect(), plaster)], DVec3::ZERO, 0.5);
    document.object("Ceiling", &[(rectangle(corner + up, across, forwards), plaster)], DVec3::ZERO, 0.6);

    let beam = document.mesh("Beam", &[(rounded_block(dvec3(2.0 * HALF_WIDTH + 0.1, 0.22, 0.16), 0.012, 1), trim)]);
    for bay in 1..BAYS {
        document.place(
            beam,
            dvec3(0.0, HEIGHT - 0.08, bay as f64 * BAY - HALF_DEPTH),
            DQuat::IDENTITY,
            DVec3::ONE,
            0.6,
        );
    }
    let skirting =
        document.mesh("Skirting", &[(rounded_block(dvec3(0.05, 0.16, 2.0 * HALF_DEPTH + 0.04), 0.01, 1), trim)]);
    for x in [-HALF_WIDTH, HALF_WIDTH] {
        document.place(skirting, dvec3(x, 0.06, 0.0), DQuat::IDENTITY, DVec3::ONE, 0.8);
    }
}

/// A window's outline in the XY plane, counter-clockwise from the right end of its sill, drawn in by `inset`.
fn outline(inset: f64) -> Vec<DVec3> {
    let radius = WINDOW_RADIUS - inset;
    let arch = (0..=ARCH_STEPS)
        .map(|step| (DVec2::from_angle(PI * step as f64 / ARCH_STEPS as f64) * radius + DVec2::Y * SPRING).extend(0.0));
    [dvec3(radius, SILL + inset, 0.0)].into_iter().chain(arch).chain([dvec3(-radius, SILL + inset, 0.0)]).collect()
}

/// One bay of the wall, facing +Z.
fn pierced_wall() -> Shape {
    let hole = outline(0.0);
    let (apex, last) = (1 + ARCH_STEPS / 2, hole.len() - 1);
    let [low_right, high_right, high_left, low_left] =
        [(0.5, 0.0), (0.5, HEIGHT), (-0.5, HEIGHT), (-0.5, 0.0)].map(|(x, y)| dvec3(x * BAY, y, 0.0));
    let right: Vec<_> =
        [high_right, high_left].into_iter().chain(hole[..=apex].iter().rev().copied()).chain([low_right]).collect();
    let left: Vec<_> = [high_left, low_left].into_iter().chain(hole[apex..].iter().rev().copied()).collect();
    [fan(&right), fan(&left), fan(&[low_left, low_right, hole[0], hole[last]])].into_iter().collect()
}

/// The inside of an opening, from z = 0 back to `depth`.
fn reveal(inset: f64, depth: f64) -> Shape {
    let hole = outline(inset);
    let inwards = |point: DVec3| dvec3(0.0, point.y.min(SPRING), 0.0) - point;
    let sides =
        grid(hole.len() - 1, 1, |index, row| (hole[index] - DVec3::Z * depth * row as f64, inwards(hole[index])));
    let width = hole[0] - hole[hole.len() - 1];
    sides.and(rectangle(hole[0] - width, width, DVec3::NEG_Z * depth))
}

/// The frame and its bars, from z = 0 back.
fn window_frame() -> Shape {
    const DEPTH: f64 = 0.05;
    const BAR: f64 = 0.045;
    let (outer, inner) = (outline(-0.01), outline(0.045));
    let face = grid(outer.len(), 1, |index, row| ([&outer, &inner][row][index % outer.len()], DVec3::Z));
    let back = face.clone().flipped().at(0.0, 0.0, -DEPTH);
    let rails = (1..=3)
        .map(|rail| block(2.0 * WINDOW_RADIUS, BAR, 0.03).at(0.0, SILL + (SPRING - SILL) * f64::from(rail) / 3.0, 0.0));
    let mullion = block(BAR, SPRING - SILL, 0.04).at(0.0, (SPRING + SILL) / 2.0, 0.0);
    let spoke = block(0.8 * BAR, WINDOW_RADIUS, 0.024).at(0.0, WINDOW_RADIUS / 2.0, 0.0);
    let spokes = [(-PI / 6.0, 0.001), (PI / 6.0, -0.001)]
        .map(|(angle, z)| spoke.clone().turned(DQuat::from_rotation_z(angle)).at(0.0, SPRING, z));
    let bars: Shape = rails.chain([mullion]).chain(spokes).collect();
    [face, back, reveal(0.045, DEPTH), bars.at(0.0, 0.0, -DEPTH / 2.0)].into_iter().collect()
}

fn bay_centres() -> impl Iterator<Item = f64> {
    (0..BAYS).map(|bay| (bay as f64 + 0.5) * BAY - HALF_DEPTH)
}

/// Repeats a shape that faces +Z in every bay, facing the room.
fn in_every_bay(shape: &Shape) -> Shape {
    bay_centres().map(|z| shape.clone().turned(DQuat::from_rotation_y(FRAC_PI_2)).at(-HALF_WIDTH, 0.0, z)).collect()
}

fn add_windows(document: &mut Document, plaster: usize, trim: usize) {
    document.object(
        "Window wall",
        &[(in_every_bay(&pierced_wall().and(reveal(0.0, WALL))), plaster)],
        DVec3::ZERO,
        1.0,
    );
    let steel = document.paint("Window steel", 0x30363a, 0.5);
    let sill = rounded_block(dvec3(2.0 * WINDOW_RADIUS + 0.12, 0.05, 0.26), 0.012, 1).at(0.0, SILL - 0.01, -0.07);
    let window = document.mesh("Window", &[(window_frame().at(0.0, 0.0, -0.18), steel), (sill, trim)]);
    for z in bay_centres() {
        document.place(window, dvec3(-HALF_WIDTH, 0.0, z), DQuat::from_rotation_y(FRAC_PI_2), DVec3::ONE, 0.8);
    }
}

/// The outer faces of the walls, and a hedged terrace. They matter for their light, so they get few texels.
fn add_exterior(document: &mut Document, plaster: usize) {
    let size = dvec3(HALF_WIDTH, HEIGHT / 2.0, HALF_DEPTH) * 2.0 + 2.0 * WALL;
    let corner = dvec3(-HALF_WIDTH, 0.0, -HALF_DEPTH) - WALL;
    let [x, y, z] = DVec3::AXES.map(|axis| axis * size);
    let border = |from: DVec3, height: f64, length: f64| rectangle(corner + from, DVec3::Z * length, DVec3::Y * height);
    let shell = [
        in_every_bay(&pierced_wall().flipped().at(0.0, 0.0, -WALL)),
        border(DVec3::ZERO, WALL, size.z),
        border(DVec3::Y * (WALL + HEIGHT), WALL, size.z),
        border(DVec3::Y * WALL, HEIGHT, WALL),
        border(dvec3(0.0, WALL, size.z - WALL), HEIGHT, WALL),
        rectangle(corner + x, y, z),
        rectangle(corner, y, x),
        rectangle(corner + z, x, y),
        rectangle(corner, x, z),
        rectangle(corner + y, z, x),
    ];
    document.object("Outer walls", &[(shell.into_iter().collect(), plaster)], DVec3::ZERO, 0.12);

    let (stone, leaves) = (document.paint("Paving", 0xb9b0a0, 0.9), document.paint("Hedge", 0x45643a, 1.0));
    let paving = block(3.4, WALL, 11.0).at(-1.7, -WALL / 2.0, -1.5);
    let side = rounded_block(dvec3(0.8, 1.7, 10.8), 0.25, 2).at(-2.9, 0.6, -1.5);
    let end = rounded_block(dvec3(3.0, 1.68, 0.8), 0.25, 2).at(-1.5, 0.6, -6.48);
    document.object("Terrace", &[(paving, stone), (side.and(end), leaves)], dvec3(corner.x, 0.0, 0.0), 0.15);

    let crown = [(0.3, 0.0), (0.42, 0.9), (0.44, 1.5), (0.38, 2.1), (0.26, 2.65), (0.12, 3.05), (0.0, 3.2)];
    let cypress = document.mesh("Cypress", &[(lathe(12, &crown), leaves)]);
    for (x, z, size) in [(-5.85, -3.3, 0.85), (-5.85, -4.6, 1.05), (-5.8, -6.3, 0.9)] {
        document.place(cypress, dvec3(x, 0.0, z), DQuat::IDENTITY, DVec3::splat(size), 0.2);
    }
}
